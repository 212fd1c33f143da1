import textwrap

import pytest

HEADER = "import math\nimport numpy as np\nfrom swarmsim import Controller, param, shared\n"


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
