import numpy as np
import pytest
import shapely

from swarmsim import InputError
from swarmsim.base.warning import collecting
from swarmsim.scenario.arena import Arena
from swarmsim.world.fields.puffs import BORN, MASS, concentration, picture
from swarmsim.world.walls import index_walls
from swarmsim.world.wind import potential_flow

ROOM = [[-2, -2], [2, -2], [2, 0], [0.5, 0.3], [0, 2], [-2, 2]]


@pytest.mark.parametrize("spread", [(3, 3), (3, 0), (0, 0), (50, 0.1)])
def test_sum_by_cells_is_the_plain_sum(spread):
    rng = np.random.default_rng(0)
    puffs = np.column_stack([rng.normal(0, 2, (80, 2)), rng.uniform(0.001, 0.5, (80, 2)), np.zeros((80, 2))])
    points, out = rng.uniform(-1, 1, (300, 2)) * spread, np.empty(300)
    concentration(None, puffs, points, np.full(300, -1, dtype=np.int32), out)
    squares = ((points[:, None] - puffs[:, :2]) ** 2).sum(axis=2) / puffs[:, 2]
    plain = (squares < 25) * np.exp(-squares / 2) @ (puffs[:, 3] / (2 * np.pi * puffs[:, 2]))
    assert out == pytest.approx(plain, rel=1e-12)


def test_mass_is_conserved_where_the_wind_drives_puffs_into_walls(world):
    wind = {"samples": [[x, y, 0.05, 0.03] for x in (-3, 3) for y in (-3, 3)]}
    field = {"kind": "plume", "walls": True, "wind": wind, "lifetime": 600, "turbulence": 0.05}
    made = world(field, [{"position": (-2, 0), "strength": 3}], arena={"outline": ROOM})
    before, now = made.field.puffs.copy(), made.field.puffs[:, BORN].max()
    assert before[:, MASS].sum() == pytest.approx(3 * 600, rel=0.2)
    for _ in range(200):
        made.advance()
    after = made.field.puffs
    assert after[after[:, BORN] <= now, MASS].sum() == before[before[:, BORN] > 200, MASS].sum()
    assert shapely.contains_xy(shapely.Polygon(ROOM), after[:, :2]).all()
    assert (after[:, 1] > 1.7).mean() > 0.6  # they slid up the slanted wall


def test_puffs_count_only_in_line_of_sight_in_readings_and_pictures(world):
    field = {"kind": "plume", "walls": True, "wind": [0, 0.02], "puff_size": 0.3}
    arena = {"obstacles": [[[0.1, -3], [0.1, 3]]]}
    made = world(field, arena=arena)
    x = y = np.linspace(-1, 1, 30)
    read = made.read(np.dstack(np.meshgrid(x, y)).reshape(-1, 2)).reshape(30, 30)
    assert not read[:, x > 0.1].any()
    assert read[20, x < 0.1].all()
    drawn = picture(index_walls(Arena(**arena)), made.field.puffs[:, :4], x, y)
    assert np.abs(drawn - read)[:, np.abs(x - 0.1) > 0.1].max() < 0.02 * read.max()


def test_wind_flows_around_a_cylinder_as_theory_has_it():
    rim = 0.5 * np.exp(2j * np.pi * np.arange(64) / 64)
    flow = potential_flow(Arena(obstacles=[np.column_stack([rim.real, rim.imag]).tolist()]), (1, 2))
    z = np.outer([0.7, 1.5, 2.9], np.exp(1j * np.arange(6))).ravel()
    expected = (1 + 2j) - (1 - 2j) * 0.25 / z.conj() ** 2
    found = flow.at(np.column_stack([z.real, z.imag]), (1, 2)) @ (1, 1j)
    assert np.abs(found - expected).max() < 0.05 * abs(1 + 2j)


def test_wind_file_is_cut_at_a_height_and_read_in_meters_a_second(world, tmp_path):
    rows = [f"{z},{x / 10},0,{x},{y},{z}" for x in (-3, 0, 3) for y in (-3, 0, 3) for z in (0, 1, 2)]
    header = '"U:0","U:1","U:2","Points:0","Points:1","Points:2"'
    (tmp_path / "wind.csv").write_text("\n".join([header, *rows]))
    made = world({"kind": "plume", "wind": {"file": tmp_path / "wind.csv", "height": 1.9}}, tick_seconds=0.1)
    assert made.field.wind_at(np.array([[1.0, 1.0], [-2, 0]])).ravel() == pytest.approx(
        [0.2, 0.01, 0.2, -0.02]
    )


def test_sealed_room_has_no_wind_and_says_so(world):
    walls = [[a, b] for a, b in zip(ROOM, ROOM[1:] + ROOM[:1])]
    with collecting(quiet=True) as warnings:
        made = world({"kind": "plume", "walls": True, "lifetime": 10}, arena={"obstacles": walls})
    assert "no wind reaches" in warnings[0]
    assert not made.field.wind_at(np.zeros((1, 2))).any()


def test_closed_building_is_vented_at_its_ends(world, plan):
    free = np.pad(np.ones((40, 80)), 1)
    free[0, 60] = 1  # a chink is no opening
    free[:21, 41] = 0  # all the air passes the half that is left
    made = world({"kind": "plume", "walls": True}, [(1, 3)], arena={"map": plan(free)})
    y = np.arange(0.125, 4.1, 0.05)
    flows = [made.field.wind_at(np.column_stack([0 * y + x, y]))[:, 0].sum() * 0.05 for x in (1, 4.15, 7)]
    assert flows == pytest.approx([flows[0]] * 3, rel=0.03)
    assert 0.7 * 0.02 * 4 < flows[0] < 0.02 * 4
    x = made.field.puffs[:, 0]
    assert 0 < (x > 7.7).sum() < 2 * ((x > 6) & (x < 6.4)).sum()  # they leave, and do not pile up


def test_plume_that_would_take_long_to_draw_out_is_refused(world):
    with pytest.raises(InputError, match="Lower lifetime"):
        world({"kind": "plume", "walls": True, "wind": [1e-4, 0]})
