"""CFA on its paper's seven functions (tables II to IV)."""

from swarmsim.experiments.batch.plan import Row
from swarmsim.experiments.papers.studies.study import (
    Chart,
    Findings,
    Lines,
    Results,
    Study,
    final_swarm,
    mean,
    published,
    verdict,
)
from swarmsim.experiments.report.table_formats import Table
from swarmsim.optimize.measures import Scorecard, success_rate
from swarmsim.optimize.problems import get_problem

_ACCURACIES = (0.1, 0.01, 0.001)
_TOLERANCE = 0.15


def job(task: Row) -> Row:
    problem = get_problem(task["problem"])
    swarm, evaluations = final_swarm(problem, "cfa", problem.budget, task["seed"])
    card = Scorecard(problem, swarm)
    found = {f"found_{accuracy}": card.optima_reached(accuracy) for accuracy in _ACCURACIES}
    return {"optima": len(card.heights), **found, "evaluations": evaluations}


def summarize(results: Results) -> Findings:
    lines: Lines = []
    for cell, rows in results:
        for accuracy in _ACCURACIES:
            paper = published("cfa", problem=cell["problem"], accuracy=accuracy)
            column, optima = f"found_{accuracy}", rows[0]["optima"]
            ours, theirs = mean(rows, column), paper["optima_found"]
            difference = f"{ours / theirs - 1:+.0%}", verdict(abs(ours / theirs - 1) <= _TOLERANCE)
            rates = success_rate([row[column] for row in rows], optima), paper["success_rate"]
            lines.append([cell["problem"], accuracy, len(rows), optima, ours, theirs, *difference, *rates])
    table = Table(
        "Optima found by CFA, and its success rate (SR)",
        [
            "problem",
            "accuracy",
            "runs",
            "optima",
            "found",
            "published",
            "difference",
            "close",
            "SR",
            "published SR",
        ],
        lines,
        f"Within {_TOLERANCE:.0%} of {sum(line[7] == 'yes' for line in lines)} of {len(lines)} means. "
        "An optimum is found if a firefly ends within the accuracy of its place.",
    )
    series = {"swarmsim": [line[4] for line in lines], "published": [line[5] for line in lines]}
    labels = [f"{line[0]}, {line[1]}" for line in lines]
    return Findings([table], Chart("mean optima found", labels, series, logarithmic=True))


STUDY = Study(
    title="The Coulomb firefly algorithm",
    about="We read the paper's budgets as 61 evaluations of each of 100 to 2,800 fireflies.",
    cells=[{"problem": f"cfa-f{number}"} for number in range(1, 8)],
    job=job,
    columns=["optima", *(f"found_{accuracy}" for accuracy in _ACCURACIES), "evaluations"],
    runs=10,
    full_runs=50,
    summarize=summarize,
)
