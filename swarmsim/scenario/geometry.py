"""The arena as Shapely shapes."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any, ClassVar, Self, TypeVar

import numpy as np
import shapely

from swarmsim.base.errors import InputError
from swarmsim.scenario import limits
from swarmsim.scenario.arena import Arena
from swarmsim.scenario.maps import Map

T = TypeVar("T")

_PIECE = 1000  # points of a route that are tested at once


@dataclasses.dataclass(frozen=True)
class _ArenaKey:
    described: str
    stamp: object
    arena: Arena = dataclasses.field(compare=False)


def per_arena(size: int) -> Callable[[Callable[..., T]], Callable[..., T]]:
    """Keep the results of a function of an arena and hashable values, so that a batch's runs share them."""

    def decorate(work: Callable[..., T]) -> Callable[..., T]:
        @functools.lru_cache(maxsize=size)
        def stored(key: _ArenaKey, *arguments: Any) -> T:
            return work(key.arena, *arguments)

        @functools.wraps(work)
        def current(arena: Arena, *arguments: Any) -> T:
            return stored(
                _ArenaKey(arena.model_dump_json(), arena.map and arena.map.stamp, arena), *arguments
            )

        return current

    return decorate


class Shared:
    """Something costly that runs in one arena share, and so do their copies. Get it with `of`."""

    _kept: ClassVar[Callable[..., Any]]
    _made_from: tuple[Any, ...]

    def __init_subclass__(cls) -> None:
        cls._kept = staticmethod(per_arena(2)(lambda *arguments: cls(*arguments)))

    @classmethod
    def of(cls, arena: Arena, *arguments: Any) -> Self:
        made = cls._kept(arena, *arguments)
        made._made_from = arena, *arguments
        return made

    def __reduce__(self) -> tuple[Any, ...]:
        return self.of, self._made_from


def has_walls(arena: Arena) -> bool:
    return bool(arena.obstacles or arena.outline or arena.map)


def tolerance(arena: Arena) -> float:
    """A point this close to a wall is on it."""
    return 1e-5 * max(arena.size)


def shown(point: np.ndarray | tuple[float, float]) -> str:
    return f"({point[0]:.15g}, {point[1]:.15g})"


def wall_segments(arena: Arena) -> np.ndarray:
    """Every edge of the outline, the obstacles and the map's walls, as rows of x0, y0, x1, y1."""
    if arena.map is None:
        return drawn_segments(arena)
    cells = arena.map.cells()
    edges = _cell_edges(cells.free)
    if cells.is_upright:  # the arena's own edge is no wall
        on_rim = (edges == 0).all(axis=1) | (edges == cells.free.shape[::-1]).all(axis=1)
        edges = edges[~on_rim.any(axis=1)]
    return np.concatenate([drawn_segments(arena), cells.to_arena(edges).reshape(-1, 4)])


def _cell_edges(free: np.ndarray) -> np.ndarray:
    """The straight runs of the border of the free cells, as (runs, 2 ends, 2). Runs never cross."""
    padded, runs = np.pad(free, 1).view(np.int8), []
    for grid, order in ((padded, slice(None)), (padded.T, slice(None, None, -1))):
        side = np.diff(grid, axis=0)
        changes = side[:, 1:] != side[:, :-1]
        if np.count_nonzero(changes) > limits.MAX_MAP_EDGES:
            raise InputError(
                f"its walls have over {limits.MAX_MAP_EDGES:,} corners, as a photograph's or a dithered "
                "picture's would. Clean it up, or scale it down."
            )
        line, at = np.nonzero(changes)
        first = np.flatnonzero(side[line, at + 1])
        ends = np.array([[at[first], line[first]], [at[first + 1], line[first]]])
        runs.append(ends.transpose(2, 0, 1)[..., order])
    return np.concatenate(runs).astype(float)


@functools.lru_cache(maxsize=4)
def _traced(plan: Map, stamp: object) -> np.ndarray:
    """A polygon for each region of free cells that share sides, in the map's own frame."""
    free = plan.cells().free
    faces = shapely.get_parts(shapely.polygonize(shapely.linestrings(_cell_edges(free))))
    column, row = shapely.get_coordinates(shapely.point_on_surface(faces)).astype(int).T
    return faces[free[row, column]]


def _map_space(plan: Map, margin: float) -> shapely.Geometry:
    cells = plan.cells()
    inset = margin / abs(cells.step)
    parts = shapely.buffer(_traced(plan, plan.stamp), -inset, join_style="mitre" if inset < 0.01 else "round")
    parts = shapely.get_parts(parts[~shapely.is_empty(parts)])
    return (
        shapely.transform(shapely.multipolygons(parts), cells.to_arena) if len(parts) else shapely.Polygon()
    )


def drawn_segments(arena: Arena) -> np.ndarray:
    """The edges of the outline and the obstacles alone."""
    segments = []
    for points in arena.obstacles + ([arena.outline] if arena.outline else []):
        ends = points[1:] + (points[:1] if len(points) > 2 else [])
        segments += [(*a, *b) for a, b in zip(points, ends) if a != b]
    return np.array(segments, dtype=float).reshape(-1, 4)


def first_exit(route: np.ndarray, polygon: shapely.Polygon) -> np.ndarray | None:
    """A place at which a route is outside a polygon, if there is one.

    The route is tested in pieces, since overlaying it whole finds all the places where it crosses itself.
    """
    edge = polygon.boundary
    shapely.prepare([polygon, edge])
    for point in route[~shapely.intersects_xy(polygon, route)][:1]:
        return point
    for start in range(0, len(route) - 1, _PIECE):
        piece = route[start : start + _PIECE + 1]
        if edge.intersects(shapely.linestrings(piece)):
            legs = shapely.linestrings(np.stack([piece[:-1], piece[1:]], axis=1))
            for leg in legs[shapely.intersects(edge, legs) & ~shapely.covers(polygon, legs)][:1]:
                return shapely.get_coordinates(leg.difference(polygon))[:2].mean(axis=0)
    return None


def first_inside_wall(points: np.ndarray, free: shapely.Geometry, depth: float) -> np.ndarray | None:
    """The first point that is more than `depth` from the free space, if there is one."""
    points = points[~shapely.intersects_xy(free, points)]
    for start in range(0, len(points), _PIECE):
        piece = points[start : start + _PIECE]
        for point in piece[~shapely.dwithin(free, shapely.points(piece), depth)][:1]:
            return point
    return None


def free_space(arena: Arena, clearance: float = 0.0) -> shapely.Geometry:
    """The points that are at least `clearance` from every wall and from the arena's edge."""
    return _free_space(arena, clearance)


@per_arena(16)
def _free_space(arena: Arena, clearance: float) -> shapely.Geometry:
    left, bottom, right, top = arena.bounds
    if 2 * clearance >= min(arena.size):
        return shapely.Polygon()
    # Buffering gives a wall without thickness an area. Its arcs are polygons inside the circle: 0.5% more.
    margin = max(1.005 * clearance, 1e-7 * max(arena.size))
    if arena.map:
        space = _map_space(arena.map, margin)
    else:
        space = shapely.box(left + clearance, bottom + clearance, right - clearance, top - clearance)
    if arena.outline:
        space = space.intersection(shapely.Polygon(arena.outline))
    solid = [shapely.Polygon(points) for points in arena.obstacles if len(points) > 2]
    solid += list(shapely.buffer(shapely.linestrings(drawn_segments(arena).reshape(-1, 2, 2)), margin))
    if solid:
        space = space.difference(shapely.union_all(solid))
    shapely.prepare(space)
    return space


@per_arena(16)
def regions(arena: Arena, clearance: float) -> np.ndarray:
    """The parts of the free space that do not connect."""
    parts = shapely.get_parts(free_space(arena, clearance))
    parts = parts[shapely.area(parts) > 0]
    shapely.prepare(parts)
    return parts


class ClearOfWalls(Shared):
    """Called with points, it moves those that are on or in a wall to the nearest free place."""

    def __init__(self, arena: Arena) -> None:
        self._gap, self._free = 1e-6 * max(arena.size), free_space(arena)
        self._edge = self._free.boundary
        shapely.prepare(self._edge)
        self._moved = functools.lru_cache(maxsize=1024)(self._move)

    def _move(self, x: float, y: float) -> np.ndarray:
        nearest = shapely.get_coordinates(shapely.shortest_line(self._edge, shapely.Point(x, y)))[0]
        offset = nearest - (x, y)
        return nearest + offset * self._gap / max(np.hypot(*offset), 1e-300)

    def __call__(self, points: np.ndarray) -> np.ndarray:
        points = np.array(points, dtype=float)
        for index in np.flatnonzero(~shapely.intersects_xy(self._free, points)):
            points[index] = self._moved(*points[index])
        return points
