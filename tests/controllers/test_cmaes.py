import math

import numpy as np
import pytest
from scipy.linalg import sqrtm

import swarmsim


def matrix(symmetric):
    xx, xy, yy = symmetric
    return np.array([[xx, xy], [xy, yy]])


def test_generations_equal_the_paper_s_equations_in_matrix_form(bench):
    cmaes, rng = bench("cmaes", period=1, niching=False, reach=99, least_sigma=0.01), np.random.default_rng(1)
    mean, sigma, c, p_sigma, p_c = np.zeros(2), 0.05 * math.hypot(6, 6), np.eye(2), np.zeros(2), np.zeros(2)
    for t in (1, 2, 3):
        points = mean + sigma * rng.uniform(-1, 1, (12 - t, 2))  # with its own t readings, 12 offspring
        signals, mu = -np.abs(points[:, 0] - points[:, 1]), 6
        cmaes.step(-99, [cmaes.neighbor(*point, signal) for point, signal in zip(points, signals)])
        steps = (points[np.argsort(-signals)[:mu]] - mean) / sigma
        step, c_s, c_c, norm = steps.mean(0), (2 + mu) / (5 + mu), 4 / 6, math.sqrt(math.pi / 2)
        c_1, c_mu = 2 / (3.3**2 + mu), 2 * (mu - 2 + 1 / mu) / (4**2 + mu)
        mean = mean + sigma * step
        p_sigma = (1 - c_s) * p_sigma + math.sqrt(c_s * (2 - c_s) * mu) * np.linalg.solve(sqrtm(c), step)
        p_c = (1 - c_c) * p_c + math.sqrt(c_c * (2 - c_c) * mu) * step
        c = (1 - c_1 - c_mu) * c + c_1 * np.outer(p_c, p_c) + c_mu * steps.T @ steps / mu
        damping = 1 + 2 * (math.sqrt((mu - 1) / 3) - 1) + c_s
        sigma *= math.exp(c_s / damping * (np.linalg.norm(p_sigma) / norm - 1)) * math.sqrt(np.trace(c) / 2)
        c = 0.95 * c / (np.trace(c) / 2) + 0.05 * np.eye(2)
        np.testing.assert_allclose(cmaes.robot.mean, mean)
        np.testing.assert_allclose(matrix(cmaes.robot.covariance), c)
        assert cmaes.robot.sigma == pytest.approx(sigma)


def test_samples_follow_the_distribution_and_its_lead(bench):
    cmaes = bench("cmaes", mean=(1, 2), sigma=0.5, covariance=(1.5, 0.6, 0.5), covariance_path=(1, 0))
    samples = np.array([cmaes.robot.draw(2.0, cmaes.rng) for _ in range(4000)])
    np.testing.assert_allclose(samples.mean(0), (2, 2), atol=0.04)
    np.testing.assert_allclose(np.cov(samples.T), 0.25 * matrix((1.5, 0.6, 0.5)), rtol=0.1)


@pytest.mark.parametrize(
    ("niching", "between", "drawn"), [(True, -1, False), (True, 0, True), (False, -1, True)]
)
def test_a_neighbor_beyond_a_valley_is_no_offspring(bench, niching, between, drawn):
    cmaes = bench("cmaes", niching=niching)
    cmaes.step(0, [cmaes.neighbor(0.4, 0.01, between), cmaes.neighbor(0.8, 0, 5)])
    assert cmaes.robot.mean[0] == pytest.approx(0.8 if drawn else 0)


@pytest.mark.parametrize(("better", "restarts"), [(6, True), (5, False)])
def test_the_surplus_of_a_converged_hill_archives_it_and_restarts_far_away(bench, better, restarts):
    goals = []
    for seed in range(30):
        cmaes = bench("cmaes", seed, restart_rate=1, patience=4, first_sigma=0)
        for _ in range(8):
            cmaes.step(0, [cmaes.neighbor(0, 0, 1)] * better, position=(2, 2))
        assert cmaes.robot.restarting == restarts
        goals.append(cmaes.robot.sample)
    if restarts:
        assert cmaes.robot.archive[0].tolist() == [2, 2]
        assert np.linalg.norm(np.array(goals) - 2, axis=1).mean() > 4.1  # a uniform place lies 3.4 away


@pytest.mark.parametrize("family", ["stationary", "separate", "overlapping"])
def test_it_tracks_two_sources(family):
    assert all(swarmsim.run(family, "cmaes", robots).tracking for robots in (25, 50, 100))
