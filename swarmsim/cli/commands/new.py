from typing import Annotated

import typer


def command(name: Annotated[str, typer.Argument(help="For the two files, such as my_rule.")]) -> None:
    """Write NAME.py, a controller to start from, and NAME.yaml, a scenario for it."""
    from swarmsim.cli.starter import write_starter

    write_starter(name)
