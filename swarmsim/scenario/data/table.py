"""A text file as rows of cells, and chosen columns of it as numbers. No row is dropped for its content."""

import csv
import functools
import math
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from swarmsim.base.errors import InputError
from swarmsim.base.files import read_text
from swarmsim.base.warning import collecting, warn
from swarmsim.scenario import limits

T = TypeVar("T")

_NUMBER = re.compile(r"[-+]?([0-9]++[.,]?[0-9]*+|[.,][0-9]++)([eE][-+]?[0-9]+)?")
_MISSING = (
    r"(?i)[-+]?(nan|inf|infinity)|n[./]?[ad]\.?|null|none|nil|missing|no ?data|not .+|b?[dq]l|b?lo[dq]|"
    r"[-?.*\u2013\u2014]+|[<>≤≥].*|#.*"
)
_SPREADSHEET_ERROR = r"(?i)#(n/a|nv|name\?|[a-z/0]+!)\s*($|[,;\t|]| [-+.\d#])|#{3,}[,;\t|][-\d#]"
_COMMENT = r"(#+|%+|//) *"
_BLANK = ' \t,;|"'
_FULL_WIDTH = {0xFEE0 + ord(character): character for character in "0123456789+-."}
_CHUNK = 100_000  # cells or characters handled at once


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def is_value(cell: str) -> bool:
    """Whether a cell is a number, or stands for a missing one, as ND, #N/A and <LOD do."""
    return is_number(cell) or bool(re.fullmatch(_MISSING, cell))


def cached(size: int) -> Callable[[Callable[..., T]], Callable[..., T]]:
    """Keep a reader's result and warnings until its file changes, so that a batch reads the file once."""

    def decorate(read: Callable[..., T]) -> Callable[..., T]:
        @functools.lru_cache(maxsize=size)
        def stored(stamp: tuple[int, ...], *arguments: Any) -> tuple[T, list[str]]:
            with collecting(quiet=True) as warnings:
                return read(*arguments), warnings

        def current(path: Path, *arguments: Any) -> T:
            if not path.is_file():
                raise InputError(f"{path}: no such file. Check the name and the folder.")
            status = path.stat()
            result, warnings = stored(
                (status.st_mtime_ns, status.st_ctime_ns, status.st_size), path, *arguments
            )
            for message in warnings:
                warn(message)
            return result

        return current

    return decorate


def check_cells(path: Path, cells: int, limit: int) -> None:
    if cells > limit:
        raise InputError(f"{path}: about {cells:,} cells are over the limit of {limit:,}. Thin it.")


class Table:
    """The rows of a file that are neither empty nor comments, with their line numbers."""

    def __init__(self, path: Path, max_cells: int | None = None) -> None:
        self.path = path
        text = read_text(path, limits.MAX_DATA_BYTES)
        for odd, plain in (("\u2212", "-"), ("\u00a0", " "), ("\u200b", "")):
            text = text.replace(odd, plain)
        if not text.isascii():
            text = text.translate(_FULL_WIDTH)
        text = re.sub(r"\A\"?sep=.\"?(?=\n)", "", text)  # Excel's hint
        self.delimiter = _delimiter(text)
        if max_cells and (cells := self._count_cells(text)) > 1.01 * max_cells:  # the rest may be labels
            check_cells(path, cells, max_cells)
        if " # " in text:
            text = re.sub(r'(?m)(?<=\d) +# [^"\n]*$', "", text)
        if self.delimiter == " ":
            text = text.replace("\t", " ")
        self.comments: list[tuple[int, str]] = []  # line and text, without the comment's mark
        self.empty_rows: list[int] = []  # the lines that hold only delimiters
        self._keep_rows(text.split("\n"), '"' in text)
        if not self.rows:
            raise InputError(f"{path}: the file is empty, or holds only comments. Add its rows.")

    def _count_cells(self, text: str) -> int:
        if self.delimiter != " ":
            return text.count(self.delimiter) + text.count("\n")
        return sum(len(text[start : start + _CHUNK].split()) for start in range(0, len(text), _CHUNK))

    def _keep_rows(self, lines: list[str], has_quotes: bool) -> None:
        keep = np.ones(len(lines), dtype=bool)
        if has_quotes:
            self._join_quoted(lines)
        for i in [i for i, line in enumerate(lines) if line[:1] in ' \t,;|"#%/']:
            start = lines[i].lstrip(' "')
            if not start.strip(_BLANK):
                keep[i] = False
                if self.delimiter != " " and self.delimiter in start:
                    self.empty_rows.append(i + 1)
            elif start.startswith(("#", "%", "//")) and not re.match(
                _SPREADSHEET_ERROR, start.replace('"', "")
            ):
                keep[i] = False
                self.comments.append((i + 1, re.sub(_COMMENT, "", lines[i], count=1)))
        if keep.sum() <= 1:  # rows that are all numbered #1, #2 and so on are not commented out
            keep[[line - 1 for line, _ in self.comments if re.match(r'"?#\d', lines[line - 1])]] = True
        kept = np.flatnonzero(keep)
        self.rows, self.lines = [lines[i] for i in kept.tolist()], kept + 1

    def _join_quoted(self, lines: list[str]) -> None:
        """Put a quoted cell that holds line breaks on one line, and leave the other lines empty."""
        opens = rf'(^|{re.escape(self.delimiter)}) *"([^"]|"")*+$'
        odd = iter([i for i, line in enumerate(lines) if line.count('"') % 2])
        for first in odd:
            if not re.match(_COMMENT, lines[first]) and re.search(opens, lines[first]):
                if (last := next(odd, None)) is None:
                    raise InputError(
                        f"{self.path}, line {first + 1}: a quote is not closed. Check the quotes."
                    )
                lines[first : last + 1] = [" ".join(lines[first : last + 1])] + [""] * (last - first)

    def __len__(self) -> int:
        return len(self.rows)

    def place(self, row: int, column: int | None = None) -> str:
        return f"{self.path}, line {self.lines[row]}" + ("" if column is None else f", column {column + 1}")

    def skip(self, count: int) -> None:
        """Leave out the first rows: a title or a header."""
        self.rows, self.lines = self.rows[count:], self.lines[count:]

    def _split(self, text: str) -> list[str]:
        if '"' not in text:
            return text.split(None if self.delimiter == " " else self.delimiter)
        try:
            return next(csv.reader([text.strip(" ")], delimiter=self.delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"{self.path}: {error}, in '{text:.40}'. Check the quotes.") from None

    def split(self, text: str) -> list[str]:
        """A line's cells, without the empty ones at its end."""
        cells = [cell.strip() for cell in self._split(text)]
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def cells(self, row: int) -> list[str]:
        return self.split(self.rows[row])

    def ends_empty(self, row: int) -> bool:
        return not self._split(self.rows[row])[-1].strip()

    def has_row_names(self, row: int, names: int) -> bool:
        """Whether a row is as R's write.table saves it: a quoted name that the header has no cell for."""
        text = self.rows[row].strip()
        return len(self.cells(row)) == names + 1 and text.startswith('"') and text.count('"') < 2 * names + 2

    def wider_than(self, width: int) -> int | None:
        """The first row that has more cells."""
        mark = self.delimiter
        for row, text in enumerate(self.rows):
            if text.count(mark) >= width and len(self._split(text)) > width and len(self.split(text)) > width:
                return row
        return None

    def texts(self, columns: Sequence[int], start: int = 0, stop: int | None = None) -> list[str]:
        """The cells of these columns, row after row."""
        padding = [""] * (max(columns) + 1)
        rows = (self._split(text) + padding for text in self.rows[start:stop])
        return [cells[column].strip() for cells in rows for column in columns]

    def numbers(self, columns: Sequence[int]) -> np.ndarray:
        """These columns, shape (rows, columns). A cell that is not one finite number is refused."""
        try:
            mark = None if self.delimiter == " " else self.delimiter
            values = np.loadtxt(
                self.rows, delimiter=mark, usecols=columns, comments=None, quotechar='"', ndmin=2
            )
            is_plain = len(values) == len(self) and np.isfinite(values).all()
        except ValueError:
            is_plain = False
        if not is_plain:
            values = np.concatenate(list(self._convert(columns))).reshape(len(self), len(columns))
        self._warn_of_dotted_thousands(columns)
        return values

    def _convert(self, columns: Sequence[int]) -> Iterator[np.ndarray]:
        """The slower way, which reads decimal commas and finds the faulty cell."""
        step = max(1, _CHUNK // len(columns))
        first_comma, has_points, all_like_thousands = None, False, True
        for start in range(0, len(self), step):
            cells = self.texts(columns, start, start + step)
            joined = "\n".join(cells)
            try:
                values = np.array(list(map(float, joined.replace(",", ".").split("\n"))))
            except ValueError:
                values = np.array([_to_float(cell) for cell in cells])
            if "_" in joined:  # which Python alone reads as a separator
                values[["_" in cell for cell in cells]] = math.nan
            for i in np.flatnonzero(~np.isfinite(values))[:1]:
                place = self.place(start + i // len(columns), columns[i % len(columns)])
                raise InputError(f"{place}: {_fault(cells[i])}")
            has_points |= "." in joined
            if "," in joined and all_like_thousands:
                commas = [i for i, cell in enumerate(cells) if "," in cell]
                row, column = divmod(commas[0], len(columns))
                first_comma = first_comma or (self.place(start + row, columns[column]), cells[commas[0]])
                all_like_thousands = all(re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", cells[i]) for i in commas)
            yield values
        if first_comma and (has_points or all_like_thousands):
            raise InputError(
                f"{first_comma[0]}: the comma in '{first_comma[1]}' could mark decimals or thousands. "
                "Write decimals with a point, and no thousands separators."
            )

    def _warn_of_dotted_thousands(self, columns: Sequence[int]) -> None:
        """0, 500, 1.000, 1.500 in one column: no program writes decimals in that way."""
        columns = columns[:8]
        cells = self.texts(columns, 0, 2000 if len(self.rows[0]) < 1000 else 50)
        for offset, column in enumerate(columns):
            own = cells[offset :: len(columns)]
            padded = [row for row, cell in enumerate(own) if "." in cell and cell.endswith("0")]
            has_bare = any("." not in cell for cell in own)
            if padded and has_bare and all(re.fullmatch(r"-?(\d{1,3}|[1-9]\d{0,2}\.\d{3})", c) for c in own):
                warn(
                    f"{self.place(padded[0], column)}: the point in '{own[padded[0]]}' is read as a decimal "
                    "point. If it marks thousands, save the file without separators."
                )


def _to_float(cell: str) -> float:
    return float(cell.replace(",", ".")) if is_number(cell) else math.nan


def _fault(cell: str) -> str:
    if not cell:
        return "the cell is empty. Put a number there."
    if re.fullmatch(r"[-+]?\d{1,3}([,.' \u2019\u202f]\d{3})+([.,]\d+)?", cell):
        return f"'{cell:.40}' has thousands separators. Save the file without them."
    return f"'{cell:.40}' is not a number. Put a number there."


def _delimiter(text: str) -> str:
    """Judged by the last lines that hold digits, since a title at the top may hold anything."""
    lines = text[-10 * _CHUNK :].rsplit("\n", 200)[-200:]
    lines = [line for line in lines if re.search(r"[0-9]|,.*,", line)]
    lines = [line for line in lines if not re.match(rf" *{_COMMENT}", line)] or lines
    lines = [re.sub(r'"[^"]*"| # .*|(?<=,)\t', "", line).strip(" ") for line in lines[len(lines) // 2 :]]
    return next((mark for mark in ";\t|," if 2 * sum(mark in line for line in lines) > len(lines)), " ")
