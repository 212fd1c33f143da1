"""Scout on generated worlds, with its default parameters, beside the other bundled controllers.

python benchmarks/scout_targets.py [--worlds 20] [--compared 3] [--seed 0] [--kind KIND] [--earlier OLD.py]

Scout was developed on seeds from 1,000,000 up. Ticks are geometric means, in which a time-out counts as the
time limit. Holding and localizing are scored over the second half of each run. Infotaxis is left out, since
it needs counts and a model of the field.
"""

import argparse
import math
import statistics
import tempfile
import time
from pathlib import Path

import swarmsim
from swarmsim.control.loading import LoadedController, bundled_controllers, load_controller
from swarmsim.experiments.generated_worlds import KINDS, TICKS, kind_of, write_world
from swarmsim.scenario.loading import load_scenario

TO_THE_END = {"stop": "never", "criteria.score_from": TICKS // 2}
Results = list[swarmsim.Result]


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


def speed_ratio(earlier: LoadedController) -> float:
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
    parser.add_argument("--compared", type=int, default=3, help="of those, how many the others run too")
    parser.add_argument("--seed", type=int, default=0, help="the first world's")
    parser.add_argument("--earlier", type=load_controller, help="another version of scout, to compare with")
    parser.add_argument("--kind", choices=KINDS, action="append", help="only these kinds")
    arguments = parser.parse_args()
    if arguments.worlds < 1 or min(arguments.seed, arguments.compared) < 0:
        parser.error("--worlds should be at least 1, and --compared and --seed at least 0")
    rivals = [
        name for name in bundled_controllers() if name not in ("scout", "infotaxis") and arguments.compared
    ]
    header = ["Kind", "Worlds", "Success", "Ticks", "/ bound", "Share"]
    header += ["/ fastest other", "GOSPA: scout / best other"] * bool(rivals)
    header += ["/ earlier (its success)"] * bool(arguments.earlier)
    print(f"| {' | '.join(header)} |\n{'|---' * len(header)}|")

    seeds = range(arguments.seed, arguments.seed + arguments.worlds * len(KINDS))
    every: dict[str, Results] = {}
    every_paired: Results = []
    for kind in arguments.kind or KINDS:
        runs: dict[str, Results] = {}
        for seed in (seed for seed in seeds if kind_of(seed) == kind):
            with tempfile.TemporaryDirectory() as folder:
                world = load_scenario(write_world(seed, Path(folder)))
                ours = swarmsim.run(world, "scout", None, seed, TO_THE_END)
                if ours.tracking_bound is None or ours.tracking_bound > TICKS / 2:
                    continue
                results = {"scout": ours}
                if arguments.earlier:
                    results["earlier"] = swarmsim.run(world, arguments.earlier, None, seed)
                if len(runs.get("scout", [])) < arguments.compared:
                    results |= {name: swarmsim.run(world, name, None, seed, TO_THE_END) for name in rivals}
            for name, result in results.items():
                runs.setdefault(name, []).append(result)
                every.setdefault(name, []).append(result)
        if runs:
            every_paired += runs["scout"][: arguments.compared]
            print(row(kind, runs, runs["scout"][: arguments.compared]), flush=True)
    print(row("all", every, every_paired))
    if arguments.earlier:
        print(f"\nSpeed, over that of the earlier scout: {speed_ratio(arguments.earlier):.2f}")


if __name__ == "__main__":
    main()
