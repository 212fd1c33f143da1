"""How the papers score a run. This module knows the optima, so no optimizer imports it."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.spatial.distance import cdist

from swarmsim.optimize.problems import Problem

ACCURACY = 1e-4  # in value, where no paper says otherwise
CEC_ACCURACIES = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5)


class Scorecard:
    """The points that a run reported, each assigned to the nearest of the problem's optima."""

    def __init__(self, problem: Problem, x: np.ndarray) -> None:
        self.problem, self.x, self.values = problem, x, problem.evaluate(x)
        peaks = problem.peaks()
        self.heights = problem.evaluate(peaks)
        gaps = cdist(x, peaks)
        owner = gaps.argmin(axis=1)
        self.errors = np.full(len(peaks), np.inf)  # per optimum: the least error in value among its points
        np.minimum.at(self.errors, owner, np.abs(self.values - self.heights[owner]))
        self.distances = np.full(len(peaks), np.inf)  # per optimum: to the nearest of its points
        np.minimum.at(self.distances, owner, gaps.min(axis=1))
        self._nearest_values = self.values[gaps.argmin(axis=0)]

    def optima_found(self, accuracy: float) -> int:
        """Optima that have a point within `accuracy` of their value."""
        return int(np.sum(self.errors <= accuracy))

    def optima_reached(self, distance: float) -> int:
        """Optima that have a point within `distance` of their place, as the CFA paper counts."""
        return int(np.sum(self.distances <= distance))

    def peak_ratio(self, accuracy: float) -> float:
        """CEC 2013's share of global optima found: good points that are a niche radius from better ones."""
        errors = np.abs(self.values - self.heights[0])
        seeds: list[np.ndarray] = []
        for point in self.x[np.argsort(errors)[: np.sum(errors <= accuracy)]]:
            if not seeds or cdist([point], seeds).min() > self.problem.radius:
                seeds.append(point)
        return min(1.0, len(seeds) / len(self.heights))

    def maximum_peak_ratio(self, accuracy: float) -> float:
        """The summed heights of the optima found, over those of all (M-LEA paper, eq. 28).

        That needs heights that are positive and better when larger, so they are taken above the worst value
        in a fixed sample of the box.
        """
        sign = 1.0 if self.problem.maximize else -1.0
        low, high = self.problem.bounds.T
        floor = np.min(
            sign * self.problem.evaluate(np.random.default_rng(0).uniform(low, high, (1000, len(low))))
        )
        heights, found = sign * self.heights - floor, self.errors <= accuracy
        return float(np.sum(heights[found] - self.errors[found]) / heights.sum())

    def peak_accuracy(self, accuracy: float = math.inf) -> float:
        """The summed error of each optimum's nearest point (NRBA paper, eq. 19), where within `accuracy`."""
        errors = np.abs(self._nearest_values - self.heights)
        return float(errors[errors <= accuracy].sum())

    def robust_peak_ratio(self) -> float:
        """GECCO 2024's RPR: an optimum earns nothing at an error of 1, and full credit at 1e-5."""
        return float(np.mean(np.log(np.clip(self.errors, 1e-5, 1)) / math.log(1e-5))) + 0.0

    def precision(self) -> float:
        return self.robust_peak_ratio() * len(self.heights) / len(self.x)

    def f1(self) -> float:
        recall, precision = self.robust_peak_ratio(), self.precision()
        return 2 * precision * recall / (precision + recall) if recall else 0.0


def success_rate(found: Sequence[int], optima: int) -> float:
    """The share of runs that found every optimum (M-LEA paper, eq. 26)."""
    return float(np.mean(np.array(found) >= optima))


def success_performance(evaluations: Sequence[int], rate: float) -> float:
    """Mean evaluations over the success rate (eq. 27); infinite if no run succeeded."""
    return float(np.mean(evaluations)) / rate if rate else math.inf
