import subprocess
import sys
from unittest import mock

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from swarmsim.base.errors import InputError
from swarmsim.optimize.problems import compositions, gecco, get_problem, problem_names

CEC2013 = {  # the suite's report: best value and number of global optima
    1: (200, 2),
    2: (1, 5),
    3: (1, 1),
    4: (200, 4),
    5: (1.031628453489877, 2),
    6: (186.7309088310239, 18),
    7: (1, 36),
    8: (2709.093505572820, 81),
    9: (1, 216),
    10: (-2, 12),
    **dict.fromkeys((11, 13, 14, 16, 18), (0, 6)),
    **dict.fromkeys((12, 15, 17, 19, 20), (0, 8)),
}


@pytest.mark.parametrize("number", CEC2013)
def test_cec2013_has_its_published_optima(number):
    if number > 10:
        pytest.importorskip("ioh")
    problem, (best, count) = get_problem(f"cec2013-f{number}"), CEC2013[number]
    assert problem.evaluate(problem.peaks()) == pytest.approx([best] * count, abs=2e-7)


@pytest.mark.parametrize(
    "name, point, value",
    [  # from the organizers' code
        ("cec2013-f1", [27.55752084343993], 4.6016674751945175),
        ("cec2013-f11", [-4.21274466238001, -3.191761863031454], -536.1054117934182),
    ],
)
def test_values_agree_with_the_suites_own_code(name, point, value):
    if name == "cec2013-f11":
        pytest.importorskip("ioh")
    assert get_problem(name).evaluate([point]) == pytest.approx([value], rel=1e-10)


def test_the_papers_functions_have_the_papers_numbers_of_optima():
    counts = {f"mlea-f{n}": k for n, k in zip((1, 2, 3, 4, 5, 6, 7), (121, 6, 5, 5, 4, 12, 36))}
    counts |= {"mlea-f11": 25, "mlea-f12": 25, "mlea-f13": 25, "mlea-f14": 36, "cfa-f4": 6, "cfa-f7": 5}
    assert {name: len(get_problem(name).peaks()) for name in counts} == counts


def test_matlabs_surface_has_three_peaks():
    expected = np.array([[-0.0093, 1.5814], [-0.4600, -0.6292], [1.2857, -0.0048]])
    assert get_problem(" Peaks").peaks() == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("number", range(1, 17))
def test_a_gecco_instance_has_separate_minima_that_nothing_undercuts(number):
    problem = get_problem(f"gecco2024-f{number}-d5-i2")
    minima, best = problem.peaks(), [-97.8, 64.1, 483.1, -96.7, -395, -34.6, 494, -402.2][(number - 1) % 8]
    assert problem.evaluate(minima) == pytest.approx([best] * (20 if number <= 8 else 10), abs=1e-9)
    assert pdist(minima).min() >= 0.3 * np.sqrt(5) and np.abs(minima).max() <= 4.5
    rng = np.random.default_rng(number)
    others = np.vstack([rng.uniform(-5, 5, (500, 5)), minima + rng.normal(0, 0.01, minima.shape)])
    assert problem.evaluate(others).min() > best
    assert not np.array_equal(minima, get_problem(f"gecco2024-f{number}-d5").peaks())


def test_the_quick_weierstrass_sum_equals_the_plain_one():
    k = np.arange(21)
    for x in (0.0, 0.013, -0.4, 1.7):
        plain = np.sum(0.5**k * (np.cos(2 * np.pi * 3.0**k * (x + 0.5)) - np.cos(np.pi * 3.0**k)))
        assert gecco._weierstrass.py_func(x) == pytest.approx(plain, abs=1e-9)


def test_names_are_unique_and_a_wrong_one_gets_a_suggestion():
    assert len(set(problem_names())) == len(problem_names()) == 7 + 14 + 4 + 7 + 20 + 64
    with pytest.raises(InputError, match="Did you mean 'himmelblau'"):
        get_problem("himelblau")
    with pytest.raises(InputError, match="mlea-f1 to mlea-f14"):
        get_problem("?")


def test_a_missing_extra_gives_the_line_that_installs_it(monkeypatch):
    compositions.load.cache_clear()
    monkeypatch.setitem(sys.modules, "ioh", None)
    with pytest.raises(InputError, match=r"pip install.*cec"):
        get_problem("cec2013-f13").evaluate([[0, 0]])


def test_a_landscape_needs_no_heavy_import():
    code = (
        "import sys; from swarmsim.optimize.problems import get_problem; get_problem('peaks').peaks();"
        "print([name for name in ('scipy', 'ioh', 'numba') if name in sys.modules])"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "[]\n"


def test_an_ioh_whose_optima_are_not_optima_is_refused(monkeypatch):
    ioh = mock.Mock()
    problem = ioh.iohcpp.problem.CEC2013.create.return_value
    problem.optima, problem.return_value = [mock.Mock(x=[0.0, 0.0])], -890.9
    compositions.load.cache_clear()
    monkeypatch.setitem(sys.modules, "ioh", ioh)
    with pytest.raises(InputError, match="--upgrade ioh"):
        compositions.evaluate(11, np.zeros((1, 2)))
