"""Running a compiled controller."""

import copy
import ctypes
import functools
import hashlib
import math
import types
import uuid
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NoReturn

import numba
import numpy as np
from numba.core.compiler_lock import global_compiler_lock

from swarmsim.base import jit
from swarmsim.base.errors import ControllerLoadError
from swarmsim.control import faults, senses
from swarmsim.control.code_digest import code_digest
from swarmsim.control.compiled import loop
from swarmsim.control.compiled.diagnosis import compile_error
from swarmsim.control.compiled.layout import Layout
from swarmsim.control.compiled.passing import addresses_as, generator_addresses, row_as
from swarmsim.control.compiled.types import neighbor_type, robot_type
from swarmsim.control.controller import Controller
from swarmsim.control.loading import LoadedController
from swarmsim.control.plain import neighbor_class, shared_names
from swarmsim.control.senses import Senses

_programs: dict[str, "_Program"] = {}


@functools.cache
def _machinery_digest() -> str:
    files = [*sorted(Path(__file__).parent.glob("*.py")), senses.__file__, jit.__file__]
    return "".join(jit.file_digest(str(file)) for file in files) + np.__version__


def _store_strictly(robot: Controller, name: str, value: Any) -> None:
    """Has plain Python refuse an array of another shape, as compiled code does."""
    default = robot._declared[name].default
    if isinstance(default, np.ndarray) and np.shape(value) != default.shape:
        raise ValueError(f"'{name}' takes only an array of shape {default.shape}, not {np.shape(value)}")
    vars(robot)[name] = value


class _Program:
    """One controller's copy of the loop, compiled or taken from the cache on first use."""

    def __init__(self, controller: LoadedController) -> None:
        self.controller, self.layout = controller, Layout(controller.cls)
        if controller.cls.__init__ is not object.__init__:
            problem = "cannot compile __init__. Move its work to start(), or set compiled = False."
            raise faults.fault(faults.definition(controller.cls.__init__), problem, kind=ControllerLoadError)
        self.entry: Any = None

    @global_compiler_lock
    def compile(self, arguments: tuple[Any, ...]) -> None:
        controller, layout = self.controller, self.layout
        digest = code_digest(controller.cls)  # a constant may have changed since the controller was loaded
        code = digest.text if digest.complete else uuid.uuid4().hex
        stamp = hashlib.sha256((code + _machinery_digest()).encode()).hexdigest()
        filled = {
            "WORDS": layout.words,
            "SHARED_WORDS": layout.shared_words,
            "robot_at": row_as(robot_type(controller.cls, layout, stamp)),
            "neighbors_in": addresses_as(neighbor_type(layout, stamp)),
        }
        function = types.FunctionType(loop.decide.__code__, vars(loop) | filled)
        dispatcher: Any = jit.cached(
            function, stamp, controller.name, lambda: "" if digest.complete else None, no_cfunc_wrapper=True
        )
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", numba.NumbaWarning)
                # The argument types never change, so the entry point is called with no dispatch.
                self.entry = dispatcher.compile(tuple(map(numba.typeof, arguments)))
        except Exception as error:
            raise compile_error(error, controller.cls) from error
        self._dispatcher = dispatcher  # owns the machine code
        if digest.complete:
            _programs[code] = self


def _program(controller: LoadedController) -> _Program:
    return _programs.get(controller.code_digest) or _Program(controller)


class CompiledSwarm:
    def __init__(
        self,
        controller: LoadedController,
        parameters: Mapping[str, Any],
        robots: int,
        rng: np.random.Generator,
    ) -> None:
        program = _program(controller)
        self._attach(controller, program, program.layout.new_memory(parameters, robots), rng)

    def __deepcopy__(self, memo: dict[int, Any]) -> "CompiledSwarm":
        twin = object.__new__(CompiledSwarm)
        twin._attach(self._controller, self._program, self._memory.copy(), copy.deepcopy(self._rng, memo))
        return twin

    def __getstate__(self) -> Any:
        return self._controller, self._memory, self._rng

    def __setstate__(self, state: Any) -> None:
        controller, memory, rng = state
        self._attach(controller, _program(controller), memory.copy(), rng)

    def _attach(
        self, controller: LoadedController, program: _Program, memory: np.ndarray, rng: np.random.Generator
    ) -> None:
        """Make the buffers and addresses, which no copy may have in common with its original."""
        self._controller, self._cls = controller, controller.cls
        self._program, self._layout = program, program.layout
        self._memory, robots = memory, len(memory)
        self._said = np.zeros((robots, loop.HEADER + self._layout.shared_words))
        # Room to hear everyone: the system only hands over the pages that are written to.
        self._heard = np.empty_like(self._said)
        self._heard_at = self._heard.ctypes.data + self._heard.strides[0] * np.arange(robots)
        self._undo = np.zeros(loop.RNG_WORDS + self._layout.words)
        self._cursor = np.zeros(2, dtype=np.int64)
        assert isinstance(rng.bit_generator, np.random.SFC64)
        addresses = generator_addresses(rng)
        state = (ctypes.c_double * loop.RNG_WORDS).from_address(addresses[0])
        self._rng, self._rng_state = rng, np.ctypeslib.as_array(state)
        self._own = (
            self._memory,
            self._said,
            self._heard,
            self._heard_at,
            self._undo,
            self._cursor,
            self._rng_state,
            addresses,
        )

    def decide(self, senses: Senses, velocity: np.ndarray) -> None:
        arguments = (
            senses.tick,
            senses.constants,
            senses.bounds,
            senses.working,
            senses.position,
            senses.signal,
            senses.blocked,
            senses.wall,
            senses.wind,
            senses.first,
            senses.count,
            senses.links,
            velocity,
            *self._own,
        )
        if self._program.entry is None:
            self._program.compile(arguments)
        try:
            if self._program.entry(*arguments):
                return
            problem = "act did not return two finite numbers."
        except Exception as error:
            problem = faults.summary(error)
        self._explain(senses, problem)

    def _explain(self, senses: Senses, problem: str) -> NoReturn:
        """Repeat the failed call in plain Python, which can tell the line."""
        number, phase = self._cursor.tolist()
        neighbors = self._neighbors(senses, number) if phase == loop.ACT else []
        obs = senses.observation(number, neighbors)

        strict: Any = type(self._cls.__name__, (self._cls,), {"__setattr__": _store_strictly})

        def repeat() -> Any:
            robot = strict.__new__(strict)
            vars(robot).update(self._layout.values(self._undo[loop.RNG_WORDS :]))
            self._rng_state[:] = self._undo[: loop.RNG_WORDS]
            if phase == loop.ACT:
                return robot.act(obs, self._rng)
            if senses.tick == 0:
                robot.start(obs, self._rng)
            return robot.sense(obs)

        cls = self._cls
        hooks: list[Any] = [cls.act] if phase == loop.ACT else [cls.sense, cls.start, cls.act]
        spot = next(faults.definition(hook) for hook in hooks if hook not in vars(Controller).values())
        try:
            with np.errstate(all="ignore", divide="raise" if "ZeroDivision" in problem else "ignore"):
                command = repeat()
                if phase == loop.ACT and (found := faults.velocity_problem(command)):
                    spot, problem = faults.return_spot(self._cls.act, lambda: repeat), found
        except Exception as error:
            spot, problem = faults.where_raised(error, spot), faults.summary(error)
        raise faults.fault(spot, problem, number, senses.tick)

    def _neighbors(self, senses: Senses, robot: int) -> list[Any]:
        neighbor, names, neighbors = neighbor_class(self._cls), shared_names(self._cls), []
        for speaker in senses.heard_by(robot):
            row = np.zeros(self._layout.words)
            row[: self._layout.shared_words] = self._said[speaker, loop.HEADER :]
            said = self._layout.values(row)
            dx, dy = (senses.position[speaker] - senses.position[robot]).tolist()
            heading = dx, dy, math.sqrt(dx * dx + dy * dy), float(senses.signal[speaker])
            neighbors.append(neighbor(*heading, *(said[name] for name in names)))
        return neighbors

    def column(self, name: str) -> np.ndarray:
        return self._layout.view(self._memory)[name].copy()

    def memory_of(self, robot: int) -> dict[str, Any]:
        values = self._layout.values(self._memory[robot])
        return {name: values[name] for name in self._cls._declared}

    def warn_of_shared_state(self) -> None:
        """Compiled code can change nothing but a robot's own fields."""
