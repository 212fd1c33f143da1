"""What a study is made of, and what all of them need to set our figures beside a paper's."""

import csv
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from importlib import resources
from typing import Any

import numpy as np

from swarmsim.experiments.batch.plan import Row
from swarmsim.experiments.report.table_formats import Table
from swarmsim.optimize.objective import Objective
from swarmsim.optimize.problems import Problem
from swarmsim.optimize.search import run_algorithm

Lines = list[list[Any]]  # the rows of a table
Results = list[tuple[Mapping[str, Any], list[Row]]]  # each cell, with its runs that ended without an error


@dataclass(frozen=True)
class Chart:
    """For each of up to four series, a value to each label."""

    quantity: str
    labels: Sequence[str]
    series: Mapping[str, Sequence[float]]
    logarithmic: bool = False


@dataclass(frozen=True)
class Findings:
    tables: list[Table]  # the first is also summary.csv
    chart: Chart


@dataclass(frozen=True)
class Study:
    title: str
    about: str
    cells: list[Row]
    job: Callable[[Row], Row]
    columns: Sequence[str]
    runs: int
    full_runs: int  # the paper's protocol
    summarize: Callable[[Results], Findings]


def published(study: str, **wanted: Any) -> Row:
    """The first row of a paper's figures that has the wanted values."""
    text = (resources.files(__package__) / "published" / f"{study}.csv").read_text(encoding="utf-8")
    for fields in csv.DictReader(line for line in text.splitlines() if not line.startswith("#")):
        row = {key: _value(field) for key, field in fields.items()}
        if wanted.items() <= row.items():
            return row
    raise KeyError(f"no published figure for {wanted}")


def _value(field: str) -> float | str:
    try:
        return float(field or "nan")
    except ValueError:
        return field


def final_swarm(
    problem: Problem, algorithm: str, budget: int, seed: int, **options: int
) -> tuple[np.ndarray, int]:
    """The whole last population, which is what the bat and firefly papers score, and the evaluations used."""
    objective = Objective(problem.evaluate, problem.bounds, budget, problem.maximize)
    return run_algorithm(algorithm, objective, np.random.default_rng(seed), options).x, objective.used


def mean(rows: Iterable[Row], column: str) -> float:
    return float(np.mean([row[column] for row in rows]))


def standard_error(values: Sequence[float]) -> float:
    return float(np.std(values, ddof=1) / math.sqrt(len(values))) if len(values) > 1 else math.nan


def verdict(met: bool) -> str:
    return "yes" if met else "no"
