"""The simplest use of the radio, as a control: a swarm algorithm that cannot beat this adds nothing.

It is best-neighbor following, with run-and-tumble climbing for a robot that hears none better.
"""

import math

from numpy.random import Generator

from swarmsim import Controller, Observation, Vec, estimate

NOWHERE = Vec(math.nan, math.nan)


class Greedy(Controller, holonomic=True):
    """Go to the neighbor that reads most; with none better, climb by one's own readings."""

    compiled = True

    source: Vec = estimate(NOWHERE)  # its own place, while it hears none better
    direction: Vec = Vec(1.0, 0.0)
    last_signal: float = math.inf  # so that the first direction is random

    def act(self, obs: Observation, rng: Generator) -> Vec:
        best, self.source = obs.signal, obs.here
        for neighbor in obs.neighbors:
            if neighbor.signal > best and neighbor.distance > obs.max_speed:  # closer, two could swap forever
                best, self.direction, self.source = (
                    neighbor.signal,
                    neighbor.offset / neighbor.distance,
                    NOWHERE,
                )
        if best == obs.signal and obs.signal <= self.last_signal:
            self.direction = Vec.polar(1.0, 2 * math.pi * rng.random())
        self.last_signal = obs.signal
        return obs.max_speed * self.direction
