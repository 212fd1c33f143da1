"""Scout's search: how many robots may be away, when, and where they look.

At first, volunteers go to blank areas, where a source could hide. Later each source sends out patrols, one at
a time, to the areas that were seen longest ago. A crossing is the time to cross the arena.
"""

import math

import numpy as np
from _scout_filters import NOWHERE
from _scout_fit import NOISY
from _scout_map import AREAS, SEEN, Map
from _scout_sources import APART, Sources
from numpy.random import Generator

from swarmsim import Vec, shared

VOLUNTEERS = 5.0  # about so many of the robots that hear each other search blank areas. More would only meet
GROWING = 0.5  # more in each crossing, in case those with lower lots have failed
SEARCH_TIME, MORE_TIME = 3.5, 2.0  # crossings for which they do, from the start and from each new source
DENSE = 5  # knowing more sources than this, all volunteer, and no area is too small to hide another
WIDEST_HOLE = 0.21  # share of the arena's side. Beyond it, a nearer source's slope may hide another's
TRUST = 0.6  # share of the sight that counts in noise, where a slope may point at a source by chance
# A slope toward a source rules out others in a disc: this share of the way, less so many widest holes.
DISC, DISC_MARGIN = 0.75, 0.7

# One searcher spreads a small swarm out. So all of it rests at the sources at set times, in crossings.
SMALL_SWARM = 12  # neighbors
FIRST_REST, PERIOD, REST = 0.7, 2.5, 0.3
WINDING = 1.5  # among walls, a crossing takes this much longer

SMALL_CROWD = 6.0  # neighbors at which the leash is half as long: a trip moves a small swarm's mean more
SPREAD = 0.035  # in noise the holders stray too, and so the leash is shorter: per step of the patch
EAGER_TIME = 2.0  # crossings. News of a source doubles the leash, and is forgotten in about this time

BIG_HOLE = 1.7  # times the least hole that is blank. Beyond that, the nearer hole goes first
BLANK_FIRST = 1e9  # the worth of a blank area, in ticks since a visit: more than any run has
UNSEEN = 2.0  # the added worth of an area never entered, for a hole as wide as the sight
AWAY = 1.5  # a patrol values an area by this power of its distance from the known sources
# A goal's worth is divided by the way to it, plus this share of the arena's side for the trip's other costs.
BLANK_TRIP, PATROL_TRIP = 0.2, 0.5


class Search(Sources, Map):
    patrol_at: float = shared(0.0, "The tick at which the next patrol may leave its source.")

    lot: float = 0.0  # from 0 to 1, drawn once. The lowest lots search first
    crowd: int = 0  # the most neighbors that it has heard at once
    rivals: float = 0.0  # the same at first, and later the others at its source
    sight: float = 0.0  # the farthest from a source that it has seen its slope, in steps

    def volunteers(self, tick: int) -> bool:
        if tick > max(SEARCH_TIME * self.crossing, self.news_at + MORE_TIME * self.crossing):
            return False
        is_drawn = self.lot * self.rivals < VOLUNTEERS + GROWING * tick / self.crossing
        return self.most > DENSE or (is_drawn and not self.rests(tick))

    def rests(self, tick: int) -> bool:
        """By the clock, which robots out of hearing share too, and after news of a source."""
        if self.crowd >= SMALL_SWARM or self.most > DENSE:
            return False
        unit = self.crossing * (WINDING if self.has_walls else 1.0)
        return tick < self.news_at + REST * unit or (tick / unit - FIRST_REST) % PERIOD < REST

    def book_patrol(self, goal: Vec, way: float, tick: int, leash: float) -> None:
        """Put the next one off until the holders' mean distance from the source is within the leash again."""
        cost = way / self.step * (APART / 2 if self.most > DENSE else self.straying(goal))
        leash *= (self.crowd + 1) / (self.crowd + 1 + SMALL_CROWD) / (1 + SPREAD * self.patch)
        leash *= 1 + math.exp((self.news_at - tick) / (EAGER_TIME * self.crossing))
        self.patrol_at = tick + cost / (leash * (self.rivals + 1))

    def note_sight(self, place: Vec, steps: float, tick: int) -> None:
        """The slope at a place pointed at a source so many steps off, so no other is much nearer to it."""
        steps *= TRUST if self.patch > NOISY else 1.0
        self.sight = max(self.sight, steps)
        radius = (DISC * steps - DISC_MARGIN * WIDEST_HOLE * self.crossing) * self.step
        for area in range(AREAS * AREAS if radius > 0 and not self.is_opaque() else 0):
            offset = self.area_point(area) - place
            if offset.dot(offset) < radius * radius:
                self.mark(area, SEEN + tick)

    def least_hole(self) -> float:
        """An area is blank if it is farther than this from all that are seen."""
        area = self.area_diagonal()
        if self.windy or self.most > DENSE:  # a plume can be thinner than any area
            return area / 2
        return min(max(self.sight * self.step, 1.01 * area), WIDEST_HOLE * self.crossing * self.step)

    def has_blank_area(self, tick: int) -> bool:
        widest = 0.0
        for hole in self.holes(tick):
            widest = max(widest, hole)
        return widest > self.least_hole()

    def best_area(
        self, ways: np.ndarray, tick: int, rng: Generator, homeless: bool, patrols: bool
    ) -> tuple[int, Vec, float]:
        """An area or -1, a point in it, and its hole. Only a patrol or a homeless robot takes a seen one."""
        holes, least = self.holes(tick), self.least_hole()
        sight = self.sight * self.step + self.area_diagonal()
        best, chosen, goal = 0.0, -1, NOWHERE
        for area in range(AREAS * AREAS):
            if homeless or patrols or holes[area] > least:
                point = self.area_point(area, rng.uniform(0.25, 0.75), rng.uniform(0.25, 0.75))
                way = self.way_to(ways, point)
                if way == math.inf:
                    self.mark(area, SEEN + tick)
                if holes[area] > (0 if homeless else least):
                    size = min(holes[area] / least, BIG_HOLE)
                    worth, trip = BLANK_FIRST * size * size, BLANK_TRIP
                else:
                    age = SEEN + tick - self.visits[area] if self.visits[area] >= SEEN else 0
                    worth = tick * (1 + UNSEEN * holes[area] / sight) if holes[area] > 0 else 1.0 + age
                    worth, trip = worth * (1.0 if homeless else self.straying(point) ** AWAY), PATROL_TRIP
                worth *= (1 + rng.random()) / (way / self.step + trip * self.crossing)
                if worth > best:
                    best, chosen, goal = worth, area, point
        return chosen, goal, holes[chosen]
