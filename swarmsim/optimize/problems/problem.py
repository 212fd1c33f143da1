"""A test problem, and how its optima are located for scoring."""

import functools
import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from swarmsim.optimize.search import Optima, find_optima

Function = Callable[[np.ndarray], np.ndarray]  # (n, D) -> (n,)

_GRID_POINTS = {1: 1201, 2: 361, 3: 121}  # per axis: several to the narrowest basin of any problem
_MOST_MINIMA = 1000


@dataclass(frozen=True, eq=False)
class Problem:
    """A function on a box. Optimizers are given `evaluate`, `bounds` and `maximize`, and nothing else."""

    name: str
    function: Function
    bounds: np.ndarray  # (D, 2)
    maximize: bool
    budget: int  # evaluations in its paper's protocol
    radius: float = 0.01  # points nearer than this are one optimum
    count_local: bool = False  # whether local optima count, or only the global ones
    count_edge: bool = False  # whether optima on the edge of the box count
    locate: Callable[[], np.ndarray] | None = None  # for optima that are known by construction

    def evaluate(self, points: np.ndarray) -> np.ndarray:
        """The values at (n, D) points."""
        return self.function(np.asarray(points, dtype=float))

    def solve(self, algorithm: str, budget: int | None, seed: int) -> Optima:
        """Run an optimizer as a user would, by default with the problem's own budget."""
        return find_optima(
            self.evaluate,
            self.bounds,
            algorithm=algorithm,
            budget=self.budget if budget is None else budget,
            seed=seed,
            maximize=self.maximize,
            vectorized=True,
        )

    def peaks(self) -> np.ndarray:
        """The places (k, D) of the optima that count, best first."""
        return self._peaks.copy()

    @functools.cached_property
    def _peaks(self) -> np.ndarray:
        if self.locate is not None:
            return self.locate()
        sign = -1.0 if self.maximize else 1.0
        places = _local_minima(lambda points: sign * self.evaluate(points), self.bounds)
        if not self.count_edge:
            places = places[np.all((places > self.bounds[:, 0]) & (places < self.bounds[:, 1]), axis=1)]
        costs = sign * self.evaluate(places)
        order = np.argsort(costs.round(8), kind="stable")
        return places[order if self.count_local else order[costs[order] < costs.min() + 1e-8]]


def _local_minima(cost: Function, bounds: np.ndarray) -> np.ndarray:
    """The deepest minima in up to three dimensions: the pits of a grid, refined by pattern search."""
    dimension, (low, high) = len(bounds), bounds.T
    size = _GRID_POINTS[dimension]
    grid = np.stack(np.meshgrid(*np.linspace(low, high, size).T, indexing="ij"), axis=-1)
    values = cost(grid.reshape(-1, dimension)).reshape(grid.shape[:-1])
    padded = np.pad(values, 1, constant_values=np.inf)
    pattern = np.array(list(itertools.product((0, -1, 1), repeat=dimension)))
    is_pit = np.ones(values.shape, dtype=bool)
    for offset in pattern[1:]:
        is_pit &= values <= padded[tuple(slice(1 + shift, 1 + shift + size) for shift in offset)]

    places = grid[is_pit][np.argsort(values[is_pit], kind="stable")[:_MOST_MINIMA]]
    cell = (high - low) / (size - 1)
    steps = np.full(len(places), 0.5)
    while steps.max() > 1e-10:
        trials = np.clip(places[:, None] + steps[:, None, None] * pattern * cell, low, high)
        best = cost(trials.reshape(-1, dimension)).reshape(len(places), -1).argmin(axis=1)
        places = trials[np.arange(len(places)), best]
        steps[best == 0] /= 2
    same = np.all(np.abs(places[:, None] - places) < cell / 2, axis=2)
    return places[~np.tril(same, -1).any(axis=1)]
