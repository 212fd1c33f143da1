"""One run: the physics, and a controller in every robot."""

import functools
import time
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from swarmsim.base.errors import InputError, suggest
from swarmsim.base.jit import seconds_compiling
from swarmsim.control.loading import ControllerLike, LoadedController
from swarmsim.control.swarm import make_swarm
from swarmsim.engine.physics import Physics
from swarmsim.engine.result import Result
from swarmsim.engine.setup import prepare
from swarmsim.scenario.loading import DEFAULT_SCENARIO, ScenarioLike
from swarmsim.scenario.schema import Scenario
from swarmsim.world.world import Stream, stream

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Simulation:
    """A run to step by hand.

    `scenario` is a bundled name, a YAML file or a dictionary with the same keys; `controller` is a bundled
    name, a .py file or a Controller class; `settings` maps dotted keys, such as "radio.range", to values.
    """

    def __init__(
        self,
        scenario: ScenarioLike = DEFAULT_SCENARIO,
        controller: ControllerLike | None = None,
        robots: int | None = None,
        seed: int | None = None,
        settings: Mapping[str, Any] | None = None,
    ) -> None:
        # These four are for the package's own viewer and recorder, and are no part of the public interface.
        self._scenario, self._controller, parameters = prepare(scenario, controller, robots, seed, settings)
        self._physics = Physics(self._scenario)
        rng = stream(self._scenario.seed, Stream.CONTROLLER)
        rewind = functools.partial(_rewind, self._scenario, self._controller, parameters)
        self._swarm = make_swarm(self._controller, parameters, self._scenario.robots.count, rng, rewind)
        self._velocity = np.zeros_like(self._physics.positions)
        self._seconds = 0.0

    @property
    def tick(self) -> int:
        return self._physics.tick

    @property
    def done(self) -> bool:
        """Whether the scenario's stop has been reached. `step` still goes on."""
        return self._physics.done

    @property
    def positions(self) -> np.ndarray:
        """A copy of the robots' positions, (robots, 2)."""
        return self._physics.positions.copy()

    @property
    def sources(self) -> np.ndarray:
        """A copy of the sources' positions, (sources, 2)."""
        return self._physics.world.sources.positions.copy()

    def memory(self, name: str) -> np.ndarray:
        """A copy of one field of the controller, with a row for each robot."""
        if name not in self._controller.fields:
            cure = suggest(name, self._controller.fields)
            raise InputError(f"{self._controller.name} has no field '{name}'. {cure}")
        return self._swarm.column(name)

    def step(self, ticks: int = 1) -> None:
        self._advance(ticks, until_done=False)

    def run(self) -> Result:
        """Go on to the scenario's stop."""
        self._advance(self._scenario.ticks - self.tick, until_done=True)
        return self.result()

    def _advance(self, ticks: int, until_done: bool) -> None:
        physics, decide, velocity = self._physics, self._swarm.decide, self._velocity
        began = time.perf_counter() - seconds_compiling()
        for _ in range(ticks):
            if until_done and physics.done:
                break
            decide(physics.sense(), velocity)
            physics.advance(velocity)
        self._seconds += time.perf_counter() - seconds_compiling() - began

    def result(self) -> Result:
        """The figures so far."""
        physics, judge = self._physics, self._physics.judge
        result = Result(
            scenario=self._scenario.name,
            controller=self._controller.name,
            robots=self._scenario.robots.count,
            seed=self._scenario.seed,
            ticks=physics.tick,
            first_discovery=judge.first_discovery,
            all_discovered=judge.all_discovered,
            discovery=judge.discovery,
            tracking=judge.tracking,
            discovery_bound=physics.bound.discovery,
            tracking_bound=physics.bound.tracking,
            sources_found=judge.sources_found,
            coverage=judge.coverage(physics.world.sources),
            distance_traveled=physics.motion.traveled,
            seconds=self._seconds,
        )
        result.__dict__["_draw"] = functools.partial(_draw, self._scenario, self._controller, physics.tick)
        return result


def _rewind(
    scenario: Scenario, controller: LoadedController, parameters: dict[str, Any], tick: int
) -> Callable[[], None]:
    physics, velocity = Physics(scenario), np.zeros((scenario.robots.count, 2))
    swarm = make_swarm(controller, parameters, len(velocity), stream(scenario.seed, Stream.CONTROLLER))
    for _ in range(tick):
        swarm.decide(physics.sense(), velocity)
        physics.advance(velocity)
    return functools.partial(swarm.decide, physics.sense(), velocity)


def _draw(scenario: Scenario, controller: LoadedController, ticks: int, axes: "Axes") -> None:
    from swarmsim.engine.plotting import draw_run

    draw_run(axes, Simulation(scenario, controller, settings={"ticks": ticks, "stop": "never"}))


def run(
    scenario: ScenarioLike = DEFAULT_SCENARIO,
    controller: ControllerLike | None = None,
    robots: int | None = None,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
) -> Result:
    """Run a scenario to its end, without a window. The arguments are those of `Simulation`."""
    return Simulation(scenario, controller, robots, seed, settings).run()
