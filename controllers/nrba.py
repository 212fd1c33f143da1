"""The niche radius-based bat algorithm.

T. Iwase, R. Takano, F. Uwano, H. Sato and K. Takadama, "Niche Radius Adaptation in Bat Algorithm for
Locating Multiple Optima in Multimodal Functions".

On robots, a bat is a robot's best remembered place. An iteration is up to three flights, one toward each of
the paper's candidates, and most flights are broken off as soon as the signal falls. A place that has not
been bettered for a while is forgotten, or a moving source would leave it behind.
"""

import math

from numpy.random import Generator

from swarmsim import Controller, Observation, Vec, estimate, param, shared

AWAY, LOCAL, RANDOM = 0, 1, 2  # the flights of an iteration, in order


class NRBA(Controller, holonomic=True, needs_position=True):
    """Niche-radius bats: fly away from the niche's best, around it and at random, and keep what is better."""

    compiled = True

    niches: int = param(9, "A guess at the number of peaks (q), which sets the niche radius.", low=1)
    max_frequency: float = param(1.0, "The highest frequency (f_max).", low=0)
    alpha: float = param(0.9, "Share of the loudness that is left after a success.", low=0, high=1)
    gamma: float = param(0.9, "How fast the pulse rate rises.", low=0)
    local_reach: float = param(4.0, "Reach of the local search at full loudness, in steps.", low=0)
    memory: int = param(6, "Ticks after which a best place is forgotten.", low=1)
    daring: float = param(0.01, "Chance that a flight away from the best is flown to its end.", low=0, high=1)

    best: Vec = shared(Vec(0, 0))
    fitness: float = shared(-math.inf)
    age: int = 0  # of the best place, in ticks
    velocity: Vec = Vec(0, 0)
    loudness: float = 1.0
    pulse_rate: float = 0.0
    top_pulse_rate: float = 0.0  # r^0
    iteration: int = 0  # since the last forgetting
    source: Vec = estimate(Vec(math.nan, math.nan))  # its best place, if that leads its niche

    flight: int = RANDOM
    candidate: Vec = Vec(0, 0)
    committed: bool = False
    found: Vec = Vec(0, 0)  # the best place of this iteration's flights
    found_fitness: float = -math.inf
    last_signal: float = -math.inf

    def start(self, obs: Observation, rng: Generator) -> None:
        self.best = self.candidate = obs.here
        self.fitness = obs.signal
        self.top_pulse_rate = rng.random()

    def act(self, obs: Observation, rng: Generator) -> Vec:
        self.age += 1
        if obs.signal > self.found_fitness:
            self.found, self.found_fitness = obs.here, obs.signal
        falling = obs.signal <= self.last_signal and not self.committed
        self.last_signal = obs.signal
        if falling or obs.blocked or (self.candidate - obs.here).length < 0.5 * obs.max_speed:
            self.next_flight(obs, rng)
        return self.candidate - obs.here

    def next_flight(self, obs: Observation, rng: Generator) -> None:
        """Go on to the next of algorithm 2's candidates that applies."""
        if self.flight == RANDOM or self.committed:
            self.select(obs, rng)
            self.flight = AWAY
        else:
            self.flight += 1
        radius = self.niche_radius(obs)
        leader, is_leader = self.niche_best(obs, radius)
        self.source = leader if is_leader else Vec(math.nan, math.nan)
        self.committed = False
        if self.flight == AWAY and not is_leader:
            x, y = self.fly_away(leader, radius, rng)
            self.committed = rng.random() < self.daring
        elif self.flight <= LOCAL and rng.random() > self.pulse_rate:
            self.flight = LOCAL
            x, y = around(leader, self.loudness * self.local_reach * obs.max_speed, rng)  # eq. 12
        else:
            self.flight = RANDOM
            x, y = around(self.best, radius, rng)  # eq. 13
        left, bottom, right, top = obs.bounds
        self.candidate = Vec(min(max(x, left), right), min(max(y, bottom), top))

    def niche_radius(self, obs: Observation) -> float:
        left, bottom, right, top = obs.bounds
        return 0.5 * Vec(right - left, top - bottom).length / math.sqrt(self.niches)  # eqs. 8 and 9

    def niche_best(self, obs: Observation, radius: float) -> tuple[Vec, bool]:
        """The best place heard of within the niche radius, and whether it is the robot's own."""
        best, fitness = self.best, self.fitness
        for neighbor in obs.neighbors:
            if neighbor.fitness > fitness and (neighbor.best - self.best).length < radius:
                best, fitness = neighbor.best, neighbor.fitness
        return best, fitness == self.fitness

    def fly_away(self, leader: Vec, radius: float, rng: Generator) -> Vec:
        """The paper's velocity only ever grows, so it is held to the niche's diameter."""
        frequency = self.max_frequency * rng.random()
        self.velocity = (self.velocity + (self.best - leader) * frequency).capped(2 * radius)  # eq. 10
        return self.best + self.velocity  # eq. 11

    def select(self, obs: Observation, rng: Generator) -> None:
        """End an iteration: a better place is accepted with a chance equal to the loudness."""
        self.iteration += 1
        if self.found_fitness > self.fitness and rng.random() < self.loudness:
            self.best, self.fitness, self.age = self.found, self.found_fitness, 0
            self.loudness *= self.alpha  # eq. 6
            self.pulse_rate = self.top_pulse_rate * (1 - math.exp(-self.gamma * self.iteration))  # eq. 7
        elif self.age > self.memory:
            self.best, self.fitness, self.age = obs.here, obs.signal, 0
            self.loudness, self.pulse_rate, self.iteration = 1.0, 0.0, 0
        self.found_fitness = -math.inf


def around(center: Vec, reach: float, rng: Generator) -> Vec:
    return center + reach * Vec(2 * rng.random() - 1, 2 * rng.random() - 1)
