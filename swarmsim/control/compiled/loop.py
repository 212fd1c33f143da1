"""The compiled loop over all robots. Each controller gets a copy of it, with the globals below filled in."""

import math
from typing import Any

import numpy as np
from numba.extending import register_jitable

from swarmsim.control import senses
from swarmsim.control.compiled.generator import generator_at
from swarmsim.control.compiled.hearing import DX, HEADER, SIGNAL, locate
from swarmsim.control.compiled.passing import as_velocity, copy_words, observation_at
from swarmsim.control.compiled.stores import publish

SENSE, ACT = range(2)
RNG_WORDS = 5  # an SFC64 generator's four words, and the half word that it may hold back

WORDS = SHARED_WORDS = 0
HAS_SENSE = HAS_NUMBERS = HAS_BEARING = SHARES_ARRAYS = False
robot_at: Any = None
neighbors_in: Any = None
bearing = register_jitable(senses.bearing)


class BadVelocityError(Exception):
    pass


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
    copies: np.ndarray,
    copies_at: np.ndarray,
    heard_at: np.ndarray,
    undo: np.ndarray,
    cursor: np.ndarray,
    rng_state: np.ndarray,
    rng_addresses: tuple[int, ...],
) -> None:
    """Run the robots from number `lowest` on.

    Before each call, `cursor` gets the robot and the hook, and `undo` the robot's memory and the generator's
    state, so that a call that fails can be repeated in plain Python.
    """
    rng, nobody = generator_at(rng_addresses), neighbors_in(heard_at, 0)
    for i in range(len(said) if phases[0] == SENSE else 0):
        speaker = observation_at(readings, i, tick, nobody)
        said[i, 0], said[i, 1], said[i, SIGNAL] = place[i, 0], place[i, 1], speaker.signal
        if HAS_NUMBERS:
            said[i, -3] = np.int64(speaker.id).view(np.float64)
            said[i, -2] = np.int64(speaker.group).view(np.float64)
    for phase in range(phases[0], phases[1] + 1):
        for row in range(len(memory)):
            own = np.uint64(lowest + row)
            if working[own] and (phase == ACT or HAS_SENSE or tick == 0):
                start, hearing = first[own], count[own] if phase == ACT else 0
                heard = neighbors_in(copies_at if SHARES_ARRAYS else heard_at, hearing)
                obs = observation_at(readings, own, tick, heard)
                locate(said, own, links, start, hearing, heard_at)
                for k in range(hearing if SHARES_ARRAYS or HAS_BEARING or len(frame) else 0):
                    j = links[start + k]
                    if len(frame):
                        dx, dy, cos, sin = said[j, DX], said[j, DX + 1], frame[own, 0], frame[own, 1]
                        said[j, DX], said[j, DX + 1] = cos * dx + sin * dy, cos * dy - sin * dx
                    if HAS_BEARING:
                        said[j, -1] = bearing(said[j, DX], said[j, DX + 1], obs.heading)
                    if SHARES_ARRAYS:  # a listener may write to one
                        copy_words(said, j * said.shape[1], copies, k * said.shape[1], said.shape[1])
                cursor[0], cursor[1] = own, phase
                copy_words(rng_state, 0, undo, 0, RNG_WORDS)
                copy_words(memory, row * WORDS, undo, RNG_WORDS, WORDS)

                robot = robot_at(memory, row)
                if phase == ACT:
                    vx, vy = as_velocity(robot.act(obs, rng))
                    if not (math.isfinite(vx) and math.isfinite(vy)):
                        raise BadVelocityError
                    velocity[own, 0], velocity[own, 1] = vx, vy
                else:
                    if tick == 0:
                        robot.start(obs, rng)
                    robot.sense(obs)
                publish(robot)
            if phase == SENSE:
                copy_words(memory, row * WORDS, said, (lowest + row) * said.shape[1] + HEADER, SHARED_WORDS)
