"""Scout in a wind, where a field has puffs in place of a slope: uphill is upwind, and the top is the place
beyond which no puff is met."""

import math

from _scout_filters import NOWHERE, ZERO
from _scout_fit import SPACING, Fit
from numpy.random import Generator

from swarmsim import Observation, Vec

WIND_GAIN = 0.04  # per tick: a puff has come by the mean wind, not by the present gust
HIT = 0.45  # a reading is a hit above this share of the strongest recent one
FADE = 0.993  # of that strongest reading, in a tick
HITS_GAIN = 0.03  # per tick, so that the rate of hits spans several puffs
STEADY = 1e-3  # share of a fall by which those before it may miss its ratio
NEARBY = 17.0  # steps within which a neighbor's hit counts as its own
PUFF = 5.0  # steps: about the size of a young puff
SURGE = 5.5  # steps upwind after a hit
CAST_GROWTH = 3.5  # steps by which each cast is wider than the last
WIDEST_CAST = 8.0  # steps. When casts this wide meet nothing farther upwind, the plume has ended
CAST_BEHIND = 0.3  # the share of casts that end downwind of the anchor, where puffs are likelier


class Plume(Fit):
    wind: Vec = ZERO  # running means of the wind and of its square
    wind_square: float = 0.0
    windy: bool = False
    clean: float = math.inf  # the lowest reading
    strongest: float = 0.0  # recent reading, above that
    odor: float = 0.0  # this reading, as a share of the strongest
    hits: float = 0.0  # the share of recent ticks with a hit
    heard: float = 0.0  # the odor of the neighbors' hit that is farthest upwind, and its place
    heard_at: Vec = ZERO
    anchor: Vec = ZERO  # the farthest upwind that it has met a puff
    aim: Vec = ZERO
    cast: float = 0.0  # half the width of the present one, in steps
    side: float = 1.0  # of the next cast, or of the next leg of a zigzag

    def feel_wind(self, obs: Observation) -> None:
        gust, gain = Vec(obs.wind[0], obs.wind[1]), max(WIND_GAIN, 1 / (obs.tick + 1))
        self.wind += gain * (gust - self.wind)
        self.wind_square += gain * (gust.dot(gust) - self.wind_square)
        self.windy = self.wind.dot(self.wind) > self.wind_square / 2  # or else it is only a noisy vane

    def sniff(self, obs: Observation) -> None:
        """Set the way uphill, the patch and the top, as a fit would."""
        self.uphill, self.patch = (-self.wind).angle, PUFF + SPACING * self.body
        self.clean = min(self.clean, obs.signal)
        now, last, second, third, _ = self.raw
        if now < last < second < third:  # in clean air, a slow sensor falls by one ratio in each tick
            ratio = now / last if last > 0 else 0.0
            if 0 < ratio < 1 and abs(ratio * second - last) + abs(ratio * third - second) < STEADY * (
                last - now
            ):
                self.decay = ratio / (1 - ratio)
        above = self.readings[0] - self.clean
        self.strongest = max(FADE * self.strongest, above)
        self.odor = above / self.strongest if above > 0 else 0.0
        self.hits += HITS_GAIN * ((self.odor > HIT) - self.hits)
        self.top = self.anchor if self.cast > WIDEST_CAST else NOWHERE

    def hear_puffs(self, obs: Observation, near: Vec) -> None:
        """Find the hit farthest upwind among those of the neighbors near a place."""
        self.heard, farthest = 0.0, -math.inf
        for neighbor in obs.neighbors:
            offset = neighbor.sampled_at - near
            odor = (neighbor.sample - self.clean) / max(self.strongest, 1e-300)
            upwind = -offset.dot(self.wind)
            if odor > HIT and offset.length < NEARBY * self.step and upwind > farthest:
                self.heard, self.heard_at, farthest = min(odor, 1.0), neighbor.sampled_at, upwind

    def surge(self, place: Vec) -> None:
        self.anchor, self.cast = place, 0.0
        self.aim = place + self.steps(SURGE, self.uphill)

    def follow_plume(self, obs: Observation, rng: Generator) -> None:
        """Surge on each hit beyond the anchor, and otherwise sweep across the wind, ever wider."""
        self.hear_puffs(obs, self.anchor)
        if self.odor > HIT and (self.place - self.anchor).dot(self.wind) < 0:
            self.surge(self.place)
        elif self.heard and self.strongest and (self.heard_at - self.anchor).dot(self.wind) < 0:
            self.surge(self.heard_at)
        elif self.steps_to(self.aim) < 1 + self.body or (obs.blocked and rng.random() < 1 / CAST_GROWTH):
            self.side, self.cast = -self.side, self.cast + CAST_GROWTH
            offset = Vec(rng.random() - CAST_BEHIND, self.side * (1 + rng.random()) / 2)
            self.aim = self.anchor + offset.rotated(self.uphill) * (self.cast * self.step)
