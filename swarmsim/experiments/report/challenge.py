"""The challenge suite's rankings: on finding, on holding and on localizing."""

import math
from collections.abc import Iterator

import numpy as np

from swarmsim.experiments.analysis import statistics
from swarmsim.experiments.analysis.samples import Analysis, grouped
from swarmsim.experiments.batch.columns import GOALS, SCORES
from swarmsim.experiments.report.batch_report import Layout, saved
from swarmsim.experiments.report.page import Block, Heading
from swarmsim.experiments.report.summaries import both, mean_with_interval, percent
from swarmsim.experiments.report.table_formats import Table

_BY_RANK = "By the mean rank on shared seeds, with errors last. Means omit errors; 95% intervals over seeds."
_HOLDING = (
    "The share of ticks with the mean distance under the tracking distance. A swarm that holds only some of "
    "the sources can score well on that, and shows in mean_coverage."
)
_PARTS = {  # by the name of their files
    "finding": ("Finding", "discovery", "By the share of runs with discovery, then by its tick's mean rank."),
    "ranking": ("Reaching tracking", "tracking", "By success, then by the mean rank of the tracking tick."),
    "holding": ("Holding", "tracking_share", f"{_HOLDING} {_BY_RANK}"),
    "localizing": ("Localizing", "mean_gospa", f"The mean GOSPA of the swarm's estimates. {_BY_RANK}"),
}


def _mean_ranks(analysis: Analysis, column: str) -> dict[str, float]:
    ranks = analysis.mean_ranks(column)
    return {
        name: float(row.mean()) if row.size else math.nan for name, row in zip(analysis.ranked(column), ranks)
    }


def _places(keys: list[object]) -> list[int]:
    """Of sorted keys. Equal ones share a place."""
    return [keys.index(key) + 1 for key in keys]


def _by_time(analysis: Analysis, title: str, goal: str, note: str) -> list[Table]:
    ranks, standings = _mean_ranks(analysis, goal), []
    for name, own in grouped(analysis.samples, lambda sample: sample.contender).items():
        runs, errors = sum(each.runs for each in own), sum(each.errors for each in own)
        reached = sum(each.times[goal].reached for each in own)
        standings.append((-reached / runs, round(ranks[name], 9), name, runs - reached - errors, errors))
    standings.sort()
    columns = ["place", "controller", "success", "mean rank", "time-outs", "errors"]
    rows, records = [], []
    for place, (rate, rank, name, *trouble) in zip(_places([each[:2] for each in standings]), standings):
        rows.append([place, name, percent(-rate), None if math.isnan(rank) else f"{rank:.2f}", *trouble])
        records.append(dict(zip(columns, [place, name, abs(rate), rank, *trouble])))
    ranking = Table(title, columns, rows, note, records)

    order, rows, records = [standing[2] for standing in standings], [], []
    for samples in analysis.conditions.values():
        cells = {}
        for sample in samples:
            times = sample.times[goal]
            median = times.median and times.median * analysis.scale(sample)
            cells[sample.contender] = f"{percent(times.rate)} / {both([median])}"
            records.append(
                {
                    **sample.world,
                    "controller": sample.contender,
                    "success": times.rate,
                    "median": times.median,
                }
            )
        rows.append([samples[0].labels["scenario"], *map(cells.get, order)])
    title = f"Success / median {goal} {'time (s)' if analysis.in_seconds else 'tick'}"
    return [
        ranking,
        Table(title, ["scenario", *order], rows, "A dash: at least half of the runs failed.", records),
    ]


def _by_score(analysis: Analysis, title: str, column: str, note: str) -> list[Table]:
    ranks = {name: round(rank, 9) for name, rank in _mean_ranks(analysis, column).items()}
    order = sorted(ranks, key=lambda name: (ranks[name], name))
    samples = grouped(analysis.having(column), lambda sample: sample.contender)
    rows, records, beside = [], [], ["mean_coverage"] * (column == "tracking_share")
    for place, name in zip(_places([ranks[name] for name in order]), order):
        seeds = np.concatenate([each.seeds for each in samples[name]])
        values = np.concatenate([each.values[column] for each in samples[name]])
        seeds, values = seeds[np.isfinite(values)], values[np.isfinite(values)]
        by_seed = np.array([values[seeds == seed].mean() for seed in np.unique(seeds)])
        spread = statistics.spread(by_seed, *SCORES[column][1:])
        errors = sum(each.errors for each in samples[name])
        rank = None if math.isnan(ranks[name]) else f"{ranks[name]:.2f}"
        more = {
            key: statistics.spread(np.concatenate([each.values[key] for each in samples[name]])).mean
            for key in beside
        }
        rows.append([place, name, mean_with_interval(spread), rank, *more.values(), errors])
        record = {"place": place, "controller": name, "mean_rank": ranks[name], "errors": errors} | more
        records.append(record | {key: vars(spread)[key] for key in ("mean", "mean_low", "mean_high")})
    if others := [name for name in analysis.contenders if name not in ranks]:
        note += f" With no estimates, and not ranked: {', '.join(others)}."
    columns = ["place", "controller", analysis.with_unit(column), "mean rank", *beside, "errors"]
    ranking = Table(title, columns, rows, note, records)

    rows, records = [], []
    for group in grouped(analysis.having(column), lambda sample: sample.condition).values():
        means = {sample.contender: sample.scores[column].mean for sample in group}
        cells = (None if mean is None else f"{mean:.2f}" for mean in map(means.get, order))
        rows.append([group[0].labels["scenario"], *cells])
        records += [{**group[0].world, "controller": name, "mean": mean} for name, mean in means.items()]
    return [ranking, Table(f"{column} by scenario", ["scenario", *order], rows, "", records)]


def rankings(analysis: Analysis) -> dict[str, list[Table]]:
    """For each part that has figures: the contenders from best to worst, and each scenario's figures."""
    return {
        name: (_by_time if column in GOALS else _by_score)(analysis, title, column, note)
        for name, (title, column, note) in _PARTS.items()
        if analysis.having(column)
    }


def _printout(analysis: Analysis) -> list[Table]:
    parts = rankings(analysis)
    return [parts["ranking"][1], *(tables[0] for tables in parts.values())]


def _opening(analysis: Analysis) -> Iterator[Block]:
    for name, tables in rankings(analysis).items():
        yield Heading(tables[0].title)
        yield from saved(analysis, name, tables)


LAYOUT = Layout("The challenge suite", _printout, _opening)
