"""Surge and cast, as a moth finds its mate: upwind in the odor, across the wind when it is lost.

Each robot works alone. It needs a wind: in still air it takes a direction at random for upwind, and finds
sources only by luck.
"""

import math

from numpy.random import Generator

from swarmsim import Controller, Observation, Vec, estimate, param

SURGE, CAST, RETURN = 0, 1, 2


class SurgeCast(Controller, holonomic=True, needs_position=True):
    """The plume baseline: surge upwind on meeting odor, and cast across the wind on losing it."""

    compiled = True

    threshold: float = param(0.4, "A hit, as a share of the strongest recent reading.", low=0, high=1)
    fade: float = param(0.03, "Share of that strongest reading that is forgotten in a tick.", low=0, high=1)
    surge: int = param(3, "Ticks that a surge goes on after the last hit.", low=0)
    first_cast: int = param(3, "Ticks in the first cast. Each further one is twice as long.", low=1)
    casts: int = param(4, "Casts in vain before it returns to just downwind of that reading.", low=1)

    state: int = CAST
    ticks_left: int = 0
    cast_ticks: int = 0
    failed_casts: int = 0
    side: float = 1.0
    wind: Vec = Vec(0, 0)  # smoothed
    upwind: Vec = Vec(0, 0)  # of length 1
    last_signal: float = math.inf
    clean: float = math.inf  # the lowest reading so far
    strongest: float = 0.0  # recent reading, above that
    best_hit: Vec = Vec(0, 0)  # where it read that
    source: Vec = estimate(Vec(math.nan, math.nan))  # that place, once casts beyond it have found nothing

    def start(self, obs: Observation, rng: Generator) -> None:
        self.upwind = Vec.polar(1.0, 2 * math.pi * rng.random())
        self.side = 1.0 if rng.random() < 0.5 else -1.0
        self.begin_casting()

    def act(self, obs: Observation, rng: Generator) -> Vec:
        self.read_vane(obs, rng)
        back = self.best_hit - obs.here
        self.ticks_left -= 1
        hit, rising = self.smells_odor(obs), obs.signal > self.last_signal
        self.last_signal = obs.signal
        if hit and rising and self.state == CAST:  # on to the middle of the plume, or it would ride the edge
            self.ticks_left += 1
        elif hit:
            self.state, self.ticks_left = SURGE, self.surge
        elif self.state == SURGE and self.ticks_left < 0:
            self.begin_casting()
        elif self.state == CAST and (self.ticks_left <= 0 or obs.blocked):
            self.turn_about(obs)
        elif self.state == RETURN and (obs.blocked or back.length < obs.max_speed):
            self.begin_casting()

        if self.state == SURGE:
            return obs.max_speed * self.upwind
        if self.state == CAST:
            return self.side * obs.max_speed * Vec(-self.upwind.y, self.upwind.x)
        return back

    def read_vane(self, obs: Observation, rng: Generator) -> None:
        self.wind = 0.8 * self.wind + 0.2 * Vec(obs.wind[0], obs.wind[1])
        if self.wind.length > 0:
            self.upwind = -self.wind.unit()
        elif obs.blocked:
            self.upwind = Vec.polar(1.0, 2 * math.pi * rng.random())

    def smells_odor(self, obs: Observation) -> bool:
        self.clean = min(self.clean, obs.signal)
        self.strongest *= 1 - self.fade
        odor = obs.signal - self.clean
        if odor > self.strongest:
            self.strongest, self.best_hit = odor, obs.here
        return odor > self.threshold * self.strongest

    def begin_casting(self) -> None:
        self.state, self.failed_casts = CAST, 0
        self.ticks_left = self.cast_ticks = self.first_cast

    def turn_about(self, obs: Observation) -> None:
        """Cast the other way. Until the first hit, casts grow to the width of the arena."""
        self.side, self.failed_casts = -self.side, self.failed_casts + 1
        self.ticks_left = self.cast_ticks = self.cast_ticks if obs.blocked else 2 * self.cast_ticks
        if self.strongest > 0 and self.failed_casts >= self.casts:  # it may have passed the source
            self.source = self.best_hit
            self.best_hit -= self.first_cast * obs.max_speed * self.upwind
            self.state = RETURN
