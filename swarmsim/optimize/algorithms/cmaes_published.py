"""CMA-ES as Karunaratne et al. (2024) have it: algorithm 1, restarted from the last search's best point.

Nothing steers a search away from the optima already found. The archive only reports each of them once.
"""

import numpy as np

from swarmsim.optimize.algorithms.cma import Searches
from swarmsim.optimize.algorithms.cmaes import CONVERGED, TIE
from swarmsim.optimize.hill_valley import Archive
from swarmsim.optimize.objective import Objective, Points

# The paper gives neither of these.
_OFFSPRING = 5  # to a dimension; section 3.2 says only that they are in proportion
_FIRST_STEP = 0.5  # sigma_0, in widths of the box


def cmaes_published(objective: Objective, rng: np.random.Generator, population: int | None = None) -> Points:
    searches = Searches(objective, rng, population or _OFFSPRING * objective.dimension)
    archive = Archive(objective)
    start = rng.random((1, objective.dimension))
    while objective.left:
        searches.begin(Points(start, np.array([np.inf])), np.array([_FIRST_STEP]), next_test=np.zeros(1))
        while objective.left and not _converged(searches):
            searches.advance()
        best = searches.best()
        archive.offer(best)
        start = best.x.copy() if np.isfinite(best.cost[0]) else rng.random(start.shape)
        searches.end(np.array([True]))
    archive.keep_under(objective.best.cost.min(initial=np.inf) + TIE)
    return archive.optima()


def _converged(searches: Searches) -> bool:
    """The paper names no criterion. These are the usual ones: flat costs, a vanishing step, or no end."""
    (search,) = searches.state
    if search["age"] < searches.memory:
        return False
    too_old = search["age"] > 100 + 150 * (searches.objective.dimension + 3) ** 2 / searches.offspring**0.5
    return bool(np.ptp(search["history"]) <= CONVERGED or search["size"] < 1e-15 or too_old)
