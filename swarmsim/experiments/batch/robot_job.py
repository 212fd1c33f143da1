"""One run of a robot batch, as a worker does it: from the files in inputs/ alone."""

import math
import os
import random
from pathlib import Path
from typing import Any

import numpy as np

from swarmsim.base.errors import ControllerError, SwarmsimError
from swarmsim.control.loading import LoadedController, bundled_controllers, forget_bundled, load_controller
from swarmsim.engine.run import warm_up
from swarmsim.engine.simulation import Simulation
from swarmsim.experiments.batch.columns import CURVES, METRICS, curve_ticks
from swarmsim.experiments.batch.plan import Row
from swarmsim.experiments.execution.messages import without_folders
from swarmsim.scenario.loading import load_scenario
from swarmsim.scenario.schema import Scenario


class RobotJob:
    def __init__(self, code: dict[str, str], on_cluster: bool = False, curves: bool = False) -> None:
        self._on_cluster, self._curves = on_cluster, curves
        self._code = code  # each controller's digest where the batch was started
        self._controllers: dict[str, LoadedController] = {}
        self._scenarios: dict[str, Scenario] = {}

    def prepare(self, task: Row, inputs: Path) -> None:
        file = task["scenario_file"]
        if file in self._scenarios:
            return
        # The copy drops the line numbers, which take more memory than the values.
        scenario = self._scenarios[file] = load_scenario(inputs / Path(file).name).relocated({})
        name = scenario.controller.name
        if name not in self._controllers:
            self._controllers[name] = self._load(name)
        controller = self._controllers[name]
        expected = self._code.get(task["controller"], controller.digest)
        if controller.digest != expected and name in bundled_controllers():
            forget_bundled()  # in a checkout, it may have been edited since an earlier batch
            controller = self._controllers[name] = self._load(name)
            if controller.digest != expected:
                raise SwarmsimError(
                    f"A worker has other code for {name}. Install the same swarmsim everywhere."
                )
        warm_up(scenario, controller)

    def __call__(self, task: Row) -> Row:
        try:
            simulation = self.simulation(task)
            row = {"curves": _curves(simulation)} if self._curves else {}
            result = simulation.run()
        except ControllerError as error:
            folders = [Path(error.file).parent] if error.file else []
            raise SwarmsimError(without_folders(str(error).partition("\n")[0], folders)) from None
        return {column: getattr(result, column) for column in METRICS} | row

    def simulation(self, task: Row, **settings: Any) -> Simulation:
        scenario = self._scenarios[task["scenario_file"]]
        controller = self._controllers[scenario.controller.name]
        if not controller.cls.compiled:
            # Plain Python can keep state in globals. Starting afresh keeps a run apart from those before it.
            random.seed(task["seed"])
            np.random.seed(task["seed"] % 2**32)
            controller = self._load(scenario.controller.name)
        return Simulation(scenario, controller, seed=task["seed"], settings=settings)

    def _load(self, name: str) -> LoadedController:
        if self._on_cluster and name not in bundled_controllers():
            os.chdir(Path(name).parent)  # the user's own folder is not there, and open("a.csv") must work
        return load_controller(name)


def _curves(simulation: Simulation) -> dict[str, list[float | None]]:
    state = simulation.state
    curves: dict[str, list[float | None]] = {name: [] for name in CURVES}
    for tick in curve_ticks(state.scenario.ticks):
        simulation.run_to(tick)
        if state.tick < tick:
            break
        for name, curve in curves.items():
            value = getattr(state, name, None)
            curve.append(None if value is None or not math.isfinite(value) else float(f"{value:.5g}"))
    return curves
