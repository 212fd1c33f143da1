"""A real Dask scheduler and two worker processes, on loopback."""

import os
import signal
import socket
import subprocess
import sys
import threading
import time

import pytest

import swarmsim
from swarmsim.base.warning import warn
from swarmsim.experiments.batch.folder import Folder
from swarmsim.experiments.batch.plan import Plan
from swarmsim.experiments.batch.runner import run_plan
from swarmsim.experiments.execution import cluster
from swarmsim.experiments.execution.protocol import versions

distributed = pytest.importorskip("distributed")
FAR = """
import steering, swarmsim

class Far(swarmsim.Metric):
    def update(self, state):
        self.far = steering.toward(0, state.mean_distance)[0]

    def result(self):
        return {"far": self.far}
"""
ENDLESS = """
import os, sys, time
from swarmsim.experiments.batch.plan import Plan
from swarmsim.experiments.batch.runner import run_plan

home, address = sys.argv[1:]

def job(task):
    open(f"{home}/{os.getpid()}.pid", "w").close()
    time.sleep(100)

run_plan(job, Plan([{}], 1), f"{home}/out", kind="test", settings={}, columns=[], scheduler=address)
"""


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    """The scheduler's address, and the workers' processes."""
    home = tmp_path_factory.mktemp("dask")
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False},
    }
    with distributed.LocalCluster(n_workers=0, scheduler_port=0, **options) as local:
        address = local.scheduler_address
        command = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--host", "127.0.0.1"]
        command += ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command += ["--local-directory", home]
        workers = [subprocess.Popen(command, cwd=home, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            local.wait_for_workers(2, timeout=120)
            yield address, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_a_killed_worker_loses_nothing_and_bad_runs_become_rows(dask, tmp_path):
    address, workers = dask

    def job(task):
        time.sleep(1000 if task["seed"] == 50 else 0.01)
        if task["seed"] == 51:
            os._exit(3)
        return {"value": task["seed"] ** 2}

    def kill_midway():
        while not ((tmp_path / "manifest.json").exists() and Folder(tmp_path).done > 5):
            time.sleep(0.01)
        done_at_kill.append(Folder(tmp_path).done)
        workers[0].kill()

    done_at_kill = []
    threading.Thread(target=kill_midway, daemon=True).start()
    options = {"kind": "test", "settings": {}, "columns": ["value"], "time_limit": 1}
    rows = list(run_plan(job, Plan([{}], 120), tmp_path, scheduler=address, **options).rows())
    assert done_at_kill[0] < 120
    assert [row["value"] for row in rows] == [None if seed in (50, 51) else seed**2 for seed in range(120)]
    assert "time limit" in rows[50]["error"]
    assert "killed its worker" in rows[51]["error"]


def test_controller_and_data_files_travel_with_the_batch(dask, project, monkeypatch):
    """The user's files are gone by the time that a worker starts."""
    with (project / "rule.py").open("a") as file:
        file.write("PACE += float(Path('pace.txt').read_text())\n")
    (project / "far.py").write_text(FAR)
    here = [swarmsim.run("world.yaml", "rule.py", seed=seed, metrics="far.py") for seed in range(3)]
    connect = cluster.connect

    def delete_and_connect(address):
        for file in list(project.iterdir()):
            file.unlink()
        return connect(address)

    monkeypatch.setattr(cluster, "connect", delete_and_connect)
    there = swarmsim.batch("world.yaml", "rule.py", runs=3, scheduler=dask[0], metrics="far.py")
    assert [(row["distance_traveled"], row["far"]) for row in there] == [
        (r.distance_traveled, r.far) for r in here
    ]


def test_an_address_without_a_scheduler_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as mine, pytest.raises(swarmsim.InputError, match="No Dask scheduler answers"):
        mine.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{mine.getsockname()[1]}"
        run_plan(dict, Plan([{}], 1), tmp_path / "out", kind="", settings={}, columns=[], scheduler=address)
    assert not (tmp_path / "out").exists()


def test_a_workers_warnings_and_library_versions_reach_the_folder(dask, tmp_path, monkeypatch):
    monkeypatch.setitem(versions(), "numba", "0.1")
    options = {"kind": "test", "settings": {}, "columns": [], "scheduler": dask[0]}
    mismatch, own = run_plan(lambda task: warn("odd") or {}, Plan([{}], 5), tmp_path, **options).warnings
    assert own == "odd"
    assert mismatch.startswith("A worker has numba") and "the batch has 0.1" in mismatch


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_ctrl_c_ends_the_runs_on_the_cluster(dask, tmp_path):
    import psutil

    with subprocess.Popen(
        [sys.executable, "-c", ENDLESS, tmp_path, dask[0]],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as batch:
        while batch.poll() is None and not (marks := list(tmp_path.glob("*.pid"))):
            time.sleep(0.02)
        run = psutil.Process(int(marks[0].stem))
        batch.send_signal(signal.SIGINT)
        assert b"the same command resumes" in batch.stderr.read()
    assert not psutil.wait_procs([run], timeout=20)[1]
