import pytest

from swarmsim import ControllerError, InputError, Simulation

# Only robot 1 stands at x = 1. `self.count` makes the fault depend on memory that the call has changed.
AT_TICK_3 = """
count: int = 0
readings: np.ndarray = np.zeros(3)

def act(self, obs, rng):
    self.count += 1
    if self.count == 4 and obs.position[0] == 1:
        {}  # here
    return 0.0, 0.0
"""


def fault_of(world, path):
    with pytest.raises(ControllerError) as failure:
        Simulation(world, path).step(10)
    return failure.value


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("return 1 / (self.count - 4), 0.0", "ZeroDivisionError"),
        ("self.readings[self.count] = obs.neighbors[0].dx", "IndexError"),
        ("return math.nan, 0.0", "(nan, 0.0), which is not finite"),
        ("return None", "must return two numbers"),
    ],
)
def test_fault_names_file_line_robot_and_tick(world, rule, marked_line, compiled, statement, message):
    path = rule(AT_TICK_3.format(statement), compiled)
    fault = fault_of(world, path)
    assert (fault.file, fault.line, fault.robot, fault.tick) == (str(path), marked_line(path), 1, 3)
    assert f"rule.py, line {fault.line}: robot 1, tick 3: " in str(fault)
    assert message in str(fault) and fault.exit_code == 1


@pytest.mark.parametrize(
    ("value", "compiled"),
    [
        ("1.0, 2.0, 3.0", True),
        ("np.zeros(3)", True),
        *((v, False) for v in ("1.0", "'ab'", "np.zeros((2, 2))", "1j, 0")),
    ],
)
def test_wrong_shape(world, rule, marked_line, value, compiled):
    path = rule(f"def act(self, obs, rng):\n    return {value}  # here\n", compiled)
    fault = fault_of(world, path)
    assert (fault.line, fault.robot, fault.tick) == (marked_line(path), 0, 0)
    assert "must return two numbers" in str(fault)


def test_array_of_another_shape_never_overwrites_a_neighboring_field(world, rule, marked_line):
    body = """
    a: np.ndarray = np.zeros(2)
    def start(self, obs, rng):
        self.a = np.ones(9)  # here
    def act(self, obs, rng):
        return 0, 0
    """
    path = rule(body, compiled=True)
    fault = fault_of(world, path)
    assert fault.line == marked_line(path) and "takes only an array of shape (2,), not (9,)" in str(fault)


def test_random_fault_in_a_helper_is_found_where_plain_python_finds_it(world, rule, tmp_path):
    (tmp_path / "dice.py").write_text(
        "def roll(rng):\n    if rng.random() < 0.1:\n        raise ValueError('unlucky')\n"
    )
    body = "def act(self, obs, rng):\n    dice.roll(rng)\n    return 0, 0\n"
    plain, compiled = (fault_of(world, rule(body, mode, "import dice")) for mode in (False, True))
    assert str(plain) == str(compiled)
    assert (compiled.file, compiled.line) == (str(tmp_path / "dice.py"), 3)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("def act(self, obs, rng):\n    self.fresh = 1.0  # here\n    return 0, 0", "'fresh' is not a field"),
        ("def act(self, obs, rng):\n    return self.gone, 0  # here", "'gone' is not a field"),
        ("def act(self, obs, rng):\n    return obs.sginal, 0  # here", "obs has no 'sginal'"),
        ("a: float = 0\ndef act(self, obs, rng):\n    return obs.neighbors[0].a, 0  # here", "shared(...)"),
        (
            "n: int = 0\ndef act(self, obs, rng):\n    self.n += 0.5  # here\n    return 0, 0",
            "float is stored in 'n'",
        ),
        ("def act(self, obs, rng):\n    obs.neighbors[0].dx = 1.0  # here\n    return 0, 0", "only be read"),
        ("a: np.ndarray = np.zeros(2)\ndef act(self, obs, rng):\n    self.a = 1.0  # here", "shape (2,)"),
        (
            "def act(self, obs, rng):\n    return obs.position * 0.5  # here",
            "* does not work on a tuple of 2 and a number. Make a pair a Vec",
        ),
        (
            "def act(self, obs, rng):\n    return np.gradient(np.ones(2))  # here",
            "numpy.gradient is not available",
        ),
        (
            "def act(self, obs, rng):\n    v = 0\n    "
            "for n in obs.neighbors:\n        v = n.offset\n    return v  # here",
            "'v' is a whole number on one path and a Vec on another",
        ),
        (
            "def act(self, obs, rng):\n    return next(n.offset for n in obs.neighbors)  # here",
            "Write [...] for (...)",
        ),
        ("def act(self, obs, rng):\n    return np.random.normal(size=2)  # here", "must come from rng"),
        ("seen: list = []  # here\ndef act(self, obs, rng):\n    return 0, 0", "'seen' is a list"),
        ("def __init__(self):  # here\n    pass\ndef act(self, obs, rng):\n    return 0, 0", "start()"),
        (
            "def log(self):\n    open('x')  # here\ndef act(self, obs, rng):\n    return self.log()",
            "'open' is not available",
        ),
    ],
)
def test_code_that_cannot_compile_is_named(world, rule, marked_line, body, message):
    path = rule(body, compiled=True)
    fault = fault_of(world, path)
    assert (fault.line, fault.exit_code) == (marked_line(path), 2)
    assert message in str(fault) and "compiled = False" in str(fault) and len(str(fault)) < 450


@pytest.mark.parametrize(
    ("above", "message"),
    [("def broken(:  # here", "SyntaxError"), ("import no_such_thing  # here", "No module")],
)
def test_file_that_cannot_be_loaded(world, rule, marked_line, above, message):
    path = rule("", above=above)
    fault = fault_of(world, path)
    assert isinstance(fault, InputError) and fault.line == marked_line(path) and message in str(fault)


def test_file_must_hold_one_controller_or_name_it(world, rule, tmp_path):
    (tmp_path / "empty.py").write_text("")
    assert "no subclass" in str(fault_of(world, tmp_path / "empty.py"))
    assert "no act method" in str(fault_of(world, rule("")))
    act = "def act(self, obs, rng): return 0.01, 0"
    path = rule(act, above=f"class Other(Controller):\n    {act}")
    assert "several controllers" in str(fault_of(world, path))
    assert Simulation(world, f"{path}:Other").result().controller == "rule:Other"


@pytest.mark.filterwarnings("error")
def test_float32_velocity_is_taken_without_a_warning(world, rule):
    simulation = Simulation(world, rule("def act(self, obs, rng):\n    return np.float32([2**-7, 0])"))
    simulation.step()
    assert simulation.positions[0].tolist() == [2**-7, 0]
