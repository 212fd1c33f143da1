"""Running a controller as ordinary Python."""

import collections
import copy
import functools
import itertools
import math
import pickle
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from swarmsim.base.warning import warn
from swarmsim.control import faults, shared_state
from swarmsim.control.controller import Controller
from swarmsim.control.loading import pickle_with_code
from swarmsim.control.senses import NEIGHBOR_FIELDS, Observation, Senses, Wall

# Once `act` has returned, its line is gone. This repeats the run up to a tick, and gives that tick's
# decisions as a call.
Rewind = Callable[[int], Callable[[], None]]
_IMMUTABLE = {int, float, bool, str, type(None), np.float64, np.int64, np.bool_}


def shared_names(cls: type[Controller]) -> list[str]:
    return [name for name, field in cls._declared.items() if field.role == "shared"]


def neighbor_class(cls: type[Controller]) -> Any:
    return collections.namedtuple("Neighbor", [*NEIGHBOR_FIELDS, *shared_names(cls)])


def _build(cls: type, *columns: Iterable[Any]) -> Iterator[Any]:
    """Named tuples from columns, without a Python call for each."""
    return map(tuple.__new__, itertools.repeat(cls), zip(*columns))


def _numbers(array: np.ndarray) -> Iterable[Any]:
    """Python's numbers, made only as they are needed, which is faster than a long list of them."""
    return array.data


def _is_immutable(value: Any) -> bool:
    return type(value) in _IMMUTABLE or (type(value) is tuple and all(map(_is_immutable, value)))


def _own_copy(value: Any) -> Any:
    return value.copy() if isinstance(value, np.ndarray) else copy.deepcopy(value)


class PlainSwarm:
    def __init__(
        self,
        cls: type[Controller],
        parameters: Mapping[str, Any],
        robots: int,
        rng: np.random.Generator,
        rewind: Rewind | None,
    ) -> None:
        self._cls, self._rng, self._rewind = cls, rng, rewind
        self._shared, self._neighbor = shared_names(cls), neighbor_class(cls)
        self._common: shared_state.Snapshot | None = None
        self.robots = [self._new_robot(number, parameters) for number in range(robots)]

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
        self._call(robot.__init__, number, 0)
        return robot

    def _call(self, hook: Callable[..., Any], robot: int, tick: int, *arguments: Any) -> Any:
        try:
            return hook(*arguments)
        except (Exception, SystemExit) as error:
            known = hook if hasattr(hook, "__code__") else self._cls.act
            spot = faults.where_raised(error, faults.definition(known))
            raise faults.fault(spot, faults.summary(error), robot, tick) from error

    def decide(self, senses: Senses, velocity: np.ndarray) -> None:
        tick, rng, call = senses.tick, self._rng, self._call
        working = senses.working.tolist()
        if self._common is None:
            self._common = shared_state.watch(self._cls).snapshot()
        if tick == 0 or self._cls.sense is not Controller.sense:
            deaf = _observations(senses, itertools.repeat(()))
            for i, robot, obs in itertools.compress(zip(itertools.count(), self.robots, deaf), working):
                if tick == 0:
                    call(robot.start, i, tick, obs, rng)
                call(robot.sense, i, tick, obs)
        links = self._links(senses)
        heard = (list(itertools.islice(links, count)) for count in senses.count.tolist())
        commands: list[float] = []
        for i, robot, works, obs in zip(
            itertools.count(), self.robots, working, _observations(senses, heard)
        ):
            command = call(robot.act, i, tick, obs, rng) if works else (0.0, 0.0)
            is_usual = (
                type(command) is tuple and len(command) == 2 and type(command[0]) is type(command[1]) is float
            )
            if not (is_usual and math.isfinite(command[0] + command[1])) and (
                problem := faults.velocity_problem(command)
            ):
                spot = faults.return_spot(
                    self._cls.act, functools.partial(self._rewind, tick) if self._rewind else None
                )
                raise faults.fault(spot, problem, i, tick)
            commands += command[0], command[1]
        velocity.flat[:] = commands

    def _links(self, senses: Senses) -> Iterator[Any]:
        """Every neighbor of every robot, as it was before anyone acted."""
        listener, speaker = senses.pairs()
        dx, dy = (axis.take(speaker) - axis.take(listener) for axis in senses.position.T)
        columns = list(map(_numbers, (dx, dy, np.sqrt(dx * dx + dy * dy), senses.signal.take(speaker))))
        for name in self._shared:
            said = [getattr(robot, name) for robot in self.robots]
            if set(map(type, said)) <= _IMMUTABLE or all(map(_is_immutable, said)):
                columns.append(np.fromiter(said, dtype=object, count=len(said)).take(speaker).tolist())
            else:  # each listener gets its own copy, or two that kept it would share their memory
                said = [self._call(_own_copy, i, senses.tick, value) for i, value in enumerate(said)]
                columns.append(map(_own_copy, map(said.__getitem__, speaker.tolist())))
        return _build(self._neighbor, *columns)

    def column(self, name: str) -> np.ndarray:
        values = [_own_copy(getattr(robot, name)) for robot in self.robots]
        try:
            return np.array(values)
        except ValueError:  # lists of different lengths
            return np.fromiter(values, dtype=object, count=len(values))

    def memory_of(self, robot: int) -> dict[str, Any]:
        return dict(vars(self.robots[robot]))

    def warn_of_shared_state(self) -> None:
        if self._common is not None:
            for problem in shared_state.watch(self._cls).problems(self._common):
                warn(problem)


def _observations(senses: Senses, neighbors: Iterable[Any]) -> Iterator[Observation]:
    """Every robot's observation, from every robot's neighbors."""
    max_speed, radio_range, radius = map(itertools.repeat, senses.constants)
    return _build(
        Observation,
        itertools.repeat(senses.tick),
        zip(*map(_numbers, senses.position.T)),
        _numbers(senses.signal),
        max_speed,
        itertools.repeat(senses.bounds),
        _numbers(senses.blocked),
        neighbors,
        _build(Wall, *map(_numbers, senses.wall.T)),
        zip(*map(_numbers, senses.wind.T)),
        radio_range,
        radius,
    )
