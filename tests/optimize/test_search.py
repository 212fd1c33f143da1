import numpy as np
import pytest
from scipy.optimize import Bounds, rosen
from scipy.spatial.distance import cdist

import swarmsim.optimize
from swarmsim.base.errors import InputError, SwarmsimError
from swarmsim.optimize import find_optima
from swarmsim.optimize.search import ALGORITHMS

pytestmark = pytest.mark.filterwarnings("error")
every_algorithm = pytest.mark.parametrize("algorithm", ALGORITHMS)
HIMMELBLAU_MINIMA = np.array([[3, 2], [-2.805118, 3.131312], [-3.779310, -3.283186], [3.584428, -1.848126]])


def himmelblau(point):
    x, y = point.T
    return (x * x + y - 11) ** 2 + (x + y * y - 7) ** 2


def bowl(points):
    return np.sum((points - 0.3) ** 2, axis=-1)


def test_only_the_search_and_its_result_are_exported():
    assert swarmsim.optimize.__all__ == ["Optima", "find_optima"]


@every_algorithm
@pytest.mark.parametrize("budget, dimension", [(1, 2), (7, 1), (131, 3), (1503, 12)])
def test_every_evaluation_is_counted_inside_the_box_and_the_budget(algorithm, budget, dimension):
    seen = []

    def wavy(point):
        seen.append(point.copy())
        return float(np.sum(np.sin(5 * point)))

    result = find_optima(wavy, [(-1, 2)] * dimension, algorithm=algorithm, budget=budget, seed=0)
    assert len(seen) == result.nfev <= budget
    assert np.min(seen) >= -1 and np.max(seen) <= 2
    assert result.fun == pytest.approx(np.sin(5 * result.x).sum(axis=1))
    assert result.fun[0] == pytest.approx(np.sin(5 * np.array(seen)).sum(axis=1).min())
    assert np.all(np.diff(result.fun) >= 0)


@every_algorithm
def test_a_seed_fixes_the_result_whether_maximized_or_vectorized(algorithm):
    box, settings = [(-6, 6)] * 2, {"algorithm": algorithm, "budget": 1500}
    plain = find_optima(lambda point: himmelblau(point[None])[0], box, seed=3, **settings)
    flipped = find_optima(lambda x: -himmelblau(x), box, seed=3, maximize=True, vectorized=True, **settings)
    assert np.array_equal(plain.x, flipped.x) and np.array_equal(plain.fun, -flipped.fun)
    assert not np.array_equal(plain.x, find_optima(himmelblau, box, seed=4, vectorized=True, **settings).x)


@every_algorithm
def test_values_that_are_not_finite_do_not_poison_a_run(algorithm):
    def holed(x):
        return np.where(x[:, 0] < 0, np.nan, np.where(x[:, 1] < -0.5, -np.inf, bowl(x)))

    result = find_optima(holed, [(-1, 1)] * 2, algorithm=algorithm, budget=6000, seed=0, vectorized=True)
    assert np.isfinite(result.fun).all()
    assert result.x[0] == pytest.approx([0.3, 0.3], abs=0.02)


@every_algorithm
def test_a_flat_function_has_one_optimum_and_an_undefined_one_has_none(algorithm):
    settings = {"algorithm": algorithm, "budget": 1500, "seed": 0}
    assert find_optima(lambda x: 0, [(0, 1)] * 2, **settings).fun.tolist() == [0]
    with pytest.raises(SwarmsimError, match="no finite value"):
        find_optima(lambda x: np.nan, [(0, 1)] * 2, **settings)


@pytest.mark.parametrize(
    "algorithm", ["mlea", "cmaes", "gso", "nrba", "cfa", "mlea-published", "cmaes-published"]
)
def test_niching_algorithms_find_himmelblaus_four_minima(algorithm):
    result = find_optima(
        himmelblau, [(-6, 6)] * 2, algorithm=algorithm, budget=25_000, seed=0, vectorized=True
    )
    tolerance = 1e-4 if algorithm in ("mlea", "cmaes") else 0.15
    assert cdist(HIMMELBLAU_MINIMA, result.x[:4]).min(axis=1).max() < tolerance


@pytest.mark.parametrize("algorithm", ["mlea", "lea", "cmaes", "jde100"])
def test_a_curved_valley_is_followed_to_its_end(algorithm):
    result = find_optima(
        lambda x: rosen(x.T), [(-3, 3)] * 3, algorithm=algorithm, budget=30_000, seed=0, vectorized=True
    )
    assert result.x == pytest.approx(np.ones((1, 3)), abs=0.01)


@pytest.mark.parametrize("algorithm", ["mlea", "cmaes"])
def test_a_shifted_and_stretched_problem_gives_the_same_answer(algorithm):
    shift, stretch = np.array([1000.0, -50.0]), np.array([1e3, 1e-3])
    box = (shift + stretch * np.array([[-6], [6]])).T
    result = find_optima(
        lambda x: 1e-9 * himmelblau((x - shift) / stretch),
        box,
        algorithm=algorithm,
        budget=20_000,
        seed=0,
        vectorized=True,
    )
    assert len(result.x) == 4
    assert cdist(HIMMELBLAU_MINIMA, (result.x - shift) / stretch).min(axis=1).max() < 1e-3


def test_mlea_keeps_local_optima_and_cmaes_only_global_ones():
    def two_wells(x):  # by hand: the slope 4x^3 - 4x + 1/2 is zero at -1.05745 and 0.93040
        return (x[0] ** 2 - 1) ** 2 + x[0] / 2

    for algorithm, places in [("mlea", [-1.05745, 0.93040]), ("cmaes", [-1.05745])]:
        result = find_optima(two_wells, Bounds([-2], [2]), algorithm=algorithm, budget=4000, seed=0)
        assert result.x[:, 0] == pytest.approx(places, abs=1e-4)


def test_a_function_may_overwrite_its_argument():
    def careless(point):
        point -= 0.3
        return point @ point

    assert find_optima(careless, [(-1, 1)], budget=1000, seed=0).x[0] == pytest.approx([0.3], abs=1e-5)


def test_an_option_sets_the_population():
    sizes = set()

    def counted(x):
        sizes.add(len(x))
        return bowl(x)

    find_optima(counted, [(0, 1)], algorithm="gso", budget=200, vectorized=True, options={"population": 17})
    assert max(sizes) == 17


@pytest.mark.parametrize(
    "change, message",
    [
        ({"bounds": []}, "pair for each variable"),
        ({"bounds": (0, 1)}, "pair for each variable"),
        ({"bounds": [(0, 1), (2,)]}, "pair for each variable"),
        ({"bounds": [(0, 1), (2, 2)]}, r"bounds\[1\].*less than"),
        ({"bounds": [(0, np.inf)]}, "finite"),
        ({"bounds": [(None, 1)]}, "finite"),
        ({"bounds": [(0, 1)] * 1001}, "limit of 1,000"),
        ({"budget": 0}, "at least 1"),
        ({"budget": 2.5}, "whole number"),
        ({"budget": float("nan")}, "whole number"),
        ({"budget": 10**400}, "over the limit"),
        ({"seed": -1}, "at least 0"),
        ({"algorithm": "cmeas"}, "Did you mean 'cmaes'"),
        ({"options": {"populaton": 9}}, "Did you mean 'population'"),
        ({"options": {"population": 2}}, "at least 4"),
        ({"options": {"population": 5000, "subpopulations": 1000}}, "memory"),
        ({"f": 3}, "must be a function"),
        ({"f": lambda x: None}, "returned None"),
        ({"f": lambda x: [1, 2]}, "one real number"),
        ({"f": lambda x: 1j}, "one real number"),
        ({"f": lambda x: 1.0, "vectorized": True}, "for each row"),
    ],
)
def test_bad_arguments_are_refused_with_their_cure(change, message):
    with pytest.raises(InputError, match=message):
        find_optima(**{"f": bowl, "bounds": [(0, 1)], "budget": 100, **change})
