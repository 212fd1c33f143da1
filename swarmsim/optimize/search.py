"""`find_optima`: checks what the caller gave, runs an optimizer, and reports each optimum once."""

import importlib
import inspect
import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from swarmsim.base.errors import InputError, SwarmsimError, suggest
from swarmsim.optimize.objective import Objective, Points

ALGORITHMS: tuple[str, ...] = ("mlea", "lea", "cmaes", "gso", "jde100", "ba", "nrba", "nsba", "fa", "cfa")
ALGORITHMS += ("mlea-published", "cmaes-published")
_END_WITH_A_SWARM = ("gso", "ba", "nrba", "nsba", "fa", "cfa")  # the others end with distinct optima
MAX_DIMENSION = 1000
MAX_BUDGET = 10**10
MAX_SEED = 2**128
_OPTION_RANGES = {"population": (4, 5000), "subpopulations": (1, 1000), "niches": (1, 10**6)}
_MAX_COORDINATE = 1e100


@dataclass(frozen=True, eq=False)
class Optima:
    """What a search found, best first."""

    x: np.ndarray  # (optima, D)
    fun: np.ndarray  # (optima,): the function's value at each
    nfev: int  # evaluations used


def find_optima(
    f: Callable[[np.ndarray], Any],
    bounds: Any,
    *,
    algorithm: str = "mlea",
    budget: int | None = None,
    seed: int | None = None,
    maximize: bool = False,
    vectorized: bool = False,
    options: Mapping[str, int] | None = None,
) -> Optima:
    """Find the minima of `f` in a box, or its maxima.

    `f` takes one point (D,) and returns a number; if `vectorized`, it takes (n, D) and returns (n,).
    A value that is NaN or infinite counts as the worst possible. `bounds` has a (low, high) pair for each
    variable. `budget` is the most evaluations to use, 25,000 D by default. `options` may set `population`,
    and also `subpopulations` for either mlea, and `niches` for nrba.
    """
    box = _check_bounds(bounds)
    name = check_algorithm(algorithm)
    budget = 25_000 * len(box) if budget is None else check_whole("budget", budget, 1, MAX_BUDGET)
    rng = np.random.default_rng(None if seed is None else check_whole("seed", seed, 0, MAX_SEED))
    objective = Objective(_checked(f, vectorized), box, budget, maximize)

    held_back = min(budget // 10, 10_000) if name in _END_WITH_A_SWARM else 0
    objective.budget -= held_back
    found = run_algorithm(name, objective, rng, options or {})
    objective.budget += held_back
    if name in _END_WITH_A_SWARM:
        from swarmsim.optimize.hill_valley import summits

        found = summits(objective, objective.best.join(found).ranked())
    found = found.ranked()
    if not len(found.x):
        raise SwarmsimError(
            f"The function had no finite value at any of {objective.used:,} points. Check it and the bounds."
        )
    return Optima(found.x, objective.sign * found.cost, objective.used)


def run_algorithm(
    name: str, objective: Objective, rng: np.random.Generator, options: Mapping[str, int]
) -> Points:
    """The points that an optimizer ends with: its archive, its best point or its whole swarm."""
    module = name.replace("-", "_")
    optimizer = getattr(importlib.import_module(f"swarmsim.optimize.algorithms.{module}"), module)
    known = list(inspect.signature(optimizer).parameters)[2:]
    if not isinstance(options, Mapping):
        raise InputError("options must be a dictionary, such as {'population': 50}.")
    for key in options:
        if key not in known:
            raise InputError(f"{name} has no option '{key}'. {suggest(str(key), known)}")
    return optimizer(
        objective, rng, **{key: check_whole(key, options[key], *_OPTION_RANGES[key]) for key in options}
    )


def check_algorithm(algorithm: str) -> str:
    name = str(algorithm).strip().lower().replace("-", "").replace("_", "").replace("published", "-published")
    if name not in ALGORITHMS:
        raise InputError(f"There is no optimizer named '{algorithm}'. {suggest(name, ALGORITHMS)}")
    return name


def check_whole(name: str, value: Any, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or value % 1 != 0 or value < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    whole = int(cast(float, value))
    if whole > most:
        raise InputError(f"{name} is over the limit of {most:,}. Lower it.")
    return whole


def _check_bounds(bounds: Any) -> np.ndarray:
    try:
        if hasattr(bounds, "lb") and hasattr(bounds, "ub"):  # scipy.optimize.Bounds
            bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
        box = np.array(bounds, dtype=float)
    except (TypeError, ValueError, OverflowError):
        box = np.empty(0)
    if box.ndim != 2 or box.shape[1] != 2 or not len(box):
        raise InputError("bounds must have a (low, high) pair for each variable, such as [(-5, 5), (0, 1)].")
    if len(box) > MAX_DIMENSION:
        raise InputError(f"bounds has {len(box):,} variables, over the limit of {MAX_DIMENSION:,}.")
    for index, (low, high) in enumerate(box):
        if not (abs(low) <= _MAX_COORDINATE and abs(high) <= _MAX_COORDINATE):
            raise InputError(f"bounds[{index}] is ({low:g}, {high:g}). Give finite numbers, within ±1e100.")
        if low >= high:
            raise InputError(
                f"bounds[{index}] is ({low:g}, {high:g}). The first must be less than the second."
            )
    return box


def _checked(f: Callable[[np.ndarray], Any], vectorized: bool) -> Callable[[np.ndarray], np.ndarray]:
    """`f` as a function of (n, D) points, which says so if `f` answers with anything but n numbers."""
    if not callable(f):
        raise InputError(f"f must be a function, not {type(f).__name__}.")

    def function(points: np.ndarray) -> np.ndarray:
        answer = f(points) if vectorized else [f(point) for point in points]
        try:
            values = np.asarray(answer)
            if values.dtype == object:  # a Fraction or a Decimal is a number; None is not
                values = np.array([float(value) for value in values.flat])
        except (TypeError, ValueError):
            values = np.empty(0)
        if values.size != len(points) or values.dtype.kind not in "fiub":
            raise InputError(
                f"With vectorized=True, f must return a real number for each row of its {points.shape} array."
                if vectorized
                else f"f must return one real number for a point, but returned {answer[0]!r:.60}."
            )
        return values.reshape(-1).astype(float, copy=False)

    return function
