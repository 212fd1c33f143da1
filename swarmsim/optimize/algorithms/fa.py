"""The firefly algorithm (Yang, 2008), as algorithm 1 of the CFA paper. Lengths are the problem's own."""

import numpy as np

from swarmsim.optimize.objective import Objective, Points

ATTRACTION, ABSORPTION = 1.0, 1.0  # beta_0 and gamma
FIRST_RANDOMNESS, LAST_RANDOMNESS = 0.5, 1e-4  # alpha


def approach(
    x: np.ndarray,
    toward: np.ndarray,
    attraction: float,
    absorption: float,
    randomness: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """Eq. 1: a step toward brighter fireflies, whose light fades with distance."""
    way = toward - x
    pull = attraction * np.exp(-absorption * np.sum(way**2, axis=1, keepdims=True))
    return x + pull * way + randomness * (rng.random(x.shape) - 0.5)


def fa(objective: Objective, rng: np.random.Generator, population: int = 40) -> Points:
    x = objective.uniform(population, rng)
    cost = objective(x)
    for randomness in np.geomspace(FIRST_RANDOMNESS, LAST_RANDOMNESS, len(objective.schedule(population))):
        order = np.argsort(cost)
        x, cost = x[order], cost[order]
        lights = x.copy()
        for j in reversed(range(population)):  # every firefly moves toward each brighter one in turn
            dimmer = slice(np.searchsorted(cost, cost[j], side="right"), None)
            x[dimmer] = approach(x[dimmer], lights[j], ATTRACTION, ABSORPTION, randomness, rng)
        x[0] += randomness * (rng.random(objective.dimension) - 0.5)  # the brightest wanders
        x = objective.clip(x)
        cost = objective(x)
    return Points(x, cost)
