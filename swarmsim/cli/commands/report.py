from pathlib import Path
from typing import Annotated

import typer

from swarmsim.base.errors import InputError
from swarmsim.cli.commands.batch import Better, Compare


def command(
    path: Annotated[Path, typer.Argument(metavar="DIR", help="A batch folder.")],
    compare: Compare = None,
    better: Better = None,
) -> None:
    """Print a batch's tables, and write its report.html, figures and tables again."""
    from swarmsim.experiments.batch.folder import Folder
    from swarmsim.experiments.commands import report, show

    folder = Folder(path.parent if path.is_file() else path)
    if folder.kind == "tune":
        if not (folder.path / "test").is_dir():
            raise InputError(f"{folder.path}: the search has not finished. Its command resumes it.")
        folder = Folder(folder.path / "test")
    folder.print_warnings()
    folder.refresh_csv()
    if folder.kind == "optimizers":
        if compare or better:
            raise InputError("--compare and --better are for batches of robots. Leave them out.")
        from swarmsim.experiments.papers import studies

        show(studies.report(folder.path), folder.path)
    else:
        show(report(folder, compare, better), folder.path)
