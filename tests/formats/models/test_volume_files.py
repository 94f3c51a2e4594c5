import gzip

import numpy as np
import pytest

from moho_cli.formats.models.volume import holds_volume, read_volume
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.mesh import Mesh

X, Y, Z = np.arange(120, 121.1, 0.25), np.arange(23, 23.8, 0.25), np.array([0.0, 2, 10, 30])
VP = np.random.default_rng(0).uniform(4, 7, (4, 4, 5))


def read(path, wanted="velocity", around=None):
    return read_volume(Source.parse(str(path)), wanted, around)


def table(path, header="", columns=(0, 1, 2, 3), delimiter=" ", scales=1):
    z, y, x = np.meshgrid(Z, Y, X, indexing="ij")
    rows = np.random.default_rng(1).permutation(np.c_[x.ravel(), y.ravel(), z.ravel(), VP.ravel()]) * scales
    np.savetxt(path, rows[:, columns], "%.9g", delimiter, header=header, comments="")
    return path


def assert_is_the_model(volume):
    assert volume.mesh.geographic and volume.mesh.x == pytest.approx(X) and volume.mesh.y == pytest.approx(Y)
    assert volume.faces == pytest.approx([0, 1, 6, 20, 30])
    assert volume.values == pytest.approx(VP, rel=1e-6)


def test_netcdf_in_any_order_sign_and_unit(write_model):
    assert_is_the_model(read(write_model(VP, X, Y, Z)))
    metres = (("z", "lat", "lon"), ("m", "degrees_north", "degrees_east"))
    for z_attrs, units in (({"positive": "up"}, "m/s"), ({}, None)):
        turned = 1000 * VP[::-1, ::-1]
        assert_is_the_model(
            read(
                write_model(
                    turned,
                    X,
                    Y[::-1],
                    -1000 * Z[::-1],
                    "Vp",
                    units,
                    axes=metres,
                    z_attrs=z_attrs,
                    order=(2, 0, 1),
                )
            )
        )


@pytest.mark.parametrize(
    "layout",
    [
        {},
        {"scales": [1, 1, -1000, 1000]},
        {"header": "# lat lon depth (m) Vp (m/s)", "columns": (1, 0, 2, 3), "scales": [1, 1, 1000, 1000]},
        {
            "header": "vp_km_s,elevation_km,lon,lat",
            "columns": (3, 2, 0, 1),
            "delimiter": ",",
            "scales": [1, 1, -1, 1],
        },
        {
            "header": "# dataset: GeoCSV2.0\n# depth_units: km\n# vp_units: km.s-1\nlatitude|longitude|depth|vs|vp",
            "columns": (1, 0, 2, 2, 3),
            "delimiter": "|",
        },
    ],
)
def test_tables(tmp_path, layout):
    assert_is_the_model(read(table(tmp_path / "vp.txt", **layout)))


def test_a_compressed_table_with_declared_columns(tmp_path):
    (tmp_path / "vp.gz").write_bytes(gzip.compress(table(tmp_path / "vp", columns=(1, 0, 2, 3)).read_bytes()))
    with pytest.raises(InputError, match="axes"):
        read(tmp_path / "vp.gz")
    assert_is_the_model(read(f"{tmp_path}/vp.gz?columns=lat/lon/depth/vp"))


@pytest.mark.parametrize(
    ("depths", "faces"),
    [
        ([1, 3, 5, 7], [0, 2, 4, 6, 8]),
        ([4, 6, 8, 10], [3, 5, 7, 9, 11]),
        ([0, 2, 4, 6], [0, 1, 3, 5, 6]),
        ([0, 10, 10, 30], [0, 5, 10, 20, 30]),
    ],
)
def test_depths_as_centres_samples_and_discontinuities(write_model, depths, faces):
    volume = read(write_model(VP, X, Y, depths))
    assert volume.faces == pytest.approx(faces) and volume.values == pytest.approx(VP)


def test_gaps_uneven_columns_and_grams(write_model):
    x = np.array([120, 120.5, 120.75, 121, 121.5])
    density = np.broadcast_to(2 + x - 120, VP.shape).copy()
    density[0, 0, 2] = np.nan
    volume = read(write_model(density, x, Y, Z, "rho", "g.cm-3"), "density")
    assert volume.values[1, 1] == pytest.approx(2000 + 250 * np.arange(7))
    assert np.argwhere(np.isnan(volume.values)).tolist() == [[0, 0, 3]]


def test_a_global_model_is_cut_across_its_seam(write_model):
    x, y = np.arange(-180.0, 181), np.arange(-50.0, -30)
    values = np.broadcast_to(6 + np.sin(np.radians(x)), (4, len(y), len(x)))
    volume = read(
        write_model(values, x, y, Z), around=Mesh(np.arange(175.0, 186), np.arange(-42.0, -38), "degrees")
    )
    assert 170 < volume.mesh.x[0] < 175 and 185 < volume.mesh.x[-1] < 190
    assert volume.values[0, 0] == pytest.approx(6 + np.sin(np.radians(volume.mesh.x)))


@pytest.mark.parametrize(
    ("values", "name", "units", "message"),
    [
        (VP, "vs", "km/s", "no single P velocity"),
        (VP - 5.5, "vp", "%", "not P velocities"),
        (VP * 1000, "vp", "km/s", "not P velocities"),
        (np.where(VP > 6.9, -999, VP), "vp", "km/s", "nodata=-999"),
        (VP * np.nan, "vp", "km/s", "no values"),
    ],
)
def test_what_is_not_vp_is_refused(write_model, values, name, units, message):
    with pytest.raises(InputError, match=message):
        read(write_model(values, X, Y, Z, name, units))


@pytest.mark.parametrize(
    ("line", "message"),
    [("120 23 0 5.5", "same node"), ("120 23 zero 5", "cannot be read"), ("120 23", "cannot be read")],
)
def test_faulty_lines(tmp_path, line, message):
    path = table(tmp_path / "vp.txt")
    path.write_text(path.read_text() + line)
    with pytest.raises(InputError, match=message):
        read(path)


def test_a_model_elsewhere_is_refused(write_model):
    with pytest.raises(InputError, match="outside"):
        read(write_model(VP, X, Y, Z), around=Mesh(X + 2, Y, "degrees"))


def test_volumes_are_told_from_grids(write_model, tmp_path, data):
    np.savetxt(tmp_path / "moho.xyz", [[x, y, 30, 2] for x in X for y in Y])
    files = (
        write_model(VP, X, Y, Z, "rho"),
        table(tmp_path / "rho.txt"),
        data / "crust1.nc",
        data / "taiwan_points.csv",
        tmp_path / "moho.xyz",
    )
    assert [holds_volume(Source(path)) for path in files] == [True, True, False, False, False]
