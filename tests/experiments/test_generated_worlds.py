import csv

import numpy as np
import pytest
from scipy import ndimage

from swarmsim.experiments.generated_walls import floor_plan, maze
from swarmsim.experiments.generated_worlds import KINDS, write_world
from swarmsim.scenario.loading import load_scenario


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def test_the_worlds_are_valid_and_mix_every_kind_of_field(tmp_path):
    worlds = [
        load_scenario(write_world(seed, tmp_path)) for seed in range(1_000_000, 1_000_000 + 10 * len(KINDS))
    ]
    fields = {"distance", "gaussian", "inverse_square", "plume", "diffusion", "radio", "python"}
    assert {world.field.kind for world in worlds} >= fields | {"samples", "grid", "landscape"}
    counts = [world.robots.count for world in worlds]
    assert 3 <= min(counts) < 5 and 80 < max(counts) <= 100


def test_a_seed_fixes_a_world_and_its_files(tmp_path):
    for folder in (tmp_path / "a", tmp_path / "b"):
        folder.mkdir()
        for seed in range(2 * len(KINDS)):
            write_world(seed, folder)
    first = contents(tmp_path / "a")
    assert first == contents(tmp_path / "b") and len(set(first.values())) == len(first)


@pytest.mark.parametrize("seed", range(5))
def test_a_maze_without_loops_is_a_spanning_tree(seed):
    walls, spots = maze(np.array([6.0, 4.0]), 1.0, 0.0, np.random.default_rng(seed))
    picture = np.ones((11, 7), dtype=bool)  # cells at even places, and what lies between them at odd ones
    picture[1::2, 1::2] = False
    for (x0, y0), (x1, y1) in walls:
        picture[round(x0 + x1) + 5, round(y0 + y1) + 3] = False
    assert len(spots) == 24 and len(walls) == 5 * 4 + 6 * 3 - 23 and ndimage.label(picture)[1] == 1


def test_every_room_of_a_floor_plan_can_be_reached():
    for seed in range(100):
        image, spots = floor_plan(np.array([8.0, 6.0]), 0.05, np.random.default_rng(seed))
        columns, rows = (spots / 0.05).astype(int).T
        assert ndimage.label(image)[1] == 1 and image[::-1][rows, columns].all()


def test_the_challenge_runs_generated_worlds_and_keeps_their_files(cli, tmp_path):
    arguments = ["challenge", "--generated", "2", "--seed", str(KINDS.index("measured")), "--jobs", "1"]
    for _ in range(2):  # the second resumes, though the worlds are written to another place
        result = cli(*arguments, "--controller", "random-walk", "--out", str(tmp_path / "out"))
        assert result.code == 0, result.err
    with open(tmp_path / "out" / "runs.csv", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [row["scenario"] for row in rows] == ["measured-8", "python-9"]
    assert load_scenario(tmp_path / "out" / rows[1]["scenario_file"]).field.kind == "python"
    assert "--generated" in cli("challenge", "--generated", "0").err
