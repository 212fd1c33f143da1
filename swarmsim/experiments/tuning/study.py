"""One call of `swarmsim tune`: a search for each controller, one test of them all, and the scenario files."""

import contextlib
import dataclasses
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import yaml

from swarmsim.base.errors import InputError, SwarmsimError
from swarmsim.control.loading import bundled_controllers
from swarmsim.engine.result import LASTING
from swarmsim.experiments.analysis.choice import Choice
from swarmsim.experiments.analysis.samples import Analysis
from swarmsim.experiments.api import check_comparison, run_cells
from swarmsim.experiments.batch.columns import GOALS
from swarmsim.experiments.batch.design import (
    NO_OPEN_GROUP,
    PARAMETERS,
    Cell,
    design,
    is_parameter,
    takes_parameters,
)
from swarmsim.experiments.batch.folder import locked, set_up
from swarmsim.experiments.batch.inputs import Inputs, safe_name
from swarmsim.experiments.batch.output import save_text
from swarmsim.experiments.batch.plan import Plan
from swarmsim.experiments.batch.runner import check_resources, resumable
from swarmsim.experiments.report.table_formats import Table
from swarmsim.experiments.tuning.costs import costs
from swarmsim.experiments.tuning.search import Budget, Parameters, search
from swarmsim.experiments.tuning.space import Axis, Range, spaces
from swarmsim.experiments.tuning.verdict import DEFAULT, TUNED

KIND = "tune"
_SEARCH_SEEDS = 10**9  # after the first of the test, which is beyond any batch that starts there


class Resources(NamedTuple):
    jobs: int | None
    scheduler: str | None
    time_limit: float


@dataclasses.dataclass(frozen=True)
class Tuned:
    axes: dict[str, list[Axis]]
    params: dict[str, Parameters]
    files: dict[str, list[Path]]  # the scenarios with those parameters
    runs: int  # of each controller's search
    test: Analysis

    def table(self) -> Table:
        rows = [
            [
                name,
                axis.name,
                type(axis.default)(axis.low),
                type(axis.default)(axis.high),
                axis.default,
                self.params[name][axis.name],
            ]
            for name, axes in self.axes.items()
            for axis in axes
        ]
        note = f"The search of each controller took {self.runs:,} runs."
        return Table("Parameters", ["controller", "parameter", "from", "to", "default", "tuned"], rows, note)


def tune(
    scenarios: Sequence[str],
    controllers: Sequence[str] | None,
    out: Path,
    *,
    ranges: Mapping[str, Range | None],
    budget: int,
    runs: int,
    seed: int,
    settings: Mapping[str, Any],
    metrics: Sequence[str] | None,
    compare: str | None,
    better: str | None,
    resources: Resources,
) -> Tuned:
    check_resources(resources.jobs, resources.time_limit)
    cells = design(scenarios, controllers, None, None, settings, runs, metrics, to_the_end=compare in LASTING)
    choice = check_comparison(cells, compare, better)
    teams: dict[str, list[Cell]] = {}
    for cell in cells:
        if not takes_parameters(cell.scenario):
            raise cell.scenario.error(
                ("robots", "groups"), f"no robot would get the parameters. {NO_OPEN_GROUP}"
            )
        teams.setdefault(cell.labels["controller"], []).append(cell)
    if any(len(team) < len(scenarios) for team in teams.values()):
        raise InputError("The scenarios name different controllers. Say which to tune, with --controller.")
    loaded = {name: team[0].controller for name, team in teams.items()}
    starts = {name: _own_parameters(team[0]) for name, team in teams.items()}
    typed = {key.rpartition(".")[2].lower() for key in settings if is_parameter(key)}
    fixed = {name: {word for word in starts[name] if word.lower() in typed} for name in teams}
    axes, shares = spaces(loaded, starts, ranges, fixed), Budget.split(budget, len(scenarios))

    inputs = Inputs(cells, seed)
    identity = {"controller code": inputs.code, "data files": inputs.data, "scenarios": inputs.scenarios}
    asked = {
        "budget": budget,
        "compare": choice,
        "ranges": {name: {axis.name: [axis.low, axis.high] for axis in axes[name]} for name in axes},
    }

    def batch(
        folder: Path, kind: str, cells_: list[Cell], first: int, count: int, **options: Any
    ) -> Analysis:
        if Inputs(cells, seed).files != inputs.files:
            raise InputError(
                "A controller or a data file was edited during the search. Undo that, and resume."
            )
        return run_cells(cells_, folder, kind, count, first, *resources, **options)

    def tune_one(number: int, name: str) -> Parameters:
        def evaluate(stage: str, candidates: Sequence[Parameters], first: int, count: int) -> np.ndarray:
            entries = [
                _with_parameters(cell, values, name, {"controller.candidate": place + 1})
                for place, values in enumerate(candidates)
                for cell in teams[name]
            ]
            folder = out / "search" / f"{number}-{safe_name(name)}" / stage
            options = {"curves": choice.column in GOALS, "quiet": True}
            analysis = batch(folder, "robots", entries, seed + _SEARCH_SEEDS + first, count, **options)
            if stage == "001":
                _check_first(analysis, choice, out)
            return costs(analysis, [cell.scenario for cell in teams[name]], *choice)

        return search(name, axes[name], shares, seed, evaluate)

    with locked(out):
        set_up(out, Plan([{}], runs, seed), KIND, identity | asked, [])
        with resumable(out):
            params = {name: tune_one(number, name) for number, name in enumerate(teams, 1)}
            entries = [
                _with_parameters(cell, values, name + ending, None)
                for name, team in teams.items()
                for ending, values in ((DEFAULT, {}), (TUNED, params[name]))
                for cell in team
            ]
            test = batch(
                out / "test", "tuning", entries, seed, runs, compare=choice.column, better=choice.better
            )
            files = _write_scenarios(out, entries, test)
    return Tuned(axes, params, files, shares.runs, test)


def _own_parameters(cell: Cell) -> Parameters:
    declared = {word: cell.controller.parameter(word) for word in cell.scenario.controller.params}
    return {each.name: each.accept(cell.scenario.controller.params[word]) for word, each in declared.items()}


def _with_parameters(cell: Cell, values: Parameters, name: str, labels: dict[str, Any] | None) -> Cell:
    """With `labels`, the values become columns too."""
    choice = cell.scenario.controller
    kept = {
        word: value for word, value in choice.params.items() if word.lower() not in map(str.lower, values)
    }
    scenario = cell.scenario.model_copy(
        update={"controller": choice.model_copy(update={"params": kept | values})}
    )
    more = (
        {} if labels is None else labels | {f"{PARAMETERS}.{word}": value for word, value in values.items()}
    )
    return dataclasses.replace(cell, labels=cell.labels | {"controller": name} | more, scenario=scenario)


def _check_first(analysis: Analysis, choice: Choice, out: Path) -> None:
    """Stop a search that has nothing to go by."""
    if analysis.errors == analysis.folder.done:
        raise SwarmsimError(f"{analysis.trouble()}\nMend that, and tune into a new folder.")
    try:
        analysis.compare_on(*choice)
    except InputError as error:
        raise InputError(f"{error} Delete {out} before you try again.") from None


def _write_scenarios(out: Path, cells: list[Cell], test: Analysis) -> dict[str, list[Path]]:
    """Each builds on the test's copy of its world, and names the user's own file of the controller."""
    files: dict[str, list[Path]] = {}
    for cell, labels in zip(cells, test.folder.plan.cells):
        if (name := labels["controller"]).endswith(TUNED):
            reference = cell.controller.reference
            if reference not in bundled_controllers():
                with contextlib.suppress(ValueError):  # on another drive
                    reference = Path(os.path.relpath(os.path.realpath(reference), out.resolve())).as_posix()
            data = {
                "extends": f"test/{labels['scenario_file']}",
                "controller": {"name": reference, "params": cell.scenario.controller.params},
            }
            path = out / ("tuned.yaml" if len(cells) == 2 else Path(labels["scenario_file"]).name)
            save_text(path, yaml.safe_dump(data, sort_keys=False, allow_unicode=True))
            files.setdefault(name.removesuffix(TUNED), []).append(path)
    return files
