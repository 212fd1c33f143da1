"""Which runs a batch is made of."""

import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from swarmsim.base.errors import InputError

Row = dict[str, Any]

MAX_CELLS = 10_000
MAX_RUNS = 10_000_000
MAX_SEED = 2**63 - 1


def whole_number(name: str, value: Any, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def check_size(cells: int, runs: int) -> None:
    if cells > MAX_CELLS:
        raise InputError(
            f"The batch has {cells:,} combinations, over the limit of {MAX_CELLS:,}. "
            "Sweep fewer values, or split it into several batches."
        )
    if cells * runs > MAX_RUNS:
        raise InputError(
            f"The batch has {cells * runs:,} runs, over the limit of {MAX_RUNS:,}. "
            "Lower --runs, or split it into several batches."
        )


@dataclass(frozen=True)
class Plan:
    """Every cell (a combination of settings, as JSON values) with each of `runs` seeds from `seed` on.

    Tasks are numbered seed by seed. So more runs leave the numbers as they are, and a batch that is
    stopped early has covered its cells evenly.
    """

    cells: Sequence[Mapping[str, Any]]
    runs: int
    seed: int = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "runs", whole_number("runs", self.runs, 1))
        object.__setattr__(self, "seed", whole_number("seed", self.seed, 0))
        if not self.cells:
            raise InputError("The batch has nothing to run.")
        check_size(len(self.cells), self.runs)
        if self.seed + self.runs - 1 > MAX_SEED:
            raise InputError(f"Seeds end at {MAX_SEED}. Start from a lower one.")

    def __len__(self) -> int:
        return len(self.cells) * self.runs

    def task(self, number: int) -> Row:
        run, cell = divmod(number, len(self.cells))
        return {**self.cells[cell], "seed": self.seed + run}
