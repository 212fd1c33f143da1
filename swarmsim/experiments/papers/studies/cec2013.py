"""`cmaes` on the CEC 2013 niching suite, beside the competitions' winners."""

import numpy as np

from swarmsim.experiments.batch.plan import Row
from swarmsim.experiments.papers.studies.study import (
    Chart,
    Findings,
    Results,
    Study,
    mean,
    published,
    standard_error,
)
from swarmsim.experiments.report.table_formats import Table
from swarmsim.optimize.measures import CEC_ACCURACIES, Scorecard
from swarmsim.optimize.problems import get_problem

_RIVALS = ("RS-CMSA-ESII", "HillVallEA19", "NMMSO")


def job(task: Row) -> Row:
    problem = get_problem(task["problem"])
    result = problem.solve("cmaes", None, task["seed"])
    card = Scorecard(problem, result.x)
    ratios = {f"peak_ratio_{accuracy:g}": card.peak_ratio(accuracy) for accuracy in CEC_ACCURACIES}
    return {"peak_ratio": float(np.mean(list(ratios.values()))), **ratios, "evaluations": result.nfev}


def summarize(results: Results) -> Findings:
    names = [cell["problem"] for cell, _ in results]
    series = {"cmaes": [mean(rows, "peak_ratio") for _, rows in results]}
    for rival in _RIVALS:
        series[rival] = [published("cec2013", algorithm=rival, problem=name)["peak_ratio"] for name in names]
    counts = [len(rows) for _, rows in results]
    errors = [standard_error([row["peak_ratio"] for row in rows]) for _, rows in results]
    lines = [*zip(names, counts, errors, *series.values())]
    means = [float(np.mean(ratios)) for ratios in series.values()]
    lines.append(("mean", sum(counts), float(np.linalg.norm(errors) / len(errors)), *means))
    table = Table(
        "Peak ratio, averaged over accuracies from 1e-1 to 1e-5",
        ["problem", "runs", "cmaes", "standard error", *_RIVALS],
        [[name, runs, ours, round(error, 4), *theirs] for name, runs, error, ours, *theirs in lines],
        "The last three columns are published results.",
    )
    return Findings([table], Chart("peak ratio", names, series))


STUDY = Study(
    title="CMA-ES on the CEC 2013 niching suite",
    about="Twenty problems with the suite's budgets, niche radii and way of counting.",
    cells=[{"problem": f"cec2013-f{number}"} for number in range(1, 21)],
    job=job,
    columns=["peak_ratio", *(f"peak_ratio_{accuracy:g}" for accuracy in CEC_ACCURACIES), "evaluations"],
    runs=1,
    full_runs=50,
    summarize=summarize,
)
