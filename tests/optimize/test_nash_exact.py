"""Seeded random games, against brute force in exact arithmetic."""

import itertools
from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np
import pytest

from swarmsim.optimize.games import nash
from swarmsim.optimize.games.game import Game

pytestmark = pytest.mark.filterwarnings("error")
KINDS = ("plain", "ties", "offset", "penalty", "prize", "two sizes")


def random_game(kind, sizes, seed):
    rng = np.random.default_rng(seed)
    shape = (len(sizes), *sizes)
    table = rng.integers(3 if kind == "ties" else 10**4, size=shape).astype(object)
    if kind == "offset":  # of each player's payoffs, by an amount that depends on the others' choices
        for player, own in enumerate(table):
            own += 10**20 * rng.integers(9, size=own.sum(axis=player, keepdims=True).shape).astype(object)
    for size in {"penalty": [-1e12, -1e12], "prize": [1e12, 1e12], "two sizes": [1e8, -1e12]}.get(kind, []):
        table[tuple(rng.integers(shape))] = int(size * rng.uniform(1, 2))
    return Game("", ["p"] * len(sizes), [["s"] * size for size in sizes], table.astype(float), table)


def solve_linear(rows):
    rows = [[Fraction(value) for value in row] for row in rows]
    for column in range(len(rows)):
        index = next((i for i in range(column, len(rows)) if rows[i][column]), None)
        if index is None:
            return None
        rows[column], rows[index] = rows[index], rows[column]
        pivot = [value / rows[column][column] for value in rows[column]]
        rows = [[a - row[column] * b for a, b in zip(row, pivot)] for row in rows]
        rows[column] = pivot
    return [row[-1] for row in rows]


def corners(payoffs):
    """The mixtures that some choice of unplayed strategies and tied replies fixes."""
    size = payoffs.shape[1]
    conditions = [[*row, -1, 0] for row in payoffs.tolist()] + np.eye(size, size + 2, dtype=int).tolist()
    for chosen in itertools.combinations(conditions, size):
        answer = solve_linear([*chosen, [1] * size + [0, 1]])
        if answer and min(answer[:-1]) >= 0 and max(payoffs @ answer[:-1]) == answer[-1]:
            yield tuple(answer[:-1])


def two_players(game):
    """Each extreme equilibrium, and whether a short step toward another ends at an equilibrium too."""
    a, b = game.exact

    def holds(profile):
        p, q = profile[: len(a)], profile[len(a) :]
        return max(a @ q) == p @ a @ q and max(p @ b) == p @ b @ q

    pairs = [np.array(p + q) for p, q in itertools.product(set(corners(b.T)), set(corners(a)))]
    found = list(filter(holds, pairs))
    marks = [sum(holds(one + (other - one) / 1009) for other in found) > 1 for one in found]
    return np.array(found, dtype=float), np.array(marks)


def three_players(game):
    """Every equilibrium of a generic 2 by 2 by 2 game, from the closed form in 150 digits."""

    def lead(player, chances):  # of the first strategy over the second
        table = np.moveaxis(game.exact[player], player, 0)
        u, v = (np.array([p, 1 - p], dtype=object) for i, p in enumerate(chances) if i != player)
        return u @ (table[0] - table[1]) @ v

    def line(player, variable, chances):  # the lead at 0, and its slope
        at = [lead(player, [*chances[:variable], end, *chances[variable + 1 :]]) for end in (0, 1)]
        return Decimal(at[0]), Decimal(at[1] - at[0])

    def root(*arguments):
        start, slope = line(*arguments)
        return -start / slope

    def cleared(x):  # the first player's lead when the others are indifferent, times its denominators
        y, z = line(2, 1, [x, 0, 0]), line(1, 2, [x, 0, 0])
        return lead(0, [x, -y[0] / y[1], -z[0] / z[1]]) * y[1] * z[1]

    with localcontext(prec=150):
        candidates = [list(each) for each in itertools.product((0, 1), repeat=3)]
        for (i, j), end in itertools.product(itertools.combinations(range(3), 2), (0, 1)):
            chances = [end] * 3
            chances[i], chances[j] = root(j, i, chances), root(i, j, chances)
            candidates.append(chances)
        c, a = cleared(0), (cleared(1) + cleared(-1)) / 2 - cleared(0)
        b = cleared(1) - a - c
        for sign in (1, -1) if b * b >= 4 * a * c else ():
            x = (-b + sign * (b * b - 4 * a * c).sqrt()) / (2 * a)
            candidates.append([x, root(2, 1, [x, 0, 0]), root(1, 2, [x, 0, 0])])
        found = [
            [float(share) for p in each for share in (p, 1 - p)]
            for each in candidates
            if all(
                0 <= p <= 1 and max(lead(i, each) * (1 - p), -lead(i, each) * p) < 1e-80
                for i, p in enumerate(each)
            )
        ]
    return np.array(found), np.zeros(len(found), dtype=bool)


def matches(profiles, others):
    """Which are alike, to six digits of each probability however small it is."""
    return np.isclose(profiles[:, None], others, rtol=1e-6, atol=0).all(axis=2)


def assert_same(found, profiles, marks):
    alike = matches(found.profiles, profiles)
    assert len(found.profiles) == len(profiles) and alike.any(axis=0).all() and alike.any(axis=1).all()
    assert found.on_continuum.tolist() == marks[alike.argmax(axis=1)].tolist()


@pytest.mark.parametrize("kind", KINDS)
def test_two_players_are_enumerated_exactly(kind):
    for seed in range(5):
        game = random_game(kind, (4, 3), seed)
        found = nash.solve(game)
        assert found.complete
        assert_same(found, *two_players(game))


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "ties"])
def test_three_players_agree_with_the_closed_form(kind):
    for seed in range(3):
        game = random_game(kind, (2, 2, 2), seed)
        assert_same(nash.solve(game, budget=100), *three_players(game))


@pytest.mark.parametrize("seed", range(3))
def test_the_search_marks_continua_as_brute_force_does(seed, monkeypatch):
    monkeypatch.setattr(nash, "extreme_equilibria", lambda a, b: None)
    game = random_game("ties", (3, 3), seed)
    found, (profiles, marks) = nash.solve(game, budget=100), two_players(game)
    isolated = matches(found.profiles[~found.on_continuum], profiles[~marks])
    assert isolated.any(axis=0).all() and isolated.any(axis=1).all()
    assert found.on_continuum.any() == marks.any()
