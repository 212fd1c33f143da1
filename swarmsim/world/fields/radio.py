"""Received power in dB: the log-distance law, a loss for each wall in the way, and log-normal shadowing."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np
import pydantic

from swarmsim.scenario import geometry
from swarmsim.scenario.arena import Arena
from swarmsim.scenario.values import (
    AnyCase,
    Decibels,
    Loss,
    NonNegative,
    PositiveLength,
)
from swarmsim.world.fields.base import Emitters, Field, FieldKind, senses
from swarmsim.world.walls import count_walls, index_faces

if TYPE_CHECKING:
    from swarmsim.scenario.schema import Scenario


_NEAREST = 0.01  # a shorter distance counts as this one
_SILENCE = 200.0  # dB under `power`, read while no source is present
_WAVES = 128


class RadioField(FieldKind):
    """The strongest source's power - 10 * exponent * log10(d), in dB. A strength of 10 adds 10 dB."""

    kind: Annotated[Literal["radio"], AnyCase]
    power: Decibels = -60.0
    """At a distance of 1."""
    exponent: Annotated[NonNegative, pydantic.Field(gt=0, le=100)] = 2.0
    shadowing: Loss = 0.0
    """Standard deviation of an error that is fixed in space for a seed, in dB."""
    shadowing_length: PositiveLength = 1.0
    """The distance over which the shadowing's correlation falls to 1/e."""
    wall_loss: Loss = 0.0
    """For each wall on the straight line to the source, in dB."""

    def build(self, scenario: Scenario, sources: Emitters, rng: np.random.Generator) -> Field:
        return _Radio(self, scenario.arena, rng)

    def contours(self, shares: np.ndarray, signal: np.ndarray, strength: np.ndarray) -> np.ndarray:
        top = self.power + 10 * math.log10(strength.max())
        low, high = np.quantile(signal, 0.25), max(np.quantile(signal, 0.995), top) + 3
        return low + (high - low) * shares


class _Shadowing:
    """Nearly Gaussian, with Gudmundson's correlation exp(-d / length): random waves from its spectrum."""

    def __init__(self, radio: RadioField, arena: Arena, rng: np.random.Generator) -> None:
        share = (np.arange(_WAVES) + rng.random(_WAVES)) / _WAVES
        number = np.sqrt((1 - share) ** -2 - 1) / radio.shadowing_length
        angle, self._phase = rng.uniform(0, 2 * np.pi, (2, _WAVES))
        self._waves = number * np.cos(angle), number * np.sin(angle)
        self._height, self._center = radio.shadowing * math.sqrt(2 / _WAVES), arena.center
        self._last = np.empty((0, 2)), np.empty(0)  # a heat map asks for the same points again and again

    def at(self, points: np.ndarray) -> np.ndarray:
        if not np.array_equal(points, self._last[0]):
            parts = np.array_split(points - self._center, 1 + len(points) // 256)
            self._last = points.copy(), self._height * np.concatenate([self._sum(part) for part in parts])
        return self._last[1]

    def _sum(self, points: np.ndarray) -> np.ndarray:
        phase = points[:, :1] * self._waves[0] + points[:, 1:] * self._waves[1] + self._phase
        return np.cos(phase.astype(np.float32)).sum(axis=1, dtype=float)  # single precision is far faster


class _Radio(Field):
    def __init__(self, radio: RadioField, arena: Arena, rng: np.random.Generator) -> None:
        self._radio = radio
        self._faces = index_faces(arena) if radio.wall_loss and geometry.has_walls(arena) else None
        self._clear_of_walls = geometry.ClearOfWalls.of(arena) if self._faces else np.asarray
        self._shadowing = _Shadowing(radio, arena, rng) if radio.shadowing else None

    def read(self, sources: Emitters, points: np.ndarray, team: np.ndarray, out: np.ndarray) -> None:
        radio, walls = self._radio, np.zeros(len(points), dtype=np.int64)
        out[:] = -np.inf
        for source, (x, y) in zip(
            np.flatnonzero(sources.present), self._clear_of_walls(sources.positions[sources.present])
        ):
            dx, dy = (points - sources.positions[source]).T
            level = 10 * math.log10(sources.strength[source])
            level -= 5 * radio.exponent * np.log10(np.maximum(dx * dx + dy * dy, _NEAREST**2))
            if self._faces is not None:
                count_walls(self._faces, x, y, points, walls)
            np.maximum(out, level - radio.wall_loss * walls, out=out, where=senses(team, source))
        if self._shadowing:
            out += self._shadowing.at(points)
        out[np.isinf(out)] = -_SILENCE
        out += radio.power
