"""All that an optimizer knows of a problem: a box, a budget and the costs of the points that it asks for."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np


class Points(NamedTuple):
    x: np.ndarray  # (n, D)
    cost: np.ndarray  # (n,)

    def take(self, index: np.ndarray | slice) -> "Points":
        return Points(self.x[index], self.cost[index])

    def join(self, other: "Points") -> "Points":
        return Points(np.concatenate([self.x, other.x]), np.concatenate([self.cost, other.cost]))

    def ranked(self) -> "Points":
        """Best first, without those that have no value."""
        return self.take(np.argsort(self.cost, kind="stable")[: np.isfinite(self.cost).sum()])

    @staticmethod
    def none(dimension: int) -> "Points":
        return Points(np.empty((0, dimension)), np.empty(0))


class Objective:
    """A cost to minimize, which counts evaluations and never passes the budget.

    A point costs infinity if its value is not finite, or if the budget ran out before its turn.
    """

    def __init__(
        self, function: Callable[[np.ndarray], np.ndarray], bounds: np.ndarray, budget: int, maximize: bool
    ) -> None:
        self._function = function
        self.sign = -1.0 if maximize else 1.0
        self.low, self.high = bounds[:, 0], bounds[:, 1]
        self.width = self.high - self.low
        self.dimension = len(bounds)
        self.budget = budget
        self.used = 0
        self.best = Points.none(self.dimension)

    @property
    def left(self) -> int:
        return self.budget - self.used

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """The costs (...) of points (..., D) in the box."""
        rows = points.reshape(-1, self.dimension)
        costs = np.full(len(rows), np.inf)
        count = min(len(rows), self.left)
        if count > 0:
            values = self.sign * self._function(rows[:count].copy())
            np.copyto(costs[:count], values, where=np.isfinite(values))
            self.used += count
            best = costs.argmin()
            if costs[best] < self.best.cost.min(initial=np.inf):
                self.best = Points(rows, costs).take(np.array([best]))
        return costs.reshape(points.shape[:-1])

    def schedule(self, population: int) -> range:
        """Iterations 1, 2, ... for as long as the budget pays for the whole population."""
        return range(1, self.left // population + 1)

    def clip(self, points: np.ndarray) -> np.ndarray:
        return np.minimum(np.maximum(points, self.low), self.high)

    def uniform(self, count: int, rng: np.random.Generator) -> np.ndarray:
        return self.from_cube(rng.random((count, self.dimension)))

    def from_cube(self, points: np.ndarray) -> np.ndarray:
        return self.clip(self.low + points * self.width)

    def to_cube(self, points: np.ndarray) -> np.ndarray:
        return (points - self.low) / self.width

    def on_cube(self, points: np.ndarray) -> np.ndarray:
        """Costs for an optimizer that works in the unit cube, and so ignores the problem's units."""
        return self(self.from_cube(points))


def reflect(points: np.ndarray) -> np.ndarray:
    """Fold points into the unit cube, as mirrors on its faces would."""
    return np.abs(points - 2 * np.rint(points / 2))


def roulette(weights: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """An index along the last axis, drawn in proportion to the weights; 0 where all are zero."""
    totals = weights.cumsum(axis=-1)
    return (totals > rng.random((*totals.shape[:-1], 1)) * totals[..., -1:]).argmax(axis=-1)


def finite(costs: np.ndarray) -> np.ndarray:
    """Costs fit for arithmetic: the worst finite one along the last axis stands in for infinity."""
    known = np.isfinite(costs)
    if known.all():
        return costs
    worst = np.where(known, costs, -np.inf).max(axis=-1, keepdims=True)
    return np.where(known, costs, np.where(np.isfinite(worst), worst, 0.0))
