from pathlib import Path
from typing import Annotated

import typer

from swarmsim.cli.commands.batch import Controllers, Jobs, Runs, Scheduler, TimeLimit


def command(
    controllers: Controllers = None,
    runs: Runs = 10,
    seed: Annotated[int, typer.Option(metavar="FIRST", help="The first seed.")] = 0,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Keep the runs and a report here.")] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    time_limit: TimeLimit = 600,
) -> None:
    """Rank controllers, all bundled ones by default, on finding, holding and localizing."""
    from swarmsim.control.loading import bundled_controllers
    from swarmsim.experiments.api import run_cells
    from swarmsim.experiments.batch.design import design
    from swarmsim.experiments.commands import finish, split
    from swarmsim.scenario.loading import bundled_scenarios

    suite = [name for name in bundled_scenarios() if name.startswith("challenge-")]
    names = split("--controller", controllers) or list(bundled_controllers())
    cells = design(suite, names, None, None, None, runs, to_the_end=True)
    finish(
        run_cells(cells, out, "challenge", runs, seed, jobs, scheduler, time_limit, curves=out is not None),
        out,
    )
