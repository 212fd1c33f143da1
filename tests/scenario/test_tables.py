import numpy as np
import pytest

from swarmsim import InputError
from swarmsim.base.warning import collecting
from swarmsim.scenario import limits
from swarmsim.scenario.data.columns import Role, X, Y, read_columns
from swarmsim.scenario.data.table import Table
from swarmsim.world.fields.grid import GridField
from swarmsim.world.paths.track import TrackPath

TRACK = "t,x,y\n0,-1.5,0.03\n10,2,1.25\n"
GRID = "0,-1.5,0.03\n10,2,1.25\n"
VALUES = [[0, -1.5, 0.03], [10, 2, 1.25]]
GAPS = ["ND", "#N/A", "<LOD", "<0.1", "n.d.", "#DIV/0!", "leer"]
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


def read(tmp_path, kind, data, name="data.csv", **keys):
    (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
    if kind == "track":
        return TrackPath.rows(TrackPath(kind="track", file=str(tmp_path / name), **keys)).tolist()
    return GridField.rows(GridField(kind="grid", file=str(tmp_path / name), **keys)).tolist()


@pytest.mark.parametrize("spell", SPELLINGS)
def test_same_values_however_they_are_saved(tmp_path, spell):
    assert read(tmp_path, "track", spell(TRACK), "track.csv") == VALUES
    assert read(tmp_path, "grid", spell(GRID), "grid.csv") == VALUES


@pytest.mark.parametrize(
    "text",
    [
        "id,Y (m),Time [s],X (m)\na,1.25,10,2\nb,0.03,0,-1.5\n",
        "# t x y\n0 -1.5 0.03\n10 2 1.25\n",
        GRID,
        "# 10 Hz 4\nt x y\n0 -1.5 0.03 # start\n# 5 9 9\n10 2 1.25\n",
        "# time in s\n" + GRID,
        "# x,y,t,note\n-1.5,0.03,0,\n2,1.25,10,end\n",
        "# timestamp tx ty tz qw\n0 -1.5 0.03 7 1\n10 2 1.25 7 1\n",
        "%time,field.pose.position.x,field.pose.position.y,field.pose.orientation.x\n0,-1.5,0.03,9\n10,2,1.25,9\n",
        "id,step,pos_x,pos_y\n1,0,-1.5,0.03\n#2,5,9,9\n3,10,2,1.25\n",
        "id,t,x,y\n#1,0,-1.5,0.03\n#2,10,2,1.25\n",
        "#,t,x,y\n1,0,-1.5,0.03\n2,10,2,1.25\n",
        "frame,t,x,y\n1,0,-1.5,0.03\n2,10,2,1.25\n",
        "frame,T [K],x_m,y_m\n0,293,-1.5,0.03\n10,294,2,1.25\n",
        "time,T,x,y\n0,20,-1.5,0.03\n10,21,2,1.25\n",
        '"t" "x" "y"\n"1" 0 -1.5 0.03\n"2" 10 2 1.25\n',
        "t (s) x (m) y (m)\n0 -1.5 0.03\n10 2 1.25\n",
        "t,x,y\ns,m,m\n" + GRID,
        'note,t,x,y\n"two\nlines, 3",0,-1.5,0.03\n,10,2,1.25\n',
    ],
)
def test_track_columns_are_found_by_name_and_rows_put_in_order(tmp_path, text):
    assert read(tmp_path, "track", text) == VALUES


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        ("track", "", "empty"),
        ("track", "t,x,y\n", "no rows"),
        ("track", "a,b,c\n1,2,3\n", "line 1: no header"),
        ("track", "t,x,x,y\n1,2,3,4\n", "line 1: x could be either of two columns"),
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
        ("grid", ",0.5,1.5\n0,5,6\n1,7,8\n", "labels"),
        ("grid", ",2,3\n4,9,6\n7,8,5\n", "line 1: the first cell is empty"),
        ("grid", ",a,b\n0.5,5,6\n1.5,7,8\n", "could hold labels or values"),
        ("grid", "0,1,2\n1,2,3\n4,9,6\n", "could be either"),
        ("grid", "lon,lat,ppm\n8.1,47.1,2\n8.2,47.1,3\n", "line 1: this is a list of points"),
        ("grid", "# pos_x pos_y c\n0 0 2\n0 1 3\n", "line 1: this is a list of points"),
        *(("grid", f"{gap},{gap}\n1,2\n3,4\n", "line 1, column 1") for gap in GAPS),
        *(("grid", f"1,2\n{gap},{gap}\n3,4\n", "line 2, column 1") for gap in GAPS),
        ("track", "t,x,y\n0,1,1\n#N/A,#N/A,#N/A\n2,1,1\n", "line 3, column 1"),
        ("track", "ND,ND,ND\n0,1,1\n2,1,1\n", "line 1, column 1"),
        ("track", "t,x,y\n1_0,1,1\n", "line 2, column 1"),
        ("track", "T (°C),x,y\n20,1,1\n", "no column is known as t"),
        ("track", "t,lon,lat\n0,8.5,47.3\n", "Project longitude and latitude"),
        ("track", "t,x,y\n06/10/2024 08:00:00,1,1\n", "the day or the month first"),
        ("track", "t,x,y\n01:40,1,1\n", "line 2, column 1: '01:40' is not a whole date or time"),
        ("track", b"PK\x03\x04\x14\0", "Save As and choose CSV"),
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


@pytest.mark.parametrize(
    "text",
    [
        '"","V1","V2","V3"\n"1",0,-1.5,0.03\n"2",10,2,1.25\n',
        '"V1" "V2" "V3"\n"1" 0 -1.5 0.03\n"2" 10 2 1.25\n',
        ",0,1,2\n0,0,-1.5,0.03\n1,10,2,1.25\n",
        "Unnamed: 0,0,1,2\n0,0,-1.5,0.03\n1,10,2,1.25\n",
        ";A;B;C\nnorth;0;-1,5;0,03\nsouth;10;2;1,25\n",
        "# 2 by 3, 2024\nV1,V2,V3\n" + GRID,
    ],
)
def test_labels_of_a_grid_are_left_out(tmp_path, text):
    with collecting() as warnings:
        assert read(tmp_path, "grid", text) == VALUES
    assert not warnings


def test_keys_settle_what_a_file_cannot_say(tmp_path):
    text = "0,1,2\n5,2,3\n4,9,6\n"
    assert read(tmp_path, "grid", text, header=True) == [[5, 2, 3], [4, 9, 6]]
    assert read(tmp_path, "grid", text, header=False, row_names=True) == [[1, 2], [2, 3], [9, 6]]
    rows = "0.03,7,0,-1.5\n1.25,7,10,2\n"
    assert (
        read(tmp_path, "track", "b,x,when,a (m)\n" + rows, columns={"t": "When", "x": "a", "y": 1}) == VALUES
    )
    for header in ("", "b,c,when,a\n"):
        assert read(tmp_path, "track", header + rows, columns={"t": 3, "x": 4, "y": 1}) == VALUES
    with pytest.raises(InputError, match=r"no column 'wen'\. Did you mean 'when'"):
        read(tmp_path, "track", "b,c,when,a\n" + rows, columns={"t": "wen"})


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        ("grid", "1,2\n,\n3,5\n", "line 2: a row of empty cells"),
        ("grid", "0,7,2\n1,3,5\n2,8,1\n", "the first column counts the rows"),
        ("grid", "0,0,7\n0,1,2\n1,0,5\n1,1,3\n", "a list of points"),
        ("grid", "along,across,ppm\n5,2,7\n3,1,2\n", "skipped as a header"),
        ("track", "t;x;y\n0;1;1\n500;2;1\n1.000;2;2\n", "line 4, column 1: the point in '1.000'"),
        ("track", "frame,T,x,y\n0,20.1,1,1\n1,20.9,2,1\n2,20.3,2,2\n", "'frame' is taken as the time"),
        ("track", "frame,T,x,y\n1,0,1,1\n2,5,2,1\n", "'T' is taken as the time"),
    ],
)
def test_doubt_is_warned_of_at_each_reading(tmp_path, kind, text, message):
    read(tmp_path, kind, text)
    with collecting() as warnings:
        if kind == "grid":
            GridField.rows(GridField(kind="grid", file=str(tmp_path / "data.csv")))
        else:
            TrackPath.rows(TrackPath(kind="track", file=str(tmp_path / "data.csv")))
    assert len(warnings) == 1
    assert message in warnings[0]


@pytest.mark.parametrize("mark", [",", " "])
def test_oversized_grid_is_refused_before_it_is_split(tmp_path, monkeypatch, mark):
    monkeypatch.setattr(limits, "MAX_GRID_CELLS", 100)
    assert len(read(tmp_path, "grid", (mark.join("7" * 10) + "\n") * 10)) == 10
    monkeypatch.delattr(Table, "_keep_rows")
    with pytest.raises(InputError, match="110 cells are over the limit"):
        read(tmp_path, "grid", (mark.join("7" * 10) + "\n") * 11)


def test_other_tables_are_read_by_their_roles(tmp_path):
    def columns(text, *roles):
        (tmp_path / "a.csv").write_text(text)
        return {key: c.values.tolist() for key, c in read_columns(tmp_path / "a.csv", roles).by_key.items()}

    value, u = Role("value", ("value",), any_name=True), Role("u", ("u", "u 0"))
    assert columns(",rssi,x,y\n0,-70,1,2\n", X, Y, value) == {"x": [1], "y": [2], "value": [-70]}
    paraview = '"U:0","U:1","Points:0","Points:1"\n5,6,1,2\n'
    assert columns(paraview, X, Y, u, Role("z", ("z",), optional=True)) == {"x": [1], "y": [2], "u": [5]}
    with pytest.raises(InputError, match=r"columns: {value: NAME}"):
        columns("x,y,a,b\n1,2,3,4\n", X, Y, value)


def test_npy_grids(tmp_path):
    def load(array, name):
        np.save(tmp_path / name, array)
        return GridField.rows(GridField(kind="grid", file=str(tmp_path / name))).tolist()

    assert load(np.asfortranarray(VALUES, dtype=">f8"), "a.npy") == VALUES
    with pytest.raises(InputError, match=r"\[1, 0\] is nan"):
        load([[1, 2], [np.nan, 3]], "b.npy")
    with pytest.raises(InputError, match="2D array"):
        load(np.zeros(4), "c.npy")
    with pytest.raises(InputError, match=r"not a \.npy array of numbers"):
        load(np.array([[{}, {}]] * 2), "d.npy")
    with pytest.raises(InputError, match=r"not a \.npy array"):
        read(tmp_path, "grid", (tmp_path / "a.npy").read_bytes()[:-9], "e.npy")


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("5,2,\n3,9,\n", "line 1, column 3"),
        ("5\t2\t\r\n3\t9\t\r\n", "line 1, column 3"),
        ('5;2;""\n3;9;""\n', "line 1, column 3"),
        ("a,b,c\n5,2,\n3,9,\n", "line 2, column 3"),
        ("a,b,c\nnorth,5,2,\nsouth,3,9,\n", "line 2, column 4"),
        ("5,2\n3,9\n,\n", "line 3: a row"),
        ("a,b,\n5,2,\n3,9,\n", None),
        ("5,2,\n3,9\n\n", None),
    ],
)
def test_an_empty_last_column_or_row_of_a_grid_is_warned_of(tmp_path, text, place):
    with collecting(quiet=True) as warnings:
        assert read(tmp_path, "grid", text) == [[5, 2], [3, 9]]
    assert any(place in warning for warning in warnings) if place else not warnings
