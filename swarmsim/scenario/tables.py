"""Tracks and grids from CSV and .npy files, as spreadsheets and loggers save them."""

import csv
import functools
import io
import math
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from swarmsim.base.errors import InputError
from swarmsim.base.files import read_text
from swarmsim.scenario import limits
from swarmsim.scenario.schema import GridField, TrackPath

_NUMBER = re.compile(r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]+)?")
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")
_MISSING = {"nan", "na", "n/a", "#n/a", "null", "none", "inf", "-inf", "-"}
_TRACK_NAMES = {"t": "t", "time": "t", "tick": "t", "x": "x", "y": "y"}


class _Row(NamedTuple):
    line: int
    cells: list[str]


def track_samples(track: TrackPath) -> np.ndarray:
    """Rows of t, x and y, in the order of time."""
    if track.file is None:
        return np.array(track.samples, dtype=float).reshape(-1, 3)
    return _read_track(Path(track.file), _stamp(Path(track.file)))


def grid_values(grid: GridField) -> np.ndarray:
    """The values by row, from the top, and column."""
    if grid.file is None:
        return np.array(grid.values, dtype=float)
    return _read_grid(Path(grid.file), _stamp(Path(grid.file)))


def _stamp(path: Path) -> tuple[int, ...]:
    """Changes when the file does, so that a batch reads it once and a reload reads it again."""
    if not path.is_file():
        raise InputError(f"{path}: no such file. Check the name and the folder.")
    status = path.stat()
    return status.st_mtime_ns, status.st_ctime_ns, status.st_size


@functools.lru_cache(maxsize=64)
def _read_track(path: Path, stamp: tuple[int, ...]) -> np.ndarray:
    rows = _read_rows(path)
    header = next((i for i, row in enumerate(rows) if {"t", "x", "y"} <= set(_column_names(row))), None)
    if header is not None:
        names = _column_names(rows[header])
        if any(names.count(name) > 1 for name in "txy"):
            raise InputError(f"{path}, line {rows[header].line}: t, x or y heads two columns. Rename one.")
        columns, rows = [names.index(name) for name in "txy"], rows[header + 1 :]
        for row in rows:
            if any(row.cells[len(names) :]):
                raise InputError(
                    f"{path}, line {row.line}: more cells than the header has. "
                    "With commas between cells, write decimals with a point."
                )
    elif all(len(row.cells) == 3 for row in rows) and all(map(_NUMBER.fullmatch, rows[0].cells)):
        columns = [0, 1, 2]
    else:
        raise InputError(f"{path}, line {rows[0].line}: no header names the columns. Add the row: t,x,y")
    if not rows:
        raise InputError(f"{path}: no rows below the header. Add at least one.")
    samples = _numbers(path, rows, columns)
    order = np.argsort(samples[:, 0], kind="stable")
    for earlier, later in zip(order, order[1:]):  # noqa: RUF007
        if samples[earlier, 0] == samples[later, 0] and (samples[earlier] != samples[later]).any():
            raise InputError(
                f"{path}, line {rows[later].line}: line {rows[earlier].line} gives another place "
                "for the same t. Keep one."
            )
    return samples[order]


def _column_names(row: _Row) -> list[str | None]:
    """A header's cells as t, x, y or None, whatever their case and with units such as (m) left off."""
    return [_TRACK_NAMES.get(re.sub(r"^#\s*|\s*[(\[].*", "", cell).lower()) for cell in row.cells]


@functools.lru_cache(maxsize=4)
def _read_grid(path: Path, stamp: tuple[int, ...]) -> np.ndarray:
    values = _read_npy(path) if path.suffix.lower() == ".npy" else _read_csv_grid(path)
    if min(values.shape) < 2:
        raise InputError(f"{path}: a grid needs at least 2 rows and 2 columns, not {values.shape}.")
    return values


def _read_csv_grid(path: Path) -> np.ndarray:
    rows = _read_rows(path)
    first = next((i for i, row in enumerate(rows) if _holds_values(row)), None)
    if first is None:
        raise InputError(f"{path}: no row of numbers. Give one row of values for each row of the grid.")
    for header in rows[:first]:
        if {"x", "y"} <= set(_column_names(header)):
            raise InputError(
                f"{path}, line {header.line}: this is a list of points, but a grid holds values alone. "
                "Pivot it to a row for each y, from the top, and a column for each x."
            )
    rows = rows[first:]
    numbering = [str(column) for column in range(len(rows[0].cells))]
    if rows[0].cells == numbering and rows[1:] and not any(cell.isdecimal() for cell in rows[1].cells):
        raise InputError(
            f"{path}, line {rows[0].line}: this row looks like column numbers. "
            "Remove it or, if they are values, write the first as 0.0."
        )
    if not rows[0].cells[0] and all(row.cells[0] for row in rows[1:]):
        raise InputError(
            f"{path}, line {rows[0].line}: the first cell is empty, as when the first row and column are "
            "labels. Save only the values."
        )
    width = max(len(row.cells) for row in rows)
    _check_cells(path, width * len(rows))
    return _numbers(path, rows, list(range(width)))


def _holds_values(row: _Row) -> bool:
    """Whether a row is data, perhaps with a faulty cell, rather than a title or a header."""
    values = sum(bool(_NUMBER.fullmatch(cell)) or cell.lower() in _MISSING for cell in row.cells)
    return 2 * values >= sum(map(bool, row.cells))


def _check_cells(path: Path, cells: int) -> None:
    if cells > limits.MAX_GRID_CELLS:
        raise InputError(f"{path}: {cells:,} cells are over the limit of {limits.MAX_GRID_CELLS:,}. Thin it.")


def _read_npy(path: Path) -> np.ndarray:
    try:
        stored = np.lib.format.open_memmap(path, mode="r")  # allocates nothing and unpickles nothing
    except Exception:  # a damaged header fails in many ways
        raise InputError(f"{path}: not a .npy array of numbers. Save one with numpy.save.") from None
    if stored.ndim != 2 or stored.dtype.kind not in "fiub":
        raise InputError(f"{path}: holds {stored.dtype} of shape {stored.shape}. Save a 2D array of numbers.")
    _check_cells(path, stored.size)
    values = np.array(stored, dtype=float, order="C")
    for row, column in np.argwhere(~np.isfinite(values))[:1]:
        raise InputError(f"{path}: the value at [{row}, {column}] is {values[row, column]}. Fill it in.")
    return values


def _read_rows(path: Path) -> list[_Row]:
    """The rows that are not empty, without their trailing empty cells."""
    text = read_text(path, limits.MAX_DATA_BYTES).replace("\u2212", "-").replace("\u00a0", " ")
    text = re.sub(r"\A\"?sep=.\"?(?=\n)", "", text)  # Excel's hint
    delimiter = _delimiter(text)
    if delimiter == " ":
        text = re.sub(r"(?m)^ +", "", text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows = []
    try:
        for cells in reader:
            cells = [cell.strip() for cell in cells]
            while cells and not cells[-1]:
                cells.pop()
            if cells[:1] == ["#"]:  # the header that numpy.savetxt writes
                cells = ["# " + "".join(cells[1:2]), *cells[2:]]
            is_comment = cells and cells[0].startswith("#") and not _NUMBER.fullmatch(cells[-1])
            row = _Row(reader.line_num, cells)
            if cells and not (is_comment and "x" not in _column_names(row)):
                rows.append(row)
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}. Check the quotes.") from None
    if not rows:
        raise InputError(f"{path}: the file is empty. Add its rows.")
    return rows


def _delimiter(text: str) -> str:
    """Judged by the last lines that hold digits, since a title at the top may hold anything."""
    lines = [
        line for line in text.rsplit("\n", 200)[-200:] if re.search(r"[0-9]|,.*,", line) and line[0] != "#"
    ]
    lines = [re.sub(r'"[^"]*"', "", line) for line in lines[len(lines) // 2 :]]
    return next((mark for mark in ";\t|," if 2 * sum(mark in line for line in lines) > len(lines)), " ")


def _numbers(path: Path, rows: list[_Row], columns: list[int]) -> np.ndarray:
    values = np.empty((len(rows), len(columns)))
    commas: list[tuple[str, str]] = []
    has_points = False
    for i, row in enumerate(rows):
        for j, column in enumerate(columns):
            cell = row.cells[column] if column < len(row.cells) else ""
            values[i, j] = float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else math.nan
            if not math.isfinite(values[i, j]):
                found = f"'{cell:.40}' is not a number" if cell else "the cell is empty"
                raise InputError(
                    f"{path}, line {row.line}, column {column + 1}: {found}. Put a number there."
                )
            has_points |= "." in cell
            if "," in cell:
                commas.append((f"{path}, line {row.line}, column {column + 1}", cell))
    if commas and (has_points or all(_THOUSANDS.fullmatch(cell) for _, cell in commas)):
        raise InputError(
            f"{commas[0][0]}: the comma in '{commas[0][1]}' could mark decimals or thousands. "
            "Write decimals with a point, and no thousands separators."
        )
    return values
