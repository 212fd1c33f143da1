"""The sensors that a scenario may switch on. Each changes the readings, in the order of `SENSORS`."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from swarmsim.engine.drive import Drive, wrapped
from swarmsim.scenario.schema import Scenario
from swarmsim.world.walls import Walls, cast_beams, wall_sensor
from swarmsim.world.world import Stream, World, stream

Readings = dict[str, np.ndarray]
_MOST_COUNTS = 1e18  # NumPy's limit on a Poisson mean


class Truth(NamedTuple):
    """What sensors measure. The arrays are kept up to date in place."""

    scenario: Scenario
    world: World
    walls: Walls | None
    positions: np.ndarray
    drive: Drive


class Sensor:
    shows = ""  # the reading that recordings and the viewer get, when this sensor is in use
    chance: Stream | str | None = None  # its random stream

    def __init__(self, truth: Truth, readings: Readings) -> None:
        self.truth, self.keys = truth, truth.scenario.sensor
        if self.chance is not None:
            self.rng = stream(truth.scenario.seed, self.chance)
        if self.shows:  # a row for each robot, in place of the one that all have in common
            readings[self.shows] = readings[self.shows].copy(order="C")

    @staticmethod
    def is_used(truth: Truth) -> object:
        raise NotImplementedError

    def read(self, readings: Readings) -> None:
        """Change the arrays in place."""
        raise NotImplementedError


class Lag(Sensor):
    """First order, and settled at the start."""

    level: np.ndarray | None = None

    @staticmethod
    def is_used(truth: Truth) -> object:
        return truth.scenario.sensor.rise or truth.scenario.sensor.decay

    def read(self, readings: Readings) -> None:
        signal = readings["signal"]
        if self.level is not None:
            rising, falling = (
                math.exp(-1 / time) if time else 0.0 for time in (self.keys.rise, self.keys.decay)
            )
            signal += (self.level - signal) * np.where(signal > self.level, rising, falling)
        self.level = signal.copy()


class Counts(Sensor):
    chance = "counts"

    @staticmethod
    def is_used(truth: Truth) -> object:
        return truth.scenario.sensor.counts

    def read(self, readings: Readings) -> None:
        mean, scenario = readings["signal"], self.truth.scenario
        if mean.min() < 0 or mean.max() > _MOST_COUNTS:
            raise scenario.error(
                ("sensor", "counts"),
                f"the {scenario.field.kind} field reads {mean.min() if mean.min() < 0 else mean.max():.3g}, "
                "which cannot be a mean count. Choose a field that is never negative, such as diffusion.",
            )
        mean[:] = self.rng.poisson(mean)


class Noise(Sensor):
    chance = Stream.SENSOR

    @staticmethod
    def is_used(truth: Truth) -> object:
        return truth.scenario.sensor.noise or truth.scenario.sensor.relative_noise

    def read(self, readings: Readings) -> None:
        signal = readings["signal"]
        spread = np.hypot(self.keys.noise, self.keys.relative_noise * signal)
        signal += spread * self.rng.standard_normal(len(signal))


class Floor(Sensor):
    @staticmethod
    def is_used(truth: Truth) -> object:
        return truth.scenario.sensor.floor is not None

    def read(self, readings: Readings) -> None:
        np.maximum(readings["signal"], self.keys.floor or 0.0, out=readings["signal"])


class NearestWall(Sensor):
    shows = "wall"

    @staticmethod
    def is_used(truth: Truth) -> object:
        return truth.walls is not None

    @functools.cached_property
    def _sense(self) -> Callable[[np.ndarray, np.ndarray], None]:
        return wall_sensor(self.truth.scenario.arena, self.keys.wall_range)

    def read(self, readings: Readings) -> None:
        self._sense(self.truth.positions, readings["wall"])
        _to_own_frame(readings["wall"], self.truth.drive)


class Wind(Sensor):
    shows, chance = "wind", Stream.WIND

    @staticmethod
    def is_used(truth: Truth) -> object:
        return truth.world.field.wind is not None or truth.scenario.sensor.wind_noise

    def read(self, readings: Readings) -> None:
        wind = readings["wind"]
        wind[:] = self.truth.world.field.wind_at(self.truth.positions)
        _to_own_frame(wind, self.truth.drive)
        if self.keys.wind_noise:
            wind += self.rng.normal(0, self.keys.wind_noise, wind.shape)


class Compass(Sensor):
    shows = "heading"

    @staticmethod
    def is_used(truth: Truth) -> object:
        return truth.drive.turns or truth.drive.heading.any()

    def read(self, readings: Readings) -> None:
        readings["heading"][:] = wrapped(self.truth.drive.heading - self.truth.drive.frame)


class Beams(Sensor):
    """They meet walls and the arena's edge, and pass through robots."""

    shows = "beams"

    def __init__(self, truth: Truth, readings: Readings) -> None:
        readings["beams"] = np.zeros((len(truth.positions), truth.scenario.sensor.beams))
        super().__init__(truth, readings)

    @staticmethod
    def is_used(truth: Truth) -> object:
        return truth.scenario.sensor.beams

    def read(self, readings: Readings) -> None:
        scenario, _, walls, positions, drive = self.truth
        beams, bounds = readings["beams"], scenario.arena.bounds
        beams[:] = self.keys.wall_range
        if walls is not None:
            cast_beams(walls, positions, drive.heading, self.keys.wall_range, beams)
        angles = drive.heading[:, None] + 2 * np.pi * np.arange(self.keys.beams) / self.keys.beams
        for axis, along in enumerate((np.cos(angles), np.sin(angles))):
            room = np.abs(np.where(along > 0, bounds[axis + 2], bounds[axis]) - positions[:, axis, None])
            meets = np.abs(along) > 1e-12
            np.minimum(beams, room / np.maximum(np.abs(along), 1e-12), out=beams, where=meets)


def _to_own_frame(rows: np.ndarray, drive: Drive) -> None:
    if not drive.has_position:
        rows[:, :2].view(complex)[:, 0] *= np.exp(-1j * drive.frame)


SENSORS = (Lag, Counts, Noise, Floor, NearestWall, Wind, Compass, Beams)
