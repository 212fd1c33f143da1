"""From the velocities that robots ask for to the moves that they make."""

import math

import numpy as np

from swarmsim.base.calls import Call, Stage
from swarmsim.base.jit import inner, kernel
from swarmsim.engine.drive import Drive
from swarmsim.engine.neighbors.grid import NeighborSearch
from swarmsim.scenario.schema import Scenario
from swarmsim.world.walls import Walls, crosses, first_contact, is_clear, toward_segment
from swarmsim.world.world import Stream, stream

Box = tuple[float, float, float, float]
_MOST_JAMS = 3  # contacts in a row that turn a robot without letting it move, as in a corner
_MOST_ERROR = 6.0  # standard deviations of motion noise; one move in 65 million is cut to this
_DETOUR_TICKS = 12  # then a robot tries straight on again, or two could circle each other for good
_SIDESTEPS = 12  # the directions that a robot with another in its way tries, evenly around the circle


class Motion:
    def __init__(self, scenario: Scenario, positions: np.ndarray, walls: Walls | None, drive: Drive) -> None:
        robots, bounds = scenario.robots, scenario.arena.bounds
        self._robots, self._walls, self._drive = robots, walls, drive
        left, bottom, right, top = bounds
        self._box = left + robots.radius, bottom + robots.radius, right - robots.radius, top - robots.radius
        # Even a point keeps a tiny distance from walls, so that rounding never puts it on the other side.
        self._clearance = max(robots.radius, 1e-6 * max(scenario.arena.size))
        self.blocked = np.zeros(robots.count, dtype=bool)
        self._positions, self.commands = positions, np.zeros_like(positions)
        self._traveled = np.zeros(1)
        # How much farther than at top speed noise could have carried each robot.
        self.reach = np.zeros(robots.count)
        self._is_simple = drive.has_position and not (drive.turns or robots.radius or robots.motion_noise)
        if robots.motion_noise:
            self._noise = stream(scenario.seed, Stream.MOTION)
        if robots.radius:
            self._detours = np.zeros((robots.count, 4))  # the last notch, its velocity, its ticks
            longest = max(robots.group_speeds) * (1 + _MOST_ERROR * robots.motion_noise)
            reach = 2 * (robots.radius + longest) * (1 + 1e-9)
            everyone = np.ones(robots.count, dtype=bool)  # a failed robot is still in the way
            self._near = NeighborSearch(positions, everyone, np.zeros(robots.count), bounds, reach, cap=None)
        else:
            limit = drive.speed if self._is_simple else np.empty(0)
            obstacles = self._box, walls, self._clearance
            self._move_points = Call(
                _move_points, positions, self.commands, limit, *obstacles, self.blocked, self._traveled
            )

    @property
    def traveled(self) -> float:
        return self._traveled.item()

    def calls(self) -> list[Call] | None:
        """What `move` does, if it needs no Python."""
        return [self._move_points] if self._is_simple else None

    def move(self) -> None:
        """Move the robots in place. Their `commands` are used up."""
        if self._is_simple:
            self._move_points()
            return
        robots, drive, positions, velocity = self._robots, self._drive, self._positions, self.commands
        stretch, traveled = None, self.traveled
        steering = velocity[drive.steered]
        drive.to_arena(velocity)
        _cap(velocity, drive.speed)
        if robots.radius:
            self._near.find()
        if drive.turns:
            velocity[drive.steered] = 0.0
            if robots.radius:  # a trial move finds the way around others, and the robot turns toward that
                self._move_bodies(positions.copy(), velocity, self._detours, _SIDESTEPS)
            velocity[drive.steered] = steering
            stretch, before = drive.turn(velocity), positions.copy()
        if robots.motion_noise:
            self._add_noise(velocity)
        if not robots.radius:
            self._move_points()
        elif not drive.turns:
            self._traveled += self._move_bodies(positions, velocity, self._detours, _SIDESTEPS)
        else:
            self._traveled += self._move_bodies(positions, velocity, np.zeros_like(self._detours), 1)
            self.blocked |= self._detours[:, 0] > 0
        if stretch is not None:  # a turning robot drives an arc
            self._traveled[0] = traveled + np.hypot(*(positions - before).T) @ stretch

    def _add_noise(self, velocity: np.ndarray) -> None:
        """The error has a mean of zero, so a move at top speed is as often too long as too short."""
        error = self._noise.standard_normal(velocity.shape)
        _cap(error, np.full(len(error), _MOST_ERROR))
        velocity += self._robots.motion_noise * np.hypot(velocity[:, :1], velocity[:, 1:]) * error
        self.reach += self._robots.motion_noise * self._drive.speed * np.hypot(*error.T)

    def _move_bodies(
        self, positions: np.ndarray, velocity: np.ndarray, detours: np.ndarray, directions: int
    ) -> float:
        near = self._near
        moving = positions, velocity, self._box, self._walls, self._clearance, self.blocked
        return _move_bodies(
            *moving, 2 * self._robots.radius, detours, directions, near.first, near.count, near.links
        )


@inner
def _shorten(velocity: np.ndarray, speed: np.ndarray) -> None:
    """Without a branch, since at top speed rounding alone decides which way it would go."""
    for i in range(len(speed)):
        vx, vy, top = velocity[i, 0], velocity[i, 1], speed[i]
        largest = max(max(abs(vx), abs(vy)), top)
        x, y = vx / largest, vy / largest  # so that the squares cannot overflow
        length = math.sqrt(x * x + y * y)
        is_over, short_x, short_y = length > top / largest, x * top / length, y * top / length
        velocity[i, 0], velocity[i, 1] = short_x if is_over else vx, short_y if is_over else vy


@kernel
def _cap(velocity: np.ndarray, speed: np.ndarray) -> None:
    _shorten(velocity, speed)


@inner
def _travel(
    x: float, y: float, dx: float, dy: float, box: Box, walls: Walls | None, clearance: float
) -> tuple[float, float, bool]:
    """Where a move ends, sliding along the arena's edge and the walls, and whether it met either."""
    end_x, end_y = min(max(x + dx, box[0]), box[2]), min(max(y + dy, box[1]), box[3])
    blocked = end_x != x + dx or end_y != y + dy
    if walls is not None:
        if is_clear(walls, x, y, end_x, end_y, 2 * clearance):  # rounded as below
            return (
                min(max(x + (end_x - x), box[0]), box[2]),
                min(max(y + (end_y - y), box[1]), box[3]),
                blocked,
            )
        at_x, at_y, jams = x, y, 0
        for _ in range(_MOST_JAMS + len(walls[0])):  # a finely drawn curve has many segments to a move
            dx, dy = end_x - at_x, end_y - at_y
            share, wall_x, wall_y = first_contact(walls, at_x, at_y, dx, dy, clearance)
            next_x = min(max(at_x + share * dx, box[0]), box[2])
            next_y = min(max(at_y + share * dy, box[1]), box[3])
            if crosses(walls, x, y, next_x, next_y):  # the tick as a whole may not cut a corner either
                return at_x, at_y, True
            at_x, at_y = next_x, next_y
            if share == 1:
                break
            blocked = True
            into = dx * wall_x + dy * wall_y
            jams = 0 if share > 1e-9 else jams + (into * into >= 1e-4 * (dx * dx + dy * dy))
            if jams == _MOST_JAMS:
                break
            end_x = min(max(at_x + (1 - share) * (dx - into * wall_x), box[0]), box[2])
            end_y = min(max(at_y + (1 - share) * (dy - into * wall_y), box[1]), box[3])
        return at_x, at_y, blocked
    return end_x, end_y, blocked


@Stage
def _move_points(
    tick: int,
    positions: np.ndarray,
    velocity: np.ndarray,
    speed: np.ndarray,
    box: Box,
    walls: Walls | None,
    clearance: float,
    blocked: np.ndarray,
    total: np.ndarray,
) -> None:
    """`speed` is empty if the velocities have been capped already."""
    _shorten(velocity, speed)
    traveled = 0.0
    for i in range(len(positions)):
        x, y, vx, vy = positions[i, 0], positions[i, 1], velocity[i, 0], velocity[i, 1]
        end_x, end_y, blocked[i] = _travel(x, y, vx, vy, box, walls, clearance)
        positions[i, 0], positions[i, 1] = end_x, end_y
        traveled += math.sqrt((end_x - x) * (end_x - x) + (end_y - y) * (end_y - y))
    total[0] += traveled


@kernel
def _move_bodies(
    positions: np.ndarray,
    velocity: np.ndarray,
    box: Box,
    walls: Walls | None,
    clearance: float,
    blocked: np.ndarray,
    diameter: float,
    detours: np.ndarray,
    directions: int,
    first: np.ndarray,
    count: np.ndarray,
    links: np.ndarray,
) -> float:
    """One robot at a time, each turning right until it touches no other, as at a roundabout.

    While a robot keeps asking for the same direction, it straightens out by one notch a tick. That takes it
    along the rim of a crowd and out of its pockets, where trying straight on each time would jam.
    Each tries so many `directions`, and `velocity` is left as the one that it took.
    """
    traveled = 0.0
    for i in range(len(positions)):
        x, y, vx, vy = positions[i, 0], positions[i, 1], velocity[i, 0], velocity[i, 1]
        blocked[i] = vx != 0 or vy != 0
        along, aside = vx * detours[i, 1] + vy * detours[i, 2], vx * detours[i, 2] - vy * detours[i, 1]
        persists = along > 2 * abs(aside) and detours[i, 3] < _DETOUR_TICKS + i % 8
        resumed = max(int(detours[i, 0]) - 1, 0) if persists else 0
        detours[i, 0], detours[i, 1], detours[i, 2] = 0, vx, vy
        detours[i, 3] = detours[i, 3] + 1 if resumed else 0
        for attempt in range(2 * directions if blocked[i] else 0):
            notch = (resumed + attempt // 2) % _SIDESTEPS
            turn, scale = -2 * math.pi * notch / _SIDESTEPS, 0.3 if attempt % 2 else 1.0
            cos, sin = scale * math.cos(turn), scale * math.sin(turn)
            end_x, end_y, met_wall = _travel(
                x, y, cos * vx - sin * vy, sin * vx + cos * vy, box, walls, clearance
            )
            free = True
            for link in range(first[i], first[i] + count[i]):
                dx, dy = toward_segment(
                    positions[links[link], 0], positions[links[link], 1], x, y, end_x, end_y
                )
                square = dx * dx + dy * dy
                away_x, away_y = x - positions[links[link], 0], y - positions[links[link], 1]
                if square < diameter * diameter and away_x * (end_x - x) + away_y * (end_y - y) < 0:
                    free = False
                    break
            if free:
                positions[i, 0], positions[i, 1], blocked[i] = end_x, end_y, met_wall or attempt + notch > 0
                detours[i, 0] = notch
                velocity[i, 0], velocity[i, 1] = cos * vx - sin * vy, sin * vx + cos * vy
                traveled += math.sqrt((end_x - x) * (end_x - x) + (end_y - y) * (end_y - y))
                break
    return traveled
