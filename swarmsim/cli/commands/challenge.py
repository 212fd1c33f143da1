import tempfile
from pathlib import Path
from typing import Annotated

import typer

from swarmsim.cli.commands.batch import Controllers, Jobs, Scheduler, TimeLimit


def command(
    controllers: Controllers = None,
    generated: Annotated[
        int | None,
        typer.Option(metavar="N", help="Use N worlds drawn from the seeds, in place of the bundled ones."),
    ] = None,
    runs: Annotated[
        int | None, typer.Option(metavar="N", help="Seeds for each world: 10, or 1 with --generated.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="FIRST", help="The first seed.")] = 0,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Keep the runs and a report here.")] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    time_limit: TimeLimit = 600,
) -> None:
    """Rank controllers, by default all bundled ones but infotaxis, on finding, holding and localizing."""
    from swarmsim.control.loading import bundled_controllers
    from swarmsim.experiments.api import run_cells
    from swarmsim.experiments.batch.design import design
    from swarmsim.experiments.batch.plan import check_size, whole_number
    from swarmsim.experiments.commands import finish, split
    from swarmsim.experiments.generated_worlds import write_world
    from swarmsim.scenario.loading import bundled_scenarios

    names = split("--controller", controllers) or [
        name
        for name in bundled_controllers()
        if name != "infotaxis"  # it needs counts, and is slow
    ]
    if runs is None:
        runs = 10 if generated is None else 1
    with tempfile.TemporaryDirectory(prefix="swarmsim-") as folder:
        if generated is None:
            suite = [name for name in bundled_scenarios() if name.startswith("challenge-")]
        else:
            check_size(whole_number("--generated", generated, 1) * len(names), runs)
            first = whole_number("--seed", seed, 0)
            suite = [str(write_world(each, Path(folder))) for each in range(first, first + generated)]
        cells = design(suite, names, None, None, None, runs, to_the_end=True)
        curves = out is not None
        finish(
            run_cells(cells, out, "challenge", runs, seed, jobs, scheduler, time_limit, curves=curves), out
        )
