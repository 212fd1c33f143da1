"""Scout's list of the sources that it has heard of. Holders report them, and everyone passes reports on."""

import math

import numpy as np
from _scout_filters import NOWHERE
from _scout_plume import Plume

from swarmsim import Vec, shared

KNOWN = 8  # rows in the list
EAST, NORTH, HEIGHT, REPORTED = 0, 1, 2, 3  # a row: a source's place, its reading, and the tick of the report
Report = tuple[float, float, float, float]
NO_REPORT = (math.inf, math.inf, -math.inf, -math.inf)
RUMOR_LIFE = 250  # ticks for which a report is passed on
FASTEST = 0.35  # share of a robot's speed at which a source may have moved since a report
APART = 20.0  # steps: reports of places nearer than this are of one source
# A peak is taken for a bump in the field if it rises less than this share as far as the highest known.
WEAK_INTENSITY, WEAK_DECIBELS = 0.25, 0.65
# A source explains no more than its own reading times so many steps, over the steps to it.
FALLOFF, FALLOFF_IN_WIND = 35.0, 12.0
STRONG = 0.25  # this share of the highest reading is a sign of a source, with or without a slope


class Sources(Plume):
    report: Report = shared(NO_REPORT, "The source that it holds, or else one that it has heard of.")

    known: np.ndarray = np.array([NO_REPORT] * KNOWN)
    lowest: float = math.inf  # of its own samples
    highest: float = -math.inf  # of the known sources
    refuted: Report = NO_REPORT  # where and when it last looked for a source in vain

    def known_place(self, row: int) -> Vec:
        return Vec(self.known[row, EAST], self.known[row, NORTH])

    def is_intensity(self) -> bool:
        """Or else the readings are mostly negative, and are taken for a logarithmic scale."""
        return max(self.highest, self.sample) > -self.lowest

    def is_weak(self, height: float) -> bool:
        share = WEAK_INTENSITY if self.is_intensity() else WEAK_DECIBELS
        return height - self.lowest < share * (self.highest - self.lowest)

    def is_strong(self, reading: float) -> bool:
        return self.highest > -self.lowest and reading - self.lowest > STRONG * (self.highest - self.lowest)

    def is_source(self, row: int) -> bool:
        return self.known[row, REPORTED] >= 0 and not self.is_weak(self.known[row, HEIGHT])

    def row_near(self, place: Vec) -> int:
        """The row that reports a source at about this place, or -1."""
        for row in range(KNOWN):
            if (place - self.known_place(row)).length < APART * self.step:
                return row
        return -1

    def spacing(self) -> float:
        """The least distance between sources reported at about one time; infinite until the list is full."""
        least = math.inf
        for row in range(KNOWN):
            if not self.is_source(row):
                return math.inf
            for other in range(row):
                apart = abs(self.known[row, REPORTED] - self.known[other, REPORTED])
                if apart < APART:  # or else it may be one source that has moved
                    least = min(least, (self.known_place(row) - self.known_place(other)).length)
        return least

    def straying(self) -> float:
        """The steps to the nearest known source; infinite with none."""
        nearest = math.inf
        for row in range(KNOWN):
            if self.is_source(row):
                nearest = min(nearest, self.steps_to(self.known_place(row)))
        return nearest

    def learn(self, report: Report) -> None:
        """A report replaces an older one of the same source, or else the oldest in the list."""
        place, reported = Vec(report[EAST], report[NORTH]), report[REPORTED]
        gone = Vec(self.refuted[EAST], self.refuted[NORTH])
        if reported <= self.refuted[REPORTED] and (place - gone).length < APART * self.step:
            return
        chosen, nearest = 0, math.inf
        for row in range(KNOWN):
            apart = (place - self.known_place(row)).length
            age = min(abs(reported - self.known[row, REPORTED]), 2 * APART / FASTEST)
            if apart < min(nearest, (APART + FASTEST * age) * self.step):
                chosen, nearest = row, apart
            elif nearest == math.inf and self.known[row, REPORTED] < self.known[chosen, REPORTED]:
                chosen = row
        if reported > self.known[chosen, REPORTED]:
            self.write_row(chosen, report)

    def forget(self, place: Vec, tick: int) -> None:
        self.refuted = (place.x, place.y, 0.0, float(tick))
        for row in range(KNOWN):
            if (place - self.known_place(row)).length < APART * self.step:
                self.write_row(row, NO_REPORT)

    def write_row(self, row: int, report: Report) -> None:
        for column in range(len(report)):
            self.known[row, column] = report[column]
        self.highest = -math.inf
        for other in range(KNOWN):
            self.highest = max(self.highest, self.known[other, HEIGHT])

    def pass_on(self, tick: int) -> None:
        """Tell the next row in turn that is fresh."""
        self.report = NO_REPORT
        for turn in range(KNOWN):
            row = (tick - turn) % KNOWN
            if self.known[row, REPORTED] > tick - RUMOR_LIFE:
                east, north = self.known_place(row)
                self.report = (east, north, self.known[row, HEIGHT], self.known[row, REPORTED])
                return

    def source_uphill(self, cosine: float, reading: float) -> Vec:
        """The nearest known source that explains the slope and the reading, or NOWHERE."""
        uphill, found, nearest = Vec.polar(1 / self.step, self.uphill), NOWHERE, math.inf
        falloff = FALLOFF_IN_WIND if self.windy else FALLOFF
        for row in range(KNOWN):
            if self.is_source(row):
                place = self.known_place(row)
                way = self.steps_to(place)
                ahead = (place - self.place).dot(uphill) > cosine * way - self.patch / 3
                too_strong = self.is_intensity() and reading * way > falloff * self.known[row, HEIGHT]
                if way < nearest and (
                    way < (APART if self.windy else self.patch) or (ahead and not too_strong)
                ):
                    found, nearest = place, way
        return found
