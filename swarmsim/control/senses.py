"""What robots can know: one robot's view, and the arrays from which every robot's is made."""

import dataclasses
import math
import typing
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from swarmsim.control.vec import Vec

NEIGHBOR_FIELDS = ("dx", "dy", "distance", "signal")
NEIGHBOR_EXTRAS = ("id", "group", "bearing")  # these and `offset` give way to a shared field of that name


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
    """Nearest first, with offset, dx, dy, distance, bearing, signal, id, group and the shared fields."""
    wall: Wall
    wind: tuple[float, float]
    radio_range: float
    radius: float
    """Of the robot's own body."""
    id: int = 0
    group: int = 0
    heading: float = 0.0
    """The direction that the robot faces, in radians."""
    max_turn: float = 0.0
    """The largest turn in a tick, where `act` returns a speed and a turn. Otherwise 0."""
    beams: np.ndarray = np.empty(0)
    """The distances to walls, counterclockwise from the heading. A beam that meets none reads its range."""

    @property
    def here(self) -> Vec:
        """The position as a Vec."""
        return tuple.__new__(Vec, self.position)


# Each has an array in `Senses.readings`. Its type tells the plain and the compiled loop how to read a row.
READINGS: dict[str, Any] = {
    name: kind
    for name, kind in typing.get_type_hints(Observation).items()
    if name not in ("tick", "neighbors")
}


def bearing(dx: float, dy: float, heading: float) -> float:
    """From -pi to pi, counterclockwise from the heading."""
    angle = math.atan2(dy, dx)
    return (angle - heading + math.pi) % (2 * math.pi) - math.pi if heading else angle


@dataclasses.dataclass(slots=True)
class Senses:
    """The readings of all robots, a row each. Robot i hears `links[first[i] : first[i] + count[i]]`.

    The arrays in `readings` are filled in place. One that is the same for all may be a broadcast row.
    """

    tick: int
    readings: dict[str, np.ndarray]
    working: np.ndarray
    place: np.ndarray  # the positions between which the offsets to neighbors are taken
    frame: np.ndarray  # the cosine and sine of each robot's own x axis; no rows if it is the arena's
    first: np.ndarray
    count: np.ndarray
    links: np.ndarray

    def pairs(self, rows: slice = slice(None)) -> tuple[np.ndarray, np.ndarray]:
        """The listener and the speaker of every link of some robots, listener by listener."""
        count = self.count[rows]
        listener = np.repeat(np.arange(len(self.count))[rows], count)
        skipped = np.repeat(self.first[rows] - (np.cumsum(count) - count), count)
        return listener, self.links.take(np.arange(len(listener)) + skipped)

    def offsets(self, listener: np.ndarray, speaker: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The dx, dy and distance of links, as their listeners sense them."""
        dx, dy = (axis.take(speaker) - axis.take(listener) for axis in self.place.T)
        distance = np.sqrt(dx * dx + dy * dy)
        if len(self.frame):
            cos, sin = (axis.take(listener) for axis in self.frame.T)
            dx, dy = cos * dx + sin * dy, cos * dy - sin * dx
        return dx, dy, distance
