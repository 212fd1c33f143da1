"""A source's track: timed places, from a file's own clock and units to ticks and arena lengths."""

import re
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from swarmsim.base.errors import InputError
from swarmsim.scenario import limits
from swarmsim.scenario.data.columns import Column, Role, X, Y, read_columns
from swarmsim.scenario.data.dates import date_seconds
from swarmsim.scenario.data.table import cached
from swarmsim.scenario.places import Key
from swarmsim.scenario.schema import Scenario, TrackPath
from swarmsim.scenario.units import METERS, SECONDS, exact

_COUNTERS = r"ticks?|(time ?)?steps?|frames?( ?(id|no|number|index))?|iter(ation)?"
_CLOCKS = (
    r"(.* )?(time ?stamps?|stamp|date ?time)|(sim|elapsed|unix|epoch|gps|utc|ros) ?time|time utc|elapsed"
)
TIME = Role(
    "t",
    ("t|time|tick", _CLOCKS, "seconds|millis|milliseconds", _COUNTERS, "date"),
    not_in=r"°|º|℃|℉|^deg|^[cfk]$|celsius|kelvin|fahrenheit",
    dated=True,
)


def track_samples(track: TrackPath) -> np.ndarray:
    """Rows of tick, x and y, in the order of time."""
    if track.file is None:
        times, x, y = np.array(track.samples, dtype=float).reshape(-1, 3).T
    else:
        times, x, y = (column.values for column in _columns(track))
    origin, scale = track.time_origin, track.length_scale or 1
    if isinstance(origin, str):
        origin = times[0] if origin == "first" else date_seconds(origin)
    return np.array([(times - (origin or 0)) * (track.time_scale or 1), x * scale, y * scale]).T


def _columns(track: TrackPath) -> tuple[Column, ...]:
    chosen = track.columns.model_dump(exclude_none=True) if track.columns else {}
    return _read(Path(str(track.file)), tuple(chosen.items()))


@cached(size=64)
def _read(path: Path, chosen: tuple[tuple[str, str | int], ...]) -> tuple[Column, ...]:
    columns, lines = read_columns(path, (TIME, X, Y), dict(chosen))
    order = np.argsort(columns["t"].values, kind="stable")
    t, x, y = (columns[key].values[order] for key in "txy")
    for i in np.flatnonzero((np.diff(t) == 0) & ((np.diff(x) != 0) | (np.diff(y) != 0)))[:1]:
        raise InputError(
            f"{path}, line {lines[order[i + 1]]}: line {lines[order[i]]} gives another place for the same t. "
            "Keep one, and give each source a file of its own."
        )
    return tuple(columns[key]._replace(values=values) for key, values in zip("txy", (t, x, y)))


def inferred_keys(scenario: Scenario) -> dict[Key, Any]:
    """The origins and scales that the tracks' files imply, for the keys that the scenario leaves out.

    Dated tracks share an origin, the earliest of their times, so that they stay in step with each other.
    """
    keys: dict[Key, Any] = {}
    dated: dict[Key, tuple[float, Fraction]] = {}  # a track's first time, and the seconds in one unit of it
    for key, track in scenario.data_sections().items():
        if not isinstance(track, TrackPath) or track.file is None or track.samples is not None:
            continue
        try:
            time, x, y = _columns(track)
        except InputError as error:
            raise scenario.error((*key, "file"), str(error)) from None
        unit = _seconds_in_unit(time)
        if track.time_scale is None:
            keys[*key, "time_scale"] = _time_scale(scenario, key, time, unit)
        if track.length_scale is None and scenario.tick_seconds:
            if METERS.get(x.heading.unit, 1) != METERS.get(y.heading.unit, 1):
                raise scenario.error((*key, "file"), "x and y are in different units. Save both in one.")
            keys[*key, "length_scale"] = float(METERS.get(x.heading.unit, 1))
        if track.time_origin is None and _is_dated(time):
            dated[key] = float(time.values[0]), unit or Fraction(1)
        elif isinstance(track.time_origin, str) and track.time_origin != "first":
            if not _is_dated(time):
                raise scenario.error((*key, "time_origin"), "the file's times are not dates. Give a number.")
            keys[*key, "time_origin"] = float(Fraction(date_seconds(track.time_origin) or 0) / (unit or 1))
    for key, (_, unit) in dated.items():
        keys[*key, "time_origin"] = float(min(Fraction(first) * own for first, own in dated.values()) / unit)
    return keys


def _is_dated(time: Column) -> bool:
    """Whether the times are dates, or too large to be ticks, as those counted from 1970 are."""
    return time.is_date or time.values[0] > limits.MAX_TICKS


def _seconds_in_unit(time: Column) -> Fraction | None:
    """None for a column that counts ticks, or does not say."""
    _, name, unit = time.heading
    if time.is_date:
        return Fraction(1)
    if unit in SECONDS or name in SECONDS:
        return SECONDS.get(unit) or SECONDS[name]
    if _is_dated(time):  # since 1970: seconds, milliseconds, microseconds or nanoseconds
        return Fraction(1, 1000 ** sum(bool(time.values[0] > size) for size in (1e11, 1e14, 1e17)))
    return (
        Fraction(1) if re.fullmatch(f"time|{_CLOCKS}", name) and not re.fullmatch(_COUNTERS, unit) else None
    )


def _time_scale(scenario: Scenario, key: Key, time: Column, unit: Fraction | None) -> float | None:
    """The ticks in one unit of a file's time."""
    key, (text, name, stated) = (*key, "file"), time.heading
    add_tick = "add the length of a tick at the top level, as in tick_seconds: 0.1"
    if scenario.tick_seconds and unit:
        return float(unit / exact(scenario.tick_seconds))
    if scenario.tick_seconds:
        if scenario.tick_seconds != 1 and not any(re.fullmatch(_COUNTERS, word) for word in (name, stated)):
            scenario.warn(
                key,
                "its times are read as ticks. Write time_scale: 1 s for seconds, or else time_scale: 1.",
            )
        return 1.0
    if time.is_date:
        raise scenario.error(key, f"its times are dates. To play them, {add_tick}.")
    if _is_dated(time):
        scenario.warn(
            key,
            f"its times are read as dates counted from 1970, and played from the earliest at one second a "
            f"tick. For another pace, {add_tick}.",
        )
        return float(unit or 1)
    if stated in SECONDS or name in SECONDS:
        scenario.warn(key, f"'{text}' is read as ticks. For the real pace, {add_tick}.")
    return None
