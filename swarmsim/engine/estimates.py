"""From the robots' estimates to the swarm's, and how far those are from the sources.

The score is GOSPA with p = 2 and alpha = 2: Rahmathullah, García-Fernández and Svensson (2017),
"Generalized optimal sub-pattern assignment metric".
"""

import math
from typing import NamedTuple

import numpy as np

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
    is_taken = np.zeros(len(estimates), dtype=bool)
    pairs, total, squares = _match_nearest(sources, estimates, cutoff, is_taken)
    if pairs < 0:
        distances = _best_matching(sources, estimates, cutoff)
        pairs, total, squares = len(distances), float(distances.sum()), float(distances @ distances)
    missed, false = len(sources) - pairs, len(estimates) - pairs
    gospa = math.sqrt(squares + cutoff**2 / 2 * (missed + false))
    return Localization(gospa, total / pairs if pairs else None, missed, false)


@kernel
def _match_nearest(
    sources: np.ndarray, estimates: np.ndarray, cutoff: float, is_taken: np.ndarray
) -> tuple[int, float, float]:
    """Give each source its nearest estimate, which is best unless two have the same: then the count is -1."""
    pairs, total, squares = 0, 0.0, 0.0
    for s in range(len(sources)):
        nearest, least = -1, cutoff * cutoff
        for e in range(len(estimates)):
            square = (sources[s, 0] - estimates[e, 0]) ** 2 + (sources[s, 1] - estimates[e, 1]) ** 2
            if square < least:
                nearest, least = e, square
        if nearest >= 0:
            if is_taken[nearest]:
                return -1, 0.0, 0.0
            is_taken[nearest] = True
            pairs, total, squares = pairs + 1, total + math.sqrt(least), squares + least
    return pairs, total, squares


def _best_matching(sources: np.ndarray, estimates: np.ndarray, cutoff: float) -> np.ndarray:
    """The distances of the matched pairs."""
    from scipy.optimize import linear_sum_assignment

    if len(sources) * len(estimates) <= _MOST_DENSE_PAIRS:
        apart = np.abs(sources.view(complex) - estimates.view(complex).T)
        distances = apart[linear_sum_assignment(np.minimum(apart, cutoff) ** 2)]
        return distances[distances < cutoff]
    from scipy import sparse
    from scipy.spatial import KDTree

    # Each source also has a column of its own, for staying unmatched. Adding 1 keeps zeros in the matrix.
    costs = KDTree(sources).sparse_distance_matrix(KDTree(estimates), cutoff, output_type="coo_matrix")
    costs.data = 1 + (costs.data / cutoff) ** 2
    costs = sparse.hstack([costs, 2 * sparse.identity(len(sources))], format="csr")
    rows, columns = sparse.csgraph.min_weight_full_bipartite_matching(costs)
    is_pair = columns < len(estimates)
    distances = np.hypot(*(sources[rows[is_pair]] - estimates[columns[is_pair]]).T)
    return distances[distances < cutoff]
