"""Gaussian puffs: their sum at points and in a picture, and their moves among walls."""

import math

import numpy as np

from swarmsim.base.jit import inner, kernel
from swarmsim.world.fields.base import EVERY_SOURCE
from swarmsim.world.walls import Walls, crosses, first_contact, first_hit

X, Y, VARIANCE, MASS, SOURCE, BORN = range(6)  # the columns of an array of puffs
CUTOFF = 25.0  # a puff is not felt beyond five standard deviations
_DRAWN = 3.5  # standard deviations, among walls
_RAYS = 48  # from each puff, that stand for its line of sight in a picture
_FEW = 200  # points, for which the plain sum is fast enough, and much quicker to compile
_MOST_SLIDES = 4  # in a tick


def concentration(
    walls: Walls | None, puffs: np.ndarray, points: np.ndarray, team: np.ndarray, out: np.ndarray
) -> None:
    """The sum at each point, in the order of the puffs. Among many, each puff visits only those near it."""
    out[:] = 0
    if len(points) <= _FEW:
        _add_all(walls, puffs, points, team, out)
        return
    x, y = points.T
    left, bottom = x.min(), y.min()
    width, height = x.max() - left, y.max() - bottom
    cell = max(math.sqrt(2 * width * height / len(x)), 2 * max(width, height) / len(x), 1e-9)
    grid = left, bottom, 1 / cell, int(width / cell) + 2, int(height / cell) + 2
    first, order = np.zeros(grid[3] * grid[4] + 2, dtype=np.int64), np.empty(len(x), dtype=np.int64)
    _add_near(walls, puffs, points, team, grid, first, order, out)


@inner
def _felt(walls: Walls | None, puffs: np.ndarray, p: int, dx: float, dy: float, team: int) -> float:
    square, variance = dx * dx + dy * dy, puffs[p, VARIANCE]
    if square >= CUTOFF * variance or (team != EVERY_SOURCE and team != puffs[p, SOURCE]):
        return 0.0
    if walls is not None:  # noqa: SIM102
        if first_hit(walls, puffs[p, X], puffs[p, Y], dx, dy) < 1:
            return 0.0
    return puffs[p, MASS] / (2 * math.pi * variance) * math.exp(-square / (2 * variance))


@kernel
def _add_all(
    walls: Walls | None, puffs: np.ndarray, points: np.ndarray, team: np.ndarray, out: np.ndarray
) -> None:
    for i in range(len(points)):
        for p in range(len(puffs)):
            out[i] += _felt(walls, puffs, p, points[i, 0] - puffs[p, X], points[i, 1] - puffs[p, Y], team[i])


@kernel
def _add_near(
    walls: Walls | None,
    puffs: np.ndarray,
    points: np.ndarray,
    team: np.ndarray,
    grid: tuple[float, float, float, int, int],
    first: np.ndarray,
    order: np.ndarray,
    out: np.ndarray,
) -> None:
    left, bottom, scale, columns, rows = grid
    for i in range(len(points)):  # a counting sort of the points by cell
        first[int((points[i, 1] - bottom) * scale) * columns + int((points[i, 0] - left) * scale) + 2] += 1
    for cell in range(1, len(first)):
        first[cell] += first[cell - 1]
    for i in range(len(points)):
        cell = int((points[i, 1] - bottom) * scale) * columns + int((points[i, 0] - left) * scale) + 1
        order[first[cell]] = i
        first[cell] += 1
    for p in range(len(puffs)):
        x, y, variance = puffs[p, X], puffs[p, Y], puffs[p, VARIANCE]
        reach = 1.000001 * math.sqrt(CUTOFF * variance) * scale
        across, up = (x - left) * scale, (y - bottom) * scale
        if across < -reach or up < -reach or across - reach >= columns or up - reach >= rows:
            continue
        west = int(across - reach) if across > reach else 0
        east = int(across + reach) + 1 if across + reach < columns else columns
        for row in range(
            int(up - reach) if up > reach else 0, int(up + reach) + 1 if up + reach < rows else rows
        ):
            for k in range(first[row * columns + west], first[row * columns + east]):
                i = order[k]
                out[i] += _felt(walls, puffs, p, points[i, 0] - x, points[i, 1] - y, team[i])


def slide(walls: Walls | None, places: np.ndarray, steps: np.ndarray, clearance: float) -> None:
    """Take the steps, in place, sliding along the walls that they meet."""
    if walls is None:
        places += steps
    else:
        _slide(walls, places, steps, clearance)


@kernel
def _slide(walls: Walls, places: np.ndarray, steps: np.ndarray, clearance: float) -> None:
    for p in range(len(places)):
        x, y, dx, dy = places[p, 0], places[p, 1], steps[p, 0], steps[p, 1]
        for _ in range(_MOST_SLIDES):
            share, wall_x, wall_y = first_contact(walls, x, y, dx, dy, clearance)
            if crosses(walls, x, y, x + share * dx, y + share * dy):
                break
            x, y, into = x + share * dx, y + share * dy, dx * wall_x + dy * wall_y
            if share == 1:
                break
            dx, dy = (1 - share) * (dx - into * wall_x), (1 - share) * (dy - into * wall_y)
        places[p, 0], places[p, 1] = x, y


def picture(walls: Walls | None, puffs: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """(len(y), len(x)) values, at evenly spaced x and y."""
    if walls is None:
        return _unobstructed(puffs, x, y)
    total = np.zeros((len(y), len(x)))
    if x[0] != x[1] and y[0] != y[1]:
        _splat(walls, np.array(puffs, dtype=float), x, y, np.empty(_RAYS + 1), np.empty(len(x)), total)
    return total


def _unobstructed(puffs: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """A Gaussian is a product of one across and one down, so their sum is a product of two matrices."""
    total = np.zeros((len(y), len(x)))
    for first in range(0, len(puffs), 4096):
        centers_x, centers_y, variance, mass = puffs[first : first + 4096].T
        across, down = (
            np.exp(np.maximum((along[:, None].astype(np.float32) - centers) ** 2 / (-2 * variance), -30))
            for along, centers in ((x, centers_x), (y, centers_y))
        )
        total += (down * (mass / (2 * np.pi * variance))) @ across.T
    return total


@kernel
def _splat(
    walls: Walls,
    puffs: np.ndarray,
    x: np.ndarray,
    y: np.ndarray,
    sight: np.ndarray,
    across: np.ndarray,
    out: np.ndarray,
) -> None:
    """Directions are measured along the rim of a diamond, from 0 to 4, which needs no trigonometry."""
    for p in range(len(puffs)):
        at_x, at_y, variance = puffs[p, X], puffs[p, Y], puffs[p, VARIANCE]
        reach, peak = _DRAWN * math.sqrt(variance), puffs[p, MASS] / (2 * math.pi * variance)
        for ray in range(_RAYS + 1):
            cos = abs(4 * ray / _RAYS - 2) - 1
            sin = math.copysign(1 - abs(cos), _RAYS / 2 - ray)
            scale = reach / math.sqrt(cos * cos + sin * sin)
            sight[ray] = (reach * first_hit(walls, at_x, at_y, scale * cos, scale * sin)) ** 2
        west, east = len(x), 0
        for column in range(len(x)):
            if abs(x[column] - at_x) < reach:
                west, east = min(west, column), column + 1
                across[column] = math.exp(-((x[column] - at_x) ** 2) / (2 * variance))
        for row in range(len(y)):
            dy = y[row] - at_y
            if abs(dy) < reach:
                height = peak * math.exp(-dy * dy / (2 * variance))
                for column in range(west, east):
                    dx = x[column] - at_x
                    turn = 2 - math.copysign(1 + dx / (abs(dx) + abs(dy) + 1e-300), dy)
                    if dx * dx + dy * dy < sight[int(turn * _RAYS / 4 + 0.5)]:
                        out[row, column] += height * across[column]
