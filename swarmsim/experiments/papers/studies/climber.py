"""A control for M-LEA: its roaming and archive, with a plain (1+4) hill climber in place of LEA."""

import math

import numpy as np

from swarmsim.optimize.algorithms.lea import Lotus
from swarmsim.optimize.algorithms.mlea import roaming
from swarmsim.optimize.objective import Objective
from swarmsim.optimize.problems import Problem


class _Climbers(Lotus):
    def iterate(self, progress: np.ndarray, span: np.ndarray) -> np.ndarray:
        """Normal steps from the best point, whose size follows the same rule as the drops' speed."""
        record = self.food.cost[:, None].copy()
        steps = self.speed[:, None, None] * self.rng.normal(size=self.x.shape) / math.sqrt(self.x.shape[2])
        self._move(self.food.x[:, None] + steps, True)
        return self._adapt_speed(np.mean(self.cost < record, axis=1))


def climb(problem: Problem, budget: int, seed: int) -> tuple[np.ndarray, int]:
    """The optima found, and the evaluations used."""
    objective = Objective(problem.evaluate, problem.bounds, budget, problem.maximize)
    return roaming(_Climbers, objective, np.random.default_rng(seed)).x, objective.used
