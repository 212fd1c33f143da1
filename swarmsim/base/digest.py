"""A digest of code as it is in memory, and of all the functions and constants that it reaches."""

import abc
import contextlib
import enum
import functools
import hashlib
import inspect
import pickle
import sys
import types
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.core.extending import _Intrinsic

_LIBRARIES = {"numpy", "numba", "llvmlite", "scipy", *sys.stdlib_module_names}
_DEFINITIONS = (types.ModuleType, type, types.FunctionType)


def in_library(value: Any) -> bool:
    """Whether a module, class or function is from a library, and not from a user's file of the same name."""
    name = value.__name__ if isinstance(value, types.ModuleType) else getattr(value, "__module__", None) or ""
    top = name.partition(".")[0]
    if top in sys.stdlib_module_names:
        file = getattr(sys.modules.get(name), "__file__", None)
        return file is None or file.startswith((sys.base_prefix, sys.base_exec_prefix))
    return top in _LIBRARIES


def enclosed(function: Any) -> dict[str, Any]:
    """The variables that a function takes from the one around it, but for those that have no value yet."""
    found = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or ()):
        with contextlib.suppress(ValueError):
            found[name] = cell.cell_contents
    return found


def codes_in(code: types.CodeType) -> list[types.CodeType]:
    """A function's code, and that of the functions and comprehensions inside it."""
    nested = (constant for constant in code.co_consts if isinstance(constant, types.CodeType))
    return [code, *(inner for constant in nested for inner in codes_in(constant))]


def names_in(code: types.CodeType) -> set[str]:
    return {name for part in codes_in(code) for name in part.co_names}


class Digest:
    """Libraries count by their names. Any other value counts in full, or else `complete` turns false.

    With `follows`, the digest only tells two versions of a user's code apart: it enters just the modules,
    functions and objects that pass that test, and takes from an object just what the code names.
    """

    def __init__(self, follows: Callable[[Any], bool] | None = None) -> None:
        self.complete = True
        self.functions: list[types.FunctionType] = []
        self._follows = follows
        self._hash = hashlib.sha256()
        self._seen: dict[Any, tuple[int, Any]] = {}  # holds the values too, so that no id is used twice

    @property
    def text(self) -> str:
        return self._hash.hexdigest()

    def note(self, *facts: Any) -> None:
        self._hash.update(repr(facts).encode())

    def add(self, value: Any, names: frozenset[str] = frozenset()) -> None:
        """`names` are the attributes that the code at hand may take from a module or an object."""
        self.note(type(value).__name__)
        if isinstance(value, int | float | complex | str | bytes | np.generic | np.dtype | None):
            self.note(value)
        elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
            self.note(value.dtype, value.shape, hashlib.sha256(value.tobytes()).digest())
        elif isinstance(value, tuple):
            self.note(len(value), getattr(value, "_fields", ()))
            for item in value:
                self.add(item, names)
        elif isinstance(value, frozenset | set):
            self.note(sorted(map(repr, value)))
        elif isinstance(value, types.CodeType):
            self.note(value.co_code, value.co_names, value.co_varnames, value.co_argcount)
            self.add(value.co_consts, names)
            if not self._follows and (value.co_exceptiontable or value.co_kwonlyargcount):
                self.note(value.co_exceptiontable, value.co_kwonlyargcount)
        else:
            key = id(value), frozenset() if inspect.isfunction(value) else names
            if key in self._seen:
                self.note(self._seen[key][0])
            else:
                self._seen[key] = len(self._seen), value
                self._add_once(value, names)

    def _add_once(self, value: Any, names: frozenset[str]) -> None:
        if isinstance(value, list | dict):
            self.add(tuple(value.items() if isinstance(value, dict) else value), names)
        elif isinstance(value, property):
            self.add(value.fget, names)
        elif isinstance(value, staticmethod | classmethod):
            self.add(value.__func__, names)
        elif isinstance(value, enum.Enum):
            self.add((value.name, value.value), names)
        elif isinstance(value, enum.EnumType):
            self.add(dict(value.__members__), names)
        elif isinstance(value, slice | range):
            self.add((value.start, value.stop, value.step), names)
        elif isinstance(value, functools.partial):
            self.add((value.func, value.args, value.keywords), names)
        elif isinstance(value, _Intrinsic):
            self.add(value._defn, names)
        elif numba.extending.is_jitted(value):
            self.note(sorted(map(repr, value.targetoptions.items())))
            self._add_function(value.py_func)
        elif not (self._follows or isinstance(value, _DEFINITIONS) or _is_library_function(value)):
            self._add_whole(value, names)
        elif in_library(value) or isinstance(value, np.ufunc) or (self._follows and not self._follows(value)):
            self.note(getattr(value, "__module__", ""), getattr(value, "__name__", ""))
        elif isinstance(value, types.FunctionType):
            self._add_function(value)
        else:  # a user's module, class or object: what the code takes from it
            self.note(getattr(value, "__name__", ""), getattr(value, "_fields", ()))
            if isinstance(value, type) and type(value) not in (type, abc.ABCMeta):
                self.complete = False  # such as a jitclass, which keeps its methods elsewhere
            if defaults := isinstance(value, type) and getattr(value, "_field_defaults", None):
                self.add(defaults, names)
            for name in sorted(names):
                if (attribute := inspect.getattr_static(value, name, self)) is not self:
                    self.add((name, attribute), names)

    def _add_function(self, function: types.FunctionType) -> None:
        self.functions.append(function)
        code, names = function.__code__, frozenset(names_in(function.__code__))
        cells = tuple(enclosed(function).values())
        self.add((code, function.__defaults__, function.__kwdefaults__, cells), names)
        for name in sorted(names & function.__globals__.keys()):
            self.add((name, function.__globals__[name]), names)

    def _add_whole(self, value: Any, names: frozenset[str]) -> None:
        """Hash a value's pickle, and follow the code in it, of which a pickle holds only the names."""
        add = self.add

        class Pickler(pickle.Pickler):
            def persistent_id(self, part: Any) -> str | None:
                if not (isinstance(part, _DEFINITIONS) or numba.extending.is_jitted(part)):
                    return None
                add(part, names)
                return "code"

        try:
            Pickler(types.SimpleNamespace(write=self._hash.update), protocol=5).dump(value)
        except Exception:  # an open file, a lock, a pointer...
            self.complete = False


def _is_library_function(value: Any) -> bool:
    """Unlike a bound method or a wrapper, such a function holds nothing that its name does not tell."""
    if isinstance(value, np.ufunc):
        return True
    if not (callable(value) and in_library(value)):
        return False
    return getattr(sys.modules.get(value.__module__), getattr(value, "__name__", ""), None) is value
