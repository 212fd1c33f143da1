"""Telling basins apart by sampling the line between two points (Ursem; algorithm 1 of the M-LEA paper).

Points here are in the unit cube. Every sample is charged to the budget.
"""

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from swarmsim.optimize.objective import Objective, Points, reflect

# Shares of the way from the worse point, in the order tried. Even spacing would step over periodic ridges,
# and without the last two a shallow pit on a long slope would pass for part of the slope.
SAMPLES = (0.47, 0.23, 0.76, 0.09, 0.02)
_ROUNDING = 1e-13  # relative error of a cost, which must not pass for a ridge
_SAME_PLACE = 1e-5


def same_basin(
    objective: Objective, worse: Points, better: Points, samples: tuple[float, ...] = SAMPLES
) -> np.ndarray:
    """For each pair, whether no sample between the two costs more than both."""
    same = np.ones(len(worse.x), dtype=bool)
    ceiling = np.maximum(worse.cost, better.cost)
    ceiling += _ROUNDING * np.abs(ceiling)
    way = better.x - worse.x
    pending = np.flatnonzero(np.abs(way).max(axis=1) > _SAME_PLACE)
    for share in samples:
        if not len(pending):
            break
        ridge = objective.on_cube(worse.x[pending] + share * way[pending]) > ceiling[pending]
        same[pending[ridge]] = False
        pending = pending[~ridge]
    return same


def runs_down_to(objective: Objective, starts: Points, ends: Points) -> np.ndarray:
    """A stricter test, for a search that is still on a slope: whether the cost falls all the way."""
    shares = np.sort(SAMPLES)[1:, None]
    between = objective.on_cube(starts.x[:, None] + shares * (ends.x - starts.x)[:, None])
    profile = np.column_stack([starts.cost, between, ends.cost])
    return np.all(profile[:, 1:] <= profile[:, :-1], axis=1)


def basin_leaders(objective: Objective, ranked: Points, tries: int, samples: tuple[float, ...]) -> np.ndarray:
    """Hill-valley clustering: the indices of the points that share a basin with no better one nearby.

    Each point is tested against up to `tries` of its nearest better points, as in HillVallEA.
    """
    neighbors = _nearest_better(ranked.x, tries)
    leads = np.ones(len(ranked.x), dtype=bool)
    for column in neighbors.T:
        asking = np.flatnonzero(leads & (column >= 0))
        leads[asking] = ~same_basin(objective, ranked.take(asking), ranked.take(column[asking]), samples)
    return np.flatnonzero(leads)


def _nearest_better(x: np.ndarray, count: int) -> np.ndarray:
    """For points ranked best first: (n, count) indices of earlier ones, nearest first; -1 if too few."""
    found = np.full((len(x), count), -1)
    start = 1
    while start < len(x):  # in blocks, so that most of the points in each tree are better than those asking
        stop = min(len(x), start + 1 + start // 2)
        near = KDTree(x[:stop]).query(x[start:stop], k=min(stop, 2 * count + 4))[1]
        near[near >= np.arange(start, stop)[:, None]] = -1
        order = np.argsort(near < 0, axis=1, kind="stable")[:, :count]
        found[start:stop, : order.shape[1]] = np.take_along_axis(near, order, axis=1)
        start = stop
    return found


class Archive:
    """The optima found so far, one to a basin."""

    def __init__(self, objective: Objective, samples: tuple[float, ...] = SAMPLES) -> None:
        self.objective, self.samples = objective, samples
        self.points = Points.none(objective.dimension)

    def __len__(self) -> int:
        return len(self.points.x)

    def nearest(self, x: np.ndarray) -> Points:
        return self.points.take(cdist(x, self.points.x, "sqeuclidean").argmin(axis=1))

    def keep_under(self, cost: float) -> None:
        self.points = self.points.take(self.points.cost <= cost)

    def offer(self, candidates: Points) -> int:
        """Keep each candidate that has a basin to itself or betters the holder of one; count the former."""
        before = len(self)
        for index in np.flatnonzero(np.isfinite(candidates.cost)):
            self._offer(candidates.take(slice(index, index + 1)))
        return len(self) - before

    def _offer(self, candidate: Points) -> None:
        if len(self):
            rival = cdist(candidate.x, self.points.x, "sqeuclidean").argmin(axis=1)
            holder = self.points.take(rival)
            wins = candidate.cost[0] < holder.cost[0]
            if self.objective.left < len(self.samples):  # no test can be paid for, so do not risk a duplicate
                same = True
                wins = candidate.cost[0] < self.points.cost.min()
            else:
                worse, better = (holder, candidate) if wins else (candidate, holder)
                same = same_basin(self.objective, worse, better, self.samples)[0]
            if same:
                if wins:
                    self.points.x[rival], self.points.cost[rival] = candidate
                return
        self.points = self.points.join(candidate)

    def optima(self) -> Points:
        """The archive in the problem's own units, and the best point even if its search was cut off."""
        best = self.objective.best
        self.offer(Points(self.objective.to_cube(best.x), best.cost))
        return Points(self.objective.from_cube(self.points.x), self.points.cost)


def beside(archive: Archive, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Places near archived optima, and for each the distance from that optimum to its nearest fellow.

    Small basins tend to lie together, and uniform samples seldom fall into them.
    """
    known = archive.points.x
    hosts = known[rng.integers(len(known), size=count)]
    spacing = KDTree(known).query(hosts, k=[2])[0][:, 0]
    offsets = spacing[:, None] * rng.normal(size=hosts.shape) * np.sqrt(2 / known.shape[1])
    return reflect(hosts + offsets), spacing


def summits(objective: Objective, swarm: Points) -> Points:
    """The best member in each basin of a ranked swarm. Those that the budget cannot test are left out."""
    archive = Archive(objective)
    archive.offer(Points(objective.to_cube(swarm.x), swarm.cost))
    return archive.optima()
