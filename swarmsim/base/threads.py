"""Threads for the parts of a large run that can be split without changing its result."""

import functools
import os
from concurrent.futures import ThreadPoolExecutor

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
    return ThreadPoolExecutor(workers, "swarmsim")


def pool(workers: int) -> ThreadPoolExecutor:
    """One for each process, since threads do not survive a fork."""
    return _pool(workers, os.getpid())
