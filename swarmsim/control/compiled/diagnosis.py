"""Numba's page-long errors, cut down to the user's line and one reason."""

import os
import re

from swarmsim.base import faults
from swarmsim.base.errors import ControllerError, ControllerLoadError
from swarmsim.control.controller import Controller

_COLOR = re.compile(r"\x1b\[[0-9;]*m")
_SPOT = re.compile(r'File "(.+?)", line (\d+)|During: .* at (.+?) \((\d+)\)|Raised from (.+?):(\d+)')
_REASONS = (
    (r"Unknown attribute '(\w+)' of type Observation", "obs has no '{}'"),
    (r"Unknown attribute '(\w+)' of type NumPyRandomGenerator", "rng.{} is not available when compiled"),
    (r"(RandomState\.\w+|numpy\.random)", "random numbers must come from rng, as in rng.normal(0.0, 1.0)"),
    (r"Untyped global name '(\w+)'", "'{}' cannot be used when compiled"),
    (r"(name '\w+' is not defined)", "{}"),
    (r"(Can't unify return type)", "the returns differ in shape. Each return of act must give two numbers"),
    (r"(Cannot cast .+?): %", "{}"),
    (r"(yield in a closure)", "a generator expression cannot be compiled. Use a list, or a loop"),
    (r"TypingError: (?!Failed in)(.+)", "{}"),
    (r"pipeline \(step: .*\)\n\s*(?!Failed in)(\S.+)", "{}"),
)


def compile_error(error: Exception, cls: type[Controller]) -> ControllerError:
    """Nested errors quote the innermost first, so the first of the user's lines is the one at fault."""
    text = _COLOR.sub("", str(error))
    spot = faults.definition(cls.act)
    for match in _SPOT.finditer(text):
        file, line = (group for group in match.groups() if group)
        file = file if file.startswith("<") else os.path.abspath(file)
        if faults.is_users(file) and file != "<string>":
            spot, text = (file, int(line)), text[: match.start()]
            break
    problem = f"cannot compile: {_reason(text)}. Change this line, or set compiled = False."
    return faults.fault(spot, problem, kind=ControllerLoadError)


def _reason(text: str) -> str:
    for pattern, sentence in _REASONS:
        if found := re.findall(pattern, text):
            reason = sentence.format(found[-1])
            break
    else:
        reason = text.strip().partition("\n")[0] or "Numba gives no reason"
    if reason.startswith("No implementation") and (calls := re.findall(r">>> (.+)", text)):
        reason = f"Numba has no {calls[-1]}"
    return re.sub(r"(Robot|Neighbor)_[0-9a-f]{12}", r"\1", reason)[:200].rstrip(".: ")
