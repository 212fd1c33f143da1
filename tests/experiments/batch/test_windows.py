"""What Windows does differently, simulated."""

import inspect
import os
import subprocess
import threading
import time
from pathlib import Path

import pytest

from swarmsim.experiments.batch.folder import Folder
from swarmsim.experiments.batch.plan import Plan
from swarmsim.experiments.batch.runner import run_plan
from swarmsim.experiments.report.table_formats import Table

OPTIONS = {"kind": "test", "settings": {}, "columns": ["value"], "jobs": 1}


def open_in_excel(patch, locked):
    """Excel lets others read a file, but neither write to it nor replace it."""
    usual_open, usual_replace = Path.open, Path.replace

    def refuse(path):
        if Path(path) == locked:
            raise PermissionError(13, "Permission denied", str(path))

    def guarded_open(path, mode="r", *arguments, **keywords):
        if mode not in ("r", "rb"):
            refuse(path)
        return usual_open(path, mode, *arguments, **keywords)

    patch.setattr(Path, "open", guarded_open)
    patch.setattr(Path, "replace", lambda path, target: refuse(target) or usual_replace(path, target))


def test_a_batch_goes_on_while_runs_csv_is_open_in_excel(tmp_path, monkeypatch, capsys):
    def run(runs):
        return run_plan(lambda task: {"value": task["seed"]}, Plan([{}], runs), tmp_path, **OPTIONS)

    run(1)
    with monkeypatch.context() as patch:
        open_in_excel(patch, tmp_path / "runs.csv")
        assert run(3).done == 3
    assert "runs.csv is open in another program" in capsys.readouterr().err
    assert (tmp_path / "runs.csv").read_text() == "seed,value,error\n0,0,\n"
    Folder(tmp_path).refresh_csv()
    assert (tmp_path / "runs.csv").read_text() == "seed,value,error\n0,0,\n1,1,\n2,2,\n"
    assert not list(tmp_path.glob(".*.part.*"))


def test_a_table_open_in_excel_stops_no_report(tmp_path, monkeypatch, capsys):
    open_in_excel(monkeypatch, tmp_path / "summary.csv")
    Table("", ["a"], [[1]]).save_csv(tmp_path / "summary.csv")
    assert "run `swarmsim report`" in capsys.readouterr().err


def test_workers_do_not_wait_on_pipes_of_4_kb(tmp_path, monkeypatch):
    fcntl = pytest.importorskip("fcntl")
    if not hasattr(fcntl, "F_SETPIPE_SZ"):
        pytest.skip("needs Linux's pipe sizes")
    usual, sleep, sizes, naps = subprocess.Popen.__init__, time.sleep, [], []

    def small_pipes(process, *arguments, **keywords):
        usual(process, *arguments, **keywords, pipesize=4096)
        sizes.append(fcntl.fcntl(process.stdout, fcntl.F_GETPIPE_SZ))

    def note_nap(seconds):
        reads_answers = threading.current_thread() is not threading.main_thread()
        if reads_answers and inspect.currentframe().f_back.f_globals["__name__"].startswith("swarmsim"):
            naps.append(seconds)
        sleep(seconds)

    monkeypatch.setenv("PIPE_TEST", "a new worker")
    monkeypatch.setattr(subprocess.Popen, "__init__", small_pipes)
    monkeypatch.setattr(time, "sleep", note_nap)
    plan = Plan([{"text": "x" * 5000}], 300)
    folder = run_plan(lambda task: {"value": task["text"] * 2}, plan, tmp_path, **OPTIONS)
    assert sizes == [max(4096, os.sysconf("SC_PAGE_SIZE"))] and not naps
    assert [len(row["value"]) for row in folder.rows()] == [10_000] * 300
