from typing import Annotated

import typer


def command(
    name: Annotated[
        str | None,
        typer.Argument(help="A controller, to see its parameters; or a scenario, to see its keys."),
    ] = None,
) -> None:
    """Show the bundled scenarios and controllers."""
    from swarmsim.cli import catalog

    if name is None:
        catalog.show_all()
    else:
        catalog.show_one(name)
