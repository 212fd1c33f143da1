"""Scout's picture of the field around it: a plane or a dome, fitted by least squares with fading memory."""

import math

import numpy as np
from _scout_filters import LEG, NOWHERE, ZERO, Filters

from swarmsim import Observation, Vec

ONE, X, Y, SQUARE, LEVEL = 0, 1, 2, 3, 4  # the terms of the fit: level = a + b x + c y + d (x^2 + y^2)
TERMS = 5
SURE = 2.7  # standard errors
RIDGE = 1e-4  # added to the normal equations, which readings along one line leave singular
THIRD_DIFFERENCE = math.sqrt(20 * 2 / math.pi)  # its mean size, for noise of standard deviation 1
CREASE = 100.0  # two samples of the noise this much under its estimate show that a crease misled it
NOISE_GAIN = 0.065  # per leg: noise often grows with the signal, so old measurements must fade
NARROWEST = 2.5  # steps: the least patch that holds two legs
NOISY = 3 * NARROWEST  # steps: a patch grows wider than this only in noise
NARROW, WIDEN = 0.7, 1.6  # the limits of the patch's change in a leg
NARROW_AT_TOP = 0.94
CERTAIN = 100.0  # standard errors: the sign of a sensor without noise
RESIZING = 0.25  # the exponent of that change. The fit remembers old patches, so a greater one would hunt
MEMORY = 1.45  # ticks for which a reading is remembered, for each step of the patch's radius
WANTED = 4.0  # standard errors of evidence, for which the patch is sized
GATHERED = 2.6  # patches: the distance from which neighbors' samples count
HOLD_BEND, CLIMB_BEND = 1.3, 3.0  # standard errors of curvature for a dome
CLEAR_BEND = 12.0  # under this, a holder averages the curvature over several fits
DOME_GAIN = 0.05  # per leg, at least
POOLING = 0.2  # that average's error falls by its gain to this power: the fits share most of their readings
RESIDUE_AT_TOP = 0.7  # share of a holder's residue that is noise. The rest is the peak's shape
ROUGH = 3.0  # times the usual noise: a leg so rough may have crossed a crease
SPACING = 3.0  # radii between the middles of robots in a crowd
FIRST_NEIGHBORS = 5  # enough for a dome, and few enough to be on one hill


class Fit(Filters):
    """Lengths in the fit are in steps, and measured from `origin`."""

    moments: np.ndarray = np.zeros((TERMS, TERMS))  # fading sums of products of the terms
    solved: np.ndarray = np.zeros((TERMS, TERMS))
    origin: Vec = ZERO
    levels: tuple[float, float, float, float] = (0.0, 0.0, 0.0, 0.0)  # the latest first
    base: float = 0.0  # the level that the sums are measured from
    positive: bool = True  # all its readings so far
    floor: float = 0.0  # what the sensor reads where it detects nothing
    noise: float = 0.0  # a level's standard deviation
    noise_samples: int = 0
    roughness: float = 0.0  # the latest of those samples
    patch: float = NARROWEST  # the fit's radius, in steps
    uphill: float = 0.0  # radians
    clarity: float = 0.0  # the slope, in standard errors
    tilt: float = 0.0  # the same in the direction that the readings measure best, usually along the path
    bend: float = 0.0  # the curvature, in standard errors
    top: Vec = NOWHERE
    dome: Vec = ZERO  # running means of the numerator and the denominator of the curvature

    def level(self, reading: float) -> float:
        """An intensity can span many orders of magnitude, so it is fitted by its logarithm."""
        return math.log(reading) if self.positive else reading

    def note_reading(self, obs: Observation) -> None:
        reading = self.readings[0]
        if obs.tick == 0 or (self.positive and reading <= 0):  # a new scale, so the sums begin again
            self.positive, self.noise_samples = reading > 0, -1 if obs.tick else 0
            self.noise *= abs(self.readings[1])  # from a share of the reading to an amount
            self.origin, self.base = self.place, self.level(reading)
            scale(self.moments, 0.0)
        self.levels = (self.level(reading), self.levels[0], self.levels[1], self.levels[2])
        add(self.moments, (self.place - self.origin) / self.step, self.levels[0] - self.base, 1.0)

    def measure_noise(self) -> None:
        """Along a straight leg the field is smooth, so the readings' third difference is nearly all noise."""
        now, last, second, third = self.levels
        roughness = abs(now - 3 * last + 3 * second - third) / THIRD_DIFFERENCE
        self.noise_samples += 1
        if self.noise_samples > 0:
            calm = roughness
            if self.noise_samples > LEG:  # one rough leg is more likely a crease in the field
                calm = min(roughness, ROUGH * max(self.roughness, self.noise))
            self.noise += max(NOISE_GAIN, 1 / self.noise_samples) * (calm - self.noise)
            if CREASE * max(roughness, self.roughness) < self.noise:
                self.noise /= ROUGH
            self.roughness = roughness

    def note_neighbors(self, obs: Observation) -> None:
        """Those close by, on this side of the wall. At the start, with no path behind it, the nearest."""
        radius = GATHERED * self.patch * self.step if obs.tick else math.inf
        for neighbor in obs.neighbors[: len(obs.neighbors) if obs.tick else FIRST_NEIGHBORS]:
            offset = neighbor.sampled_at - self.place
            is_near = offset.dot(offset) < radius * radius and not is_behind_wall(obs, offset)
            if is_near and (not self.positive or neighbor.sample > self.floor):
                where = (neighbor.sampled_at - self.origin) / self.step
                add(self.moments, where, self.level(neighbor.sample) - self.base, LEG)

    def fit(self, holds: bool) -> None:
        """Solve for a plane; then for a dome, if its curvature is clear enough."""
        recenter(self.moments, (self.place - self.origin) / self.step, self.levels[0] - self.base)
        self.origin, self.base = self.place, self.levels[0]
        solved = self.solved
        for i in range(TERMS):
            for j in range(TERMS):
                solved[i, j] = self.moments[i, j] + (RIDGE if i == j and i != LEVEL else 0.0)
        for term in range(SQUARE):
            sweep(solved, term)
        error = self.noise * (1 + ROUGH / max(self.noise_samples, 1))  # few samples may understate it
        curvature = solved[SQUARE, LEVEL] / math.sqrt(max(solved[SQUARE, SQUARE], RIDGE))
        if self.patch > NOISY:  # the noise may have grown since it was measured, as the fit's residue shows
            residue = max(solved[LEVEL, LEVEL] - curvature * curvature, 0.0)
            deviation = math.sqrt(residue / max(self.moments[ONE, ONE] - LEVEL, 1.0))
            error = max(error, deviation * (RESIDUE_AT_TOP if holds else 1.0))
        slope, spread = Vec(solved[X, LEVEL], solved[Y, LEVEL]), math.sqrt(abs(solved[X, X] + solved[Y, Y]))
        self.clarity = standard_errors(slope.length / spread, error)
        xx, xy, yy = solved[X, X], solved[X, Y], solved[Y, Y]
        square = yy * slope.x * slope.x - 2 * xy * slope.x * slope.y + xx * slope.y * slope.y
        self.tilt = standard_errors(math.sqrt(abs(square) / max(xx * yy - xy * xy, 1e-300)), error)
        self.bend, self.top = standard_errors(abs(curvature), error), NOWHERE
        gain = min(max((self.bend / CLEAR_BEND) ** 2, DOME_GAIN), 1.0) if holds else 1.0
        self.dome += gain * (Vec(solved[SQUARE, LEVEL], max(solved[SQUARE, SQUARE], RIDGE)) - self.dome)
        self.bend = standard_errors(abs(self.dome.x) / math.sqrt(self.dome.y), error) / gain**POOLING
        if holds and self.dome.x > 0 and self.patch > NOISY:  # a hollow must not narrow a holder's patch
            self.bend = 0.0
        if self.bend > (HOLD_BEND if holds else CLIMB_BEND) and self.noise_samples > 1:
            curvature = self.dome.x / self.dome.y
            slope -= curvature * Vec(solved[X, SQUARE], solved[Y, SQUARE])
            if curvature < 0:
                self.top = self.place - slope * (self.step / (2 * curvature))
        if self.clarity > 0:
            self.uphill = slope.angle

    def fade(self, tick: int, memory: float) -> None:
        """Let old readings fade, `memory` times as slowly as usual. The first neighbors were too far off."""
        if tick == 0:
            scale(self.moments, 0.0)
            self.moments[ONE, ONE] = 1.0
        elif tick > LEG:
            scale(self.moments, math.exp(-LEG / (NARROWEST + memory * MEMORY * (self.patch - NARROWEST))))

    def resize_patch(self, evidence: float, widest: float, holds: bool) -> None:
        """Bring the evidence toward what is wanted. Bodies keep readings apart, and need more room."""
        change = min(max((WANTED / evidence) ** RESIZING, NARROW), WIDEN) if evidence else WIDEN
        if holds and evidence < CERTAIN:  # at a noisy top, most of the evidence is from older, wider patches
            change = max(change, NARROW_AT_TOP)
        if self.positive and self.readings[0] == self.readings[1] == self.readings[2]:
            self.floor, change = self.sample, NARROW  # readings at the floor would only blur the fit
        self.patch = max(min(self.patch * change, widest), NARROWEST + SPACING * self.body)

    def middle(self) -> Vec:
        """Of the places whose readings are in the fit."""
        return self.origin + Vec(self.moments[X, ONE], self.moments[Y, ONE]) * (
            self.step / self.moments[ONE, ONE]
        )

    def above(self, reading: float, deviations: float) -> float:
        """The reading that is so many standard deviations higher."""
        margin = deviations * self.noise
        return reading * math.exp(min(margin, 100.0)) if self.positive else reading + margin


def is_behind_wall(obs: Observation, offset: Vec) -> bool:
    wall = Vec(obs.wall.dx, obs.wall.dy)
    return offset.dot(wall) > wall.dot(wall)


def standard_errors(effect: float, error: float) -> float:
    """Finite even without noise, and zero where the field is flat to the last digit."""
    return 0.0 if effect < 1e-150 else effect / max(error, 1e-6 * effect)


def scale(moments: np.ndarray, factor: float) -> None:
    for i in range(TERMS):
        for j in range(TERMS):
            moments[i, j] *= factor


def add(moments: np.ndarray, where: Vec, level: float, weight: float) -> None:
    terms = (1.0, where.x, where.y, where.dot(where), level)
    for i in range(TERMS):
        for j in range(TERMS):
            moments[i, j] += weight * terms[i] * terms[j]


def recenter(moments: np.ndarray, origin: Vec, base: float) -> None:
    """Restate the sums about a new place and level: the rows, and after a transposition the columns."""
    for _ in range(2):
        for j in range(TERMS):
            one = moments[ONE, j]
            moments[SQUARE, j] += origin.dot(origin) * one - 2 * origin.dot((moments[X, j], moments[Y, j]))
            moments[X, j] -= origin.x * one
            moments[Y, j] -= origin.y * one
            moments[LEVEL, j] -= base * one
        for i in range(TERMS):
            for j in range(i):
                moments[i, j], moments[j, i] = moments[j, i], moments[i, j]


def sweep(matrix: np.ndarray, term: int) -> None:
    """The sweep operator. For the terms swept so far, it leaves the least-squares coefficients in the last
    column, and their variances per unit of noise on the diagonal."""
    pivot = max(matrix[term, term], RIDGE * RIDGE)
    for j in range(TERMS):
        matrix[term, j] /= pivot
    for i in range(TERMS):
        if i != term:
            factor = matrix[i, term]
            for j in range(TERMS):
                matrix[i, j] -= factor * matrix[term, j]
            matrix[i, term] = -factor / pivot
    matrix[term, term] = 1 / pivot
