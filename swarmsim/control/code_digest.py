"""Everything that a controller's code reaches, and a digest that changes when any of it does."""

import dis
import functools
import inspect
import itertools
import sys
import types
from collections.abc import Callable, Iterator
from typing import Any

from swarmsim.base import faults
from swarmsim.base.digest import Digest, codes_in
from swarmsim.control.controller import Controller


def members(cls: type[Controller]) -> dict[str, Any]:
    """The methods, properties and class constants, inherited ones too."""
    found: dict[str, Any] = {}
    for base in reversed(cls.__mro__[:-1]):
        found |= {name: value for name, value in vars(base).items() if not name.startswith("__")}
    return {name: found[name] for name in found if name not in (*cls._declared, "compiled", "_declared")}


def is_users(value: Any) -> bool:
    """Whether a module, class, function or object is from a user's file, and not an installed package."""
    module = (
        value if isinstance(value, types.ModuleType) else sys.modules.get(getattr(value, "__module__", ""))
    )
    return faults.is_users(getattr(module, "__file__", None) or "a notebook")


def code_digest(cls: type[Controller]) -> Digest:
    """Follows the code as it is in memory, so it is also right for a notebook, or a file edited since."""
    digest = Digest(None if cls.compiled else is_users)  # plain Python may call anything, and is not cached
    for field in cls._declared.values():
        digest.note(type(field).__name__)
        digest.add((field.name, field.role, field.default))
        if field.is_estimate or field.filled is not None:
            digest.add((field.is_estimate, field.filled))
    own = members(cls)
    for name in sorted(own):
        digest.add((name, own[name]))
    digest.add(vars(cls).get("__init__"))
    return digest


def _functions(cls: type[Controller]) -> list[types.FunctionType]:
    reached = [*code_digest(cls).functions, *filter(inspect.isfunction, members(cls).values())]
    return list(dict.fromkeys(reached))


def _mentioned(cls: type[Controller]) -> frozenset[str]:
    """The names and texts in a controller's code. What it never mentions need not be worked out."""
    codes = [code for function in _functions(cls) for code in codes_in(function.__code__)]
    return frozenset(word for code in codes for word in code.co_names + code.co_consts if type(word) is str)


mentioned: Callable[[Any], frozenset[str]] = functools.lru_cache(maxsize=64)(_mentioned)


def _reads_by_name(cls: type[Controller]) -> bool:
    """Whether `obs` is used only as in `obs.wall`, or passed to functions that call it the same.

    Otherwise, as in `obs[7]`, the code may get at a reading that it never mentions.
    """
    functions, hooks = _functions(cls), (cls.start, cls.sense, cls.act)
    names = {name for hook in filter(inspect.isfunction, hooks) for name in hook.__code__.co_varnames[1:2]}
    takers = {each.__name__ for each in functions if names & {*inspect.getargs(each.__code__).args}}
    whole = passed = 0
    for (step, _), (following, _) in itertools.pairwise(instructions(functions)):
        if "LOAD_FAST" in step.opname or step.opname == "LOAD_DEREF":
            *first, last = step.argval if isinstance(step.argval, tuple) else [step.argval]
            whole += sum(name in names for name in first if step.opname.startswith("LOAD"))
            whole += last in names and following.opname not in ("LOAD_ATTR", "LOAD_METHOD")
        elif step.opname in ("LOAD_GLOBAL", "LOAD_ATTR", "LOAD_METHOD", "LOAD_SUPER_ATTR"):
            passed += step.argval in takers
    return whole == passed


reads_by_name: Callable[[Any], bool] = functools.lru_cache(maxsize=64)(_reads_by_name)


def instructions(functions: list[types.FunctionType]) -> Iterator[tuple[dis.Instruction, faults.Spot]]:
    """The bytecode of some functions, each instruction with its file and line."""
    for function in functions:
        for code in codes_in(function.__code__):
            for step in dis.get_instructions(code):
                if step.positions and step.positions.lineno:
                    yield step, (code.co_filename, step.positions.lineno)


def first_use(functions: list[types.FunctionType], name: str) -> faults.Spot | None:
    """The first line that assigns to a name or, if none does, that mentions it."""
    uses = [
        (not step.opname.startswith("STORE"), spot)
        for step, spot in instructions(functions)
        if step.argval == name
    ]
    return min(uses)[1] if uses else None
