from pathlib import Path
from typing import Annotated

import typer

from swarmsim.base.errors import InputError, suggest
from swarmsim.cli.commands.batch import Jobs, Scheduler

_NAMES = ("robots", "ablation", "mlea", "nash", "nrba", "cfa", "cmaes", "cec2013")


def command(
    name: Annotated[str, typer.Argument(metavar="[NAME]", help=f"One of: {', '.join(_NAMES)}.")] = "robots",
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The batch folder. results/NAME by default.")
    ] = None,
    runs: Annotated[
        int | None, typer.Option(metavar="N", help="Seeds for each cell. 10 for robots and ablation.")
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="FIRST", help="The first seed. 0 by default.")] = None,
    full: Annotated[
        bool, typer.Option("--full", help="An optimizer study at the paper's full size.")
    ] = False,
    games: Annotated[
        Path | None, typer.Option(metavar="DIR", help="For nash: a folder with the paper's other games.")
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Measure a paper's tables here, and print them beside the published ones."""
    name = name.lower()
    if name not in _NAMES:
        raise InputError(f"No study is named '{name}'. {suggest(name, _NAMES)}")
    if games is not None and name != "nash":
        raise InputError("--games is for `swarmsim reproduce nash`. Leave it out.")
    out = out or Path("results") / name

    from swarmsim.experiments.commands import finish, show

    if name in ("robots", "ablation"):  # always at full size
        from swarmsim.experiments.api import run_cells
        from swarmsim.experiments.papers import ablation, reproduction
        from swarmsim.experiments.papers.robot_tables import PAPER_RUNS

        runs = PAPER_RUNS if runs is None else runs
        study = reproduction if name == "robots" else ablation
        finish(run_cells(study.paper_cells(runs), out, study.KIND, runs, seed or 0, jobs, scheduler), out)
    else:
        from swarmsim.experiments.papers.studies import reproduce

        show(
            reproduce(
                name, out, runs=runs, seed=seed, full=full, jobs=jobs, scheduler=scheduler, games=games
            ),
            out,
        )
