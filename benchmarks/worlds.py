"""What a map costs, and how a plume's cost grows with the swarm.

    python benchmarks/worlds.py [MAP.yaml]

The map is the bundled warehouse's unless one is named. Times are processor time, the best of several rounds
that take turns. Exits 1 if a target is missed.
"""

import math
import sys
import time
from typing import Any

import numpy as np
from frame_time import measure
from scaling import spread_out

import swarmsim
from swarmsim.scenario.geometry import free_space
from swarmsim.scenario.loading import load_scenario
from swarmsim.world.walls import index_walls


def seconds_a_tick(worlds: list[dict[str, Any]], controller: str, ticks: int) -> np.ndarray:
    runs = [swarmsim.Simulation(world | {"stop": "never"}, controller) for world in worlds]
    best = np.full(len(runs), math.inf)
    for _ in range(8):
        for index, run in enumerate(runs):
            began = time.process_time()
            run.step(ticks)
            best[index] = min(best[index], (time.process_time() - began) / ticks)
    return best


def main() -> int:
    plan = sys.argv[1] if len(sys.argv) > 1 else load_scenario("warehouse").to_dict()["arena"]["map"]
    mapped = {"arena": {"map": plan}, "sources": {"count": 2}, "robots": {"count": 1000}}
    began = time.process_time()
    arena = load_scenario(mapped).arena
    index_walls(arena)
    loading = time.process_time() - began
    print(f"Loading the map: {loading:.2f} s (target: under 2)")

    shares, sizes = [], ([math.sqrt(free_space(arena).area)] * 2, arena.size)
    for controller in ("gso", "mlea", "random_walk"):
        walled, *bare = seconds_a_tick(
            [mapped, *(mapped | {"arena": {"size": s}} for s in sizes)], controller, 100
        )
        shares.append(bare[0] / walled)
        print(
            f"1,000 {controller}: {1e3 * walled:.2f} ms a tick. That is {shares[-1]:.2f} of their speed "
            f"in the open with as much floor (0.5), and {bare[1] / walled:.2f} with the same bounds"
        )

    slowest = 0.0
    for field in (
        {"kind": "distance"},
        {"kind": "diffusion", "length": 3},
        {"kind": "radio", "wall_loss": 3},
    ):
        median, slow = np.percentile(
            measure(mapped | {"field": field, "controller": "gso"}, (1280, 800))[0], (50, 95)
        )
        slowest = max(slowest, slow)
        print(f"A frame of them, {field['kind']}: {median:.1f} ms, and 95% under {slow:.1f} (16)")

    plumes = [spread_out(robots) | {"field": {"kind": "plume"}} for robots in (1000, 10_000)]
    few, many = seconds_a_tick(plumes, "gso", 10)
    print(
        f"In a plume: {1e3 * few:.2f} ms a tick for 1,000 robots, {many / few:.1f} times that for 10,000 (12)"
    )
    return int(loading > 2 or min(shares) < 0.5 or slowest > 16 or many > 12 * few)


if __name__ == "__main__":
    sys.exit(main())
