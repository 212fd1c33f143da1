"""What robots can know: one robot's view, and the arrays from which every robot's is made."""

import dataclasses
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

NEIGHBOR_FIELDS = ("dx", "dy", "distance", "signal")


class Wall(NamedTuple):
    """The way to the nearest wall. With none in sensing range, it is 0, 0 and inf."""

    dx: float
    dy: float
    distance: float


class Observation(NamedTuple):
    """All that one robot knows in one tick."""

    tick: int
    position: tuple[float, float]
    signal: float
    """The field where the robot stands. Higher is better."""
    max_speed: float
    bounds: tuple[float, float, float, float]
    """The arena's left, bottom, right and top."""
    blocked: bool
    """Whether a wall, the arena's edge or another robot changed the last move."""
    neighbors: Sequence[Any]
    """Nearest first, each with dx, dy, distance, signal and the shared fields. Empty until `act`."""
    wall: Wall
    wind: tuple[float, float]
    radio_range: float
    radius: float
    """Of the robot's own body."""


@dataclasses.dataclass(slots=True)
class Senses:
    """The readings of all robots, a row each. Robot i hears `links[first[i] : first[i] + count[i]]`."""

    tick: int
    constants: tuple[float, float, float]  # top speed, radio range, body radius
    bounds: tuple[float, float, float, float]
    working: np.ndarray
    position: np.ndarray
    signal: np.ndarray
    blocked: np.ndarray
    wall: np.ndarray
    wind: np.ndarray
    first: np.ndarray
    count: np.ndarray
    links: np.ndarray

    def heard_by(self, robot: int) -> np.ndarray:
        return self.links[self.first[robot] : self.first[robot] + self.count[robot]]

    def pairs(self) -> tuple[np.ndarray, np.ndarray]:
        """The listener and the speaker of every link, listener by listener."""
        listener = np.repeat(np.arange(len(self.count)), self.count)
        skipped = self.first - (np.cumsum(self.count) - self.count)
        return listener, self.links[np.arange(len(listener)) + skipped[listener]]

    def observation(self, robot: int, neighbors: Sequence[Any] = ()) -> Observation:
        max_speed, radio_range, radius = self.constants
        return Observation(
            self.tick,
            tuple(self.position[robot].tolist()),
            float(self.signal[robot]),
            max_speed,
            self.bounds,
            bool(self.blocked[robot]),
            neighbors,
            Wall(*self.wall[robot].tolist()),
            tuple(self.wind[robot].tolist()),
            radio_range,
            radius,
        )
