"""`swarmsim.batch`: scenarios x controllers x robot counts x swept values x seeds."""

import os
import shutil
import sys
import tempfile
import weakref
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from swarmsim.base.errors import InputError
from swarmsim.base.warning import collecting
from swarmsim.control.loading import ControllerLike
from swarmsim.experiments.analysis.samples import Analysis
from swarmsim.experiments.batch.design import Cell, design
from swarmsim.experiments.batch.inputs import Inputs
from swarmsim.experiments.batch.plan import Plan, Row
from swarmsim.experiments.batch.robot_job import METRICS, RobotJob, warm_up
from swarmsim.experiments.batch.runner import TIME_LIMIT, check_resources, resumable, run_plan
from swarmsim.experiments.execution.messages import without_folders
from swarmsim.experiments.kinds import layout
from swarmsim.experiments.report.summaries import success_table, summary_table
from swarmsim.scenario.loading import ScenarioLike

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class BatchResult:
    """A finished batch. Iterating gives its rows as dictionaries, as `pandas.DataFrame` takes them."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis

    @property
    def folder(self) -> Path:
        return self._analysis.folder.path

    def __iter__(self) -> Iterator[Row]:
        return self._analysis.folder.rows()

    def __len__(self) -> int:
        return self._analysis.folder.done

    def summary(self) -> list[Row]:
        """The rows of summary.csv: one for each combination."""
        table = summary_table(self._analysis)
        return [dict(zip(table.columns, row)) for row in table.rows]

    def plot(self) -> "Figure":
        """Draw the share of runs finished by each tick, with Matplotlib."""
        from matplotlib import pyplot

        from swarmsim.experiments.report.figures import finished

        return finished(self._analysis, pyplot.figure())

    def __repr__(self) -> str:
        return success_table(self._analysis, "tracking").text()

    def _repr_html_(self) -> str:
        return success_table(self._analysis, "tracking").html()


def batch(
    scenario: ScenarioLike | Iterable[ScenarioLike],
    controller: ControllerLike | Iterable[ControllerLike] | None = None,
    robots: int | Iterable[int] | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    runs: int = 10,
    seed: int | None = None,
    sweep: Mapping[str, Iterable[Any]] | None = None,
    settings: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    time_limit: float = TIME_LIMIT,
) -> BatchResult:
    """Run every combination with `runs` seeds from `seed` on, on all cores or on a Dask `scheduler`.

    `scenario`, `controller` and `robots` each take what `swarmsim.run` takes, or a list of such. `sweep` maps
    dotted keys to lists of values, and `settings` to single ones. `out` gets the rows, tables and report, and
    the same call resumes there; without it the rows last as long as the result. A run that raises, crashes
    or takes over `time_limit` seconds becomes a row with its `error`.
    """
    cells = design(scenario, controller, robots, sweep, settings, runs)
    analysis = run_cells(cells, out, "robots", runs, seed, jobs, scheduler, time_limit)
    if analysis.errors:
        print(f"Warning: {analysis.trouble()}", file=sys.stderr)
    return BatchResult(analysis)


def run_cells(
    cells: list[Cell],
    out: str | os.PathLike[str] | None,
    kind: str,
    runs: int,
    seed: int | None,
    jobs: int | None,
    scheduler: str | None,
    time_limit: float = TIME_LIMIT,
) -> Analysis:
    """Run what is missing, and write the report. Without `out`, use a temporary folder and write none."""
    jobs = check_resources(jobs, time_limit)
    if out is not None and not os.fspath(out):
        raise InputError("out is empty. Name a folder.")
    seed = Plan([{}], runs, cells[0].scenario.seed if seed is None else seed).seed
    inputs = Inputs(cells, seed)
    labels = [
        {**cell.labels, "scenario_file": f"inputs/{file}"} for cell, file in zip(cells, inputs.scenarios)
    ]
    plan = Plan(labels, runs, seed)
    with collecting(quiet=True) as warnings:
        for cell in cells:  # here, so that it is compiled once, and refused before there is a folder
            warm_up(cell.scenario, cell.controller, seed)
    warnings = list(dict.fromkeys([*(text for cell in cells for text in cell.warnings), *warnings]))
    files = {file for cell in cells for file in (*cell.controller.files, *cell.scenario.origin())}
    homes = {file.parent for file in files}
    keys = dict.fromkeys(key for cell in cells for key in cell.labels)
    settings = {
        "varied": {key: _values(cells, key) for key in keys},
        "controller code": inputs.code,
        "data files": inputs.data,
        "scenarios": inputs.scenarios,
    }
    path = Path(tempfile.mkdtemp(prefix="swarmsim-") if out is None else out)
    try:
        folder = run_plan(
            RobotJob(inputs.code, on_cluster=scheduler is not None),
            plan,
            path,
            kind=kind,
            settings=settings,
            columns=[*METRICS, "scenario_file"],
            jobs=jobs,
            scheduler=scheduler,
            time_limit=time_limit,
            files=inputs.files,
            warnings=[without_folders(text, homes) for text in warnings],
            temporary=out is None,
        )
    except BaseException:
        if out is None:
            shutil.rmtree(path, ignore_errors=True)
        raise
    analysis = Analysis(folder)
    if out is None:
        weakref.finalize(folder, shutil.rmtree, path, ignore_errors=True)
    else:
        from swarmsim.experiments.report.batch_report import write_report

        with resumable(folder.path):
            write_report(analysis, layout(kind), jobs, trusted=True)
    return analysis


def _values(cells: list[Cell], key: str) -> list[Any]:
    return list({repr(cell.labels[key]): cell.labels[key] for cell in cells if key in cell.labels}.values())
