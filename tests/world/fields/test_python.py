import numpy as np
import pytest

from swarmsim import SwarmsimError


@pytest.fixture
def code(tmp_path):
    def write(body, head="def field(positions, sources, tick):"):
        (tmp_path / "mine.py").write_text(f"import numpy as np\n{head}\n    {body}\n")
        return {"kind": "python", "file": str(tmp_path / "mine.py")}

    return write


def sensed(made, team=(-1, -1)):
    out = np.empty(2)
    made.field.read(made.sources, np.array([[1.0, 0], [2, 0]]), np.array(team, dtype=np.int32), out)
    return out.tolist()


def test_it_gets_the_positions_the_present_sources_and_the_tick(world, code):
    field = code("return positions[:, 0] + sources[:, 1].sum() + 100 * tick")
    made = world(field, [(0, 0.5), {"position": (0, 2), "appears": 1}])
    assert sensed(made) == [1.5, 2.5]
    made.advance()
    assert sensed(made) == [103.5, 104.5]
    assert sensed(made, team=(1, 0)) == [103, 102.5]
    assert sensed(world(code("return [7, 8]"))) == [7, 8]


@pytest.mark.parametrize(
    "body, words",
    [
        ("return positions", "line 2: tick 0: field returned the shape (2, 2)"),
        ("return np.sqrt(positions[:, 0] - 1.5)", "line 2: tick 0: field returned nan at (1, 0)"),
        ("pass", "line 2: tick 0: field returned None"),
        ("return 1 / tick", "line 3: tick 0: ZeroDivisionError"),
        ("return (", "line 3: SyntaxError"),
    ],
)
def test_faults_name_the_file_and_line(world, code, body, words):
    with pytest.raises(SwarmsimError) as error:
        sensed(world(code(body)))
    assert f"mine.py, {words}" in str(error.value)


@pytest.mark.parametrize("head, words", [("def other():", "no function 'field'"), ("def field(p):", "three")])
def test_file_without_the_function_is_refused(world, code, head, words):
    with pytest.raises(SwarmsimError, match=words):
        world(code("pass", head))
