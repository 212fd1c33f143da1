"""`cmaes` on problems equivalent to the GECCO 2024 niching benchmark."""

from swarmsim.experiments.plan import Row
from swarmsim.experiments.studies.study import Chart, Findings, Lines, Results, Study, mean, published
from swarmsim.experiments.tables import Table
from swarmsim.optimize.measures import Scorecard
from swarmsim.optimize.problems import GECCO_DIMENSIONS, get_problem

_MEASURES = ("rpr", "precision", "f1", "score")


def job(task: Row) -> Row:
    """Each seed has an instance of its own."""
    problem = get_problem(f"gecco2024-f{task['problem']}-d{task['dimension']}-i{task['seed'] + 1}")
    result = problem.solve("cmaes", None, task["seed"])
    card = Scorecard(problem, result.x)
    rpr, f1 = card.robust_peak_ratio(), card.f1()
    return {
        "rpr": rpr,
        "precision": card.precision(),
        "f1": f1,
        "score": (rpr + f1) / 2,
        "evaluations": result.nfev,
    }


def summarize(results: Results) -> Findings:
    runs = [row for _, rows in results for row in rows]
    dimensions = sorted({row["dimension"] for row in runs})
    groups = {f"{size} dimensions": [row for row in runs if row["dimension"] == size] for size in dimensions}
    lines: Lines = [
        [name, len(rows), *(mean(rows, measure) for measure in _MEASURES)]
        for name, rows in {**groups, "all": runs}.items()
    ]
    paper = published("cmaes")
    lines.append(["published", 960, *map(paper.get, _MEASURES)])
    overall = Table(
        "Scores of cmaes",
        ["problems", "runs", "RPR", "precision", "F1", "score"],
        lines,
        "The score is the mean of RPR and F1. The paper used the benchmark itself; we follow its recipe.",
    )

    scores = {(cell["problem"], cell["dimension"]): mean(rows, "score") for cell, rows in results}
    numbers = sorted({number for number, _ in scores})
    series = {
        f"D = {size}": [scores.get((number, size), float("nan")) for number in numbers] for size in dimensions
    }
    each = Table("Score by problem", ["problem", *series], list(zip(numbers, *series.values())))
    return Findings([overall, each], Chart("score", [f"problem {number}" for number in numbers], series))


STUDY = Study(
    title="CMA-ES on GECCO 2024-equivalent problems",
    about="Sixteen problems in 2, 5, 10 and 20 dimensions, with 50,000 evaluations to a dimension.",
    cells=[{"problem": number, "dimension": size} for number in range(1, 17) for size in GECCO_DIMENSIONS],
    job=job,
    columns=[*_MEASURES, "evaluations"],
    runs=1,
    full_runs=15,
    summarize=summarize,
)
