import threading

import numpy as np
import pygame
import pytest

from swarmsim.base.errors import InputError
from swarmsim.recording.reader import Recording
from swarmsim.viewer.playback.feeds import Replay
from swarmsim.viewer.window import overlays

LAST_LINE = "return math.cos(self.heading), math.sin(self.heading)"


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))


def save_and_wait(user, path, old, new):
    sequences = user.feed.sequences
    edit(path, old, new)
    user.until(lambda: user.feed.sequences is not sequences)


def test_saving_the_controller_or_the_scenario_restarts_with_it(watch, folder):
    user = watch()
    user.go_to(5)
    save_and_wait(user, folder / "rule.py", LAST_LINE, "return 0.01, 0.0")
    assert user.player.tick == 0 and user.view.notice == "Reloaded rule.py"
    start = user.frame().positions
    user.press("→")
    assert user.frame().positions - start == pytest.approx(np.tile([0.01, 0], (12, 1)))
    user.press("Tab", "Shift+Tab")
    save_and_wait(user, folder / "world.yaml", "count: 12", "count: 5")
    assert len(user.frame().positions) == 5 and user.view.robot is None


def test_saving_a_helper_reloads_too(watch, folder):
    (folder / "rule_helper.py").write_text("PUSH = 0.01\n")
    edit(folder / "rule.py", LAST_LINE, "return rule_helper.PUSH, 0.0")
    edit(folder / "rule.py", "import math", "import math, rule_helper")
    user = watch()
    save_and_wait(user, folder / "rule_helper.py", "0.01", "0.025")
    assert user.frame().details["velocity"][0].tolist() == [0.025, 0]


def test_an_error_pauses_at_the_users_line_and_fixing_it_resumes(watch, folder):
    edit(folder / "rule.py", LAST_LINE, "return 1 / (3 - obs.tick), 0.0")
    user = watch()
    while not user.feed.error:
        user.window.turn(0.1)
    user.window.turn(0.1)
    message, code = overlays.error_lines(user.feed.error)
    assert message == "rule.py, line 21: robot 0, tick 3: ZeroDivisionError: division by zero"
    assert code[-1] == (21, "        return 1 / (3 - obs.tick), 0.0")
    assert (user.player.tick, user.view.robot) == (3, 0)
    save_and_wait(user, folder / "rule.py", "3 - obs.tick", "3 + obs.tick")
    while user.player.tick < 10:
        user.window.turn(0.1)
        assert user.feed.error is None


@pytest.mark.parametrize(
    ("file", "good", "bad", "said"),
    [
        ("rule.py", "def sense(self, obs):", "def sense(self, obs)", "rule.py, line 13: SyntaxError"),
        ("world.yaml", "speed: 0.08", "sped: 0.08", "Did you mean 'speed'"),
    ],
)
def test_a_broken_save_keeps_the_old_run_on_screen(watch, folder, file, good, bad, said):
    user = watch()
    user.go_to(5)
    edit(folder / file, good, bad)
    user.until(lambda: user.feed.error)
    assert said in str(user.feed.error) and user.player.tick == 5
    save_and_wait(user, folder / file, bad, good)
    assert user.feed.error is None


def test_the_window_answers_during_an_endless_loop_and_a_fix_ends_it(watch, folder):
    edit(folder / "rule.py", LAST_LINE, f"while obs.tick == 1: pass\n        {LAST_LINE}")
    user, threads = watch(), threading.active_count()
    user.window.turn(0.1)
    user.post(pygame.KEYDOWN, key=pygame.K_h, unicode="h", mod=0)
    assert user.feed.job and "heat" not in user.view.layers
    save_and_wait(user, folder / "rule.py", "obs.tick == 1", "False")
    user.go_to(3)
    assert user.player.tick == 3 and threading.active_count() == threads


def test_a_start_that_cannot_hold_the_robots_ends_the_command(watch):
    with pytest.raises(InputError, match="robots"):
        watch({"robots.radius": 0.5, "robots.start.size": [1, 1]})


METRIC = """\
from swarmsim import Metric

class Count(Metric):
    seen = 0

    def update(self, state):
        self.seen += 1

    def result(self):
        return {"seen": self.seen}
"""


def test_saving_a_group_s_controller_or_a_metric_reloads_and_closing_keeps_its_column(watch, folder):
    (folder / "count.py").write_text(METRIC)
    groups = [{"count": 2, "controller": "rule.py"}, {"count": 10, "controller": "other.py"}]
    (folder / "other.py").write_text((folder / "rule.py").read_text())
    user = watch({"robots.groups": groups, "metrics": ["count.py"]})
    save_and_wait(user, folder / "other.py", LAST_LINE, "return 0.01, 0.0")
    assert user.frame().details["velocity"][2].tolist() == [0.01, 0]
    save_and_wait(user, folder / "count.py", "+= 1", "+= 1 / (3 - state.tick)")
    user.player.step(5)
    user.until(lambda: user.feed.error)
    assert "count.py, line 7" in str(user.feed.error)
    save_and_wait(user, folder / "count.py", "1 / (3 - state.tick)", "2")
    user.go_to(4)
    user.feed.finish()
    assert user.feed.results[0].metrics == {"seen": 10}


def test_closing_the_window_or_ending_a_recording_warns_of_shared_state(
    watch, folder, cli, capsys, monkeypatch
):
    edit(folder / "rule.py", LAST_LINE, "SEEN.append(1); return 0.0, 0.0\nSEEN = []")
    assert (
        "'SEEN' changed"
        in cli("run", "world.yaml", "--headless", "--record", "run.npz", "--set", "ticks=2").err
    )
    monkeypatch.setattr("swarmsim.base.warning._printed", set())
    user = watch()
    user.go_to(2)
    user.feed.finish()
    assert "'SEEN' changed" in capsys.readouterr().err


def test_a_python_field_reloads_and_is_replayed_without_its_file(watch, folder):
    (folder / "slope.py").write_text(
        "def field(positions, sources, tick):\n    return positions[:, 0] + tick\n"
    )
    user = watch({"field": {"kind": "python", "file": "slope.py"}}, record=folder / "run.npz")
    save_and_wait(user, folder / "slope.py", "[:, 0]", "[:, 1]")
    user.go_to(3)
    assert user.frame().details["signal"] == pytest.approx(user.frame().positions[:, 1] + 3)
    user.feed.recorders[0].save()
    (folder / "slope.py").unlink()
    user = watch(feed=Replay([Recording(folder / "run.npz")]))
    user.go_to(3)
    signal = user.screen.scenes[0].heat.signal(user.frame(), np.zeros(1), np.array([-1.0, 2.0]))
    assert signal.ravel() == pytest.approx([2, 5], abs=1e-4)
