"""Scout at a source: following it, making sure that it is one, and deciding who may leave."""

import math

from _scout_errands import CLIMB, HOLD, RETURN, SEARCH, Errands
from _scout_filters import LEG, NOWHERE, ZERO
from _scout_fit import NARROWEST, NOISY, SPACING, SURE, is_behind_wall
from _scout_map import CELLS
from _scout_plume import HIT
from _scout_sources import APART, EAST, HEIGHT, NORTH
from numpy.random import Generator

from swarmsim import Observation, Vec, shared

# The gains of an alpha-beta filter, per leg. A wide fit is slow, so the patch divides the first two.
PLACE_GAIN, DRIFT_GAIN, DRIFT_LEAK = 4.0, 0.08, 0.02
FASTEST_DRIFT, STILL = 0.6, 0.06  # shares of a robot's speed
HEIGHT_GAIN = 0.03  # per leg, by which the height falls toward lower readings
PUFF_GAIN = 0.15  # share of the way by which the strongest puff moves the estimate
FEW_HITS = 0.08  # share of ticks. At a plume's source, puffs come more often
PLUME_PROOF = 45  # ticks of such hits before it is reported
GRACE = 6 * LEG  # ticks in which a robot crosses the top three times
STANDS_OUT = 4.0  # standard deviations above the lowest reading, itself a low outlier
MATES_FADE = 0.15  # per leg: the count is slow to fall, since messages get lost
LEAVING = 2.0  # robots in a leg, so that a crowd hears each claim before the next is made
SMALL_CROWD = 10  # neighbors at which the leash is half paid out: a trip moves a small swarm's mean more
TRIP_COST = 0.25  # a patrol's usual debt, as a share of the arena's area in steps; thrice that among walls
EAGER = 1.6  # times the leash, while some area has never been entered
CAUTION = 0.1  # the least share of that which it starts with


class Holding(Errands):
    arrived: float = shared(math.inf, "When it came to the source that it holds. The earliest is the keeper.")
    busy: int = shared(0, "The last tick at which robots were still gathering here.")

    source: Vec = NOWHERE  # the one that it holds, or is climbing toward
    drift: Vec = ZERO  # that source's velocity
    height: float = 0.0  # and its reading
    confirmed_at: float = -1.0  # the last tick at which it was sure of the source
    relieved_at: int = -1  # the last tick at which it heard an earlier holder
    mates: float = 0.0  # other holders
    eagerness: float = 1.0
    joined: bool = False  # by any, since it came
    checks_at: int = 0  # the tick at which it next looks for a blank area

    def begin_holding(self, source: Vec, tick: int, rng: Generator) -> None:
        if self.arrived == math.inf:  # a random first debt, so that a crowd does not patrol as one
            trip = TRIP_COST * self.crossing * self.crossing * (3 if self.has_walls else 1)
            self.debt = (CAUTION + rng.random()) * trip
        row = self.row_near(source)
        self.height = self.sample if row < 0 else max(self.sample, self.known[row, HEIGHT])
        if self.role == RETURN:  # the report has served. If the source is still here, new ones will come
            self.forget(source, tick)
        self.become(HOLD, tick)
        self.source, self.drift, self.kept, self.arrived = source, ZERO, NOWHERE, tick + rng.random()
        self.confirmed_at, self.relieved_at, self.mates, self.hits = -1.0, -1, 0.0, 2 * FEW_HITS
        self.deadline, self.bar, self.joined = 0, -math.inf, False
        if self.fresh:
            self.busy = tick

    def stands_out(self, reading: float) -> bool:
        return reading - self.lowest > STANDS_OUT * self.spread(reading) > 0

    def hold(self, obs: Observation) -> bool:
        """Follow the source, or give it up. True if it is only a bump, and the robot needs an errand."""
        tick = obs.tick
        self.streak = self.streak + 1 if self.has_evidence() else 0
        if self.streak:
            self.evidence_at = tick
            if LEG * self.streak >= (PLUME_PROOF if self.windy else self.patch):
                self.confirmed_at = float(tick)
        self.height = max(self.sample, self.height + HEIGHT_GAIN * (self.sample - self.height))
        self.count_mates(obs)
        gone = tick - self.evidence_at > GRACE + 1.5 * self.patch
        weak = tick - self.since > GRACE and self.is_weak(self.height)
        walled_off = obs.wall.distance < obs.radius + LEG * self.step and is_behind_wall(
            obs, self.source - self.place
        )
        if gone:
            self.forget(self.source, tick)
        if self.windy and (gone or weak):  # stray puffs, whose source is farther upwind
            self.set_out(SEARCH, self.source + self.steps(1.5 * APART, self.uphill), tick, 0.0)
        elif gone or (walled_off and not self.windy):
            self.become(CLIMB, tick)
        elif weak:
            self.bar = self.height
            return True
        return False

    def has_evidence(self) -> bool:
        """Move the estimate as the fit says. Whether there is a top here, or else a reading fit for one."""
        if self.windy:
            return self.hits > FEW_HITS
        if self.steps_to(self.top) < LEG + 1.5 * self.patch + 5 * SPACING * self.body:
            self.follow(self.top)
            if self.bend > SURE:
                return True
        elif self.clarity > SURE / 2:
            way = (2 * NARROWEST + self.patch / 3) * min(self.clarity / SURE, 1.0)
            self.follow(self.middle() + self.steps(way, self.uphill))
        is_noisy = self.patch > NOISY
        return (
            is_noisy
            and self.is_intensity()
            and self.stands_out(self.height)
            and self.sample > self.height / 2
        )

    def follow(self, seen: Vec) -> None:
        change = min(PLACE_GAIN / self.patch, 1.0) * (seen - self.source)
        self.source += change
        drift = (1 - DRIFT_LEAK) * self.drift + DRIFT_GAIN / self.patch * change
        self.drift = drift.capped(FASTEST_DRIFT * self.step)

    def follow_puffs(self, tick: int) -> None:
        """Strong puffs pull the estimate to just upwind of them. One well beyond it resumes the climb."""
        toward = self.place + self.steps(1.0, self.uphill) - self.source
        if self.odor > HIT and toward.dot(self.wind.unit()) < -(self.patch + 1) * self.step:
            self.forget(self.source, tick)
            self.become(CLIMB, tick)
            self.surge()
        else:
            self.source += PUFF_GAIN * self.odor * self.odor * toward

    def count_mates(self, obs: Observation) -> None:
        near = (max(2 * self.patch, APART / 2) + 2 * SPACING * self.body) * self.step
        gathering, mates = 0, 0.0
        for neighbor in obs.neighbors:
            gathering += neighbor.role == CLIMB and neighbor.arrived == math.inf
            apart = Vec(neighbor.report[EAST], neighbor.report[NORTH]) - self.source
            if neighbor.role == HOLD and apart.dot(apart) < near * near:
                mates += 1
                self.busy = max(self.busy, neighbor.busy)
                if neighbor.arrived < self.arrived:
                    self.relieved_at = obs.tick
        self.rivals = self.mates = max(mates, self.mates - MATES_FADE)
        self.joined |= mates > 0
        if 3 * gathering > len(obs.neighbors) and obs.tick < 2 * self.crossing:
            self.busy = obs.tick

    def is_keeper(self, tick: int) -> bool:
        return self.relieved_at < 0 or tick - self.relieved_at > GRACE

    def leaves(self, obs: Observation, rng: Generator, leash: float, settle: int, patience: int) -> bool:
        """A spare robot leaves for a blank area or, when its debt is paid, to patrol. A keeper that nobody
        has joined leaves a still source for a blank area too, and comes back."""
        tick = obs.tick
        if tick - self.since < 2 * (LEG + self.patch - NARROWEST):
            return False
        share = (self.crowd + 1) / (self.crowd + 1 + SMALL_CROWD)
        self.debt = min(self.debt, self.crossing * self.crossing)  # or a long search would end all patrols
        self.debt = max(self.debt - LEG * leash * share * self.eagerness, 0.0)
        if self.fresh:  # wait for the swarm to gather, and for any robots out of hearing
            half = self.cell * (CELLS / 2)
            x, y = self.place - self.corner - half
            unheard = (half + Vec(abs(x), abs(y))).length - 2 * obs.radio_range
            if tick < max(self.busy + settle, unheard / self.step):
                return False
        is_spare = self.relieved_at == tick
        is_alone = not self.joined and tick - self.since > 2 * patience
        if (
            not (is_spare or (is_alone and self.drift.length < STILL * self.step))
            or rng.random() * self.mates > LEAVING
        ):
            return False
        if tick >= self.checks_at:
            hole = self.widest_hole(tick)
            if hole > self.least_hole() and self.volunteers(tick):
                self.kept = NOWHERE if is_spare else self.source
                return True
            self.checks_at = tick + int(self.crossing / 2)  # by then a claim may have lapsed
            self.eagerness = EAGER if hole > 0 else 1.0
            spacing = self.spacing() / self.step  # among many sources, no trip leads far from one
            self.debt = min(self.debt, (CAUTION + self.lot) * spacing * spacing) if self.fresh else self.debt
        return is_spare and self.debt == 0
