from typing import Annotated

import typer


def command(
    scenario: Annotated[str | None, typer.Argument(help="A bundled name or a YAML file.")] = None,
    controller: Annotated[
        str | None, typer.Option(metavar="NAME|FILE.py", help="Several, with commas, run side by side.")
    ] = None,
    robots: Annotated[int | None, typer.Option(metavar="N", help="The number of robots.")] = None,
    seed: Annotated[int | None, typer.Option(metavar="S", help="The seed, which fixes the run.")] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Change a key, as in radio.range=2. Repeatable."),
    ] = None,
    headless: Annotated[bool, typer.Option("--headless", help="Print the result, with no window.")] = False,
    json: Annotated[bool, typer.Option("--json", help="Headless, as a JSON object per controller.")] = False,
) -> None:
    """Watch a scenario in a window, or run it and print the result."""
    from swarmsim.cli.results import print_results
    from swarmsim.engine.simulation import Simulation
    from swarmsim.scenario.loading import DEFAULT_SCENARIO
    from swarmsim.scenario.settings import parse_setting

    changes = dict(map(parse_setting, settings or []))
    names = [None] if controller is None else controller.split(",")
    runs = [Simulation(scenario or DEFAULT_SCENARIO, name, robots, seed, changes) for name in names]
    print_results([run.run() for run in runs], json)
