"""Lower bounds on the way around a map's walls.

Ways are measured between the corners of free cells, in moves of 16 directions. The shortest such way is at
most STRETCH times as long as the shortest of any shape, so dividing by that gives a true lower bound.
The robots' radius and obstacles drawn over the map are left out, which can only shorten a way.
"""

import functools
import math

import numpy as np

from swarmsim.base.jit import kernel
from swarmsim.scenario import geometry
from swarmsim.scenario.arena import Arena
from swarmsim.scenario.schema import Criteria
from swarmsim.world.fields.base import EVERY_SOURCE, Emitters, by_team

STRETCH = 1.0275  # 1 / cos(atan(1/2) / 2), rounded up
_MOVES = np.array([(r, c) for r in range(-2, 3) for c in range(-2, 3) if math.gcd(r, c) == 1])
_MARGIN = 2  # blocked cells around the map, so that no move leaves it
_MOST_TEAMS = 8  # of assigned robots, that are each measured to their own source


class Lattice(geometry.Shared):
    """A map's corners, and the moves between them. Lengths are in cells."""

    def __init__(self, arena: Arena) -> None:
        assert arena.map
        self.cells = arena.map.cells()
        self.side = abs(self.cells.step)
        self.free = free = np.pad(self.cells.free, _MARGIN)

        def cell(row: int, column: int) -> np.ndarray:
            """For each corner, whether the cell so far from it is free. (0, 0) is to its upper right."""
            return np.roll(free, (-row, -column), axis=(0, 1))

        # Nothing passes where two blocked cells touch at a corner, and no shortest way bends there.
        is_pinch = (free == cell(-1, -1)) & (cell(-1, 0) == cell(0, -1)) & (free != cell(-1, 0))
        self.snap = math.hypot(1, 0.5) if is_pinch.any() else math.sqrt(0.5)  # to a usable corner
        self._moves = np.zeros(free.shape, dtype=np.uint16)
        for bit, (up, across) in enumerate(_MOVES.tolist()):
            rows, columns = (range(min(n, 0), max(n, 0)) if n else (-1, 0) for n in (up, across))
            beside = [cell(row, column) for row in rows for column in columns]
            is_open = np.all(beside, axis=0) if up and across else np.any(beside, axis=0)
            is_open &= ~is_pinch & ~np.roll(is_pinch, (-up, -across), axis=(0, 1))
            self._moves |= is_open.astype(np.uint16) << bit
        self._usable = self._moves.ravel() > 0
        self._corners = np.array([0, 1, free.shape[1], free.shape[1] + 1])  # of a cell, from its own number
        self.free_cells = np.flatnonzero(free)

    def own_frame(self, places: np.ndarray) -> np.ndarray:
        return self.cells.from_arena(places) + _MARGIN

    def nearest_corners(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A usable corner of each place's cell, and how far it is: inf for a cell that is sealed alone."""
        own, width = self.own_frame(places), self.free.shape[1]
        column, row = np.clip(own, _MARGIN, np.subtract(self.free.shape[::-1], _MARGIN + 1)).astype(int).T
        corners = (row * width + column)[:, None] + self._corners
        gaps = np.hypot(corners % width - own[:, :1], corners // width - own[:, 1:])
        gaps[~self._usable[corners]] = np.inf
        return corners[np.arange(len(own)), gaps.argmin(axis=1)], gaps.min(axis=1)

    def corners_near(self, place: np.ndarray, radius: float) -> np.ndarray:
        """The usable corners of the free cells that come within a radius, in arena lengths, of a place."""
        radius, spans = radius / self.side + 1e-6, []
        for at, size in zip(self.own_frame(place), self.free.shape[::-1]):
            span = np.arange(max(int(at - radius), 0), min(int(at + radius) + 1, size))
            spans.append((span, np.maximum(np.abs(span + 0.5 - at) - 0.5, 0)))
        (columns, dx), (rows, dy) = spans
        cells = (rows[:, None] * self.free.shape[1] + columns)[np.hypot(dx, dy[:, None]) <= radius]
        corners = (cells[self.free.ravel()[cells], None] + self._corners).ravel()
        return corners[self._usable[corners]]

    def ways_from(self, corners: np.ndarray) -> np.ndarray:
        """For every corner, a lower bound on the way from the nearest of these; inf if there is none."""
        corners, ways = np.unique(corners), np.full(self.free.size, np.inf)
        queues = np.empty((4, np.count_nonzero(self._usable) + 1), dtype=np.int32)
        ways[corners], queues[0, : len(corners)] = 0, corners
        steps, lengths = _MOVES @ (self.free.shape[1], 1), np.hypot(*_MOVES.T)
        _spread(self._moves.ravel(), steps, lengths, queues, np.array([len(corners), 0, 0, 0]), ways)
        return ways / STRETCH

    def least_distances(self, ways: np.ndarray, places: np.ndarray) -> np.ndarray:
        """For each whole way, the least straight distance to `places` from a cell at least that far."""
        corners = self.free_cells[:, None] + self._corners
        farthest = np.where(self._usable[corners], ways[corners], -np.inf).max(axis=1)
        kept = np.isfinite(farthest)
        row, column = np.divmod(self.free_cells[kept], self.free.shape[1])
        squares = np.full(len(row), np.inf)
        for x, y in self.own_frame(places) - 0.5:
            dx, dy = np.maximum(np.abs(column - x) - 0.5, 0), np.maximum(np.abs(row - y) - 0.5, 0)
            np.minimum(squares, dx * dx + dy * dy, out=squares)
        least = np.full(int(farthest[kept].max(initial=0)) + 1, np.inf)
        np.minimum.at(least, farthest[kept].astype(int), squares)
        return np.sqrt(np.minimum.accumulate(least[::-1])[::-1]) * self.side


lattice_of = Lattice.of


@kernel
def _spread(
    moves: np.ndarray,
    steps: np.ndarray,
    lengths: np.ndarray,
    queues: np.ndarray,
    sizes: np.ndarray,
    ways: np.ndarray,
) -> None:
    """Dijkstra's search with a queue for each whole length. No move is shorter than 1, or as long as 3."""
    level = 0
    while sizes[0] + sizes[1] + sizes[2] + sizes[3]:
        for k in range(sizes[level % 4]):
            corner = queues[level % 4, k]
            for move in range(len(steps) if ways[corner] >= level else 0):
                other, way = corner + steps[move], ways[corner] + lengths[move]
                if (moves[corner] >> move) & 1 and way < ways[other]:
                    if ways[other] >= int(way) + 1:
                        queues[int(way) % 4, sizes[int(way) % 4]] = other
                        sizes[int(way) % 4] += 1
                    ways[other] = way
        sizes[level % 4] = 0
        level += 1


class Detours:
    """What a map's walls deny to robots that could be anywhere within `reach` of their starts, by any way.

    Discovery and tracking count straight distances, through walls too, so a robot need not come round.
    """

    def __init__(self, arena: Arena, criteria: Criteria, starts: np.ndarray, team: np.ndarray) -> None:
        self._lattice, self._criteria, self._starts = lattice_of(arena), criteria, starts.copy()
        self._corners, gaps = self._lattice.nearest_corners(starts)
        self._slack = gaps + self._lattice.snap + 1e-6
        self._most_slack = self._slack.max()
        self._team = team if team.max() < _MOST_TEAMS else np.full(len(team), EVERY_SOURCE)
        self._way_to: dict[bytes, float] = {}
        self._anchors = np.empty((0, 2))  # where the sources were when the tables were made
        self._present = np.empty(0, dtype=bool)
        self._tables: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []  # robots, their ways, distances

    @functools.cached_property
    def _from_starts(self) -> np.ndarray:
        return self._lattice.ways_from(self._corners)

    def allow_discovery(self, source: np.ndarray, reach: np.ndarray) -> bool:
        if (key := source.tobytes()) not in self._way_to:
            corners = self._lattice.corners_near(source, self._criteria.discovery_distance)
            if len(self._way_to) > 100_000:
                self._way_to.clear()
            self._way_to[key] = self._from_starts[corners].min(initial=np.inf)
        return bool(self._way_to[key] <= reach.max() / self._lattice.side + self._most_slack)

    def least_distances(self, sources: Emitters, reach: np.ndarray) -> np.ndarray:
        """From each robot to its labeled source. The tables are made anew only if old ones allow tracking."""
        limit = self._criteria.tracking_distance
        if np.array_equal(sources.present, self._present):
            moved = np.hypot(*(sources.positions - self._anchors)[sources.present].T).max(initial=0)
            distances = np.maximum(self._looked_up(reach) - moved, 0)
            if moved < limit / 5 or distances.mean() >= limit:
                return distances
        self._anchors, self._present, self._tables = sources.positions.copy(), sources.present.copy(), []
        for _, robots, felt in by_team(sources, self._team):
            places = sources.positions[felt]
            for radius in (0, limit) if len(places) else ():
                ways = self._lattice.ways_from(
                    np.concatenate([self._lattice.corners_near(p, radius) for p in places])
                )
                self._tables.append(
                    (robots, ways[self._corners[robots]], self._lattice.least_distances(ways, places))
                )
        return self._looked_up(reach)

    def _looked_up(self, reach: np.ndarray) -> np.ndarray:
        """A robot's way to the sources shrinks no faster than it moves, and a long way means a distance."""
        distances, spent = np.zeros(len(reach)), reach / self._lattice.side + self._slack
        for robots, ways, least in self._tables:
            left = np.where(np.isfinite(ways), ways, 0) - spent[robots]
            found = np.where(left >= 1, least[np.clip(left, 0, len(least) - 1).astype(int)], 0)
            distances[robots] = np.maximum(distances[robots], found)
        return distances
