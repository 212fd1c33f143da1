"""The arena as Shapely shapes."""

import functools

import numpy as np
import shapely

from swarmsim.scenario.arena import Arena

_PIECE = 1000  # points of a route that are tested at once


def has_walls(arena: Arena) -> bool:
    return bool(arena.obstacles or arena.outline)


def tolerance(arena: Arena) -> float:
    """A point this close to a wall is on it."""
    return 1e-5 * max(arena.size)


def shown(point: np.ndarray | tuple[float, float]) -> str:
    return f"({point[0]:.15g}, {point[1]:.15g})"


def wall_segments(arena: Arena) -> np.ndarray:
    """Every edge of the outline and the obstacles, as rows of x0, y0, x1, y1."""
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
    return _free_space(arena.model_dump_json(), clearance)


@functools.lru_cache(maxsize=16)
def _free_space(described: str, clearance: float) -> shapely.Geometry:
    arena = Arena.model_validate_json(described)
    left, bottom, right, top = arena.bounds
    if 2 * clearance >= min(arena.size):
        return shapely.Polygon()
    space = shapely.box(left + clearance, bottom + clearance, right - clearance, top - clearance)
    if arena.outline:
        space = space.intersection(shapely.Polygon(arena.outline))
    solid = [shapely.Polygon(points) for points in arena.obstacles if len(points) > 2]
    # Buffering gives a wall without thickness an area. Its arcs are polygons inside the circle: 0.5% more.
    margin = max(1.005 * clearance, 1e-7 * max(arena.size))
    solid += list(shapely.buffer(shapely.linestrings(wall_segments(arena).reshape(-1, 2, 2)), margin))
    if solid:
        space = space.difference(shapely.union_all(solid))
    shapely.prepare(space)
    return space
