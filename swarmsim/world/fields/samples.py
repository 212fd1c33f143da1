"""Measurements at scattered places."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal

import numpy as np

from swarmsim.scenario.data import scattered
from swarmsim.scenario.data.columns import Column, Role
from swarmsim.scenario.line_numbers import Key
from swarmsim.scenario.values import (
    AnyCase,
    ColumnName,
    Coordinate,
    Real,
)
from swarmsim.world.fields.base import Emitters, Field, MeasuredField

if TYPE_CHECKING:
    from swarmsim.scenario.schema import Scenario


_VALUE = Role(
    "value",
    (
        "value|signal|reading|measurement",
        r"(.* )?(rssi?|concentration|conc|intensity|level|power|ppm|ppb)( .*)?",
    ),
    any_name=True,
)


class SampleColumns(scattered.PlaceColumns):
    value: ColumnName | None = None


class SamplesField(MeasuredField, scattered.ScatteredSection):
    """Linear between the places, and the nearest value outside their hull. Repeated places are averaged."""

    kind: Annotated[Literal["samples"], AnyCase]
    samples: list[tuple[Coordinate, Coordinate, Real]] | None = None
    """Rows of x, y and value, in place of a file."""
    columns: SampleColumns | None = None

    roles: ClassVar[tuple[Role, ...]] = (_VALUE,)

    def values_of(self, places: np.ndarray, columns: Mapping[str, Column]) -> np.ndarray:
        return np.column_stack([places, columns["value"].values])

    def warn_of_doubts(self, scenario: Scenario, key: Key) -> None:
        MeasuredField.warn_of_doubts(self, scenario, key)
        scattered.ScatteredSection.warn_of_doubts(self, scenario, key)

    def build(self, scenario: Scenario, sources: Emitters, rng: np.random.Generator) -> Field:
        return _Samples(self.rows())


class _Samples(Field):
    def __init__(self, rows: np.ndarray) -> None:
        self._rows, self._interpolate = rows, scattered.interpolator(rows)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Samples, (self._rows,)

    def read(self, sources: Emitters, points: np.ndarray, team: np.ndarray, out: np.ndarray) -> None:
        out[:] = self._interpolate(points)[:, 0]
