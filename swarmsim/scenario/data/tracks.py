"""A source's track: its file's columns, and the clock that they keep."""

import re
from fractions import Fraction
from pathlib import Path

import numpy as np

from swarmsim.base.errors import InputError
from swarmsim.scenario import limits
from swarmsim.scenario.data.columns import Column, Role, X, Y, read_columns
from swarmsim.scenario.data.table import cached
from swarmsim.scenario.units import SECONDS

COUNTERS = r"ticks?|(time ?)?steps?|frames?( ?(id|no|number|index))?|iter(ation)?"
_CLOCKS = (
    r"(.* )?(time ?stamps?|stamp|date ?time)|(sim|elapsed|unix|epoch|gps|utc|ros) ?time|time utc|elapsed"
)
TIME = Role(
    "t",
    ("t|time|tick", _CLOCKS, "seconds|millis|milliseconds", COUNTERS, "date"),
    not_in=r"°|º|℃|℉|^deg|^[cfk]$|celsius|kelvin|fahrenheit",
    dated=True,
)


@cached(size=64)
def read_track(path: Path, chosen: tuple[tuple[str, str | int], ...]) -> tuple[Column, ...]:
    columns, lines = read_columns(path, (TIME, X, Y), dict(chosen))
    order = np.argsort(columns["t"].values, kind="stable")
    t, x, y = (columns[key].values[order] for key in "txy")
    for i in np.flatnonzero((np.diff(t) == 0) & ((np.diff(x) != 0) | (np.diff(y) != 0)))[:1]:
        raise InputError(
            f"{path}, line {lines[order[i + 1]]}: line {lines[order[i]]} gives another place for the same t. "
            "Keep one, and give each source a file of its own."
        )
    return tuple(columns[key]._replace(values=values) for key, values in zip("txy", (t, x, y)))


def is_dated(time: Column) -> bool:
    """Whether the times are dates, or too large to be ticks, as those counted from 1970 are."""
    return time.is_date or time.values[0] > limits.MAX_TICKS


def seconds_in_unit(time: Column) -> Fraction | None:
    """None for a column that counts ticks, or does not say."""
    _, name, unit = time.heading
    if time.is_date:
        return Fraction(1)
    if unit in SECONDS or name in SECONDS:
        return SECONDS.get(unit) or SECONDS[name]
    if is_dated(time):  # since 1970: seconds, milliseconds, microseconds or nanoseconds
        return Fraction(1, 1000 ** sum(bool(time.values[0] > size) for size in (1e11, 1e14, 1e17)))
    return Fraction(1) if re.fullmatch(f"time|{_CLOCKS}", name) and not re.fullmatch(COUNTERS, unit) else None
