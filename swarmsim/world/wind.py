"""Wind that differs from place to place: from a file, or flowing around the walls."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, ClassVar

import numpy as np
import shapely

from swarmsim.base.errors import InputError
from swarmsim.base.warning import warn
from swarmsim.scenario import geometry
from swarmsim.scenario.arena import Arena
from swarmsim.scenario.data import scattered
from swarmsim.scenario.data.columns import Column, Role
from swarmsim.scenario.units import METERS, SECONDS
from swarmsim.scenario.values import (
    ColumnName,
    Coordinate,
    PositiveSpeed,
    Real,
)
from swarmsim.world.mesh import Mesh, factorize, spacing_for

if TYPE_CHECKING:
    pass

_CHINKS = 0.02  # openings along less than this share of the arena's edge are taken for a mapper's flaws
_VENTED = 0.1  # the share of a closed building's floor, at each end, along which air passes its outer walls


def _component(letter: str, axis: str, number: int, direction: str) -> Role:
    word = "u|v|vel|velocity|wind"
    usual = rf"({word}) ?({axis}|{number})|{axis} ?({word})|(wind|velocity) ?{letter}|{letter} ?(wind|10)"
    return Role(letter, (letter, usual, rf"{direction}ward( wind)?"))


class WindColumns(scattered.PlaceColumns):
    z: ColumnName | None = None
    u: ColumnName | None = None
    v: ColumnName | None = None


class WindFile(scattered.ScatteredSection):
    """A steady wind, measured or computed at scattered places."""

    samples: list[tuple[Coordinate, Coordinate, Real, Real]] | None = None
    """Rows of x, y, u and v, in lengths per tick, in place of a file."""
    columns: WindColumns | None = None
    height: Coordinate | None = None
    """The z at which a three-dimensional file is cut. By default its middle."""
    speed_scale: PositiveSpeed | None = None
    """The speed of one unit of u and v. By default 1 or, with tick_seconds, 1 m/s or the header's unit."""

    scale_keys: ClassVar[tuple[str, ...]] = ("length_scale", "height", "speed_scale")
    roles: ClassVar[tuple[Role, ...]] = (
        _component("u", "x", 0, "east"),
        _component("v", "y", 1, "north"),
        Role("z", ("z|height|points 2|(pos|position|coord) ?z",), optional=True),
    )

    def values_of(self, places: np.ndarray, columns: Mapping[str, Column]) -> np.ndarray:
        rows = np.column_stack([places, *(columns[key].values * (self.speed_scale or 1) for key in "uv")])
        if "z" not in columns or not np.ptp(z := columns["z"].values * (self.length_scale or 1)):
            return rows
        if self.height is not None and not z.min() <= self.height <= z.max():
            raise InputError(
                f"{self.file}: its z runs from {z.min():g} to {z.max():g}. Give a height in there."
            )
        gaps = np.abs(z - ((z.min() + z.max()) / 2 if self.height is None else self.height))
        if self.height is None:
            warn(
                f"{self.file}: the wind is three-dimensional, and is cut at its middle, z = "
                f"{(z.min() + z.max()) / 2:g}. Set field.wind.height to that of the robots' sensors."
            )
        # The nearest layer of a regular mesh; of an irregular one, a slab with about as many places.
        return rows[gaps <= np.sort(gaps)[int(len(z) ** (2 / 3) / 2)] + 1e-6 * np.ptp(z)]

    def scales(self, columns: Mapping[str, Column], tick_seconds: float | None) -> dict[str, float]:
        scales, unit = super().scales(columns, tick_seconds), columns["u"].heading.unit
        length, _, time = unit.replace(" s-1", "/s").replace("ms-1", "m/s").partition("/")
        if self.speed_scale or time == "tick":
            return scales
        if unit != columns["v"].heading.unit or (
            unit and not (length in METERS and (time or "s") in SECONDS)
        ):
            raise InputError(f"the wind's unit '{unit}' is unknown, or not v's too. Give it as speed_scale.")
        if tick_seconds:
            scales["speed_scale"] = float(METERS.get(length, 1) / SECONDS[time or "s"]) * tick_seconds
        elif unit or columns["u"].heading.text == "U:0":
            warn(
                f"{self.file}: its speeds are read as lengths per tick. For meters per second, add the "
                "length of a tick at the top level, as in tick_seconds: 0.1. If not, write speed_scale: 1."
            )
        return scales

    def nominal(self) -> tuple[float, float]:
        """The mean speed, in the mean direction."""
        wind = self.rows()[:, 2:] @ (1, 1j)
        mean = np.abs(wind).mean() * np.exp(1j * np.angle(wind.mean()))
        return float(mean.real), float(mean.imag)


class Flow:
    """The wind at any place, as a linear function of the nominal wind, so that it can meander."""

    def __init__(self, mesh: Mesh, response: np.ndarray, outlets: np.ndarray | None = None) -> None:
        self._mesh, self._response = mesh, response  # (nodes, local axis, nominal axis)
        self._outlets = None if outlets is None else outlets.astype(float)

    def at_outlets(self, points: np.ndarray) -> np.ndarray | bool:
        return self._outlets is not None and self._mesh.interpolate(self._outlets, points) > 0.5

    def at(self, points: np.ndarray, nominal: tuple[float, float]) -> np.ndarray:
        local = self._mesh.interpolate(self._response, points)
        return local[..., 0] * nominal[0] + local[..., 1] * nominal[1]


def measured_flow(arena: Arena, wind: WindFile, walls: bool) -> Flow:
    return _measured_flow(arena, wind.rows().tobytes(), complex(*wind.nominal()), walls)


@geometry.per_arena(4)
def _measured_flow(arena: Arena, rows: bytes, nominal: complex, walls: bool) -> Flow:
    samples = np.frombuffer(rows).reshape(-1, 4)
    mesh = Mesh(arena, spacing_for(arena, math.sqrt(math.prod(arena.size) / len(samples)) / 2), 0, walls)
    ratio = scattered.interpolator(samples)(mesh.nodes) @ (1, 1j) / nominal
    return Flow(mesh, np.column_stack([ratio.real, -ratio.imag, ratio.imag, ratio.real]).reshape(-1, 2, 2))


def regions_with_wind(arena: Arena) -> tuple[np.ndarray, bool]:
    """Those that reach the arena's edge and False; or the largest and True, if it is a closed building."""
    regions, edge = geometry.regions(arena, 0.0), shapely.box(*arena.bounds).exterior
    is_flush = arena.map and arena.map.cells().is_upright  # a map's free space stops just short of the edge
    rim = edge.buffer(geometry.tolerance(arena) if is_flush else 2e-8 * max(arena.size))
    building = max(regions, key=shapely.area)
    if arena.map:  # without the strip of noise that a mapper may leave around the outer walls
        inset = 2.01 * abs(arena.map.cells().step)
        core = max(shapely.get_parts(building.buffer(-inset, join_style="mitre")), key=shapely.area)
        core = shapely.Polygon(core.exterior).buffer(inset, join_style="mitre").intersection(building)
        building = (
            max(shapely.get_parts(core), key=shapely.area) if core.area > 0.8 * building.area else building
        )
    if building.exterior.intersection(rim).length < _CHINKS * edge.length:
        return np.array([building]), True
    return regions[shapely.intersects(regions, rim)], False


def _vents(mesh: Mesh, building: shapely.Polygon, direction: np.ndarray) -> list[np.ndarray]:
    """The nodes at its outer walls that face the wind, at its upwind end and at its downwind end."""
    inside, shell = shapely.intersects_xy(building, mesh.nodes), shapely.Polygon(building.exterior)
    shapely.prepare(shell)
    vents = []
    for outward in (-direction, direction):
        along = mesh.nodes @ outward
        at_end = inside & (along >= np.quantile(along[inside], 1 - _VENTED) - mesh.spacing)
        vents.append(at_end & ~shapely.intersects_xy(shell, mesh.nodes + 1.5 * mesh.spacing * outward))
    return vents


@geometry.per_arena(4)
def potential_flow(arena: Arena, nominal: tuple[float, float]) -> Flow:
    """It is the nominal wind far outside the arena. It has no wakes, and is calm in a room with one door."""
    from scipy import sparse

    mesh = Mesh(arena, spacing_for(arena, math.inf), 2 * max(arena.size))
    is_held, outlets = mesh.is_rim, None  # at the nominal wind's potential
    regions, is_closed = regions_with_wind(arena)
    if is_closed:
        inlets, outlets = _vents(mesh, regions[0], np.divide(nominal, math.hypot(*nominal)))
        is_held = inlets | outlets
    factors = factorize(mesh.conductances() + sparse.diags_array(1e9 * is_held + 1e-12))  # sealed rooms get 0
    potential = factors.solve(1e9 * is_held[:, None] * (mesh.nodes - arena.center))
    response = np.zeros((mesh.count, 2, 2))
    for axis, (first, second, _) in enumerate(mesh.links):
        slope = (potential[second] - potential[first]) / (mesh.nodes[second] - mesh.nodes[first])[
            :, axis, None
        ]
        response[first, axis] += slope / 2
        response[second, axis] += slope / 2
    return Flow(mesh, response, outlets)
