import itertools
import json
from importlib import resources

import numpy as np
import pytest

from swarmsim.optimize.games import nash
from swarmsim.optimize.games.game import Game

pytestmark = pytest.mark.filterwarnings("error")
GAME_1 = resources.files("swarmsim.optimize.games") / "mlea_game1.nfg"


def game_of(*payoffs):
    table = np.array(payoffs, dtype=float)
    return Game("", ["p"] * len(table), [["s"] * size for size in table.shape[1:]], table)


def by_support_enumeration(a, b):
    """Every equilibrium of a generic square game of two players."""
    size = len(a)
    for count in range(1, size + 1):
        for rows, columns in itertools.product(itertools.combinations(range(size), count), repeat=2):
            p, q, block = np.zeros(size), np.zeros(size), np.ix_(rows, columns)
            p[list(rows)] = np.linalg.solve(b[block].T, np.ones(count))
            q[list(columns)] = np.linalg.solve(a[block], np.ones(count))
            p, q = p / p.sum(), q / q.sum()
            if min(*p, *q) >= 0 and max(a @ q) <= p @ a @ q + 1e-12 and max(p @ b) <= p @ b @ q + 1e-12:
                yield np.concatenate([p, q])


def as_set(profiles):
    return sorted(map(tuple, np.round(list(profiles), 7)))


@pytest.mark.parametrize("seed", range(3))
def test_random_games_agree_with_support_enumeration(seed):
    a, b = np.random.default_rng(seed).random((2, 4, 4)) + np.eye(4) / 2
    found = nash.solve(game_of(1e9 * a, 1e-9 * b + 1e-6), budget=2000)
    assert as_set(found.profiles) == as_set(by_support_enumeration(a, b))
    assert not found.on_continuum.any()


def test_the_lyapunov_function_worked_by_hand():
    pennies = game_of([[1, -1], [-1, 1]], [[-1, 1], [1, -1]])
    profiles = np.array([[0.5, 0.5, 0.5, 0.5], [1, 0, 1, 0], [1, 0, 0.5, 0.5]])
    assert pennies.lyapunov(profiles).tolist() == [0, 4, 1]
    assert pennies.regret(profiles).tolist() == [0, 2, 1]


def test_a_continuum_is_told_from_an_isolated_equilibrium():
    # The entrant stays out if the incumbent fights with probability 1/2 or more; or enters, and is let in.
    found = nash.solve(game_of([[0, 0], [-1, 1]], [[2, 2], [-1, 1]]), budget=2000)
    assert found.profiles[~found.on_continuum].tolist() == [[0, 1, 0, 1]]
    loose = found.profiles[found.on_continuum]
    assert 2 <= len(loose) <= 3 and np.all(loose[:, 0] == 1) and np.all(loose[:, 2] >= 0.5 - 1e-9)


@pytest.mark.parametrize(
    "payoffs, profile",
    [([[1, 5, 2]], [0, 1, 0]), ([[[3]], [[4]]], [1, 1]), ([[[0, 0]], [[1, 2]]], [1, 0, 1])],
)
def test_one_player_or_one_strategy(payoffs, profile):
    assert nash.solve(game_of(*payoffs), budget=300).profiles.tolist() == [profile]


def test_the_command_finds_game_ones_nine_equilibria(cli):
    outcome = cli("nash", GAME_1, "--json", "--budget", 5000)
    answer = json.loads(outcome.out)
    pure = [(1, 1, 1), (1, 0, 0), (0, 1, 0), (0, 0, 1)]
    mixed = [
        (1 / 2, 1 / 2, 1),
        (1 / 3, 1, 1 / 4),
        (0, 1 / 4, 1 / 3),
        (1 / 2, 2 / 5, 1 / 4),
        (2 / 5, 1 / 2, 1 / 3),
    ]
    assert as_set(np.array(answer["equilibria"])[:, :, 0]) == as_set(pure + mixed)
    assert max(answer["regrets"]) < 1e-12 and not any(answer["on_continuum"])
    assert "may be incomplete" in outcome.err


def test_the_command_mentions_a_continuum_and_refuses_a_missing_file(cli, tmp_path):
    path = tmp_path / "nothing.nfg"
    assert cli("nash", path).code == 2
    path.write_text('NFG 1 R "" { "A" "B" } { 2 2 } 0 0 0 0 0 0 0 0')
    assert "seem to form a continuum" in cli("nash", path, "--algorithm", "cmaes", "--budget", 500).out
