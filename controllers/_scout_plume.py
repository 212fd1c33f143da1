"""Scout in a wind, where a field has puffs in place of a slope: uphill is upwind, and the top is the place
beyond which no puff is met."""

import math

from _scout_filters import NOWHERE, ZERO
from _scout_fit import SPACING, Fit
from numpy.random import Generator

from swarmsim import Observation, Vec

WIND_GAIN = 0.05  # per tick: a puff has come by the mean wind, not by the present gust
HIT = 0.3  # a reading is a hit above this share of the strongest recent one
FADE = 0.99  # of that strongest reading, in a tick
HITS_GAIN = 0.03  # per tick, so that the rate of hits spans several puffs
STEADY = 1e-3  # share of a fall by which those before it may miss its ratio
PUFF = 5.0  # steps: about the size of a young puff
SURGE = 8.0  # steps upwind after a hit
CAST_GROWTH = 3.0  # steps by which each cast is wider than the last
WIDEST_CAST = 14.0  # steps. When casts this wide meet nothing farther upwind, the plume has ended
CAST_BEHIND = 0.3  # the share of casts that end downwind of the anchor, where puffs are likelier


class Plume(Fit):
    wind: Vec = ZERO  # running means of the wind and of its square
    wind_square: float = 0.0
    windy: bool = False
    clean: float = math.inf  # the lowest reading
    strongest: float = 0.0  # recent reading, above that
    odor: float = 0.0  # this reading, as a share of the strongest
    hits: float = 0.0  # the share of recent ticks with a hit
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
                self.lag = ratio / (1 - ratio)
        above = self.readings[0] - self.clean
        self.strongest = max(FADE * self.strongest, above)
        self.odor = above / self.strongest if above > 0 else 0.0
        self.hits += HITS_GAIN * ((self.odor > HIT) - self.hits)
        self.top = self.anchor if self.cast > WIDEST_CAST else NOWHERE

    def surge(self) -> None:
        self.anchor, self.cast = self.place, 0.0
        self.aim = self.place + self.steps(SURGE, self.uphill)

    def follow_plume(self, obs: Observation, rng: Generator) -> None:
        """Surge on each hit beyond the anchor, and otherwise sweep across the wind, ever wider."""
        if self.odor > HIT and (self.place - self.anchor).dot(self.wind) < 0:
            self.surge()
        elif self.steps_to(self.aim) < 1 + self.body or (obs.blocked and rng.random() < 1 / CAST_GROWTH):
            self.side, self.cast = -self.side, self.cast + CAST_GROWTH
            offset = Vec(rng.random() - CAST_BEHIND, self.side * (1 + rng.random()) / 2)
            self.aim = self.anchor + offset.rotated(self.uphill) * (self.cast * self.step)
