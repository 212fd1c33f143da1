import math

import pytest

from swarmsim import InputError
from swarmsim.base.warning import collecting
from swarmsim.scenario.loading import load_scenario
from swarmsim.scenario.schema import value_at
from swarmsim.scenario.settings import parse_setting, parse_sweep

PLAIN = {"sources": [{"path": {"kind": "circle"}}], "field": {"kind": "plume"}}
TIMED = PLAIN | {"tick_seconds": 0.1}


def load(base, *texts):
    return load_scenario(base, dict(map(parse_setting, texts)))


@pytest.mark.parametrize(
    ("setting", "value"),
    [
        ("robots.radius=5 cm", 0.05),
        ("robots.radius=2in", 0.0508),
        ("arena.size=[6 m, 7e3 mm]", [6, 7]),
        ("robots.speed=0.2 m/s", 0.02),
        ("robots.speed=3.6 km/h", 0.1),
        ("robots.turn_rate=2.84 rad/s", 0.284),
        ("robots.turn_rate=900 deg/s", math.pi / 2),
        ("robots.turn_rate=90°", math.pi / 2),
        ("sources.0.path.phase=-180 Degrees", -math.pi),
        ("ticks=30 s", 300),
        ("ticks=2 min", 1200),
        ("ticks=0.26 s", 3),
        ("ticks=40 ticks", 40),
        ("field.wind=[20 cm/s, -0.1 m/s]", [0.02, -0.01]),
        ("field.puff_rate=5 Hz", 0.5),
        ("field.growth=5 cm^2/s", 0.00005),
        ("radio.loss=30%", 0.3),
        ("tick_seconds=50 ms", 0.05),
    ],
)
def test_typed_value_is_the_plain_number_exactly(setting, value):
    key = [int(part) if part.isdecimal() else part for part in setting.partition("=")[0].split(".")]
    with collecting() as warnings:
        assert value_at(load(TIMED, setting).to_dict(), key) == value
    assert not warnings


@pytest.mark.parametrize(
    ("base", "setting", "message"),
    [
        (PLAIN, "robots.speed=0.2 m/s", "tick_seconds: 0.1"),
        (PLAIN, "robots.radius=5 cm", "tick_seconds: 0.1"),
        (PLAIN, "robots.turn_rate=90 deg/s", "tick_seconds: 0.1"),
        (TIMED, "robots.speed=5 cm", "should be a speed, such as 0.2 m/s, not '5 cm'."),
        (TIMED, "ticks=5 m", "should be a time"),
        (TIMED, "radio.range=5 parsec", "'parsec' is unknown"),
        (TIMED, "robots.speed=0,2 m/s", "decimals with a point"),
        (TIMED, "ticks=10 ms", "rounds to 0 ticks"),
        (TIMED, "robots.count=5 m", "whole number"),
        (TIMED, "tick_seconds=2 ticks", "a time in seconds"),
        (TIMED, "tick_seconds=0", "at least"),
    ],
)
def test_wrong_unit_is_named(base, setting, message):
    with pytest.raises(InputError, match=r"^setting") as refusal:
        load(base, setting)
    assert message in str(refusal.value)


def test_typed_values_keep_their_meaning_under_another_tick(tmp_path):
    base = tmp_path / "base.yaml"
    base.write_text(
        "extends: separate\ntick_seconds: 0.1\nticks: 30 s\nrobots: {speed: 0.2 m/s, turn_rate: 1}"
    )
    loaded_twice = load(load_scenario(base), "seed=3")
    for source in (base, loaded_twice, {"extends": str(base)}):
        scenario = load(source, "tick_seconds=0.5")
        assert (scenario.ticks, scenario.robots.speed, scenario.robots.turn_rate) == (60, 0.1, 1)
    assert load_scenario({"extends": str(base), "tick_seconds": 1}).ticks == 30
    assert load(loaded_twice.model_copy(update={"ticks": 7}), "tick_seconds=0.5").ticks == 7
    key, values = parse_sweep("robots.speed=10 cm/s,0.3 m/s")
    assert [load_scenario(loaded_twice, {key: value}).robots.speed for value in values] == [0.01, 0.03]


@pytest.mark.parametrize("key", ["robots.turn_rate", "sources.0.path.phase", "field.meander"])
def test_degrees_taken_as_radians_are_warned_of(key):
    with collecting() as warnings:
        for value in ("3", "30 deg", "450 deg", "30 rad"):
            load(load(PLAIN, f"{key}={value}"), "seed=1")
        assert not warnings
        load(PLAIN, f"{key}=30")
    assert len(warnings) == 1
    assert f"{key}: 30 is read as radians" in warnings[0]
