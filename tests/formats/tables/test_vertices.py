"""One line, in the formats that mapping programs write."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import shapefile
from pyproj import CRS, Transformer
from samples import geographic_mesh

from moho_cli.formats.tables.vector_files import describe_lines
from moho_cli.formats.tables.vertices import read_vertices
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.mesh import Mesh

MESH = geographic_mesh(5, 15, 40, 50, 1)
A, B = [[8.7, 42.9], [10.2, 44.1], [11.4, 44.6]], [[9.5, 45.5], [12.5, 43.5]]
TO_UTM = Transformer.from_crs(4326, 32632, always_xy=True)

pytestmark = pytest.mark.usefixtures("moho")


def read(name, mesh=MESH):
    return np.transpose(read_vertices(Source.parse(name), mesh))


def rows(line, form="{},{}\n"):
    return "".join(form.format(*vertex) for vertex in line)


def in_utm(line):
    return [TO_UTM.transform(*vertex) for vertex in line]


def geojson(kind="LineString", crs=None, **lines):
    features = [
        {
            "type": "Feature",
            "properties": {"id": 7, "Name": name},
            "geometry": {"type": kind, "coordinates": line},
        }
        for name, line in lines.items()
    ]
    system = crs and {"type": "name", "properties": {"name": crs}}
    return json.dumps({"type": "FeatureCollection", "crs": system, "features": features})


def kml(**lines):
    marks = [
        f"<Placemark><name>{name}</name><LineString><coordinates>{rows(line, '{}, {},0 ')}</coordinates></LineString></Placemark>"
        for name, line in lines.items()
    ]
    pin = "<Placemark><Point><coordinates>1,2</coordinates></Point></Placemark>"
    return f'<?xml version="1.0"?><kml xmlns="http://www.opengis.net/kml/2.2"><Folder>{pin}{"".join(marks)}</Folder></kml>'


@pytest.mark.parametrize(
    ("name", "text", "second"),
    [
        ("l.json", geojson(A=A, B=B), "B"),
        ("l.json", geojson("MultiLineString", A=[A, B]), "2"),
        ("l.json", geojson(crs="urn:ogc:def:crs:EPSG::32632", A=in_utm(A), B=in_utm(B)), "B"),
        ("l.kml", kml(A=A, B=B), "B"),
        ("l.bln", f'3,1,"A"\n{rows(A)}2,0,"B 2"\n{rows(B)}', "B 2"),
        ("l.dat", f"3\n{rows(A)}2\n{rows(B)}", "2"),
        ("l.gmt", f'> -LA\n{rows(A)}> -W1p -L"B 2"\n{rows(B)}', "B 2"),
        ("l.gmt", f"# @VGMT1.0\n# @Je32632\n>\n# @DA\n{rows(in_utm(A))}>\n# @DB\n{rows(in_utm(B))}", "B"),
        ("l.txt", f"{rows(A)}NaN,NaN\n{rows(B)}", "2"),
        ("l.csv", f"lon,lat\n{rows(A)}lon,lat\n{rows(B)}", "2"),
        ("l.txt", f"# Profile A\n{rows(A)}# Profile B\n{rows(B)}", "Profile B"),
        ("l.csv", "lon,lat,Line_No\n" + rows(A, "{},{},1\n") + rows(B, "{},{},5\n"), "5"),
        ("l.csv", "profile,lon,lat\nA" + rows(A, ",{},{}\n") + "B" + rows(B, ",{},{}\n"), "B"),
        ("l.csv", "survey,lon,lat\n" + rows(A, "A,{},{}\n") + rows(B, "B,{},{}\n"), "B"),
        ("l.txt", rows(A, "A {} {}\n") + rows(B, "B {} {}\n"), "B"),
    ],
)
def test_several_lines_are_listed_and_one_is_chosen(name, text, second):
    Path(name).write_text(text)
    with pytest.raises(InputError, match=f"several lines: .*{second}"):
        read(name)
    with pytest.raises(InputError, match="no single line 'C'"):
        read(f"{name}?line=C")
    assert read(f"{name}?line=1") == pytest.approx(np.array(A))
    assert read(f"{name}?line={second}") == pytest.approx(np.array(B))
    assert read(f"{name}?line=1/{second}") == pytest.approx(np.array(A + B))


@pytest.mark.parametrize(
    ("heading", "cells"),
    [("shot", "1234"), ("line", "1234"), ("line", "AAAA"), ("name", "ABBC"), ("instrument", "OOLL")],
)
def test_a_column_that_describes_the_vertices_is_not_several_lines(heading, cells):
    line = [*A, [13.1, 46.8]]
    body = [(cell, *vertex) for cell, vertex in zip(cells, line, strict=True)]
    Path("l.csv").write_text(f"{heading},lon,lat\n" + rows(body, "{},{},{}\n"))
    assert read("l.csv") == pytest.approx(np.array(line))


def test_a_projected_shapefile_loose_or_zipped():
    with shapefile.Writer("gis/l") as writer:
        writer.field("PROFILE", "C")
        for name, line in (("A", A), ("B", B)):
            writer.line([in_utm(line)])
            writer.record(name)
    with pytest.raises(InputError, match="crs="):
        read("gis/l.shp?line=B")
    assert read("gis/l.shp?line=B,crs=EPSG:32632") == pytest.approx(np.array(B))
    Path("gis/l.prj").write_text(CRS(32632).to_wkt("WKT1_ESRI"))
    for name in ("gis/l.shp", shutil.make_archive("l", "zip", ".", "gis")):
        assert read(f"{name}?line=B") == pytest.approx(np.array(B))
    assert describe_lines(Source(Path("l.zip")))["lines"] == ["A", "B"]
    Path("gis/l.shp").write_bytes(Path("gis/l.shp").read_bytes()[:-20])
    with pytest.raises(InputError, match="shapefile"):
        read("gis/l.shp")


def test_degrees_on_a_projected_grid():
    mesh = Mesh(np.array([400.0, 800]), np.array([4700.0, 5100]), "km", crs=CRS(32632).to_cf())
    Path("earth").mkdir()
    Path("earth/doc.kml").write_text(kml(A=A))
    Path("l.bln").write_text(f"3 1\n{rows(A, '{1} {0}' + chr(10))}")
    for name in (shutil.make_archive("l", "zip", "earth"), "l.bln?columns=lat/lon"):
        assert read(name, mesh) == pytest.approx(np.array(in_utm(A)) / 1000)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("l.json", geojson("Point", A=A[0]), "no line"),
        ("l.json", geojson(A=A)[:-9], "as GeoJSON"),
        ("l.json", geojson(A=in_utm(A)), "crs="),
        ("l.kml", kml(A=A)[:-9], "as KML"),
        ("l.kml", '<!DOCTYPE kml [<!ENTITY a "b">]><kml>&a;</kml>', "entities"),
        ("l.bln", f"4,1\n{rows(A)}", "promises 4"),
        ("l.bln", f"2,1\n{rows(A)}", "first row"),
    ],
)
def test_faulty_files_are_refused(name, text, message):
    Path(name).write_text(text)
    with pytest.raises(InputError, match=message):
        read(name)


@pytest.mark.parametrize("mark", ["blank row", "shots start again"])
def test_lines_that_only_a_blank_row_or_a_count_separates_are_not_joined(tmp_path, mark):
    def read(second, options=""):
        rows = [f"{120 + n / 2},22.5,{n + 1}" for n in range(3)] + [""] * (mark == "blank row")
        rows += [f"{second + n / 2},23.5,{n + 1 + 3 * (mark == 'blank row')}" for n in range(3)]
        (tmp_path / "l.csv").write_text("\n".join(["lon,lat,shot", *rows]))
        mesh = Mesh(np.arange(110.0, 130), np.arange(15.0, 30), "degrees")
        return read_vertices(Source.parse(f"{tmp_path / 'l.csv'}{options}"), mesh)[0].tolist()

    with pytest.raises(InputError, match="several lines"):
        read(120)
    assert read(120, "?line=2") == [120, 120.5, 121]
    assert len(read(121.5)) == 6  # it goes on in the same direction
