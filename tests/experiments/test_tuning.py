import json
import math
import shutil

import numpy as np
import pandas
import pytest

import swarmsim
from swarmsim.experiments.report import batch_report
from swarmsim.experiments.tuning.costs import run_cost
from swarmsim.experiments.tuning.search import Budget, search
from swarmsim.experiments.tuning.space import Axis
from swarmsim.scenario.loading import load_scenario

# Only angles from 2.14 to 2.57 come within reach of the source. The default goes the other way.
AIM = """
import math
from swarmsim import Controller, param

class Aim(Controller):
    angle: float = param(0.0, low=-1, high=3)
    note: str = param("")

    def act(self, obs, rng):
        return math.cos(self.angle), math.sin(self.angle)
"""
WORLD = """
sources: [{position: [-1, 1]}]
robots: {count: 1, speed: 0.1, start: {positions: [[0, 0]]}}
criteria: {discovery_distance: 0.3, tracking_distance: 0.3}
ticks: 16
"""


@pytest.fixture
def aim(project, monkeypatch):
    monkeypatch.setattr(batch_report, "write_report", lambda *_, **__: None)
    (project / "aim.py").write_text(AIM)
    (project / "aim.yaml").write_text(WORLD)
    return ["tune", "aim.yaml", "--controller", "aim.py", "--out", "out", "--jobs", 1, "--runs", 6]


def test_tuning_climbs_out_of_failure_and_resumes(cli, aim, project):
    code, printed, _ = cli(*aim, "--budget", 60, "--json")
    result = json.loads(printed)
    assert code == 0 and result["params"]["angle"] == pytest.approx(3 * math.pi / 4, abs=0.22)
    (verdict,) = result["results"]
    assert (verdict["default_success"], verdict["tuned_success"], verdict["winner"]) == (0, 1, "tuned")
    ticks = swarmsim.run("out/tuned.yaml").tracking
    assert verdict["change"] == pytest.approx((1 + ticks) / (1 + 16))

    searched = pandas.concat(map(pandas.read_csv, project.glob("out/search/*/*/runs.csv")))
    assert len(searched) == result["search_runs"] == 60
    assert not set(searched.seed) & set(pandas.read_csv("out/test/runs.csv").seed)

    kept = (project / "out/search/1-aim/002/journal.jsonl").read_bytes()
    for stage in ("search/1-aim/005", "search/1-aim/final", "test"):
        shutil.rmtree(project / "out" / stage)
    assert json.loads(cli(*aim, "--budget", 60, "--json").out) == result
    assert (project / "out/search/1-aim/002/journal.jsonl").read_bytes() == kept
    assert "Default against tuned" in cli("report", "out").out
    assert "budget was 60 and is now 80" in cli(*aim, "--budget", 80).err


def test_tuning_on_a_users_metric(cli, aim, project):
    (project / "south.py").write_text(
        "import swarmsim\nclass South(swarmsim.Metric):\n"
        "    def update(self, state): self.south = -state.positions[0, 1]\n"
        "    def result(self): return {'south': self.south}\n"
    )
    words = ["--metric", "south.py", "--compare", "south", "--better", "higher", "--param", "angle=-0.5:1"]
    result = json.loads(cli(*aim, *words, "--budget", 30, "--json").out)
    angle = result["params"]["angle"]
    assert -0.5 <= angle < -0.3
    assert result["results"][0]["change"] == pytest.approx(-1.6 * math.sin(angle))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--param", "angel"], "Did you mean 'angle'"),
        (["--param", "angle=2:1"], "LOW below HIGH"),
        (["--param", "angle=0:9"], "within -1 to 3"),
        (["--param", "note"], "no range"),
        (["--set", "controller.params.angle=1"], "no parameter to search"),
        (["--set", "controller.params.angle=1", "--param", "angle"], "both set and searched"),
        (["--budget", 5], "at least 12"),
        (["--compare", "nothing"], "no column"),
        (["--set", "robots.groups=[{controller: aim.py}]"], "no robot would get the parameters"),
    ],
)
def test_bad_input_is_refused_before_there_is_a_folder(cli, aim, project, arguments, words):
    code, _, message = cli(*aim, *arguments)
    assert code == 2 and words in message
    assert not (project / "out").exists()


def test_failures_rank_by_how_near_they_came():
    def cost(tracking=None, discovery=None, found=0, nearest=3.0, error=""):
        row = {"tracking": tracking, "discovery": discovery, "sources_found": found, "error": error}
        return run_cost(row | {"curves": {"mean_distance": [9.0, nearest, None]}}, "tracking", scenario)

    scenario = load_scenario("stationary")
    order = [
        cost(1),
        cost(scenario.ticks),
        cost(discovery=5, found=2, nearest=0.6),
        cost(discovery=5, found=2),
    ]
    order += [cost(found=1), cost(), cost(nearest=8), cost(error="raised")]
    assert order == sorted(set(order))


@pytest.mark.parametrize(("runs", "scenarios"), [(12, 1), (100, 3), (1000, 1), (54321, 8)])
def test_the_budget_is_kept_and_nearly_spent(runs, scenarios):
    assert runs - 5 * scenarios < Budget.split(runs, scenarios).runs <= runs


def test_the_search_finds_a_noisy_optimum_of_mixed_types():
    axes = [Axis("gain", 1.0, 0.001, 10.0), Axis("count", 2, 1, 9), Axis("flag", False, 0, 1)]
    rng, spent = np.random.default_rng(1), []

    def evaluate(stage, candidates, first, count):
        spent.append(len(candidates) * count)
        true = [
            abs(math.log10(c["gain"] / 0.02)) + abs(c["count"] - 7) / 2 + (not c["flag"]) for c in candidates
        ]
        return true + rng.normal(0, 0.2, len(true))

    found = search("x", axes, Budget.split(600, 1), 0, evaluate)
    assert (found["count"], found["flag"]) == (7, True) and 0.012 < found["gain"] < 0.033
    assert sum(spent) == 600
