"""Work done on another thread, so that the window answers while code compiles or a controller is slow."""

import ctypes
import threading
import time
from collections.abc import Callable
from typing import Any

from numba.core import event


class _CompilerWatch(event.Listener):
    depth = 0

    def on_start(self, _: Any) -> None:
        self.depth += 1

    def on_end(self, _: Any) -> None:
        self.depth -= 1


_compiling, _in_numba = _CompilerWatch(), _CompilerWatch()
event.register("numba:compile", _compiling)
event.register("numba:compiler_lock", _in_numba)  # held for loading from the cache, too


class Stopped(BaseException):
    """Raised inside a job that is no longer wanted. A controller's `except Exception` lets it pass."""


class Job:
    def __init__(self, work: Callable[[], Any], then: Callable[[Any], None]) -> None:
        self._work, self._then = work, then
        self._value: Any = None
        self._error: BaseException | None = None
        self._began = time.monotonic()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def _run(self) -> None:
        try:
            self._value = self._work()
        except BaseException as error:
            self._error = error

    @property
    def age(self) -> float:
        return time.monotonic() - self._began

    @property
    def is_compiling(self) -> bool:
        return _compiling.depth > 0

    def wait(self, seconds: float) -> bool:
        self._thread.join(seconds)
        return not self._thread.is_alive()

    def deliver(self) -> None:
        """On the calling thread, hand what the work returned to `then`, or raise what it raised."""
        if self._error is None:
            self._then(self._value)
        elif not isinstance(self._error, Stopped):
            raise self._error

    def stop(self) -> None:
        """End work that may be in an endless loop. The compiler is never interrupted."""
        if self._thread.ident and self._thread.is_alive() and not _in_numba.depth:
            ctypes.pythonapi.PyThreadState_SetAsyncExc(
                ctypes.c_ulong(self._thread.ident), ctypes.py_object(Stopped)
            )

    def abandon(self) -> None:
        """Before the program exits, which it cannot do safely under a running compiler."""
        patience = 10
        while patience and not self.wait(0.05):
            self.stop()
            patience -= not _in_numba.depth
