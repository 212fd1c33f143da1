import itertools

import numpy as np
import pytest

from swarmsim import Simulation, run

BIG, SMALL, RESTARTING = 0, 1, 2
MEMBERS = np.array([[1.0, 0.2], [0.3, 1.1], [0.7, -0.6]])


def donors(jde, members=MEMBERS):
    return [
        jde.neighbor(*place, member=tuple(place), fitness=1.0 + rank) for rank, place in enumerate(members)
    ]


def first_trials(bench, members=MEMBERS, count=300, **fields):
    """The waypoints of new robots at the origin, where the velocity is the waypoint."""
    robots = [bench("jde100", seed, **{"draws": 1, "tau": 0.0} | fields) for seed in range(count)]
    return np.array([jde.step(neighbors=donors(jde, members)) for jde in robots])


def as_set(points):
    return set(map(tuple, np.round(points, 9).tolist()))


def test_trials_are_de_rand_1_with_binomial_crossover(bench):
    mutants = [a + 0.5 * (b - c) for a, b, c in itertools.permutations(MEMBERS)]
    assert as_set(first_trials(bench, trial_cr=1.0)) == as_set(mutants)
    assert as_set(first_trials(bench, trial_cr=0.0)) == as_set(
        np.multiply(mutants, [[[1, 0]], [[0, 1]]]).reshape(-1, 2)
    )


def test_trial_is_reflected_at_the_bounds(bench):
    trials = first_trials(bench, np.array([[2.9, 0], [2.9, 0], [1.9, 0]]), trial_cr=1.0)
    assert set(trials[:, 0].round(9)) == {1.9, 2.4, 2.6}  # 3.4 comes back as 2.6


def test_trials_that_lead_away_from_the_best_are_drawn_again(bench):
    def share_toward_best(draws):
        trials = first_trials(bench, draws=draws)
        return (trials @ MEMBERS[2] > 0.7 * np.hypot(*trials.T) * np.hypot(*MEMBERS[2])).mean()

    assert share_toward_best(1) < 0.6 and share_toward_best(6) > 0.9


def test_f_and_cr_are_redrawn_one_time_in_ten_within_their_ranges(bench):
    robots = [bench("jde100", seed, draws=1) for seed in range(1500)]
    for jde in robots:
        jde.step(neighbors=donors(jde))
    for name, first, low, high in [("trial_f", 0.5, 0.15, 1.25), ("trial_cr", 0.9, 0, 1.1)]:
        values = np.array([getattr(jde.robot, name) for jde in robots])
        assert (values != first).mean() == pytest.approx(0.1, abs=0.025)
        assert low <= values.min() < low + 0.05 and high - 0.05 < values.max() <= high


@pytest.mark.parametrize(("reading", "wins"), [(-1.0, False), (0.0, True), (0.5, True)])
def test_trial_that_is_no_worse_replaces_its_parent_and_keeps_its_f_and_cr(bench, reading, wins):
    jde = bench("jde100", tau=1.0)
    jde.step(0.0, donors(jde))
    tried = jde.robot.trial_f, jde.robot.trial_cr
    jde.step(reading, donors(jde), position=(0.03, 0.0))  # on the way, far from the waypoint
    assert jde.robot.member == ((0.03, 0) if wins else (0, 0))
    assert (jde.robot.f, jde.robot.cr) == (tried if wins else (0.5, 0.9))


def test_leader_plays_the_small_population_close_to_the_best(bench):
    for seed in range(20):
        leader, follower = bench("jde100", seed), bench("jde100", seed)
        assert 0 < np.hypot(*leader.step(9.0, donors(leader))) < 0.15
        follower.step(0.0, donors(follower))
        assert (leader.robot.role, follower.robot.role) == (SMALL, BIG)


def test_small_population_is_the_leaders_own_earlier_places(bench):
    def mean_trial(seed):
        jde = bench("jde100", seed, trial_ticks=1, draws=1, trial_cr=1.0, tau=0.0)
        return [jde.step(signal=x, position=(x, 0.0)) for x in (0.0, 0.1, 0.2, 0.3, 0.4)][-1]

    np.testing.assert_allclose(
        np.mean([mean_trial(seed) for seed in range(300)], axis=0), [0.25, 0], atol=0.03
    )


def test_memory_ages(bench):
    jde = bench("jde100", memory=5)
    jde.step(1.0)
    fitness = []
    for _ in range(6):
        jde.step(0.0, position=(1.0, 0.0))
        fitness.append(jde.robot.fitness)
    assert fitness == [1, 1, 1, 1, 1, 0]


@pytest.mark.parametrize(
    ("spread", "best", "restarts"), [(0.001, False, True), (0.001, True, False), (0.3, False, False)]
)
def test_collapsed_neighborhood_restarts_its_surplus_and_keeps_its_best(bench, spread, best, restarts):
    jde = bench("jde100", patience=5, restart_share=1.0)
    crowd = donors(jde, spread * np.mgrid[0:3, 0:4].reshape(2, -1).T)
    for tick in range(6):
        jde.step(100 * best + 0.01 * tick, crowd)
    assert (jde.robot.role == RESTARTING) == restarts


def test_stagnant_member_restarts(bench):
    jde = bench("jde100", patience=5)
    roles = []
    for _ in range(7):
        jde.step(0.0)
        roles.append(jde.robot.role)
    assert roles == [SMALL] * 6 + [RESTARTING]


def test_restarts_find_a_second_source():
    world = {
        "sources": [{"position": [-2, -2]}, {"position": [2, 2]}],
        "robots": {"start": {"center": [-2, -2], "size": [1, 1]}},
    }
    assert Simulation(world, "jde100", settings={"ticks": 1500}).run().sources_found == 2
    assert Simulation(world, "jde100", settings={"controller.params.patience": 9999}).run().sources_found == 1


def test_keeps_what_it_found_because_a_collapse_restarts_few():
    lasting = {"stop": "never", "ticks": 1600, "criteria.score_from": 600}
    assert run("stationary", "jde100", settings=lasting).tracking_share >= 0.8
    assert (
        run("stationary", "jde100", settings=lasting | {"controller.params.restart_share": 1}).tracking_share
        < 0.5
    )
