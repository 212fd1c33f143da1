import shutil

import pytest

from swarmsim import InputError
from swarmsim.experiments.analysis.samples import label
from swarmsim.experiments.batch.design import design


@pytest.fixture
def swept(project):
    shutil.copy("rule.py", "other_rule.py")
    controllers = ["rule.py", "other_rule.py", "random-walk"]
    return lambda sweep, settings=None: design("world.yaml", controllers, None, sweep, settings, 1)


@pytest.mark.parametrize("name", ["other_rule", "other-rule", "other_rule.py"])
def test_a_sweep_may_name_its_controller(swept, name):
    cells = swept({f"controller.params.{name}.spread": [2, 3]}, {"controller.params.rule.spread": 5})
    assert [cell.scenario.controller.params for cell in cells] == [{"spread": s} for s in (5, 2, 3)] + [{}]
    assert label(cells[1].labels).endswith("other_rule, 5 robots, spread=2")
    assert not any("applies to" in text for text in cells[0].warnings)


def test_a_sweep_says_whom_it_applied_to(swept, capsys):
    cells = swept({"controller.params.spread": [2, 3]})
    assert len(cells) == 5
    (text,) = [text for text in cells[0].warnings if "applies to" in text]
    assert "rule and other_rule" in text and "write controller.params.rule.spread" in text
    design("world.yaml", ["rule.py", "random-walk"], None, {"controller.params.spread": [2]}, None, 1)
    assert "controller.params.spread applies to rule only." in capsys.readouterr().err


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (["rul.spread"], "no controller 'rul'. Did you mean 'rule'"),
        (["random-walk.spread"], "random-walk has no parameter 'spread'"),
        (["spread", "rule.spread"], "another key gives rule this value too"),
    ],
)
def test_a_sweep_that_fits_no_controller_is_refused(swept, keys, words):
    with pytest.raises(InputError, match=words):
        swept({f"controller.params.{key}": [1] for key in keys})
