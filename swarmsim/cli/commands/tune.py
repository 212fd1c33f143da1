import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from swarmsim.base.errors import SwarmsimError
from swarmsim.cli.commands.batch import (
    Better,
    Compare,
    Controllers,
    Jobs,
    Metrics,
    Scenarios,
    Scheduler,
    Settings,
    TimeLimit,
)


def command(
    scenarios: Scenarios,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Keeps the runs. The same command resumes there.")],
    controllers: Controllers = None,
    parameters: Annotated[
        list[str] | None,
        typer.Option("--param", metavar="NAME[=LOW:HIGH]", help="Search only this parameter. Repeatable."),
    ] = None,
    budget: Annotated[int, typer.Option(metavar="RUNS", help="For the search of each controller.")] = 1000,
    runs: Annotated[int, typer.Option(metavar="N", help="Unseen seeds on which the result is tested.")] = 30,
    seed: Annotated[
        int, typer.Option(metavar="FIRST", help="The first of those. It seeds the search too.")
    ] = 0,
    robots: Annotated[int | None, typer.Option(metavar="N", help="The number of robots.")] = None,
    settings: Settings = None,
    metrics: Metrics = None,
    compare: Compare = None,
    better: Better = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON.")] = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    time_limit: TimeLimit = 600,
) -> None:
    """Search controllers' parameters, and test the result against the defaults on other seeds."""
    from swarmsim.experiments.commands import show, split
    from swarmsim.experiments.tuning.space import parse_ranges
    from swarmsim.experiments.tuning.study import Resources, tune
    from swarmsim.experiments.tuning.verdict import LAYOUT, verdicts
    from swarmsim.scenario.settings import parse_setting

    changes = dict(map(parse_setting, settings or [])) | ({} if robots is None else {"robots.count": robots})
    tuned = tune(
        scenarios,
        split("--controller", controllers),
        out.expanduser(),
        ranges=parse_ranges(split("--param", parameters) or []),
        budget=budget,
        runs=runs,
        seed=seed,
        settings=changes,
        metrics=metrics,
        compare=compare,
        better=better,
        resources=Resources(jobs, scheduler, time_limit),
    )
    results = [
        {
            **each,
            "params": tuned.params[each["controller"]],
            "files": list(map(str, tuned.files[each["controller"]])),
        }
        for each in verdicts(tuned.test)
    ]
    if as_json:
        params = results[0]["params"] if len(results) == 1 else tuned.params
        print(json.dumps({"params": params, "search_runs": tuned.runs, "results": results}))
    else:
        show([tuned.table(), *LAYOUT.printout(tuned.test)], tuned.test.folder.path)
        print("Tuned:", ", ".join(file for each in results for file in each["files"]), file=sys.stderr)
    if tuned.test.errors:
        raise SwarmsimError(tuned.test.trouble())
