import textwrap

import numpy as np
import pytest

from swarmsim.control.loading import load_controller
from swarmsim.control.senses import Senses
from swarmsim.control.swarm import Group, Swarm

HEADER = "import math\nimport numpy as np\nfrom swarmsim import Controller, Vec, estimate, param, shared\n"


@pytest.fixture
def rule(tmp_path):
    """Write a controller's file from the body of its class, and what stands above the class."""

    def write(body, compiled=False, above="", name="rule.py"):
        body = textwrap.indent(textwrap.dedent(body), "    ")
        path = tmp_path / name
        path.write_text(
            f"{HEADER}{textwrap.dedent(above)}\nclass Rule(Controller):\n    compiled = {compiled}\n{body}"
        )
        return path

    return write


@pytest.fixture
def marked_line():
    """The number of the line of a file that ends in `# here`."""
    return lambda path: next(
        n for n, line in enumerate(path.read_text().splitlines(), 1) if line.endswith("# here")
    )


@pytest.fixture
def world():
    return {"sources": [{"position": [2, 2]}], "robots": {"start": {"positions": [[0, 0], [1, 0], [0, 2]]}}}


@pytest.fixture
def senses():
    """Three robots at (0, 0), (3, 4) and (0, -1). Each hears the other two, the nearer first."""
    position = np.array([[0.0, 0.0], [3.0, 4.0], [0.0, -1.0]])
    same = {
        "max_speed": 0.5,
        "radio_range": 9.0,
        "radius": 0.0,
        "bounds": (-9.0, -9.0, 9.0, 9.0),
        "blocked": False,
    }
    same |= {
        "wall": (0.0, 0.0, np.inf),
        "wind": (0.0, 0.0),
        "group": 0,
        "heading": 0.0,
        "max_turn": 0.0,
        "beams": (),
    }
    readings = {name: np.array([value] * 3) for name, value in same.items()}
    return Senses(
        tick=0,
        readings=readings | {"position": position, "signal": np.array([1.0, 2.0, 4.0]), "id": np.arange(3)},
        working=np.ones(3, dtype=bool),
        place=position,
        frame=np.empty((0, 2)),
        first=np.array([0, 2, 4]),
        count=np.array([2, 2, 2]),
        links=np.array([2, 1, 0, 2, 0, 1], dtype=np.int32),
    )


@pytest.fixture
def swarm_of():
    """A swarm of three, to drive with `senses`."""

    def make(controller, **parameters):
        return Swarm(
            [Group(load_controller(controller), parameters, 3)], np.random.Generator(np.random.SFC64(1))
        )

    return make
