import collections
import math

import numpy as np
import pytest

from swarmsim import Observation, Vec
from swarmsim.control.loading import load_controller
from swarmsim.control.senses import Wall


class Bench:
    """One robot of a bundled controller, in plain Python, shown made-up observations."""

    def __init__(self, name, seed=0, **fields):
        cls = load_controller(name).cls
        self.robot, self.rng, self.tick = cls(), np.random.default_rng(seed), 0
        self._shared = {key: field.default for key, field in cls._declared.items() if field.role == "shared"}
        self._neighbor = collections.namedtuple(
            "Neighbor", ["dx", "dy", "distance", "signal", "offset", *self._shared]
        )
        for key, value in fields.items():
            setattr(self.robot, key, value)

    def neighbor(self, dx, dy, signal=0.0, **said):
        said = {
            key: Vec(*value) if isinstance(self._shared[key], Vec) else value for key, value in said.items()
        }
        return self._neighbor(dx, dy, math.hypot(dx, dy), signal, Vec(dx, dy), **(self._shared | said))

    def step(self, signal=0.0, neighbors=(), position=(0.0, 0.0)):
        """One tick in a 6 by 6 arena, at a top speed of 0.03 and a radio range of 3."""
        no_wall = Wall(0, 0, math.inf)
        obs = Observation(
            self.tick, position, signal, 0.03, (-3, -3, 3, 3), False, (), no_wall, (0, 0), 3.0, 0
        )
        self.obs = obs
        if self.tick == 0:
            self.robot.start(obs, self.rng)
        self.robot.sense(obs)
        self.tick += 1
        return np.array(self.robot.act(obs._replace(neighbors=list(neighbors)), self.rng))


@pytest.fixture
def bench():
    return Bench
