"""Straight lines from point to point, at a steady speed."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np
import pydantic

from swarmsim.scenario.arena import Arena
from swarmsim.scenario.values import (
    AnyCase,
    Point,
    Speed,
)
from swarmsim.world.paths.base import Mover, PathKind, interpolated

if TYPE_CHECKING:
    pass


class WaypointPath(PathKind):
    kind: Annotated[Literal["waypoints"], AnyCase]
    points: Annotated[list[Point], pydantic.Field(min_length=2)]
    speed: Speed = 0.01
    ends: Annotated[Literal["loop", "bounce", "stop"], AnyCase] = "loop"
    """After the last point: go on to the first, turn back, or stay."""

    def build(self, arena: Arena, rng: np.random.Generator) -> Mover:
        return self._positions

    def route(self) -> np.ndarray:
        return np.array(self.points + (self.points[:1] if self.ends == "loop" else []))

    def _positions(self, ticks: np.ndarray) -> np.ndarray:
        way_back = {"loop": self.points[:1], "bounce": self.points[-2::-1], "stop": []}[self.ends]
        points = np.array(self.points + way_back, dtype=float)
        along = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(points, axis=0).T))])
        lap = along[-1] if self.ends != "stop" and along[-1] > 0 else np.inf
        return interpolated(along, points, self.speed * ticks % lap)
