"""The parameters to search, each as an axis from 0 to 1."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from swarmsim.base.errors import InputError, suggest
from swarmsim.control.controller import Declaration
from swarmsim.control.loading import LoadedController

_REACH = 4  # without a declared limit, the search goes this factor from the default
_WIDE = 10  # a range with a higher ratio of its ends is searched on a log scale

Range = tuple[float, float]


@dataclass(frozen=True)
class Axis:
    name: str
    default: float
    low: float
    high: float

    def _ends(self) -> tuple[float, float, bool]:
        """Whole numbers get half a step at each end, so that each has an equal share."""
        extra = 0.5 * isinstance(self.default, int)
        is_log = self.high > _WIDE * self.low > 0
        low, high = self.low - extra, self.high + extra
        return (math.log(low), math.log(high), True) if is_log else (low, high, False)

    def value(self, place: float) -> Any:
        low, high, is_log = self._ends()
        value = low + place * (high - low)
        value = math.exp(value) if is_log else value
        digits = 3 - math.floor(math.log10(value if is_log else high - low))
        rounded = round(value) if isinstance(self.default, int) else round(value, digits)
        return type(self.default)(min(max(rounded, self.low), self.high))

    @property
    def start(self) -> float:
        low, high, is_log = self._ends()
        value = min(max(self.default, self.low), self.high)
        return ((math.log(value) if is_log else value) - low) / (high - low)


def parse_ranges(texts: Iterable[str]) -> dict[str, Range | None]:
    """From NAME or NAME=LOW:HIGH."""
    ranges: dict[str, Range | None] = {}
    for text in texts:
        name, given, ends = text.partition("=")
        name = name.strip().removeprefix("controller.params.")
        try:
            low, high = map(float, ends.split(":")) if given else (0, 1)
        except ValueError:
            low = high = 0
        if not -math.inf < low < high < math.inf:
            raise InputError(f"--param {text}: write NAME, or NAME=LOW:HIGH with LOW below HIGH.")
        ranges[name] = (low, high) if given else None
    return ranges


def spaces(
    controllers: Mapping[str, LoadedController],
    starts: Mapping[str, Mapping[str, Any]],
    wanted: Mapping[str, Range | None],
    fixed: Mapping[str, set[str]],
) -> dict[str, list[Axis]]:
    """Each controller's axes: those `wanted` that it has or else all that have a range."""
    chosen: dict[str, dict[str, Range | None]] = {name: {} for name in controllers}
    for text, ends in wanted.items():
        owner, _, word = text.rpartition(".")
        takers = [
            (name, parameter)
            for name, controller in controllers.items()
            for parameter in controller.parameters
            if parameter.lower() == word.lower() and owner.lower().removesuffix(".py") in ("", name.lower())
        ]
        if not takers:
            known = [
                f"{name}." * bool(owner) + word for name, c in controllers.items() for word in c.parameters
            ]
            raise InputError(f"--param {text}: no controller here has it. {suggest(text, known)}")
        for name, parameter in takers:
            if parameter in fixed[name]:
                raise InputError(f"{parameter} is both set and searched. Leave out one of the two.")
            chosen[name][parameter] = ends
    found: dict[str, list[Axis]] = {}
    for name, controller in controllers.items():
        axes = found[name] = []
        for word in chosen[name] or [word for word in controller.parameters if word not in fixed[name]]:
            field = controller.parameters[word]
            axis = _axis(field, starts[name].get(word, field.default), chosen[name].get(word))
            if axis is not None:
                axes.append(axis)
            elif chosen[name]:
                raise InputError(f"--param {word}: it has no range of numbers. Give one, as in {word}=0:1.")
        if not axes:
            raise InputError(
                f"{name} has no parameter to search. Declare one: gain: float = param(1.0, low=0, high=5)"
            )
    return found


def _axis(parameter: Declaration, default: Any, ends: Range | None) -> Axis | None:
    if not isinstance(default, int | float):
        if ends:
            raise InputError(f"--param {parameter.name}: only numbers and true or false can be searched.")
        return None
    low, high = (0, 1) if isinstance(default, bool) else (parameter.low, parameter.high)
    if ends and not low <= ends[0] < ends[1] <= high:
        raise InputError(f"--param {parameter.name}: the range must lie within {low:g} to {high:g}.")
    if ends:
        low, high = ends
    elif math.isinf(high - low):
        near, far = sorted([default / _REACH, default * _REACH])
        low, high = max(low, near), min(high, far)
    if not math.isfinite(high - low):
        return None
    if isinstance(default, int):
        low, high = math.ceil(low), math.floor(high)
    return Axis(parameter.name, default, low, high) if low < high else None
