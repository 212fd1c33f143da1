"""Walls as line segments in a grid of cells, and the compiled questions that can be asked of them."""

import functools
import math
from collections.abc import Callable

import numpy as np
import shapely

from swarmsim.base.jit import inner, kernel
from swarmsim.scenario import geometry
from swarmsim.scenario.arena import Arena

# Rows of x0, y0, x1, y1, cell after cell (a segment is repeated in each cell that it touches);
# each cell's first row; the grid's left, bottom and cell size; its columns and rows.
Walls = tuple[np.ndarray, np.ndarray, tuple[float, float, float], tuple[int, int]]


def index_walls(arena: Arena) -> Walls | None:
    """None for a bare rectangle, which lets the compiler leave all wall code out."""
    return _index(arena) if geometry.has_walls(arena) else None


@geometry.per_arena(16)
def _index(arena: Arena) -> Walls | None:
    return index_segments(geometry.wall_segments(arena), arena)


def index_segments(segments: np.ndarray, arena: Arena) -> Walls | None:
    if not len(segments):
        return None
    (left, bottom, _, _), (width, height) = arena.bounds, arena.size
    cell = math.sqrt(width * height / len(segments)) / (2 if arena.map else 1)  # a map is mostly padding
    cell = max(cell, max(width, height) / (500 if arena.map else 1000))
    columns, rows = math.ceil(width / cell), math.ceil(height / cell)
    row, column = np.divmod(np.arange(rows * columns), columns)
    x, y, rim = left + column * cell, bottom + row * cell, 1e-6 * cell
    boxes = shapely.box(x - rim, y - rim, x + cell + rim, y + cell + rim)
    box, segment = shapely.STRtree(shapely.linestrings(segments.reshape(-1, 2, 2))).query(boxes, "intersects")
    return _listed(segments, box, segment, (left, bottom, cell), (columns, rows))


def _listed(
    segments: np.ndarray,
    cell: np.ndarray,
    segment: np.ndarray,
    grid: tuple[float, float, float],
    shape: tuple[int, int],
) -> Walls:
    order = np.lexsort((segment, cell))
    return (
        segments[segment[order]],
        np.searchsorted(cell[order], np.arange(math.prod(shape) + 1)),
        grid,
        shape,
    )


def wall_sensor(arena: Arena, reach: float) -> Callable[[np.ndarray, np.ndarray], None]:
    """`sense_walls` as a function of the positions and `out`, for an arena with walls."""
    walls, rim = (_index_nearest(arena, reach), 0.0) if arena.map else (index_walls(arena), reach)
    assert walls is not None
    return functools.partial(_sense_walls, walls, reach, rim)


@geometry.per_arena(4)
def _index_nearest(arena: Arena, reach: float) -> Walls:
    """Each cell lists the segments that could be nearest to a point in it. That is faster in a map."""
    walls, segments = _index(arena), geometry.wall_segments(arena)
    assert walls is not None
    (left, bottom, cell), (columns, rows) = walls[2:]
    centers = (np.mgrid[:rows, :columns].reshape(2, -1)[::-1].T.copy() + 0.5) * cell + (left, bottom)
    half, nearest = 0.7072 * cell, np.empty((len(centers), 3))  # from a cell's center to its corners
    sense_walls(walls, centers, min(reach, 8 * cell) + half, nearest)
    tree = shapely.STRtree(shapely.linestrings(segments.reshape(-1, 2, 2)))
    if reach > 8 * cell:
        far = np.flatnonzero(np.isinf(nearest[:, 2]))
        nearest[far, 2] = tree.query_nearest(
            shapely.points(centers[far]), return_distance=True, all_matches=False
        )[1]
    near = np.flatnonzero(nearest[:, 2] <= reach + half)
    within = np.minimum(nearest[near, 2] + half, reach) + half
    which, segment = tree.query(shapely.points(centers[near]), "dwithin", within)
    return _listed(segments, near[which], segment, *walls[2:])


@inner
def _cells(walls: Walls, x0: float, y0: float, x1: float, y1: float, rim: float) -> tuple[int, int, int, int]:
    """The first and last column, and the first and last row, within `rim` of the box around two points."""
    (left, bottom, cell), (columns, rows) = walls[2], walls[3]
    return (
        int(min(max((min(x0, x1) - rim - left) / cell, 0.0), columns - 1.0)),
        int(min(max((max(x0, x1) + rim - left) / cell, 0.0), columns - 1.0)),
        int(min(max((min(y0, y1) - rim - bottom) / cell, 0.0), rows - 1.0)),
        int(min(max((max(y0, y1) + rim - bottom) / cell, 0.0), rows - 1.0)),
    )


@inner
def is_clear(walls: Walls, x0: float, y0: float, x1: float, y1: float, rim: float) -> bool:
    """Whether the cells within `rim` of a line hold no wall at all."""
    first, columns = walls[1], walls[3][0]
    west, east, south, north = _cells(walls, x0, y0, x1, y1, rim)
    listed = 0
    for row in range(south, north + 1):
        listed += first[row * columns + east + 1] - first[row * columns + west]
    return listed == 0


@inner
def toward_segment(x: float, y: float, ax: float, ay: float, bx: float, by: float) -> tuple[float, float]:
    """The offset from a point to the nearest point of a segment."""
    ex, ey = bx - ax, by - ay
    length = ex * ex + ey * ey
    along = min(max(((x - ax) * ex + (y - ay) * ey) / length, 0.0), 1.0) if length > 0 else 0.0
    return ax - x + along * ex, ay - y + along * ey


@inner
def _ends(segments: np.ndarray, s: int, x: float, y: float) -> tuple[float, float, float, float]:
    """A segment's two ends, as offsets from a point."""
    return segments[s, 0] - x, segments[s, 1] - y, segments[s, 2] - x, segments[s, 3] - y


@inner
def crosses(walls: Walls, x0: float, y0: float, x1: float, y1: float) -> bool:
    """Whether the straight line between two points meets a wall."""
    if x0 == x1 and y0 == y1:
        return False
    segments, first, columns = walls[0], walls[1], walls[3][0]
    west, east, south, north = _cells(walls, x0, y0, x1, y1, 0.0)
    dx, dy = x1 - x0, y1 - y0
    for row in range(south, north + 1):
        for s in range(first[row * columns + west], first[row * columns + east + 1]):
            ax, ay, bx, by = _ends(segments, s, x0, y0)
            if (dx * ay - dy * ax) * (dx * by - dy * bx) <= 0:
                side = ax * by - ay * bx
                other_side = (ax - dx) * (by - dy) - (ay - dy) * (bx - dx)
                if side * other_side <= 0 and side != other_side:
                    return True
    return False


@inner
def _meets_disc(x: float, y: float, dx: float, dy: float, radius: float) -> float:
    """The share of a move from (x, y) at which it enters a disc around the origin; inf if it never does."""
    length, closing = dx * dx + dy * dy, -(x * dx + y * dy)
    inside = radius * radius * length - (x * dy - y * dx) ** 2
    return max((closing - math.sqrt(inside)) / length, 0.0) if closing > 0 and inside > 0 else math.inf


@inner
def first_contact(
    walls: Walls, x: float, y: float, dx: float, dy: float, radius: float
) -> tuple[float, float, float]:
    """The share of a move that a disc makes before it touches a wall, and the unit vector to that wall."""
    segments, first, columns = walls[0], walls[1], walls[3][0]
    west, east, south, north = _cells(walls, x, y, x + dx, y + dy, 2 * radius)
    low_x, high_x = x + min(dx, 0.0) - 2 * radius, x + max(dx, 0.0) + 2 * radius
    low_y, high_y = y + min(dy, 0.0) - 2 * radius, y + max(dy, 0.0) + 2 * radius
    earliest, wall_x, wall_y = 1.0, 0.0, 0.0
    for row in range(south, north + 1):
        for s in range(first[row * columns + west], first[row * columns + east + 1]):
            ax, ay, bx, by = segments[s, 0], segments[s, 1], segments[s, 2], segments[s, 3]
            off_x = (min(ax, bx) > high_x) | (max(ax, bx) < low_x)
            if off_x | (min(ay, by) > high_y) | (max(ay, by) < low_y):
                continue
            to_x, to_y = toward_segment(x, y, ax, ay, bx, by)
            gap = math.sqrt(to_x * to_x + to_y * to_y)
            if to_x * dx + to_y * dy <= 1e-9 * gap * (abs(dx) + abs(dy)):
                continue  # moving along it or away, and a segment is convex
            share = 0.0
            if gap > radius * (1 + 1e-6):
                share = min(
                    _meets_disc(x - ax, y - ay, dx, dy, radius), _meets_disc(x - bx, y - by, dx, dy, radius)
                )
                ex, ey = bx - ax, by - ay
                length = math.sqrt(ex * ex + ey * ey)
                side, rate = (ex * (y - ay) - ey * (x - ax)) / length, (ex * dy - ey * dx) / length
                if side * rate < 0 and abs(side) >= radius:
                    face = (abs(side) - radius) / abs(rate)
                    if 0 <= (x + face * dx - ax) * ex + (y + face * dy - ay) * ey <= length * length:
                        share = min(share, face)
            if share < earliest:
                earliest = share
                wall_x, wall_y = toward_segment(x + share * dx, y + share * dy, ax, ay, bx, by)
    gap = math.sqrt(wall_x * wall_x + wall_y * wall_y)
    return (earliest, wall_x / gap, wall_y / gap) if gap > 0 else (earliest, 0.0, 0.0)


def sense_walls(walls: Walls, positions: np.ndarray, reach: float, out: np.ndarray) -> None:
    """Fill each row of `out` with dx, dy and distance to the nearest wall within reach, or 0, 0, inf."""
    _sense_walls(walls, reach, reach, positions, out)


@kernel
def _sense_walls(walls: Walls, reach: float, rim: float, positions: np.ndarray, out: np.ndarray) -> None:
    segments, first, columns = walls[0], walls[1], walls[3][0]
    for i in range(len(positions)):
        x, y = positions[i, 0], positions[i, 1]
        nearest, to_x, to_y = math.inf, 0.0, 0.0
        west, east, south, north = _cells(walls, x, y, x, y, rim)
        for row in range(south, north + 1):
            for s in range(first[row * columns + west], first[row * columns + east + 1]):
                dx, dy = toward_segment(x, y, segments[s, 0], segments[s, 1], segments[s, 2], segments[s, 3])
                square = dx * dx + dy * dy
                is_nearer = (square < nearest) & (square <= reach * reach)
                nearest, to_x, to_y = (square, dx, dy) if is_nearer else (nearest, to_x, to_y)
        out[i, 0], out[i, 1], out[i, 2] = to_x, to_y, math.sqrt(nearest)


@inner
def first_hit(walls: Walls, x: float, y: float, dx: float, dy: float) -> float:
    """The share of the line from (x, y) by (dx, dy) at which it first meets a wall; 1 if it meets none."""
    segments, first, columns = walls[0], walls[1], walls[3][0]
    pieces = int(max(abs(dx), abs(dy)) / walls[2][2]) + 1  # each within a cell's size, nearest first
    earliest = 1.0
    for piece in range(pieces):
        a, b = piece / pieces, (piece + 1) / pieces
        west, east, south, north = _cells(walls, x + a * dx, y + a * dy, x + b * dx, y + b * dy, 0.0)
        for row in range(south, north + 1):
            for s in range(first[row * columns + west], first[row * columns + east + 1]):
                ax, ay, bx, by = _ends(segments, s, x, y)
                side_a, side_b = dx * ay - dy * ax, dx * by - dy * bx
                if side_a * side_b <= 0 and side_a != side_b:
                    share = (ax * by - ay * bx) / (side_b - side_a)
                    earliest = share if 0 <= share < earliest else earliest
        if earliest <= b:
            break
    return earliest


@kernel
def cast_beams(
    walls: Walls, positions: np.ndarray, headings: np.ndarray, reach: float, out: np.ndarray
) -> None:
    """Fill `out`, (robots, beams), with distances to walls, evenly counterclockwise from each heading.

    A beam that meets none reads `reach`. As for `sense_walls`, the arena's own edge is not a wall.
    """
    (left, bottom, cell), (columns, rows) = walls[2], walls[3]
    for i in range(len(positions)):
        x, y = positions[i, 0], positions[i, 1]
        length = min(reach, abs(x - left) + abs(y - bottom) + 2 * cell * (columns + rows))
        for beam in range(out.shape[1]):
            angle = headings[i] + 2 * math.pi * beam / out.shape[1]
            share = first_hit(walls, x, y, length * math.cos(angle), length * math.sin(angle))
            out[i, beam] = share * length if share < 1 else reach


def in_sight(walls: Walls | None, place: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Whether no wall lies between a place and each of some points."""
    seen = np.ones(len(points), dtype=bool)
    if walls is not None:
        _in_sight(walls, place[0], place[1], points, seen)
    return seen


@kernel
def _in_sight(walls: Walls, x: float, y: float, points: np.ndarray, out: np.ndarray) -> None:
    for i in range(len(points)):
        out[i] = not crosses(walls, x, y, points[i, 0], points[i, 1])


@geometry.per_arena(4)
def index_faces(arena: Arena) -> Walls | None:
    """The border of the free space, which lies on each segment's left. Walls that overlap are one here."""
    rings = [
        shapely.get_coordinates(ring)[:: 1 if ring.is_ccw == (ring_number == 0) else -1]
        for region in geometry.regions(arena, 0.0)
        for ring_number, ring in enumerate(shapely.get_rings(region))
    ]
    segments = np.concatenate([np.hstack([ring[:-1], ring[1:]]) for ring in rings])
    at_edge = np.abs(np.tile(segments.reshape(-1, 2, 2), 2) - arena.bounds) < geometry.tolerance(arena)
    return index_segments(segments[~at_edge.all(axis=1).any(axis=1)], arena)


@kernel
def count_walls(faces: Walls, x: float, y: float, points: np.ndarray, out: np.ndarray) -> None:
    """How often the straight line from a free place to each point enters a wall. Takes `index_faces`."""
    segments, first, columns, cell = faces[0], faces[1], faces[3][0], faces[2][2]
    for i in range(len(points)):
        dx, dy, out[i] = points[i, 0] - x, points[i, 1] - y, 0
        south, north = _cells(faces, x, y, x + dx, y + dy, 1e-7 * cell)[2:]
        for row in range(south, north + 1):
            a, b = 0.0, 1.0  # the part of the line that is in this row
            if north > south and dy != 0:
                low = faces[2][1] + (row - 1e-6) * cell - y
                a, b = min(max(low / dy, 0.0), 1.0), min(max((low + 1.000002 * cell) / dy, 0.0), 1.0)
            west, east = _cells(faces, x + a * dx, y, x + b * dx, y, 1e-7 * cell)[:2]
            for column in range(west, east + 1):
                for s in range(first[row * columns + column], first[row * columns + column + 1]):
                    ax, ay, bx, by = _ends(segments, s, x, y)
                    side_a, side_b = dx * ay - dy * ax, dx * by - dy * bx
                    if side_a <= 0 < side_b:
                        share = (ax * by - ay * bx) / (side_b - side_a)
                        hit_x, hit_y = x + share * dx, y + share * dy
                        home = _cells(faces, hit_x, hit_y, hit_x, hit_y, 0.0)  # other cells list it too
                        out[i] += 0 <= share < 1 and home[0] == column and home[2] == row
