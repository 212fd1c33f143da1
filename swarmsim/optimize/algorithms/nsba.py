"""A reconstruction of the novelty search-based bat algorithm, which the NRBA paper only cites.

It is BA with a push away from the other bats in place of the pull to the best one. No best bat is
shared, so each searches locally about its own place. Lengths are the problem's own.
"""

import numpy as np
from scipy.spatial.distance import cdist

from swarmsim.optimize.algorithms.ba import Bats
from swarmsim.optimize.objective import Objective, Points


def nsba(objective: Objective, rng: np.random.Generator, population: int = 100) -> Points:
    bats = Bats(objective, rng, population)
    while objective.left:
        if bats.moved:
            nearness = np.exp(-cdist(bats.x, bats.x))
            push = (nearness.sum(axis=1, keepdims=True) * bats.x - nearness @ bats.x) / population
        local = bats.around(bats.x, bats.loudness.mean())
        bats.choose(bats.flight(push), local, objective.uniform(population, rng))
    return Points(bats.x, bats.cost)
