"""The keys for the robots, their sensors and radio, their controller, and the criteria of success."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field, model_validator

from swarmsim.scenario import limits, units
from swarmsim.scenario.line_numbers import Key
from swarmsim.scenario.values import (
    Angle,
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

if TYPE_CHECKING:
    from swarmsim.scenario.schema import Scenario


Lag = Annotated[float, Field(ge=0, le=limits.MAX_TICKS), units.TIME]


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
    heading: Angle | None = None
    """The direction that all face. By default it is random where it matters, and otherwise 0."""


class Failures(Section):
    rate: Share = 0.0
    """Each robot's chance of failing in a tick."""
    share: Share = 0.0
    """The share of the robots that fail together."""
    tick: Tick = 0
    """When that share fails."""


class ControllerChoice(Section):
    name: str = "mlea"
    """A bundled name, or a .py file relative to the scenario's."""
    params: dict[str, Any] = {}


class GroupController(Section):
    name: str | None = None
    """The scenario's controller by default, with its parameters."""
    params: dict[str, Any] = {}


class Group(Section):
    count: Annotated[int, Field(ge=0, le=limits.MAX_ROBOTS), Whole] | None = None
    """By default, the robots that the other groups leave of robots.count."""
    controller: GroupController = GroupController()
    speed: PositiveSpeed | None = None

    @model_validator(mode="before")
    @classmethod
    def _refuse_class(cls, data: Any) -> Any:
        if isinstance(data, dict) and isinstance(data.get("controller"), type):
            raise units.refusal(
                "a group names its controller by a file, as in rule.py:Leader. For a class, leave the "
                "group's controller out, and pass the class as the run's controller."
            )
        return data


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
    drive: Annotated[Literal["holonomic", "differential"], AnyCase] = "holonomic"
    """On a differential drive, a controller returns a forward speed and a turn."""
    groups: Annotated[list[Group], Field(max_length=limits.MAX_GROUPS)] = []
    """Kinds of robot, numbered in this order."""

    @property
    def group_counts(self) -> list[int]:
        """Without groups, all robots are one."""
        counts = [group.count for group in self.groups] or [None]
        rest = iter(apportion(self.count - sum(filter(None, counts)), [1] * counts.count(None)))
        return [next(rest) if count is None else count for count in counts]

    @property
    def group_speeds(self) -> list[float]:
        return [group.speed or self.speed for group in self.groups] or [self.speed]

    def check(self, scenario: "Scenario", key: Key) -> None:
        if min(self.group_counts) < 0 or sum(self.group_counts) != self.count:
            counted = sum(group.count or 0 for group in self.groups)
            raise scenario.error(
                (*key, "groups"),
                f"they count {counted} robots, and robots.count is {self.count}. Make the two agree.",
            )


def apportion(total: int, weights: list[int]) -> list[int]:
    """Whole numbers in proportion to the weights, by the largest remainders."""
    shares = [divmod(total * weight, sum(weights) or 1) for weight in weights]
    order = sorted(range(len(shares)), key=lambda i: -shares[i][1])
    rounded_up = order[: total - sum(whole for whole, _ in shares)]
    return [whole + (i in rounded_up) for i, (whole, _) in enumerate(shares)]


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
    """How far away a wall is sensed, by `obs.wall` and by the beams."""
    position: bool = True
    """If false, a robot has no position, and senses every direction in its own frame."""
    counts: bool = False
    """Whether a reading is a Poisson count, with the field as its mean."""
    rise: Lag = 0.0
    """The time constant with which a reading follows a rising field."""
    decay: Lag = 0.0
    """The same for a falling one."""
    beams: Annotated[int, Field(ge=0, le=limits.MAX_BEAMS), Whole] = 0
    """The number of range beams, evenly around the heading."""


class Radio(Section):
    range: Length = 3.0
    max_neighbors: Annotated[int, Field(ge=0, le=limits.MAX_ROBOTS), Whole] | None = 16
    """A robot hears only this many, the nearest; null for all in range."""
    loss: Share = 0.0
    """The chance that a message is lost, for each listener and tick."""
    blocked_by_walls: bool = False


class Criteria(Section):
    discovery: Annotated[Literal["all", "first"], AnyCase] = "all"
    """Which sources must have been found for `discovery`."""
    discovery_distance: PositiveLength = 0.05
    tracking_distance: PositiveLength = 0.5
    averaged: Annotated[Literal["all", "pursuing"], AnyCase] = "all"
    """Whose distances are averaged. `pursuing` leaves out robots whose field `idle` is true, up to half."""
    merge_distance: PositiveLength = 0.25
    """Robots' estimates this close together are one estimate of the swarm."""
    cutoff: PositiveLength = 1.0
    """GOSPA's: an estimate this far from a source is not matched to it."""
    score_from: Tick = 0
    """The first tick of `tracking_share`, `mean_coverage` and `mean_gospa`."""
    gospa_interval: Annotated[Tick, Field(ge=1)] = 20
    """`mean_gospa` is sampled in the middle of each span of this many ticks."""
