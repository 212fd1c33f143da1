import re
import subprocess
import sys

import pytest

from swarmsim import Controller, Simulation
from swarmsim.control.code_digest import code_digest
from swarmsim.control.loading import load_controller

ABOVE = """
import collections, enum, fractions, functools, numba, threading, types
class Gear(enum.Enum):
    SLOW, FAST = 1, 2
VALUE = {}
"""
BODY = "def act(self, obs, rng):\n    return VALUE, VALUE.A"
SPEED = 0.01


@pytest.mark.parametrize(
    "value",
    [
        "Gear(N)",
        "enum.Enum('Mode', dict(A=N))",
        "slice(0, N)",
        "range(N)",
        "(1, slice(N))",
        "fractions.Fraction(N, 3)",
        "collections.deque([N])",
        "collections.namedtuple('Pair', 'x', defaults=[N])",
        "types.SimpleNamespace(unnamed=lambda: N)",
        "functools.partial(max, N)",
        "np.array([N, None])",
        "np.poly1d([N])",
        "[N].__getitem__",
        "bytearray([N])",
    ],
)
def test_any_constant_changes_the_digest(rule, value):
    def digest(number):
        path = rule(BODY, compiled=True, above=ABOVE.format(re.sub(r"\bN\b", str(number), value)))
        found = code_digest(load_controller(path).cls)
        assert found.complete
        return found.text

    assert digest(1) == digest(1) != digest(2)


@pytest.mark.parametrize(
    "value",
    ["threading.Lock()", "numba.experimental.jitclass(type('A', (), {'__init__': lambda self: None}))"],
)
def test_value_that_cannot_be_hashed_switches_the_cache_off(rule, value):
    assert not code_digest(load_controller(rule(BODY, True, ABOVE.format(value))).cls).complete


def test_constant_changed_before_the_first_tick_does_not_spoil_the_cache(world, monkeypatch):
    class Drift(Controller):
        compiled = True

        def act(self, obs, rng):
            return SPEED, 0.0

    early = Simulation(world, Drift)
    with monkeypatch.context() as patch:
        patch.setitem(globals(), "SPEED", 0.02)
        early.step()
    later = Simulation(world, Drift)
    later.step()
    assert later.positions[0, 0] == 0.01


def test_kernel_follows_imported_constants_and_may_start_in_two_threads(tmp_path):
    (tmp_path / "kernels.py").write_text(
        "from concurrent.futures import ThreadPoolExecutor\n"
        "import limits\n"
        "from swarmsim.base.jit import kernel\n"
        "@kernel\n"
        "def total(x):\n"
        "    return x + LATE + limits.B\n"
        "LATE = 10 * limits.A\n"
        "print(*ThreadPoolExecutor(2).map(total, [0, 100]))\n"
    )

    def run(a, b):
        (tmp_path / "limits.py").write_text(f"A, B = {a}, {b}\n")
        done = subprocess.run([sys.executable, "-B", tmp_path / "kernels.py"], capture_output=True, text=True)
        return done.stdout.strip(), "Compiling" in done.stderr

    assert [run(1, 1), run(1, 1), run(2, 1)] == [("11 111", True), ("11 111", False), ("21 121", True)]
