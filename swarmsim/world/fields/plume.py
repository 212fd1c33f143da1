"""An intermittent plume: Gaussian puffs that the wind carries, jostles and widens.

With steady wind U, its time average at x downwind and y across is the Gaussian plume
strength / (U sqrt(2 pi) s) * exp(-y^2 / (2 s^2)), where s^2 = puff_size^2 + (growth + turbulence^2) x / U.
Puffs blow through walls.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np

from swarmsim.base.errors import SwarmsimError
from swarmsim.base.jit import kernel
from swarmsim.scenario import limits
from swarmsim.scenario.arena import Arena
from swarmsim.scenario.line_numbers import Key
from swarmsim.scenario.values import (
    AngleSpread,
    AnyCase,
    AreaRate,
    Duration,
    Length,
    PositiveLength,
    Rate,
    Velocity,
)
from swarmsim.world.fields.base import EVERY_SOURCE, Emitters, Field, FieldKind

if TYPE_CHECKING:
    from swarmsim.scenario.schema import Scenario


X, Y, VARIANCE, MASS, SOURCE, BORN = range(6)  # the columns of `puffs`
_CUTOFF = 25.0  # a puff is not felt beyond five standard deviations
_MOST_WARM_UP = 1e8  # moves of a puff, past which the first puffs are placed in one step
_TICK_COST = 3000  # of a tick with no puffs, in such moves
_MOST_CROSSINGS = 5  # of the arena by the mean wind, before tick 0


class PlumeField(FieldKind):
    """Puffs that the wind carries away. A source gives off its strength in each tick, on average."""

    kind: Annotated[Literal["plume"], AnyCase]
    wind: Velocity = (0.02, 0.0)
    """The mean wind, in lengths per tick."""
    puff_rate: Rate = 0.5
    """Puffs per source and tick, on average."""
    puff_size: PositiveLength = 0.05
    """A new puff's standard deviation."""
    growth: AreaRate = 0.00005
    """Added to a puff's variance in each tick."""
    turbulence: Length = 0.015
    """Standard deviation of a puff's random step in each tick."""
    meander: AngleSpread = 0.0
    """Standard deviation of the wind's direction, in radians."""
    meander_time: Duration = 100.0
    """Ticks over which the wind forgets its direction."""

    def check(self, scenario: Scenario, key: Key) -> None:
        if math.hypot(*self.wind) < limits.MIN_LENGTH:
            raise scenario.error((*key, "wind"), "a plume needs wind. Try [0.02, 0].")
        if max(self.life(scenario.arena), self.puff_count(scenario)) > limits.MAX_PUFFS:
            raise scenario.error(key, f"over {limits.MAX_PUFFS:,} puffs. Raise the wind, or lower puff_rate.")

    def life(self, arena: Arena) -> int:
        """Ticks until a puff is well past the arena, wherever it started."""
        return math.ceil(1.25 * math.hypot(*arena.size) / math.hypot(*self.wind))

    def puff_count(self, scenario: Scenario) -> float:
        return self.life(scenario.arena) * self.puff_rate * scenario.source_count

    def build(self, scenario: Scenario, sources: Emitters, rng: np.random.Generator) -> Field:
        return _Plume(self, scenario.arena, sources, rng)

    def for_drawing(self, scenario: Scenario, sources: Emitters, rng: np.random.Generator) -> Field:
        return _Picture()

    def contours(self, shares: np.ndarray, signal: np.ndarray, strength: np.ndarray) -> np.ndarray:
        peak = strength.max() / self.puff_rate / (2 * np.pi * self.puff_size**2)
        return 1.3 * max(1.0, 2 * self.puff_rate) * peak * shares**3  # up to a few new puffs together


class _Picture(Field):
    def read(self, sources: Emitters, points: np.ndarray, team: np.ndarray, out: np.ndarray) -> None:
        out[:] = 0  # it has no puffs of its own

    def on_grid(self, sources: Emitters, puffs: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """A Gaussian is a product of one across and one down, so their sum is a product of two matrices."""
        total = np.zeros((len(y), len(x)))
        for first in range(0, len(puffs), 4096):
            centers_x, centers_y, variance, mass = puffs[first : first + 4096].T
            across, down = (
                np.exp(np.maximum((along[:, None].astype(np.float32) - centers) ** 2 / (-2 * variance), -30))
                for along, centers in ((x, centers_x), (y, centers_y))
            )
            total += (down * (mass / (2 * np.pi * variance))) @ across.T
        return total


class _Plume(Field):
    def __init__(self, plume: PlumeField, arena: Arena, sources: Emitters, rng: np.random.Generator) -> None:
        self._plume, self._rng, self._life, self._arena = plume, rng, plume.life(arena), arena
        # Puffs that outlast `_life` have a stream of their own, so that they leave the others' numbers alone.
        self._late_rng = rng.spawn(1)[0]
        self._veer = rng.normal(0, plume.meander)
        self._clock = 0
        self.puffs = np.empty((0, 6))  # oldest first
        # At tick 0 the plume is already fully drawn out.
        if (
            self._life * (self._life * plume.puff_rate * sources.present.sum() / 2 + _TICK_COST)
            > _MOST_WARM_UP
        ):
            self._place_puffs(sources)
            return
        for _ in range(self._life):
            self.advance(sources)
        while self._clock < _MOST_CROSSINGS * self._life and self._is_still_spreading():
            self.advance(sources)

    def _is_still_spreading(self) -> bool:
        """Whether some of the earliest puffs are over the arena yet, as when the wind meanders widely."""
        earliest = self.puffs[: np.searchsorted(self.puffs[:, BORN], self._life / 10)]
        return bool((self._distances(earliest) == 0).any())

    def _distances(self, puffs: np.ndarray) -> np.ndarray:
        """From the arena."""
        beyond = np.abs(puffs[:, :2] - self._arena.center) - np.divide(self._arena.size, 2)
        return np.hypot(*np.maximum(beyond, 0).T)

    def _turn_wind(self) -> tuple[float, float]:
        plume = self._plume
        self._clock += 1
        kept = math.exp(-1 / plume.meander_time)
        self._veer = kept * self._veer + plume.meander * math.sqrt(1 - kept**2) * self._rng.standard_normal()
        wind = complex(*plume.wind) * complex(math.cos(self._veer), math.sin(self._veer))
        self.wind = wind.real, wind.imag
        return self.wind

    def _new_puffs(self, sources: Emitters, ticks: int) -> np.ndarray:
        plume = self._plume
        counts = self._rng.poisson(plume.puff_rate * ticks, sources.present.sum())
        emitter = np.repeat(np.flatnonzero(sources.present), counts)
        new = np.empty((len(emitter), 6))
        new[:, :2] = sources.positions[emitter]
        new[:, VARIANCE] = plume.puff_size**2
        new[:, MASS] = sources.strength[emitter] / plume.puff_rate
        new[:, SOURCE] = emitter
        new[:, BORN] = self._clock
        return new

    def _place_puffs(self, sources: Emitters) -> None:
        """Draw the state after `_life` ticks at once: a puff's steps add up to one normal step."""
        plume, rng = self._plume, self._rng
        winds = np.array([self._turn_wind() for _ in range(self._life)])
        drift = np.cumsum(winds[::-1], axis=0) - winds[::-1]  # by age
        self.puffs = rng.permutation(self._new_puffs(sources, self._life))
        age = np.sort(rng.integers(0, self._life, len(self.puffs)))[::-1]
        self.puffs[:, :2] += (
            drift[age] + rng.normal(0, plume.turbulence, (len(age), 2)) * np.sqrt(age)[:, None]
        )
        self.puffs[:, VARIANCE] += plume.growth * age
        self.puffs[:, BORN] -= age

    def advance(self, sources: Emitters) -> None:
        plume, wind = self._plume, self._turn_wind()
        late, young = np.split(self.puffs, [np.searchsorted(self.puffs[:, BORN], self._clock - self._life)])
        if len(late):
            late = late[self._distances(late) ** 2 < _CUTOFF * late[:, VARIANCE]]
        new = self._new_puffs(sources, 1)
        for puffs, rng in ((late, self._late_rng), (young, self._rng)):
            if len(puffs):
                puffs[:, :2] += rng.normal(0, plume.turbulence, (len(puffs), 2)) + wind
                puffs[:, VARIANCE] += plume.growth
        self.puffs = np.concatenate([late, young, new])
        if len(self.puffs) > 2 * limits.MAX_PUFFS:
            raise SwarmsimError(
                f"Over {2 * limits.MAX_PUFFS:,} puffs are in the air. "
                "Raise field.wind, or lower field.puff_rate."
            )

    def read(self, sources: Emitters, points: np.ndarray, team: np.ndarray, out: np.ndarray) -> None:
        _concentration(self.puffs, points, team, out)


@kernel
def _concentration(puffs: np.ndarray, points: np.ndarray, team: np.ndarray, out: np.ndarray) -> None:
    for i in range(len(points)):
        total = 0.0
        for p in range(len(puffs)):
            dx, dy = points[i, 0] - puffs[p, X], points[i, 1] - puffs[p, Y]
            square, variance = dx * dx + dy * dy, puffs[p, VARIANCE]
            if square < _CUTOFF * variance and (team[i] == EVERY_SOURCE or team[i] == puffs[p, SOURCE]):
                total += puffs[p, MASS] / (2 * math.pi * variance) * math.exp(-square / (2 * variance))
        out[i] = total
