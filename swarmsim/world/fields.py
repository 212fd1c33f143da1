"""What a sensor would read at any point. Higher is better."""

import math
from typing import Protocol

import numpy as np

from swarmsim.base.jit import kernel
from swarmsim.scenario import schema, tables
from swarmsim.world.landscape import Landscape

EVERY_SOURCE = -1  # the team of a robot that senses them all


class Emitters(Protocol):
    """The sources at one tick."""

    positions: np.ndarray  # (sources, 2)
    strength: np.ndarray
    present: np.ndarray


class Field:
    wind: tuple[float, float] | None = None
    puffs = np.empty((0, 4))  # rows that begin with x, y, variance and mass

    def read(self, sources: Emitters, points: np.ndarray, team: np.ndarray, out: np.ndarray) -> None:
        """Fill `out` with the signal at each point: from source `team[i]` alone, or from EVERY_SOURCE."""
        raise NotImplementedError

    def advance(self, sources: Emitters) -> None:
        """Go on by one tick, for a field with a state of its own."""

    def sample(self, sources: Emitters, points: np.ndarray) -> np.ndarray:
        """The signal of all sources together, as for a heat map."""
        out = np.empty(len(points))
        team = np.full(len(points), EVERY_SOURCE, dtype=np.int32)
        self.read(sources, np.ascontiguousarray(points, dtype=float), team, out)
        return out


class DistanceField(Field):
    """Equation 25 of the M-LEA paper, negated. With no source, it reads as the weakest would from afar."""

    def __init__(self, arena: schema.Arena, sources: Emitters) -> None:
        self._silence = -(math.hypot(*arena.size) ** 2) / sources.strength.min()

    def read(self, sources: Emitters, points: np.ndarray, team: np.ndarray, out: np.ndarray) -> None:
        _nearest(sources.positions, sources.strength, sources.present, self._silence, points, team, out)


@kernel
def _nearest(
    sources: np.ndarray,
    strength: np.ndarray,
    present: np.ndarray,
    silence: float,
    points: np.ndarray,
    team: np.ndarray,
    out: np.ndarray,
) -> None:
    for i in range(len(points)):
        out[i] = silence
    for s in range(len(sources)):
        if present[s]:
            x, y, weight = sources[s, 0], sources[s, 1], -1 / strength[s]
            for i in range(len(points)):
                dx, dy = points[i, 0] - x, points[i, 1] - y
                sensed = (team[i] == s) | (team[i] == EVERY_SOURCE)
                out[i] = max(out[i], weight * (dx * dx + dy * dy) if sensed else silence)


class SummedField(Field):
    """Gaussian or inverse-square bumps that add up."""

    def __init__(self, field: schema.GaussianField | schema.InverseSquareField) -> None:
        self._shape = field.width, field.kind == "gaussian"

    def read(self, sources: Emitters, points: np.ndarray, team: np.ndarray, out: np.ndarray) -> None:
        _summed(sources.positions, sources.strength, sources.present, *self._shape, points, team, out)


@kernel
def _summed(
    sources: np.ndarray,
    strength: np.ndarray,
    present: np.ndarray,
    width: float,
    gaussian: bool,
    points: np.ndarray,
    team: np.ndarray,
    out: np.ndarray,
) -> None:
    for i in range(len(points)):
        total = 0.0
        for s in range(len(sources)):
            if present[s] and (team[i] == s or team[i] == EVERY_SOURCE):
                dx, dy = (points[i, 0] - sources[s, 0]) / width, (points[i, 1] - sources[s, 1]) / width
                square = dx * dx + dy * dy
                total += strength[s] * (math.exp(-square / 2) if gaussian else 1 / (1 + square))
        out[i] = total


class GridField(Field):
    def __init__(self, field: schema.GridField, arena: schema.Arena) -> None:
        self._values, self._bounds = tables.grid_values(field), arena.bounds

    def read(self, sources: Emitters, points: np.ndarray, team: np.ndarray, out: np.ndarray) -> None:
        _bilinear(self._values, self._bounds, points, out)


@kernel
def _bilinear(
    values: np.ndarray, bounds: tuple[float, float, float, float], points: np.ndarray, out: np.ndarray
) -> None:
    left, bottom, right, top = bounds
    rows, columns = values.shape
    for i in range(len(points)):
        across = min(max((points[i, 0] - left) / (right - left), 0.0), 1.0) * (columns - 1)
        down = min(max((top - points[i, 1]) / (top - bottom), 0.0), 1.0) * (rows - 1)
        column, row = min(int(across), columns - 2), min(int(down), rows - 2)
        u, v = across - column, down - row
        upper = (1 - u) * values[row, column] + u * values[row, column + 1]
        lower = (1 - u) * values[row + 1, column] + u * values[row + 1, column + 1]
        out[i] = (1 - v) * upper + v * lower


class LandscapeField(Field):
    def __init__(self, field: schema.LandscapeField, arena: schema.Arena) -> None:
        self._landscape = Landscape(field, arena)

    def read(self, sources: Emitters, points: np.ndarray, team: np.ndarray, out: np.ndarray) -> None:
        out[:] = self._landscape.height(points)
