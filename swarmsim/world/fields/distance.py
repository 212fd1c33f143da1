"""The field of the M-LEA paper."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np

from swarmsim.base.jit import kernel
from swarmsim.scenario.arena import Arena
from swarmsim.scenario.values import (
    AnyCase,
)
from swarmsim.world.fields.base import EVERY_SOURCE, Emitters, Field, FieldKind

if TYPE_CHECKING:
    from swarmsim.scenario.schema import Scenario


class DistanceField(FieldKind):
    """Minus the squared distance to the nearest source, divided by its strength."""

    kind: Annotated[Literal["distance"], AnyCase] = "distance"

    def build(self, scenario: Scenario, sources: Emitters, rng: np.random.Generator) -> Field:
        return _Distance(scenario.arena, sources)

    def contours(self, shares: np.ndarray, signal: np.ndarray, strength: np.ndarray) -> np.ndarray:
        high = signal.max()  # the levels lie at even distances from a source
        return high - (high - np.quantile(signal, 0.01)) * (1 - shares) ** 2


class _Distance(Field):
    """Equation 25 of the M-LEA paper, negated. With no source, it reads as the weakest would from afar."""

    def __init__(self, arena: Arena, sources: Emitters) -> None:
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
