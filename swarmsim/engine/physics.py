"""The world and the robots in it, without their controllers: it gives readings and takes velocities."""

import numpy as np

from swarmsim.base.calls import Call
from swarmsim.control.senses import Senses
from swarmsim.engine.drive import Drive
from swarmsim.engine.estimates import Localizer
from swarmsim.engine.metrics import Metrics
from swarmsim.engine.motion import Motion
from swarmsim.engine.sensing import Sensing
from swarmsim.engine.sensors import Truth
from swarmsim.scenario.schema import Scenario
from swarmsim.world.fields import EVERY_SOURCE
from swarmsim.world.geodesics import Detours
from swarmsim.world.placement import place_robots
from swarmsim.world.walls import index_walls
from swarmsim.world.world import Stream, World, stream


class Physics:
    def __init__(self, scenario: Scenario, holonomic: np.ndarray | None = None) -> None:
        """`holonomic` marks the robots that command a velocity even on a differential drive."""
        robots = scenario.robots
        self.scenario = scenario
        self.tick = 0
        self.positions = np.ascontiguousarray(place_robots(scenario, stream(scenario.seed, Stream.PLACEMENT)))
        self.world = World(scenario)
        sources = len(self.world.sources)
        self.team = np.full(robots.count, EVERY_SOURCE, dtype=np.int32)
        if robots.labels == "assigned":
            self.team[:] = np.arange(robots.count) % sources
        self.working = np.ones(robots.count, dtype=bool)
        self._fails_at = _failure_ticks(scenario)
        self.has_failures = self._fails_at is not None
        walls = index_walls(scenario.arena)
        self.drive = Drive(scenario, np.zeros(robots.count, dtype=bool) if holonomic is None else holonomic)
        self.motion = Motion(scenario, self.positions, walls, self.drive)
        truth = Truth(scenario, self.world, walls, self.positions, self.drive)
        self.sensing = Sensing(truth, self.team, self.working, self.motion.blocked)
        self.metrics = Metrics(
            scenario.criteria, self.world.sources, (self.positions, self.working, self.team)
        )
        ideal = self.positions.copy(), self.working, self.team
        speed = self.drive.speed * (1 + 1e-9)  # rounding must never let a real robot win
        self.bound = Metrics(scenario.criteria, self.world.sources, ideal, self.motion.reach, speed)
        self.bound.idle[:] = True
        if scenario.arena.map:
            self.bound.detours = Detours(scenario.arena, scenario.criteria, self.positions, self.team)
        self.localizer = Localizer(scenario.criteria, self.world.sources)
        self._sensed_at = -1
        self._end_tick()

    @property
    def done(self) -> bool:
        tracked = self.metrics.tracking is not None and self.scenario.stop == "tracking"
        return tracked or self.tick >= self.scenario.ticks

    def sense(self) -> Senses:
        """This tick's readings. They are taken once, so that looking at them never changes a run."""
        if self._sensed_at != self.tick:
            self._sensed_at = self.tick
            self.sensing.read(self.tick)
        return self.sensing.senses

    def readings(self) -> dict[str, np.ndarray]:
        """The same by name, without those that the scenario has no use for."""
        senses = self.sense()
        self.sensing.read_rest()
        always = {
            "signal": senses.readings["signal"],
            "blocked": senses.readings["blocked"],
            "heard": senses.count,
        }
        always["links"] = senses.pairs()[1]
        return always | {f"sensed_{name}": senses.readings[name] for name in self.sensing.in_use}

    def advance(self, velocity: np.ndarray) -> None:
        """Move everything on by a tick, given finite (robots, 2) commands."""
        if velocity is not self.motion.commands:
            self.motion.commands[:] = velocity
        if self._fails_at is not None:
            self.motion.commands[~self.working] = 0.0
        self.motion.move()
        self.world.advance()
        self.tick += 1
        self._end_tick()

    def _end_tick(self) -> None:
        if self._fails_at is not None:
            np.less(self.tick, self._fails_at, out=self.working)
        self.metrics.update(self.tick)
        if self.bound.tracking is None:
            self.bound.update(self.tick)

    def calls(self) -> tuple[list[Call], list[Call], list[Call]] | None:
        """The next tick's sensing, motion and metrics, if none of them needs Python."""
        if self.has_failures or self.tick + 1 == self.world.sources.next_change:
            return None
        if (sensing := self.sensing.calls()) and (motion := self.motion.calls()):
            bound = self.bound.calls() if self.bound.tracking is None else []
            if (metrics := self.metrics.calls()) and bound is not None:
                return sensing, motion, metrics + bound
        return None

    def catch_up(self, tick: int) -> None:
        """After those calls have been repeated up to a tick before the sources' next change."""
        self._sensed_at = -1  # the search may have stopped halfway
        if tick > self.tick:
            self.world.sources.advance(tick - self.tick)
            self.tick = tick


def _failure_ticks(scenario: Scenario) -> np.ndarray | None:
    """The first tick at which each robot no longer works."""
    failures, count = scenario.robots.failures, scenario.robots.count
    if not failures.rate and not failures.share:
        return None
    rng = stream(scenario.seed, Stream.FAILURES)
    together = rng.permutation(count)[: round(failures.share * count)]
    ticks = rng.geometric(failures.rate, count).astype(float) if failures.rate else np.full(count, np.inf)
    ticks[together] = np.minimum(ticks[together], failures.tick)
    return ticks
