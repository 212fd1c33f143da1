"""M-LEA on its paper's four games (table 9)."""

import itertools
import math
from fractions import Fraction
from importlib import resources
from pathlib import Path

import numpy as np

from swarmsim.base.errors import InputError
from swarmsim.base.files import read_text
from swarmsim.experiments.batch.plan import Row
from swarmsim.experiments.papers.studies.study import Chart, Findings, Lines, Results, Study, mean, published
from swarmsim.experiments.report.table_formats import Table
from swarmsim.optimize.games import nash, nfg
from swarmsim.optimize.games.game import Game
from swarmsim.optimize.measures import success_rate

_PLAYERS = {"game 2": 4, "game 3": 4, "game 4": 5}  # each with two strategies
_FALSE = 1e-9  # a regret, in the game's own payoffs
_NEAR = 0.01  # in every probability


def read_games(folder: Path | None) -> dict[str, str]:
    """The text of each game. The first is bundled; the rest are Gambit's, in a folder of the user's."""
    texts = {"game 1": (resources.files("swarmsim.optimize.games") / "mlea_game1.nfg").read_text("utf-8")}
    if folder is None:
        return texts
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder. Give --games the folder with Gambit's sample games.")
    files = {path.name.lower(): path for path in folder.iterdir()}
    for name, players in _PLAYERS.items():
        file = published("nash", problem=name)["file"]
        if file not in files:
            raise InputError(
                f"{folder}: {file}, the paper's {name}, is missing. It is in Gambit's contrib/games."
            )
        texts[name] = read_text(files[file], nfg.MAX_BYTES)
        if nfg.parse_game(texts[name], str(files[file])).sizes != (2,) * players:
            raise InputError(
                f"{files[file]}: the paper's {name} has {players} players with two strategies each."
            )
    return texts


def exact_regret(game: Game, profile: np.ndarray) -> float:
    """The most that a player gains by deviating, from the definition and in fractions.

    It shares no arithmetic with the solver, so that it can catch the solver's mistakes.
    """
    chances = iter(map(Fraction, profile))
    mixtures = [list(itertools.islice(chances, size)) for size in game.sizes]
    if any(min(own) < 0 or abs(math.fsum(own) - 1) > 1e-12 for own in mixtures):
        return math.inf
    gains = [[Fraction(0)] * size for size in game.sizes]
    for cell in itertools.product(*map(range, game.sizes)):
        chance = math.prod(own[choice] for own, choice in zip(mixtures, cell))
        for player, payoffs in enumerate(game.table):
            for other in range(game.sizes[player]):
                deviation = (*cell[:player], other, *cell[player + 1 :])
                gains[player][other] += chance * (Fraction(payoffs[deviation]) - Fraction(payoffs[cell]))
    return float(max(map(max, gains)))


def job(task: Row, texts: dict[str, str]) -> Row:
    """Only M-LEA's own minima are polished, without the further starts that `swarmsim nash` adds."""
    game = nfg.parse_game(texts[task["problem"]], task["problem"])
    minima, evaluations = nash.search(game, task["algorithm"], task["budget"], task["seed"])
    profiles = nash.confirm(game, minima).profiles
    regrets = np.array([exact_regret(game, profile) for profile in profiles])
    true = np.unique(profiles[regrets <= _FALSE].round(4), axis=0)
    return {
        "found": len(true),
        "unpolished": sum(bool(np.abs(minima - each).max(axis=1).min() <= _NEAR) for each in true),
        "false": int(sum(regrets > _FALSE)),
        "largest_regret": float(regrets.max(initial=0)),
        "evaluations": evaluations,
    }


def summarize(results: Results) -> Findings:
    lines: Lines = []
    limited: Lines = []
    for cell, rows in results:
        paper = published("nash", problem=cell["problem"])
        count = int(paper["equilibria"])
        rate = success_rate([row["found"] for row in rows], count)
        faults = sum(row["false"] for row in rows), max(row["largest_regret"] for row in rows)
        if cell.get("budget"):
            counts = mean(rows, "unpolished"), mean(rows, "found"), paper["found"], faults[0]
            limited.append([cell["problem"], cell["algorithm"], cell["budget"], count, *counts])
            continue
        effort = len(rows), round(mean(rows, "evaluations"))
        lines.append(
            [cell["problem"], *effort, count, mean(rows, "found"), paper["found"], f"{rate:.0%}", *faults]
        )
    total, ours, theirs = (sum(line[column] for line in lines) for column in (3, 4, 5))
    note = f"In all, {ours:.4g} of {total}; the paper has {theirs:.4g}."
    if len(lines) <= len(_PLAYERS):
        note += " For games 2 to 4, give --games a folder with Gambit's sample games, and a new --out."
    columns = ["game", "runs", "evaluations", "equilibria", "found", "published", "all found", "false"]
    series = {"swarmsim": [line[4] for line in lines], "published": [line[5] for line in lines]}
    tables = [
        Table("Nash equilibria found by mlea at our budgets", [*columns, "largest regret"], lines, note)
    ]
    if limited:
        columns = ["game", "algorithm", "budget", "equilibria", "unpolished", "found", "published", "false"]
        note = f"Unpolished: those with one of the optimizer's own minima within {_NEAR} in each probability."
        tables.append(Table("At the paper's budgets, population times iterations", columns, limited, note))
    return Findings(tables, Chart("mean equilibria found", [line[0] for line in lines], series))


def _cells(name: str) -> list[Row]:
    """No budget means ours."""
    paper = published("nash", problem=name)
    budget = int(paper["population"] * paper["iterations"])
    settings = [("mlea", None), ("mlea", budget), ("mlea-published", budget)]
    return [{"problem": name, "algorithm": version, "budget": limit} for version, limit in settings]


def study(texts: dict[str, str]) -> Study:
    return Study(
        title="M-LEA on four games",
        about="M-LEA minimizes each game's Lyapunov function, and Newton's method polishes the minima. "
        "Each result is then checked in exact arithmetic, apart from the solver.",
        cells=[cell for name in texts for cell in _cells(name)],
        job=lambda task: job(task, texts),
        columns=["found", "unpolished", "false", "largest_regret", "evaluations"],
        runs=10,
        full_runs=100,
        summarize=summarize,
    )
