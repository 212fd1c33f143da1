from pathlib import Path
from typing import Annotated

import typer

from swarmsim.cli.commands.optimize import Algorithm, Budget, Json, Seed


def command(
    path: Annotated[Path, typer.Argument(metavar="GAME.nfg", help="A game in Gambit's strategic form.")],
    algorithm: Algorithm = "mlea",
    budget: Budget = None,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Find the Nash equilibria of a game."""
    import json
    import sys

    from swarmsim.optimize.games import listing
    from swarmsim.optimize.games.nash import solve
    from swarmsim.optimize.games.nfg import read_game

    game = read_game(path)
    found = solve(game, algorithm, budget, seed)
    print(json.dumps(listing.as_record(game, found)) if as_json else listing.as_text(game, found))
    print(listing.caveats(found), file=sys.stderr if as_json else sys.stdout)
