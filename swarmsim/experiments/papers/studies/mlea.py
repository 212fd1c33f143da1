"""M-LEA on its paper's F1 to F14 (tables 1 to 4)."""

import math

from swarmsim.experiments.batch.plan import Row
from swarmsim.experiments.papers.studies.climber import climb
from swarmsim.experiments.papers.studies.study import (
    Chart,
    Findings,
    Lines,
    Results,
    Study,
    mean,
    published,
    verdict,
)
from swarmsim.experiments.report.table_formats import Table
from swarmsim.optimize.measures import ACCURACY, Scorecard, success_performance, success_rate
from swarmsim.optimize.problems import get_problem

_COMPOSITIONS = ("mlea-f9", "mlea-f10")  # the paper counts local optima there, but their places are unknown
_RIVALS = ("MBRO", "NGWO", "NSAMA", "OIF-BSO", "Roaming")
_VERSIONS = ("mlea-published", "mlea", "climber")  # compared at the paper's budgets
_COARSE = 0.1  # the paper says only that its accuracy is from 0 to 1


def _cells(name: str) -> list[Row]:
    """No budget means ours. The paper's is its success performance times its success rate (eq. 27)."""
    paper = published("mlea", algorithm="M-LEA", problem=name)
    budget = round(1000 * paper["success_performance"] * paper["success_rate"])
    settings = [("mlea", None), *((version, budget) for version in _VERSIONS)]
    return [{"problem": name, "algorithm": version, "budget": limit} for version, limit in settings]


def job(task: Row) -> Row:
    problem = get_problem(task["problem"])
    if task["algorithm"] == "climber":
        x, evaluations = climb(problem, task["budget"], task["seed"])
    else:
        result = problem.solve(task["algorithm"], task["budget"], task["seed"])
        x, evaluations = result.x, result.nfev
    card = Scorecard(problem, x)
    return {
        "optima": len(card.heights),
        "reported": len(x),
        "optima_found": card.optima_found(ACCURACY),
        "optima_found_coarsely": card.optima_found(_COARSE),
        "maximum_peak_ratio": card.maximum_peak_ratio(ACCURACY),
        "evaluations": evaluations,
    }


def _comparison(results: Results, column: str, accuracy: float) -> Table:
    found = {(cell["problem"], cell["algorithm"]): mean(rows, column) for cell, rows in results}
    lines: Lines = []
    for name, budget in {cell["problem"]: cell["budget"] for cell, _ in results}.items():
        theirs = published("mlea", algorithm="M-LEA", problem=name)["optima_found"]
        ours = [found.get((name, version), math.nan) for version in _VERSIONS]
        lines.append([name, budget, *ours, math.nan if name in _COMPOSITIONS else theirs])
    matches = [
        f"{version} on {sum(line[column] >= line[-1] for line in lines)}"
        for column, version in enumerate(_VERSIONS, 2)
    ]
    return Table(
        f"Optima found at the paper's budgets, to within {accuracy:g} in value",
        ["problem", "budget", *_VERSIONS, "paper"],
        lines,
        f"At least the paper's mean, of {sum(line[0] not in _COMPOSITIONS for line in lines)} functions: "
        f"{', '.join(matches)}. The climber is mlea with a (1+4) hill climber in place of LEA.",
    )


def summarize(results: Results) -> Findings:
    counts: Lines = []
    measures, rivals = [], []
    for cell, rows in results:
        if cell.get("budget"):
            continue
        name, optima, found = cell["problem"], rows[0]["optima"], mean(rows, "optima_found")
        paper = published("mlea", algorithm="M-LEA", problem=name)
        theirs = float("nan") if name in _COMPOSITIONS else paper["optima_found"]
        enough = None if name in _COMPOSITIONS else verdict(found >= theirs)
        counts.append([name, len(rows), get_problem(name).budget, optima, found, theirs, enough])
        rate = success_rate([row["optima_found"] for row in rows], optima)
        performance = success_performance([row["evaluations"] for row in rows], rate) / 1000
        pairs = {"success_rate": rate, "success_performance": performance}
        pairs["maximum_peak_ratio"] = mean(rows, "maximum_peak_ratio")
        measures.append([name, *(value for key, ours in pairs.items() for value in (ours, paper[key]))])
        rivals.append(
            [name, *(published("mlea", algorithm=each, problem=name)["optima_found"] for each in _RIVALS)]
        )

    verdicts = [row[-1] for row in counts if row[-1]]
    tables = [
        Table(
            f"Optima found by mlea at our budgets, to within {ACCURACY:g} in value",
            ["problem", "runs", "budget", "optima", "found", "published", "as many"],
            counts,
            f"At least table 3's mean on {verdicts.count('yes')} of {len(verdicts)} functions. "
            "On F9 and F10 only global optima count here; the paper's 77.2 and 252.1 include local ones.",
        ),
        Table(
            "Success rate (SR), success performance (SP, in thousands) and maximum peak ratio (MPR)",
            ["problem", "SR", "published SR", "SP", "published SP", "MPR", "published MPR"],
            measures,
            "A run cannot know that it is done and never stops early, so our SP is the budget over SR.",
        ),
        Table("Optima found by the paper's other algorithms, as published", ["problem", *_RIVALS], rivals),
    ]
    if limited := [(cell, rows) for cell, rows in results if cell.get("budget")]:
        tables[1:1] = [
            _comparison(limited, "optima_found", ACCURACY),
            _comparison(limited, "optima_found_coarsely", _COARSE),
        ]
    series = {"swarmsim": [row[4] for row in counts], "published": [row[5] for row in counts]}
    return Findings(tables, Chart("mean optima found", [row[0] for row in counts], series, logarithmic=True))


STUDY = Study(
    title="M-LEA on its test functions",
    about="mlea has additions of ours, and mlea-published has none. Dalirinia et al. (2025) state neither a "
    "budget nor an accuracy; the paper's budgets here are those that its tables 1 and 2 imply.",
    cells=[cell for number in range(1, 15) for cell in _cells(f"mlea-f{number}")],
    job=job,
    columns=[
        "optima",
        "reported",
        "optima_found",
        "optima_found_coarsely",
        "maximum_peak_ratio",
        "evaluations",
    ],
    runs=5,
    full_runs=25,
    summarize=summarize,
)
