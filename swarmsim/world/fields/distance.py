"""The field of the M-LEA paper."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np

from swarmsim.base.calls import Stage
from swarmsim.scenario.values import (
    AnyCase,
)
from swarmsim.world.fields.base import EVERY_SOURCE, CompiledField, Emitters, Field, FieldKind

if TYPE_CHECKING:
    from swarmsim.scenario.schema import Scenario


class DistanceField(FieldKind):
    """Minus the squared distance to the nearest source, divided by its strength."""

    kind: Annotated[Literal["distance"], AnyCase] = "distance"

    def build(self, scenario: Scenario, sources: Emitters, rng: np.random.Generator) -> Field:
        return CompiledField(_nearest, -(math.hypot(*scenario.arena.size) ** 2) / sources.strength.min())

    def contours(self, shares: np.ndarray, signal: np.ndarray, strength: np.ndarray) -> np.ndarray:
        high = signal.max()  # the levels lie at even distances from a source
        return high - (high - np.quantile(signal, 0.01)) * (1 - shares) ** 2


@Stage
def _nearest(
    tick: int,
    paths: np.ndarray,
    strength: np.ndarray,
    present: np.ndarray,
    silence: float,
    points: np.ndarray,
    team: np.ndarray,
    out: np.ndarray,
) -> None:
    """Equation 25 of the M-LEA paper, negated. With no source, it reads as the weakest would from afar."""
    now = tick % len(paths)
    for i in range(len(points)):
        out[i] = silence
    for s in range(len(present)):
        if present[s]:
            x, y, weight = paths[now, s, 0], paths[now, s, 1], -1 / strength[s]
            for i in range(len(points)):
                dx, dy = points[i, 0] - x, points[i, 1] - y
                sensed = (team[i] == s) | (team[i] == EVERY_SOURCE)
                signal = weight * (dx * dx + dy * dy)
                out[i] = signal if sensed & (signal > out[i]) else out[i]
