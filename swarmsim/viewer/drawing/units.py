"""Times and lengths as text: in seconds and meters if the scenario has `tick_seconds`."""

import decimal

from swarmsim.scenario.schema import Scenario


def time(scenario: Scenario, ticks: int) -> str:
    """With the decimals of one tick, so that a running clock keeps its width."""
    if scenario.tick_seconds is None:
        return str(ticks)
    places = -int(decimal.Decimal(f"{scenario.tick_seconds:.3g}").as_tuple().exponent)
    return f"{ticks * scenario.tick_seconds:.{max(places, 0)}f} s"


def length(scenario: Scenario, written: str) -> str:
    return written if scenario.tick_seconds is None else f"{written} m"
