"""What passes between a batch and its workers.

Requests go down a worker's standard input as pickles: a `Work` with its folders, then lists of tasks, then
None at the end of the batch. Answers come up its standard output as lines of JSON.
"""

import functools
import importlib.metadata
import platform
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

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
