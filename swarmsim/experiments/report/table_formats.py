"""One table, five formats. Whatever a user named stays text in each of them."""

import html
import json
import math
import numbers
import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rich.cells import cell_len

from swarmsim.experiments.batch.output import CONTROL, NUMBER, csv_line, save_text

_FIGURES = re.compile(r"([-+<>±%/()\[\],.\d\s]|e[-+]\d|to|inf)*")
_MARKDOWN = re.compile(r"[\\`*\[\]|~$#!]|(?<![^\W_])_|_(?![^\W_])")
_LATEX = str.maketrans(
    {
        **{mark: "\\" + mark for mark in "&%$#_{}"},
        **{mark: "{" + mark + "}" for mark in "[]*"},  # at the start of a row, \\ would read them
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "±": r"$\pm$",
    }
)


def show(value: Any) -> str:
    """A value as people read it: a dash for nothing, and about four digits of a fraction."""
    if value is None or (isinstance(value, numbers.Real) and math.isnan(value)):
        return "-"
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
        return f"{value:.0f}" if 1000 <= abs(float(value)) < 1e9 else f"{value:.4g}"
    return CONTROL.sub(" ", json.dumps(value) if isinstance(value, list | dict) else str(value))


def _as_shares(column: Sequence[Any]) -> Sequence[Any]:
    """A column of percentages as fractions. Any other stays as it is."""
    if all(cell is None or (str(cell).endswith("%") and NUMBER.fullmatch(str(cell))) for cell in column):
        return [cell and round(float(cell[:-1]) / 100, 12) for cell in column]
    return column


def _markdown(text: str) -> str:
    return html.escape(_MARKDOWN.sub(r"\\\g<0>", text), quote=False)


@dataclass(frozen=True)
class Table:
    """Cells are text, numbers or None. Where they are formatted, `records` has the figures for CSV."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    note: str = ""
    records: Sequence[Mapping[str, Any]] | None = None

    def text(self) -> str:
        if not self.columns:  # a remark
            return "\n".join([show(self.title), *textwrap.wrap(show(self.note), 100)])
        lines, right = self._shown()
        widths = [max(map(cell_len, column)) for column in zip(*lines)]
        lines.insert(1, ["-" * width for width in widths])

        def pad(cell: str, width: int, to_right: bool) -> str:
            space = " " * (width - cell_len(cell))
            return space + cell if to_right else cell + space

        body = ["  ".join(map(pad, line, widths, right)).rstrip() for line in lines]
        return "\n".join([show(self.title), *body, *textwrap.wrap(show(self.note), 100)])

    def csv(self) -> str:
        """One header line, and one number or name to a cell."""
        if self.records:
            header = list(dict.fromkeys(key for record in self.records for key in record))
            return "".join(map(csv_line, [header, *(map(record.get, header) for record in self.records)]))
        return "".join(map(csv_line, [self.columns, *zip(*map(_as_shares, zip(*self.rows)))]))

    def markdown(self) -> str:
        lines, right = self._shown()
        lines = [list(map(_markdown, line)) for line in lines]
        lines.insert(1, ["--:" if to_right else "---" for to_right in right])
        body = "\n".join(f"| {' | '.join(line)} |" for line in lines)
        return f"### {_markdown(show(self.title))}\n\n{body}\n\n{_markdown(show(self.note))}".rstrip() + "\n"

    def latex(self) -> str:
        """A table environment that needs no package."""
        lines, right = self._shown()
        head, *body = (" & ".join(cell.translate(_LATEX) for cell in line) + r" \\" for line in lines)
        caption = show(f"{self.title}. {self.note}" if self.note else self.title).translate(_LATEX)
        alignment = "".join("r" if to_right else "l" for to_right in right)
        start = [r"\begin{table}", r"\centering", rf"\caption{{{caption}}}"]
        width = sum(max(map(len, column)) + 2 for column in zip(*lines))  # about 70 fit on a plain page
        if width > 70 or len(lines) > 40:
            size = r"\scriptsize" if width > 95 or len(lines) > 50 else r"\footnotesize"
            start.append(size + r"\setlength{\tabcolsep}{3pt}")
        start.append(rf"\begin{{tabular}}{{{alignment}}}")
        rule = r"\hline"
        return "\n".join([*start, rule, head, rule, *body, rule, r"\end{tabular}", r"\end{table}", ""])

    def html(self) -> str:
        (head, *body), right = self._shown()
        styles = [' class="number"' if to_right else "" for to_right in right]

        def row(tag: str, line: list[str]) -> str:
            cells = (f"<{tag}{style}>{html.escape(cell)}</{tag}>" for cell, style in zip(line, styles))
            return f"<tr>{''.join(cells)}</tr>\n"

        note = f'<p class="note">{html.escape(show(self.note))}</p>' if self.note else ""
        return (
            f'<div class="table"><table><caption>{html.escape(show(self.title))}</caption>\n'
            f"<thead>{row('th', head)}</thead><tbody>\n{''.join(row('td', line) for line in body)}"
            f"</tbody></table>{note}</div>"
        )

    def save_csv(self, path: Path) -> None:
        save_text(path, self.csv())

    def _shown(self) -> tuple[list[list[str]], list[bool]]:
        """The header and the rows as text, and which columns hold figures."""
        lines = [list(map(show, line)) for line in [self.columns, *self.rows]]
        return lines, [all(map(_FIGURES.fullmatch, column[1:])) for column in zip(*lines, strict=True)]


def as_text(tables: Iterable[Table]) -> str:
    return "\n\n".join(table.text() for table in tables)


def save_tables(folder: Path, name: str, tables: Sequence[Table], *, csv: Table | None = None) -> None:
    """Write NAME.md, NAME.tex and NAME.csv.

    The last holds `csv`, or else the records of tables with the same columns. Others get a file each:
    NAME.csv, NAME-2.csv and so on.
    """
    save_text(folder / f"{name}.md", "\n".join(table.markdown() for table in tables))
    save_text(folder / f"{name}.tex", "\n".join(table.latex() for table in tables))
    if (
        csv is None
        and tables
        and all(each.records is not None and each.columns == tables[0].columns for each in tables)
    ):
        csv = Table(name, tables[0].columns, [], "", [row for each in tables for row in each.records or ()])
    for number, table in enumerate([csv] if csv else tables, 1):
        table.save_csv(folder / (f"{name}.csv" if number == 1 else f"{name}-{number}.csv"))
