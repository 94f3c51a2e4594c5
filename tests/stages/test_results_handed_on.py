"""A result keeps its meaning when another program, a comparison or a figure takes it up."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure
from samples import write_grid, write_points

from moho_cli import stages
from moho_cli.figures.pictures.moho import parameters
from moho_cli.figures.pictures.scores import scores_of
from moho_cli.formats.meaning.crs import parse_system
from moho_cli.ground.contents.variables import REALIZATIONS
from moho_cli.ground.mesh import Mesh
from moho_cli.ground.working_file import WorkingFile

MESH = Mesh(np.linspace(90, 95, 11), np.linspace(30, 34, 9), "degrees")
SLOPE = np.broadcast_to(MESH.x - 60, MESH.shape)
MODEL = {"density_contrast": 400, "reference_depth": 32, "method": "oldenburg", "lowpass": "300/200"}


@pytest.fixture
def gravity(moho):
    attrs = {"observation_height_km": 10.0, "gravity_kind": "bouguer"}
    WorkingFile(MESH, attrs=attrs).with_grids(gravity=32 - SLOPE).save("gravity.nc")
    return "gravity.nc"


def painted(panel):
    axes = Figure().add_subplot()
    panel.draw(axes)
    return axes


def test_the_height_outlives_arithmetic_on_the_gravity(gravity):
    with xr.set_options(keep_attrs=True):
        changed = xr.load_dataset(gravity).gravity - 0
    changed.to_netcdf("saved.nc")
    for source in (changed, "saved.nc"):
        result = stages.invert(source, **MODEL)
        assert (result.height, result.attrs["gravity_kind"]) == (10, "bouguer")


def test_gravity_in_memory_without_a_height_is_warned_of(gravity):
    bare = xr.load_dataset(gravity).gravity.drop_encoding()
    bare.attrs = {"units": "mGal"}
    for height, warned in (({}, True), ({"height": 0}, False)):
        warnings = stages.invert(bare, **MODEL, **height).records[-1].warnings
        assert any("no observation height" in each for each in warnings) == warned


def test_a_new_height_leaves_no_old_one_on_the_variable(gravity):
    stages.convert(f"{gravity}?gravity", height=3).save("lower.nc")
    assert stages.invert(xr.load_dataset("lower.nc").gravity, **MODEL).height == 3


@pytest.mark.parametrize(("east", "north"), [("longitude", "latitude"), ("x", "y"), ("across", "up")])
def test_a_working_file_with_renamed_axes_opens(moho, east, north):
    working = WorkingFile(MESH).with_grids(moho_depth=SLOPE)
    working.add_series(REALIZATIONS, ("realization", "lat", "lon"), [SLOPE, SLOPE], "drawn")
    working.to_xarray().rename(lon=east, lat=north).to_netcdf("renamed.nc")
    opened = WorkingFile.open("renamed.nc")
    assert opened.mesh.geographic and opened.mesh.same_nodes(MESH)
    np.testing.assert_array_equal(opened["moho_depth"], SLOPE)
    assert opened.series[REALIZATIONS].dimensions == ("realization", "lat", "lon")


def test_a_partial_model_of_the_same_name_is_compared_on_the_shared_picks(moho):
    Path("other").mkdir()
    write_grid("moho.nc", MESH, SLOPE, "moho_depth", "km")
    write_grid("other/moho.nc", MESH.cut((slice(None), slice(6))), 34.0, "moho_depth", "km")
    write_points("p.csv", lon=[91, 92, 94], lat=[31, 32, 33], depth=[30, 31, 44])
    summary = moho.json(
        "validate", "moho.nc", "--points", "p.csv", "--compare", "other/moho.nc", "--table", "t.txt"
    )
    other = summary["compare"]["moho.nc"]
    assert (other["n"], other["mean_km"]) == (2, pytest.approx(3.5))
    assert (other["shared"]["n"], other["shared"]["mean_km"]) == (2, pytest.approx(1))
    assert all(words in Path("t.txt").read_text() for words in ("other/moho.nc", "same points"))
    assert scores_of(summary)[-1].rms == pytest.approx(1)


@pytest.mark.parametrize(
    ("name", "downward"),
    [
        ("moho_from_gravity", True),
        ("first_guess", True),
        ("moho_uncertainty", False),
        ("residual_depth", False),
    ],
)
def test_a_section_of_a_depth_points_down(moho, name, downward):
    WorkingFile(MESH).with_grids(moho_depth=SLOPE, **{name: SLOPE}).save("moho.nc")
    plate = stages.plot(f"moho.nc?{name}", section="91/31/94/33").plate
    assert painted(plate.rows[0][0]).yaxis_inverted() == downward


def test_the_map_shows_the_sites_that_it_is_tied_to(gravity):
    write_points("p.csv", lon=[91, 92, 94, 93, 91], lat=[31, 32, 33, 31, 33], depth=[30, 31, 34, 33, 32])
    picture = stages.plot(stages.invert(gravity, points="p.csv", **MODEL))
    assert picture.records[-1].summary["points"] == 5 and "5 seismic points" in picture.plate.caption


POLAR = Mesh(
    np.linspace(-3e5, 3e5, 11), np.linspace(-2e5, 2e5, 9), "m", crs=dict(parse_system("EPSG:3031").crs)
)
CHUKOTKA = Mesh(MESH.x + 88, MESH.y + 35, "degrees")


@pytest.mark.parametrize(
    ("mesh", "sea_level", "located"),
    [(MESH, 0, True), (POLAR, 0, True), (CHUKOTKA, 0, True), (MESH, 32, False)],
)
def test_a_map_without_a_coast_shows_its_surroundings(mesh, sea_level, located):
    working = WorkingFile(mesh).with_grids(moho_depth=SLOPE, topography=SLOPE - sea_level)
    last = stages.plot(working, kind="moho").plate.rows[-1][-1]
    assert (last.title == "Position") == located
    if located:
        axes = painted(last)
        outline = axes.transLimits.transform(axes.lines[-1].get_xydata()[:-1])  # a gap ends each line
        assert ((outline > 0.2) & (outline < 0.8)).all()


def test_a_contrast_on_its_bound_is_no_headline():
    summary = {"density_contrast": 800.0, "reference_depth": 30.0, "on_bound": ["density_contrast"]}
    assert [value for *_, value in parameters(summary)] == ["not fixed by the points", "30.00 km"]
