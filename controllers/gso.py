"""Glowworm swarm optimization.

K. N. Krishnanand and D. Ghose, "Glowworm Swarm Optimization for Multimodal Search Spaces", in Handbook of
Swarm Intelligence, Springer, 2011.

GSO was made for robots, so one thing changes. The brightest glowworm of a group has nobody to follow, and
in the paper it stands still, which leaves a moving source behind. Here it probes by its own readings.
`probe: false` gives the paper's rule back.
"""

import math

from numpy.random import Generator

from swarmsim import Controller, Observation, param, shared


class GSO(Controller):
    """Glowworm swarm optimization: step toward a neighbor that glows brighter."""

    compiled = True

    rho: float = param(0.4, "Luciferin decay in a tick.", low=0, high=1)
    gamma: float = param(0.6, "Luciferin gained per unit of signal.", low=0)
    beta: float = param(0.08, "Change of the decision range per missing neighbor.", low=0)
    wanted_neighbors: int = param(5, "The number of brighter neighbors to keep in range (n_t).", low=0)
    step: float = param(1.0, "Length of a step (s), as a share of the top speed.", low=0, high=1)
    initial_luciferin: float = param(5.0, "Every glowworm's luciferin at the start (l_0).")
    probe: bool = param(True, "Whether a glowworm with none to follow climbs by its own readings.")

    luciferin: float = shared(0.0)
    decision_range: float = 0.0
    direction: tuple[float, float] = (1.0, 0.0)  # of the last step
    last_signal: float = -math.inf
    falls: int = 0  # ticks in a row in which the signal fell

    def start(self, obs: Observation, rng: Generator) -> None:
        self.luciferin = self.initial_luciferin
        self.decision_range = obs.radio_range
        self.turn(2 * math.pi * rng.random())

    def sense(self, obs: Observation) -> None:
        self.luciferin = (1 - self.rho) * self.luciferin + self.gamma * obs.signal

    def act(self, obs: Observation, rng: Generator) -> tuple[float, float]:
        brighter, leader = self.choose_leader(obs, rng)
        self.update_decision_range(obs, brighter)
        self.falls = self.falls + 1 if obs.signal <= self.last_signal else 0
        self.last_signal = obs.signal
        if brighter:
            chosen = obs.neighbors[leader]
            self.direction = chosen.dx / chosen.distance, chosen.dy / chosen.distance
        elif not self.probe:
            return 0.0, 0.0
        elif self.falls:  # where a straight run begins to fall, the peak is to one side: try each in turn
            self.turn((2.0 if self.falls % 2 else 2.8) + 0.6 * (rng.random() - 0.5))
        step = self.step * obs.max_speed
        return step * self.direction[0], step * self.direction[1]

    def turn(self, angle: float) -> None:
        x, y = self.direction
        self.direction = x * math.cos(angle) - y * math.sin(angle), x * math.sin(angle) + y * math.cos(angle)

    def choose_leader(self, obs: Observation, rng: Generator) -> tuple[int, int]:
        """The number of brighter neighbors in range, and one drawn in proportion to how much brighter."""
        own, reach = self.luciferin, self.decision_range
        brighter, total = 0, 0.0
        for neighbor in obs.neighbors:
            if 0.0 < neighbor.distance < reach:
                excess = neighbor.luciferin - own
                brighter += excess > 0.0
                total += excess if excess > 0.0 else 0.0
        if not brighter:
            return 0, 0
        mark, passed = total * rng.random(), 0.0
        for index, neighbor in enumerate(obs.neighbors):
            if 0.0 < neighbor.distance < reach:
                excess = neighbor.luciferin - own
                passed += excess if excess > 0.0 else 0.0
                if passed > mark:
                    return brighter, index
        return 0, 0

    def update_decision_range(self, obs: Observation, brighter: int) -> None:
        widened = self.decision_range + self.beta * (self.wanted_neighbors - brighter)
        self.decision_range = min(obs.radio_range, max(0.0, widened))
