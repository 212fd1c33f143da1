import math

from numpy.random import Generator

from swarmsim import Controller, Observation, Vec, param


class RandomWalk(Controller, holonomic=True):
    """The baseline: wander at full speed, blind to the signal and deaf to the radio."""

    compiled = True
    turn: float = param(0.3, "Spread of the turn in each tick, in radians.", low=0)
    heading: float = 0.0

    def act(self, obs: Observation, rng: Generator) -> Vec:
        if obs.tick == 0 or obs.blocked:
            self.heading = 2 * math.pi * rng.random()
        self.heading += rng.normal(0.0, self.turn)
        return Vec.polar(obs.max_speed, self.heading)
