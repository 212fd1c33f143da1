"""Groups, the differential drive, a robot's own frame, and the sensors."""

import math

import numpy as np
import pytest

import swarmsim
from swarmsim import Controller, InputError, Simulation, Vec, param, shared

SOURCE = [{"position": [2, 2]}]
MEMBER = """
import numpy as np
from swarmsim import Controller, Vec, param, shared
class Member(Controller):
    compiled = {compiled}
    gain: float = param(1.0)
    word: {kind} = shared({default})
    {own}: float = shared(-1.0)
    heard: np.ndarray = np.zeros((3, 4))
    def sense(self, obs):
        self.word, self.{own} = (self.gain * obs.id, obs.tick), 7.0
    def act(self, obs, rng):
        for n in obs.neighbors:
            self.heard[n.id] = n.word.x, n.word.y, n.group, n.{own}
        return 1.0, 0.0
"""


@pytest.fixture
def mixed(tmp_path):
    def write(kind="Vec", default="Vec(0, 0)"):
        (tmp_path / "lead.py").write_text(
            MEMBER.format(compiled=True, kind="Vec", default="Vec(0, 0)", own="a")
        )
        (tmp_path / "follow.py").write_text(
            MEMBER.format(compiled=False, kind=kind, default=default, own="b")
        )
        (tmp_path / "w.yaml").write_text(
            "sources: [{position: [2, 2]}]\ncontroller: follow.py\n"
            "robots:\n  start: {size: [0, 0]}\n  groups:\n"
            "  - {count: 1, controller: lead.py, speed: 0.06}\n  - {count: 2, params: {gain: 10}}\n"
        )
        return tmp_path / "w.yaml"

    return write


def test_plain_and_compiled_groups_hear_each_other_in_the_same_tick(mixed):
    simulation = Simulation(mixed())
    simulation.step(2)
    assert simulation.positions[:, 0] == pytest.approx([0.12, 0.06, 0.06])
    heard = simulation.memory("heard")
    assert heard[0, 1:].tolist() == [[10, 1, 1, -1], [20, 1, 1, -1]]
    assert heard[1, ::2].tolist() == [[0, 1, 0, -1], [20, 1, 1, 7]]
    np.testing.assert_array_equal(simulation.memory("a"), [7, np.nan, np.nan])
    assert simulation.result().controller == "lead+follow"


def test_groups_scale_in_proportion_and_their_counts_can_be_set(mixed):
    def counts(**arguments):
        return np.bincount(Simulation(mixed(), **arguments).state.group).tolist()

    assert counts(robots=30) == [10, 20] and counts(robots=10) == [3, 7]
    assert counts(settings={"robots.groups.0.count": 5}) == [5, 2]
    assert counts(robots=30, settings={"robots.groups.1.count": None}) == [1, 29]
    with pytest.raises(InputError, match=r"they count 5 robots, and robots\.count is 3"):
        counts(robots=3, settings={"robots.groups.0.count": 5, "robots.groups.1.count": None})


def test_a_clash_of_types_is_refused(mixed):
    with pytest.raises(
        InputError, match=r"w.yaml, line 5: .*'word' is 2 values .* in lead and of type int in follow"
    ):
        Simulation(mixed("int", "0"))


def test_a_shared_field_keeps_its_name_and_a_neighbor_its_length():
    class Old(Controller):
        offset: float = shared(3.0)
        id: float = shared(4.0)
        seen: tuple = ()

        def act(self, obs, rng):
            self.seen = (
                obs.neighbors[0].offset,
                obs.neighbors[0].id,
                len(obs.neighbors[0]),
                obs.neighbors[0].group,
            )
            return 0, 0

    simulation = Simulation({"sources": SOURCE}, Old)
    simulation.step()
    assert simulation.memory("seen")[0].tolist() == [3, 4, 6, 0]


class Constant(Controller):
    command: tuple[float, float] = param((0.0, 0.0))

    def act(self, obs, rng):
        return self.command


def driven(controller, command, ticks, **robots):
    robots = {"drive": "differential", "start": {"positions": [[0, 0]], "heading": 0}, **robots}
    simulation = Simulation(
        {"sources": SOURCE, "robots": robots}, controller, settings={"controller.params.command": command}
    )
    simulation.step(ticks)
    return simulation


@pytest.mark.parametrize(("command", "speed", "turn"), [((0.02, 0.1), 0.02, 0.1), ((-5, 3), -0.03, 0.25)])
def test_a_differential_drive_follows_exact_arcs_within_its_limits(command, speed, turn):
    simulation = driven(Constant, command, 9, turn_rate=0.25)
    radius, angle = speed / turn, 9 * turn
    assert simulation.positions[0] == pytest.approx(
        [radius * math.sin(angle), radius * (1 - math.cos(angle))]
    )
    assert simulation.state.heading[0] == pytest.approx(angle)
    assert simulation.result().distance_traveled == pytest.approx(9 * abs(speed))


@pytest.mark.parametrize("angle", [1.2, 3.0])
def test_the_adapter_follows_a_velocity_without_moving_sideways(angle):
    class Holonomic(Constant, holonomic=True):
        pass

    simulation = driven(Holonomic, Vec.polar(0.03, angle), 0, turn_rate=0.2)
    for _ in range(12):
        before, heading = simulation.positions[0], simulation.state.heading[0]
        simulation.step()
        move, turn = Vec(*simulation.positions[0] - before), simulation.state.heading[0] - heading
        assert abs(turn) < 0.2001 and move.rotated(-heading - turn / 2).y == pytest.approx(0, abs=1e-12)
    assert move == pytest.approx(Vec.polar(0.03, angle))


class Witness(Controller):
    log: np.ndarray = np.zeros(23)

    def act(self, obs, rng):
        n = obs.neighbors[0]
        self.log[:12] = (
            *obs.position,
            *obs.bounds,
            obs.signal,
            obs.heading,
            *obs.wind,
            obs.wall.dx,
            obs.wall.dy,
        )
        self.log[12:19] = n.dx, n.dy, n.offset.x, n.offset.y, n.bearing, n.distance, n.id
        self.log[19:] = obs.beams
        return 0.02, 0.01 * n.bearing + 0.01 * obs.wall.dy


def witnessed(controller, drive, angle, shift):
    def moved(*points):
        return [Vec(*point).rotated(angle) + shift for point in points]

    world = {
        "arena": {"size": [40, 40], "center": shift, "obstacles": [moved((1, -2), (1.2, 2))]},
        "sources": [{"position": moved((2, 1))[0]}],
        "field": {"kind": "plume", "wind": Vec(0.2, 0.1).rotated(angle), "turbulence": 0, "puff_size": 1e-3},
        "robots": {
            "drive": drive,
            "start": {"positions": moved((0, 0), (0.3, 1)), "heading": f"{0.3 + angle} rad"},
        },
        "sensor": {"position": False, "beams": 4, "wall_range": 2},
    }
    simulation = Simulation(world, controller)
    simulation.step(20)
    return simulation.memory("log")


@pytest.mark.parametrize(
    ("drive", "holonomic"), [("holonomic", False), ("differential", False), ("differential", True)]
)
def test_without_a_position_nothing_changes_when_the_world_is_moved_and_turned(drive, holonomic):
    controller = type("Rule", (Witness,), {}, holonomic=holonomic)
    log = witnessed(controller, drive, 0, (0, 0))
    assert np.isnan(log[:, :6]).all() and log[:, 8:18].all() and log[:, 19:].min() < 2
    np.testing.assert_allclose(witnessed(controller, drive, 2.1, (50, -30)), log, atol=1e-9)


def test_compiled_code_senses_the_same_in_its_own_frame():
    class Compiled(Controller):
        compiled = True
        log: np.ndarray = np.zeros(23)

        def act(self, obs, rng):
            n = obs.neighbors[0]
            self.log[12], self.log[13], self.log[14], self.log[15] = n.dx, n.dy, n.offset.x, n.offset.y
            self.log[16], self.log[17], self.log[18], self.log[19:] = n.bearing, n.distance, n.id, obs.beams
            return 0.02, 0.01 * n.bearing + 0.01 * obs.wall.dy

    plain, compiled = (witnessed(each, "differential", 1, (3, 4))[:, 12:] for each in (Witness, Compiled))
    np.testing.assert_allclose(compiled, plain, atol=1e-12)


def test_a_controller_that_needs_a_position_says_so():
    class Mapper(Constant, needs_position=True):
        pass

    with pytest.raises(InputError, match=r"sensor\.position: Mapper needs to know its position"):
        swarmsim.run("stationary", Mapper, settings={"sensor.position": False})


def signals(sensor, ticks, robots=1, **source):
    world = {
        "field": {"kind": "gaussian"},
        "sources": [{"position": [0, 0], "strength": 3, **source}],
        "sensor": sensor,
    }
    simulation = Simulation(world | {"robots": {"count": robots, "start": {"size": [0, 0]}}}, Constant)
    for _ in range(ticks):
        yield simulation.state.readings()["signal"]
        simulation.step()


def test_lag_rises_and_decays_exponentially():
    read = np.concatenate(list(signals({"rise": 4, "decay": 10}, 31, appears=1, vanishes=11)))
    top = 3 * (1 - math.exp(-10 / 4))
    assert read[[0, 4, 10, 30]] == pytest.approx([0, 3 * (1 - math.exp(-1)), top, top * math.exp(-2)])


def test_counts_are_poisson():
    counts = np.concatenate(list(signals({"counts": True}, 40, robots=100)))
    shares = [(counts == k).mean() for k in range(6)]
    assert shares == pytest.approx([math.exp(-3) * 3**k / math.factorial(k) for k in range(6)], abs=0.02)
    with pytest.raises(InputError, match="cannot be a mean count"):
        swarmsim.run("stationary", Constant, settings={"sensor.counts": True})


def test_beams_go_counterclockwise_from_the_heading():
    world = {
        "arena": {"obstacles": [[[2, -3], [2, 3]]]},
        "sources": [{"position": [0, 0]}],
        "robots": {"start": {"positions": [[1, 2]], "heading": "30 deg"}},
        "sensor": {"beams": 4, "wall_range": 2.5},
    }
    beams = Simulation(world, Constant).state.readings()["sensed_beams"][0]
    assert beams == pytest.approx([2 / 3**0.5, 2 / 3**0.5, 2.5, 2])  # the wall, the edge, nothing, the wall


@pytest.mark.parametrize(("preset", "speed"), [("e-puck2", 0.154), ("turtlebot3", 0.22)])
def test_presets_keep_their_speed_in_meters_a_second(preset, speed):
    world = {"extends": preset, "tick_seconds": 0.5, "robots": {"start": {"positions": [[0, 0]]}}}
    simulation = Simulation(world, Constant, settings={"controller.params.command": [1, 0]})
    simulation.step(2)
    assert np.hypot(*simulation.positions[0]) == pytest.approx(speed)


def test_large_groups_start_mixed():
    state = Simulation({"sources": SOURCE, "robots": {"groups": [{"count": 1500}] * 2}}, Constant).state
    assert np.abs(state.positions[state.group == 0].mean(axis=0)).max() < 0.2


def test_bounds_and_parameters_are_each_groups_own():
    groups = [{"count": 1, "speed": 0.1}, {"count": 1}]
    world = {"sources": [{"position": [2, 0]}], "robots": {"groups": groups, "start": {"size": [0, 0]}}}
    simulation = Simulation(world, Constant, settings={"controller.params.command": [1, 0]})
    simulation.step(20)
    assert simulation.result().discovery_bound == simulation.result().discovery == 20


def test_bearing_is_taken_from_the_heading():
    robots = {"drive": "differential", "start": {"positions": [[0, 0], [0, 1]], "heading": "150 deg"}}
    simulation = Simulation({"sources": SOURCE, "robots": robots, "sensor": {"beams": 4}}, Witness)
    simulation.step()
    assert np.degrees(simulation.memory("log")[:, 16]) == pytest.approx([-60, 120])


def test_noisy_turns_have_the_stated_spread_and_odometry_does_not_know_of_it():
    robots = {"count": 2000, "motion_noise": 0.1, "start": {"heading": 0}}
    assert driven(Constant, (0, 0.5), 1, **robots).state.heading.std() == pytest.approx(0.05, rel=0.1)
    world = {"sources": SOURCE, "robots": robots | {"drive": "differential"}, "sensor": {"position": False}}
    rule = type("Rule", (Constant,), {}, holonomic=True)
    simulation = Simulation(world, rule, settings={"controller.params.command": Vec.polar(0.03, 0.5)})
    simulation.step()
    assert simulation.state.heading.std() > 0.04
    assert simulation.state.readings()["sensed_heading"] == pytest.approx(0.5)


def test_counts_follow_the_lag_and_the_floor_comes_last():
    assert not (np.concatenate(list(signals({"counts": True, "rise": 3}, 9, robots=9))) % 1).any()
    assert np.concatenate(list(signals({"noise": 2, "floor": 3}, 9, robots=9))).min() == 3


def test_a_velocity_on_a_differential_drive_is_warned_of(capsys):
    class Homing(Controller):
        def act(self, obs, rng):
            return -obs.here

    Simulation("e-puck2", type("Declared", (Homing,), {}, holonomic=True))
    assert "Warning" not in capsys.readouterr().err
    Simulation("e-puck2", Homing)
    assert "holonomic=True" in capsys.readouterr().err
