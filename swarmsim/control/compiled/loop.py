"""The compiled loop over all robots. Each controller gets a copy of it, with the globals below filled in."""

import math
from typing import Any

import numpy as np

from swarmsim.control.compiled.passing import as_velocity, generator_at
from swarmsim.control.senses import Observation, Wall

SENSE, ACT = range(2)
RNG_WORDS = 5  # an SFC64 generator's four words, and the half word that it may hold back
HEADER = 4  # a neighbor's dx, dy, distance and signal come before its shared words

WORDS = SHARED_WORDS = 0
robot_at: Any = None
neighbors_in: Any = None


def decide(
    tick: int,
    constants: tuple[float, float, float],
    bounds: tuple[float, float, float, float],
    working: np.ndarray,
    position: np.ndarray,
    signal: np.ndarray,
    blocked: np.ndarray,
    wall: np.ndarray,
    wind: np.ndarray,
    first: np.ndarray,
    count: np.ndarray,
    links: np.ndarray,
    velocity: np.ndarray,
    memory: np.ndarray,
    said: np.ndarray,
    heard: np.ndarray,
    heard_at: np.ndarray,
    undo: np.ndarray,
    cursor: np.ndarray,
    rng_state: np.ndarray,
    rng_addresses: tuple[int, ...],
) -> bool:
    """False if a robot asks for a bad velocity.

    Before each call, `cursor` gets the robot and the hook, and `undo` the robot's memory and the generator's
    state, so that a call that fails can be repeated in plain Python.
    """
    max_speed, radio_range, radius = constants
    rng = generator_at(rng_addresses)
    for phase in range(SENSE, ACT + 1):
        for i in range(len(memory)):
            if not working[i]:
                continue
            x, y = position[i, 0], position[i, 1]
            start, hearing = first[i], count[i] if phase == ACT else 0
            for k in range(hearing):
                j = np.uint64(links[np.uint64(start + k)])
                dx, dy = said[j, 0] - x, said[j, 1] - y
                heard[k, 0], heard[k, 1], heard[k, 2] = dx, dy, math.sqrt(dx * dx + dy * dy)
                for word in range(HEADER - 1, HEADER + SHARED_WORDS):
                    heard[k, word] = said[j, word]
            obs = Observation(
                tick,
                (x, y),
                signal[i],
                max_speed,
                bounds,
                blocked[i],
                neighbors_in(heard_at, hearing),
                Wall(wall[i, 0], wall[i, 1], wall[i, 2]),
                (wind[i, 0], wind[i, 1]),
                radio_range,
                radius,
            )
            cursor[0], cursor[1] = i, phase
            for word in range(RNG_WORDS):
                undo[word] = rng_state[word]
            for word in range(WORDS):
                undo[RNG_WORDS + word] = memory[i, word]

            robot = robot_at(memory, i)
            if phase == ACT:
                vx, vy = as_velocity(robot.act(obs, rng))
                if not (math.isfinite(vx) and math.isfinite(vy)):
                    return False
                velocity[i, 0], velocity[i, 1] = vx, vy
            else:
                if tick == 0:
                    robot.start(obs, rng)
                robot.sense(obs)
                said[i, 0], said[i, 1], said[i, HEADER - 1] = x, y, signal[i]
                for word in range(SHARED_WORDS):
                    said[i, HEADER + word] = memory[i, word]
    return True
