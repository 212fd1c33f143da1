"""One run of a robot batch, as a worker does it: from the files in inputs/ alone."""

import math
import os
import random
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from swarmsim.base.errors import ControllerError, InputError, SwarmsimError
from swarmsim.base.files import read_text
from swarmsim.control.loading import LoadedController, bundled_controllers, forget_bundled, load_controller
from swarmsim.engine.run import warm_up
from swarmsim.engine.simulation import Simulation
from swarmsim.experiments.batch.columns import CURVES, METRICS, curve_ticks
from swarmsim.experiments.batch.plan import Row
from swarmsim.experiments.execution.messages import without_folders
from swarmsim.scenario.limits import MAX_DATA_BYTES
from swarmsim.scenario.loading import load_scenario
from swarmsim.scenario.schema import Scenario


class RobotJob:
    def __init__(
        self, bundled: dict[str, str], on_cluster: bool = False, curves: bool = False, trusted: bool = True
    ) -> None:
        self._bundled = bundled  # the digests of bundled controllers where the batch was started
        self._on_cluster, self._curves, self._trusted = on_cluster, curves, trusted
        self._controllers: dict[str, LoadedController] = {}
        self._scenarios: dict[str, Scenario] = {}
        self._homes: dict[str, Path] = {}

    def prepare(self, task: Row, inputs: Path) -> None:
        file = task["scenario_file"]
        if file in self._scenarios:
            return
        if not self._scenarios:
            self._check_bundled()
        path = inputs / Path(file).name
        if self._on_cluster:
            self._homes[file] = _home(path)
            os.chdir(self._homes[file])
        # The copy drops the line numbers, which take more memory than the values.
        scenario = load_scenario(path if self._trusted else without_code(path)).relocated({})
        name = scenario.controller.name
        if name not in self._controllers:
            self._controllers[name] = load_controller(name)
        warm_up(scenario, self._controllers[name])
        self._scenarios[file] = scenario

    def __call__(self, task: Row) -> Row:
        try:
            simulation = self.simulation(task)
            row: Row = {"curves": _curves(simulation)} if self._curves else {}
            result = simulation.run()
        except ControllerError as error:
            folders = [Path(error.file).parent] if error.file else []
            raise SwarmsimError(without_folders(str(error).partition("\n")[0], folders)) from None
        for name in result.metrics.keys() & {*task, "curves"}:
            raise SwarmsimError(f"A metric's column is called '{name}', as one of the batch's is. Rename it.")
        if result.metrics:
            row["metrics"] = result.metrics
        return {column: getattr(result, column) for column in METRICS} | row

    def simulation(self, task: Row, **settings: Any) -> Simulation:
        scenario = self._scenarios[task["scenario_file"]]
        controller = self._controllers[scenario.controller.name]
        if self._on_cluster:
            os.chdir(self._homes[task["scenario_file"]])
        # Plain Python can keep state in globals. Starting afresh keeps a run apart from those before it.
        random.seed(task["seed"])
        np.random.seed(task["seed"] % 2**32)
        if not controller.cls.compiled:
            controller = load_controller(scenario.controller.name)
        return Simulation(scenario, controller, seed=task["seed"], settings=settings)

    def _check_bundled(self) -> None:
        for name, digest in self._bundled.items():
            if load_controller(name).digest != digest:
                forget_bundled()  # in a checkout, it may have been edited since an earlier batch
            if load_controller(name).digest != digest:
                raise SwarmsimError(
                    f"A worker has other code for {name}. Install the same swarmsim everywhere."
                )


def _home(path: Path) -> Path:
    """The folder of a scenario's first code. A cluster lacks the user's, and open("a.csv") must work."""
    scenario = Scenario.model_validate(yaml.safe_load(path.read_bytes()))
    names = [*scenario.code_keys().values(), *scenario.file_names().values()]
    return path.parent / next((Path(name).parent for name in names if name.startswith("code-")), "")


def without_code(path: Path) -> dict[str, Any]:
    """A batch's scenario as data, if it names only bundled code. Loading its file might run a field's."""
    try:
        scenario = Scenario.model_validate(yaml.safe_load(read_text(path, MAX_DATA_BYTES)))
    except (yaml.YAMLError, ValueError, RecursionError):
        raise InputError(f"{path.name} is not as the batch wrote it.") from None
    if scenario.field.kind == "python" or not set(scenario.code_keys().values()) <= set(
        bundled_controllers()
    ):
        raise InputError("It needs the folder's own code. The batch's command draws it.")
    return scenario.relocated({file: path.resolve().parent / file for file in scenario.files()}).to_dict()


def _curves(simulation: Simulation) -> dict[str, list[float | None]]:
    state = simulation.state
    curves: dict[str, list[float | None]] = {name: [] for name in CURVES}
    for tick in curve_ticks(state.scenario.ticks):
        simulation.run_to(tick)
        if state.tick < tick:
            break
        for name, curve in curves.items():
            value = getattr(state, name)
            curve.append(None if value is None or not math.isfinite(value) else float(f"{value:.5g}"))
    return curves
