"""Changing a scenario: dotted KEY=VALUE settings, and one file laid over another."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from swarmsim.base.errors import InputError
from swarmsim.base.warning import warn
from swarmsim.scenario.line_numbers import Key, Place, Places, dotted
from swarmsim.scenario.schema import stays_text
from swarmsim.scenario.sections import DataSection
from swarmsim.scenario.yaml_reader import canonical, read_yaml

_START_BOX = {"center", "size", "growth", "size_for"}


def parse_setting(text: str) -> tuple[str, Any]:
    """`radio.range=2` as its key and its value, which is read as YAML."""
    key, value = _split(text, "KEY=VALUE, such as radio.range=2")
    return key, read_yaml(
        value, f"setting {text}", Path(), lambda inner, word: stays_text(_parts(key) + inner, word)
    )[0]


def parse_sweep(text: str) -> tuple[str, list[Any]]:
    """`radio.range=1,2,3` as its key and its values. Commas inside brackets belong to one value."""
    key, written = _split(text, "KEY=V1,V2, such as radio.range=1,2,3")
    values = read_yaml(
        f"[{written}]", f"sweep {text}", Path(), lambda inner, word: stays_text(_parts(key) + inner[1:], word)
    )[0]
    if not isinstance(values, list) or not values:
        raise InputError(f"sweep {text}: no values. Write KEY=V1,V2, such as radio.range=1,2,3.")
    if re.search(r"(?<![\w.])\d{1,3},0\d\d(?![\w.])", written):
        warn(f"sweep {text}: each comma parts two values. Write numbers without thousands separators.")
    return key, values


def _split(text: str, form: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f"'{text}' is not a setting. Write {form}.")
    return dotted(_parts(key)), value


def _parts(name: str) -> Key:
    key: Key = ()
    for part in name.split("."):
        key += (int(part) if part.isdecimal() else canonical(part, key),)
    return key


def apply_settings(data: dict[str, Any], places: Places, settings: Mapping[str, Any]) -> None:
    """Change `data` in place. A `kind` or `name` goes first, since changing it clears its section."""
    for name in sorted(settings, key=lambda name: _parts(name)[-1] not in ("kind", "name")):
        key, value = _parts(name), plain_data(settings[name])
        place = Place(f"setting {name}={value}", Path())
        section = _section(data, key[:-1], places, place)
        _check_fits(section, key, place)
        if isinstance(section, dict):
            _drop_outdated(section, {key[-1]: value}, key[:-1])
        section[key[-1]] = value
        places.forget(key)
        places[key] = place


def _section(data: Any, key: Key, places: Places, place: Place) -> Any:
    """The list or dictionary at `key`, made if it is not there."""
    for depth, part in enumerate(key, start=1):
        _check_fits(data, key[:depth], place)
        if isinstance(data, dict) and data.get(part) is None:
            data[part] = {}
            places[key[:depth]] = place
        data = data[part]
    return data


def _check_fits(section: Any, key: Key, place: Place) -> None:
    if isinstance(section, list):
        if not (isinstance(key[-1], int) and key[-1] < len(section)):
            raise InputError(
                f"{place.label}: {dotted(key[:-1])} is a list of {len(section)}. "
                f"Pick an item by its number, from 0, as in {dotted(key[:-1])}.0."
            )
    elif not isinstance(section, dict):
        raise InputError(f"{place.label}: {dotted(key[:-1])} is a single value. Set it as a whole.")


def plain_data(value: Any) -> Any:
    """A copy of a value from Python, in the lists, dictionaries and scalars that YAML would give."""
    if isinstance(value, Mapping):
        return {key: plain_data(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain_data(item) for item in value]
    if isinstance(value, Path):
        return str(value)
    return value.tolist() if hasattr(value, "tolist") else value


def merge(base: dict[str, Any], places: Places, over: dict[str, Any], key: Key = ()) -> None:
    """Lay `over` on `base`: sections merge, and anything else is replaced and its places forgotten."""
    _drop_outdated(base, over, key)
    for name, value in over.items():
        if isinstance(value, dict) and isinstance(base.get(name), dict):
            merge(base[name], places, value, (*key, name))
        else:
            base[name] = value
            places.forget((*key, name))


def _drop_outdated(section: dict[Any, Any], new: dict[Any, Any], key: Key) -> None:
    """Remove the keys that lose their meaning beside the new ones."""
    choice = "name" if key == ("controller",) else "kind"
    changed = choice in new and choice in section and str(new[choice]).lower() != str(section[choice]).lower()
    if (changed and key[:2] != ("controller", "params")) or (key == ("arena", "map") and "file" in new):
        section.clear()
    elif key == ("arena",) and new.get("map"):
        section.pop("size", None)
        section.pop("center", None)
    elif key == ("robots", "start") and new.keys() & _START_BOX and "positions" not in new:
        section.pop("positions", None)
    elif "params" not in key and "file" in new:
        for table in _tables():
            section.pop(table.rows_key, None)
    elif "params" not in key and (given := [table for table in _tables() if new.get(table.rows_key)]):
        if section.get("file"):
            for name in (name for t in given for name in t.file_keys + t.layout_keys + t.scale_keys):
                section.pop(name, None)
    elif len(key) == 2 and key[0] == "sources" and new.keys() & {"position", "path"}:
        section.pop("position", None)
        section.pop("path", None)


def _tables(base: type[DataSection] = DataSection) -> list[type[DataSection]]:
    """The sections that take either a file or rows."""
    below = [table for kind in base.__subclasses__() for table in _tables(kind)]
    return [base, *below] if hasattr(base, "rows_key") else below
