"""Measured values on a regular grid."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal

import numpy as np

from swarmsim.base.jit import kernel
from swarmsim.scenario.arena import Arena
from swarmsim.scenario.data.grids import read_grid
from swarmsim.scenario.values import (
    AnyCase,
    Real,
)
from swarmsim.world.fields.base import Emitters, Field, MeasuredField

if TYPE_CHECKING:
    from swarmsim.scenario.schema import Scenario


class GridField(MeasuredField):
    """Measured values that span the arena, the first row at the top, interpolated bilinearly."""

    kind: Annotated[Literal["grid"], AnyCase]
    file: str | None = None
    """A CSV or .npy file."""
    values: list[list[Real]] | None = None
    """The rows themselves, in place of a file."""
    header: bool | None = None
    """Whether the file's first row labels the columns. By default its content decides."""
    row_names: bool | None = None
    """Whether the file's first column labels the rows. By default its content decides."""

    rows_key: ClassVar[str] = "values"
    layout_keys: ClassVar[tuple[str, ...]] = ("header", "row_names")

    def rows(self) -> np.ndarray:
        """The values by row, from the top, and column."""
        if self.file is None:
            return np.array(self.values, dtype=float)
        return read_grid(Path(self.file), self.header, self.row_names)

    def check_rows(self, rows: list[Any]) -> str | None:
        if len(rows) < 2 or len(rows[0]) < 2 or len(set(map(len, rows))) > 1:
            return "give at least 2 rows, all of one length, at least 2."
        return None

    def build(self, scenario: Scenario, sources: Emitters, rng: np.random.Generator) -> Field:
        return Bilinear(self.rows(), scenario.arena)


class Bilinear(Field):
    def __init__(self, values: np.ndarray, arena: Arena) -> None:
        self._values, self._bounds = values, arena.bounds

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
