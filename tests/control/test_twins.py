"""Copies and pickles of a swarm go on exactly as the original does."""

import copy
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from swarmsim import Simulation
from swarmsim.control.loading import load_controller

BODY = """
news: float = shared(0.0)
def act(self, obs, rng):
    self.news += helper.GAIN * rng.random() + rng.integers(9) + obs.neighbors[0].news / 2
    return math.sin(self.news), 0.0
"""
GO_ON = """
import pickle, sys, numpy as np
swarm, senses = pickle.load(open(sys.argv[1], "rb"))
for _ in range(3):
    swarm.decide(senses, np.zeros((3, 2)))
print(swarm.column("news").tolist())
"""


def go_on(swarm, senses):
    for _ in range(3):
        swarm.decide(senses, np.zeros((3, 2)))
    return swarm.column("news").tolist()


def go_on_elsewhere(file):
    return subprocess.run([sys.executable, "-c", GO_ON, file], capture_output=True, text=True).stdout.strip()


@pytest.mark.parametrize("compiled", [False, True])
def test_twins_of_a_controller_whose_files_are_gone(rule, tmp_path, swarm_of, senses, compiled):
    (tmp_path / "helper.py").write_text("GAIN = 3.0\n")
    swarm = swarm_of(rule(BODY, compiled, above="import helper"))
    go_on(swarm, senses)
    twins = [copy.deepcopy(swarm), pickle.loads(pickle.dumps(swarm))]
    (tmp_path / "pickle").write_bytes(pickle.dumps((swarm, senses)))
    for file in tmp_path.glob("*.py"):
        file.unlink()
    expected = go_on(swarm, senses)
    del swarm
    assert [go_on(twin, senses) for twin in twins] == [expected, expected]
    assert go_on_elsewhere(tmp_path / "pickle") == str(expected)


def test_controller_and_its_objects_defined_in_the_main_program(tmp_path, senses):
    (tmp_path / "pickle").write_bytes(pickle.dumps(senses))
    program = """
import dataclasses, pickle, sys, numpy as np, swarmsim
from swarmsim.control.loading import load_controller
from swarmsim.control.swarm import Group, Swarm
@dataclasses.dataclass
class Note:
    value: float
class Rule(swarmsim.Controller):
    news: float = 0.0
    notes: list = []
    def act(self, obs, rng):
        self.notes.append((Note(rng.random()), obs.neighbors[0]))
        self.news = sum(note.value + neighbor.dx for note, neighbor in self.notes)
        return 0, 0
senses, act = pickle.load(open(sys.argv[1], "rb")), Rule.act
swarm = Swarm([Group(load_controller(Rule), {}, 3)], np.random.default_rng(1))
swarm.decide(senses, np.zeros((3, 2)))
with open(sys.argv[1], "wb") as file:
    pickle.dump((swarm, senses), file)
"""
    command = [sys.executable, "-c", f"{program}{GO_ON}assert Rule.act is act", tmp_path / "pickle"]
    here = subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
    assert here.startswith("[") and go_on_elsewhere(tmp_path / "pickle") == here


def test_threads_load_controllers_with_helpers_of_one_name(tmp_path, world):
    for number in range(4):
        (folder := tmp_path / str(number)).mkdir()
        (folder / "helper.py").write_text(f"import time\ntime.sleep(0.01)\nSPEED = {number / 1000}\n")
        (folder / "rule.py").write_text(
            "import time, swarmsim\ntime.sleep(0.01)\nimport helper\n"
            "class Rule(swarmsim.Controller):\n    def act(self, obs, rng):\n        return helper.SPEED, 0\n"
        )

    def first_move(number):
        simulation = Simulation(world, load_controller(tmp_path / str(number) / "rule.py"))
        simulation.step()
        return simulation.positions[0, 0]

    path = list(sys.path)
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(first_move, [0, 1, 2, 3] * 2)) == [0, 0.001, 0.002, 0.003] * 2
    assert sys.path == path
