import numpy as np
import pytest
from PIL import Image

from swarmsim.scenario.loading import load_scenario
from swarmsim.world.world import World


@pytest.fixture
def world():
    """A world from a field's keys and a scenario's. `read` gives its signal at a list of points."""

    def make(field, sources=((0, 0),), **keys):
        listed = [source if isinstance(source, dict) else {"position": source} for source in sources]
        made = World(load_scenario({"field": field, "sources": listed, **keys}))
        made.read = lambda points: made.field.sample(made.sources, np.array(points, dtype=float))
        return made

    return make


@pytest.fixture
def plan(tmp_path):
    """The keys of a map, from an array of which cells are free, with the top row first."""

    def make(free, resolution=0.1, name="plan.png", **keys):
        Image.fromarray(255 * np.array(free, dtype=np.uint8)).save(tmp_path / name)
        return {"image": str(tmp_path / name), "resolution": resolution, **keys}

    return make
