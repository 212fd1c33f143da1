"""Everything that a controller's code reaches, and a digest that changes when any of it does."""

import dis
import functools
import inspect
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
    methods = set(filter(inspect.isfunction, members(cls).values()))

    def keeps_name(callee: str, position: int) -> bool:
        named = [each for each in functions if each.__name__ == callee.lstrip(".")]
        parameters = [inspect.getargs(each.__code__).args[each in methods :] for each in named]
        return bool(named) and all(names & {*each[position : position + 1]} for each in parameters)

    loaded: list[str] = []  # the top of the stack, by name, as far as simple expressions have built it
    for step, _ in instructions(functions):
        if step.opname in ("LOAD_ATTR", "LOAD_METHOD", "LOAD_SUPER_ATTR"):
            loaded[-1:] = [f".{step.argval}"]
        elif "LOAD_FAST" in step.opname or step.opname in ("LOAD_DEREF", "LOAD_GLOBAL"):
            loaded += step.argval if isinstance(step.argval, tuple) else [step.argval]
        elif step.opname == "LOAD_CONST":
            loaded.append("")
        elif step.opname in ("BINARY_OP", "BINARY_SUBSCR") and not names.intersection(loaded[-2:]):
            loaded[-2:] = [""]
        elif step.opname.startswith(("POP_JUMP", "JUMP_FORWARD")) and not names.intersection(loaded[-1:]):
            del loaded[-1:]  # the test and the first value of `a if test else b`
        elif step.opname not in ("PUSH_NULL", "KW_NAMES", "PRECALL"):
            if step.opname == "CALL" and len(loaded) > step.argval:
                callee, *arguments = loaded[-step.argval - 1 :]
                loaded[-step.argval - 1 :] = [x for k, x in enumerate(arguments) if not keeps_name(callee, k)]
            if names.intersection(loaded):
                return False
            loaded = []
    return True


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
