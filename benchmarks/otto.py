"""The bundled infotaxis on OTTO's task (Loisy and Eloy, 2022), against the mean steps that OTTO gives.

    python benchmarks/otto.py [RUNS]

The task is a square lattice with a start in the middle, on a count of at least 1. It ends on the source's
cell. The small lattice gets ten times the RUNS. Exits with 1 if a mean is more than 5% off.
"""

import math
import sys

import numpy as np
from scipy.special import k0

from swarmsim.control.loading import load_controller
from swarmsim.engine.run import Run
from swarmsim.engine.setup import prepare

# The side, L, R, the count classes, and OTTO's means for infotaxis and for its space-aware form.
TASKS = [(19, 1.0, 1.0, 3, 13.95, 13.63), (53, 3.0, 2.0, 4, 36.6, 34.3)]
MOST_STEPS = 2000
MOST_REVERSALS = 8  # OTTO ends a search that goes back and forth more often than this in a row


def search(
    side: int, length: float, rate: float, classes: int, space_aware: bool, runs: int
) -> tuple[np.ndarray, int]:
    """The steps of each run, and the number that failed. The runs are robots that hear nobody."""
    rng, strength = np.random.default_rng(0), rate / math.log(2 * length)
    cells = np.argwhere(np.ones((side, side))) - side // 2
    cells = cells[cells.any(axis=1)]
    sources, counts = np.empty((0, 2)), np.empty(0)
    while len(sources) < runs:  # uniform sources, of which those with a first count are kept
        drawn = rng.choice(cells, 100_000)
        first = rng.poisson(strength * k0(np.hypot(*drawn.T) / length))
        sources, counts = np.vstack([sources, drawn[first > 0]]), np.append(counts, first[first > 0])
    sources, counts = sources[:runs], counts[:runs]

    lattice = type("Lattice", (load_controller("infotaxis").cls,), {"belief": np.zeros((side, side))})
    model = {"strength": strength, "length": length, "classes": classes, "space_aware": space_aware}
    scenario = {
        "arena": {"size": [side, side]},
        "sources": [{"position": [0, 0]}],  # unused: the readings are made here
        "robots": {"count": runs, "speed": 1, "start": {"size": [0, 0]}},
        "radio": {"max_neighbors": 1},
    }
    run = Run(
        *prepare(scenario, lattice, None, None, {"controller.params": model | {"otto": True, "forget": 0}})
    )
    senses, move, steps = run.physics.sense(), np.zeros((runs, 2)), np.zeros(runs)
    position, searching = senses.readings["position"], senses.working
    senses.count[:] = 0
    last_move, reversals = move.copy(), np.zeros(runs)
    while searching.any() and senses.tick < MOST_STEPS:
        senses.readings["signal"][searching] = np.minimum(counts, classes - 1)
        run.swarm.decide(senses, move)
        if not np.isin(move[searching] @ [1, 1j], [1, -1, 1j, -1j]).all():
            raise RuntimeError(f"a move left the lattice at tick {senses.tick}")
        position[searching] += move[searching]
        steps += searching
        senses.tick += 1
        reversals = np.where((move == -last_move).all(axis=1), reversals + 1, 0)
        last_move[:] = move
        searching &= (position != sources).any(axis=1) & (reversals <= MOST_REVERSALS)
        counts = rng.poisson(strength * k0(np.hypot(*(position - sources)[searching].T) / length))
    return steps, int((position != sources).any(axis=1).sum())


def main(base_runs: int) -> bool:
    print("mean steps ± standard error")
    agrees = True
    for side, length, rate, classes, *means in TASKS:
        runs = base_runs * (10 if side < 50 else 1)
        for space_aware, wanted in zip((False, True), means, strict=True):
            steps, failed = search(side, length, rate, classes, space_aware, runs)
            off = steps.mean() / wanted - 1
            agrees &= abs(off) <= 0.05
            print(
                f"{side} x {side}  {runs} runs  {'space-aware' if space_aware else 'infotaxis  '}  "
                f"{steps.mean():.2f} ± {steps.std(ddof=1) / math.sqrt(runs):.2f}  OTTO {wanted}  {off:+.1%}  "
                f"{failed} stuck",
                flush=True,
            )
    return agrees


if __name__ == "__main__":
    sys.exit(0 if main(int(sys.argv[1]) if len(sys.argv) > 1 else 3000) else 1)
