"""What the schema cannot see: keys that disagree, bad polygons, and things in impossible places."""

import math

import numpy as np
import shapely

from swarmsim.base.errors import InputError
from swarmsim.scenario import geometry, limits, schema
from swarmsim.scenario.data.grids import grid_values
from swarmsim.scenario.data.tracks import track_samples
from swarmsim.scenario.places import Key
from swarmsim.scenario.schema import Scenario


def check(scenario: Scenario) -> None:
    _check_arena(scenario)
    _check_data(scenario)
    _check_field(scenario)
    free = geometry.free_space(scenario.arena)
    if free.is_empty:
        raise scenario.error(("arena",), "no free space is left. Check the outline and the obstacles.")
    if isinstance(scenario.sources, list):
        for index, source in enumerate(scenario.sources):
            _check_source(scenario, source, ("sources", index), free)
    _check_start(scenario)


def source_count(scenario: Scenario) -> int:
    return len(scenario.sources) if isinstance(scenario.sources, list) else scenario.sources.count


def _check_arena(scenario: Scenario) -> None:
    arena = scenario.arena
    if max(arena.size) > 1e6 * min(arena.size):
        raise scenario.error(("arena", "size"), "one side is under a millionth of the other. Make it larger.")
    if max(map(abs, arena.center)) > limits.MAX_CENTER_TO_SIZE * min(arena.size):
        raise scenario.error(
            ("arena", "size"),
            "is too small for coordinates as large as the center's. Subtract the center from all of them.",
        )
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


def _check_data(scenario: Scenario) -> None:
    for key, section in scenario.data_sections().items():
        is_grid = isinstance(section, schema.GridField)
        inline = "values" if is_grid else "samples"
        rows = getattr(section, inline)
        if (section.file is None) == (rows is None):
            raise scenario.error(key, f"give either 'file' or '{inline}'.")
        if rows is None:
            try:
                grid_values(section) if isinstance(section, schema.GridField) else track_samples(section)
            except InputError as error:
                raise scenario.error((*key, "file"), str(error)) from None
        elif any(getattr(section, name, None) for name in ("columns", "header", "row_names")):
            raise scenario.error(
                key, f"columns, header and row_names describe a file, not '{inline}'. Remove them."
            )
        elif is_grid and (len(rows) < 2 or len(rows[0]) < 2 or len(set(map(len, rows))) > 1):
            raise scenario.error((*key, inline), "give at least 2 rows, all of one length, at least 2.")
        elif not is_grid and (not rows or rows != sorted(rows, key=lambda row: row[0])):
            raise scenario.error((*key, inline), "give at least one [t, x, y], in the order of time.")


def _check_field(scenario: Scenario) -> None:
    field = scenario.field
    if isinstance(field, schema.LandscapeField):
        _check_landscape(scenario, field)
    elif not source_count(scenario):
        raise scenario.error(("sources",), "there are none. Add one, as in sources: [{position: [1, 0]}]")
    if scenario.robots.labels == "assigned" and field.kind in ("grid", "landscape"):
        raise scenario.error(
            ("robots", "labels"), f"a {field.kind} cannot be told apart by source. Use 'nearest'."
        )
    if isinstance(field, schema.PlumeField):
        if math.hypot(*field.wind) < limits.MIN_LENGTH:
            raise scenario.error(("field", "wind"), "a plume needs wind. Try [0.02, 0].")
        life = puff_life(scenario.arena, field)
        if max(life, life * field.puff_rate * source_count(scenario)) > limits.MAX_PUFFS:
            raise scenario.error(
                ("field",), f"over {limits.MAX_PUFFS:,} puffs. Raise the wind, or lower puff_rate."
            )


def puff_life(arena: schema.Arena, plume: schema.PlumeField) -> int:
    """Ticks until a puff is well past the arena, wherever it started."""
    return math.ceil(1.25 * math.hypot(*arena.size) / math.hypot(*plume.wind))


def _check_landscape(scenario: Scenario, field: schema.LandscapeField) -> None:
    from swarmsim.optimize.problems import get_problem

    try:
        dimensions = len(get_problem(field.problem).bounds)
    except InputError as error:
        raise scenario.error(("field", "problem"), str(error)) from None
    if dimensions != 2:
        raise scenario.error(("field", "problem"), f"has {dimensions} dimensions. Choose a problem with 2.")
    if source_count(scenario):
        raise scenario.error(("sources",), "a landscape's peaks are its sources. Write sources: []")


def _check_source(scenario: Scenario, source: schema.Source, key: Key, free: shapely.Geometry) -> None:
    if (source.position is None) == (source.path is None):
        raise scenario.error(key, "give either 'position' or 'path'.")
    if source.vanishes is not None and source.vanishes <= source.appears:
        raise scenario.error((*key, "vanishes"), f"should be later than 'appears' ({source.appears}).")
    key += ("path" if source.path else "position",)
    route = route_of(source)
    _check_inside_bounds(scenario, route, key)
    if not geometry.has_walls(scenario.arena):
        return
    tolerance = geometry.tolerance(scenario.arena)
    if scenario.arena.outline:
        outline = shapely.Polygon(scenario.arena.outline).buffer(tolerance)
        if (place := geometry.first_exit(route, outline)) is not None:
            raise scenario.error(key, f"is outside the arena's outline at {_shown(place)}. Move it.")
    # A source may be on a wall or pass through one, but not be placed inside one.
    places = route[:1] if isinstance(source.path, schema.CirclePath) else route
    if (place := geometry.first_inside_wall(places, free, tolerance)) is not None:
        raise scenario.error(
            key, f"{_shown(place)} is inside a wall. Move it onto the wall's face, or clear of it."
        )
    if isinstance(source.path, schema.WanderPath) and not shapely.intersects_xy(free, *route[0]):
        raise scenario.error(key, f"{_shown(route[0])} is on a wall, where it cannot wander. Move it clear.")


def _shown(point: np.ndarray) -> str:
    return f"({point[0]:.15g}, {point[1]:.15g})"


def route_of(source: schema.Source) -> np.ndarray:
    """The line along which a source is known to go."""
    match path := source.path:
        case schema.CirclePath():
            angles = np.linspace(0, 2 * np.pi, 129)
            return path.center + path.radius * np.column_stack([np.cos(angles), np.sin(angles)])
        case schema.WaypointPath():
            return np.array(path.points + (path.points[:1] if path.ends == "loop" else []))
        case schema.TrackPath():
            return track_samples(path)[:, 1:]
        case schema.WanderPath():
            return np.array([path.start])
    return np.array([source.position])


def _rounding(arena: schema.Arena) -> float:
    """How far rounding may have moved a coordinate."""
    return 4 * math.ulp(max(map(abs, arena.bounds)))


def _check_inside_bounds(scenario: Scenario, points: np.ndarray, key: Key) -> None:
    left, bottom, right, top = scenario.arena.bounds
    rounding = 1e-12 * max(map(abs, scenario.arena.bounds))
    outside = (points < (left - rounding, bottom - rounding)) | (points > (right + rounding, top + rounding))
    for point in points[outside.any(axis=1)][:1]:
        raise scenario.error(
            key,
            f"{_shown(point)} is outside the arena, which spans x {left:.15g} to {right:.15g} and "
            f"y {bottom:.15g} to {top:.15g}. Move it, or change arena.size or arena.center.",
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
