"""CMA-ES with equal weights (Karunaratne et al., eqs. 1 to 8), for many independent searches at once."""

import math

import numpy as np

from swarmsim.optimize.objective import Objective, Points, finite, reflect


class Searches:
    """Searches in the unit cube, one to a row of every array. They join and leave as they begin and end."""

    def __init__(self, objective: Objective, rng: np.random.Generator, offspring: int) -> None:
        self.objective, self.rng = objective, rng
        n = objective.dimension
        self.offspring, self.parents = offspring, offspring // 2  # lambda and mu
        mu = self.parents  # with equal weights this is mu_eff too (eq. 5)
        self.c_c = 4 / (n + 4)
        self.c_sigma = (2 + mu) / (3 + n + mu)  # eq. 8
        self.d_sigma = 1 + 2 * max(0, math.sqrt((mu - 1) / (n + 1)) - 1) + self.c_sigma
        self.c_1 = 2 / ((n + 1.3) ** 2 + mu)  # the paper gives neither rate: these are Hansen's
        self.c_mu = min(1 - self.c_1, 2 * (mu - 1.75 + 1 / mu) / ((n + 2) ** 2 + mu))
        self.expected_length = math.sqrt(2) * math.exp(math.lgamma((n + 1) / 2) - math.lgamma(n / 2))
        self.memory = 10 + math.ceil(30 * n / offspring)  # generations over which progress is judged
        fields: list[tuple[str, type, tuple[int, ...]]]
        fields = [(name, float, (n,)) for name in ("mean", "path_c", "path_sigma", "best_x")]
        fields += [(name, float, ()) for name in ("sigma", "first_size", "size", "best_cost", "next_test")]
        fields += [("covariance", float, (n, n)), ("history", float, (self.memory,)), ("age", int, ())]
        self.state = np.zeros(0, dtype=fields)

    def __len__(self) -> int:
        return len(self.state)

    def best(self) -> Points:
        return Points(self.state["best_x"], self.state["best_cost"])

    def begin(self, seeds: Points, sigma: np.ndarray, next_test: np.ndarray) -> None:
        new = np.zeros(len(sigma), dtype=self.state.dtype)
        new["mean"], new["best_x"], new["best_cost"] = seeds.x, seeds.x, seeds.cost
        new["sigma"] = new["first_size"] = new["size"] = sigma
        new["next_test"] = next_test
        new["covariance"], new["history"] = np.eye(self.objective.dimension), np.inf
        self.state = np.concatenate([self.state, new])

    def end(self, which: np.ndarray) -> None:
        self.state = self.state[~which]

    def advance(self) -> None:
        """One generation of every search."""
        state, n, mu = self.state, self.objective.dimension, self.parents
        rows = np.arange(len(state))
        covariance = state["covariance"]
        covariance += 1e-14 * np.trace(covariance, axis1=1, axis2=2)[:, None, None] * np.eye(n)  # definite
        z = self.rng.standard_normal((len(state), self.offspring, n))
        y = z @ np.linalg.cholesky(covariance).mT
        x = reflect(state["mean"][:, None] + state["sigma"][:, None, None] * y)  # eq. 1
        cost = self.objective.on_cube(x)
        order = cost.argsort(axis=1)
        top = rows, order[:, 0]
        better = cost[top] < state["best_cost"]
        state["best_x"][better], state["best_cost"][better] = x[top][better], cost[top][better]
        state["history"][rows, state["age"] % self.memory] = finite(cost)[rows, order[:, mu]]
        state["age"] += 1

        chosen = rows[:, None], order[:, :mu]
        steps = y[chosen]
        shift = steps.sum(axis=1) / mu
        state["mean"] += state["sigma"][:, None] * shift  # eq. 2

        state["path_sigma"] *= 1 - self.c_sigma
        state["path_sigma"] += math.sqrt(self.c_sigma * (2 - self.c_sigma) / mu) * z[chosen].sum(axis=1)
        length = np.sqrt((state["path_sigma"] ** 2).sum(axis=1)) / self.expected_length
        steady = length / np.sqrt(1 - (1 - self.c_sigma) ** (2 * state["age"])) < 1.5 + 1 / (n - 0.5)  # eq. 4
        path, renewal = state["path_c"], self.c_c * (2 - self.c_c)
        path *= 1 - self.c_c
        path += math.sqrt(renewal * mu) * steady[:, None] * shift  # eq. 3

        covariance *= (1 - self.c_1 - self.c_mu + self.c_1 * renewal * ~steady)[:, None, None]  # eq. 6
        covariance += self.c_1 * path[:, :, None] * path[:, None] + self.c_mu / mu * (steps.mT @ steps)
        state["sigma"] *= np.exp(np.minimum(self.c_sigma / self.d_sigma * (length - 1), 1))  # eq. 7
        spread = np.sqrt(np.trace(covariance, axis1=1, axis2=2) / n)
        state["sigma"] = np.minimum(state["sigma"], 0.5 / spread)  # no wider than the cube
        state["size"] = state["sigma"] * spread
