"""The optimizer papers' experiments, run as batches and set beside the published figures."""

import hashlib
import sys
from pathlib import Path

from swarmsim.base.errors import InputError, SwarmsimError, suggest
from swarmsim.experiments.batch.folder import Folder
from swarmsim.experiments.batch.plan import Plan
from swarmsim.experiments.batch.runner import run_plan
from swarmsim.experiments.papers.studies import cec2013, cfa, cmaes, mlea, nash, nrba
from swarmsim.experiments.papers.studies.study import Study
from swarmsim.experiments.report.page import Picture, write_page
from swarmsim.experiments.report.table_formats import Table, save_tables
from swarmsim.optimize.problems import compositions

__all__ = ["report", "reproduce"]

_KIND = "optimizers"
_NEED_IOH = ("mlea", "cec2013")
_TIME_LIMIT = 3600.0  # seconds per run; the budgets are what ends one


def reproduce(
    name: str,
    out: Path,
    *,
    runs: int | None = None,
    seed: int | None = None,
    full: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    games: Path | None = None,
) -> list[Table]:
    """Run a study into `out`, or resume it, and write its report. `full` is the paper's number of runs."""
    texts = nash.read_games(games) if name == "nash" else {}
    study = _study(name, texts)
    if name in _NEED_IOH:
        compositions.load(11)  # say now, not in every run, if the extra is missing
    if runs is None:
        runs = study.full_runs if full else study.runs
    digests = {game: hashlib.sha256(text.encode()).hexdigest() for game, text in texts.items()}
    folder = run_plan(
        study.job,
        Plan(study.cells, runs, seed or 0),
        out,
        kind=_KIND,
        settings={"study": name, "games": digests},
        columns=study.columns,
        jobs=jobs,
        scheduler=scheduler,
        time_limit=_TIME_LIMIT,
    )
    tables = report(folder.path)
    if trouble := _trouble(folder):
        raise SwarmsimError(f"{trouble} The report of the others is {folder.path / 'report.html'}.")
    return tables


def report(path: Path) -> list[Table]:
    """Write summary.csv, the tables and report.html for the runs that a study's folder holds so far."""
    from swarmsim.experiments.papers.studies.chart import (
        draw,  # workers import this package, but draw nothing
    )

    folder = Folder(path)
    name = str(folder.settings.get("study"))
    study = _study(name, {})
    notes = [_trouble(folder)]
    if folder.done < len(folder.plan):
        notes.append(f"Only {folder.done:,} of {len(folder.plan):,} runs are done.")
    cells = [(cell, [row for row in rows if not row["error"]]) for cell, rows in folder.cells()]
    results = [(cell, rows) for cell, rows in cells if rows]
    if not results:
        if notes[0]:
            raise SwarmsimError(notes[0])
        raise InputError(f"{path}: no run has finished yet. The study's command resumes it.")
    try:
        findings = study.summarize(results)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path}: the batch is damaged ({error!r}). Run it into a new folder.") from None

    notes = [note for note in notes if note]
    for note in notes:
        print(note, file=sys.stderr)
    first, *others = findings.tables
    first.save_csv(folder.path / "summary.csv")
    save_tables(folder.path / "tables", name, findings.tables)
    seeds = f"Seeds {folder.plan.seed} to {folder.plan.seed + folder.plan.runs - 1}."
    picture = Picture(name, f"{findings.chart.quantity.capitalize()}, case by case.", draw(findings.chart))
    write_page(folder.path, study.title, [f"{study.about} {seeds}", *notes, first, picture, *others])
    return findings.tables


def _study(name: str, games: dict[str, str]) -> Study:
    studies = {
        "mlea": mlea.STUDY,
        "nash": nash.study(games),
        "nrba": nrba.STUDY,
        "cfa": cfa.STUDY,
        "cmaes": cmaes.STUDY,
        "cec2013": cec2013.STUDY,
    }
    if name not in studies:
        raise InputError(f"No study is named '{name}'. {suggest(name, studies)}")
    return studies[name]


def _trouble(folder: Folder) -> str:
    errors = [row["error"] for row in folder.rows() if row["error"]]
    return f"{len(errors):,} runs failed and are left out; the first said: {errors[0]}" if errors else ""
