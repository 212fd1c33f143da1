"""Discovery, tracking and coverage, from the true places of the sources.

The physical bounds are the same metrics of an ideal swarm: robots that are, at tick t,
anywhere within t moves of their start, and in all those places at once. In a map, they go around the walls.
"""

import math
from typing import Any

import numpy as np

from swarmsim.base.calls import GO_ON, STOP_AFTER_TICK, Call, Stage
from swarmsim.scenario.schema import Criteria
from swarmsim.world.fields import EVERY_SOURCE
from swarmsim.world.geodesics import Detours
from swarmsim.world.sources import Sources

NEVER = -1
_NONE = np.empty(0)
_EVENTS = "first_discovery", "all_discovered", "discovery", "tracking"
_TALLY = np.dtype(
    [(name, int) for name in (*_EVENTS, "sources_found", "scored_ticks", "tracked_ticks")]
    + [(name, float) for name in ("mean_distance", "coverage", "coverage_sum")]
)


def _tallied(name: str) -> Any:
    place = _TALLY.names.index(name)  # type: ignore[union-attr]
    return property(lambda self: None if (value := self._tally.item()[place]) == NEVER else value)


class Metrics:
    first_discovery, all_discovered, discovery, tracking = map(_tallied, _EVENTS)  # ticks, or None
    sources_found, coverage = _tallied("sources_found"), _tallied("coverage")
    mean_distance = _tallied("mean_distance")  # NaN while there is no working robot or no source
    # From `score_from` on:
    scored_ticks, tracked_ticks, coverage_sum = map(
        _tallied, ("scored_ticks", "tracked_ticks", "coverage_sum")
    )

    def __init__(
        self,
        criteria: Criteria,
        sources: Sources,
        robots: tuple[np.ndarray, np.ndarray, np.ndarray],
        reach: np.ndarray = _NONE,
        speed: np.ndarray = _NONE,
    ) -> None:
        """`robots` are the positions, who works, and the teams.

        For the bounds, a robot's distances are shortened by `reach + speed * tick`.
        """
        self._sources, self._reach, self._speed = sources, reach, speed
        self._tracking_distance = criteria.tracking_distance
        self._leaves_out_idle = criteria.averaged == "pursuing"
        self._needed = len(sources) if criteria.discovery == "all" else 1
        self._own = np.zeros(len(robots[0]))  # each robot's distance to its labeled source
        self.idle = np.zeros(len(robots[0]), dtype=bool)  # for `averaged: pursuing`
        self.detours: Detours | None = None  # for the bounds in a map
        self.found_at = np.full(len(sources), NEVER)
        self._tally = np.zeros(1, _TALLY)
        self._tally[list(_EVENTS)] = NEVER
        squares = _least_square(criteria.discovery_distance), _least_square(criteria.tracking_distance)
        paths, _, present = sources.ahead
        self._measure = Call(
            _measure, *robots, paths, present, reach, speed, *squares, self._own, self.found_at, self._tally
        )
        self._count = Call(
            _count, self._tally, self._needed, len(sources), self._tracking_distance, criteria.score_from
        )

    @property
    def is_tracking(self) -> bool:
        return bool(self.mean_distance < self._tracking_distance)

    def calls(self) -> list[Call] | None:
        """What `update` does, if it needs no Python."""
        return None if self.detours or self._leaves_out_idle else [self._measure, self._count]

    def update(self, tick: int) -> None:
        self._measure(tick)
        if self._leaves_out_idle:
            self._leave_out_idle()
        if self.detours:
            self._go_around_walls(tick, self.detours)
        self._count(tick)

    def _go_around_walls(self, tick: int, detours: Detours) -> None:
        slack = self._reach + self._speed * tick
        for source in np.flatnonzero(self.found_at == tick):
            if not detours.allow_discovery(self._sources.positions[source], slack):
                self.found_at[source] = NEVER
                self._tally["sources_found"] -= 1
        if self.is_tracking and self.sources_found >= self._needed:
            np.maximum(self._own, detours.least_distances(self._sources, slack), out=self._own)
            self._tally["mean_distance"] = self._own[np.isfinite(self._own)].mean()
            if self._leaves_out_idle:
                self._leave_out_idle()

    def _leave_out_idle(self) -> None:
        """The farthest ones, once all sources are covered. At least half count, so idling cannot win."""
        if self.coverage == 1:
            counted = np.isfinite(self._own)
            distances = self._own[counted]
            left_out = np.sort(distances[self.idle[counted]])[::-1][: len(distances) // 2]
            kept = len(distances) - len(left_out)
            self._tally["mean_distance"] = (
                float(distances.sum() - left_out.sum()) / kept if kept else math.nan
            )


def _least_square(distance: float) -> float:
    """The least number whose root is not below `distance`, so that comparing squares rounds as roots do."""
    square = distance * distance
    while square and math.sqrt(math.nextafter(square, 0)) >= distance:
        square = math.nextafter(square, 0)
    return square if math.sqrt(square) >= distance else math.nextafter(square, math.inf)


@Stage
def _measure(
    tick: int,
    positions: np.ndarray,
    working: np.ndarray,
    team: np.ndarray,
    paths: np.ndarray,
    present: np.ndarray,
    reach: np.ndarray,
    speed: np.ndarray,
    discovery_square: float,
    tracking_square: float,
    own: np.ndarray,
    found_at: np.ndarray,
    tallies: np.ndarray,
) -> None:
    """The number of sources found so far, the mean distance from robots to their labeled sources, and the
    share of the sources present that have a working robot within the tracking distance.
    """
    for i in range(len(own)):
        own[i] = math.inf
    found = covered = there = 0
    for s in range(len(present)):
        x, y, finders, trackers = paths[tick % len(paths), s, 0], paths[tick % len(paths), s, 1], 0, 0
        for i in range(len(own) if present[s] else 0):
            dx, dy = positions[i, 0] - x, positions[i, 1] - y
            square = dx * dx + dy * dy + (0.0 if working[i] else math.inf)
            if len(speed):
                left = math.sqrt(square) - (reach[i] + speed[i] * tick)
                square = left * left if left > 0.0 else 0.0
            finders += square < discovery_square
            trackers += square < tracking_square
            labeled = (team[i] == s) | (team[i] == EVERY_SOURCE)
            own[i] = square if labeled & (square < own[i]) else own[i]
        covered += trackers > 0
        there += present[s]
        if (found_at[s] == NEVER) & (finders > 0):
            found_at[s] = tick
        found += found_at[s] != NEVER
    for i in range(len(own)):
        own[i] = math.sqrt(own[i])
    total, counted, tally = 0.0, 0, tallies[0]
    for i in range(len(own)):
        total += own[i] if own[i] < math.inf else 0.0
        counted += own[i] < math.inf
    tally.sources_found, tally.mean_distance, tally.coverage = found, total / counted, covered / (there or 1)


@Stage
def _count(
    tick: int, tallies: np.ndarray, needed: int, sources: int, tracking_distance: float, score_from: int
) -> int:
    tally = tallies[0]
    is_tracking = tally.mean_distance < tracking_distance
    if tick >= score_from:
        tally.scored_ticks += 1
        tally.tracked_ticks += is_tracking
        tally.coverage_sum += tally.coverage
    if (tally.first_discovery == NEVER) & (tally.sources_found > 0):
        tally.first_discovery = tick
    if (tally.discovery == NEVER) & (tally.sources_found >= needed):
        tally.discovery = tick
    if (tally.all_discovered == NEVER) & (tally.sources_found == sources):
        tally.all_discovered = tick
    if (tally.tracking == NEVER) & (tally.discovery != NEVER) & is_tracking:
        tally.tracking = tick
        return STOP_AFTER_TICK
    return GO_ON
