import os

import pytest

RULE = """
from pathlib import Path

import steering
from swarmsim import Controller, param

PACE = float((Path(__file__).parent / "pace.txt").read_text())
calls = []  # state that must not pass from one run to the next


class Rule(Controller):
    spread: float = param(1.0)

    def act(self, obs, rng):
        calls.append(1)
        return steering.toward(obs.signal + rng.normal(0, self.spread), PACE / (1 + len(calls) % 7))
"""
FILES = {
    "rule.py": RULE,
    "steering.py": "import math\ndef toward(a, pace): return pace * math.cos(a), pace * math.sin(a)\n",
    "pace.txt": "0.05",
    "track.csv": "t,x,y\n0,0,0\n20,1,1\n",
    "world.yaml": "sources: [{path: {kind: track, file: track.csv}}]\nrobots: {count: 5}\nticks: 20\n",
}


@pytest.fixture
def project(tmp_path, monkeypatch):
    """A user's folder, as the current one: a scenario and a controller, each with files that it needs."""
    folder = tmp_path / "my project"
    folder.mkdir()
    for name, text in FILES.items():
        (folder / name).write_text(text)
    monkeypatch.chdir(folder)
    return folder


@pytest.hookimpl(tryfirst=True)
def pytest_pyfunc_call():
    """Workers are reused while the environment stays the same, and pytest puts each test's name there."""
    os.environ["PYTEST_CURRENT_TEST"] = "experiments"
