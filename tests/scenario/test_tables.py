import numpy as np
import pytest

from swarmsim import InputError
from swarmsim.scenario.schema import GridField, TrackPath
from swarmsim.scenario.tables import grid_values, track_samples

TRACK = "t,x,y\n0,-1.5,0.03\n10,2,1.25\n"
GRID = "0,-1.5,0.03\n10,2,1.25\n"
VALUES = [[0, -1.5, 0.03], [10, 2, 1.25]]
SPELLINGS = [
    lambda text: text.encode(),
    lambda text: text.encode("utf-8-sig"),
    lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    lambda text: f"Relevé du 3 mai; bouée, nord\n\n{text}".encode("cp1252"),
    lambda text: f"# run 7\n{text}".encode(),
    lambda text: text.replace(",", ";").replace(".", ",").encode(),
    lambda text: ("sep=;\n" + text.replace(",", ";")).encode(),
    lambda text: text.replace("-1.5", '"-1,5"').replace("0.03", '"0,03"').replace("1.25", '"1,25"').encode(),
    lambda text: text.replace(",", "   ").replace("\n", "\n  ").encode(),
    lambda text: text.replace("\n", ",\n,,,\n\n").encode(),
    lambda text: text.replace("0.03", " 3E-2 ").replace("-1.5", "\u22121.5").upper().encode(),
]


def read(tmp_path, kind, data, name="data.csv"):
    (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
    if kind == "track":
        return track_samples(TrackPath(kind="track", file=str(tmp_path / name))).tolist()
    return grid_values(GridField(kind="grid", file=str(tmp_path / name))).tolist()


@pytest.mark.parametrize("spell", SPELLINGS)
def test_same_values_however_they_are_saved(tmp_path, spell):
    assert read(tmp_path, "track", spell(TRACK), "track.csv") == VALUES
    assert read(tmp_path, "grid", spell(GRID), "grid.csv") == VALUES


@pytest.mark.parametrize(
    "text",
    ["id,Y (m),Time [s],X (m)\na,1.25,10,2\nb,0.03,0,-1.5\n", "# t x y\n0 -1.5 0.03\n10 2 1.25\n", GRID],
)
def test_track_columns_are_found_by_name_and_rows_put_in_order(tmp_path, text):
    assert read(tmp_path, "track", text) == VALUES


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        ("track", "", "empty"),
        ("track", "t,x,y\n", "no rows"),
        ("track", "a,b,c\n1,2,3\n", "line 1: no header"),
        ("track", "t,x,x,y\n1,2,3,4\n", "line 1: t, x or y heads two columns"),
        ("track", "t,x,y\n0,1,1\n1,1\n", "line 3, column 3: the cell is empty"),
        ("track", "t,x,y\n0,NaN,1\n", "line 2, column 2: 'NaN' is not a number"),
        ("track", "t,x,y\n0,1e999,1\n", "line 2, column 2"),
        ("track", "t,x,y\n0,1,5,2,5\n", "line 2: more cells than the header"),
        ("track", "t,x,y\n0,1,1\n0,2,1\n", "line 3: line 2 gives another place"),
        ("track", "t;x;y\n0;1;1\n1,000;2;1\n", "line 3, column 1: the comma in '1,000'"),
        ("track", "t;x;y\n0;1,5;1\n1.000;2;1\n", "line 2, column 2: the comma"),
        ("track", 't,x,y\n0,"' + "1" * 200_000, "Check the quotes"),
        ("grid", "1,2,3\n4,5\n", "line 2, column 3: the cell is empty"),
        ("grid", "NaN,NaN\n1,2\n3,4\n", "line 1, column 1"),
        ("grid", "1,x\n1,2\n3,4\n", "line 1, column 2"),
        ("grid", "7\n1,2\n3,4\n", "line 1, column 2"),
        ("grid", ",0,1\n0,5,6\n1,7,8\n", "labels"),
        ("grid", "x,y,value\n0,0,1\n0,1,2\n", "line 1: this is a list of points"),
        ("grid", "0,1\n0.5,2.0\n1.5,2.5\n", "line 1: this row looks like column numbers"),
        ("grid", "1,2,3\n", "at least 2 rows"),
        ("grid", "words only\n", "no row of numbers"),
    ],
    ids=lambda value: value[:24],
)
def test_fault_is_named(tmp_path, kind, text, message):
    with pytest.raises(InputError, match=r"data\.csv") as refusal:
        read(tmp_path, kind, text)
    assert message in str(refusal.value)


def test_npy_grids(tmp_path):
    def load(array, name):
        np.save(tmp_path / name, array)
        return grid_values(GridField(kind="grid", file=str(tmp_path / name))).tolist()

    assert load(np.asfortranarray(VALUES, dtype=">f8"), "a.npy") == VALUES
    with pytest.raises(InputError, match=r"\[1, 0\] is nan"):
        load([[1, 2], [np.nan, 3]], "b.npy")
    with pytest.raises(InputError, match="2D array"):
        load(np.zeros(4), "c.npy")
    with pytest.raises(InputError, match=r"not a \.npy array of numbers"):
        load(np.array([[{}, {}]] * 2), "d.npy")
    with pytest.raises(InputError, match=r"not a \.npy array"):
        read(tmp_path, "grid", (tmp_path / "a.npy").read_bytes()[:-9], "e.npy")
