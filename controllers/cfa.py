"""The Coulomb firefly algorithm.

T. Rahkar-Farshi and S. Behjat-Jamal, "A Multimodal Firefly Optimization Algorithm Based on Coulomb's Law".

On robots, a firefly is a robot, a generation is a tick, and a firefly sees only those that it hears. The
paper's schedule ends in a standstill, so here the random step has a floor and the schedule repeats. The
brightest firefly still moves at random, but keeps its direction while the signal rises.
"""

import math

from numpy.random import Generator

from swarmsim import Controller, Observation, Vec, estimate, param


class CFA(Controller, holonomic=True):
    """Coulomb fireflies: move toward the brighter neighbor that pulls hardest, by the inverse-square law."""

    compiled = True

    beta: float = param(1.0, "Attraction at no distance (beta_0).", low=0)
    first_gamma: float = param(1.0, "Light absorption at first, per squared diagonal of the arena.", low=0)
    first_alpha: float = param(8.0, "Width of the random move at first, in steps.", low=0)
    least_alpha: float = param(2.0, "The floor of that width.", low=0)
    generations: int = param(200, "Ticks after which the schedule begins again (MaxGeneration).", low=1)
    persist: bool = param(True, "Whether the brightest keeps its direction while the signal rises.")

    alpha: float = 0.0
    gamma: float = 0.0
    wander: Vec = Vec(0, 0)
    last_signal: float = math.inf
    source: Vec = estimate(Vec(math.nan, math.nan))  # its place, if it sees none brighter

    def act(self, obs: Observation, rng: Generator) -> Vec:
        self.follow_schedule(obs.tick % self.generations)
        chosen = self.strongest_pull(obs)
        self.source = obs.here if chosen < 0 else Vec(math.nan, math.nan)
        rising, self.last_signal = obs.signal > self.last_signal, obs.signal
        if chosen < 0 and self.persist and rising:
            return self.wander
        move = self.alpha * obs.max_speed * Vec(rng.random() - 0.5, rng.random() - 0.5)
        if chosen >= 0:
            brighter = obs.neighbors[chosen]
            r = brighter.distance / extent(obs)
            move += self.beta * math.exp(-self.gamma * r * r) * brighter.offset  # eq. 5
        self.wander = move
        return move

    def follow_schedule(self, generation: int) -> None:
        if generation == 0:
            self.alpha, self.gamma = self.first_alpha, self.first_gamma
        self.alpha = max(self.alpha * (1 - generation / (2 * self.generations)), self.least_alpha)  # eq. 6
        self.gamma += generation / (5 * self.generations)  # eq. 7

    def strongest_pull(self, obs: Observation) -> int:
        """Eqs. 3 and 4: the brighter neighbor with the greatest force, or -1 if there is none.

        Charges must be positive, so they are counted from the dimmest firefly in sight. The robot's own
        charge is a factor of every force, and is left out.
        """
        dimmest = obs.signal
        for neighbor in obs.neighbors:
            dimmest = min(dimmest, neighbor.signal)
        chosen, greatest = -1, 0.0
        for index, neighbor in enumerate(obs.neighbors):
            if neighbor.signal > obs.signal:
                apart = max(neighbor.distance, obs.max_speed)  # within a step, all are equally near
                force = (neighbor.signal - dimmest) / (apart * apart)  # eq. 3
                if force > greatest:
                    chosen, greatest = index, force
        return chosen


def extent(obs: Observation) -> float:
    """The arena's diagonal. A robot without a position does not know it, and takes its radio's range."""
    left, bottom, right, top = obs.bounds
    return obs.radio_range if math.isnan(left) else Vec(right - left, top - bottom).length
