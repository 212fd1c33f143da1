"""`cmaes` and `cmaes-published` on problems equivalent to the GECCO 2024 niching benchmark."""

from swarmsim.experiments.batch.plan import Row
from swarmsim.experiments.papers.studies.study import Chart, Findings, Lines, Results, Study, mean, published
from swarmsim.experiments.report.table_formats import Table
from swarmsim.optimize.measures import Scorecard
from swarmsim.optimize.problems import GECCO_DIMENSIONS, get_problem

_MEASURES = ("rpr", "precision", "f1", "score")
_VERSIONS = ("cmaes", "cmaes-published")


def job(task: Row) -> Row:
    """Each seed has an instance of its own."""
    problem = get_problem(f"gecco2024-f{task['problem']}-d{task['dimension']}-i{task['seed'] + 1}")
    result = problem.solve(task["algorithm"], None, task["seed"])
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
    lines: Lines = []
    tables, series = [], {}
    numbers = sorted({cell["problem"] for cell, _ in results})
    for version in _VERSIONS:
        runs = [row for cell, rows in results if cell.get("algorithm", "cmaes") == version for row in rows]
        if not runs:
            continue
        groups = {
            f"{size} dimensions": [row for row in runs if row["dimension"] == size]
            for size in sorted({row["dimension"] for row in runs})
        }
        for name, rows in {**groups, "all": runs}.items():
            lines.append([name, len(rows), *(mean(rows, measure) for measure in _MEASURES), version])
        scores = [_scores(rows, numbers) for rows in groups.values()]
        tables.append(
            Table(f"Score of {version} by problem", ["problem", *groups], list(zip(numbers, *scores)))
        )
        series[version] = _scores(runs, numbers)
    lines.append(["published", 960, *map(published("cmaes").get, _MEASURES), "the paper's"])
    overall = Table(
        "Scores at the paper's budget",
        ["problems", "runs", "RPR", "precision", "F1", "score", "algorithm"],
        lines,
        "The score is the mean of RPR and F1. The paper used the benchmark itself; we follow its recipe.",
    )
    return Findings([overall, *tables], Chart("score", [f"problem {number}" for number in numbers], series))


def _scores(runs: list[Row], numbers: list[int]) -> list[float]:
    groups = ([row for row in runs if row["problem"] == number] for number in numbers)
    return [mean(rows, "score") if rows else float("nan") for rows in groups]


STUDY = Study(
    title="CMA-ES on GECCO 2024-equivalent problems",
    about="Sixteen problems in 2, 5, 10 and 20 dimensions, with 50,000 evaluations to a dimension. "
    "cmaes has niching of ours, and cmaes-published has none.",
    cells=[
        {"problem": number, "dimension": size, "algorithm": version}
        for number in range(1, 17)
        for size in GECCO_DIMENSIONS
        for version in _VERSIONS
    ],
    job=job,
    columns=[*_MEASURES, "evaluations"],
    runs=1,
    full_runs=15,
    summarize=summarize,
)
