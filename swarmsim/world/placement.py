"""Where robots start, and where the short form puts its sources."""

import math

import numpy as np
import shapely

from swarmsim.base.jit import kernel
from swarmsim.scenario import geometry
from swarmsim.scenario.geometry import free_space
from swarmsim.scenario.regions import Box, box_shape, reachable_space, start_box
from swarmsim.scenario.schema import ManySources, Scenario

_MOST_ROUNDS = 200
_MOST_TRIES_AT_ONCE = 100_000


def place_robots(scenario: Scenario, rng: np.random.Generator) -> np.ndarray:
    robots = scenario.robots
    if robots.start.positions is not None:
        return np.array(robots.start.positions, dtype=float)
    free = reachable_space(scenario)
    box = _cut(start_box(scenario), free)
    if box is None:
        cure = "Move or enlarge it" + ", or lower robots.radius" * (robots.radius > 0)
        raise scenario.error(("robots", "start"), f"lies outside the arena's free space. {cure}.")
    if robots.radius > 0:
        points = _spaced_points(box, free, robots.count, 2 * robots.radius, rng)
    elif geometry.has_walls(scenario.arena):
        points = _uniform_points(box, free, robots.count, rng)
    else:
        points = rng.uniform(box[:2], box[2:], (robots.count, 2))
    if len(points) < robots.count:
        raise scenario.error(
            ("robots", "start"),
            f"has room for about {len(points)} robots of radius {robots.radius:g}, not {robots.count}. "
            "Enlarge it, or lower robots.count or robots.radius.",
        )
    is_sorted = robots.count > 2000 and not robots.groups  # groups go by number, and must start mixed
    return _in_strips(points, box) if is_sorted else points


def _in_strips(points: np.ndarray, box: Box) -> np.ndarray:
    """Renumbered so that neighbors lie close in memory, which keeps a large swarm in the cache."""
    strips = math.sqrt(len(points) / 16) / max(box[3] - box[1], 1e-300)
    return points[np.lexsort((points[:, 0], np.floor((points[:, 1] - box[1]) * strips)))]


def _cut(box: Box, free: shapely.Geometry) -> Box | None:
    """The bounds of the free part of a box, which may be flat."""
    shape = box_shape(box)
    common = free if shape.covers(free.envelope) else shape.intersection(free)
    return None if common.is_empty else common.bounds


def _uniform_points(box: Box, free: shapely.Geometry, count: int, rng: np.random.Generator) -> np.ndarray:
    """`count` points, or fewer if next to none of the box is free."""
    points = np.empty((0, 2))
    for attempt in range(_MOST_ROUNDS):
        tried = rng.uniform(box[:2], box[2:], (count + 100 * attempt, 2))
        points = np.concatenate([points, tried[shapely.intersects_xy(free, tried)]])
        if len(points) >= count:
            break
    return points[:count]


def _spaced_points(
    box: Box, free: shapely.Geometry, count: int, spacing: float, rng: np.random.Generator
) -> np.ndarray:
    """Uniform points, each kept only if it is `spacing` from those before; a honeycomb if they do not fit."""
    width, height = box[2] - box[0], box[3] - box[1]
    cell = max(spacing, math.sqrt(width * height / count), max(width, height) / count)
    latest = np.full((int(height / cell) + 3, int(width / cell) + 3), -1)
    points, earlier, placed = np.empty((count, 2)), np.empty(count, dtype=int), 0
    tries = 30 * count + 200
    for first in range(0, tries, _MOST_TRIES_AT_ONCE):
        tried = _uniform_points(box, free, min(tries - first, _MOST_TRIES_AT_ONCE), rng)
        placed = _keep_spaced(tried, spacing, (box[0], box[1], cell), latest, earlier, points, placed)
        if placed == count:
            return points
    return _honeycomb_points(box, free, count, spacing, rng)


@kernel
def _keep_spaced(
    tried: np.ndarray,
    spacing: float,
    grid: tuple[float, float, float],
    latest: np.ndarray,
    earlier: np.ndarray,
    points: np.ndarray,
    placed: int,
) -> int:
    """Add to `points`, and count them. A cell's points are a linked list: `latest`, then `earlier`."""
    for k in range(len(tried)):
        x, y = tried[k, 0], tried[k, 1]
        row, column = int((y - grid[1]) / grid[2]) + 1, int((x - grid[0]) / grid[2]) + 1
        fits = placed < len(points)
        for near in range(9):
            other = latest[row + near // 3 - 1, column + near % 3 - 1]
            while fits and other >= 0:
                fits = (points[other, 0] - x) ** 2 + (points[other, 1] - y) ** 2 >= spacing**2
                other = earlier[other]
        if fits:
            points[placed, 0], points[placed, 1] = x, y
            earlier[placed], latest[row, column] = latest[row, column], placed
            placed += 1
    return placed


def _honeycomb_points(
    box: Box, free: shapely.Geometry, count: int, spacing: float, rng: np.random.Generator
) -> np.ndarray:
    """Points at least `spacing` apart: shaken sites of a honeycomb, as coarse as still holds them all."""
    width, height = box[2] - box[0], box[3] - box[1]
    spacing *= 1 + 1e-9
    pitch = max(spacing, math.sqrt(width * height / count), max(width, height) / count)
    while True:
        rows = np.arange(0, height + 1e-9 * pitch, pitch * math.sqrt(3) / 2)
        x, y = np.meshgrid(np.arange(0, width + 1e-9 * pitch, pitch), rows)
        x[1::2] += pitch / 2
        sites = np.column_stack([x.ravel(), y.ravel()])[x.ravel() <= width] + box[:2]
        sites = sites[shapely.intersects_xy(free, sites)]
        if len(sites) >= 1.5 * count or pitch == spacing or x.size > 100 * count + 1e6:
            break
        pitch = max(spacing, 0.8 * pitch)
    sites = rng.permutation(sites)[:count]
    angle = rng.uniform(0, 2 * np.pi, len(sites))
    shift = (pitch - spacing) / 2 * np.sqrt(rng.random(len(sites)))
    shaken = np.clip(sites + (shift * [np.cos(angle), np.sin(angle)]).T, box[:2], box[2:])
    return np.where(shapely.intersects_xy(free, shaken)[:, None], shaken, sites)


def place_sources(scenario: Scenario, many: ManySources, rng: np.random.Generator) -> np.ndarray:
    """Each source's position, or the center of its circle."""
    clearance = many.margin + (many.radius if many.motion == "circle" else 0)
    if scenario.arena.map is None:
        free = free_space(scenario.arena, clearance)
    elif clearance <= scenario.robots.radius:
        free = reachable_space(scenario)
    else:
        parts = geometry.regions(scenario.arena, clearance)
        parts = parts[shapely.intersects(reachable_space(scenario), shapely.point_on_surface(parts))]
        shapely.prepare(free := shapely.multipolygons(parts) or shapely.Polygon())
    if free.is_empty:
        points = np.empty((0, 2))
    elif many.layout == "grid":
        points = _grid_points(free, many.count)
    elif many.spacing > 0:
        points = _spaced_points(free.bounds, free, many.count, many.spacing, rng)
    else:
        points = _uniform_points(free.bounds, free, many.count, rng)
    if len(points) < many.count:
        raise scenario.error(
            ("sources",),
            f"only {len(points)} of {many.count} fit in the arena. Lower count, spacing, margin or radius.",
        )
    return points


def _grid_points(free: shapely.Geometry, count: int) -> np.ndarray:
    left, bottom, right, top = free.bounds
    side = math.ceil(math.sqrt(count))
    while True:
        steps = (np.arange(side) + 0.5) / side
        x, y = np.meshgrid(left + steps * (right - left), bottom + steps * (top - bottom))
        sites = np.column_stack([x.ravel(), y.ravel()])
        sites = sites[shapely.intersects_xy(free, sites)]
        if len(sites) >= count:
            return sites[np.linspace(0, len(sites) - 1, count).round().astype(int)]
        if side**2 > 100 * count + 1e4:
            return sites
        side += 1 + side // 10
