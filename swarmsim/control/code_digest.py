"""Everything that a controller's code reaches, and a digest that changes when any of it does."""

import contextlib
import hashlib
import inspect
import sys
import types
from typing import Any

import numba
import numpy as np

from swarmsim.control import faults
from swarmsim.control.controller import Controller, Declaration

_LIBRARIES = {"numpy", "numba", "scipy", *sys.stdlib_module_names}


def members(cls: type[Controller]) -> dict[str, Any]:
    """The methods, properties and class constants, inherited ones too."""
    found: dict[str, Any] = {}
    for base in reversed(cls.__mro__[:-1]):
        found |= {name: value for name, value in vars(base).items() if not name.startswith("__")}
    return {name: found[name] for name in found if name not in (*cls._declared, "compiled", "_declared")}


def in_library(value: Any) -> bool:
    """Whether a module, class or function is from a library, and not from a user's file of the same name."""
    name = value.__name__ if isinstance(value, types.ModuleType) else getattr(value, "__module__", None) or ""
    top = name.partition(".")[0]
    if top in sys.stdlib_module_names:
        file = getattr(sys.modules.get(name), "__file__", None)
        return file is None or file.startswith((sys.base_prefix, sys.base_exec_prefix))
    return top in _LIBRARIES


def _is_users(value: Any) -> bool:
    module = (
        value if isinstance(value, types.ModuleType) else sys.modules.get(getattr(value, "__module__", ""))
    )
    return faults.is_users(getattr(module, "__file__", None) or "a notebook")


def enclosed(function: Any) -> dict[str, Any]:
    """The variables that a function takes from the one around it, but for those that have no value yet."""
    found = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or ()):
        with contextlib.suppress(ValueError):
            found[name] = cell.cell_contents
    return found


def names_in(code: types.CodeType) -> set[str]:
    nested = (names_in(constant) for constant in code.co_consts if isinstance(constant, types.CodeType))
    return set(code.co_names).union(*nested)


def code_digest(cls: type[Controller]) -> str:
    """Follows the code as it is in memory, so it is also right for a notebook, or a file edited since."""
    walk = _Walk(into_packages=cls.compiled)  # plain Python may call anything, and none of it is cached
    for field in cls._declared.values():
        walk.visit(field, set())
    own = members(cls)
    for name in sorted(own):
        walk.visit((name, own[name]), set())
    walk.visit(vars(cls).get("__init__"), set())
    return walk.hash.hexdigest()


class _Walk:
    def __init__(self, into_packages: bool) -> None:
        self._into_packages = into_packages
        self.hash = hashlib.sha256()
        self._seen: dict[Any, tuple[int, Any]] = {}  # holds the values too, so that no id is used twice

    def _note(self, *facts: Any) -> None:
        self.hash.update(repr(facts).encode())

    def visit(self, value: Any, names: set[str]) -> None:
        """`names` are the attributes that the code at hand may take from a module or an object."""
        self._note(type(value).__name__)
        if isinstance(value, int | float | complex | str | bytes | np.generic | np.dtype | None):
            self._note(value)
        elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
            self._note(value.dtype, value.shape, hashlib.sha256(value.tobytes()).digest())
        elif isinstance(value, tuple):
            self._note(len(value), getattr(value, "_fields", ()))
            for item in value:
                self.visit(item, names)
        elif isinstance(value, frozenset | set):
            self._note(sorted(map(repr, value)))
        elif isinstance(value, Declaration):
            self.visit((value.name, value.role, value.default), names)
        elif isinstance(value, types.CodeType):
            self._note(value.co_code, value.co_names, value.co_varnames, value.co_argcount)
            self.visit(value.co_consts, names)
        else:
            key = id(value), frozenset(() if inspect.isfunction(value) else names)
            if key in self._seen:
                self._note(self._seen[key][0])
            else:
                self._seen[key] = len(self._seen), value
                self._visit_once(value, names)

    def _visit_once(self, value: Any, names: set[str]) -> None:
        if isinstance(value, list | dict):
            self.visit(tuple(value.items() if isinstance(value, dict) else value), names)
        elif isinstance(value, property):
            self.visit(value.fget, names)
        elif isinstance(value, staticmethod | classmethod):
            self.visit(value.__func__, names)
        elif numba.extending.is_jitted(value):
            self._note(sorted(map(repr, value.targetoptions.items())))
            self._visit_function(value.py_func)
        elif in_library(value) or not (self._into_packages or _is_users(value)):
            self._note(getattr(value, "__module__", ""), getattr(value, "__name__", ""))
        elif isinstance(value, types.FunctionType):
            self._visit_function(value)
        else:  # a user's module, class or object: what the code takes from it
            self._note(getattr(value, "__name__", ""), getattr(value, "_fields", ()))
            for name in sorted(names):
                if (attribute := inspect.getattr_static(value, name, self)) is not self:
                    self.visit((name, attribute), names)

    def _visit_function(self, function: types.FunctionType) -> None:
        code, names = function.__code__, names_in(function.__code__)
        cells = tuple(enclosed(function).values())
        self.visit((code, function.__defaults__, function.__kwdefaults__, cells), names)
        for name in sorted(names & function.__globals__.keys()):
            self.visit((name, function.__globals__[name]), names)
