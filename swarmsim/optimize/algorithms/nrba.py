"""The niche radius-based bat algorithm (Iwase et al., algorithm 2). Lengths are the problem's own."""

import numpy as np
from scipy.spatial.distance import cdist

from swarmsim.optimize.algorithms.ba import Bats
from swarmsim.optimize.objective import Objective, Points


def nrba(objective: Objective, rng: np.random.Generator, population: int = 100, niches: int = 20) -> Points:
    """`niches` is the paper's q: a guess at the number of optima."""
    radius = objective.width.mean() / 2 / niches ** (1 / objective.dimension)  # eqs. 8 and 9
    bats = Bats(objective, rng, population)
    while objective.left:
        if bats.moved:
            order = np.argsort(bats.cost)
            leader = order[(cdist(bats.x, bats.x[order]) < radius).argmax(axis=1)]  # the best in each niche
        best = bats.x[leader]
        bats.choose(
            flight=bats.flight(bats.x - best),  # eq. 10: away from the niche's best
            local=bats.around(best, bats.loudness[:, None]),  # eq. 12
            random=bats.x + rng.uniform(-radius, radius, bats.x.shape),  # eq. 13
            flies=leader != np.arange(population),  # eq. 11
        )
    return Points(bats.x, bats.cost)
