"""A game in strategic form, and what mixed strategies earn in it."""

import functools
from dataclasses import dataclass, replace

import numpy as np

_BLOCK = 2_000_000  # numbers held at once while payoffs are averaged


@dataclass(frozen=True, eq=False)
class Game:
    """A profile is a row with every player's probabilities, one player after another."""

    title: str
    players: list[str]
    strategies: list[list[str]]
    payoffs: np.ndarray  # (player, strategy of player 1, strategy of player 2, ...)
    exact: np.ndarray | None = None  # the same as a file gave them, in integers and fractions

    @property
    def sizes(self) -> tuple[int, ...]:
        return self.payoffs.shape[1:]

    @functools.cached_property
    def parts(self) -> list[slice]:
        """Each player's columns of a profile."""
        return [slice(end - size, end) for size, end in zip(self.sizes, np.cumsum(self.sizes).tolist())]

    @functools.cached_property
    def owners(self) -> np.ndarray:
        """The player of each column of a profile."""
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    def per_player(self, operation: np.ufunc, columns: np.ndarray) -> np.ndarray:
        """Reduce (n, strategies) to (n, players)."""
        return operation.reduceat(columns, [part.start for part in self.parts], axis=1)

    @property
    def table(self) -> np.ndarray:
        """The payoffs to subtract from one another, so that a large offset costs no digits."""
        return self.payoffs if self.exact is None else self.exact

    @functools.cached_property
    def centered(self) -> "Game":
        """The same equilibria and regrets, with each payoff measured from a best reply's."""
        losses = [own - own.max(axis=player, keepdims=True) for player, own in enumerate(self.table)]
        return replace(self, payoffs=np.array(losses, dtype=float), exact=None)

    @functools.cached_property
    def spread(self) -> float:
        """The greatest ratio between two payoff differences that one player's choice can make."""
        ratios = [1.0]
        for player, own in enumerate(self.centered.payoffs):
            steps = np.diff(np.sort(own, axis=player), axis=player)
            if steps.any():
                ratios.append(float(steps.max()) / float(steps[steps > 0].min()))
        return max(ratios)

    def normalized(self) -> "Game":
        """The same equilibria, with each player's payoffs measured from a best reply, in [-1, 0]."""
        scaled = np.array([own / (-own.min() or 1.0) for own in self.centered.payoffs])
        return replace(self, payoffs=scaled, exact=None)

    def restricted(self, kept: np.ndarray) -> "Game":
        """The game with only some strategies, given as a mask over the columns of a profile."""
        choices = [np.flatnonzero(kept[part]) for part in self.parts]
        cells = np.ix_(np.arange(len(choices)), *choices)
        names = [[own[index] for index in chosen] for own, chosen in zip(self.strategies, choices)]
        exact = None if self.exact is None else self.exact[cells]
        return replace(self, strategies=names, payoffs=self.payoffs[cells], exact=exact)

    def undominated(self) -> np.ndarray:
        """A mask of the strategies left by iterated strict dominance. No equilibrium plays any other."""
        kept = np.ones(len(self.owners), dtype=bool)
        while True:
            dominated = []
            for player, own in enumerate(self.centered.restricted(kept).payoffs):
                rows = np.moveaxis(own, player, 0).reshape(own.shape[player], -1)
                dominated += [(rows > row).all(axis=1).any() for row in rows]
            if not any(dominated):
                return kept
            kept[np.flatnonzero(kept)[dominated]] = False

    def expected(self, profiles: np.ndarray, player: int, *fixed: int) -> np.ndarray:
        """A player's payoffs (n, *sizes of fixed) when those play pure strategies and the rest mix."""
        shape = [self.sizes[each] for each in fixed]
        table = np.moveaxis(self.payoffs[player], fixed, range(len(fixed))).reshape(np.prod(shape), -1)
        answer = np.empty((len(profiles), len(table)))
        rows = max(1, _BLOCK // table.shape[1])
        for start in range(0, len(profiles), rows):
            block = profiles[start : start + rows]
            chances = np.ones((len(block), 1))
            for other, part in reversed(list(enumerate(self.parts))):  # keeps the long axis innermost
                if other not in fixed:
                    chances = (block[:, part, None] * chances[:, None]).reshape(len(block), -1)
            answer[start : start + rows] = chances @ table.T
        return answer.reshape(len(profiles), *shape)

    def earnings(self, profiles: np.ndarray) -> np.ndarray:
        """What each pure strategy earns against the others' mixtures: (n, strategies)."""
        return np.hstack([self.expected(profiles, player, player) for player in range(len(self.sizes))])

    def gains(self, profiles: np.ndarray) -> np.ndarray:
        """What a player would gain by switching to each pure strategy: (n, strategies)."""
        earnings = self.earnings(profiles)
        return earnings - self.per_player(np.add, profiles * earnings)[:, self.owners]

    def regret(self, profiles: np.ndarray) -> np.ndarray:
        """The most that any player could gain alone; zero at an equilibrium."""
        return self.gains(profiles).max(axis=1, initial=0.0)

    def lyapunov(self, profiles: np.ndarray) -> np.ndarray:
        """McKelvey's function (M-LEA paper, eq. 24), whose zeros are the equilibria."""
        return np.sum(np.maximum(self.gains(profiles), 0) ** 2, axis=1)

    def from_cube(self, points: np.ndarray) -> np.ndarray:
        """Profiles from points (n, strategies - players): each strategy takes a share of what is left."""
        profiles = np.empty((len(points), len(self.owners)))
        for player, part in enumerate(self.parts):
            shares = points[:, part.start - player : part.stop - player - 1]
            # Bent so that the middle of the cube is the even mixture, whatever the number of strategies.
            shares = shares / (shares + np.arange(shares.shape[1], 0, -1) * (1 - shares))
            ones = np.ones((len(points), 1))
            profiles[:, part] = np.hstack([shares, ones]) * np.hstack([ones, np.cumprod(1 - shares, axis=1)])
        return profiles
