"""Compiles a kernel once more, without the code for what a common kind of input lacks.

Numba compiles every branch and all that it calls, even one that a flag always turns off. So the
flags are replaced by their values in the source, and Python's own compiler drops those branches.
"""

import linecache
import re
from collections.abc import Callable, Mapping
from types import CodeType, FunctionType
from typing import Any, cast

from numba.extending import is_jitted

from hedgeroute_workers.compiled.decorators import Function, inlined, routine
from hedgeroute_workers.compiled.kernels import kernel


def variant(
    original: Function, name_of_variant: str, argument: str, fields: Mapping[str, int], *more: str
) -> Function:
    """Return the kernel as it is where these fields of an argument have these values.

    That holds too in each routine that it calls by name, if that has a variable of this name, or
    of any of the names `more`, from which it could get one.
    """
    if not is_jitted(original):
        return original
    read = re.compile(rf"\b{argument}\.({'|'.join(fields)})\b")
    copies: dict[Any, Any] = {}

    def rewritten(compiled: Any, decorator: Callable[[FunctionType], Any]) -> Any:
        function = compiled.py_func
        code, scope = function.__code__, dict(function.__globals__)
        if fields.keys() & code.co_names:
            code = _from_source(read.sub(lambda at: repr(fields[at[1]]), _source_of(code)), code)
        copy = FunctionType(code, scope, argdefs=function.__defaults__)
        # Machine code is linked by name. Numba numbers its names, but anew in each process, so a
        # copy under the same name could be run in place of the original once both are loaded.
        copy.__name__ = copy.__qualname__ = f"{function.__name__}_{name_of_variant}"
        copies[compiled] = decorator(copy)
        for name in code.co_names:
            called: Any = scope.get(name)
            if is_jitted(called) and {argument, *more} & {*called.py_func.__code__.co_varnames}:
                its = inlined if called.targetoptions["forceinline"] else routine
                scope[name] = copies[called] if called in copies else rewritten(called, its)
        return copies[compiled]

    return cast(Function, rewritten(original, kernel))


def _source_of(code: CodeType) -> str:
    """Return a top-level function's source, on the same lines as in its file.

    `inspect.getsource` would add a twentieth to a small plan's time.
    """
    lines = linecache.getlines(code.co_filename)
    start, end = code.co_firstlineno - 1, max(line or 0 for _, _, line in code.co_lines())
    while end < len(lines) and lines[end][0].isspace():
        end += 1
    return "\n" * start + "".join(lines[start:end])


def _from_source(source: str, like: CodeType) -> CodeType:
    constants = compile(source, like.co_filename, "exec").co_consts
    return next(each for each in constants if isinstance(each, CodeType))
