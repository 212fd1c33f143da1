from pathlib import Path
from typing import Annotated

import typer


def command(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE.npz...", help="A recording. Several play side by side.")
    ],
    video: Annotated[
        Path | None, typer.Option(metavar="FILE.gif|.mp4", help="Draw it into a video, with no window.")
    ] = None,
) -> None:
    """Watch a recording. It needs no other file, and no code is run from it."""
    from swarmsim.cli import watching

    watching.replay(files, video)
