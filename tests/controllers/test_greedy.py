import numpy as np
import pytest

from swarmsim import run


def test_goes_to_the_neighbor_that_reads_most(bench):
    greedy = bench("greedy")
    heard = [greedy.neighbor(0.1, 0, 2.0), greedy.neighbor(0, -2, 3.0), greedy.neighbor(1, 1, -1.0)]
    np.testing.assert_allclose(greedy.step(1.0, heard), [0, -0.03])


def test_with_none_better_it_turns_only_when_the_signal_falls(bench):
    greedy = bench("greedy")
    first, rising, falling = (
        greedy.step(signal, [greedy.neighbor(1, 0, -9.0)]) for signal in (0.0, 1.0, 0.5)
    )
    assert (first == rising).all() and (rising != falling).all()


@pytest.mark.parametrize("name", ["greedy", "gso", "jde100", "mlea"])
def test_estimates_lie_on_the_sources_and_not_on_every_robot(name):
    world = {"sources": [{"position": [-1.5, 0]}, {"position": [1.5, 0]}], "radio": {"range": 1}}
    early, late = (run(world, name, settings={"stop": "never", "ticks": ticks}) for ticks in (5, 140))
    assert early.missed_sources + early.false_estimates < 20
    assert (late.missed_sources, late.false_estimates) == (0, 0) and late.localization_error < 0.05
