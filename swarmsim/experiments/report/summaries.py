"""The tables of a robot batch."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

from swarmsim.experiments.analysis import statistics
from swarmsim.experiments.analysis.samples import GOALS, Analysis, Sample, compare, of_contender, paired
from swarmsim.experiments.report.table_formats import Table, show

PAPER_ROWS = {"Minimum": "min", "Maximum": "max", "Average": "mean", "Variance": "variance"}


def both(values: Sequence[float | None]) -> str:
    """finding/tracking, as the paper writes them."""
    return "/".join("-" if value is None else f"{value:.1f}".removesuffix(".0") for value in values)


def percent(share: float) -> str:
    """Only all is 100%, and only none is 0%."""
    rounded = round(100 * share)
    return ">99%" if rounded == 100 and share < 1 else "<1%" if rounded == 0 and share > 0 else f"{rounded}%"


def p_value(p: float | None) -> float | None:
    return None if p is None else float(f"{p:.3g}")


def paper_row(sample: Sample, field: str) -> list[Any]:
    return [getattr(sample.times[goal], field) for goal in GOALS]


def failures(sample: Sample) -> list[int]:
    return [sample.runs - reached for reached in paper_row(sample, "reached")]


def summary_table(analysis: Analysis) -> Table:
    fields = [field.name for field in dataclasses.fields(statistics.Times)]
    means = list(analysis.samples[0].means) if analysis.samples else []
    columns = [*analysis.keys, "runs", "time_outs", "errors"]
    columns += [f"{goal}_{field}" for goal in GOALS for field in fields] + [f"{key}_mean" for key in means]
    rows = [
        [
            *map(sample.labels.get, analysis.keys),
            *(sample.runs, sample.time_outs, sample.errors),
            *(getattr(sample.times[goal], field) for goal in GOALS for field in fields),
            *sample.means.values(),
        ]
        for sample in analysis.samples
    ]
    return Table("Summary", columns, rows)


def paper_tables(analysis: Analysis) -> list[Table]:
    """A table for each condition, laid out like tables 10-21 of the M-LEA paper."""
    tables = []
    for condition, samples in analysis.conditions.items():
        rows: list[list[Any]] = [
            [name, *(both(paper_row(s, field)) for s in samples)] for name, field in PAPER_ROWS.items()
        ]
        rows.append(["Runs", *(sample.runs for sample in samples)])
        rows.append(["Failed runs", *(both(failures(sample)) for sample in samples)])
        failed = any(any(failures(sample)) for sample in samples)
        note = "The first four rows leave out the failed runs." if failed else ""
        tables.append(Table(condition, ["finding/tracking", *(s.contender for s in samples)], rows, note))
    return tables


def paper_sheet(analysis: Analysis) -> Table:
    """The same figures with each in a cell of its own: a spreadsheet would read 8/11 as a date."""
    rows = []
    for condition, samples in analysis.conditions.items():
        by_name = {sample.contender: sample for sample in samples}
        for name, field in [*PAPER_ROWS.items(), ("Failed runs", "")]:
            row: list[Any] = [condition, name]
            for sample in map(by_name.get, analysis.contenders):
                row += [None, None] if not sample else paper_row(sample, field) if field else failures(sample)
            rows.append(row)
    columns = [f"{name} {goal}" for name in analysis.contenders for goal in ("finding", "tracking")]
    return Table("The paper's layout", ["condition", "statistic", *columns], rows)


def success_table(analysis: Analysis, goal: str) -> Table:
    rows = []
    for sample in analysis.samples:
        times = sample.times[goal]
        rows.append(
            [
                sample.condition,
                sample.contender,
                f"{percent(times.rate)} ({100 * times.rate_low:.0f}-{100 * times.rate_high:.0f})",
                _with_interval(times.median, times.median_low, times.median_high),
                _with_interval(times.mean, times.mean_low, times.mean_high),
                None if times.bound_ratio is None else f"{times.bound_ratio:.2f}",
                *([sample.errors] if analysis.errors else []),
            ]
        )
    columns = ["condition", "controller", "success", "median tick", "mean tick", "to bound"]
    note = (
        "95% intervals in parentheses. The median, and the median ratio to the physical bound, count a "
        "failed run as later than any other. The mean is of successful runs only."
    )
    records = [
        {**_labels(analysis, each), "metric": goal, "runs": each.runs, "errors": each.errors}
        | dataclasses.asdict(each.times[goal])
        for each in analysis.samples
    ]
    return Table(goal.capitalize(), columns + ["errors"] * bool(analysis.errors), rows, note, records)


def _labels(analysis: Analysis, sample: Sample, only_world: bool = False) -> dict[str, Any]:
    """The columns that say whose figures a record holds."""
    return {key: sample.labels.get(key) for key in analysis.keys if not (only_world and of_contender(key))}


def _with_interval(value: float | None, low: float | None, high: float | None) -> str | None:
    if value is None or low is None:
        return None if value is None else both([value])
    return f"{both([value])} ({both([low])} to {'inf' if high is None else both([high])})"


def comparison_table(analysis: Analysis, goal: str) -> Table:
    rows, records = [], []
    fields = ("a", "b", "a_better", "ties", "b_better", "p", "holm_p", "winner")
    for condition, samples in analysis.conditions.items():
        for pair in compare([sample.contender for sample in samples], paired(samples, goal)):
            score = [int(count.sum()) for count in (pair.gaps < 0, pair.gaps == 0, pair.gaps > 0)]
            start, tests = [pair.first, pair.second, *score], (pair.p, pair.corrected)
            rows.append([condition, *start, *map(p_value, tests), pair.winner])
            figures = dict(zip(fields, [*start, *tests, pair.winner]))
            records.append({**_labels(analysis, samples[0], only_world=True), "metric": goal, **figures})
    columns = ["condition", "A", "B", "A sooner", "ties", "B sooner", "p", "Holm p", "winner"]
    note = (
        "Wilcoxon's signed-rank test on shared seeds, with Holm's correction within each condition. A winner "
        "is named below 0.05, which takes at least six seeds. A failed run loses by more than any finished "
        "one; two failed runs tie."
    )
    return Table(f"{goal.capitalize()}, pair by pair", columns, rows, note, records)


def rank_table(analysis: Analysis, goal: str) -> Table:
    rows, records = [], []

    def add(title: str, world: dict[str, Any], names: list[str], ranks: Any) -> None:
        means = dict(zip(names, ranks.mean(axis=1).tolist())) if ranks.size else {}
        p = statistics.friedman(ranks.round(9))
        rows.append(
            [title, *(f"{means[n]:.2f}" if n in means else None for n in analysis.contenders), p_value(p)]
        )
        for name, mean in means.items():
            records.append({**world, "metric": goal, "controller": name, "mean_rank": mean, "friedman_p": p})

    for condition, samples in analysis.conditions.items():
        if len(samples) > 1:
            world, names = (
                _labels(analysis, samples[0], only_world=True),
                [each.contender for each in samples],
            )
            add(condition, world, names, statistics.ranks(paired(samples, goal)))
    if len(rows) > 1 and (overall := analysis.mean_ranks(goal)).size:
        add("all conditions", {"scenario": "all conditions"}, analysis.contenders, overall)
    note = "Rank 1 is the soonest on a seed; failed runs share the last. Friedman's test needs three columns."
    columns = ["condition", *analysis.contenders, "Friedman p"]
    return Table(f"{goal.capitalize()}, mean ranks", columns, rows, note, records)


def ranking_tables(analysis: Analysis) -> list[Table]:
    """The contenders from best to worst over all conditions, and how each did in each."""
    ranks = analysis.mean_ranks("tracking")
    standings = []
    for number, name in enumerate(analysis.contenders):
        own = [sample for sample in analysis.samples if sample.contender == name]
        rate = sum(sample.times["tracking"].reached for sample in own) / sum(sample.runs for sample in own)
        trouble = sum(sample.time_outs for sample in own), sum(sample.errors for sample in own)
        standings.append((-rate, float(ranks[number].mean()) if ranks.size else math.nan, name, *trouble))
    standings.sort()
    ranking = Table(
        "Ranking",
        ["place", "controller", "success", "mean rank", "time-outs", "errors"],
        [
            [place, name, percent(-rate), show(rank) if math.isnan(rank) else f"{rank:.2f}", *trouble]
            for place, (rate, rank, name, *trouble) in enumerate(standings, 1)
        ],
        "By success, then by the mean rank of the tracking tick on shared seeds.",
    )
    order, rows, records = [standing[2] for standing in standings], [], []
    for samples in analysis.conditions.values():
        times = {sample.contender: sample.times["tracking"] for sample in samples}
        scores = {name: f"{percent(each.rate)} / {both([each.median])}" for name, each in times.items()}
        rows.append([samples[0].labels["scenario"], *map(scores.get, order)])
        for name, each in times.items():
            records.append(
                {**samples[0].world, "controller": name, "success": each.rate, "median": each.median}
            )
    note = "A dash: at least half of the runs failed."
    return [ranking, Table("Success / median tracking tick", ["scenario", *order], rows, note, records)]
