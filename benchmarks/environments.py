"""Robot-steps a second of the learning environments, beside compiled controllers in the same worlds.

    python benchmarks/environments.py

They take turns, and are timed by the processor's clock. Actions are random, and episodes of 200 ticks
start again within the time. Exits 1 if `vector_env` makes less than a quarter of either's steps.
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


def contenders(scenario: str, robots: int, worlds: int) -> list[Callable[[], int]]:
    """Each runs for a while, and gives its robot-steps a second."""
    vector, parallel = (
        vector_env(scenario, worlds, robots, SETTINGS),
        parallel_env(scenario, robots, SETTINGS),
    )
    actions = np.random.default_rng(0).uniform(-1, 1, (10, robots * worlds, 2)).astype(np.float32)
    named: list[dict[str, Any]] = [dict(zip(parallel.possible_agents, table)) for table in actions]
    vector.reset()

    def compiled(controller: str) -> int:
        simulations = [
            swarmsim.Simulation(scenario, controller, robots, seed, SETTINGS) for seed in range(worlds)
        ]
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

    return [lambda: compiled("gso"), lambda: compiled("random-walk"), in_vector, in_parallel]


def main() -> int:
    print(
        "scenario         robots  worlds         gso  random-walk  vector_env  parallel_env  vector's shares"
    )
    least = 1.0
    for scenario, robots, worlds in CASES:
        timed = contenders(scenario, robots, worlds)
        rates = np.array([[measure() for measure in timed] for _ in range(ROUNDS + 1)])[1:]
        shares = np.median(rates[:, 2:3] / rates[:, :2], axis=0)
        least = min(least, *shares)
        figures = " ".join(f"{rate:12,.0f}" for rate in np.median(rates, axis=0))
        print(f"{scenario:16} {robots:6} {worlds:7}{figures}  {shares[0]:.2f}, {shares[1]:.2f}")
    return int(least < 0.25)


if __name__ == "__main__":
    sys.exit(main())
