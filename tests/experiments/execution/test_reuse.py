"""Workers serve one batch after another, and nothing of an earlier one may show."""

import os
import time

import swarmsim
from swarmsim.experiments.batch.plan import Plan
from swarmsim.experiments.batch.runner import run_plan
from swarmsim.experiments.execution import worker

STEADY = """
import swarmsim, {module}
class Steady(swarmsim.Controller):
    def act(self, obs, rng):
        return {module}.PACE * {factor}, 0.0
"""


def ask(out, job):
    folder = run_plan(
        lambda task: {"value": job()}, Plan([{}], 1), out, kind="t", settings={}, columns=["value"]
    )
    return next(folder.rows())["value"]


def pace(controller):
    (row,) = swarmsim.batch("world.yaml", controller, runs=1, jobs=1)
    return round(row["distance_traveled"] / (5 * 20), 9)


def test_a_worker_is_reused_in_the_callers_folder_and_environment(tmp_path, monkeypatch):
    def look():
        return [os.getpid(), os.getcwd(), os.environ.get("GAIN"), os.environ["SWARMSIM_THREADS"]]

    monkeypatch.setenv("SWARMSIM_THREADS", "4")
    first = ask(tmp_path / "1", look)
    monkeypatch.chdir(tmp_path)
    assert ask(tmp_path / "2", look) == [first[0], str(tmp_path), None, "1"]
    monkeypatch.setenv("GAIN", "2")
    assert ask(tmp_path / "3", look)[2] == "2"


def test_a_worker_that_left_while_idle_costs_no_run_its_second_try(tmp_path, monkeypatch):
    def die_once():
        if not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(9)
        return 1

    ask(tmp_path / "1", time.time)
    leaving = worker._idle[-1]
    leaving.kill()
    monkeypatch.setattr(leaving, "poll", lambda: None)  # too late to be noticed
    assert ask(tmp_path / "2", die_once) == 1


def test_edits_take_effect(project):
    (project / "near.py").write_text("PACE = 0.001")
    (project / "steady.py").write_text(STEADY.format(module="near", factor=1))
    assert pace("steady.py") == 0.001
    reused = worker._idle[-1]
    (project / "steady.py").write_text(STEADY.format(module="near", factor=2))
    assert pace("steady.py") == 0.002
    (project / "near.py").write_text("PACE = 0.002")
    assert pace("steady.py") == 0.004

    class Steady(swarmsim.Controller):
        def act(self, obs, rng):
            return speed, 0.0

    for speed in (0.001, 0.003):
        assert pace(Steady) == speed
    assert worker._idle[-1] is reused


def test_an_edit_to_a_library_elsewhere_takes_effect(project, tmp_path, monkeypatch):
    (tmp_path / "lib").mkdir()
    monkeypatch.syspath_prepend(tmp_path / "lib")
    (project / "steady.py").write_text(STEADY.format(module="far_library", factor=1))
    for speed in (0.001, 0.0025):
        (tmp_path / "lib" / "far_library.py").write_text(f"PACE = {speed}")
        assert pace("steady.py") == speed
