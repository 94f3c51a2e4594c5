"""One model of the mantle, in the layouts that tomographers publish."""

import shutil
from pathlib import Path

import netCDF4
import numpy as np
import pytest
from samples import geographic_mesh, write_grid

from moho_cli import stages
from moho_cli.formats.models.description import describe_model
from moho_cli.formats.models.shear import read_shear_anomalies
from moho_cli.formats.models.volume import read_volume
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.notices import collect_warnings

MODEL, MESH = geographic_mesh(96, 104, 20, 26, 2), geographic_mesh(98, 102, 22, 24, 1)
DEPTHS = np.array([50, 112.5, 200, 350])
DEPTH, LAT, LON = np.meshgrid(DEPTHS, MODEL.y, MODEL.x, indexing="ij")
PERCENT = (LON - 100) * DEPTH / 200  # with no mean at any depth
REFERENCE = 4.4 + DEPTH / 1000
ABSOLUTE = REFERENCE * (1 + PERCENT / 100)

pytestmark = [pytest.mark.usefixtures("moho"), pytest.mark.filterwarnings("error::UserWarning")]


def read(name):
    return read_shear_anomalies(Source.parse(str(name)), MESH, None, 80, 300)


def assert_is_the_model(name):
    model = read(name)
    expected = (MESH.x - 100) * model.depths[:, None, None] / 20_000
    assert model.values == pytest.approx(np.broadcast_to(expected, (11, *MESH.shape)), abs=2e-5)


def table(header, *columns, name="model.txt"):
    delimiter = next((mark for mark in ",;\t" if mark in header), " ")
    np.savetxt(name, np.transpose([*map(np.ravel, columns)]), "%.9g", delimiter, header=header, comments="")
    return name


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("", (LAT, LON, DEPTH, PERCENT)),
        ("", (DEPTH, LON, LAT, PERCENT)),
        ("", (LON, DEPTH, LAT, PERCENT)),
        ("lon lat depth dVs m/s", (LON, LAT, DEPTH, 45 * PERCENT)),
        ("", (DEPTH, LAT, LON, ABSOLUTE)),
        ("", (LON, LAT, 6371 - DEPTH, PERCENT)),
        ("radius(m) lat lon dlnVs(%)", (6371e3 - 1000 * DEPTH, LAT, LON, PERCENT)),
        ("# r lon lat dVs_pct", (1 - DEPTH / 6371, LON, LAT, PERCENT)),
        ("radius,depth,lon,lat,dvs_frac", (6378 - DEPTH, DEPTH, LON, LAT, PERCENT / 100)),
        ("lon lat depth Vs_ak135 Vs", (LON, LAT, DEPTH, REFERENCE, ABSOLUTE)),
        ("lon;lat;depth;Vs (km/s);dv/v (%)", (LON, LAT, DEPTH, REFERENCE, PERCENT)),
        ("lon,lat,depth_m,dVs_m_s", (LON, LAT, 1000 * DEPTH, 45 * PERCENT)),
        ("lon\tlat\tdepth\tdvs_km_per_sec", (LON, LAT, DEPTH, 0.045 * PERCENT)),
        ("lat lon depth dvs\ndeg deg km m/s", (LAT, LON, DEPTH, 45 * PERCENT)),
    ],
)
def test_tables(header, columns):
    assert_is_the_model(table(header, *columns))


def test_depths_in_the_first_column_are_not_taken_for_longitudes():
    depth, lat, lon = np.meshgrid([50, 200, 350], MODEL.y, MODEL.x, indexing="ij")
    assert_is_the_model(table("", depth, lat, lon, (lon - 100) * depth / 200))


def test_a_reference_is_not_taken_for_the_model():
    with pytest.raises(InputError, match="1-D reference"):
        read(table("lon lat depth Vs_PREM other", LON, LAT, DEPTH, REFERENCE, PERCENT))
    source = Source(Path(table("lon lat depth Vp Vp_3D", LON, LAT, DEPTH, REFERENCE, ABSOLUTE)))
    assert read_volume(source, "velocity").values == pytest.approx(ABSOLUTE)


@pytest.mark.parametrize("units", ["kmps", "km.s-1 ", "km/sec", "kilometers per second", "km s^-1"])
def test_spellings_of_speed(write_model, units):
    assert_is_the_model(write_model(ABSOLUTE, MODEL.x, MODEL.y, DEPTHS, "vs", units))


def test_packing_as_text_on_a_radius(write_model):
    axes = (("r", "lat", "lon"), ("m ", "degrees_north", "degrees_east"))
    stored = np.where(LAT == 20, -77, (PERCENT - 1) * 100)
    path = write_model(stored, MODEL.x, MODEL.y, 6371e3 - 1000 * DEPTHS, "dvs", "percent ", axes=axes)
    with netCDF4.Dataset(path, "a") as dataset:
        dataset["dvs"].setncatts({"scale_factor": "0.01f", "add_offset": "1.f", "missing_value": "-77.f"})
        dataset["r"].positive = "up "
    assert_is_the_model(path)
    assert describe_model(Source(path))["n_missing"] == 20


def slices(pattern, values=PERCENT, labels=DEPTHS):
    Path("slices").mkdir(exist_ok=True)
    for label, layer in zip(labels, values, strict=True):
        name = f"slices/{pattern.format(label)}"
        if name.endswith(".grd"):
            write_grid(name, MODEL, layer, "z", "")
        else:
            table("", LAT[0], LON[0], layer, name=name)


@pytest.mark.parametrize(
    ("pattern", "labels", "form"),
    [
        ("S40_dvs_{:g}km.xyz", DEPTHS, "zip"),
        ("v2_vs.{:06.1f}.grd", DEPTHS, "gztar"),
        ("dvs_{:.0f}m_2deg.txt", 1000 * DEPTHS, "tar"),
        ("dvs_r{:g}.txt", 6371 - DEPTHS, "zip"),
        ("dvs_{0[0]}_{0[1]:g}km.txt", list(enumerate(DEPTHS)), "zip"),
        ("dvs_{0[0]}-{0[1]}km.txt", [(25, 75), (75, 150), (150, 250), (250, 450)], "zip"),
    ],
)
def test_slices(pattern, labels, form):
    slices(pattern, labels=labels)
    slices("dvp_{:g}km.xyz", -PERCENT)
    Path("slices/ak135.txt").write_text("0 5.8\n")
    with collect_warnings() as warnings:
        assert_is_the_model(shutil.make_archive("model", form, ".", "slices"))
    assert not warnings


def test_a_folder_of_slices_is_recorded_file_by_file():
    slices("dvs_{:g}km.xyz")
    assert_is_the_model("slices")
    write_grid("g.nc", MODEL, 0.0)
    assert len(stages.strip_mantle("g.nc", velocity="slices", scaling=0.2).records[-1].inputs) == 5


@pytest.mark.parametrize(
    ("pattern", "labels", "message"),
    [
        ("dvs_{}.xyz", range(4), "one depth"),
        ("vs_{:g}s.xyz", DEPTHS, "one depth"),
        ("dvp_{:g}km.xyz", DEPTHS, "P waves"),
    ],
)
def test_slices_that_are_no_model_of_shear_velocity(pattern, labels, message):
    slices(pattern, labels=labels)
    with pytest.raises(InputError, match=message):
        read("slices")


def test_slices_on_other_nodes_are_refused():
    slices("dvs_{:g}km.xyz")
    table("", LAT[0], LON[0] + 1, PERCENT[0], name="slices/dvs_200km.xyz")
    with pytest.raises(InputError, match="same nodes"):
        read("slices")


def test_only_a_reader_of_shear_velocity_warns_of_unnamed_waves():
    with collect_warnings() as warnings:
        assert describe_model(Source(Path(table("", *np.random.default_rng(0).random((4, 30)))))) is None
        assert not warnings
        read(table("", LON, LAT, DEPTH, PERCENT))
    assert "shear waves" in warnings[0]


def test_a_speed_in_a_unit_that_is_not_read_does_not_pass_for_per_cent():
    with pytest.raises(InputError, match="ft_s"):
        read(table("lon,lat,depth,dvs_ft_s", LON, LAT, DEPTH, PERCENT))
