"""Round and round at a steady speed."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np

from swarmsim.scenario.arena import Arena
from swarmsim.scenario.values import (
    Angle,
    AnyCase,
    Point,
    PositiveLength,
    Speed,
)
from swarmsim.world.paths.base import Mover, PathKind

if TYPE_CHECKING:
    pass


class CirclePath(PathKind):
    kind: Annotated[Literal["circle"], AnyCase]
    center: Point = (0.0, 0.0)
    radius: PositiveLength = 1.0
    speed: Speed = 0.01
    phase: Angle = 0.0
    """Where it starts, in radians counterclockwise from the right of the center."""
    clockwise: bool = False

    def build(self, arena: Arena, rng: np.random.Generator) -> Mover:
        return self._positions

    def route(self) -> np.ndarray:
        return self._at(np.linspace(0, 2 * np.pi, 129))

    def places(self) -> np.ndarray:
        return self.route()[:1]

    def _positions(self, ticks: np.ndarray) -> np.ndarray:
        rate = (-1 if self.clockwise else 1) * self.speed / self.radius  # radians per tick
        return self._at(self.phase + rate * ticks)

    def _at(self, angles: np.ndarray) -> np.ndarray:
        return self.center + self.radius * np.column_stack([np.cos(angles), np.sin(angles)])
