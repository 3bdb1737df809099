"""Works out a kernel's cache key from everything that goes into its machine code.

Numba freezes each global that a function reads. So the key follows the kernel's bytecode to the
functions that it calls and the values that they read, wherever those are defined.
"""

import ast
import builtins
import dis
import hashlib
import inspect
import sys
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted

from hedgeroute_workers.compiled.decorators import FAST_PATH

_DOCUMENTED = ast.Module, ast.ClassDef, ast.FunctionDef
_CONSTANT_LOADS = set(dis.hasconst)
# From Python 3.12 on, the lowest bit of an attribute's index is a flag, as that of a global's is.
_ATTRIBUTE_SHIFT = int(sys.version_info >= (3, 12))


def cache_key(kernel: Any, argument_types: tuple[Any, ...] = ()) -> str:
    """Return a digest that ignores paths, line numbers, comments and docstrings."""
    text = _describe((_compiler(), kernel, argument_types), seen=[])
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _describe(value: Any, seen: list[Any]) -> str:
    """Return text that is the same in every process, and differs if the machine code would."""
    if value is None or isinstance(value, int | float | str | np.generic | np.dtype):
        return repr(value)
    if isinstance(value, np.ndarray):
        return f"{value.dtype} {value.shape} {value.tobytes().hex()}"
    if isinstance(value, tuple):
        return f"({', '.join(_describe(item, seen) for item in (type(value), *value))})"
    if isinstance(value, numba.types.Type):
        return _describe((type(value), value.key), seen)
    if is_jitted(value):
        return f"{value.targetoptions} {_describe(value.py_func, seen)}"
    if not callable(value):
        raise TypeError(f"the cache key cannot describe {value!r}, which compiled code reads")
    name = f"{getattr(value, '__module__', '')}.{value.__name__}"
    if hasattr(value, "_fields"):  # The fields of a NamedTuple are compiled to their positions.
        return name + _describe((value._fields, *value._field_defaults.items()), seen)
    if inspect.isfunction(value) and name.startswith("hedgeroute") and value not in seen:
        seen.append(value)
        cells = tuple(cell.cell_contents for cell in value.__closure__ or ())
        name += _describe((value.__defaults__, cells), seen)
        return name + _describe_code(value.__code__, vars(builtins) | value.__globals__, seen)
    return f"{name} {seen.index(value)}" if value in seen else name


def _describe_code(code: CodeType, scope: dict[str, Any], seen: list[Any]) -> str:
    """List the instructions, each with the constant or the global that it loads.

    This reads the bytes itself, as `dis.get_instructions` would add a tenth to a small plan's time.
    """
    parts, value, high = [*code.co_names, *code.co_varnames], None, 0
    for operation, low in zip(code.co_code[::2], code.co_code[1::2], strict=True):
        if not operation:  # This is padding.
            continue
        name, argument = dis.opname[operation], high + low
        high = argument << 8 if name == "EXTENDED_ARG" else 0
        if operation in _CONSTANT_LOADS:
            value = code.co_consts[argument]
        elif name == "LOAD_GLOBAL":
            value = scope[code.co_names[argument >> 1]]
        elif name in ("LOAD_ATTR", "LOAD_METHOD") and isinstance(value, ModuleType | type):
            value = getattr(value, code.co_names[argument >> _ATTRIBUTE_SHIFT])
        elif isinstance(value, ModuleType) and not high:
            raise TypeError(f"the cache key cannot follow {value.__name__} into a variable")
        else:
            value = value if high else None
            parts.append(f"{name} {argument}")
            continue
        if isinstance(value, CodeType):
            parts.append(_describe_code(value, scope, seen))
        elif not isinstance(value, ModuleType):
            parts.append(f"{name} {_describe(value, seen)}")
    return f"[{' '.join(parts)}]"


@cache
def _compiler() -> tuple[str, ...]:
    """Return the versions of the tools, and the code of the fast path if that is taken."""
    sources = sorted(Path(__file__).with_name("internals").glob("*.py")) if FAST_PATH else []
    tools = str(sys.implementation.cache_tag), numba.__version__, np.__version__
    return *tools, *map(_without_prose, sources)


def _without_prose(source: Path) -> str:
    tree = ast.parse(source.read_bytes())
    for node in ast.walk(tree):
        if isinstance(node, _DOCUMENTED) and ast.get_docstring(node):
            del node.body[0]
    return ast.dump(tree)
