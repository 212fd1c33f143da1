"""A batch keeps and uses all the code and data that a scenario names."""

import json
import shutil
from pathlib import Path

import pandas
import pytest
import yaml
from PIL import Image

import swarmsim
from swarmsim.experiments.analysis.samples import Analysis
from swarmsim.experiments.batch.design import design
from swarmsim.experiments.batch.folder import Folder
from swarmsim.experiments.batch.inputs import Inputs
from swarmsim.experiments.report import batch_report, figures
from swarmsim.experiments.report.run_pictures import drawing

EAST = """
from swarmsim import Metric

class East(Metric):
    farthest = -9.0

    def update(self, state):
        self.farthest = max(self.farthest, state.positions[:, 0].max())
        self.seed = state.scenario.seed

    def result(self):
        return {"farthest": self.farthest} | ({"late": 1} if self.seed == 2 else {})
"""
DRIFT = """
from swarmsim import Controller
class Drift(Controller):
    def act(self, obs, rng):
        return 0.01 * obs.signal, 0.0
"""
MIXED = """
arena: {map: {image: plan.png, resolution: 0.5}}
field: {kind: python, file: slope.py}
sources: [{position: [1, 1]}]
robots:
  groups: [{count: 2, controller: rule.py}, {count: 3, controller: drift.py}]
metrics: [east.py]
ticks: 10
"""


@pytest.fixture
def mixed(project, monkeypatch):
    monkeypatch.setattr(batch_report, "write_report", lambda *_, **__: None)
    Image.new("L", (8, 8), 255).save("plan.png")
    texts = {"east.py": EAST, "drift.py": DRIFT, "mixed.yaml": MIXED, "gain.py": "GAIN = 0.5\n"}
    texts["slope.py"] = (
        "import gain\ndef field(positions, sources, tick): return gain.GAIN * positions[:, 1]\n"
    )
    for name, text in texts.items():
        (project / name).write_text(text)
    return project


def scores(row):
    return [row["robots"], row["distance_traveled"], row["farthest"]]


def test_groups_metrics_maps_and_fields_are_kept_and_used(mixed, tmp_path):
    def batch(runs):
        sweep = {"robots.groups.0.count": [1, 4]}
        return swarmsim.batch("mixed.yaml", sweep=sweep, runs=runs, out=tmp_path / "out", jobs=1)

    batch(2)
    result = batch(3)
    rows = list(result)
    assert {row["controller"] for row in rows} == {"rule+drift"}
    for row in rows:
        settings = {"robots.groups.0.count": row["robots.groups.0.count"]}
        assert scores(row) == scores(
            swarmsim.run("mixed.yaml", seed=row["seed"], settings=settings).to_dict()
        )
    table = pandas.read_csv(tmp_path / "out" / "runs.csv")
    assert list(table.columns[-2:]) == ["farthest", "late"]
    assert list(table.columns).index("error") == list(table.columns).index("seconds") + 2
    assert table.late.notna().tolist() == [False, False, True] * 2
    assert figures.varied_keys(result._analysis) == ["robots.groups.0.count"]

    for name in ("east.py", "drift.py", "slope.py", "gain.py", "steering.py", "plan.png"):
        before = Path(name).read_bytes()
        Path(name).write_bytes(before + b"# edited")
        with pytest.raises(swarmsim.InputError, match="other settings or other code"):
            batch(4)
        Path(name).write_bytes(before)

    for file in list(mixed.glob("*.*")):
        file.unlink()
    moved = Path(shutil.move(tmp_path / "out", tmp_path / "moved"))
    assert scores(swarmsim.run(moved / rows[-1]["scenario_file"], seed=2).to_dict()) == scores(rows[-1])


def test_a_metric_class_and_its_faults(project):
    class Ticks(swarmsim.Metric):
        seen: list = []

        def update(self, state):
            self.seen.append(1 / (state.scenario.seed - 1))

        def result(self):
            return {"updates": len(self.seen)}

    first, second = swarmsim.batch("world.yaml", "rule.py", runs=2, metrics=[Ticks], jobs=1)
    assert (first["updates"], second["updates"]) == (21, None)
    line = Ticks.update.__code__.co_firstlineno + 1
    assert second["error"].startswith(f"test_own_code.py, line {line}: metric Ticks, tick 0: ZeroDivision")


@pytest.mark.parametrize(
    "change",
    [
        {"field": {"kind": "python", "file": "trap.py"}},
        {"field": {"kind": "Python", "file": "trap.py"}},
        {"metrics": ["trap.py"]},
        {"robots": {"groups": [{"controller": {"name": "trap.py"}}]}},
        {"extends": "other.yaml"},
    ],
)
def test_a_report_runs_none_of_a_folders_code(tmp_path, change):
    folder = shutil.copytree(Path(__file__).parents[2] / "fixtures" / "batch-v1", tmp_path / "b")
    (folder / "inputs" / "trap.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    (folder / "inputs" / "other.yaml").write_text("metrics: [trap.py]")
    file = folder / "inputs" / "stationary_gso_20.yaml"
    file.write_text(yaml.safe_dump(yaml.safe_load(file.read_text()) | change))
    with drawing(Analysis(Folder(folder)), jobs=1, trusted=False) as blocks:
        assert "is not drawn" in next(blocks)
    assert not (tmp_path / "ran").exists()


def test_a_folder_from_before_the_scores_resumes_with_them_empty(tmp_path, monkeypatch):
    monkeypatch.setattr(batch_report, "write_report", lambda *_, **__: None)
    folder = shutil.copytree(Path(__file__).parents[2] / "fixtures" / "batch-v1", tmp_path / "b")
    manifest, names = json.loads((folder / "manifest.json").read_text()), ["gso", "jde100", "random-walk"]
    world = manifest["settings"]["scenarios"]["stationary_gso_20.yaml"]
    with pytest.raises(swarmsim.InputError, match="gso has changed"):
        swarmsim.batch(world, names, runs=7, out=folder)
    manifest["settings"]["controller code"] = Inputs(design(world, names, None, None, None, 1), 0).code
    (folder / "manifest.json").write_text(json.dumps(manifest))
    rows = list(swarmsim.batch(world, names, runs=7, out=folder, jobs=1))
    assert [row["tracking_share"] is None for row in rows[:7]] == [True] * 6 + [False]
    assert any("earlier swarmsim" in text for text in Folder(folder).warnings)


def test_data_that_changed_under_the_same_name_is_read_anew(mixed, tmp_path):
    def found(place):
        shutil.rmtree(tmp_path / "out", ignore_errors=True)
        (mixed / "track.csv").write_text(f"t,x,y\n0,{place},0\n20,{place},0\n")
        settings = {"robots.start.positions": [[1, 0]] * 5}
        (row,) = swarmsim.batch("world.yaml", "drift.py", runs=1, out=tmp_path / "out", settings=settings)
        return row["discovery"]

    assert [found(1), found(0)] == [0, None]
