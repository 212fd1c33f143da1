import numpy as np
import pytest
from scipy.spatial.distance import cdist

from swarmsim.optimize import hill_valley
from swarmsim.optimize.algorithms import cfa, mlea_published
from swarmsim.optimize.algorithms.cma import Searches
from swarmsim.optimize.algorithms.lea import Lotus
from swarmsim.optimize.measures import Scorecard
from swarmsim.optimize.objective import Objective, Points, reflect, roulette
from swarmsim.optimize.problems import get_problem
from swarmsim.optimize.search import run_algorithm


def on_cube(function, dimension=1, budget=10**6):
    return Objective(function, np.tile([0.0, 1.0], (dimension, 1)), budget, maximize=False)


def test_the_archive_keeps_the_best_point_of_each_basin_and_pays_for_its_tests():
    objective = on_cube(lambda x: np.cos(8 * np.pi * x[:, 0]))  # minima at 1/8, 3/8, 5/8 and 7/8
    x = np.array([[0.1], [0.875], [0.125], [0.86], [0.375]])
    archive = hill_valley.Archive(objective)
    assert archive.offer(Points(x, objective(x))) == 3
    assert sorted(archive.points.x[:, 0]) == [0.125, 0.375, 0.875]
    assert objective.used > len(x)


def test_clustering_finds_a_leader_in_each_basin():
    objective = on_cube(lambda x: np.cos(8 * np.pi * x[:, 0]))
    x = np.random.default_rng(0).random((200, 1))
    ranked = Points(x, objective(x)).ranked().take(slice(100))
    leaders = hill_valley.basin_leaders(objective, ranked, 2, hill_valley.SAMPLES)
    assert np.sort(ranked.x[leaders, 0]) == pytest.approx([0.125, 0.375, 0.625, 0.875], abs=0.02)


def test_reflection_and_roulette():
    assert reflect(np.array([-0.2, 0.3, 1.25, 2.5])) == pytest.approx([0.2, 0.3, 0.75, 0.5])
    draws = roulette(np.tile([0.0, 1.0, 0.0, 3.0], (4000, 1)), np.random.default_rng(0))
    assert np.bincount(draws) / 4000 == pytest.approx([0, 0.25, 0, 0.75], abs=0.03)


def test_cma_learns_the_inverse_of_a_turned_hessian():
    rng = np.random.default_rng(0)
    turn = np.linalg.qr(rng.normal(size=(4, 4)))[0]
    hessian = turn @ np.diag([1, 1e2, 1e4, 1e6]) @ turn.T
    searches = Searches(on_cube(lambda x: np.sum((x - 0.5) @ hessian * (x - 0.5), axis=1), 4), rng, 12)
    searches.begin(Points(np.full((1, 4), 0.45), np.array([np.inf])), np.array([0.01]), np.zeros(1))
    for _ in range(220):
        searches.advance()
    ratios = np.linalg.eigvals(searches.state["covariance"][0] @ hessian).real
    assert ratios.max() / ratios.min() < 30
    assert searches.best().cost[0] < 1e-10


def test_published_cmaes_starts_each_search_from_the_last_ones_best(monkeypatch):
    starts, begin = [], Searches.begin

    def noted(self, seeds, *arguments, **keywords):
        starts.append(seeds.x[0].copy())
        begin(self, seeds, *arguments, **keywords)

    monkeypatch.setattr(Searches, "begin", noted)
    objective = on_cube(lambda x: np.sum((x - 0.3) ** 2, axis=1), 2, budget=3000)
    found = run_algorithm("cmaes-published", objective, np.random.default_rng(0), {})
    assert len(starts) > 2 and len(found.x) == 1
    assert np.abs(np.array(starts[1:]) - 0.3).max() < 1e-4 < np.abs(starts[0] - 0.3).max()


def test_published_mlea_starts_a_subpopulation_anew_after_one_stalled_iteration(monkeypatch):
    rates, restarts, place = iter([[0.1, 0.25, 0.0], [0.5, 0.5, 0.5], [1, 0, 1]]), [], Lotus.place

    def noted(self, which, *arguments):
        restarts.append(which.tolist())
        place(self, which, *arguments)

    monkeypatch.setattr(Lotus, "place", noted)
    monkeypatch.setattr(mlea_published._PublishedLotus, "evolve", lambda *_: np.array(next(rates)))
    with pytest.raises(StopIteration):
        mlea_published.mlea_published(on_cube(np.ravel), np.random.default_rng(0), subpopulations=3)
    assert restarts == [[0, 1, 2], [0, 2], [1]]


def test_coulombs_choice_equals_the_pseudocodes():
    rng = np.random.default_rng(0)
    x, light = rng.random((300, 2)), np.sort(rng.uniform(1, 9, 300))[::-1]
    plain = [np.argmax(light[i] * light[:i] / np.sum((x[:i] - x[i]) ** 2, axis=1)) for i in range(1, 300)]
    assert cfa._strongest(x, light).tolist() == [0, *plain]


def test_glowworms_gather_on_the_three_peaks_as_published():
    problem = get_problem("peaks")
    objective = Objective(problem.evaluate, problem.bounds, 100 * 201, maximize=True)
    swarm = run_algorithm("gso", objective, np.random.default_rng(0), {})
    assert np.sum(cdist(problem.peaks(), swarm.x) < 0.05, axis=1).min() >= 3


@pytest.mark.parametrize(
    "algorithm, name, least", [("mlea", "mlea-f1", 119), ("cmaes", "gecco2024-f6-d2", 20)]
)
def test_many_optima_are_found_and_none_twice(algorithm, name, least):
    problem = get_problem(name)
    result = problem.solve(algorithm, None, seed=0)
    assert len(result.x) == Scorecard(problem, result.x).optima_found(1e-4) >= least
