"""What the schema cannot see: keys that disagree, bad polygons, and things in impossible places."""

import math

import numpy as np
import shapely

from swarmsim.base.errors import InputError
from swarmsim.scenario import geometry, limits, regions, schema
from swarmsim.scenario.geometry import shown
from swarmsim.scenario.line_numbers import Key
from swarmsim.scenario.schema import Scenario


def check(scenario: Scenario) -> None:
    _check_arena(scenario)
    for key, section in sorted(scenario.sections().items(), key=lambda item: -len(item[0])):  # inner first
        section.check(scenario, key)
    scenario.field.check_sources(scenario)
    if scenario.robots.labels == "assigned" and not scenario.field.tells_sources_apart:
        raise scenario.error(
            ("robots", "labels"),
            f"a {scenario.field.kind} field cannot be told apart by source. Use 'nearest'.",
        )
    free = geometry.free_space(scenario.arena)
    if free.is_empty:
        raise scenario.error(("arena",), "no free space is left. Check the outline and the obstacles.")
    if isinstance(scenario.sources, list):
        for index, source in enumerate(scenario.sources):
            _check_source(scenario, source, ("sources", index), free)
    _check_start(scenario)
    regions.check_reachable(scenario)


def _check_arena(scenario: Scenario) -> None:
    arena = scenario.arena
    if max(arena.size) > 1e6 * min(arena.size):
        raise scenario.error(("arena", "size"), "one side is under a millionth of the other. Make it larger.")
    if max(map(abs, arena.center)) > limits.MAX_CENTER_TO_SIZE * min(arena.size):
        raise scenario.error(
            ("arena", "size"),
            "is too small for coordinates as large as the center's. Subtract the center from all of them.",
        )
    try:
        geometry.wall_segments(arena)
    except InputError as error:
        raise scenario.error(("arena", "map"), str(error)) from None
    shapes: dict[Key, list[schema.Point]] = {
        ("arena", "obstacles", index): points for index, points in enumerate(arena.obstacles)
    }
    if arena.outline:
        shapes["arena", "outline"] = arena.outline
        _check_inside_bounds(scenario, np.array(arena.outline), ("arena", "outline"))
    for key, points in shapes.items():
        if len(set(points)) < min(len(points), 3):
            raise scenario.error(key, "its points coincide. A wall needs 2 different points, a polygon 3.")
        if len(points) > 2 and not (polygon := shapely.Polygon(points)).is_valid:
            where = shapely.is_valid_reason(polygon).partition("[")[2].rstrip("]").replace(" ", ", ")
            raise scenario.error(
                key,
                f"the polygon crosses or touches itself at ({where}). List its corners in order around it.",
            )


def _check_source(scenario: Scenario, source: schema.Source, key: Key, free: shapely.Geometry) -> None:
    if (source.position is None) == (source.path is None):
        raise scenario.error(key, "give either 'position' or 'path'.")
    if source.vanishes is not None and source.vanishes <= source.appears:
        raise scenario.error((*key, "vanishes"), f"should be later than 'appears' ({source.appears}).")
    key += ("path" if source.path else "position",)
    route = source.route()
    _check_inside_bounds(scenario, route, key)
    if not geometry.has_walls(scenario.arena):
        return
    tolerance = geometry.tolerance(scenario.arena)
    if scenario.arena.outline:
        outline = shapely.Polygon(scenario.arena.outline).buffer(tolerance)
        if (place := geometry.first_exit(route, outline)) is not None:
            raise scenario.error(key, f"is outside the arena's outline at {shown(place)}. Move it.")
    # A source may be on a wall or pass through one, but not be placed inside one.
    places = source.path.places() if source.path else route
    if (place := geometry.first_inside_wall(places, free, tolerance)) is not None:
        where = "in a blocked or unknown cell of the map" if scenario.arena.map else "inside a wall"
        near = np.round(geometry.ClearOfWalls.of(scenario.arena)(place[None])[0], 3)
        raise scenario.error(
            key,
            f"{shown(place)} is {where}. Move it onto the wall's face, as at {shown(near)}, or clear of it.",
        )
    if source.path and (fault := source.path.check_walls(scenario.arena)):
        raise scenario.error(key, fault)


def _rounding(arena: schema.Arena) -> float:
    """How far rounding may have moved a coordinate."""
    return 4 * math.ulp(max(map(abs, arena.bounds)))


def _check_inside_bounds(scenario: Scenario, points: np.ndarray, key: Key) -> None:
    left, bottom, right, top = scenario.arena.bounds
    rounding = 1e-12 * max(map(abs, scenario.arena.bounds))
    outside = (points < (left - rounding, bottom - rounding)) | (points > (right + rounding, top + rounding))
    keys = "the map's origin or resolution" if scenario.arena.map else "arena.size or arena.center"
    for point in points[outside.any(axis=1)][:1]:
        raise scenario.error(
            key,
            f"{shown(point)} is outside the arena, which spans x {left:.15g} to {right:.15g} and "
            f"y {bottom:.15g} to {top:.15g}. Move it, or change {keys}.",
        )


def _check_start(scenario: Scenario) -> None:
    robots, key = scenario.robots, ("robots", "start", "positions")
    if robots.start.positions is None:
        return
    points = np.array(robots.start.positions)
    if len(points) != robots.count:
        raise scenario.error(key, f"{len(points)} places for {robots.count} robots. Make the two agree.")
    _check_inside_bounds(scenario, points, key)
    radius = max(robots.radius * (1 - 1e-9) - _rounding(scenario.arena), 0)
    # Undo the margin that free_space adds, so that a robot may start touching a wall.
    free = geometry.free_space(scenario.arena, radius / 1.005)
    edge = np.minimum(points - scenario.arena.bounds[:2], scenario.arena.bounds[2:] - points).min(axis=1)
    misplaced = ~shapely.intersects_xy(free, points) | (edge < radius)
    for index in np.flatnonzero(misplaced)[:1]:
        raise scenario.error((*key, int(index)), "this robot would be inside a wall. Move it.")
    if robots.radius > 0:
        shapes = shapely.points(points)
        pairs = shapely.STRtree(shapes).query(shapes, "dwithin", 2 * radius)
        for first, second in pairs.T[pairs[0] < pairs[1]][:1]:
            raise scenario.error(
                (*key, int(second)), f"overlaps robot {first}. Move it, or lower the radius."
            )
