"""Scout against its three targets, with its default parameters.

python benchmarks/scout_targets.py [--runs 100] [--seed 0]

Scout was tuned on seeds from 1,000,000 up. A run that times out counts as slower than any that ends.
"""

import argparse
import math
import statistics
from collections.abc import Iterator
from typing import Any

import swarmsim

PAPER = ("gso", "jde100", "mlea")
WIDTH = 0.5  # of the summed fields, so that sources 1.5 apart are separate peaks
Row = tuple[list[str], bool]  # the cells, and whether the target is met


def world(count: int, motion: str, field: str = "distance") -> dict[str, Any]:
    """The default 6 by 6 arena, with 50 robots that start all over it."""
    return {
        "field": {"kind": field} if field == "distance" else {"kind": field, "width": WIDTH},
        "sources": {"count": count, "spacing": 1.5, "margin": 0.3, "motion": motion, "speed": 0.008},
    }


def run_all(scenario: Any, controller: str, seeds: range, **settings: Any) -> list[swarmsim.Result]:
    return [swarmsim.run(scenario, controller, 50, seed, settings) for seed in seeds]


def median(results: list[swarmsim.Result], column: str) -> float:
    ticks = (getattr(result, column) for result in results)
    return statistics.median(math.inf if tick is None else tick for tick in ticks)


def share(results: list[swarmsim.Result], column: str) -> float:
    return sum(getattr(result, column) is not None for result in results) / len(results)


def shown(tick: float) -> str:
    return f"{tick:g}" if tick < math.inf else "timed out"


def few_sources(seeds: range) -> Iterator[Row]:
    cases = [(count, motion, "distance") for count in (2, 3, 4) for motion in ("still", "circle")]
    for field in ("gaussian", "inverse_square"):
        cases += [(2, "still", field), (4, "circle", field)]
    for count, motion, field in cases:
        scenario = world(count, motion, field)
        results = run_all(scenario, "scout", seeds)
        ours, bound = median(results, "tracking"), median(results, "tracking_bound")
        theirs = [median(run_all(scenario, name, seeds), "tracking") for name in PAPER]
        cells = [f"{count} {motion}", field, shown(bound), shown(ours), f"{ours / bound:.2f}"]
        yield [*cells, *map(shown, theirs)], ours <= 1.3 * bound and ours < min(theirs)


def many_sources(seeds: range) -> Iterator[Row]:
    circles = {"count": 25, "layout": "grid", "motion": "circle", "radius": 0.6, "speed": 0.008}
    cases = {
        "25 on crossing circles": {"sources": circles},
        "25 wandering": {"sources": {"count": 25, "spacing": 0.8, "motion": "wander", "speed": 0.008}},
        "challenge-many": "challenge-many",
        "overlapping-25": "overlapping-25",
    }
    for label, scenario in cases.items():
        settings = {"criteria.discovery": "all", "ticks": 1500}
        runs = [run_all(scenario, name, seeds, **settings) for name in ("scout", *PAPER)]
        ours, *theirs = (median(results, "all_discovered") for results in runs)
        cells = [f"{shown(median(r, 'all_discovered'))} ({share(r, 'all_discovered'):.0%})" for r in runs]
        # A rival that times out is credited with the time limit.
        yield [label, *cells], share(runs[0], "all_discovered") >= 0.95 and ours <= min(*theirs, 1500) / 2


def faults(seeds: range) -> Iterator[Row]:
    settings = {
        "sensor.relative_noise": 0.1,
        "radio.loss": 0.3,
        "robots.failures": {"share": 0.2, "tick": 20},
    }
    cases = {
        f"3 circle, {kind}": world(3, "circle", kind) for kind in ("distance", "gaussian", "inverse_square")
    }
    for label, scenario in (cases | {"challenge-many": "challenge-many"}).items():
        results = run_all(scenario, "scout", seeds, **settings)
        success = share(results, "tracking")
        yield [label, f"{success:.0%}", shown(median(results, "tracking"))], success >= 0.95


def print_table(title: str, header: list[str], rows: Iterator[Row]) -> None:
    print(f"\n{title}\n\n| {' | '.join(header)} | Met |\n{'|---' * (len(header) + 1)}|")
    for cells, met in rows:
        print(f"| {' | '.join(cells)} | {'yes' if met else 'NO'} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure scout against its targets.")
    parser.add_argument("--runs", type=int, default=100, help="seeds for each row")
    parser.add_argument("--seed", type=int, default=0, help="the first seed")
    arguments = parser.parse_args()
    if arguments.runs < 1 or arguments.seed < 0:
        parser.error("--runs should be at least 1, and --seed at least 0")
    seeds = range(arguments.seed, arguments.seed + arguments.runs)
    print_table(
        "Median tracking tick: within 1.3 times the bound, and ahead of the paper's controllers",
        ["Sources", "Field", "Bound", "scout", "Ratio", *PAPER],
        few_sources(seeds),
    )
    print_table(
        "Median tick at which all 25 are discovered (share of runs): 95%, in half the best rival's time",
        ["World", "scout", *PAPER],
        many_sources(seeds),
    )
    print_table(
        "10% noise, 30% radio loss and a fifth of the robots failing: 95% success",
        ["World", "Success", "Median tick"],
        faults(seeds),
    )


if __name__ == "__main__":
    main()
