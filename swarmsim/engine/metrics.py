"""Discovery, tracking and coverage, from the true places of the sources.

The physical bounds are the same metrics of an ideal swarm: robots that are, at tick t,
anywhere within t moves of their start, and in all those places at once. In a map, they go around the walls.
"""

import math

import numpy as np

from swarmsim.base.jit import kernel
from swarmsim.scenario.schema import Criteria
from swarmsim.world.fields import EVERY_SOURCE
from swarmsim.world.geodesics import Detours
from swarmsim.world.sources import Sources

NEVER = -1
_NONE = np.empty(0)


class Metrics:
    def __init__(self, criteria: Criteria, sources: int, team: np.ndarray, working: np.ndarray) -> None:
        self._team, self._working, self._score_from = team, working, criteria.score_from
        self._discovery_distance, self._tracking_distance = (
            criteria.discovery_distance,
            criteria.tracking_distance,
        )
        self._leaves_out_idle = criteria.averaged == "pursuing"
        self._needed = sources if criteria.discovery == "all" else 1
        self._own = np.zeros(len(team))  # each robot's squared distance to its labeled source
        self.idle = np.zeros(len(team), dtype=bool)  # for `averaged: pursuing`
        self.scored_ticks = self.tracked_ticks = 0  # from `score_from` on
        self.coverage = self.coverage_sum = 0.0
        self.is_tracking = False
        self.detours: Detours | None = None  # for the bounds in a map
        self.found_at = np.full(sources, NEVER)
        self.sources_found = 0
        self.mean_distance = math.nan  # while there is no working robot or no source
        self.first_discovery: int | None = None
        self.all_discovered: int | None = None
        self.discovery: int | None = None
        self.tracking: int | None = None

    def update(
        self,
        tick: int,
        sources: Sources,
        positions: np.ndarray,
        reach: np.ndarray = _NONE,
        speed: np.ndarray = _NONE,
    ) -> None:
        """Measure one tick. For the bounds, a robot's distances are shortened by `reach + speed * tick`."""
        found, self.mean_distance, self.coverage = _measure(
            tick,
            positions,
            self._working,
            self._team,
            sources.positions,
            sources.present,
            reach,
            speed,
            self._discovery_distance,
            self._tracking_distance,
            self._own,
            self.found_at,
        )
        if self.detours:
            slack = reach + speed * tick
            for source in np.flatnonzero(self.found_at == tick):
                if not self.detours.allow_discovery(sources.positions[source], slack):
                    self.found_at[source], found = NEVER, found - 1
        if found > self.sources_found:
            self.sources_found = found
            if self.first_discovery is None:
                self.first_discovery = tick
            if self.discovery is None and found >= self._needed:
                self.discovery = tick
            if found == len(self.found_at):
                self.all_discovered = tick
        self._test_tracking()
        if self.is_tracking and self.detours and self.discovery is not None:
            np.maximum(self._own, self.detours.least_distances(sources, slack) ** 2, out=self._own)
            self.mean_distance = float(np.sqrt(self._own[np.isfinite(self._own)]).mean())
            self._test_tracking()
        if self.is_tracking and self.tracking is None and self.discovery is not None:
            self.tracking = tick
        if tick >= self._score_from:
            self.scored_ticks += 1
            self.tracked_ticks += self.is_tracking
            self.coverage_sum += self.coverage

    def _test_tracking(self) -> None:
        if self._leaves_out_idle and self.coverage == 1:
            self.mean_distance = self._mean_of_pursuers()
        self.is_tracking = self.mean_distance < self._tracking_distance

    def _mean_of_pursuers(self) -> float:
        """Without the farthest idle robots. At least half count, so calling all of them idle cannot win."""
        counted = np.isfinite(self._own)
        distances = np.sqrt(self._own[counted])
        left_out = np.sort(distances[self.idle[counted]])[::-1][: len(distances) // 2]
        kept = len(distances) - len(left_out)
        return float(distances.sum() - left_out.sum()) / kept if kept else math.nan


@kernel
def _measure(
    tick: int,
    positions: np.ndarray,
    working: np.ndarray,
    team: np.ndarray,
    sources: np.ndarray,
    present: np.ndarray,
    reach: np.ndarray,
    speed: np.ndarray,
    discovery_distance: float,
    tracking_distance: float,
    own: np.ndarray,
    found_at: np.ndarray,
) -> tuple[int, float, float]:
    """The number of sources found so far, the mean distance from robots to their labeled sources, and the
    share of the sources present that have a working robot within the tracking distance.
    """
    for i in range(len(positions)):
        own[i] = math.inf
    found = covered = there = 0
    for s in range(len(sources)):
        x, y, least = sources[s, 0], sources[s, 1], math.inf
        for i in range(len(positions) if present[s] else 0):
            dx, dy = positions[i, 0] - x, positions[i, 1] - y
            square = dx * dx + dy * dy if working[i] else math.inf
            if len(speed):
                square = max(math.sqrt(square) - (reach[i] + speed[i] * tick), 0.0) ** 2
            least = square if square < least else least
            labeled = (team[i] == s) | (team[i] == EVERY_SOURCE)
            own[i] = square if labeled & (square < own[i]) else own[i]
        covered += math.sqrt(least) < tracking_distance
        there += present[s]
        if found_at[s] == NEVER and math.sqrt(least) < discovery_distance:
            found_at[s] = tick
        found += found_at[s] != NEVER
    total, counted = 0.0, 0
    for i in range(len(positions)):
        if own[i] < math.inf:
            total += math.sqrt(own[i])
            counted += 1
    return found, total / counted, covered / max(there, 1)
