import csv
import html
import json
import re
import shlex
import shutil
import subprocess
import sys

import pytest

import swarmsim
from swarmsim.experiments.analysis.samples import Analysis
from swarmsim.experiments.batch.design import design
from swarmsim.experiments.batch.folder import Folder
from swarmsim.experiments.report.run_pictures import drawing

NASTY = "=1+1 <script>alert(1)</script> $\\oops_ & 50%"
UNGUARDED = """
import json, swarmsim, steering

class Spiral(swarmsim.Controller):
    turn: float = swarmsim.param(0.1)

    def act(self, obs, rng):
        return steering.toward(self.turn * obs.tick + rng.random(), 0.02 + 0.01 * rng.random())

print("started")
rows = swarmsim.batch("world.yaml", Spiral, runs=2, sweep={"controller.params.turn": [0.1, 0.2]}, jobs=1)
for row in rows:
    settings = {"controller.params.turn": row["controller.params.turn"]}
    alone = swarmsim.run("world.yaml", Spiral, seed=row["seed"], settings=settings)
    print(row["controller"], row["distance_traveled"] == alone.distance_traveled)
print(len(rows.plot().axes), [row["runs"] for row in rows.summary()])
"""


def measured(row):
    names = ("ticks", "discovery", "tracking", "tracking_bound", "coverage", "distance_traveled")
    return [row[name] for name in names]


def test_a_batch_from_the_command_line(cli, project, tmp_path, monkeypatch):
    with (project / "world.yaml").open("a") as file:
        file.write(f"name: {json.dumps(NASTY)}\n")
    out = tmp_path / "the results"
    command = ["batch", "world.yaml", "--controller", "gso,rule.py", "--robots", "4,6", "--out", out]
    command += ["--sweep", "controller.params.spread=0.5,2", "--set", "robots.speed=0.04", "--runs", 3]
    code, printed, _ = cli(*command, "--seed", 7, "--jobs", 2)
    assert code == 0
    assert "finding/tracking" in printed

    # Each row is the run that swarmsim.run gives, whichever worker had it and whatever ran there before.
    rows = list(Folder(out).rows())
    assert len(rows) == 2 * 3 * 3
    for row in rows:
        spread = row["controller.params.spread"]
        assert (spread is None) == (row["controller"] == "gso")
        settings = {"robots.speed": 0.04} | ({"controller.params.spread": spread} if spread else {})
        alone = swarmsim.run(
            "world.yaml", "rule.py" if spread else "gso", row["robots"], row["seed"], settings
        )
        assert measured(row) == measured(alone.to_dict())
    with (out / "runs.csv").open() as file:
        written = list(csv.DictReader(file))
    assert [row["seed"] for row in written] == ["7", "8", "9"] * 6
    assert {row["scenario"] for row in written} == {"'" + NASTY}

    page = (out / "report.html").read_text()
    assert "<script" not in page and html.escape(NASTY) in page
    assert {link[:5] for link in re.findall(r'(?:src|href)="([^"]*)"', page)} == {"data:", "#part"}
    for name in ("finished", "distributions", "swarm-size", "sweep-2", "trajectories-1", "positions-1"):
        assert (out / "figures" / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        assert (out / "figures" / f"{name}.pdf").read_bytes().startswith(b"%PDF")

    # Any change to what the runs read is refused.
    for name, more in {
        "rule.py": "x = 1",
        "steering.py": "x = 1",
        "pace.txt": "1",
        "track.csv": "30,0,0",
    }.items():
        before = (project / name).read_text()
        (project / name).write_text(before + more)
        code, _, message = cli(*command, "--seed", 7)
        assert code == 2 and "other settings or other code" in message
        (project / name).write_text(before)

    # The report's command repeats a run from the batch folder alone.
    for name in ("rule.py", "steering.py", "pace.txt", "track.csv", "world.yaml"):
        (project / name).unlink()
    _, *watch = shlex.split(html.unescape(re.findall(r">(swarmsim run [^<]*)<", page)[-1]))
    row = next(
        row for row in rows if watch[1].endswith(row["scenario_file"]) and row["seed"] == int(watch[3])
    )
    assert row["controller"] == "rule"
    assert str(tmp_path) not in page
    monkeypatch.chdir(out)
    assert measured(json.loads(cli(*watch, "--json").out)) == measured(row)

    # A report runs none of the folder's code.
    (out / "figures" / "trajectories-1.png").unlink()
    next(out.rglob("rule.py")).write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    with drawing(Analysis(Folder(out)), jobs=1, trusted=False) as blocks:
        assert "It needs the folder's own code" in next(blocks)
    assert not (tmp_path / "ran").exists()


def test_a_class_from_a_script_without_a_guard(project):
    (project / "study.py").write_text(UNGUARDED)
    done = subprocess.run([sys.executable, "study.py"], capture_output=True, text=True)
    assert done.stdout.splitlines() == ["started", *["Spiral True"] * 4, "1 [2, 2]"], done.stderr


def test_a_failing_controller_gives_rows_and_exit_code_1(cli, project, monkeypatch):
    from swarmsim.scenario import loading

    monkeypatch.setattr(loading, "bundled_scenarios", lambda: {"challenge-a": project / "easy.yaml"})
    (project / "easy.yaml").write_text("sources: [{position: [0, 0]}]\narena: {size: [2, 2]}\n")
    (project / "bad.py").write_text(
        "import swarmsim\nclass Bad(swarmsim.Controller):\n    def act(self, obs, rng):\n        1 / 0\n"
    )
    code, printed, message = cli("challenge", "--controller", "bad.py,gso", "--runs", 2, "--jobs", 1)
    assert code == 1
    assert "2 of 4 runs ended in an error" in message
    assert "seed 0): bad.py, line 4: robot 0, tick 0: ZeroDivisionError" in message
    assert re.search(r"1 +gso +100% +1.00 +0 +0\n +2 +bad +0% +2.00 +0 +2\n", printed)
    assert re.search(r"easy +100% / [\d.]+ +0% / -", printed)


def test_a_scenarios_own_parameters_stay_with_its_controller():
    world = {"sources": [{"position": [0, 0]}], "controller": {"name": "gso", "params": {"rho": 0.3}}}
    cells = design(world, ["gso", "climber"], None, None, {"controller.params.gamma": 0.5}, 1)
    assert [cell.scenario.controller.params for cell in cells] == [{"rho": 0.3, "gamma": 0.5}, {}]


def test_names_that_clash_are_told_apart(project):
    shutil.copy("rule.py", "gso.py")
    worlds = [{"sources": [{"position": [x, 0]}]} for x in (0, 1)]
    labels = [cell.labels for cell in design(worlds, ["gso", "gso.py"], None, None, None, 1)]
    assert [(each["scenario"], each["controller"]) for each in labels] == [
        (scenario, controller) for scenario in ("scenario", "scenario-2") for controller in ("gso", "gso.py")
    ]


MANY = ",".join(map(str, range(1, 1001)))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--runs", 0], "runs must be a whole number"),
        (["--runs", 10**12], "over the limit of 10,000,000"),
        ([f"--sweep={key}={MANY}" for key in ("ticks", "radio.range", "sensor.noise")], "limit of 10,000"),
        (["--seed", -1], "seed must be"),
        (["--jobs", 0], "jobs must be"),
        (["--time-limit", "nan"], "time limit"),
        (["--robots", "ten"], "whole numbers"),
        (["--robots", "5,5"], "listed twice"),
        (["--controller", "gso,"], "empty value"),
        (["--controller", "gso,GSO"], "listed twice"),
        (["--controller", "gsoo"], "Did you mean 'gso'"),
        (["--sweep", "radio.rang=1,2"], "Did you mean 'range'"),
        (["--sweep", "radio.range=1,-2"], "radio.range=-2"),
        (["--sweep", "seed=1,2"], "Use --seed"),
        (["--sweep", "ticks=1,2", "--set", "ticks=3"], "both set and swept"),
        (["--controller", "gso,climber", "--sweep", "controller.params.rhoo=1"], "Did you mean 'rho'"),
    ],
)
def test_bad_input_is_refused_before_there_is_a_folder(cli, tmp_path, arguments, words):
    code, _, message = cli("batch", "stationary", "--out", tmp_path / "out", *arguments)
    assert code == 2
    assert words in message
    assert not (tmp_path / "out").exists()


def test_an_endless_sweep_is_refused():
    with pytest.raises(swarmsim.InputError, match="limit of 10,000"):
        swarmsim.batch("stationary", sweep={"ticks": range(10**15)})
