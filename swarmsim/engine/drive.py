"""Headings, a robot's own frame, and the drives that turn: the differential one, and a turn rate."""

import math

import numpy as np

from swarmsim.base.jit import kernel
from swarmsim.scenario.schema import Scenario
from swarmsim.world.world import Stream, stream


class Drive:
    def __init__(self, scenario: Scenario, holonomic: np.ndarray) -> None:
        """`holonomic` marks the robots whose controllers return a velocity on any drive."""
        robots = scenario.robots
        self.speed = np.repeat(robots.group_speeds, robots.group_counts)
        self.is_differential, self.has_position = robots.drive == "differential", scenario.sensor.position
        self.turns = self.is_differential or robots.turn_rate is not None
        self.turn_rate = robots.turn_rate or math.pi
        self.steered = ~holonomic & self.is_differential  # they command a speed and a turn
        self._holonomic = holonomic
        self.heading = np.full(robots.count, robots.start.heading or 0.0)
        if robots.start.heading is None and (self.turns or not self.has_position):
            self.heading = stream(scenario.seed, Stream.HEADING).uniform(-np.pi, np.pi, robots.count)
        # The angle of the x axis in which a robot senses and acts. Without a position that is its heading or,
        # for a holonomic controller, its first heading as odometry keeps it.
        self.frame = np.zeros(robots.count) if self.has_position else self.heading.copy()
        self._noise = robots.motion_noise * self.is_differential
        if self._noise:
            self._rng = stream(scenario.seed, "turn")

    def to_arena(self, commands: np.ndarray) -> None:
        """Turn commanded velocities from the robots' own frames into the arena's."""
        if not self.has_position:
            commands.view(complex)[:, 0] *= np.where(self.steered, 1, np.exp(1j * self.frame))

    def turn(self, commands: np.ndarray) -> np.ndarray | None:
        """Turn the robots, and replace their commands by their moves. Gives each arc over its chord."""
        before, slip, stretch = self.heading.copy(), np.zeros(len(commands)), None
        if self.is_differential:
            _adapt(commands, self.steered, self.heading, self.speed, self.turn_rate)
            forward, turn = commands.T.copy()
            if self._noise:
                slip = self._noise * turn * self._rng.standard_normal(len(turn))
            chord = np.sinc((turn + slip) / (2 * np.pi))
            commands.view(complex)[:, 0] = forward * chord * np.exp(1j * (before + (turn + slip) / 2))
            self.heading += turn + slip
            stretch = 1 / np.maximum(np.abs(chord), 1e-9)
        else:
            _steer(commands, self.heading, self.turn_rate)
        if not self.has_position:
            self.frame += np.where(self._holonomic, slip, self.heading - before)
        return stretch


def wrapped(angle: np.ndarray) -> np.ndarray:
    """From -pi to pi."""
    return np.where(np.abs(angle) <= np.pi, angle, (angle + np.pi) % (2 * np.pi) - np.pi)


@kernel
def _steer(velocity: np.ndarray, heading: np.ndarray, turn_rate: float) -> None:
    """Turn as far as allowed, and drive that part of the commanded velocity which lies ahead."""
    for i in range(len(velocity)):
        vx, vy = velocity[i, 0], velocity[i, 1]
        if vx != 0 or vy != 0:
            error = (math.atan2(vy, vx) - heading[i] + math.pi) % (2 * math.pi) - math.pi
            heading[i] += min(max(error, -turn_rate), turn_rate)
            ahead_x, ahead_y = math.cos(heading[i]), math.sin(heading[i])
            speed = max(vx * ahead_x + vy * ahead_y, 0.0)
            velocity[i, 0], velocity[i, 1] = speed * ahead_x, speed * ahead_y


@kernel
def _adapt(
    commands: np.ndarray, steered: np.ndarray, heading: np.ndarray, speed: np.ndarray, turn_rate: float
) -> None:
    """Make every command a forward speed and a turn, within the limits.

    For a velocity, a robot turns its nearer end toward it, and drives the part that lies along its way.
    """
    for i in range(len(commands)):
        forward, turn = commands[i, 0], commands[i, 1]
        if not steered[i] and (forward != 0 or turn != 0):
            vx, vy = forward, turn
            error = (math.atan2(vy, vx) - heading[i] + math.pi / 2) % math.pi - math.pi / 2
            turn = min(max(error, -turn_rate), turn_rate)
            forward = vx * math.cos(heading[i] + turn / 2) + vy * math.sin(heading[i] + turn / 2)
        commands[i, 0] = min(max(forward, -speed[i]), speed[i])
        commands[i, 1] = min(max(turn, -turn_rate), turn_rate)
