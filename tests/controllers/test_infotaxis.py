import itertools
import math

import numpy as np
import pytest
from scipy.special import k0
from scipy.stats import entropy, poisson

import swarmsim
from swarmsim import Vec

X, Y = np.meshgrid(np.arange(-2.5, 3), np.arange(-2.25, 3, 1.5))  # the cells of a 4 by 6 grid on the bench


def mean_count(x, y):
    return 0.7 * k0(np.maximum(np.hypot(X - x, Y - y), 0.35 * 1.25) / 2) + 0.01


def robot(bench, **fields):
    model = {"strength": 0.7, "length": 2.0, "background": 0.01, "forget": 0.0}
    return bench("infotaxis", **{"belief": np.zeros(X.shape)} | model | fields)


def test_the_belief_is_the_posterior_of_its_own_counts_and_those_that_were_sent(bench):
    infotaxis = robot(bench)
    sent = infotaxis.neighbor(1, 0, place=(-2, 1), count=7.0, exposure=5)
    unfinished = infotaxis.neighbor(1, 0, place=(2, 2), count=9.0, exposure=0)
    infotaxis.step(2, [sent, unfinished], position=(0.3, -1))
    posterior = poisson.pmf(2, mean_count(0.3, -1)) * poisson.pmf(7, 5 * mean_count(-2, 1))
    np.testing.assert_allclose(infotaxis.robot.belief, posterior / posterior.sum(), rtol=1e-3)


def test_every_count_is_sent_once(bench):
    infotaxis, counts, sent = robot(bench), np.random.default_rng(0).poisson(0.3, 200), []
    for count in counts:
        infotaxis.step(count)
        if infotaxis.robot.exposure:
            sent.append((infotaxis.robot.count, infotaxis.robot.exposure))
    total, ticks = np.sum(sent, axis=0)
    assert 2 < len(sent) < 50 and ticks > 150 and total == counts[: int(ticks)].sum()


@pytest.mark.parametrize(("space_aware", "seed"), list(itertools.product([False, True], range(6))))
def test_it_takes_the_move_with_the_least_expected_cost(bench, space_aware, seed):
    infotaxis = robot(bench, space_aware=space_aware, sure=1.0, strength=0.02, background=0.01 / 35)
    infotaxis.step(position=(0.5, 0.75))
    belief = infotaxis.robot.belief = np.random.default_rng(seed).dirichlet(np.full(24, 0.3)).reshape(X.shape)
    costs = {}
    for row, column, ticks in [(1, 3, 50), (3, 3, 50), (2, 2, 34), (2, 4, 34)]:
        mean, cost = ticks * mean_count(X[row, column], Y[row, column]) / 35, 0
        steps = np.abs(np.indices(X.shape).T - (row, column)).sum(axis=2).T
        for likelihood in [*(poisson.pmf(count, mean) for count in range(3)), poisson.sf(2, mean)]:
            joint = belief * likelihood * (steps > 0)
            bits, distance = entropy(joint.ravel(), base=2), np.average(steps, weights=joint)
            cost += joint.sum() * (np.log2(distance + 2 ** (bits - 1) - 0.5) if space_aware else bits)
        assert infotaxis.robot.expected_cost(infotaxis.obs, row, column) == pytest.approx(cost, rel=1e-4)
        costs[Vec(X[row, column], Y[row, column])] = cost
    assert infotaxis.robot.best_move(infotaxis.obs, infotaxis.rng) == min(costs, key=costs.get)


def test_otto_s_rules_rule_out_the_cell_and_pool_the_high_counts(bench):
    infotaxis = robot(bench, otto=True, classes=3)
    infotaxis.step(9, position=(0.5, 0.75))
    posterior = poisson.sf(1, mean_count(0.5, 0.75))
    posterior[2, 3] = 0
    np.testing.assert_allclose(infotaxis.robot.belief, posterior / posterior.sum(), rtol=1e-3)


@pytest.mark.parametrize("signal", [-5.0, 0.0, 1e9])
def test_readings_that_fit_no_cell_leave_a_belief(bench, signal):
    infotaxis = robot(bench, length=1e-3, background=0.0)
    assert np.isfinite([infotaxis.step(signal) for _ in range(60)]).all()
    assert infotaxis.robot.belief.sum() == pytest.approx(1)


def test_it_has_no_estimate_until_it_is_sure(bench):
    infotaxis = bench("infotaxis")
    infotaxis.step(0)
    assert math.isnan(infotaxis.robot.source.x)


def test_it_finds_and_names_a_source_by_sparse_counts():
    scenario = {
        "field": {"kind": "diffusion", "length": 0.7},
        "sources": [{"position": [-2, 1.3], "strength": 0.25}],
        "robots": {"count": 3, "speed": 0.06, "start": {"center": [2, -2], "size": [1, 1]}},
        "sensor": {"counts": True},
        "controller": {"name": "infotaxis", "params": {"strength": 0.25, "length": 0.7}},
        "ticks": 400,
        "stop": "never",
    }
    results = [swarmsim.run(scenario, seed=seed) for seed in range(5)]
    assert sum(result.gospa < 0.35 and result.coverage == 1 for result in results) >= 4
