"""The composition functions of the CEC 2013 niching suite, which need the data files in `ioh`."""

import functools
from typing import Any

import numpy as np

from swarmsim.base.errors import InputError, import_extra

DIMENSIONS = {11: 2, 12: 2, 13: 2, 14: 3, 15: 3, 16: 5, 17: 5, 18: 10, 19: 10, 20: 20}


@functools.cache
def load(number: int) -> Any:
    ioh = import_extra("ioh", "cec", "A composition function of CEC 2013")
    problem = ioh.iohcpp.problem.CEC2013.create(1100 + number, 1, DIMENSIONS[number])
    if not abs(problem(problem.optima[0].x)) < 1e-6:  # as in ioh 0.3.19
        raise InputError(
            f"The installed ioh gives wrong values for problem {number} of CEC 2013. "
            "Upgrade it: python -m pip install --upgrade ioh"
        )
    return problem


def evaluate(number: int, points: np.ndarray) -> np.ndarray:
    """Values to maximize; 0 at the global optima."""
    return np.array(load(number)(points.tolist()) if len(points) else [], dtype=float)


def optima(number: int) -> np.ndarray:
    return np.array([optimum.x for optimum in load(number).optima])
