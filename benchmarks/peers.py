"""The same GSO work on swarmsim, Mesa, NumPy and a bare Numba kernel, side by side in one run.

    python benchmarks/peers.py [--rounds 7]

The versions take turns, round after round, so that a busy moment hits all alike. Mesa is left out unless it
is installed (the `bench` extra).
"""

import argparse
import functools
import importlib.util
import math
import time
from collections.abc import Callable

import gso_versions as gso
import numpy as np
from scipy.spatial import cKDTree

Version = Callable[[np.ndarray, float], gso.Run]
VERSIONS: dict[tuple[str, int], Version] = {
    ("swarmsim, compiled", 1000): gso.on_swarmsim,
    ("swarmsim, compiled", 50): gso.on_swarmsim,
    ("swarmsim, plain Python", 1000): functools.partial(gso.on_swarmsim, compiled=False),
    ("bare Numba kernel", 1000): gso.on_bare_numba,
    ("NumPy and k-d tree", 1000): gso.on_numpy,
    ("Mesa", 1000): gso.on_mesa,
    ("Mesa", 50): gso.on_mesa,
}
RATIOS = [
    (("swarmsim, compiled", 1000), ("Mesa", 1000)),
    (("swarmsim, compiled", 1000), ("NumPy and k-d tree", 1000)),
    (("swarmsim, compiled", 1000), ("bare Numba kernel", 1000)),
    (("swarmsim, compiled", 50), ("Mesa", 50)),
    (("swarmsim, plain Python", 1000), ("Mesa", 1000)),
]


def layout(robots: int, seed: int) -> tuple[np.ndarray, float]:
    """Starts, and the arena's side, such that a robot has 15 others in range."""
    unit = np.random.default_rng(seed).uniform(-0.5, 0.5, (robots, 2))
    tree, side = cKDTree(unit), math.sqrt(robots * math.pi / 15) * gso.RANGE
    for _ in range(5):  # robots at the edge have fewer
        side *= math.sqrt(2 * len(tree.query_pairs(gso.RANGE / side)) / robots / 15)
    return unit * side, side


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--rounds", type=int, default=7)
    rounds = parser.parse_args().rounds
    versions = {key: v for key, v in VERSIONS.items() if key[0] != "Mesa" or importlib.util.find_spec("mesa")}
    rates: dict[tuple[str, int], list[float]] = {key: [] for key in versions}
    for seed in range(rounds + 1):
        gains = []
        for (name, robots), version in versions.items():
            start, side = layout(robots, seed)
            runs = [version(start, side) for _ in range(1000 // robots)]
            began = time.process_time()
            means = [run() for run in runs]
            rates[name, robots].append(1000 * gso.TICKS / (time.process_time() - began))
            if robots == 1000:
                gains.append(np.linalg.norm(start[:, None] - gso.SOURCES, axis=2).min(1).mean() - means[0])
        if np.ptp(gains) > 0.05 * np.mean(gains):
            raise SystemExit(f"The versions do different work: they gain {gains} on the sources.")
    measured = {key: np.array(values[1:]) for key, values in rates.items()}  # the first round compiles

    print(f"Million robot-steps a second: median (least to most) of {rounds} rounds")
    for (name, robots), rate in measured.items():
        print(f"  {f'{name}, {robots} robots':40}{spread(rate / 1e6)}")
    print("Ratios")
    for ours, theirs in RATIOS:
        if theirs in measured:
            label = f"{ours[0]} ({ours[1]}) / {theirs[0]} ({theirs[1]})"
            print(f"  {label:60}{spread(measured[ours] / measured[theirs])}")


def spread(values: np.ndarray) -> str:
    return f"{np.median(values):.3g} ({values.min():.3g} to {values.max():.3g})"


if __name__ == "__main__":
    main()
