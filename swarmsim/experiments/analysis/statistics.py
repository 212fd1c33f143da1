"""Statistics of scores and of finishing times. A run that never finished is infinity: later than any."""

import bisect
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special  # scipy.stats would take a second to import

LEVEL = 0.05  # of every test; intervals have 95%
_MOST_EXACT_PAIRS = 50


@dataclass(frozen=True)
class Times:
    """The fields are summary.csv's columns. None stands where too few runs finished to tell."""

    # Of all runs:
    reached: int
    rate: float
    rate_low: float
    rate_high: float
    median: float | None
    median_low: float | None
    median_high: float | None
    bound_ratio: float | None
    # Of the runs that finished:
    min: int | None
    max: int | None
    mean: float | None
    mean_low: float | None
    mean_high: float | None
    variance: float | None


@dataclass(frozen=True)
class Spread:
    """Of the runs that have a finite value in a column."""

    count: int
    mean: float | None = None
    mean_low: float | None = None
    mean_high: float | None = None
    median: float | None = None
    median_low: float | None = None
    median_high: float | None = None
    min: float | None = None
    max: float | None = None
    variance: float | None = None


def spread(values: np.ndarray, low: float = -math.inf, high: float = math.inf) -> Spread:
    """The mean's interval is cut to the values that are possible, from `low` to `high`."""
    values = values[np.isfinite(values)]
    if not len(values):
        return Spread(0)
    mean, variance = float(values.mean()), None
    ends: tuple[float | None, float | None] = None, None
    if len(values) > 1:
        variance = float(values.var(ddof=1))
        half = float(margin(variance, len(values)))
        ends = max(low, mean - half), min(high, mean + half)
    middle, least, most = float(np.median(values)), float(values.min()), float(values.max())
    return Spread(len(values), mean, *ends, middle, *median_interval(values), least, most, variance)


def margin(variance: float | np.ndarray, count: int | np.ndarray) -> np.ndarray:
    """Half of Student's interval for a mean."""
    return np.asarray(special.stdtrit(count - 1, 1 - LEVEL / 2) * np.sqrt(variance / count))


class RunningCurve:
    """The mean of curves at each point, by Welford's method, so that no curve is kept."""

    def __init__(self, points: int) -> None:
        self._count, self._mean, self._squares = np.zeros((3, points))
        self._shortest = points

    def add(self, curve: Sequence[float | None]) -> None:
        values = np.array(curve, float)
        self._shortest = min(self._shortest, len(values))
        at = np.flatnonzero(np.isfinite(values))
        self._count[at] += 1
        step = values[at] - self._mean[at]
        self._mean[at] += step / self._count[at]
        self._squares[at] += step * (values[at] - self._mean[at])

    def result(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The number of values, their mean and its margin, as far as all curves go.

        Past the end of the shortest, a mean would be of the slower runs alone.
        """
        count, mean, squares = (each[: self._shortest] for each in (self._count, self._mean, self._squares))
        several = np.where(count > 1, count, np.nan)
        return count, np.where(count > 0, mean, np.nan), margin(squares / (several - 1), several)


def describe(times: np.ndarray, bounds: np.ndarray) -> Times:
    finished = spread(times, low=0.0)
    return Times(
        finished.count,
        finished.count / len(times),
        *rate_interval(finished.count, len(times)),
        _finite(np.median(times)),
        *median_interval(times),
        _bound_ratio(times, bounds),
        None if finished.min is None else int(finished.min),
        None if finished.max is None else int(finished.max),
        finished.mean,
        finished.mean_low,
        finished.mean_high,
        finished.variance,
    )


def rate_interval(successes: int, runs: int) -> tuple[float, float]:
    """Wilson's score interval."""
    z = float(special.ndtri(1 - LEVEL / 2))
    center = (successes + z * z / 2) / (runs + z * z)
    margin = z * math.sqrt(successes * (runs - successes) / runs + z * z / 4) / (runs + z * z)
    return (center - margin if successes else 0.0), (center + margin if successes < runs else 1.0)


def median_interval(times: np.ndarray) -> tuple[float | None, float | None]:
    """Two order statistics, which assume no distribution. It takes six runs to reach 95%."""
    rank = bisect.bisect_left(range(len(times)), LEVEL / 2, key=lambda k: special.bdtr(k, len(times), 0.5))
    if rank < 1:
        return None, None
    ordered = np.sort(times)
    return _finite(ordered[rank - 1]), _finite(ordered[-rank])


def _bound_ratio(times: np.ndarray, bounds: np.ndarray) -> float | None:
    """The median of time / bound. A bound of zero gives no ratio; an unfinished run gives infinity."""
    finished = np.isfinite(times)
    usable = finished & (bounds > 0)
    ratios = np.concatenate([times[usable] / bounds[usable], times[~finished & (bounds != 0)]])
    return _finite(np.median(ratios)) if len(ratios) else None


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def differences(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """`first - second`, seed by seed. Two unfinished runs tie; one alone loses by more than any other."""
    return np.subtract(first, second, out=np.zeros(len(first)), where=first != second)


def wilcoxon(gaps: np.ndarray) -> tuple[float, int]:
    """The signed-rank test's two-sided p, and the sign toward which the differences lean."""
    gaps = gaps[gaps != 0]
    if not len(gaps):
        return 1.0, 0
    places = ranks(np.abs(gaps))
    signed = np.copysign(places, gaps)
    lean = int(np.sign(signed.sum()))
    if len(gaps) > _MOST_EXACT_PAIRS:
        return float(2 * special.ndtr(-abs(signed.sum()) / np.linalg.norm(places))), lean
    # The exact distribution of the rank sum, in half ranks so that ties count too.
    halves = (2 * places).astype(int)
    chances = np.zeros(halves.sum() + 1)
    chances[0] = 1.0
    for rank in halves:
        chances = (chances + np.roll(chances, rank)) / 2
    smaller = min(halves[gaps > 0].sum(), halves[gaps < 0].sum())
    return min(1.0, 2 * float(chances[: smaller + 1].sum())), lean


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down correction for a family of tests."""
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(np.take(p_values, order) * np.arange(len(order), 0, -1))
    return list(np.minimum(adjusted, 1.0).tolist())


def ranks(times: np.ndarray) -> np.ndarray:
    """Each contender's rank on each seed, from (contenders, seeds). Unfinished runs share the last."""
    if times.ndim > 1:
        return np.array([(times < row).sum(axis=0) + ((times == row).sum(axis=0) + 1) / 2 for row in times])
    ordered = np.sort(times)
    return (np.searchsorted(ordered, times, "left") + np.searchsorted(ordered, times, "right") + 1) / 2


def friedman(times: np.ndarray) -> float | None:
    """The p of Friedman's test that all contenders are alike. It takes three of them, and two seeds."""
    if times.shape[0] < 3 or times.shape[1] < 2:
        return None
    if (times == times[0]).all():
        return 1.0
    centered, freedom = ranks(times) - (len(times) + 1) / 2, len(times) - 1
    return float(special.chdtrc(freedom, freedom * (centered.sum(axis=1) ** 2).sum() / (centered**2).sum()))
