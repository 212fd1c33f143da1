"""Pydantic's findings, put in a user's words and at the user's lines."""

import difflib
import re
from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel, Tag, ValidationError

from swarmsim.base.errors import InputError, suggest
from swarmsim.scenario.line_numbers import Key, Places
from swarmsim.scenario.schema import Scenario
from swarmsim.scenario.values import is_section, parts

_MOST_SHOWN = 8
_EXPECTED = {
    "float_parsing": "a number",
    "float_type": "a number",
    "int_parsing": "a whole number",
    "int_type": "a whole number",
    "int_from_float": "a whole number",
    "finite_number": "a finite number",
    "bool_parsing": "true or false",
    "bool_type": "true or false",
    "string_type": "text",
    "list_type": "a list, such as [1, 2]",
    "tuple_type": "a list of numbers, such as [1, 2]",
    "model_type": "keys with their values, such as {key: value}",
    "dict_type": "keys with their values, such as {key: value}",
}
_LIMITS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}
_DECIMAL_POINT = "Write decimals with a point, as in 0.5, and no thousands separators."


def explain(error: ValidationError, places: Places) -> InputError:
    lines = []
    for finding in error.errors():
        key, section = _follow(finding["loc"])
        if finding["type"] == "tuple_type" and key[:2] == ("arena", "obstacles"):
            key = key[:2]  # a bracket too few would otherwise fault every number
        lines.append(f"{places.describe(key)}: {_sentence(finding, key, section)}")
    lines = list(dict.fromkeys(lines))
    more = [f"... and {len(lines) - _MOST_SHOWN} more."] if len(lines) > _MOST_SHOWN else []
    return InputError("\n".join(lines[:_MOST_SHOWN] + more))


def _alternatives(annotation: Any) -> dict[str, Any]:
    """The members of a tagged union, by tag."""
    return {
        mark.tag: part
        for part in parts(annotation)
        for mark in getattr(part, "__metadata__", ())
        if isinstance(mark, Tag)
    }


def _model(annotation: Any) -> type[BaseModel] | None:
    return next(filter(is_section, parts(annotation)), None)


def _follow(location: Key) -> tuple[Key, Any]:
    """The user's key, without the union tags that pydantic adds, and the last annotation known on the way."""
    key: Key = ()
    annotation: Any = Scenario
    for part in location:
        alternatives, model = _alternatives(annotation), _model(annotation)
        if part in alternatives and len(alternatives) > 1:
            annotation = alternatives[str(part)]
            continue
        key += (part,)
        if model and part in model.model_fields:
            annotation = model.model_fields[str(part)].annotation
    return key, annotation


def _sentence(finding: Mapping[str, Any], key: Key, annotation: Any) -> str:
    kind, given, context = finding["type"], finding["input"], finding.get("ctx", {})
    shown = "empty" if given is None else f"{given!r:.60}"
    if kind == "sentence":
        return str(context["sentence"])
    if kind in ("extra_forbidden", "invalid_key"):
        return f"unknown key. {_unknown_key_cure(key, _model(annotation))}"
    if kind == "tuple_type" and key[:2] == ("arena", "obstacles"):
        return "is a list of polygons, each a list of points, as in [[[0, 0], [1, 0], [1, 1]]]."
    if kind == "missing":
        return "a number is missing from this list." if isinstance(key[-1], int) else "is missing. Add it."
    if kind == "union_tag_invalid":
        return f"unknown kind '{context['tag']}'. {suggest(context['tag'], _alternatives(annotation))}"
    if kind == "union_tag_not_found":
        if key == ("sources",):
            return "should be a list, such as [{position: [1, 0]}], or the short form, such as {count: 5}."
        return (
            f"should have a kind, as in {{kind: ...}}. Choose from: {', '.join(_alternatives(annotation))}."
        )
    if kind == "literal_error":
        choices = re.findall(r"'(\w+)'", context["expected"]) or [context["expected"]]
        return f"cannot be {shown}. {suggest(str(given), choices)}"
    if kind == "too_short":
        return f"should have at least {context['min_length']} items, not {context['actual_length']}."
    if kind == "too_long":
        cure = f" {_DECIMAL_POINT}" if context["field_type"] == "Tuple" else ""
        return f"should have at most {context['max_length']:,} items, not {context['actual_length']}.{cure}"
    for limit, words in _LIMITS.items():
        if limit in context:
            return f"should be {words} {context[limit]:,.10g}, not {shown}."
    expected = f"should be {_EXPECTED[kind]}" if kind in _EXPECTED else context.get("error", finding["msg"])
    has_separator = isinstance(given, str) and re.match(r"-?([\d.]+[,' ]|\d+\.\d+\.)\d", given)
    cure = f" {_DECIMAL_POINT}" if has_separator else ""
    return f"{expected}, not {shown}.{cure}"


def _unknown_key_cure(key: Key, model: type[BaseModel] | None) -> str:
    name = str(key[-1])
    if key[:-1] == ("controller",) and not difflib.get_close_matches(name, ["name", "params"]):
        return f"A controller's parameters go under params, as in params: {{{name}: ...}}."
    for kind, section in _alternatives(_follow(key[:-1])[1]).items():
        fields = getattr(_model(section), "model_fields", {})
        if name in fields and "kind" in fields:
            return f"It needs kind: {kind}."
    if re.match(r"\d", name):
        return _DECIMAL_POINT
    if ":" in name:
        return "Put a space after the colon."
    known = [*model.model_fields, *(["extends"] if model is Scenario else [])] if model else []
    return suggest(name, known)
