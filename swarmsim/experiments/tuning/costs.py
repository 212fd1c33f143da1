"""How the search ranks parameters, from their runs. Lower is better."""

import math

import numpy as np

from swarmsim.experiments.analysis import statistics
from swarmsim.experiments.analysis.samples import Analysis, Sample
from swarmsim.experiments.batch.columns import GOALS
from swarmsim.experiments.batch.plan import Row
from swarmsim.scenario.schema import Scenario


def run_cost(row: Row, goal: str, scenario: Scenario) -> float:
    """The logarithm of the goal's tick. A failure counts as 2 to 8 times the limit, by how near it came."""
    if row[goal] is not None:
        return math.log1p(row[goal])
    if row["error"]:
        return math.log1p(16 * scenario.ticks)
    nearest = min((each for each in row["curves"]["mean_distance"] if each is not None), default=math.inf)
    # Each is from 0 to 1.
    away = 1 - 1 / (1 + math.log1p(nearest / scenario.criteria.tracking_distance))
    unfound = 0 if row["discovery"] is not None else 1 / (1 + row["sources_found"])
    return math.log1p(2 ** (1 + away + unfound) * scenario.ticks)


def costs(
    analysis: Analysis, scenarios: list[Scenario], goal_or_score: str, better: str | None
) -> np.ndarray:
    """One for each candidate. The batch has a cell for each candidate in each scenario, in that order."""
    if goal_or_score in GOALS:
        table = [
            [run_cost(row, goal_or_score, scenario) for row in analysis.folder.rows(number, curves=True)]
            for number, scenario in enumerate(scenarios * (len(analysis.samples) // len(scenarios)))
        ]
    else:
        table = [_score_costs(sample, goal_or_score, better) for sample in analysis.samples]
    by_candidate = np.reshape(table, (len(table) // len(scenarios), -1))
    # A score may have another size in each scenario, and no worst value, so its ranks are averaged.
    return np.asarray(
        (by_candidate if goal_or_score in GOALS else statistics.ranks(by_candidate)).mean(axis=1)
    )


def _score_costs(sample: Sample, column: str, better: str | None) -> list[float]:
    values = sample.values.get(column, np.full(sample.runs, np.nan)) * (-1 if better == "higher" else 1)
    return list(np.where(np.isnan(values), np.inf, values).tolist())
