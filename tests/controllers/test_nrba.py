import math

import numpy as np
import pytest

import swarmsim

AWAY, LOCAL, RANDOM = 0, 1, 2
RADIUS = math.hypot(6, 6) / 2 / 3  # eqs. 8 and 9, with q = 9


def candidates(nrba, heard, ticks=900):
    """Each flight's candidates. The signal never rises, so every tick begins a flight."""
    flights = {AWAY: [], LOCAL: [], RANDOM: []}
    for _ in range(ticks):
        move = nrba.step(neighbors=heard)
        flights[nrba.robot.flight].append(move)
    return {flight: np.array(moves) for flight, moves in flights.items()}


def test_an_iteration_flies_away_from_the_niche_s_best_then_around_it_then_at_random(bench):
    nrba = bench("nrba", daring=0)
    flights = candidates(nrba, [nrba.neighbor(1, 0, best=(1.0, 0.0), fitness=5)])
    assert [len(moves) for moves in flights.values()] == [300, 300, 300]
    assert (flights[AWAY][:, 0] < 0).all() and not flights[AWAY][:, 1].any()
    assert (np.diff(flights[AWAY][:3, 0]) < 0).all()  # the velocity builds up
    assert np.abs(flights[LOCAL] - [1, 0]).max() == pytest.approx(4 * 0.03, rel=0.02)
    assert np.abs(flights[RANDOM]).max() == pytest.approx(RADIUS, rel=0.02)


def test_a_better_bat_beyond_the_niche_radius_is_ignored(bench):
    nrba = bench("nrba")
    flights = candidates(nrba, [nrba.neighbor(1, 0, best=(1.01 * RADIUS, 0.0), fitness=5)], 60)
    assert len(flights[AWAY]) == 0 and np.abs(flights[LOCAL]).max() <= 4 * 0.03


def test_a_success_lowers_the_loudness_and_raises_the_pulse_rate(bench):
    nrba = bench("nrba")
    for signal, x in [(0, 0), (3, 1), (2, 2), (1, 2)]:
        nrba.step(signal, position=(x, 0))
    robot = nrba.robot
    assert (robot.best, robot.fitness, robot.loudness) == ((1, 0), 3, 0.9)
    assert robot.pulse_rate == pytest.approx(robot.top_pulse_rate * (1 - math.exp(-0.9 * 2)))


def test_a_silent_bat_accepts_nothing_and_a_fast_pulse_skips_the_local_search(bench):
    nrba = bench("nrba", loudness=0.0, pulse_rate=1.0, memory=99)
    for signal in (0, 3, 2, 1):
        nrba.step(signal)
        assert nrba.robot.flight == RANDOM
    assert nrba.robot.fitness == 0


def test_an_old_best_is_forgotten(bench):
    nrba = bench("nrba")
    nrba.step(9)
    for _ in range(9):
        nrba.step(1, position=(1, 1))
    assert (nrba.robot.best, nrba.robot.fitness) == ((1, 1), 1)


def test_a_flight_is_broken_off_when_the_signal_falls_unless_it_is_daring(bench):
    for daring, flight in [(0, LOCAL), (1, AWAY)]:
        nrba = bench("nrba", daring=daring)
        for signal in (0, -1):
            nrba.step(signal, [nrba.neighbor(1, 0, best=(1.0, 0.0), fitness=5)])
        assert nrba.robot.flight == flight


@pytest.mark.parametrize("family", ["stationary", "separate", "overlapping"])
def test_it_tracks_two_sources(family):
    assert all(swarmsim.run(family, "nrba", robots).tracking for robots in (25, 50, 100))
