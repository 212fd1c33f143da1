"""What each part of the robots' M-LEA does: the same runs with one part at a time switched off."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from swarmsim.experiments.analysis import statistics
from swarmsim.experiments.analysis.samples import Analysis, Sample, compare, paired
from swarmsim.experiments.batch.design import Cell, design
from swarmsim.experiments.report.batch_report import Layout, saved
from swarmsim.experiments.report.page import Block, Heading
from swarmsim.experiments.report.table_formats import Table

KIND = "ablation"
_WHOLE = "mlea"
_VERSIONS: dict[str, dict[str, Any]] = {
    _WHOLE: {},
    "no global pollination": {"controller.params.p": 0.0},
    "no local pollination": {"controller.params.p": 1.0},
    "no water drops": {"controller.params.drops": False},
    "no archive": {"controller.params.archiving": False},
    "no roaming": {"controller.params.trips": 0},
    "no radio": {"radio.loss": 1.0},
    "greedy": {"controller.name": "greedy"},
}
# Not fitted. Unlike the paper's worlds, it has sources that no robot starts near.
_MANY = {
    "name": "many-sources",
    "arena": {"size": [8, 8]},
    "sources": {
        "count": 12,
        "spacing": 1.5,
        "margin": 0.2,
        "motion": "circle",
        "radius": 0.4,
        "speed": 0.008,
    },
    "robots": {"start": {"size": [2, 2]}},
}
_WORLDS = {"stationary": 50, "separate": 50, "overlapping": 50, "overlapping-25": 100}  # robots
_LASTING = {"stop": "never", "ticks": 1600, "criteria.score_from": 600}
_COLUMNS = {
    "tracking": 0,
    "tracking_share": 2,
    "sources_found": 1,
    "mean_coverage": 2,
    "mean_gospa": 2,
}  # decimals


def paper_cells(runs: int) -> list[Cell]:
    return [
        replace(cell, labels=cell.labels | {"controller": version})
        for world, robots in [*_WORLDS.items(), (_MANY, 100)]
        for version, settings in _VERSIONS.items()
        for cell in design(world, None, robots, None, {"controller.name": _WHOLE} | _LASTING | settings, runs)
    ]


def _differing(samples: list[Sample], column: str) -> dict[str, float]:
    """Holm's p for each version against the whole."""
    whole = [each for each in samples if each.contender == _WHOLE]
    tests = {
        each.contender: compare([_WHOLE, each.contender], paired([*whole, each], column))[0].p
        for each in samples
        if whole and each.contender != _WHOLE
    }
    return dict(zip(tests, statistics.holm(list(tests.values())))) if tests else {}


def tables(analysis: Analysis) -> list[Table]:
    found = []
    for condition, samples in analysis.conditions.items():
        tests = {column: _differing(samples, column) for column in _COLUMNS}
        rows, records = [], []
        for sample in samples:
            row = [sample.contender]
            for column, decimals in _COLUMNS.items():
                middle = (
                    np.median(sample.ticks[column]) if column == "tracking" else sample.scores[column].mean
                )
                value = float(middle) if middle is not None and np.isfinite(middle) else None
                p = tests[column].get(sample.contender)
                mark = "*" if p is not None and p < statistics.LEVEL else ""
                row.append(("-" if value is None else f"{value:.{decimals}f}") + mark)
                records.append(sample.labels | {"column": column, "value": value, "holm_p": p})
            rows.append(row)
        found.append(Table(f"{condition}, {samples[0].runs} runs", ["version", *_COLUMNS], rows, "", records))
    note = (
        "The tracking tick is a median, and a dash if most runs never track. The rest are means; the lasting "
        "scores cover ticks 600 to 1,600. A star marks a difference from mlea by Wilcoxon's test at 0.05 "
        "with Holm's correction, which takes nine runs or more. All worlds but many-sources are fitted."
    )
    return [*found[:-1], replace(found[-1], note=note)]


def _opening(analysis: Analysis) -> Iterator[Block]:
    yield Heading("With one part off")
    yield from saved(analysis, "ablation", tables(analysis))


LAYOUT = Layout(
    "What each part of M-LEA does",
    tables,
    _opening,
    paper_tables=False,
    pictures=lambda analysis: [],
    figures=(),
)
