"""Taking frames from a simulation without changing what it does."""

import dataclasses
import numbers
import reprlib
import time
from collections.abc import Mapping
from typing import Any

import numpy as np

from swarmsim.base.errors import SwarmsimError
from swarmsim.base.jit import seconds_compiling
from swarmsim.engine.frames import MEMORY, FieldInfo, Frame, RunInfo
from swarmsim.engine.result import Result
from swarmsim.engine.simulation import Simulation
from swarmsim.scenario.checks import route_of
from swarmsim.scenario.geometry import has_walls
from swarmsim.world import plume

_MOST_FIELD_BYTES = 32_000_000  # of one field in one frame, over all robots
_MOST_ROUTE_POINTS = 200_000
_NO_PUFFS = np.empty((0, 4), dtype=np.float32)


class FilmedRun:
    """A simulation that is held between the robots' decisions and their moves, where a frame is taken."""

    def __init__(self, simulation: Simulation, detailed: bool = True) -> None:
        self._simulation, self._physics = simulation, simulation._physics
        self.detailed = detailed
        self.outcome: Result | None = None  # at the scenario's stop, which a window may run past
        self.error: SwarmsimError | None = None  # after which there are no more frames
        sources = self._physics.world.sources
        fields = {
            name: FieldInfo(field.role, getattr(field.default, "shape", ()), field.help)
            for name, field in simulation._controller.fields.items()
        }
        routes = _routes([route_of(source) for source in sources.described])
        self.info = RunInfo(simulation._scenario, fields, sources.strength, self._physics.team, routes)
        self._velocity = np.zeros_like(self._physics.positions)
        self._dragged = np.zeros((len(sources), 2))
        self._seconds = 0.0
        self.left_out = {  # details that frames do without
            MEMORY + name
            for name, field in simulation._controller.fields.items()
            if getattr(field.default, "nbytes", 0) * len(self._velocity) > _MOST_FIELD_BYTES
        }
        self._begun = False

    def next_frame(self, drags: Mapping[int, tuple[float, float]] | None = None) -> Frame:
        """Tick 0, and then each following tick. `drags` puts sources in new places first."""
        physics, sources = self._physics, self._physics.world.sources
        for index, place in (drags or {}).items():
            self._dragged = self._dragged.copy()
            self._dragged[index] += place - sources.positions[index]
            sources.move(index, place)
        began = time.perf_counter() - seconds_compiling()
        if self._begun:
            physics.advance(self._velocity)
        self._begun = True
        senses = physics.sense()
        try:
            self._simulation._swarm.decide(senses, self._velocity)
        except SwarmsimError as error:
            self.error = error
            self._velocity[:] = 0.0
        self._seconds += time.perf_counter() - seconds_compiling() - began
        frame = self._frame()
        if self.outcome is None and physics.done:
            self.outcome = frame.result
        return frame

    def _frame(self) -> Frame:
        physics, world = self._physics, self._physics.world
        puffs = _NO_PUFFS
        if isinstance(world.field, plume.PlumeField):
            puffs = world.field.puffs[:, [plume.X, plume.Y, plume.VARIANCE, plume.MASS]].astype(np.float32)
        return Frame(
            tick=physics.tick,
            result=dataclasses.replace(self._simulation.result(), seconds=self._seconds),
            found_at=physics.judge.found_at.copy(),
            positions=physics.positions.copy(),
            working=physics.working.copy(),
            sources=world.sources.positions.copy(),
            present=world.sources.present.copy(),
            dragged=self._dragged,
            wind=np.array(world.field.wind or (0.0, 0.0)),
            puffs=puffs,
            mean_distance=physics.judge.mean_distance,
            details=self._readings() | self._memory() if self.detailed else {},
        )

    def _readings(self) -> dict[str, np.ndarray]:
        scenario, senses = self.info.scenario, self._physics.sense()
        readings = {
            "signal": senses.signal,
            "blocked": senses.blocked,
            "velocity": self._velocity,
            "heard": senses.count,
            "links": senses.pairs()[1],
        }
        if scenario.sensor.position_noise:
            readings["sensed_position"] = senses.position
        if has_walls(scenario.arena):
            readings["sensed_wall"] = senses.wall
        if self._physics.world.field.wind is not None or scenario.sensor.wind_noise:
            readings["sensed_wind"] = senses.wind
        return {name: values.copy() for name, values in readings.items()}

    def _memory(self) -> dict[str, np.ndarray]:
        swarm = self._simulation._swarm
        if self._simulation._controller.cls.compiled:
            columns = {
                name: swarm.column(name) for name in self.info.fields if MEMORY + name not in self.left_out
            }
        else:  # a plain robot may hold anything, under names that its class never declared
            robots = [swarm.memory_of(robot) for robot in range(len(self._velocity))]
            names = dict.fromkeys(
                name for robot in robots for name in robot if MEMORY + name not in self.left_out
            )
            columns = {name: _column([robot.get(name) for robot in robots]) for name in names}
        return {MEMORY + name: column for name, column in columns.items()}


def _routes(lines: list[np.ndarray]) -> np.ndarray:
    stride = 1 + sum(map(len, lines)) // _MOST_ROUTE_POINTS
    thinned = [line[::stride] for line in lines]
    return np.concatenate(
        [np.column_stack([np.full(len(line) - 1, i), line[:-1], line[1:]]) for i, line in enumerate(thinned)]
    ).astype(float)


def _column(values: list[Any]) -> np.ndarray:
    """Numbers where all robots hold numbers of one shape, and otherwise short texts."""
    kinds = set(map(type, values))
    if all(issubclass(kind, numbers.Real | np.bool_ | tuple | np.ndarray) for kind in kinds):
        try:
            column = np.array(values)
        except ValueError:  # of different lengths
            pass
        else:
            if column.dtype.kind in "fiub":
                return column
    return as_text(values)


class _Brief(reprlib.Repr):
    def repr_float(self, value: float, level: int) -> str:
        return f"{value:.4g}"

    repr_float64 = repr_float

    def repr_ndarray(self, value: np.ndarray, level: int) -> str:
        return self.repr1(value.ravel()[: self.maxlist + 1].tolist(), level)


def as_text(values: list[Any]) -> np.ndarray:
    brief = _Brief()

    def written(value: Any) -> str:
        count = f"{len(value)} items: " if isinstance(value, list | dict | set) and len(value) > 3 else ""
        return (value if isinstance(value, str) else count + brief.repr(value))[:80]

    return np.array([written(value) for value in values])
