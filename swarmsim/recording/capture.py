"""Taking frames from a simulation without changing what it does."""

import numbers
import reprlib
import time
from collections.abc import Mapping
from typing import Any

import numpy as np

from swarmsim.base.errors import SwarmsimError
from swarmsim.base.jit import seconds_compiling
from swarmsim.control.loading import LoadedController
from swarmsim.engine.result import Result
from swarmsim.engine.run import Run
from swarmsim.engine.setup import prepare
from swarmsim.recording.frames import MEMORY, FieldInfo, Frame, RunInfo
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
        self._is_compiled = controller.cls.compiled
        fields = {
            name: FieldInfo(field.role, getattr(field.default, "shape", ()), field.help)
            for name, field in controller.fields.items()
        }
        self.info = RunInfo(state.scenario, fields, state.strength, state.team, _routes(state.routes))
        self.left_out = {  # details that frames do without
            MEMORY + name
            for name, field in controller.fields.items()
            if getattr(field.default, "nbytes", 0) * scenario.robots.count > _MOST_FIELD_BYTES
        }
        self._dragged = np.zeros_like(state.sources)
        self._begun = False

    def next_frame(self, drags: Mapping[int, tuple[float, float]] | None = None) -> Frame:
        """Tick 0, and then each following tick. `drags` puts sources in new places first."""
        run = self._run
        for index, place in (drags or {}).items():
            self._dragged = self._dragged.copy()
            self._dragged[index] += place - self.state.sources[index]
            run.physics.world.sources.move(index, place)
        began = time.perf_counter() - seconds_compiling()
        if self._begun:
            run.move()
        self._begun = True
        result = run.result()  # before the decisions, as in a run that stops here
        try:
            run.decide()
        except SwarmsimError as error:
            self.error = error
            run.velocity[:] = 0.0
        run.seconds += time.perf_counter() - seconds_compiling() - began
        if self.outcome is None and run.done:
            self.outcome = result
        return self._frame(result)

    def _frame(self, result: Result) -> Frame:
        state, details = self.state, {}
        if self.detailed:
            details = state.readings() | {"velocity": self._run.velocity.copy()} | self._memory()
        return Frame(
            tick=state.tick,
            result=result,
            found_at=state.found_at,
            positions=state.positions,
            working=state.working,
            sources=state.sources,
            present=state.present,
            dragged=self._dragged,
            wind=state.wind,
            puffs=state.puffs.astype(np.float32),
            mean_distance=state.mean_distance,
            details=details,
        )

    def _memory(self) -> dict[str, np.ndarray]:
        if self._is_compiled:
            kept = [name for name in self.info.fields if MEMORY + name not in self.left_out]
            return {MEMORY + name: self.state.memory(name) for name in kept}
        # A plain robot may hold anything, under names that its class never declared.
        robots = [self.state.memory_of(robot, copied=False) for robot in range(len(self.info.team))]
        names = dict.fromkeys(
            name for robot in robots for name in robot if MEMORY + name not in self.left_out
        )
        return {MEMORY + name: _column([robot.get(name) for robot in robots]) for name in names}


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
