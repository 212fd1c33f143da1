"""One run of 100,000 robots on two threads and on one, in turns. It needs two idle cores.

python benchmarks/threads.py
"""

import os
import time

import numpy as np
from peers import spread
from scaling import spread_out

import swarmsim


def main() -> None:
    runs = []
    for threads in "12":
        os.environ["SWARMSIM_THREADS"] = threads
        runs.append(swarmsim.Simulation(spread_out(100_000), "gso"))
    seconds = np.zeros((16, 2))
    for turn, which in np.ndindex(seconds.shape):
        began = time.perf_counter()
        runs[which].step(5)
        seconds[turn, which] = time.perf_counter() - began
    if not np.array_equal(runs[0].positions, runs[1].positions):
        raise SystemExit("The two runs differ.")
    print(f"Speed on two threads / one: {spread(seconds[1:, 0] / seconds[1:, 1])}")  # the first turn compiles


if __name__ == "__main__":
    main()
