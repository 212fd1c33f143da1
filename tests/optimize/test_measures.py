import math

import numpy as np
import pytest

from swarmsim.optimize.measures import Scorecard, success_performance, success_rate
from swarmsim.optimize.problems import Problem

# Tents of height 1 at 1, 3, 5 and 7, with slopes of 1: a point's error is its distance from a peak.
TENTS = Problem(
    "tents",
    lambda x: 1 - np.abs(x[:, 0] % 2 - 1),
    np.array([[0.0, 8.0]]),
    maximize=True,
    budget=1,
    radius=0.1,
    locate=lambda: np.array([[1.0], [3.0], [5.0], [7.0]]),
)
CARD = Scorecard(TENTS, np.array([[1.0], [1.05], [3.001], [5.5], [4.4]]))


def test_each_optimum_counts_once():
    assert [CARD.optima_found(accuracy) for accuracy in (1e-4, 0.1, 0.7)] == [1, 2, 3]
    assert [CARD.optima_reached(distance) for distance in (1e-4, 0.1, 2)] == [1, 2, 3]
    assert [CARD.peak_ratio(accuracy) for accuracy in (1e-4, 0.1)] == [0.25, 0.5]


def test_peak_accuracy_and_maximum_peak_ratio():
    assert CARD.peak_accuracy() == pytest.approx(0 + 0.001 + 0.5 + 0.5)
    assert CARD.peak_accuracy(0.1) == pytest.approx(0.001)
    assert CARD.maximum_peak_ratio(0.7) == pytest.approx((1 + 0.999 + 0.5) / 4, abs=0.002)


def test_robust_peak_ratio_and_f1():
    credit = 1 + 3 / 5 + math.log10(2) / 5
    assert CARD.robust_peak_ratio() == pytest.approx(credit / 4)
    assert CARD.precision() == pytest.approx(credit / 5)
    assert CARD.f1() == pytest.approx(2 * credit / 9)
    assert Scorecard(TENTS, np.array([[2.0]])).f1() == 0


def test_success():
    assert success_rate([4, 3, 4, 4], 4) == 0.75
    assert success_performance([100, 200], 0.75) == 200
    assert success_performance([100], 0) == math.inf
