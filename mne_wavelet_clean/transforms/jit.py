"""The one way in which this package compiles a function."""

import gc
import pickle
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, serialize

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Enough freedom to vectorise sums, but not the flags that assume away NaN and inf.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "fastmath": {"contract", "reassoc", "nsz"},
}

#: Each is called when a kernel is not in the cache, just before it is compiled.
before_compiling: list[Callable[[], None]] = []


class _CheckedFile:
    """A cache file with a checksum, since damaged machine code would crash Python."""

    def __init__(self, file: Any) -> None:
        self._file = file

    def flush(self) -> None:
        self._file.flush()

    def save(self, key: Any, data: Any) -> None:
        content = serialize.dumps(data)
        self._file.save(key, (zlib.crc32(content), content))

    def load(self, key: Any) -> Any:
        if (entry := self._file.load(key)) is None:
            return None
        checksum, content = entry
        if zlib.crc32(content) != checksum:
            raise ValueError("The cached kernel is damaged.")
        return pickle.loads(content)


class _OptionalCache(caching.FunctionCache):
    """Numba's cache, but a failure to read or write it only costs a compilation."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file: Any = _CheckedFile(self._cache_file)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        compiled = None
        try:
            compiled = super().load_overload(sig, target_context)
        except Exception:  # unpickling a damaged file can raise anything
            self._forget()
        if compiled is None:
            for notify in before_compiling:
                notify()
        return compiled

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except Exception:
            self._forget()  # or the new index might point at an older kernel's file

    def _forget(self) -> None:
        with suppress(OSError):
            self.flush()


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Spare Python the search for garbage, which takes an eighth of a compilation."""
    if was_enabled := gc.isenabled():
        gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def kernel(function: _Function) -> _Function:
    """Compile ``function`` on first use; it releases the GIL and is cached on disk.

    It may make no arrays, since leaving out their bookkeeping shortens the compilation.
    Numba notices a change only in the file that holds a cached function, so a kernel
    calls no kernel of another file.
    """
    return _compile(function, _nrt=False)


def allocating_kernel(function: _Function) -> _Function:
    """Make a :func:`kernel` that may make arrays of its own."""
    return _compile(function, _nrt=True)


def _compile(function: _Function, **options: Any) -> _Function:
    dispatcher: Any = numba.njit(**_OPTIONS, **options)(function)
    dispatcher.compile = _collector_paused()(dispatcher.compile)
    # Numba has no public way to choose a cache: this is what ``cache=True`` sets. It
    # raises if neither the installation nor the home folder is writable.
    with suppress(RuntimeError, OSError):
        dispatcher._cache = _OptionalCache(function)
    return cast(_Function, dispatcher)
