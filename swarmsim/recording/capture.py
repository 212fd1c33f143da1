"""Taking frames from a simulation without changing what it does."""

import dataclasses
import itertools
import numbers
import reprlib
import time
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from swarmsim.base.errors import SwarmsimError
from swarmsim.base.jit import seconds_compiling
from swarmsim.control.controller import Declaration
from swarmsim.control.loading import LoadedController
from swarmsim.control.vec import Vec
from swarmsim.engine.result import Result
from swarmsim.engine.run import Run
from swarmsim.engine.setup import prepare
from swarmsim.engine.state import State
from swarmsim.engine.user_metrics import load_metrics
from swarmsim.recording.frames import MEMORY, FieldInfo, Frame, GroupInfo, RunInfo
from swarmsim.scenario.schema import Scenario

_MOST_FIELD_BYTES = 32_000_000  # of one field in one frame, over all robots
_MOST_ROUTE_POINTS = 200_000


class Capture:
    """A run that is held between the robots' decisions and their moves, where a frame is taken."""

    def __init__(self, scenario: Scenario, controller: LoadedController, detailed: bool = True) -> None:
        self._run = Run(*prepare(scenario, controller))
        self.state = state = self._run.state
        self.detailed = detailed
        self.outcome: Result | None = None  # at the scenario's stop, which a window may run past
        self.error: SwarmsimError | None = None  # after which there are no more frames
        groups = self._run.swarm.groups
        self._is_compiled = all(group.controller.cls.compiled for group in groups if group.count)
        described = [
            GroupInfo(group.controller.name, _described(group.controller.fields)) for group in groups
        ]
        self.info = info_of(state, described)
        loaded: list[Any] = [*(group.controller for group in groups), *load_metrics(scenario.metrics)]
        self.files = [file for each in loaded for file in each.files]  # of code, with its helper modules
        self.left_out = {  # details that frames do without
            MEMORY + name
            for name, field in state.fields.items()
            if getattr(field.default, "nbytes", 0) * scenario.robots.count > _MOST_FIELD_BYTES
        }
        self._dragged = np.zeros_like(state.sources)
        self._latest: Result | None = None
        self._is_ready = False  # rather than stopped inside a tick

    def next_frame(self, drags: Mapping[int, tuple[float, float]] | None = None) -> Frame:
        """Tick 0, and then each following tick. `drags` puts sources in new places first."""
        run = self._run
        for index, place in (drags or {}).items():
            self._dragged = self._dragged.copy()
            self._dragged[index] += place - self.state.sources[index]
            run.physics.world.sources.move(index, place)
        began = time.perf_counter() - seconds_compiling()
        self._is_ready = False
        if self._latest:
            run.move()
        is_stop = self.outcome is None and run.done
        # Before the decisions, as in a run that stops here.
        if is_stop or self.state.tick == run.scenario.ticks:
            self._latest = run.result()
        else:
            found = self.state.localization
            self._latest = dataclasses.replace(
                run.result(with_metrics=False), **found._asdict() if found else {}
            )
        frame, self._is_ready = frame_of(self.state, self._latest, self._dragged), True
        try:
            run.decide()
        except SwarmsimError as error:
            self.error = error
            run.velocity[:] = 0.0
        run.seconds += time.perf_counter() - seconds_compiling() - began
        if is_stop:
            self.outcome = frame.result
        if self.detailed:
            frame.details.update(self.state.readings() | {"velocity": run.velocity.copy()} | self._memory())
        return frame

    def finish(self) -> Result | None:
        """The last frame's result with the user's metrics, which frames do without. It may warn."""
        self._run.finish()
        if not (self._latest and self._is_ready):
            return None
        return dataclasses.replace(self._latest, metrics=self._run.result().metrics)

    def _memory(self) -> dict[str, np.ndarray]:
        if self._is_compiled:
            kept = [name for name in self.info.fields if MEMORY + name not in self.left_out]
            columns = {MEMORY + name: self.state.memory(name) for name in kept}
            return {key: as_text(list(c)) if c.dtype == object else c for key, c in columns.items()}
        # A plain robot may hold anything, under names that its class never declared.
        robots = [self.state.memory_of(robot, copied=False) for robot in range(len(self.info.team))]
        names = dict.fromkeys(
            name for robot in robots for name in robot if MEMORY + name not in self.left_out
        )
        return {MEMORY + name: self._field(name, robots) for name in names}

    def _field(self, name: str, robots: list[dict[str, Any]]) -> np.ndarray:
        """The robots of a group that does not declare it have NaN, or an empty text."""
        if not self.info.groups or name not in self.info.fields:
            return _column([robot.get(name) for robot in robots])
        has = np.array([name in group.fields for group in self.info.groups])[self.info.group]
        own = _column([robot.get(name) for robot in itertools.compress(robots, has)])
        if has.all():
            return own
        shape = len(robots), *own.shape[1:]
        column = np.zeros(shape, own.dtype) if own.dtype.kind == "U" else np.full(shape, np.nan)
        column[has] = own
        return column


def has_headings(scenario: Scenario) -> bool:
    robots, sensor = scenario.robots, scenario.sensor
    return bool(
        robots.drive == "differential" or robots.turn_rate is not None or sensor.beams or not sensor.position
    )


def info_of(state: State, groups: Sequence[GroupInfo] = ()) -> RunInfo:
    """Without `groups`, as in a run that has no controllers, they are known by their numbers alone."""
    groups = groups or [GroupInfo("", {})] * (state.group.max() + 1)
    world = state.strength, state.team, _routes(state.routes)
    return RunInfo(
        state.scenario,
        _described(state.fields),
        *world,
        state.group,
        state.steered,
        groups if len(groups) > 1 else (),
    )


def frame_of(state: State, result: Any = None, dragged: np.ndarray | None = None) -> Frame:
    """Without details. One without a `result` can be drawn in a scene, but has no card."""
    return Frame(
        tick=state.tick,
        result=result,
        found_at=state.found_at,
        positions=state.positions,
        working=state.working,
        sources=state.sources,
        present=state.present,
        dragged=np.zeros_like(state.sources) if dragged is None else dragged,
        wind=state.wind,
        puffs=state.puffs.astype(np.float32),
        mean_distance=state.mean_distance,
        details={},
        is_tracking=state.is_tracking,
        heading=state.heading if has_headings(state.scenario) else None,
        axis=None if state.scenario.sensor.position else state.frame,
        estimates=state.estimates,
        gospa=result.gospa if result else None,
    )


def _described(fields: Mapping[str, Declaration]) -> dict[str, FieldInfo]:
    def kind(field: Declaration) -> str:
        return "estimate" if field.is_estimate else "vec" if isinstance(field.default, Vec) else ""

    return {
        name: FieldInfo(field.role, getattr(field.default, "shape", ()), field.help, kind(field))
        for name, field in fields.items()
    }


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
