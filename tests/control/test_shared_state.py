import numpy as np
import pytest

from swarmsim.base.warning import collecting

ACT = "{}\ndef act(self, obs, rng):\n    {}  # here\n    return 0.0, 0.0\n"


def warnings_of(swarm, senses):
    swarm.decide(senses, np.zeros((3, 2)))
    with collecting(quiet=True) as messages:
        swarm.warn_of_shared_state()
    return messages


@pytest.mark.parametrize(
    ("above", "member", "statement", "named"),
    [
        ("", "seen = []", "self.seen.append(obs.signal)", "class attribute 'seen'"),
        ("", "grid = np.zeros((900, 900))", "self.grid[450, 7] = 1", "class attribute 'grid'"),
        ("", "", "type(self).best = 1", "class attribute 'best'"),
        ("BEST = {'f': lambda: 0}", "", "BEST['signal'] = 1", "global 'BEST'"),
        ("best = 0", "", "global best; best = 1", "global 'best'"),
        ("class Board: best = 0", "", "Board.best = 1", "class attribute 'best'"),
        ("class Board: pass\nboard = Board()", "", "board.best = 1", "global 'board'"),
        ("import collections\nlog = collections.deque()", "", "log.append(1)", "global 'log'"),
        ("import collections\nlog = collections.defaultdict(int)", "", "log[1] += 1", "global 'log'"),
        ("dice = np.random.default_rng(1)", "", "dice.random()", "global 'dice'"),
        ("import helper", "", "helper.SEEN.add(1)", "global 'SEEN'"),
    ],
)
def test_is_named_in_every_run(
    rule, tmp_path, swarm_of, senses, marked_line, above, member, statement, named
):
    (tmp_path / "helper.py").write_text("SEEN = set()\n")
    path = rule(ACT.format(member, statement), above=above)
    first = swarm_of(path)
    (message,) = warnings_of(first, senses)
    assert f"rule.py, line {marked_line(path)}: the {named} changed" in message
    assert warnings_of(swarm_of(first.groups[0].controller.cls), senses) == [message]


def test_constant_tables_and_the_users_own_variables_raise_no_alarm(rule, swarm_of, senses):
    above = """
    import enum, functools, logging, threading
    from scipy.interpolate import RegularGridInterpolator
    GAIN, results, lock, log = 1.0, [], threading.Lock(), logging.getLogger("rule")
    MAP = RegularGridInterpolator(([0, 1], [0, 1]), np.eye(2))
    Mode = enum.Enum("Mode", "A B")
    @functools.cache
    def square(x): return x * x
    """
    member = "TURNS = [0.5, {'a': np.arange(9)[::2]}]\nown: list = []"
    statement = (
        "log.debug(lock); self.own.append((GAIN, MAP([0, 0]), square(2), self.TURNS[1]['a'], Mode(1)))"
    )
    swarm = swarm_of(rule(ACT.format(member, statement), above=above))
    swarm.decide(senses, np.zeros((3, 2)))
    swarm.groups[0].controller.cls.act.__globals__["results"].append(1)
    swarm.groups[0].controller.cls.act.__globals__["GAIN"] = 2.0
    assert warnings_of(swarm, senses) == []
