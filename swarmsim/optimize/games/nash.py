"""Nash equilibria: enumerated, or sought as zeros of the Lyapunov function (M-LEA paper, section 3.2)."""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from swarmsim.base.warning import warn
from swarmsim.optimize.games.bimatrix import extreme_equilibria
from swarmsim.optimize.games.game import Game
from swarmsim.optimize.games.polish import polish
from swarmsim.optimize.games.supports import Support, on_continuum
from swarmsim.optimize.search import MAX_BUDGET, MAX_SEED, check_algorithm, check_whole, find_optima

_SAME = 1e-5  # profiles whose probabilities all differ by less than this share are one
_WIDE, _DOUBTFUL = 1e3, 1e8  # spreads of a game's payoffs: one that hinders a search, and one to warn of
_MOST_SUPPORTS, _STARTS = 1000, 16  # every support is tried if there are no more, each from so many starts


@dataclass(frozen=True, eq=False)
class Equilibria:
    profiles: np.ndarray  # (k, strategies), those that mix least first
    on_continuum: np.ndarray  # (k,): whether other equilibria lie right beside it
    complete: bool = False  # whether these are known to be all the isolated ones and all corners of continua


def solve(game: Game, algorithm: str = "mlea", budget: int | None = None, seed: int = 0) -> Equilibria:
    """Drop the dominated strategies. Then enumerate the equilibria if that can be done, or else search."""
    check_algorithm(algorithm)
    check_whole("budget", 1 if budget is None else budget, 1, MAX_BUDGET)
    rng = np.random.default_rng(check_whole("seed", seed, 0, MAX_SEED))
    kept = game.undominated()
    core = game.restricted(kept)
    found = _enumerate(core)
    if found is None:
        minima, _ = search(core, algorithm, budget, seed)
        starts = np.vstack([minima, _scattered(core, rng)])
        found = _verified(core, np.vstack([_pure(core), _polished(core, starts), *_every_support(core, rng)]))
        if core.spread > _DOUBTFUL:
            warn(
                f"Some of a player's payoff differences are over {_DOUBTFUL:g} times others. Rounding may "
                "hide equilibria, or pass near ones for true. Make the largest payoffs smaller if you can."
            )
    profiles = np.zeros((len(found.profiles), len(kept)))
    profiles[:, kept] = found.profiles
    return replace(found, profiles=profiles)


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
    """The equilibria that Newton's method reaches from some candidates."""
    return _verified(game, _polished(game, candidates))


def _enumerate(game: Game) -> Equilibria | None:
    """Exact, where at most two players have a choice."""
    if len(game.sizes) == 1:  # with the dominated strategies gone, the rest are equally good
        return Equilibria(np.eye(game.sizes[0]), np.full(game.sizes, game.sizes[0] > 1), complete=True)
    pair = np.sort(np.argsort(game.sizes)[-2:])
    shape = [game.sizes[player] for player in pair]
    if math.prod(shape) < math.prod(game.sizes):
        return None
    if (extremes := extreme_equilibria(*game.table[pair].reshape(2, *shape))) is None:
        return None
    profiles = np.ones((len(extremes[0]), len(game.owners)))
    profiles[:, np.isin(game.owners, pair)] = extremes[0]
    return _in_order(profiles, extremes[1], complete=True)


def _polished(game: Game, starts: np.ndarray) -> np.ndarray:
    """Approximate equilibria. Large payoffs hide the rest, so a copy with them capped is polished too."""
    versions = [game]
    if game.spread > _WIDE:
        capped = []
        for player, own in enumerate(game.centered.payoffs):
            own = own - np.median(own, axis=player, keepdims=True)
            cap = 30 * np.quantile(np.abs(own[own != 0]), 0.25) if own.any() else 0
            capped.append(np.clip(own, -cap, cap))
        copy = replace(game, payoffs=np.array(capped), exact=None)
        if not np.allclose(copy.centered.payoffs, game.centered.payoffs, atol=0):
            versions.append(copy)
    polished = np.vstack([polish(version.normalized(), starts) for version in versions])
    polished = polished[~np.isnan(polished[:, 0])]
    return polished[np.unique(polished.round(7), axis=0, return_index=True)[1]]


def _verified(game: Game, candidates: np.ndarray) -> Equilibria:
    """Solve each candidate on its support, and keep each equilibrium once. A continuum keeps one per face."""
    negligible = _SAME / max(1.0, game.spread / _WIDE)  # a probability too small to tell profiles apart
    profiles, marks = np.empty((0, len(game.owners))), []
    faces = set()  # of the continua: the strategies played, and the best replies
    groups: dict[bytes, list[np.ndarray]] = {}
    for candidate in sorted(candidates, key=np.count_nonzero):
        groups.setdefault((candidate > 0).tobytes(), []).append(candidate)
    for played, group in groups.items():
        support = Support(game, group[0] > 0)
        if support.is_dominated():
            continue
        solved = support.solve(np.array(group))
        solved = solved[support.holds(solved)]
        for profile, replies in zip(solved, support.best_replies(solved)):
            face = played + replies.tobytes()
            if face in faces or (np.abs(profiles - profile) < negligible + _SAME * profile).all(axis=1).any():
                continue
            profiles = np.vstack([profiles, profile])
            marks.append(on_continuum(game, profile, replies))
            if marks[-1]:
                faces.add(face)
    return _in_order(profiles, np.array(marks, dtype=bool))


def _in_order(profiles: np.ndarray, marks: np.ndarray, complete: bool = False) -> Equilibria:
    order = np.lexsort([*-profiles.round(9).T[::-1], np.count_nonzero(profiles, axis=1)])
    return Equilibria(profiles[order], marks[order], complete)


def _affordable(game: Game) -> int:
    """How many profiles can be polished in some seconds and some hundred megabytes."""
    work = len(game.sizes) * game.payoffs.size + 40 * (sum(game.sizes) + len(game.sizes)) ** 2
    return int(np.clip(10**8 // work, 4, 3000))


def _pure(game: Game) -> np.ndarray:
    choices = np.argwhere((game.centered.payoffs == 0).all(axis=0))[: _affordable(game)]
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


def _every_support(game: Game, rng: np.random.Generator) -> list[np.ndarray]:
    """Random mixtures on each support of a small game."""
    if math.prod(2**size - 1 for size in game.sizes) > _MOST_SUPPORTS:
        return []
    subsets = [list(itertools.product((0, 1), repeat=size))[1:] for size in game.sizes]
    played = np.repeat([np.concatenate(each) for each in itertools.product(*subsets)], _STARTS, axis=0)
    weights = played * rng.exponential(size=played.shape)
    return [weights / game.per_player(np.add, weights)[:, game.owners]]
