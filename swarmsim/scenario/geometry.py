"""The arena as Shapely shapes."""

import numpy as np
import shapely

from swarmsim.scenario.schema import Arena


def has_walls(arena: Arena) -> bool:
    return bool(arena.obstacles or arena.outline)


def wall_segments(arena: Arena) -> np.ndarray:
    """Every edge of the outline and the obstacles, as rows of x0, y0, x1, y1."""
    segments = []
    for points in arena.obstacles + ([arena.outline] if arena.outline else []):
        ends = points[1:] + (points[:1] if len(points) > 2 else [])
        segments += [(*a, *b) for a, b in zip(points, ends) if a != b]
    return np.array(segments, dtype=float).reshape(-1, 4)


def free_space(arena: Arena, clearance: float = 0.0) -> shapely.Geometry:
    """The points that are at least `clearance` from every wall and from the arena's edge."""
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
