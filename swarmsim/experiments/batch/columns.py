"""The result columns of a robot batch, and what is known about each."""

import math
from typing import NamedTuple

from swarmsim.engine.result import COLUMNS

METRICS = [column for column in COLUMNS if column not in ("scenario", "controller", "robots", "seed")]
_FIRST = METRICS.index("seconds") + 1  # later columns go at the end, so that the others keep their places
FOLDER_COLUMNS = [*METRICS[:_FIRST], "scenario_file", "error", *METRICS[_FIRST:]]

GOALS = ("discovery", "tracking")
CURVES = ("mean_distance", "coverage", "gospa")
LENGTHS = ("distance_traveled", "gospa", "localization_error", "mean_gospa", "mean_distance")


class Score(NamedTuple):
    better: str | None  # "lower" or "higher"
    low: float = 0.0
    high: float = math.inf


USERS = Score(None, -math.inf)
SCORES = {
    "coverage": Score("higher", high=1.0),
    "distance_traveled": Score("lower"),
    "seconds": Score("lower"),
    "sources_found": Score("higher"),
    "gospa": Score("lower"),
    "localization_error": Score("lower"),
    "missed_sources": Score("lower"),
    "false_estimates": Score("lower"),
    "tracking_share": Score("higher", high=1.0),
    "mean_coverage": Score("higher", high=1.0),
    "mean_gospa": Score("lower"),
}


def curve_ticks(ticks: int) -> list[int]:
    """Where a run's curves are sampled: at most 101 ticks, closer at the start, where most happens."""
    return sorted({round(ticks * (step / 100) ** 1.5) for step in range(101)})
