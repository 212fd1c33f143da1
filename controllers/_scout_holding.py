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

GRACE = 6 * LEG  # ticks in which a robot crosses the top three times
LINGER = 1.5  # ticks more without evidence, for each step of the patch, before a source is taken for gone
LEAST_PROOF = 3 * LEG  # ticks of evidence before it is reported; at least one for each step of the patch
NEAR_TOP = 1.5  # patches: a top farther off is not believed
SLOPED = 1.5  # standard errors of a slope that moves the estimate when no top shows
LEAST_STRIDE, STRIDE = 5.0, 0.33  # it does by so many steps, plus this share of the patch
STANDS_OUT = 3.5  # standard deviations above the lowest reading, itself a low outlier
HIGH = 0.75  # share of the best reading that is evidence in noise, even without a dome
HEIGHT_GAIN, BEST_GAIN = 0.03, 0.003  # per leg, by which the height and that best fall toward lower readings

# An alpha-beta filter follows the source. A wide fit is slow, so alpha falls as the patch grows.
DRIFT_GAIN = 0.034  # beta, over the cube of alpha
DRIFT_LEAK, BLIND_LEAK = 0.02, 0.1  # per leg, as a rule and in noise without evidence
FASTEST_DRIFT, STILL = 0.55, 0.06  # shares of a robot's speed
AGREEMENT = 0.2  # in noise, the share of the way to the mean of its mates' estimates, per leg

PUFF_GAIN = 0.15  # share of the way by which the strongest puff moves the estimate upwind
BACK = 0.7  # and downwind, as a share of that
AHEAD = 0.8  # steps from a young puff to its source
FEW_HITS = 0.08  # share of ticks. At a plume's source, puffs come more often
PLUME_PROOF = 60  # ticks of such hits before it is reported

MATES_FADE = 0.15  # per leg: the count is slow to fall, since messages get lost
LEAVING = 2.0  # robots in a leg, so that a crowd hears each claim before the next is made
PATROLLING = 0.15  # share of those that take a patrol that is due, so that seldom two do
FIRST_PATROL = 0.05  # crossings after its arrival, in which it hears when the next is due
HOPS = 1.3  # radio ranges within which it expects to hear of robots that are still on their way


class Holding(Errands):
    arrived: float = shared(math.inf, "When it came to the source that it holds. The earliest is the keeper.")
    busy: int = shared(0, "The last tick at which robots were still gathering here.")

    source: Vec = NOWHERE  # the one that it holds, or is climbing toward
    drift: Vec = ZERO  # that source's velocity
    height: float = 0.0  # and its reading
    confirmed_at: float = -1.0  # the last tick at which it was sure of the source
    relieved_at: int = -1  # the last tick at which it heard an earlier holder
    mates: float = 0.0  # other holders
    joined: bool = False  # by any, since it came
    checks_at: int = 0  # the tick at which it next looks for a blank area

    def begin_holding(self, source: Vec, tick: int, rng: Generator) -> None:
        row = self.row_near(source)
        self.height = max(self.sample, self.best if row < 0 else self.known[row, HEIGHT])
        if self.role == RETURN:  # the report has served. If the source is still here, new ones will come
            self.forget(source, tick)
            self.deadline = 0
        self.become(HOLD, tick)
        self.source, self.drift, self.kept, self.arrived = source, ZERO, NOWHERE, tick + rng.random()
        self.confirmed_at, self.relieved_at, self.mates, self.hits = -1.0, -1, 0.0, 2 * FEW_HITS
        self.bar, self.joined, self.patrol_at = -math.inf, False, tick + FIRST_PATROL * self.crossing
        if self.patch > NOISY:  # the climb's curvature is that of a wider patch
            self.dome = ZERO
        if self.fresh:
            self.busy = tick

    def stands_out(self, reading: float) -> bool:
        return self.noise > 0 and reading > self.above(self.lowest, STANDS_OUT)

    def hold(self, obs: Observation) -> bool:
        """Follow the source, or give it up. True if it is only a bump, and the robot needs an errand."""
        tick = obs.tick
        self.streak = self.streak + 1 if self.has_evidence() else 0
        if self.streak:
            self.evidence_at = tick
            if LEG * self.streak >= (PLUME_PROOF if self.windy else max(LEAST_PROOF, self.patch)):
                self.confirmed_at = float(tick)
        self.best = max(self.best, self.sample)
        self.best += BEST_GAIN * (self.sample - self.best)
        self.height = max(self.sample, self.height + HEIGHT_GAIN * (self.sample - self.height))
        inside = self.inside(self.source)
        self.drift = (
            self.drift * (1 - (DRIFT_LEAK if self.streak or self.patch < NOISY else BLIND_LEAK))
            + (inside - self.source) / LEG
        )
        self.source = inside
        self.count_mates(obs)
        if self.relieved_at >= 0 or (self.confirmed_at >= 0 and not self.is_weak(self.height)):
            self.deadline = 0  # no false alarm, so the errand is over
        gone = tick - self.evidence_at > GRACE + LINGER * self.patch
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
        if self.steps_to(self.top) < LEG + NEAR_TOP * self.patch + 5 * SPACING * self.body:
            self.follow(self.top)
            if self.bend > SURE:
                return True
        elif self.clarity > SLOPED:
            way = (LEAST_STRIDE + STRIDE * self.patch) * min(self.clarity / SURE, 1.0)
            self.follow(self.middle() + self.steps(way, self.uphill))
        is_high = self.sample - self.lowest > HIGH * (self.best - self.lowest)
        return self.patch > NOISY and is_high and self.stands_out(self.height)

    def follow(self, seen: Vec) -> None:
        alpha, error = (NARROWEST + LEG) / (self.patch + LEG), seen - self.source
        self.source += alpha * error
        self.drift = (self.drift + DRIFT_GAIN * alpha**3 * error).capped(FASTEST_DRIFT * self.step)

    def follow_puffs(self, tick: int, place: Vec, odor: float) -> None:
        """Strong puffs pull the estimate to just upwind of them. One well beyond it resumes the climb."""
        toward = place + self.steps(AHEAD, self.uphill) - self.source
        beyond = -toward.dot(self.wind.unit()) / self.step
        if odor > HIT and self.role == HOLD and beyond > self.patch + 1:
            self.forget(self.source, tick)
            self.become(CLIMB, tick)
            self.surge(place)
        else:
            self.source += PUFF_GAIN * odor * odor * (1.0 if beyond > 0 else BACK) * toward

    def count_mates(self, obs: Observation) -> None:
        near = (max(2 * self.patch, APART / 2) + 2 * SPACING * self.body) * self.step
        gathering, mates, pull = 0, 0.0, ZERO
        for neighbor in obs.neighbors:
            gathering += neighbor.role == CLIMB and neighbor.arrived == math.inf
            apart = Vec(neighbor.report[EAST], neighbor.report[NORTH]) - self.source
            if neighbor.distance < near:
                self.patrol_at = max(self.patrol_at, neighbor.patrol_at)
            if neighbor.role == HOLD and apart.dot(apart) < near * near:
                mates += 1
                pull += apart
                self.busy = max(self.busy, neighbor.busy)
                if neighbor.arrived < self.arrived:
                    self.relieved_at = obs.tick
        if self.patch > NOISY and not self.windy:
            self.source += pull * (AGREEMENT / max(mates, 1.0))
        self.rivals = self.mates = max(mates, self.mates - MATES_FADE)
        self.joined |= mates > 0
        if 3 * gathering > len(obs.neighbors) and obs.tick < 2 * self.crossing:
            self.busy = obs.tick

    def is_keeper(self, tick: int) -> bool:
        return self.relieved_at < 0 or tick - self.relieved_at > GRACE

    def leaves(self, obs: Observation, rng: Generator, leash: float, settle: int, patience: int) -> bool:
        """A spare robot leaves for a blank area or, when one is due, on a patrol. A keeper that nobody
        has joined leaves a still source for a blank area too, and comes back."""
        tick = obs.tick
        if tick < self.deadline or tick - self.since < 2 * (LEG + self.patch - NARROWEST):
            return False
        if self.fresh:  # wait for the swarm to gather, and for any robots out of hearing
            half = self.cell * (CELLS / 2)
            x, y = self.place - self.corner - half
            unheard = (half + Vec(abs(x), abs(y))).length - HOPS * obs.radio_range
            if tick < max(self.busy + settle, unheard / self.step):
                return False
        is_spare = self.relieved_at == tick
        is_alone = not self.joined and tick - self.since > 2 * patience
        if (
            not (is_spare or (is_alone and self.drift.length < STILL * self.step))
            or rng.random() * self.mates > LEAVING
        ):
            return False
        if tick >= self.checks_at and self.volunteers(tick):
            if self.has_blank_area(tick):
                self.kept = NOWHERE if is_spare else self.source
                return True
            self.checks_at = tick + int(self.crossing / 2)  # by then a claim may have lapsed
        is_due = leash > 0 and tick >= self.patrol_at
        return is_spare and is_due and not self.rests(tick) and rng.random() < PATROLLING
