import itertools
import math

import numpy as np
import pytest
from scipy import stats

from swarmsim.experiments.analysis import statistics
from swarmsim.experiments.analysis.samples import compare

INF = math.inf


def test_time_outs_count_in_the_rate_and_the_median_but_not_in_the_mean():
    times = statistics.describe(np.array([10, 20, 60, INF, INF]), np.array([5, 5, 10, 5, 5.0]))
    assert (times.reached, times.rate, times.min, times.max) == (3, 0.6, 10, 60)
    assert (times.mean, times.variance, times.median, times.bound_ratio) == (30, 700, 60, 6)
    assert times.mean_high - 30 == pytest.approx(4.303 * math.sqrt(700 / 3), rel=1e-3)  # t(0.975, 2)


def test_what_too_few_runs_cannot_tell_is_left_empty():
    none = statistics.describe(np.array([INF, INF]), np.array([5, INF]))
    assert (none.rate, none.mean, none.median, none.bound_ratio) == (0, None, None, None)
    one = statistics.describe(np.array([0.0]), np.array([0.0]))
    assert (one.mean, one.variance, one.median_low, one.bound_ratio) == (0, None, None, None)


@pytest.mark.parametrize(("successes", "runs"), [(0, 10), (7, 10), (10, 10), (81, 263)])
def test_rate_interval_is_wilsons(successes, runs):
    reference = stats.binomtest(successes, runs).proportion_ci(method="wilson")
    assert statistics.rate_interval(successes, runs) == pytest.approx(tuple(reference))


@pytest.mark.parametrize(("runs", "ranks"), [(5, (None, None)), (6, (1, 6)), (10, (2, 9)), (100, (40, 61))])
def test_median_interval_has_the_sign_tests_ranks(runs, ranks):
    assert statistics.median_interval(np.arange(runs, 0, -1.0)) == ranks


@pytest.mark.parametrize("seed", range(10))
def test_wilcoxon_equals_trying_every_sign(seed):
    gaps = np.random.default_rng(seed).choice([-INF, -2, -1, 0, 1, 1, 2, 3, INF], 10)
    sizes = np.abs(gaps[gaps != 0])
    ranks = np.array([(sizes < size).sum() + ((sizes == size).sum() + 1) / 2 for size in sizes])
    seen = abs(ranks @ np.sign(gaps[gaps != 0]))
    extreme = [abs(ranks @ signs) >= seen for signs in itertools.product((-1, 1), repeat=len(ranks))]
    assert statistics.wilcoxon(gaps)[0] == pytest.approx(np.mean(extreme))


def test_wilcoxon_with_many_pairs():
    gaps = np.random.default_rng(0).normal(0.3, 1, 80)
    assert statistics.wilcoxon(gaps) == (pytest.approx(stats.wilcoxon(gaps).pvalue), 1)


def test_holm():
    assert statistics.holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert statistics.holm([0.7, 0.6]) == [1, 1]


def test_friedman():
    # Always the same order: chi-squared is seeds * (contenders - 1) = 8, on 2 degrees of freedom.
    assert statistics.friedman(np.array([[1] * 4, [2] * 4, [INF] * 4])) == pytest.approx(math.exp(-4))
    assert statistics.friedman(np.full((3, 4), INF)) == 1


def test_being_quick_only_when_it_finishes_does_not_win():
    steady, gambler = np.full(30, 50.0), np.array([10.0] * 12 + [INF] * 18)
    (pair,) = compare(["steady", "gambler"], np.array([steady, gambler]))
    assert pair.winner == "steady"
    (pair,) = compare(["a", "b"], np.full((2, 30), INF))
    assert (pair.p, pair.winner) == (1, None)


def test_a_winner_needs_the_corrected_p():
    times = np.arange(18.0).reshape(3, 6)
    assert compare("ab", times[:2])[0].winner == "a"  # p = 2 / 2^6
    assert [(pair.corrected, pair.winner) for pair in compare("abc", times)] == [(6 / 64, None)] * 3


@pytest.mark.parametrize("seed", range(5))
def test_ranks_and_tests_with_ties_equal_scipys(seed):
    times = np.random.default_rng(seed).choice([1, 2, 3, 5, INF], (4, 90))
    assert np.array_equal(statistics.ranks(times), stats.rankdata(times, axis=0))
    finite = np.minimum(times, 99)
    assert statistics.friedman(times) == pytest.approx(stats.friedmanchisquare(*finite).pvalue)
    gaps = finite[0] - finite[1]
    assert statistics.wilcoxon(gaps)[0] == pytest.approx(stats.wilcoxon(gaps, method="approx").pvalue)


def test_runs_with_a_bound_of_zero_have_no_ratio_whether_or_not_they_finish():
    assert statistics.describe(np.array([10, 3, INF, INF]), np.array([5, 0, 0, 0.0])).bound_ratio == 2


def test_the_interval_of_a_share_stays_between_0_and_1():
    share = statistics.spread(np.array([0.1, 0.9, np.nan]), 0, 1)
    assert (share.count, share.mean_low, share.mean, share.mean_high) == (2, 0, 0.5, 1)


def test_among_many_each_meets_the_first():
    pairs = compare("abcdefghi", np.arange(18.0).reshape(9, 2))
    assert [pair.first + pair.second for pair in pairs] == ["a" + other for other in "bcdefghi"]
