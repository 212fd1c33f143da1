import numpy as np
import pytest
import shapely

from swarmsim import Controller, InputError, Simulation
from swarmsim.base.warning import collecting
from swarmsim.scenario.geometry import first_exit
from swarmsim.scenario.loading import load_scenario

ROOM = {
    "outline": [[-2, -2], [2, -2], [2, 2], [-2, 1]],
    "obstacles": [[[0, 0], [1, 0], [0, 1]], [[-1, -1], [1, -1]]],
}
UTM = np.array([654321.5, 9876543.5])


@pytest.mark.parametrize("place", [[2, 0], [2, 2], [0.4, 1.6], [0.3, 0.7], [1, 0], [0, -1]])
def test_source_may_be_on_a_wall(place):
    assert load_scenario({"arena": ROOM, "sources": [{"position": place}]}).sources[0].position == tuple(
        place
    )


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ({"position": [2.001, 0]}, "outside the arena's outline"),
        ({"position": [0.001, 0.5]}, "inside a wall"),
        ({"path": {"kind": "wander", "start": [2, 0]}}, "cannot wander"),
    ],
)
def test_source_may_not_be_behind_a_wall(source, message):
    with pytest.raises(InputError, match=message):
        load_scenario({"arena": ROOM, "sources": [source]})


def test_long_route_is_tested_between_its_points():
    notched = shapely.Polygon([(0, 0), (4, 0), (4, 4), (3, 4), (3, 2), (1, 2), (1, 4), (0, 4)])
    route = np.random.default_rng(0).uniform(0.1, 1.9, (20_000, 2))  # it crosses itself millions of times
    assert first_exit(route, notched) is None
    route[9998:10002] = (0.5, 1), (0.5, 3), (3.5, 3), (3.5, 1)  # across the seam between two pieces
    assert first_exit(route, notched).tolist() == [2, 3]


class Northeast(Controller):
    def act(self, obs, rng):
        return 1.0, 0.3


@pytest.mark.parametrize("radius", [0, 0.05])
def test_robots_slide_in_utm_coordinates_as_they_do_at_the_origin(radius):
    def ends(center):
        starts = np.column_stack([np.full(8, -1.5), np.linspace(-1.8, 0.5, 8)])
        scenario = {
            "arena": {"center": center, "size": [4, 4], "obstacles": [center + [[-1.2, -2], [1.3, 2]]]},
            "sources": [{"position": center + 1}],
            "robots": {"radius": radius, "start": {"positions": center + starts}},
            "ticks": 90,
            "stop": "never",
        }
        simulation = Simulation(scenario, Northeast)
        simulation.run()
        return simulation.positions - center

    assert ends(UTM) == pytest.approx(ends(np.zeros(2)), abs=0.01)  # a third of one step


def test_messages_give_coordinates_whole():
    with pytest.raises(InputError, match=r"\(654331\.75, 9876553\.75\) is outside .* x 654318\.5 to"):
        load_scenario({"arena": {"center": UTM}, "sources": [{"position": UTM + 10.25}]})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sources": [{"path": {"kind": "circle"}}]}, "moves, but a grid field never changes"),
        ({"sources": [{"position": [0, 0], "vanishes": 5}]}, "vanishes, but a grid"),
        ({"sources": {"count": 2}}, "without regard to the grid"),
        ({"robots": {"radius": 0.1}}, "too far away to discover"),
    ],
)
def test_source_that_cannot_be_found_is_warned_of(changes, message):
    scenario = {"field": {"kind": "grid", "values": [[0, 1], [1, 0]]}, "sources": [{"position": [3, 0]}]}
    with collecting() as warnings:
        load_scenario(scenario)
        assert not warnings
        load_scenario(scenario | changes)
    assert message in warnings[0]
