"""jDE100 (Brest, Maucec and Boskovic, 2019): self-adapting DE/rand/1/bin on a big and a small population."""

import numpy as np

from swarmsim.optimize.objective import Objective, Points, reflect

SMALL = 25
REDRAW = 0.1  # the chance that a member tries a new F, and likewise a new CR
STAGNATION = 1000  # big generations without a better member


class _Population:
    def __init__(self, objective: Objective, rng: np.random.Generator, size: int) -> None:
        self.objective, self.rng = objective, rng
        self.x = rng.random((size, objective.dimension))
        self.cost = objective.on_cube(self.x)
        self.scale, self.crossover = np.full(size, 0.5), np.full(size, 0.9)  # F and CR

    def best(self) -> Points:
        return Points(self.x, self.cost).take(self.cost.argmin(axis=0, keepdims=True))

    def adopt(self, guest: Points) -> None:
        if guest.cost[0] < self.cost.min():
            worst = self.cost.argmax(axis=0, keepdims=True)
            self.x[worst], self.cost[worst] = guest

    def collapsed(self) -> bool:
        return bool(np.isfinite(self.cost.min()) and np.mean(self.cost <= self.cost.min() + 1e-16) > 0.25)

    def evolve(self) -> None:
        """One generation. Winners replace their parents after every few trials, not only at the end."""
        size = len(self.x)
        for members in np.array_split(np.arange(size), max(1, size // (4 * SMALL))):
            self._try(members)

    def _try(self, members: np.ndarray) -> None:
        rng, count, (size, dimension) = self.rng, len(members), self.x.shape
        chance, fresh = rng.random((2, 2, count))
        scale = np.where(chance[0] < REDRAW, 0.15 + 1.1 * fresh[0], self.scale[members])
        crossover = np.where(chance[1] < REDRAW, 1.1 * fresh[1], self.crossover[members])
        # Three different donors, none the member itself: sorted draws, spread apart and shuffled.
        offsets = np.sort(rng.integers(size - 3, size=(3, count)), axis=0) + np.arange(1, 4)[:, None]
        base, plus, minus = self.x[(members + rng.permuted(offsets, axis=0)) % size]
        crossed = rng.random((count, dimension)) < crossover[:, None]
        crossed[np.arange(count), rng.integers(dimension, size=count)] = True
        trial = np.where(crossed, reflect(base + scale[:, None] * (plus - minus)), self.x[members])
        cost = self.objective.on_cube(trial)
        wins = cost <= self.cost[members]
        won = members[wins]
        self.x[won], self.cost[won] = trial[wins], cost[wins]
        self.scale[won], self.crossover[won] = scale[wins], crossover[wins]


def jde100(objective: Objective, rng: np.random.Generator, population: int = 1000) -> Points:
    """It seeks one global optimum."""
    big, small = _Population(objective, rng, population), _Population(objective, rng, SMALL)
    age = 0
    while objective.left:
        if big.collapsed() or age > STAGNATION:
            big, age = _Population(objective, rng, population), 0
        if small.collapsed():
            kept, small = small.best(), _Population(objective, rng, SMALL)
            small.adopt(kept)
        record = big.cost.min()
        big.evolve()
        age = 0 if big.cost.min() < record else age + 1
        small.adopt(big.best())
        for _ in range(max(1, population // SMALL)):
            small.evolve()
    return objective.best
