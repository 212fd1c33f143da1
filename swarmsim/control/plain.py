"""Running a controller as ordinary Python."""

import copy
import functools
import itertools
import math
import pickle
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from swarmsim.base import faults
from swarmsim.base.user_code import pickle_with_code
from swarmsim.base.warning import warn
from swarmsim.control import returns, shared_state, views
from swarmsim.control.code_digest import code_digest, first_use
from swarmsim.control.controller import Controller, as_points
from swarmsim.control.senses import Senses
from swarmsim.control.vec import Vec

# Once `act` has returned, its line is gone. This repeats the run up to a tick, and gives that tick's
# decisions as a call.
Rewind = Callable[[int], Callable[[], None]]
_IMMUTABLE = {int, float, bool, str, type(None), np.float64, np.int64, np.bool_, Vec}


def _is_immutable(value: Any) -> bool:
    return type(value) in _IMMUTABLE or (type(value) is tuple and all(map(_is_immutable, value)))


def _own_copy(value: Any) -> Any:
    return value.copy() if isinstance(value, np.ndarray) else copy.deepcopy(value)


class PlainSwarm:
    def __init__(
        self,
        cls: type[Controller],
        parameters: Mapping[str, Any],
        rows: slice,
        total: int,
        rng: np.random.Generator,
        rewind: Rewind | None,
    ) -> None:
        self._cls, self._rows, self._rng, self._rewind = cls, rows, rng, rewind
        self._common: shared_state.Snapshot | None = None
        self._said = {name: [cls._declared[name].default] * total for name in views.shared_names(cls)}
        self.robots = [self._new_robot(number, parameters) for number in range(total)[rows]]

    def __deepcopy__(self, memo: dict[int, Any]) -> "PlainSwarm":
        twin = memo[id(self)] = object.__new__(PlainSwarm)
        vars(twin).update(copy.deepcopy(vars(self), memo))
        return twin

    def __getstate__(self) -> Any:
        return pickle_with_code(vars(self) | {"_rewind": None, "_common": None}), self._rewind

    def __setstate__(self, state: Any) -> None:
        vars(self).update(pickle.loads(state[0]), _rewind=state[1])

    def _new_robot(self, number: int, parameters: Mapping[str, Any]) -> Controller:
        robot = self._cls.__new__(self._cls)
        for name, value in parameters.items():  # not through vars(), which slows every later access
            setattr(robot, name, copy.deepcopy(value))
        try:
            robot.__init__()
        except (Exception, SystemExit) as error:
            raise self._fault(error, robot.__init__, number, 0) from error
        return robot

    def _fault(self, error: BaseException, hook: Any, robot: int, tick: int) -> Exception:
        known = hook if hasattr(hook, "__code__") else self._cls.act
        spot = faults.where_raised(error, faults.definition(known))
        return faults.fault(spot, faults.summary(error), robot, tick)

    def _working(self, senses: Senses, neighbors: Iterable[Any]) -> Iterator[tuple[int, Any, Any]]:
        rows = self._rows
        everyone = zip(itertools.count(rows.start), self.robots, views.observations(senses, rows, neighbors))
        return itertools.compress(everyone, senses.working[rows].data)

    def decide(self, senses: Senses, velocity: np.ndarray) -> None:
        self.sense(senses)
        self.act(senses, velocity)

    def sense(self, senses: Senses) -> None:
        if self._common is None:
            self._common = shared_state.watch(self._cls).snapshot()
        if senses.tick == 0 or self._cls.sense is not Controller.sense:
            for i, robot, obs in self._working(senses, itertools.repeat(())):
                try:
                    if senses.tick == 0:
                        robot.start(obs, self._rng)
                    robot.sense(obs)
                except (Exception, SystemExit) as error:
                    hook = robot.sense if type(robot).sense is not Controller.sense else robot.start
                    raise self._fault(error, hook, i, senses.tick) from error
        for name, said in self._said.items():
            values = [getattr(robot, name) for robot in self.robots]
            said[self._rows] = values if _are_immutable(values) else self._copies(values, senses.tick)

    def _copies(self, values: list[Any], tick: int) -> Iterator[Any]:
        for i, value in enumerate(values, self._rows.start):
            try:
                yield _own_copy(value)
            except Exception as error:
                raise self._fault(error, None, i, tick) from error

    def said(self, name: str) -> list[Any]:
        return self._said[name][self._rows]

    def hear(self, name: str, rows: slice, values: np.ndarray | list[Any]) -> None:
        field = self._cls._declared[name]
        if isinstance(values, np.ndarray):
            values = list(map(field.from_array, values))
        elif isinstance(field.default, Vec):
            values = list(itertools.starmap(Vec, values))
        self._said[name][rows] = values

    def act(self, senses: Senses, velocity: np.ndarray) -> None:
        rng, rows, (listener, speaker) = self._rng, self._rows, senses.pairs(self._rows)
        said = [_as_heard(values, speaker) for values in self._said.values()]
        links = views.neighbors(self._cls, senses, listener, speaker, said)
        heard = map(list, map(itertools.islice, itertools.repeat(links), senses.count[rows].data))
        commands: list[float] = []
        for i, robot, obs in self._working(senses, heard):
            try:
                command = robot.act(obs, rng)
            except (Exception, SystemExit) as error:
                raise self._fault(error, robot.act, i, senses.tick) from error
            if type(command) is Vec or (type(command) is tuple and len(command) == 2):
                x, y = command
                if type(x) is type(y) is float and math.isfinite(x + y):
                    commands += x, y
                    continue
            commands += self._checked(command, i, senses.tick)
        velocity[rows][senses.working[rows]] = np.array(commands, dtype=float).reshape(-1, 2)

    def _checked(self, command: Any, robot: int, tick: int) -> tuple[float, float]:
        if problem := returns.velocity_problem(command):
            rewind = functools.partial(self._rewind, tick) if self._rewind else None
            raise faults.fault(returns.return_spot(self._cls.act, rewind), problem, robot, tick)
        return command[0], command[1]

    def column(self, name: str) -> np.ndarray:
        values = [_own_copy(getattr(robot, name)) for robot in self.robots]
        try:
            return np.array(values)
        except ValueError:  # lists of different lengths
            return np.fromiter(values, dtype=object, count=len(values))

    def estimates(self, working: np.ndarray | None) -> np.ndarray | None:
        names = [name for name, field in self._cls._declared.items() if field.is_estimate]
        if not names:
            return None
        points = [np.empty((0, 2))]
        robots = self.robots if working is None else itertools.compress(self.robots, working[self._rows])
        for robot, name in itertools.product(robots, names):
            try:
                points.append(as_points(value := getattr(robot, name)))
            except (TypeError, ValueError):
                spot = first_use(code_digest(self._cls).functions, name) or faults.definition(self._cls.act)
                problem = f"the estimate '{name}' holds {value!r:.60}. Store a pair, (k, 2) points or NaN."
                raise faults.fault(spot, problem) from None
        return np.concatenate(points)

    def memory_of(self, robot: int) -> dict[str, Any]:
        return dict(vars(self.robots[robot - self._rows.start]))

    def warn_of_shared_state(self) -> None:
        if self._common is not None:
            for problem in shared_state.watch(self._cls).problems(self._common):
                warn(problem)


def _are_immutable(values: list[Any]) -> bool:
    return set(map(type, values)) <= _IMMUTABLE or all(map(_is_immutable, values))


def _as_heard(said: list[Any], speaker: np.ndarray) -> Iterable[Any]:
    """Each listener gets its own copy of a mutable value, or two that kept it would share their memory."""
    heard: list[Any] = np.fromiter(said, dtype=object, count=len(said)).take(speaker).tolist()
    return heard if _are_immutable(said) else map(_own_copy, heard)
