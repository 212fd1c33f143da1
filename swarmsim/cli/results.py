"""How `run` and `replay` print results."""

import json
from collections.abc import Sequence
from typing import Any

from swarmsim.engine.result import Result

_GOALS = ("first_discovery", "all_discovered", "discovery", "tracking", "discovery_bound", "tracking_bound")


def print_results(
    results: Sequence[Result], as_json: bool = False, tick_seconds: float | None = None
) -> None:
    """A JSON object per line, or a table with a column per run."""
    if as_json:
        for result in results:
            print(json.dumps(result.to_dict()))
        return
    records = [result.to_dict() for result in results]
    names = dict.fromkeys(name for record in records for name in record)
    rows = [
        [name, *(_written(name, record.get(name), tick_seconds) for record in records)]
        for name in names
        if name in _GOALS or any(record.get(name) is not None for record in records)
    ]
    widths = [max(map(len, column)) for column in zip(*rows)]
    for row in rows:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths)).rstrip())
    if any(result.tracking == result.ticks and result.tracking_share is not None for result in results):
        print(
            "The run stopped at tracking, so tracking_share and the means say nothing about later ticks. "
            "To score those, add --set stop=never."
        )


def _written(name: str, value: Any, tick_seconds: float | None) -> str:
    if value is None:
        return "not reached" if name in _GOALS else "-"
    if tick_seconds and (name in _GOALS or name == "ticks"):
        return f"{value} ({value * tick_seconds:g} s)"
    if tick_seconds and name == "seconds":
        return f"{value:.3f} (to compute)"
    if isinstance(value, float):
        return f"{value:.3f}" if value == 0 or abs(value) >= 0.01 or name == "seconds" else f"{value:.3g}"
    return str(value)
