import pytest

from swarmsim import InputError
from swarmsim.base.warning import collecting
from swarmsim.scenario.loading import load_scenario, self_contained

PLANE = "-2,-2,-6\n2,-2,-2\n2,2,5\n2,2,7\n-2,2,2\n"  # x + 2 y, with one place twice


@pytest.fixture
def survey(tmp_path):
    def write(text, **keys):
        (tmp_path / "survey.csv").write_text(text)
        return {"kind": "samples", "file": str(tmp_path / "survey.csv"), **keys}

    return write


@pytest.mark.parametrize("header", ["", "x,y,rssi\n", "X (m),Y (m),benzene\n"])
def test_linear_inside_the_hull_and_nearest_outside(world, survey, header):
    assert world(survey(header + PLANE)).read([(1, 0.5), (2, 2), (3, -2.5)]) == pytest.approx([2, 6, -2])


def test_units_are_applied_once(world, survey):
    field = survey("x (cm),y (cm),v\n-200,-200,-6\n200,-200,-2\n0,200,4\n")
    kept = self_contained(load_scenario({"field": field, "sources": {"count": 1}, "tick_seconds": 1}))
    assert kept["field"]["file"] is None
    assert world(kept["field"], tick_seconds=1).read([(0.5, 0)]) == pytest.approx([0.5])


def test_degrees_become_meters_around_the_origin(survey):
    field = survey("lat,lon,ppm\n60,10,1\n60.001,10,2\n60,10.001,3\n", origin=[10, 60])
    rows = load_scenario({"field": field, "sources": [{"position": [0, 0]}]}).field.rows()
    # On WGS 84, a degree at latitude 60 is 55,800 m eastward and 111,412 m northward.
    assert rows.ravel() == pytest.approx([0, 0, 1, 0, 111.412, 2, 55.8, 0, 3], abs=0.002)


def test_survey_beside_the_arena_is_warned_of(world, survey):
    with collecting(quiet=True) as warnings:
        world(survey("10,10,1\n30,10,2\n10,20,3\n"))
    assert "{size: [20, 10], center: [20, 15]}" in warnings[0]


@pytest.mark.parametrize(
    "text, words",
    [
        ("0,0,1\n1,1,2\n2,2,3\n", "on one line"),
        ("x,y,a,b\n0,0,1,1\n", "columns: {value: NAME}"),
        ("x,y,v\n0,0,1\n1,0,ND\n", "line 3, column 3"),
        ("lon,lat,v\n10,60,1\n0,0,2\n10,60.1,3\n", "false fix"),
        ("lon,lat,v\n10,6012.5,1\n", "line 2: 6012.5 is not a latitude"),
    ],
)
def test_unusable_survey_is_refused(world, survey, text, words):
    with pytest.raises(InputError, match=r"field\.file") as error:
        world(survey(text))
    assert words in str(error.value)
