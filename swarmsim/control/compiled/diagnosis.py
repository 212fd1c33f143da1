"""Numba's page-long errors, cut down to the user's line and one reason."""

import os
import re

from swarmsim.base import faults
from swarmsim.base.errors import ControllerError, ControllerLoadError
from swarmsim.control.controller import Controller

_COLOR = re.compile(r"\x1b\[[0-9;]*m")
_SPOT = re.compile(r'File "(.+?)", line (\d+)|During: .* at (.+?) \((\d+)\)|Raised from (.+?)(?::| \()(\d+)')
_TYPE = r"([^\n]+?)"
_REASONS = (
    (r"Unknown attribute '(\w+)' of type Observation", "obs has no '{}'"),
    (r"Unknown attribute '(\w+)' of type (?:NumPyRandomGenerator|Generator)", "rng.{} is not available"),
    (
        r"(RandomState\.\w+|numpy\.random|module 'random')",
        "random numbers must come from rng, as in rng.normal(0.0, 1.0)",
    ),
    (
        r"Untyped global name '(super)'",
        "super() is not available. Move the common steps to a method of their own",
    ),
    (
        r"Untyped global name '(\w+)'",
        "'{}' is not available. Compiled code can use math, NumPy and your own functions",
    ),
    (
        r"Unknown attribute '(\w+)' of type Module\(<module '([\w.]+)'",
        "{1}.{0} is not available. Write it out as a loop",
    ),
    (r"unsupported NumPy function '([\w.]+)'", "{} is not available. Write it out as a loop"),
    (
        r"Unknown attribute '(\w+)' of type (?:UniTuple|Tuple|array)",
        "a tuple or an array has no '{}' here. For a pair, write Vec(*pair).{0}",
    ),
    (
        r"Invalid use of (float64) with parameters",
        "{} cannot be called. Write v.length and v.angle without ()",
    ),
    (r"(name '\w+' is not defined)", "{}"),
    (
        rf"Can't unify return type from the following types: {_TYPE}\n",
        "the returns differ in kind ({}). Return the same kind on every path",
    ),
    (
        rf"Cannot unify {_TYPE} and {_TYPE} for '(?:\w+_v\d+_)?([A-Za-z]\w*)",
        "'{2}' is {0} on one path and {1} on another. Give it one kind from the start",
    ),
    (
        rf"Cannot unify {_TYPE} and {_TYPE} for",
        "this is {} on one path and {} on another. Make the two alike",
    ),
    (
        r"Cannot infer the type of variable '(\w+)",
        "nothing shows what the list '{}' holds. Append to it, or use an array",
    ),
    (rf"Cannot cast {_TYPE} to {_TYPE}: ", "{} cannot be stored in {}"),
    (
        r"(yield in a closure)",
        "a generator can only go straight into sum, min, max, any, all, list or sorted. "
        "Write [...] for (...)",
    ),
    (
        r"unsupported opcode \((\w+)\)",
        "this syntax ({}) is not available. Write it with plain loops and assignments",
    ),
    (r"TypingError: (?!Failed in)(.+)", "{}"),
    (r"pipeline \(step: .*\)\n\s*(?!Failed in)(\S.+)", "{}"),
)
_WORDS = (
    (r"(Robot|Neighbor)_[0-9a-f]{12}", r"a \1"),
    (r"_neighbors\(.*?\dd, C\)", "neighbors"),
    (r"(?:readonly )?(?:array\(\w+, |floats\()(\d)d(?:, \w)?\)", r"a \1D array"),
    (r"UniTuple\(\w+ x (\d+)\)", r"a tuple of \1"),
    (r"\b(?:Tuple)\(.*?\)", "a tuple"),
    (r"(?:reflected )?list\(.*?\)<iv=.*?>", "a list"),
    (r"Literal\[int\]\(.*?\)|\bu?int\d+", "a whole number"),
    (r"Literal\[str\]\(.*?\)|unicode_type|\[unichr x \d+\]", "a text"),
    (r"\bfloat\d+", "a number"),
    (r"(?<!a )\bVec\b(?!\(| \||\stakes)", "a Vec"),
    (r"\bnone\b", "None"),
)
_SIGNS = {"add": "+", "sub": "-", "mul": "*", "truediv": "/", "pow": "**", "lt": "<", "gt": ">", "neg": "-"}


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
        if found := list(re.finditer(pattern, text)):
            reason = sentence.format(*map(_in_words, found[-1].groups()))
            break
    else:
        reason = text.strip().partition("\n")[0] or "Numba gives no reason"
    if reason.startswith("No implementation") and (calls := re.findall(r">>> (\w+)\((.*)\)", text)):
        name, given = calls[-1][0], _in_words(calls[-1][1])
        if sign := _SIGNS.get(name) or _SIGNS.get(name[1:]):
            cure = (
                "Vecs add to pairs and scale by numbers"
                if "Vec" in given
                else "Make a pair a Vec, as in Vec(*pair)"
            )
            reason = f"{sign} does not work on {' and '.join(given.split(', '))}. {cure}"
        else:
            reason = f"{name} is not available for {given or 'no arguments'}. Write it out as a loop"
    return reason[:220].rstrip(".: ")


def _in_words(types: str) -> str:
    for pattern, words in _WORDS:
        types = re.sub(pattern, words, types)
    return types
