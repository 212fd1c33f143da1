"""Tables of named columns: finding the header, and the column that plays each role."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from swarmsim.base.errors import InputError, suggest
from swarmsim.base.warning import warn
from swarmsim.scenario.data import dates
from swarmsim.scenario.data.table import Table, is_number, is_value
from swarmsim.scenario.units import METERS, SECONDS

_HEADER_WITHIN = 1000  # rows
_PROSE = {"and", "are", "at", "from", "in", "is", "of", "the"}  # words that mark a comment as no header


@dataclass(frozen=True)
class Role:
    """What a column is wanted for."""

    key: str  # its name under a scenario's `columns`
    names: tuple[str, ...]  # patterns for the words of its usual headings, the most likely first
    not_in: str | None = None  # a pattern for the units that rule a column out
    dated: bool = False  # it may hold dates
    any_name: bool = False  # failing those names, it is the one named column that is left
    optional: bool = False


class Heading(NamedTuple):
    text: str  # as written
    name: str  # its words in lower case: `pose.position.x [m]` is "pose position x"
    unit: str


class Column(NamedTuple):
    heading: Heading
    values: np.ndarray
    is_date: bool = False  # the values are then seconds


class Columns(NamedTuple):
    by_key: dict[str, Column]
    lines: np.ndarray  # each row's line in the file


def _axis(letter: str, direction: str, number: int) -> Role:
    words = "pos|position|translation|location|loc|coord|coordinate|center|centroid|world|utm"
    usual = rf"(.* )?({words}) ?{letter}|{letter} ?({words})|[tp] ?{letter}|p rs r {letter}|points {number}"
    return Role(letter, (letter, usual, rf"(utm )?{direction}(ing)?"))


X, Y = _axis("x", "east", 0), _axis("y", "north", 1)
LONGITUDE = Role("longitude", ("(.* )?(lon|long|lng|longitude)( deg)?",))
LATITUDE = Role("latitude", ("(.* )?(lat|latitude)( deg)?",))


def heading(text: str) -> Heading:
    name, unit = text.lower(), ""
    if bracket := re.search(r"[(\[]([^)\]]*)", name):
        name, unit = name[: bracket.start()], bracket[1].strip()
    words = re.findall(r"[^\W_]+|°", name)
    if len(words) > 1 and not unit and (words[-1] in METERS or words[-1] in SECONDS):
        unit = words.pop()
        words = words[:-1] if words[-1] == "in" else words
    return Heading(text, " ".join(words), unit)


def candidates(role: Role, headings: Sequence[Heading]) -> list[list[int]]:
    """The columns that a role's names fit, in groups from the most likely."""
    allowed = [
        i for i, each in enumerate(headings) if not (role.not_in and re.search(role.not_in, each.unit))
    ]
    groups = [[i for i in allowed if re.fullmatch(names, headings[i].name)] for names in role.names]
    return [group for group in groups if group]


def header_rows(table: Table, within: int = _HEADER_WITHIN) -> Iterator[tuple[int, int, list[Heading]]]:
    """What could be the header, with its line and the row below it: first the rows, then the comments."""
    first_numbers = None
    for row in range(min(len(table), within)):
        cells = table.cells(row)
        if 2 * sum(map(is_number, cells)) < len(cells) or not any(map(is_value, cells[-1:])):
            yield int(table.lines[row]), row + 1, _headings(cells)
        elif first_numbers is None:
            first_numbers = row
    row = first_numbers or 0
    above = [comment for comment in table.comments if comment[0] < table.lines[row]]
    for line, text in reversed(above[-_HEADER_WITHIN:]):
        text = re.sub(r"^[A-Za-z ]+: ", "", text)  # as in "# columns: t x y"
        width, delimited = len(table.cells(row)), table.split(text)
        for cells in (delimited, re.split(r"[\s,;]+", text.strip())):
            headings = _headings(cells)
            may_be_wider = cells is delimited and table.delimiter != " "  # a row's last cells may be empty
            fits = len(headings) == width or (may_be_wider and len(headings) > width)
            if fits and not _PROSE.intersection(cells):
                yield line, row, headings


def _headings(cells: list[str]) -> list[Heading]:
    """A cell that is only a unit belongs to the one before, as when spaces part `t (s) x (m)`."""
    joined: list[str] = []
    for cell in cells:
        if joined and re.fullmatch(r"[(\[].*[)\]]", cell):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return [heading(cell) for cell in joined]


def read_columns(path: Path, roles: Sequence[Role], chosen: Mapping[str, str | int] | None = None) -> Columns:
    """A column of numbers for each role: the one `chosen` by name or number from 1, or else by its heading.

    A file without a header must have one column for each role that is not optional, in their order.
    """
    table, chosen = Table(path), dict(chosen or {})
    headings, found = _find_columns(table, roles, chosen)
    dated = {role.key for role in roles if role.dated and role.key in found}
    dated = {key for key in dated if re.match(r"\d+(:|[-/.]\d+[-/.])", table.texts([found[key]], 0, 1)[0])}
    plain = [key for key in found if key not in dated]
    numbers = table.numbers([found[key] for key in plain])
    columns = {key: Column(headings[found[key]], numbers[:, i]) for i, key in enumerate(plain)}
    for key in dated:
        columns[key] = Column(headings[found[key]], _dates(table, found[key], headings), is_date=True)
    return Columns(columns, table.lines)


def _find_columns(
    table: Table, roles: Sequence[Role], chosen: dict[str, str | int]
) -> tuple[list[Heading], dict[str, int]]:
    """The headings and each role's column. It leaves only the rows of data in the table."""
    needed = [role for role in roles if not role.optional or role.key in chosen]
    by_name = [role for role in needed if not isinstance(chosen.get(role.key), int) and not role.any_name]

    def score(headings: list[Heading]) -> int:
        return sum(bool(_options(role, headings, chosen)) for role in by_name)

    headers = list(header_rows(table))
    if not by_name:  # then the header is the last row of words above the numbers
        top = next((row for row in range(len(table)) if any(map(is_value, table.cells(row)))), 0)
        headers = [header for header in headers if header[1] == top][:1]
    best = max(headers, key=lambda header: score(header[2]), default=None)
    if best is None or (
        by_name and not score(best[2]) and not any(isinstance(c, str) for c in chosen.values())
    ):
        return _without_header(table, needed, chosen, best)
    line, below, headings = best
    place = f"{table.path}, line {line}"
    table.skip(below)
    if len(table) and table.has_row_names(0, len(headings)):
        headings = [heading(""), *headings]
    headings = _with_row_of_units(table, headings)
    if not len(table):
        raise InputError(f"{table.path}: no rows below the header. Add at least one.")
    found: dict[str, int] = {}
    for role in sorted(roles, key=lambda role: role.any_name):
        if (column := _choose(table, role, headings, chosen, found, place)) is not None:
            found[role.key] = column
    if len(set(found.values())) < len(found):
        raise InputError(f"{place}: one column would serve twice. Name each under columns.")
    if (row := table.wider_than(len(headings))) is not None:
        raise InputError(
            f"{table.place(row)}: more cells than the header has. "
            "Name every column and, with commas between cells, write decimals with a point."
        )
    return headings, found


def _options(role: Role, headings: list[Heading], chosen: dict[str, str | int]) -> list[list[int]]:
    choice = chosen.get(role.key)
    if choice is None:
        return candidates(role, headings)
    if isinstance(choice, int):
        return [[choice - 1]] if choice <= len(headings) else []
    groups = [
        [i for i, each in enumerate(headings) if each.text == choice],
        [i for i, each in enumerate(headings) if heading(choice)[1:] in (each[1:], (each.name, ""))],
    ]
    return [group for group in groups if group][:1]


def _choose(
    table: Table,
    role: Role,
    headings: list[Heading],
    chosen: dict[str, str | int],
    found: dict[str, int],
    place: str,
) -> int | None:
    groups = _options(role, headings, chosen)
    written = [each.text for each in headings if each.text]
    if not groups and role.key in chosen:
        raise InputError(
            f"{place}: there is no column '{chosen[role.key]}'. {suggest(str(chosen[role.key]), written)}"
        )
    if not groups and role.any_name:
        left = [i for i, each in enumerate(headings) if each.name and i not in found.values()]
        groups = [left] if len(left) == 1 else []
    if not groups and role.optional:
        return None
    if not groups:
        is_geographic = role in (X, Y) and candidates(LONGITUDE, headings) and candidates(LATITUDE, headings)
        cure = "Project longitude and latitude to meters first, or say" if is_geographic else "Say"
        raise InputError(
            f"{place}: no column is known as {role.key}, among {', '.join(written):.200}. "
            f"{cure} which it is, as in columns: {{{role.key}: NAME}}."
        )
    others = [i for group in groups for i in group if headings[i].text != "T"]
    if role.dated and others and len(capital := [i for i in groups[0] if i not in others]) == 1:
        is_time = len(groups[0]) == 1 and _is_time(table, capital[0], others[0])
        groups = [capital] if is_time else [[i for i in groups[0] if i in others] or others[:1]]
        warn(
            f"{place}: 'T' could be a time or a temperature, and '{headings[groups[0][0]].text}' is taken as "
            f"the time. To settle it, write columns: {{{role.key}: NAME}}."
        )
    if len(groups[0]) > 1:
        first, second = (headings[i].text for i in groups[0][:2])
        raise InputError(
            f"{place}: {role.key} could be either of two columns, '{first}' and '{second}'. "
            f"Say which, by name or number, as in columns: {{{role.key}: {groups[0][0] + 1}}}."
        )
    return groups[0][0]


def _is_time(table: Table, column: int, counter: int) -> bool:
    """Whether a column starts at 0, or rises in step with a column that counts the rows' time."""
    try:
        values, counts = table.numbers([column, counter]).T
    except InputError:
        return False
    return values[0] == 0 or bool(
        np.ptp(values) and np.ptp(counts) and np.corrcoef(values, counts)[0, 1] > 0.999
    )


def _with_row_of_units(table: Table, headings: list[Heading]) -> list[Heading]:
    """Loggers put the units in a row of their own, below the names."""
    units = [cell.strip("()[]").lower() for cell in table.cells(0)] if len(table) else []
    if any(map(is_number, units)) or not any(unit in METERS or unit in SECONDS for unit in units):
        return headings
    table.skip(1)
    return [
        each._replace(unit=unit or each.unit) for each, unit in zip(headings, units + [""] * len(headings))
    ]


def _without_header(
    table: Table,
    roles: list[Role],
    chosen: dict[str, str | int],
    words: tuple[int, int, list[Heading]] | None,
) -> tuple[list[Heading], dict[str, int]]:
    if words and words[1] == 1 < len(table) and len(words[2]) == 1 and not is_value(words[2][0].text):
        table.skip(1)  # a title
    keys, cells = [role.key for role in roles], table.cells(0)
    found = {key: number - 1 for key, number in chosen.items() if isinstance(number, int)}
    if len(found) < len(keys):
        is_data = len(cells) == len(keys) and any(map(is_value, cells))
        if chosen or not is_data or table.wider_than(len(keys)) is not None:
            numbered = ", ".join(f"{key}: {number}" for number, key in enumerate(keys, start=1))
            raise InputError(
                f"{table.place(0)}: no header names the columns. Add a row of names with {', '.join(keys)}, "
                f"or give each column's name or number, as in columns: {{{numbered}}}."
            )
        found = {key: column for column, key in enumerate(keys)}
    if cells == [str(column) for column in range(len(cells))]:
        warn(f"{table.place(0)}: this row is read as data. If it numbers the columns, put their names there.")
    return [heading("")] * (max(found.values()) + 1), found


def _dates(table: Table, column: int, headings: list[Heading]) -> np.ndarray:
    texts = table.texts([column])
    is_clock = bool(re.match(r"\d+:", texts[0]))
    days = [i for i, each in enumerate(headings) if each.name == "date" and i != column]
    if is_clock and days:
        texts, is_clock = [f"{day} {clock}" for day, clock in zip(table.texts(days[:1]), texts)], False
    day_first = dates.is_day_first(texts)
    seconds = np.array([dates.date_seconds(text, day_first) for text in texts], dtype=float)
    for row in np.flatnonzero(np.isnan(seconds))[:1]:
        either = dates.date_seconds(texts[row], True) and dates.date_seconds(texts[row], False)
        fault = "could have the day or the month first" if either else "is not a whole date or time"
        raise InputError(
            f"{table.place(row, column)}: '{texts[row]:.40}' {fault}. Write it as 2024-06-10 08:00:50."
        )
    if is_clock:  # a step back of over half a day has passed midnight
        seconds[1:] += dates.DAY * np.cumsum(np.diff(seconds) < -dates.DAY / 2)
    return seconds
