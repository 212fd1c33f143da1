import math

from numpy.random import Generator

from swarmsim import Controller, Observation, Vec, param


class Climber(Controller, holonomic=True):
    """Run while the signal rises; turn back when it falls."""

    compiled = True
    spread: float = param(1.0, "Spread of a turn, in radians.", low=0)
    heading: float = 0.0
    last: float = -math.inf

    def act(self, obs: Observation, rng: Generator) -> Vec:
        if obs.signal < self.last or obs.blocked:
            self.heading += math.pi + rng.normal(0.0, self.spread)
        self.last = obs.signal
        return Vec.polar(obs.max_speed, self.heading)
