"""Who is within range of whom: exactly the nearest few, nearest first, ties going to the lower number.

A grid of cells serves robots that are spread out. Those in a dense cluster, where a grid would take quadratic
time, are left to a k-d tree.
"""

import math

import numpy as np

from swarmsim.base.calls import GO_ON, STOP_NOW, Call, Stage
from swarmsim.base.errors import SwarmsimError
from swarmsim.base.threads import in_parallel, thread_count
from swarmsim.engine.neighbors import kdtree
from swarmsim.engine.neighbors.keys import LANES, MOST_CANDIDATES, ROOM, copy_candidates
from swarmsim.engine.neighbors.selection import OUT_OF_ROOM, UNSETTLED, Table, new_table, settle
from swarmsim.scenario.limits import MAX_LINKS
from swarmsim.world.walls import Walls

Grid = tuple[float, float, float, int, int]  # left, bottom, cell size, columns, rows
_LEAST_FOR_THREADS = 10_000  # robots


class NeighborSearch:
    """After `find`, robot i's neighbors are `links[first[i] : first[i] + count[i]]`."""

    def __init__(
        self,
        positions: np.ndarray,
        working: np.ndarray,
        team: np.ndarray,
        bounds: tuple[float, float, float, float],
        reach: float,
        cap: int | None,
        walls: Walls | None = None,
    ) -> None:
        """Robots hear only their own `team`, and not through `walls`. The positions change in place."""
        robots, team = len(team), np.maximum(team, 0).astype(np.int32)
        self.cap = min(robots - 1, robots if cap is None else cap)
        self._question = float(reach), self.cap, walls
        teams = int(team.max()) + 1
        width, height, cells = bounds[2] - bounds[0], bounds[3] - bounds[1], 2 * robots / teams + 1
        size = max(reach * (1 + 1e-6), math.sqrt(width * height / cells), max(width, height) / cells)
        columns, rows = int(width / size) + 1, int(height / size) + 1
        self._cells = (
            (bounds[0], bounds[1], size, columns, rows),
            np.zeros(teams * rows * columns + 2, dtype=np.int32),  # each cell's first slot
            np.zeros(robots + 2 * LANES, dtype=np.int32),  # the robot in each slot: by team, row and column
            np.zeros((2, robots + 2 * LANES)),  # their x and y
        )
        self._tree: kdtree.Tree | None = None
        self.needed_tree = False  # in the last search
        bands = thread_count() if robots >= _LEAST_FOR_THREADS else 1
        self._rooms = [np.zeros(1, ROOM) for _ in range(bands)]
        self._ends = np.zeros(bands, dtype=np.int64)  # of each band's links
        table = new_table(robots, self.cap)
        self.sort = Call(
            _sort, positions, working, team, *self._cells, np.zeros(robots, np.int32), table.counts
        )
        self._use(table)

    def _use(self, table: Table) -> None:
        self._table = table
        self.first, self.count, self.links = table.first, table.counts, table.links
        self.searches = [
            Call(_search, *self._cells, *self._question, table, room, band, self._ends)
            for band, room in enumerate(self._rooms)
        ]

    def find(self) -> None:
        while not self._search():
            if len(self.links) >= MAX_LINKS:
                raise SwarmsimError(
                    f"Over {MAX_LINKS:,} pairs of robots are in range of each other. "
                    "Set radio.max_neighbors, or lower radio.range."
                )
            self._use(self._table._replace(links=np.zeros(min(2 * len(self.links), MAX_LINKS), np.int32)))

    def of(self, robot: int) -> np.ndarray:
        return self.links[self.first[robot] : self.first[robot] + self.count[robot]]

    def _search(self) -> bool:
        """False if the links need more room."""
        self.needed_tree = False
        self.sort()
        if in_parallel(self.searches) == GO_ON:
            return True
        if OUT_OF_ROOM in self._ends:
            return False
        grid, cell_start, order, xy = self._cells
        self._tree, self.needed_tree = self._tree or kdtree.Tree(len(self.count), self.cap), True
        team_start = cell_start[: -1 : grid[3] * grid[4]].tolist()
        question = *self._question, tuple(self._table)
        return self._tree.search(team_start, order, xy, question, int(self._ends[-1])) != OUT_OF_ROOM


@Stage
def _sort(
    tick: int,
    positions: np.ndarray,
    working: np.ndarray,
    team: np.ndarray,
    grid: Grid,
    cell_start: np.ndarray,
    order: np.ndarray,
    xy: np.ndarray,
    cell: np.ndarray,
    counts: np.ndarray,
) -> None:
    """A counting sort. Robots that have failed go into a last cell that is next to none, and hear nobody."""
    left, bottom, size, columns, rows = grid
    for c in range(len(cell_start)):
        cell_start[c] = 0
    for i in range(len(positions)):
        column = int(min(max((positions[i, 0] - left) / size, 0.0), columns - 1.0))
        row = int(min(max((positions[i, 1] - bottom) / size, 0.0), rows - 1.0))
        cell[i] = (team[i] * rows + row) * columns + column if working[i] else len(cell_start) - 2
        counts[i] = UNSETTLED if working[i] else 0
        cell_start[np.uint32(cell[i])] += 1
    total = 0
    for c in range(len(cell_start)):
        total = cell_start[c] = total + cell_start[c]
    for back in range(len(positions)):
        last = np.uint64(len(positions) - 1 - back)
        slot = cell_start[np.uint32(cell[last])] = np.uint32(cell_start[np.uint32(cell[last])] - 1)
        order[slot], xy[0, slot], xy[1, slot] = last, positions[last, 0], positions[last, 1]


@Stage
def _search(
    tick: int,
    grid: Grid,
    cell_start: np.ndarray,
    order: np.ndarray,
    xy: np.ndarray,
    reach: float,
    cap: int,
    walls: Walls | None,
    table: tuple[np.ndarray, ...],
    rooms: np.ndarray,
    band: int,
    ends: np.ndarray,
) -> int:
    """Search one thread's band of cells, which has its share of the robots and of the room for links."""
    columns, rows, bands, room = grid[3], grid[4], len(ends), rooms[0]
    used, end, unsettled = len(table[2]) * band // bands, len(table[2]) * (band + 1) // bands, 0
    for line in range((len(cell_start) - 2) // columns):  # a row of one team's cells
        if cell_start[line * columns] * bands // (cell_start[-2] + 1) != band:
            continue
        south, north = line - (line % rows > 0), line + (line % rows < rows - 1)
        for column in range(columns):
            own, group = cell_start[line * columns + column], cell_start[line * columns + column + 1]
            group -= own
            west, east = column - (column > 0), column + 1 + (column + 1 < columns)
            total = place = group - group
            for near in range(south, north + 1 if group else south):
                start, stop = cell_start[near * columns + west], cell_start[near * columns + east]
                place = total + own - start if near == line else place
                for slot in range(
                    start, stop if total + stop - start <= MOST_CANDIDATES else start, 2 * LANES
                ):
                    copy_candidates(room, total + slot - start, xy, order, slot)
                total += stop - start
            if total > MOST_CANDIDATES:
                unsettled += group
            elif group and used != OUT_OF_ROOM:
                used = settle(table, room, total, place, group, reach, reach, cap, walls, used, end)
    ends[band] = used
    return STOP_NOW if unsettled or used == OUT_OF_ROOM else GO_ON
