"""A run as something to look at: what stays the same in it, and a frame for each tick."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from swarmsim.engine.result import Result
from swarmsim.scenario.schema import Scenario

MEMORY = "memory."  # before a controller's field name, in `Frame.details`


class FieldInfo(NamedTuple):
    role: str  # param, shared or memory
    shape: tuple[int, ...]  # as declared
    help: str
    kind: str = ""  # estimate, vec or nothing


class GroupInfo(NamedTuple):
    controller: str
    fields: dict[str, FieldInfo]


@dataclasses.dataclass(frozen=True, eq=False)
class RunInfo:
    scenario: Scenario
    fields: dict[str, FieldInfo]  # of all groups
    strength: np.ndarray  # (sources,)
    team: np.ndarray  # (robots,)
    routes: np.ndarray  # the sources' planned paths, as rows of source, x0, y0, x1, y1
    group: np.ndarray  # (robots,)
    steered: np.ndarray  # (robots,): whether a command is (forward, turn)
    groups: Sequence[GroupInfo]  # none unless the swarm is mixed

    def fields_of(self, robot: int) -> dict[str, FieldInfo]:
        return self.groups[self.group[robot]].fields if self.groups else self.fields

    def has(self, robot: int, key: str) -> bool:
        """Whether a detail is this robot's own, and not a blank for another group's field."""
        name = key.removeprefix(MEMORY)
        return name == key or name not in self.fields or name in self.fields_of(robot)


@dataclasses.dataclass(frozen=True, eq=False, slots=True)
class Frame:
    """One tick, after the robots have decided and before they move."""

    tick: int
    result: Result  # so far; in a recording, at its end
    found_at: np.ndarray  # (sources,) ticks, -1 for never; likewise
    positions: np.ndarray  # (robots, 2)
    working: np.ndarray
    sources: np.ndarray  # (sources, 2)
    present: np.ndarray
    dragged: np.ndarray  # (sources, 2): how far each has been moved off its route
    wind: np.ndarray  # (2,)
    puffs: np.ndarray  # rows of x, y, variance, mass
    mean_distance: float
    details: dict[str, np.ndarray]  # readings, links and memory; empty where they were not kept
    is_tracking: bool  # whether the criterion holds at this tick
    heading: np.ndarray | None = None  # (robots,), if they have one
    axis: np.ndarray | None = None  # (robots,): the angle of each one's own x axis, if it has no position
    estimates: np.ndarray | None = None  # (k, 2), as scored: before this tick's decisions
    gospa: float | None = None

    @property
    def found(self) -> np.ndarray:
        return (self.found_at >= 0) & (self.found_at <= self.tick)

    def heard_by(self, robot: int) -> np.ndarray:
        heard = self.details["heard"]
        first = heard[:robot].sum()
        return self.details["links"][first : first + heard[robot]]


class FrameSequence(Protocol):
    """The frames from tick `first` to `last`, of a live run or of a recording."""

    info: RunInfo
    result: Result  # at `last`
    altered: int | None  # the tick at which a source was first dragged
    first: int
    last: int

    def frame(self, tick: int) -> Frame: ...

    def series(self, name: str, ticks: Sequence[int]) -> np.ndarray:
        """`positions`, `sources` or `mean_distance`, with a row for each tick."""
