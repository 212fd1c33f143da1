"""The keys for the robots, their sensors and radio, their controller, and the criteria of success."""

from typing import Annotated, Any, Literal

from pydantic import Field

from swarmsim.scenario import limits
from swarmsim.scenario.values import (
    AnyCase,
    Length,
    NonNegative,
    Number,
    Point,
    PositiveLength,
    PositiveSpeed,
    Ratio,
    Real,
    RobotCount,
    Section,
    Share,
    Speed,
    Tick,
    TurnRate,
    Whole,
)


class Start(Section):
    center: Point | None = None
    """Of the rectangle in which robots start. The arena's by default."""
    size: tuple[Length, Length] | None = None
    """The arena's by default."""
    growth: Annotated[float, Field(ge=-2, le=2), Number] = 0.0
    """The size is multiplied by (count / size_for) ^ growth."""
    size_for: RobotCount = 50
    """The number of robots at which the size is as given."""
    positions: Annotated[list[Point], Field(min_length=1)] | None = None
    """One place for each robot, in place of the rectangle."""


class Failures(Section):
    rate: Share = 0.0
    """Each robot's chance of failing in a tick."""
    share: Share = 0.0
    """The share of the robots that fail together."""
    tick: Tick = 0
    """When that share fails."""


class Robots(Section):
    count: RobotCount = 50
    speed: PositiveSpeed = 0.03
    """The top speed, in lengths per tick."""
    radius: Length = 0.0
    """Above 0, robots cannot overlap."""
    start: Start = Start()
    labels: Annotated[Literal["nearest", "assigned"], AnyCase] = "nearest"
    """Assigned robots are dealt out to the sources, and sense and hear only their own."""
    turn_rate: TurnRate | None = None
    """The largest turn in a tick, in radians."""
    motion_noise: Ratio = 0.0
    """Standard deviation of a move's error on each axis, as a share of its length."""
    failures: Failures = Failures()


class Sensor(Section):
    noise: NonNegative = 0.0
    """Standard deviation of a reading's error."""
    relative_noise: Ratio = 0.0
    """The same, as a share of the reading."""
    floor: Real | None = None
    """A lower signal reads as this value."""
    position_noise: Length = 0.0
    """Standard deviation of the position that a robot reads and tells, on each axis."""
    wind_noise: Speed = 0.0
    """Standard deviation of the wind reading, on each axis."""
    wall_range: Length = 0.5
    """How far away a wall is sensed."""


class Radio(Section):
    range: Length = 3.0
    max_neighbors: Annotated[int, Field(ge=0, le=limits.MAX_ROBOTS), Whole] | None = 16
    """A robot hears only this many, the nearest; null for all in range."""
    loss: Share = 0.0
    """The chance that a message is lost, for each listener and tick."""
    blocked_by_walls: bool = False


class ControllerChoice(Section):
    name: str = "mlea"
    """A bundled name, or a .py file relative to the scenario's."""
    params: dict[str, Any] = {}


class Criteria(Section):
    discovery: Annotated[Literal["all", "first"], AnyCase] = "all"
    """Which sources must have been found for `discovery`."""
    discovery_distance: PositiveLength = 0.05
    tracking_distance: PositiveLength = 0.5
