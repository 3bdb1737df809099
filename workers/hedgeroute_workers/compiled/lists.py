"""Lets a kernel take any number of NamedTuples of one type, such as a problem for each day.

A tuple of them would be compiled anew for each length, and Numba's own lists need the reference
counts that kernels do without. So each is copied to memory once, and kernels get their addresses.
"""

import operator
from collections.abc import Iterator, Sequence
from typing import Any, Generic, TypeVar

import numba
import numpy as np
from numba.core import types
from numba.core.imputils import impl_ret_borrowed
from numba.extending import (
    NativeValue,
    intrinsic,
    lower_builtin,
    models,
    register_model,
    type_callable,
    unbox,
)

from hedgeroute_workers.compiled.arrays import Integers
from hedgeroute_workers.compiled.decorators import FAST_PATH
from hedgeroute_workers.compiled.kernels import kernel

Item = TypeVar("Item")
_WORDS = 1024  # of memory for each item


class TupleList(Generic[Item]):
    """Kernels may index it. They see changes to its items' arrays, but not to their scalars."""

    def __init__(self, items: Sequence[Item]) -> None:
        self._items, self._memory = items, np.zeros((len(items), _WORDS), np.int64)
        self.address = self._memory.ctypes.data
        if not numba.config.DISABLE_JIT:
            self._numba_type_ = _ListType(numba.typeof(items[0]))
            for item, row in zip(items, self._memory, strict=True):
                _store(item, items[0], row)

    def __getitem__(self, index: int) -> Item:
        return self._items[index]

    def __iter__(self) -> Iterator[Item]:
        return iter(self._items)


class _ListType(types.Type):
    def __init__(self, item: Any) -> None:
        self.item = item
        super().__init__(f"list of {item}")

    @property
    def key(self) -> Any:
        return self.item


class _AsAddress(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _ListType) -> None:
        super().__init__(manager, kind, manager.lookup(types.intp).get_value_type())


def _unbox(_: _ListType, given: Any, python: Any) -> Any:
    address = python.pyapi.object_getattr_string(given, "address")
    value = python.unbox(types.intp, address).value
    python.pyapi.decref(address)
    return NativeValue(value)


def _type_of_item(_: Any) -> Any:
    def typer(items: Any, index: Any) -> Any:
        if not (isinstance(items, _ListType) and isinstance(index, types.Integer)):
            return None
        if not FAST_PATH:
            return items.item
        from hedgeroute_workers.compiled.internals.references import Reference

        return Reference(items.item)

    return typer


def _get_item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    (items, kind), (address, index) = signature.args, arguments
    index = context.cast(builder, index, kind, types.intp)
    address = builder.add(address, builder.mul(index, index.type(8 * _WORDS)))
    pointer = builder.inttoptr(address, context.get_value_type(items.item).as_pointer())
    if FAST_PATH:
        return pointer
    return impl_ret_borrowed(context, builder, items.item, builder.load(pointer))


def _copy_to(_: Any, item: Any, first: Any, row: Any) -> tuple[Any, Any]:
    assert item == first, "the items of a TupleList must have one type"

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        value = impl_ret_borrowed(context, builder, item, arguments[0])
        assert context.get_abi_sizeof(value.type) <= 8 * _WORDS
        memory = context.make_array(row)(context, builder, arguments[2]).data
        builder.store(value, builder.bitcast(memory, value.type.as_pointer()))
        return context.get_dummy_value()

    return types.none(item, first, row), emit


register_model(_ListType)(_AsAddress)
unbox(_ListType)(_unbox)
type_callable(operator.getitem)(_type_of_item)
lower_builtin(operator.getitem, _ListType, types.Integer)(_get_item)
_copy: Any = intrinsic(_copy_to)


@kernel
def _store(item: object, first: object, row: Integers) -> None:
    _copy(item, first, row)
