"""The types of a scenario's values. A key's type gives its range, and the units that it may be typed in."""

import re
import typing
from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, Field
from pydantic.fields import FieldInfo

from swarmsim.scenario import limits, units
from swarmsim.scenario.data.dates import date_seconds
from swarmsim.scenario.sections import Section as Section

DOTTED_THOUSANDS = r"[-+]?[1-9]\d{0,2}(\.\d{3})+"


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("should be a number")
    return value


def _whole(value: Any) -> Any:
    if isinstance(value, str) and re.fullmatch(DOTTED_THOUSANDS, value):
        raise units.refusal(
            f"the point in {value} could mark thousands or decimals. "
            f"Write a whole number without separators, as in {value.replace('.', '')}."
        )
    return _not_boolean(value)


def _lower_case(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _decibels(value: Any) -> Any:
    return re.sub(r"(?i)\s*dBm?$", "", value) if isinstance(value, str) else _not_boolean(value)


def _column(value: Any) -> Any:
    if not (isinstance(value, str) or (type(value) is int and value >= 1)):
        raise ValueError("should be a column's name, or its number from 1")
    return value


def _moment(value: Any) -> Any:
    text = str(value).strip()
    if text.lower() == "first":
        return "first"
    if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d\d?)?", text):
        return float(text)
    if date_seconds(text) is None:
        raise ValueError("should be a number, a date such as 2024-06-10 08:00:00, or 'first'")
    return text


Number = BeforeValidator(_not_boolean)
Whole = BeforeValidator(_whole)
AnyCase = BeforeValidator(_lower_case)
_Signed = Annotated[float, Field(ge=-limits.MAX_LENGTH, le=limits.MAX_LENGTH)]
_Positive = Annotated[float, Field(gt=0, ge=limits.MIN_LENGTH, le=limits.MAX_LENGTH)]
_NonNegative = Annotated[float, Field(ge=0, le=limits.MAX_LENGTH)]

Real = Annotated[float, Number]
Positive = Annotated[_Positive, Number]
NonNegative = Annotated[_NonNegative, Number]
RobotCount = Annotated[int, Field(ge=1, le=limits.MAX_ROBOTS), Whole]
Share = Annotated[float, Field(ge=0, le=1), units.SHARE]
Ratio = Annotated[_NonNegative, units.SHARE]  # a share that may be above 1

Coordinate = Annotated[_Signed, units.LENGTH]
Point = tuple[Coordinate, Coordinate]
Length = Annotated[_NonNegative, units.LENGTH]
PositiveLength = Annotated[_Positive, units.LENGTH]
Speed = Annotated[_NonNegative, units.SPEED]
PositiveSpeed = Annotated[_Positive, units.SPEED]
Velocity = tuple[Annotated[_Signed, units.SPEED], Annotated[_Signed, units.SPEED]]
AreaRate = Annotated[_NonNegative, units.AREA_RATE]

Tick = Annotated[int, Field(ge=0, le=limits.MAX_TICKS), Whole, units.WHOLE_TIME]
Time = Annotated[float, units.TIME]
Duration = Annotated[_Positive, units.TIME]
TimeScale = Annotated[float, Field(gt=0, le=limits.MAX_LENGTH), units.TIME]
TickLength = Annotated[_Positive, units.TICK_LENGTH]
Rate = Annotated[_Positive, units.RATE]
Moment = Annotated[float | str, BeforeValidator(_moment)]

Angle = Annotated[_Signed, units.ANGLE]
AngleSpread = Annotated[_NonNegative, units.ANGLE_SPREAD]
TurnRate = Annotated[_Positive, units.TURN_RATE]

Decibels = Annotated[_Signed, BeforeValidator(_decibels)]
Loss = Annotated[_NonNegative, BeforeValidator(_decibels)]

ColumnName = Annotated[int | str, BeforeValidator(_column)]


def parts(annotation: Any) -> Iterator[Any]:
    """An annotation and, at any depth, its arguments."""
    yield annotation
    for argument in typing.get_args(annotation):
        yield from parts(argument)


def field_parts(field: FieldInfo) -> list[Any]:
    """All that a key's type is made of."""
    return [*parts(field.annotation), *field.metadata]


def is_section(part: Any) -> bool:
    return isinstance(part, type) and typing.get_origin(part) is None and issubclass(part, BaseModel)
