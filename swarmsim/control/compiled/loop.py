"""The compiled loop over all robots. Each controller gets a copy of it, with the globals below filled in."""

import math
from typing import Any

import numpy as np
from numba.extending import register_jitable

from swarmsim.control import senses
from swarmsim.control.compiled.generator import generator_at
from swarmsim.control.compiled.passing import as_velocity, observation_at
from swarmsim.control.compiled.stores import publish

SENSE, ACT = range(2)
RNG_WORDS = 5  # an SFC64 generator's four words, and the half word that it may hold back
HEADER = 4  # a neighbor's dx, dy, distance and signal come before its shared words

WORDS = SHARED_WORDS = 0
HAS_SENSE = HAS_NUMBERS = HAS_BEARING = False
robot_at: Any = None
neighbors_in: Any = None
bearing = register_jitable(senses.bearing)


def decide(
    tick: int,
    phases: tuple[int, int],
    links: np.ndarray,
    velocity: np.ndarray,
    readings: np.ndarray,
    working: np.ndarray,
    place: np.ndarray,
    frame: np.ndarray,
    first: np.ndarray,
    count: np.ndarray,
    lowest: int,
    memory: np.ndarray,
    said: np.ndarray,
    heard: np.ndarray,
    heard_at: np.ndarray,
    undo: np.ndarray,
    cursor: np.ndarray,
    rng_state: np.ndarray,
    rng_addresses: tuple[int, ...],
) -> bool:
    """Run the robots from number `lowest` on. False if one asks for a bad velocity.

    Before each call, `cursor` gets the robot and the hook, and `undo` the robot's memory and the generator's
    state, so that a call that fails can be repeated in plain Python.
    """
    rng, nobody = generator_at(rng_addresses), neighbors_in(heard_at, 0)
    for i in range(len(said) if phases[0] == SENSE else 0):
        said[i, 0], said[i, 1] = place[i, 0], place[i, 1]
        said[i, HEADER - 1] = observation_at(readings, i, tick, nobody).signal
    for phase in range(phases[0], phases[1] + 1):
        for row in range(len(memory)):
            own = np.uint64(lowest + row)
            if working[own] and (phase == ACT or HAS_SENSE or tick == 0):
                start, hearing = first[own], count[own] if phase == ACT else 0
                obs = observation_at(readings, own, tick, neighbors_in(heard_at, hearing))
                x, y = said[own, 0], said[own, 1]
                for k in range(hearing):
                    j = np.uint64(links[np.uint64(start + k)])
                    dx, dy = said[j, 0] - x, said[j, 1] - y
                    heard[k, 0], heard[k, 1], heard[k, 2] = dx, dy, math.sqrt(dx * dx + dy * dy)
                    for word in range(HEADER - 1, HEADER + SHARED_WORDS):
                        heard[k, word] = said[j, word]
                for k in range(hearing if len(frame) else 0):
                    dx, dy, cos, sin = heard[k, 0], heard[k, 1], frame[own, 0], frame[own, 1]
                    heard[k, 0], heard[k, 1] = cos * dx + sin * dy, cos * dy - sin * dx
                if HAS_NUMBERS:
                    for k in range(hearing):
                        other = observation_at(readings, links[start + k], tick, nobody)
                        heard[k, -3] = np.int64(other.id).view(np.float64)
                        heard[k, -2] = np.int64(other.group).view(np.float64)
                if HAS_BEARING:
                    for k in range(hearing):
                        heard[k, -1] = bearing(heard[k, 0], heard[k, 1], obs.heading)
                cursor[0], cursor[1] = own, phase
                for word in range(RNG_WORDS):
                    undo[word] = rng_state[word]
                for word in range(WORDS):
                    undo[RNG_WORDS + word] = memory[row, word]

                robot = robot_at(memory, row)
                if phase == ACT:
                    vx, vy = as_velocity(robot.act(obs, rng))
                    if not (math.isfinite(vx) and math.isfinite(vy)):
                        return False
                    velocity[own, 0], velocity[own, 1] = vx, vy
                else:
                    if tick == 0:
                        robot.start(obs, rng)
                    robot.sense(obs)
                publish(robot)
            for word in range(SHARED_WORDS if phase == SENSE else 0):
                said[own, HEADER + word] = memory[row, word]
    return True
