"""The examples on the reference pages work, and the manual's links lead somewhere."""

import re
from pathlib import Path

import pytest

import swarmsim

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.S)


def test_readme_controller_tracks(tmp_path):
    (tmp_path / "mine.py").write_text(blocks("README.md", "python")[0])
    assert swarmsim.run("separate", tmp_path / "mine.py").tracking


def test_python_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(blocks("docs/python.md", "python")[0], names)
    assert names["result"].robots == 30 and (tmp_path / "run.png").exists()


@pytest.mark.parametrize("text", blocks("docs/scenarios.md", "yaml") + blocks("docs/robots.md", "yaml"))
def test_scenario_examples(text, tmp_path):
    (tmp_path / "example.yaml").write_text(text)
    assert swarmsim.run(tmp_path / "example.yaml", settings={"ticks": 3}).ticks == 3


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]


def test_metric_example(tmp_path):
    (tmp_path / "east.py").write_text(blocks("docs/scores.md", "python")[0])
    assert swarmsim.run("separate", "gso", metrics=tmp_path / "east.py").farthest > 1


@pytest.mark.parametrize("settings", [{}, {"field": {"kind": "python", "file": "my_field.py"}}])
def test_own_world_examples(settings, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("plan.png").write_bytes((ROOT / "scenarios/maps/office.png").read_bytes())
    Path("lab.yaml").write_text(blocks("docs/worlds.md", "yaml")[0])
    Path("my_field.py").write_text(blocks("docs/worlds.md", "python")[0])
    assert swarmsim.run("lab.yaml", "gso", settings={"ticks": 3, **settings}).distance_traveled > 0
