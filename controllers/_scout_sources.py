"""Scout's list of the sources that it has heard of. Holders report them, and everyone passes reports on."""

import math

import numpy as np
from _scout_filters import LEG, NOWHERE
from _scout_plume import Plume

from swarmsim import Vec, shared

KNOWN = 8  # rows in the list
EAST, NORTH, HEIGHT, REPORTED = 0, 1, 2, 3  # a row: a source's place, its reading, and the tick of the report
Report = tuple[float, float, float, float]
NO_REPORT = (math.inf, math.inf, -math.inf, -math.inf)
RUMOR_LIFE = 250  # ticks for which a report is passed on
FASTEST = 0.35  # share of a robot's speed at which a source may have moved since a report
OUTDATED = 20  # ticks by which a lower report of a source must be newer to replace a higher one
APART = 20.0  # steps: reports of places nearer than this are of one source
# A peak is taken for a bump in the field if it rises less than this share as far as the highest known.
WEAK_INTENSITY, WEAK_DECIBELS = 0.2, 0.45
# A source explains no more than its own reading times so many steps, over the steps to it.
FALLOFF, FALLOFF_IN_WIND = 27.0, 30.0
# Readings under DBM are taken for received power. Knowing nothing higher, it asks a peak to rise LEAST_RISE
# decibels, which shadowing seldom does. That demand falls to nothing in so many crossings of the arena.
DBM, LEAST_RISE, LOWERING = -5.0, 20.0, 12.0
HIGHEST_FADE = 0.001  # per leg, so that a strong source that has gone does not hide weaker ones for ever
FALLOFF_DBM = 21.0  # or no more than so many decibels less, for ten times the distance
STRONG = 0.25  # this share of the highest reading is a sign of a source, with or without a slope


class Sources(Plume):
    report: Report = shared(NO_REPORT, "The source that it holds, or else one that it has heard of.")
    highest: float = shared(-math.inf, "The highest reading at a source, as far as it has heard.")

    known: np.ndarray = np.array([NO_REPORT] * KNOWN)
    most: int = 0  # sources that it has known at once
    news_at: int = 0  # when that number last grew
    least_rise: float = LEAST_RISE
    lowest: float = math.inf  # of its own samples
    refuted: Report = NO_REPORT  # where and when it last looked for a source in vain

    def known_place(self, row: int) -> Vec:
        return Vec(self.known[row, EAST], self.known[row, NORTH])

    def is_intensity(self) -> bool:
        """Or else the readings are mostly negative, and are taken for a logarithmic scale."""
        return max(self.highest, self.sample) > -self.lowest

    def is_weak(self, height: float) -> bool:
        share = WEAK_INTENSITY if self.is_intensity() else WEAK_DECIBELS
        least = self.least_rise if height < DBM else 0.0
        return height - self.lowest < max(share * (self.highest - self.lowest), least)

    def is_strong(self, reading: float) -> bool:
        return self.highest > -self.lowest and reading - self.lowest > STRONG * (self.highest - self.lowest)

    def is_source(self, row: int) -> bool:
        return self.known[row, REPORTED] >= 0 and not self.is_weak(self.known[row, HEIGHT])

    def is_recent(self, row: int, tick: int) -> bool:
        return self.known[row, REPORTED] > tick - RUMOR_LIFE

    def row_near(self, place: Vec) -> int:
        """The row that reports a source at about this place, or -1."""
        for row in range(KNOWN):
            if (place - self.known_place(row)).length < APART * self.step:
                return row
        return -1

    def take_stock(self, tick: int, height: float, crossing: float) -> None:
        """Update the range of the readings, given the height that it holds, and count the sources."""
        self.lowest, self.highest = min(self.lowest, self.sample), max(self.highest, height)
        if self.highest > height:
            self.highest -= HIGHEST_FADE * (self.highest - self.lowest)
        self.least_rise = LEAST_RISE * (1 - tick / (LOWERING * crossing))
        count = 0
        for row in range(KNOWN):
            count += self.is_source(row) and self.is_recent(row, tick)
        if count > self.most:
            self.most, self.news_at = count, tick

    def straying(self, place: Vec) -> float:
        """The steps to the nearest known source; infinite with none."""
        nearest = math.inf
        for row in range(KNOWN):
            if self.is_source(row):
                nearest = min(nearest, (self.known_place(row) - place).length / self.step)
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
        is_lower = nearest < math.inf and report[HEIGHT] < self.known[chosen, HEIGHT]
        if reported > self.known[chosen, REPORTED] + OUTDATED * is_lower:
            self.write_row(chosen, report)

    def forget(self, place: Vec, tick: int) -> None:
        self.refuted = (place.x, place.y, 0.0, float(tick))
        for row in range(KNOWN):
            if (place - self.known_place(row)).length < APART * self.step:
                self.write_row(row, NO_REPORT)

    def write_row(self, row: int, report: Report) -> None:
        for column in range(len(report)):
            self.known[row, column] = report[column]

    def pass_on(self, tick: int) -> None:
        """Tell the next row in turn that is fresh."""
        self.report = NO_REPORT
        for turn in range(KNOWN):
            row = (tick - turn) % KNOWN
            if self.is_recent(row, tick):
                east, north = self.known_place(row)
                self.report = (east, north, self.known[row, HEIGHT], self.known[row, REPORTED])
                return

    def most_from(self, height: float, steps: float) -> float:
        """The highest reading that a source explains at a distance."""
        if self.is_intensity():
            return height * (FALLOFF_IN_WIND if self.windy else FALLOFF) / max(steps, 1.0)
        return height - FALLOFF_DBM * math.log10(1 + steps / LEG) if height < DBM else math.inf

    def source_uphill(self, cosine: float, reading: float) -> Vec:
        """The nearest known source that explains the slope and the reading, or NOWHERE."""
        uphill, found, nearest = Vec.polar(1 / self.step, self.uphill), NOWHERE, math.inf
        for row in range(KNOWN):
            if self.is_source(row):
                place = self.known_place(row)
                way = self.steps_to(place)
                ahead = (place - self.place).dot(uphill) > cosine * way - self.patch / 3
                too_strong = reading > self.most_from(self.known[row, HEIGHT], way)
                if way < nearest and (
                    way < (APART if self.windy else self.patch) or (ahead and not too_strong)
                ):
                    found, nearest = place, way
        return found
