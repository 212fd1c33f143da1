"""Compiling with Numba into a cache that is never stale and never in the install folder."""

import contextlib
import functools
import hashlib
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import caching, event

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they can do without Numba's reference counting, which costs more than they do.
_KERNEL_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_MOST_FILES = 600  # in one folder of the cache, since every edit of a controller adds two
_announced: set[str] = set()
_clock = event.TimingListener()
event.register("numba:compiler_lock", _clock)


def seconds_compiling() -> float:
    """The time that this process has spent compiling, or loading what was compiled."""
    return _clock.duration if _clock.done else 0.0


def cache_folder() -> Path:
    return Path(os.environ.get("SWARMSIM_CACHE") or platformdirs.user_cache_dir("swarmsim", appauthor=False))


class _Cache(caching.FunctionCache):
    """Numba's cache, made to announce a miss and to survive damage, a full disk and parallel writers."""

    subject = ""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            found = super().load_overload(signature, context)
        except Exception:  # a truncated pickle can raise anything
            with contextlib.suppress(OSError):
                self.flush()
            found = None
        if found is None:
            _announce(self.subject)
        return found

    def save_overload(self, signature: Any, result: Any) -> None:
        from filelock import FileLock

        with contextlib.suppress(OSError), FileLock(Path(self.cache_path) / "lock", timeout=30):
            super().save_overload(signature, result)
            by_age = sorted(Path(self.cache_path).glob("*.nb?"), key=lambda file: file.stat().st_mtime)
            for file in by_age[:-_MOST_FILES]:
                file.unlink()


def _announce(subject: str) -> None:
    if subject not in _announced:
        _announced.add(subject)
        print(f"Compiling {subject}; later runs take it from the cache.", file=sys.stderr, flush=True)


def cached(function: Function, stamp: str, subject: str, **options: Any) -> Function:
    """Compile `function` on its first call. `stamp` must change whenever anything that it uses does."""
    function.__qualname__ = f"{function.__name__}_{stamp[:24]}"
    dispatcher = numba.njit(**options)(function)
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache_folder())
    try:
        cache = _Cache(function)
        cache.subject = subject
        dispatcher._cache = cache
    except RuntimeError:  # no folder is writable: compile in every process
        pass
    finally:
        numba.config.CACHE_DIR = usual
    return cast(Function, dispatcher)


@functools.cache
def file_digest(file: str) -> str:
    return hashlib.sha256(Path(file).read_bytes()).hexdigest()


def _source_files(function: Callable[..., Any]) -> set[str]:
    """The file of a function, and those of the compiled functions that its module imports."""
    own = function.__code__.co_filename
    files = {own}
    for value in list(function.__globals__.values()):
        if numba.extending.is_jitted(value) and value.py_func.__code__.co_filename != own:
            files |= _source_files(value.py_func)
    return files


def kernel(function: Function) -> Function:
    """Compile and cache a function that is called from Python. It may not create arrays."""
    digests = sorted(file_digest(file) for file in _source_files(function) | {__file__})
    stamp = hashlib.sha256("".join(digests).encode()).hexdigest()
    return cached(function, stamp, "the engine", **_KERNEL_OPTIONS)


def inner(function: Function) -> Function:
    """Compile a function that only kernels call. From Python, call its `py_func`."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_KERNEL_OPTIONS)(function))
