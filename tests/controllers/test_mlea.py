import math

import numpy as np
import pytest

from swarmsim import Simulation, Vec, run

SEARCHING, KEEPING, FLOWING, ROAMING, PROSPECTING = range(5)


def mean_first_move(bench, neighbors, count=400, **fields):
    """The drop's first heading is random, so the mean shows what pollination adds to it. In full steps."""
    moves = []
    for seed in range(count):
        mlea = bench("mlea", seed, **fields)
        moves.append(mlea.step(0.0, [mlea.neighbor(*place, **said) for *place, said in neighbors]))
    return np.mean(moves, axis=0) / 0.03


def dragonfly_effect(bench, without, with_term):
    """What one term adds to a dragonfly move, on the same random numbers."""
    return mean_first_move(bench, with_term, p=1.0) - mean_first_move(bench, without, p=1.0)


BALANCED = [(1, 0, {}), (-1, 0, {})]


@pytest.mark.parametrize(
    ("term", "neighbors", "least"),
    [
        ("food", [(1, 0, {"signal": 1}), (-1, 0, {})], 0.3),
        ("enemy", [(1, 0, {}), (-1, 0, {"signal": -1})], 0.03),
        ("alignment", [(1, 0, {"step": (0.03, 0)}), (-1, 0, {"step": (0.03, 0)})], 0.03),
        ("cohesion", [(1.2, 0, {}), (-1, 0, {})], 0.03),
        ("separation", [(1, 0, {}), (-0.96, 0, {}), (-0.04, 0, {})], 0.03),
    ],
)
def test_each_dragonfly_term_pulls_its_way(bench, term, neighbors, least):
    dx, dy = dragonfly_effect(bench, BALANCED, neighbors)
    assert dx > least > abs(dy)


def test_dragonfly_has_inertia(bench):
    # The drop, slowed to half a step, heads along the last step too. Inertia makes up the rest.
    assert mean_first_move(bench, BALANCED, 5, p=1.0, q=1.0, pace=0.5, step=Vec(0.015, 0.0))[
        0
    ] == pytest.approx(0.95)


def test_lone_dragonfly_makes_levy_flights(bench):
    flights = [bench("mlea", seed, p=1.0, q=1.0, pace=0.0).step() for seed in range(300)]
    lengths = np.hypot(*np.transpose(flights))
    assert lengths.min() < 0.003 and lengths.max() == pytest.approx(0.015)


@pytest.mark.parametrize(("tick", "growth_area"), [(0, 2), (500, 2 / math.e)])
def test_local_pollination_moves_toward_the_best_by_the_growth_area(bench, tick, growth_area):
    mlea = bench("mlea", p=0.0, q=1.0, pace=0.0)
    mlea.tick = tick
    np.testing.assert_allclose(mlea.step(0.0, [mlea.neighbor(0.01, 0, 1.0)]), [0.01 * growth_area, 0])


def test_food_across_a_valley_is_ignored(bench):
    far = (2, 0, {"signal": 1})
    assert mean_first_move(bench, [(1, 0, {"signal": 0.5}), far], p=0.0)[0] > 0.8
    assert abs(mean_first_move(bench, [(1, 0, {"signal": -1}), far], p=0.0)[0]) < 0.15


def test_drop_speeds_up_while_climbing_and_turns_when_not(bench):
    mlea = bench("mlea", p=0.0, pace=0.2)
    first, second, third = (mlea.step(signal) for signal in (0.0, 1.0, 0.5))
    np.testing.assert_allclose(second, 1.5 * first)
    assert third @ second < 0


def generation(mlea, signal, neighbors=(), position=(0.0, 0.0)):
    for _ in range(mlea.robot.generation):
        mlea.step(signal, neighbors, position)


def archive(mlea):
    return mlea.robot.archive[: mlea.robot.archived, :3].tolist()


def test_growth_rate_is_the_share_that_beats_the_last_best(bench):
    mlea = bench("mlea")  # the paper's example: two of three
    generation(mlea, 0.0, [mlea.neighbor(1, 0, peak=1.0), mlea.neighbor(0, 1, peak=0.0)])
    generation(mlea, 0.5, [mlea.neighbor(1, 0, peak=2.0), mlea.neighbor(0, 1, peak=1.5)])
    assert mlea.robot.growth_rate == pytest.approx(2 / 3)


@pytest.mark.parametrize(("others_grow", "expected"), [(False, [[0.5, 0, 3]]), (True, [])])
def test_best_is_archived_once_growth_stops(bench, others_grow, expected):
    mlea = bench("mlea")
    for count in range(2):
        generation(mlea, 3.0, [mlea.neighbor(2, 0, peak=5.0 + others_grow * count)], position=(0.5, 0.0))
    assert archive(mlea) == expected


def news_of(mlea, x, y, signal, crowd=1.0):
    return mlea.neighbor(2, 2, -9.0, news=(x, y, signal, float(mlea.tick), crowd))


def test_archive_travels_by_radio_and_is_forgotten_without_news(bench):
    mlea = bench("mlea", memory=25)
    mlea.step(0.0, [news_of(mlea, 2, 1, 7)])
    mlea.step(1.0)
    assert archive(mlea) == [[2, 1, 7]] and mlea.robot.news[:3] == (2, 1, 7)
    for tick in range(2, 30):
        mlea.step(float(tick))
    assert archive(mlea) == []


@pytest.mark.parametrize(("between", "optima"), [(0.0, 2), (2.0, 1), (None, 2)])
def test_hill_valley_test_uses_a_reading_taken_on_the_way(bench, between, optima):
    mlea = bench("mlea")
    mlea.step(-5.0, [news_of(mlea, 2, 0, 3)], position=(1.0, 2.0))
    for _ in range(9):
        mlea.step(between or 0.0, position=(1.0, 2.0 if between is None else 0.0))
    for _ in range(3):
        generation(mlea, 1.0)
    assert len(archive(mlea)) == optima


def settled(bench, crowd, other_pits=(), seed=0, **fields):
    """A robot in a pit that has stopped growing, behind `crowd` better ones."""
    mlea = bench("mlea", seed, **{"patience": 1, "departures": 99.0} | fields)
    for pit in [(0, 0, 10, 9), *other_pits]:
        mlea.step(0.0, [news_of(mlea, *pit)], position=(0.0, 1.0))
    mlea.robot.trail[-1] = 0, 1, 0  # the lowest reading on its way
    while mlea.tick < 30:
        mlea.step(9.0, [mlea.neighbor(0.05, 0, 10.0, peak=10.0, role=KEEPING)] * crowd)
    return mlea


def test_keepers_stay_and_the_surplus_of_a_stable_subpopulation_roams(bench):
    assert settled(bench, crowd=7).robot.role == KEEPING
    assert settled(bench, crowd=8).robot.role == ROAMING
    assert settled(bench, crowd=8, beta=-1.0).robot.role == KEEPING  # never stable


def test_the_surplus_waits_for_its_turn(bench):
    # Robot 0's turn is 0.618 of a round away. A generation is 10 of the 200 ticks that a crossing takes.
    assert settled(bench, crowd=8, departures=4.2).robot.role == ROAMING
    assert settled(bench, crowd=8, departures=4.0).robot.role == KEEPING


def test_old_news_of_a_source_that_has_moved_on_is_no_second_optimum(bench):
    mlea = bench("mlea")
    mlea.tick = 100
    mlea.step(0.0, [news_of(mlea, 0, 1, 7)])
    for x in (1.5, 2.0):  # in 100 ticks it may have gone 50 steps, and a pit has 8 more: 1.74
        mlea.step(0.0, [mlea.neighbor(2, 2, news=(x, 1, 7, 0.0, 1.0))])
    assert archive(mlea) == [[0, 1, 7], [2, 1, 7]]


def test_shallow_pit_holds_fewer(bench):
    assert settled(bench, crowd=4, other_pits=[(2, 2, 20, 99)]).robot.role == ROAMING  # half as deep: 4 of 8
    assert settled(bench, crowd=3, other_pits=[(2, 2, 20, 99)]).robot.role == KEEPING


def test_overflow_runs_to_a_pit_with_room_by_its_capacity(bench):
    pits = [(2, 0, 7.5, 1), (-2, 0, 2.5, 1), (0, 2, 10, 8)]  # capacities 6 and 2, and one that is full
    robots = [settled(bench, 8, pits, seed) for seed in range(150)]
    assert {mlea.robot.role for mlea in robots} == {FLOWING}
    assert {mlea.robot.goal for mlea in robots} == {(2, 0), (-2, 0)}
    assert np.mean([mlea.step()[0] > 0 for mlea in robots for _ in range(9)][8::9]) == pytest.approx(
        0.75, abs=0.1
    )


CORNER = {
    "robots": {"count": 30, "start": {"center": [-2, -2], "size": [1, 1]}},
    "stop": "never",
    "ticks": 1500,
}


def test_roaming_finds_a_second_source_and_keepers_hold_the_first():
    world = CORNER | {"sources": [{"position": [-2, -2]}, {"position": [2, 2]}]}
    assert Simulation(world, "mlea").run().coverage == 1
    assert Simulation(world, "mlea", settings={"controller.params.trips": 0}).run().sources_found == 1


def test_roamers_stay_for_good_after_their_fruitless_trips():
    eager = {"controller.params.trips": 2, "controller.params.departures": 1}
    simulation = Simulation(CORNER | {"sources": [{"position": [-2, -2]}]}, "mlea", settings=eager)
    farthest = []
    for _ in range(40):
        simulation.step(100)
        farthest.append(np.hypot(*(simulation.positions + 2).T).max())
    assert max(farthest) > 2 and max(farthest[-5:]) < 0.5


LASTING = {"stop": "never", "ticks": 1600, "criteria.score_from": 600}


@pytest.mark.parametrize("family", ["stationary", "separate", "overlapping"])
def test_keeps_what_it_found_because_few_leave_at_once(family):
    assert run(family, "mlea", 25, settings=LASTING).tracking_share >= 0.8
    assert (
        run(family, "mlea", 25, settings=LASTING | {"controller.params.departures": 9}).tracking_share < 0.5
    )


def test_finds_a_source_that_appears_long_after_it_has_settled():
    world = CORNER | {
        "sources": [{"position": [-2, -2]}, {"position": [2, 2], "appears": 3000}],
        "ticks": 4000,
    }
    result = run(world, "mlea")
    assert (result.coverage, result.missed_sources) == (1, 0)


def test_without_its_archive_it_stores_nothing_and_still_roams():
    world = CORNER | {"sources": [{"position": [-2, -2]}, {"position": [2, 2]}]}
    simulation = Simulation(world, "mlea", settings={"controller.params.archiving": False})
    assert simulation.run().sources_found == 2 and not simulation.memory("archived").any()


def test_without_drops_only_pollination_moves_it(bench):
    assert not bench("mlea", p=0.0, drops=False).step().any()
