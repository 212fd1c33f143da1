"""The tables, against a small batch that is worked out by hand."""

import io

import pandas
import pytest

from swarmsim.experiments.analysis.samples import Analysis
from swarmsim.experiments.batch.columns import METRICS
from swarmsim.experiments.batch.folder import set_up
from swarmsim.experiments.batch.plan import Plan
from swarmsim.experiments.execution.protocol import Answer
from swarmsim.experiments.report import summaries
from swarmsim.experiments.report.table_formats import Table, save_tables

# Tracking ticks on seeds 0 to 3. None timed out, and "error" raised.
TICKS = {
    ("near", "a"): [10, 20, 30, 40],  # ranks 1, 1.5, 2, 1
    ("near", "b"): [20, 20, 10, None],  # 2, 1.5, 1, 2.5
    ("near", "c"): [30, 50, "error", None],  # 3, 3, 3, 2.5
    ("far", "c"): [1, 1, 1, 1],  # 1, 1, 1, 1
    ("far", "a"): [3, 3, 3, 2],  # 3, 3, 3, 2
    ("far", "b"): [2, 2, 2, 3],  # 2, 2, 2, 3
}


def analyzed(path, ticks, skip=()):
    cells = [{"scenario": scenario, "controller": name, "robots": 5} for scenario, name in ticks]
    plan = Plan(cells, 4)
    folder = set_up(path, plan, "robots", {}, METRICS)
    with folder.appending() as store:
        for number in reversed(range(len(plan))):
            task = plan.task(number)
            tick = ticks[task["scenario"], task["controller"]][task["seed"]]
            values = {"discovery": 1, "tracking": tick, "discovery_bound": 1, "tracking_bound": 5}
            values |= {"coverage": 0.1 * (task["seed"] + 1), "distance_traveled": 1.0, "seconds": 1.0}
            if (task["controller"], task["seed"]) not in skip:
                store(Answer(number, {"error": "raised"} if tick == "error" else values))
    return Analysis(folder)


@pytest.fixture
def analysis(tmp_path):
    return analyzed(tmp_path, TICKS)


def frame(table):
    return pandas.read_csv(io.StringIO(table.csv()))


def test_mean_ranks(analysis):
    table = summaries.rank_table(analysis, "tracking")
    assert [row[1:4] for row in table.rows] == [
        ["1.38", "1.75", "2.88"],
        ["2.75", "2.25", "1.00"],
        ["2.06", "2.00", "1.94"],
    ]
    assert list(frame(table).mean_rank[-3:]) == [2.0625, 2, 1.9375]
    # In "far" the rank sums are 11, 9 and 4: chi-squared is 6.5, and p is exp(-3.25).
    assert table.rows[1][-1] == 0.0388


def test_tables_are_tidy_numbers(analysis, tmp_path):
    save_tables(tmp_path, "success", [summaries.success_table(analysis, goal) for goal in summaries.GOALS])
    success = pandas.read_csv(tmp_path / "success.csv").set_index(["metric", "scenario", "controller"])
    assert all(map(pandas.api.types.is_numeric_dtype, success.dtypes))
    assert len(success) == 12
    assert list(success.loc[("tracking", "near", "b"), ["rate", "median", "max"]]) == [0.75, 20, 20]

    save_tables(tmp_path, "two", [Table("A", ["share"], [["+12%"], [None]]), Table("B", ["n"], [[1]])])
    assert pandas.read_csv(tmp_path / "two.csv").share[0] == 0.12
    assert list(pandas.read_csv(tmp_path / "two-2.csv").n) == [1]


def test_errors_are_neither_time_outs_nor_part_of_a_mean(analysis):
    row = frame(summaries.summary_table(analysis)).iloc[2]
    assert (row.runs, row.time_outs, row.errors) == (4, 1, 1)
    assert row.coverage_mean == pytest.approx((0.1 + 0.2 + 0.4) / 3)
    assert (row.tracking_mean, row.tracking_mean_low) == (40, 0)  # 40 - 127 is no tick


def test_pairs_count_who_was_sooner_on_the_same_seed(analysis, tmp_path):
    def score(analysis):
        return frame(summaries.comparison_table(analysis, "tracking")).loc[0, "a":"b_better"].tolist()

    assert score(analysis) == ["a", "b", 2, 1, 1]
    (tmp_path / "unfinished").mkdir()
    assert score(analyzed(tmp_path / "unfinished", TICKS, skip=[("b", 0)])) == ["a", "b", 1, 1, 1]


def test_only_all_is_100_percent_and_only_none_is_0():
    assert list(map(summaries.percent, [0, 0.004, 0.5, 0.996, 1])) == ["0%", "<1%", "50%", ">99%", "100%"]
