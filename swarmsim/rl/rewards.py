"""Each robot's distance to its labeled source, and by how many full steps its own move shortened that."""

import math

import numpy as np

from swarmsim.base.jit import inner, kernel
from swarmsim.engine.physics import Physics
from swarmsim.world.fields.base import EVERY_SOURCE, by_team
from swarmsim.world.geodesics import lattice_of


class Progress:
    """In a map, distances go around the walls, or the reward would lead into every dead end."""

    def __init__(self, physics: Physics) -> None:
        self._physics, arena = physics, physics.scenario.arena
        self._lattice = lattice_of(arena) if arena.map else None
        self._teams = np.unique(physics.team)
        self._key: object = None
        self._ways = np.empty(
            (0, 0, 0), dtype=np.float32
        )  # (teams, rows, columns), from each corner of a cell
        self._frame = 0j, 0j  # a place's column and row are the first, plus the second times the place
        if self._lattice:
            self._frame = complex(*self._lattice.own_frame(np.zeros(2))), 1 / self._lattice.cells.step

    def measure(self, before: np.ndarray, distances: np.ndarray, rewards: np.ndarray) -> None:
        physics, sources = self._physics, self._physics.world.sources
        if self._lattice:
            self._find_ways()
        labeled = physics.team, sources.positions, sources.present, self._ways, *self._frame
        _progress(before, physics.positions, *labeled, physics.drive.speed, distances, rewards)

    def _find_ways(self) -> None:
        """Anew when a source has moved to another cell."""
        lattice, sources = self._lattice, self._physics.world.sources
        assert lattice is not None
        key = np.floor(lattice.own_frame(sources.positions)).tobytes(), sources.present.tobytes()
        if key != self._key:
            self._key, self._ways = key, np.empty((len(self._teams), *lattice.free.shape), dtype=np.float32)
            for (_, _, own), out in zip(by_team(sources, self._teams), self._ways):
                corners = [lattice.corners_near(place, 0) for place in sources.positions[own]]
                out.ravel()[:] = lattice.side * lattice.ways_from(
                    np.concatenate([np.empty(0, int), *corners])
                )


@inner
def _way(ways: np.ndarray, team: int, cell: complex) -> float:
    """Between the corners of a cell, leaving out any that no way reaches. With none at all, it is 0."""
    row = min(max(int(cell.imag), 0), ways.shape[1] - 2)
    column = min(max(int(cell.real), 0), ways.shape[2] - 2)
    total = weights = 0.0
    for up in range(2):
        for across in range(2):
            way = ways[max(team, 0), row + up, column + across]
            weight = abs(cell.imag - row - 1 + up) * abs(cell.real - column - 1 + across) + 1e-9
            if way < math.inf:
                total, weights = total + weight * way, weights + weight
    return total / weights if weights else 0.0


@kernel
def _progress(
    before: np.ndarray,
    after: np.ndarray,
    team: np.ndarray,
    sources: np.ndarray,
    present: np.ndarray,
    ways: np.ndarray,
    origin: complex,
    scale: complex,
    speed: np.ndarray,
    distances: np.ndarray,
    rewards: np.ndarray,
) -> None:
    for i in range(len(after)):
        was = now = math.inf
        for s in range(len(sources)):
            if present[s] and (team[i] == EVERY_SOURCE or team[i] == s):
                was = min(was, (before[i, 0] - sources[s, 0]) ** 2 + (before[i, 1] - sources[s, 1]) ** 2)
                now = min(now, (after[i, 0] - sources[s, 0]) ** 2 + (after[i, 1] - sources[s, 1]) ** 2)
        was, now = math.sqrt(was), math.sqrt(now)
        if len(ways):  # the ways are a little short, so in sight of a source the straight line counts
            was = max(was, _way(ways, team[i], origin + scale * complex(before[i, 0], before[i, 1])))
            now = max(now, _way(ways, team[i], origin + scale * complex(after[i, 0], after[i, 1])))
        distances[i], rewards[i] = now, (was - now) / speed[i] if now < math.inf else 0.0
