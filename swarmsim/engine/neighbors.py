"""Who is within range of whom: exactly the nearest few, nearest first, ties going to the lower number.

A grid of cells serves robots that are spread out. Those in a heap, where a grid would take quadratic
time, are left to a k-d tree.
"""

import math

import numpy as np

from swarmsim.base.errors import SwarmsimError
from swarmsim.base.jit import inner, kernel
from swarmsim.engine import kdtree
from swarmsim.engine.kdtree import LEFT_TO_TREE, OUT_OF_ROOM
from swarmsim.scenario.limits import MAX_LINKS
from swarmsim.world.walls import Walls, crosses

_MOST_CANDIDATES = 640  # in the nine cells around a robot, before the tree is quicker
_MOST_SORTED = 64  # ranking takes quadratic time
_LANES = 16  # loops over a multiple of this many values compile to pure vector instructions
_SLACK = 8  # this many more than the cap are cheaper to rank than to narrow down


class NeighborSearch:
    """After `find`, robot i's neighbors are `links[first[i] : first[i] + count[i]]`."""

    def __init__(
        self,
        team: np.ndarray,
        bounds: tuple[float, float, float, float],
        reach: float,
        cap: int | None,
        walls: Walls | None = None,
    ) -> None:
        """Robots hear only their own `team`, and not through `walls`."""
        robots = len(team)
        self._team = np.maximum(team, 0).astype(np.int32)
        self._reach, self._walls = reach, walls
        self.cap = min(robots - 1, robots if cap is None else cap)
        teams = int(self._team.max()) + 1
        width, height, cells = bounds[2] - bounds[0], bounds[3] - bounds[1], 2 * robots / teams + 1
        size = max(reach * (1 + 1e-6), math.sqrt(width * height / cells), max(width, height) / cells)
        columns, rows = int(width / size) + 1, int(height / size) + 1
        self._grid = bounds[0], bounds[1], size, columns, rows
        self._cell_start = np.zeros(teams * rows * columns + 2, dtype=np.int32)
        self._cell = np.zeros(robots, dtype=np.int32)
        self._order = np.zeros(robots, dtype=np.int32)  # robots by team, row and column
        self._sorted = np.zeros((2, robots))  # their x and y
        self._hint = np.full(robots, reach * reach)  # a squared radius that lately held about `cap` robots
        self._squares = np.zeros((2, _MOST_CANDIDATES + _LANES))
        self._numbers = np.zeros((2, _MOST_CANDIDATES + _LANES), dtype=np.int32)
        self._tree: kdtree.Tree | None = None
        self.first = np.zeros(robots, dtype=np.int32)
        self.count = np.zeros(robots, dtype=np.int32)
        self.links = np.zeros((robots + 1) * min(self.cap, 32) + _MOST_SORTED, dtype=np.int32)

    def find(self, positions: np.ndarray, working: np.ndarray) -> None:
        while self._search(positions, working) == OUT_OF_ROOM:
            if len(self.links) >= MAX_LINKS:
                raise SwarmsimError(
                    f"Over {MAX_LINKS:,} pairs of robots are in range of each other. "
                    "Set radio.max_neighbors, or lower radio.range."
                )
            self.links = np.zeros(min(2 * len(self.links), MAX_LINKS), dtype=np.int32)

    def of(self, robot: int) -> np.ndarray:
        return self.links[self.first[robot] : self.first[robot] + self.count[robot]]

    def _search(self, positions: np.ndarray, working: np.ndarray) -> int:
        cells = self._grid, self._cell_start, self._cell, self._order, self._sorted
        table = self._reach, self.cap, self._walls, self.first, self.count, self.links
        _sort_into_cells(positions, working, self._team, *cells)
        used, crowded = _search_cells(*cells, *table, self._hint, self._squares, self._numbers)
        if not crowded or used == OUT_OF_ROOM:
            return used
        if self._tree is None:
            self._tree = kdtree.Tree(len(positions), self.cap)
        team_start = self._cell_start[: -1 : self._grid[3] * self._grid[4]].copy()
        return self._tree.search(team_start, self._order, self._sorted, table, self._hint, used)


@kernel
def _sort_into_cells(
    positions: np.ndarray,
    working: np.ndarray,
    team: np.ndarray,
    grid: tuple[float, float, float, int, int],
    cell_start: np.ndarray,
    cell: np.ndarray,
    order: np.ndarray,
    xy: np.ndarray,
) -> None:
    """A counting sort. Robots that have failed go into a last cell that is next to none."""
    left, bottom, size, columns, rows = grid
    for c in range(len(cell_start)):
        cell_start[c] = 0
    for i in range(len(positions)):
        column = int(min(max((positions[i, 0] - left) / size, 0.0), columns - 1.0))
        row = int(min(max((positions[i, 1] - bottom) / size, 0.0), rows - 1.0))
        cell[i] = (team[i] * rows + row) * columns + column if working[i] else len(cell_start) - 2
        cell_start[cell[i]] += 1
    for c in range(1, len(cell_start)):
        cell_start[c] += cell_start[c - 1]
    for i in range(len(positions) - 1, -1, -1):
        slot = cell_start[cell[i]] - 1
        cell_start[cell[i]], order[slot], xy[0, slot], xy[1, slot] = slot, i, positions[i, 0], positions[i, 1]


@inner
def _count_below(values: np.ndarray, padded: int, limit: float) -> int:
    total = 0
    for j in range(padded):
        total += values[j] < limit
    return total


@inner
def _narrow(squares: np.ndarray, padded: int, limit: float, wanted: int, guess: float) -> float:
    """A squared radius, at most `limit`, below which lie `wanted` values or a few more, if there is one."""
    low, below_low, below_limit = 0.0, 0, padded
    trial = min(guess, limit)
    for _ in range(24):
        below = _count_below(squares, padded, trial)
        if below >= wanted:
            limit, below_limit = trial, below
            if below <= wanted + _SLACK:
                break
        elif trial >= limit:
            break
        else:
            low, below_low = trial, below
        # Where robots are spread evenly, their number grows as the squared radius does.
        if below_limit == padded and below_low > 0:
            trial = min(low * (wanted + _SLACK) / below_low, limit)
        else:
            trial = low + (limit - low) * (wanted + _SLACK / 2 - below_low) / (
                below_limit + _SLACK - below_low
            )
    return limit


@kernel
def _search_cells(
    grid: tuple[float, float, float, int, int],
    cell_start: np.ndarray,
    cell: np.ndarray,
    order: np.ndarray,
    xy: np.ndarray,
    reach: float,
    cap: int,
    walls: Walls | None,
    first: np.ndarray,
    count: np.ndarray,
    links: np.ndarray,
    hint: np.ndarray,
    square_space: np.ndarray,
    number_space: np.ndarray,
) -> tuple[int, int]:
    """The number of links written, and that of the robots left to the tree."""
    columns, rows = grid[3], grid[4]
    xs, ys = xy[0], xy[1]
    squares, near_squares, slots, near = square_space[0], square_space[1], number_space[0], number_space[1]
    in_range = np.nextafter(reach * reach, math.inf)
    used = crowded = 0
    for slot in range(cell_start[-2], len(order)):
        count[order[slot]] = 0
    for slot in range(cell_start[-2]):
        i, x, y = order[slot], xs[slot], ys[slot]
        line, column = divmod(cell[i], columns)
        west, east = max(column - 1, 0), min(column + 2, columns)
        south, north = line - (line % rows > 0), line + (line % rows < rows - 1)
        total = 0
        for line in range(south, north + 1):
            total += cell_start[line * columns + east] - cell_start[line * columns + west]
        count[i] = LEFT_TO_TREE
        crowded += 1
        if total > _MOST_CANDIDATES:
            continue

        total = 0
        for line in range(south, north + 1):
            start, end = cell_start[line * columns + west], cell_start[line * columns + east]
            for j in range(
                np.uint64(end - start)
            ):  # unsigned, or the test for a negative index would not vectorize
                source, target = np.uint64(start) + j, np.uint64(total) + j
                dx, dy = xs[source] - x, ys[source] - y
                squares[target], slots[target] = dx * dx + dy * dy, source
            if start <= slot < end:
                squares[total + slot - start] = math.inf
            total += end - start
        limit = in_range
        if total > 4 * cap:
            for j in range(_LANES):
                squares[total + j] = math.inf
            limit = hint[i] = _narrow(squares, (total + _LANES - 1) & -_LANES, in_range, cap, hint[i])

        found = 0
        for j in range(total):
            near_squares[np.uint64(found)], near[np.uint64(found)] = squares[j], slots[j]
            found += squares[j] < limit
        if walls is not None:
            seen = 0
            for j in range(found):
                near_squares[seen], near[seen] = near_squares[j], near[j]
                seen += not crosses(walls, x, y, xs[near[j]], ys[near[j]])
            found = seen
        if found > _MOST_SORTED or (found < cap and limit < in_range):
            continue
        if used + found > len(links):
            return OUT_OF_ROOM, 0

        for j in range(_LANES):
            near_squares[found + j] = math.inf
        padded, rank_sum = (found + _LANES - 1) & -_LANES, 0
        for j in range(found):
            rank = _count_below(near_squares, padded, near_squares[j])
            links[np.uint64(used + rank)] = order[np.uint64(near[j])]
            rank_sum += rank
        if 2 * rank_sum != found * (found - 1):  # some are tied
            for j in range(found):
                near[j] = order[near[j]]
            for j in range(found):
                rank = 0
                for k in range(padded):
                    tied_before = (near_squares[k] == near_squares[j]) & (near[k] < near[j])
                    rank += (near_squares[k] < near_squares[j]) | tied_before
                links[used + rank] = near[j]
        first[i], count[i] = used, min(found, cap)
        used += count[i]
        crowded -= 1
    return used, crowded
