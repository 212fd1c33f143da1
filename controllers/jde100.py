"""jDE100: self-adaptive differential evolution with a big and a small population.

J. Brest, M. S. Maucec and B. Boskovic, "The 100-Digit Challenge: Algorithm jDE100", IEEE CEC 2019.

On robots, a member is a robot's best remembered place, and its donors are the members that it hears. A trial
is a waypoint, judged by the readings taken on the way there. A robot whose member leads its neighborhood
plays the small population, with its own last few best places as the members. Memories age, or a moving
source would leave them behind. A restart costs the paper's members nothing but a robot a long drive, so a
collapse restarts only a few.
"""

import math

import numpy as np
from numpy.random import Generator

from swarmsim import Controller, Observation, Vec, estimate, param, shared

NOWHERE = Vec(math.nan, math.nan)
SMALL_SIZE = 4
BIG, SMALL, RESTARTING = 0, 1, 2  # roles


class JDE100(Controller, holonomic=True, needs_position=True):
    """Differential evolution: drive toward a mix of the best places that neighbors remember."""

    compiled = True

    tau: float = param(0.1, "Chance that F, and that CR, is drawn anew for a trial.", low=0, high=1)
    memory: int = param(8, "Ticks after which a best place is forgotten.", low=1)
    draws: int = param(6, "Trials that may be drawn to find one worth driving to.", low=1)
    trial_ticks: int = param(30, "The longest that a trial of the big population may take.", low=1)
    collapse_share: float = param(
        0.25, "Share of members at the best place that is a collapse.", low=0, high=1
    )
    collapse_radius: float = param(3.0, "How near counts as at that place, in full steps.", low=0)
    survivors: int = param(8, "Members that stay when a neighborhood restarts.", low=1)
    patience: int = param(150, "Ticks of collapse, or of stagnation, before a restart.", low=1)
    restart_share: float = param(0.03, "Chance that a collapse restarts a surplus member.", low=0, high=1)

    member: Vec = shared(Vec(0.0, 0.0))
    fitness: float = shared(-math.inf)
    role: int = shared(BIG)
    source: Vec = estimate(NOWHERE)  # the member, while it leads its neighborhood
    idle: bool = False  # whether it is away from the sources on purpose
    age: int = 0  # of the member, in ticks
    f: float = 0.5
    cr: float = 0.9
    small: np.ndarray = np.zeros((SMALL_SIZE, 2))  # the small population's other members
    remembered: int = 0

    trial: Vec = Vec(0.0, 0.0)
    origin: Vec = Vec(0.0, 0.0)  # where the trial began
    trial_f: float = 0.5
    trial_cr: float = 0.9
    ticks_left: int = 0
    last_signal: float = -math.inf
    collapsed_for: int = 0
    stagnant_for: int = 0

    def start(self, obs: Observation, rng: Generator) -> None:
        self.member = self.trial = self.origin = obs.here
        for row in range(SMALL_SIZE):
            self.small[row, 0], self.small[row, 1] = obs.here

    def sense(self, obs: Observation) -> None:
        self.age += 1
        self.stagnant_for += 1
        if obs.signal >= self.fitness and self.role != RESTARTING:
            self.select(obs)
        elif self.age > self.memory or self.role == RESTARTING:
            self.remember(obs)

    def select(self, obs: Observation) -> None:
        """A trial that is no worse replaces its parent at once, and its F and CR are kept."""
        if obs.signal > self.fitness:
            self.stagnant_for = 0
        self.remember(obs)
        self.f, self.cr = self.trial_f, self.trial_cr

    def remember(self, obs: Observation) -> None:
        oldest = self.remembered % SMALL_SIZE
        self.small[oldest, 0], self.small[oldest, 1] = self.member
        self.remembered += 1
        self.member, self.fitness, self.age = obs.here, obs.signal, 0

    def act(self, obs: Observation, rng: Generator) -> Vec:
        self.ticks_left -= 1
        arrived = (self.trial - obs.here).length < obs.max_speed
        lost = obs.signal <= self.last_signal and self.role != RESTARTING
        self.last_signal = obs.signal
        if self.role != RESTARTING and self.must_restart(obs, rng):
            self.restart(obs, rng)
        elif lost or self.ticks_left <= 0 or (arrived and self.role == RESTARTING):
            self.role = SMALL if self.better_members(obs) == 0 else BIG
            self.new_trial(obs, rng)
        elif arrived:  # and the readings still rise, so the trial goes on in a straight line
            self.trial = reflect(obs.here + 2 * (obs.here - self.origin), obs.bounds)
        self.source = self.member if self.role == SMALL else NOWHERE
        self.idle = self.role == RESTARTING
        return self.trial - obs.here

    def new_trial(self, obs: Observation, rng: Generator) -> None:
        """Driving is costly, so trials that readings already speak against are drawn again."""
        for _ in range(self.draws):
            self.adapt(rng)
            mutant = self.small_mutant(obs, rng) if self.role == SMALL else self.big_mutant(obs, rng)
            self.trial = reflect(self.crossover(mutant, rng), obs.bounds)
            if self.is_promising(obs):
                break
        self.origin, self.ticks_left = obs.here, self.trial_ticks

    def is_promising(self, obs: Observation) -> bool:
        """Whether the trial leads toward the best member or, for the best, away from its last loss."""
        way = self.trial - obs.here
        if self.role == SMALL:
            return way.dot(obs.here - self.origin) < 0
        best = self.best_member(obs) - obs.here
        return way.dot(best) > 0.7 * way.length * best.length  # within 45 degrees

    def best_member(self, obs: Observation) -> Vec:
        best, best_fitness = self.member, self.fitness
        for neighbor in obs.neighbors:
            if neighbor.fitness > best_fitness:
                best, best_fitness = neighbor.member, neighbor.fitness
        return best

    def better_members(self, obs: Observation) -> int:
        better = 0
        for neighbor in obs.neighbors:
            better += neighbor.fitness > self.fitness
        return better

    def adapt(self, rng: Generator) -> None:
        self.trial_f = 0.15 + 1.1 * rng.random() if rng.random() < self.tau else self.f
        self.trial_cr = 1.1 * rng.random() if rng.random() < self.tau else self.cr

    def big_mutant(self, obs: Observation, rng: Generator) -> Vec:
        """DE/rand/1 among the members heard. With fewer than three, the robot's own makes up the number."""
        heard = len(obs.neighbors)
        first, second, third = three_of(max(heard, 3), rng)
        base: Vec = obs.neighbors[first % heard].member
        plus: Vec = obs.neighbors[second].member if second < heard else self.member
        minus: Vec = obs.neighbors[third].member if third < heard else self.member
        return base + self.trial_f * (plus - minus)

    def small_mutant(self, obs: Observation, rng: Generator) -> Vec:
        """The best member, copied into the small population, plus its difference from an older one.

        One robot's places lie along a line, which differences alone could never leave: hence the jitter.
        """
        row = int(SMALL_SIZE * rng.random())
        older = Vec(self.small[row, 0], self.small[row, 1])
        jitter = Vec.polar(2 * obs.max_speed, 2 * math.pi * rng.random())
        return self.member + 2 * (self.trial_f * (self.member - older) + jitter)

    def crossover(self, mutant: Vec, rng: Generator) -> Vec:
        """Binomial: one coordinate comes from the mutant, and the other too with chance CR."""
        if rng.random() < self.trial_cr:
            return mutant
        return Vec(mutant.x, self.member.y) if rng.random() < 0.5 else Vec(self.member.x, mutant.y)

    def must_restart(self, obs: Observation, rng: Generator) -> bool:
        """Whether this member is surplus in a neighborhood that collapsed long ago, or has long stagnated."""
        best, radius, gathered = self.best_member(obs), self.collapse_radius * obs.max_speed, 0
        for neighbor in obs.neighbors:
            gathered += (neighbor.member - best).length < radius
        collapsed = gathered >= self.survivors and gathered > self.collapse_share * len(obs.neighbors)
        self.collapsed_for = self.collapsed_for + 1 if collapsed else 0
        if self.collapsed_for > self.patience:
            self.collapsed_for = 0
            return self.better_members(obs) >= self.survivors and rng.random() < self.restart_share
        return self.stagnant_for > self.patience

    def restart(self, obs: Observation, rng: Generator) -> None:
        left, bottom, right, top = obs.bounds
        self.trial = Vec(left + (right - left) * rng.random(), bottom + (top - bottom) * rng.random())
        self.ticks_left = int((self.trial - obs.here).length / obs.max_speed) + 2
        self.role, self.stagnant_for = RESTARTING, -self.ticks_left
        self.f, self.cr = 0.5, 0.9


def three_of(count: int, rng: Generator) -> tuple[int, int, int]:
    """Three different numbers below `count`."""
    first, second, third = (
        int(count * rng.random()),
        int((count - 1) * rng.random()),
        int((count - 2) * rng.random()),
    )
    second += second >= first
    third += third >= min(first, second)
    third += third >= max(first, second)
    return first, second, third


def reflect(point: Vec, bounds: tuple[float, float, float, float]) -> Vec:
    left, bottom, right, top = bounds
    x = min(max(point.x, 2 * left - point.x), 2 * right - point.x)
    y = min(max(point.y, 2 * bottom - point.y), 2 * top - point.y)
    return Vec(x, y)
