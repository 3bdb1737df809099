"""The JSON Schemas of the request and the result. docs/schemas holds them as files."""

from typing import Any

from hedgeroute_shared.request import Request
from hedgeroute_shared.result import Result


def json_schema(name: str, references: str = "#/$defs/{model}") -> dict[str, Any]:
    model = Request if name == "request" else Result
    dialect = "https://json-schema.org/draft/2020-12/schema"
    return {"$schema": dialect, **model.model_json_schema(ref_template=references)}
