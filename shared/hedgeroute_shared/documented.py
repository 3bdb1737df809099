"""Reads the docstrings below a model's fields, which are their help and their JSON Schema's text.

Pydantic can do that too, but only for every model as it is imported, which slows every command.
"""

import ast
import inspect
import textwrap
from functools import cache
from itertools import pairwise
from typing import Any

from pydantic import BaseModel, GetJsonSchemaHandler


class Documented(BaseModel):
    @classmethod
    def __get_pydantic_json_schema__(cls, core: Any, handler: GetJsonSchemaHandler) -> Any:
        schema = handler(core)
        for name, its in handler.resolve_ref_schema(schema).get("properties", {}).items():
            if description := description_of(cls, name):
                its["description"] = description
        return schema


def description_of(model: type[BaseModel], field: str) -> str | None:
    """Return the docstring below a field, in the nearest class that declares it."""
    owners = (each for each in model.__mro__ if field in inspect.get_annotations(each))
    return _docstrings(owner).get(field) if (owner := next(owners, None)) else None


@cache
def _docstrings(model: type) -> dict[str, str]:
    found = {}
    (declaration,) = ast.parse(textwrap.dedent(inspect.getsource(model))).body
    for pair in pairwise(ast.iter_child_nodes(declaration)):
        match pair:
            case ast.AnnAssign(target=ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                found[name] = inspect.cleandoc(text)
    return found
