"""Errors that are shown to the user as a message, without a traceback."""

import difflib
import importlib
from collections.abc import Iterable
from types import ModuleType


class SwarmsimError(Exception):
    """Work that could not be finished."""

    exit_code = 1


class InputError(SwarmsimError, ValueError):
    """A bad file, setting or argument. The message names the place and the cure."""

    exit_code = 2


class ControllerError(SwarmsimError):
    """A fault in a controller's code, with its place there and, during a run, the robot and the tick."""

    def __init__(
        self,
        message: str,
        file: str | None = None,
        line: int | None = None,
        robot: int | None = None,
        tick: int | None = None,
    ) -> None:
        super().__init__(message)
        self.file, self.line, self.robot, self.tick = file, line, robot, tick


class ControllerLoadError(ControllerError, InputError):
    """A controller that cannot be read or compiled: bad input rather than a failed run."""

    exit_code = 2


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence offering the choice nearest to a misspelled word, or else all of them."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(word.lower(), by_lower_case, n=1)
    if close:
        return f"Did you mean '{by_lower_case[close[0]]}'?"
    return f"Choose from: {', '.join(by_lower_case.values())}." if by_lower_case else "There are none."


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(f"{purpose} needs the '{extra}' extra. {_install_line(extra)}") from error


def _install_line(extra: str) -> str:
    """From wherever this copy was installed, since the name on PyPI is another project's."""
    import json
    from importlib import metadata

    name = "swarmsim-localization"
    origin = json.loads(metadata.distribution(name).read_text("direct_url.json") or "{}")
    if "vcs_info" in origin or "archive_info" in origin:
        return (
            f'Run: python -m pip install "{name}[{extra}] @ {"git+" * ("vcs_info" in origin)}{origin["url"]}"'
        )
    return f'In swarmsim\'s source folder, run: python -m pip install ".[{extra}]"'
