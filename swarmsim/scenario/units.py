"""Numbers typed with a unit, such as `0.2 m/s`, as the lengths, ticks and radians that a run counts in."""

import math
import re
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from pydantic_core import PydanticCustomError, core_schema

METERS = {
    name: Fraction(size)
    for size, names in {
        "1/1000": "mm",
        "1/100": "cm",
        "1": "m meter meters metre metres",
        "1000": "km",
        "0.0254": "in inch inches",
        "0.3048": "ft foot feet",
    }.items()
    for name in names.split()
}
SECONDS = {
    name: Fraction(size)
    for size, names in {
        "1e-9": "ns",
        "1e-6": "us µs \u03bcs",
        "1e-3": "ms msec millis milliseconds",
        "1": "s sec secs second seconds",
        "60": "min minute minutes",
        "3600": "h hr hour hours",
        "86400": "day days",
    }.items()
    for name in names.split()
}
_RADIANS = dict.fromkeys(["rad", "radian", "radians"], Fraction(1))
_RADIANS |= dict.fromkeys(["deg", "degree", "degrees", "°", "º"], Fraction(math.pi) / 180)
_QUANTITY = (
    r"\s*([-+]?(?:\d{1,30}\.?\d{0,30}|\.\d{1,30})(?:e[-+]?\d{1,2})?)\s*((?!e[-+\d])[^-+\d\s.,_].*?)\s*"
)
_SHORT_FORMS = {"hz": "/s", "%": "percent"}

Powers = tuple[int, int, int]  # of length, time and angle


def refusal(sentence: str) -> PydanticCustomError:
    """An error for a validator to raise, which the user is shown word for word."""
    return PydanticCustomError("sentence", "{sentence}", {"sentence": sentence})


def exact(number: float) -> Fraction:
    """The decimal that was typed, so that 30 s at 0.1 s a tick are 300 ticks and not 299.99999999999994."""
    return Fraction(repr(number))


def split_quantity(text: str) -> tuple[Fraction, str] | None:
    """The number and the unit, if the text has both."""
    found = re.fullmatch(_QUANTITY, text.lower().replace("\u2212", "-"))
    return (Fraction(found[1]), found[2]) if found else None


def _read_unit(unit: str, tick: Fraction) -> tuple[Fraction, Powers, bool] | None:
    """A unit's size in meters, ticks and radians, its powers, and whether it holds meters or seconds."""
    above, _, below = _SHORT_FORMS.get(unit, unit).replace(" per ", "/").replace(" ", "").partition("/")
    size, powers, is_physical = Fraction(1), [0, 0, 0], False
    ticks = {name: seconds / tick for name, seconds in SECONDS.items()} | {"tick": size, "ticks": size}
    for name, sign in ((above, 1), (below, -1)):
        name, squared = re.subn(r"(\^?2|²)$", "", name)
        axis = next((i for i, sizes in enumerate((METERS, ticks, _RADIANS)) if name in sizes), None)
        if axis is not None:
            size *= (METERS, ticks, _RADIANS)[axis][name] ** (sign * (1 + squared))
            powers[axis] += sign * (1 + squared)
            is_physical |= name in METERS or name in SECONDS
        elif name == "percent" and not below:
            size /= 100
        elif name:
            return None
    return size, (powers[0], powers[1], powers[2]), is_physical


@dataclass(frozen=True)
class Dimension:
    """Put last in a key's `Annotated` type, it lets the key be typed with a unit.

    The tick's length is `tick_seconds` in the context of the validation.
    """

    name: str
    example: str
    powers: tuple[Powers, ...]
    whole: bool = False  # rounded to the nearest tick
    in_seconds: bool = False  # counted in seconds, as only the tick's own length is
    degrees_above: float = math.inf  # a larger plain number was probably meant in degrees

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.with_info_before_validator_function(self._validate, handler(source))

    def __get_pydantic_json_schema__(self, schema: core_schema.CoreSchema, handler: Any) -> dict[str, Any]:
        return {"anyOf": [handler(schema), {"type": "string", "pattern": r"^[-+]?\.?\d"}]}

    def _validate(self, value: Any, info: core_schema.ValidationInfo) -> Any:
        if isinstance(value, bool):
            raise ValueError("should be a number")
        if not isinstance(value, str) or not (quantity := split_quantity(value)):
            return value
        tick_seconds = 1 if self.in_seconds else (info.context or {}).get("tick_seconds")
        unit = _read_unit(quantity[1], exact(tick_seconds or 1))
        if unit is None or unit[1] not in self.powers or (self.in_seconds and not unit[2]):
            unknown = "" if unit else f" The unit '{quantity[1]:.20}' is unknown."
            raise refusal(f"should be {self.name}, such as {self.example}, not '{value:.60}'.{unknown}")
        if unit[2] and tick_seconds is None:
            raise refusal(
                f"'{value}' needs the length of a tick, which also makes lengths meters. "
                "Add it at the top level, as in tick_seconds: 0.1, or write a plain number."
            )
        number = quantity[0] * unit[0]
        if self.whole and number and not round(number):
            raise refusal(f"'{value}' rounds to 0 ticks. Make it longer, or lower tick_seconds.")
        return round(number) if self.whole else float(number)


LENGTH = Dimension("a length", "5 cm", ((1, 0, 0),))
SPEED = Dimension("a speed", "0.2 m/s", ((1, -1, 0),))
AREA_RATE = Dimension("an area per time", "5 cm^2/s", ((2, -1, 0),))
TIME = Dimension("a time", "30 s", ((0, 1, 0),))
WHOLE_TIME = Dimension("a time", "30 s", ((0, 1, 0),), whole=True)
TICK_LENGTH = Dimension("a time in seconds", "0.1 or 100 ms", ((0, 1, 0),), in_seconds=True)
RATE = Dimension("a rate", "5 Hz or 5/s", ((0, -1, 0),))
SHARE = Dimension("a share", "0.3 or 30%", ((0, 0, 0),))
ANGLE = Dimension("an angle", "90 deg", ((0, 0, 1),), degrees_above=6.3)
ANGLE_SPREAD = Dimension("an angle", "10 deg", ((0, 0, 1),), degrees_above=3.2)
TURN_RATE = Dimension("a turn rate", "90 deg/s or 30 deg", ((0, -1, 1), (0, 0, 1)), degrees_above=3.2)
