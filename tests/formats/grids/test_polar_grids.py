"""Grid mappings as the makers of polar grids write them."""

import netCDF4
import numpy as np
import pytest
from pyproj import CRS, Transformer

from moho_cli import stages
from moho_cli.formats.grids.reading import read_grid
from moho_cli.formats.meaning.crs import parse_system
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.grid import Grid
from moho_cli.ground.mesh import Mesh
from moho_cli.ground.notices import collect_warnings
from moho_cli.ground.systems import LONGITUDE_LATITUDE, move_positions

X, Y = np.linspace(900e3, 1200e3, 6), np.linspace(-700e3, -400e3, 5)
MERIDIAN, ORIGIN = "straight_vertical_longitude_from_pole", "latitude_of_projection_origin"
POLAR = {"grid_mapping_name": "polar_stereographic"}
SOUTH = POLAR | {ORIGIN: -90.0, "standard_parallel": -71.0, MERIDIAN: 0.0}
NORTH = POLAR | {ORIGIN: 90.0, "standard_parallel": 70.0, MERIDIAN: -45.0}
UPS = POLAR | {ORIGIN: -90.0, MERIDIAN: 0.0, "scale_factor_at_projection_origin": 0.994}
IN_KM = {"semi_major_axis": 6378.137, "semi_minor_axis": 6356.752}
OFFSET_KM = {"false_easting": 2000.0, "false_northing": 2000.0}


def without(mapping, *names):
    return {key: value for key, value in mapping.items() if key not in names}


def degrees(code):
    return Transformer.from_crs(code, 4326, always_xy=True).transform(*np.meshgrid(X, Y))


def write(path, link="mapping", file=None, own=None, unit="m", listed=None, value=None, **mappings):
    with netCDF4.Dataset(path, "w") as dataset:
        for name, values in (("x", X), ("y", Y)):
            dataset.createDimension(name, len(values))
            dataset.createVariable(name, "f8", name)[:] = values / (1000 if unit == "km" else 1)
            dataset[name].units = unit
        dataset.createVariable("bed", "f4", ("y", "x"))[:] = 100.0
        dataset["bed"].setncatts(({"grid_mapping": link} if link else {}) | (own or {}))
        dataset.setncatts(file or {})
        for name, attrs in mappings.items():
            dataset.createVariable(name, "i4").setncatts(attrs)
        if value:
            dataset.createVariable("crs", type(value))[...] = np.array(value, object)
        for name, values in zip(("lon", "lat"), degrees(listed) if listed else (), strict=False):
            dataset.createVariable(name, "f4", ("x", "y"))[:] = values.T
    return path


def placed(path):
    with collect_warnings() as warnings:
        mesh = read_grid(Source.parse(str(path))).mesh
    return move_positions(*np.meshgrid(mesh.x, mesh.y), mesh, LONGITUDE_LATITUDE), warnings


READABLE = {
    "misspelt link": (3031, {"link": "Polar Stereographic", "stereographic": SOUTH}),
    "no link": (3413, {"link": None, "ps": NORTH, "wgs": {"grid_mapping_name": "latitude_longitude"}}),
    "link in another case": (3413, {"link": "North", "south": SOUTH, "north": NORTH}),
    "two that agree": (3031, {"link": None, "one": SOUTH, "other": {"epsg": 3031}}),
    "global parameters": (3413, {"link": None, "file": NORTH | {"title": "Bed"}}),
    "packed, global offset": (
        5042,
        {"file": UPS | {"x0": 9e5} | dict.fromkeys(OFFSET_KM, 2e6), "own": {"scale_factor": 0.5}},
    ),
    "global words": (3031, {"file": without(SOUTH, *POLAR) | {"projection": "Polar Stereographic"}}),
    "global PROJ": (3413, {"file": {"proj4": "+init=EPSG:3413", "geospatial_bounds_crs": "EPSG:4326"}}),
    "global description": (3413, {"file": {"Projection": "Polar Stereographic North (70N, 45W)"}}),
    "global name": (3031, {"file": {"projection": "WGS 84 / Antarctic Polar Stereographic"}}),
    "code among words": (3996, {"own": {"coordinate_system": "IBCAO Polar Stereographic (EPSG 3996)"}}),
    "code as link": (3995, {"link": "EPSG:3995"}),
    "code as value": (3031, {"link": "crs", "value": 3031}),
    "WKT as value": (3031, {"link": "crs", "value": CRS(3031).to_wkt()}),
    "code alone": (3031, {"mapping": {"spatial_epsg": 3031.0}}),
    "URN": (3413, {"mapping": POLAR | {"srid": "urn:ogc:def:crs:EPSG::3413"}}),
    "ESRI's WKT": (3031, {"mapping": {"esri_pe_string": CRS(3031).to_wkt("WKT1_ESRI")}}),
    "PROJ in km": (
        3031,
        {"mapping": {"proj4text": "+proj=stere +lat_0=-90 +lat_ts=71 +a=6378.137 +b=6356.752"}},
    ),
    "completed by the file": (3031, {"mapping": without(SOUTH, MERIDIAN), "file": {"EPSG": "3031"}}),
    "stale global code": (3031, {"mapping": SOUTH, "file": {"proj4": "+init=EPSG:3413"}}),
    "other names": (3413, {"mapping": POLAR | {"latitude_of_true_scale": 70, "central_meridian": -45}}),
    "origin for parallel": (3031, {"mapping": POLAR | {"latitude_of_origin": -71, "lon_0": 0}}),
    "not called polar": (3031, {"mapping": SOUTH | {"grid_mapping_name": "Stereographic"}}),
    "unsigned parallel": (3031, {"mapping": SOUTH | {"standard_parallel": 71.0}}),
    "text": (
        3413,
        {"mapping": NORTH | {"standard_parallel": "70.0", MERIDIAN: "45 W", "false_easting": "0"}},
    ),
    "NSIDC's meridians": (3413, {"mapping": NORTH | {MERIDIAN: 135, "longitude_of_projection_origin": -45}}),
    "ellipsoid in km": (3031, {"mapping": SOUTH | IN_KM}),
    "all in km": (5042, {"mapping": UPS | IN_KM | OFFSET_KM, "unit": "km"}),
    "offset in km": (5042, {"mapping": UPS | OFFSET_KM | {"units": "km"}}),
    "offset in m": (5042, {"mapping": UPS | dict.fromkeys(OFFSET_KM, 2e6), "unit": "km"}),
    "listed degrees": (3413, {"link": None, "listed": 3413, "unit": "km"}),
}


@pytest.mark.parametrize(("code", "layout"), READABLE.values(), ids=READABLE)
def test_the_nodes_land_in_place(tmp_path, code, layout):
    positions, warnings = placed(write(tmp_path / "bed.nc", **layout))
    np.testing.assert_allclose(positions, degrees(code), atol=1e-4)
    assert not warnings


UNUSABLE = {
    "south and north differ": {"link": None, "south": SOUTH, "north": NORTH},
    f"no {MERIDIAN}": {"mapping": without(NORTH, MERIDIAN)},
    "no standard_parallel": {"mapping": without(SOUTH, "standard_parallel")},
    "opposite hemispheres": {"mapping": SOUTH | {ORIGIN: 90.0}},
    "disagree on the standard_parallel": {"mapping": SOUTH | {"epsg_code": "EPSG:3976"}},
    "could be km or metres": {"mapping": UPS | IN_KM | OFFSET_KM},
    "no projection of CF": {"mapping": {"grid_mapping_name": "bespoke"}},
    "does not define": {"file": {"projection": "polar stereographic"}},
    "does not hold 'mapping'": {},
}


@pytest.mark.parametrize(("reason", "layout"), UNUSABLE.items(), ids=UNUSABLE)
def test_an_unusable_mapping_is_named_and_can_be_overridden(tmp_path, reason, layout):
    path = write(tmp_path / "bed.nc", **layout)
    with collect_warnings() as warnings:
        read_grid(Source(path))
    assert reason in warnings[0]
    with pytest.raises(InputError, match=reason):
        placed(path)
    positions, warnings = placed(f"{path}?crs=EPSG:3031")
    np.testing.assert_allclose(positions, degrees(3031), atol=1e-4)
    assert not warnings


def test_a_copy_states_the_mapping_as_cf_does(tmp_path):
    stages.convert(write(tmp_path / "bed.nc", mapping=SOUTH | IN_KM)).save(tmp_path / "copy.nc")
    with netCDF4.Dataset(tmp_path / "copy.nc") as copy:
        assert (copy["crs"].semi_major_axis, copy["crs"].getncattr(ORIGIN)) == (6378137, -90)


def flat(code, x, y, name="gravity", units="mGal"):
    unit, crs = parse_system(f"EPSG:{code}")
    mesh = Mesh(x, y, unit, crs=dict(crs))
    return Grid(mesh, np.full(mesh.shape, 50.0), name, {"units": units})


@pytest.mark.parametrize(("code", "x", "y", "iced"), [(3031, X, Y, True), (3995, X - 1e6, Y + 5e5, False)])
def test_an_ice_sheet_under_a_projected_grid_is_warned_of(code, x, y, iced):
    result = stages.strip_topography(flat(code, x, y), topography=flat(code, x, y, "bed", "m"))
    assert any("ice sheet" in each for each in result.records[-1].warnings) == iced


@pytest.mark.parametrize(
    ("old", "x", "y", "new", "told"),
    [
        (4326, 121, 23, 3828, "ballpark"),
        (4326, 121, 23, 32633, "outside the area of use"),
        (4326, 121, 23, 32650, None),  # the next zone
        (4326, 10, 50, 23032, None),  # an old datum whose shift is known
        (4326, -40, 75, 3411, None),  # NSIDC's ellipsoid is no datum
        (4326, 179, -17, 3460, None),  # an area across the antimeridian
    ],
)
def test_a_doubtful_reprojection_is_warned_of(old, x, y, new, told):
    steps = np.linspace(0, 0.5, 6)
    warnings = stages.convert(flat(old, x + steps, y + steps), crs=f"EPSG:{new}").records[-1].warnings
    assert any(told in each for each in warnings) if told else not warnings
