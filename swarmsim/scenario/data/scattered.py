"""Measurements at scattered places: reading them, and interpolating between them."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from swarmsim.base.errors import InputError
from swarmsim.scenario.arena import Arena
from swarmsim.scenario.data.columns import (
    LATITUDE,
    LONGITUDE,
    Column,
    Role,
    X,
    Y,
    candidates,
    header_rows,
    read_columns,
)
from swarmsim.scenario.data.table import Table, cached
from swarmsim.scenario.line_numbers import Key
from swarmsim.scenario.sections import DataSection, Section
from swarmsim.scenario.units import METERS
from swarmsim.scenario.values import ColumnName, PositiveLength, Real

if TYPE_CHECKING:
    from swarmsim.scenario.schema import Scenario

_EQUATOR, _ECCENTRICITY_SQUARED = 6_378_137.0, 0.00669438  # WGS 84
_WIDEST = 50_000  # meters from the origin, past which a flat map of the earth will not do
_MOST_PLACES = 1_000_000


class PlaceColumns(Section):
    """Each by its name, or its number from 1. One that is left out is found by its usual names."""

    x: ColumnName | None = None
    y: ColumnName | None = None
    longitude: ColumnName | None = None
    latitude: ColumnName | None = None


class ScatteredSection(DataSection):
    """Values at scattered places. A subclass adds the keys `samples` and `columns`."""

    file: str | None = None
    """A CSV file with a row for each place."""
    origin: tuple[Real, Real] | None = None
    """The longitude and latitude of the point 0, 0, for a file in degrees. By default its middle."""
    length_scale: PositiveLength | None = None
    """The length of one unit of x and y. By default 1 or, with tick_seconds, the header's unit."""
    if TYPE_CHECKING:
        samples: Any
        columns: Any

    rows_key: ClassVar[str] = "samples"
    layout_keys: ClassVar[tuple[str, ...]] = ("columns", "origin")
    scale_keys: ClassVar[tuple[str, ...]] = ("length_scale",)
    roles: ClassVar[tuple[Role, ...]]

    def values_of(self, places: np.ndarray, columns: Mapping[str, Column]) -> np.ndarray:
        """Rows of x, y and the values, from a file's."""
        raise NotImplementedError

    def read_columns(self) -> Mapping[str, Column]:
        chosen = self.columns.model_dump(exclude_none=True) if self.columns else {}
        return _read(Path(str(self.file)), self.roles, tuple(chosen.items()))

    def rows(self) -> np.ndarray:
        """x, y and the values, once for each place."""
        if self.file is None:
            rows = np.array(self.samples, dtype=float)
        else:
            columns = self.read_columns()
            rows = self.values_of(_places(columns, self.origin), columns)
        rows[:, :2] *= self.length_scale or 1
        rows = _averaged(rows)
        if self.file and (fault := _unusable(rows)):
            raise InputError(f"{self.file}: {fault}")
        return rows

    def check_rows(self, rows: list[Any]) -> str | None:
        return _unusable(self.rows() if rows else np.empty((0, 2)))

    def warn_of_doubts(self, scenario: Scenario, key: Key) -> None:
        if doubt := _mismatch(self.rows(), scenario.arena):
            scenario.warn(key, doubt)

    @classmethod
    def infer(cls, scenario: Scenario, sections: dict[Key, Self]) -> dict[Key, Any]:
        keys: dict[Key, Any] = {}
        for key, section in sections.items():
            if section.file is not None and section.samples is None:
                try:
                    scales = section.scales(section.read_columns(), scenario.tick_seconds)
                except InputError as error:
                    raise scenario.error((*key, "file"), str(error)) from None
                keys |= {
                    (*key, name): scale for name, scale in scales.items() if getattr(section, name) is None
                }
        return keys

    def scales(self, columns: Mapping[str, Column], tick_seconds: float | None) -> dict[str, float]:
        """The scale keys that the file's units imply."""
        if not tick_seconds or "x" not in columns:
            return {}
        across, up = (METERS.get(columns[key].heading.unit, 1) for key in "xy")
        if across != up:
            raise InputError("x and y are in different units. Save both in one.")
        return {"length_scale": float(across)}


@cached(size=4)
def _read(
    path: Path, roles: Sequence[Role], chosen: tuple[tuple[str, str | int], ...]
) -> Mapping[str, Column]:
    """A column for each role, and `x` and `y` or else `longitude` and `latitude`."""
    names = dict(chosen)
    is_geographic = bool(names.keys() & {"longitude", "latitude"})
    if not is_geographic and not names.keys() & {"x", "y"}:
        headers = [headings for _, _, headings in header_rows(Table(path))]
        has = {role: any(candidates(role, each) for each in headers) for role in (X, Y, LONGITUDE, LATITUDE)}
        is_geographic = has[LONGITUDE] and has[LATITUDE] and not (has[X] and has[Y])
    columns, lines = read_columns(
        path, (*((LONGITUDE, LATITUDE) if is_geographic else (X, Y)), *roles), names
    )
    for key, limit in (("longitude", 360), ("latitude", 85)) if is_geographic else ():
        for row in np.flatnonzero(np.abs(columns[key].values) > limit)[:1]:
            raise InputError(
                f"{path}, line {lines[row]}: {columns[key].values[row]:.10g} is not a {key} between -{limit} "
                f"and {limit}. Give decimal degrees, or x and y in meters."
            )
    return columns


def _places(columns: Mapping[str, Column], origin: tuple[float, float] | None) -> np.ndarray:
    """x and y. Degrees become meters east and north of `origin`, or of the middle of the places."""
    if "x" in columns:
        if origin is not None:
            raise InputError("origin is for longitude and latitude, and the file has x and y. Remove it.")
        return np.column_stack([columns[key].values for key in "xy"])
    degrees = np.column_stack([columns["longitude"].values, columns["latitude"].values])
    around = degrees[0] if origin is None else np.array(origin)
    turned = (degrees - around + 180) % 360 - 180
    middle = (turned.min(axis=0) + turned.max(axis=0)) / 2 * (origin is None)
    east, north = np.radians(turned - middle).T
    latitude = math.radians(around[1] + middle[1])
    flattening = 1 - _ECCENTRICITY_SQUARED * math.sin(latitude) ** 2
    radii = np.array([1, (1 - _ECCENTRICITY_SQUARED) / flattening]) * _EQUATOR / math.sqrt(flattening)
    places = np.column_stack([east * np.cos(latitude + north), north]) * radii
    if (farthest := np.hypot(*places.T).max()) > _WIDEST:
        raise InputError(
            f"a place lies {farthest / 1000:,.0f} km from the origin, too far for a flat map. Remove rows "
            "with a false fix, such as 0, 0, and check that origin is [longitude, latitude]."
        )
    return places


def _averaged(rows: np.ndarray) -> np.ndarray:
    """Rows of x, y and values, with one row for each place."""
    places, which, counts = np.unique(rows[:, 0] + 1j * rows[:, 1], return_inverse=True, return_counts=True)
    means = [np.bincount(which, column) / counts for column in rows[:, 2:].T]
    return np.column_stack([places.real, places.imag, *means])


def _unusable(rows: np.ndarray) -> str | None:
    """Why the rows of `_averaged` cannot be interpolated."""
    if len(rows) > _MOST_PLACES:
        return f"{len(rows):,} places are over the limit of {_MOST_PLACES:,}. Thin them."
    spread = np.linalg.svd(rows[:, :2] - rows[0, :2], compute_uv=False) if len(rows) > 2 else (0, 0)
    if spread[1] <= 1e-7 * spread[0]:
        return "the places lie on one line, or are fewer than 3, so they span no area. Add some beside them."
    return None


def _mismatch(rows: np.ndarray, arena: Arena) -> str | None:
    """A warning if the places and the arena hardly overlap, as when their units or frames differ."""
    low, high = rows[:, :2].min(axis=0), rows[:, :2].max(axis=0)
    common = np.prod(np.maximum(np.minimum(high, arena.bounds[2:]) - np.maximum(low, arena.bounds[:2]), 0))
    if common >= 0.25 * math.prod(arena.size) and common >= 0.25 * np.prod(high - low):
        return None
    size, center = (", ".join(f"{n:.10g}" for n in pair.round(6)) for pair in (high - low, (low + high) / 2))
    return (
        "the places and the arena have little in common. Check the units, and the frame. "
        f"The arena that fits them is {{size: [{size}], center: [{center}]}}."
    )


def interpolator(rows: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """From (n, 2) points to (n, values): linear inside the places' hull, and the nearest outside it."""
    return _interpolator(rows.tobytes(), rows.shape[1])


@functools.lru_cache(maxsize=4)
def _interpolator(data: bytes, width: int) -> Callable[[np.ndarray], np.ndarray]:
    from scipy.interpolate import LinearNDInterpolator, NearestNDInterpolator

    rows = np.frombuffer(data).reshape(-1, width)
    middle = rows[:, :2].mean(axis=0)  # large coordinates would spoil the triangulation
    linear, nearest = (
        kind(rows[:, :2] - middle, rows[:, 2:]) for kind in (LinearNDInterpolator, NearestNDInterpolator)
    )

    def interpolate(points: np.ndarray) -> np.ndarray:
        values = linear(points - middle)
        if (outside := np.isnan(values[:, 0])).any():
            values[outside] = nearest(points[outside] - middle)
        return values

    return interpolate
