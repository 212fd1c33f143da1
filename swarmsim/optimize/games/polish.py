"""Leading any profile to an approximate equilibrium, by Newton's method on all the conditions for one."""

import itertools

import numpy as np

from swarmsim.optimize.games.game import Game

_REGRET = 1e-13  # in a normalized game
_ITERATIONS = 60


def polish(game: Game, profiles: np.ndarray) -> np.ndarray:
    """An approximate equilibrium of a normalized game near each profile, or NaN if none was reached."""
    count = len(game.owners)
    unknowns = np.hstack([profiles, game.per_player(np.maximum, game.earnings(profiles))])
    moving = np.arange(len(profiles))
    for _ in range(_ITERATIONS):
        step = _newton_step(game, unknowns[moving])
        unknowns[moving] = np.clip(unknowns[moving] - step, -2, 2)
        moving = moving[np.abs(step).max(axis=1) > 1e-13]
        if not len(moving):
            break
    polished = np.full_like(profiles, np.nan)
    for negligible in (0.0, 1e-12, 1e-6):  # of the roundings that pass, the last has the fewest strategies
        rounded = np.where(unknowns[:, :count] > negligible, unknowns[:, :count], 0.0)
        totals = game.per_player(np.add, rounded)
        rounded /= np.maximum(totals, 0.5)[:, game.owners]
        close = (totals > 0.5).all(axis=1) & (game.regret(rounded) <= _REGRET)
        polished[close] = rounded[close]
    return polished


def _newton_step(game: Game, unknowns: np.ndarray) -> np.ndarray:
    """The unknowns are a profile and each player's best payoff.

    A strategy has no probability p or no shortfall s from that payoff, and neither is negative. All of that
    is p + s - hypot(p, s) = 0 (Fischer and Burmeister). Levenberg's damping copes with a continuum of roots.
    """
    count, size = len(game.owners), unknowns.shape[1]
    profiles, columns = unknowns[:, :count], np.arange(count)
    shortfall = unknowns[:, count + game.owners] - game.earnings(profiles)
    length = np.maximum(np.hypot(profiles, shortfall), 1e-300)
    residual = np.hstack([profiles + shortfall - length, game.per_player(np.add, profiles) - 1])

    jacobian = np.zeros((len(unknowns), size, size))
    for player, other in itertools.permutations(range(len(game.sizes)), 2):
        jacobian[:, game.parts[player], game.parts[other]] = -game.expected(profiles, player, player, other)
    jacobian[:, columns, count + game.owners] = 1
    jacobian[:, :count] *= (1 - shortfall / length)[:, :, None]
    jacobian[:, columns, columns] = 1 - profiles / length
    jacobian[:, count + game.owners, columns] = 1

    damping = 1e-13 + 0.1 * np.sum(residual**2, axis=1)
    normal = jacobian.mT @ jacobian + damping[:, None, None] * np.eye(size)
    return np.linalg.solve(normal, jacobian.mT @ residual[:, :, None])[:, :, 0]
