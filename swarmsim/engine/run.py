"""One run: the physics, and a controller in every robot."""

import functools
import operator
import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from swarmsim.base.calls import Loop
from swarmsim.base.errors import ControllerError
from swarmsim.base.jit import seconds_compiling
from swarmsim.control.code_digest import mentioned, reads_by_name
from swarmsim.control.loading import LoadedController
from swarmsim.control.plain import Rewind
from swarmsim.control.swarm import Group, Swarm
from swarmsim.engine.compiled_ticks import CompiledTicks
from swarmsim.engine.physics import Physics
from swarmsim.engine.result import Result
from swarmsim.engine.setup import groups_of, prepare, swarm_name
from swarmsim.engine.state import State
from swarmsim.engine.user_metrics import LoadedMetric, UserMetrics, load_metrics
from swarmsim.scenario.schema import Scenario
from swarmsim.world.world import Stream, stream


class Run:
    """What `Simulation` offers to users, with the two halves of a tick apart for those who watch them."""

    def __init__(
        self,
        scenario: Scenario,
        controller: LoadedController,
        parameters: dict[str, Any],
        metrics: Sequence[LoadedMetric] = (),
    ) -> None:
        """`metrics` are in addition to the scenario's."""
        self.scenario, self.controller = scenario, controller
        groups = groups_of(scenario, controller, parameters)
        self.physics, self.swarm = _build(scenario, groups, functools.partial(_rewind, scenario, groups))
        self.state = State(self.physics, self.swarm, swarm_name(groups))
        self.velocity = self.physics.motion.commands  # as commanded, between `decide` and `move`
        self.seconds = 0.0
        self._metrics = UserMetrics(load_metrics([*scenario.metrics, *metrics]))
        self._reads_idle = scenario.criteria.averaged == "pursuing" and "idle" in self.swarm.fields
        self._has_metrics = bool(self._metrics)
        compiled = None if self._has_metrics or self._reads_idle else self.swarm.compiled
        self._compiled_ticks = CompiledTicks(self.physics, compiled) if compiled else None
        self._score()

    @property
    def done(self) -> bool:
        return self.physics.done

    def decide(self) -> None:
        try:
            self.swarm.decide(self.physics.sense(), self.velocity)
        except ControllerError as error:
            if not self.scenario.sensor.position and "nan" in str(error).lower():
                error.args = (f"{error}\nWith sensor.position false, obs.position, here and bounds are NaN.",)
            raise

    def move(self) -> None:
        if self._reads_idle:
            self.physics.metrics.idle = self.swarm.column("idle") == 1
        self.physics.advance(self.velocity)
        self._score()

    def _score(self) -> None:
        if self.swarm.has_estimates and self.physics.tick == self.physics.localizer.next_sample:
            _ = self.state.localization  # takes the sample
        if self._has_metrics:
            self._metrics.update(self.state)

    def finish(self) -> None:
        """Warn of what only a whole run can show."""
        self.swarm.warn_of_shared_state()
        if self.done and not self.physics.metrics.scored_ticks:
            self.scenario.warn(
                ("criteria", "score_from"),
                "a run ended before this tick, so tracking_share and the means are empty. "
                "Lower it, or set stop: never and more ticks.",
            )

    def step(self, ticks: int = 1, until_done: bool = False) -> None:
        began = time.perf_counter() - seconds_compiling()
        physics, end = self.physics, self.physics.tick + operator.index(ticks)
        end = min(end, self.scenario.ticks) if until_done else end
        while physics.tick < end and not (until_done and physics.done):
            if self._compiled_ticks and self._compiled_ticks.run(end):
                self._score()
            else:
                self.decide()
                self.move()
        self.seconds += time.perf_counter() - seconds_compiling() - began

    def result(self, with_metrics: bool = True) -> Result:
        """Without `with_metrics` it is quick, and leaves out the estimates' scores and the user's columns."""
        physics, metrics = self.physics, self.physics.metrics
        scored, found = metrics.scored_ticks, self.state.localization if with_metrics else None
        last = found.gospa if found and scored else None  # stands in for a run that ends before any sample
        return Result(
            scenario=self.scenario.name,
            controller=self.state.controller,
            robots=self.scenario.robots.count,
            seed=self.scenario.seed,
            ticks=physics.tick,
            first_discovery=metrics.first_discovery,
            all_discovered=metrics.all_discovered,
            discovery=metrics.discovery,
            tracking=metrics.tracking,
            discovery_bound=physics.bound.discovery,
            tracking_bound=physics.bound.tracking,
            sources_found=metrics.sources_found,
            coverage=self.state.coverage,
            distance_traveled=physics.motion.traveled,
            seconds=self.seconds,
            **(found._asdict() if found else {}),
            tracking_share=metrics.tracked_ticks / scored if scored else None,
            mean_coverage=metrics.coverage_sum / scored if scored else None,
            mean_gospa=last if (mean := physics.localizer.mean_gospa) is None else mean,
            metrics=self._metrics.columns() if with_metrics else {},
        )


def _build(scenario: Scenario, groups: list[Group], rewind: Rewind | None = None) -> tuple[Physics, Swarm]:
    holonomic = [bool(group.controller.cls.__holonomic__) for group in groups]
    physics = Physics(scenario, np.repeat(holonomic, [group.count for group in groups]))
    classes = [group.controller.cls for group in groups]
    if all(cls.compiled and reads_by_name(cls) for cls in classes):
        physics.sensing.read_only({"heading"}.union(*map(mentioned, classes)))  # bearings need the heading
    return physics, Swarm(groups, stream(scenario.seed, Stream.CONTROLLER), rewind)


def _rewind(scenario: Scenario, groups: list[Group], tick: int) -> Callable[[], None]:
    (physics, swarm), velocity = _build(scenario, groups), np.zeros((scenario.robots.count, 2))
    for _ in range(tick):
        swarm.decide(physics.sense(), velocity)
        physics.advance(velocity)
    return functools.partial(swarm.decide, physics.sense(), velocity)


def warm_up(scenario: Scenario, controller: LoadedController, seed: int | None = None) -> None:
    """Compile all that a run needs, without calling a controller's code, which might hang or crash."""
    scenario, controller, parameters = prepare(scenario, controller, seed=seed)
    load_metrics(scenario.metrics)
    groups = groups_of(scenario, controller, parameters)
    compiled: list[Group | None] = [
        group for group in groups if group.controller.cls.compiled and group.count
    ]
    for group in compiled or [None]:
        physics, velocity = Physics(scenario), np.zeros((scenario.robots.count, 2))
        physics.working[:] = False
        if group:
            swarm = Swarm([group._replace(count=len(velocity))], stream(scenario.seed, Stream.CONTROLLER))
            swarm.decide(physics.sense(), velocity)
        physics.sense()
        physics.advance(velocity)
    Loop([]).repeat(0, 0)
    if any(field.is_estimate for group in groups for field in group.controller.fields.values()):
        physics.localizer.calls(np.zeros((1, 2)), np.zeros(1, dtype=np.int64))
