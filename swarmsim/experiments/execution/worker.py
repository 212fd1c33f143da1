"""The handle of a worker process, which outlives its hangs and crashes.

The process is always a new interpreter, as with the spawn start method, but it never imports the caller's
`__main__`: scripts need no guard, and notebooks work. (Pebble needs the guard. Loky has no time limit for a
task, and one crash fails all its pending tasks.) After a batch, the process waits for the next one.
"""

import atexit
import contextlib
import json
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Any

from swarmsim.base.errors import InputError, SwarmsimError
from swarmsim.experiments.execution.protocol import Answer, Task, Work

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_WATCHDOG_MARK = b"Timeout ("  # how faulthandler's message starts
_PROGRAM = "from swarmsim.experiments.execution.child import serve; serve()"


class _Process(subprocess.Popen[bytes]):
    def __init__(self, setting: tuple[dict[str, str], Any], module: str = "sys") -> None:
        self.setting, self.was_idle = setting, False
        super().__init__(
            [sys.executable, "-P", "-c", _PROGRAM, module],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=setting[0],
            # Ctrl-C is for the parent alone.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )

    def send(self, *requests: Any) -> None:
        assert self.stdin is not None
        with contextlib.suppress(OSError):  # a dead worker shows as the end of its output
            self.stdin.write(b"".join(map(pickle.dumps, requests)))
            self.stdin.flush()

    def end(self) -> int:
        self.kill()
        with contextlib.suppress(OSError), self:  # closes the pipes
            pass
        return self.wait()


_idle: deque[_Process] = deque()


def _setting() -> tuple[dict[str, str], Any]:
    """What a new process would inherit: its environment, and the file that is its standard error."""
    search_path = os.pathsep.join(os.path.abspath(entry) for entry in sys.path)
    own = {"PYTHONPATH": search_path, "PYTHONHASHSEED": "0", "SWARMSIM_THREADS": "1"}
    stream = None
    with contextlib.suppress(OSError):
        stream = os.fstat(2)[1:3]
    return {**_ONE_THREAD, **os.environ, **own}, stream


def _take_process() -> _Process:
    setting = _setting()
    with contextlib.suppress(IndexError):
        while (process := _idle.pop()).setting != setting or process.poll() is not None:
            process.end()
        process.was_idle = True
        return process
    return _Process(setting)


def start_ahead(count: int, module: str) -> None:
    """Have so many processes ready. New ones import a module while the caller prepares their work."""
    setting = _setting()
    for _ in range(count - sum(each.setting == setting and each.poll() is None for each in list(_idle))):
        _idle.append(_Process(setting, module))


@atexit.register
def end_idle_workers() -> None:
    with contextlib.suppress(IndexError):
        while True:
            _idle.pop().end()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)


class Worker:
    """Runs tasks in a child process, which is started when needed and replaced when it dies."""

    def __init__(self, work: Work, inputs: Path) -> None:
        self._work, self._inputs = work, inputs
        self._process: _Process | None = None
        self._lock = threading.Lock()
        self._stopped = False

    def run(self, tasks: Iterable[Task]) -> Iterator[Answer]:
        """Answer every task, in order."""
        waiting, suspect = deque(tasks), None
        while waiting:
            line, started, (lines, has_waited) = b"", False, self._ask(list(waiting))
            for line in lines:
                if not line.startswith(b"[") or not line.endswith(b"\n"):
                    break
                kind, content = json.loads(line)
                started = kind == "started"
                if kind == "refused":
                    raise (InputError if content["input"] else SwarmsimError)(content["error"])
                if kind == "done":
                    yield Answer(waiting.popleft()[0], content[0], None, content[1])
                    if not waiting:
                        return
            number, limit, ending = waiting[0][0], self._work.time_limit, self._reap()
            if line.startswith(_WATCHDOG_MARK):
                waiting.popleft()
                yield Answer(number, {"error": f"The run passed the time limit of {limit:g} s."}, limit)
            elif has_waited and not line:
                pass  # it had left while it was idle
            elif suspect != number:
                suspect = number  # it may have been killed from outside: only a second death counts
            elif started:
                waiting.popleft()
                yield Answer(number, {"error": f"The run killed its worker ({ending})."})
            else:
                raise SwarmsimError(f"A worker died twice before it could start a run ({ending}).")

    def interrupt(self) -> None:
        """Make `run` raise in whichever thread it is."""
        with self._lock:
            self._stopped = True
            if self._process is not None:
                self._process.kill()

    def release(self) -> None:
        """Keep the process for a later batch. Call this only when all its tasks are answered."""
        with self._lock:
            process, self._process = self._process, None
        if process is not None:
            process.send(None)
            _idle.append(process)

    def close(self) -> None:
        self.interrupt()
        self._reap()

    def _ask(self, tasks: list[Task]) -> tuple[IO[bytes], bool]:
        """The lines of the answers, and whether they are the first from a process that was idle."""
        requests: list[Any] = [[task for _, task in tasks]]
        with self._lock:
            if self._stopped:
                raise SwarmsimError("The worker was stopped.")
            if self._process is None:
                self._process = _take_process()
                requests.insert(0, (self._work, self._inputs, os.getcwd()))
            process = self._process
        process.send(*requests)
        assert process.stdout is not None
        return process.stdout, process.was_idle and len(requests) > 1

    def _reap(self) -> str:
        """Clear away the process, and say how it ended."""
        with self._lock:
            process, self._process = self._process, None
        if process is None:
            return ""
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(2)
        code = process.end()
        names = {-int(each): f"signal {each.name}" for each in signal.Signals}
        return names.get(code, f"exit code {code}")
