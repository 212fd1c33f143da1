"""Particle swarm optimization (J. Kennedy and R. Eberhart, 1995), with Clerc and Kennedy's constants (2002).

On robots, a particle is a robot, an iteration is a tick, and the swarm's best is the best that a robot hears.
A best place is forgotten after a while, or a moving source would leave it behind. A little noise keeps a
swarm that has collapsed, or a robot that is alone, from standing still.
"""

import math

from numpy.random import Generator

from swarmsim import Controller, Observation, Vec, estimate, param, shared


class PSO(Controller, holonomic=True, needs_position=True):
    """Particle swarm: keep moving, pulled toward one's own best place and the best one heard."""

    compiled = True

    inertia: float = param(0.7298, "Share of the velocity that is kept (w).", low=0, high=1)
    cognitive: float = param(1.49618, "Pull toward the robot's own best place (c1).", low=0, high=4)
    social: float = param(1.49618, "Pull toward the best place heard (c2).", low=0, high=4)
    memory: int = param(2, "Ticks after which a best place is forgotten.", low=1, high=100)
    noise: float = param(0.5, "Spread of a random push, in steps.", low=0, high=4)

    best: Vec = shared(Vec(0, 0))
    fitness: float = shared(-math.inf)
    age: int = 0  # of the best place, in ticks
    velocity: Vec = Vec(0, 0)
    source: Vec = estimate(Vec(math.nan, math.nan))  # its best place, if it hears of none better

    def sense(self, obs: Observation) -> None:
        self.age += 1
        if obs.signal > self.fitness or self.age > self.memory:
            self.best, self.fitness, self.age = obs.here, obs.signal, 0

    def act(self, obs: Observation, rng: Generator) -> Vec:
        leader, fitness = self.best, self.fitness
        for neighbor in obs.neighbors:
            if neighbor.fitness > fitness:
                leader, fitness = neighbor.best, neighbor.fitness
        self.source = self.best if fitness == self.fitness else Vec(math.nan, math.nan)

        own, heard = random_share(self.best - obs.here, rng), random_share(leader - obs.here, rng)
        push = self.noise * obs.max_speed * Vec(rng.normal(), rng.normal())
        velocity = self.inertia * self.velocity + self.cognitive * own + self.social * heard + push
        self.velocity = velocity.capped(obs.max_speed)
        return self.velocity


def random_share(pull: Vec, rng: Generator) -> Vec:
    """Each axis has its own random factor."""
    return Vec(pull.x * rng.random(), pull.y * rng.random())
