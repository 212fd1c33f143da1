"""Who is within range of whom: exactly the nearest few, nearest first, ties going to the lower number.

A grid of cells serves robots that are spread out. Those in a dense cluster, where a grid would take quadratic
time, are left to a k-d tree.
"""

import functools
import math
from typing import Any

import numpy as np
from numba import int64

from swarmsim.base.errors import SwarmsimError
from swarmsim.base.jit import inner, kernel
from swarmsim.base.threads import pool, thread_count
from swarmsim.engine.neighbors import kdtree
from swarmsim.engine.neighbors.selection import (
    MOST_CANDIDATES,
    OUT_OF_ROOM,
    UNSETTLED,
    Table,
    add_candidate,
    new_table,
    settle,
)
from swarmsim.scenario.limits import MAX_LINKS
from swarmsim.world.walls import Walls

Grid = tuple[float, float, float, int, int]  # left, bottom, cell size, columns, rows
_LEAST_FOR_THREADS = 10_000  # robots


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
        self._tree: kdtree.Tree | None = None
        threads = thread_count() if robots >= _LEAST_FOR_THREADS else 1
        self._spares = [new_table(0, 0, reach) for _ in range(threads if threads > 1 else 0)]  # working room
        self._use(new_table(robots, self.cap, reach))

    def _use(self, table: Table) -> None:
        self._table = table
        self._arrays = tuple(table)  # Numba takes ten times as long to recognize a named tuple
        self.first, self.count, self.links = table.first, table.counts, table.links

    def find(self, positions: np.ndarray, working: np.ndarray) -> None:
        while self._search(positions, working) == OUT_OF_ROOM:
            if len(self.links) >= MAX_LINKS:
                raise SwarmsimError(
                    f"Over {MAX_LINKS:,} pairs of robots are in range of each other. "
                    "Set radio.max_neighbors, or lower radio.range."
                )
            self._use(self._table._replace(links=np.zeros(min(2 * len(self.links), MAX_LINKS), np.int32)))

    def of(self, robot: int) -> np.ndarray:
        return self.links[self.first[robot] : self.first[robot] + self.count[robot]]

    def _search(self, positions: np.ndarray, working: np.ndarray) -> int:
        grid, cell_start, order, xy = self._grid, self._cell_start, self._order, self._sorted
        question = self._reach, self.cap, self._walls, self._arrays
        sorting = positions, working, self._team, grid, cell_start, self._cell, order, xy
        if self._spares:
            _sort_alone(*sorting)
            used, unsettled = self._search_in_threads()
        else:
            used, unsettled = _sort_and_search(*sorting, *question)
        if not unsettled:
            return used
        if self._tree is None:
            self._tree = kdtree.Tree(len(positions), self.cap)
        team_start = cell_start[: -1 : grid[3] * grid[4]].tolist()
        return self._tree.search(team_start, order, xy, question, used)

    def _search_in_threads(self) -> tuple[int, int]:
        """Each thread takes a band of cells with a share of the robots, and writes a share of the links."""
        table, bands, starts = self._table, len(self._spares), self._cell_start
        by_line = starts[: -1 : self._grid[3]]
        lines = [
            0,
            *np.searchsorted(by_line, np.arange(1, bands) * starts[-2] // bands).tolist(),
            len(by_line) - 1,
        ]
        ends = [len(table.links) * band // bands for band in range(bands + 1)]
        table.counts[:] = 0
        jobs = []
        for band, spare in enumerate(self._spares):
            own = spare._replace(
                first=table.first, counts=table.counts, links=table.links[: ends[band + 1]], hint=table.hint
            )
            cells = self._grid, starts, self._order, self._sorted
            jobs.append(
                (
                    *cells,
                    self._reach,
                    self.cap,
                    self._walls,
                    tuple(own),
                    lines[band],
                    lines[band + 1],
                    ends[band],
                )
            )
        others = [pool(bands - 1).submit(_search_band, *job) for job in jobs[1:]]
        used, unsettled = zip(_search_band(*jobs[0]), *(other.result() for other in others))
        return (OUT_OF_ROOM, 0) if OUT_OF_ROOM in used else (used[-1], sum(unsettled))


@inner
def _sort_into_cells(
    positions: np.ndarray,
    working: np.ndarray,
    team: np.ndarray,
    grid: Grid,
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
def _search_cells(
    grid: Grid,
    cell_start: np.ndarray,
    order: np.ndarray,
    xy: np.ndarray,
    reach: float,
    cap: int,
    walls: Walls | None,
    arrays: tuple[np.ndarray, ...],
    low: int,
    high: int,
    used: int,
) -> tuple[int, int]:
    """Search some lines of cells. Gives the end of the links written, and the robots left unsettled."""
    table, columns, rows = Table(*arrays), grid[3], grid[4]
    unsettled = int64(cell_start[high * columns] - cell_start[low * columns])
    for slot in range(cell_start[low * columns], cell_start[high * columns]):
        table.counts[order[slot]] = UNSETTLED
    for line in range(low, high):  # a row of one team's cells
        south, north = line - (line % rows > 0), line + (line % rows < rows - 1)
        for column in range(columns):
            own, end = cell_start[line * columns + column], cell_start[line * columns + column + 1]
            west, east = max(column - 1, 0), min(column + 2, columns)
            total = int64(0)
            for near in range(south, north + 1):
                total += cell_start[near * columns + east] - cell_start[near * columns + west]
            if own == end or total > MOST_CANDIDATES:
                continue
            total = place = int64(0)
            for near in range(south, north + 1):
                start = cell_start[near * columns + west]
                place = total + own - start if near == line else place
                for at in range(np.uint64(start), np.uint64(cell_start[near * columns + east])):
                    add_candidate(table, total, xy[0, at], xy[1, at], order[at])
                    total += 1
            used, settled = settle(table, total, place, end - own, reach, reach, cap, walls, used)
            if used == OUT_OF_ROOM:
                return used, 0
            unsettled -= settled
    return used, unsettled


@kernel
def _sort_and_search(
    positions: np.ndarray,
    working: np.ndarray,
    team: np.ndarray,
    grid: Grid,
    cell_start: np.ndarray,
    cell: np.ndarray,
    order: np.ndarray,
    xy: np.ndarray,
    reach: float,
    cap: int,
    walls: Walls | None,
    arrays: tuple[np.ndarray, ...],
) -> tuple[int, int]:
    _sort_into_cells(positions, working, team, grid, cell_start, cell, order, xy)
    for slot in range(cell_start[-2], len(order)):
        arrays[1][order[slot]] = 0  # a failed robot hears nobody
    zero, lines = int64(0), (len(cell_start) - 2) // grid[3]  # a bare 0 would have the search compiled twice
    return _search_cells(grid, cell_start, order, xy, reach, cap, walls, arrays, zero, lines, zero)


@kernel
def _sort_alone(*arguments: Any) -> None:
    _sort_into_cells(*arguments)


@functools.partial(kernel, nogil=True)
def _search_band(*arguments: Any) -> tuple[int, int]:
    return _search_cells(*arguments)
