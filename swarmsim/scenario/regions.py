"""Where robots start and, in a map, the part of the free space that they can reach from there."""

import numpy as np
import shapely

from swarmsim.scenario import geometry
from swarmsim.scenario.schema import Scenario

Box = tuple[float, float, float, float]  # left, bottom, right, top
_POCKET = 0.25  # a region with less than this share of the largest one's area


def start_box(scenario: Scenario) -> Box:
    """The rectangle in which robots start, before it is cut to the arena."""
    start = scenario.robots.start
    scale = (scenario.robots.count / start.size_for) ** start.growth / 2
    x, y = start.center or scenario.arena.center
    width, height = start.size or scenario.arena.size
    return x - scale * width, y - scale * height, x + scale * width, y + scale * height


def box_shape(box: Box) -> shapely.Geometry:
    """It may be flat."""
    left, bottom, right, top = box
    return shapely.multipoints([(left, bottom), (right, bottom), (right, top), (left, top)]).convex_hull


def reachable_space(scenario: Scenario) -> shapely.Geometry:
    """Where the robots' centers can be. Without a map, that is all the free space.

    With one, it is the regions of the listed starts, or else one region under the start rectangle:
    that of the first source, unless it is a pocket, and otherwise the largest.
    """
    arena, robots = scenario.arena, scenario.robots
    if arena.map is None:
        return geometry.free_space(arena, robots.radius)
    if robots.start.positions is not None:
        parts = geometry.regions(arena, robots.radius / 1.005)
        starts = shapely.multipoints(robots.start.positions)
        space = shapely.multipolygons(parts[shapely.dwithin(parts, starts, geometry.tolerance(arena))])
        shapely.prepare(space := space or shapely.Polygon())
        return space
    parts, box = geometry.regions(arena, robots.radius), box_shape(start_box(scenario))
    parts = parts[shapely.intersects(parts, box)]
    if not len(parts):
        return shapely.Polygon()
    areas = shapely.area(parts)
    if robots.start.size is not None and box.area:
        areas = shapely.area(shapely.intersection(parts, box))
    if isinstance(scenario.sources, list) and scenario.sources:
        first = shapely.Point(scenario.sources[0].route()[0])
        is_near = shapely.dwithin(parts, first, 1.5 * robots.radius + geometry.tolerance(arena))
        areas = areas * np.where(is_near, 1 / _POCKET, 1)
    return parts[areas.argmax()]


def check_reachable(scenario: Scenario) -> None:
    """Refuse a listed source that a map's walls seal off, or warn where the starts suggest it is meant."""
    if scenario.arena.map is None or not isinstance(scenario.sources, list):
        return
    space, parts = reachable_space(scenario), geometry.regions(scenario.arena, 0.0)
    if space.is_empty:
        return  # placing the robots says so
    start, tolerance = scenario.robots.start, geometry.tolerance(scenario.arena)
    inside = shapely.multipoints(shapely.point_on_surface(shapely.get_parts(space)))
    areas, is_entered = shapely.area(parts), shapely.intersects(parts, inside)
    for index, source in enumerate(scenario.sources):
        route, key = source.route(), ("sources", index, "path" if source.path else "position")
        points = shapely.multipoints(route[:: 1 + len(route) // 1000])
        if shapely.dwithin(space, points, tolerance):
            continue
        holds = shapely.dwithin(parts, points, tolerance)
        if (holds & is_entered).any():
            if not shapely.dwithin(space, points, scenario.criteria.discovery_distance):
                scenario.warn(
                    key,
                    f"walls keep robots of radius {scenario.robots.radius:g} too far away to discover this "
                    "source. Lower the radius, or raise criteria.discovery_distance.",
                )
            continue
        area = areas[holds].sum()
        message = (
            f"{geometry.shown(route[0])} is in a sealed pocket of the map, of area {area:.3g}, which no "
            "robot can reach. Move the source or robots.start, or open the pocket in the picture."
        )
        if area < _POCKET * areas.max() or not (start.positions or start.size):
            raise scenario.error(key, message)
        scenario.warn(key, message)
