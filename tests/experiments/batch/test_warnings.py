import html
import json

import pytest

from swarmsim.base import warning
from swarmsim.experiments.batch.folder import Folder
from swarmsim.experiments.batch.plan import Plan
from swarmsim.experiments.batch.runner import run_plan
from swarmsim.experiments.execution.messages import without_folders
from swarmsim.experiments.report import batch_report, run_pictures

DOUBTFUL = """
from swarmsim import Controller
from swarmsim.base.warning import warn

warn(f"{__file__}, line 5: odd while loading.")


class Doubtful(Controller):
    def act(self, obs, rng):
        warn(f"{__file__}, line 10: odd in a <run>.")
        return 0.0, 0.0
"""
OPTIONS = {"kind": "test", "settings": {}, "columns": [], "jobs": 1}


def test_warnings_are_printed_once_kept_and_reported(cli, project, monkeypatch):
    monkeypatch.setattr(batch_report, "_results", lambda *_: [])  # slow to draw
    monkeypatch.setattr(run_pictures, "plan_pictures", lambda analysis: [])
    (project / "doubtful.py").write_text(DOUBTFUL)
    command = ["batch", "world.yaml", "--controller", "doubtful.py", "--out", "out", "--jobs", 2]
    expected = ["doubtful.py, line 5: odd while loading.", "doubtful.py, line 10: odd in a <run>."]
    for words in (
        [*command, "--runs", 4],
        [*command, "--runs", 4],
        [*command, "--runs", 5],
        ["report", "out"],
    ):
        warning._printed.clear()
        code, _, message = cli(*words)
        assert code == 0
        assert [line for line in message.splitlines() if "odd" in line] == [f"Warning: {w}" for w in expected]
        assert Folder("out").warnings == expected
        page = (project / "out" / "report.html").read_text()
        assert [page.count(html.escape(text)) for text in expected] == [1, 1]
        (project / "out" / "report.html").unlink()


def test_workers_print_no_warning_and_the_folder_keeps_only_so_many(tmp_path, capfd):
    def job(task):
        warning.warn(f"odd seed {task['seed']}")
        raise ValueError

    folder = run_plan(job, Plan([{}], 150), tmp_path, **OPTIONS)
    assert capfd.readouterr().err.count("odd seed") == 100
    assert len(folder.warnings) == 101 and "more than 100" in folder.warnings[-1]


def test_resuming_with_another_numpy_warns(tmp_path, capsys):
    run_plan(dict, Plan([{}], 1), tmp_path, **OPTIONS)
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    manifest["packages"] |= {"numpy": "1.0", "numba": "0.1"}
    (tmp_path / "manifest.json").write_text(json.dumps(manifest))
    assert not run_plan(dict, Plan([{}], 1), tmp_path, **OPTIONS).warnings  # no row is added
    first, second = run_plan(dict, Plan([{}], 2), tmp_path, **OPTIONS).warnings
    assert "began with numpy 1.0" in first and "began with numba 0.1" in second
    assert first in capsys.readouterr().err


@pytest.mark.parametrize(
    ("message", "shared"),
    [
        ("No such file: '/home/a b/my work/w.npz'", "No such file: 'w.npz'"),
        (r"C:\Users\a b\rule.py, line 3: bad", "rule.py, line 3: bad"),
        (r"No such file: 'C:\\Users\\a\\w.npz'", "No such file: 'w.npz'"),
        (r"see \\server\share\a.csv", "see a.csv"),
        ("x / y and/or 1/2/3 at tcp://a:1/b/c", "x / y and/or 1/2/3 at tcp://a:1/b/c"),
    ],
)
def test_absolute_paths_leave_a_message(message, shared):
    assert without_folders(message) == shared
