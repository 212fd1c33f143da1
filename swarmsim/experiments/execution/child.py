"""A worker process: it does one batch's tasks after another's."""

import faulthandler
import gc
import importlib
import json
import os
import pickle
import queue
import sys
import threading
from collections.abc import Iterable
from pathlib import Path
from typing import IO, Any

from swarmsim.base.errors import InputError, SwarmsimError
from swarmsim.base.faults import is_users
from swarmsim.base.files import bundled_folder
from swarmsim.base.warning import collecting
from swarmsim.experiments.execution.messages import without_folders
from swarmsim.experiments.execution.protocol import Work, versions

_MAX_ERROR_LENGTH = 1000
_IDLE_SECONDS = 300
_MOST_BATCHES = 200  # Numba never frees the code that it has loaded


def serve() -> None:
    gc.set_threshold(50_000)  # Numba and Matplotlib make a great many lasting objects
    down, up = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what a job prints goes to standard error
    sys.stdout = sys.stderr
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(down, requests), daemon=True).start()
    known = _users_modules()
    try:
        importlib.import_module(sys.argv.pop())
        for _ in range(_MOST_BATCHES):
            work, inputs, folder = requests.get(timeout=_IDLE_SECONDS)
            os.chdir(folder)
            _do_batch(work, inputs, iter(requests.get, None), up)
            os.chdir(os.path.abspath(os.sep))  # Windows deletes no folder that a process is in
            copies = (os.path.join(inputs, ""), os.path.join(bundled_folder("controllers"), ""))
            if any(
                not file.startswith(copies) for name, file in _users_modules().items() if name not in known
            ):
                break  # such a module may be edited, and only a new process is sure to see that
            for name, file in _users_modules().items():
                if file.startswith(copies[0]):
                    del sys.modules[name]
    except queue.Empty:
        pass
    except Exception as error:
        start = "" if isinstance(error, SwarmsimError) else "A worker cannot do the job: "
        _tell(up, "refused", {"error": start + _describe(error), "input": isinstance(error, InputError)})
    os._exit(0)


def _do_batch(work: Work, inputs: Path, chunks: Iterable[list[dict[str, Any]]], up: IO[bytes]) -> None:
    mismatches = _check_versions(work.versions)
    job, known = pickle.loads(work.job), set()
    for chunk in chunks:
        for place, task in enumerate(chunk):
            if hasattr(job, "prepare"):
                with collecting(quiet=True) as warnings:  # the parent has had these, from the originals
                    job.prepare(task, inputs)
                known.update(warnings)
            if place == 0:  # where a task stands when it is tried again
                _tell(up, "started")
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
            _tell(up, "done", [values, mismatches + [without_folders(text, homes) for text in new]])


def _tell(up: IO[bytes], kind: str, content: Any = None) -> None:
    line = json.dumps([kind, content], default=_to_json)
    try:
        up.write(line.encode() + b"\n")
        up.flush()
    except OSError:
        os._exit(0)


def _users_modules() -> dict[str, str]:
    """The file of each loaded module that is not part of an installed package."""
    files = {
        name: getattr(module, "__dict__", {}).get("__file__") for name, module in list(sys.modules.items())
    }
    return {name: file for name, file in files.items() if isinstance(file, str) and is_users(file)}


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
