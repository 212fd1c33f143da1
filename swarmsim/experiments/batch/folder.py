"""A batch folder: its manifest, the journal of finished runs, and runs.csv, which is made from the two.

The journal is only ever appended to, a line per run. A line that a crash or a full disk cut short is
ignored, and its run is done again.
"""

import contextlib
import json
import os
import re
import time
from array import array
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from swarmsim.base.errors import InputError
from swarmsim.base.files import read_text, replacing
from swarmsim.base.warning import warn
from swarmsim.experiments.batch.columns import FOLDER_COLUMNS
from swarmsim.experiments.batch.output import csv_line, saving
from swarmsim.experiments.batch.plan import Plan, Row
from swarmsim.experiments.execution.protocol import Answer, versions
from swarmsim.experiments.kinds import KINDS

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
_DIGEST = re.compile("[0-9a-f]{64}")
_MISSING = -1
_SYNC_SECONDS = 5
_MAX_WARNINGS = 100
_OLDER = (
    "The batch began with an earlier swarmsim, so its first rows lack the newer scores, and may differ from "
    "what this one gives. To rule that out, run it into a new folder."
)
_MORE_WARNINGS = f"There are more than {_MAX_WARNINGS} different warnings. The rest are left out."


class Folder:
    """A batch folder opened for reading. Rows stay on disk; memory holds eight bytes for each."""

    def __init__(self, path: Path | str) -> None:
        self.path = Path(path)
        self.inputs = self.path / "inputs"
        self._journal = self.path / "journal.jsonl"
        manifest = _read_manifest(self.path)
        self.kind: str = manifest["kind"]
        self.settings: dict[str, Any] = manifest["settings"]
        self.packages: dict[str, str] = manifest["packages"]
        self.columns = _columns(manifest)
        self.is_older = self.columns != manifest["columns"]
        self.plan = Plan(manifest["cells"], manifest["runs"], manifest["seed"])
        keys = [key for cell in self.plan.cells for key in cell if key not in self.columns]
        self._blank: Row = {**dict.fromkeys([*keys, "seed", *self.columns]), "error": ""}
        self._places = array("q", [_MISSING]) * len(self.plan)  # where each task's line starts
        self._hung_at: dict[int, float] = {}
        self._own: dict[str, tuple[int, int]] = {}  # each column of a user's metric, and where it is first
        self._end = 0  # of the journal's last whole line
        if self._journal.exists():
            self._scan()
        self._warnings_file = self.path / "warnings.txt"
        text = self._warnings_file.read_bytes() if self._warnings_file.exists() else b""
        self.warnings = [line for line in text.decode(errors="replace").splitlines() if line]

    @property
    def done(self) -> int:
        return len(self._places) - self._places.count(_MISSING)

    @property
    def own_columns(self) -> list[str]:
        """The columns of the user's metrics, in an order that does not depend on which run finished first."""
        return sorted(self._own, key=self._own.__getitem__)

    @property
    def runs_begun(self) -> int:
        """The number of seeds, up to the last one that has a row."""
        backward = reversed(range(len(self._places)))
        last = next((number for number in backward if self._places[number] != _MISSING), -1)
        return last // len(self.plan.cells) + 1

    def needs(self, number: int, time_limit: float) -> bool:
        """Whether a task has no row yet, or ran into a lower time limit than this."""
        return self._places[number] == _MISSING or self._hung_at.get(number, time_limit) < time_limit

    def rows(self, cell: int | None = None, curves: bool = False) -> Iterator[Row]:
        """The finished runs of one cell, or of one cell after another, by rising seed."""
        if not self._end:
            return
        count = len(self.plan.cells)
        with self._journal.open("rb") as journal:
            for first in range(count) if cell is None else [cell]:
                for number in range(first, len(self._places), count):
                    if self._places[number] != _MISSING:
                        journal.seek(self._places[number])
                        yield self._row(Answer(*json.loads(journal.readline())), curves)

    def cells(self) -> Iterator[tuple[Mapping[str, Any], list[Row]]]:
        for number, cell in enumerate(self.plan.cells):
            yield cell, list(self.rows(number))

    def print_warnings(self) -> None:
        for message in self.warnings:
            warn(message)

    def add_warnings(self, messages: Iterable[str]) -> None:
        """Print and keep those that are new. Call this only while the folder is locked."""
        for message in messages:
            if message not in self.warnings and len(self.warnings) <= _MAX_WARNINGS:
                self.warnings.append(message if len(self.warnings) < _MAX_WARNINGS else _MORE_WARNINGS)
                with replacing(self._warnings_file) as scratch:
                    scratch.write_text("\n".join(self.warnings) + "\n", "utf-8", "backslashreplace")
                warn(self.warnings[-1])

    def write_csv(self) -> None:
        header = list(self._blank)
        with saving(self.path / "runs.csv") as scratch, scratch.open("wb") as file:
            file.write(csv_line(header).encode())
            file.writelines(_csv_row(row, header) for row in self.rows())

    def refresh_csv(self) -> None:
        """Write runs.csv again, unless a batch is running here and does so itself."""
        with contextlib.suppress(Timeout), FileLock(self.path / ".lock", timeout=0):
            self.write_csv()

    @contextlib.contextmanager
    def appending(self) -> Iterator[Callable[[Answer], Row]]:
        """Yield a function that stores a run. Call this only while the folder is locked."""
        self.write_csv()
        synced = time.monotonic()
        with self._journal.open("ab") as journal:
            journal.truncate(self._end)

            def store(answer: Answer) -> Row:
                nonlocal synced
                self.add_warnings(answer.warnings)
                line = json.dumps(answer[:3], separators=(",", ":")).encode() + b"\n"
                journal.write(line)
                journal.flush()
                width = len(self._own)
                self._note(answer)
                self._end += len(line)
                row = self._row(answer)
                if len(self._own) > width:
                    self.write_csv()
                    return row
                with contextlib.suppress(PermissionError), (self.path / "runs.csv").open("ab") as table:
                    table.write(_csv_row(row, list(self._blank)))
                if time.monotonic() - synced > _SYNC_SECONDS:
                    os.fsync(journal.fileno())
                    synced = time.monotonic()
                return row

            yield store
            os.fsync(journal.fileno())

    def _scan(self) -> None:
        with self._journal.open("rb") as journal:
            for line in journal:
                if not line.endswith(b"\n"):
                    break
                with contextlib.suppress(ValueError, TypeError, IndexError):  # damaged: as good as missing
                    answer = Answer(*json.loads(line))
                    if answer.number >= 0 and isinstance(answer.values, dict):
                        self._note(answer)
                self._end += len(line)

    def _note(self, answer: Answer) -> None:
        self._places[answer.number] = self._end
        self._hung_at.pop(answer.number, None)
        if answer.hung_at is not None:
            self._hung_at[answer.number] = answer.hung_at
        for place, name in enumerate(answer.values.get("metrics", ())):
            if name not in self._own or (answer.number, place) < self._own[name]:
                self._own[name] = answer.number, place
                built_in = {key: value for key, value in self._blank.items() if key not in self._own}
                self._blank = built_in | dict.fromkeys(self.own_columns)

    def _row(self, answer: Answer, curves: bool = False) -> Row:
        row = {**self._blank, **answer.values, **self.plan.task(answer.number)}
        if not curves:
            row.pop("curves", None)
        own = row.pop("metrics", {})
        return row | own


def _csv_row(row: Row, header: list[str]) -> bytes:
    return csv_line(row.get(key) for key in header).encode(errors="backslashreplace")


@contextlib.contextmanager
def locked(path: Path) -> Iterator[None]:
    """Keep other batches out of a folder, making it if need be. The lock dies with this process."""
    if path.exists() and not path.is_dir():
        raise InputError(f"{path}: this is a file. Give --out a folder.")
    visible = path.is_dir() and any(not entry.name.startswith(".") for entry in path.iterdir())
    if visible and not (path / MANIFEST).exists():
        raise InputError(f"{path}: the folder holds other files. Give --out a new or empty folder.")
    if visible:
        _read_manifest(path)
    lock = FileLock(path / ".lock")
    try:
        path.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(f"{path}: in use by another batch. Wait for it, or choose another --out.") from None
    except (PermissionError, NotADirectoryError, FileNotFoundError) as error:
        raise InputError(f"{path}: cannot write there ({error.strerror}). Choose another --out.") from None
    try:
        yield
    finally:
        lock.release()


def set_up(path: Path, plan: Plan, kind: str, settings: Mapping[str, Any], columns: Sequence[str]) -> Folder:
    """Start a batch in a locked folder, or check that the folder holds this very batch."""
    manifest = {
        "version": FORMAT_VERSION,
        "kind": kind,
        "packages": versions(),
        "seed": plan.seed,
        "runs": plan.runs,
        "columns": list(columns),
        "settings": dict(settings),
        "cells": [dict(cell) for cell in plan.cells],
    }
    if (path / MANIFEST).exists():
        old = _read_manifest(path)
        wanted = json.loads(json.dumps(_identity(manifest)))
        difference = _difference(_identity(old), wanted, "")
        difference = difference and _difference(_identity(_with_new_keys(old)), wanted, "")
        if difference:
            raise InputError(
                f"{path}: the folder holds a batch with other settings or other code ({difference}). "
                "Choose another --out, or repeat the command that made it."
            )
        manifest = {**old, "runs": max(plan.runs, Folder(path).runs_begun)}
    with replacing(path / MANIFEST) as scratch:
        scratch.write_text(json.dumps(manifest, indent=1) + "\n", encoding="utf-8")
    for leftover in path.glob(".runs.*.part.csv"):
        leftover.unlink()
    return Folder(path)


def version_warnings(folder: Folder) -> list[str]:
    return [
        f"The batch began with {name} {old} and was resumed with {versions()[name]}, so its rows may differ "
        f"from those of one version alone. To rule that out, run it into a new folder."
        for name, old in folder.packages.items()
        if old != versions().get(name, old)
    ] + [_OLDER] * folder.is_older


def write_files(root: Path, files: Mapping[str, bytes]) -> None:
    for name, content in files.items():
        path = root / name
        if not (path.is_file() and path.read_bytes() == content):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)  # if this is cut short, the next call mends it


def _identity(manifest: dict[str, Any]) -> dict[str, Any]:
    """What must be the same for two sets of rows to belong together."""
    return {
        "kind": manifest["kind"],
        "swarmsim version": manifest["packages"].get("swarmsim"),
        "first seed": manifest["seed"],
        **manifest["settings"],
        "combinations": manifest["cells"],
        "result columns": _columns(manifest),
    }


def _columns(manifest: dict[str, Any]) -> list[str]:
    """A robot batch has the result columns that were added since it began, with empty cells."""
    return list(dict.fromkeys([*manifest["columns"], *FOLDER_COLUMNS * (manifest["kind"] in KINDS)]))


def _with_new_keys(manifest: dict[str, Any]) -> dict[str, Any]:
    """The manifest with the scenario keys that were added since it was written, at their defaults."""
    settings = dict(manifest["settings"])
    if manifest["kind"] in KINDS:
        from swarmsim.scenario.schema import Scenario

        with contextlib.suppress(KeyError, AttributeError, ValueError):  # damaged: shows as a difference
            settings["scenarios"] = {
                file: Scenario.model_validate(data).to_dict() for file, data in settings["scenarios"].items()
            }
    return {**manifest, "settings": settings}


def _difference(old: Any, new: Any, place: str) -> str:
    """The first place where two JSON values differ, in words; empty if there is none."""
    if isinstance(old, dict) and isinstance(new, dict):
        if place and old.keys() != new.keys():
            return _change(place, list(old), list(new))
        parts = ((old.get(key), new.get(key), f"{place}.{key}".lstrip(".")) for key in old | new)
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        parts = ((a, b, f"{place}[{index}]") for index, (a, b) in enumerate(zip(old, new)))
    else:
        return "" if old == new or repr(old) == repr(new) else _change(place, old, new)
    return next(filter(None, (_difference(*part) for part in parts)), "")


def _change(place: str, old: Any, new: Any) -> str:
    if isinstance(old, str) and _DIGEST.fullmatch(old):
        return f"{place} has changed"
    before, after = (text if len(text) < 70 else text[:66] + "..." for text in map(json.dumps, (old, new)))
    return f"{place} was {before} and is now {after}"


def _read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    if not path.is_file():
        problem = f"it has no {MANIFEST}" if folder.is_dir() else "there is no such folder"
        raise InputError(f"{folder}: not a batch folder ({problem}). Name the --out folder of a batch.")
    damaged = InputError(f"{path}: damaged, or not a batch's manifest. Restore it, or use another folder.")
    try:
        manifest = json.loads(read_text(path, 200_000_000))
    except (json.JSONDecodeError, RecursionError):
        raise damaged from None
    if not isinstance(manifest, dict) or not isinstance(manifest.get("version"), int):
        raise damaged
    if manifest["version"] > FORMAT_VERSION:
        raise InputError(
            f"{path}: the folder has format version {manifest['version']}, and this swarmsim reads up to "
            f"{FORMAT_VERSION}. Upgrade swarmsim."
        )
    shape = {"kind": str, "packages": dict, "settings": dict, "columns": list, "cells": list}
    if not all(
        isinstance(manifest.get(key), kind) for key, kind in {**shape, "seed": int, "runs": int}.items()
    ):
        raise damaged
    if not all(isinstance(cell, dict) for cell in manifest["cells"]):
        raise damaged
    return manifest
