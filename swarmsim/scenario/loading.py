"""From a name, a file or a dictionary to a checked Scenario."""

import contextlib
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from swarmsim.base.errors import InputError, suggest
from swarmsim.base.files import bundled_folder, locate, read_text
from swarmsim.base.warning import warn
from swarmsim.scenario import checks, limits
from swarmsim.scenario.data import pictures
from swarmsim.scenario.line_numbers import Key, Place, Places
from swarmsim.scenario.messages import explain
from swarmsim.scenario.robots import apportion
from swarmsim.scenario.schema import FORMAT_VERSION, Scenario, stays_text, value_at
from swarmsim.scenario.settings import apply_settings, merge, plain_data
from swarmsim.scenario.units import split_quantity
from swarmsim.scenario.warnings import warn_of_doubts
from swarmsim.scenario.yaml_reader import read_yaml

ScenarioLike = str | os.PathLike[str] | Mapping[str, Any] | Scenario
DEFAULT_SCENARIO = "separate"


def bundled_scenarios() -> dict[str, Path]:
    return {
        path.stem: path for path in sorted(bundled_folder("scenarios").glob("*.yaml"), key=lambda p: p.stem)
    }


def load_scenario(source: ScenarioLike, settings: Mapping[str, Any] | None = None) -> Scenario:
    """Read and check a scenario, with dotted `settings` laid over it."""
    if isinstance(source, Scenario):
        if not settings:
            return source
        data, places, origin = _as_written(source), Places(source._places), source.origin()
    elif isinstance(source, Mapping):
        data = plain_data(source)
        data, places, origin = _resolve(
            data, Places(dict.fromkeys(_keys(data), Place("scenario", Path()))), ()
        )
    elif isinstance(source, str | os.PathLike):
        data, places, origin = _read(_find(os.fspath(source), Path()), ())
    else:
        raise InputError(f"A scenario is a bundled name, a file or a dictionary, not {source!r:.60}.")
    if settings:
        apply_settings(data, places, settings)
        _expand_short_forms(data, places)
    scenario = _validated(data, places)
    derived = {key: (text, number) for key, text, number in _typed_values(data, scenario, ())}
    scenario = _completed(scenario, places, count_was_set="robots.count" in (settings or {}))
    scenario._places = places
    if inferred := _inferred_keys(scenario):
        derived |= {key: (value_at(data, key[:-1]).get(key[-1]), value) for key, value in inferred.items()}
        scenario = _changed(scenario, inferred)
    scenario._places, places.files, places.derived = places, origin, derived
    checks.check(scenario)
    warn_of_doubts(scenario, typed=derived)
    return scenario


def _keys(data: Any, key: Key = ()) -> Iterator[Key]:
    yield key
    for name, value in data.items() if isinstance(data, dict) else ():
        yield from _keys(value, (*key, name))


def self_contained(scenario: Scenario, history: Sequence[Any] = ()) -> dict[str, Any]:
    """The scenario as data that needs no other file: the contents of its files are written into it.

    Code is replaced by pictures of its field, one for each `Snapshot` in `history`.
    """
    data = scenario.to_dict()
    for key, section in reversed(scenario.sections().items()):  # the inner ones first
        value_at(data, key).update(section.without_files(scenario, history))
    return data


def _inferred_keys(scenario: Scenario) -> dict[Key, Any]:
    by_class: dict[Any, dict[Key, Any]] = {}
    for key, section in scenario.sections().items():
        by_class.setdefault(type(section), {})[key] = section
    return {
        key: value for cls, alike in by_class.items() for key, value in cls.infer(scenario, alike).items()
    }


def _validated(data: dict[str, Any], places: Places) -> Scenario:
    """Units are converted here, after all files and settings are merged, by the tick's final length."""
    try:
        tick_seconds = Scenario.model_validate({"tick_seconds": data.get("tick_seconds")}).tick_seconds
        return Scenario.model_validate(data, context={"tick_seconds": tick_seconds})
    except ValidationError as error:
        raise explain(error, places) from None


def _typed_values(written: Any, read: Any, key: Key) -> Iterator[tuple[Key, str, float]]:
    """The values that were typed with a unit, and the numbers that they became."""
    if isinstance(written, str):
        if isinstance(read, int | float) and split_quantity(written):
            yield key, written, read
    elif isinstance(written, dict) and isinstance(read, BaseModel):
        for name, value in written.items():
            yield from _typed_values(value, getattr(read, name), (*key, name))
    elif isinstance(written, list) and isinstance(read, list | tuple):
        for index, value in enumerate(written):
            if not isinstance(value, float):
                yield from _typed_values(value, read[index], (*key, index))


def _as_written(scenario: Scenario) -> dict[str, Any]:
    """With its units put back, so that a setting has the same effect on it as on its file."""
    data = scenario.to_dict()
    for key, (written, value) in scenario._places.derived.items():
        with contextlib.suppress(LookupError, TypeError):  # a copy may have been given other values
            if value_at(data, key) == value:
                value_at(data, key[:-1])[key[-1]] = written
                if written is None:
                    del value_at(data, key[:-1])[key[-1]]
    return data


def _find(name: str, folder: Path) -> Path:
    bundled = bundled_scenarios()
    if name.lower() in bundled:
        return bundled[name.lower()]
    if name.lower().endswith(".py"):
        raise InputError(f"{name} is a controller, where a scenario belongs. Name it with --controller.")
    path = locate(name, folder)
    for candidate in (path, Path(f"{path}.yaml"), Path(f"{path}.yml")):
        if os.path.isfile(candidate):
            return candidate
    if path.suffix or os.path.exists(path):
        return path
    cure = "Part several scenarios with spaces." if "," in name else suggest(name, bundled)
    raise InputError(f"No scenario or file is named '{name}'. {cure}")


def _read(path: Path, chain: tuple[Path, ...]) -> tuple[dict[str, Any], Places, tuple[Path, ...]]:
    label = path.name if path.parent == bundled_folder("scenarios") else str(path)
    text = read_text(path, limits.MAX_SCENARIO_BYTES)
    data, places = read_yaml(text, label, path.parent, stays_text)
    _warn_of_code_page(path, text)
    if not isinstance(data, dict):
        found = "the file is empty" if data is None else "this is not a scenario, which is keys with values"
        raise InputError(f"{label}, line 1: {found}. The least it needs is: sources: [{{position: [1, 0]}}]")
    data.setdefault("name", path.stem)
    return _resolve(data, places, (*chain, path.resolve()))


def _warn_of_code_page(path: Path, text: str) -> None:
    """A file does not say which code page it is in, so its letters past ASCII are a guess."""
    found = None if text.isascii() else re.search(r"(?m)^[^#\n]*?(\w*[^\0-\x7f]\S*)", text)
    if found and b"\0" not in (data := path.read_bytes()) and found[1].encode() not in data:
        line = text.count("\n", 0, found.start()) + 1
        warn(
            f"{path}, line {line}: the file is not UTF-8, and '{found[1]:.30}' is a guess. Save it as UTF-8."
        )


def _resolve(
    data: dict[str, Any], places: Places, chain: tuple[Path, ...]
) -> tuple[dict[str, Any], Places, tuple[Path, ...]]:
    """Lay a document over the one that it extends. `chain` is the files on the way here."""
    version = str(data.get("version", FORMAT_VERSION))
    if version == str(FORMAT_VERSION):
        data["version"] = FORMAT_VERSION
    elif version.isdecimal() and int(version) > FORMAT_VERSION:
        raise InputError(
            f"{places.describe(('version',))}: this is format {version}, and this swarmsim reads up to "
            f"{FORMAT_VERSION}. Upgrade swarmsim."
        )
    _expand_short_forms(data, places)
    if "extends" not in data:
        return data, places, chain
    name, where = data.pop("extends"), places.describe(("extends",))
    if not isinstance(name, str):
        raise InputError(f"{where}: should be one scenario's name or file.")
    try:
        path = _find(name, places.nearest(("extends",)).folder)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    if not os.path.isfile(path):
        raise InputError(f"{where}: no such file: {path}. Check the name and the folder.")
    if path.resolve() in chain:
        loop = " -> ".join(file.name for file in (*chain, path))
        raise InputError(f"{where}: the files extend each other in a loop ({loop}). Remove one 'extends'.")
    if len(chain) > limits.MAX_EXTENDS:
        raise InputError(f"{where}: over {limits.MAX_EXTENDS} files extend each other. Merge some.")
    base, base_places, chain = _read(path, chain)
    merge(base, base_places, data)
    base_places.update(places)
    return base, base_places, chain


def _expand_short_forms(data: dict[str, Any], places: Places) -> None:
    """`controller: gso` means its name, `map: a.yaml` its file, and an empty section its defaults."""
    if isinstance(data.get("arena"), dict) and isinstance(name := data["arena"].get("map"), str):
        data["arena"]["map"] = {"image" if name.lower().endswith(pictures.SUFFIXES) else "file": name}
    groups = data["robots"].get("groups") if isinstance(data.get("robots"), dict) else None
    owners: dict[Key, Any] = {(): data}
    if isinstance(groups, list):
        owners |= {
            ("robots", "groups", i): group for i, group in enumerate(groups) if isinstance(group, dict)
        }
    for key, owner in owners.items():
        if isinstance(owner.get("controller"), str):
            owner["controller"] = {"name": owner["controller"]}
            places[*key, "controller", "name"] = places.nearest((*key, "controller"))
        if (
            key
            and isinstance(owner.get("params"), dict)
            and isinstance(owner.setdefault("controller", {}), dict)
        ):
            owner["controller"]["params"] = (owner["controller"].get("params") or {}) | owner.pop("params")
            places[*key, "controller", "params"] = places.nearest((*key, "params"))
    if isinstance(data.get("metrics"), str):
        data["metrics"] = [data["metrics"]]
    for name in ("arena", "field", "robots", "sensor", "radio", "controller", "criteria"):
        if name in data and data[name] is None:
            data[name] = {}
    for section, name, empty in (("controller", "params", {}), ("arena", "obstacles", [])):
        if isinstance(data.get(section), dict) and data[section].get(name, empty) is None:
            data[section][name] = empty
    data["description"] = data.get("description") or ""


def _completed(scenario: Scenario, places: Places, count_was_set: bool) -> Scenario:
    """With absolute file names, and with as many robots as there are listed starts or members of groups."""
    changes: dict[Key, Any] = {}
    names = scenario.file_names()
    names |= {key: name for key, name in scenario.code_keys().items() if ".py" in name.lower()}
    for key, name in names.items():
        changes[key] = os.path.abspath(locate(name, places.nearest(key).folder))
    starts = scenario.robots.start.positions
    if starts and not count_was_set and not _given_together(places, scenario):
        changes["robots", "count"] = len(starts)
    counts: list[Any] = [group.count for group in scenario.robots.groups]
    if None not in counts and any(counts):
        if not count_was_set:
            changes["robots", "count"] = sum(counts)
        for index, count in enumerate(apportion(scenario.robots.count, counts) if count_was_set else ()):
            changes["robots", "groups", index, "count"] = count
            if counts[index] and not count:
                warn(f"{places.describe(('robots', 'groups', index))}: scaled down, this group has no robot.")
    return _changed(scenario, changes) if changes else scenario


def _changed(scenario: Scenario, changes: dict[Key, Any]) -> Scenario:
    data = scenario.to_dict()
    for key, value in changes.items():
        value_at(data, key[:-1])[key[-1]] = value
    return Scenario.model_validate(data)


def _given_together(places: Places, scenario: Scenario) -> bool:
    """Whether the count stands in the same file as the listed starts, rather than being inherited."""
    count, starts = places.nearest(("robots", "count")), places.nearest(("robots", "start", "positions"))
    same_file = count.label.partition(", line")[0] == starts.label.partition(", line")[0]
    return "count" in scenario.robots.model_fields_set and same_file
