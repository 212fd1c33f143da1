"""How `run` and `replay` print results."""

import json
from collections.abc import Sequence
from typing import Any

from swarmsim.engine.result import COLUMNS, Result


def print_results(results: Sequence[Result], as_json: bool = False) -> None:
    """A JSON object per line, or a table with a column per run."""
    if as_json:
        for result in results:
            print(json.dumps(result.to_dict()))
        return
    rows = [[column, *(_written(getattr(result, column)) for result in results)] for column in COLUMNS]
    widths = [max(map(len, column)) for column in zip(*rows)]
    for row in rows:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths)).rstrip())


def _written(value: Any) -> str:
    if value is None:
        return "not reached"
    return f"{value:.3f}" if isinstance(value, float) else str(value)
