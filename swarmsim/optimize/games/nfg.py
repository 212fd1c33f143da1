"""Reading Gambit's .nfg files, in the payoff form and the outcome form."""

import math
import re
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np

from swarmsim.base.errors import InputError
from swarmsim.base.files import read_text
from swarmsim.optimize.games.game import Game

MAX_BYTES = 20_000_000
MAX_PLAYERS = 30
MAX_STRATEGIES = 500  # of all players together
MAX_PAYOFFS = 1_000_000
_MAX_MAGNITUDE = 1e150
_MAX_DIGITS = 600  # a longer decimal is rounded to a float

_HEADER = re.compile(r"^[^\S\n]*(?=NFG\s+\d)", re.IGNORECASE | re.MULTILINE)
_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*+"|“[^”"]*+[”"]|[{}"]|[^\s{}";\u200b]+', re.DOTALL)
_DECIMAL = re.compile(r"[-+]?(\d++\.?\d*+|\.\d++)(e[-+]?\d++)?", re.IGNORECASE | re.ASCII)
_RATIONAL = re.compile(r"[-+]?\d{1,300}/0*[1-9]\d{0,299}", re.ASCII)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_BLANKS = re.compile(r"[\s\x00-\x1f\x7f-\x9f]+")


class _Token(NamedTuple):
    text: str  # empty at the end of the file
    offset: int

    @property
    def quoted(self) -> bool:
        return len(self.text) > 1 and self.text[0] in '"“' and self.text[-1] in '"”'


def read_game(path: Path) -> Game:
    return parse_game(read_text(path, MAX_BYTES), str(path))


def parse_game(text: str, source: str) -> Game:
    """`source` names the file in messages."""
    header = _HEADER.search(text)  # whatever stands above it is a note
    if header:
        return _Reader(text, header.end(), source).game()
    if not text.strip():
        raise InputError(f"{source}: the file is empty. Save a game in it, in Gambit's .nfg format.")
    if "\x1b[" in text:
        raise InputError(f"{source}: the file holds a terminal's color codes. Save it again as plain text.")
    if text.lstrip()[:3].upper() == "EFG":
        raise InputError(f"{source}: this game is in extensive form. In Gambit, export it as an .nfg file.")
    raise InputError(f"{source}, line 1: this is not a Gambit .nfg file, which begins with NFG 1 R.")


class _Reader:
    def __init__(self, text: str, start: int, source: str) -> None:
        self.text, self.source = text, source
        self._tokens = (_Token(match[0], match.start()) for match in _TOKEN.finditer(text, start))
        self.next = _Token("", start)
        self.take()

    def game(self) -> Game:
        self.take()
        version = self.take()
        if version.text != "1":
            raise self.error(version, f"only version 1 of the format can be read, not {version.text[:20]!r}.")
        if self.next.text.upper() not in ("R", "D"):
            raise self.unexpected("R or D after NFG 1")
        self.take()
        title = self.name() if self.next.quoted else ""
        start = self.next
        players = self.names("player", MAX_PLAYERS)
        strategies = self.strategies(len(players))
        sizes = [len(names) for names in strategies]
        cells = math.prod(sizes)
        if cells * len(players) > MAX_PAYOFFS:
            raise self.error(start, f"the game has more payoffs than the limit of {MAX_PAYOFFS:,}.")
        if self.next.quoted:  # a comment
            self.take()
        if self.next.text == "{":
            table = self.outcomes(len(players), cells)
        else:
            table = np.array(self.payoffs(cells * len(players), "the game", ""), object).reshape(cells, -1)
        # The first player's strategy varies fastest.
        payoffs = np.array([column.reshape(sizes, order="F") for column in table.T])
        players = [name or f"Player {number}" for number, name in enumerate(players, 1)]
        return Game(title, players, strategies, payoffs.astype(float), payoffs)

    def strategies(self, players: int) -> list[list[str]]:
        """Each player's are either named or counted."""
        start = self.expect("{", "{ before the strategies")
        lists: list[list[str]] = []
        while self.next.text != "}" and len(lists) <= players:
            if self.next.text == "{":
                names = self.names("strategy", MAX_STRATEGIES)
            else:
                names = [""] * self.whole("a number of strategies", 1, MAX_STRATEGIES)
            lists.append([name or str(number) for number, name in enumerate(names, 1)])
        if len(lists) != players:
            given = "more" if len(lists) > players else len(lists)
            raise self.error(start, f"there are {players} players, but strategies for {given}. Match them.")
        if sum(map(len, lists)) > MAX_STRATEGIES:
            raise self.error(start, f"the game has more strategies than the limit of {MAX_STRATEGIES}.")
        self.take()
        return lists

    def outcomes(self, players: int, cells: int) -> np.ndarray:
        """A list of outcomes, then the number of the one in each cell. Number 0 pays nothing."""
        self.take()
        outcomes: list[list[int | Fraction]] = [[0] * players]
        while self.next.text == "{":
            if len(outcomes) * players > MAX_PAYOFFS:
                raise self.error(self.next, f"the outcomes pass the limit of {MAX_PAYOFFS:,} payoffs.")
            self.take()
            if self.next.quoted:
                self.take()
            outcomes.append(self.payoffs(players, f"outcome {len(outcomes)}", "}"))
        self.expect("}", "{ before an outcome, or } after the last")
        chosen = [
            self.whole(f"the outcome of cell {cell + 1:,} of {cells:,}", 0, len(outcomes) - 1)
            for cell in range(cells)
        ]
        self.expect("", f"the end of the file after {cells:,} outcome numbers")
        return np.array(outcomes, object)[chosen]

    def payoffs(self, count: int, owner: str, end: str) -> list[int | Fraction]:
        """Commas may part numbers or be decimal marks; only one reading can give the right count."""
        start = self.next
        words: list[_Token] = []
        while self.next.text not in ("", "{", "}") and len(words) <= count:
            token = self.take()
            if token.text.strip(","):
                words.append(_Token(token.text.strip(","), token.offset))
        semicolons = ";" in self.text[start.offset : self.next.offset]
        if len(words) < count and not semicolons and self.may_split(words):
            words = [_Token(part, offset) for text, offset in words for part in text.split(",", count)]
        numbers = [self.number(word, semicolons) for word in words[: count + 1]]
        if len(numbers) != count:
            given = "more" if len(numbers) > count else f"{len(numbers):,}"
            raise self.error(start, f"{owner} needs {count:,} payoffs, but has {given}. Check the list.")
        self.expect(end, f"{end or 'the end of the file'} after the payoffs of {owner}")
        return numbers

    @staticmethod
    def may_split(words: list[_Token]) -> bool:
        """If spaces alone part some numbers, a comma inside another may be a decimal mark."""
        return len(words) == 1 or all("," in word.text for word in words)

    def number(self, token: _Token, semicolons: bool) -> int | Fraction:
        text = token.text.replace("\u2212", "-").replace("\u2013", "-")  # as word processors write a minus
        if _THOUSANDS.fullmatch(text) and not semicolons:
            readings = f"{text.replace(',', '')} or {text.replace(',', '.')}"
            raise self.error(token, f"the comma in {text} is ambiguous. Write {readings}.")
        if _RATIONAL.fullmatch(text):
            value = Fraction(text)
            rounded = float(value)
        elif decimal := _DECIMAL.fullmatch(text.replace(",", ".")):
            rounded = float(decimal[0])
            if not rounded and decimal[1].strip("0."):
                raise self.error(token, f"the payoff {text[:20]} is too near zero. Write 0, or scale it up.")
            value = Fraction(rounded if math.isfinite(rounded) else 0)
            if value and len(text) <= _MAX_DIGITS:
                value = Fraction(Decimal(decimal[0]))
        else:
            raise self.error(token, f"{text[:20]!r} is not a payoff. Write a number such as 3, -0.5 or 2/7.")
        if abs(rounded) > _MAX_MAGNITUDE:
            raise self.error(token, f"the payoff {text[:20]} is beyond ±{_MAX_MAGNITUDE:g}. Scale it down.")
        return value.numerator if value.denominator == 1 else value

    def whole(self, what: str, least: int, most: int) -> int:
        digits = self.next.text.strip(",")
        if not (re.fullmatch(r"[0-9]{1,9}", digits) and least <= int(digits) <= most):
            raise self.unexpected(f"{what}, from {least} to {most:,}")
        self.take()
        return int(digits)

    def names(self, kind: str, most: int) -> list[str]:
        start = self.expect("{", f"{{ before the {kind} names")
        names = []
        while self.next.quoted or self.next.text == ",":
            if self.next.quoted:
                names.append(self.name())
            else:
                self.take()
            if len(names) > most:
                raise self.error(start, f"there are more {kind} names than the limit of {most}.")
        if not names:
            raise self.unexpected(f"a {kind} name in double quotes")
        self.expect("}", f"a {kind} name in double quotes, or }}")
        return names

    def name(self) -> str:
        return _BLANKS.sub(" ", re.sub(r'\\(["\\])', r"\1", self.take().text[1:-1])).strip()

    def take(self) -> _Token:
        token, self.next = self.next, next(self._tokens, None) or _Token("", len(self.text.rstrip()))
        if self.next.text == '"':
            raise self.error(self.next, "a double quote here or above is never closed. Close it.")
        return token

    def expect(self, text: str, what: str) -> _Token:
        if self.next.text != text:
            raise self.unexpected(what)
        return self.take()

    def unexpected(self, what: str) -> InputError:
        found = repr(self.next.text[:20]) if self.next.text else "the end of the file"
        return self.error(self.next, f"expected {what}, but found {found}.")

    def error(self, token: _Token, message: str) -> InputError:
        line = self.text.count("\n", 0, token.offset) + 1
        return InputError(f"{self.source}, line {line}: {message}")
