"""A robot batch's rows, sorted into conditions and contenders and compared on the seeds that they share.

A condition is a scenario with a robot count and the swept values of the world. A contender is a controller
with the swept values of its parameters. A sample is one contender's runs in one condition.
"""

import itertools
import json
from array import array
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from swarmsim.base.errors import InputError
from swarmsim.engine.result import LASTING
from swarmsim.experiments.analysis import statistics
from swarmsim.experiments.analysis.choice import Choice, choose, saved_choice, usual
from swarmsim.experiments.batch.columns import CURVES, GOALS, LENGTHS, SCORES, USERS, curve_ticks
from swarmsim.experiments.batch.folder import Folder
from swarmsim.experiments.batch.plan import Row

_KEPT = ("discovery", "tracking", "discovery_bound", "tracking_bound")
_MOST_PAIRED = 8  # contenders; beyond that, each meets only the first


def label(values: Mapping[str, Any]) -> str:
    words = []
    for key, value in values.items():
        text = value if isinstance(value, str) else json.dumps(value)
        if key == "robots":
            words.append(f"{text} robot{'s' * (value != 1)}")
        else:
            is_name = key in ("scenario", "controller")
            shown = key.rpartition(".")[2] if of_contender(key) and not key[-1].isdecimal() else key
            words.append(text if is_name else f"{shown}={text}")
    return ", ".join(words)


def of_contender(key: str) -> bool:
    return key.partition(".")[0] == "controller"


class Sample:
    def __init__(self, folder: Folder, number: int) -> None:
        self.cell = cell = folder.plan.cells[number]
        scenario = folder.settings.get("scenarios", {}).get(Path(cell.get("scenario_file", "")).name, {})
        self.stops = scenario.get("stop") != "never"  # at tracking
        self.limit: int = scenario.get("ticks", 0)
        self.tick_seconds: float | None = scenario.get("tick_seconds")
        self.labels = {key: value for key, value in cell.items() if key != "scenario_file"}
        self.world = {key: value for key, value in self.labels.items() if not of_contender(key)}
        self.condition = label(self.world)
        self.contender = label({key: value for key, value in self.labels.items() if of_contender(key)})
        self.errors = 0
        self.first_error: Row | None = None
        self.example: Row | None = None  # the first run without an error
        self.curve_ticks = curve_ticks(self.limit) if folder.settings.get("curves") else []
        self.curves = {name: statistics.RunningCurve(len(self.curve_ticks)) for name in CURVES}
        columns = [*SCORES, *folder.own_columns]
        seeds, ticks, scores, raised = array("q"), array("d"), array("d"), array("b")
        for row in folder.rows(number, curves=True):
            seeds.append(row["seed"])
            ticks.extend([np.inf if row[key] is None else row[key] for key in _KEPT])
            scores.extend([x if isinstance(x, int | float) else np.nan for x in map(row.get, columns)])
            raised.append(bool(row["error"]))
            for name, curve in row.pop("curves", {}).items():
                self.curves[name].add(curve)
            if row["error"]:
                self.errors += 1
                self.first_error = self.first_error or row
            else:
                self.example = self.example or row
        self.seeds, self.runs, self.raised = np.asarray(seeds), len(seeds), np.asarray(raised, bool)
        self.ticks = dict(zip(_KEPT, np.asarray(ticks).reshape(-1, len(_KEPT)).T))
        self.values = dict(zip(columns, np.asarray(scores).reshape(-1, len(columns)).T))  # NaN: empty
        self.scores = {
            name: statistics.spread(values, *SCORES.get(name, USERS)[1:])
            for name, values in self.values.items()
        }
        self.times = {
            goal: statistics.describe(self.ticks[goal], self.ticks[f"{goal}_bound"])
            for goal in (GOALS if self.runs else ())
        }

    @property
    def time_outs(self) -> int:
        return self.runs - self.errors - self.times["tracking"].reached

    def has(self, column: str) -> bool:
        """Whether it can be compared on a column. Runs that stop at tracking have no lasting scores."""
        if column in GOALS:
            return True
        if column in LASTING and self.stops:
            return False
        return not np.isnan(self.values[column]).all() or self.errors == self.runs

    def costs(self, choice: Choice) -> np.ndarray:
        """A column, turned so that lower is better. An error is the worst, where a worst is known."""
        if choice.column in GOALS:
            return self.ticks[choice.column]
        values = self.values[choice.column] * (-1 if choice.better == "higher" else 1)
        return np.where(self.raised, np.inf if choice.better else np.nan, values)


@dataclass(frozen=True)
class Comparison:
    first: str
    second: str
    gaps: np.ndarray  # first - second, for each shared seed
    p: float
    corrected: float
    winner: str | None  # the better one, if the difference is significant


class Analysis:
    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        samples = (Sample(folder, number) for number in range(len(folder.plan.cells)))
        self.samples = [sample for sample in samples if sample.runs]
        self.conditions = grouped(self.samples, lambda sample: sample.condition)
        self.contenders = list(dict.fromkeys(sample.contender for sample in self.samples))
        self.keys = list(dict.fromkeys(key for sample in self.samples for key in sample.labels))
        self.errors = sum(sample.errors for sample in self.samples)
        self.stops = any(sample.stops for sample in self.samples)
        self.in_seconds = all(sample.tick_seconds for sample in self.samples)  # and in meters
        self.choice = saved_choice(folder.path, folder.own_columns, self.stops)

    def compare_on(self, column: str | None, better: str | None) -> None:
        self.choice = choose(column, better, self.folder.own_columns, self.stops) or self.choice
        if column and not self.having(column) and self.errors < self.folder.done:
            cure = "Only a controller with an estimate(...) field has it." * (self.choice.column in SCORES)
            raise InputError(
                f"'{self.choice.column}' is empty in every run, so nothing is compared. {cure}".strip()
            )

    def direction(self, column: str) -> Choice:
        return self.choice if column == self.choice.column else usual(column)

    def having(self, column: str) -> list[Sample]:
        """The samples that can be compared on a column; none, unless some run has a value."""
        samples = [sample for sample in self.samples if sample.has(column)]
        return samples if column in GOALS or any(each.errors < each.runs for each in samples) else []

    def main_scores(self) -> list[str]:
        """What reports show: the chosen one, the user's own, and those of holding and localizing."""
        columns = dict.fromkeys([self.choice.column, *self.folder.own_columns, *LASTING, "gospa"])
        return [column for column in columns if column not in GOALS and self.having(column)]

    def scale(self, sample: Sample) -> float:
        """From ticks to the unit that times are shown in."""
        return sample.tick_seconds if self.in_seconds and sample.tick_seconds else 1.0

    def with_unit(self, column: str) -> str:
        return f"{column} (m)" if self.in_seconds and column in LENGTHS else column

    def trouble(self) -> str:
        """A sentence on the runs that ended in an error, if there are any."""
        for sample in self.samples:
            if row := sample.first_error:
                count, place = f"{self.errors:,} of {self.folder.done:,}", label(sample.labels)
                return (
                    f"{count} runs ended in an error. The first ({place}, seed {row['seed']}): {row['error']}"
                )
        return ""

    def mean_ranks(self, column: str) -> np.ndarray:
        """(contenders, seeds): the rank on a seed, averaged over the conditions in which all took part.

        The contenders are those of `ranked(column)`. Conditions share their seeds, so only whole seeds are
        independent of each other.
        """
        names = self.ranked(column)
        groups = grouped(self.having(column), lambda sample: sample.condition).values()
        full = [
            sorted(each, key=lambda s: names.index(s.contender)) for each in groups if len(each) == len(names)
        ]
        if not full:
            return np.empty((len(names), 0))
        costs = paired([sample for group in full for sample in group], self.direction(column))
        return np.asarray(np.mean([statistics.ranks(part) for part in np.split(costs, len(full))], axis=0))

    def ranked(self, column: str) -> list[str]:
        having = {sample.contender for sample in self.having(column)}
        return [name for name in self.contenders if name in having]


def grouped(samples: Iterable[Sample], key: Callable[[Sample], str]) -> dict[str, list[Sample]]:
    groups: dict[str, list[Sample]] = {}
    for sample in samples:
        groups.setdefault(key(sample), []).append(sample)
    return groups


def paired(samples: Sequence[Sample], column: str | Choice) -> np.ndarray:
    """(samples, seeds): the costs on the seeds for which all of them have one."""
    shared = samples[0].seeds
    for sample in samples[1:]:
        shared = np.intersect1d(shared, sample.seeds, assume_unique=True)
    choice = usual(column) if isinstance(column, str) else column
    costs = np.array([sample.costs(choice)[np.searchsorted(sample.seeds, shared)] for sample in samples])
    return costs[:, ~np.isnan(costs).any(axis=0)]


def compare(names: Sequence[str], values: np.ndarray) -> list[Comparison]:
    """Wilcoxon's test between the rows of `values`, where lower is better, as one family for Holm."""
    pairs = list(itertools.combinations(range(len(names)), 2)) if len(names) <= _MOST_PAIRED else []
    pairs = pairs or [(0, other) for other in range(1, len(names))]
    gaps = [_rounded_gaps(values[a], values[b]) for a, b in pairs]
    tests = list(map(statistics.wilcoxon, gaps))
    corrected = statistics.holm([p for p, _ in tests]) if tests else []
    return [
        Comparison(
            names[a], names[b], gap, p, q, names[b if lean > 0 else a] if q < statistics.LEVEL else None
        )
        for (a, b), gap, (p, lean), q in zip(pairs, gaps, tests, corrected)
    ]


def _rounded_gaps(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """To nine digits, so that what differs only by rounding ties, in a column of any size."""
    gaps = np.where(np.isclose(first, second, rtol=1e-12, atol=0), 0, statistics.differences(first, second))
    fractions, exponents = np.frexp(gaps)
    return np.asarray(np.ldexp(fractions.round(9), exponents))
