"""Scout, swarmsim's own controller. It assumes only that the signal peaks at a source.

A robot fits a surface to the readings around it, climbs it, and holds at the top. The swarm shares a map of
where it has looked and where the walls are, and a list of the sources found. The first robot at a source
keeps it. A few others search until no hole in the map could hide a source, climbing any slope that no known
source explains; then they return, and patrol in turn. A "step" is a tick's travel at full speed.

The files beside this one each add a layer: _scout_filters, _scout_fit, _scout_plume, _scout_sources,
_scout_map, _scout_search, _scout_errands and _scout_holding.
"""

import math

from _scout_errands import CLIMB, DETOUR, EXPLAINED, HOLD, RETURN, SEARCH
from _scout_filters import LEG, NOWHERE, ZERO, exists
from _scout_fit import NARROWEST, NOISY, SPACING, SURE, is_behind_wall
from _scout_holding import GRACE, Holding
from _scout_map import CELLS, SEEN
from _scout_plume import HIT
from _scout_sources import REPORTED
from numpy.random import Generator

from swarmsim import Observation, Vec, estimate, param

NO_ESTIMATE = Vec(math.nan, math.nan)
ROUGHLY = 0.85  # as EXPLAINED, for a robot that is not out for new sources
HEAD_ON = 0.8  # the cosine of the angle within which a slope leads into a wall, and not along it
REACH = 0.7  # share of the patch: how near a top ends a climb
HOLDING_MEMORY, WIDEST_TOP = 0.65, 0.55  # a holder's memory and widest patch, as shares of a climber's
STALL = 1.4  # ticks without a slope, for each step of the patch, that end a climb in noise
PASSED = 4.0  # standard deviations under its best reading, at which a climber has passed the top
WIDEST_WEAVE = 0.27  # radians. It costs 4% of the speed
DEFLECTION = 1.2  # radians, at most, on crossing the top
ARM = 0.6  # share of the patch: the length of a rosette's arms
LONG_ARM = 6.0  # steps more, at most, on some arms: a peak may be a little off its source
LONG_ARMS, LONG_ARMS_IN_WIND = 0.2, 0.7  # their share, for a spare robot and for any in a wind
SHARP_TURN = 0.5  # its cosine


class Scout(Holding, holonomic=True, needs_position=True):
    """Fit the slope and climb it; leave a keeper at each source, and search where nobody has been."""

    compiled = True

    weave: float = param(0.09, "Angle of the zigzag on a clear slope, in radians.", low=0.01, high=1.5)
    widest: float = param(0.12, "The widest patch to fit, as a share of the arena's side.", low=0, high=1)
    settle: int = param(16, "Quiet ticks at a source before the first search sets out.", low=0)
    leash: float = param(10.0, "Mean distance from the sources that patrols may cost, in steps.", low=0)
    patience: int = param(60, "Ticks without a higher reading before a climb is given up.", low=1)

    guess: Vec = estimate(NO_ESTIMATE)
    idle: bool = False  # not in pursuit of a source
    course: Vec = ZERO  # as a share of the top speed
    straight: bool = False  # this leg has been so far
    arm: Vec = ZERO  # from the source to the point of the rosette that it is making for
    zigzag_until: int = 0  # the tick at which it changes sides: later in noise, for a wider zigzag
    was_at: Vec = ZERO
    lost_until: int = 0

    def start(self, obs: Observation, rng: Generator) -> None:
        left, bottom, right, top = obs.bounds
        self.step, self.body = obs.max_speed, obs.radius / obs.max_speed
        self.place = self.last_fix = self.anchor = self.aim = self.began_at = obs.here
        self.corner, self.cell = Vec(left, bottom), Vec(right - left, top - bottom) / CELLS
        self.crossing = CELLS * math.sqrt(self.cell.x * self.cell.y) / self.step
        self.uphill, self.lot = 2 * math.pi * rng.random(), rng.random()

    def sense(self, obs: Observation) -> None:
        if obs.tick:
            self.locate(obs)
        self.read(obs)
        self.feel_wind(obs)
        self.tell_map(obs)
        if self.role == HOLD:  # the fit and the estimate ride along with the source
            self.source, self.origin = self.source + self.drift, self.origin + self.drift
            self.report = (self.source.x, self.source.y, self.height, self.confirmed_at)
        else:
            self.pass_on(obs.tick)

    def act(self, obs: Observation, rng: Generator) -> Vec:
        self.listen(obs, rng)
        if self.windy:
            self.meet_puffs(obs, rng)
        else:
            self.note_reading(obs)
        if obs.tick < LEG or obs.tick % LEG == 0:
            self.survey(obs)
            self.decide(obs, rng)
            self.begin_leg(obs, rng)
        self.velocity = self.steer(obs) * self.step
        return self.velocity

    def listen(self, obs: Observation, rng: Generator) -> None:
        """Take note of every claim, and of the map and the report of one neighbor."""
        self.claim, self.crowd = -1, max(self.crowd, len(obs.neighbors))
        if self.arrived == math.inf:
            self.rivals = float(self.crowd)
        for neighbor in obs.neighbors:
            if neighbor.claim >= 0:
                self.stake(neighbor.claim, obs.tick)
        report = self.report
        if obs.neighbors:
            neighbor = obs.neighbors[int(rng.random() * len(obs.neighbors))]
            self.highest = max(self.highest, neighbor.highest)
            self.hear_map(obs.tick, neighbor.told_visits, neighbor.told_walls)
            if self.role != HOLD or obs.tick % LEG:  # a holder enters its own report too
                report = neighbor.report
        if report[REPORTED] >= 0:
            self.learn(report)

    def meet_puffs(self, obs: Observation, rng: Generator) -> None:
        self.sniff(obs)
        if self.role == HOLD:
            self.hear_puffs(obs, self.source)
            self.follow_puffs(obs.tick, self.place, self.odor)
            self.follow_puffs(obs.tick, self.heard_at, self.heard)
        elif self.odor > HIT and not exists(self.source_uphill(EXPLAINED, self.readings[0])):
            self.evidence_at = obs.tick
            if self.role != CLIMB:
                self.deadline = self.deadline if self.role == SEARCH else 0
                self.become(CLIMB, obs.tick)
                self.surge(self.place)
        if self.role == CLIMB:
            self.follow_plume(obs, rng)
            self.course = (self.aim - self.place).unit()

    def survey(self, obs: Observation) -> None:
        """Mark the map, and fit the field."""
        tick, holds = obs.tick, self.role == HOLD
        self.take_stock(tick, self.height if holds else -math.inf, self.crossing)
        self.mark(self.area_at(self.place), SEEN + tick)
        if self.windy:  # a source shows from downwind, though not so surely that patrols may skip it
            upwind = Vec.polar(self.area_diagonal(), self.uphill)
            self.mark(self.area_at(self.place + upwind / 2), SEEN)
            self.mark(self.area_at(self.place + upwind), SEEN)
            return
        if self.straight and tick > LEG:
            self.measure_noise()
        self.note_neighbors(obs)
        self.fit(holds)
        self.fade(tick, HOLDING_MEMORY if holds else 1.0)
        evidence = self.bend if holds else max(self.clarity, self.bend)
        widest = self.widest * self.crossing * (WIDEST_TOP if holds else 1.0)
        self.resize_patch(evidence, widest if tick >= LEG else 0.0, holds)
        is_clear = not holds and tick % (3 * LEG) == 0 and self.clarity > 1.5 * SURE
        if is_clear and exists(self.source_uphill(EXPLAINED, self.sample)):
            self.note_sight(self.place, self.straying(self.place), tick)

    def decide(self, obs: Observation, rng: Generator) -> None:
        tick, is_free = obs.tick, False
        if self.role == HOLD:
            is_free = self.hold(obs) or (
                self.role == HOLD and self.leaves(obs, rng, self.leash, self.settle, self.patience)
            )
        else:
            top = self.top_reached(obs)
            if exists(top):
                self.begin_holding(top, tick, rng)
            else:
                is_free = self.climb(obs) if self.role == CLIMB else self.travel(obs)
        if is_free and not (self.resumes(tick) or self.choose_errand(tick, rng, self.leash)):  # shut in
            self.become(CLIMB, tick)
            self.lost_until, self.course = tick + GRACE, Vec.polar(1.0, 2 * math.pi * rng.random())
        self.guess, self.idle = NO_ESTIMATE, self.role == SEARCH
        if (
            self.role == HOLD
            and self.confirmed_at >= 0
            and self.is_keeper(tick)
            and not self.is_weak(self.height)
        ):
            self.guess = self.source
        elif exists(self.kept):
            self.guess = self.kept

    def has_stalled(self, tick: int) -> bool:
        """Whether a climb has lost its slope, or reads no higher for all its slope."""
        wait = 2 * LEG + (STALL * self.patch if self.noise else 0.0)
        return tick - self.evidence_at > wait or tick - self.best_at > self.patience

    def top_reached(self, obs: Observation) -> Vec:
        """The source at which a climb or a return has ended, or NOWHERE."""
        if self.role != CLIMB:
            return self.goal if self.role == RETURN and self.is_at_goal() else NOWHERE
        self.source = self.source_uphill(ROUGHLY if self.fresh and not self.windy else EXPLAINED, self.sample)
        crowd = 2 * SPACING * self.body * obs.blocked  # with a body, it ends at the crowd's edge
        if (self.windy or self.body > 0) and self.steps_to(self.source) < self.patch + crowd:
            return NOWHERE if is_behind_wall(obs, self.source - self.place) else self.source
        if self.windy:
            return self.top
        if self.steps_to(self.top) < REACH * self.patch + 1 and not is_behind_wall(
            obs, self.top - self.place
        ):
            self.note_sight(self.began_at, self.steps_to(self.began_at), self.since)
            return self.top
        # In heavy noise no dome may show. A climb that ends high is then taken to have reached the top.
        is_high = self.is_strong(self.best) or (self.evidence_at > self.since and not self.is_weak(self.best))
        has_passed = self.patch > NOISY and self.above(self.sample, PASSED) < self.best
        is_over = has_passed or self.has_stalled(obs.tick)
        return self.best_place if is_high and is_over and self.stands_out(self.best) else NOWHERE

    def climb(self, obs: Observation) -> bool:
        """Go on uphill. True if that leads nowhere, or only to a known source."""
        tick = obs.tick
        if self.sample > self.best or (self.windy and self.cast == 0):
            self.best, self.best_at, self.best_place = self.sample, tick, self.sampled_at
        if self.windy:
            explained = exists(self.source) and tick - self.evidence_at > GRACE
            return self.strongest == 0 or explained or tick - self.best_at > 2 * self.patience
        if self.tilt > SURE:
            self.evidence_at = tick
        if self.clarity > SURE:
            uphill, wall = Vec.polar(1.0, self.uphill), Vec(obs.wall.dx, obs.wall.dy)
            if obs.wall.distance < obs.radius + LEG * self.step and wall.unit().dot(uphill) > HEAD_ON:
                self.go_around(uphill, obs.wall.distance, tick)
                return False
        is_known = exists(self.source) and self.steps_to(self.source) > 3 * self.patch and not self.fresh
        self.streak = self.streak + 1 if is_known else 0
        if self.streak > 1 or tick - self.best_at > self.patience:
            self.bar = self.best
        return self.streak > 1 or self.has_stalled(tick)

    def go_around(self, uphill: Vec, gap: float, tick: int) -> None:
        """The slope leads through a wall. Make for its far side, and climb again on a higher reading."""
        self.bar, self.porous = self.best, True
        beyond = self.place + uphill * (gap + 3 * self.cell.length)  # past the cells that the wall fills
        way = self.crossing * self.step
        if exists(self.source):
            self.set_out(RETURN, self.source, tick, way)
        else:
            self.set_out(DETOUR, beyond, tick, way)
            self.onward = uphill * self.cell.length

    def begin_leg(self, obs: Observation, rng: Generator) -> None:
        """Set a straight course, to one side of the way or the other, so that both slopes show."""
        tick, before = obs.tick, self.course
        self.straight = True
        if tick % GRACE == 0:
            is_stuck = self.has_walls and self.role != HOLD and self.steps_to(self.was_at) < LEG
            if is_stuck and tick > self.since + GRACE:
                self.lost_until = tick + int(GRACE * rng.random())
                self.course = Vec.polar(1.0, 2 * math.pi * rng.random())
            self.was_at = self.place
        if tick < self.lost_until or (self.windy and self.role == CLIMB):
            return
        if tick >= self.zigzag_until:
            self.side, self.zigzag_until = -self.side, tick + int(self.patch)
        weave = self.side * min(self.weave * self.patch / NARROWEST, max(self.weave, WIDEST_WEAVE))
        if self.role == HOLD:
            self.draw_rosette(obs, rng)
        elif self.role != CLIMB:
            sway = 0.0 if self.windy else weave / 2 if self.role == RETURN else weave
            self.course = self.way_ahead(rng).unit().rotated(sway)
        elif 2 * self.patch < self.steps_to(self.source) < math.inf and not self.has_walls:
            self.course = (self.source - self.place).unit().rotated(weave / 2)
        else:
            if obs.blocked and self.clarity < SURE and self.body == 0:  # a guess has led it into an edge
                self.uphill = 2 * math.pi * rng.random()
            self.course = Vec.polar(1.0, self.uphill + weave)
        if (
            self.course.dot(before) < SHARP_TURN * self.course.length * before.length
            and tick > LEG
            and not self.windy
        ):
            self.turned_at = tick

    def draw_rosette(self, obs: Observation, rng: Generator) -> None:
        """Through the very top, out along an arm, and back."""
        ahead = self.source + LEG * self.drift
        is_there = self.steps_to(self.source + self.arm) < LEG / 2 + 2 * self.body
        if is_there or (obs.blocked and rng.random() < 0.5):
            share = LONG_ARMS_IN_WIND if self.windy else LONG_ARMS * (self.relieved_at == obs.tick)
            arm = ARM * self.patch + (LONG_ARM * rng.random() if rng.random() < share else 0.0)
            angle = (self.course * self.step - self.drift).angle + rng.uniform(-DEFLECTION, DEFLECTION)
            self.arm = ZERO if self.arm.length else self.steps(arm, angle)
        self.course = ((ahead + self.arm - self.place) / (LEG * self.step)).capped(1.0)

    def steer(self, obs: Observation) -> Vec:
        """On course, but at full speed along a wall that it is about to touch."""
        self.straight &= not obs.blocked
        if obs.wall.distance < obs.radius + 1.5 * self.step and self.role != HOLD:
            normal = Vec(obs.wall.dx, obs.wall.dy).unit()
            if self.course.dot(normal) > 0:
                self.straight = False
                return (self.course - normal * self.course.dot(normal)).unit()
        return self.course
