"""Every key of a scenario, with its default and its range. Lengths are in arena units, times in ticks."""

import functools
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, Discriminator, Field, PrivateAttr, Tag

from swarmsim.base.errors import InputError
from swarmsim.base.warning import warn
from swarmsim.scenario import limits
from swarmsim.scenario.arena import Arena as Arena
from swarmsim.scenario.line_numbers import Key, Places
from swarmsim.scenario.robots import ControllerChoice, Criteria, Radio, Robots, Sensor
from swarmsim.scenario.sections import one_of, walk
from swarmsim.scenario.values import (
    DOTTED_THOUSANDS,
    AnyCase,
    Length,
    Point,
    Positive,
    PositiveLength,
    Section,
    Speed,
    Tick,
    TickLength,
    Whole,
    field_parts,
    is_section,
)
from swarmsim.world import fields, paths

FORMAT_VERSION = 1

if TYPE_CHECKING:
    AnyField = fields.FieldKind
    AnyPath = paths.PathKind
else:
    AnyField = one_of(fields.KINDS, default=fields.DEFAULT.kind)
    AnyPath = one_of(paths.KINDS)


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

    def route(self) -> np.ndarray:
        """The line along which it is known to go."""
        return self.path.route() if self.path else np.array([self.position])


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
    strength: Positive = 1.0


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
    field: AnyField = fields.DEFAULT
    sources: AnySources = []
    robots: Robots = Robots()
    sensor: Sensor = Sensor()
    radio: Radio = Radio()
    controller: ControllerChoice = ControllerChoice()
    criteria: Criteria = Criteria()
    metrics: list[str] = []
    """Python files with `Metric` classes, which add result columns."""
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

    @property
    def source_count(self) -> int:
        """Without those that a field brings."""
        return len(self.sources) if isinstance(self.sources, list) else self.sources.count

    def sections(self) -> dict[Key, Section]:
        """Every section in it, at any depth."""
        return {key: section for key, section in walk(self) if key}

    def file_names(self) -> dict[Key, str]:
        """Each key that names a file of the world: a map, a table or a field's code."""
        return {
            (*key, name): file
            for key, section in walk(self)
            if key
            for name, file in section.named_files().items()
        }

    def code_keys(self) -> dict[Key, str]:
        """Each key that names a controller or a metric: a bundled name, or a file and perhaps a class."""
        names: dict[Key, str] = {("controller", "name"): self.controller.name}
        for index, group in enumerate(self.robots.groups):
            if group.controller.name:
                names["robots", "groups", index, "controller", "name"] = group.controller.name
        return names | {("metrics", index): file for index, file in enumerate(self.metrics)}

    def files(self) -> list[Path]:
        """The files that its world is read from."""
        return sorted({*map(Path, self.file_names().values()), *self.field.imported_files()})

    def origin(self) -> tuple[Path, ...]:
        """The YAML file that it came from, then those that it extends."""
        return self._places.files

    def relocated(self, moves: dict[Path, Path]) -> "Scenario":
        """The same scenario with its data files, or the files of its code, in other places."""
        data = self.to_dict()
        for key, file in (self.file_names() | self.code_keys()).items():
            value_at(data, key[:-1])[key[-1]] = str(moves.get(Path(file), file))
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
    if not key or "params" in key:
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
    schema["$defs"]["Arena"]["properties"]["map"]["anyOf"].append({"type": "string"})
    group = schema["$defs"]["Group"]["properties"]
    group["controller"] = {"anyOf": [group["controller"], {"type": "string"}]}
    group["params"] = {"type": "object", "description": "Short for controller.params."}
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}
