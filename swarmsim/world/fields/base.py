"""A field is what a sensor would read at any point. Higher is better."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, ClassVar, NamedTuple, Protocol

import numpy as np

from swarmsim.base.calls import Call, Stage
from swarmsim.scenario.arena import Arena
from swarmsim.scenario.line_numbers import Key
from swarmsim.scenario.sections import DataSection, Section
from swarmsim.scenario.values import (
    Point,
)

if TYPE_CHECKING:
    from swarmsim.scenario.schema import Scenario


EVERY_SOURCE = -1  # the team of a robot that senses them all


class Emitters(Protocol):
    """The sources at one tick."""

    positions: np.ndarray  # (sources, 2)
    strength: np.ndarray
    present: np.ndarray
    tick: int


class Snapshot(NamedTuple):
    """Emitters from a frame. Give it writable arrays, or each field would be compiled a second time."""

    positions: np.ndarray
    strength: np.ndarray
    present: np.ndarray
    tick: int


class Field:
    """The computation, for one run."""

    wind: tuple[float, float] | None = None  # far from any obstacle
    puffs = np.empty((0, 4))  # rows that begin with x, y, variance and mass

    def read(self, sources: Emitters, points: np.ndarray, team: np.ndarray, out: np.ndarray) -> None:
        """Fill `out` with the signal at each point: from source `team[i]` alone, or from EVERY_SOURCE."""
        raise NotImplementedError

    def advance(self, sources: Emitters) -> None:
        """Go on by one tick, for a field with a state of its own."""

    def sample(self, sources: Emitters, points: np.ndarray) -> np.ndarray:
        """The signal of all sources together, as for a heat map."""
        out = np.empty(len(points))
        team = np.full(len(points), EVERY_SOURCE, dtype=np.int32)
        self.read(sources, np.ascontiguousarray(points, dtype=float), team, out)
        return out

    def wind_at(self, points: np.ndarray) -> np.ndarray | tuple[float, float]:
        """A row for each point, or one pair for them all."""
        return self.wind or (0.0, 0.0)

    def on_grid(self, sources: Emitters, puffs: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """(len(y), len(x)) values for a heat map, from what a frame of a recording holds."""
        return self.sample(sources, grid_points(x, y)).reshape(len(y), len(x))


class CompiledField(Field):
    """A field without a state, which one stage reads. Whole ticks can then run in compiled code."""

    def __init__(self, stage: Stage, *constants: float) -> None:
        self._stage, self._constants = stage, constants

    def call(
        self, ahead: tuple[np.ndarray, ...], points: np.ndarray, team: np.ndarray, out: np.ndarray
    ) -> Call:
        """`read` for any tick, given `Sources.ahead`."""
        return Call(self._stage, *ahead, *self._constants, points, team, out)

    def read(self, sources: Emitters, points: np.ndarray, team: np.ndarray, out: np.ndarray) -> None:
        ahead = sources.positions[None], sources.strength, sources.present
        self.call(tuple(map(np.ascontiguousarray, ahead)), np.ascontiguousarray(points), team, out)()


def senses(team: np.ndarray, source: int | np.integer) -> np.ndarray:
    """Which robots sense a source."""
    return (team == source) | (team == EVERY_SOURCE)


def by_team(sources: Emitters, team: np.ndarray) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
    """Each team's number, which robots are in it, and which sources it senses now."""
    for own in np.unique(team).tolist():
        yield (
            own,
            team == own,
            sources.present & ((np.arange(len(sources.present)) == own) | (own == EVERY_SOURCE)),
        )


def grid_points(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return (x + 1j * y[:, None]).reshape(-1, 1).view(float)


class FieldKind(Section):
    """The keys under `field`."""

    if TYPE_CHECKING:
        kind: str

    follows_sources: ClassVar[bool] = True  # or else it is fixed, and the sources only mark its peaks
    tells_sources_apart: ClassVar[bool] = True
    reads_the_tick: ClassVar[bool] = False  # it may change while its sources and puffs do not

    def build(self, scenario: Scenario, sources: Emitters, rng: np.random.Generator) -> Field:
        """The field of a run, given its sources at tick 0."""
        raise NotImplementedError

    def for_drawing(self, scenario: Scenario, sources: Emitters, rng: np.random.Generator) -> Field:
        """A field that need only answer `on_grid`."""
        return self.build(scenario, sources, rng)

    def contours(self, shares: np.ndarray, signal: np.ndarray, strength: np.ndarray) -> np.ndarray:
        """The heat map's levels, one for each share from 0 to 1, given readings from all over the arena."""
        return signal.min() + np.ptp(signal) * shares ** (2 if self.follows_sources else 1)

    def peaks(self, arena: Arena) -> list[Point] | None:
        """The sources, for a field that brings its own."""
        return None

    def puff_count(self, scenario: Scenario) -> float:
        """About how many puffs are in the air at once."""
        return 0

    def check_sources(self, scenario: Scenario) -> None:
        if not scenario.source_count:
            raise scenario.error(("sources",), "there are none. Add one, as in sources: [{position: [1, 0]}]")


class MeasuredField(FieldKind, DataSection):
    """A field from a table of values, which never changes."""

    follows_sources: ClassVar[bool] = False
    tells_sources_apart: ClassVar[bool] = False

    def warn_of_doubts(self, scenario: Scenario, key: Key) -> None:
        cure = (
            "Give each source the fixed position at which it was measured, or choose another kind of field."
        )
        if not isinstance(scenario.sources, list):
            scenario.warn(
                ("sources",), f"these sources are placed without regard to the {self.kind} field. {cure}"
            )
            return
        for index, source in enumerate(scenario.sources):
            if source.path or source.appears or source.vanishes:
                change = "moves" if source.path else "appears or vanishes"
                scenario.warn(
                    ("sources", index),
                    f"this source {change}, but a {self.kind} field never changes, so robots cannot sense "
                    f"that. {cure}",
                )
                return
