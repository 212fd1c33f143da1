"""The robot experiment as the M-LEA paper prints it (tables 10-21), and which of its figures can be true."""

import csv
import functools
import math
from pathlib import Path
from typing import NamedTuple

PAPER_RUNS = 10
CONTROLLERS = ("jde100", "gso", "mlea")  # in the order of the paper's columns
RANKING = ("mlea", "jde100", "gso")  # best first
_ROUNDING = 0.05 + 1e-9  # of a printed variance. The mean of ten ticks is exact to one decimal.


class Published(NamedTuple):
    table: int
    scenario: str
    robots: int
    controller: str
    metric: str  # discovery or tracking
    min: float
    max: float
    mean: float
    variance: float


@functools.cache
def published() -> list[Published]:
    lines = Path(__file__).with_suffix(".csv").read_text(encoding="utf-8").splitlines()
    _, *rows = csv.reader(line for line in lines if not line.startswith("#"))
    return [
        Published(int(table), scenario, int(robots), controller, metric, *map(float, figures))
        for table, scenario, robots, controller, metric, *figures in rows
    ]


def published_means() -> dict[tuple[str, int, str, str], float]:
    """By scenario, robot count, controller and metric."""
    return {(each.scenario, each.robots, each.controller, each.metric): each.mean for each in published()}


def impossibility(low: float, high: float, mean: float, variance: float, runs: int = PAPER_RUNS) -> str:
    """Why no `runs` numbers have this minimum, maximum, mean and variance; empty if some may.

    The paper gets the benefit of every doubt: its variance may be divided by `runs` or by `runs - 1`.
    """
    if not low <= mean <= high:
        return "mean outside min..max"
    others, span = runs - 2, high - low  # one run is the minimum and one the maximum
    excess = runs * (mean - low) - span  # what the others have above the minimum, together
    if not -1e-9 <= excess <= others * span + 1e-9:
        return f"mean unreachable by {runs} runs with this min and max"

    def squares(rest: list[float]) -> float:
        return sum((value - mean) ** 2 for value in [low, high, *rest])

    # The spread is least when the others are equal, and most when all but one are at the two ends.
    at_top = min(others - 1, math.floor(max(excess, 0) / span)) if span else 0
    ends = [high] * at_top + [low + excess - at_top * span] + [low] * (others - 1 - at_top)
    if variance > squares(ends) / (runs - 1) + _ROUNDING:
        return "variance above the largest possible"
    if variance < squares([low + excess / others] * others) / runs - _ROUNDING:
        return "variance below the smallest possible"
    return ""
