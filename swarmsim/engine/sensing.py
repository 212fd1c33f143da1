"""Filling in each tick's `Senses`: the field, the positions, the radio, and then the sensors in use."""

import math
from collections.abc import Container

import numpy as np

from swarmsim.base.calls import Call
from swarmsim.base.jit import inner, kernel
from swarmsim.control.senses import Observation, Senses
from swarmsim.engine.neighbors.grid import NeighborSearch
from swarmsim.engine.sensors import SENSORS, Sensor, Truth
from swarmsim.world.fields.base import CompiledField
from swarmsim.world.world import Stream, stream


class Sensing:
    def __init__(self, truth: Truth, team: np.ndarray, working: np.ndarray, blocked: np.ndarray) -> None:
        scenario, drive = truth.scenario, truth.drive
        radio, robots, count = scenario.radio, scenario.robots, len(team)
        self._truth, self._team, self._loss = truth, team, radio.loss
        self._position_noise = scenario.sensor.position_noise
        walls = truth.walls if radio.blocked_by_walls else None
        self.radio = NeighborSearch(
            truth.positions, working, team, scenario.arena.bounds, radio.range, radio.max_neighbors, walls
        )
        if self._loss:
            self._radio_rng = stream(scenario.seed, Stream.RADIO)
        if self._position_noise:
            self._position_rng = stream(scenario.seed, Stream.POSITION)
        place = truth.positions.copy() if self._position_noise else truth.positions
        common = Observation._field_defaults | {
            "position": (math.nan,) * 2,
            "bounds": scenario.arena.bounds if drive.has_position else (math.nan,) * 4,
            "radio_range": radio.range,
            "radius": robots.radius,
            "wall": (0.0, 0.0, math.inf),
            "wind": (0.0, 0.0),
        }
        readings = {name: _for_all(value, count) for name, value in common.items()}
        readings |= {
            "signal": np.zeros(count),
            "blocked": blocked,
            "id": np.arange(count),
            "max_speed": drive.speed,
        }
        if drive.has_position:
            readings["position"] = place
        if robots.groups:
            readings["group"] = np.repeat(np.arange(len(robots.groups)), robots.group_counts)
        if drive.is_differential:
            readings["max_turn"] = drive.turn_rate * drive.steered
        self._sensors = [kind(truth, readings) for kind in SENSORS if kind.is_used(truth)]
        self._on_demand: list[Sensor] = []
        # The readings that tell something here. Recordings and the viewer show them.
        self.in_use = ["position"] * bool(self._position_noise and drive.has_position)
        self.in_use += [sensor.shows for sensor in self._sensors if sensor.shows]
        frame = np.zeros((0 if drive.has_position else count, 2))
        self.senses = Senses(
            0, readings, working, place, frame, self.radio.first, self.radio.count, self.radio.links
        )
        field, self._field_call = truth.world.field, None
        if isinstance(field, CompiledField):
            self._field_call = field.call(
                truth.world.sources.ahead, truth.positions, team, readings["signal"]
            )

    def calls(self) -> list[Call] | None:
        """What `read` does, if it needs no Python."""
        radio = self.radio
        if self._loss or self._position_noise or self._sensors or len(self.senses.frame):
            return None
        if self._field_call is None or radio.needed_tree or len(radio.searches) > 1:
            return None
        return [self._field_call, radio.sort, *radio.searches]

    def read_only(self, wanted: Container[str]) -> None:
        """Leave the other readings until `read_rest`, if that cannot change them."""
        self._on_demand = [s for s in self._sensors if s.shows and s.chance is None and s.shows not in wanted]
        self._sensors = [sensor for sensor in self._sensors if sensor not in self._on_demand]

    def read_rest(self) -> None:
        for sensor in self._on_demand:
            sensor.read(self.senses.readings)

    def read(self, tick: int) -> None:
        """Fill the same arrays as in the last tick."""
        senses, (_, world, _, positions, drive) = self.senses, self._truth
        senses.tick = tick
        if self._field_call:
            self._field_call(tick)
        else:
            world.field.read(world.sources, positions, self._team, senses.readings["signal"])
        self.radio.find()
        senses.links = self.radio.links
        if self._loss:
            arrives = self._radio_rng.random(senses.count.sum()) >= self._loss
            _drop_lost(senses.first, senses.count, senses.links, arrives)
        if self._position_noise:
            senses.place[:] = positions + self._position_rng.normal(0, self._position_noise, positions.shape)
            _sort_by_distance(senses.place, senses.first, senses.count, senses.links)
        if not drive.has_position:
            senses.frame[:, 0], senses.frame[:, 1] = np.cos(drive.frame), np.sin(drive.frame)
        for sensor in self._sensors:
            sensor.read(senses.readings)


def _for_all(value: object, count: int) -> np.ndarray:
    """The same row for every robot, stored once."""
    row = np.array(value)
    return np.ndarray((count, *row.shape), row.dtype, row, strides=(0, *row.strides))


@kernel
def _drop_lost(first: np.ndarray, count: np.ndarray, links: np.ndarray, arrives: np.ndarray) -> None:
    message = 0
    for i in range(len(first)):
        kept = 0
        for k in range(count[i]):
            links[first[i] + kept] = links[first[i] + k]
            kept += arrives[message]
            message += 1
        count[i] = kept


@inner
def _rank(positions: np.ndarray, listener: int, speaker: int) -> tuple[float, int]:
    dx, dy = positions[speaker, 0] - positions[listener, 0], positions[speaker, 1] - positions[listener, 1]
    return dx * dx + dy * dy, speaker


@kernel
def _sort_by_distance(positions: np.ndarray, first: np.ndarray, count: np.ndarray, links: np.ndarray) -> None:
    """A Shell sort. True distances decide who is heard, but the order is by those that a robot sees."""
    for i in range(len(first)):
        gap = count[i] + 0
        while gap > 1:
            gap = 1 if gap < 24 else gap // 3
            for k in range(first[i] + gap, first[i] + count[i]):
                speaker, at = links[k], k
                rank = _rank(positions, i, speaker)
                while at - gap >= first[i] and _rank(positions, i, links[at - gap]) > rank:
                    links[at] = links[at - gap]
                    at -= gap
                links[at] = speaker
