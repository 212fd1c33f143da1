"""Vec, and the NumPy and Python that people write first. Plain Python is the reference for compiled code."""

import math
import pickle

import numba
import numpy as np
import pytest

from swarmsim import Controller, Simulation, Vec, shared

TURNS = [(1, 0), (0, 1)]


def test_vec_by_hand():
    v = Vec(3, 4)
    assert (v.length, v.unit(), v.capped(1), v.capped(9), v.dot((1, 2))) == (
        5,
        (0.6, 0.8),
        pytest.approx((0.6, 0.8)),
        v,
        11,
    )
    assert v.rotated(math.pi / 2) == pytest.approx((-4, 3)) and Vec.polar(5, v.angle) == pytest.approx(v)
    assert Vec(0, 0).unit() == (0, 0) and pickle.loads(pickle.dumps(v)) == v
    results = [
        2 * v,
        v * 2,
        np.float64(2) * v,
        v / 0.5,
        v + v,
        (3, 4) + v,
        v - (-3, -4),
        (9, 12) - v,
        sum([v, v]),
    ]
    assert all(type(result) is Vec and result == (6, 8) for result in results)
    assert (np.ones((3, 2)) + v).tolist() == [[4, 5]] * 3
    with pytest.raises(TypeError, match=r"a\.dot\(b\)"):
        v * v
    with pytest.raises(AttributeError):
        v.x = 1


def everything(self, obs, rng):
    """Each item of the result is one form."""
    near = obs.neighbors
    rows = np.array([[n.dx, n.dy] for n in near])
    pairs = np.array([(n.dx, n.id) for n in near], dtype=float)
    first, *_ = np.linalg.lstsq(rows, [n.signal for n in near], rcond=None)
    either = self.goal if obs.id % 2 else np.array([1, 2])
    pull = sum(n.offset * n.signal for n in near).capped(2).rotated(0.3) - self.spot / 2
    self.spot, self.state = obs.position if obs.id else -pull.unit(), "far" if obs.id > 2 else self.state
    was_none, self.last = self.last is None, None if obs.tick == 1 else (obs.signal, 1)
    return np.array([
        np.clip(obs.signal, -2, 1), np.mean([n.dx for n in near]), rows.mean(axis=0)[1], pairs.max(1)[2],
        np.argmax(rows, axis=0)[0], np.linalg.norm(rows, axis=1).min(), np.sum(rows, axis=-1)[0], first[0],
        (self.goal - obs.position)[0], (obs.here + self.goal)[1], either[0], self.mixed(obs.id)[1],
        max([n.dx for n in near if n.dx > 99], default=-7.0), min(near, key=lambda n: n.offset.dot(pull)).id,
        sorted(near, key=lambda n: n.dy, reverse=True)[1].id, rng.choice(5),
        rng.choice([2.5, 3.5], p=[0.3, 0.7]),
        rng.choice(9, size=3, replace=False)[2], rng.uniform(obs.bounds[:2], obs.bounds[2:])[1],
        any(rng.random() < 0.3 for _ in near), all(n.distance < 2 for n in near), rng.random(),
        pull.angle, Vec.polar(2, 1).y, near[0].spot.length, self.state == "far", was_none,
        TURNS[obs.id % 2][0], math.dist(obs.position, (1, 2.5)),
    ])  # fmt: skip


class Everyday(Controller):
    goal: np.ndarray = np.array([1.0, 1.0])
    spot: Vec = shared(Vec(0, 0))
    state: str = "near"
    last: tuple | None = None
    log: np.ndarray = np.zeros(29)

    def mixed(self, number):
        if number == 0:
            return 0, 0
        return self.goal * 2 if number == 1 else Vec(1, number)

    def act(self, obs, rng):
        self.log[:] = everything(self, obs, rng)
        return self.mixed(obs.id)


def test_everyday_code_compiles_and_leaves_other_numba_code_alone():
    world = {"sources": {"count": 2}, "robots": {"count": 6}, "radio": {"range": 9}}
    runs = [Simulation(world, type("Rule", (Everyday,), {"compiled": mode})) for mode in (False, True)]
    for _ in range(3):
        for run in runs:
            run.step()
        np.testing.assert_allclose(runs[1].memory("log"), runs[0].memory("log"), rtol=1e-10)
        np.testing.assert_allclose(runs[1].positions, runs[0].positions)
    assert runs[1].state.memory_of(4)["state"] == "far"
    for other in (lambda: np.ones(2) - (1.0, 2.0), lambda: np.clip(1.0, 0, 1), lambda: max([1.0], default=0)):
        with pytest.raises((numba.TypingError, AssertionError)):  # the second from older Numbas
            numba.njit(other)()
