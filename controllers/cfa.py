"""The Coulomb firefly algorithm.

T. Rahkar-Farshi and S. Behjat-Jamal, "A Multimodal Firefly Optimization Algorithm Based on Coulomb's Law".

On robots, a firefly is a robot, a generation is a tick, and a firefly sees only those that it hears. The
paper's schedule ends in a standstill, so here the random step has a floor and the schedule repeats. The
brightest firefly still moves at random, but keeps its direction while the signal rises.
"""

import math

from numpy.random import Generator

from swarmsim import Controller, Observation, param

Point = tuple[float, float]


class CFA(Controller):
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
    wander: Point = (0.0, 0.0)
    last_signal: float = math.inf

    def act(self, obs: Observation, rng: Generator) -> Point:
        self.follow_schedule(obs.tick % self.generations)
        chosen = self.strongest_pull(obs)
        rising, self.last_signal = obs.signal > self.last_signal, obs.signal
        if chosen < 0 and self.persist and rising:
            return self.wander
        width = self.alpha * obs.max_speed
        dx, dy = width * (rng.random() - 0.5), width * (rng.random() - 0.5)
        if chosen >= 0:  # eq. 5
            left, bottom, right, top = obs.bounds
            brighter = obs.neighbors[chosen]
            diagonal_squared = (right - left) * (right - left) + (top - bottom) * (top - bottom)
            pull = self.beta * math.exp(
                -self.gamma * brighter.distance * brighter.distance / diagonal_squared
            )
            dx, dy = dx + pull * brighter.dx, dy + pull * brighter.dy
        self.wander = dx, dy
        return dx, dy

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
                force = (neighbor.signal - dimmest) / (apart * apart)
                if force > greatest:
                    chosen, greatest = index, force
        return chosen
