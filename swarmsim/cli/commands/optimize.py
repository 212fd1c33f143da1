from typing import Annotated

import typer

_NAMES = "mlea, lea, cmaes, gso, jde100, ba, nrba, nsba, fa, cfa, mlea-published or cmaes-published"
_MOST_SHOWN = 20

Algorithm = Annotated[str, typer.Option(metavar="NAME", help=f"The optimizer: {_NAMES}.")]
Budget = Annotated[
    int | None, typer.Option(metavar="N", help="The most evaluations to use. The default suits the problem.")
]
Seed = Annotated[int, typer.Option(metavar="S", help="The seed of the search.")]
Json = Annotated[bool, typer.Option("--json", help="Print the result as one JSON object.")]


def command(
    name: Annotated[
        str,
        typer.Argument(
            metavar="PROBLEM",
            help="A test problem, such as himmelblau, peaks, mlea-f8, cec2013-f13 or gecco2024-f3-d5.",
        ),
    ],
    algorithm: Algorithm = "mlea",
    budget: Budget = None,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Find the optima of a test problem with one of the papers' optimizers."""
    import json

    from swarmsim.optimize.measures import ACCURACY, Scorecard
    from swarmsim.optimize.problems import get_problem
    from swarmsim.optimize.search import check_algorithm

    problem, algorithm = get_problem(name), check_algorithm(algorithm)
    result = problem.solve(algorithm, budget, seed)
    found, known = Scorecard(problem, result.x).optima_found(ACCURACY), len(problem.peaks())
    if as_json:
        record = {"problem": problem.name, "algorithm": algorithm, "seed": seed, "maximize": problem.maximize}
        record |= {"x": result.x.tolist(), "fun": result.fun.tolist(), "nfev": result.nfev}
        print(json.dumps(record | {"optima_found": found, "optima_known": known}))
        return
    print(f"{'value':>14}  x")
    for value, point in zip(result.fun[:_MOST_SHOWN], result.x):
        print(f"{value:14.8g} ", *(f"{coordinate:10.6f}" for coordinate in point))
    if len(result.x) > _MOST_SHOWN:
        print(f"... and {len(result.x) - _MOST_SHOWN} more, which --json lists.")
    kind = ("" if problem.count_local else "global ") + ("maxima" if problem.maximize else "minima")
    print(
        f"{algorithm} found {found} of the {known} known {kind} of {problem.name}, "
        f"to within {ACCURACY:g}, in {result.nfev:,} evaluations."
    )
