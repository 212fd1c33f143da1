import csv
import itertools
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import swarmsim
from swarmsim.experiments.analysis.samples import Analysis
from swarmsim.experiments.batch.folder import set_up
from swarmsim.experiments.batch.plan import Plan
from swarmsim.experiments.batch.robot_job import METRICS
from swarmsim.experiments.execution.protocol import Answer
from swarmsim.experiments.papers import ablation, reproduction
from swarmsim.experiments.papers.robot_tables import impossibility, published, published_means
from swarmsim.experiments.report import batch_report

FIXTURE = Path(__file__).parents[2] / "fixtures" / "batch-v1"


def test_the_published_figures():
    means = published_means()
    assert len(means) == 72
    assert means["stationary", 25, "mlea", "tracking"] == 55.2
    assert means["overlapping-25", 150, "gso", "discovery"] == 295.1
    assert sum(bool(impossibility(*each[5:])) for each in published()) == 62


@pytest.mark.parametrize(("low", "high"), [(11, 17), (32, 39), (5, 5)])
def test_impossibility_against_every_set_of_ten_ticks(low, high):
    others = itertools.combinations_with_replacement(range(low, high + 1), 8)
    sets = np.array([(low, high, *rest) for rest in others])
    for total in range(10 * low - 1, 10 * high + 2):
        fitting, mean = sets[sets.sum(axis=1) == total], total / 10
        if not len(fitting):
            assert impossibility(low, high, mean, 1).startswith("mean")
            continue
        least, most = fitting.var(axis=1).min(), fitting.var(axis=1, ddof=1).max()
        assert not impossibility(low, high, mean, round(least, 1))
        assert not impossibility(low, high, mean, round(most, 1))
        assert "above" in impossibility(low, high, mean, most + 0.1)
        assert "below" in impossibility(low, high, mean, least - 0.3)  # ticks are whole: up to 0.2 of slack


def invented(path, tick_of, runs=10):
    """A batch of the paper's cells, with the ticks that a function gives."""
    plan, means = Plan([cell.labels for cell in reproduction.paper_cells(runs)], runs), published_means()
    folder = set_up(path, plan, reproduction.KIND, {}, METRICS)
    with folder.appending() as store:
        for number in range(len(plan)):
            task = plan.task(number)
            ticks = {goal: tick_of(task, goal, means) for goal in ("discovery", "tracking")}
            store(Answer(number, ticks))
    return Analysis(folder)


def test_agreement_with_the_paper(tmp_path):
    def ticks(task, goal, means):
        key = task["scenario"], task["robots"], task["controller"].replace("greedy", "mlea"), goal
        if task["seed"] == 9 or key not in means:
            return None
        return means[key] * (0.5 if key == ("separate", 50, "gso", "tracking") else 1.1)

    analysis = invented(tmp_path, ticks)
    overall = reproduction.agreement(analysis).rows[-1]
    assert overall[:6] == ["all", 72, "10.0%", "2.00", "table 14, gso, tracking", "90%"]
    tables = reproduction.side_by_side(analysis)
    assert [table.title[:8] for table in tables] == [f"Table {number}" for number in range(10, 22)]
    assert [row[3:5] for row in tables[4].rows[2::2]] == [("37.6/49.6", "34.2/99.2"), ("+10%/-50%", "")]
    controls = reproduction.controls(analysis)
    assert controls.rows[0][3:6] == ["18/61 (1)", "18/61 (1)", "-/- (10)"]  # mlea, greedy, random-walk


def test_extremes_are_those_of_each_ten_runs(tmp_path):
    figures = {each[1:5]: each for each in published()}

    def ticks(task, goal, _):
        """The first ten runs have the paper's extremes. The next have 0.8 and 2 times them."""
        paper = figures.get((task["scenario"], task["robots"], task["controller"], goal), published()[0])
        return {3: paper.min, 12: 0.8 * paper.min, 17: 2 * paper.max}.get(task["seed"], paper.max)

    analysis = invented(tmp_path, ticks, runs=20)
    assert reproduction.agreement(analysis).rows[-1][-2:] == ["10.0%", "50.0%"]
    assert [row[1:3] for row in reproduction.side_by_side(analysis)[0].rows[:2]] == [
        ("12.6/37.8", "14/42"),
        ("28.5/108", "19/72"),
    ]


def test_the_rankings_verdicts(tmp_path):
    speeds = {"discovery": {"mlea": 1, "jde100": 2, "gso": 3}, "tracking": {"mlea": 5, "jde100": 5, "gso": 4}}
    table = reproduction.ranking(
        invented(tmp_path, lambda task, goal, _: speeds[goal].get(task["controller"], 1))
    )
    assert [row[-1] for row in table.rows] == [*["holds"] * 3, "not significant", "reversed", "reversed"]
    assert [row[2] for row in table.rows[2:5]] == ["12/0/0", "0/12/0", "0/0/12"]
    assert "discovery the ranking holds" in table.note and "tracking the ranking does not" in table.note


def test_reproduce_robots_runs_the_twelve_tables(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(batch_report, "_results", lambda *_: [])  # slow to draw, and tested elsewhere
    code, printed, _ = cli("reproduce", "robots", "--runs", 1, "--jobs", 1, "--out", tmp_path)
    assert code == 0 and printed.startswith("The worlds are fitted")
    assert "The worlds are fitted" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert (tmp_path / "figures" / "stages-figure-9.pdf").exists()
    assert re.search(r"world +jde100 +gso +mlea +greedy +random-walk +bound", printed)
    assert re.findall(r"^Table (\d+)", printed, re.MULTILINE) == [str(number) for number in range(10, 22)]
    with (tmp_path / "tables" / "reproduction.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 72
    alone = swarmsim.run("stationary", "mlea", robots=50, seed=0)
    assert [float(row["mean"]) for row in rows[10:12]] == [alone.discovery, alone.tracking]
    assert [row["paper_mean"] for row in rows[10:12]] == ["14.2", "72.6"]


def test_the_sources_of_overlapping_meet_early_and_those_of_separate_never():
    def gaps(name, ticks):
        simulation = swarmsim.Simulation(name, "random-walk", robots=1)
        return [simulation.step() or np.hypot(*np.diff(simulation.sources, axis=0)[0]) for _ in range(ticks)]

    assert min(gaps("overlapping", 80)) < 0.5 < 1 < min(gaps("separate", 1000))
    assert gaps("overlapping", 1)[0] > 1


@pytest.mark.parametrize("robots", [50, 100])
def test_25_sources_take_a_swarm(robots):
    def mean_ticks(loss):
        runs = [
            swarmsim.run("overlapping-25", "mlea", robots, seed, {"radio.loss": loss}) for seed in range(10)
        ]
        return np.mean([(each.discovery, each.tracking) for each in runs], axis=0)

    (discovery, tracking), (_, without_radio) = mean_ticks(0), mean_ticks(1)
    assert discovery < tracking < without_radio / 1.1


def test_the_ablation_marks_only_the_parts_that_matter(tmp_path):
    cells = ablation.paper_cells(10)[:8]
    assert len({cell.scenario.model_dump_json() for cell in cells}) == 8
    plan = Plan([cell.labels for cell in cells], 10)
    folder = set_up(tmp_path, plan, ablation.KIND, {}, METRICS)
    with folder.appending() as store:
        for number in range(len(plan)):
            task = plan.task(number)
            delay = {"no radio": 20, "no archive": (-1) ** task["seed"]}.get(task["controller"], 0)
            store(Answer(number, {"tracking": 50 + 2 * task["seed"] + delay, "sources_found": 2}))
    (table,) = ablation.tables(Analysis(folder))
    assert [row[1] for row in table.rows] == [*["59"] * 6, "79*", "59"]


def test_a_folder_of_format_version_1_opens(cli, tmp_path):
    folder = shutil.copytree(FIXTURE, tmp_path / "old")
    code, printed, _ = cli("report", folder)
    assert code == 0
    assert re.search(r"Average +79.2/88 +76.7/92.3 +-/-\n", printed)  # of the ticks in its runs.csv
    assert (folder / "figures" / "trajectories-1.png").exists()
    assert (folder / "tables" / "paper.tex").read_text().count("Variance") == 1


def test_unknown_studies_and_folders(cli, tmp_path):
    assert "Did you mean 'robots'" in cli("reproduce", "robot").err
    code, _, message = cli("report", tmp_path)
    assert code == 2 and "not a batch folder" in message
