"""Spreading tasks over a Dask cluster.

Each Dask thread hands its tasks to a child process, as a local batch does. So time limits hold there too,
and a run that crashes never takes a shared cluster's worker with it.
"""

import contextlib
import shutil
import sys
import tempfile
import threading
import time
import uuid
from collections.abc import Iterator
from concurrent.futures import CancelledError
from pathlib import Path
from typing import Any

from swarmsim.base.errors import InputError, SwarmsimError, import_extra
from swarmsim.experiments.batch.folder import write_files
from swarmsim.experiments.execution.pools import Dealer
from swarmsim.experiments.execution.protocol import Answer, Task, Work
from swarmsim.experiments.execution.worker import Worker

_CONNECT_SECONDS = 10
_IDLE_SECONDS = 10
_MAX_LOSSES = 3  # of one chunk; Dask itself has tried several workers before each


@contextlib.contextmanager
def connect(address: str) -> Iterator[Any]:
    distributed = import_extra("distributed", "cluster", "--scheduler")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). "
            "Give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786."
        ) from None
    with client:
        yield client


def run_on_cluster(
    client: Any, work: Work, files: dict[str, bytes], tasks: Iterator[Task], count: int
) -> Iterator[Answer]:
    """Answer `count` tasks, in any order. Workers may join and leave meanwhile."""
    from distributed import KilledWorker, as_completed

    batch = uuid.uuid4().hex
    dealer = Dealer(tasks, count, seconds=1.0)
    finished = as_completed(loop=client.loop)
    running: dict[Any, tuple[list[Task], int]] = {}

    def submit(chunk: list[Task], losses: int = 0) -> None:
        future = client.submit(_run_chunk, batch, parcel, _Opaque(chunk), pure=False)
        running[future] = chunk, losses
        finished.add(future)

    try:
        # A task rather than scattered data: the scheduler can make it again when its worker dies.
        parcel = client.submit(_Opaque, _Opaque((work, files)), pure=False)
        threads, counted = 0, -float("inf")
        while count:
            if time.monotonic() - counted > 2:
                before, threads = threads, sum(client.nthreads().values())
                if not threads and (before or counted < 0):
                    print("Waiting for workers to join the scheduler.", file=sys.stderr)
                counted = time.monotonic()
            while len(running) < 2 * threads and (chunk := dealer.deal(threads)):
                submit(chunk)
            if not finished.has_ready():
                time.sleep(0.02)
                continue
            future = next(finished)
            chunk, losses = running.pop(future)
            try:
                answers, seconds = future.result()
            except KilledWorker:
                if losses == _MAX_LOSSES:
                    raise SwarmsimError("The cluster's workers keep dying. See their logs.") from None
                submit(chunk, losses + 1)
                continue
            dealer.learn(len(chunk), seconds)
            count -= len(answers)
            yield from answers
    except SwarmsimError:
        raise
    except ImportError as error:
        raise SwarmsimError(f"Install swarmsim on the cluster's scheduler and workers ({error}).") from None
    except (Exception, CancelledError) as error:
        reason = f"{type(error).__name__}: {error}".partition("\n")[0]
        raise SwarmsimError(f"The cluster failed ({reason}). The same command resumes the batch.") from None


class _Opaque:
    """Keeps Dask from searching a value for tasks of its own."""

    def __init__(self, value: Any) -> None:
        self.value: Any = value.value if isinstance(value, _Opaque) else value


class _Guest:
    """A child process of a Dask worker, with the batch's files. It stays while chunks keep coming."""

    _idle: dict["_Guest", threading.Timer] = {}
    _lock = threading.Lock()

    def __init__(self, batch: str, work: Work, files: dict[str, bytes]) -> None:
        from distributed import get_worker

        self.batch = batch
        self.inputs = Path(tempfile.mkdtemp(prefix="swarmsim-", dir=get_worker().local_directory))
        write_files(self.inputs, files)
        self.worker = Worker(work, self.inputs)

    @classmethod
    def wake(cls, batch: str) -> "_Guest | None":
        with cls._lock:
            guest = next((guest for guest in cls._idle if guest.batch == batch), None)
            if guest is not None:
                cls._idle.pop(guest).cancel()
        return guest

    def rest(self) -> None:
        timer = threading.Timer(_IDLE_SECONDS, self._expire)
        timer.daemon = True
        with self._lock:
            self._idle[self] = timer
        timer.start()

    def _expire(self) -> None:
        with self._lock:
            was_idle = self._idle.pop(self, None) is not None
        if was_idle:
            self.leave()

    def leave(self) -> None:
        self.worker.close()
        shutil.rmtree(self.inputs, ignore_errors=True)


def _run_chunk(batch: str, parcel: _Opaque, chunk: _Opaque) -> tuple[list[Answer], float]:
    guest = _Guest.wake(batch) or _Guest(batch, *parcel.value)
    start = time.perf_counter()
    try:
        with _stopping_if_cancelled(guest.worker):
            answers = list(guest.worker.run(chunk.value))
    except BaseException:
        guest.leave()
        raise
    guest.rest()
    return answers, time.perf_counter() - start


@contextlib.contextmanager
def _stopping_if_cancelled(worker: Worker) -> Iterator[None]:
    """Dask cancels the tasks of a client that has gone, but cannot stop those that are running."""
    from distributed import get_worker

    dask_worker, over = get_worker(), threading.Event()
    task = dask_worker.state.tasks[dask_worker.get_current_task()]

    def watch() -> None:
        while not over.wait(0.2):
            if task.state == "cancelled":
                worker.interrupt()

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        over.set()
