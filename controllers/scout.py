"""Scout, swarmsim's own controller. It assumes only that the signal peaks at a source.

A robot weaves as it goes and fits a surface to the readings around it, over as wide a patch as the noise
demands. It climbs that surface and holds at the top. The first to arrive keeps the source; the others search
the parts of a shared map that nobody has seen lately, and climb any slope that no known source explains.
In a wind, it casts for puffs in place of fitting a surface. A "step" is a tick's travel at full speed.
"""

import math

import numpy as np
from numpy.random import Generator

from swarmsim import Controller, Observation, param, shared

Point = tuple[float, float]
NOWHERE = (math.inf, math.inf)
CLIMB, HOLD, SEARCH = 0, 1, 2
ONE, X, Y, SQUARE, SIGNAL = 0, 1, 2, 3, 4  # the terms of the fit: signal = a + b x + c y + d (x^2 + y^2)
CELLS = 10  # along each side of the map
LEG = 3  # ticks in a straight line: the third difference of their four readings is nearly pure noise
SURE = 3.0  # standard errors
STREAK = 4  # ticks for which a slope must stay explained, or unexplained


class Scout(Controller):
    """Fit the slope and climb it; leave a keeper at each source, and search where nobody has been."""

    compiled = True

    weave: float = param(0.09, "Angle of the zigzag on a clear slope, in radians.", low=0.01, high=1.5)
    widest: float = param(0.12, "The widest patch to fit, as a share of the arena's side.", low=0, high=1)
    settle: int = param(16, "Quiet ticks at a source before the first search sets out.", low=0)
    leash: float = param(10.0, "Mean distance from the sources that searching may cost, in steps.", low=0)
    patience: int = param(60, "Ticks without evidence before a climb is given up.", low=1)

    role: int = shared(CLIMB, "0 climbs, 1 holds a source, 2 searches.")
    source: Point = shared(NOWHERE, "The source that it holds, or last knew of.")
    drift: Point = shared((0.0, 0.0), "That source's velocity.")
    arrived: float = shared(math.inf, "When it last came to a source. The earliest there is the keeper.")
    busy: int = shared(0, "The last tick at which robots were still gathering here.")
    visited: np.ndarray = shared(np.zeros(CELLS * CELLS, dtype=np.int32), "By cell: last visit + 2, or 0.")

    moments: np.ndarray = np.zeros((5, 5))  # fading sums of products of the terms, about here, in steps
    solved: np.ndarray = np.zeros((5, 5))
    readings: tuple[float, float, float] = (0.0, 0.0, 0.0)  # the latest first
    place: Point = (0.0, 0.0)  # of the latest
    positive: bool = True  # all its readings so far
    noise: float = 0.0  # a reading's standard deviation
    noise_samples: int = 0
    last_sample: float = 0.0
    patch: float = 0.0  # the fit's radius, in steps
    uphill: float = 0.0  # radians
    clarity: float = 0.0  # the slope, in standard errors
    top: Point = NOWHERE  # of the fit, from here, in steps

    known: bool = False  # whether its slope leads to a source that it knows of
    doubt: int = 0  # ticks without evidence
    streak: int = 0
    mates: float = 0.0  # others at its source
    debt: float = 0.0  # steps beyond the leash, summed over ticks
    goal: Point = (0.0, 0.0)
    deadline: int = 0
    waits_until: int = 0
    deaf_until: int = 0  # after a false alarm

    heading: float = 0.0
    pace: float = 1.0  # share of the top speed
    side: float = 1.0
    leg: int = 0  # ticks left
    straight: int = 0  # ticks gone
    hand: float = 0.0  # 1 or -1 while following a wall on the right or the left
    bearing: float = 0.0  # of that wall from the heading, never wrapped
    bumps: int = 0  # ticks at the wall without progress
    allowance: int = 0  # of those, before it tries the other way
    progress_at_wall: float = 0.0

    wind: tuple[float, float, float] = (0.0, 0.0, 0.0)  # running means of x, y and the squared speed
    windy: bool = False
    clean: float = math.inf  # the lowest reading
    strongest: float = 0.0  # recent reading, above that
    anchor: Point = (0.0, 0.0)  # the farthest upwind that it met a puff
    aim: Point = (0.0, 0.0)
    sweep: float = 0.0  # in steps

    def start(self, obs: Observation, rng: Generator) -> None:
        self.uphill = 2 * math.pi * rng.random()
        self.place = self.anchor = self.aim = obs.position

    def act(self, obs: Observation, rng: Generator) -> Point:
        self.update_map(obs, rng)
        self.feel_wind(obs)
        if self.windy:
            self.sniff(obs)
        else:
            self.gather(obs)
            self.fit(obs)
        if self.source[0] < math.inf:
            self.debt = max(self.debt + distance(self.source, obs.position) / obs.max_speed - self.leash, 0.0)
        if self.role == CLIMB:
            self.climb(obs, rng)
        elif self.role == HOLD:
            self.hold(obs, rng)
        else:
            self.search(obs)
        if obs.tick < self.waits_until:
            self.straight = 0
            return 0.0, 0.0
        way = self.steer(obs, rng)
        return ahead(obs, (0.0, 0.0), way, self.pace, 0.0)

    # Sensing

    def gather(self, obs: Observation) -> None:
        """Measure the noise, and add this tick's readings to the fit's sums."""
        if self.positive and obs.signal <= 0:  # the scale changes, so the sums begin again
            self.positive, self.straight, self.noise_samples = False, 0, 0
            recenter(self.moments, 0.0, 0.0, 0.0, 0.0)
        step, signal, (last, second, third) = obs.max_speed, self.level(obs.signal), self.readings
        if self.straight >= LEG and not obs.blocked:
            sample = abs(signal - 3 * last + 3 * second - third) / 3.57  # sqrt(20 * 2 / pi)
            self.noise_samples += 1
            # The lesser of two, scaled to be unbiased, so that a crease in the field does not pass for noise.
            calm = 1.7 * min(sample, self.last_sample) if self.noise_samples > 3 else sample
            self.noise += max(0.12, 1 / self.noise_samples) * (calm - self.noise)
            self.last_sample = sample
        if obs.tick == 0:  # with no path behind it, the nearest few neighbors give a first direction
            for neighbor in obs.neighbors[:5]:
                self.patch = 1.1 * neighbor.distance / step
        if self.role == HOLD:  # the fit and the estimate ride along with the source
            self.place = onward(self.place, self.drift, 1.0)
            self.source = onward(self.source, self.drift, 1.0)
        x, y = (obs.position[0] - self.place[0]) / step, (obs.position[1] - self.place[1]) / step
        recenter(self.moments, x, y, signal - last, 1 - 1 / (1.2 * self.patch) if obs.tick > 1 else 1.0)
        self.place, self.readings = obs.position, (signal, last, second)
        self.moments[ONE, ONE] += 1.0
        for neighbor in obs.neighbors:
            if neighbor.distance < self.patch * step and (neighbor.signal > 0 or not self.positive):
                rise = self.level(neighbor.signal) - signal
                add_reading(self.moments, neighbor.dx / step, neighbor.dy / step, rise)

    def level(self, signal: float) -> float:
        """An intensity can span many orders of magnitude, so it is fitted by its logarithm."""
        return math.log(signal) if self.positive else signal

    def fit(self, obs: Observation) -> None:
        """Fit a plane, and a dome if the readings bear one out. Widen the patch until either is clear."""
        solved = self.solved
        for i in range(5):
            for j in range(5):
                solved[i, j] = self.moments[i, j] + (1e-4 if i == j and i != SIGNAL else 0.0)
        for term in range(SQUARE):
            eliminate(solved, term)
        error = self.noise * (1 + 3 / max(self.noise_samples, 1)) + 1e-300
        slope = distance((solved[X, SIGNAL], solved[Y, SIGNAL]), (0.0, 0.0))
        self.clarity = min(slope / math.sqrt(abs(solved[X, X] + solved[Y, Y])), 1e6 * error) / error
        bend = (
            min(abs(solved[SQUARE, SIGNAL]) / math.sqrt(max(solved[SQUARE, SQUARE], 1e-4)), 1e6 * error)
            / error
        )
        self.top = NOWHERE
        if bend > SURE + 1 and self.noise_samples > 1:
            eliminate(solved, SQUARE)
            if solved[SQUARE, SIGNAL] < -1e-200:
                scale = -0.5 / solved[SQUARE, SIGNAL]
                self.top = (scale * solved[X, SIGNAL], scale * solved[Y, SIGNAL])
        if self.clarity > 0:
            self.uphill = math.atan2(solved[Y, SIGNAL], solved[X, SIGNAL])

        evidence = bend if self.role == HOLD else max(self.clarity, bend)
        patch = min(self.patch * (0.93 if evidence > 1.5 * SURE else 1.25), self.widest_patch(obs))
        if obs.tick == 0:  # those neighbors were too far off to be kept
            recenter(self.moments, 0.0, 0.0, 0.0, 0.0)
            self.moments[ONE, ONE], patch = 1.0, 0.0
        self.patch = max(patch, 2.5 + 3 * obs.radius / obs.max_speed)
        at_top = distance(self.top, (0.0, 0.0)) < self.patch + 15 * obs.radius / obs.max_speed
        self.doubt = 0 if at_top or (self.role != HOLD and self.clarity > SURE) else self.doubt + 1
        if self.role == HOLD and (at_top or self.clarity > SURE):
            uphill = ahead(obs, obs.position, self.uphill, self.patch / 2 + 2.5, 0.0)
            self.follow_source(obs, self.summit(obs) if at_top else uphill)

    def widest_patch(self, obs: Observation) -> float:
        """In steps. Where sources are known to lie close together, a patch must not span two."""
        widest = limit = self.widest * crossing(obs)
        for neighbor in obs.neighbors:
            if neighbor.role == HOLD:
                apart = distance(neighbor.source, self.source) / obs.max_speed
                if apart > widest:
                    limit = min(limit, 0.2 * apart)
        return limit

    def follow_source(self, obs: Observation, seen: Point) -> None:
        """An alpha-beta filter for the source's place and velocity: the wider the patch, the slower."""
        (x, y), self.source = self.source, blend(self.source, seen, 2 / self.patch)
        moved = onward((self.source[0] - x, self.source[1] - y), self.drift, max(1 - 0.02 * self.patch, 0.0))
        vx, vy = blend(self.drift, moved, 0.3 / self.patch)
        excess = max(distance((vx, vy), (0.0, 0.0)) / (0.7 * obs.max_speed), 1.0)
        self.drift = (vx / excess, vy / excess)

    def summit(self, obs: Observation) -> Point:
        return ahead(obs, obs.position, 0.0, self.top[0], self.top[1])

    def feel_wind(self, obs: Observation) -> None:
        (x, y, square), (u, v) = self.wind, obs.wind
        gain = max(0.1, 1 / (obs.tick + 1))
        x, y, square = x + gain * (u - x), y + gain * (v - y), square + gain * (u * u + v * v - square)
        self.wind, self.windy = (x, y, square), x * x + y * y > 0.5 * square  # not just a noisy vane

    def sniff(self, obs: Observation) -> None:
        """In a plume, uphill is upwind, and the anchor moves up to each puff that is met beyond it."""
        self.uphill, self.patch = math.atan2(-self.wind[1], -self.wind[0]), 5 + 3 * obs.radius / obs.max_speed
        self.clean = min(self.clean, obs.signal)
        odor = obs.signal - self.clean
        self.strongest = max(0.97 * self.strongest, odor)
        self.clarity = 2 * SURE if odor > 0.3 * self.strongest else 0.0
        self.doubt = 0 if odor > 0.05 * self.strongest else self.doubt + 1
        self.straight = 0
        if self.clarity > 0 and self.role != SEARCH and self.rise(self.anchor, obs.position) > 0:
            self.anchor = obs.position
            if self.role == CLIMB:
                self.aim, self.sweep = ahead(obs, obs.position, self.uphill, 8.0, 0.0), 0.0
        elif self.role == HOLD:
            self.anchor = ahead(obs, self.anchor, self.uphill, -0.05, 0.0)
        if self.role == HOLD:
            self.source = blend(self.source, self.anchor, 0.02)
            if distance(self.source, self.anchor) > self.patch * obs.max_speed:  # the plume goes on
                self.doubt = self.patience + 1

    def rise(self, low: Point, high: Point) -> float:
        """How far uphill one place lies from another."""
        return (high[0] - low[0]) * math.cos(self.uphill) + (high[1] - low[1]) * math.sin(self.uphill)

    # Roles

    def become(self, role: int) -> None:
        self.role, self.streak, self.doubt, self.leg, self.sweep = role, 0, 0, 0, 0.0
        self.known = False

    def climb(self, obs: Observation, rng: Generator) -> None:
        self.known = self.is_explained(obs)
        found = self.source_here(obs)
        far = distance(self.source, obs.position) > 3 * self.patch * obs.max_speed
        if found[0] < math.inf:
            if self.arrived == math.inf:
                self.busy, self.debt = obs.tick, 0.0
            self.become(HOLD)
            self.source = self.anchor = found
            self.arrived, self.deadline, self.mates = obs.tick + rng.random(), 0, 0.0
        elif self.doubt > (self.patience if self.noise or self.strongest else 2 * LEG):
            if not far:
                self.source = NOWHERE
            if not self.set_out(obs, rng):
                self.go_to(obs, self.source)
        elif self.arrived < math.inf or self.windy:
            self.streak = self.streak + 1 if self.known else 0
            if self.streak > STREAK:
                self.streak = 0
                if obs.tick < self.deadline:  # a false alarm on the way to a goal
                    self.become(SEARCH)
                    self.deaf_until = obs.tick + 10
                elif far and not self.set_out(obs, rng) and self.windy:
                    self.go_to(obs, self.source)

    def source_here(self, obs: Observation) -> Point:
        """The source at which a climb has ended, or NOWHERE. With a body, it ends at the crowd's edge."""
        for neighbor in obs.neighbors:
            if neighbor.role == HOLD and (self.windy or obs.radius > 0):
                touching = neighbor.distance < 3 * obs.radius and obs.blocked and self.known
                if touching or distance(neighbor.source, obs.position) < self.patch * obs.max_speed:
                    return neighbor.source
        if self.windy:
            return self.anchor if self.sweep > 15 and 2 * self.doubt < self.patience else NOWHERE
        return self.summit(obs) if distance(self.top, (0.0, 0.0)) < 0.6 * self.patch else NOWHERE

    def hold(self, obs: Observation, rng: Generator) -> None:
        if obs.tick < self.busy + self.settle:  # a random first debt, so that a crowd does not leave as one
            self.debt = max(self.debt, self.arrived % 1 * self.mates * crossing(obs) * crossing(obs) / 150)
        elif self.mates > 0.5 and obs.tick > self.arrived + 6:  # few to a source: many sources, and all near
            self.debt = max(self.debt - 30 * self.leash / (self.mates * self.mates * self.mates), 0.0)
        if self.doubt > (self.patience if self.windy else self.patch + 16):
            self.become(CLIMB)
            self.source = NOWHERE
        elif self.is_spare(obs) and rng.random() * self.mates < 0.6 and self.set_out(obs, rng):
            # A crowd leaves in turn, and each waits for its claim to be heard: only the nearest are.
            self.waits_until = obs.tick + (4 if self.mates > 4 else 0)

    def is_spare(self, obs: Observation) -> bool:
        """Whether an earlier robot is heard to hold the same source, and the swarm has finished gathering."""
        relieved, gathering, mates = False, 0, 0.0
        for neighbor in obs.neighbors:
            gathering += neighbor.arrived == math.inf
            if (
                neighbor.role == HOLD
                and distance(neighbor.source, self.source) < 2 * self.patch * obs.max_speed
            ):
                mates += 1
                self.busy = max(self.busy, neighbor.busy)
                relieved = relieved or neighbor.arrived < self.arrived
        self.mates = max(mates, self.mates - 0.05)  # slow to fall, since messages get lost
        if 3 * gathering > len(obs.neighbors) and obs.tick < 2 * crossing(obs):
            self.busy = obs.tick
        return relieved and obs.tick >= self.busy + self.settle

    def search(self, obs: Observation) -> None:
        self.streak = self.streak + 1 if not self.is_explained(obs) and self.clarity > SURE else 0
        if self.streak:  # this may be another source
            self.drift = (0.0, 0.0)
        if distance(self.goal, obs.position) < LEG * obs.max_speed + 2 * obs.radius:
            self.deadline = -1
        if obs.tick > self.deadline or (
            obs.tick > self.deaf_until and self.streak > (0 if self.windy else STREAK)
        ):
            self.become(CLIMB)
            self.anchor = self.aim = obs.position
            self.doubt = self.patience if self.windy and self.clarity == 0 else 0

    def is_explained(self, obs: Observation) -> bool:
        """Whether the slope leads to the nearest source known, or the wind comes from any."""
        nearest = distance(self.source, obs.position) + 10 * obs.max_speed  # fresh news is preferred
        for neighbor in obs.neighbors:
            if neighbor.role == HOLD and (not self.windy or self.leads_to(obs, neighbor.source)):
                way = distance(neighbor.source, obs.position)
                if way < nearest or (self.windy and not self.leads_to(obs, self.source)):
                    self.source, self.drift, nearest = neighbor.source, neighbor.drift, way
        return self.leads_to(obs, self.source)

    def leads_to(self, obs: Observation, source: Point) -> bool:
        way = distance(source, obs.position)
        cosine = 0.85 if self.arrived == math.inf else 0.95  # only a searcher is out for new sources
        return way < math.inf and self.rise(obs.position, source) > cosine * way - self.patch * obs.max_speed

    # The map

    def update_map(self, obs: Observation, rng: Generator) -> None:
        left, bottom, right, top = obs.bounds
        column = min(max(int(CELLS * (obs.position[0] - left) / (right - left)), 0), CELLS - 1)
        row = min(max(int(CELLS * (obs.position[1] - bottom) / (top - bottom)), 0), CELLS - 1)
        stamp(self.visited, row, column, obs.tick)
        if obs.neighbors:
            own, told = self.visited, obs.neighbors[int(rng.random() * len(obs.neighbors))].visited
            for cell in range(CELLS * CELLS):
                own[cell] = max(own[cell], told[cell])

    def set_out(self, obs: Observation, rng: Generator) -> bool:
        """Claim a cell that is stale, near, and clear of known sources. In debt, only a blank one will do."""
        left, bottom, right, top = obs.bounds
        side, free = crossing(obs) * obs.max_speed, self.debt == 0 or self.source[0] == math.inf
        clearance = (0.15 + 0.012 * self.mates) * side  # a crowd means few sources, which lie far apart
        best, chosen, goal = 0.0, -1, obs.position
        for cell in range(CELLS * CELLS):
            visit = int(self.visited[cell])
            if free or visit == 0:
                x = left + (right - left) * (0.04 + 0.92 * (cell % CELLS + rng.random()) / CELLS)
                y = bottom + (top - bottom) * (0.04 + 0.92 * (cell // CELLS + rng.random()) / CELLS)
                worth = (obs.tick + 3 - visit) * (1 if visit else 4) * (1 + rng.random())
                worth /= distance((x, y), obs.position) + side / 2
                if worth > best:
                    room = 1.0
                    for neighbor in obs.neighbors:
                        if neighbor.role == HOLD:
                            room = min(room, distance(neighbor.source, (x, y)) / clearance)
                    if worth * room * room > best:
                        best, chosen, goal = worth * room * room, cell, (x, y)
        if chosen >= 0:
            stamp(self.visited, chosen // CELLS, chosen % CELLS, obs.tick)
            self.go_to(obs, goal)
        return chosen >= 0

    def go_to(self, obs: Observation, goal: Point) -> None:
        self.become(SEARCH)
        self.goal = goal
        self.deadline = obs.tick + int(2 * distance(goal, obs.position) / obs.max_speed) + self.patience

    # Moving

    def steer(self, obs: Observation, rng: Generator) -> float:
        if self.role != HOLD:
            self.pace = 1.0
        if self.follows_wall(obs):
            gap = (obs.wall.distance - obs.radius) / obs.max_speed  # kept at one step
            return self.heading + self.bearing + self.hand * (math.pi / 2 - min(max(gap - 1, -0.5), 1.0))
        if self.windy and self.role != SEARCH:
            self.cast(obs, rng)
        elif self.leg <= 0:
            self.begin_leg(obs, rng)
        self.leg -= 1
        self.straight += 1
        return self.heading

    def begin_leg(self, obs: Observation, rng: Generator) -> None:
        """A straight stretch, to one side of the way and then to the other, so that both slopes show."""
        self.side, self.straight, self.leg = -self.side, 0, LEG if obs.tick >= LEG else 1
        weave = self.side * min(self.weave * self.patch / 2.5, max(self.weave, 0.4))
        if self.role == HOLD:  # across the top and beyond, in a rosette, which is smaller in company
            away = distance(self.source, obs.position) / obs.max_speed
            self.heading = direction(obs.position, onward(self.source, self.drift, LEG)) + 0.7 * rng.random()
            self.leg = max(LEG, int(away + 0.6 * self.patch))
            self.pace = 0.5 if self.mates > 2 and self.patch < 3 and away < 1.5 else 1.0
        elif self.role == SEARCH:
            self.heading = direction(obs.position, self.goal) + weave
        elif self.known and distance(self.source, obs.position) > 2 * self.patch * obs.max_speed:
            ticks = 0.7 * distance(self.source, obs.position) / obs.max_speed
            self.heading = direction(obs.position, onward(self.source, self.drift, ticks)) + weave / 2
        else:
            self.heading = self.uphill + weave

    def cast(self, obs: Observation, rng: Generator) -> None:
        """Sweep across the wind about the anchor, ever wider while climbing."""
        if distance(self.aim, obs.position) < obs.max_speed or (obs.blocked and rng.random() < 0.3):
            self.side, self.sweep = -self.side, self.patch if self.role == HOLD else self.sweep + 3
            across = self.side * self.sweep * (0.5 + 0.5 * rng.random())
            self.aim = ahead(obs, self.anchor, self.uphill, self.sweep * (rng.random() - 0.55), across)
        self.heading = direction(obs.position, self.aim)

    def follows_wall(self, obs: Observation) -> bool:
        """Pledge's rule: follow a wall until the turns add up to none. Try each way in turn, ever farther."""
        gap = (obs.wall.distance - obs.radius) / obs.max_speed
        if gap > 4 or self.role == HOLD:
            self.hand, self.bumps = 0.0, 0
            return False
        toward = math.atan2(obs.wall.dy, obs.wall.dx) - self.heading
        progress = -distance(self.goal, obs.position) if self.role == SEARCH else obs.signal
        if self.hand == 0:
            self.bumps += obs.blocked and gap < 0.5
            if self.bumps < 4 or math.cos(toward) < 0.3:
                return False
            self.bearing, self.progress_at_wall = wrapped(toward), progress
            self.hand, self.bumps, self.allowance = -1.0 if self.bearing > 0 else 1.0, 0, 40
        before = self.hand * self.bearing
        self.bearing += wrapped(toward - self.bearing)
        unwound = self.hand * self.bearing < -math.pi / 2 <= before
        self.leg = self.straight = self.doubt = 0
        self.bumps += progress <= self.progress_at_wall
        if self.bumps > self.allowance or meets_edge(
            obs, self.heading + self.bearing + self.hand * math.pi / 2
        ):
            self.hand, self.bumps, self.allowance = -self.hand, 0, 4 * self.allowance
        if unwound or self.allowance > 20 * crossing(obs):
            self.hand, self.bumps = 0.0, 0
        return self.hand != 0


def distance(a: Point, b: Point) -> float:
    x, y = float(a[0] - b[0]), float(a[1] - b[1])
    return math.sqrt(x * x + y * y)


def direction(start: Point, end: Point) -> float:
    return math.atan2(end[1] - start[1], end[0] - start[0])


def blend(old: Point, new: Point, gain: float) -> Point:
    return old[0] + gain * (new[0] - old[0]), old[1] + gain * (new[1] - old[1])


def onward(start: Point, velocity: Point, ticks: float) -> Point:
    return start[0] + ticks * velocity[0], start[1] + ticks * velocity[1]


def ahead(obs: Observation, start: Point, way: float, forward: float, leftward: float) -> Point:
    """The place that is so many steps from `start`, for one who faces `way`."""
    x, y = obs.max_speed * math.cos(way), obs.max_speed * math.sin(way)
    return start[0] + forward * x - leftward * y, start[1] + forward * y + leftward * x


def wrapped(angle: float) -> float:
    return (angle + math.pi) % (2 * math.pi) - math.pi


def crossing(obs: Observation) -> float:
    """The side of a square with the arena's area, in steps."""
    return math.sqrt((obs.bounds[2] - obs.bounds[0]) * (obs.bounds[3] - obs.bounds[1])) / obs.max_speed


def meets_edge(obs: Observation, way: float) -> bool:
    x, y = ahead(obs, obs.position, way, obs.radius / obs.max_speed + 0.5, 0.0)
    return not (obs.bounds[0] < x < obs.bounds[2] and obs.bounds[1] < y < obs.bounds[3])


def stamp(visited: np.ndarray, row: int, column: int, tick: int) -> None:
    """Mark a cell as just seen, and those around it as no longer blank."""
    for r in range(max(row - 1, 0), min(row + 2, CELLS)):
        for c in range(max(column - 1, 0), min(column + 2, CELLS)):
            visited[r * CELLS + c] = max(visited[r * CELLS + c], 1)
    visited[row * CELLS + column] = tick + 2


def add_reading(moments: np.ndarray, x: float, y: float, signal: float) -> None:
    terms = (1.0, x, y, x * x + y * y, signal)
    for i in range(5):
        for j in range(5):
            moments[i, j] += terms[i] * terms[j]


def recenter(moments: np.ndarray, x: float, y: float, signal: float, fade: float) -> None:
    """Fade the sums, and restate them about a new place and reading: rows first, then columns."""
    for _ in range(2):
        for j in range(5):
            one = moments[ONE, j]
            moments[SQUARE, j] += (x * x + y * y) * one - 2 * x * moments[X, j] - 2 * y * moments[Y, j]
            moments[X, j] -= x * one
            moments[Y, j] -= y * one
            moments[SIGNAL, j] -= signal * one
        for i in range(5):
            for j in range(i):
                moments[i, j], moments[j, i] = moments[j, i], moments[i, j]
    for i in range(5):
        for j in range(5):
            moments[i, j] *= fade


def eliminate(matrix: np.ndarray, term: int) -> None:
    """The sweep operator. For the terms swept so far, it leaves the least-squares coefficients in the last
    column, and their variances per unit of noise on the diagonal."""
    pivot = max(matrix[term, term], 1e-9)
    for j in range(5):
        matrix[term, j] /= pivot
    for i in range(5):
        if i != term:
            factor = matrix[i, term]
            for j in range(5):
                matrix[i, j] -= factor * matrix[term, j]
            matrix[i, term] = -factor / pivot
    matrix[term, term] = 1 / pivot
