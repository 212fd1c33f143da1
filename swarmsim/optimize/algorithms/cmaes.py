"""The paper's CMA-ES (Karunaratne et al., 2024), given niching and restarts in the manner of HillVallEA.

Each round samples the box, clusters the better samples by the hill-valley test, and starts a search in each
basin that the archive does not hold. It seeks global optima: a search that cannot match the best is dropped.
"""

import math

import numpy as np
from scipy.spatial import KDTree

from swarmsim.optimize.algorithms.cma import Searches
from swarmsim.optimize.hill_valley import SAMPLES, Archive, basin_leaders, beside, runs_down_to
from swarmsim.optimize.objective import Objective, Points

# Differences of cost, in units of 1 or of the function's typical height if that is less.
TIE = 1e-3  # optima this near the best count as global
CONVERGED = 1e-8

_MOST_SAMPLES = 20_000  # in one round
_SELECTED = (0.02, 0.35)  # the least and the largest share of a sample that is clustered
_GROWTH, _MOST_GROWTH = 1.3, 8  # of the population, after each round that finds nothing


class _Niching:
    def __init__(self, objective: Objective, rng: np.random.Generator) -> None:
        self.objective, self.rng = objective, rng
        self.archive = Archive(objective)
        self.misses = Points.none(objective.dimension)  # where this round's searches fell short of the best
        self.unit = 1.0

    def run(self, offspring: int) -> None:
        objective = self.objective
        samples, growth, selected = 64 * objective.dimension, 1.0, _SELECTED[1]
        while objective.left:
            samples = max(1, min(samples, _MOST_SAMPLES, objective.budget // 20, objective.left // 4))
            before = objective.used
            seeds, sigma = self._seeds(samples, selected)
            found = self._search(seeds, sigma, round(offspring * growth), 1.5 * (objective.used - before))
            samples *= 2
            if not found:
                growth, selected = min(_MOST_GROWTH, growth * _GROWTH), min(_SELECTED[1], selected * 2)
            elif len(self.misses.x) > 4 * found:  # local optima abound: be choosier
                selected = max(_SELECTED[0], selected / 2)

    def _seeds(self, count: int, selected: float) -> tuple[Points, np.ndarray]:
        """Where to start searches, the likeliest first, and with what step sizes."""
        objective, n = self.objective, self.objective.dimension
        x = self.rng.random((count, n))
        if len(self.archive) > 2:
            x[: count * 3 // 10] = beside(self.archive, count * 3 // 10, self.rng)[0]
        sample = Points(x, objective.on_cube(x)).ranked()
        if len(sample.x) < 3:
            return sample, np.full(len(sample.x), 0.1)
        self.unit = min(1.0, np.median(sample.cost) - objective.best.cost[0]) or self.unit

        pool = self.archive.points.join(sample.take(slice(math.ceil(selected * len(sample.x)))))
        leaders = basin_leaders(objective, pool, tries=min(n + 1, 3), samples=SAMPLES[:3])
        fresh = np.arange(len(self.archive), len(pool.x))
        # In many dimensions the test joins most basins, so some points that lead none get a search too.
        spare = self.rng.permutation(np.setdiff1d(fresh, leaders))[: 4 * n]
        seeds = pool.take(np.concatenate([np.intersect1d(fresh, leaders), spare]))
        seeds = self.misses.ranked().take(slice(2)).join(seeds)  # section 3.2: start from the last best
        self.misses = Points.none(n)
        spacing = KDTree(sample.x).query(seeds.x, k=[3])[0][:, 0]
        return seeds, np.maximum(0.3 * spacing / math.sqrt(n), 1e-9)

    def _search(self, seeds: Points, sigma: np.ndarray, offspring: int, patience: float) -> int:
        """Search from each seed, until `patience` evaluations bring nothing new. Count the new optima."""
        objective, n = self.objective, self.objective.dimension
        searches = Searches(objective, self.rng, offspring)
        usual_cost = offspring * (30 + 15 * n)  # of one search
        abreast = int(np.clip(objective.budget // (16 * usual_cost), 1, 24))
        patience = max(patience, 2 * usual_cost)
        started, found, last_success = 0, 0, objective.used
        while objective.left:
            room = min(abreast, 1 + objective.left // usual_cost) - len(searches)
            if room > 0 and started < len(sigma) and objective.used - last_success < patience:
                batch = slice(started, started + room)
                # Each first asks about its basin at another size, so that no basin is always given up.
                shrinkage = 2 ** -self.rng.uniform(0, math.sqrt(n), len(sigma[batch]))
                searches.begin(seeds.take(batch), sigma[batch], next_test=sigma[batch] * shrinkage)
                started += room
            if not len(searches):
                break
            searches.advance()
            searches.advance()
            if new := self._harvest(searches):
                found, last_success = found + new, objective.used
            self._drop_repeats(searches)
        return found

    def _harvest(self, searches: Searches) -> int:
        """End the searches that have converged or cannot catch up. Count the new optima among them."""
        state, best = searches.state, searches.best()
        history, age = state["history"], state["age"]  # the history holds each generation's median cost
        swing = history.max(axis=1) - history.min(axis=1)
        spread = np.abs(history[np.arange(len(state)), (age - 1) % searches.memory] - best.cost)
        good_enough = self.objective.best.cost[0] + TIE * self.unit
        gap = best.cost - good_enough

        ended = (spread < CONVERGED * self.unit) & (state["size"] < 1e-3)
        ended |= (swing <= CONVERGED * self.unit / 10) | (state["size"] < 1e-15)
        ended |= (gap > 30 * swing) | (gap > 10 * spread) & (age > 3) & (
            state["size"] < state["first_size"] / 2
        )
        ended |= (gap > 0) & (age > 10 * searches.memory + 100 * self.objective.dimension)
        ended |= age > 100 * searches.memory + 300 * self.objective.dimension
        if not ended.any():
            return 0
        self.misses = self.misses.join(best.take(ended & (gap > 0)))
        new = self.archive.offer(best.take(ended & (gap <= 0)))
        self.archive.keep_under(good_enough)
        searches.end(ended)
        return new

    def _drop_repeats(self, searches: Searches) -> None:
        """End the searches that are running down into an archived optimum."""
        state = searches.state
        asking = state["size"] < state["next_test"]
        if asking.any() and len(self.archive):
            state["next_test"][asking] = state["size"][asking] / 2
            here = searches.best().take(asking)
            asking[asking] = runs_down_to(self.objective, here, self.archive.nearest(here.x))
            searches.end(asking)


def cmaes(objective: Objective, rng: np.random.Generator, population: int | None = None) -> Points:
    niching = _Niching(objective, rng)
    niching.run(population or round(6 + 2 * objective.dimension**0.75))
    niching.archive.keep_under(objective.best.cost.min(initial=np.inf) + TIE * niching.unit)
    return niching.archive.optima()
