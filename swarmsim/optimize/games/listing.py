"""Equilibria as people and scripts read them."""

from typing import Any

from swarmsim.optimize.games.game import Game
from swarmsim.optimize.games.nash import Equilibria


def as_record(game: Game, found: Equilibria) -> dict[str, Any]:
    return {
        "equilibria": [[profile[part].tolist() for part in game.parts] for profile in found.profiles],
        "regrets": game.centered.regret(found.profiles).tolist(),
        "on_continuum": found.on_continuum.tolist(),
        "complete": found.complete,
        "players": game.players,
        "strategies": game.strategies,
    }


def as_text(game: Game, found: Equilibria) -> str:
    rows = [
        [
            "",
            *(f"{name} ({', '.join(own)})" for name, own in zip(game.players, game.strategies)),
            "regret",
            "",
        ]
    ]
    for number, (profile, regret, loose) in enumerate(
        zip(found.profiles, game.centered.regret(found.profiles), found.on_continuum), 1
    ):
        mixtures = [" ".join(f"{chance:.6g}" for chance in profile[part]) for part in game.parts]
        rows.append([str(number), *mixtures, f"{regret:.1g}", "on a continuum" if loose else ""])
    widths = [max(map(len, column)) for column in zip(*rows)]
    lines = ["   ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    return "\n".join(filter(None, [game.title, *(lines if len(found.profiles) else [])]))


def caveats(found: Equilibria) -> str:
    count = len(found.profiles)
    if not count:
        return "No equilibrium was found, though every game has one. Try a larger --budget or another --seed."
    text = f"Found {count} {'equilibrium' if count == 1 else 'equilibria'}"
    if found.complete:
        text += " by exact enumeration."
        if found.on_continuum.any():
            return f"{text}\nSome equilibria form a continuum. All its corners are listed."
        return f"{text} The game has no other."
    text += ". The list may be incomplete: a larger --budget or another --seed may find more."
    if found.on_continuum.any():
        text += "\nSome equilibria seem to form a continuum. Only a few of its points are listed."
    return text
