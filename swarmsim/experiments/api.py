"""`swarmsim.batch`: scenarios x controllers x robot counts x swept values x seeds."""

import os
import shutil
import sys
import tempfile
import weakref
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from swarmsim.base.errors import InputError, suggest
from swarmsim.base.warning import collecting
from swarmsim.control.loading import ControllerLike
from swarmsim.engine.user_metrics import MetricLike
from swarmsim.experiments.analysis.choice import Choice, choose
from swarmsim.experiments.analysis.samples import Analysis
from swarmsim.experiments.batch.columns import FOLDER_COLUMNS
from swarmsim.experiments.batch.design import Cell, design
from swarmsim.experiments.batch.inputs import Inputs
from swarmsim.experiments.batch.plan import Plan, Row
from swarmsim.experiments.batch.robot_job import RobotJob, warm_up
from swarmsim.experiments.batch.runner import TIME_LIMIT, check_resources, resumable, run_plan
from swarmsim.experiments.execution.messages import without_folders
from swarmsim.experiments.execution.worker import start_ahead
from swarmsim.experiments.kinds import layout
from swarmsim.experiments.report.summaries import score_table, shows_scores, success_table, summary_table
from swarmsim.experiments.report.table_formats import Table, as_text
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

    @property
    def figures(self) -> list[str]:
        """The names that `plot` takes."""
        from swarmsim.experiments.report.figures import catalog
        from swarmsim.experiments.report.run_pictures import plan_pictures

        return [*catalog(self._analysis), *(picture["name"] for picture in plan_pictures(self._analysis))]

    def plot(self, name: str = "finished") -> "Figure":
        """Draw a figure with Matplotlib: by default, the share of runs finished by each tick."""
        from swarmsim.base.figures import add_fallback_fonts, new_figure
        from swarmsim.experiments.report.figures import catalog
        from swarmsim.experiments.report.picture_job import draw_picture
        from swarmsim.experiments.report.run_pictures import plan_pictures

        pictures = {picture["name"]: picture for picture in plan_pictures(self._analysis)}
        if name in pictures:
            figure = draw_picture(
                new_figure(), pictures[name], RobotJob({}), self.folder.resolve() / "inputs"
            )
        elif entry := catalog(self._analysis).get(name):
            figure = entry.draw(new_figure())
        else:
            raise InputError(f"The batch has no figure '{name}'. {suggest(str(name), self.figures)}")
        add_fallback_fonts(figure)
        return figure

    def _tables(self) -> list[Table]:
        scores = [score_table(self._analysis)] * shows_scores(self._analysis)
        return [success_table(self._analysis, "tracking"), *scores]

    def __repr__(self) -> str:
        return as_text(self._tables())

    def _repr_html_(self) -> str:
        return "".join(table.html() for table in self._tables())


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
    metrics: MetricLike | Iterable[MetricLike] | None = None,
    compare: str | None = None,
    better: str | None = None,
    curves: bool = False,
) -> BatchResult:
    """Run every combination with `runs` seeds from `seed` on, on all cores or on a Dask `scheduler`.

    `scenario`, `controller` and `robots` each take what `swarmsim.run` takes, or a list of such. `sweep` maps
    dotted keys to lists of values, and `settings` to single ones. `out` gets the rows, tables and report, and
    the same call resumes there; without it the rows last as long as the result. A run that raises, crashes
    or takes over `time_limit` seconds becomes a row with its `error`.

    `metrics` add columns, as in `swarmsim.run`. Controllers are compared on the column `compare`, for which
    `better` is "higher" or "lower". `curves` keeps the mean distance, coverage and GOSPA over time, and lets
    runs go on after tracking.
    """
    cells = design(scenario, controller, robots, sweep, settings, runs, metrics, to_the_end=curves)
    analysis = run_cells(
        cells,
        out,
        "robots",
        runs,
        seed,
        jobs,
        scheduler,
        time_limit,
        compare=compare,
        better=better,
        curves=curves,
    )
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
    *,
    compare: str | None = None,
    better: str | None = None,
    curves: bool = False,
    quiet: bool = False,
) -> Analysis:
    """Run what is missing, and write the report. Without `out`, use a temporary folder and write none.

    If `quiet`, there is neither a report nor a progress bar.
    """
    jobs = check_resources(jobs, time_limit)
    if out is not None and not os.fspath(out):
        raise InputError("out is empty. Name a folder.")
    check_comparison(cells, compare, better)
    seed = Plan([{}], runs, cells[0].scenario.seed if seed is None else seed).seed
    if scheduler is None:
        start_ahead(min(jobs, len(cells) * runs), RobotJob.__module__)
    inputs = Inputs(cells, seed)
    labels = [
        {**cell.labels, "scenario_file": f"inputs/{file}"} for cell, file in zip(cells, inputs.scenarios)
    ]
    plan = Plan(labels, runs, seed)
    with collecting(quiet=True) as warnings:
        for cell in cells:  # here, so that it is compiled once, and refused before there is a folder
            warm_up(cell.scenario, cell.controller, seed)
    warnings = list(dict.fromkeys([*(text for cell in cells for text in cell.warnings), *warnings]))
    files = {file for cell in cells for each in (cell.controller, *cell.groups) for file in each.files}
    files |= {file for cell in cells for metric in cell.metrics for file in metric.files}
    files |= {file for cell in cells for file in cell.scenario.origin()}
    homes = {file.parent for file in files}
    keys = dict.fromkeys(key for cell in cells for key in cell.labels)
    settings = {
        "varied": {key: _values(cells, key) for key in keys},
        "controller code": inputs.code,
        "data files": inputs.data,
        "scenarios": inputs.scenarios,
        **({"curves": True} if curves else {}),
    }
    path = Path(tempfile.mkdtemp(prefix="swarmsim-") if out is None else out)
    try:
        folder = run_plan(
            RobotJob(inputs.bundled, on_cluster=scheduler is not None, curves=curves),
            plan,
            path,
            kind=kind,
            settings=settings,
            columns=FOLDER_COLUMNS,
            jobs=jobs,
            scheduler=scheduler,
            time_limit=time_limit,
            files=inputs.files,
            warnings=[without_folders(text, homes) for text in warnings],
            progress=not quiet,
            temporary=out is None,
        )
    except BaseException:
        if out is None:
            shutil.rmtree(path, ignore_errors=True)
        raise
    analysis = Analysis(folder)
    if out is None:
        weakref.finalize(folder, shutil.rmtree, path, ignore_errors=True)
    try:
        analysis.compare_on(compare, better)
    except InputError as error:
        if out is None:
            raise
        raise InputError(
            f"{error} The runs are kept in {out}; the same command with another --compare uses them."
        ) from None
    if out is not None and not quiet:
        from swarmsim.experiments.report.batch_report import write_report

        with resumable(folder.path):
            write_report(analysis, layout(kind), jobs, trusted=True)
    return analysis


def check_comparison(cells: list[Cell], compare: str | None, better: str | None) -> Choice:
    """Refuse what can be refused before any run."""
    has_metrics = any(cell.metrics for cell in cells)
    stops = any(cell.scenario.stop != "never" for cell in cells)
    return choose(compare, better, None if has_metrics else (), stops) or Choice()


def _values(cells: list[Cell], key: str) -> list[Any]:
    return list({repr(cell.labels[key]): cell.labels[key] for cell in cells if key in cell.labels}.values())
