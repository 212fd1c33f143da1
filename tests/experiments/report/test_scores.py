"""Scores, users' columns and curves, against a batch that is worked out by hand."""

import io
import math
import warnings

import numpy as np
import pandas
import pytest
from scipy import stats

import swarmsim
from swarmsim.base.figures import PrintFigure
from swarmsim.experiments.analysis.samples import Analysis, compare
from swarmsim.experiments.analysis.statistics import RunningCurve
from swarmsim.experiments.batch.columns import FOLDER_COLUMNS, curve_ticks
from swarmsim.experiments.batch.folder import Folder, set_up
from swarmsim.experiments.batch.plan import Plan
from swarmsim.experiments.execution.protocol import Answer
from swarmsim.experiments.report import challenge, figures, summaries

# a finds sooner, b holds better, and only b and c have estimates. c raises on seed 0.
RUNS = {
    "a": lambda seed: {"discovery": 5, "tracking": 10 + seed, "tracking_share": 0.1, "own": 1e-20 * seed},
    "b": lambda seed: {
        "discovery": 6,
        "tracking": 40,
        "tracking_share": 0.9,
        "mean_gospa": 0.5,
        "own": 8e-20,
    },
    "c": lambda seed: {"discovery": 7, "tracking": 50, "tracking_share": 0.5, "mean_gospa": 0.2, "own": None},
}


def analyzed(path, names="abc", **scenario):
    plan = Plan(
        [{"scenario": "s", "controller": n, "robots": 5, "scenario_file": "s.yaml"} for n in names], 8
    )
    settings = {"scenarios": {"s.yaml": {"stop": "never", "ticks": 100} | scenario}, "curves": True}
    folder = set_up(path, plan, "robots", settings, FOLDER_COLUMNS)
    with folder.appending() as store:
        for number in range(len(plan)):
            task = plan.task(number)
            values = RUNS.get(task["controller"], RUNS["a"])(task["seed"])
            values |= {"ticks": 100, "metrics": {"own": values.pop("own")}}
            store(
                Answer(
                    number, {"error": "raised"} if (task["controller"], task["seed"]) == ("c", 0) else values
                )
            )
    return Analysis(Folder(path))


def frame(table):
    return pandas.read_csv(io.StringIO(table.csv()))


def test_a_users_column_is_summed_up_like_ours(tmp_path):
    analysis = analyzed(tmp_path)
    row = frame(summaries.summary_table(analysis)).iloc[0]
    margin = 2.3646 * math.sqrt(6 / 8)  # t(0.975, 7), and the variance of 0 to 7
    figures_ = [row.own_mean, row.own_mean_low, row.own_median_low, row.own_max]
    assert [1e20 * each for each in figures_] == pytest.approx([3.5, 3.5 - margin, 0, 7], abs=1e-3)
    assert summaries.score_table(analysis).rows[2][2:5] == [
        None,
        "0.5 (0.5 to 0.5) [7]",
        "0.2 (0.2 to 0.2) [7]",
    ]


def test_the_user_says_which_way_is_better(tmp_path):
    analysis = analyzed(tmp_path)
    (pair,) = summaries.comparison_table(analysis, "own").records
    assert (pair["a_lower"], pair["lower"], pair["winner"]) == (8, "a", None)
    for better, winner in {"higher": "b", "lower": "a"}.items():
        analysis.compare_on("own", better)
        analysis.choice.save(tmp_path)
        assert [row[-1] for row in summaries.comparison_table(Analysis(Folder(tmp_path)), "own").rows] == [
            winner
        ]
    for column, better, words in [
        ("own", None, "--better higher"),
        ("onw", "lower", "Did you mean 'own'"),
        ("gospa", None, "empty in every run"),
    ]:
        with pytest.raises(swarmsim.InputError, match=words):
            analysis.compare_on(column, better)


def test_an_error_loses_on_a_score(tmp_path):
    table = summaries.comparison_table(analyzed(tmp_path), "tracking_share")
    assert [row[1:6] for row in table.rows] == [["a", "b", 0, 0, 8], ["a", "c", 1, 0, 7], ["b", "c", 8, 0, 0]]


def test_one_large_value_does_not_make_the_others_tie():
    values = np.array([[1e15, *range(8)], [1e15, *range(1, 9)]], float)
    assert compare("ab", values)[0].winner == "a"


def test_runs_that_stop_at_tracking_have_no_lasting_scores(tmp_path):
    analysis = analyzed(tmp_path, stop="tracking")
    table = summaries.score_table(analysis)
    assert table.columns[2:] == ["own"] and "stop=never" in table.note
    assert set(frame(table).metric) == {"own"}
    assert frame(summaries.summary_table(analysis)).tracking_share_mean.isna().all()
    assert list(challenge.rankings(analysis)) == ["finding", "ranking"]
    with pytest.raises(swarmsim.InputError, match="stop=never"):
        analysis.compare_on("tracking_share", None)


def test_the_challenge_ranks_each_part_apart(tmp_path):
    parts = {name: tables[0] for name, tables in challenge.rankings(analyzed(tmp_path, "abcd")).items()}
    order = {name: " ".join(f"{row[0]}{row[1]}" for row in table.rows) for name, table in parts.items()}
    assert order == {
        "finding": "1a 1d 3b 4c",
        "ranking": "1a 1d 3b 4c",
        "holding": "1b 2c 3a 3d",
        "localizing": "1c 2b",
    }
    assert "not ranked: a, d" in parts["localizing"].note
    assert [record["mean_rank"] for record in parts["localizing"].records] == [1.125, 1.875]


def test_seconds_and_meters(tmp_path):
    analysis = analyzed(tmp_path, tick_seconds=0.02)
    table = summaries.success_table(analysis, "tracking")
    assert (table.columns[3], table.rows[1][3]) == ("median time (s)", "0.8 (0.8 to 0.8)")
    assert "mean_gospa (m)" in summaries.score_table(analysis).columns
    (axes,) = figures.catalog(analysis)["distributions"].draw(PrintFigure()).axes
    assert axes.get_xlabel() == "time to tracking (s)"
    assert max(line.get_xdata().max() for line in axes.lines[1::2]) == 1.0


def test_a_running_curve_equals_the_kept_curves():
    values = np.random.default_rng(0).normal(1e6, 1, (30, 5))
    values[:4, 1] = np.nan
    curve = RunningCurve(6)
    for row in values:
        curve.add([None if math.isnan(each) else each for each in row])
    count, mean, margin = curve.result()
    assert list(count) == [30, 26, 30, 30, 30]  # no sixth point, since the runs had stopped
    assert mean - 1e6 == pytest.approx(np.nanmean(values, 0) - 1e6)
    assert margin == pytest.approx(stats.t.ppf(0.975, count - 1) * stats.sem(values, nan_policy="omit"))


def test_a_batchs_curves_are_those_of_its_runs(project):
    result = swarmsim.batch("world.yaml", "rule.py", runs=3, curves=True, jobs=1)
    distances = []
    for seed in range(3):
        simulation = swarmsim.Simulation("world.yaml", "rule.py", seed=seed)
        distances.append([simulation.run_to(t) or simulation.state.mean_distance for t in curve_ticks(20)])
    (line,) = result.plot("curves-mean_distance").axes[0].lines
    assert list(line.get_xdata()) == list(range(21))
    assert line.get_ydata() == pytest.approx(np.mean(distances, axis=0), rel=1e-4)
    assert "curves" not in next(iter(result)) and "curves-gospa" not in result.figures
    assert result.plot("trajectories-1").axes[0].get_xlabel() == "x (arena units)"
    with pytest.raises(swarmsim.InputError, match="Did you mean 'finished'"):
        result.plot("finish")


def test_figures_are_fit_to_print(tmp_path, capsys):
    analysis = analyzed(tmp_path, ["a", "b", "\N{HIRAGANA LETTER NO}"])  # in STIX, but not in DejaVu
    figure, file = figures.finished(analysis, PrintFigure()), io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Glyph")
        figure.savefig(file, format="pdf")
    assert b"/Type3" not in file.getvalue() and b"/FontFile2" in file.getvalue()
    assert len({line.get_marker() for line in figure.axes[0].lines}) == 3
    figure.suptitle("\U0010fffd")
    with warnings.catch_warnings(action="ignore"):
        figure.savefig(file, format="png")
    assert "No font has the letters" in capsys.readouterr().err


def test_a_seed_with_an_empty_value_is_left_out_of_the_pairs(tmp_path, monkeypatch):
    monkeypatch.setitem(RUNS, "d", lambda seed: {"own": None if seed < 3 else 1.0})
    (pair,) = summaries.comparison_table(analyzed(tmp_path, "ad"), "own").records
    assert (pair["a_lower"], pair["p"]) == (5, 2 / 2**5)


def test_a_run_with_an_error_counts_as_failed_everywhere(tmp_path):
    analysis = analyzed(tmp_path)
    assert summaries.paper_tables(analysis)[0].rows[-1] == ["Failed runs", "0/0", "0/0", "1/1"]
    assert [each["success"] for each in challenge.rankings(analysis)["finding"][0].records] == [1, 1, 7 / 8]
    lines = figures.finished(analysis, PrintFigure()).axes[0].lines
    assert [line.get_ydata()[-1] for line in lines] == [1, 1, 1, 1, 7 / 8, 7 / 8]


def test_the_band_of_a_curve(tmp_path, monkeypatch):
    def run(seed):
        return {"own": 0, "curves": {"mean_distance": [10 + seed], "coverage": [seed > 0]}}

    monkeypatch.setitem(RUNS, "d", run)
    table = frame(summaries.curve_table(analyzed(tmp_path, "d"))).set_index(["metric", "tick"])
    margin = 2.3646 * math.sqrt(6 / 8)
    assert list(table.loc["mean_distance", 0][-4:]) == pytest.approx(
        [8, 13.5, 13.5 - margin, 13.5 + margin], abs=1e-3
    )
    assert list(table.loc["coverage", 0][-3:]) == pytest.approx([0.875, 0.875 - 2.3646 / 8, 1], abs=1e-3)
