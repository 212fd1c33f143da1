"""Spreading tasks over workers on this machine."""

import contextlib
import itertools
import os
import queue
import threading
import time
from collections.abc import Iterator
from pathlib import Path

from swarmsim.experiments.execution.protocol import Answer, Task, Work
from swarmsim.experiments.execution.worker import Worker

_MAX_CHUNK = 200
_CHUNK_SECONDS = 0.3
_MAX_WAITING = 5000  # answers; past this the workers wait for the disk


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Dealer:
    """Deals tasks out in chunks that take about `seconds`, and in smaller ones toward the end."""

    def __init__(self, tasks: Iterator[Task], count: int, seconds: float) -> None:
        self._tasks, self._left, self._seconds = tasks, count, seconds
        self._size = 1
        self._lock = threading.Lock()

    def deal(self, workers: int) -> list[Task]:
        with self._lock:
            size = max(1, min(self._size, self._left // (4 * workers)))
            chunk = list(itertools.islice(self._tasks, size))
            self._left -= len(chunk)
        return chunk

    def learn(self, size: int, seconds: float) -> None:
        fitting = int(self._seconds / max(seconds / size, 1e-6))
        self._size = max(1, min(fitting, 2 * size, _MAX_CHUNK))


@contextlib.contextmanager
def run_locally(
    work: Work, inputs: Path, tasks: Iterator[Task], count: int, jobs: int
) -> Iterator[Iterator[Answer]]:
    """Start on `count` tasks, and yield their answers, in any order. Leaving early ends the busy workers."""
    dealer = Dealer(tasks, count, seconds=_CHUNK_SECONDS)
    workers = [Worker(work, inputs) for _ in range(min(jobs, count))]
    answers: queue.SimpleQueue[Answer | Exception] = queue.SimpleQueue()
    over, finished, working = threading.Event(), threading.Event(), list(workers)

    def feed(worker: Worker) -> None:
        try:
            while chunk := dealer.deal(len(workers)):
                start = time.perf_counter()
                for answer in worker.run(chunk):
                    answers.put(answer)
                dealer.learn(len(chunk), time.perf_counter() - start)
                while answers.qsize() > _MAX_WAITING and not over.wait(0.05):
                    pass
            worker.release()
        except Exception as error:
            answers.put(error)
        finally:
            worker.close()
            working.remove(worker)
            if not working:
                finished.set()

    def collect() -> Iterator[Answer]:
        for _ in range(count):
            while answers.empty() and not finished.wait(0.05):  # waking for each answer would cost more
                pass
            answer = answers.get()
            if isinstance(answer, Exception):
                raise answer
            yield answer
        for thread in threads:
            thread.join()

    threads = [threading.Thread(target=feed, args=(worker,), daemon=True) for worker in workers]
    try:
        for thread in threads:
            thread.start()
        yield collect()
    finally:
        over.set()
        for worker in workers:
            worker.interrupt()
        for thread in threads:
            if thread.is_alive():
                thread.join()
