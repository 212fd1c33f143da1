"""Every extreme equilibrium of a game of two players, in exact arithmetic.

They are the pairs of vertices of the two best-response polytopes at which each strategy is unplayed or a best
reply (Mangasarian, 1964). Sets of strategies are bit masks, with the row player's first.
"""

import math
from collections import Counter
from fractions import Fraction

import numpy as np

_MOST_STRATEGIES = 16  # of the player who has fewer; beyond it the vertices are nearly always too many
_MOST_WORK = 5 * 10**6  # tableau entries computed for one polytope: some seconds, and up to 250 MB


def extreme_equilibria(a: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """The profiles, and whether each is a corner of a continuum. None if the game is too large."""
    m, n = a.shape
    if min(m, n) > _MOST_STRATEGIES or not (xs := _vertices(b.T)) or not (ys := _vertices(a)):
        return None
    x_labels, y_labels = list(xs), list(ys)
    # For each strategy, the set of the column player's vertices that have its label.
    having = [
        sum(1 << j for j, labels in enumerate(y_labels) if labels >> variable & 1)
        for variable in [*range(n, n + m), *range(n)]
    ]
    pairs = []
    for i, labels in enumerate(x_labels):
        partners = (1 << len(ys)) - 1
        for strategy in range(m + n):
            if not labels >> strategy & 1:
                partners &= having[strategy]
        while partners:
            pairs.append((i, partners.bit_length() - 1))
            partners ^= 1 << pairs[-1][1]
    # Between two equilibria that share one player's mixture, every profile is an equilibrium.
    x_uses, y_uses = (Counter(side) for side in zip(*pairs))
    profiles = [xs[x_labels[i]] + ys[y_labels[j]] for i, j in pairs]
    return np.array(profiles), np.array([x_uses[i] > 1 or y_uses[j] > 1 for i, j in pairs])


def _vertices(payoffs: np.ndarray) -> dict[int, list[float]] | None:
    """The vertices of {x >= 0: payoffs x <= 1} as mixtures, each under its set of variables that are zero.

    The variables are x and then a slack for each row. Integer pivots walk from basis to basis.
    """
    rows, size = payoffs.shape
    fractions = np.frompyfunc(Fraction, 1, 1)(payoffs)
    fractions = fractions - fractions.min() + 1  # positive, so that the polytope is bounded
    tableau = np.zeros((rows, size + rows + 1), dtype=object)
    for row, values in enumerate(fractions):
        scale = math.lcm(*(value.denominator for value in values))
        tableau[row, :size] = [int(value * scale) for value in values]
        tableau[row, size + row], tableau[row, -1] = 1, scale

    vertices: dict[int, list[float]] = {}
    basis = list(range(size, size + rows))
    seen, work = {sum(1 << variable for variable in basis)}, 0
    pending = [(tableau, 1, basis, 0, size)]  # the first pivot changes nothing
    while pending:
        before, divisor, basis, row, column = pending.pop()
        pivot = before[row, column]
        work += before.size * (1 + pivot.bit_length() ** 2 // 500**2)
        if work > _MOST_WORK:
            return None
        tableau = (before * pivot - np.outer(before[:, column], before[row])) // divisor
        tableau[row] = before[row]
        basis = [*basis[:row], column, *basis[row + 1 :]]

        levels = dict(zip(basis, tableau[:, -1]))
        if total := sum(levels.get(variable, 0) for variable in range(size)):
            zeros = sum(1 << variable for variable in range(size + rows) if not levels.get(variable))
            vertices[zeros] = [levels.get(variable, 0) / total for variable in range(size)]
        members, columns = sum(1 << variable for variable in basis), tableau.T.tolist()
        tie_breakers = [columns[-1], *columns[size:-1]]
        for entering in range(size + rows):
            if entering not in levels:
                leaving = _leaving_row(columns[entering], tie_breakers)
                neighbor = members ^ 1 << entering ^ 1 << basis[leaving]
                if neighbor not in seen:
                    seen.add(neighbor)
                    pending.append((tableau, pivot, basis, leaving, entering))
    return vertices


def _leaving_row(entering: list[int], tie_breakers: list[list[int]]) -> int:
    """The lexicographic ratio test, which reaches every vertex of a degenerate polytope too."""
    rows = [row for row, value in enumerate(entering) if value > 0]
    for column in tie_breakers:
        least = rows[:1]
        for row in rows[1:]:
            excess = column[row] * entering[least[0]] - column[least[0]] * entering[row]
            if excess <= 0:
                least = [row] if excess else [*least, row]
        rows = least
        if len(rows) == 1:
            break
    return rows[0]
