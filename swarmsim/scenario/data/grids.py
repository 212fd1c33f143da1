"""A grid of measured values, from a text table or a .npy file."""

import re
from pathlib import Path

import numpy as np

from swarmsim.base.errors import InputError
from swarmsim.base.warning import warn
from swarmsim.scenario import limits
from swarmsim.scenario.data.columns import LATITUDE, LONGITUDE, Role, X, Y, candidates, header_rows
from swarmsim.scenario.data.table import Table, cached, check_cells, is_number, is_value

_PLACES = ((X, Y), (LONGITUDE, LATITUDE), (Role("row", ("row",)), Role("column", ("col|column",))))
_INDEX_NAMES = r"(?i)|unnamed: 0|index|id|rows?|row[ ._]?names?"
_PIVOT = "Pivot it to a row for each y, from the top, and a column for each x."


@cached(size=4)
def read_grid(path: Path, header: bool | None, row_names: bool | None) -> np.ndarray:
    """The values by row, from the top, and column."""
    values = _read_npy(path) if path.suffix.lower() == ".npy" else _read_table(path, header, row_names)
    if min(values.shape) < 2:
        raise InputError(f"{path}: a grid needs at least 2 rows and 2 columns, not {values.shape}.")
    return values


def _read_npy(path: Path) -> np.ndarray:
    try:
        stored = np.lib.format.open_memmap(path, mode="r")  # allocates nothing and unpickles nothing
    except Exception:  # a damaged header fails in many ways
        raise InputError(f"{path}: not a .npy array of numbers. Save one with numpy.save.") from None
    if stored.ndim != 2 or stored.dtype.kind not in "fiub":
        raise InputError(f"{path}: holds {stored.dtype} of shape {stored.shape}. Save a 2D array of numbers.")
    check_cells(path, stored.size, limits.MAX_GRID_CELLS)
    values = np.array(stored, dtype=float, order="C")
    for row, column in np.argwhere(~np.isfinite(values))[:1]:
        raise InputError(f"{path}: the value at [{row}, {column}] is {values[row, column]}. Fill it in.")
    return values


def _read_table(path: Path, header: bool | None, row_names: bool | None) -> np.ndarray:
    table = Table(path, limits.MAX_GRID_CELLS)
    first = next((row for row in range(len(table)) if _holds_values(table.cells(row))), None)
    if first is None:
        raise InputError(f"{path}: no row of numbers. Give one row of values for each row of the grid.")
    if header is None:
        _refuse_points(table, first)
    start, names = _header(table, first, header)
    top = int(table.lines[start - 1]) if names else 0
    is_padded = bool(names) and table.ends_empty(start - 1)  # the header shows that no column is missing
    table.skip(start)
    if not len(table):
        raise InputError(f"{path}: no rows below the header. Add at least 2.")
    width = len(table.cells(0))
    if (wider := table.wider_than(width)) is not None:
        width = len(table.cells(wider))  # the first row then lacks a value, and is refused for it
    has_labels = _has_row_names(table, names, width, top) if row_names is None else row_names
    check_cells(path, (width - has_labels) * len(table), limits.MAX_GRID_CELLS)
    values = table.numbers(range(has_labels, max(width, 2)))
    _warn_of_empty_rows(table, top)
    if not is_padded and all(map(table.ends_empty, range(len(table)))):
        warn(
            f"{table.place(0, width)}: this column is empty in every row and is skipped, so the other "
            "columns span the arena. Fill it in, or remove the delimiter at the end of each row."
        )
    if header is None and names:
        _warn_of_names(table, names[-values.shape[1] :], top)
    elif header is None and min(values.shape) >= 2:
        _check_unlabeled(table, values)
    if row_names is None and not has_labels:
        _warn_of_index(table, values)
    return values


def _holds_values(cells: list[str]) -> bool:
    """Whether a row is data, perhaps with a faulty cell, rather than a title or a header."""
    filled = [cell for cell in cells if cell]
    return 2 * sum(map(is_value, filled)) >= len(filled) or (len(filled) > 1 and len(set(filled)) == 1)


def _refuse_points(table: Table, first: int) -> None:
    for line, below, headings in header_rows(table, within=first + 1):
        if below <= first and any(candidates(x, headings) and candidates(y, headings) for x, y in _PLACES):
            raise InputError(
                f"{table.path}, line {line}: this is a list of points, not a grid of values. {_PIVOT}"
            )


def _counts(cells: list[str], starts: tuple[int, ...] = (0, 1)) -> bool:
    return any(cells == [str(start + i) for i in range(len(cells))] for start in starts)


def _header(table: Table, first: int, header: bool | None) -> tuple[int, list[str]]:
    """The first row of values, and the cells of the header above it if there is one."""
    cells = table.cells(first)
    above = table.cells(first - 1) if first else []
    if len(above) > 1 and len(cells) - len(above) in (0, 1):
        return (first - 1, []) if header is False and len(above) == len(cells) else (first, above)
    is_corner = bool(re.fullmatch(_INDEX_NAMES, cells[0]))
    is_from_r = first + 1 < len(table) and table.has_row_names(first + 1, len(cells))
    if header or (header is None and ((is_corner and _counts(cells[1:])) or (is_from_r and _counts(cells)))):
        return first + 1, cells
    labels = table.texts([0], first + 1)
    is_label = not is_value(cells[0]) and all(map(is_number, cells[1:]))
    if header is None and is_label and labels and all(map(is_number, labels)):
        corner = f"'{cells[0]:.40}'" if cells[0] else "empty"
        raise InputError(
            f"{table.place(first)}: the first cell is {corner}, as when the first row and column are labels. "
            "If they are, put the top row first and write header: true and row_names: true. "
            "If not, put a number there."
        )
    return first, []


def _has_row_names(table: Table, names: list[str], width: int, top: int) -> bool:
    labels = table.texts([0])
    if not any(map(is_value, labels)) and all(labels) and len(set(labels)) == len(labels) > 1:
        return True
    is_short = len(names) == width - 1
    is_index = bool(names) and not is_short and bool(re.fullmatch(_INDEX_NAMES, names[0]))
    is_index |= is_short and table.has_row_names(0, len(names))
    if bool(names) and (is_index != _counts(labels)) and (is_index or is_short):
        raise InputError(
            f"{table.path}, line {top}: the first column could hold labels or values. If they are labels, "
            "put the top row first and write row_names: true. If not, write row_names: false."
        )
    return is_index


def _warn_of_names(table: Table, names: list[str], line: int) -> None:
    """Names that form a series, as V1, V2 or A, B do, are plainly a header. Others may not be."""
    if len({re.sub(r"[-\d.]+|(?<![a-z])[a-z]$", "", name.lower()) for name in names}) > 1:
        warn(
            f"{table.path}, line {line}: '{table.delimiter.join(names):.60}' is skipped as a header. If the "
            "file is a list of points, or this is a row of the grid, mend it. If not, write header: true."
        )


def _warn_of_empty_rows(table: Table, top: int) -> None:
    """pandas writes a row of missing values as delimiters alone."""
    for line in table.empty_rows:
        if table.lines[0] < line <= table.lines[-1] + 1 or (line == top + 1 == table.lines[0] - 1):
            warn(
                f"{table.path}, line {line}: a row of empty cells is skipped, and the other rows span the "
                "arena. Fill it in, or remove it."
            )
            return


def _warn_of_index(table: Table, values: np.ndarray) -> None:
    counts = values[0, 0] in (0, 1) and (np.diff(values[:, 0]) == 1).all()
    if counts and _counts(table.texts([0])) and np.diff(values, 2, axis=0).any():
        warn(
            f"{table.path}: the first column counts the rows, and is read as values. "
            "Write row_names: true to skip it, or row_names: false to keep it."
        )


def _check_unlabeled(table: Table, values: np.ndarray) -> None:
    """Numbers alone may still be column numbers or a list of points."""
    rows, columns = values.shape
    if _counts(table.cells(0), starts=(0,)):
        message = (
            f"{table.place(0)}: this row looks like column numbers, and could be either those or values. "
            "Write header: true to skip it, or header: false to keep it."
        )
        if np.diff(values, 2).any() or not any(cell.isdecimal() for cell in table.cells(1)):
            raise InputError(message)
        warn(f"{message} It is kept, since every row is such a slope.")
    if columns == 3 and rows > 3:
        x, y = len(set(values[:, 0])), len(set(values[:, 1]))
        if rows > 12 or (min(x, y) > 1 and x * y == rows == len(np.unique(values[:, :2], axis=0))):
            warn(
                f"{table.path}: it is read as a grid of {rows} rows and 3 columns, but looks like a list of "
                f"points. {_PIVOT} If it is a grid, write header: false."
            )
