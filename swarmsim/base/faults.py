"""Telling the author of a controller, a metric or a field what went wrong, and at which line."""

import contextlib
import linecache
import os
import sysconfig
import traceback
from collections.abc import Callable
from typing import Any

from swarmsim.base.errors import ControllerError

_PACKAGE = os.path.dirname(os.path.dirname(os.path.abspath(__file__))) + os.sep
_LIBRARIES = tuple({sysconfig.get_path(name) + os.sep for name in ("stdlib", "purelib", "platlib")})
Spot = tuple[str, int]  # a file and a line


def is_users(file: str) -> bool:
    """Whether a file is a user's, rather than swarmsim's or a library's."""
    if file.startswith(_PACKAGE):
        return file.startswith(_PACKAGE + "bundled")
    return not file.startswith((*_LIBRARIES, "<frozen", "numpy/"))


def definition(function: Callable[..., Any]) -> Spot:
    return function.__code__.co_filename, function.__code__.co_firstlineno


def where_raised(error: BaseException, fallback: Spot) -> Spot:
    """The innermost of the user's own lines on the way to an exception."""
    if isinstance(error, SyntaxError) and error.filename and is_users(error.filename):
        return error.filename, error.lineno or 1
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        if is_users(frame.filename) or frame.filename == fallback[0]:
            return frame.filename, frame.lineno or 1
    return fallback


def summary(error: BaseException) -> str:
    if isinstance(error, SyntaxError):
        return f"{type(error).__name__}: {error.msg}"
    if isinstance(error, AttributeError) and type(error.obj).__name__ == "Neighbor":
        return f"AttributeError: neighbors have no '{error.name}', unless it is declared with shared(...)"
    return f"{type(error).__name__}: {error}".removesuffix(": ")


def fault(
    spot: Spot,
    problem: str,
    robot: int | None = None,
    tick: int | None = None,
    kind: type[ControllerError] = ControllerError,
) -> ControllerError:
    file, line = spot
    linecache.checkcache(file)
    code = linecache.getline(file, line).strip()
    shown = file
    with contextlib.suppress(ValueError):  # on another drive
        shown = min(file, os.path.relpath(file), key=len)
    when = "" if robot is None else f"robot {robot}, tick {tick}: "
    return kind(
        f"{shown}, line {line}: {when}{problem}" + (f"\n    {code}" if code else ""), file, line, robot, tick
    )
