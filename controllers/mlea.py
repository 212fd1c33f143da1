"""M-LEA: the multimodal lotus effect algorithm. Equation numbers are the paper's.

E. Dalirinia, M. Yaghoobi, H. Tabatabaee, S. Chandna and M. Jalali, "Multimodal Lotus Effect Algorithm for
Engineering Optimization Problems", Engineering Reports, 2025.

On robots, a subpopulation is a robot and those that it hears; food and enemy are their best and worst
present readings. Each tick adds a pollination move to a water drop's move. A generation is several ticks,
since one step is too short to show growth. Archived optima are the pits, and travel by radio. The
hill-valley test uses only readings that robots really took between the two places. To reproduce, the surplus
of a stable subpopulation drives off and starts anew, while keepers stay on the source. The paper's agents get
there in no time. Robots take long, so they go in turns, and the swarm keeps what it has found.
"""

import math

import numpy as np
from numpy.random import Generator

from swarmsim import Controller, Observation, Vec, estimate, param, shared

NOWHERE, ZERO = Vec(math.nan, math.nan), Vec(0.0, 0.0)
SEARCHING, KEEPING, FLOWING, ROAMING, PROSPECTING = 0, 1, 2, 3, 4  # roles
X, Y, SIGNAL, TICK, CROWD = 0, 1, 2, 3, 4  # the columns of the archive
ARCHIVE_SIZE = 32
TRAIL_SIZE = 16  # the robot's own readings, one to a generation
DRIFT = 0.5  # the fastest that a source is taken to move, as a share of the top speed
GOLDEN = (math.sqrt(5) - 1) / 2  # its multiples spread evenly between whole numbers
LEVY_SIGMA = 0.6965745025576967  # eq. 10 with beta = 1.5


class MLEA(Controller, holonomic=True, needs_position=True):
    """Multimodal lotus effect algorithm: pollinate, run into pits, archive optima, roam for more."""

    compiled = True

    p: float = param(0.5, "Chance of global pollination, by a dragonfly move, in a tick.", low=0, high=1)
    q: float = param(1.5, "Factor by which a climbing drop speeds up (eq. 16).", low=1)
    capacity: int = param(8, "Robots that the deepest pit holds (const in eq. 14).", low=1)
    alpha: float = param(0.1, "Growth rate at or below which the best is archived.", low=0, high=1)
    beta: float = param(0.1, "Growth rate at or below which a subpopulation is stable.", low=0, high=1)
    generation: int = param(10, "Ticks in a generation.", low=1)
    horizon: int = param(500, "Ticks over which the moves go from wide to fine (L in eq. 13).", low=1)
    pit_radius: float = param(8.0, "Radius of a pit, in full steps.", low=1)
    patience: int = param(10, "Stable generations before a surplus robot leaves.", low=0)
    trips: int = param(10, "Fruitless roaming trips after which a robot comes back to stay.", low=0)
    departures: float = param(0.06, "Share of robots that may leave in the time to cross the arena.", low=0)
    memory: int = param(150, "Ticks after which an optimum with no news is forgotten.", low=1)
    drops: bool = param(True, "Whether a robot climbs by its own readings, as a water drop.")
    archiving: bool = param(True, "Whether optima are archived. If not, the surplus roams blindly.")

    step: Vec = shared(ZERO)
    peak: float = shared(-math.inf)  # the best reading of this generation
    news: tuple[float, float, float, float, float] = shared((0.0, 0.0, 0.0, -1.0, 0.0))  # an archive row
    role: int = shared(SEARCHING)
    source: Vec = estimate(NOWHERE)  # the archived optimum whose best robot this is

    idle: bool = False  # whether it is away from the sources on purpose
    heading: float = 0.0  # the water drop's
    pace: float = 1.0  # the drop's speed, as a share of the top speed
    falls: int = 0  # ticks in a row in which the signal fell
    last_signal: float = -math.inf
    born: int = 0  # the tick at which this search began
    peak_at: Vec = ZERO
    last_peak: float = -math.inf  # the best reading close by in the last generation
    last_best: float = -math.inf  # the subpopulation's best reading in the last generation
    growth_rate: float = 1.0
    stable_for: int = 0  # generations
    fruitless: int = 0  # trips
    wait: float = 0.0  # what is left until its turn to leave, as a share of the time between turns
    goal: Vec = ZERO
    deadline: int = 0
    archived: int = 0
    archive: np.ndarray = np.zeros((ARCHIVE_SIZE, 5))
    trail: np.ndarray = np.full((TRAIL_SIZE, 3), math.inf)

    def start(self, obs: Observation, rng: Generator) -> None:
        self.heading = 2 * math.pi * rng.random()
        self.wait = (obs.id + 1) * GOLDEN % 1

    def sense(self, obs: Observation) -> None:
        self.falls = self.falls + 1 if obs.signal <= self.last_signal else 0
        self.last_signal = obs.signal
        if obs.tick % self.generation == 0 or obs.signal > self.peak:
            self.peak, self.peak_at = obs.signal, obs.here
        if self.archived:
            row = self.archive[obs.tick % self.archived]
            self.news = row[X], row[Y], row[SIGNAL], row[TICK], row[CROWD]

    def act(self, obs: Observation, rng: Generator) -> Vec:
        self.hear_news(obs, rng)
        if (obs.tick + 1) % self.generation == 0:
            self.end_generation(obs, rng)
        if self.role == FLOWING or self.role == ROAMING:
            move = self.travel(obs, rng)
        else:
            move = self.drop(obs, rng) if self.drops or self.role == PROSPECTING else ZERO
            if self.role != PROSPECTING:  # a new subpopulation evolves apart from the old ones
                move += self.dragonfly(obs, rng) if rng.random() < self.p else self.pollinate(obs)
        self.idle = self.role > KEEPING
        self.step = move.capped(obs.max_speed)
        return self.step

    def progress(self, obs: Observation) -> float:
        """t / L, from the start of this search."""
        return min((obs.tick - self.born) / self.horizon, 1.0)

    def food(self, obs: Observation) -> Vec:
        """The way to the best reading, one step at most. One across a valley is another hill's."""
        way, best = ZERO, obs.signal
        for neighbor in obs.neighbors:
            if neighbor.signal > best:
                way, best = neighbor.offset, neighbor.signal
        if best > obs.signal:
            for neighbor in obs.neighbors:
                if neighbor.signal < obs.signal and share_along(way, neighbor.offset) > 0:
                    return ZERO
        return way.capped(obs.max_speed)

    def dragonfly(self, obs: Observation, rng: Generator) -> Vec:
        """Global pollination. Every term is an offset, and at most one step long."""
        speed, progress = obs.max_speed, self.progress(obs)
        radius = (obs.bounds[2] - obs.bounds[0]) * (0.25 + 2 * progress)
        near, worst = 0, obs.signal
        touching = steps = offsets = enemy = ZERO
        for neighbor in obs.neighbors:
            if neighbor.signal < worst:
                enemy, worst = neighbor.offset, neighbor.signal
            if neighbor.distance < radius:
                near += 1
                steps += neighbor.step
                offsets += neighbor.offset
                if neighbor.distance < 2 * speed:
                    touching += neighbor.offset
        if not near:
            return (radius * Vec(levy(rng), levy(rng))).capped(speed / 2)  # eq. 8
        separation = -touching.capped(speed)  # eq. 1
        alignment = steps / near  # eq. 2
        cohesion = (offsets / near).capped(speed)  # eq. 3
        food = self.food(obs)  # eq. 4
        escape = -enemy.capped(speed)  # eq. 5
        w, e = 0.9 - 0.5 * progress, max(0.0, 0.1 - 0.2 * progress)
        s, a, c, f = 2 * e * rng.random(), 2 * e * rng.random(), 2 * e * rng.random(), 2 * rng.random()
        return s * separation + a * alignment + c * cohesion + f * food + e * escape + w * self.step  # eq. 6

    def pollinate(self, obs: Observation) -> Vec:
        """Local pollination."""
        growth_area = 2 * math.exp(-(self.progress(obs) ** 2))  # eq. 13
        return growth_area * self.food(obs)  # eq. 12

    def drop(self, obs: Observation, rng: Generator) -> Vec:
        """Keep going, and faster, while the signal rises. Else try one side, then the other."""
        if self.step.x != 0 or self.step.y != 0:
            self.heading = self.step.angle
        if self.falls:
            self.heading += (2.0 if self.falls % 2 else 2.8) + 0.6 * (rng.random() - 0.5)
            self.pace = max(self.pace / self.q, 0.7)
            self.step = ZERO  # a move that made things worse leaves no inertia
        else:
            self.pace = min(self.q * self.pace, 1.0)  # eq. 16
        return Vec.polar(self.pace * obs.max_speed, self.heading)

    def travel(self, obs: Observation, rng: Generator) -> Vec:
        """Toward a pit with room, or toward the place of a new start."""
        if (self.goal - obs.here).length < 2 * obs.max_speed or obs.tick > self.deadline:
            self.role = PROSPECTING if self.role == ROAMING else SEARCHING
            self.born = obs.tick
            self.peak = self.last_peak = self.last_best = -math.inf
        return self.step + rng.random() * (self.goal - obs.here)  # eq. 17

    def end_generation(self, obs: Observation, rng: Generator) -> None:
        slot = obs.tick // self.generation % TRAIL_SIZE
        self.trail[slot, X], self.trail[slot, Y] = obs.here
        self.trail[slot, SIGNAL] = obs.signal
        self.forget(obs)
        self.source = NOWHERE
        if self.role == FLOWING or self.role == ROAMING:
            return
        reach = self.pit_radius * obs.max_speed
        members, grown, crowd, ahead, best = 1, int(self.peak > self.last_best), 1, 0, self.peak
        best_near = self.peak
        for neighbor in obs.neighbors:
            if self.role != PROSPECTING or neighbor.distance < reach:
                members += 1
                grown += neighbor.peak > self.last_best
                best = max(best, neighbor.peak)
            if neighbor.distance < 2 * reach and neighbor.role <= KEEPING:
                crowd += 1
                ahead += neighbor.peak > self.peak
                best_near = max(best_near, neighbor.peak)
        self.growth_rate = grown / members  # eq. 18
        stalled = self.peak <= self.last_peak  # a traveling group grows little too, but its best does grow
        self.last_best, self.last_peak = best, best_near

        pit = self.pit_at(obs.here, obs)
        if self.role == PROSPECTING and pit >= 0:
            self.fruitless += 1
            self.role = SEARCHING
        elif ahead == 0 and (self.role == KEEPING or (stalled and self.growth_rate <= self.alpha)):
            self.store(crowd, obs)
            self.role = KEEPING
        elif pit < 0 and self.role == KEEPING:
            self.role, self.stable_for = SEARCHING, 0
        elif pit >= 0:
            self.role = KEEPING
        if pit >= 0 or not self.archiving:
            self.reproduce(pit, crowd if ahead else 0, obs, rng)  # the best robot always stays

    def reproduce(self, pit: int, crowd: int, obs: Observation, rng: Generator) -> None:
        """A stable subpopulation's surplus leaves in turns, which come sooner where optima are many."""
        left, bottom, right, top = obs.bounds
        crossing = (right - left + top - bottom) / 2 / obs.max_speed  # ticks
        if self.wait > 0:
            self.wait -= self.departures * max(1, self.archived - 1) * self.generation / crossing
        if self.growth_rate <= self.beta:
            self.stable_for += 1
            if self.stable_for > self.patience and self.wait <= 0 and crowd > self.pit_capacity(pit):
                self.overflow(pit, obs, rng)

    def place(self, row: int) -> Vec:
        return Vec(self.archive[row, X], self.archive[row, Y])

    def pit_at(self, place: Vec, obs: Observation) -> int:
        """The row of the archived optimum at a place, or -1. Old news is given room for a source's drift."""
        for row in range(self.archived):
            drift = min(DRIFT * (obs.tick - self.archive[row, TICK]), self.pit_radius)
            reach = (self.pit_radius + drift) * obs.max_speed
            way = self.place(row) - place
            if way.dot(way) < reach * reach:
                return row
        return -1

    def pit_capacity(self, pit: int) -> int:
        """Eq. 14, with depth measured from the lowest reading on the robot's way. Every pit holds one."""
        if pit < 0:
            return self.capacity
        deepest = lowest = self.archive[pit, SIGNAL]
        for row in range(self.archived):
            deepest, lowest = max(deepest, self.archive[row, SIGNAL]), min(lowest, self.archive[row, SIGNAL])
        for slot in range(TRAIL_SIZE):
            lowest = min(lowest, self.trail[slot, SIGNAL])
        depth = (self.archive[pit, SIGNAL] - lowest) / (deepest - lowest) if deepest > lowest else 1.0
        return max(1, int(self.capacity * depth + 0.5))

    def overflow(self, pit: int, obs: Observation, rng: Generator) -> None:
        """Leave for a pit with room, drawn by its capacity (eq. 15). With none, roam."""
        total = 0
        for row in range(self.archived):
            capacity = self.pit_capacity(row)
            if row != pit and self.archive[row, CROWD] < capacity:
                total += capacity
                if rng.random() * total < capacity:
                    self.goal = self.place(row)
        if total:
            self.role = FLOWING
        elif self.fruitless < self.trips:
            self.role, self.goal = ROAMING, self.unexplored_place(obs, rng)
        self.deadline = obs.tick + int(1.5 * (self.goal - obs.here).length / obs.max_speed)
        self.stable_for, self.wait = 0, 1.0

    def unexplored_place(self, obs: Observation, rng: Generator) -> Vec:
        """Of three random places, the farthest from every archived optimum."""
        left, bottom, right, top = obs.bounds
        chosen, farthest = obs.here, -1.0
        for _ in range(3):
            place = Vec(left + (right - left) * rng.random(), bottom + (top - bottom) * rng.random())
            nearest = math.inf
            for row in range(self.archived):
                nearest = min(nearest, (self.place(row) - place).length)
            if nearest > farthest:
                chosen, farthest = place, nearest
        return chosen

    def store(self, crowd: int, obs: Observation) -> None:
        """Archive this generation's best place: over an optimum on the same hill, or else as a new one."""
        row = self.pit_at(self.peak_at, obs)
        for other in range(self.archived):
            if row < 0 and self.hill_valley(other, obs) == 0:
                if self.archive[other, SIGNAL] > self.peak:
                    return
                row = other
        if self.archiving:
            self.write(row, (self.peak_at.x, self.peak_at.y, self.peak, float(obs.tick), float(crowd)))
        self.source = self.peak_at

    def hill_valley(self, row: int, obs: Observation) -> int:
        """Algorithm 1, from the best place to an archived one: 0 for one hill, 1 for two.

        The samples are the robot's trail and its neighbors. Without one near the middle, the answer is 1.
        """
        line, lower = self.place(row) - self.peak_at, min(self.peak, self.archive[row, SIGNAL])
        middle_seen = False
        for slot in range(TRAIL_SIZE + len(obs.neighbors)):
            if slot < TRAIL_SIZE:
                sample, signal = Vec(self.trail[slot, X], self.trail[slot, Y]), self.trail[slot, SIGNAL]
            else:
                neighbor = obs.neighbors[slot - TRAIL_SIZE]
                sample, signal = obs.here + neighbor.offset, neighbor.signal
            along = share_along(line, sample - self.peak_at) if signal < math.inf else -1.0
            if along > 0 and signal < lower:
                return 1
            middle_seen = middle_seen or 0.25 <= along <= 0.75
        return 0 if middle_seen else 1

    def hear_news(self, obs: Observation, rng: Generator) -> None:
        """Take in one row of one neighbor's archive. Tick by tick, the whole archive gets around."""
        if len(obs.neighbors):
            news = obs.neighbors[int(len(obs.neighbors) * rng.random())].news
            if news[TICK] >= max(0, obs.tick - self.memory):
                place = Vec(news[X], news[Y])
                row = self.pit_at(place, obs)
                is_update = row >= 0 and news[TICK] > self.archive[row, TICK]
                if is_update or (row < 0 and not self.has_moved(place, news[TICK], obs)):
                    self.write(row, news)

    def has_moved(self, place: Vec, tick: float, obs: Observation) -> bool:
        """Whether old news of a place may be of a source that the archive has since seen elsewhere."""
        for row in range(self.archived):
            later = self.archive[row, TICK] - tick
            if (self.place(row) - place).length < (self.pit_radius + DRIFT * later) * obs.max_speed:
                return True
        return False

    def write(self, row: int, entry: tuple[float, float, float, float, float]) -> None:
        """Row -1 asks for a new one, which in a full archive replaces the stalest."""
        if row < 0:
            row = self.archived
            if row == ARCHIVE_SIZE:
                row = 0
                for other in range(ARCHIVE_SIZE):
                    row = other if self.archive[other, TICK] < self.archive[row, TICK] else row
            self.archived = min(self.archived + 1, ARCHIVE_SIZE)
        for column in range(5):
            self.archive[row, column] = entry[column]

    def forget(self, obs: Observation) -> None:
        for row in range(self.archived - 1, -1, -1):
            if obs.tick - self.archive[row, TICK] > self.memory:
                self.archived -= 1
                for column in range(5):
                    self.archive[row, column] = self.archive[self.archived, column]


def levy(rng: Generator) -> float:
    """Eq. 9, with normal numbers."""
    return 0.01 * LEVY_SIGMA * rng.standard_normal() / math.pow(abs(rng.standard_normal()) + 1e-300, 1 / 1.5)


def share_along(line: Vec, sample: Vec) -> float:
    """How far along a line from the origin a sample lies (eq. 22), or -1 if it is not between the ends."""
    square = line.dot(line)
    if square == 0:
        return -1.0
    along, aside = sample.dot(line) / square, abs(sample.x * line.y - sample.y * line.x) / square
    return along if 0.1 < along < 0.9 and aside < 0.1 else -1.0
