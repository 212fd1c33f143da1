from pathlib import Path
from typing import Annotated

import typer


def command(path: Annotated[Path, typer.Argument(metavar="DIR", help="A batch folder.")]) -> None:
    """Print a batch's tables, and write its report.html, figures and tables again."""
    from swarmsim.experiments.batch.folder import Folder
    from swarmsim.experiments.commands import report, show

    folder = Folder(path.parent if path.is_file() else path)
    folder.print_warnings()
    folder.refresh_csv()
    if folder.kind == "optimizers":
        from swarmsim.experiments.papers import studies

        show(studies.report(folder.path), folder.path)
    else:
        show(report(folder), folder.path)
