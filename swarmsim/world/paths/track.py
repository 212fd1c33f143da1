"""Timed places, from a file's own clock and units to ticks and arena lengths."""

from __future__ import annotations

import re
from collections.abc import Mapping
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self

import numpy as np

from swarmsim.base.errors import InputError
from swarmsim.scenario.arena import Arena
from swarmsim.scenario.data.columns import Column
from swarmsim.scenario.data.dates import date_seconds
from swarmsim.scenario.data.tracks import COUNTERS, is_dated, read_track, seconds_in_unit
from swarmsim.scenario.line_numbers import Key
from swarmsim.scenario.sections import DataSection, Section
from swarmsim.scenario.units import METERS, SECONDS, exact
from swarmsim.scenario.values import (
    AnyCase,
    ColumnName,
    Coordinate,
    Moment,
    PositiveLength,
    Time,
    TimeScale,
)
from swarmsim.world.paths.base import Mover, PathKind, interpolated

if TYPE_CHECKING:
    from swarmsim.scenario.schema import Scenario


class TrackColumns(Section):
    """Each by its name, or its number from 1. One that is left out is found by its usual names."""

    t: ColumnName | None = None
    x: ColumnName | None = None
    y: ColumnName | None = None


class TrackPath(PathKind, DataSection):
    """Straight lines between timed places. The source waits at both ends."""

    kind: Annotated[Literal["track"], AnyCase]
    file: str | None = None
    """A CSV file with the columns t, x and y."""
    samples: list[tuple[Time, Coordinate, Coordinate]] | None = None
    """The rows themselves, in place of a file."""
    columns: TrackColumns | None = None
    time_origin: Moment | None = None
    """The track's time at tick 0: a number, a date, or `first`. By default 0, or the earliest date."""
    time_scale: TimeScale | None = None
    """The ticks in one unit of the track's time. By default the header and tick_seconds decide."""
    length_scale: PositiveLength | None = None
    """The length of one unit of x and y. By default 1 or, with tick_seconds, the header's unit."""

    rows_key: ClassVar[str] = "samples"
    layout_keys: ClassVar[tuple[str, ...]] = ("columns",)
    scale_keys: ClassVar[tuple[str, ...]] = ("time_origin", "time_scale", "length_scale")

    def build(self, arena: Arena, rng: np.random.Generator) -> Mover:
        samples = self.rows()
        return partial(interpolated, samples[:, 0], samples[:, 1:])

    def route(self) -> np.ndarray:
        return self.rows()[:, 1:]

    def rows(self) -> np.ndarray:
        """Rows of tick, x and y, in the order of time."""
        if self.file is None:
            times, x, y = np.array(self.samples, dtype=float).reshape(-1, 3).T
        else:
            times, x, y = (column.values for column in self._columns())
        origin, scale = self.time_origin, self.length_scale or 1
        if isinstance(origin, str):
            origin = times[0] if origin == "first" else date_seconds(origin)
        return np.array([(times - (origin or 0)) * (self.time_scale or 1), x * scale, y * scale]).T

    def _columns(self) -> tuple[Column, ...]:
        chosen = self.columns.model_dump(exclude_none=True) if self.columns else {}
        return read_track(Path(str(self.file)), tuple(chosen.items()))

    def check_rows(self, rows: list[Any]) -> str | None:
        in_order = rows and rows == sorted(rows, key=lambda row: row[0])
        return None if in_order else "give at least one [t, x, y], in the order of time."

    def warn_of_doubts(self, scenario: Scenario, key: Key) -> None:
        first, last = self.rows()[[0, -1], 0]
        if first < last and (last <= 0 or first >= max(scenario.ticks, 1)):
            scenario.warn(
                key,
                f"the track lasts from tick {first:.12g} to {last:.12g}, and the run from 0 to "
                f"{scenario.ticks}, so the source never moves. Write time_origin: first to start it at "
                "tick 0, or change time_scale or ticks.",
            )

    @classmethod
    def infer(cls, scenario: Scenario, sections: dict[Key, Self]) -> dict[Key, Any]:
        return _inferred_keys(scenario, sections)


def _inferred_keys(scenario: Scenario, tracks: Mapping[Key, TrackPath]) -> dict[Key, Any]:
    """The origins and scales that the tracks' files imply, for the keys that the scenario leaves out.

    Dated tracks share an origin, the earliest of their times, so that they stay in step with each other.
    """
    keys: dict[Key, Any] = {}
    dated: dict[Key, tuple[float, Fraction]] = {}  # a track's first time, and the seconds in one unit of it
    for key, track in tracks.items():
        if track.file is None or track.samples is not None:
            continue
        try:
            time, x, y = track._columns()
        except InputError as error:
            raise scenario.error((*key, "file"), str(error)) from None
        unit = seconds_in_unit(time)
        if track.time_scale is None:
            keys[*key, "time_scale"] = _time_scale(scenario, key, time, unit)
        if track.length_scale is None and scenario.tick_seconds:
            if METERS.get(x.heading.unit, 1) != METERS.get(y.heading.unit, 1):
                raise scenario.error((*key, "file"), "x and y are in different units. Save both in one.")
            keys[*key, "length_scale"] = float(METERS.get(x.heading.unit, 1))
        if track.time_origin is None and is_dated(time):
            dated[key] = float(time.values[0]), unit or Fraction(1)
        elif isinstance(track.time_origin, str) and track.time_origin != "first":
            if not is_dated(time):
                raise scenario.error((*key, "time_origin"), "the file's times are not dates. Give a number.")
            keys[*key, "time_origin"] = float(Fraction(date_seconds(track.time_origin) or 0) / (unit or 1))
    for key, (_, unit) in dated.items():
        keys[*key, "time_origin"] = float(min(Fraction(first) * own for first, own in dated.values()) / unit)
    return keys


def _time_scale(scenario: Scenario, key: Key, time: Column, unit: Fraction | None) -> float | None:
    """The ticks in one unit of a file's time."""
    key, (text, name, stated) = (*key, "file"), time.heading
    add_tick = "add the length of a tick at the top level, as in tick_seconds: 0.1"
    if scenario.tick_seconds and unit:
        return float(unit / exact(scenario.tick_seconds))
    if scenario.tick_seconds:
        if scenario.tick_seconds != 1 and not any(re.fullmatch(COUNTERS, word) for word in (name, stated)):
            scenario.warn(
                key,
                "its times are read as ticks. Write time_scale: 1 s for seconds, or else time_scale: 1.",
            )
        return 1.0
    if time.is_date:
        raise scenario.error(key, f"its times are dates. To play them, {add_tick}.")
    if is_dated(time):
        scenario.warn(
            key,
            f"its times are read as dates counted from 1970, and played from the earliest at one second a "
            f"tick. For another pace, {add_tick}.",
        )
        return float(unit or 1)
    if stated in SECONDS or name in SECONDS:
        scenario.warn(key, f"'{text}' is read as ticks. For the real pace, {add_tick}.")
    return None
