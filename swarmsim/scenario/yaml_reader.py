"""YAML as plain data, with the line of every value. It builds no objects, whatever the tags say."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NoReturn

import yaml

from swarmsim.base.errors import InputError
from swarmsim.scenario import limits
from swarmsim.scenario.line_numbers import Key, Place, Places

_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_INTEGER = re.compile(r"[-+]?[0-9][0-9_]{0,99}")
_FLOAT = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?")
_NOT_FINITE = re.compile(r"[-+]?\.(nan|inf)")
_BACKSLASH = "in double quotes, a backslash starts an escape. Write the path with / or in single quotes."

StaysText = Callable[[Key, str], bool]


def read_yaml(text: str, name: str, folder: Path, stays_text: StaysText | None = None) -> tuple[Any, Places]:
    """The one document in `text`, or None if it is empty. Errors call it `name`.

    `stays_text` picks the unquoted values that are kept as written, though they look like numbers.
    """
    text = text.replace("\u00a0", " ")  # no-break spaces come with text copied from a web page
    reader = _Reader(yaml.parse(text, Loader=_Loader), name, folder, stays_text)
    try:
        return reader.document(), reader.places
    except yaml.MarkedYAMLError as error:
        raise InputError(_syntax_message(error, text, name)) from None
    except yaml.reader.ReaderError as error:
        line = text.encode()[: error.position].count(b"\n") + 1
        raise InputError(f"{name}, line {line}: a control character is not allowed. Remove it.") from None


def _syntax_message(error: yaml.MarkedYAMLError, text: str, name: str) -> str:
    lines = text.split("\n")
    line = min(error.problem_mark.line if error.problem_mark else 0, len(lines) - 1)
    if re.match(r" *\t", lines[line]):
        return f"{name}, line {line + 1}: YAML does not allow tabs for indenting. Use spaces."
    if "quoted" in str(error.context) and "\\" in lines[line]:
        return f"{name}, line {line + 1}: {_BACKSLASH}"
    opened = error.context_mark.line if error.context_mark else line
    context = f" ({error.context}, from line {opened + 1})" if error.context and opened != line else ""
    return (
        f"{name}, line {line + 1}: not valid YAML: {error.problem}{context}. "
        "Check the indenting, the brackets, and the space after each colon."
    )


def _scalar(text: str) -> Any:
    """YAML 1.2's reading of an unquoted value: 3e-2 is a number, 010 is ten and 1:30 is text."""
    word = text.lower().replace("\u2212", "-")
    if word in _WORDS:
        return _WORDS[word]
    if _INTEGER.fullmatch(word):
        return int(word.replace("_", ""))
    if _FLOAT.fullmatch(word):
        return float(word)
    return float(word.replace(".", "")) if _NOT_FINITE.fullmatch(word) else text


class _Reader:
    """Builds lists and dictionaries from the parser's events, within the limits on depth and size."""

    def __init__(self, events: Iterator[Any], name: str, folder: Path, stays_text: StaysText | None) -> None:
        self.events, self.name, self.folder, self.stays_text = events, name, folder, stays_text
        self.places = Places()
        self.anchors: dict[str, Any] = {}
        self.values = 0

    def document(self) -> Any:
        documents: list[Any] = []
        for event in self.events:
            if isinstance(event, yaml.NodeEvent):
                self.places.setdefault((), Place(self.name, self.folder))
                value = self._value(event, ())
                if value is not None and documents:
                    self._refuse(event, "a second document starts here. Keep one scenario to a file.")
                if value is not None:
                    documents.append(value)
        return documents[0] if documents else None

    def _label(self, event: Any) -> str:
        return f"{self.name}, line {event.start_mark.line + 1}"

    def _refuse(self, event: Any, message: str) -> NoReturn:
        raise InputError(f"{self._label(event)}: {message}")

    def _count(self, event: Any, depth: int) -> None:
        self.values += 1
        if depth > limits.MAX_NESTING:
            self._refuse(event, f"nested more than {limits.MAX_NESTING} deep. Check the brackets.")
        if self.values > limits.MAX_VALUES:
            self._refuse(event, f"over {limits.MAX_VALUES:,} values, with aliases expanded. Use fewer.")

    def _value(self, event: Any, key: Key) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                self._refuse(event, f"*{event.anchor} has no finished &{event.anchor} before it. Add one.")
            return self._copy(self.anchors[event.anchor], event, len(key))
        self._count(event, len(key))
        if event.tag is not None:
            self._refuse(event, f"tags such as {event.tag} are not allowed. Write the plain value.")
        if isinstance(event, yaml.ScalarEvent):
            value = self._text_or_number(event, key)
        else:
            value = self._list(key) if isinstance(event, yaml.SequenceStartEvent) else self._mapping(key)
        if event.anchor:
            self.anchors[event.anchor] = value
        return value

    def _text_or_number(self, event: Any, key: Key) -> Any:
        text = event.value
        has_escape = event.style == '"' and not text.isprintable() and key != ("description",)
        if has_escape and (key[-1:] in (("file",), ("extends",)) or re.search(r"\.[a-z]{2,4}\Z", text)):
            self._refuse(event, _BACKSLASH)  # "data\track.csv" is valid YAML, with a tab in it
        value = text if event.style else _scalar(text)
        return text if value is not None and self.stays_text and self.stays_text(key, text) else value

    def _copy(self, value: Any, event: Any, depth: int) -> Any:
        self._count(event, depth)
        if isinstance(value, dict):
            return {name: self._copy(item, event, depth + 1) for name, item in value.items()}
        return [self._copy(item, event, depth + 1) for item in value] if isinstance(value, list) else value

    def _list(self, key: Key) -> list[Any]:
        items: list[Any] = []
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            self.places[(*key, len(items))] = Place(self._label(event), self.folder)
            items.append(self._value(event, (*key, len(items))))
        return items

    def _mapping(self, key: Key) -> dict[str, Any]:
        items: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                self._refuse(event, "a key must be a plain word, followed by a colon.")
            name = canonical(event.value, key)
            if name in items:
                earlier = self.places[(*key, name)].label.rpartition(", ")[2]
                self._refuse(event, f"'{name}' is given twice (also on {earlier}). Keep one.")
            self.places[(*key, name)] = Place(self._label(event), self.folder)
            value = self._value(next(self.events), (*key, name))
            if name != "<<":
                items[name] = value
                continue
            for part in value if isinstance(value, list) else [value]:
                if not isinstance(part, dict):
                    self._refuse(event, "<< merges only keys and their values, such as <<: *name.")
                merged = part | merged
        return merged | items


def canonical(name: str, section: Key) -> str:
    """Keys are read in any letter case, but a controller's parameters are Python names and keep theirs."""
    return name.strip() if section[:2] == ("controller", "params") else name.strip().lower()
