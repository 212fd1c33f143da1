"""Every key of a scenario, with its default and its range. Lengths are in arena units, times in ticks."""

import functools
import re
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Discriminator, Field, PrivateAttr, Tag

from swarmsim.base.errors import InputError
from swarmsim.base.warning import warn
from swarmsim.scenario import limits
from swarmsim.scenario.places import Key, Places
from swarmsim.scenario.robots import ControllerChoice, Criteria, Radio, Robots, Sensor
from swarmsim.scenario.values import (
    DOTTED_THOUSANDS,
    Angle,
    AngleSpread,
    AnyCase,
    AreaRate,
    ColumnName,
    Coordinate,
    Duration,
    Length,
    Moment,
    Point,
    Positive,
    PositiveLength,
    Rate,
    Real,
    Section,
    Speed,
    Tick,
    TickLength,
    Time,
    TimeScale,
    Velocity,
    Whole,
    field_parts,
    is_section,
)

FORMAT_VERSION = 1
# The keys that say how a data file is read. Rows that are taken from the file have them applied already.
FILE_KEYS = ("file", "header", "row_names", "columns", "time_origin", "time_scale", "length_scale")


def _kind(default: str | None) -> Discriminator:
    def read(section: Any) -> str | None:
        kind = section.get("kind", default) if isinstance(section, dict) else getattr(section, "kind", None)
        return None if kind is None else str(kind).strip().lower()

    return Discriminator(read)


class Arena(Section):
    size: tuple[PositiveLength, PositiveLength] = (6.0, 6.0)
    """Width and height."""
    center: Point = (0.0, 0.0)
    """The middle of the arena."""
    outline: Annotated[list[Point], Field(min_length=3)] | None = None
    """A polygon that the robots stay inside, for an arena that is not a rectangle."""
    obstacles: list[Annotated[list[Point], Field(min_length=2)]] = []
    """Polygons. Two points make a wall without thickness."""

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """Left, bottom, right and top."""
        (x, y), (width, height) = self.center, self.size
        return x - width / 2, y - height / 2, x + width / 2, y + height / 2


class DistanceField(Section):
    """Minus the squared distance to the nearest source, divided by its strength."""

    kind: Annotated[Literal["distance"], AnyCase] = "distance"


class GaussianField(Section):
    """The sum of strength * exp(-d^2 / (2 width^2))."""

    kind: Annotated[Literal["gaussian"], AnyCase]
    width: PositiveLength = 1.0


class InverseSquareField(Section):
    """The sum of strength / (1 + d^2 / width^2)."""

    kind: Annotated[Literal["inverse_square"], AnyCase]
    width: PositiveLength = 1.0


class PlumeField(Section):
    """Puffs that the wind carries away. A source gives off its strength in each tick, on average."""

    kind: Annotated[Literal["plume"], AnyCase]
    wind: Velocity = (0.02, 0.0)
    """The mean wind, in lengths per tick."""
    puff_rate: Rate = 0.5
    """Puffs per source and tick, on average."""
    puff_size: PositiveLength = 0.05
    """A new puff's standard deviation."""
    growth: AreaRate = 0.00005
    """Added to a puff's variance in each tick."""
    turbulence: Length = 0.015
    """Standard deviation of a puff's random step in each tick."""
    meander: AngleSpread = 0.0
    """Standard deviation of the wind's direction, in radians."""
    meander_time: Duration = 100.0
    """Ticks over which the wind forgets its direction."""


class GridField(Section):
    """Measured values that span the arena, the first row at the top, interpolated bilinearly."""

    kind: Annotated[Literal["grid"], AnyCase]
    file: str | None = None
    """A CSV or .npy file."""
    values: list[list[Real]] | None = None
    """The rows themselves, in place of a file."""
    header: bool | None = None
    """Whether the file's first row labels the columns. By default its content decides."""
    row_names: bool | None = None
    """Whether the file's first column labels the rows. By default its content decides."""


class LandscapeField(Section):
    """A two-dimensional test problem stretched over the arena. Its peaks are the sources."""

    kind: Annotated[Literal["landscape"], AnyCase]
    problem: str


AnyField = Annotated[
    Annotated[DistanceField, Tag("distance")]
    | Annotated[GaussianField, Tag("gaussian")]
    | Annotated[InverseSquareField, Tag("inverse_square")]
    | Annotated[PlumeField, Tag("plume")]
    | Annotated[GridField, Tag("grid")]
    | Annotated[LandscapeField, Tag("landscape")],
    _kind("distance"),
]


class CirclePath(Section):
    kind: Annotated[Literal["circle"], AnyCase]
    center: Point = (0.0, 0.0)
    radius: PositiveLength = 1.0
    speed: Speed = 0.01
    phase: Angle = 0.0
    """Where it starts, in radians counterclockwise from the right of the center."""
    clockwise: bool = False


class WaypointPath(Section):
    kind: Annotated[Literal["waypoints"], AnyCase]
    points: Annotated[list[Point], Field(min_length=2)]
    speed: Speed = 0.01
    ends: Annotated[Literal["loop", "bounce", "stop"], AnyCase] = "loop"
    """After the last point: go on to the first, turn back, or stay."""


class TrackColumns(Section):
    """Each by its name, or its number from 1. One that is left out is found by its usual names."""

    t: ColumnName | None = None
    x: ColumnName | None = None
    y: ColumnName | None = None


class TrackPath(Section):
    """Straight lines between timed places. The source waits at both ends."""

    kind: Annotated[Literal["track"], AnyCase]
    file: str | None = None
    """A CSV file with the columns t, x and y."""
    samples: list[tuple[Time, Coordinate, Coordinate]] | None = None
    """The rows themselves, in place of a file."""
    columns: TrackColumns | None = None
    time_origin: Moment | None = None
    """The track's time at tick 0: a number, a date, or `first`. By default 0, or the earliest date."""
    time_scale: TimeScale | None = None
    """The ticks in one unit of the track's time. By default the header and tick_seconds decide."""
    length_scale: PositiveLength | None = None
    """The length of one unit of x and y. By default 1 or, with tick_seconds, the header's unit."""


class WanderPath(Section):
    """A random walk that turns away at walls."""

    kind: Annotated[Literal["wander"], AnyCase]
    start: Point = (0.0, 0.0)
    speed: Speed = 0.01
    turn: AngleSpread = 0.1
    """Standard deviation of the turn in each tick, in radians."""


AnyPath = Annotated[
    Annotated[CirclePath, Tag("circle")]
    | Annotated[WaypointPath, Tag("waypoints")]
    | Annotated[TrackPath, Tag("track")]
    | Annotated[WanderPath, Tag("wander")],
    _kind(None),
]


class Source(Section):
    position: Point | None = None
    """For a source that stands still."""
    path: AnyPath | None = None
    """For one that moves."""
    strength: Positive = 1.0
    appears: Tick = 0
    """The first tick at which it is there."""
    vanishes: Tick | None = None
    """The first tick at which it is gone."""


class ManySources(Section):
    """The short form: sources that each seed places anew."""

    count: Annotated[int, Field(ge=1, le=limits.MAX_SOURCES), Whole]
    layout: Annotated[Literal["random", "grid"], AnyCase] = "random"
    spacing: Length = 0.0
    """The least distance between the places of a random layout."""
    margin: Length = 0.0
    """Room kept between the places, or their circles, and the walls."""
    motion: Annotated[Literal["still", "circle", "wander"], AnyCase] = "still"
    speed: Speed = 0.01
    radius: PositiveLength = 0.5
    """Of each circle."""


def _source_form(value: Any) -> str | None:
    return "listed" if isinstance(value, list) else "many" if isinstance(value, dict | ManySources) else None


AnySources = Annotated[
    Annotated[Annotated[list[Source], Field(max_length=limits.MAX_SOURCES)], Tag("listed")]
    | Annotated[ManySources, Tag("many")],
    Discriminator(_source_form),
]


class Scenario(Section):
    """A swarmsim scenario."""

    version: Literal[1] = 1
    name: Annotated[str, Field(coerce_numbers_to_str=True)] = "scenario"
    """The file's name by default."""
    description: str = ""
    arena: Arena = Arena()
    field: AnyField = DistanceField()
    sources: AnySources = []
    robots: Robots = Robots()
    sensor: Sensor = Sensor()
    radio: Radio = Radio()
    controller: ControllerChoice = ControllerChoice()
    criteria: Criteria = Criteria()
    ticks: Tick = 1000
    """The run times out here."""
    tick_seconds: TickLength | None = None
    """The length of a tick. Lengths are then meters, and values may be typed with units, as in 0.2 m/s."""
    stop: Annotated[Literal["tracking", "never"], AnyCase] = "tracking"
    seed: Annotated[int, Field(ge=0, lt=2**63), Whole] = 0

    _places: Places = PrivateAttr(default_factory=Places)

    def to_dict(self) -> dict[str, Any]:
        """Every value, defaults too, as data that can be saved as JSON or YAML and loaded again."""
        return self.model_dump(mode="json")

    def error(self, key: Key, message: str) -> InputError:
        """An error that names the file and line at which `key` was given."""
        return InputError(f"{self._places.describe(key)}: {message}")

    def warn(self, key: Key, message: str) -> None:
        """Print a warning that names the file and line at which `key` was given."""
        warn(f"{self._places.describe(key)}: {message}")

    def data_sections(self) -> dict[Key, GridField | TrackPath]:
        """The sections that may name a data file."""
        sections: dict[Key, GridField | TrackPath] = {}
        if isinstance(self.field, GridField):
            sections[("field",)] = self.field
        for index, source in enumerate(self.sources if isinstance(self.sources, list) else []):
            if isinstance(source.path, TrackPath):
                sections["sources", index, "path"] = source.path
        return sections

    def files(self) -> list[Path]:
        """The grids and tracks that it reads."""
        return sorted({Path(section.file) for section in self.data_sections().values() if section.file})

    def origin(self) -> tuple[Path, ...]:
        """The YAML file that it came from, then those that it extends."""
        return self._places.files

    def relocated(self, moves: dict[Path, Path]) -> "Scenario":
        """The same scenario with its data files, or its controller's file, in other places."""
        data = self.to_dict()
        for key, section in self.data_sections().items():
            if section.file and Path(section.file) in moves:
                value_at(data, key)["file"] = str(moves[Path(section.file)])
        data["controller"]["name"] = str(moves.get(Path(self.controller.name), self.controller.name))
        return Scenario.model_validate(data)


def value_at(data: Any, key: Key) -> Any:
    for part in key:
        data = data[part]
    return data


@functools.cache
def _keys_of_type(kind: type, model: type[BaseModel] = Scenario) -> set[str]:
    """The names of the keys, in any section, whose values can be of this one type only."""
    names = set()
    for name, field in model.model_fields.items():
        parts = field_parts(field)
        if [part for part in (str, int, float, Any) if part in parts] == [kind]:
            names.add(name)
        names.update(*(_keys_of_type(kind, part) for part in parts if is_section(part)))
    return names


def stays_text(key: Key, text: str) -> bool:
    """Whether reading a value as a number would lose something: a name such as 007, or 1.000 ticks."""
    if not key or key[:2] == ("controller", "params"):
        return False
    if key[-1] == "extends" or key[-1] in _keys_of_type(str):
        return True
    return key[-1] in _keys_of_type(int) and bool(re.fullmatch(DOTTED_THOUSANDS, text))


def json_schema() -> dict[str, Any]:
    """The JSON Schema of a scenario file, for editors."""
    schema = Scenario.model_json_schema()
    schema["properties"]["extends"] = {"type": "string", "description": "A scenario to build on."}
    controller = schema["properties"]["controller"]
    schema["properties"]["controller"] = {"anyOf": [controller, {"type": "string"}]}
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}
