"""An intermittent plume: Gaussian puffs that the wind carries, jostles and widens.

With steady wind U, its time average at x downwind and y across is the Gaussian plume
strength / (U sqrt(2 pi) s) * exp(-y^2 / (2 s^2)), where s^2 = puff_size^2 + (growth + turbulence^2) x / U.
Puffs blow through walls.
"""

import math

import numpy as np

from swarmsim.base.jit import kernel
from swarmsim.scenario import schema
from swarmsim.scenario.checks import puff_life
from swarmsim.world.fields import EVERY_SOURCE, Emitters, Field

X, Y, VARIANCE, MASS, SOURCE, BORN = range(6)  # the columns of `puffs`
_CUTOFF = 25.0  # a puff is not felt beyond five standard deviations


class PlumeField(Field):
    def __init__(
        self, plume: schema.PlumeField, arena: schema.Arena, sources: Emitters, rng: np.random.Generator
    ) -> None:
        self._plume, self._rng, self._life = plume, rng, puff_life(arena, plume)
        self._veer = rng.normal(0, plume.meander)
        self._clock = 0
        self.puffs = np.empty((0, 6))  # oldest first
        for _ in range(self._life):  # at tick 0 the plume is already fully drawn out
            self.advance(sources)

    def advance(self, sources: Emitters) -> None:
        plume, rng = self._plume, self._rng
        self._clock += 1
        kept = math.exp(-1 / plume.meander_time)
        self._veer = kept * self._veer + plume.meander * math.sqrt(1 - kept**2) * rng.standard_normal()
        wind = complex(*plume.wind) * complex(math.cos(self._veer), math.sin(self._veer))
        self.wind = wind.real, wind.imag

        old = self.puffs[np.searchsorted(self.puffs[:, BORN], self._clock - self._life) :]
        emitter = np.repeat(
            np.flatnonzero(sources.present), rng.poisson(plume.puff_rate, sources.present.sum())
        )
        self.puffs = np.concatenate([old, np.empty((len(emitter), 6))])
        moved, new = self.puffs[: len(old)], self.puffs[len(old) :]
        moved[:, :2] += rng.normal(0, plume.turbulence, (len(old), 2)) + self.wind
        moved[:, VARIANCE] += plume.growth
        new[:, :2] = sources.positions[emitter]
        new[:, VARIANCE] = plume.puff_size**2
        new[:, MASS] = sources.strength[emitter] / plume.puff_rate
        new[:, SOURCE] = emitter
        new[:, BORN] = self._clock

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
