"""CMA-ES over a controller's parameters, with a batch for each generation.

The search is seeded and the runs are too. So repeating it finds its batches done, and resumes.
"""

import sys
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from swarmsim.base.errors import InputError
from swarmsim.experiments.batch.plan import whole_number
from swarmsim.experiments.tuning.space import Axis

_CANDIDATES = 8  # in a generation
_FINALISTS = 4  # the defaults, the search's mean at its end and halfway, and its last best
_FINAL_SHARE = 0.2  # of the budget
_SPREAD = 0.25  # at the start, as a share of each range

Parameters = dict[str, Any]
# Takes a name for the batch, the candidates, the number of its first seed and how many. Gives their costs.
Evaluate = Callable[[str, Sequence[Parameters], int, int], np.ndarray]


@dataclass(frozen=True)
class Budget:
    """How the runs are spent. It does not depend on the controller, so that each gets the very same."""

    scenarios: int
    generations: int
    seeds: int  # for each candidate
    final_seeds: int

    @classmethod
    def split(cls, runs: int, scenarios: int) -> "Budget":
        each = whole_number("--budget", runs, 1) // scenarios
        if each < _CANDIDATES + _FINALISTS:
            least = (_CANDIDATES + _FINALISTS) * scenarios
            raise InputError(f"--budget {runs} is too little for one generation. Give at least {least}.")
        rounds = (each - max(_FINALISTS, int(_FINAL_SHARE * each))) // _CANDIDATES
        seeds = max(1, round((rounds / 10) ** 0.5))
        generations = rounds // seeds
        return cls(scenarios, generations, seeds, (each - generations * seeds * _CANDIDATES) // _FINALISTS)

    @property
    def runs(self) -> int:
        return self.scenarios * (self.generations * self.seeds * _CANDIDATES + self.final_seeds * _FINALISTS)


def search(name: str, axes: list[Axis], budget: Budget, seed: int, evaluate: Evaluate) -> Parameters:
    """The best parameters found, which may be the defaults."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import cma

    def parameters(point: Sequence[float]) -> Parameters:
        return {axis.name: axis.value(float(place)) for axis, place in zip(axes, point)}

    rng = np.random.default_rng(seed)
    start = [axis.start for axis in axes] + [0.5] * (len(axes) == 1)  # cma needs two dimensions
    options = {"bounds": [0, 1], "popsize": _CANDIDATES, "verbose": -9, "CMA_mirrors": 0}
    options |= {"seed": np.nan, "randn": lambda *shape: rng.standard_normal(shape)}
    strategy = cma.CMAEvolutionStrategy(start, _SPREAD, options)
    means = []
    for generation in range(budget.generations):
        points = strategy.ask()
        candidates = list(map(parameters, points))
        # The candidates meet the same seeds, and each generation new ones, so that none is fitted.
        costs = evaluate(f"{generation + 1:03}", candidates, generation * budget.seeds, budget.seeds)
        strategy.tell(points, costs.tolist())
        means.append(strategy.result.xfavorite)
        if (generation + 1) * 10 // budget.generations > generation * 10 // budget.generations:
            print(f"{name}: generation {generation + 1} of {budget.generations}", file=sys.stderr)
    # The best single result is mostly luck, so the choice is made on new seeds.
    defaults = {axis.name: axis.default for axis in axes}
    finalists = [
        defaults,
        parameters(means[-1]),
        parameters(means[len(means) // 2]),
        candidates[costs.argmin()],
    ]
    costs = evaluate("final", finalists, budget.generations * budget.seeds, budget.final_seeds)
    return finalists[int(costs.argmin())]
