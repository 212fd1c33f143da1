from types import SimpleNamespace

import pytest

from swarmsim.viewer.window.cards import _status

SCENARIO = SimpleNamespace(ticks=100, criteria=SimpleNamespace(tracking_distance=0.5))


@pytest.mark.parametrize(
    ("tick", "distance", "tracked_at", "status"),
    [
        (5, 2.0, 20, "searching"),
        (10, 1.0, 20, "closing in"),
        (20, 0.4, 20, "tracking"),
        (50, 1.2, 20, "spread out"),
        (150, 0.1, 20, "tracking"),
        (100, 1.0, None, "timed out"),
        (150, 0.1, 120, "timed out"),
    ],
)
def test_the_status_is_that_of_the_tick_on_show(tick, distance, tracked_at, status):
    result = SimpleNamespace(discovery=10, tracking=tracked_at)
    assert _status(SimpleNamespace(tick=tick, mean_distance=distance, result=result), SCENARIO) == status
