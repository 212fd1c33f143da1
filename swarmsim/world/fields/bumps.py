"""Gaussian or inverse-square bumps that add up."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np

from swarmsim.base.calls import Stage
from swarmsim.scenario.values import (
    AnyCase,
    PositiveLength,
)
from swarmsim.world.fields.base import EVERY_SOURCE, CompiledField, Emitters, Field, FieldKind

if TYPE_CHECKING:
    from swarmsim.scenario.schema import Scenario


class GaussianField(FieldKind):
    """The sum of strength * exp(-d^2 / (2 width^2))."""

    kind: Annotated[Literal["gaussian"], AnyCase]
    width: PositiveLength = 1.0

    def build(self, scenario: Scenario, sources: Emitters, rng: np.random.Generator) -> Field:
        return CompiledField(_summed, self.width, True)


class InverseSquareField(FieldKind):
    """The sum of strength / (1 + d^2 / width^2)."""

    kind: Annotated[Literal["inverse_square"], AnyCase]
    width: PositiveLength = 1.0

    def build(self, scenario: Scenario, sources: Emitters, rng: np.random.Generator) -> Field:
        return CompiledField(_summed, self.width, False)


@Stage
def _summed(
    tick: int,
    paths: np.ndarray,
    strength: np.ndarray,
    present: np.ndarray,
    width: float,
    gaussian: bool,
    points: np.ndarray,
    team: np.ndarray,
    out: np.ndarray,
) -> None:
    sources = paths[tick % len(paths)]
    for i in range(len(points)):
        total = 0.0
        for s in range(len(sources)):
            if present[s] and (team[i] == s or team[i] == EVERY_SOURCE):
                dx, dy = (points[i, 0] - sources[s, 0]) / width, (points[i, 1] - sources[s, 1]) / width
                square = dx * dx + dy * dy
                total += strength[s] * (math.exp(-square / 2) if gaussian else 1 / (1 + square))
        out[i] = total
