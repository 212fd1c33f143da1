"""Opening a recording. It is only ever data: it cannot name a file to read or code to run."""

import json
import math
import os
import tempfile
import weakref
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from pydantic import ValidationError

from swarmsim.base.errors import InputError
from swarmsim.base.files import read_bytes
from swarmsim.recording import format as layout
from swarmsim.recording.frames import MEMORY, Frame, RunInfo
from swarmsim.scenario import checks, limits

_BLOCK_BYTES = 4_000_000
_LENGTHS = ("positions", "sources", "dragged", "wind", "puffs", "routes", "heading", "axis")


class _Refused(Exception):
    """A sound file that this swarmsim will not open."""


class _Stored:
    """An array that was unpacked into a nameless file, from which rows are read as they are needed."""

    def __init__(self, member: IO[bytes], size: int, spool: IO[bytes]) -> None:
        read_header = (
            npy.read_array_header_1_0 if npy.read_magic(member) == (1, 0) else npy.read_array_header_2_0
        )
        self.shape, is_fortran, self.dtype = read_header(member)
        if is_fortran or self.dtype.kind not in "fiubU":
            raise ValueError(f"{member.name} is not a plain array")
        self._row_bytes = math.prod(self.shape[1:]) * self.dtype.itemsize
        if math.prod(self.shape) * self.dtype.itemsize != size - member.tell():
            raise ValueError(f"{member.name} is not as long as it says")
        self._spool, self._offset = spool, spool.seek(0, os.SEEK_END)
        while block := member.read(_BLOCK_BYTES):
            spool.write(block)

    def rows(self, first: int, count: int) -> np.ndarray:
        self._spool.seek(self._offset + first * self._row_bytes)
        data = bytearray(self._spool.read(count * self._row_bytes))
        return np.frombuffer(data, self.dtype).reshape(count, *self.shape[1:])

    def whole(self) -> np.ndarray:
        return self.rows(0, self.shape[0] if self.shape else 1)

    def blocks(self) -> Any:
        step = max(1, _BLOCK_BYTES // self._row_bytes)
        return (self.rows(row, min(step, self.shape[0] - row)) for row in range(0, self.shape[0], step))


class Recording:
    first = 0

    def __init__(self, path: Path) -> None:
        if not os.path.isfile(path):
            read_bytes(path, 0)  # says what is wrong with the name
        self._spool = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._spool.close)
        with path.open("rb") as file:
            try:
                self._open(file)
            except _Refused as error:
                raise InputError(f"{path}: {error}") from None
            except Exception as error:  # a damaged archive or header can raise anything
                if isinstance(error, OSError) and error.errno not in (None, 22):  # a bad offset gives 22
                    raise
                raise InputError(
                    f"{path}: this is not a swarmsim recording, or it is damaged ({_reason(error)}). "
                    "Copy it again, or record it anew with `swarmsim run --record`."
                ) from None

    def _open(self, file: IO[bytes]) -> None:
        with zipfile.ZipFile(file) as archive:
            members = {item.filename.removesuffix(".npy"): item for item in archive.infolist()}
            # The margin is for the scenario's text, which may hold a grid.
            if sum(item.file_size for item in members.values()) > 1.5 * layout.MAX_BYTES:
                raise _Refused(
                    f"it unpacks to more than the limit of {layout.MAX_BYTES / 1e9:g} GB. Record less."
                )

            def unpack(name: str) -> _Stored:
                if name not in members:
                    raise ValueError(f"it has no '{name}'")
                with archive.open(members[name]) as member:
                    return _Stored(member, members[name].file_size, self._spool)

            meta = _read_meta(unpack("meta").whole().item())
            absent = [name for names in layout.OPTIONAL if names[0] not in members for name in names]
            absent += layout.ADDED_IN_2 if meta.version < 2 else ()
            wanted = {
                name: form for name, form in (layout.PER_RUN | layout.PER_TICK).items() if name not in absent
            }
            if "signal" in members:
                wanted |= layout.DETAILS
                for prefix, kinds in ((MEMORY, "fiubU"), (layout.SENSED, "fiub")):
                    form = layout.Array(kinds, ("ticks", "robots"))
                    wanted |= {
                        name: layout.KNOWN_SENSED.get(name, form)
                        for name in members
                        if name.startswith(prefix)
                    }
            self._arrays = {name: unpack(name) for name in wanted}
        self.result, self.altered, self.last = meta.result, meta.altered, meta.result.ticks
        self._check(wanted, meta.scenario.robots.count, len(meta.groups))
        self._starts = {name: self._row_starts(name) for name in layout.COUNTED_BY if name in wanted}
        whole = {name: self._arrays.pop(name).whole() for name in layout.PER_RUN if name in wanted}
        whole.setdefault("steered", np.zeros(len(whole["team"]), dtype=bool))
        whole.setdefault("group", np.zeros_like(whole["team"]))
        self._found_at = whole.pop("found_at")
        self.info = RunInfo(meta.scenario, meta.fields, groups=meta.groups, **whole)

    def _check(self, wanted: dict[str, layout.Array], robots: int, groups: int) -> None:
        sources = self._arrays["strength"].shape[0]
        sizes: dict[Any, int] = {"ticks": self.last + 1, "robots": robots, "sources": sources}
        for name, (kinds, form) in wanted.items():
            array = self._arrays[name]
            is_free = name.startswith((MEMORY, layout.SENSED)) and len(form) == 2  # in its further axes
            shape = array.shape[:2] if is_free else array.shape
            expected = tuple(shape[0] if size == "rows" else sizes.get(size, size) for size in form)
            if array.dtype.kind not in kinds or shape != expected or min(sizes.values()) < 1:
                raise ValueError(f"'{name}' has the wrong shape or type")
        ranges: dict[str, tuple[float, float]] = dict.fromkeys(_LENGTHS, (-1e30, 1e30)) | {
            "strength": (limits.MIN_LENGTH, limits.MAX_LENGTH),
            "team": (-1, sources - 1),
            "group": (0, max(groups - 1, 0)),
            "estimate_count": (0, math.inf),
            "links": (0, robots - 1),
            "heard": (0, robots - 1),
            "puff_count": (0, 2 * limits.MAX_PUFFS),
        }
        for name, (low, high) in ranges.items():
            blocks = self._arrays[name].blocks() if name in wanted else ()
            if not all(low <= block.min() and block.max() <= high for block in blocks):
                raise ValueError(f"'{name}' holds impossible values")
        if not np.isin(self._arrays["routes"].whole()[:, 0], np.arange(sources)).all():
            raise ValueError("'routes' names sources that are not there")

    def _row_starts(self, name: str) -> np.ndarray:
        counts = self._arrays[layout.COUNTED_BY[name]]
        starts = np.cumsum(
            np.concatenate([[0], *(b.reshape(len(b), -1).sum(axis=1) for b in counts.blocks())])
        )
        if starts[-1] != self._arrays[name].shape[0]:
            raise ValueError(f"'{name}' has the wrong length")
        return starts

    def _at(self, name: str, tick: int) -> Any:
        if name in self._starts:
            first, end = self._starts[name][tick : tick + 2].tolist()
            return self._arrays[name].rows(first, end - first)
        return self._arrays[name].rows(tick, 1)[0]

    def frame(self, tick: int) -> Frame:
        details = {name: self._at(name, tick) for name in self._arrays if name not in layout.COUNTS}
        own = {name: details.pop(name) for name in layout.PER_TICK if name in details}
        own.setdefault("is_tracking", own["mean_distance"] < self.info.scenario.criteria.tracking_distance)
        return Frame(tick, self.result, self._found_at, **own, details=details)

    def series(self, name: str, ticks: Sequence[int]) -> np.ndarray:
        return np.array([self._at(name, tick) for tick in ticks])


def _read_meta(text: str) -> layout.Meta:
    data = json.loads(text)
    version = data["version"]
    if isinstance(version, int) and version > layout.FORMAT_VERSION:
        raise _Refused(
            f"this recording is format {version}, from a newer swarmsim; this one reads up to "
            f"{layout.FORMAT_VERSION}. Upgrade swarmsim."
        )
    meta = layout.Meta.model_validate(data)
    if meta.scenario.files():
        raise ValueError("its scenario names another file")
    checks.check(meta.scenario)
    return meta


def _reason(error: Exception) -> str:
    if isinstance(error, ValidationError):
        return f"'meta' has a bad {'.'.join(map(str, error.errors()[0]['loc']))}"
    if isinstance(error, json.JSONDecodeError | KeyError | TypeError):
        return "'meta' cannot be read"
    return str(error).partition("\n")[0].rstrip(".")[:200] or "it ends too soon"
