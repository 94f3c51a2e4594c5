import csv
import io
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from moho_cli.formats.meaning.normal_gravity import normal_gravity
from moho_cli.formats.sheets.csv_text import csv_text
from moho_cli.formats.tables.points import is_grid, read_points
from moho_cli.formats.tables.stations import read_stations
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.mesh import Mesh
from moho_cli.ground.notices import collect_warnings

pytestmark = pytest.mark.usefixtures("moho")
PICKS = [(-120.5, 21.25, 33.75), (-121.25, -24.5, 38.5), (119.75, 23.125, 28.125), (122.0, 22.5, 12.0)]


def table(header, row):
    return header + "\n" + "".join(row(*pick) + "\n" for pick in PICKS)


def plain(x, y, z):
    return f"{x},{y},{z}"


def lettered(value, letters, gap=""):
    return f"{abs(value)}{gap}{letters[value < 0]}"


def sexagesimal(value, letters):
    seconds = round(abs(value) * 3600)
    return f"{seconds // 3600}°{seconds // 60 % 60}′{seconds % 60}″{letters[value < 0]}"


def read(text, encoding="utf-8", name="p.csv", **options):
    Path(name.partition("?")[0]).write_bytes(text.encode(encoding))
    return read_points(Source.parse(name), **options)


def assert_picks(points):
    np.testing.assert_allclose(np.c_[points.x, points.y, points.depth], PICKS)


SAME = {
    "no header": table("", plain),
    "no header, latitude first": table("", lambda x, y, z: f"{y} {x} {z}"),
    "no header, names of two words": table(
        "", lambda x, y, z: f"{'San Luis' if x == 122 else 'Ely'} {x} {y} {z}"
    ),
    "no header, numbered": "".join(f"{n} {x} {y} {z}\n" for n, (x, y, z) in enumerate(PICKS, 1)),
    "any case and order": table("Moho Depth (km),LATITUDE,Long.", lambda x, y, z: f"{z},{y},{x}"),
    "titles and comments": table("Table 1: 40 picks, 2010 to 2021\n\n# checked\nlon,lat,depth\n,,", plain)
    + "\n\n",
    "header as a comment": table("# lat lon moho", lambda x, y, z: f"{y}\t{x}\t{z}"),
    "a number column headed #": table("#,lat,lon,moho", lambda x, y, z: f"7,{y},{x},{z}"),
    "semicolons": table("sep=;\nlon;lat;depth", lambda *row: plain(*row).replace(",", ";").replace(".", ",")),
    "quoted decimal commas": table(
        "lon,lat,depth", lambda *row: ",".join(f'"{n}"'.replace(".", ",") for n in row)
    ),
    "blanks and decimal commas": table("lon lat depth", lambda x, y, z: f"{x} {y} {z}".replace(".", ",")),
    "aligned with tabs": table("lon\t\tlat\tdepth", lambda x, y, z: f"{x}\t{y}\t\t{z}"),
    "blanks in the header": table(
        "lon (deg)  lat (deg)  Moho depth (m)", lambda x, y, z: f"{x} {y} {z * 1000}"
    ),
    "row of units": table("lon,lat,depth\ndeg,deg,m", lambda x, y, z: plain(x, y, z * 1000)),
    "line break in a heading": table('lon,lat,"Moho depth\n(km)"', plain),
    "metres": table("lon,lat,z", lambda x, y, z: plain(x, y, z * 1000)),
    "thousands": table("lon,lat,depth_m", lambda x, y, z: f'{x},{y},"{z * 1000:,.0f}"'),
    "negative": table("lon,lat,depth", lambda x, y, z: plain(x, y, -z).replace("-", "−")),
    "unit and error in the cell": table("lon,lat,depth", lambda x, y, z: f"{x},{y},{z} ± 1.5 km"),
    "hemispheres": table("", lambda x, y, z: f"{lettered(y, 'NS', '°')},{lettered(x, 'EW', ' ')},{z}"),
    "hemispheres after blanks": table(
        "lat lon moho", lambda x, y, z: f"{lettered(y, 'NS', ' ')} {lettered(x, 'EW', ' ')} {z}"
    ),
    "hemisphere columns": table(
        "lat,ns,lon,ew,moho", lambda x, y, z: f"{lettered(y, 'NS', ',')},{lettered(x, 'EW', ',')},{z}"
    ),
    "minutes and seconds": table(
        "lon,lat,moho", lambda x, y, z: f"{sexagesimal(x, 'EW')},{sexagesimal(y, 'NS')},{z}"
    ),
    "other depths beside": table(
        "lon,lat,water_depth,depth_error,Moho,elev", lambda x, y, z: f"{x},{y},4,2,{z},50"
    ),
    "pandas index": table(",lon,lat,depth", lambda *row: f"9,{plain(*row)}"),
    "rows quoted whole": table('"lon,lat,depth"', lambda *row: f'"{plain(*row)}"'),
    "a stray quote": table("lon,lat,depth,note", lambda *row: plain(*row) + ',"odd'),
    "blanks and commas": table("", lambda x, y, z: f"{x} {y} {z},checked"),
    "a zero byte in a name": table(
        "name,lon,lat,depth", lambda *row: "a\0"[: 1 + (row[0] == 122)] + "," + plain(*row)
    ),
    "old Mac line ends": table("lon,lat,depth", plain).replace("\n", "\r"),
    "markdown": table("| lon | lat | depth |\n|---|---|---|", lambda x, y, z: f"| {x} | {y} | {z} |"),
}


@pytest.mark.parametrize("form", SAME)
def test_every_way_of_saving_gives_the_same_points(form):
    with collect_warnings() as warnings:
        assert_picks(read(SAME[form]))
    assert not warnings


@pytest.mark.parametrize(
    ("encoding", "header", "name"),
    [
        ("utf-8-sig", "station,lon,lat,depth", "Évora"),
        ("utf-16", "station,lon,lat,depth", "花蓮"),
        ("utf-16-be", "station,lon,lat,depth", "Évora"),
        ("cp1252", "Station,Länge (°),Breite (°N),Tiefe", "Müller"),
        ("gbk", "台站,经度,纬度,莫霍面深度(km)", "花莲"),
        ("gbk", "station,lon,lat,depth", "广州"),
        ("big5", "測站,經度,緯度,莫荷面深度（公里）", "花蓮"),
        ("big5", "station,lon,lat,depth", "高雄"),
    ],
)
def test_encodings(encoding, header, name):
    points = read(table(header, lambda *row: f"{name},{plain(*row)}"), encoding)
    assert_picks(points)
    assert points.names[0] == name


def test_a_declared_encoding():
    assert (
        read(
            table("name,lon,lat,depth", lambda *row: f"Омск,{plain(*row)}"), "cp1251", "p?encoding=cp1251"
        ).names[0]
        == "Омск"
    )


def test_a_stray_byte_does_not_spoil_utf8():
    Path("p.csv").write_bytes(b"caf\xe9\n" + table("经度,纬度,深度", plain).encode())
    assert_picks(read_points(Source.parse("p.csv")))


def test_workbooks():
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    picks = book.create_sheet("Picks")
    for row in (
        ["Moho picks"],
        [],
        [None, "Lat", "Lon", "Moho (km)"],
        *([None, y, str(x), z] for x, y, z in PICKS),
    ):
        picks.append(row)
    book.save("p.xlsx")
    assert_picks(read_points(Source.parse("p.xlsx")))
    assert not is_grid(Source.parse("p.xlsx"))
    with pytest.raises(InputError, match="Sheet, Picks"):
        read_points(Source.parse("p.xlsx?Other"))


def test_dropped_rows_are_counted_and_named():
    bad = ["120,22,", "120,22,-999", "120,22,deep", "120,22,350", "120,95,30", "120,22,33,5", "120,22,-30"]
    with collect_warnings() as warnings:
        points = read(table("lon,lat,depth", plain) + "\n".join(bad) + "\n" + table("lon,lat,depth", plain))
    assert len(points) == 8
    assert "dropped 7 of 15 rows" in warnings[0]
    assert all(f"(line {line})" in warnings[0] for line in range(6, 13))


@pytest.mark.parametrize(
    ("text", "cause", "options"),
    [
        (table("lat,lon,depth", plain), "swapped", {"columns": "lon,lat,depth"}),
        (table("", lambda *row: plain(*row) + ",1.5"), "no header", {"columns": "lon,lat,depth,sigma"}),
        (
            table("lon,lat,moho_a,moho_b", lambda x, y, z: f"{x},{y},9,{z}"),
            "could each",
            {"columns": "depth=moho_b"},
        ),
        (table("lon,lat,crustal thickness", plain), "--thickness", {"thickness": True}),
        (table("lon,lat,elevation", plain), "Moho depth", {"columns": "depth=3"}),
    ],
)
def test_ambiguity_is_refused_until_settled(text, cause, options):
    with pytest.raises(InputError, match=cause):
        read(text)
    assert_picks(read(text, **options))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table("lon,lat,depth_km", lambda x, y, z: plain(x, y, z * 1000)), "no Moho depth"),
        (table("lon,lat,depth", lambda x, y, z: plain(x, y, z * 10)), "no Moho depth"),
        (table("lon,lat,depth", lambda x, y, z: plain(x, y, z * np.sign(x))), "negative"),
        (table("lon,lat,depth", lambda *row: plain(*row).replace(".", ",")), "not 3 cells"),
        (table("x,y,depth", lambda x, y, z: plain(x * 4000, y * 1e5, z)), "not degrees"),
        (table("lon,lat,depth", plain) + table("lat,lon,depth", plain), "second table"),
        ("lon,lat,depth\n", "no rows"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_degrees_west():
    assert read("Longitude (°W),Latitude (°S),Moho\n70.5,33.5,45\n").x.tolist() == [-70.5]


def test_uncertainties_names_and_other_columns():
    points = read("id,station,lon,lat,depth_m,sigma,fold\n1,A,120,22,30000,1500,x\n2,,121,23,31000,,y\n")
    np.testing.assert_array_equal(points.uncertainty, [1.5, np.nan])
    assert points.names.tolist() == ["A", "3"]
    assert points.columns["fold"].tolist() == ["x", "y"]


def test_cartesian_points_meet_the_grid_in_its_unit():
    mesh = Mesh(np.array([0.0, 1e5]), np.array([1e5, 2e5]), "m")
    assert read("x_km,y_km,depth\n12,150,30\n", like=mesh).y.tolist() == [150_000]
    with pytest.raises(InputError, match="Cartesian"):
        read(table("lon,lat,depth", plain), like=mesh)


def test_stations():
    Path("s.csv").write_text(
        f"lon,lat,elevation,gravity\n121,24,1500,{normal_gravity(24, 1500) + 80}\n121,23,0,{normal_gravity(23, 0) - 5}\n"
    )
    stations = read_stations(Source.parse("s.csv"), geographic=None)
    assert (stations.unit, stations.height.tolist()) == ("degrees", [1.5, 0])
    assert stations.gravity == pytest.approx([80, -5])
    Path("s.csv").write_text("x,y\n1,2\n3,4\n")
    assert read_stations(Source.parse("s.csv"), geographic=False, need_gravity=False).y.tolist() == [2, 4]


def test_written_text_stays_text():
    row = ["=1+1", "@x", "-1+A1", 'a,"b"\r', -1.5, float("nan"), None]
    written = list(csv.reader(io.StringIO(csv_text(["+h"], [row]), newline="")))
    assert written == [["'+h"], ["'=1+1", "'@x", "'-1+A1", 'a,"b"\r', "-1.5", "", ""]]


@pytest.mark.parametrize("error", ["#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#N/A", "#WERT!"])
def test_a_spreadsheets_error_in_the_first_column_is_no_comment(error):
    with collect_warnings() as warnings:
        assert_picks(read(table("lon,lat,depth", plain) + f"{error},22,30\n"))
    assert "dropped 1 of 5 rows" in warnings[0]


def test_a_doubtful_position_in_brackets_is_not_moved_to_the_west():
    with collect_warnings() as warnings:
        assert read("lon,lat,depth\n120,22,30\n(121.5),23,31\n122,24,32\n").x.tolist() == [120, 122]
    assert "(121.5)" in warnings[0]


GRADED = "lon,lat,depth,Quality,sigma (km)\n120,22,30,A,1\n121,22,31,b,4\n122,22,32,C,2\n123,22,33,,2\n"


@pytest.mark.parametrize(
    ("where", "depths"),
    [
        ("quality=A/B", [30, 31]),
        ("quality!=C;sigma<=2", [30, 33]),
        ("5>1.5", [31, 32, 33]),
        ("sigma=2.0", [32, 33]),
    ],
)
def test_rows_are_chosen_by_a_column(where, depths):
    assert read(GRADED, name=f"p.csv?where={where}").depth.tolist() == depths


@pytest.mark.parametrize(
    ("where", "said"),
    [("grade=A", "no column 'grade'"), ("quality=D", "holds , A, C, b"), ("sigma<A", "no condition")],
)
def test_a_condition_that_chooses_nothing_is_refused(where, said):
    with pytest.raises(InputError, match=said):
        read(GRADED, name=f"p.csv?where={where}")


def test_the_unit_of_positions_is_read_from_both_headings():
    mesh = Mesh(np.array([0.0, 1e5]), np.array([1e5, 2e5]), "m")
    assert read("x,y_km,depth\n12,150,30\n", like=mesh).y.tolist() == [150_000]
    with pytest.raises(InputError, match="different units, km and m"):
        read("x_km,y_m,depth\n12,150000,30\n", like=mesh)


@pytest.mark.parametrize("heading", ["3 sigma", "3σ", "error (3sd)"])
def test_three_standard_deviations_are_brought_to_one(heading):
    assert read(f"lon,lat,depth,{heading}\n120,22,30,3\n121,23,31,6\n").uncertainty.tolist() == [1, 2]
