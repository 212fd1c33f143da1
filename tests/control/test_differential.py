"""Generated controllers: compiled code does what plain Python does, or stops at the line where it cannot."""

import copy
import os
import pickle
import random

import numpy as np
import pytest

from swarmsim import ControllerError, Simulation

FIELDS = """
a: np.ndarray = np.array([1.0, 2.0, 3.0])
b: np.ndarray = shared(np.array([4.0, 5.0, 6.0]))
c: np.ndarray = np.array([7.0, 8.0, 9.0])
table: np.ndarray = np.arange(9.0).reshape(3, 3)
i: int = 3
j: int = -7

def renew(self, value):
    self.a = value

def act(self, obs, rng):
    kept, choice = self.c, rng.integers(2 ** 40)
"""
STATEMENTS = [
    "self.a, self.b = self.b, self.a",
    "self.a, self.b, self.c = self.b, self.c, self.a",
    "{array} = {array}",
    "{array} = {array}.copy()",
    "{array} = {array}[::-1]",
    "{array} = self.table[{index}]",
    "{array} = self.table[:, {index}]",
    "{array} = obs.neighbors[0].b",
    "self.renew({array})",
    "{array} -= {array}[::-1]",
    "{array}[1:] -= {array}[:-1]",
    "{array}[:] = {array}[::-1]",
    "{array}[{index}] = {whole} % 11",
    "{array}[{index}], {array}[{index}] = {array}[{index}], {array}[{index}]",
    "self.table[{index}] = {array}",
    "self.table[{index}, {index}] += {array}[-2:9].sum() % 5",
    "{whole} = {whole} // 3 - {whole} % -5 + obs.tick",
    "{whole} = ({whole} * 31 + 7) % -1009",
    "{whole} = int({whole} / -4) + round({whole} / 2) + ({whole} >> 1)",
]
CHOICES = {
    "{array}": ["self.a", "self.b", "self.c", "kept"],
    "{index}": ["0", "-1", "-3", "self.i % 3", "self.j % -3"],
    "{whole}": ["self.i", "self.j"],
}


def generated(seed):
    """Every statement once, each run in about half of the calls, so that one compiling tries many orders."""
    chance, lines = random.Random(seed), []
    for bit, line in enumerate(chance.sample(STATEMENTS, len(STATEMENTS))):
        for mark, words in CHOICES.items():
            while mark in line:
                line = line.replace(mark, chance.choice(words), 1)
        lines.append(f"    if choice >> {bit} & 1:\n        {line}\n")
    return FIELDS + "".join(lines) + "    return kept[0] % 0.01, 0.0\n"


@pytest.mark.parametrize("seed", range(int(os.environ.get("SWARMSIM_DIFFERENTIAL_SEEDS", "1"))))
def test_aliases_slices_and_whole_numbers(rule, seed):
    world = {"sources": {"count": 1}, "robots": {"count": 40}, "radio": {"range": 9}}
    plain, compiled = (Simulation(world, rule(generated(seed), mode)) for mode in (False, True))
    for tick in range(12):
        plain.step()
        compiled.step()
        for name in ("a", "b", "c", "table", "i", "j"):
            np.testing.assert_array_equal(compiled.memory(name), plain.memory(name), f"{name} at tick {tick}")
        np.testing.assert_array_equal(compiled.positions, plain.positions)
        compiled = copy.deepcopy(compiled) if tick % 2 else pickle.loads(pickle.dumps(compiled))


def test_whole_numbers_that_compiled_code_cannot_hold_stop_the_run_at_their_line(world, rule):
    steps = [
        "self.n * self.n",
        "self.n + (2**63 - 9)",
        "3 ** (self.n % 99 + 40)",
        "self.n << 40",
        "2 ** -self.n",
        "int(1e30 * self.n)",
    ]
    cases = "".join(
        f"    if self.case == {k}:\n        self.n = ({step}) % 7\n" for k, step in enumerate(steps)
    )
    path = rule(
        f"case: int = param(0)\nn: int = 2**40\ndef act(self, obs, rng):\n{cases}    return 0, 0", True
    )
    for case, step in enumerate(steps):
        with pytest.raises(ControllerError, match=r"whole number") as stop:
            Simulation(world, path, settings={"controller.params.case": case}).step()
        assert step in path.read_text().splitlines()[stop.value.line - 1]
