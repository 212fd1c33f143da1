"""From the robots' estimates to the swarm's, and how far those are from the sources.

The score is GOSPA with p = 2 and alpha = 2: Rahmathullah, García-Fernández and Svensson (2017),
"Generalized optimal sub-pattern assignment metric".
"""

import math
from typing import NamedTuple

import numpy as np
import scipy  # loads its parts on first use

from swarmsim.base.calls import GO_ON, SKIP_REST, STOP_AFTER_TICK, Call, Stage
from swarmsim.scenario.schema import Criteria
from swarmsim.world.sources import Sources

_MOST_DENSE_PAIRS = 1_000_000
_NONE = -1
_CELL = 1.001  # merge distances, so that rounding never parts two points by two cells
_TALLY = np.dtype(
    [
        (name, int)
        for name in ("points", "estimates", "is_matched", "pairs", "next_sample", "samples", "interval")
    ]
    + [(name, float) for name in ("distance_sum", "gospa", "gospa_sum")]
)


class Localization(NamedTuple):
    gospa: float
    localization_error: float | None  # the mean distance of the matched pairs
    missed_sources: int
    false_estimates: int


class Localizer:
    """Merges the robots' estimates, matches them with the sources, and samples GOSPA at regular ticks."""

    def __init__(self, criteria: Criteria, sources: Sources) -> None:
        self._criteria, self._sources = criteria, sources
        self._tally, self._chosen = np.zeros(1, _TALLY), np.zeros(len(sources), dtype=np.int64)
        self._tally["next_sample"] = criteria.score_from + criteria.gospa_interval // 2
        self._tally["interval"] = criteria.gospa_interval
        self._points = np.empty((0, 2))
        self._calls: list[Call] = []

    @property
    def next_sample(self) -> int:
        return int(self._tally["next_sample"][0])

    @property
    def mean_gospa(self) -> float | None:
        tally = self._tally[0]
        return float(tally["gospa_sum"] / tally["samples"]) if tally["samples"] else None

    def _make_room(self, points: int) -> None:
        if self._calls and points <= len(self._points):
            return
        self._points, self._means, (paths, _, present) = (
            np.empty((points, 2)),
            np.empty((points, 2)),
            self._sources.ahead,
        )
        groups = (
            np.empty((points, 3)),
            np.empty(points, dtype=np.int64),
            np.empty(2 * points + 1, dtype=np.int64),
        )
        cutoff, is_taken = self._criteria.cutoff, np.empty(points, dtype=bool)
        self._calls = [
            Call(_merge, self._points, self._criteria.merge_distance, self._means, *groups, self._tally),
            Call(
                _match,
                paths,
                present,
                self._means,
                cutoff,
                cutoff**2 / 2,
                self._chosen,
                is_taken,
                self._tally,
            ),
        ]

    def calls(self, memory: np.ndarray, columns: np.ndarray) -> list[Call]:
        """Sample from the `columns` at which estimates begin. A hard matching is left to `locate`."""
        self._make_room(len(memory) * len(columns))
        return [
            Call(_gather, memory.shape[1], memory.reshape(-1), columns, self._points, self._tally),
            *self._calls,
        ]

    def merge(self, points: np.ndarray) -> np.ndarray:
        """The means of groups of (k, 2) points. Each joins the first group whose first point is near."""
        self._make_room(len(points))
        self._points[: len(points)], self._tally["points"] = points, len(points)
        self._calls[0]()
        return self._means[: self._tally["estimates"][0]].copy()

    def locate(self, points: np.ndarray) -> Localization:
        """A pair nearer than the cutoff may be matched. Whatever is left unmatched costs cutoff^2 / 2."""
        estimates, sources, tally = self.merge(points), self._sources, self._tally[0]
        present = np.flatnonzero(sources.present)
        if self._calls[1](sources.tick) != GO_ON:
            rows, columns = _best_matching(sources.positions[present], estimates, self._criteria.cutoff)
            self._chosen[:] = _NONE
            self._chosen[present[rows]] = np.where(columns < len(estimates), columns, _NONE)
            tally["is_matched"] = True
            self._calls[1](sources.tick)
        pairs = int(tally["pairs"])
        error = float(tally["distance_sum"]) / pairs if pairs else None
        return Localization(float(tally["gospa"]), error, len(present) - pairs, len(estimates) - pairs)


@Stage
def _gather(
    tick: int, width: int, memory: np.ndarray, columns: np.ndarray, points: np.ndarray, tallies: np.ndarray
) -> int:
    if tick != tallies[0].next_sample:
        return SKIP_REST
    count = 0
    for row in range(0, len(memory), width):
        for k in range(len(columns)):
            points[count, 0], points[count, 1] = memory[row + columns[k]], memory[row + columns[k] + 1]
            count += 1
    tallies[0].points = count
    return GO_ON


@Stage
def _merge(
    tick: int,
    points: np.ndarray,
    distance: float,
    means: np.ndarray,
    groups: np.ndarray,
    following: np.ndarray,
    heads: np.ndarray,
    tallies: np.ndarray,
) -> None:
    """A group is its first point and its size. A hash table of cells has a linked list of them for each."""
    for bucket in range(len(heads)):
        heads[bucket] = _NONE
    count = bucket = 0
    for k in range(tallies[0].points):
        x, y = points[k, 0], points[k, 1]
        if not math.isfinite(x + y):
            continue
        column, row = x / (_CELL * distance), y / (_CELL * distance)
        home, east = count, math.floor(column if abs(column) < 1e15 else 0.0)
        north = math.floor(row if abs(row) < 1e15 else 0.0)
        for near in range(5, 14):  # its own cell comes last
            bucket = ((east + near % 3 - 1) * 73856093 ^ (north + near // 3 % 3 - 1) * 19349663) % len(heads)
            group = heads[bucket]
            while group != _NONE:
                dx, dy = groups[group, 0] - x, groups[group, 1] - y
                home = group if (dx * dx + dy * dy <= distance * distance) & (group < home) else home
                group = following[group]
        if home == count:
            groups[home, 0], groups[home, 1], following[home], heads[bucket] = x, y, heads[bucket], home
            means[home, 0] = means[home, 1] = groups[home, 2] = 0.0
            count += 1
        groups[home, 2] += 1
        means[home, 0] += (x - means[home, 0]) / groups[home, 2]
        means[home, 1] += (y - means[home, 1]) / groups[home, 2]
    tallies[0].estimates, tallies[0].is_matched = count, False


@Stage
def _match(
    tick: int,
    paths: np.ndarray,
    present: np.ndarray,
    estimates: np.ndarray,
    cutoff: float,
    penalty: float,
    chosen: np.ndarray,
    is_taken: np.ndarray,
    tallies: np.ndarray,
) -> int:
    """Give each source its nearest estimate. That is best, unless two have the same: then it stops."""
    tally, now = tallies[0], tick % len(paths)
    for e in range(tally.estimates):
        is_taken[e] = False
    pairs, there, total, squares = 0, 0, 0.0, 0.0
    for s in range(len(present)):
        nearest, least = _NONE, cutoff * cutoff
        for e in range(tally.estimates if present[s] else 0):
            dx, dy = paths[now, s, 0] - estimates[e, 0], paths[now, s, 1] - estimates[e, 1]
            if (dx * dx + dy * dy < least) & ((tally.is_matched == 0) | (e == chosen[s])):
                nearest, least = e, dx * dx + dy * dy
        there += present[s]
        if nearest != _NONE:
            if is_taken[nearest]:
                return STOP_AFTER_TICK
            is_taken[nearest] = True
            pairs, total, squares = pairs + 1, total + math.sqrt(least), squares + least
    tally.pairs, tally.distance_sum = pairs, total
    tally.gospa = math.sqrt(squares + penalty * (there + tally.estimates - 2 * pairs))
    if tick == tally.next_sample:
        tally.next_sample += tally.interval
        tally.samples += 1
        tally.gospa_sum += tally.gospa
    return GO_ON


def _best_matching(
    sources: np.ndarray, estimates: np.ndarray, cutoff: float
) -> tuple[np.ndarray, np.ndarray]:
    """Sources and their estimates. A pair past the cutoff, or an estimate past the last, is no match."""
    if len(sources) * len(estimates) <= _MOST_DENSE_PAIRS:
        squares = scipy.spatial.distance.cdist(sources, estimates, "sqeuclidean")
        rows, columns = scipy.optimize.linear_sum_assignment(np.minimum(squares, cutoff**2, out=squares))
        return rows, columns
    from scipy import sparse
    from scipy.spatial import KDTree

    # Each source also has a column of its own, for staying unmatched. Adding 1 keeps zeros in the matrix.
    costs = KDTree(sources).sparse_distance_matrix(KDTree(estimates), cutoff, output_type="coo_matrix")
    costs.data = 1 + (costs.data / cutoff) ** 2
    costs = sparse.hstack([costs, 2 * sparse.identity(len(sources))], format="csr")
    rows, columns = sparse.csgraph.min_weight_full_bipartite_matching(costs)
    return rows, columns
