"""From the robots' estimates to the swarm's, and how far those are from the sources.

The score is GOSPA with p = 2 and alpha = 2: Rahmathullah, García-Fernández and Svensson (2017),
"Generalized optimal sub-pattern assignment metric".
"""

import math
from typing import NamedTuple

import numpy as np
import scipy  # loads its parts on first use

from swarmsim.base.jit import inner, kernel

_FEW = 64  # groups are searched one by one, which is quicker than by cell
_SIZE, _HEAD, _NEXT = 2, 3, 4  # columns, after a group's first point
_MOST_DENSE_PAIRS = 1_000_000


class Localization(NamedTuple):
    gospa: float
    localization_error: float | None  # the mean distance of the matched pairs
    missed_sources: int
    false_estimates: int


def merge(points: np.ndarray, distance: float) -> np.ndarray:
    """The means of groups of (k, 2) points. Each joins the first group whose first point is within reach."""
    means, groups = np.empty_like(points), np.empty((len(points) + 1, 5))
    return means[: _merge(points, distance, means, groups)]


@inner
def _bucket(x: float, y: float, east: int, north: int, buckets: int) -> int:
    """The hash of a cell beside that of a point, whose coordinates are in cells."""
    column, row = math.floor(min(max(x, -1e15), 1e15)) + east, math.floor(min(max(y, -1e15), 1e15)) + north
    return (column * 73856093 ^ row * 19349663) % buckets


@kernel
def _merge(points: np.ndarray, distance: float, means: np.ndarray, groups: np.ndarray) -> int:
    """Many groups are found through a hash table of cells, with a linked list for each."""
    count, buckets = 0, len(groups)
    for k in range(len(points)):
        x, y = points[k, 0], points[k, 1]
        if not math.isfinite(x + y):
            continue
        home = count
        for group in range(count if count <= _FEW else 0):
            if (groups[group, 0] - x) ** 2 + (groups[group, 1] - y) ** 2 <= distance * distance:
                home = group
                break
        for near in range(9 if home == count > _FEW else 0):
            group = int(
                groups[_bucket(x / distance, y / distance, near % 3 - 1, near // 3 - 1, buckets), _HEAD]
            )
            while group >= 0:
                if (groups[group, 0] - x) ** 2 + (groups[group, 1] - y) ** 2 <= distance * distance:
                    home = min(home, group)
                group = int(groups[group, _NEXT])
        if home == count:
            groups[home, 0], groups[home, 1] = x, y
            means[home, 0] = means[home, 1] = groups[home, _SIZE] = 0.0
            count += 1
            for bucket in range(buckets if count == _FEW + 1 else 0):
                groups[bucket, _HEAD] = -1
            for new in range(0 if count == _FEW + 1 else home, count if count > _FEW else 0):
                zero = count - count  # a bare 0 would have `_bucket` compiled twice
                bucket = _bucket(groups[new, 0] / distance, groups[new, 1] / distance, zero, zero, buckets)
                groups[new, _NEXT], groups[bucket, _HEAD] = groups[bucket, _HEAD], new
        groups[home, _SIZE] += 1
        means[home, 0] += (x - means[home, 0]) / groups[home, _SIZE]
        means[home, 1] += (y - means[home, 1]) / groups[home, _SIZE]
    return count


def localization(sources: np.ndarray, estimates: np.ndarray, cutoff: float) -> Localization:
    """A pair nearer than `cutoff` may be matched. Whatever is left unmatched costs cutoff^2 / 2."""
    chosen = np.empty(len(sources), dtype=np.int64)
    if not _choose_nearest(sources, estimates, cutoff, chosen, np.zeros(len(estimates), dtype=bool)):
        rows, columns = _best_matching(sources, estimates, cutoff)
        chosen[:] = len(estimates)
        chosen[rows] = columns
    pairs, total, squares = _sum_pairs(sources, estimates, cutoff, chosen)
    missed, false = len(sources) - pairs, len(estimates) - pairs
    gospa = math.sqrt(squares + cutoff**2 / 2 * (missed + false))
    return Localization(gospa, total / pairs if pairs else None, missed, false)


@inner
def _square(sources: np.ndarray, s: int, estimates: np.ndarray, e: int) -> float:
    return (sources[s, 0] - estimates[e, 0]) ** 2 + (sources[s, 1] - estimates[e, 1]) ** 2


@kernel
def _choose_nearest(
    sources: np.ndarray, estimates: np.ndarray, cutoff: float, chosen: np.ndarray, is_taken: np.ndarray
) -> bool:
    """Give each source its nearest estimate. That is best, unless two have the same: then this is false."""
    for s in range(len(sources)):
        chosen[s], least = len(estimates), cutoff * cutoff
        for e in range(len(estimates)):
            square = _square(sources, s, estimates, e)
            if square < least:
                chosen[s], least = e, square
        if chosen[s] < len(estimates):
            if is_taken[chosen[s]]:
                return False
            is_taken[chosen[s]] = True
    return True


@kernel
def _sum_pairs(
    sources: np.ndarray, estimates: np.ndarray, cutoff: float, chosen: np.ndarray
) -> tuple[int, float, float]:
    """The number of pairs within the cutoff, and the sums of their distances and of the squares."""
    pairs, total, squares = 0, 0.0, 0.0
    for s in range(len(sources)):
        square = _square(sources, s, estimates, chosen[s]) if chosen[s] < len(estimates) else math.inf
        if square < cutoff * cutoff:
            pairs, total, squares = pairs + 1, total + math.sqrt(square), squares + square
    return pairs, total, squares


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
