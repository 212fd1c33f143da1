"""The papers' test problems, by name."""

import difflib
import functools
import re
from dataclasses import replace

import numpy as np

from swarmsim.base.errors import InputError
from swarmsim.optimize.problems import compositions
from swarmsim.optimize.problems import functions as f
from swarmsim.optimize.problems.problem import Function, Problem

__all__ = ["Problem", "get_problem", "problem_names"]

GECCO_DIMENSIONS = (2, 5, 10, 20)
_GECCO_NAME = re.compile(r"gecco2024-f([1-9]|1[0-6])-d([2-9]|[1-9][0-9])(?:-i([1-9][0-9]{0,18}))?")
_FAMILIES = (
    "mlea-f1 to mlea-f14, nrba-f1 to nrba-f4, cfa-f1 to cfa-f7, cec2013-f1 to cec2013-f20, "
    "and gecco2024-f1-d2 to gecco2024-f16-d20"
)


def _cube(low: float, high: float, dimension: int = 2) -> np.ndarray:
    return np.tile([float(low), float(high)], (dimension, 1))


def _below(top: float, function: Function) -> Function:
    return lambda points: top - function(points)


_CAMEL_BOX = np.array([[-1.9, 1.9], [-1.1, 1.1]])


def _cec2013() -> list[Problem]:
    simple = [  # function, box, budget, radius
        (f.five_uneven_peak_trap, _cube(0, 30, 1), 50_000, 0.01),
        (f.equal_maxima, _cube(0, 1, 1), 50_000, 0.01),
        (f.uneven_decreasing_maxima, _cube(0, 1, 1), 50_000, 0.01),
        (_below(200, f.himmelblau), _cube(-6, 6), 50_000, 0.01),
        (_below(0, f.six_hump_camel), _CAMEL_BOX, 50_000, 0.5),
        (_below(0, f.shubert), _cube(-10, 10), 200_000, 0.5),
        (f.vincent, _cube(0.25, 10), 200_000, 0.2),
        (_below(0, f.shubert), _cube(-10, 10, 3), 400_000, 0.5),
        (f.vincent, _cube(0.25, 10, 3), 400_000, 0.2),
        (_below(0, f.modified_rastrigin), _cube(0, 1), 200_000, 0.01),
    ]
    return [
        Problem(f"cec2013-f{number}", function, box, True, budget, radius, count_edge=number == 1)
        for number, (function, box, budget, radius) in enumerate(simple, 1)
    ] + [
        Problem(
            f"cec2013-f{number}",
            functools.partial(compositions.evaluate, number),
            _cube(-5, 5, dimension),
            True,
            200_000 if dimension == 2 else 400_000,
            locate=functools.partial(compositions.optima, number),
        )
        for number, dimension in compositions.DIMENSIONS.items()
    ]


def _mlea(cec: list[Problem]) -> list[Problem]:
    """Appendix C of Dalirinia et al. It gives no budgets: these, but for F8, are those of CEC 2013."""
    rows = {  # function, box, maximize, budget
        1: (f.ackley, _cube(-5, 5), False, 200_000),
        2: (f.six_hump_camel, _CAMEL_BOX, False, 50_000),
        3: (f.uneven_decreasing_maxima, _cube(0, 1, 1), True, 50_000),
        4: (f.equal_maxima, _cube(0, 1, 1), True, 50_000),
        5: (f.himmelblau, _cube(-6, 6), False, 50_000),
        6: (f.modified_rastrigin, _cube(0, 1), False, 200_000),
        7: (f.vincent, _cube(0.25, 10), True, 200_000),
        8: (f.shubert, _cube(-10, 10), False, 500_000),  # it has 761 optima
        11: (_below(400, f.five_uneven_peak_trap), _cube(0, 30), False, 200_000),
        12: (_below(2, f.equal_maxima), _cube(0, 1), False, 200_000),
        13: (_below(2, f.uneven_maxima), _cube(0, 1), False, 200_000),
        14: (_below(1, f.vincent), _cube(0.25, 10), False, 200_000),
    }
    problems = {n: Problem("", *row, count_local=True, count_edge=n in (8, 11)) for n, row in rows.items()}
    problems |= {9: cec[10], 10: cec[11]}
    return [replace(problems[number], name=f"mlea-f{number}") for number in sorted(problems)]


def _nrba(cec: list[Problem]) -> list[Problem]:
    """Table I of Iwase et al.: four of CEC 2013's, by their number there and the paper's radius."""
    return [
        replace(cec[source - 1], name=f"nrba-f{number}", budget=10_000, radius=radius)
        for number, (source, radius) in enumerate([(4, 0.01), (6, 0.5), (7, 0.5), (10, 0.01)], 1)
    ]


def _cfa() -> list[Problem]:
    """Table I of Rahkar-Farshi and Behjat-Jamal, with the evaluations of their table II."""
    rows = [
        (_below(20, f.ackley), _cube(-5, 5), 122_000),
        (_below(100, f.rastrigin), _cube(-5.12, 5.12), 122_000),
        (_below(220, f.shubert), _cube(-5.12, 5.12), 170_800),
        (_below(20, f.six_hump_camel), _CAMEL_BOX, 12_200),
        (_below(2500, f.himmelblau), _cube(-6, 6), 12_200),
        (lambda x: 5 + f.equal_maxima(x), _cube(0, 1, 1), 6_100),
        (lambda x: 5 + f.decreasing_maxima(x), _cube(0, 1, 1), 6_100),
    ]
    return [
        Problem(f"cfa-f{number}", function, box, True, budget, count_local=True, count_edge=number == 3)
        for number, (function, box, budget) in enumerate(rows, 1)
    ]


@functools.cache
def _catalog() -> dict[str, Problem]:
    cec = _cec2013()
    mlea = _mlea(cec)
    classics = [
        replace(mlea[0], name="ackley"),
        replace(mlea[1], name="camel"),
        replace(mlea[4], name="himmelblau"),
        Problem("peaks", f.peaks, _cube(-3, 3), True, 50_000, count_local=True),
        Problem("rastrigin", f.rastrigin, _cube(-5.12, 5.12), False, 200_000, count_local=True),
        replace(mlea[7], name="shubert", count_local=False, count_edge=False, budget=200_000),
        replace(mlea[6], name="vincent"),
    ]
    return {problem.name: problem for problem in [*classics, *mlea, *_nrba(cec), *_cfa(), *cec]}


def problem_names() -> list[str]:
    """Every name, with the first instance of each GECCO problem in the benchmark's dimensions."""
    return [*_catalog(), *(f"gecco2024-f{n}-d{d}" for n in range(1, 17) for d in GECCO_DIMENSIONS)]


def get_problem(name: str) -> Problem:
    """The problem of that name, in any letter case."""
    key = name.strip().lower()
    if key in _catalog():
        return _catalog()[key]
    if match := _GECCO_NAME.fullmatch(key):
        from swarmsim.optimize.problems import gecco

        return gecco.build(key, int(match[1]), int(match[2]), int(match[3] or 1))
    close = difflib.get_close_matches(key, problem_names(), n=1)
    classics = ", ".join(known for known in _catalog() if "-" not in known)
    cure = f"Did you mean '{close[0]}'?" if close else f"Choose from: {classics}, {_FAMILIES}."
    raise InputError(f"There is no test problem named '{name}'. {cure}")
