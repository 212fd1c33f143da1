"""Default against tuned parameters, on seeds that the search never saw."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from swarmsim.experiments.analysis import statistics
from swarmsim.experiments.analysis.samples import Analysis, Sample, compare, grouped
from swarmsim.experiments.batch.columns import GOALS
from swarmsim.experiments.report.batch_report import Layout, saved
from swarmsim.experiments.report.page import Block, Heading
from swarmsim.experiments.report.summaries import p_value, percent, score_table, success_table
from swarmsim.experiments.report.table_formats import Table, show

DEFAULT, TUNED = " default", " tuned"  # the endings of the contenders' names


def _by_seed(analysis: Analysis, samples: list[Sample], seeds: np.ndarray) -> np.ndarray:
    """Each seed's mean over the scenarios: of a score, or of log(1 + tick) with failures at the limit."""
    column, table = analysis.choice.column, []
    for sample in samples:
        values = (
            np.log1p(np.minimum(sample.ticks[column], sample.limit))
            if column in GOALS
            else sample.values[column]
        )
        table.append(values[np.searchsorted(sample.seeds, seeds)])
    return np.asarray(np.mean(table, axis=0))


def verdicts(analysis: Analysis) -> list[dict[str, Any]]:
    """For each controller. The change is a ratio for ticks, and a difference for a score."""
    groups, records = grouped(analysis.samples, lambda sample: sample.contender), []
    column, is_time = analysis.choice.column, analysis.choice.column in GOALS
    for name in (name.removesuffix(TUNED) for name in groups if name.endswith(TUNED)):
        pair = groups.get(name + DEFAULT, []), groups[name + TUNED]
        if len(pair[0]) != len(pair[1]):
            continue  # the batch has hardly begun
        seeds = np.array(sorted(set.intersection(*(set(each.seeds) for side in pair for each in side))), int)
        values = np.array([_by_seed(analysis, side, seeds) for side in pair])
        values = values[:, np.isfinite(values).all(axis=0)]
        gap = statistics.spread(values[1] - values[0])
        (test,) = compare(["default", "tuned"], values * (-1 if analysis.choice.better == "higher" else 1))
        record: dict[str, Any] = {"controller": name, "metric": column, "seeds": gap.count}
        for side, samples, row in zip(("default", "tuned"), pair, values):
            mean = statistics.spread(row).mean
            record[side] = math.expm1(mean) if is_time and mean is not None else mean
            reached = sum(each.times[column if is_time else "tracking"].reached for each in samples)
            record[f"{side}_success"] = reached / sum(each.runs for each in samples)
            record[f"{side}_errors"] = sum(each.errors for each in samples)
        for key, value in {
            "change": gap.mean,
            "change_low": gap.mean_low,
            "change_high": gap.mean_high,
        }.items():
            record[key] = math.exp(value) if is_time and value is not None else value
        records.append(record | {"p": test.p, "winner": test.winner})
    return records


def verdict_table(analysis: Analysis) -> Table:
    records, column, rows = verdicts(analysis), analysis.choice.column, []
    for each in records:
        change, low, high = (
            show(each[key] and float(f"{each[key]:.3g}")) for key in ("change", "change_low", "change_high")
        )
        success = f"{percent(each['default_success'])} / {percent(each['tuned_success'])}"
        figures = [each["seeds"], each["default"], each["tuned"], success, f"{change} ({low} to {high})"]
        rows.append([each["controller"], *figures, p_value(each["p"]), each["winner"]])
    note = "On seeds that the search never saw, paired, with a 95% interval and Wilcoxon's test. "
    if column in GOALS:
        note += f"The figures are geometric means of the {column} tick, with failed runs at the last tick."
    else:
        note += f"The figures are means of {column}. Seeds with an error or an empty value are left out."
    change = "tuned / default" if column in GOALS else "tuned - default"
    columns = ["controller", "seeds", "default", "tuned", "their success", change, "p", "winner"]
    return Table("Default against tuned", columns, rows, note, records)


def _printout(analysis: Analysis) -> list[Table]:
    column = analysis.choice.column
    return [
        success_table(analysis, column) if column in GOALS else score_table(analysis),
        verdict_table(analysis),
    ]


def _opening(analysis: Analysis) -> Iterator[Block]:
    yield Heading("Tuning")
    yield from saved(analysis, "tuning", [verdict_table(analysis)])


LAYOUT = Layout("Default against tuned parameters", _printout, _opening, paper_tables=False)
