"""Solving and testing for equilibria on one support, the set of strategies that are played.

Only differences between payoffs that can occur there are used, each judged by its own size. So neither an
offset nor a large payoff elsewhere in the game has any effect.
"""

import functools
import itertools

import numpy as np

from swarmsim.optimize.games.game import Game

_TOLERANCE = 1e-13  # an advantage counts as none under this share of the terms that were summed for it
_ITERATIONS = 50
_NUDGE = 0.02
_NUDGES, _MOST_FACES = 6, 81  # tried in the test for a continuum


class Support:
    """A support is a mask over the columns of a profile."""

    def __init__(self, game: Game, played: np.ndarray) -> None:
        self.game, self.played = game, played
        self.choices = [np.flatnonzero(played[part]) for part in game.parts]
        # For each player: what any strategy pays above a played one, as (played, any, others' choices).
        self.margins = []
        for player, size in enumerate(game.sizes):
            choices = [np.arange(size) if each == player else own for each, own in enumerate(self.choices)]
            rows = np.moveaxis(game.table[player][np.ix_(*choices)], player, 0).reshape(size, -1)
            self.margins.append((rows - rows[self.choices[player], None]).astype(float))

    def is_dominated(self) -> bool:
        """Whether some strategy beats a played one, whatever mixtures of the support the others play."""
        return any(((own >= 0).all(axis=2) & own.any(axis=2)).any() for own in self.margins)

    def advantages(self, profiles: np.ndarray) -> np.ndarray:
        """What each strategy earns above the worst played one, as a share of the terms: (n, strategies)."""
        mixtures, shares = self._mixtures(profiles), []
        for player, margins in enumerate(self.margins):
            chances = _joint(mixtures, player).T
            terms = np.maximum(np.abs(margins) @ np.abs(chances), np.finfo(float).tiny)
            shares.append((margins @ chances / terms).max(axis=0).T)
        return np.hstack(shares)

    def holds(self, profiles: np.ndarray) -> np.ndarray:
        """Whether each profile is an equilibrium with this very support."""
        positive = (profiles[:, self.played] > 0).all(axis=1)
        return positive & (self.advantages(profiles).max(axis=1) <= _TOLERANCE)

    def best_replies(self, equilibria: np.ndarray) -> np.ndarray:
        return self.advantages(equilibria) >= -100 * _TOLERANCE

    def solve(self, starts: np.ndarray, tied: np.ndarray | None = None) -> np.ndarray:
        """Newton's method, toward profiles at which each player's played and `tied` strategies earn alike."""
        equal = self.played if tied is None else self.played | tied
        equations = []
        for part, margins in zip(self.game.parts, self.margins):
            rows = margins[:, equal[part]]
            # Compared with the strategy most like the others, one with large payoffs spoils one row only.
            equations.append(rows[np.abs(rows).max(axis=2).sum(axis=1).argmin()])
        profiles, moving = starts * self.played, np.arange(len(starts))
        for _ in range(_ITERATIONS):
            if not len(moving):
                break
            cells = np.ix_(moving, self.played)
            step = self._newton_step(profiles[moving], equations)
            profiles[cells] -= step
            changing = (np.abs(step) > 1e-14 * np.abs(profiles[cells])).any(axis=1)
            moving = moving[changing & (np.abs(profiles[cells]).max(axis=1) < 10)]
        totals = self.game.per_player(np.add, profiles)[:, self.game.owners]
        return np.clip(profiles / np.maximum(totals, 0.5), -10, 10) * (totals > 0.5)

    def _newton_step(self, profiles: np.ndarray, equations: list[np.ndarray]) -> np.ndarray:
        """The least step, relative to each probability's size, so that tiny ones keep their digits."""
        mixtures, count = self._mixtures(profiles), len(profiles)
        sizes = [len(own) for own in self.choices]
        residuals, blocks = [], []
        for player, rows in enumerate(equations):
            others = [each for each in range(len(sizes)) if each != player]
            terms = rows * _joint(mixtures, player)[:, None]
            residuals += [terms.sum(axis=2), mixtures[player].sum(axis=1, keepdims=True) - 1]
            # A probability times the derivative by it is the sum of the terms that it appears in.
            block = [np.zeros((count, len(rows) + 1, size)) for size in sizes]
            block[player][:, -1] = mixtures[player]
            before = 1
            for other in others:
                block[other][:, :-1] = terms.reshape(count, len(rows), before, sizes[other], -1).sum((2, 4))
                before *= sizes[other]
            blocks.append(np.concatenate(block, axis=2))
        jacobian = np.concatenate(blocks, axis=1)
        scale = np.abs(jacobian).max(axis=2, keepdims=True)
        scale[scale == 0] = np.inf
        step = np.linalg.pinv(jacobian / scale, 1e-14) @ (np.hstack(residuals)[:, :, None] / scale)
        return step[:, :, 0] * np.hstack(mixtures)

    def _mixtures(self, profiles: np.ndarray) -> list[np.ndarray]:
        return [profiles[:, part][:, own] for part, own in zip(self.game.parts, self.choices)]


def _joint(mixtures: list[np.ndarray], without: int) -> np.ndarray:
    """The chance of each combination of the other players' choices: (n, combinations)."""
    return functools.reduce(
        lambda joint, own: (joint[:, :, None] * own[:, None]).reshape(
            len(own), joint.shape[1] * own.shape[1]
        ),
        mixtures[:without] + mixtures[without + 1 :],
        np.ones((len(mixtures[0]), 1)),
    )


def on_continuum(game: Game, equilibrium: np.ndarray, replies: np.ndarray) -> bool:
    """Whether a path of equilibria leaves this one. Along it, each unplayed best reply comes into play, stays
    tied or falls behind, and each such face is tried.

    Nudged and solved again, an isolated solution of a face's equations comes back. If it does not, ever
    shorter steps the same way are tested, because the path may be a short one.
    """
    rng = np.random.default_rng(0)
    spare = np.flatnonzero(replies & (equilibrium == 0))
    faces = list(itertools.islice(itertools.product(range(3), repeat=len(spare)), _MOST_FACES + 1))
    if len(faces) > _MOST_FACES:
        singles = np.eye(len(spare), dtype=int)
        faces = [faces[0], *singles, *rng.integers(3, size=(_MOST_FACES, len(spare)))]
    shares = 0.1 ** np.arange(1, 3 + np.log10(min(game.spread, 1e9)))
    for face in faces:
        played, tied = equilibrium > 0, np.zeros_like(replies)
        played[spare], tied[spare] = np.equal(face, 1), np.equal(face, 2)
        support = Support(game, played)
        if support.is_dominated():
            continue
        nudges = _NUDGE * rng.uniform(-1, 1, (_NUDGES, len(played)))
        nudged = np.where(equilibrium > 0, equilibrium * (1 + nudges), np.abs(nudges))
        ways = support.solve(nudged, tied) - equilibrium
        units = np.where(equilibrium > 0, equilibrium, 1.0)
        ways = ways[(np.abs(ways) / units).max(axis=1) > _NUDGE / 100]
        steps = np.multiply.outer([*shares, *-shares], ways).reshape(-1, len(played))
        steps = steps[((equilibrium + steps)[:, played] > 0).all(axis=1)]
        ends = support.solve(equilibrium + steps, tied)
        drift = (np.abs(ends - equilibrium - steps) / units).max(axis=1)
        if np.any(support.holds(ends) & (drift < (np.abs(steps) / units).max(axis=1) / 4)):
            return True
    return False
