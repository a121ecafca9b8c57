"""The one way in which this package compiles a function with Numba."""

from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import Any, TypeVar, cast

import numba
from numba.extending import overload

_Function = TypeVar("_Function", bound=Callable[..., Any])

_OPTIONS: Any = {
    "nogil": True,
    "error_model": "numpy",
    # Enough freedom to vectorise sums, but not the flags that assume away NaN and inf.
    "fastmath": {"contract", "reassoc", "nsz"},
}

#: Each is called when a kernel's first call had to compile it.
on_compiling: list[Callable[[], None]] = []


def _compile(function: Callable[..., Any], cache: bool) -> Any:
    try:
        return numba.njit(cache=cache, **_OPTIONS)(function)
    except RuntimeError:  # there is no folder that Numba can write to
        return numba.njit(**_OPTIONS)(function)


def kernel(function: _Function) -> _Function:
    """Compile ``function`` on first use. It releases the GIL, and is cached on disk.

    A cache that cannot be read or written only costs a compilation.

    A kernel may call the kernels of its own file, but no others: Numba notices a change
    only in the file that holds the cached function.
    """
    compiled, is_first_call = _compile(function, cache=True), True

    def recover(arguments: tuple[Any, ...]) -> Any:
        nonlocal compiled
        # This empties the cache's index, which is damaged or names an unwritten file.
        with suppress(OSError):
            _compile(function, cache=True).recompile()
        with suppress(OSError):
            return compiled(*arguments)
        compiled = _compile(function, cache=False)
        return compiled(*arguments)

    @wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal is_first_call
        try:
            result = compiled(*arguments)
        except Exception:  # a damaged file can raise anything; other errors will recur
            result = recover(arguments)
        if is_first_call:
            is_first_call = False
            for notify in on_compiling if compiled.stats.cache_misses else ():
                notify()
        return result

    # This is what another kernel calls in place of the wrapper.
    overload(call, jit_options=_OPTIONS, strict=False)(lambda *types: function)
    return cast(_Function, call)
