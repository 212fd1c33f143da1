import numpy as np
import pytest
import shapely
from PIL import Image

import swarmsim
from swarmsim.base.warning import collecting
from swarmsim.engine.physics import Physics
from swarmsim.scenario import limits
from swarmsim.scenario.geometry import free_space
from swarmsim.scenario.loading import load_scenario, self_contained

ANY = {"sources": {"count": 1}}
ROOMS = np.pad(np.ones((20, 30)), 1)  # a hall, and a pocket at its left
ROOMS[:, 4] = 0


@pytest.fixture
def ros(tmp_path):
    def write(gray, more="", image="map.pgm"):
        Image.fromarray(np.array(gray, dtype=np.uint8)).save(tmp_path / "map.pgm")
        (tmp_path / "map.yaml").write_text(f"image: {image}\nresolution: 1\n{more}\n")
        return {"arena": {"map": str(tmp_path / "map.yaml")}, **ANY}

    return write


@pytest.mark.parametrize(
    "more, free",
    [
        ("", [254]),
        ("free_thresh: 0.25", [205, 254]),
        ("negate: 1", [0, 10]),
        ("mode: scale", [254]),
        ("mode: raw", [0, 10]),
    ],
)
def test_thresholds_and_modes(ros, more, free):
    values = np.array([0, 10, 100, 205, 254, 0])
    space = free_space(load_scenario(ros([values] * 2, more)).arena)
    assert sorted(set(values[shapely.intersects_xy(space, np.arange(6) + 0.5, 1)])) == free


def test_origin_with_yaw_turns_the_map_and_padding_is_cropped(ros):
    gray = np.pad([[254, 0, 0], [0, 0, 0]], 5, constant_values=205)  # its top left cell is free
    arena = load_scenario(ros(gray, "origin: [10, 20, 1.5707963267948966]", image="/robot/map.pgm")).arena
    assert free_space(arena).bounds == pytest.approx((3, 25, 4, 26), abs=1e-5)
    assert arena.bounds == pytest.approx((2, 24, 6, 29))


def test_colors_depths_and_clear_backgrounds(tmp_path):
    ink = np.array([[0, 1, 0], [0, 0, 0]], dtype=np.uint8)
    pictures = [
        np.dstack([0 * ink] * 3 + [255 * ink]),
        np.where(ink[..., None], [200, 0, 0], [180, 200, 255]).astype(np.uint8),
        (1 - ink).astype(np.uint16) * 60_000 + 1000,
        np.array([[254, 205, 254], [254] * 3], dtype=np.uint8),
    ]
    for number, picture in enumerate(pictures):
        Image.fromarray(picture).save(path := tmp_path / f"{number}.png")
        cells = load_scenario({"arena": {"map": {"image": path, "resolution": 1}}, **ANY}).arena.map.cells()
        assert cells.free.tolist() == [[1, 1, 1], [1, 0, 1]]


@pytest.mark.parametrize("radius, yaw", [(0, 0), (0, 0.7), (0.02, 0)])
def test_robots_enter_no_blocked_cell_and_pass_no_corner(plan, radius, yaw):
    rng = np.random.default_rng(0)
    free = (rng.random((20, 20)) > 0.1) & ~np.eye(20, dtype=bool)
    robots = {"count": 100, "speed": 0.25, "radius": radius}
    physics = Physics(
        load_scenario({"arena": {"map": plan(free, origin=[1, 2, yaw])}, "robots": robots, **ANY})
    )
    cells, sides = physics.scenario.arena.map.cells(), set()
    for _ in range(200):
        corner = cells.to_arena(np.round(cells.from_arena(physics.positions) + rng.normal(0, 1, (100, 2))))
        physics.advance((corner - physics.positions) * rng.choice([1, 3], (100, 1)))
        column, up = np.minimum(cells.from_arena(physics.positions), 19.5).astype(int).T
        assert free[19 - up, column].all()
        sides |= set(column + up > 19)
    assert len(sides) == 1


def test_random_starts_and_sources_keep_to_the_connected_space(plan):
    keys = {"arena": {"map": plan(ROOMS)}, "robots": {"count": 200}}
    for sources in ({"count": 50}, {"count": 50, "margin": 0.1}):
        physics = Physics(load_scenario(keys | {"sources": sources}))
        assert min(physics.positions[:, 0].min(), physics.world.sources.positions[:, 0].min()) > 0.5


def test_robots_start_in_the_building_that_holds_the_source_not_in_its_margin(plan):
    keys = {"arena": {"map": plan(np.pad(ROOMS, 10, constant_values=1))}, "sources": [{"position": [3, 2]}]}
    assert (np.abs(Physics(load_scenario(keys)).positions - (2.8, 2.1)) < (1.3, 1)).all()


def test_settings_and_recordings_keep_the_map(ros):
    scenario = load_scenario(ros(np.pad(255 * ROOMS, 3, constant_values=205), "origin: [1, 2, 0.3]"))
    kept = load_scenario(self_contained(scenario))
    assert (len(scenario.files()), kept.files()) == (2, [])
    assert free_space(kept.arena).equals_exact(free_space(scenario.arena), 1e-9)
    with collecting(quiet=True) as warnings:
        halved = load_scenario(scenario, {"arena.map.resolution": 0.5})
    assert (halved.arena.size, warnings) == (pytest.approx(np.divide(scenario.arena.size, 2)), [])


def test_faulty_maps_are_refused_with_the_cause(plan, ros, tmp_path, monkeypatch):
    def refusal(keys, **more):
        with pytest.raises(swarmsim.InputError) as error:
            load_scenario({"arena": {"map": keys}, **ANY, **more})
        return str(error.value)

    assert "lost.pgm: no such file" in refusal(ros(ROOMS, image="lost.pgm")["arena"]["map"])
    assert "map.yaml, line 3: negate" in refusal(ros(ROOMS, "negate: maybe")["arena"]["map"])
    assert "no free space" in refusal(plan(0 * ROOMS))
    assert "size of its pixels" in refusal(plan(ROOMS)["image"])
    assert "sealed pocket" in refusal(plan(ROOMS), sources=[{"position": [0.2, 1]}])
    assert "blocked or unknown cell" in refusal(plan(ROOMS), sources=[{"position": [0.45, 1]}])
    (tmp_path / "cut.pgm").write_bytes(b"P5 9 9 255 abc")
    assert "cut short" in refusal({"image": tmp_path / "cut.pgm", "resolution": 1})
    (tmp_path / "huge.pgm").write_bytes(b"P5 7000 7000 255 abc")
    assert "limit of 36,000,000" in refusal({"image": tmp_path / "huge.pgm", "resolution": 1})
    monkeypatch.setattr(limits, "MAX_MAP_EDGES", 100)
    assert "over 100 corners" in refusal(plan(np.indices((20, 20)).sum(axis=0) % 2))


def test_loaded_scenario_keeps_its_map_when_the_picture_changes(plan):
    keys = {"arena": {"map": plan(ROOMS)}, **ANY}
    before = load_scenario(keys)
    plan(ROOMS[:, ::-1])
    after = load_scenario(keys)
    for scenario, is_free in ((before, False), (load_scenario(self_contained(before)), False), (after, True)):
        assert shapely.intersects_xy(free_space(scenario.arena, 0.01), 0.45, 1) == is_free
