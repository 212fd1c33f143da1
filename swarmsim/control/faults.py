"""Telling a controller's author what went wrong, and at which of their own lines."""

import contextlib
import dis
import linecache
import math
import numbers
import os
import sys
import sysconfig
import traceback
from collections.abc import Callable
from types import FrameType
from typing import Any

from swarmsim.base.errors import ControllerError

_PACKAGE = os.path.dirname(os.path.dirname(os.path.abspath(__file__))) + os.sep
_LIBRARIES = tuple({sysconfig.get_path(name) + os.sep for name in ("stdlib", "purelib", "platlib")})
Spot = tuple[str, int]  # a file and a line


def is_users(file: str) -> bool:
    """Whether a file is a controller's or its helper's, rather than swarmsim's or a library's."""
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


def velocity_problem(value: Any) -> str | None:
    """What is wrong with a value that `act` returned, if anything."""
    try:
        is_pair = len(value) == 2 and all(isinstance(value[axis], numbers.Real) for axis in (0, 1))
    except (TypeError, LookupError):
        is_pair = False
    if not is_pair:
        return f"act returned {value!r:.80}. It must return two numbers, as in: return vx, vy"
    if not (_is_finite(value[0]) and _is_finite(value[1])):
        return (
            f"act returned ({value[0]!s:.24}, {value[1]!s:.24}), which is not finite. "
            "Look for a division by zero, or for sums with inf."
        )
    return None


def _is_finite(number: Any) -> bool:
    try:
        return math.isfinite(number)
    except OverflowError:  # a whole number beyond the largest float
        return False


def return_spot(function: Callable[..., Any], rewind: Callable[[], Callable[[], Any]] | None) -> Spot:
    """The line at which `function` gives a bad velocity.

    If it has several returns, `rewind` must give a call that makes the fault happen again.
    """
    code = function.__code__
    lines = {
        step.positions.lineno
        for step in dis.get_instructions(code)
        if step.opname in ("RETURN_VALUE", "RETURN_CONST") and step.positions and step.positions.lineno
    }
    if len(lines) > 1 and rewind:
        lines = set()

        def watch(frame: FrameType, event: str, value: Any) -> None:
            if event == "return" and frame.f_code is code and velocity_problem(value):
                lines.add(frame.f_lineno)

        usual = sys.getprofile()
        try:
            with contextlib.suppress(Exception), contextlib.redirect_stdout(None):
                repeat = rewind()
                sys.setprofile(watch)
                repeat()
        finally:
            sys.setprofile(usual)
    return code.co_filename, min(lines, default=code.co_firstlineno)
