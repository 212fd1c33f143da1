"""Infotaxis, and its space-aware form.

M. Vergassola, E. Villermaux and B. Shraiman, "'Infotaxis' as a strategy for searching without gradients",
2007. A. Loisy and C. Eloy, "Searching for a source without gradients: how good is infotaxis and how to beat
it", 2022, whose program is OTTO.

It assumes one source in open space, and readings that are Poisson counts. On robots, a move is a drive to the
next cell, and the counts on the way are one measurement, which the neighbors hear. Nothing tells a robot that
it has found the source, so no cell is ruled out, and a robot that is sure drives to its estimate and stays.
"""

import math

import numpy as np
from numpy.random import Generator
from scipy.special import k0

from swarmsim import Controller, Observation, Vec, estimate, param, shared

MOVES = ((0, -1), (0, 1), (-1, 0), (1, 0))  # rows, columns
KNOTS = 500  # for each unit of the argument's square root
K0_TABLE = k0((np.arange(1, 8 * KNOTS) / KNOTS) ** 2)  # compiled code cannot call SciPy
OWN_CELL = 0.35  # in cells: the distance at which K0 equals its mean over the source's own cell
TIE = 1e-10  # in bits
NEGLIGIBLE = 1e-18  # a chance that adds far less than that to a cost
TINY = 1e-300  # keeps a logarithm finite


class Infotaxis(Controller, holonomic=True, needs_position=True):
    """Infotaxis: keep a belief over the source's place, and move where counts should teach the most."""

    compiled = True

    strength: float = param(1.0, "The mean count is strength K0(d / length) + background.", low=1e-6)
    length: float = param(1.0, "The length in that formula.", low=1e-6)
    background: float = param(0.0, "The mean count with no source.", low=0)
    space_aware: bool = param(False, "Whether the distance to the source counts, beside the entropy.")
    classes: int = param(4, "Counts that it looks ahead to. The last takes all higher ones.", low=2, high=20)
    sure: float = param(0.5, "The belief in 3 by 3 cells at which they become its estimate.", low=0, high=1)
    forget: float = param(1e-4, "Share of the belief that is spread evenly in a move.", low=0, high=1)
    otto: bool = param(False, "OTTO's rules: it reads only a count's class, and rules out a visited cell.")

    # A measurement. It is sent once, in the tick in which a move ends.
    place: Vec = shared(Vec(0, 0))
    count: float = shared(0.0)
    exposure: int = shared(0)  # in ticks; 0 while there is nothing to send

    belief: np.ndarray = np.zeros((32, 32))  # [row from the bottom, column] over the arena
    source: Vec = estimate(Vec(math.nan, math.nan))
    target: Vec = Vec(0, 0)
    ticks: int = 0  # of this move so far
    duration: int = 1
    blocked: bool = False

    def start(self, obs: Observation, rng: Generator) -> None:
        self.belief.fill(1 / self.belief.size)

    def sense(self, obs: Observation) -> None:
        if self.exposure:
            self.count, self.ticks = 0.0, 0
        self.ticks += 1
        self.place += (obs.here - self.place) / self.ticks
        self.count += max(obs.signal, 0.0)
        self.exposure = self.ticks if self.ticks >= self.duration else 0

    def act(self, obs: Observation, rng: Generator) -> Vec:
        for neighbor in obs.neighbors:
            if neighbor.exposure:
                self.update(obs, neighbor.place, neighbor.count, neighbor.exposure, 0.0)
        self.blocked = self.blocked or obs.blocked
        if self.exposure:
            self.update(obs, self.place, self.count, self.exposure, self.forget)
            self.locate(obs)
            self.plan(obs, rng)
        return self.target - obs.here

    def update(self, obs: Observation, place: Vec, count: float, exposure: int, forget: float) -> None:
        """Bayes' rule, with a Poisson likelihood. It works in logarithms, as a count may be large."""
        belief, size, corner = self.belief, self.cell_size(obs), self.center(obs, 0, 0) - place
        visited, chances = self.cell_at(obs, place), np.empty(self.classes)
        for row, column in np.ndindex(belief.shape):
            mean = exposure * self.mean_count(corner + (column * size.x, row * size.y), size)
            log_likelihood = count * math.log(mean) - mean if count else -mean
            if self.otto and (row, column) == visited:
                log_likelihood = -math.inf
            elif self.otto and count >= self.classes - 1:
                poisson_classes(mean, chances)
                log_likelihood = math.log(chances[-1] + TINY)
            prior = (1 - forget) * belief[row, column] + forget / belief.size
            belief[row, column] = math.log(prior + TINY) + log_likelihood
        greatest, total = belief.max(), 0.0
        for cell in np.ndindex(belief.shape):
            belief[cell] = math.exp(belief[cell] - greatest)
            total += belief[cell]
        for cell in np.ndindex(belief.shape):
            belief[cell] /= total

    def locate(self, obs: Observation) -> None:
        """The estimate is the belief's mean around its peak, if enough of the belief lies there."""
        rows, columns = self.belief.shape
        peak_row, peak_column = divmod(int(np.argmax(self.belief)), columns)
        mass, moment = 0.0, Vec(0, 0)
        for row in range(max(peak_row - 1, 0), min(peak_row + 2, rows)):
            for column in range(max(peak_column - 1, 0), min(peak_column + 2, columns)):
                weight = float(self.belief[row, column])
                mass, moment = mass + weight, moment + weight * self.center(obs, row, column)
        self.source = moment / mass if mass >= self.sure else Vec(math.nan, math.nan)

    def plan(self, obs: Observation, rng: Generator) -> None:
        """Choose the next target. The belief knows no walls, so after meeting one it is a random one."""
        size = self.cell_size(obs)
        if self.blocked:
            self.target = obs.here + Vec.polar(2 * size.length, 2 * math.pi * rng.random())
        elif self.otto or math.isnan(self.source.x):
            self.target = self.best_move(obs, rng)
        else:  # the belief cannot tell where in a cell the source is
            spot = self.source + Vec(size.x * (rng.random() - 0.5), size.y * (rng.random() - 0.5))
            self.target = obs.here + (spot - obs.here).capped(size.length)
        self.duration, self.blocked = ticks_to_drive(obs, self.target), False

    def best_move(self, obs: Observation, rng: Generator) -> Vec:
        """The center of the next cell with the least expected cost. Ties are broken at random."""
        (rows, columns), (row, column) = self.belief.shape, self.cell_at(obs, obs.here)
        best, least, ties = obs.here, math.inf, 0
        for up, right in MOVES:
            if 0 <= row + up < rows and 0 <= column + right < columns:
                cost = self.expected_cost(obs, row + up, column + right)
                if cost < least + TIE:
                    ties = 1 if cost < least - TIE else ties + 1
                    if rng.random() * ties < 1:
                        best, least = self.center(obs, row + up, column + right), cost
        return best

    def expected_cost(self, obs: Observation, to_row: int, to_column: int) -> float:
        """The entropy after a move to a cell, or its space-aware form. Finding the source costs 0."""
        belief, size, chances = self.belief, self.cell_size(obs), np.empty(self.classes)
        exposure = ticks_to_drive(obs, self.center(obs, to_row, to_column))
        sums = np.zeros((self.classes, 3))  # of p, p log2 p and p times the distance, for each count
        for row, column in np.ndindex(belief.shape):
            up, right = row - to_row, column - to_column
            if up or right:
                poisson_classes(exposure * self.mean_count(Vec(right * size.x, up * size.y), size), chances)
                for count in range(self.classes):
                    p = belief[row, column] * chances[count]  # of the source there, and this count
                    if p > NEGLIGIBLE:
                        sums[count, 0] += p
                        sums[count, 1] += p * math.log2(p)
                        sums[count, 2] += p * (abs(up) + abs(right))
        cost = 0.0
        for count in range(self.classes):
            chance = sums[count, 0]
            if chance > 0:
                entropy, distance = math.log2(chance) - sums[count, 1] / chance, sums[count, 2] / chance
                cost += chance * (
                    math.log2(distance + 2 ** (entropy - 1) - 0.5) if self.space_aware else entropy
                )
        return cost

    def mean_count(self, offset: Vec, size: Vec) -> float:
        """The sensor model: the mean count in a tick, at an offset from the source."""
        distance = max(offset.length, OWN_CELL * (size.x + size.y) / 2)
        return self.strength * bessel_k0(distance / self.length) + self.background

    def cell_size(self, obs: Observation) -> Vec:
        (left, bottom, right, top), (rows, columns) = obs.bounds, self.belief.shape
        return Vec((right - left) / columns, (top - bottom) / rows)

    def center(self, obs: Observation, row: int, column: int) -> Vec:
        size = self.cell_size(obs)
        return Vec(obs.bounds[0] + (column + 0.5) * size.x, obs.bounds[1] + (row + 0.5) * size.y)

    def cell_at(self, obs: Observation, place: Vec) -> tuple[int, int]:
        (rows, columns), size = self.belief.shape, self.cell_size(obs)
        row, column = int((place.y - obs.bounds[1]) / size.y), int((place.x - obs.bounds[0]) / size.x)
        return min(max(row, 0), rows - 1), min(max(column, 0), columns - 1)


def poisson_classes(mean: float, chances: np.ndarray) -> None:
    """Fill in the chances of the counts 0, 1, ..., with all the higher ones in the last class."""
    chance, rest = math.exp(-mean), 1.0
    for count in range(len(chances) - 1):
        chances[count] = chance
        chance, rest = chance * mean / (count + 1), rest - chance
    chances[-1] = max(rest, 0.0)


def bessel_k0(x: float) -> float:
    """By linear interpolation. Past 64, where it is under 1e-28, it stays the same."""
    at = min(max(math.sqrt(x) * KNOTS - 1, 0.0), len(K0_TABLE) - 2.0)
    knot = int(at)
    return float(K0_TABLE[knot] + (at - knot) * (K0_TABLE[knot + 1] - K0_TABLE[knot]))


def ticks_to_drive(obs: Observation, target: Vec) -> int:
    return max(math.ceil((target - obs.here).length / obs.max_speed - 1e-6), 1) if obs.max_speed else 1
