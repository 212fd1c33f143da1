"""Finding what is wrong with the value that `act` returned, and the line that returned it."""

import contextlib
import dis
import math
import numbers
import sys
from collections.abc import Callable
from types import FrameType
from typing import Any

from swarmsim.base.faults import Spot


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
