"""The Coulomb firefly algorithm (Rahkar-Farshi and Behjat-Jamal, algorithm 2). Lengths are the problem's own.

A firefly follows only the brighter one that draws it hardest by Coulomb's law, so groups form on many peaks.
"""

import numpy as np
from scipy.spatial.distance import cdist

from swarmsim.optimize.algorithms.fa import approach
from swarmsim.optimize.objective import Objective, Points, finite

ATTRACTION, FIRST_ABSORPTION, FIRST_RANDOMNESS = 0.9, 1.3, 1.0  # beta_0, gamma, alpha: fitted to its tables
_ITERATIONS = 60  # the paper's; a larger budget buys more fireflies first
_MOST_FIREFLIES = 3000


def cfa(objective: Objective, rng: np.random.Generator, population: int | None = None) -> Points:
    population = population or int(np.clip(objective.budget // (_ITERATIONS + 1), 10, _MOST_FIREFLIES))
    x = objective.uniform(population, rng)
    cost = objective(x)
    absorption, randomness = FIRST_ABSORPTION, FIRST_RANDOMNESS
    iterations = objective.schedule(population)
    for iteration in iterations:
        absorption += iteration / (5 * len(iterations))  # eq. 7
        randomness *= 1 - iteration / (2 * len(iterations))  # eq. 6
        order = np.argsort(cost)
        x, brightness = x[order], -finite(cost[order])
        x = objective.clip(approach(x, x[_strongest(x, brightness)], ATTRACTION, absorption, randomness, rng))
        cost = objective(x)
    return Points(x, cost)


def _strongest(x: np.ndarray, brightness: np.ndarray) -> np.ndarray:
    """Eqs. 3 and 4, for fireflies ranked brightest first. One that has no brighter fellow picks itself."""
    charge = brightness if brightness[-1] > 0 else brightness - 2 * brightness[-1] + brightness[0]
    charge = charge / (charge[0] or 1.0)
    chosen = np.arange(len(x))
    for start in range(0, len(x), 128):  # in blocks, to bound the memory
        block, ahead = slice(start, start + 128), slice(start + 128)
        force = charge[ahead] / (cdist(x[block], x[ahead], "sqeuclidean") + 1e-300)
        force *= brightness[ahead] > brightness[block, None]
        chosen[block] = np.where(force.any(axis=1), force.argmax(axis=1), chosen[block])
    return chosen
