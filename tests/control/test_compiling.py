import os
import subprocess
import sys

import numpy as np
import pytest
import shapely

from swarmsim import Controller, InputError, Simulation, param, shared
from swarmsim.control.loading import load_controller

GAIN = 0.5


def scaled(value, by=2.0):
    return GAIN * by * value


class Everything(Controller):
    """Uses each kind of field and member that may be compiled."""

    weights: tuple[float, float] = param((1, 2))
    calm: bool = param(False)
    goal: tuple[float, float] = shared((0.0, 0.0))
    notes: np.ndarray = shared(np.zeros((2, 3)))
    lonely = 0
    TABLE = np.array([0.5, 0.25])

    @property
    def weight(self):
        return self.weights[0] + self.weights[1]

    @staticmethod
    def half(value):
        return value / 2

    def mix(self, a, b=1.0):
        return self.half(a) + scaled(b, by=self.TABLE[1])

    def start(self, obs, rng):
        self.goal = obs.position

    def sense(self, obs):
        self.notes[obs.tick % 2, 1] = obs.signal

    def act(self, obs, rng):
        if not obs.neighbors:
            self.lonely += 1
            return np.array([rng.normal(), rng.uniform(-1, 1)])
        best = max(obs.neighbors, key=lambda neighbor: neighbor.signal)
        self.goal, self.notes = best.goal, best.notes
        self.notes[0, 0] += len(obs.neighbors[:2]) + rng.integers(0, 5) + rng.integers(3)
        self.notes = self.notes[:, ::-1]
        self.notes *= 0.5 + min([n for n in obs.neighbors if n.dx < 9], key=lambda n: n.dy).distance / 9
        pull = sum([neighbor.dx for neighbor in obs.neighbors]) * self.weight
        return np.array([self.mix(pull, b=self.notes[0, 0]), self.mix(self.goal[1] - obs.position[1])])


class CompiledEverything(Everything):
    compiled = True


def test_plain_and_compiled_agree_on_every_feature():
    world = {"sources": {"count": 2}, "robots": {"count": 12}, "radio": {"range": 1}}
    runs = [
        Simulation(world, cls, settings={"controller.params.weights": [3, 0.5]})
        for cls in (Everything, CompiledEverything)
    ]
    for simulation in runs:
        simulation.step(40)
    np.testing.assert_allclose(runs[0].positions, runs[1].positions, atol=1e-12)
    for name in ("goal", "notes", "lonely", "weights"):
        np.testing.assert_allclose(runs[0].memory(name), runs[1].memory(name), atol=1e-12)
    assert runs[1].memory("lonely").any() and runs[1].memory("notes")[:, 0, 0].any()


def test_plain_robots_have_their_own_lists_and_hear_copies(world):
    class Gossip(Controller):
        story: list = shared([])

        def act(self, obs, rng):
            obs.neighbors[0].story.append("scribble")
            self.story = obs.neighbors[0].story + [obs.tick]
            return 0, 0

    simulation = Simulation(world, Gossip)
    simulation.step(2)
    assert simulation.state.memory_of(2)["story"] == ["scribble", 0, "scribble", 1]
    assert Gossip.story == []
    with pytest.raises(InputError, match="Did you mean 'story'"):
        simulation.memory("stori")


def test_plain_controller_may_use_any_library_and_names_that_come_later(world):
    class Fancy(Controller):
        def act(self, obs, rng):
            return later if obs.tick else shapely.Point(0.01, 0).coords[0]

    simulation = Simulation(world, Fancy)
    later = 0.0, 0.02
    simulation.step(2)
    assert simulation.positions[0].tolist() == [0.01, 0.02]


def test_edits_never_run_stale_code(world, rule, tmp_path):
    """Each edit keeps the file's size and its time, which is all that Python and Numba look at."""
    body = "def act(self, obs, rng):\n    return helper.speed() + {}, 0.0\n"
    helper = "import deeper\ndef speed():\n    return deeper.SPEED + {}\n"

    def first_move(own, helpers, deepest):
        path = rule(body.format(own), compiled=True, above="import helper")
        (tmp_path / "helper.py").write_text(helper.format(helpers))
        (tmp_path / "deeper.py").write_text(f"SPEED = {deepest}\n")
        for file in tmp_path.glob("*.py"):
            os.utime(file, (1e9, 1e9))
        assert [file.name for file in load_controller(path).files] == ["rule.py", "deeper.py", "helper.py"]
        simulation = Simulation(world, path)
        simulation.step()
        return simulation.positions[0, 0]

    for terms in [(0.001, 0.001, 0.001), (0.002, 0.001, 0.001), (0.002, 0.003, 0.001), (0.002, 0.003, 0.004)]:
        assert first_move(*terms) == pytest.approx(sum(terms))


def test_changed_global_is_compiled_anew(world, monkeypatch):
    class Drift(Controller):
        compiled = True

        def act(self, obs, rng):
            return scaled(0.01), 0.0

    for gain in (0.5, 1.0):
        monkeypatch.setitem(globals(), "GAIN", gain)
        simulation = Simulation(world, Drift)
        simulation.step()
        assert simulation.positions[0, 0] == pytest.approx(0.02 * gain)


def test_compile_is_announced_once_cached_elsewhere_and_redone_after_edits_or_damage(rule, tmp_path):
    path = rule(
        "def act(self, obs, rng):\n    return helper.SPEED, 0.0\n", compiled=True, above="import helper"
    )
    program = (
        "import sys, swarmsim.base.jit as jit\n"
        "from swarmsim import Simulation\n"
        "jit.os.environ['SWARMSIM_CACHE'] = sys.argv[2]  # the engine's own kernels stay where they were\n"
        "world = {'sources': {'count': 1}, 'robots': {'start': {'size': [0, 0]}}}\n"
        "simulation = Simulation(world, sys.argv[1])\n"
        "simulation.step()\n"
        "print(simulation.positions[0, 0])"
    )

    def run(speed):
        (tmp_path / "helper.py").write_text(f"SPEED = {speed}\n")
        command = [sys.executable, "-c", program, path, tmp_path / "cache"]
        done = subprocess.run(command, capture_output=True, text=True, check=True)
        assert float(done.stdout) == speed
        return "Compiling rule" in done.stderr

    assert [run(0.01), run(0.01), run(0.02)] == [True, False, True]
    assert not (tmp_path / "__pycache__").exists()
    for file in (tmp_path / "cache").rglob("*.nbc"):
        file.write_bytes(file.read_bytes()[:100])
    assert run(0.02)
