"""Writing a recording, in memory that does not grow with its length."""

import collections
import dataclasses
import itertools
import json
import math
import os
import tempfile
import zipfile
from collections.abc import Iterator, Sequence
from importlib import metadata
from pathlib import Path, PurePath
from typing import Any, NamedTuple

import numpy as np
from numpy.lib import format as npy

from swarmsim.base.errors import InputError
from swarmsim.base.files import replacing
from swarmsim.base.warning import warn
from swarmsim.engine.result import Result
from swarmsim.recording import format as layout
from swarmsim.recording.capture import as_text, has_headings
from swarmsim.recording.frames import MEMORY, FieldInfo, Frame, RunInfo
from swarmsim.scenario.loading import self_contained
from swarmsim.scenario.schema import Scenario, value_at
from swarmsim.world.fields.base import Snapshot

_BUFFER_BYTES, _BUFFER_TICKS = 4_000_000, 256
_MOST_SNAPSHOTS = 128


def check_size(scenario: Scenario) -> None:
    """Refuse a run whose recording could pass the limit."""
    sources = scenario.source_count
    per_robot = 17 + 8 * has_headings(scenario) + 8 * (not scenario.sensor.position)
    per_tick = per_robot * scenario.robots.count + 33 * sources + 49  # bytes of the arrays in PER_TICK
    per_tick += math.ceil(16 * scenario.field.puff_count(scenario))
    if (size := per_tick * (scenario.ticks + 1)) > layout.MAX_BYTES:
        raise InputError(
            f"Recording {scenario.robots.count:,} robots for {scenario.ticks:,} ticks could take "
            f"{size / 1e9:,.1f} GB, and the limit is {layout.MAX_BYTES / 1e9:g} GB. "
            f"Use fewer robots, or --set ticks={max(layout.MAX_BYTES // per_tick - 1, 0)}."
        )


def check_destination(path: Path, suffixes: Sequence[str]) -> None:
    """Refuse, before any work is done, a file that could not be written at its end."""
    if os.path.isdir(path):
        raise InputError(
            f"{path}: this is a folder. Name a file in it, such as {path / ('run' + suffixes[0])}."
        )
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the name should end in {' or '.join(suffixes)}.")
    if not path.parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent}. Make it, or choose another.")
    try:
        tempfile.TemporaryFile(dir=path.parent).close()
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Choose another folder.") from None


def paths_for(path: Path, controllers: Sequence[str]) -> list[Path]:
    """A file for each controller: race.npz becomes race-gso.npz and race-mlea.npz."""
    if len(controllers) == 1:
        return [path]
    names = [name.replace(":", "-") for name in controllers]
    if len({name.lower() for name in names}) < len(names):
        names = [f"{number}-{name}" for number, name in enumerate(names, 1)]
    return [path.with_stem(f"{path.stem}-{name}") for name in names]


class _Chunk(NamedTuple):
    tick: int
    offset: int  # in the spool
    dtype: np.dtype
    shape: tuple[int, ...]


class Recorder:
    """Collects frames in a nameless file. Nothing is seen at `path` until `save` has succeeded."""

    def __init__(self, path: Path, info: RunInfo) -> None:
        self.path, self._info = path, info
        self._spool = tempfile.TemporaryFile(dir=path.parent)  # noqa: SIM115
        self._chunks: dict[str, list[_Chunk]] = {}
        self._waiting: list[dict[str, np.ndarray]] = []
        self._waiting_bytes = self._spooled = 0
        self._detail_bytes: collections.Counter[str] = collections.Counter()
        self.left_out: set[str] = set()  # fields that did not fit
        self.wants_details = True
        self._last: Frame | None = None
        self._snapshots: list[Snapshot] = []  # from which a python field is pictured, every so many ticks
        self._stride = 1

    @property
    def is_full(self) -> bool:
        """Whether it has reached the scenario's last tick, past which nothing is added."""
        return self._last is not None and self._last.tick >= self._info.scenario.ticks

    def add(self, frame: Frame) -> None:
        if self.is_full:
            return
        own = {name: getattr(frame, name) for name in layout.PER_TICK if name not in layout.COUNTS}
        arrays = {name: np.asarray(values) for name, values in own.items() if values is not None}
        arrays |= {count: np.array(len(own[name])) for count, name in layout.COUNTS.items() if name in arrays}
        if self.wants_details and frame.details:
            self._make_room(frame.details)
        if self.wants_details:
            arrays |= {name: values for name, values in frame.details.items() if name not in self.left_out}
        self._waiting.append(arrays)
        self._last = frame
        if self._info.scenario.field.reads_the_tick and frame.tick % self._stride == 0:
            emitters = frame.sources.copy(), self._info.strength.copy(), frame.present.copy()
            self._snapshots.append(Snapshot(*emitters, frame.tick))
            if len(self._snapshots) >= _MOST_SNAPSHOTS:
                self._snapshots, self._stride = self._snapshots[::2], 2 * self._stride
        self._waiting_bytes += sum(values.nbytes for values in arrays.values())
        if self._waiting_bytes > _BUFFER_BYTES or len(self._waiting) >= _BUFFER_TICKS:
            self._flush()

    def _make_room(self, details: dict[str, np.ndarray]) -> None:
        """Past the limit, leave out the largest field; if readings or links are larger, all details."""
        self.left_out |= {MEMORY + name for name in self._info.fields if self._last is None} - details.keys()
        sizes = self._detail_bytes
        sizes.update({name: values.nbytes for name, values in details.items() if name not in self.left_out})
        while self.wants_details and sizes.total() > layout.MAX_DETAIL_BYTES:
            [(largest, _)] = sizes.most_common(1)
            self.wants_details = largest.startswith(MEMORY)
            self.left_out.add(largest)
            del sizes[largest]

    def _flush(self) -> None:
        for name in dict.fromkeys(itertools.chain(*self._waiting)):
            tick, column = self._spooled, [arrays.get(name) for arrays in self._waiting]
            is_ragged = name in layout.COUNTED_BY
            for _, group in itertools.groupby(column, _is_absent if is_ragged else _form):
                alike: list[Any] = list(group)
                if alike[0] is not None:
                    block = np.concatenate(alike) if is_ragged else np.stack(alike)
                    chunk = _Chunk(tick, self._spool.seek(0, os.SEEK_END), block.dtype, block.shape)
                    self._spool.write(block.tobytes())
                    self._chunks.setdefault(name, []).append(chunk)
                tick += len(alike)
        self._spooled += len(self._waiting)
        self._waiting, self._waiting_bytes = [], 0

    def save(self, altered: int | None = None, result: Result | None = None) -> None:
        """`result` is kept in place of the last frame's, if it is of the same tick."""
        assert self._last is not None
        self._flush()
        info = self._info
        whole = {name: getattr(info, name) for name in layout.PER_RUN if name != "found_at"}
        result = result if result and result.ticks == self._last.tick else self._last.result
        whole |= {"found_at": self._last.found_at, "meta": np.array(self._meta(result, altered))}
        with (
            replacing(self.path) as scratch,
            zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive,
        ):
            for name, values in whole.items():
                with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                    npy.write_array(member, np.array(values, order="C"), allow_pickle=False)
            for name in self._chunks:
                if name in layout.PER_TICK or (self.wants_details and name not in self.left_out):
                    with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                        self._write(name, member)
        if self.left_out:
            fields = ", ".join(f"'{name.removeprefix(MEMORY)}'" for name in sorted(self.left_out))
            what = f"the controller's {fields}" if self.wants_details else "readings, links and memory"
            warn(
                f"{self.path}: {what} took too much room, and the recording is without them. "
                "To keep them, record fewer robots or ticks."
            )

    def close(self) -> None:
        self._spool.close()

    def _meta(self, result: Result, altered: int | None) -> str:
        scenario = self_contained(self._info.scenario, self._snapshots)
        for key, reference in self._info.scenario.code_keys().items():
            value_at(scenario, key[:-1])[key[-1]] = PurePath(reference).name
        meta = {
            "version": layout.FORMAT_VERSION,
            "swarmsim": metadata.version("swarmsim-localization"),
            "scenario": scenario,
            "result": dataclasses.asdict(result),
            "altered": altered if altered is not None and altered < result.ticks else None,
            "fields": _described(self._info.fields),
            "groups": [
                {"controller": group.controller, "fields": _described(group.fields)}
                for group in self._info.groups
            ],
        }
        return json.dumps(meta)

    def _write(self, name: str, member: Any) -> None:
        chunks = self._chunks[name]
        rows, shapes = sum(chunk.shape[0] for chunk in chunks), {chunk.shape[1:] for chunk in chunks}
        is_steady = len(shapes) == 1 and len({chunk.dtype.kind == "U" for chunk in chunks}) == 1
        if is_steady and (rows == self._spooled or name in layout.COUNTED_BY):
            dtype, shape = np.result_type(*{chunk.dtype for chunk in chunks}), (rows, *shapes.pop())
            blocks: Iterator[np.ndarray] = map(self._read, chunks)
        else:  # a plain controller's field that changed its form, or was not always there
            width = max(block.itemsize // 4 for block in self._texts(chunks))
            dtype, shape = np.dtype(f"U{width}"), (self._spooled, len(self._info.team))
            blocks = self._texts(chunks)
        npy.write_array_header_1_0(member, {"descr": dtype.str, "fortran_order": False, "shape": shape})
        for block in blocks:
            member.write(block.astype(dtype, copy=False).tobytes())

    def _read(self, chunk: _Chunk) -> np.ndarray:
        self._spool.seek(chunk.offset)
        data = self._spool.read(math.prod(chunk.shape) * chunk.dtype.itemsize)
        return np.frombuffer(data, chunk.dtype).reshape(chunk.shape)

    def _texts(self, chunks: list[_Chunk]) -> Iterator[np.ndarray]:
        blank, tick = np.full(len(self._info.team), "None"), 0
        for chunk in chunks:
            yield from itertools.repeat(blank, chunk.tick - tick)
            yield from (as_text(row.tolist()) for row in self._read(chunk))
            tick = chunk.tick + chunk.shape[0]
        yield from itertools.repeat(blank, self._spooled - tick)


def _described(fields: dict[str, FieldInfo]) -> dict[str, Any]:
    return {name: field._asdict() for name, field in fields.items()}


def _is_absent(values: np.ndarray | None) -> object:
    return values is None


def _form(values: np.ndarray | None) -> object:
    return None if values is None else (values.dtype.kind, values.shape)
