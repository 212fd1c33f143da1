"""Scout's roles, and its errands: who searches where, and how a robot gets there."""

import math

from _scout_filters import LEG, NOWHERE, ZERO, exists
from _scout_fit import SURE
from _scout_map import AREAS, CELLS, SEEN, Map
from _scout_sources import APART, KNOWN, REPORTED, Sources
from numpy.random import Generator

from swarmsim import Observation, Vec, shared

CLIMB, HOLD, SEARCH, RETURN, DETOUR = 0, 1, 2, 3, 4
VOLUNTEERS = 5  # about so many of the robots that hear each other search blank areas. More would only meet
WIDEST_HOLE = 0.19  # share of the arena's side. Beyond it, a nearer source's slope may hide another's
STALE = 0.15  # steps added to the way to a source, for each tick since it was reported
BIG_HOLE = 1.7  # times the least hole that is blank. Beyond that, the nearer hole goes first
BLANK_FIRST = 1e9  # the worth of a blank area, in ticks of staleness: more than any run has
# A goal's worth is divided by the way to it, plus this share of the arena's side for the trip's other costs.
BLANK_TRIP, PATROL_TRIP = 0.2, 0.5
EXPLAINED = 0.95  # the cosine of the angle within which a slope points at a known source


class Errands(Sources, Map):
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

    lot: float = 0.0  # from 0 to 1, drawn once. The lowest lots search first
    crowd: int = 0  # the most neighbors that it has heard at once
    rivals: float = 0.0  # the same at first, and later the others at its source
    sight: float = 0.0  # the farthest from a source that it has seen its slope, in steps
    debt: float = 1.0  # steps from the sources beyond the leash, summed over ticks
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

    def volunteers(self, tick: int) -> bool:
        """One more robot does in the time of two crossings, in case those with lower lots have failed."""
        return self.lot * self.rivals < VOLUNTEERS + tick / self.crossing / 2

    def least_hole(self) -> float:
        """An area is blank if it is farther than this from all that are seen: a source could hide there."""
        area = self.cell.length * CELLS / AREAS  # its diagonal
        if self.windy:  # a plume can be thinner than any area
            return area / 2
        least = min(max(self.sight * self.step, 1.01 * area), WIDEST_HOLE * self.crossing * self.step)
        return max(min(least, self.spacing() / 2), area / 2)

    def widest_hole(self, tick: int) -> float:
        widest = 0.0
        for hole in self.holes(tick):
            widest = max(widest, hole)
        return widest

    def choose_errand(self, tick: int, rng: Generator) -> bool:
        """A blank area; else a stale one, unless it is in debt; else a source. False if all are shut off."""
        ways = self.flood()
        goal, goal_way = self.kept, self.way_to(ways, self.kept) if exists(self.kept) else math.inf
        for row in range(KNOWN if goal_way == math.inf else 0):
            if self.is_source(row):
                age = tick - self.known[row, REPORTED]
                way = self.way_to(ways, self.known_place(row)) + STALE * age * self.step
                if way < goal_way:
                    goal, goal_way = self.known_place(row), way
        homeless = goal_way == math.inf
        patrols = homeless or self.debt == 0

        best, chosen, holes, least = 0.0, -1, self.holes(tick), self.least_hole()
        for area in range(AREAS * AREAS if patrols or self.volunteers(tick) else 0):
            if patrols or holes[area] > least:
                point = self.area_point(area, rng.uniform(0.25, 0.75), rng.uniform(0.25, 0.75))
                way = self.way_to(ways, point)
                if way == math.inf:
                    self.mark(area, SEEN + tick)
                if holes[area] > 0:
                    size = min(holes[area] / least, BIG_HOLE)
                    worth, trip = BLANK_FIRST * size * size, BLANK_TRIP
                else:
                    worth = 1.0 + (SEEN + tick - self.visits[area] if self.visits[area] >= SEEN else 0)
                    trip = PATROL_TRIP
                worth *= (1 + rng.random()) / (way / self.step + trip * self.crossing)
                if worth > best:
                    best, chosen, goal, goal_way = worth, area, point, way
        if goal_way == math.inf:
            return False
        self.set_out(SEARCH if chosen >= 0 else RETURN, goal, tick, goal_way)
        if chosen >= 0:
            self.claim, self.blank, self.homeless = chosen, holes[chosen] > 0, homeless
            self.stake(chosen, tick)
        return True

    def is_at_goal(self) -> bool:
        near = LEG + self.patch / 2 + 4 * self.body + 2 * self.steps_to(self.footing)
        if self.blank and not self.windy:  # near enough to see a slope there
            near = max(near, min(self.sight, WIDEST_HOLE * self.crossing) / 2)
        return self.steps_to(self.goal) < near and self.is_clear(self.footing, self.goal)

    def travel(self, obs: Observation) -> bool:
        """Go on to the goal, unless no known source explains the signal. True if the errand is over."""
        tick, straying, there = obs.tick, self.straying(), self.is_at_goal()
        if there:
            self.mark(self.area_at(self.goal), SEEN + tick)
        if self.role == RETURN and self.row_near(self.goal) >= 0:  # to where the source is now
            self.goal = self.known_place(self.row_near(self.goal))
        sloped = (self.clarity > SURE or (self.role == SEARCH and self.tilt > SURE + 1)) and not self.windy
        if sloped:
            calls = not exists(self.source_uphill(EXPLAINED, self.sample))
        else:
            calls = not self.windy and straying > 2 * APART and self.is_strong(self.sample)
        self.valley = min(self.valley, self.sample)
        risen = self.sample > max(self.valley + 2 * self.spread(self.sample), self.bar)
        self.streak = self.streak + 1 if calls and risen else 0
        if self.streak > 1 or (there and sloped and (calls or self.role == DETOUR)):
            if there or self.role != SEARCH:
                self.deadline, self.bar = 0, -math.inf
            self.become(CLIMB, tick)
            return False
        if self.homeless and straying < math.inf:
            return True
        if self.homeless and self.lot * self.crowd > VOLUNTEERS / 2:
            self.join_climbers(obs)
        is_done = self.blank and self.visits[self.area_at(self.goal)] >= SEEN  # by another
        return there or is_done or tick > self.deadline

    def join_climbers(self, obs: Observation) -> None:
        """With nothing else to go on, head for a climber that clearly reads more."""
        best = max(self.sample + (SURE + 1) * self.spread(self.sample), self.bar)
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
