"""The arrays that a compiled robot's fields refer to.

In Python, `self.a = self.b` makes two names for one array. So that compiled code does the same, an array
field that is ever assigned to holds a reference, counted by Numba: its owner, its data and its strides.
"""

import ctypes
import weakref

import numpy as np
from numba.core.runtime import _nrt_python

from swarmsim.control.compiled.layout import WORD, Layout

# The bytes of all arrays, and each reference's offset into them; or minus one minus its offset into the rows.
Saved = tuple[np.ndarray, np.ndarray]
_OWNED_BY_PYTHON = np.array([2**62, 0, 0, 0, 0, 0])  # an owner whose count never falls to zero
_release = ctypes.PYFUNCTYPE(None, ctypes.c_void_p)(_nrt_python.c_helpers["MemInfo_release"])


class References:
    def __init__(self, layout: Layout, memory: np.ndarray, saved: Saved | None = None) -> None:
        self._layout, self._words = layout, memory.view(np.int64)
        self._at = np.array(list(layout.references.values()), dtype=int)
        pool, offsets = saved or self._fresh(memory)
        self._pool = pool.copy()
        in_rows = offsets < 0
        self._words[:, self._at] = np.where(in_rows, 0, _OWNED_BY_PYTHON.ctypes.data)
        self._words[:, self._at + 1] = np.where(
            in_rows, memory.ctypes.data - 1 - offsets, self._pool.ctypes.data + offsets
        )
        if len(self._at):
            weakref.finalize(self, _release_all, self._words, self._at).atexit = False

    def _fresh(self, memory: np.ndarray) -> Saved:
        if not len(self._at):
            return np.empty(0), np.empty((len(memory), 0), dtype=int)
        for name, at in self._layout.references.items():
            strides = self._layout.view(memory)[name].strides[1:]
            self._words[:, at + 2 : at + 2 + len(strides)] = strides
        starts = [self._layout.offsets[name] for name in self._layout.references]
        return memory, np.arange(len(memory))[:, None] * memory.strides[0] + starts

    def save(self) -> Saved:
        """Arrays that overlap are saved as one piece, and so overlap again in the copy."""
        rows = range(self._words.ctypes.data, self._words.ctypes.data + self._words.nbytes)
        offsets, pool = np.empty((len(self._words), len(self._at)), dtype=int), bytearray()
        for robot, words in enumerate(self._words if len(self._at) else ()):
            saved_to = 0  # the address up to which bytes are in the pool
            for low, high, data, column in sorted(self._extents(words)):
                if data in rows:
                    offsets[robot, column] = rows.start - 1 - data
                    continue
                if low >= saved_to:
                    pool += bytes((low - len(pool)) % WORD)
                    saved_to = low
                pool += ctypes.string_at(saved_to, max(high - saved_to, 0))
                saved_to = max(high, saved_to)
                offsets[robot, column] = len(pool) - (saved_to - data)
        return np.frombuffer(pool, np.uint8), offsets

    def _extents(self, words: np.ndarray) -> list[tuple[int, int, int, int]]:
        """For each reference, the addresses that its array spans, that of its first item, and its number."""
        found = []
        for column, (name, at) in enumerate(self._layout.references.items()):
            form, data = self._layout.dtype[name], int(words[at + 1])
            spans = (np.array(form.shape) - 1) * words[at + 2 : at + 2 + form.ndim]
            low, high = data + int(spans[spans < 0].sum()), data + int(spans[spans > 0].sum())
            found.append((low, high + form.base.itemsize, data, column))
        return found


def _release_all(words: np.ndarray, at: np.ndarray) -> None:
    owners = words[:, at].ravel()
    for owner in owners[(owners != 0) & (owners != _OWNED_BY_PYTHON.ctypes.data)].tolist():
        _release(owner)
