"""The niche radius-based bat algorithm.

T. Iwase, R. Takano, F. Uwano, H. Sato and K. Takadama, "Niche Radius Adaptation in Bat Algorithm for
Locating Multiple Optima in Multimodal Functions".

On robots, a bat is a robot's best remembered place. An iteration is up to three flights, one toward each of
the paper's candidates, and most flights are broken off as soon as the signal falls. A place that has not
been bettered for a while is forgotten, or a moving source would leave it behind.
"""

import math

from numpy.random import Generator

from swarmsim import Controller, Observation, param, shared

Point = tuple[float, float]
AWAY, LOCAL, RANDOM = 0, 1, 2  # the flights of an iteration, in order


class NRBA(Controller):
    """Niche-radius bats: fly away from the niche's best, around it and at random, and keep what is better."""

    compiled = True

    niches: int = param(9, "A guess at the number of peaks (q), which sets the niche radius.", low=1)
    max_frequency: float = param(1.0, "The highest frequency (f_max).", low=0)
    alpha: float = param(0.9, "Share of the loudness that is left after a success.", low=0, high=1)
    gamma: float = param(0.9, "How fast the pulse rate rises.", low=0)
    local_reach: float = param(4.0, "Reach of the local search at full loudness, in steps.", low=0)
    memory: int = param(6, "Ticks after which a best place is forgotten.", low=1)
    daring: float = param(0.01, "Chance that a flight away from the best is flown to its end.", low=0, high=1)

    best: Point = shared((0.0, 0.0))
    fitness: float = shared(-math.inf)
    age: int = 0  # of the best place, in ticks
    velocity: Point = (0.0, 0.0)
    loudness: float = 1.0
    pulse_rate: float = 0.0
    top_pulse_rate: float = 0.0  # r^0
    iteration: int = 0  # since the last forgetting

    flight: int = RANDOM
    candidate: Point = (0.0, 0.0)
    committed: bool = False
    found: Point = (0.0, 0.0)  # the best place of this iteration's flights
    found_fitness: float = -math.inf
    last_signal: float = -math.inf

    def start(self, obs: Observation, rng: Generator) -> None:
        self.best = self.candidate = obs.position
        self.fitness = obs.signal
        self.top_pulse_rate = rng.random()

    def act(self, obs: Observation, rng: Generator) -> Point:
        self.age += 1
        if obs.signal > self.found_fitness:
            self.found, self.found_fitness = obs.position, obs.signal
        falling = obs.signal <= self.last_signal and not self.committed
        self.last_signal = obs.signal
        if falling or obs.blocked or distance(self.candidate, obs.position) < 0.5 * obs.max_speed:
            self.next_flight(obs, rng)
        return self.candidate[0] - obs.position[0], self.candidate[1] - obs.position[1]

    def next_flight(self, obs: Observation, rng: Generator) -> None:
        """Go on to the next of algorithm 2's candidates that applies."""
        if self.flight == RANDOM or self.committed:
            self.select(obs, rng)
            self.flight = AWAY
        else:
            self.flight += 1
        radius = self.niche_radius(obs)
        leader, is_leader = self.niche_best(obs, radius)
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
        self.candidate = min(max(x, left), right), min(max(y, bottom), top)

    def niche_radius(self, obs: Observation) -> float:
        """Eqs. 8 and 9."""
        left, bottom, right, top = obs.bounds
        return 0.5 * distance((left, bottom), (right, top)) / math.sqrt(self.niches)

    def niche_best(self, obs: Observation, radius: float) -> tuple[Point, bool]:
        """The best place heard of within the niche radius, and whether it is the robot's own."""
        best, fitness = self.best, self.fitness
        for neighbor in obs.neighbors:
            if neighbor.fitness > fitness and distance(neighbor.best, self.best) < radius:
                best, fitness = neighbor.best, neighbor.fitness
        return best, fitness == self.fitness

    def fly_away(self, leader: Point, radius: float, rng: Generator) -> Point:
        """Eqs. 10 and 11. The velocity only ever grows there, so it is held to the niche's diameter."""
        frequency, (x, y) = self.max_frequency * rng.random(), self.best
        vx = self.velocity[0] + (x - leader[0]) * frequency
        vy = self.velocity[1] + (y - leader[1]) * frequency
        excess = max(math.sqrt(vx * vx + vy * vy) / (2 * radius), 1.0)
        self.velocity = vx / excess, vy / excess
        return x + self.velocity[0], y + self.velocity[1]

    def select(self, obs: Observation, rng: Generator) -> None:
        """End an iteration: a better place is accepted with a chance equal to the loudness."""
        self.iteration += 1
        if self.found_fitness > self.fitness and rng.random() < self.loudness:
            self.best, self.fitness, self.age = self.found, self.found_fitness, 0
            self.loudness *= self.alpha  # eq. 6
            self.pulse_rate = self.top_pulse_rate * (1 - math.exp(-self.gamma * self.iteration))  # eq. 7
        elif self.age > self.memory:
            self.best, self.fitness, self.age = obs.position, obs.signal, 0
            self.loudness, self.pulse_rate, self.iteration = 1.0, 0.0, 0
        self.found_fitness = -math.inf


def around(center: Point, reach: float, rng: Generator) -> Point:
    return center[0] + reach * (2 * rng.random() - 1), center[1] + reach * (2 * rng.random() - 1)


def distance(a: Point, b: Point) -> float:
    return math.sqrt((a[0] - b[0]) * (a[0] - b[0]) + (a[1] - b[1]) * (a[1] - b[1]))
