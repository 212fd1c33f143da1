"""Scout's roles, and its errands: how a robot gets to a goal, and what makes it stop on the way."""

import math

from _scout_filters import LEG, NOWHERE, ZERO, exists
from _scout_fit import SURE
from _scout_map import CELLS, SEEN
from _scout_search import VOLUNTEERS, WIDEST_HOLE, Search
from _scout_sources import APART, KNOWN, REPORTED
from numpy.random import Generator

from swarmsim import Observation, Vec, shared

CLIMB, HOLD, SEARCH, RETURN, DETOUR = 0, 1, 2, 3, 4
STALE = 0.15  # steps added to the way to a source, for each tick since it was reported
EXPLAINED = 0.95  # the cosine of the angle within which a slope points at a known source
CALL = 2.2  # standard errors of a slope that makes a robot stop to climb
RISEN = 1.3  # standard deviations by which the signal must also have risen on the way


class Errands(Search):
    role: int = shared(CLIMB, "0 climbs, 1 holds, 2 searches, 3 returns to a source, 4 goes around a wall.")
    claim: int = shared(-1, "The area of the map that it has just set out for.")

    since: int = 0  # the tick at which it took up its role
    began_at: Vec = ZERO  # and the place
    evidence_at: int = 0  # the last tick that bore its role out
    streak: int = 0  # legs in a row that spoke against it
    best: float = -math.inf  # the highest sample in this role, and when and where it was taken
    best_at: int = 0
    best_place: Vec = ZERO
    fresh: bool = True  # it has been on no errand yet

    kept: Vec = NOWHERE  # a source that it has left with no keeper

    goal: Vec = NOWHERE
    via: Vec = NOWHERE
    onward: Vec = ZERO  # the way to move a detour's goal, should it be inside an obstacle
    deadline: int = 0
    blank: bool = False  # the goal was unseen when it set out
    homeless: bool = False  # it knew of no source then
    valley: float = 0.0  # the lowest sample on the way
    bar: float = -math.inf  # on the way, it ignores slopes up to this reading

    def become(self, role: int, tick: int) -> None:
        self.role, self.since, self.evidence_at, self.best_at = role, tick, tick, tick
        self.streak, self.best, self.cast, self.via, self.began_at = 0, -math.inf, 0.0, NOWHERE, self.place

    def set_out(self, role: int, goal: Vec, tick: int, way: float) -> None:
        """The deadline allows for twice the way, and among walls for a crossing of the arena as well."""
        self.become(role, tick)
        self.valley, self.strongest = self.sample, 0.0
        self.goal, self.onward, self.fresh, self.blank, self.homeless = goal, ZERO, False, False, False
        self.deadline = tick + int(2 * (way / self.step + APART) + self.crossing * self.has_walls)

    def choose_errand(self, tick: int, rng: Generator, leash: float) -> bool:
        """An area, if it may search or knows of no source; else a source. False if all are shut off."""
        ways = self.flood()
        goal, way = self.kept, self.way_to(ways, self.kept) if exists(self.kept) else math.inf
        for row in range(KNOWN if way == math.inf else 0):
            if self.is_source(row):
                age = tick - self.known[row, REPORTED]
                cost = self.way_to(ways, self.known_place(row)) + STALE * age * self.step
                if cost < way:
                    goal, way = self.known_place(row), cost
        homeless, patrols = way == math.inf, self.role == HOLD and tick >= self.patrol_at and leash > 0
        if homeless or patrols or self.volunteers(tick):
            area, point, hole = self.best_area(ways, tick, rng, homeless, patrols)
            if area >= 0:
                way = self.way_to(ways, point)
                if not homeless and hole <= self.least_hole():
                    self.book_patrol(point, way, tick, leash)
                self.set_out(SEARCH, point, tick, way)
                self.claim, self.blank, self.homeless = area, hole > 0, homeless
                self.stake(area, tick)
                return True
        if not homeless:
            self.set_out(RETURN, goal, tick, way)
        return not homeless

    def resumes(self, tick: int) -> bool:
        """Go on with an errand that a false alarm has interrupted, if there is still time."""
        if self.role not in (CLIMB, HOLD) or tick >= self.deadline:
            return False
        self.become(SEARCH, tick)
        return True

    def is_at_goal(self) -> bool:
        near = LEG + self.patch / 2 + 4 * self.body + 2 * self.steps_to(self.footing)
        if self.blank and not self.windy:  # near enough to see a slope there
            near = max(near, min(self.sight, WIDEST_HOLE * self.crossing) / 2)
        return self.steps_to(self.goal) < near and self.is_clear(self.footing, self.goal)

    def travel(self, obs: Observation) -> bool:
        """Go on to the goal, unless no known source explains the signal. True if the errand is over."""
        tick, straying, there = obs.tick, self.straying(self.place), self.is_at_goal()
        if there:
            self.mark(self.area_at(self.goal), SEEN + tick)
        if self.role == RETURN and self.row_near(self.goal) >= 0:  # to where the source is now
            self.goal = self.known_place(self.row_near(self.goal))
        sloped = (self.clarity > CALL or (self.role == SEARCH and self.tilt > CALL + 1)) and not self.windy
        if sloped:
            calls = not exists(self.source_uphill(EXPLAINED, self.sample))
        else:
            calls = not self.windy and straying > 2 * APART and self.is_strong(self.sample)
        if self.role == DETOUR and sloped and not calls:
            self.set_out(RETURN, self.source_uphill(EXPLAINED, self.sample), tick, self.crossing * self.step)
            return False
        self.valley = min(self.valley, self.sample)
        risen = self.sample > max(self.above(self.valley, RISEN), self.bar)
        self.streak = self.streak + 1 if calls and risen else 0
        if self.streak > 1 or (
            there and sloped and (self.role == DETOUR or (calls and not self.is_opaque()))
        ):
            if there or self.role != SEARCH:
                self.deadline, self.bar = 0, -math.inf
            self.become(CLIMB, tick)
            return False
        if straying < math.inf and (self.homeless or (self.role == SEARCH and self.rests(tick))):
            return True
        if self.homeless and self.lot * self.crowd > VOLUNTEERS / 2:
            self.join_climbers(obs)
        is_done = self.blank and self.visits[self.area_at(self.goal)] >= SEEN  # by another
        return there or is_done or tick > self.deadline

    def join_climbers(self, obs: Observation) -> None:
        """With nothing else to go on, head for a climber that clearly reads more."""
        best = max(self.above(self.sample, SURE + 1), self.bar)
        for neighbor in obs.neighbors:
            if (
                neighbor.role == CLIMB
                and neighbor.sample > best
                and neighbor.distance > 2 * self.patch * self.step
            ):
                best, self.goal, self.blank = neighbor.sample, neighbor.sampled_at, False

    def way_ahead(self, rng: Generator) -> Vec:
        """The direction to the goal, around the known walls and clear of the nearest."""
        target = self.goal
        if not self.is_clear(self.footing, target):
            left = (self.via - self.footing).length
            if (
                not self.cell.length < left < math.inf
                or self.is_wall(self.via)
                or not self.is_clear(self.footing, self.via)
            ):
                self.plan(rng)
            target = self.via
        leg = LEG * self.step  # the push from the wall is the weaker, or the two could cancel
        return (target - self.footing).capped(leg) + (self.footing - self.place).capped(0.8 * leg)

    def plan(self, rng: Generator) -> None:
        ways = self.flood()
        for _ in range(CELLS):
            if self.way_to(ways, self.goal) < math.inf:
                self.via = self.waypoint(ways, self.goal, rng)
                return
            self.goal += self.onward
        self.via, self.deadline = self.goal, 0
