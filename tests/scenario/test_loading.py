import json
import math
from pathlib import Path

import jsonschema
import pytest
import yaml

from swarmsim import InputError, Simulation
from swarmsim.base.warning import collecting
from swarmsim.control.loading import bundled_controllers
from swarmsim.scenario.loading import bundled_scenarios, load_scenario, self_contained
from swarmsim.scenario.schema import json_schema
from swarmsim.scenario.settings import parse_setting, parse_sweep

SOURCE = "sources: [{position: [1, 0]}]\n"
GOOD = "description: Étang à l'est\nsources:\n  - path: {kind: circle}\nrobots:\n  speed: 0.03\n"
LAUGHS = "a0: &a0 [1, 1, 1, 1, 1, 1, 1, 1]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 8)}]\n" for n in range(1, 12)
)


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, text, encoding="utf-8"):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_bytes(text.encode(encoding))
    return name


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((GOOD, encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        (GOOD.replace("\n", "\r\n"), "utf-8"),
        (GOOD.replace("\n", "\r"), "utf-8"),
        (GOOD.replace("0.03", "3e-2"), "utf-8"),
        (GOOD.replace("0.03", "'0.03'") + "version: '1'\n", "utf-8"),
        (GOOD.replace("robots", "Robots").replace("speed", "SPEED").replace("circle", "Circle"), "utf-8"),
        (GOOD.replace("  ", "\u00a0\u00a0"), "utf-8"),
        (f"---\n# A title\n\n{GOOD}\n\nradio:\n---\n", "utf-8"),
        (GOOD.replace("speed: 0.03", "<<: {speed: 0.03}"), "utf-8"),
    ],
)
def test_same_scenario_however_it_is_saved(text, encoding):
    scenario = load_scenario(write("mes données/a.yaml", text, encoding))
    assert scenario == load_scenario(write("a.yaml", GOOD))
    assert (scenario.description, scenario.robots.speed) == ("Étang à l'est", 0.03)


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ("", 1, "the file is empty"),
        ("# only a comment\n", 1, "the file is empty"),
        ("- 1\n", 1, "not a scenario"),
        (SOURCE + "robots:\n  sped: 1\n", 3, "robots.sped: unknown key. Did you mean 'speed'?"),
        ("sources:\n  - path:\n      kind: circle\n      radios: 1\n", 4, "Did you mean 'radius'?"),
        ("sources: {cont: 3, count: 1}\n", 1, "sources.cont: unknown key. Did you mean 'count'?"),
        (SOURCE + "field: {kind: gausian}\n", 2, "Did you mean 'gaussian'?"),
        ("sources:\n  - path: {radius: 1}\n", 2, "Choose from: circle, waypoints, track, wander"),
        (SOURCE + "field: {wind: [1, 0]}\n", 2, "It needs kind: plume"),
        (SOURCE + "controller: {name: gso, rho: 1}\n", 2, "params: {rho: ...}"),
        (SOURCE + "arena: {obstacles: [[0, 1], [1, 1]]}\n", 2, "arena.obstacles: is a list of polygons"),
        (SOURCE + "extends: mine.py\n", 2, "is a controller"),
        (SOURCE + "stop: nevr\n", 2, "Did you mean 'never'?"),
        (SOURCE + "seed: 1\nSeed: 2\n", 3, "'seed' is given twice (also on line 2)"),
        (SOURCE + "robots:\n\tcount: 3\n", 3, "tabs"),
        (SOURCE + "robots: {count: 3\nseed: 1\n", 3, "not valid YAML"),
        (SOURCE + "robots: {count:3}\n", 2, "space after the colon"),
        (SOURCE + "robots:\n  speed: .nan\n", 3, "finite number"),
        (SOURCE + "robots:\n  speed: NaN\n", 3, "finite number"),
        (SOURCE + "robots:\n  speed: 0,03\n", 3, "decimals with a point"),
        (SOURCE + "robots: {speed: 1,5}\n", 2, "decimals with a point"),
        (SOURCE + "robots: {count: true}\n", 2, "should be a number"),
        (SOURCE + "robots: {count: 2.5}\n", 2, "whole number"),
        (SOURCE + "robots: {count: 1e12}\n", 2, "at most 5,000,000"),
        (SOURCE + "ticks: 1.000\n", 2, "could mark thousands"),
        (SOURCE + "robots: {count: 2.500}\n", 2, "as in 2500"),
        (SOURCE + 'extends: "C:\\Users\\a.yaml"\n', 2, "single quotes"),
        (SOURCE + 'field: {kind: grid, file: "data\\new.csv"}\n', 2, "single quotes"),
        (SOURCE + "ticks: 1e15\n", 2, "at most 100,000,000"),
        (SOURCE + "arena:\n  size: [6, -1]\n", 3, "arena.size.1: should be"),
        (SOURCE + "seed: \x07\n", 2, "control character"),
        (SOURCE + "---\nseed: 1\n", 3, "second document"),
        (SOURCE + "version: 2\n", 2, "Upgrade swarmsim"),
        (SOURCE + "seed: !!python/object/apply:os.getpid []\n", 2, "tags"),
        (SOURCE + "a: " + "[" * 40 + "]" * 40, 2, "nested more than 32"),
        (SOURCE + "a: " + "[" * 5000 + "]" * 5000, 2, "nest"),
        (SOURCE + "a: &a [*a]\n", 2, "no finished &a"),
        (LAUGHS, 7, "with aliases expanded"),
        ("seed: 1\nsources: []\n", 2, "there are none"),
        ("sources:\n  - position: [0, 0]\n  - position: [4, 0]\n", 3, "(4, 0) is outside the arena"),
        ("sources:\n  - path: {kind: circle, center: [2.5, 0]}\n", 2, "outside the arena"),
        ("sources:\n  - {strength: 2}\n", 2, "either 'position' or 'path'"),
        (SOURCE + "arena: {obstacles: [[[0, -1], [2, -1], [1, 1]]]}\n", 1, "inside a wall"),
        (
            SOURCE + "arena:\n  obstacles:\n    - [[0, 1], [1, 2], [1, 1], [0, 2]]\n",
            4,
            "itself at (0.5, 1.5)",
        ),
        (SOURCE + "robots:\n  count: 3\n  start: {positions: [[0, 0]]}\n", 4, "1 places for 3 robots"),
        (
            SOURCE + "robots:\n  radius: 0.2\n  start: {positions: [[0, 0], [0.3, 0]]}\n",
            4,
            "overlaps robot 0",
        ),
        (SOURCE + "robots:\n  start: {center: [9, 9], size: [1, 1]}\n", 3, "outside the arena"),
        (SOURCE + "controller: gos\n", 2, "Did you mean 'gso'?"),
        (SOURCE + "controller:\n  name: gso\n  params: {roh: 1}\n", 4, "Did you mean 'rho'?"),
        (SOURCE + "controller:\n  name: gso\n  params: {rho: 2}\n", 4, "from 0 to 1"),
        (SOURCE + "controller:\n  name: gso\n  params: {probe: 2}\n", 4, "true or false"),
        ("sources:\n  - path: {kind: track, file: gone.csv}\n", 2, "gone.csv: no such file"),
        ("seed: 1\nextends: stationery\n", 2, "Did you mean 'stationary'?"),
        ("seed: 1\nextends: bad.yaml\n", 2, "loop (bad.yaml -> bad.yaml)"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_fault_is_named_with_its_line(text, line, message):
    with pytest.raises(InputError) as refusal:
        Simulation(write("bad.yaml", text))
    assert str(refusal.value).startswith(f"bad.yaml, line {line}: ")
    assert message in str(refusal.value)


def test_path_may_cross_an_obstacle_but_not_leave_the_outline():
    circle = "sources: [{path: {kind: circle, center: [1, 0], radius: 1}}]\n"
    assert load_scenario(
        write("a.yaml", circle + "arena: {obstacles: [[[0, -1], [0.2, -1], [0.2, 1], [0, 1]]]}")
    )
    with pytest.raises(InputError, match=r"line 1: sources\.0\.path: is outside the arena's outline"):
        load_scenario(write("a.yaml", circle + "arena: {outline: [[0.1, -3], [3, -3], [3, 3], [0.1, 3]]}"))


def test_names_keep_their_digits():
    scenario = load_scenario(write("a.yaml", SOURCE + "name: 007\ndescription: 1.10\nradio: {range: 1.000}"))
    assert (scenario.name, scenario.description, scenario.radio.range) == ("007", "1.10", 1)
    assert parse_setting("name=007") == ("name", "007")
    assert parse_sweep("controller.params.count=1.000,2") == ("controller.params.count", [1, 2])


def test_file_that_is_no_scenario_is_refused():
    Path("huge.yaml").write_bytes(b"#" * 10_000_001)
    Path("picture.yaml").write_bytes(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)))
    for name, message in {
        "huge.yaml": "limit",
        "picture.yaml": "not a text",
        ".": "folder",
        "x.yaml": "no such",
    }.items():
        with pytest.raises(InputError, match=message):
            load_scenario(name)


def test_extends_merges_sections_and_keeps_each_files_folder():
    write("base/track.csv", "t,x,y\n0,1,1\n")
    write(
        "base/base.yaml",
        "sources: [{path: {kind: track, file: Track.CSV}}]\nradio: {range: 1, loss: 0.5}\n"
        "field: {kind: gaussian, width: 2}\ncontroller: {name: gso, params: {rho: 0.1}}\n",
    )
    child = "extends: base\\base.yaml\nradio: {range: 2}\nfield: {kind: distance}\ncontroller: mlea\n"
    scenario = load_scenario(write("child.yaml", child))
    assert (scenario.name, scenario.radio.range, scenario.radio.loss) == ("child", 2, 0.5)
    assert (scenario.field.kind, scenario.controller.params) == ("distance", {})
    assert scenario.files()[0].samefile("base/track.csv")
    assert load_scenario(self_contained(scenario)).sources[0].path.samples == [(0, 1, 1)]


def test_fault_in_an_extended_file_is_named_there():
    write("base.yaml", SOURCE + "radio: {loss: 2}\n")
    with pytest.raises(InputError, match=r"^base\.yaml, line 2: radio\.loss: should be at most 1"):
        load_scenario(write("child.yaml", "extends: base.yaml\nradio: {range: 1}\n"))


def test_settings():
    texts = [
        "Radio.Range=2e-1",
        "sources.0.path.radius=2",
        "radio.max_neighbors=null",
        "field.width=3",
        "field.kind=gaussian",
    ]
    scenario = load_scenario(load_scenario(write("a.yaml", GOOD)), dict(map(parse_setting, texts)))
    assert (scenario.radio.range, scenario.radio.max_neighbors) == (0.2, None)
    assert (scenario.sources[0].path.radius, scenario.field.width) == (2, 3)
    assert parse_sweep("arena.size=[6,6],[8, 8]") == ("arena.size", [[6, 6], [8, 8]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("radio.rang=1", "setting radio.rang=1: radio.rang: unknown key. Did you mean 'range'?"),
        ("radio", "Write KEY=VALUE"),
        ("sources.5.strength=1", "sources is a list of 1"),
        ("robots.speed.x=1", "robots.speed is a single value"),
    ],
)
def test_bad_setting(text, message):
    with pytest.raises(InputError) as refusal:
        load_scenario(write("a.yaml", GOOD), dict([parse_setting(text)]))
    assert message in str(refusal.value)


def test_parameters_belong_to_the_controller_that_the_scenario_names():
    write("a.yaml", SOURCE + "controller: {name: GSO, params: {Rho: 0.25}}\n")
    assert Simulation("a.yaml", "gso").memory("rho")[0] == 0.25
    assert Simulation("a.yaml", "climber", settings={"controller.params.spread": 2}).memory("spread")[0] == 2


def test_parameters_stay_when_the_scenarios_own_file_is_named_again():
    write("own/rule.py", bundled_controllers()["climber"].read_text())
    write("own/a.yaml", SOURCE + "controller: {name: rule.py, params: {spread: 0.1}}\n")
    assert Simulation("own/a.yaml", "own/rule.py").memory("spread")[0] == 0.1
    assert Simulation("own/a.yaml", "climber").memory("spread")[0] == 1


def test_published_json_schema_is_current_and_fits_the_bundled_scenarios():
    published = json.loads((Path(__file__).parents[2] / "docs/scenario.schema.json").read_text())
    assert published["properties"].keys() == json_schema()["properties"].keys(), "run: make schema"
    for name, section in json_schema()["$defs"].items():
        assert published["$defs"][name]["properties"].keys() == section["properties"].keys(), (
            "run: make schema"
        )
    validator = jsonschema.Draft202012Validator(published)
    for name, path in bundled_scenarios().items():
        validator.validate(yaml.safe_load(path.read_text()))
        validator.validate(load_scenario(name).to_dict())
    for bad in ({"robots": {"sped": 1}}, {"robots": {"count": 0}}, {"radio": {"loss": 2}}):
        assert not validator.is_valid(bad)


def test_version_1_scenario_opens_whole():
    simulation = Simulation(Path(__file__).parents[1] / "fixtures/scenario-v1/scenario.yaml")
    result = simulation.run()
    assert (result.controller, result.robots, result.seed, result.ticks) == ("gso", 12, 7, 50)
    expected = [-1.5, 0, 1 + math.cos(0.5), math.sin(0.5), 1.5, 2, 1.5, -2]
    assert simulation.sources.ravel().tolist() == pytest.approx(expected)
    assert simulation.memory("rho")[0] == 0.3


@pytest.mark.parametrize("encoding, doubts", [("cp1251", 1), ("utf-8", 0), ("utf-16", 0)])
def test_guessed_letters_are_warned_of_and_a_markdown_fence_is_skipped(tmp_path, encoding, doubts):
    (tmp_path / "a.yaml").write_text("```yaml\nname: Цех\nsources: {count: 2}\n```\n", encoding=encoding)
    with collecting(quiet=True) as warnings:
        assert load_scenario(tmp_path / "a.yaml").source_count == 2
    assert ["line 2: the file is not UTF-8" in warning for warning in warnings] == [True] * doubts


def test_setting_the_heading_keeps_listed_starts():
    keys = {"sources": {"count": 1}, "robots": {"start": {"positions": [[1, 2]]}}}
    assert load_scenario(keys, {"robots.start.heading": 1}).robots.start.positions == [(1, 2)]
