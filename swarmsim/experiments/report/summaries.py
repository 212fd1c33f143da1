"""The tables of a robot batch."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from swarmsim.experiments.analysis import statistics
from swarmsim.experiments.analysis.samples import (
    GOALS,
    Analysis,
    Sample,
    compare,
    grouped,
    of_contender,
    paired,
)
from swarmsim.experiments.report.table_formats import Table, show

STOPS = (
    "Runs that stop at tracking end at different ticks and say nothing of what follows, so their lasting "
    "scores are left out. For those, run with --set stop=never."
)
_FIRST_MEANS = ("coverage", "distance_traveled", "seconds")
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
    records = []
    for sample in analysis.samples:
        record = _labels(analysis, sample)
        record |= {"runs": sample.runs, "time_outs": sample.time_outs, "errors": sample.errors}
        for goal in GOALS:
            record |= {f"{goal}_{field}": value for field, value in vars(sample.times[goal]).items()}
        record |= {f"{name}_mean": sample.scores[name].mean for name in _FIRST_MEANS}
        record.setdefault("tick_seconds", sample.tick_seconds)
        for name, spread in sample.scores.items():
            shown = vars(spread if sample.has(name) else statistics.Spread(0))
            record = {**record, **{f"{name}_{field}": value for field, value in shown.items()}, **record}
        records.append(record)
    return Table("Summary", list(records[0]) if records else [], [list(each.values()) for each in records])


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
        if samples[0].tick_seconds:
            note = f"In ticks of {samples[0].tick_seconds:g} s. {note}".rstrip()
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
        times, scale = sample.times[goal], analysis.scale(sample)
        rows.append(
            [
                sample.condition,
                sample.contender,
                f"{percent(times.rate)} ({100 * times.rate_low:.0f}-{100 * times.rate_high:.0f})",
                _with_interval(times.median, times.median_low, times.median_high, scale),
                _with_interval(times.mean, times.mean_low, times.mean_high, scale),
                None if times.bound_ratio is None else f"{times.bound_ratio:.2f}",
                *([sample.errors] if analysis.errors else []),
            ]
        )
    unit = "time (s)" if analysis.in_seconds else "tick"
    columns = ["condition", "controller", "success", f"median {unit}", f"mean {unit}", "to bound"]
    note = (
        "95% intervals in parentheses. The median, and the median ratio to the physical bound, count a "
        "failed run as later than any other. The mean is of successful runs only."
    )
    records = [
        {**_labels(analysis, each), "metric": goal, "runs": each.runs, "errors": each.errors}
        | dataclasses.asdict(each.times[goal])
        | ({"tick_seconds": each.tick_seconds} if analysis.in_seconds else {})
        for each in analysis.samples
    ]
    return Table(goal.capitalize(), columns + ["errors"] * bool(analysis.errors), rows, note, records)


def _labels(analysis: Analysis, sample: Sample, only_world: bool = False) -> dict[str, Any]:
    """The columns that say whose figures a record holds."""
    return {key: sample.labels.get(key) for key in analysis.keys if not (only_world and of_contender(key))}


def _with_interval(value: float | None, low: float | None, high: float | None, scale: float) -> str | None:
    def text(ticks: float | None) -> str:
        return "inf" if ticks is None else both([ticks]) if scale == 1 else show(ticks * scale)

    return (
        None
        if value is None
        else text(value)
        if low is None
        else f"{text(value)} ({text(low)} to {text(high)})"
    )


def mean_with_interval(spread: statistics.Spread) -> str | None:
    """With three digits, or as many as it takes to tell the interval's ends apart."""
    if spread.mean is None or spread.mean_low is None or spread.mean_high is None:
        return None if spread.mean is None else show(spread.mean)
    figures = spread.mean, spread.mean_low, spread.mean_high
    size, width = max(map(abs, figures)) or 1.0, spread.mean_high - spread.mean_low
    digits = min(9, max(3, 1 + math.ceil(math.log10(size / (width or size)))))
    return "{} ({} to {})".format(*(f"{float(f'{figure:.{digits}g}'):.10g}" for figure in figures))


def shows_scores(analysis: Analysis) -> bool:
    """Whether the user has asked for more than times, so that a printout has the scores too."""
    return bool(set(analysis.main_scores()) - {"gospa"}) or analysis.choice.column == "gospa"


def score_table(analysis: Analysis) -> Table:
    """The main scores. The records have every score."""
    columns, rows, records = analysis.main_scores(), [], []
    for sample in analysis.samples:
        cells = []
        for name in columns:
            spread = sample.scores[name]
            text = mean_with_interval(spread) if sample.has(name) else None
            cells.append(text and text + f" [{spread.count}]" * (spread.count < sample.runs))
        rows.append([sample.condition, sample.contender, *cells])
        start = _labels(analysis, sample)
        records += [
            {**start, "metric": name, "runs": sample.runs, "errors": sample.errors, **vars(spread)}
            for name, spread in sample.scores.items()
            if spread.count and sample.has(name)
        ]
    note = "Means with 95% intervals. In brackets, the number of runs with a value, where some have none."
    note += f" {STOPS}" * analysis.stops
    header = ["condition", "controller", *map(analysis.with_unit, columns)]
    return Table("Scores", header, rows if columns else [], note, records)


def _rivals(analysis: Analysis, column: str) -> dict[str, list[Sample]]:
    groups = grouped(analysis.having(column), lambda sample: sample.condition)
    return {condition: samples for condition, samples in groups.items() if len(samples) > 1}


def _title(column: str) -> str:
    return column.capitalize() if column in GOALS else column


def comparison_table(analysis: Analysis, column: str) -> Table:
    rows, records, choice = [], [], analysis.direction(column)
    fields = ("a", "b", "a_better", "ties", "b_better", "p", "holm_p", "winner")
    for condition, samples in _rivals(analysis, column).items():
        for pair in compare([sample.contender for sample in samples], paired(samples, choice)):
            score = [int(count.sum()) for count in (pair.gaps < 0, pair.gaps == 0, pair.gaps > 0)]
            start, tests = [pair.first, pair.second, *score], (pair.p, pair.corrected)
            rows.append([condition, *start, *map(p_value, tests), pair.winner])
            figures = dict(zip(fields, [*start, *tests, pair.winner]))
            if not choice.better:  # nobody has said that lower is better
                figures |= {"a_better": None, "b_better": None, "winner": None}
                figures |= {"a_lower": score[0], "b_lower": score[2], "lower": pair.winner}
            records.append({**_labels(analysis, samples[0], only_world=True), "metric": column, **figures})
    word = "sooner" if column in GOALS else choice.better or "lower"
    columns = ["condition", "A", "B", f"A {word}", "ties", f"B {word}", "p", "Holm p"]
    note = (
        "Wilcoxon's signed-rank test on shared seeds, with Holm's correction within each condition. One of "
        "the two is named below 0.05, which takes at least six seeds. "
    )
    if column in GOALS:
        note += "A failed run loses by more than any finished one; two failed runs tie."
    elif choice.better:
        note += "A run with an error loses to any other. Seeds with an empty value are left out."
    else:
        note += f"Seeds with an empty value are left out. For a winner, give --compare {column} and --better."
    last = "winner" if choice.better else "lower"
    return Table(f"{_title(column)}, pair by pair", [*columns, last], rows, note, records)


def rank_table(analysis: Analysis, column: str) -> Table:
    rows, records, choice, everyone = [], [], analysis.direction(column), analysis.ranked(column)

    def add(title: str, world: dict[str, Any], names: list[str], ranks: Any) -> None:
        means = dict(zip(names, ranks.mean(axis=1).tolist())) if ranks.size else {}
        p = statistics.friedman(ranks.round(9))
        rows.append([title, *(f"{means[n]:.2f}" if n in means else None for n in everyone), p_value(p)])
        for name, mean in means.items():
            records.append(
                {**world, "metric": column, "controller": name, "mean_rank": mean, "friedman_p": p}
            )

    for condition, samples in _rivals(analysis, column).items():
        world = _labels(analysis, samples[0], only_world=True)
        add(condition, world, [each.contender for each in samples], statistics.ranks(paired(samples, choice)))
    if len(rows) > 1 and (overall := analysis.mean_ranks(column)).size:
        add("all conditions", {"scenario": "all conditions"}, everyone, overall)
    first = "soonest" if column in GOALS else "highest" if choice.better == "higher" else "lowest"
    last = "; failed runs share the last" if column in GOALS else "; errors come last" * bool(choice.better)
    note = f"Rank 1 is the {first} on a seed{last}. Friedman's test needs three columns."
    return Table(f"{_title(column)}, mean ranks", ["condition", *everyone, "Friedman p"], rows, note, records)


def curve_table(analysis: Analysis) -> Table:
    rows = []
    for sample in analysis.samples:
        start = list(_labels(analysis, sample).values())
        for name, curve in sample.curves.items():
            for tick, count, mean, margin in zip(
                sample.curve_ticks, *(each.tolist() for each in curve.result())
            ):
                if count:
                    rows.append([*start, name, tick, int(count), mean, *curve_band(name, mean, margin)])
    return Table("Curves", [*analysis.keys, "metric", "tick", "count", "mean", "mean_low", "mean_high"], rows)


def curve_band(name: str, mean: Any, margin: Any) -> tuple[Any, Any]:
    return np.maximum(mean - margin, 0), np.minimum(mean + margin, 1 if name == "coverage" else np.inf)
