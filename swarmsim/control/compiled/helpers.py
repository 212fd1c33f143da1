"""Compiling the plain functions that a controller calls."""

import types
from typing import Any

import numba

from swarmsim.base.digest import in_library, names_in
from swarmsim.control.compiled.pipeline import OPTIONS


class Helpers:
    """Copies of the user's functions in which every helper is a compiled one.

    Compiling the originals would tie each to the constants of its first compile, for the whole process.
    """

    def __init__(self) -> None:
        self._compiled: dict[Any, Any] = {}
        self._modules: dict[Any, Any] = {}

    def rebound(self, function: Any) -> Any:
        copy = self._blank(function)
        self._fill(copy, function)
        return copy

    def compiled(self, value: Any, names: set[str]) -> Any:
        """What compiled code should see in place of a global. `names` are the attributes that it may use."""
        if isinstance(value, types.ModuleType) and not in_library(value):
            module = self._modules.setdefault(value, types.ModuleType(value.__name__))
            for name in (names & vars(value).keys()) - vars(module).keys():
                setattr(module, name, None)  # ends a ring of modules that import each other
                setattr(module, name, self.compiled(vars(value)[name], names))
            return module
        if isinstance(value, list) and value:  # a constant table, which Numba takes only as a tuple
            return tuple(self.compiled(item, names) for item in value)
        is_jitted = numba.extending.is_jitted(value)
        function = value.py_func if is_jitted else value
        if not isinstance(function, types.FunctionType) or in_library(function):
            return value
        if function not in self._compiled:
            copy = self._blank(function)
            options = {**(value.targetoptions if is_jitted else {}), **OPTIONS, "no_cpython_wrapper": True}
            self._compiled[function] = numba.jit(**options)(copy)
            self._fill(copy, function)
        return self._compiled[function]

    def _blank(self, function: Any) -> Any:
        cells = tuple(types.CellType() for _ in function.__closure__ or ())
        namespace = {"__name__": __name__, "__builtins__": function.__builtins__}
        copy = types.FunctionType(function.__code__, namespace, None, function.__defaults__, cells)
        copy.__kwdefaults__ = function.__kwdefaults__
        return copy

    def _fill(self, copy: Any, function: Any) -> None:
        names = names_in(function.__code__)
        for name in names & function.__globals__.keys():
            copy.__globals__[name] = self.compiled(function.__globals__[name], names)
        for new, old in zip(copy.__closure__ or (), function.__closure__ or ()):
            new.cell_contents = self.compiled(old.cell_contents, names)
