"""An observation as one flat row, and an action as a command: for a whole world, and for one robot."""

import math
from typing import Any

import numpy as np

from swarmsim.base.errors import InputError
from swarmsim.base.jit import inner, kernel
from swarmsim.control.senses import Observation, Senses

_LARGEST = float(np.finfo(np.float32).max)
_OWN = 9  # columns before the neighbors'
FLAGS = ("blocked", "wall_sensed", "neighbor_heard")


def parts(neighbors: int, is_differential: bool, beams: int) -> dict[str, tuple[int, ...]]:
    """The name and the shape of each part of a row, in order."""
    shapes: dict[str, tuple[int, ...]] = {
        "position": (2,),
        "signal": (1,),
        "blocked": (1,),
        "wall": (2,),
        "wall_sensed": (1,),
        "wind": (2,),
        "neighbor_offsets": (neighbors, 2),
        "neighbor_signals": (neighbors,),
        "neighbor_heard": (neighbors,),
        "heading": (2 * is_differential,),
        "beams": (beams,),
    }
    return {name: shape for name, shape in shapes.items() if shape[0]}


def whole_number(name: str, value: Any, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or not least <= value < 2**63:
        raise InputError(f"{name} should be a whole number from {least} to 2^63 - 1, not {value!r}.")
    return int(value)


def row_of(obs: Observation, neighbors: int) -> np.ndarray:
    """What `fill_rows` gives this robot."""
    heard = obs.neighbors[:neighbors]
    unused = [0.0] * (neighbors - len(heard))
    row = [*obs.position, obs.signal, obs.blocked, *obs.wall[:2], obs.wall.distance < math.inf, *obs.wind]
    row += [part for n in heard for part in (n.dx, n.dy)] + 2 * unused
    row += [n.signal for n in heard] + unused + [1.0] * len(heard) + unused
    row += [math.cos(obs.heading), math.sin(obs.heading)] * (obs.max_turn > 0) + obs.beams.tolist()
    return np.array([0.0 if x != x else min(max(x, -_LARGEST), _LARGEST) for x in row], dtype=np.float32)


def fill_rows(senses: Senses, neighbors: int, rows: np.ndarray) -> None:
    seen = senses.readings
    own = seen["position"], seen["signal"], seen["blocked"], seen["wall"], seen["wind"]
    radio = senses.place, senses.frame, senses.first, senses.count, senses.links
    _fill(rows, neighbors, *own, seen["heading"], seen["beams"], *radio)


@inner
def _finite(value: float) -> float:
    return 0.0 if value != value else min(max(value, -_LARGEST), _LARGEST)


@kernel
def _fill(
    rows: np.ndarray,
    slots: int,
    position: np.ndarray,
    signal: np.ndarray,
    blocked: np.ndarray,
    wall: np.ndarray,
    wind: np.ndarray,
    heading: np.ndarray,
    beams: np.ndarray,
    place: np.ndarray,
    frame: np.ndarray,
    first: np.ndarray,
    count: np.ndarray,
    links: np.ndarray,
) -> None:
    first_beam = rows.shape[1] - beams.shape[1]
    for i in range(len(rows)):
        for axis in range(2):
            rows[i, axis] = _finite(position[i, axis])
            rows[i, 4 + axis] = _finite(wall[i, axis])
            rows[i, 7 + axis] = _finite(wind[i, axis])
        rows[i, 2], rows[i, 3], rows[i, 6] = _finite(signal[i]), blocked[i], wall[i, 2] < math.inf
        for slot in range(slots):
            dx = dy = told = 0.0
            if slot < count[i]:
                other = links[first[i] + slot]
                dx, dy, told = place[other, 0] - place[i, 0], place[other, 1] - place[i, 1], signal[other]
                if len(frame):
                    dx, dy = frame[i, 0] * dx + frame[i, 1] * dy, frame[i, 0] * dy - frame[i, 1] * dx
            rows[i, _OWN + 2 * slot], rows[i, _OWN + 2 * slot + 1] = _finite(dx), _finite(dy)
            rows[i, _OWN + 2 * slots + slot] = _finite(told)
            rows[i, _OWN + 3 * slots + slot] = slot < count[i]
        if first_beam > _OWN + 4 * slots:
            rows[i, first_beam - 2], rows[i, first_beam - 1] = math.cos(heading[i]), math.sin(heading[i])
        for beam in range(beams.shape[1]):
            rows[i, first_beam + beam] = _finite(beams[i, beam])


def commands(actions: np.ndarray, max_speed: Any, max_turn: Any, is_differential: bool) -> np.ndarray:
    """Actions, (..., 2) shares of the limits, in the engine's units. The engine caps the speed."""
    first, second = actions[..., 0], actions[..., 1]
    if is_differential:
        return np.stack([max_speed * first.clip(-1, 1), max_turn * second.clip(-1, 1)], axis=-1)
    largest = np.maximum(np.maximum(np.abs(first), np.abs(second)), 1.0)
    return np.stack([max_speed * (first / largest), max_speed * (second / largest)], axis=-1)
