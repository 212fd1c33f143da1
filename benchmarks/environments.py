"""Robot-steps a second of the learning environments, beside compiled GSO in the same worlds.

    python benchmarks/environments.py

The three take turns, and are timed by the processor's clock. Actions are random, and episodes of 200 ticks
start again within the time. Exits 1 if `vector_env` makes less than a quarter of GSO's steps.
"""

import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

import swarmsim
from swarmsim.rl import parallel_env, vector_env

TICKS, ROUNDS = 200, 5
SETTINGS = {"ticks": TICKS, "stop": "never"}
CASES = [("separate", 10, 64), ("separate", 50, 16), ("separate", 1000, 2), ("challenge-rooms", 50, 16)]


def contenders(scenario: str, robots: int, worlds: int) -> dict[str, Callable[[], int]]:
    """Each runs for a while, and gives its robot-steps a second."""
    vector, parallel = (
        vector_env(scenario, worlds, robots, SETTINGS),
        parallel_env(scenario, robots, SETTINGS),
    )
    actions = np.random.default_rng(0).uniform(-1, 1, (10, robots * worlds, 2)).astype(np.float32)
    named: list[dict[str, Any]] = [dict(zip(parallel.possible_agents, table)) for table in actions]
    vector.reset()

    def compiled() -> int:
        simulations = [swarmsim.Simulation(scenario, "gso", robots, seed, SETTINGS) for seed in range(worlds)]
        began = time.process_time()  # reading the scenario is not stepping
        for simulation in simulations:
            simulation.step(TICKS)
        return round(robots * worlds * TICKS / (time.process_time() - began))

    def in_vector() -> int:
        began = time.process_time()
        for tick in range(TICKS + 1):
            vector.step(actions[tick % 10])
        return round(robots * worlds * TICKS / (time.process_time() - began))

    def in_parallel() -> int:
        parallel.reset()
        began = time.process_time()
        for tick in range(TICKS // 4):
            parallel.step(named[tick % 10])
        return round(robots * (TICKS // 4) / (time.process_time() - began))

    return {"gso": compiled, "vector_env": in_vector, "parallel_env": in_parallel}


def main() -> int:
    print("scenario         robots  worlds        gso   vector_env (share)  parallel_env (share)")
    least = 1.0
    for scenario, robots, worlds in CASES:
        timed = contenders(scenario, robots, worlds).values()
        rates = np.array([[measure() for measure in timed] for _ in range(ROUNDS + 1)])[1:]
        (gso, vector, parallel), shares = np.median(rates, axis=0), np.median(rates / rates[:, :1], axis=0)
        least = min(least, shares[1])
        print(
            f"{scenario:16} {robots:6} {worlds:7} {gso:10,.0f} {vector:12,.0f} ({shares[1]:5.2f}) "
            f"{parallel:13,.0f} ({shares[2]:5.3f})"
        )
    return int(least < 0.25)


if __name__ == "__main__":
    sys.exit(main())
