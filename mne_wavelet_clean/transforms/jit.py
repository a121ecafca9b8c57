"""The one way in which this package compiles a function."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Enough freedom to vectorise sums, but not the flags that assume away NaN and inf.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "fastmath": {"contract", "reassoc", "nsz"},
}


def kernel(function: _Function) -> _Function:
    """Compile ``function`` on first use; it releases the GIL and is cached on disk.

    Numba notices a change only in the file that holds a cached function, so a kernel
    calls no kernel of another file.
    """
    try:
        return cast(_Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # neither the installation nor the home folder is writable
        return cast(_Function, numba.njit(**_OPTIONS)(function))
