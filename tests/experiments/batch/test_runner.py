"""The runner, with jobs that need no engine. They are made inside functions so as to travel by value."""

import csv
import json
import os
import re
import signal
import subprocess
import sys
import time

import pytest

from swarmsim.base.errors import InputError, SwarmsimError
from swarmsim.experiments.batch.folder import Folder, locked
from swarmsim.experiments.batch.plan import Plan
from swarmsim.experiments.batch.runner import run_plan

CELLS = [{"base": 2}, {"base": 3}]
SCRIPT = """
import resource, sys, time
from swarmsim.experiments.batch.plan import Plan
from swarmsim.experiments.batch.runner import run_plan

def job(task):
    time.sleep(0.002)
    return {"value": task["base"] * task["seed"]}

if len(sys.argv) > 2:
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[2]),) * 2)
run_plan(job, Plan([{"base": 2}, {"base": 3}], 200), sys.argv[1], kind="test", settings={}, columns=["value"])
"""
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and file size limits")


def run(out, runs=3, job=None, cells=CELLS, seed=0, **options):
    job = job or (lambda task: {"value": task["base"] * task["seed"]})
    options = {"kind": "test", "settings": {}, "columns": ["value"], "jobs": 2, **options}
    return run_plan(job, Plan(cells, runs, seed), out, **options)


def expected(runs):
    rows = (f"{base},{seed},{base * seed},\n" for base in (2, 3) for seed in range(runs))
    return "base,seed,value,error\n" + "".join(rows)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("jobs", [1, 3])
def test_rows_are_the_same_for_any_number_of_workers(tmp_path, jobs):
    run(tmp_path, 150, jobs=jobs)
    assert (tmp_path / "runs.csv").read_text() == expected(150)


def test_more_runs_add_only_what_is_missing_and_fewer_lose_nothing(tmp_path):
    run(tmp_path, 2, lambda task: {"value": "old"})
    run(tmp_path, 3, lambda task: {"value": "new"})
    folder = run(tmp_path, 1, lambda task: {"value": "newer"})
    assert [row["value"] for row in folder.rows()] == ["old", "old", "new"] * 2


def test_a_run_that_raises_hangs_or_kills_becomes_a_row(tmp_path):
    def job(task):
        print("what a job prints must not reach the answers")
        if task["seed"] == 1:
            raise ValueError("no\nway")
        if task["seed"] == 2:
            re.match(r"(a+)+b", "a" * 99)  # holds the interpreter lock, as compiled code does
        if task["seed"] == 3:
            os._exit(7)
        if task["seed"] == 4:
            sys.exit(0)
        return {"value": 1}

    run(tmp_path, 6, job, CELLS[:1], time_limit=1, jobs=1)
    with (tmp_path / "runs.csv").open() as file:
        assert [(row["value"], row["error"]) for row in csv.DictReader(file)] == [
            ("1", ""),
            ("", "ValueError: no way"),
            ("", "The run passed the time limit of 1 s."),
            ("", "The run killed its worker (exit code 7)."),
            ("", "SystemExit: 0"),
            ("1", ""),
        ]
    # Only a longer limit gives the run that hung another try.
    assert [row["value"] for row in run(tmp_path, 6, cells=CELLS[:1], time_limit=1).rows()][2] is None
    again = run(tmp_path, 6, cells=CELLS[:1], time_limit=60)
    assert [row["value"] for row in again.rows()] == [1, None, 4, None, None, 1]


def test_a_worker_killed_once_leaves_no_trace(tmp_path):
    def job(task):
        if task["seed"] == 20 and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(9)
        return {"value": task["base"] * task["seed"]}

    run(tmp_path / "out", 40, job, jobs=1)
    assert (tmp_path / "died").exists()
    assert (tmp_path / "out" / "runs.csv").read_text() == expected(40)


def test_a_worker_that_cannot_prepare_stops_the_batch_without_rows(tmp_path):
    class Job:
        def prepare(self, task, inputs):
            raise ImportError((inputs / "needs.txt").read_text())

    with pytest.raises(SwarmsimError, match="ImportError: torch"):
        run(tmp_path, job=Job(), files={"needs.txt": b"torch"})
    assert Folder(tmp_path).done == 0


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_a_stopped_batch_resumes(tmp_path, name):
    journal = tmp_path / "journal.jsonl"
    with subprocess.Popen(
        [sys.executable, "-c", SCRIPT, tmp_path],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background shell ignores it
    ) as process:
        while process.poll() is None and not (journal.exists() and journal.stat().st_size):
            time.sleep(0.002)
        process.send_signal(getattr(signal, name))
        message = process.stderr.read()  # ends when the workers, who share it, are gone too
    assert (b"the same command resumes" in message) == (name == "SIGINT")
    assert 0 < Folder(tmp_path).done < 400
    run(tmp_path, 200)
    assert (tmp_path / "runs.csv").read_text() == expected(200)


@posix
def test_a_batch_resumes_after_a_full_disk(tmp_path):
    full = subprocess.run([sys.executable, "-B", "-c", SCRIPT, tmp_path, "2000"], capture_output=True)
    assert b"File too large. The finished runs are kept" in full.stderr
    assert not (tmp_path / "journal.jsonl").read_bytes().endswith(b"\n")
    run(tmp_path, 200)
    assert (tmp_path / "runs.csv").read_text() == expected(200)
    assert Folder(tmp_path).done == 400


def test_damaged_lines_are_run_again(tmp_path):
    run(tmp_path)
    lines = (tmp_path / "journal.jsonl").read_bytes().splitlines(keepends=True)
    lines[1:3] = [b"\0" * 30 + b"\n", b'{"a": 1}\n']
    (tmp_path / "journal.jsonl").write_bytes(b"".join(lines))
    assert Folder(tmp_path).done == 4
    run(tmp_path)
    assert (tmp_path / "runs.csv").read_text() == expected(3)


def test_other_settings_and_a_folder_in_use_are_refused_untouched(tmp_path):
    run(tmp_path, settings={"radio": {"range": 3}})
    before = contents(tmp_path)
    same = {"settings": {"radio": {"range": 3}}}
    for change, words in [
        ({"settings": {"radio": {"range": 2}}}, "radio.range was 3 and is now 2"),
        ({"seed": 1}, "first seed was 0 and is now 1"),
        ({"cells": CELLS[:1]}, "combinations"),
        ({"kind": "other"}, "kind"),
    ]:
        with pytest.raises(InputError, match=words):
            run(tmp_path, 5, **same | change)
    with locked(tmp_path), pytest.raises(InputError, match="in use"):
        run(tmp_path, 5, **same)
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("runs.csv", "my own", "holds other files"),
        ("manifest.json", '{"name": "a web app"}', "not a batch's manifest"),
        ("manifest.json", '{"version": 1, "ki', "damaged"),
        ("manifest.json", json.dumps({"version": 2}), "format version 2.*Upgrade"),
    ],
)
def test_a_foreign_folder_is_left_alone(tmp_path, name, text, words):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=words):
        run(tmp_path)
    assert contents(tmp_path) == {tmp_path / name: text.encode()}
