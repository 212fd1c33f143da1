"""`Simulation` and `run`: a run as users see it."""

import functools
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from swarmsim.control.loading import ControllerLike, LoadedController
from swarmsim.engine.result import Result
from swarmsim.engine.run import Run
from swarmsim.engine.setup import prepare
from swarmsim.engine.state import State
from swarmsim.engine.user_metrics import MetricLike, load_metrics
from swarmsim.scenario.loading import DEFAULT_SCENARIO, ScenarioLike
from swarmsim.scenario.schema import Scenario

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Simulation:
    """A run to step by hand.

    `scenario` is a bundled name, a YAML file or a dictionary with the same keys; `controller` is a bundled
    name, a .py file or a Controller class; `settings` maps dotted keys, such as "radio.range", to values;
    `metrics` are Metric classes or their files, in addition to the scenario's.
    """

    def __init__(
        self,
        scenario: ScenarioLike = DEFAULT_SCENARIO,
        controller: ControllerLike | None = None,
        robots: int | None = None,
        seed: int | None = None,
        settings: Mapping[str, Any] | None = None,
        metrics: MetricLike | Iterable[MetricLike] | None = None,
    ) -> None:
        self._run = Run(*prepare(scenario, controller, robots, seed, settings), load_metrics(metrics))

    @property
    def state(self) -> State:
        """The read-only view that a `Metric` gets."""
        return self._run.state

    @property
    def tick(self) -> int:
        return self.state.tick

    @property
    def done(self) -> bool:
        """Whether the scenario's stop has been reached. `step` still goes on."""
        return self._run.done

    @property
    def positions(self) -> np.ndarray:
        """A copy of the robots' positions, (robots, 2)."""
        return self.state.positions.copy()

    @property
    def sources(self) -> np.ndarray:
        """A copy of the sources' positions, (sources, 2)."""
        return self.state.sources.copy()

    def memory(self, name: str) -> np.ndarray:
        """A copy of one field of the controller, with a row for each robot."""
        return self.state.memory(name)

    def step(self, ticks: int = 1) -> None:
        self._run.step(ticks)

    def run_to(self, tick: int) -> None:
        """Go on to a tick, or to the scenario's stop if that comes first."""
        self._run.step(tick - self.tick, until_done=True)

    def run(self) -> Result:
        """Go on to the scenario's stop."""
        self.run_to(self._run.scenario.ticks)
        return self.result()

    def result(self) -> Result:
        """The figures so far."""
        self._run.finish()
        result = self._run.result()
        result.__dict__["_draw"] = functools.partial(
            _draw, self._run.scenario, self._run.controller, self.tick
        )
        return result


def _draw(scenario: Scenario, controller: LoadedController, ticks: int, axes: "Axes") -> None:
    from swarmsim.engine.plotting import draw_run

    draw_run(
        axes, Simulation(scenario, controller, settings={"ticks": ticks, "stop": "never", "metrics": []})
    )


def run(
    scenario: ScenarioLike = DEFAULT_SCENARIO,
    controller: ControllerLike | None = None,
    robots: int | None = None,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
    metrics: MetricLike | Iterable[MetricLike] | None = None,
) -> Result:
    """Run a scenario to its end, without a window. The arguments are those of `Simulation`."""
    return Simulation(scenario, controller, robots, seed, settings, metrics).run()
