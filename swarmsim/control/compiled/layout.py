"""Where each field of a controller lies in a robot's row of memory."""

import collections
import linecache
from collections.abc import Mapping
from typing import Any

import numpy as np

from swarmsim.base import faults
from swarmsim.base.errors import ControllerError, ControllerLoadError, InputError
from swarmsim.control.code_digest import code_digest, instructions
from swarmsim.control.controller import Controller, Declaration
from swarmsim.scenario.limits import MAX_MEMORY_BYTES

WORD = 8  # bytes
TEXT_LENGTH = 32  # letters
NONE = np.array(0x7FF8_0000_0000_0BAD).view(float)  # a NaN that no arithmetic gives
_RING = "Keep the last items in an array, as in self.past[obs.tick % 20] = value"
_REWRITES = {
    type(None): "Say what else it holds, as in goal: Vec | None = None",
    list: _RING,
    dict: "Use an array with a row for each key",
    set: "Use an array of bools",
    collections.deque: _RING,
}


class Layout:
    def __init__(self, cls: type[Controller]) -> None:
        self.fields = sorted(cls._declared.values(), key=lambda field: field.role != "shared")
        self.estimates = [name for name, field in cls._declared.items() if field.is_estimate]
        self.offsets: dict[str, int] = {}  # in bytes
        self.words = self.shared_words = 0
        formats = []
        for field in self.fields:
            value = _storable(cls, field)
            formats.append((value.dtype, value.shape))
            self.offsets[field.name] = self.words * WORD
            self.words += -(-value.nbytes // WORD)
            if field.role == "shared":
                self.shared_words = self.words
        steps = instructions(code_digest(cls).functions)
        assigned = {step.argval for step, _ in steps if step.opname == "STORE_ATTR"}
        self.references: dict[str, int] = {}  # the first word of each, for arrays that are assigned to
        self.strided: set[str] = set()  # those that may refer to a slice with gaps, as compiling finds out
        for field in self.fields:
            if isinstance(field.default, np.ndarray) and field.name in assigned:
                self.references[field.name] = self.words
                self.words += 2 + field.default.ndim
        self.words = max(self.words, 1)
        self.dtype = np.dtype(
            {
                "names": list(self.offsets),
                "formats": formats,
                "offsets": list(self.offsets.values()),
                "itemsize": self.words * WORD,
            }
        )

    def new_memory(self, parameters: Mapping[str, Any], robots: int) -> np.ndarray:
        if robots * self.words * WORD > MAX_MEMORY_BYTES:
            raise InputError(
                f"{robots:,} robots with {self.words * WORD:,} bytes of fields each are over the limit of "
                f"{MAX_MEMORY_BYTES / 1e9:g} GB. Use fewer robots, or smaller arrays."
            )
        row = np.zeros((1, self.words))
        for field in self.fields:
            value = parameters.get(field.name, field.default)
            if isinstance(field.default, str) and not (isinstance(value, str) and len(value) <= TEXT_LENGTH):
                raise InputError(f"'{field.name}' takes a text of at most {TEXT_LENGTH} letters.")
            self.view(row)[field.name] = NONE if value is None else value
        return np.repeat(row, robots, axis=0)

    def view(self, memory: np.ndarray) -> np.ndarray:
        """Rows of words as records with named fields."""
        return memory.view(self.dtype)[:, 0]

    def values(self, row: np.ndarray) -> dict[str, Any]:
        """One row as the values that plain Python would hold."""
        record = self.view(row[None].copy())[0]
        return {field.name: field.from_array(record[field.name]) for field in self.fields}


def _storable(cls: type[Controller], field: Declaration) -> np.ndarray:
    name, default = field.name, field.default
    if field.filled is not None and default is None:
        return np.asarray(field.filled, dtype=float)
    if isinstance(default, str):
        return np.asarray(default, dtype=f"U{TEXT_LENGTH}")
    is_tuple = isinstance(default, tuple) and set(map(type, default)) in ({float}, {int}, {int, float})
    is_array = (
        isinstance(default, np.ndarray) and default.dtype.kind in "fib" and default.size and default.ndim
    )
    if not (is_tuple or is_array or isinstance(default, int | float)):
        raise _field_error(
            cls,
            name,
            f"cannot compile: '{name}' is {'None' if default is None else f'a {type(default).__name__}'}. "
            "A compiled field is a number, a bool, a text, a Vec, a tuple of numbers or an array of "
            "fixed size. "
            f"{_REWRITES.get(type(default), 'Change it')}, or set compiled = False.",
        )
    return np.asarray(default)


def _field_error(cls: type[Controller], name: str, problem: str) -> ControllerError:
    """An error at the last line above `act` that declares the field, or else at `act`."""
    file, line = faults.definition(cls.act)
    lines = linecache.getlines(file)
    declaring = [n for n, text in enumerate(lines, 1) if text.replace("=", ":").split(":")[0].strip() == name]
    line = max((n for n in declaring if n < line), default=line)
    return faults.fault((file, line), problem, kind=ControllerLoadError)
