"""Scout, swarmsim's own controller. It assumes only that the signal peaks at a source.

A robot weaves as it goes and fits a surface to the readings around it, over as wide a patch as the noise
demands. It climbs that surface and holds at the top. The first to arrive keeps the source; the others search
the parts of a shared map that nobody has seen lately, and climb any slope that no known source explains.
In a wind, it casts for puffs in place of fitting a surface. docs/more-controllers.md has the details.
"""

import math

import numpy as np
from numpy.random import Generator

from swarmsim import Controller, Observation, param, shared

CLIMB, HOLD, SEARCH = 0, 1, 2
ONE, X, Y, SQUARE, SIGNAL = 0, 1, 2, 3, 4  # the terms of the fit: signal = a + b x + c y + d (x^2 + y^2)
CELLS = 10  # along each side of the map
LEG = 3  # ticks in a straight line: the third difference of their four readings is nearly pure noise
SURE = 3.0  # standard errors


class Scout(Controller):
    """Fit the slope and climb it; leave a keeper at each source, and search where nobody has been."""

    compiled = True

    weave: float = param(0.25, "Angle of the zigzag on a clear slope, in radians.", low=0.01, high=1.5)
    leash: float = param(10.0, "Mean distance from the sources that patrols may cost, in steps.", low=0)
    settle: int = param(10, "Quiet ticks at a source before the first search sets out.", low=0)
    widest: float = param(0.12, "The widest patch to fit, as a share of the arena's side.", low=0, high=1)
    patience: int = param(60, "Ticks without evidence before a slope or a source is given up.", low=1)

    role: int = shared(CLIMB, "0 climbs, 1 holds a source, 2 searches.")
    source: tuple[float, float] = shared((math.inf, math.inf), "The source that it holds, or last knew of.")
    arrived: float = shared(math.inf, "When it came to its source. The earliest is the keeper.")
    busy: int = shared(0, "The last tick at which robots were still gathering here.")
    visited: np.ndarray = shared(np.zeros(CELLS * CELLS, dtype=np.int32), "Each cell's last visit, plus 1.")

    moments: np.ndarray = np.zeros((5, 5))  # weighted sums of products of the terms, about here, in steps
    solved: np.ndarray = np.zeros((5, 5))
    readings: tuple[float, float, float] = (0.0, 0.0, 0.0)  # the latest first
    place: tuple[float, float] = (0.0, 0.0)
    noise: float = 0.0
    patch: float = 0.0  # the fit's radius, in steps
    uphill: float = 0.0  # radians
    clarity: float = 0.0  # the slope, in standard errors
    top: tuple[float, float] = (math.inf, math.inf)  # of the fit, from here, in steps; inf if it has none
    doubt: int = 0  # ticks without evidence
    streak: int = 0  # ticks in a row that speak for another role
    debt: float = 0.0  # distance from the sources beyond the leash, summed over ticks
    goal: tuple[float, float] = (0.0, 0.0)
    deadline: int = 0
    curious: bool = True

    heading: float = 0.0
    side: float = 1.0
    leg: int = 0  # ticks left
    straight: int = 0  # ticks gone
    bumps: int = 0
    hand: float = 0.0  # 1 or -1 while following a wall on the right or the left
    bearing: float = 0.0  # of that wall from the heading, never wrapped

    wind: tuple[float, float, float] = (0.0, 0.0, 0.0)  # running means of x, y and the squared speed
    clean: float = math.inf  # the lowest reading
    strongest: float = 0.0  # recent reading above that
    anchor: tuple[float, float] = (0.0, 0.0)  # the farthest upwind that it met a puff
    sweep: float = 0.0  # in steps

    def start(self, obs: Observation, rng: Generator) -> None:
        self.uphill = 2 * math.pi * rng.random()
        self.place = self.anchor = self.goal = obs.position

    def act(self, obs: Observation, rng: Generator) -> tuple[float, float]:
        self.update_map(obs, rng)
        windy = self.feel_wind(obs)
        if windy:
            self.sniff(obs)
        else:
            self.fit(obs)
        self.choose_role(obs, rng, windy)
        if self.follow_wall(obs):
            off = (obs.wall.distance - obs.radius) / obs.max_speed - 1.0  # it keeps a step away
            way = self.heading + self.bearing + self.hand * (math.pi / 2 - min(max(off, -0.5), 1.0))
            return obs.max_speed * math.cos(way), obs.max_speed * math.sin(way)
        if windy and self.role != SEARCH:
            self.cast(obs, rng)
        elif self.leg <= 0:
            self.begin_leg(obs, rng)
        self.leg -= 1
        self.straight += 1
        return obs.max_speed * math.cos(self.heading), obs.max_speed * math.sin(self.heading)

    def fit(self, obs: Observation) -> None:
        """Add this tick's readings to a fading least-squares fit, and read the slope and the top from it."""
        step, moments, solved = obs.max_speed, self.moments, self.solved
        last, second, third = self.readings
        if self.straight >= LEG and not obs.blocked:
            sample = abs(obs.signal - 3 * last + 3 * second - third) / 3.57  # sqrt(20 * 2 / pi)
            self.noise += (0.1 if self.noise else 1.0) * (sample - self.noise)
        if obs.tick == 0:  # with no path behind it, the nearest few neighbors give a first direction
            self.patch = 0.0
            for neighbor in obs.neighbors[:5]:
                self.patch = 1.1 * neighbor.distance / step
        moved_x, moved_y = (obs.position[0] - self.place[0]) / step, (obs.position[1] - self.place[1]) / step
        fade = 1 - 1 / (self.patch * (2.0 if self.role == HOLD else 1.0)) if obs.tick > 1 else 1.0
        recenter(moments, moved_x, moved_y, obs.signal - last, fade)
        self.place, self.readings = obs.position, (obs.signal, last, second)
        moments[ONE, ONE] += 1.0
        for neighbor in obs.neighbors:
            if neighbor.distance < self.patch * step:
                add_reading(moments, neighbor.dx / step, neighbor.dy / step, neighbor.signal - obs.signal)

        for i in range(5):
            for j in range(5):
                solved[i, j] = moments[i, j] + (1e-4 if i == j and i != SIGNAL else 0.0)
        for term in range(SQUARE):
            eliminate(solved, term)
        error = self.noise + 1e-300
        curvature = solved[SQUARE, SIGNAL] / math.sqrt(max(solved[SQUARE, SQUARE], 1e-4))
        slope_x, slope_y = solved[X, SIGNAL], solved[Y, SIGNAL]
        spread = math.sqrt(abs(solved[X, X] + solved[Y, Y]))
        self.clarity = min(length(slope_x, slope_y) / spread, 1e6 * error) / error
        self.top = (math.inf, math.inf)
        if abs(curvature) > SURE * error and obs.tick > LEG:
            eliminate(solved, SQUARE)
            slope_x, slope_y, bend = solved[X, SIGNAL], solved[Y, SIGNAL], solved[SQUARE, SIGNAL]
            if bend < -1e-200:
                self.top = (-0.5 * slope_x / bend, -0.5 * slope_y / bend)
        if self.clarity > 0:
            self.uphill = math.atan2(slope_y, slope_x)

        evidence = -curvature / 1.5 if self.role == HOLD else max(self.clarity * error, -curvature)
        narrowest = 2.5 + 3 * obs.radius / step
        widest = self.widest * arena_side(obs) / step
        self.patch *= 0.93 if evidence > SURE * error else 1.1
        self.patch = max(min(self.patch, widest), narrowest)
        if obs.tick == 0:
            recenter(moments, 0.0, 0.0, 0.0, 0.0)
            moments[ONE, ONE], self.patch = 1.0, narrowest
        at_top = length(self.top[0], self.top[1]) < self.patch
        self.doubt = 0 if at_top or (self.role != HOLD and self.clarity > SURE) else self.doubt + 1
        if at_top and self.role == HOLD:
            gain = 2.0 / self.patch
            x, y = obs.position[0] + step * self.top[0], obs.position[1] + step * self.top[1]
            self.source = (
                self.source[0] + gain * (x - self.source[0]),
                self.source[1] + gain * (y - self.source[1]),
            )

    def choose_role(self, obs: Observation, rng: Generator, windy: bool) -> None:
        step, (x, y) = obs.max_speed, obs.position
        away = length(self.source[0] - x, self.source[1] - y) / step
        if away < math.inf:
            self.debt = max(self.debt + away - self.leash, 0.0)
        if self.role == HOLD:
            if self.doubt > (self.patience if windy else 3 * self.patch + 4):
                self.become(CLIMB)
                self.source = (math.inf, math.inf)
            elif self.is_spare(obs) and rng.random() < 0.3:
                self.set_out(obs, rng)
            return
        known = self.explained(obs, windy)
        if self.role == SEARCH:
            self.streak = self.streak + 1 if self.clarity > SURE and not known else 0
            reached = length(self.goal[0] - x, self.goal[1] - y) < LEG * step + 2 * obs.radius
            if reached or obs.tick > self.deadline or (self.curious and self.streak > (0 if windy else 4)):
                self.curious = reached
                self.become(CLIMB)
                self.anchor = obs.position
        elif self.at_source(obs, windy, known):
            self.become(HOLD)
            if self.arrived == math.inf:
                self.busy = obs.tick
            self.arrived = obs.tick + rng.random()
        elif self.doubt > (self.patience if self.noise or self.strongest else 2 * LEG):
            if not self.set_out(obs, rng):
                self.go_to(obs, self.source)
                self.source, self.curious = (math.inf, math.inf), True
        elif self.arrived < math.inf:
            self.streak = self.streak + 1 if known else 0
            if self.streak > 4:
                self.streak = 0
                self.set_out(obs, rng)

    def become(self, role: int) -> None:
        self.role, self.streak, self.doubt, self.leg, self.sweep = role, 0, 0, 0, 0.0

    def at_source(self, obs: Observation, windy: bool, known: bool) -> bool:
        step, (x, y) = obs.max_speed, obs.position
        if windy:
            self.streak += self.arrived == math.inf
            if self.sweep < 20 or self.strongest == 0:
                return False
            self.source = self.anchor
        elif length(self.top[0], self.top[1]) < 0.6 * self.patch:
            self.source = (x + step * self.top[0], y + step * self.top[1])
        else:
            return False
        return True

    def explained(self, obs: Observation, windy: bool) -> bool:
        """Whether the slope leads to a source that is already held."""
        if self.clarity > SURE:
            for neighbor in obs.neighbors:
                if neighbor.role == HOLD and self.leads_to(obs, neighbor.source):
                    self.source = neighbor.source
                    return True
        return self.source[0] < math.inf and self.leads_to(obs, self.source)

    def leads_to(self, obs: Observation, source: tuple[float, float]) -> bool:
        dx, dy = source[0] - obs.position[0], source[1] - obs.position[1]
        ahead = dx * math.cos(self.uphill) + dy * math.sin(self.uphill)
        return ahead > 0.9 * length(dx, dy) - self.patch * obs.max_speed

    def is_spare(self, obs: Observation) -> bool:
        """Whether an earlier robot holds the same source, and the swarm has finished gathering."""
        relieved, gathering = False, 0
        same = 2 * self.patch * obs.max_speed
        for neighbor in obs.neighbors:
            gathering += neighbor.arrived == math.inf
            if neighbor.role == HOLD:
                if length(neighbor.source[0] - self.source[0], neighbor.source[1] - self.source[1]) < same:
                    self.busy = max(self.busy, neighbor.busy)
                    relieved = relieved or neighbor.arrived < self.arrived
        if 3 * gathering > len(obs.neighbors) and obs.tick * obs.max_speed < arena_side(obs) / 2:
            self.busy = obs.tick
        return relieved and obs.tick >= self.busy + self.settle

    def update_map(self, obs: Observation, rng: Generator) -> None:
        left, bottom, right, top = obs.bounds
        column = min(max(int(CELLS * (obs.position[0] - left) / (right - left)), 0), CELLS - 1)
        row = min(max(int(CELLS * (obs.position[1] - bottom) / (top - bottom)), 0), CELLS - 1)
        self.visited[row * CELLS + column] = obs.tick + 1
        if obs.neighbors:
            own, told = self.visited, obs.neighbors[int(rng.random() * len(obs.neighbors))].visited
            for cell in range(CELLS * CELLS):
                own[cell] = max(own[cell], told[cell])

    def set_out(self, obs: Observation, rng: Generator) -> bool:
        """Claim a cell that is stale and near. In debt, a robot goes only where nobody has ever been."""
        left, bottom, right, top = obs.bounds
        free = self.debt == 0 or self.source[0] == math.inf
        best, chosen, goal = 0.0, -1, obs.position
        for cell in range(CELLS * CELLS):
            visit = int(self.visited[cell])
            if free or visit == 0:
                x = left + (right - left) * (cell % CELLS + rng.random()) / CELLS
                y = bottom + (top - bottom) * (cell // CELLS + rng.random()) / CELLS
                way = length(x - obs.position[0], y - obs.position[1]) + arena_side(obs) / 2
                worth = (obs.tick + 2 - visit) * (1 + rng.random()) * (1 if visit else 4) / way
                if worth > best:
                    best, chosen, goal = worth, cell, (x, y)
        if chosen >= 0:
            self.visited[chosen] = obs.tick + 1
            self.curious = self.curious or self.role == HOLD
            self.go_to(obs, goal)
        return chosen >= 0

    def go_to(self, obs: Observation, goal: tuple[float, float]) -> None:
        self.become(SEARCH)
        way = length(goal[0] - obs.position[0], goal[1] - obs.position[1])
        self.goal, self.deadline = goal, obs.tick + int(2 * way / obs.max_speed) + self.patience

    def begin_leg(self, obs: Observation, rng: Generator) -> None:
        """A straight stretch, to one side of the way and then to the other, so that both slopes show."""
        self.side, self.straight = -self.side, 0
        self.leg = max(LEG, int(0.4 * self.patch)) if obs.tick >= LEG else 1
        weave = min(self.weave * math.sqrt(self.patch / 2.5), 1.0)
        if self.role == CLIMB:
            self.heading = self.uphill + self.side * (weave if self.clarity > 2 else 1.2 * rng.random() + 0.3)
            return
        x, y = self.goal if self.role == SEARCH else self.source
        dx, dy = x - obs.position[0], y - obs.position[1]
        self.heading = math.atan2(dy, dx) + (self.side * weave if self.role == SEARCH else 0.7 * rng.random())
        if self.role == HOLD:  # across the top and beyond, in a rosette
            self.leg = max(LEG, int(length(dx, dy) / obs.max_speed + 0.6 * self.patch))

    def follow_wall(self, obs: Observation) -> bool:
        """Pledge's rule: keep a hand on the wall until the turns made along it add up to none."""
        wall, (left, bottom, right, top), (x, y) = obs.wall, obs.bounds, obs.position
        if wall.distance > obs.radius + 4 * obs.max_speed or self.role == HOLD:
            self.hand, self.bumps = 0.0, 0
            return False
        toward = math.atan2(wall.dy, wall.dx) - self.heading
        if self.hand == 0:
            self.bumps += obs.blocked and wall.distance < obs.radius + 0.5 * obs.max_speed
            if self.bumps < 4 or math.cos(toward) < 0.3:
                return False
            self.bearing = wrapped(toward)
            self.hand, self.bumps = -1.0 if self.bearing > 0 else 1.0, 0
        self.bearing += wrapped(toward - self.bearing)
        self.leg = self.straight = self.doubt = 0
        self.bumps += 1
        if obs.blocked and min(x - left, right - x, y - bottom, top - y) < obs.radius + 0.1 * obs.max_speed:
            way = self.heading + self.bearing + self.hand * math.pi / 2
            if (x - (left + right) / 2) * math.cos(way) + (y - (bottom + top) / 2) * math.sin(way) > 0:
                self.hand = -self.hand
        if self.hand * self.bearing < -math.pi / 2 or self.bumps * obs.max_speed > 2 * arena_side(obs):
            self.hand, self.bumps = 0.0, 0
        return self.hand != 0

    def feel_wind(self, obs: Observation) -> bool:
        """Whether there is a steady wind, and not just a noisy vane."""
        (x, y, square), (u, v) = self.wind, obs.wind
        gain = max(0.1, 1 / (obs.tick + 1))
        x, y, square = x + gain * (u - x), y + gain * (v - y), square + gain * (u * u + v * v - square)
        self.wind = (x, y, square)
        return x * x + y * y > 0.5 * square

    def sniff(self, obs: Observation) -> None:
        """In a plume, uphill is upwind, and the anchor moves up to each puff that is met beyond it."""
        step, (x, y) = obs.max_speed, obs.position
        self.uphill, self.patch = math.atan2(-self.wind[1], -self.wind[0]), 5.0 + 3 * obs.radius / step
        up_x, up_y = math.cos(self.uphill), math.sin(self.uphill)
        self.clean = min(self.clean, obs.signal)
        self.strongest = max(0.97 * self.strongest, obs.signal - self.clean)
        hit = obs.signal - self.clean > 0.3 * self.strongest
        self.clarity, self.doubt = (2 * SURE, 0) if hit else (0.0, self.doubt + 1)
        beyond = (x - self.anchor[0]) * up_x + (y - self.anchor[1]) * up_y
        if hit and beyond > 0 and self.role != SEARCH:
            self.anchor = obs.position
            if self.role == CLIMB:
                self.goal, self.sweep = (x + 8 * step * up_x, y + 8 * step * up_y), 0.0
        elif self.role == HOLD:
            self.anchor = (self.anchor[0] - 0.05 * step * up_x, self.anchor[1] - 0.05 * step * up_y)
        if self.role == HOLD:
            self.source = self.anchor

    def cast(self, obs: Observation, rng: Generator) -> None:
        """Sweep across the wind about the anchor, ever wider while climbing."""
        step, (x, y) = obs.max_speed, obs.position
        if length(self.goal[0] - x, self.goal[1] - y) < step or (obs.blocked and rng.random() < 0.3):
            self.side = -self.side
            self.sweep = self.patch if self.role == HOLD else self.sweep + 3.0
            across = self.side * self.sweep * step * (0.5 + 0.5 * rng.random())
            ahead = self.sweep * step * (rng.random() - (0.6 if self.role == HOLD else 0.3))
            up_x, up_y = math.cos(self.uphill), math.sin(self.uphill)
            self.goal = (
                self.anchor[0] + ahead * up_x - across * up_y,
                self.anchor[1] + ahead * up_y + across * up_x,
            )
        self.heading = math.atan2(self.goal[1] - y, self.goal[0] - x)


def length(x: float, y: float) -> float:
    return math.sqrt(x * x + y * y)


def wrapped(angle: float) -> float:
    return (angle + math.pi) % (2 * math.pi) - math.pi


def arena_side(obs: Observation) -> float:
    return math.sqrt((obs.bounds[2] - obs.bounds[0]) * (obs.bounds[3] - obs.bounds[1]))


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
    """The sweep operator. For the terms swept so far, it leaves the coefficients in the last column and
    their variances, per unit of noise, on the diagonal."""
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
