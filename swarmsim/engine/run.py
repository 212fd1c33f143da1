"""One run: the physics, and a controller in every robot."""

import functools
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from swarmsim.base.jit import seconds_compiling
from swarmsim.control.controller import Controller
from swarmsim.control.loading import LoadedController
from swarmsim.control.swarm import Group, Swarm
from swarmsim.engine.physics import Physics
from swarmsim.engine.result import Result
from swarmsim.engine.setup import prepare
from swarmsim.engine.state import State
from swarmsim.scenario.schema import Scenario
from swarmsim.world.world import Stream, stream


class Run:
    """What `Simulation` offers to users, with the two halves of a tick apart for those who watch them."""

    def __init__(self, scenario: Scenario, controller: LoadedController, parameters: dict[str, Any]) -> None:
        self.scenario, self.controller = scenario, controller
        self.physics = Physics(scenario)
        rng = stream(scenario.seed, Stream.CONTROLLER)
        rewind = functools.partial(_rewind, scenario, controller, parameters)
        self.swarm = Swarm([Group(controller, parameters, scenario.robots.count)], rng, rewind)
        self.state = State(self.physics, controller, self.swarm)
        self.velocity = np.zeros_like(self.physics.positions)  # as commanded, between `decide` and `move`
        self.seconds = 0.0

    @property
    def done(self) -> bool:
        return self.physics.done

    def decide(self) -> None:
        self.swarm.decide(self.physics.sense(), self.velocity)

    def move(self) -> None:
        self.physics.advance(self.velocity)

    def step(self, ticks: int = 1, until_done: bool = False) -> None:
        began = time.perf_counter() - seconds_compiling()
        for _ in range(ticks):
            if until_done and self.physics.done:
                break
            self.decide()
            self.move()
        self.seconds += time.perf_counter() - seconds_compiling() - began

    def result(self) -> Result:
        physics, metrics = self.physics, self.physics.metrics
        return Result(
            scenario=self.scenario.name,
            controller=self.controller.name,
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
        )


def _rewind(
    scenario: Scenario, controller: LoadedController, parameters: dict[str, Any], tick: int
) -> Callable[[], None]:
    physics, velocity = Physics(scenario), np.zeros((scenario.robots.count, 2))
    swarm = Swarm([Group(controller, parameters, len(velocity))], stream(scenario.seed, Stream.CONTROLLER))
    for _ in range(tick):
        swarm.decide(physics.sense(), velocity)
        physics.advance(velocity)
    return functools.partial(swarm.decide, physics.sense(), velocity)


class _Idle(Controller):
    def act(self, obs: Any, rng: np.random.Generator) -> tuple[float, float]:
        return 0.0, 0.0


def warm_up(scenario: Scenario, controller: LoadedController, seed: int | None = None) -> None:
    """Compile all that a run needs, without calling the controller's code, which might hang or crash."""
    prepare(scenario, controller, seed=seed)  # for its warnings
    run = Run(*prepare(scenario, controller if controller.cls.compiled else _Idle, seed=seed))
    run.physics.working[:] = False
    run.step()
    run.result()
