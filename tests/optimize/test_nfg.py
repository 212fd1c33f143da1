import numpy as np
import pytest

from swarmsim.base.errors import InputError
from swarmsim.optimize.games import nfg

HEAD = 'NFG 1 R "Café" { "A 1" "B" }'
PAYOFF_FORM = HEAD + " { 3 2 }\n\n1 2 3/2 -4 0 0 0.03 8 9 10 1 2\n"
OUTCOME_FORM = f"""{HEAD}
{{ {{ "x" "y" "z" }} {{ "l" "r" }} }}
"A \\"comment\\" with {{ braces }}
on two lines"
{{
{{ "" 1, 2 }}
{{ "b" 3/2, -4 }}
{{ "" 0.03, 8 }}
{{ "" 9 10 }}
}}
1 2 0 3 4 1
"""
PAYOFFS = [[[1, 0.03], [1.5, 9], [0, 1]], [[2, 8], [-4, 10], [0, 2]]]  # player, row, column


@pytest.mark.parametrize("form", [PAYOFF_FORM, OUTCOME_FORM], ids=["payoffs", "outcomes"])
@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode(),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("cp1252"),
        lambda text: text.replace("\n", "\r\n\r\n").encode(),
        lambda text: text.replace("NFG 1 R", "nfg\t1\td").encode(),
        lambda text: text.replace("0.03", "3E-2").encode(),
        lambda text: text.replace("0.03", "0,03").encode(),
        lambda text: text.replace(", ", ";").replace("0.03 ", "0.03;").replace("0.03", "0,03").encode(),
        lambda text: text.replace(", ", ",").encode(),
        lambda text: text.replace("-4", "\u22124").replace(" ", "\u00a0").encode(),
        lambda text: text.replace('"Café"', "“Café”").encode(),
        lambda text: ("Homework 3\n\n" + text).encode(),
    ],
)
def test_a_game_reads_the_same_however_it_was_saved(tmp_path, form, save):
    path = tmp_path / "my gäme.NFG"
    path.write_bytes(save(form))
    game = nfg.read_game(path)
    assert (game.title, game.players, game.payoffs.tolist()) == ("Café", ["A 1", "B"], PAYOFFS)


@pytest.mark.parametrize(
    "text, message",
    [
        (" \n", "empty"),
        ('EFG 2 R "tree"', "extensive form"),
        ("a,b\n1,2", "line 1: this is not a Gambit"),
        (PAYOFF_FORM.replace("NFG 1", "NFG 2"), "only version 1"),
        (PAYOFF_FORM.replace("9 10", "9"), "line 3: the game needs 12 payoffs, but has 11"),
        (PAYOFF_FORM + "7", "but has more"),
        (PAYOFF_FORM.replace("9 10", "9,10"), "but has 11"),
        (PAYOFF_FORM.replace("0.03", "nan"), "line 3: 'nan' is not a payoff"),
        (PAYOFF_FORM.replace("0.03", "1/0"), "not a payoff"),
        (PAYOFF_FORM.replace("0.03", "1e999999999"), "Scale it down"),
        (PAYOFF_FORM.replace("0.03", "9" * 5000 + "/7"), "not a payoff"),
        (PAYOFF_FORM.replace("0.03", "1,250"), "Write 1250 or 1.250"),
        (PAYOFF_FORM.replace("3 2 }", "3 0 }"), "from 1 to 500"),
        (PAYOFF_FORM.replace("3 2 }", "3 ² }"), "from 1 to 500"),
        (PAYOFF_FORM.replace("3 2 }", "3 }"), "2 players, but strategies for 1"),
        (PAYOFF_FORM.replace("3 2 }", "400 400 }"), "more strategies than the limit"),
        (PAYOFF_FORM.replace('"B"', '"B'), "never closed"),
        ('NFG 1 R "" {' + ' "p"' * 25 + "} {" + " 9" * 25 + "}", "more payoffs than the limit"),
        ('NFG 1 R "" {' + ' "p"' * 31 + "}", "limit of 30"),
        ('NFG 1 R "" { } { }', "a player name"),
        (OUTCOME_FORM.replace("4 1\n", "5 1\n"), "line 11: .*cell 5 of 6, from 0 to 4"),
        (OUTCOME_FORM.replace("4 1\n", "4\n"), "found the end of the file"),
        (OUTCOME_FORM.replace("9 10", "9"), "line 9: outcome 4 needs 2 payoffs"),
        (HEAD + "{" * 10_000, "a strategy name"),
    ],
    ids=lambda value: value[-25:],
)
def test_a_bad_file_is_refused_with_its_line_and_cause(text, message):
    with pytest.raises(InputError, match=f"^game.nfg.*{message}"):
        nfg.parse_game(text, "game.nfg")


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "big.nfg").open("wb") as file:
        file.truncate(nfg.MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 20 MB"):
        nfg.read_game(tmp_path / "big.nfg")


def test_a_damaged_file_is_read_whole_or_refused_cleanly():
    rng = np.random.default_rng(0)
    scraps = ["", *'{}",;/\\-.e0 \n“”', "1e400", "999999999999", "٣"]
    refused = 0
    for text in [PAYOFF_FORM, OUTCOME_FORM] * 500:
        for place in rng.integers(len(text), size=2):
            text = text[:place] + rng.choice(scraps) + text[place + rng.integers(3) :]
        try:
            game = nfg.parse_game(text, "game.nfg")
        except InputError:
            refused += 1
        else:
            assert np.isfinite(game.payoffs).all()
            assert game.payoffs.shape == (len(game.players), *map(len, game.strategies))
    assert 500 < refused < 1000
