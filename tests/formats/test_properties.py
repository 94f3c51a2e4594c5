"""Seeded round trips through every written format, and damaged files for every parser."""

import gzip
import os
import random
import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from grid_files import LAT, LON, hills, write_netcdf, xyz_rows

from moho_cli.formats.grids.converted import Converted
from moho_cli.formats.grids.quantities import read_quantity
from moho_cli.formats.grids.reading import read_grid
from moho_cli.formats.tables.points import read_points
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.grid import Grid
from moho_cli.ground.mesh import Mesh

pytestmark = pytest.mark.usefixtures("moho")
MUTATIONS = int(os.environ.get("MOHO_MUTATIONS", 100))
WRITTEN = ["netcdf", "xyz", "csv", "surfer", "surfer6", "surfer7", "esri", "geotiff"]
JUNK = [
    b"nan",
    b"inf",
    b"-1",
    b"0",
    b"1e999",
    b"1e308",
    b"1e-320",
    b"99999999999",
    b"",
    b"x",
    b'"',
    b"\n",
    b",",
    b"#",
    b"\xff\xfe",
    "²".encode(),
    "٣".encode(),
]


def random_grid(seed):
    rng = np.random.default_rng(seed)
    unit = ("degrees", "m", "km")[seed % 3]
    steps = rng.choice([1 / 240, 1 / 60, 0.05, 0.3, 1], 2) * {"degrees": 1, "m": 5000, "km": 5}[unit]
    starts = rng.uniform(-180, 300), rng.uniform(-80, 60)
    x, y = (start + step * np.arange(rng.integers(2, 15)) for start, step in zip(starts, steps, strict=True))
    values = (rng.normal(size=(len(y), len(x))) * 10.0 ** rng.integers(-6, 6)).astype(
        rng.choice(["f4", "f8"])
    )
    values.flat[rng.integers(values.size, size=values.size // 5)] = np.nan
    return Grid(Mesh(x, y, unit, pixel=bool(seed % 2)), values, "field", {"units": "mGal"})


@pytest.mark.parametrize("form", WRITTEN)
def test_round_trip(form):
    if form == "geotiff":
        pytest.importorskip("rasterio")
    for seed in range(24):
        grid = random_grid(seed)
        Converted(grid, format=form).save("copy")
        copy = read_grid(Source.parse("copy"))
        np.testing.assert_allclose(copy.mesh.x, grid.mesh.x, rtol=0, atol=1e-6 * grid.mesh.dx)
        np.testing.assert_allclose(copy.mesh.y, grid.mesh.y, rtol=0, atol=1e-6 * grid.mesh.dy)
        precision = "f4" if form == "surfer6" else grid.values.dtype
        np.testing.assert_array_equal(copy.values.astype(precision), grid.values.astype(precision))
        if form in ("netcdf", "xyz", "csv", "geotiff"):
            assert (copy.name, copy.attrs["units"], copy.mesh.unit) == ("field", "mGal", grid.mesh.unit)
        if form in ("netcdf", "xyz", "esri", "geotiff"):
            assert copy.mesh.pixel == grid.mesh.pixel


def sample_file(form):
    x, y = LON[:5], LAT[:4]
    values = (100 * hills(x, y)).round(2)
    if form == "gdf":
        header = "functional gravity_anomaly\nunit mgal\ngapvalue 9999\nheight_over_ell 10.0 m\nnumber_of_gridpoints 20\n"
        header += "longitude latitude gravity_anomaly\n[deg.] [deg.] [mgal]\nend_of_head =="
        np.savetxt("whole", xyz_rows(values, x, y), "%.2f", header=header, comments="")
    elif form == "netcdf3":
        write_netcdf("whole", values, x, y, form="NETCDF3_CLASSIC", units="mGal")
    elif form == "points":
        Path("whole").write_text(
            'Picks\nname,lon,lat,depth,sigma\n"a, b",120.5E,22°30\'N,30.5,1\nc,121,23,31,\nd,122,24,28,2\n'
        )
    elif form == "bare points":
        Path("whole").write_text("1 120.5 22.5 30.5\n2 121 23 31\n3 122 24 28\n")
    elif form == "gzip":
        return gzip.compress(sample_file("xyz"), mtime=0)
    else:
        Converted(Grid(Mesh(x, y, "degrees"), values, attrs={"units": "mGal"}), format=form).save("whole")
    return Path("whole").read_bytes()


def mutate(content, rng):
    at, way = rng.randrange(len(content) + 1), rng.randrange(5)
    words = list(re.finditer(rb"[\w.-]+", content))
    if way == 0:
        return content[:at]
    if way == 1:
        return content[:at] + rng.randbytes(size := rng.choice([1, 1, 4])) + content[at + size :]
    if way == 2 or not words:
        return content[:at] + rng.choice(JUNK) + content[at + rng.randrange(9) :]
    if way == 3:
        word = rng.choice(words)
        return content[: word.start()] + rng.choice(JUNK) + content[word.end() :]
    lines = content.split(b"\n")
    lines[rng.randrange(len(lines))] = rng.choice([b"", rng.choice(lines)])
    return b"\n".join(lines)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("form", [*WRITTEN[1:-1], "gdf", "netcdf3", "gzip", "points", "bare points"])
def test_a_mutated_file_gives_a_result_or_a_clean_error(form):
    whole, rng, source = sample_file(form), random.Random(form), Source.parse("mutant")
    for _ in range(MUTATIONS):
        content = whole
        for _ in range(rng.randint(1, 3)):
            content = mutate(content, rng)
        source.path.write_bytes(content)
        with suppress(InputError):
            if form.endswith("points"):
                points = read_points(source)
                assert np.isfinite([points.x, points.y, points.depth]).all()
            else:
                grid = read_quantity(source, "gravity")
                assert grid.values.shape == grid.mesh.shape
                assert grid.mesh.dx > 0 and grid.mesh.dy > 0 and not np.isinf(grid.values).any()


@pytest.mark.parametrize("form", ["surfer", "surfer6", "surfer7", "esri", "gdf", "netcdf3", "gzip"])
def test_a_file_cut_short_is_never_read(form):
    whole = sample_file(form)
    for length in range(1, len(whole) - (8 if form in ("surfer", "esri", "gdf") else 0), 7):
        Path("cut").write_bytes(whole[:length])
        with pytest.raises(InputError):
            read_grid(Source.parse("cut"))


def test_crust1_whole_and_mutated():
    row = b"   0.00  -3.69  -3.69  -4.99  -4.99  -4.99  -5.67  -7.15 -11.75\n"
    whole = row.replace(b"-11.75", b"-40.00") + row * 64799
    Path("crust1.bnds").write_bytes(whole)
    source = Source.parse("crust1.bnds")
    assert read_quantity(source, "moho_depth").sample([-179.5, -178.5], [89.5, 89.5]).tolist() == [40, 11.75]
    assert read_quantity(source, "sediment_thickness").values[0, 0] == pytest.approx(1300)
    for damaged in (whole[:-64], whole + row, whole[:-3] + b"x\n"):
        source.path.write_bytes(damaged)
        with pytest.raises(InputError):
            read_grid(source)
