"""The column that a batch's controllers are compared on."""

import contextlib
import json
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from swarmsim.base.errors import InputError, suggest
from swarmsim.engine.result import LASTING
from swarmsim.experiments.batch.columns import GOALS, SCORES, USERS
from swarmsim.experiments.batch.output import save_text

_FILE = "compare.json"


class Choice(NamedTuple):
    column: str = "tracking"
    better: str | None = "lower"

    def save(self, folder: Path) -> None:
        save_text(folder / _FILE, json.dumps(self._asdict()) + "\n")


def usual(column: str) -> Choice:
    return Choice(column, "lower" if column in GOALS else SCORES.get(column, USERS).better)


def choose(column: str | None, better: str | None, own: Iterable[str] | None, stops: bool) -> Choice | None:
    """Check what a user asked for, if anything.

    `own` are the columns of the user's metrics, or None while only the runs can tell. `stops` is whether any
    run stops at tracking.
    """
    if column is None:
        if better is not None:
            raise InputError("--better needs --compare COLUMN.")
        return None
    known = [*GOALS, *SCORES, *(own or ())]
    if not isinstance(column, str) or (own is not None and column not in known):
        raise InputError(f"There is no column '{column}' to compare on. {suggest(str(column), known)}")
    better = usual(column).better if better is None else str(better).lower()
    if better not in ("higher", "lower"):
        raise InputError(f"Say which way '{column}' is better: --better higher, or --better lower.")
    if column in GOALS and better == "higher":
        raise InputError(f"A lower {column} tick is always better. Leave out --better.")
    if column in LASTING and stops:
        raise InputError(
            f"'{column}' says nothing of the ticks after a run has stopped, and these runs stop at tracking. "
            "Run them with --set stop=never."
        )
    return Choice(column, better)


def saved_choice(folder: Path, own: Iterable[str], stops: bool) -> Choice:
    with contextlib.suppress(OSError, ValueError, TypeError, KeyError):
        saved = json.loads((folder / _FILE).read_bytes())
        return choose(saved["column"], saved["better"], own, stops) or Choice()
    return Choice()
