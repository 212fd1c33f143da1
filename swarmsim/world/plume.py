"""An intermittent plume: Gaussian puffs that the wind carries, jostles and widens.

With steady wind U, its time average at x downwind and y across is the Gaussian plume
strength / (U sqrt(2 pi) s) * exp(-y^2 / (2 s^2)), where s^2 = puff_size^2 + (growth + turbulence^2) x / U.
Puffs blow through walls.
"""

import math

import numpy as np

from swarmsim.base.errors import SwarmsimError
from swarmsim.base.jit import kernel
from swarmsim.scenario import schema
from swarmsim.scenario.checks import puff_life
from swarmsim.scenario.limits import MAX_PUFFS
from swarmsim.world.fields import EVERY_SOURCE, Emitters, Field

X, Y, VARIANCE, MASS, SOURCE, BORN = range(6)  # the columns of `puffs`
_CUTOFF = 25.0  # a puff is not felt beyond five standard deviations
_MOST_WARM_UP = 1e8  # moves of a puff, past which the first puffs are placed in one step
_TICK_COST = 3000  # of a tick with no puffs, in such moves
_MOST_CROSSINGS = 5  # of the arena by the mean wind, before tick 0


class PlumeField(Field):
    def __init__(
        self, plume: schema.PlumeField, arena: schema.Arena, sources: Emitters, rng: np.random.Generator
    ) -> None:
        self._plume, self._rng, self._life, self._arena = plume, rng, puff_life(arena, plume), arena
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
        if len(self.puffs) > 2 * MAX_PUFFS:
            raise SwarmsimError(
                f"Over {2 * MAX_PUFFS:,} puffs are in the air. Raise field.wind, or lower field.puff_rate."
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
