"""State that robots could share behind the radio's back: class attributes, globals and default arguments."""

import dis
import pickle
import types
from collections.abc import Iterator
from typing import Any

from swarmsim.control import faults
from swarmsim.control.code_digest import enclosed, members
from swarmsim.control.controller import Controller


def _functions(cls: type[Controller]) -> list[types.FunctionType]:
    """The user's methods, and the user's functions in the modules that those can see."""
    own = [getattr(member, "__func__", member) for member in members(cls).values()]
    found = [member for member in own if _is_users_function(member)]
    for function in found:  # grows as it goes
        for namespace in _namespaces(function):
            found += [
                value for value in namespace.values() if _is_users_function(value) and value not in found
            ]
    return found


def _is_users_function(value: Any) -> bool:
    return isinstance(value, types.FunctionType) and faults.is_users(value.__code__.co_filename)


def _namespaces(function: types.FunctionType) -> Iterator[dict[str, Any]]:
    yield function.__globals__
    for value in list(function.__globals__.values()):
        if isinstance(value, types.ModuleType) and faults.is_users(
            getattr(value, "__file__", None) or "<frozen"
        ):
            yield vars(value)


def _contents(value: Any) -> Any:
    try:
        return pickle.dumps(value)
    except Exception:  # an open file, a lock, a lambda...
        return id(value)


def common_state(cls: type[Controller]) -> dict[tuple[str, str], Any]:
    """A snapshot of all that the robots have in common, by its kind and its name."""
    state: dict[tuple[str, str], Any] = {}

    def note(kind: str, values: Any) -> None:
        for name, value in list(values.items()):
            if not name.startswith("__") and name != "_declared" and not isinstance(value, types.ModuleType):
                state[kind, name] = (*state.get((kind, name), ()), _contents(value))

    for base in cls.__mro__[:-2]:
        note("class attribute", vars(base))
    functions = _functions(cls)
    for namespace in {id(space): space for f in functions for space in _namespaces(f)}.values():
        note("global", namespace)
    for function in functions:
        code = function.__code__
        arguments = reversed(code.co_varnames[: code.co_argcount])
        note("default argument", dict(zip(arguments, reversed(function.__defaults__ or ()))))
        note("enclosed variable", enclosed(function))
    return state


def first_use(cls: type[Controller], name: str) -> faults.Spot:
    """The first line that assigns to a name or, if none does, that mentions it."""
    uses = [
        (not step.opname.startswith("STORE"), function.__code__.co_filename, step.positions.lineno)
        for function in _functions(cls)
        for step in dis.get_instructions(function)
        if step.argval == name and step.positions and step.positions.lineno
    ]
    return min(uses)[1:] if uses else faults.definition(cls.act)
