"""M-LEA as algorithm 2 of Dalirinia et al. (2025) has it, with its misprints corrected and nothing added.

A subpopulation is archived and reproduces as soon as one iteration's growth rate is 0.1 or less.
"""

import numpy as np

from swarmsim.optimize.algorithms.lea import POLLINATION, STABILITY, Lotus
from swarmsim.optimize.hill_valley import Archive
from swarmsim.optimize.objective import Objective, Points

_SAMPLES = (0.25, 0.5, 0.75)  # of the hill-valley test, section 3.1
# The paper gives neither of these.
_SLOWING = 0.5  # q of eq. 16
_FIRST_SPEED = 0.01  # of the drops along each axis, in widths of the box


class _PublishedLotus(Lotus):
    """Each drop has a velocity of its own, and all subpopulations follow one schedule over the whole box."""

    def __init__(self, objective: Objective, rng: np.random.Generator, populations: int, agents: int) -> None:
        super().__init__(objective, rng, populations, agents)
        self.velocity = np.zeros_like(self.x)

    def reproduce(self, which: np.ndarray) -> None:
        """The paper does not define it. As in roaming optimization, the agents start again anywhere."""
        shape = self.x[which].shape
        self.place(which, self.rng.random(shape), 0.0)
        self.velocity[which] = self.rng.uniform(-_FIRST_SPEED, _FIRST_SPEED, shape)

    def evolve(self, progress: float) -> np.ndarray:
        """One iteration, at t / T = `progress`. Returns each subpopulation's growth rate."""
        record = self.food.cost[:, None].copy()
        flying = self.rng.random((len(self.x), 1)) < POLLINATION
        flight = self._fly(np.full((1, 1, 1), progress), np.ones((1, 1, 1)))
        pollen = self.x + 2 * np.exp(-(progress**2)) * (self.food.x[:, None] - self.x)  # eqs. 12 and 13
        self._move(np.where(flying[..., None], flight, pollen), flying)

        self.velocity *= _SLOWING  # eq. 16
        self._move(self.x + self.velocity, False)
        overflows, pit = self._overflow()
        self.velocity += (overflows * self.rng.random(overflows.shape))[..., None] * (pit - self.x)  # eq. 17
        target, cost = np.clip(self.x + self.velocity, 0, 1), np.full_like(self.cost, np.inf)
        cost[overflows] = self.objective.on_cube(target[overflows])
        self._accept(target, cost, False)
        return np.mean(self.cost < record, axis=1)  # eq. 18


def mlea_published(
    objective: Objective, rng: np.random.Generator, population: int = 4, subpopulations: int = 10
) -> Points:
    lotus, archive = _PublishedLotus(objective, rng, subpopulations, population), Archive(objective, _SAMPLES)
    lotus.reproduce(np.arange(subpopulations))
    while objective.left > len(_SAMPLES):
        stable = lotus.evolve(objective.used / objective.budget) <= STABILITY  # alpha = beta
        if stable.any():
            archive.offer(lotus.food.take(stable))
            lotus.reproduce(np.flatnonzero(stable))
    return archive.optima()
