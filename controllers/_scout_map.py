"""Scout's shared map: where the swarm has looked, where the walls are, and the way around them."""

import math

import numpy as np
from _scout_filters import ZERO, Filters
from numpy.random import Generator

from swarmsim import Observation, Vec, shared

AREAS = 12  # along each side of the record of visits
CELLS = 60  # along each side of the map of walls, so that a row is the bits of one integer
PARTS = 6  # a robot tells one part of both in each tick, which keeps its message short
AREAS_TOLD, ROWS_TOLD = AREAS * AREAS // PARTS, CELLS // PARTS
# An area's mark is SEEN plus the tick of the last visit, or else the tick until which a searcher claims it.
# Either way the greater mark is the better news, so that maps merge by their maximum.
SEEN = 2**29
UNREACHED = CELLS * CELLS  # farther, in cells, than any way


class Map(Filters):
    told_visits: np.ndarray = shared(np.zeros(AREAS_TOLD, dtype=np.int32), "A part of its record of visits.")
    told_walls: np.ndarray = shared(np.zeros(ROWS_TOLD, dtype=np.int64), "A part of its map of walls.")

    visits: np.ndarray = np.zeros(AREAS * AREAS, dtype=np.int32)
    walls: np.ndarray = np.zeros(CELLS, dtype=np.int64)
    has_walls: bool = False
    porous: bool = False  # it has seen the signal come through a wall
    corner: Vec = ZERO  # the arena's lower left
    crossing: float = 0.0  # the side of a square with the arena's area, in steps
    cell: Vec = ZERO  # a cell's width and height
    footing: Vec = ZERO  # its place, moved clear of the nearest wall's cells

    def cell_at(self, point: Vec) -> tuple[int, int]:
        x, y = point - self.corner
        return min(max(int(x / self.cell.x), 0), CELLS - 1), min(max(int(y / self.cell.y), 0), CELLS - 1)

    def area_at(self, point: Vec) -> int:
        column, row = self.cell_at(point)
        return row * AREAS // CELLS * AREAS + column * AREAS // CELLS

    def point_at(self, column: float, row: float) -> Vec:
        return self.corner + Vec(column * self.cell.x, row * self.cell.y)

    def mark(self, area: int, mark: int) -> None:
        self.visits[area] = max(self.visits[area], mark)

    def stake(self, area: int, tick: int) -> None:
        """A claim on a blank area lapses after time enough to get there."""
        way = int(self.crossing * (2 if self.has_walls else 1))
        self.mark(area, SEEN + tick if self.visits[area] >= SEEN else tick + way)

    def tell_map(self, obs: Observation) -> None:
        """Enter the wall that it senses, and put this tick's part of the map into its message."""
        footing = self.place
        if obs.wall.distance < math.inf:
            wall = Vec(obs.wall.dx, obs.wall.dy)
            column, row = self.cell_at(self.place + wall)
            self.walls[row] |= 1 << column
            self.has_walls = True
            footing -= wall.unit() * max(self.cell.length - obs.wall.distance, 0.0)
        # In a corner, clear of one wall can be in the other. The last footing will do, while it is near.
        if not self.is_wall(footing) or (self.footing - footing).length > 2 * self.cell.length:
            self.footing = footing
        part = obs.tick % PARTS
        for i in range(AREAS_TOLD):
            self.told_visits[i] = self.visits[part * AREAS_TOLD + i]
        for i in range(ROWS_TOLD if self.has_walls else 0):
            self.told_walls[i] = self.walls[part * ROWS_TOLD + i]

    def hear_map(self, tick: int, visits: np.ndarray, walls: np.ndarray) -> None:
        part = tick % PARTS
        for i in range(AREAS_TOLD):
            self.visits[part * AREAS_TOLD + i] = max(self.visits[part * AREAS_TOLD + i], visits[i])
        for i in range(ROWS_TOLD):
            self.walls[part * ROWS_TOLD + i] |= walls[i]
            self.has_walls |= walls[i] != 0

    def area_point(self, area: int, across: float = 0.5, up: float = 0.5) -> Vec:
        return self.point_at(
            (area % AREAS + across) * (CELLS / AREAS), (area // AREAS + up) * (CELLS / AREAS)
        )

    def area_diagonal(self) -> float:
        return self.cell.length * CELLS / AREAS

    def inside(self, point: Vec) -> Vec:
        """The nearest point in the arena."""
        x, y = point - self.corner
        return self.corner + Vec(min(max(x, 0.0), CELLS * self.cell.x), min(max(y, 0.0), CELLS * self.cell.y))

    def is_opaque(self) -> bool:
        """Whether walls may hide a source."""
        return self.has_walls and not self.porous

    def holes(self, tick: int) -> np.ndarray:
        """How far each area is from one that is seen or claimed: a chamfer transform, there and back."""
        holes, size = np.empty(AREAS * AREAS), self.cell * (CELLS / AREAS)
        diagonal, opaque = size.length, self.is_opaque()
        for area in range(AREAS * AREAS):
            holes[area] = 0.0 if self.visits[area] > tick else AREAS * diagonal
        for turn in range(2 * AREAS * AREAS):
            area, back = (turn, -1) if turn < AREAS * AREAS else (2 * AREAS * AREAS - 1 - turn, 1)
            for columns, rows in ((back, 0), (0, back), (1, back), (-1, back)):
                other = area + rows * AREAS + columns
                if 0 <= area % AREAS + columns < AREAS and 0 <= other < AREAS * AREAS:
                    way = holes[other] + (size.y if columns == 0 else size.x if rows == 0 else diagonal)
                    if way < holes[area] and (
                        not opaque or self.is_clear(self.area_point(area), self.area_point(other))
                    ):
                        holes[area] = way
        return holes

    def is_wall(self, point: Vec) -> bool:
        if not self.has_walls:
            return False
        column, row = self.cell_at(point)
        return self.walls[row] >> column & 1 == 1

    def is_clear(self, start: Vec, end: Vec) -> bool:
        """Whether a straight line meets no known wall, short of its two ends' own cells."""
        if not self.has_walls:
            return True
        (column, row), (last_column, last_row) = self.cell_at(start), self.cell_at(end)
        columns, rows = abs(last_column - column), abs(last_row - row)
        error = columns - rows
        for _ in range(columns + rows - 1):  # never diagonally, or it could slip through a slanted wall
            if error > 0:
                column, error = column + (1 if last_column > column else -1), error - 2 * rows
            else:
                row, error = row + (1 if last_row > row else -1), error + 2 * columns
            if self.walls[row] >> column & 1:
                return False
        return True

    def flood(self) -> np.ndarray:
        """The number of cells on the way to each cell, by breadth-first search. What is unknown is free.
        Without walls it is empty, since straight lines will do."""
        ways = np.empty(
            2 * UNREACHED if self.has_walls else 0, dtype=np.int16
        )  # the second half is the queue
        if self.has_walls:
            for cell in range(UNREACHED):
                ways[cell] = UNREACHED
            column, row = self.cell_at(self.footing)
            head, tail = UNREACHED, UNREACHED + 1
            ways[row * CELLS + column], ways[head] = 0, row * CELLS + column
            while head < tail:
                cell = int(ways[head])
                head += 1
                for other in beside(cell):
                    if ways[other] == UNREACHED and not self.walls[other // CELLS] >> other % CELLS & 1:
                        ways[other], ways[tail] = ways[cell] + 1, other
                        tail += 1
        return ways

    def nearest_cell(self, ways: np.ndarray, point: Vec) -> int:
        """A point's cell, or if that holds a wall, the one beside it that is reached first."""
        column, row = self.cell_at(point)
        best = row * CELLS + column
        for other in beside(best):
            if ways[other] < ways[best]:
                best = other
        return best

    def way_to(self, ways: np.ndarray, point: Vec) -> float:
        """How far a point is around the known walls: infinite if they shut it off."""
        if len(ways) == 0:
            return (point - self.place).length
        cells = ways[self.nearest_cell(ways, point)]
        return math.inf if cells == UNREACHED else cells * (self.cell.x + self.cell.y) / 2

    def waypoint(self, ways: np.ndarray, goal: Vec, rng: Generator) -> Vec:
        """The farthest point in sight on a shortest way to a goal that can be reached."""
        cell = self.nearest_cell(ways, goal)
        while True:
            point = self.point_at(cell % CELLS + 0.5, cell // CELLS + 0.5)
            if ways[cell] <= 1 or self.is_clear(self.footing, point):
                return point
            others, first = (
                beside(cell),
                int(4 * rng.random()),
            )  # at random, so that robots take different ways
            for k in range(4):
                if ways[others[(first + k) % 4]] < ways[cell]:
                    cell = others[(first + k) % 4]
                    break


def beside(cell: int) -> tuple[int, int, int, int]:
    """The four neighbors of a cell. At the arena's edge, the cell stands in for the missing one."""
    column = cell % CELLS
    left, right = cell - (column > 0), cell + (column < CELLS - 1)
    return left, right, cell - CELLS * (cell >= CELLS), cell + CELLS * (cell < UNREACHED - CELLS)
