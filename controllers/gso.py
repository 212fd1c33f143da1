"""Glowworm swarm optimization.

K. N. Krishnanand and D. Ghose, "Glowworm Swarm Optimization for Multimodal Search Spaces", in Handbook of
Swarm Intelligence, Springer, 2011. An iteration has four steps, which the comments number: update the
luciferin (1), choose a neighbor (2), move (3) and adapt the decision range (4).

GSO was made for robots, so one thing changes. The brightest glowworm of a group has nobody to follow, and
in the paper it stands still, which leaves a moving source behind. Here it probes by its own readings.
`probe: false` gives the paper's rule back.
"""

import math

from numpy.random import Generator

from swarmsim import Controller, Observation, Vec, estimate, param, shared

NOWHERE = Vec(math.nan, math.nan)


class GSO(Controller, holonomic=True):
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
    source: Vec = estimate(NOWHERE)  # its own place, while it has nobody to follow
    direction: Vec = Vec(1.0, 0.0)  # of the last step
    last_signal: float = -math.inf
    falls: int = 0  # ticks in a row in which the signal fell

    def start(self, obs: Observation, rng: Generator) -> None:
        self.luciferin = self.initial_luciferin
        self.decision_range = obs.radio_range
        self.direction = Vec.polar(1.0, 2 * math.pi * rng.random())

    def sense(self, obs: Observation) -> None:
        self.luciferin = (1 - self.rho) * self.luciferin + self.gamma * obs.signal  # 1

    def act(self, obs: Observation, rng: Generator) -> Vec:
        brighter, toward = self.choose_leader(obs, rng)
        widened = self.decision_range + self.beta * (self.wanted_neighbors - brighter)
        self.decision_range = min(obs.radio_range, max(0.0, widened))  # 4
        self.source = NOWHERE if brighter else obs.here
        self.falls = self.falls + 1 if obs.signal <= self.last_signal else 0
        self.last_signal = obs.signal
        if brighter:
            self.direction = toward
        elif not self.probe:
            return Vec(0.0, 0.0)
        elif self.falls:  # where a straight run begins to fall, the peak is to one side: try each in turn
            turn = (2.0 if self.falls % 2 else 2.8) + 0.6 * (rng.random() - 0.5)  # radians
            self.direction = self.direction.rotated(turn)
        return self.step * obs.max_speed * self.direction  # 3

    def choose_leader(self, obs: Observation, rng: Generator) -> tuple[int, Vec]:
        """2: how many brighter neighbors are in range, and the way to one drawn by how much brighter."""
        own, reach = self.luciferin, self.decision_range
        brighter, total = 0, 0.0
        for neighbor in obs.neighbors:  # nearest first
            if neighbor.distance >= reach:
                break
            if neighbor.distance:
                excess = neighbor.luciferin - own
                brighter += excess > 0.0
                total += excess if excess > 0.0 else 0.0
        if brighter:
            mark, passed = total * rng.random(), 0.0
            for neighbor in obs.neighbors:
                if neighbor.distance:
                    excess = neighbor.luciferin - own
                    passed += excess if excess > 0.0 else 0.0
                    if passed > mark:
                        return brighter, neighbor.offset / neighbor.distance
        return 0, NOWHERE
