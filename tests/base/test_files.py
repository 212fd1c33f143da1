from types import SimpleNamespace

import pytest

from swarmsim import InputError
from swarmsim.base.errors import import_extra
from swarmsim.base.files import replacing


def test_failed_write_leaves_the_old_file_and_no_other(tmp_path):
    path = tmp_path / "kept.txt"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("kept.txt", "old")]
    with replacing(path) as scratch:
        scratch.write_text("new")
    assert path.read_text() == "new"


def test_missing_extra_gives_the_line_that_installs_it():
    with pytest.raises(InputError, match=r'pip install "\.\[cluster\]"'):
        import_extra("not_installed_anywhere", "cluster", "Running on a cluster")


def test_install_line_names_the_git_url_that_it_came_from(monkeypatch):
    origin = '{"url": "file:///src/swarmsim", "vcs_info": {"vcs": "git"}}'
    installed = SimpleNamespace(read_text=lambda name: origin)
    monkeypatch.setattr("importlib.metadata.distribution", lambda name: installed)
    with pytest.raises(InputError, match=r'"swarmsim-localization\[rl\] @ git\+file:///src/swarmsim"'):
        import_extra("not_installed_anywhere", "rl", "Learning")
