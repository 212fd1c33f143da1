"""Nash equilibria as the zeros of the Lyapunov function (M-LEA paper, section 3.2)."""

from dataclasses import dataclass

import numpy as np

from swarmsim.optimize.games.game import Game
from swarmsim.optimize.games.polish import polish
from swarmsim.optimize.search import find_optima

_SAME = 1e-5  # profiles that differ by less in every probability are one
_NUDGES, _NUDGE = 6, 0.02  # in the test for a continuum


@dataclass(frozen=True, eq=False)
class Equilibria:
    profiles: np.ndarray  # (k, strategies), those that mix least first
    on_continuum: np.ndarray  # (k,): whether other equilibria lie right beside it


def solve(game: Game, algorithm: str = "mlea", budget: int | None = None, seed: int = 0) -> Equilibria:
    """The equilibria that a search leads to, and the pure ones, which can simply be read off."""
    return confirm(game, np.vstack([_pure(game), search(game, algorithm, budget, seed)[0]]))


def search(game: Game, algorithm: str, budget: int | None, seed: int) -> tuple[np.ndarray, int]:
    """The minima of the Lyapunov function that an optimizer finds, best first, and its evaluations."""
    game = game.normalized()
    dimension = max(1, sum(game.sizes) - len(game.sizes))
    if budget is None:  # less for a game whose payoffs take long to sum
        budget = min(40_000 * dimension, 600_000, 10**10 // game.payoffs.size)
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
    faces = np.hstack([distinct > 0, game.gains(distinct) > -1e-9])  # strategies played, and best replies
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


def _on_continuum(game: Game, equilibria: np.ndarray) -> np.ndarray:
    """Nudge each equilibrium and polish it. An isolated one comes back; on a continuum it stays nearby.

    A second, far smaller nudge the same way tells a continuum from a close but separate neighbor.
    """
    rng = np.random.default_rng(0)
    found = np.zeros(len(equilibria), dtype=bool)
    for _ in range(_NUDGES):
        asking = np.flatnonzero(~found)
        start = equilibria[asking]
        away = game.from_cube(rng.random((len(start), sum(game.sizes) - len(game.sizes)))) - start
        way = polish(game, start + _NUDGE * away) - start
        moved = np.abs(way).max(axis=1) > _NUDGE / 40
        start, way = start[moved], way[moved]
        drift = np.abs(polish(game, start + way / 4) - start - way / 4).max(axis=1)
        found[asking[moved]] = drift < np.abs(way).max(axis=1) / 10
    return found
