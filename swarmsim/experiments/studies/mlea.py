"""M-LEA on its paper's F1 to F14 (tables 1 to 4)."""

from swarmsim.experiments.plan import Row
from swarmsim.experiments.studies.study import (
    Chart,
    Findings,
    Lines,
    Results,
    Study,
    mean,
    published,
    verdict,
)
from swarmsim.experiments.tables import Table
from swarmsim.optimize.measures import ACCURACY, Scorecard, success_performance, success_rate
from swarmsim.optimize.problems import get_problem

_COMPOSITIONS = ("mlea-f9", "mlea-f10")  # the paper counts local optima there, but their places are unknown
_RIVALS = ("MBRO", "NGWO", "NSAMA", "OIF-BSO", "Roaming")


def job(task: Row) -> Row:
    problem = get_problem(task["problem"])
    result = problem.solve("mlea", None, task["seed"])
    card = Scorecard(problem, result.x)
    return {
        "optima": len(card.heights),
        "reported": len(result.x),
        "optima_found": card.optima_found(ACCURACY),
        "maximum_peak_ratio": card.maximum_peak_ratio(ACCURACY),
        "evaluations": result.nfev,
    }


def summarize(results: Results) -> Findings:
    counts: Lines = []
    measures, rivals = [], []
    for cell, rows in results:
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
            f"Optima found, to within {ACCURACY:g} in value",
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
    series = {"swarmsim": [row[4] for row in counts], "published": [row[5] for row in counts]}
    return Findings(tables, Chart("mean optima found", [row[0] for row in counts], series, logarithmic=True))


STUDY = Study(
    title="M-LEA on its test functions",
    about="Dalirinia et al. (2025) give neither a budget nor an accuracy, so the first table states ours.",
    cells=[{"problem": f"mlea-f{number}"} for number in range(1, 15)],
    job=job,
    columns=["optima", "reported", "optima_found", "maximum_peak_ratio", "evaluations"],
    runs=5,
    full_runs=25,
    summarize=summarize,
)
