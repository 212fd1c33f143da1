"""The controllers of all robots, in one group or several, plain or compiled."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from swarmsim.base import faults
from swarmsim.base.errors import InputError
from swarmsim.control.compiled.swarm import CompiledSwarm
from swarmsim.control.controller import Declaration
from swarmsim.control.loading import LoadedController
from swarmsim.control.plain import PlainSwarm, Rewind
from swarmsim.control.senses import Senses
from swarmsim.control.views import shared_names


class Group(NamedTuple):
    controller: LoadedController
    parameters: Mapping[str, Any]
    count: int  # type: ignore[assignment]


class Swarm:
    def __init__(
        self, groups: Sequence[Group], rng: np.random.Generator, rewind: Rewind | None = None
    ) -> None:
        self.groups = groups
        *_, total = ends = list(itertools.accumulate(group.count for group in groups))
        streams = [rng, *rng.spawn(len(groups) - 1)]
        self._parts: list[tuple[LoadedController, slice, PlainSwarm | CompiledSwarm]] = []
        for (controller, parameters, count), end, own in zip(groups, ends, streams):
            if count:
                rows = slice(end - count, end)
                part = (
                    CompiledSwarm(controller, parameters, rows, total, own)
                    if controller.cls.compiled
                    else PlainSwarm(controller.cls, parameters, rows, total, own, rewind)
                )
                self._parts.append((controller, rows, part))
        self._total = total
        self.fields: dict[str, Declaration] = {}
        for controller, _, _ in self._parts:
            self.fields = controller.fields | self.fields
        self.has_estimates = any(f.is_estimate for each, _, _ in self._parts for f in each.fields.values())

    @property
    def compiled(self) -> CompiledSwarm | None:
        """The one compiled controller that all robots have, if they do."""
        part = self._parts[0][2]
        return part if len(self._parts) == 1 and isinstance(part, CompiledSwarm) else None

    def decide(self, senses: Senses, velocity: np.ndarray) -> None:
        """Call every working robot's hooks for one tick, and fill in its row of `velocity`."""
        if len(self._parts) == 1:
            self._parts[0][2].decide(senses, velocity)
            return
        for _, _, part in self._parts:
            part.sense(senses)
        for (speakers, rows, speaking), (listeners, _, listening) in itertools.permutations(self._parts, 2):
            for name in _common_fields(speakers, listeners):
                try:
                    listening.hear(name, rows, speaking.said(name))
                except (TypeError, ValueError):
                    form = listeners.fields[name].form
                    problem = f"{listeners.name} hears '{name}' as {form}, and it now holds something else."
                    raise faults.fault(faults.definition(speakers.cls.act), problem) from None
        for _, _, part in self._parts:
            part.act(senses, velocity)

    def column(self, name: str) -> np.ndarray:
        """A copy of one field, with a row for each robot. Those that lack it have NaN, or None."""
        found = [(rows, part.column(name)) for each, rows, part in self._parts if name in each.fields]
        if len({values.shape[1:] for _, values in found}) > 1 or found[0][1].dtype.kind not in "fiub":
            column = np.full(self._total, None, dtype=object)
            for rows, values in found:
                column[rows] = np.fromiter(values, dtype=object)
            return column if len(self._parts) > 1 else found[0][1]
        if len(found) == len(self._parts):
            return np.concatenate([values for _, values in found])
        column = np.full((self._total, *found[0][1].shape[1:]), np.nan)
        for rows, values in found:
            column[rows] = values
        return column

    def estimates(self, working: np.ndarray | None) -> np.ndarray:
        """The estimates of the working robots (None: of all), in order, as (points, 2). Some may be NaN."""
        found = [points for _, _, part in self._parts if (points := part.estimates(working)) is not None]
        return found[0] if len(found) == 1 else np.concatenate([np.empty((0, 2)), *found])

    def memory_of(self, robot: int) -> dict[str, Any]:
        """One robot's fields."""
        robot = range(self._total)[robot]
        return next(part for _, rows, part in self._parts if robot < rows.stop).memory_of(robot)

    def warn_of_shared_state(self) -> None:
        """Warn of each variable that the robots have in common, and have changed since the first tick."""
        for _, _, part in self._parts:
            if isinstance(part, PlainSwarm):  # compiled code can change nothing but a robot's own fields
                part.warn_of_shared_state()


def _common_fields(first: LoadedController, second: LoadedController) -> list[str]:
    return [name for name in shared_names(first.cls) if name in shared_names(second.cls)]


def check_messages(controllers: Sequence[LoadedController]) -> None:
    """Refuse groups that share a field of one name and two types."""
    for first, second in itertools.combinations(controllers, 2):
        for name in _common_fields(first, second):
            one, other = first.fields[name].form, second.fields[name].form
            if one != other:
                raise InputError(
                    f"the shared field '{name}' is {one} in {first.name} and {other} in {second.name}. "
                    "Groups hear each other's fields by name: give both one type, or rename one."
                )
