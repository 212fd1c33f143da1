"""An intermittent plume: Gaussian puffs that the wind carries, jostles and widens.

With steady wind U, its time average at x downwind and y across is the Gaussian plume
strength / (U sqrt(2 pi) s) * exp(-y^2 / (2 s^2)), where s^2 = puff_size^2 + (growth + turbulence^2) x / U.
Puffs blow through walls, unless `walls` is set.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np
import pydantic
import shapely

from swarmsim.base.errors import SwarmsimError
from swarmsim.scenario import geometry, limits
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
    Tick,
    Velocity,
)
from swarmsim.world.fields.base import Emitters, Field, FieldKind
from swarmsim.world.fields.puffs import BORN, CUTOFF, MASS, SOURCE, VARIANCE, concentration, picture, slide
from swarmsim.world.walls import index_walls
from swarmsim.world.wind import Flow, WindFile, measured_flow, potential_flow, regions_with_wind

if TYPE_CHECKING:
    from swarmsim.scenario.schema import Scenario


_MOST_WARM_UP = 1e8  # moves of a puff, past which the first puffs are placed in one step
_TICK_COST = 3000  # of a tick with no puffs, in such moves
_MOST_CROSSINGS = 5  # of the arena by the mean wind, before tick 0

_Wind = Annotated[
    Annotated[Velocity, pydantic.Tag("pair")] | Annotated[WindFile, pydantic.Tag("table")],
    pydantic.Discriminator(lambda wind: "table" if isinstance(wind, dict | WindFile) else "pair"),
]


class PlumeField(FieldKind):
    """Puffs that the wind carries away. A source gives off its strength in each tick, on average."""

    kind: Annotated[Literal["plume"], AnyCase]
    wind: _Wind = (0.02, 0.0)
    """The mean wind, in lengths per tick, or {file: wind.csv}."""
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
    walls: bool = False
    """Whether puffs slide along walls and count only in line of sight, and a mean wind goes around them."""
    lifetime: Annotated[Tick, pydantic.Field(ge=1)] | None = None
    """With walls or a wind file, the ticks that a puff lasts. By default the wind crosses 2.5 diagonals."""

    @property
    def _is_carried(self) -> bool:
        return self.walls or isinstance(self.wind, WindFile)

    def mean_wind(self) -> tuple[float, float]:
        return self.wind.nominal() if isinstance(self.wind, WindFile) else self.wind

    def flow(self, arena: Arena) -> Flow | None:
        """None where the wind is the same everywhere."""
        if isinstance(self.wind, WindFile):
            return measured_flow(arena, self.wind, self.walls)
        return (
            potential_flow(arena, self.wind)
            if self.walls and geometry.has_walls(arena) and any(self.wind)
            else None
        )

    def check(self, scenario: Scenario, key: Key) -> None:
        if self.lifetime and not self._is_carried:
            raise scenario.error(
                (*key, "lifetime"), "is for a plume with walls: true or a wind file. Remove it."
            )
        if math.hypot(*self.mean_wind()) < limits.MIN_LENGTH and (
            isinstance(self.wind, WindFile) or not self.lifetime
        ):
            cure = " For still air, give the puffs a lifetime." * self.walls
            raise scenario.error((*key, "wind"), f"a plume needs wind. Try [0.02, 0].{cure}")
        life, puffs = self.life(scenario.arena), self.puff_count(scenario)
        if self._is_carried and life * (puffs / 2 + _TICK_COST) > 3 * _MOST_WARM_UP:
            raise scenario.error(
                key,
                f"drawing out this plume before tick 0 would take {life:,} ticks, with up to "
                f"{puffs:,.0f} puffs. Lower lifetime or puff_rate.",
            )
        if max(life, puffs) > limits.MAX_PUFFS:
            raise scenario.error(key, f"over {limits.MAX_PUFFS:,} puffs. Raise the wind, or lower puff_rate.")

    def warn_of_doubts(self, scenario: Scenario, key: Key) -> None:
        arena, life = scenario.arena, self.life(scenario.arena)
        if self._is_carried and life * self.puff_count(scenario) > _MOST_WARM_UP / 4:
            scenario.warn(
                key,
                f"each run first draws out the plume for {life:,} ticks, which is slow. "
                "Lower lifetime or puff_rate.",
            )
        if isinstance(self.wind, WindFile) or not isinstance(scenario.sources, list):
            return
        if self.walls and any(self.wind) and geometry.has_walls(arena):
            aired = regions_with_wind(arena)[0]
            places = shapely.multipoints([source.route()[0] for source in scenario.sources])
            if not shapely.dwithin(aired, places, geometry.tolerance(arena)).any():
                scenario.warn(
                    (*key, "wind"),
                    "no wind reaches the sources, which are in a sealed room. Open it, give a wind file, or "
                    "write wind: [0, 0] and a lifetime for still air.",
                )

    def life(self, arena: Arena) -> int:
        """Ticks until a puff is well past the arena, wherever it started. Detours are given twice as long."""
        diagonals = 2.5 if self._is_carried else 1.25
        return self.lifetime or math.ceil(diagonals * math.hypot(*arena.size) / math.hypot(*self.mean_wind()))

    def puff_count(self, scenario: Scenario) -> float:
        return self.life(scenario.arena) * self.puff_rate * scenario.source_count

    def build(self, scenario: Scenario, sources: Emitters, rng: np.random.Generator) -> Field:
        return (_Carried if self._is_carried else _Plume)(self, scenario.arena, sources, rng)

    def for_drawing(self, scenario: Scenario, sources: Emitters, rng: np.random.Generator) -> Field:
        return _Picture(self, scenario.arena)

    def contours(self, shares: np.ndarray, signal: np.ndarray, strength: np.ndarray) -> np.ndarray:
        peak = strength.max() / self.puff_rate / (2 * np.pi * self.puff_size**2)
        return 1.3 * max(1.0, 2 * self.puff_rate) * peak * shares**3  # up to a few new puffs together


class _Windy(Field):
    def __init__(self, plume: PlumeField, arena: Arena) -> None:
        self._flow, self._walls = plume.flow(arena), index_walls(arena) if plume.walls else None

    def wind_at(self, points: np.ndarray) -> np.ndarray | tuple[float, float]:
        wind = self.wind or (0.0, 0.0)
        return self._flow.at(points, wind) if self._flow else wind


class _Plume(_Windy):
    def __init__(self, plume: PlumeField, arena: Arena, sources: Emitters, rng: np.random.Generator) -> None:
        super().__init__(plume, arena)
        self._mean = complex(*plume.mean_wind())
        self._plume, self._rng, self._life, self._arena = plume, rng, plume.life(arena), arena
        # Puffs that outlast `_life` have a stream of their own, so that they leave the others' numbers alone.
        self._late_rng = rng.spawn(1)[0]
        self._veer = rng.normal(0, plume.meander)
        self._clock = 0
        self.puffs = np.empty((0, 6))  # oldest first
        self._warm_up(sources)

    def _warm_up(self, sources: Emitters) -> None:
        """At tick 0 the plume is already fully drawn out."""
        plume = self._plume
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
        wind = self._mean * complex(math.cos(self._veer), math.sin(self._veer))
        self.wind = wind.real, wind.imag
        return self.wind

    def _outlets(self, sources: Emitters) -> np.ndarray:
        return sources.positions

    def _new_puffs(self, sources: Emitters, ticks: int) -> np.ndarray:
        plume = self._plume
        counts = self._rng.poisson(plume.puff_rate * ticks, sources.present.sum())
        emitter = np.repeat(np.flatnonzero(sources.present), counts)
        new = np.empty((len(emitter), 6))
        new[:, :2] = self._outlets(sources)[emitter]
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
            late = late[self._distances(late) ** 2 < CUTOFF * late[:, VARIANCE]]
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
        concentration(self._walls, self.puffs, points, team, out)


class _Carried(_Plume):
    """A plume in a wind that differs from place to place. Puffs end at an outlet, or of old age."""

    def __init__(self, plume: PlumeField, arena: Arena, sources: Emitters, rng: np.random.Generator) -> None:
        self._clear_of_walls = geometry.ClearOfWalls.of(arena) if plume.walls else np.asarray
        self._state: object = None
        super().__init__(plume, arena, sources, rng)

    def _warm_up(self, sources: Emitters) -> None:
        for _ in range(self._life):
            self.advance(sources)

    def _outlets(self, sources: Emitters) -> np.ndarray:
        if (state := sources.positions.tobytes()) != self._state:
            self._state, self._places = state, self._clear_of_walls(sources.positions)
        return self._places

    def advance(self, sources: Emitters) -> None:
        plume, wind = self._plume, self._turn_wind()
        puffs = self.puffs[np.searchsorted(self.puffs[:, BORN], self._clock - self._life, "right") :]
        places = puffs[:, :2].copy()
        steps = self._rng.normal(0, plume.turbulence, places.shape)
        steps += self._flow.at(places, wind) if self._flow else wind
        slide(self._walls, places, steps, 1e-6 * max(self._arena.size))
        puffs[:, :2] = places
        puffs[:, VARIANCE] += plume.growth
        is_gone = (self._distances(puffs) > 0) | (self._flow is not None and self._flow.at_outlets(places))
        self.puffs = np.concatenate([puffs[~is_gone], self._new_puffs(sources, 1)])


class _Picture(_Windy):
    """Draws the puffs of a frame."""

    def read(self, sources: Emitters, points: np.ndarray, team: np.ndarray, out: np.ndarray) -> None:
        out[:] = 0  # it has no puffs of its own

    def on_grid(self, sources: Emitters, puffs: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return picture(self._walls, puffs, x, y)
