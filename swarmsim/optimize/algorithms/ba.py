"""The bat algorithm (Yang, 2010), as algorithm 1 of the NRBA paper. Lengths are the problem's own."""

import numpy as np

from swarmsim.optimize.objective import Objective, Points

DAMPING = 0.9  # alpha and gamma of eqs. 6 and 7


class Bats:
    """What BA, NRBA and NSBA share. A bat stays at the best place that it has accepted."""

    def __init__(self, objective: Objective, rng: np.random.Generator, population: int) -> None:
        self.objective, self.rng = objective, rng
        self.x = objective.uniform(population, rng)
        self.cost = objective(self.x)
        self.velocity = np.zeros_like(self.x)
        self.loudness = np.ones(population)
        self.first_pulse_rate = rng.random(population)
        self.pulse_rate = self.first_pulse_rate.copy()
        self.iteration = 0
        self.moved = True  # whether any bat has changed place in the last iteration

    def flight(self, pull: np.ndarray) -> np.ndarray:
        """Eqs. 1 to 3, with frequencies from 0 to 1."""
        self.velocity += pull * self.rng.random((len(self.x), 1))
        return self.x + self.velocity

    def around(self, centers: np.ndarray, loudness: np.ndarray | float) -> np.ndarray:
        """The local search of eqs. 4 and 12. Epsilon is never negative, as the paper prints it."""
        return centers + loudness * self.rng.random(self.x.shape)

    def choose(
        self, flight: np.ndarray, local: np.ndarray, random: np.ndarray, flies: np.ndarray | bool = True
    ) -> None:
        """Evaluate each bat's candidates; if it is loud enough, it takes the best that betters its place."""
        count = len(self.x)
        self.iteration += 1
        candidates = self.objective.clip(np.stack([flight, local, random]))
        tried = np.ones((3, count), dtype=bool)
        tried[0], tried[1] = flies, self.rng.random(count) > self.pulse_rate
        costs = np.full((3, count), np.inf)
        costs[tried] = self.objective(candidates[tried])
        accepts = np.flatnonzero((self.rng.random(count) < self.loudness) & (costs.min(axis=0) < self.cost))
        self.moved = len(accepts) > 0
        if self.moved:
            best = costs[:, accepts].argmin(axis=0), accepts
            self.x[accepts], self.cost[accepts] = candidates[best], costs[best]
            self.loudness[accepts] *= DAMPING
            self.pulse_rate[accepts] = self.first_pulse_rate[accepts] * -np.expm1(-DAMPING * self.iteration)


def ba(objective: Objective, rng: np.random.Generator, population: int = 100) -> Points:
    bats = Bats(objective, rng, population)
    while objective.left:
        best = bats.x[bats.cost.argmin()]
        local = bats.around(best, bats.loudness.mean())
        bats.choose(bats.flight(best - bats.x), local, objective.uniform(population, rng))
    return Points(bats.x, bats.cost)
