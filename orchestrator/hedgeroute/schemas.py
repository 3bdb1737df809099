"""The JSON Schemas of what is sent and what comes back. docs/schemas holds them as files."""

from typing import Any

from pydantic import BaseModel

from hedgeroute_shared.replan import Replan
from hedgeroute_shared.request import Request
from hedgeroute_shared.result import Result

_MODELS: dict[str, type[BaseModel]] = {"request": Request, "result": Result, "replan": Replan}


def json_schema(name: str) -> dict[str, Any]:
    model = _MODELS[name]
    dialect = "https://json-schema.org/draft/2020-12/schema"
    return {"$schema": dialect, **model.model_json_schema()}
