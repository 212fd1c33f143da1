from pathlib import Path
from typing import Annotated, Any

import typer

from swarmsim.base.errors import InputError

Controllers = Annotated[
    list[str] | None, typer.Option("--controller", metavar="A,B", help="Bundled names or .py files.")
]
Runs = Annotated[int, typer.Option(metavar="N", help="Seeds for each combination.")]
Jobs = Annotated[int | None, typer.Option(metavar="N", help="Worker processes. One per core by default.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")]
TimeLimit = Annotated[float, typer.Option(metavar="SECONDS", help="A longer run ends as an error.")]
Compare = Annotated[
    str | None,
    typer.Option(metavar="COLUMN", help="The column to compare controllers on. tracking by default."),
]
Better = Annotated[str | None, typer.Option(metavar="higher|lower", help="Which way that column is better.")]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a key. Repeatable.")
]
Metrics = Annotated[
    list[str] | None,
    typer.Option("--metric", metavar="FILE.py", help="Add the columns of your own Metric. Repeatable."),
]
Scenarios = Annotated[list[str], typer.Argument(metavar="SCENARIO...", help="Bundled names or YAML files.")]


def command(
    scenarios: Scenarios,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The batch folder. The same command resumes it.")],
    controllers: Controllers = None,
    robots: Annotated[list[str] | None, typer.Option(metavar="N,M", help="Numbers of robots.")] = None,
    runs: Runs = 10,
    seed: Annotated[
        int | None, typer.Option(metavar="FIRST", help="The first seed. The first scenario's by default.")
    ] = None,
    sweeps: Annotated[
        list[str] | None,
        typer.Option("--sweep", metavar="KEY=V1,V2", help="Vary a key, as in radio.range=1,2. Repeatable."),
    ] = None,
    settings: Settings = None,
    metrics: Metrics = None,
    compare: Compare = None,
    better: Better = None,
    curves: Annotated[
        bool, typer.Option("--curves", help="Plot distance, coverage and GOSPA over time. Sets stop=never.")
    ] = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    time_limit: TimeLimit = 600,
) -> None:
    """Run every combination of scenarios, controllers, robot counts and swept values on many seeds."""
    from swarmsim.experiments.api import run_cells
    from swarmsim.experiments.batch.design import design
    from swarmsim.experiments.commands import finish, split
    from swarmsim.scenario.settings import parse_setting, parse_sweep

    words = split("--robots", robots)
    if words and not all(word.isdecimal() and len(word) < 20 for word in words):
        raise InputError(f"--robots {','.join(words)}: give whole numbers, such as 25,50.")
    sweep: dict[str, list[Any]] = {}
    for key, values in map(parse_sweep, sweeps or []):
        sweep.setdefault(key, []).extend(values)
    counts, changes = list(map(int, words)) if words else None, dict(map(parse_setting, settings or []))
    cells = design(
        scenarios,
        split("--controller", controllers),
        counts,
        sweep,
        changes,
        runs,
        metrics,
        to_the_end=curves,
    )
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
    finish(analysis, out)
