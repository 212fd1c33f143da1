from pathlib import Path
from typing import Annotated

import typer


def command(
    scenario: Annotated[str | None, typer.Argument(help="A bundled name or a YAML file.")] = None,
    controller: Annotated[
        list[str] | None, typer.Option(metavar="NAME|FILE.py", help="Several, with commas, run side by side.")
    ] = None,
    robots: Annotated[int | None, typer.Option(metavar="N", help="The number of robots.")] = None,
    seed: Annotated[int | None, typer.Option(metavar="S", help="The seed, which fixes the run.")] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Change a key, as in radio.range=2. Repeatable."),
    ] = None,
    metric: Annotated[
        list[str] | None,
        typer.Option(metavar="FILE.py", help="Add the columns of your own Metric. Repeatable."),
    ] = None,
    headless: Annotated[bool, typer.Option("--headless", help="Print the result, with no window.")] = False,
    json: Annotated[bool, typer.Option("--json", help="Headless, as a JSON object per controller.")] = False,
    record: Annotated[
        Path | None, typer.Option(metavar="FILE.npz", help="Keep the run, for `swarmsim replay`.")
    ] = None,
    video: Annotated[
        Path | None, typer.Option(metavar="FILE.gif|.mp4", help="Draw the run into a video, with no window.")
    ] = None,
) -> None:
    """Watch a scenario in a window, or run it and print the result."""
    from swarmsim.cli import watching
    from swarmsim.engine.request import RunRequest, controller_names
    from swarmsim.scenario.loading import DEFAULT_SCENARIO
    from swarmsim.scenario.settings import parse_setting

    changes = dict(map(parse_setting, settings or []))
    name = DEFAULT_SCENARIO if scenario is None else scenario
    request = RunRequest(name, controller_names(controller or []), robots, seed, changes, tuple(metric or ()))
    watching.run(request, headless, json, record, video)
