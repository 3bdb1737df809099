"""Lets a kernel hand a NamedTuple to its routines by address.

Numba passes a tuple by value, at seven words or more for each array in it. The search's tuples come
to some 180 words a call, which can take longer than the work that the call does.
"""

from typing import Any

from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model


class Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"&{target}")


class _AsPointer(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


class _FieldTypes(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Any:
        return kind.target[kind.target.fields.index(name)]


def _load_field(_: Any, builder: Any, kind: Reference, pointer: Any, name: str) -> Any:
    return builder.load(cgutils.gep_inbounds(builder, pointer, 0, kind.target.fields.index(name)))


def _put_on_stack(_: Any, kind: Any) -> tuple[Any, Any]:
    def emit(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return Reference(kind)(kind), emit


register_model(Reference)(_AsPointer)
infer_getattr(_FieldTypes)
lower_getattr_generic(Reference)(_load_field)

put_on_stack: Any = intrinsic(_put_on_stack)
