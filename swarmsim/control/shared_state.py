"""State that all robots see without the radio: class attributes, globals and default arguments."""

import contextlib
import functools
import pickle
import sys
import time
import types
import zlib
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from swarmsim.base import faults
from swarmsim.base.digest import Digest, enclosed, names_in
from swarmsim.control.code_digest import first_use, instructions, is_users, members
from swarmsim.control.controller import Controller

Key = tuple[str, str]  # a kind of variable, and its name
Snapshot = dict[Key, tuple[Any, ...]]

# Other libraries' objects keep caches inside, so a change in one says nothing about the robots.
_CONTAINERS = {"builtins", "collections", "array", "types", "itertools", "random", "numpy"}
_SLOW_SECONDS = 0.002  # a value that takes longer to read is watched only until one run has left it alone


class Watch:
    """The variables that a controller's code can reach and that all its robots have in common."""

    def __init__(self, cls: type[Controller]) -> None:
        digest = Digest(is_users)
        digest.add((tuple(members(cls).values()), cls.__init__))
        self._functions = [f for f in digest.functions if faults.is_users(f.__code__.co_filename)]
        self._cls = cls
        self._names = set().union(*(names_in(function.__code__) for function in self._functions))
        self._assigned = {
            step.argval
            for step, _ in instructions(self._functions)
            if step.opname in ("STORE_GLOBAL", "STORE_ATTR", "STORE_DEREF")
        }
        self._slow: set[Key] = set()
        self._constant: set[Key] = set()
        self._problems: dict[Key, str] = {}

    def snapshot(self) -> Snapshot:
        state: Snapshot = {}
        for key, value in self._variables():
            # A number or a text can only be replaced. Unless a robot does that, it is the user's program.
            is_fixed = isinstance(value, int | float | str | None) and key[1] not in self._assigned
            if not (is_fixed or key in self._constant):
                began = time.thread_time()
                state[key] = (*state.get(key, ()), _fingerprint(value))
                if time.thread_time() - began > _SLOW_SECONDS:
                    self._slow.add(key)
        return state

    def problems(self, before: Snapshot) -> list[str]:
        """A message for each variable that has changed since a snapshot, or did in an earlier run."""
        for key, contents in self.snapshot().items():
            if before.get(key) != contents and key not in self._problems:
                self._problems[key] = self._message(*key)
        self._constant |= self._slow
        return list(self._problems.values())

    def _message(self, kind: str, name: str) -> str:
        problem = (
            f"the {kind} '{name}' changed during the run, and every robot sees it, without the radio. "
            "Keep it in an annotated field of self, or declare it with shared(...)."
        )
        return str(
            faults.fault(first_use(self._functions, name) or faults.definition(self._cls.act), problem)
        )

    def _variables(self) -> Iterator[tuple[Key, Any]]:
        for base in self._cls.__mro__[:-1]:
            if base is not Controller:
                yield from self._named("class attribute", vars(base), self._names)
        globals_used: dict[int, tuple[dict[str, Any], set[str]]] = {}
        for function in self._functions:
            code, space = function.__code__, function.__globals__
            globals_used.setdefault(id(space), (space, set()))[1].update(names_in(code))
            arguments = reversed(code.co_varnames[: code.co_argcount])
            defaults = dict(zip(arguments, reversed(function.__defaults__ or ())))
            yield from self._named("default argument", defaults | (function.__kwdefaults__ or {}))
            yield from self._named("enclosed variable", enclosed(function))
            yield from self._named("function attribute", vars(function), self._names)
        for space, names in globals_used.values():
            yield from self._named("global", space, names)

    def _named(
        self,
        kind: str,
        values: Mapping[str, Any],
        names: set[str] | None = None,
        within: tuple[Any, ...] = (),
    ) -> Iterator[tuple[Key, Any]]:
        """The variables of a namespace, and those of the user's modules and classes in it."""
        for name in sorted(values.keys() if names is None else names & values.keys()):
            value = values[name]
            if name.startswith("__") or isinstance(value, types.FunctionType | staticmethod | property):
                continue
            if not isinstance(value, types.ModuleType | type):
                yield (kind, name), value
            elif _is_users_namespace(value) and value not in within:
                inner = "class attribute" if isinstance(value, type) else "global"
                if value not in self._cls.__mro__:
                    yield from self._named(inner, vars(value), self._names, (*within, value))


# One watch serves all the runs of a batch.
watch: Callable[[Any], Watch] = functools.lru_cache(maxsize=64)(Watch)


def _is_users_namespace(value: Any) -> bool:
    name = value.__name__ if isinstance(value, types.ModuleType) else value.__module__
    return name not in sys.builtin_module_names and is_users(value)


class _Checksum(pickle.Pickler):
    """Reads a value to its depths, and keeps nothing but a checksum."""

    def __init__(self) -> None:
        self.value = 0
        super().__init__(types.SimpleNamespace(write=self._add), protocol=5)

    def _add(self, data: Any) -> None:
        self.value = zlib.crc32(data, self.value)

    def reducer_override(self, value: Any) -> Any:
        kind = type(value)
        is_code = isinstance(value, type | types.ModuleType | types.FunctionType | types.GeneratorType)
        if value is _stand_in:
            return NotImplemented
        if is_code or not (kind.__module__.partition(".")[0] in _CONTAINERS or _is_users_namespace(kind)):
            return _stand_in, (id(value),)
        if kind.__module__.partition(".")[0] not in _CONTAINERS and hasattr(value, "__dict__"):
            items = list(
                value.items() if isinstance(value, dict) else value if isinstance(value, list) else ()
            )
            return _stand_in, (), (vars(value), items)
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            return _stand_in, (value.shape, zlib.crc32(np.ravel(value, "K").view(np.uint8).data))
        with contextlib.suppress(Exception):  # an open file, a lock...
            reduced = value.__reduce_ex__(5)
            return _stand_in, (reduced[1],), (reduced[2:3], [list(part or ()) for part in reduced[3:5]])
        return _stand_in, (id(value),)


def _stand_in(*contents: Any) -> None:
    """Takes the place of a class in a pickle that is never loaded."""


def _fingerprint(value: Any) -> int:
    checksum = _Checksum()
    try:
        checksum.dump(value)
    except Exception:  # nested too deeply, for one
        return id(value)
    return checksum.value
