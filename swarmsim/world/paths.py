"""How one source moves. A path gives its positions for consecutive ticks, a block at a time."""

from collections.abc import Callable
from functools import partial

import numpy as np
import shapely

from swarmsim.scenario import schema, tables
from swarmsim.world.placement import free_space

Path = Callable[[np.ndarray], np.ndarray]  # ticks (count,) -> positions (count, 2)


def make_path(source: schema.Source, arena: schema.Arena, rng: np.random.Generator) -> Path:
    match path := source.path:
        case schema.CirclePath():
            return partial(_circle, path)
        case schema.WaypointPath():
            return partial(_waypoints, path)
        case schema.TrackPath():
            samples = tables.track_samples(path)
            return partial(_between, samples[:, 0], samples[:, 1:])
        case schema.WanderPath():
            return _Wander(path, free_space(arena), rng.spawn(1)[0])
    return partial(_still, np.array(source.position, dtype=float))


def _still(position: np.ndarray, ticks: np.ndarray) -> np.ndarray:
    return np.broadcast_to(position, (len(ticks), 2))


def _between(marks: np.ndarray, points: np.ndarray, at: np.ndarray) -> np.ndarray:
    return np.column_stack([np.interp(at, marks, points[:, 0]), np.interp(at, marks, points[:, 1])])


def _circle(path: schema.CirclePath, ticks: np.ndarray) -> np.ndarray:
    rate = (-1 if path.clockwise else 1) * path.speed / path.radius  # radians per tick
    angle = path.phase + rate * ticks
    return path.center + path.radius * np.column_stack([np.cos(angle), np.sin(angle)])


def _waypoints(path: schema.WaypointPath, ticks: np.ndarray) -> np.ndarray:
    way_back = {"loop": path.points[:1], "bounce": path.points[-2::-1], "stop": []}[path.ends]
    points = np.array(path.points + way_back, dtype=float)
    along = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(points, axis=0).T))])
    lap = along[-1] if path.ends != "stop" and along[-1] > 0 else np.inf
    return _between(along, points, path.speed * ticks % lap)


class _Wander:
    """A walk with a drifting heading. At a wall it waits a tick and takes a new heading at random."""

    def __init__(self, path: schema.WanderPath, free: shapely.Geometry, rng: np.random.Generator) -> None:
        self.path, self.free, self.rng = path, free, rng
        self.position = np.array(path.start, dtype=float)
        self.heading = rng.uniform(0, 2 * np.pi)

    def __call__(self, ticks: np.ndarray) -> np.ndarray:
        walk = self.position[None]
        while len(walk) <= len(ticks):
            headings = self.heading + np.cumsum(
                self.rng.normal(0, self.path.turn, len(ticks) + 1 - len(walk))
            )
            steps = self.path.speed * np.column_stack([np.cos(headings), np.sin(headings)])
            ahead = np.cumsum(np.concatenate([walk[-1:], steps]), axis=0)
            self.heading = headings[-1]
            if self.path.speed > 0 and not self.free.covers(shapely.linestrings(ahead)):
                legs = shapely.linestrings(np.stack([ahead[:-1], ahead[1:]], axis=1))
                clear = int(np.argmin(shapely.covers(self.free, legs)))
                ahead = ahead[[*range(clear + 1), clear]]
                self.heading = self.rng.uniform(0, 2 * np.pi)
            walk = np.concatenate([walk, ahead[1:]])
        self.position = walk[-1]
        return walk[:-1]
