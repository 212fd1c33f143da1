import json
from importlib import resources

import numpy as np
import pytest

from swarmsim.base.errors import InputError
from swarmsim.base.warning import collecting
from swarmsim.optimize.games import bimatrix, nash, nfg
from swarmsim.optimize.games.game import Game

pytestmark = pytest.mark.filterwarnings("error")
GAME_1 = resources.files("swarmsim.optimize.games") / "mlea_game1.nfg"


def game_of(*payoffs):
    table = np.array(payoffs, dtype=float)
    return Game("", ["p"] * len(table), [["s"] * size for size in table.shape[1:]], table)


def as_set(profiles):
    return sorted(map(tuple, np.round(list(profiles), 7)))


@pytest.fixture(params=["enumerated", "searched"])
def solve(request, monkeypatch):
    if request.param == "searched":
        monkeypatch.setattr(bimatrix, "_MOST_WORK", 0)

    def call(game):
        found = nash.solve(game, budget=200)
        assert found.complete == (request.param == "enumerated")
        return found

    return call


@pytest.mark.parametrize("penalty", [-1e9, -1e100])
@pytest.mark.parametrize("scale", [1, 1e-30])
def test_a_large_dominated_payoff_changes_nothing(solve, penalty, scale):
    a = np.array([[3, 0, 0], [0, 1, 0], [penalty] * 3])
    b = np.array([[1, 0, penalty], [0, 4, penalty], [0, 0, penalty]])
    assert as_set(solve(game_of(scale * a, b)).profiles) == as_set(
        [[1, 0, 0, 1, 0, 0], [0, 1, 0, 0, 1, 0], [0.8, 0.2, 0, 0.25, 0.75, 0]]
    )


def test_a_large_risk_gives_an_equilibrium_right_beside_another(solve):
    hunt = np.array([[1, 1 - 1e10], [0, 0]])  # the stag pays unless the other fails once in 1e10 times
    found = solve(game_of(hunt, hunt.T))
    assert found.profiles[:, 1] == pytest.approx([0, 1, 1e-10], rel=1e-9, abs=0)
    assert not found.on_continuum.any()


@pytest.mark.parametrize("odds", [1, 1e4, 1e8])
def test_a_continuum_is_marked_however_short(solve, odds):
    # The entrant stays out if the incumbent gives way at most once in 1 + odds times; or enters, unopposed.
    found = solve(game_of([[0, 0], [-1, odds]], [[2, 2], [-1, 1]]))
    assert found.profiles[~found.on_continuum].tolist() == [[0, 1, 0, 1]]
    loose = found.profiles[found.on_continuum]
    assert 1 <= len(loose) <= 3 and np.all(loose[:, 0] == 1)
    if found.complete:
        assert loose[:, 3] == pytest.approx([0, 1 / (1 + odds)])


def test_a_curved_continuum_is_told_from_a_double_root():
    def with_leads(*leads):
        """What each player's first strategy pays, given the others' choices. The second pays 0."""
        return game_of(*(np.stack([lead, np.zeros((2, 2))], axis=i) for i, lead in enumerate(leads)))

    def interior(game):
        found = nash.solve(game, budget=200)
        inside = (found.profiles > 0).all(axis=1)
        return found.profiles[inside, ::2], found.on_continuum[inside].tolist()

    # With chances x, y and z of the first strategies, the leads are 4yz - 1, 4xz - 1 and x - y.
    product, difference = [[3, -1], [-1, -1]], [[0, 1], [-1, 0]]
    ((x, y, z),), marks = interior(with_leads(product, product, difference))
    assert marks == [True] and (x, 4 * y * z) == pytest.approx((y, 1))
    # With x + z - 1 as the second, 4x(1 - x) = 1 has only the double root 1/2.
    places, marks = interior(with_leads(product, [[1, 0], [0, -1]], difference))
    assert marks == [False] and places[0] == pytest.approx([0.5] * 3, abs=1e-6)


def test_a_files_payoffs_are_taken_exactly(solve):
    # As floats the row player's payoffs are all equal, and every profile with 1/2 on Top would pass.
    big = 10**20
    text = f'NFG 1 R "" {{ "A" "B" }} {{ 2 2 }} {big}.3 0 {big} 1/3 {big} 1/3 {big}.1 0'
    assert solve(nfg.parse_game(text, "")).profiles.tolist() == [pytest.approx([0.5, 0.5, 0.25, 0.75])]


def test_every_one_of_many_equilibria_is_listed():
    found = nash.solve(game_of(np.eye(8), np.eye(8)))  # both mix evenly over any one set of strategies
    assert len(set(as_set(found.profiles))) == 2**8 - 1 and not found.on_continuum.any()


def test_color_codes_are_named():
    with pytest.raises(InputError, match="color codes"):
        nfg.parse_game('\x1b[32mNFG 1 R "" { "A" } { 1 } 0', "")


def test_a_search_among_payoffs_of_very_different_sizes_warns():
    payoffs = np.zeros((3, 2, 2, 2))
    payoffs[:, 0, 0, 0], payoffs[:, 1, 1, 1] = 1, 1e12
    with collecting(quiet=True) as messages:
        found = nash.solve(game_of(*payoffs), budget=100)
    assert "Rounding may hide" in messages[0]
    assert found.profiles[-1, 1::2] == pytest.approx([1 / (1 + 1e6)] * 3)


def test_the_lyapunov_function_worked_by_hand():
    pennies = game_of([[1, -1], [-1, 1]], [[-1, 1], [1, -1]])
    profiles = np.array([[0.5, 0.5, 0.5, 0.5], [1, 0, 1, 0], [1, 0, 0.5, 0.5]])
    assert pennies.lyapunov(profiles).tolist() == [0, 4, 1]
    assert pennies.regret(profiles).tolist() == [0, 2, 1]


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
    assert "form a continuum" in cli("nash", path, "--algorithm", "cmaes", "--budget", 500).out
    assert cli("nash", path, "--algorithm", "none").code == cli("nash", path, "--budget", 0).code == 2


@pytest.mark.parametrize("payoff, message", [("1e-999999999", "too near zero"), ("1e999999999", "beyond")])
def test_a_payoff_that_no_float_holds_is_refused(cli, tmp_path, payoff, message):
    (tmp_path / "game.nfg").write_text(f'NFG 1 R "" {{ "A" }} {{ 2 }} 0e999999999 {payoff}')
    assert message in cli("nash", tmp_path / "game.nfg").err
