"""Nash equilibria as the zeros of the Lyapunov function (M-LEA paper, section 3.2)."""

from dataclasses import dataclass

import numpy as np

from swarmsim.optimize.games.game import Game
from swarmsim.optimize.games.polish import polish
from swarmsim.optimize.search import find_optima

_SAME = 1e-5  # profiles that differ by less in every probability are one
_NUDGES, _NUDGE = 5, 0.02  # how many in each pass of the test for a continuum, and how far


@dataclass(frozen=True, eq=False)
class Equilibria:
    profiles: np.ndarray  # (k, strategies), those that mix least first
    on_continuum: np.ndarray  # (k,): whether other equilibria lie right beside it


def solve(game: Game, algorithm: str = "mlea", budget: int | None = None, seed: int = 0) -> Equilibria:
    """The equilibria that a search leads to, with the pure ones and those that scattered starts lead to."""
    minima, _ = search(game, algorithm, budget, seed)
    return confirm(game, np.vstack([_pure(game), minima, _scattered(game, np.random.default_rng(seed))]))


def search(game: Game, algorithm: str, budget: int | None, seed: int) -> tuple[np.ndarray, int]:
    """The minima of the Lyapunov function that an optimizer finds, best first, and its evaluations."""
    game = game.normalized()
    dimension = max(1, sum(game.sizes) - len(game.sizes))
    if budget is None:  # less for a game whose payoffs take long to sum
        budget = min(40_000 * dimension, 600_000, 2 * 10**9 // game.payoffs.size)
    found = find_optima(
        lambda points: game.lyapunov(game.from_cube(points)),
        [(0, 1)] * dimension,
        algorithm=algorithm,
        budget=budget,
        seed=seed,
        vectorized=True,
    )
    return game.from_cube(found.x[: _affordable(game)]), found.nfev


def confirm(game: Game, candidates: np.ndarray) -> Equilibria:
    """Polish candidates, and keep each true equilibrium once. A continuum keeps a point for each face."""
    game = game.normalized()
    polished = polish(game, candidates)
    polished = polished[~np.isnan(polished[:, 0])]
    distinct = np.empty((0, polished.shape[1]))
    for profile in polished[np.argsort(np.count_nonzero(polished, axis=1), kind="stable")]:
        if not np.any(np.abs(distinct - profile).max(axis=1) < _SAME):
            distinct = np.vstack([distinct, profile])

    on_continuum = _on_continuum(game, distinct)
    faces = np.hstack([distinct > 0, _best_replies(game, distinct)])
    keep = ~on_continuum
    keep[np.flatnonzero(on_continuum)[np.unique(faces[on_continuum], axis=0, return_index=True)[1]]] = True
    distinct, on_continuum = distinct[keep], on_continuum[keep]
    order = np.lexsort([*-distinct.round(9).T[::-1], np.count_nonzero(distinct, axis=1)])
    return Equilibria(distinct[order], on_continuum[order])


def _affordable(game: Game) -> int:
    """How many profiles can be polished in some seconds and some hundred megabytes."""
    work = len(game.sizes) * game.payoffs.size + 40 * (sum(game.sizes) + len(game.sizes)) ** 2
    return int(np.clip(10**8 // work, 4, 3000))


def _pure(game: Game) -> np.ndarray:
    choices = np.argwhere((game.normalized().payoffs == 0).all(axis=0))[: _affordable(game)]
    return np.hstack([np.eye(size)[column] for size, column in zip(game.sizes, choices.T)])


def _scattered(game: Game, rng: np.random.Generator) -> np.ndarray:
    """Random mixtures of a few strategies each. They reach equilibria whose basins are too small to find."""
    count = min(_affordable(game), 20 * 2 ** min(sum(game.sizes), 10))
    most = rng.integers(2, max(2, *game.sizes) + 1, size=(count, 1))
    mixtures = []
    for size in game.sizes:
        weights = rng.exponential(size=(count, size)) * (rng.random((count, size)).argsort(axis=1) < most)
        mixtures.append(weights / weights.sum(axis=1, keepdims=True))
    return np.hstack(mixtures)


def _best_replies(game: Game, profiles: np.ndarray) -> np.ndarray:
    return game.gains(profiles) > -1e-9


def _on_continuum(game: Game, equilibria: np.ndarray) -> np.ndarray:
    """Nudge each equilibrium and polish it. An isolated one comes back; on a continuum it stays nearby.

    A second, far smaller nudge the same way tells a continuum from a close but separate neighbor.
    """
    rng = np.random.default_rng(0)
    found = np.zeros(len(equilibria), dtype=bool)
    played, best_replies = equilibria > 0, _best_replies(game, equilibria)
    for allowed in [played, best_replies] * 2:
        asking = np.repeat(np.flatnonzero(~found), _NUDGES)
        start = equilibria[asking]
        weights = (allowed | played)[asking] * rng.exponential(size=start.shape) ** 2
        away = weights / game.per_player(np.add, weights)[:, game.owners] - start
        away *= _NUDGE / np.maximum(np.abs(away).max(axis=1, keepdims=True), _NUDGE)
        if allowed is played:  # such a nudge may as well go the other way
            away *= rng.choice([-1, 1], (len(start), 1))
        way = polish(game, start + away) - start
        moved = np.abs(way).max(axis=1) > _NUDGE / 40
        start, way = start[moved], way[moved]
        drift = np.abs(polish(game, start + way / 4) - start - way / 4).max(axis=1)
        found[asking[moved][drift < np.abs(way).max(axis=1) / 10]] = True
    return found
