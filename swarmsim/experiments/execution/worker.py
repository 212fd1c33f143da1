"""A process that runs a job's tasks, and the handle that outlives its hangs and crashes.

The process is always a new interpreter, as with the spawn start method, but it never imports the caller's
`__main__`: scripts need no guard, and notebooks work. Requests go down its standard input as pickles;
answers come up its standard output as lines of JSON.
"""

import contextlib
import faulthandler
import functools
import importlib.metadata
import json
import os
import pickle
import platform
import queue
import signal
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, NamedTuple

from swarmsim.base.errors import InputError, SwarmsimError
from swarmsim.base.warning import collecting
from swarmsim.experiments.execution.messages import without_folders

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_WATCHDOG_MARK = b"Timeout ("  # how faulthandler's message starts
_MAX_ERROR_LENGTH = 1000

Task = tuple[int, dict[str, Any]]  # its number in the plan, and what the job is called with


@functools.cache
def versions() -> dict[str, str]:
    """Of the packages that a run's numbers depend on."""
    libraries = {name: importlib.metadata.version(name) for name in ("numpy", "numba", "scipy", "shapely")}
    own = importlib.metadata.version("swarmsim-localization")
    return {"swarmsim": own, "python": platform.python_version(), **libraries}


@dataclass(frozen=True)
class Work:
    """What every worker of a batch is given."""

    job: bytes  # pickled, so that only the worker imports what it needs
    time_limit: float  # seconds per task
    versions: dict[str, str] = field(default_factory=versions)


class Answer(NamedTuple):
    number: int
    values: dict[str, Any]
    hung_at: float | None = None  # the time limit, if the task ran into it
    warnings: Sequence[str] = ()


class Worker:
    """Runs tasks in a child process, which is started when needed and replaced when it dies."""

    def __init__(self, work: Work, inputs: Path) -> None:
        self._work, self._inputs = work, inputs
        self._process: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()
        self._stopped = False

    def run(self, tasks: Iterable[Task]) -> Iterator[Answer]:
        """Answer every task, in order."""
        waiting, suspect = deque(tasks), None
        while waiting:
            line, started, lines = b"", False, self._ask(list(waiting))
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

    def close(self) -> None:
        self.interrupt()
        self._reap()

    def _ask(self, tasks: list[Task]) -> IO[bytes]:
        requests: list[Any] = [[task for _, task in tasks]]
        with self._lock:
            if self._stopped:
                raise SwarmsimError("The worker was stopped.")
            if self._process is None:
                self._process = _start_process()
                requests.insert(0, (self._work, self._inputs))
            down, up = self._process.stdin, self._process.stdout
        assert down is not None and up is not None
        with contextlib.suppress(OSError):  # a dead worker shows as the end of its output
            for request in requests:
                pickle.dump(request, down)
            down.flush()
        return up

    def _reap(self) -> str:
        """Clear away the process, and say how it ended."""
        with self._lock:
            process, self._process = self._process, None
        if process is None:
            return ""
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(2)
        process.kill()
        with contextlib.suppress(OSError), process:  # closes the pipes
            pass
        code = process.wait()
        names = {-int(each): f"signal {each.name}" for each in signal.Signals}
        return names.get(code, f"exit code {code}")


def _start_process() -> subprocess.Popen[bytes]:
    search_path = os.pathsep.join(os.path.abspath(entry) for entry in sys.path)
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**_ONE_THREAD, **os.environ, "PYTHONPATH": search_path, "PYTHONHASHSEED": "0"},
        # Ctrl-C is for the parent alone.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def serve() -> None:
    """The child's side."""
    down, up = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what a job prints goes to standard error
    sys.stdout = sys.stderr
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(down, requests), daemon=True).start()

    def tell(kind: str, content: Any = None) -> None:
        line = json.dumps([kind, content], default=_to_json)
        try:
            up.write(line.encode() + b"\n")
            up.flush()
        except OSError:
            os._exit(0)

    try:
        work, inputs = requests.get()
        mismatches = _check_versions(work.versions)
        job, known = pickle.loads(work.job), set()
        while True:
            for place, task in enumerate(requests.get()):
                if hasattr(job, "prepare"):
                    with collecting(quiet=True) as warnings:  # the parent has had these, from the originals
                        job.prepare(task, inputs)
                    known.update(warnings)
                if place == 0:  # where a task stands when it is tried again
                    tell("started")
                # This watchdog needs no interpreter lock, so it also ends an endless compiled loop.
                faulthandler.dump_traceback_later(work.time_limit, file=up, exit=True)
                try:
                    with collecting(quiet=True) as warnings:
                        values = {"error": "", **job(task)}
                except BaseException as error:  # sys.exit() in a job is an error like any other
                    values = {"error": _describe(error)[:_MAX_ERROR_LENGTH]}
                faulthandler.cancel_dump_traceback_later()
                new = [text for text in warnings if text not in known]
                homes = [inputs, *inputs.glob("*/")] if new else []
                tell("done", [values, mismatches + [without_folders(text, homes) for text in new]])
    except Exception as error:
        start = "" if isinstance(error, SwarmsimError) else "A worker cannot do the job: "
        tell("refused", {"error": start + _describe(error), "input": isinstance(error, InputError)})
    os._exit(1)


def _check_versions(wanted: dict[str, str]) -> list[str]:
    """Refuse another swarmsim, and return a warning for each other package that differs."""
    own = versions()
    if own["swarmsim"] != wanted["swarmsim"]:
        raise SwarmsimError(
            f"A worker has swarmsim {own['swarmsim']}. Install {wanted['swarmsim']} there too."
        )
    return [
        f"A worker has {name} {own[name]} and the batch has {wanted[name]}, so its rows may differ. "
        "Install the same version everywhere."
        for name in own
        if own[name] != wanted[name]
    ]


def _listen(down: IO[bytes], requests: "queue.SimpleQueue[Any]") -> None:
    """Pass requests on, and end the process as soon as the parent is gone."""
    try:
        while True:
            requests.put(pickle.load(down))
    finally:
        os._exit(0)


def _describe(error: BaseException) -> str:
    return str(error) if isinstance(error, SwarmsimError) else f"{type(error).__name__}: {error}"


def _to_json(value: Any) -> Any:
    return value.tolist()  # NumPy's numbers and arrays
