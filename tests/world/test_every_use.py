"""Each world that reads files gives the same run in a copy, and in a batch after its files are gone."""

import copy
import pickle

import numpy as np
import pytest

import swarmsim
from swarmsim.engine.physics import Physics
from swarmsim.scenario.loading import load_scenario, self_contained

CODE = (
    "import helper\ndef field(positions, sources, tick):\n    return helper.SLOPE * positions[:, 0] + tick\n"
)
FIELDS = [
    {"kind": "diffusion"},
    {"kind": "radio", "shadowing": 3, "wall_loss": 5},
    {"kind": "samples", "file": "survey.csv", "columns": {"value": "u"}},
    {"kind": "plume", "walls": True, "lifetime": 50},
    {"kind": "plume", "walls": True, "lifetime": 50, "wind": {"file": "survey.csv"}},
    {"kind": "python", "file": "mine.py"},
]


@pytest.fixture
def keys(plan, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "survey.csv").write_text("x,y,u,v\n0,0,0.01,0\n3,0,0.02,0\n1,2,0.03,0.01\n")
    (tmp_path / "mine.py").write_text(CODE)
    (tmp_path / "helper.py").write_text("SLOPE = 2\n")
    free = np.ones((20, 30))
    free[5:, 15] = 0
    source = {"path": {"kind": "wander", "start": [0.5, 1]}}
    return {"arena": {"map": plan(free)}, "sources": [source], "robots": {"count": 20}, "ticks": 20}


def signals(physics):
    read = []
    for _ in range(5):
        physics.advance(np.full((20, 2), 0.01))
        read.append(physics.readings()["signal"].copy())
    return np.array(read)


@pytest.mark.parametrize("field", FIELDS)
def test_copies_go_on_as_the_original(keys, field):
    scenario = load_scenario(keys | {"field": field})
    physics = Physics(scenario)
    twins = [copy.deepcopy(physics), pickle.loads(pickle.dumps(physics))]
    if field["kind"] != "python":
        twins.append(Physics(load_scenario(self_contained(scenario))))
    expected = signals(physics)
    assert np.ptp(expected) > 0
    for twin in twins:
        assert np.array_equal(signals(twin), expected)


def test_batch_keeps_the_files_of_every_field(keys, tmp_path):
    expected = {swarmsim.run(keys | {"field": field}, "gso").distance_traveled for field in FIELDS}
    swarmsim.batch(keys, "gso", runs=1, sweep={"field": FIELDS}, out="out", jobs=1)
    for file in tmp_path.glob("*.*"):
        file.unlink()
    assert {swarmsim.run(file).distance_traveled for file in tmp_path.glob("out/inputs/*.yaml")} == expected
