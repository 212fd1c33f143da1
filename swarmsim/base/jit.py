"""Compiling with Numba into a cache that is never stale and never in the install folder."""

import contextlib
import functools
import hashlib
import importlib
import os
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numba.core import caching, event
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys

from swarmsim.base import compilers
from swarmsim.base.digest import Digest

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they can do without Numba's reference counting, which costs more than they do.
_KERNEL_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_MOST_FILES = 600  # in one folder of the cache, since every edit of a controller adds two
_announced: set[str] = set()


class _Stopwatch(threading.local):
    depth = 0
    seconds = 0.0


class _Clock(event.Listener):
    """Times the compiler's lock, for each thread apart, with the waiting for it."""

    thread = _Stopwatch()

    def on_start(self, _: Any) -> None:
        self.thread.seconds -= 0 if self.thread.depth else time.perf_counter()
        self.thread.depth += 1

    def on_end(self, _: Any) -> None:
        self.thread.depth -= 1
        self.thread.seconds += 0 if self.thread.depth else time.perf_counter()


event.register("numba:compiler_lock", _Clock())


def seconds_compiling() -> float:
    """The time that this thread has spent compiling, or loading what was compiled."""
    return _Clock.thread.seconds


def cache_folder() -> Path:
    return Path(os.environ.get("SWARMSIM_CACHE") or platformdirs.user_cache_dir("swarmsim", appauthor=False))


class _Cache(caching.FunctionCache):
    """Numba's cache, made to announce a miss and to survive damage, a full disk and parallel writers."""

    subject = ""
    late_stamp: Callable[[], str | None] = str  # known only at the first call; None switches the cache off

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        return *super()._index_key(signature, codegen), self.late_stamp()

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba's own first imports all that compiling needs, which takes a third of a short run's time.

        Machine code needs only the symbols of the runtime, and of hashing.
        """
        importlib.import_module("numba.cpython.hashing")
        rtsys.initialize(context)
        try:
            found = None if self.late_stamp() is None else self._load_overload(signature, context)
        except Exception:  # a truncated pickle can raise anything
            with contextlib.suppress(OSError):
                self.flush()
            found = None
        if found is None:
            _announce(self.subject)
        return found

    def save_overload(self, signature: Any, result: Any) -> None:
        from filelock import FileLock

        if self.late_stamp() is None:
            return
        with contextlib.suppress(OSError), FileLock(Path(self.cache_path) / "lock", timeout=30):
            super().save_overload(signature, result)
            by_age = sorted(Path(self.cache_path).glob("*.nb?"), key=lambda file: file.stat().st_mtime)
            for file in by_age[:-_MOST_FILES]:
                file.unlink()


def _announce(subject: str) -> None:
    if subject not in _announced:
        _announced.add(subject)
        print(f"Compiling {subject}; later runs take it from the cache.", file=sys.stderr, flush=True)


def cached(
    function: Function, stamp: str, subject: str, late_stamp: Callable[[], str | None] = str, **options: Any
) -> Function:
    """Compile `function` on its first call. A stamp must change whenever anything that it uses does."""
    function.__qualname__ = f"{function.__name__}_{stamp[:24]}"
    dispatcher = numba.njit(pipeline_class=compilers.OuterCompiler, **options)(function)
    with global_compiler_lock:  # Numba's setting of the folder is common to all threads
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache_folder())
        try:
            cache = _Cache(function)
            cache.subject, cache.late_stamp = subject, functools.cache(late_stamp)
            dispatcher._cache = cache
        except RuntimeError:  # no folder is writable: compile in every process
            pass
        finally:
            numba.config.CACHE_DIR = usual
    return cast(Function, dispatcher)


@functools.cache
def file_digest(file: str) -> str:
    return hashlib.sha256(Path(file).read_bytes()).hexdigest()


def _kernel_stamp(function: Callable[..., Any]) -> str | None:
    """Covers the constants that a kernel reaches, and the files of the functions, for Numba's overloads."""
    digest = Digest()
    digest.add(function)
    files = {reached.__code__.co_filename for reached in digest.functions}
    digest.note(np.__version__, sorted(file_digest(file) for file in files if os.path.isfile(file)))
    return digest.text if digest.complete else None


def kernel(function: Function, body: Any = None, **options: Any) -> Function:
    """Compile and cache a function that is called from Python. It may not create arrays.

    If it only passes its arguments on to a `body`, its files in the cache change with that one's source.
    """
    files = (
        file_digest((body or function).__code__.co_filename)
        + file_digest(__file__)
        + file_digest(compilers.__file__)
    )
    stamp = hashlib.sha256(files.encode()).hexdigest()
    return cached(
        function, stamp, "the engine", lambda: _kernel_stamp(function), **_KERNEL_OPTIONS, **options
    )


def inner(function: Function, **options: Any) -> Function:
    """Compile a function that only kernels call. From Python, call its `py_func`."""
    options = _KERNEL_OPTIONS | options
    return cast(
        Function,
        numba.njit(no_cpython_wrapper=True, pipeline_class=compilers.InnerCompiler, **options)(function),
    )
