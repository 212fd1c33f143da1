"""A robot batch's rows, sorted into conditions and contenders and compared on the seeds that they share.

A condition is a scenario with a robot count and the swept values of the world. A contender is a controller
with the swept values of its parameters. A sample is one contender's runs in one condition.
"""

import itertools
import json
from array import array
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from swarmsim.experiments.analysis import statistics
from swarmsim.experiments.batch.folder import Folder
from swarmsim.experiments.batch.plan import Row

GOALS = ("discovery", "tracking")
_KEPT = ("discovery", "tracking", "discovery_bound", "tracking_bound")
_AVERAGED = ("coverage", "distance_traveled", "seconds")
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
    def __init__(self, cell: Mapping[str, Any], rows: Iterable[Row]) -> None:
        self.cell = cell
        self.labels = {key: value for key, value in cell.items() if key != "scenario_file"}
        self.world = {key: value for key, value in self.labels.items() if not of_contender(key)}
        self.condition = label(self.world)
        self.contender = label({key: value for key, value in self.labels.items() if of_contender(key)})
        self.errors = 0
        self.first_error: Row | None = None
        self.example: Row | None = None  # the first run without an error
        seeds, ticks, totals = array("q"), array("d"), dict.fromkeys(_AVERAGED, 0.0)
        for row in rows:
            seeds.append(row["seed"])
            ticks.extend([np.inf if row[key] is None else row[key] for key in _KEPT])
            if row["error"]:
                self.errors += 1
                self.first_error = self.first_error or row
            else:
                self.example = self.example or row
                for key in totals:
                    totals[key] += row[key] or 0.0
        self.seeds, self.runs = np.asarray(seeds), len(seeds)
        self.ticks = dict(zip(_KEPT, np.asarray(ticks).reshape(-1, len(_KEPT)).T))
        sound = self.runs - self.errors
        self.means = {key: total / sound if sound else None for key, total in totals.items()}
        self.times = {
            goal: statistics.describe(self.ticks[goal], self.ticks[f"{goal}_bound"])
            for goal in (GOALS if self.runs else ())
        }

    @property
    def time_outs(self) -> int:
        return self.runs - self.errors - self.times["tracking"].reached


@dataclass(frozen=True)
class Comparison:
    first: str
    second: str
    gaps: np.ndarray  # first - second, for each shared seed
    p: float
    corrected: float
    winner: str | None  # the sooner one, if the difference is significant


class Analysis:
    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        samples = (Sample(cell, folder.rows(number)) for number, cell in enumerate(folder.plan.cells))
        self.samples = [sample for sample in samples if sample.runs]
        self.conditions = grouped(self.samples, lambda sample: sample.condition)
        self.contenders = list(dict.fromkeys(sample.contender for sample in self.samples))
        self.keys = list(dict.fromkeys(key for sample in self.samples for key in sample.labels))
        self.errors = sum(sample.errors for sample in self.samples)

    def trouble(self) -> str:
        """A sentence on the runs that ended in an error, if there are any."""
        for sample in self.samples:
            if row := sample.first_error:
                count, place = f"{self.errors:,} of {self.folder.done:,}", label(sample.labels)
                return (
                    f"{count} runs ended in an error. The first ({place}, seed {row['seed']}): {row['error']}"
                )
        return ""

    def mean_ranks(self, goal: str) -> np.ndarray:
        """(contenders, seeds): the rank on a seed, averaged over the conditions in which all took part.

        Conditions share their seeds, so only whole seeds are independent of each other.
        """
        full = [group for group in self.conditions.values() if len(group) == len(self.contenders)]
        if not full:
            return np.empty((len(self.contenders), 0))
        ordered = [sorted(group, key=lambda each: self.contenders.index(each.contender)) for group in full]
        times = paired([sample for group in ordered for sample in group], goal)
        return np.asarray(np.mean([statistics.ranks(part) for part in np.split(times, len(full))], axis=0))


def grouped(samples: Iterable[Sample], key: Callable[[Sample], str]) -> dict[str, list[Sample]]:
    groups: dict[str, list[Sample]] = {}
    for sample in samples:
        groups.setdefault(key(sample), []).append(sample)
    return groups


def paired(samples: Sequence[Sample], goal: str) -> np.ndarray:
    """(samples, seeds): the ticks on the seeds that all of them have run."""
    shared = samples[0].seeds
    for sample in samples[1:]:
        shared = np.intersect1d(shared, sample.seeds, assume_unique=True)
    return np.array([sample.ticks[goal][np.searchsorted(sample.seeds, shared)] for sample in samples])


def compare(names: Sequence[str], values: np.ndarray) -> list[Comparison]:
    """Wilcoxon's test between the rows of `values`, where lower is better, as one family for Holm."""
    pairs = list(itertools.combinations(range(len(names)), 2)) if len(names) <= _MOST_PAIRED else []
    pairs = pairs or [(0, other) for other in range(1, len(names))]
    gaps = [statistics.differences(values[a], values[b]).round(9) for a, b in pairs]  # equal ranks must tie
    tests = list(map(statistics.wilcoxon, gaps))
    corrected = statistics.holm([p for p, _ in tests]) if tests else []
    return [
        Comparison(
            names[a], names[b], gap, p, q, names[b if lean > 0 else a] if q < statistics.LEVEL else None
        )
        for (a, b), gap, (p, lean), q in zip(pairs, gaps, tests, corrected)
    ]
