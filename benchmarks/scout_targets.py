"""Scout on generated worlds, with its default parameters, beside the other bundled controllers.

python benchmarks/scout_targets.py [--worlds 20] [--compared 8] [--seed 3600] [--kind KIND] [--earlier OLD.py]

Scout was not developed on the default worlds. Ticks are geometric means, in which a time-out counts as the
time limit. Holding and localizing are scored over the second half of each run; "Settled" is the share in the
runs that reached tracking before that. Infotaxis runs only where the sensor gives counts.
"""

import argparse
import concurrent.futures
import math
import statistics
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import swarmsim
from swarmsim.control.loading import bundled_controllers
from swarmsim.experiments.generated_worlds import KINDS, TICKS, kind_of, write_world
from swarmsim.scenario.loading import load_scenario

TO_THE_END = {"stop": "never", "criteria.score_from": TICKS // 2}


class Scores(NamedTuple):
    tracking: int | None
    tracking_bound: int
    tracking_share: float
    mean_gospa: float | None


Results = list[Scores]


def ticks(results: Results, column: str = "tracking") -> float:
    values = (getattr(result, column) for result in results)
    return statistics.geometric_mean(TICKS if value is None else max(value, 1) for value in values)


def success(results: Results) -> str:
    return f"{statistics.mean(result.tracking is not None for result in results):.0%}"


def mean(results: Results, column: str) -> float:
    """Infinite for a controller without the column, so that it comes last."""
    values = [getattr(result, column) for result in results]
    return math.inf if None in values else statistics.mean(values)


def row(label: str, runs: dict[str, Results], paired: Results) -> str:
    """`paired` has scout's runs in the worlds that the other controllers met."""
    ours, rivals = runs["scout"], [name for name in runs if name not in ("scout", "earlier")]
    cells = [label, str(len(ours)), success(ours), f"{ticks(ours):.0f}"]
    cells += [f"{ticks(ours) / ticks(ours, 'tracking_bound'):.2f}", f"{mean(ours, 'tracking_share'):.2f}"]
    settled = [result for result in ours if result.tracking is not None and result.tracking <= TICKS // 2]
    cells.append(f"{mean(settled, 'tracking_share'):.2f}" if settled else "")
    if rivals:
        fastest = min(rivals, key=lambda name: ticks(runs[name]))
        nearest = min(rivals, key=lambda name: mean(runs[name], "mean_gospa"))
        cells.append(f"{ticks(paired) / ticks(runs[fastest]):.2f} `{fastest}`")
        cells.append(
            f"{mean(paired, 'mean_gospa'):.2f} / {mean(runs[nearest], 'mean_gospa'):.2f} `{nearest}`"
        )
    if "earlier" in runs:
        cells.append(f"{ticks(ours) / ticks(runs['earlier']):.2f} ({success(runs['earlier'])})")
    return f"| {' | '.join(cells)} |"


def run_world(seed: int, controllers: dict[str, str]) -> dict[str, Scores]:
    """Empty if the bound is past half the time limit."""
    results = {}
    with tempfile.TemporaryDirectory() as folder:
        world = load_scenario(write_world(seed, Path(folder)))
        for name, controller in controllers.items():
            result = swarmsim.run(world, controller, None, seed, {} if name == "earlier" else TO_THE_END)
            if result.tracking_bound is None or result.tracking_bound > TICKS / 2:
                break
            results[name] = Scores(*(getattr(result, column) for column in Scores._fields))
    return results


def speed_ratio(earlier: str) -> float:
    """Scout's ticks a second over the earlier one's, with 50 robots in the open, taking turns."""
    world = {"sources": {"count": 3, "spacing": 1.5, "motion": "circle"}, "stop": "never"}
    ratios = []
    for seed in range(9):
        seconds = []
        for controller in (earlier, "scout"):
            started = time.process_time()
            swarmsim.run(world, controller, seed=seed)
            seconds.append(time.process_time() - started)
        ratios.append(seconds[0] / seconds[1])
    return statistics.median(ratios)


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure scout on generated worlds.")
    parser.add_argument("--worlds", type=int, default=20, help="of each kind")
    parser.add_argument("--compared", type=int, default=8, help="of those, how many the others run too")
    parser.add_argument("--seed", type=int, default=3600, help="the first world's")
    parser.add_argument("--earlier", help="another version of scout, to compare with")
    parser.add_argument("--kind", choices=KINDS, action="append", help="only these kinds")
    arguments = parser.parse_args()
    if arguments.worlds < 1 or min(arguments.seed, arguments.compared) < 0:
        parser.error("--worlds should be at least 1, and --compared and --seed at least 0")
    rivals = [name for name in bundled_controllers() if name != "scout" and arguments.compared]
    header = ["Kind", "Worlds", "Success", "Ticks", "/ bound", "Share", "Settled"]
    header += ["/ fastest other", "GOSPA: scout / best other"] * bool(rivals)
    header += ["/ earlier (its success)"] * bool(arguments.earlier)
    print(f"| {' | '.join(header)} |\n{'|---' * len(header)}|")

    seeds = range(arguments.seed, arguments.seed + arguments.worlds * len(KINDS))
    every: dict[str, Results] = {}
    every_paired: Results = []
    with concurrent.futures.ProcessPoolExecutor() as pool:
        for kind in arguments.kind or KINDS:
            ours = {"scout": "scout"} | ({"earlier": arguments.earlier} if arguments.earlier else {})
            others = {name: name for name in rivals if name != "infotaxis" or kind == "counts"}
            own = [seed for seed in seeds if kind_of(seed) == kind]
            entries = [ours | others if k < arguments.compared else ours for k in range(len(own))]
            runs: dict[str, Results] = {}
            paired: Results = []
            for results in pool.map(run_world, own, entries):
                paired += [results["scout"]] if results.keys() - ours.keys() else []
                for name, result in results.items():
                    runs.setdefault(name, []).append(result)
                    every.setdefault(name, []).append(result)
            if runs:
                every_paired += paired
                print(row(kind, runs, paired), flush=True)
    every.pop("infotaxis", None)
    print(row("all", every, every_paired))
    if arguments.earlier:
        print(f"\nSpeed, over that of the earlier scout: {speed_ratio(arguments.earlier):.2f}")


if __name__ == "__main__":
    main()
