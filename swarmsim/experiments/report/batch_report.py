"""What is made from a robot batch's rows: summary.csv, tables/, figures/, report.html and a printout."""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from swarmsim.base.figures import PrintFigure
from swarmsim.experiments.analysis.samples import GOALS, Analysis, Sample, label
from swarmsim.experiments.batch.plan import Row
from swarmsim.experiments.execution.messages import without_folders
from swarmsim.experiments.report import figures, summaries
from swarmsim.experiments.report.page import Block, Command, Folded, Heading, Picture, write_page
from swarmsim.experiments.report.run_pictures import drawing
from swarmsim.experiments.report.table_formats import Table, save_tables

_MOST_TABLES, _MOST_ROWS, _MOST_COLUMNS = 12, 60, 8  # that are shown without asking


def printout(analysis: Analysis) -> list[Table]:
    """What the terminal shows."""
    narrow = len(analysis.contenders) <= _MOST_COLUMNS
    tables = summaries.paper_tables(analysis) if narrow and len(analysis.conditions) <= _MOST_TABLES else []
    column = analysis.choice.column
    chosen = [summaries.success_table(analysis, column if column in GOALS else "tracking")]
    if summaries.shows_scores(analysis):
        chosen.append(summaries.score_table(analysis))
    chosen.append(summaries.comparison_table(analysis, column))
    if narrow and len(analysis.contenders) > 2:
        chosen.append(summaries.rank_table(analysis, column))
    for table in chosen:
        left_out = len(table.rows) - _MOST_ROWS
        more = f" The report has {left_out:,} more rows." if left_out > 0 else ""
        tables.append(Table(table.title, table.columns, table.rows[:_MOST_ROWS], table.note + more))
    return [table for table in tables if table.rows]


@dataclass(frozen=True)
class Layout:
    """How the report of one kind of batch differs from the others."""

    title: str = ""  # the folder's name, if empty
    printout: Callable[[Analysis], list[Table]] = printout
    opening: Callable[[Analysis], Iterable[Block]] = lambda analysis: ()  # comes before the results
    paper_tables: bool = True  # whether the page shows them; they are saved in any case
    figures: tuple[str, ...] | None = None  # names in the catalog; by default, those that it recommends
    pictures: Callable[[Analysis], list[Row]] | None = None  # of single runs, in place of the usual


LAYOUT = Layout()


def write_report(analysis: Analysis, layout: Layout, jobs: int, trusted: bool) -> None:
    """`trusted` lets the folder's own controllers run, for the pictures of single runs."""
    folder = analysis.folder
    summaries.summary_table(analysis).save_csv(folder.path / "summary.csv")
    analysis.choice.save(folder.path)
    with drawing(analysis, jobs, trusted, layout.pictures) as pictures:
        title = layout.title or f"Batch {folder.path.resolve().name}"
        write_page(folder.path, title, _blocks(analysis, layout, pictures))


def watch_command(sample: Sample, seed: object) -> str:
    return f"swarmsim run {sample.cell['scenario_file']} --seed {seed}"


def _blocks(analysis: Analysis, layout: Layout, pictures: Iterator[Picture | str]) -> Iterator[Block]:
    folder, plan = analysis.folder, analysis.folder.plan
    versions = ", ".join(f"{name} {version}" for name, version in folder.packages.items())
    seeds = f"seeds {plan.seed} to {plan.seed + plan.runs - 1}"
    yield f"{folder.done:,} runs: {len(plan.cells):,} combinations with {seeds}. Made with {versions}."
    if folder.done < len(plan):
        yield f"Unfinished: {len(plan) - folder.done:,} runs are missing. The batch's command resumes it."
    if folder.warnings:
        yield Heading("Warnings")
        yield from map(without_folders, folder.warnings)
    if analysis.errors:
        yield Heading("Errors")
        yield from _errors(analysis)
    yield from layout.opening(analysis)
    yield from _results(analysis, layout)
    yield from _comparisons(analysis)
    yield Heading("Single runs")
    yield "Each picture shows the first seed. Runs of over 20 seconds, and those with errors, are not drawn."
    yield from pictures
    yield Heading("Watch a run")
    yield "Any row of runs.csv opens in the viewer with its scenario_file and its seed. In this folder:"
    yield Command(watch_command(analysis.samples[0], analysis.samples[0].seeds[0]))
    rows = [
        [label(each.labels), watch_command(each, each.seeds[np.argmax(each.ticks["tracking"])])]
        for each in analysis.samples
    ]
    yield Table("The slowest run of each combination", ["combination", "command"], rows)


def saved(analysis: Analysis, name: str, tables: list[Table], sheet: Table | None = None) -> list[Block]:
    """Write tables to files, and give them as blocks, the long ones folded."""
    save_tables(analysis.folder.path / "tables", name, tables, csv=sheet)
    if len(tables) > _MOST_TABLES:
        return [*tables[:_MOST_TABLES], Folded(f"{len(tables) - _MOST_TABLES:,} more", tables[_MOST_TABLES:])]
    return [table if len(table.rows) <= _MOST_ROWS else Folded(table.title, [table]) for table in tables]


def _errors(analysis: Analysis) -> Iterator[Block]:
    yield f"{analysis.errors:,} runs ended in an error. They count as failed runs."
    rows = [
        [label(sample.labels), sample.errors, row["seed"], without_folders(row["error"])]
        for sample in analysis.samples
        if (row := sample.first_error)
    ]
    yield Table("The first error of each combination", ["combination", "errors", "seed", "error"], rows)


def _results(analysis: Analysis, layout: Layout) -> Iterator[Block]:
    yield Heading("Results")
    yield "A run succeeds when it reaches tracking. It fails if it times out or ends in an error."
    yield from saved(analysis, "success", [summaries.success_table(analysis, goal) for goal in GOALS[::-1]])
    scores = summaries.score_table(analysis)
    blocks = saved(analysis, "scores", [scores])
    yield from blocks if scores.rows else [summaries.STOPS] * analysis.stops
    if analysis.folder.settings.get("curves"):
        summaries.curve_table(analysis).save_csv(analysis.folder.path / "tables" / "curves.csv")
    for name, each in figures.catalog(analysis).items():
        if each.in_report if layout.figures is None else name in layout.figures:
            yield Picture(name, each.caption, each.draw(PrintFigure()))
        else:  # it may be left from another choice of column, and from fewer runs
            for file in (analysis.folder.path / "figures").glob(f"{name}.*"):
                with contextlib.suppress(OSError):
                    file.unlink()
    paper = saved(analysis, "paper", summaries.paper_tables(analysis), summaries.paper_sheet(analysis))
    if layout.paper_tables:
        yield Heading("The paper's layout")
        yield from paper


def _comparisons(analysis: Analysis) -> Iterator[Block]:
    if any(len(samples) > 1 for samples in analysis.conditions.values()):
        yield Heading("Comparisons")
        columns = dict.fromkeys([analysis.choice.column, *GOALS[::-1], *analysis.main_scores()])
        others = []
        for name, make in {"ranks": summaries.rank_table, "pairs": summaries.comparison_table}.items():
            tables = [table for column in columns if (table := make(analysis, column)).rows]
            sheet = Table(name, [], [], "", [record for table in tables for record in table.records or ()])
            blocks = saved(analysis, name, tables, sheet)
            yield from blocks[:2]
            others += blocks[2:]
        if others:
            yield Folded("On other columns", others)
