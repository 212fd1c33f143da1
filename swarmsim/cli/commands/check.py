from typing import Annotated

import typer


def command(
    file: Annotated[str, typer.Argument(help="A controller (.py) or a scenario (.yaml), or a bundled name.")],
) -> None:
    """Try a controller for common faults, or validate a scenario."""
    from swarmsim.control.loading import bundled_controllers
    from swarmsim.engine import check

    if not (".py" in file.lower() or file.lower().replace("_", "-") in bundled_controllers()):
        print(f"{file}: ok. {check.check_scenario(file)}")
        return
    failed = False
    for finding in check.check_controller(file):
        detail = "".join(f"\n      {line}" for line in finding.detail.splitlines())
        print(f"{finding.verdict:<6}{finding.subject}{detail}", flush=True)
        failed |= finding.verdict == "FAIL"
    raise typer.Exit(int(failed))
