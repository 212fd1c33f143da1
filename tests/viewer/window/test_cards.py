from types import SimpleNamespace

import pytest

from swarmsim.viewer.drawing import units
from swarmsim.viewer.window.cards import _status

SCENARIO = SimpleNamespace(ticks=100)


@pytest.mark.parametrize(
    ("tick", "distance", "tracked_at", "status"),
    [
        (5, 2.0, 20, "searching"),
        (10, 1.0, 20, "closing in"),
        (20, 0.4, 20, "tracking"),
        (50, 1.2, 20, "lost track"),
        (150, 0.1, 20, "tracking"),
        (100, 1.0, None, "timed out"),
        (150, 0.1, 120, "timed out"),
    ],
)
def test_the_status_is_that_of_the_tick_on_show(tick, distance, tracked_at, status):
    result = SimpleNamespace(discovery=10, tracking=tracked_at)
    assert _status(SimpleNamespace(tick=tick, is_tracking=distance < 0.5, result=result), SCENARIO) == status


def test_times_and_lengths_have_units_only_with_tick_seconds():
    bare, real, slow = (SimpleNamespace(tick_seconds=value) for value in (None, 0.032, 60.0))
    assert [units.time(scenario, 50) for scenario in (bare, real, slow)] == ["50", "1.600 s", "3000 s"]
    assert [units.length(scenario, "2") for scenario in (bare, real)] == ["2", "2 m"]
