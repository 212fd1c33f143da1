import pytest

HEADER = (
    "import random\nimport numpy as np\nfrom swarmsim import Controller\nBEST = {}\nclass Rule(Controller):\n"
)
ACT = "    def act(self, obs, rng):\n        {}\n        return 0.01, 0.0\n"  # its statement is on line 8


def check(cli, tmp_path, statement, member="pass"):
    (tmp_path / "rule.py").write_text(f"{HEADER}    {member}\n{ACT.format(statement)}")
    return cli("check", tmp_path / "rule.py")


def test_sound_controller_passes(cli):
    code, out, _ = cli("check", "gso")
    assert code == 0
    assert {line.split()[0] for line in out.splitlines()} == {"ok"}


@pytest.mark.parametrize(
    ("statement", "member", "failure"),
    [
        ("obs.neighbors[0]", "pass", "FAIL  works with no neighbors"),
        ("[1 / n.distance for n in obs.neighbors]", "pass", "FAIL  works with all robots on one spot"),
        ("return float('inf'), 0", "pass", "FAIL  returns finite velocities"),
        ("return random.random(), 0.01", "pass", "FAIL  gives the same run"),
        ("BEST['signal'] = obs.signal", "pass", "line 8: the global 'BEST' changed"),
        ("self.seen.append(obs.signal)", "seen = []", "line 8: the class attribute 'seen' changed"),
        ("Rule.best = obs.signal", "best: float = 0.0", "line 8: the class attribute 'best' changed"),
        ("self.note(1)", "def note(self, x, log=[]): log.append(x)", "the default argument 'log' changed"),
        ("pass", "def strat(self, obs, rng): pass", "Did you mean 'start'?"),
        ("pass", "compile = True", "Did you mean 'compiled'?"),
        ("obs.neighbors[0].best", "best: float = 0.0", "unless it is declared with shared"),
        ("str({1: [], 'a': 2})", "compiled = True", "FAIL  compiles"),
    ],
)
def test_fault_is_found(cli, tmp_path, statement, member, failure):
    code, out, _ = check(cli, tmp_path, statement, member)
    assert code == 1 and failure in out


def test_plain_controller_is_told_whether_it_would_compile(cli, tmp_path):
    code, out, _ = check(cli, tmp_path, "BEST.get(1)")
    assert code == 0 and "note  would not compile" in out and "line 8: cannot compile" in out
    assert "ok    would compile" in check(cli, tmp_path, "pass").out


def test_scenario(cli, tmp_path):
    (tmp_path / "a.yaml").write_text("sources: {count: 3}\ncontroller: gso\n")
    assert "ok. Sources: 3." in cli("check", tmp_path / "a.yaml").out
    (tmp_path / "a.yaml").write_text("sources: {count: 3}\nrobots: {radius: 1}\n")
    code, _, err = cli("check", tmp_path / "a.yaml")
    assert code == 2 and "a.yaml, line 2: robots.start: has room for" in err
