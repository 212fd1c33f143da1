"""The lotus effect algorithm (Dalirinia et al., 2023), as section 2 of the M-LEA paper gives it.

Dragonflies explore, pollen closes in on the best flower, and water drops run into the deepest pits.
Arrays hold many independent populations at once, because M-LEA needs that; LEA itself has one.
"""

import math

import numpy as np

from swarmsim.base.errors import InputError
from swarmsim.optimize.objective import Objective, Points, finite, roulette

POLLINATION = 0.5  # p: the chance that an iteration pollinates globally, by dragonflies
SLOWING = 0.35  # q of eq. 16, in two dimensions
INERTIA = 0.8  # the share of the water's current that lasts to the next iteration
STABILITY = 0.1  # beta: at this growth rate or under, a population has stalled
_MOST_OFFSETS = 10**8  # coordinates of the offsets between agents, all held at once
_LEVY_BETA = 1.5
_LEVY_SIGMA = (  # eq. 10
    math.gamma(1 + _LEVY_BETA)
    * math.sin(math.pi * _LEVY_BETA / 2)
    / (math.gamma((1 + _LEVY_BETA) / 2) * _LEVY_BETA * 2 ** ((_LEVY_BETA - 1) / 2))
) ** (1 / _LEVY_BETA)


class Lotus:
    """Populations of search agents in the unit cube. Shapes start with (populations, agents)."""

    def __init__(self, objective: Objective, rng: np.random.Generator, populations: int, agents: int) -> None:
        if populations * agents**2 * objective.dimension > _MOST_OFFSETS:
            raise InputError(f"{agents:,} agents to a population need too much memory. Lower the population.")
        self.objective, self.rng = objective, rng
        self.x = np.zeros((populations, agents, objective.dimension))
        self.cost = np.full((populations, agents), np.inf)
        self.step = np.zeros_like(self.x)  # the dragonflies' delta X
        self.food = Points(self.x[:, 0].copy(), self.cost[:, 0].copy())  # each population's best so far
        self.speed = np.zeros(populations)  # of its drops
        self.current = np.zeros_like(self.food.x)  # the way that the water has been running
        self._rows = np.arange(populations)

    def place(self, which: np.ndarray, x: np.ndarray, speed: np.ndarray | float) -> None:
        """Start some populations afresh."""
        self.x[which], self.cost[which] = x, self.objective.on_cube(x)
        self.step[which], self.current[which], self.speed[which] = 0.0, 0.0, speed
        self.food.x[which], self.food.cost[which] = x[:, 0], np.inf
        self._feed()

    def iterate(self, progress: np.ndarray, span: np.ndarray) -> np.ndarray:
        """Move every agent twice, and return each population's growth rate.

        `progress` runs from 0 to 1 over a population's life; `span` is the width of the region it searches.
        """
        record, source = self.food.cost[:, None].copy(), self.food.x.copy()
        progress, span = progress[:, None, None], span[:, None, None]
        flying = self.rng.random((len(self.x), 1)) < POLLINATION
        self._move(np.where(flying[..., None], self._fly(progress, span), self._pollinate(progress)), flying)
        self._move(self._flow(), False)
        self.current = INERTIA * self.current + self.food.x - source
        return self._adapt_speed(np.mean(self.cost < record, axis=1))  # eq. 18

    def _adapt_speed(self, growth_rate: np.ndarray) -> np.ndarray:
        slowing = SLOWING ** min(1.0, 2 / self.objective.dimension) ** 0.5
        self.speed = np.minimum(self.speed * np.where(growth_rate <= STABILITY, slowing, slowing**-0.3), 0.5)
        return growth_rate

    def _move(self, target: np.ndarray, always: np.ndarray | bool) -> None:
        target = np.clip(target, 0, 1)
        self._accept(target, self.objective.on_cube(target), always)

    def _accept(self, target: np.ndarray, cost: np.ndarray, always: np.ndarray | bool) -> None:
        moves = always | (cost < self.cost)
        np.copyto(self.x, target, where=moves[..., None])
        np.copyto(self.cost, cost, where=moves)
        self._feed()

    def _feed(self) -> None:
        """The food is the best place so far, and stays a pit even if its finder flies on."""
        best, worst = (self._rows, self.cost.argmin(axis=1)), (self._rows, self.cost.argmax(axis=1))
        better, lost = self.cost[best] < self.food.cost, self.cost[best] > self.food.cost
        self.food.x[better], self.food.cost[better] = self.x[best][better], self.cost[best][better]
        refill = (worst[0][lost], worst[1][lost])
        self.x[refill], self.cost[refill] = self.food.x[lost], self.food.cost[lost]

    def _fly(self, progress: np.ndarray, span: np.ndarray) -> np.ndarray:
        """Global pollination: the dragonfly algorithm, eqs. 1 to 9."""
        x, rng = self.x, self.rng
        radius = span * (0.25 + 2 * progress)
        near = (np.abs(x[:, :, None] - x[:, None]) <= radius[..., None]).all(axis=3)
        neighbors = (near & ~np.eye(x.shape[1], dtype=bool)).astype(float)
        count = neighbors.sum(axis=2, keepdims=True)
        separation = count * x - neighbors @ x
        alignment = neighbors @ self.step / np.maximum(count, 1)
        cohesion = -separation / np.maximum(count, 1)
        food = self.food.x[:, None] - x
        enemy = x - x[self._rows, self.cost.argmax(axis=1)][:, None]
        swarming = np.maximum(0, 0.1 - 0.2 * progress)
        s, a, c, f = 2 * rng.random((4, *x.shape[:2], 1))
        step = swarming * (s * separation + a * alignment + c * cohesion + enemy) + f * food
        step += (0.9 - 0.5 * progress) * self.step
        self.step = np.where(count > 0, np.clip(step, -span / 10, span / 10), 0.0)
        levy = (
            0.01
            * _LEVY_SIGMA
            * rng.normal(size=x.shape)
            / np.abs(rng.normal(size=x.shape)) ** (1 / _LEVY_BETA)
        )
        return x + np.where(count > 0, self.step, levy * span)

    def _pollinate(self, progress: np.ndarray) -> np.ndarray:
        """Local pollination: toward the best flower, eqs. 12 and 13."""
        growth_area = 2 * np.exp(-(progress**2))
        return self.x + growth_area * self.rng.random(self.x.shape) * (self.food.x[:, None] - self.x)

    def _overflow(self) -> tuple[np.ndarray, np.ndarray]:
        """Which pits overflow, and the place of the deeper pit that each would run to (eqs. 14 and 15)."""
        cost, rng = finite(self.cost), self.rng
        depth = cost.max(axis=1, keepdims=True) - cost
        capacity = depth / np.maximum(depth.max(axis=1, keepdims=True), 1e-300)
        deeper = capacity[:, None, :] * (capacity[:, None, :] > capacity[:, :, None])
        pit = self.x[self._rows[:, None], roulette(deeper, rng)]
        water = cost.shape[1] * rng.random(cost.shape)
        return (water > capacity) & deeper.any(axis=2), pit

    def _flow(self) -> np.ndarray:
        """Each drop rolls about its pit, or lands in a deeper one. Ours, in place of eqs. 16 and 17."""
        (overflows, pit), cost, rng = self._overflow(), self.cost, self.rng
        velocity = self.speed[:, None, None] * rng.normal(size=self.x.shape) / math.sqrt(self.x.shape[2])
        velocity += rng.random((*cost.shape, 1)) ** 3 * self.current[:, None]  # it carries a few drops far
        return np.where(overflows[..., None], pit, self.x) + velocity


def lea(objective: Objective, rng: np.random.Generator, population: int = 30) -> Points:
    lotus = Lotus(objective, rng, 1, population)
    lotus.place(np.array([0]), rng.random(lotus.x.shape), 0.25)
    while objective.left:
        lotus.iterate(np.array([objective.used / objective.budget]), span=np.ones(1))
        lotus.speed[lotus.speed < 1e-12] = 0.25  # the drops have come to rest: it rains again
    return objective.best
