"""A random walk."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np
import shapely

from swarmsim.scenario import geometry
from swarmsim.scenario.arena import Arena
from swarmsim.scenario.values import (
    AngleSpread,
    AnyCase,
    Point,
    Speed,
)
from swarmsim.world.paths.base import Mover, PathKind

if TYPE_CHECKING:
    pass


class WanderPath(PathKind):
    """A random walk that turns away at walls."""

    kind: Annotated[Literal["wander"], AnyCase]
    start: Point = (0.0, 0.0)
    speed: Speed = 0.01
    turn: AngleSpread = 0.1
    """Standard deviation of the turn in each tick, in radians."""

    def build(self, arena: Arena, rng: np.random.Generator) -> Mover:
        return _Wander(self, geometry.free_space(arena), rng.spawn(1)[0])

    def route(self) -> np.ndarray:
        return np.array([self.start])

    def check_walls(self, arena: Arena) -> str | None:
        if shapely.intersects_xy(geometry.free_space(arena), *self.start):
            return None
        return f"{geometry.shown(self.start)} is on a wall, where it cannot wander. Move it clear."


class _Wander:
    """A walk with a drifting heading. At a wall it waits a tick and takes a new heading at random."""

    def __init__(self, path: WanderPath, free: shapely.Geometry, rng: np.random.Generator) -> None:
        self.path, self.free, self.rng = path, free, rng
        self.position = np.array(path.start, dtype=float)
        self.heading = rng.uniform(0, 2 * np.pi)

    def __call__(self, ticks: np.ndarray) -> np.ndarray:
        walk = self.position[None]
        while len(walk) <= len(ticks):
            headings = self.heading + np.cumsum(
                self.rng.normal(0, self.path.turn, len(ticks) + 1 - len(walk))
            )
            steps = self.path.speed * np.column_stack([np.cos(headings), np.sin(headings)])
            ahead = np.cumsum(np.concatenate([walk[-1:], steps]), axis=0)
            self.heading = headings[-1]
            if self.path.speed > 0 and not self.free.covers(shapely.linestrings(ahead)):
                legs = shapely.linestrings(np.stack([ahead[:-1], ahead[1:]], axis=1))
                clear = int(np.argmin(shapely.covers(self.free, legs)))
                ahead = ahead[[*range(clear + 1), clear]]
                self.heading = self.rng.uniform(0, 2 * np.pi)
            walk = np.concatenate([walk, ahead[1:]])
        self.position = walk[-1]
        return walk[:-1]
