"""Threads for the parts of a large run that can be split without changing its result."""

import functools
import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait

from swarmsim.base.calls import Call
from swarmsim.base.errors import InputError

_USUAL_MOST = 4  # more gain little, since the controllers run in one thread


def thread_count() -> int:
    """SWARMSIM_THREADS, or else the cores at hand."""
    text = os.environ.get("SWARMSIM_THREADS", "").strip()
    if not text:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        return min(cores, _USUAL_MOST)
    if not (text.isdecimal() and 1 <= int(text) <= 256):
        raise InputError(
            f"SWARMSIM_THREADS is '{text:.20}'. Set it to a whole number from 1 to 256, or unset it."
        )
    return int(text)


@functools.cache
def _pool(workers: int, process: int) -> ThreadPoolExecutor:
    """One for each process, since threads do not survive a fork."""
    return ThreadPoolExecutor(workers, "swarmsim")


def in_parallel(calls: Sequence[Call]) -> int:
    """Make each call in a thread of its own. Gives the highest status."""
    if len(calls) == 1:
        return calls[0]()
    others = [_pool(len(calls) - 1, os.getpid()).submit(call.unlocked) for call in calls[1:]]
    try:
        return max(calls[0].unlocked(), *(other.result() for other in others))
    finally:
        wait(others)  # even after Ctrl+C, since they write to the run's arrays
