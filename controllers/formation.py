"""Gradient climbing in formation.

P. Ögren, E. Fiorelli and N. Leonard, "Cooperative Control of Mobile Sensor Networks: Adaptive Gradient
Climbing in a Distributed Environment", 2004.

The paper steers the formation by a virtual body that is computed centrally. Here each robot fits its own
plane to the readings that it hears, and is pushed by near neighbors and pulled by far ones. With too few
neighbors for a plane, it runs while the signal rises and turns back when it falls.
"""

import math

from numpy.random import Generator

from swarmsim import Controller, Observation, Vec, param

THINNEST = 1e-3  # the variance across a row of robots, over that along it, below which no plane is fitted


class Formation(Controller, holonomic=True):
    """Keep a spacing, fit a plane to the neighbors' readings, and climb it together."""

    compiled = True

    spacing: float = param(4.0, "The gap to keep from neighbors, in steps.", low=0.1, high=50)
    stiffness: float = param(1.0, "The push of a neighbor at no distance, in top speeds.", low=0, high=10)
    cohesion: float = param(1.0, "The pull of all the farther ones together, in top speeds.", low=0, high=10)
    spread: float = param(1.0, "Spread of a turn without a plane, in radians.", low=0, high=math.pi)

    uphill: Vec = Vec(0, 0)
    last_signal: float = -math.inf

    def start(self, obs: Observation, rng: Generator) -> None:
        self.uphill = Vec.polar(1.0, 2 * math.pi * rng.random())

    def act(self, obs: Observation, rng: Generator) -> Vec:
        slope = gradient(obs)
        if slope.length > 0:
            self.uphill = slope.unit()
        elif obs.signal < self.last_signal or obs.blocked:
            self.uphill = self.uphill.rotated(math.pi + rng.normal(0.0, self.spread))
        self.last_signal = obs.signal

        force, spacing = Vec(0, 0), self.spacing * obs.max_speed + 2 * obs.radius
        for neighbor in obs.neighbors:
            if neighbor.distance < spacing:
                force -= self.stiffness * (1 - neighbor.distance / spacing) * neighbor.offset.unit()
            else:
                force += self.cohesion / len(obs.neighbors) * neighbor.offset.unit()
        return obs.max_speed * (self.uphill + force)


def gradient(obs: Observation) -> Vec:
    """The slope of the least-squares plane through the robot's reading and its neighbors'; zero if none."""
    center = Vec(0, 0)
    for neighbor in obs.neighbors:
        center += neighbor.offset / (len(obs.neighbors) + 1)
    xx, xy, yy, rise = center.x * center.x, center.x * center.y, center.y * center.y, Vec(0, 0)
    for neighbor in obs.neighbors:
        d = neighbor.offset - center
        xx, xy, yy = xx + d.x * d.x, xy + d.x * d.y, yy + d.y * d.y
        rise += (neighbor.signal - obs.signal) * d
    determinant = xx * yy - xy * xy
    if determinant <= THINNEST * (xx + yy) * (xx + yy):
        return Vec(0, 0)
    return Vec(yy * rise.x - xy * rise.y, xx * rise.y - xy * rise.x) / determinant
