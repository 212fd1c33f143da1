"""BA, NSBA and NRBA on the NRBA paper's four functions (tables II to IV)."""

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
from swarmsim.optimize.measures import Scorecard
from swarmsim.optimize.problems import get_problem

_ACCURACIES = (1, 0.1, 0.01)
_TOLERANCE = 0.1
# The paper's "10000 evaluations" can be read two ways. In an iteration, 100 bats try about 2.5 points each.
_AS_ITERATIONS, _AS_EVALUATIONS = 2_500_000, 10_000


def job(task: Row) -> Row:
    problem = get_problem(task["problem"])
    options = {"niches": task["niches"]} if task["niches"] else {}
    swarm, evaluations = final_swarm(problem, task["algorithm"], task["budget"], task["seed"], **options)
    card = Scorecard(problem, swarm)
    return {
        **{f"peak_ratio_{accuracy}": card.peak_ratio(accuracy) for accuracy in _ACCURACIES},
        **{f"peak_accuracy_{accuracy}": card.peak_accuracy(accuracy) for accuracy in _ACCURACIES},
        **{f"found_{accuracy}": card.optima_found(accuracy) / len(card.heights) for accuracy in _ACCURACIES},
        "evaluations": evaluations,
    }


def summarize(results: Results) -> Findings:
    short = {
        (cell["algorithm"], cell["problem"]): rows
        for cell, rows in results
        if cell["budget"] == _AS_EVALUATIONS
    }
    lines: Lines = []
    for cell, rows in results:
        key = cell["algorithm"], cell["problem"]
        for accuracy in _ACCURACIES if cell["budget"] == _AS_ITERATIONS else ():
            paper = published("nrba", algorithm=key[0], problem=key[1], accuracy=accuracy)
            ours, theirs = mean(rows, f"peak_ratio_{accuracy}"), paper["peak_ratio"]
            close = None if key[0] == "nsba" else verdict(abs(ours - theirs) <= _TOLERANCE)
            brief = mean(short[key], f"peak_ratio_{accuracy}") if key in short else None
            errors = mean(rows, f"peak_accuracy_{accuracy}"), paper["peak_accuracy"]
            lines.append(
                [
                    *key,
                    accuracy,
                    len(rows),
                    ours,
                    theirs,
                    close,
                    brief,
                    mean(rows, f"found_{accuracy}"),
                    *errors,
                ]
            )

    verdicts = [line[6] for line in lines if line[6]]
    table = Table(
        "Peak ratio (PR) and peak accuracy (PA) after about 10,000 iterations",
        [
            "algorithm",
            "problem",
            "accuracy",
            "runs",
            "PR",
            "published PR",
            "close",
            "short PR",
            "by optimum",
            "PA",
            "published PA",
        ],
        lines,
        f"BA and NRBA are within {_TOLERANCE} of {verdicts.count('yes')} of {len(verdicts)} peak ratios. "
        "Short PR is after 10,000 evaluations. By optimum counts each point for its nearest optimum, without "
        "the paper's niche radius. NSBA is our reconstruction, so it is not judged.",
    )
    labels = [f"{line[0]}, {line[1]}, {line[2]}" for line in lines]
    series = {"swarmsim": [line[4] for line in lines], "published": [line[5] for line in lines]}
    return Findings([table], Chart("peak ratio", labels, series))


STUDY = Study(
    title="The bat algorithms",
    about='Iwase et al. stop after "10000 evaluations". We run both that and about 10,000 iterations. '
    "As in the paper, NRBA's niche radius is set from the number of optima.",
    cells=[
        {
            "algorithm": algorithm,
            "problem": f"nrba-f{number}",
            "budget": budget,
            "niches": niches if algorithm == "nrba" else None,
        }
        for budget in (_AS_EVALUATIONS, _AS_ITERATIONS)
        for algorithm in ("ba", "nrba", "nsba")
        for number, niches in enumerate((4, 18, 36, 12), 1)  # the paper's q, from its table I
    ],
    job=job,
    columns=[
        *(f"{name}_{each}" for name in ("peak_ratio", "found", "peak_accuracy") for each in _ACCURACIES),
        "evaluations",
    ],
    runs=3,
    full_runs=30,
    summarize=summarize,
)
