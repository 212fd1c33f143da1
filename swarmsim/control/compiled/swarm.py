"""Running a compiled controller."""

import copy
import ctypes
import functools
import hashlib
import types
import uuid
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NoReturn

import numba
import numpy as np
from numba.core.compiler_lock import global_compiler_lock

from swarmsim.base import calls, compilers, faults, jit
from swarmsim.base.errors import ControllerLoadError
from swarmsim.control import returns, senses, vec, views
from swarmsim.control.code_digest import code_digest
from swarmsim.control.compiled import hearing, loop, operators
from swarmsim.control.compiled.diagnosis import compile_error
from swarmsim.control.compiled.generator import generator_addresses
from swarmsim.control.compiled.layout import NONE, WORD, Layout
from swarmsim.control.compiled.passing import addresses_as, reading_table, row_as
from swarmsim.control.compiled.references import References, Saved
from swarmsim.control.compiled.types import neighbor_type, robot_type
from swarmsim.control.compiled.unpacking import starred_targets
from swarmsim.control.controller import Controller
from swarmsim.control.loading import LoadedController
from swarmsim.control.senses import NEIGHBOR_EXTRAS, Senses

_programs: dict[str, "_Program"] = {}
_NO_VELOCITY = np.empty((0, 2))


@functools.cache
def _machinery_digest() -> str:
    files = [
        *sorted(Path(__file__).parent.glob("*.py")),
        senses.__file__,
        vec.__file__,
        jit.__file__,
        calls.__file__,
        compilers.__file__,
    ]
    return "".join(jit.file_digest(str(file)) for file in files) + np.__version__


def _store_strictly(robot: Controller, name: str, value: Any) -> None:
    """Has plain Python refuse an array of another shape, as compiled code does."""
    default = robot._declared[name].default
    if isinstance(default, np.ndarray) and np.shape(value) != default.shape:
        raise ValueError(f"'{name}' takes only an array of shape {default.shape}, not {np.shape(value)}")
    object.__setattr__(robot, name, value)


def _estimate_columns(layout: Layout) -> np.ndarray | None:
    """The word of each estimate's x in a robot's row, in the order declared. None unless all are floats."""
    columns: list[int] = []
    for name in layout.estimates:
        form, first = layout.dtype[name], layout.offsets[name] // WORD
        if form.base != np.float64:
            return None
        columns += range(first, first + form.itemsize // WORD, 2)
    return np.array(columns, dtype=np.int64)


class _Program:
    """One controller's copy of the loop, compiled or taken from the cache on first use."""

    def __init__(self, controller: LoadedController) -> None:
        self.controller, self.layout = controller, Layout(controller.cls)
        if controller.cls.__init__ is not object.__init__:
            problem = "cannot compile __init__. Move its work to start(), or set compiled = False."
            raise faults.fault(faults.definition(controller.cls.__init__), problem, kind=ControllerLoadError)
        self.estimate_columns = _estimate_columns(self.layout)
        self.has_extras = bool(views.extras_used(controller.cls))
        self.shares_arrays = any(
            field.role == "shared" and isinstance(field.default, np.ndarray) for field in self.layout.fields
        )
        self._entries: dict[Any, calls.Compiled] = {}
        self._dispatchers: list[Any] = []  # they own the machine code

    def compiled(self, kind: Any) -> calls.Compiled:
        """As a stage's."""
        while kind not in self._entries:  # compiling may change the layout, and must then begin again
            self._compile(kind)
        return self._entries[kind]

    @global_compiler_lock
    def _compile(self, kind: Any) -> None:
        cls, layout = self.controller.cls, self.layout
        digest = code_digest(cls)  # a constant may have changed since the controller was loaded
        code = digest.text if digest.complete else uuid.uuid4().hex
        stamp = hashlib.sha256((code + _machinery_digest()).encode()).hexdigest()
        strided = len(layout.strided)
        name = f"{strided:x}{stamp}"
        filled = {
            "WORDS": layout.words,
            "SHARED_WORDS": layout.shared_words,
            "HAS_SENSE": cls.sense is not Controller.sense,
            "HAS_NUMBERS": bool({"id", "group"} & {*views.extras_used(cls)}),
            "HAS_BEARING": "bearing" in views.extras_used(cls),
            "SHARES_ARRAYS": self.shares_arrays,
            "robot_at": row_as(robot_type(cls, layout, name)),
            "neighbors_in": addresses_as(neighbor_type(layout, name)),
        }
        function = types.FunctionType(loop.decide.__code__, vars(loop) | filled)
        function.__qualname__ = f"decide_{name[:24]}"
        dispatcher: Any = jit.cached(
            calls.entry_to(jit.inner(function, _nrt=True, error_model="python", forceinline=True)),
            stamp,
            self.controller.name,
            lambda: "" if digest.complete else None,
            no_cfunc_wrapper=True,
        )
        try:
            with warnings.catch_warnings(), operators.compiling(), starred_targets():
                warnings.simplefilter("ignore", numba.NumbaWarning)
                self._entries[kind] = calls.compile_entry(dispatcher, kind)
        except Exception as error:
            if len(layout.strided) == strided:
                raise compile_error(error, cls) from error
            return
        for result in dispatcher.overloads.values():  # `print` needs its function's environment
            for environment in (
                result._find_referenced_environments() if dispatcher.stats.cache_misses else ()
            ):
                result.library.codegen.set_env(environment.env_name, environment)
        self._dispatchers.append(dispatcher)
        if digest.complete:
            _programs[code] = self


def _program(controller: LoadedController) -> _Program:
    return _programs.get(controller.code_digest) or _Program(controller)


class CompiledSwarm:
    def __init__(
        self,
        controller: LoadedController,
        parameters: Mapping[str, Any],
        rows: slice,
        total: int,
        rng: np.random.Generator,
    ) -> None:
        program = _program(controller)
        layout = program.layout
        memory = layout.new_memory(parameters, rows.stop - rows.start)
        end = hearing.HEADER + layout.shared_words
        said = np.zeros((total, end + len(NEIGHBOR_EXTRAS) * program.has_extras))
        if rows != slice(0, total):  # other groups are heard to say the default of a field that they lack
            said[:, hearing.HEADER : end] = layout.new_memory({}, 1)[:, : layout.shared_words]
        self._attach(program, controller, rows, memory, said, None, rng)

    def __deepcopy__(self, memo: dict[int, Any]) -> "CompiledSwarm":
        twin = object.__new__(CompiledSwarm)
        twin._attach(self._program, *copy.deepcopy(self.__getstate__(), memo))
        return twin

    def __getstate__(self) -> Any:
        return self._controller, self._rows, self.memory, self._said, self._references.save(), self._rng

    def __setstate__(self, state: Any) -> None:
        controller, rows, memory, said, *rest = state
        self._attach(_program(controller), controller, rows, memory.copy(), said.copy(), *rest)

    def _attach(
        self,
        program: _Program,
        controller: LoadedController,
        rows: slice,
        memory: np.ndarray,
        said: np.ndarray,
        saved: Saved | None,
        rng: np.random.Generator,
    ) -> None:
        """Make the buffers and addresses, which no copy may have in common with its original."""
        self._controller, self._cls, self._rows = controller, controller.cls, rows
        self._program, self._layout = program, program.layout
        self.memory, self._said = memory, said
        self._references = References(self._layout, memory, saved)
        self.estimate_columns = program.estimate_columns
        # Room to hear everyone: the system only hands over the pages that are written to.
        copies = np.empty((len(said) * program.shares_arrays, said.shape[1]))
        copies_at = copies.ctypes.data + hearing.DX * WORD + copies.strides[0] * np.arange(len(copies))
        self._undo = np.zeros(loop.RNG_WORDS + self._layout.words)
        self._cursor = np.zeros(2, dtype=np.int64)
        assert isinstance(rng.bit_generator, np.random.SFC64)
        addresses = generator_addresses(rng)
        state = (ctypes.c_double * loop.RNG_WORDS).from_address(addresses[0])
        self._rng, self._rng_state = rng, np.ctypeslib.as_array(state)
        self._own = (
            rows.start,
            memory,
            said,
            copies,
            copies_at,
            np.empty(len(said), dtype=np.int64),
            self._undo,
            self._cursor,
            self._rng_state,
            addresses,
        )
        self._calls: dict[tuple[int, int], tuple[calls.Call, Senses, np.ndarray, np.ndarray]] = {}

    def call(
        self, senses: Senses, velocity: np.ndarray, phases: tuple[int, int] = (loop.SENSE, loop.ACT)
    ) -> calls.Call:
        """`decide` for any tick. Pass an error that it raises to `explain`."""
        known = self._calls.get(phases)
        if known is None or not (known[1] is senses and known[2] is senses.links and known[3] is velocity):
            sensed = reading_table(senses.readings), senses.working, senses.place, senses.frame
            heard = senses.first, senses.count
            call = calls.Call(self._program, phases, senses.links, velocity, *sensed, *heard, *self._own)
            known = self._calls[phases] = call, senses, senses.links, velocity
        return known[0]

    def decide(
        self, senses: Senses, velocity: np.ndarray, phases: tuple[int, int] = (loop.SENSE, loop.ACT)
    ) -> None:
        call = self.call(senses, velocity, phases)
        try:
            call(senses.tick)
            return
        except Exception as raised:
            error = raised
        self.explain(senses, error)

    def sense(self, senses: Senses) -> None:
        self.decide(senses, _NO_VELOCITY, (loop.SENSE, loop.SENSE))

    def act(self, senses: Senses, velocity: np.ndarray) -> None:
        self.decide(senses, velocity, (loop.ACT, loop.ACT))

    def _messages(self, name: str) -> np.ndarray:
        """A view of what every robot said of one field."""
        form, at = self._layout.dtype[name], hearing.HEADER * WORD + self._layout.offsets[name]
        row = np.dtype(
            {"names": [name], "formats": [form], "offsets": [at], "itemsize": self._said.strides[0]}
        )
        return self._said.view(row)[:, 0][name]

    def said(self, name: str) -> np.ndarray:
        return self._messages(name)[self._rows].copy()

    def hear(self, name: str, rows: slice, values: np.ndarray | list[Any]) -> None:
        heard = self._messages(name)[rows]
        if self._cls._declared[name].default is None:
            values = [np.full(heard.shape[1:], NONE) if value is None else value for value in values]
        np.copyto(heard, np.reshape(values, heard.shape))

    def explain(self, senses: Senses, error: Exception) -> NoReturn:
        """Repeat the failed call in plain Python, which can tell the line."""
        cls, (number, phase) = self._cls, self._cursor.tolist()
        row = slice(number, number + 1)
        listener, speaker = senses.pairs(row if phase == loop.ACT else slice(0))
        said: list[Any] = [
            list(map(cls._declared[name].from_array, self._messages(name)[speaker]))
            for name in views.shared_names(cls)
        ]
        [obs] = views.observations(senses, row, [list(views.neighbors(cls, senses, listener, speaker, said))])
        strict: Any = type(cls.__name__, (cls,), {"__setattr__": _store_strictly})

        def repeat() -> Any:
            robot = strict.__new__(strict)
            vars(robot).update(self._layout.values(self._undo[loop.RNG_WORDS :]))
            self._rng_state[:] = self._undo[: loop.RNG_WORDS]
            if phase == loop.ACT:
                return robot.act(obs, self._rng)
            if senses.tick == 0:
                robot.start(obs, self._rng)
            return robot.sense(obs)

        hooks: list[Any] = [cls.act] if phase == loop.ACT else [cls.sense, cls.start, cls.act]
        spot = next(faults.definition(hook) for hook in hooks if hook not in vars(Controller).values())
        problem = (
            "act did not return two finite numbers."
            if isinstance(error, loop.BadVelocityError)
            else faults.summary(error)
        )
        try:
            with np.errstate(all="ignore", divide="raise" if "ZeroDivision" in problem else "ignore"):
                command = repeat()
                if phase == loop.ACT and (found := returns.velocity_problem(command)):
                    spot, problem = returns.return_spot(cls.act, lambda: repeat), found
        except Exception as again:
            spot, problem = faults.where_raised(again, spot), faults.summary(again)
        else:
            if isinstance(error, operators.LocatedError):
                spot, problem = error.args[1:], f"{error.args[0]}, or set compiled = False."
        raise faults.fault(spot, problem, number, senses.tick)

    def column(self, name: str) -> np.ndarray:
        return self._layout.view(self.memory)[name].copy()

    def estimates(self, working: np.ndarray | None) -> np.ndarray | None:
        view, names = self._layout.view(self.memory), self._layout.estimates
        if not names:
            return None
        rows = np.concatenate([view[name].reshape(len(view), -1) for name in names], axis=1, dtype=float)
        return (rows if working is None else rows[working[self._rows]]).reshape(-1, 2)

    def memory_of(self, robot: int) -> dict[str, Any]:
        values = self._layout.values(self.memory[robot - self._rows.start])
        return {name: values[name] for name in self._cls._declared}
