import json
import os
import signal
import subprocess
import sys

import numpy as np
import pytest

import swarmsim

RULE = """\
import signal, time
import swarmsim

class Rule(swarmsim.Controller):
    push: float = swarmsim.param(0.01)

    def act(self, obs, rng):
        if obs.tick == 5:
            {at_five}
        return self.push, 0.0
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "SDL_VIDEODRIVER"):
        monkeypatch.delenv(name, raising=False)
    (tmp_path / "world.yaml").write_text("sources: [{position: [1, 0]}]\nrobots: {count: 1}\nticks: 9\n")
    return tmp_path


def rule(folder, at_five="pass"):
    (folder / "rule.py").write_text(RULE.format(at_five=at_five))
    return "run", "world.yaml", "--controller", "rule.py"


def test_json_gives_a_line_for_each_controller_as_python_would(cli):
    outcome = cli(
        "run", "--json", "--controller", "gso,climber", "--robots", 7, "--seed", 3, "--set", "ticks=30"
    )
    expected = [
        swarmsim.run(controller=name, robots=7, seed=3, settings={"ticks": 30}) for name in ("gso", "climber")
    ]
    assert [swarmsim.Result(**json.loads(line)) for line in outcome.out.splitlines()] == expected


def test_a_run_that_times_out_is_no_failure(cli, folder):
    outcome = cli(*rule(folder), "--headless")
    table = dict(line.split(None, 1) for line in outcome.out.splitlines())
    assert (outcome.code, table["ticks"], table["tracking"]) == (0, "9", "not reached")


def test_a_parameter_goes_to_the_controllers_that_have_it(cli, folder):
    race = *rule(folder), "--controller", "gso", "--json", "--set"
    assert json.loads(cli(*race, "controller.params.push=0").out.splitlines()[0])["distance_traveled"] == 0
    outcome = cli(*race, "controller.params.psh=0")
    assert outcome.code == 2 and "Did you mean 'push'" in outcome.err


def test_naming_the_scenarios_own_controller_keeps_its_parameters(cli, folder):
    with (folder / "world.yaml").open("a") as file:
        file.write("controller: {name: rule.py, params: {push: 0}}\n")
    assert json.loads(cli(*rule(folder), "--json").out)["distance_traveled"] == 0


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_with_no_display_it_says_so_and_records_without_pygame(folder):
    program = "import sys, atexit; atexit.register(lambda: print('pygame' in sys.modules))\n"
    program += "from swarmsim.cli.app import main; main()"
    command = [sys.executable, "-c", program, *rule(folder), "--record", "run.npz"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert done.stderr.count("No display") == 1
    assert done.stdout.startswith("scenario") and done.stdout.endswith("False\n")
    assert (folder / "run.npz").exists()


def test_a_chosen_driver_opens_the_window_and_closing_it_keeps_the_run(cli, folder, monkeypatch):
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    outcome = cli(
        *rule(folder, "import pygame; pygame.event.post(pygame.Event(pygame.QUIT))"), "--record", "run.npz"
    )
    assert outcome.code == 0 and "No display" not in outcome.err
    with np.load("run.npz") as saved:
        assert 2 <= len(saved["positions"]) == json.loads(saved["meta"].item())["result"]["ticks"] + 1


def test_closing_the_window_on_an_error_fails_and_spares_an_old_recording(cli, folder, monkeypatch):
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    monkeypatch.setattr(
        "swarmsim.viewer.window.overlays.draw_error", lambda *_: signal.raise_signal(signal.SIGTERM)
    )
    (folder / "run.npz").write_text("old")
    outcome = cli(*rule(folder, "1 / 0"), "--record", "run.npz")
    assert outcome.code == 1 and "rule.py, line 9" in outcome.err
    with np.load("run-failed.npz") as saved:
        assert len(saved["positions"]) == 6 and (folder / "run.npz").read_text() == "old"


@pytest.mark.parametrize(("pause", "frames"), [(0, 6), (0.6, 5)])
def test_ctrl_c_keeps_what_ran_and_a_later_one_ends_the_tick(cli, folder, pause, frames):
    twice = f"signal.raise_signal(signal.SIGINT); time.sleep({pause}); signal.raise_signal(signal.SIGINT)"
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits "ignore"
    try:
        outcome = cli(*rule(folder, twice), "--json", "--record", "run.npz")
    finally:
        signal.signal(signal.SIGINT, usual)
    with np.load("run.npz") as saved:
        assert (outcome.code, len(saved["positions"])) == (130, frames)


def test_a_failed_run_leaves_the_old_files_alone(cli, folder):
    arguments = rule(folder, "1 / 0")
    for name in ("run.npz", "run.gif"):
        (folder / name).write_text("old")
    outcome = cli(*arguments, "--record", "run.npz", "--video", "run.gif")
    assert outcome.code == 1 and "rule.py, line 9: robot 0, tick 5: ZeroDivisionError" in outcome.err
    assert sorted(os.listdir()) == ["rule.py", "run.gif", "run.npz", "world.yaml"]
    assert (folder / "run.npz").read_text() == (folder / "run.gif").read_text() == "old"


def test_recording_asks_nothing_more_of_a_controller_than_running_does(cli, folder):
    assert cli(*rule(folder, "1 / 0"), "--set", "ticks=5", "--json", "--record", "run.npz").code == 0


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["overlaping"], "Did you mean 'overlapping'"),
        (["--controller", "gso,mlae"], "Did you mean 'mlea'"),
        (["--controller", ","], "names nothing"),
        (["--set", "radio.range"], "KEY=VALUE"),
        (["--record", "world.yaml"], "should end in .npz"),
        (["--record", "."], "this is a folder"),
        (["--record", "nowhere/run.npz"], "there is no folder nowhere"),
        (["--video", "run.avi"], "should end in .gif or .mp4"),
        (
            ["world.yaml", "--record", "run.npz", "--robots", 1_000_000, "--set", "ticks=1000"],
            "limit is 4 GB",
        ),
    ],
)
def test_bad_input_is_refused_before_anything_runs(cli, monkeypatch, arguments, said):
    monkeypatch.setattr("swarmsim.engine.run.Physics", None)
    outcome = cli("run", "--headless", *arguments)
    assert outcome.code == 2 and said in outcome.err
    assert os.listdir() == ["world.yaml"]
