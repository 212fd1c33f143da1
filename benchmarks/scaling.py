"""What ten times the robots, sources or obstacle edges costs in time and memory. Linux and macOS.

    python benchmarks/scaling.py

Each size runs compiled GSO in a process of its own. Memory is that process's peak; its growth is counted
above the peak of a run with one robot. A series is gone through several times and each size's best is kept,
so that a slow spell of the machine does not pass for bad scaling.
"""

import concurrent.futures
import math
import multiprocessing
import resource
import sys
import time
from typing import Any

import numpy as np

import swarmsim

ROUNDS = 5


def spread_out(robots: int) -> dict[str, Any]:
    side = max(math.sqrt(robots * math.pi / 15), 4)
    return {
        "arena": {"size": [side, side]},
        "sources": {"count": 2},
        "robots": {"count": robots, "speed": 0.005},
        "radio": {"range": 1},
    }


def in_one_cluster(robots: int) -> dict[str, Any]:
    return {
        "sources": {"count": 2},
        "robots": {"count": robots, "speed": 1e-6, "start": {"size": [0.1, 0.1]}},
    }


def with_sources(sources: int) -> dict[str, Any]:
    return spread_out(1000) | {"sources": {"count": sources, "motion": "circle"}}


def with_edges(edges: int) -> dict[str, Any]:
    """25 round pillars that block the radio, drawn ever more finely."""
    angle = np.linspace(0, 2 * np.pi, edges // 25, endpoint=False)
    pillar = 0.5 * np.column_stack([np.cos(angle), np.sin(angle)])
    world = spread_out(1000)
    world["arena"]["obstacles"] = [pillar + center for center in 2.5 * np.mgrid[-2:3, -2:3].reshape(2, -1).T]
    world["radio"]["blocked_by_walls"] = True
    return world


SERIES = {
    "robots, spread out": (spread_out, [100, 1000, 10_000, 100_000, 1_000_000]),
    "robots, in one cluster": (in_one_cluster, [100, 1000, 10_000, 100_000, 1_000_000]),
    "sources": (with_sources, [10, 100, 1000, 10_000]),
    "obstacle edges": (with_edges, [100, 1000, 10_000]),
}


def measure(world: dict[str, Any]) -> tuple[float, float]:
    """Seconds a tick, at best, and the peak in megabytes."""
    simulation = swarmsim.Simulation(world, "gso")
    simulation.step(2)
    ticks, best = max(1, min(32, 30_000 // world["robots"]["count"])), math.inf
    for _ in range(5):
        began = time.process_time()
        simulation.step(ticks)
        best = min(best, (time.process_time() - began) / ticks)
    return best, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e3
    )


def main() -> None:
    context = multiprocessing.get_context("spawn")
    with concurrent.futures.ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        for make, sizes in SERIES.values():  # compile first, since that takes memory too
            pool.submit(measure, make(sizes[1])).result()
        floor = pool.submit(measure, spread_out(1)).result()[1]
        print(f"One robot: {floor:.0f} MB")
        for title, (make, sizes) in SERIES.items():
            print(f"\n{title:>20}  ms a tick  times  peak MB  growth, times")
            before = (math.nan, math.nan)
            rounds = [[pool.submit(measure, make(size)).result() for size in sizes] for _ in range(ROUNDS)]
            for size, (seconds, peak) in zip(sizes, map(min, zip(*rounds))):
                slower = f"{seconds / before[0]:.1f}" if size != sizes[0] else ""
                larger = f"{(peak - floor) / (before[1] - floor):.1f}" if before[1] - floor > 10 else ""
                print(f"{size:>20,}  {1e3 * seconds:9.3f}  {slower:>5}  {peak:7.0f}  {larger:>6}", flush=True)
                before = seconds, peak


if __name__ == "__main__":
    main()
