"""A two-dimensional test problem, stretched over the arena and turned so that higher is better."""

import numpy as np

from swarmsim.scenario.schema import Arena, LandscapeField


class Landscape:
    def __init__(self, field: LandscapeField, arena: Arena) -> None:
        from swarmsim.optimize.problems import get_problem  # only landscapes need the optimizers' package

        self._problem = get_problem(field.problem)
        self._low, self._high = self._problem.bounds.T
        self._corner = np.array(arena.bounds[:2])
        self._scale = (self._high - self._low) / arena.size

    def peaks(self) -> list[tuple[float, float]]:
        return [(x, y) for x, y in self._corner + (self._problem.peaks() - self._low) / self._scale]

    def height(self, points: np.ndarray) -> np.ndarray:
        inside = np.clip(self._low + (points - self._corner) * self._scale, self._low, self._high)
        values = self._problem.evaluate(inside)
        return values if self._problem.maximize else -values
