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


@dataclasses.dataclass(frozen=True, eq=False)
class RunInfo:
    scenario: Scenario
    fields: dict[str, FieldInfo]
    strength: np.ndarray  # (sources,)
    team: np.ndarray  # (robots,)
    routes: np.ndarray  # the sources' planned paths, as rows of source, x0, y0, x1, y1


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
