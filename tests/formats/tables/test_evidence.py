"""Tables in which the first column that might fit is the wrong one."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from moho_cli.formats.tables.points import read_points
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.notices import collect_readings, collect_warnings

pytestmark = pytest.mark.usefixtures("moho")
LON = np.array([-70.5125, -0.2575, 121.755, 35.0425, 12.6075])
LAT = np.array([-33.2525, 42.105, -0.5075, 8.9925, 60.3])
MOHO = np.array([44.5, 31.25, 18.0, 36.5, 27.75])
MODEL = np.array([38.0, 35.5, 26.0, 30.0, 33.0])
WATER = np.array([3100.0, 4250.0, 5020.0, 2200.0, 3900.0])
KAPPA = np.array([1.71, 1.78, 1.83, 1.75, 1.69])
ERROR = np.array([1.5, 0.8, 2.0, 1.1, 0.9])


def read(further, suffix="", above="", position=(("lon", LON), ("lat", LAT)), **options):
    headings, values = zip(*position, *further, strict=True)
    rows = [",".join(map(str, row)) for row in (headings, *zip(*values, strict=True))]
    Path("p.csv").write_text(above + "\n".join(rows) + "\n", "utf-8")
    return read_points(Source.parse(f"p.csv{suffix}"), **options)


DECOYS = [
    ("Moho TWT [s]", MOHO / 3),
    ("Moho (sec)", MOHO / 3),
    ("Moho (ms)", MOHO * 300),
    ("t_moho", MOHO / 8),
    ("Moho delay", MOHO / 8),
    ("Moho_s", MOHO / 3),
    ("莫霍面走时 (秒)", MOHO / 8),
    ("Moho velocity (km/s)", MOHO * 0 + 8.1),
    ("Moho dip (°)", MODEL / 2),
    ("Moho temperature (°C)", MODEL * 15),
    ("Moho residual (km)", MODEL - MOHO),
    ("Moho_CRUST2 (km)", MODEL),
    ("LITHO1.0 Moho depth", MODEL),
    ("Predicted Moho (km)", MODEL),
    ("Gravity Moho (km)", MODEL),
    ("Airy depth (km)", MODEL),
    ("Depth [m]", WATER),
    ("depth", -WATER),
    ("Depth (km)", WATER / 1000),
    ("Station depth (m)", WATER),
    ("Profondeur (m)", WATER),
    ("水深 (m)", WATER),
    ("z (m)", -WATER),
]


@pytest.mark.parametrize("decoy", DECOYS, ids=lambda decoy: decoy[0])
@pytest.mark.parametrize("heading", ["H (km)", "Moho (km)"])
def test_the_moho_is_found_beside_what_resembles_it(decoy, heading):
    for columns in ([decoy, (heading, MOHO)], [(heading, MOHO), decoy]):
        with collect_warnings() as warnings:
            assert read(columns).depth == pytest.approx(MOHO)
        assert not warnings


@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(st.lists(st.sampled_from(DECOYS), max_size=5, unique_by=lambda decoy: decoy[0]), st.integers(0, 5))
def test_neither_order_nor_company_changes_the_depth(decoys, place):
    assert read([*decoys[:place], ("H (km)", MOHO), *decoys[place:]]).depth == pytest.approx(MOHO)


@pytest.mark.parametrize(
    "alternative",
    [("Moho of Li 2013 (km)", MODEL), ("Depth (km)", [12, 55, 9, 70, 20]), ("Moho", MOHO / 8)],
    ids=lambda alternative: alternative[0],
)
def test_two_plausible_columns_are_both_named(alternative):
    columns = [alternative, ("H (km)", MOHO)]
    with pytest.raises(InputError, match=r"and 'H \(km\)' could each.*--columns depth=4") as refusal:
        read(columns)
    assert alternative[0] in str(refusal.value)
    assert read(columns, columns="depth=4").depth == pytest.approx(MOHO)


@pytest.mark.parametrize("known", [("Depth (m)", WATER), ("CRUST1.0 Moho", MODEL)], ids=["water", "model"])
def test_an_unknown_heading_makes_a_weak_one_ambiguous(known):
    with pytest.raises(InputError, match="and 'Zm' could each"):
        read([known, ("Zm", MOHO)])


def test_a_depth_beside_its_thickness_or_a_lone_model_is_taken():
    for depth in ("Moho (km)", "depth"):
        for thickness in ("H (km)", "Crustal thickness"):
            assert read([(thickness, MOHO - WATER / 1000), (depth, MOHO)]).depth == pytest.approx(MOHO)
    assert read([("CRUST1.0 Moho", MODEL)]).depth == pytest.approx(MODEL)
    assert read([("", range(5)), ("Zm", MOHO)]).depth == pytest.approx(MOHO)


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ([("Moho (s)", MOHO / 3)], "is in s"),
        ([("shot", range(11, 16))], "does not show"),
        ([("Depth (m)", WATER), ("Crustal thickness (km)", MOHO)], "--thickness"),
        ([("Moho (km x 10)", MOHO * 10)], "0.1 km or 10 km"),
    ],
)
def test_what_is_no_depth_is_refused(columns, cause):
    with pytest.raises(InputError, match=cause):
        read(columns)


def test_water_depths_alone_are_warned_of():
    with collect_warnings() as warnings:
        read([("Depth (m)", WATER)])
    assert "water depth" in warnings[0]


@pytest.mark.parametrize(
    ("heading", "per_km"),
    [("Moho (100 m)", 10), ("Moho (miles)", 1 / 1.609344), ("depth_kft", 1 / 0.3048), ("Moho (10³ m)", 1)],
)
def test_a_stated_unit_is_applied(heading, per_km):
    assert read([(heading, MOHO * per_km)]).depth == pytest.approx(MOHO)


def test_an_unknown_unit_is_not_passed_over():
    with collect_warnings() as warnings:
        read([("Moho (verst)", MOHO)])
    assert "'verst'" in warnings[0]


def parts(angle, count, letters=None):
    seconds = np.round(np.abs(angle) * 3600)
    signs = ["-" * bool(each < 0 and not letters) for each in angle]
    found = [[f"{sign}{whole:.0f}" for sign, whole in zip(signs, seconds // 3600, strict=True)]]
    found += [seconds % 3600 / 60] if count == 2 else [seconds // 60 % 60, seconds % 60]
    return found + ([[letters[int(each < 0)] for each in angle]] if letters else [])


@pytest.mark.parametrize(
    ("header", "count", "lettered"),
    [
        ("lon_deg,lon_min,lat_deg,lat_min", 2, False),
        ("LonD,LonM,LonS,LatD,LatM,LatS", 3, False),
        ("Longitude (°),(′),(″),Latitude (°),(′),(″)", 3, False),
        ("Lon,min,Lat,min.1", 2, False),
        ("Longitude,,,Latitude,,", 3, False),
        ("经度,分,秒,纬度,分,秒", 3, False),
        ("Lon,Minutes,EW,Lat,Minutes,NS", 2, True),
    ],
)
def test_minutes_and_seconds_in_columns_of_their_own(header, count, lettered):
    cells = parts(LON, count, "EW" * lettered) + parts(LAT, count, "NS" * lettered)
    points = read([("Moho", MOHO)], position=list(zip(header.split(","), cells, strict=True)))
    np.testing.assert_allclose([points.x, points.y, points.depth], [LON, LAT, MOHO])


def test_what_only_might_be_minutes():
    position = list(zip(["lon", "a", "lat", "b"], parts(LON, 2) + parts(LAT, 2), strict=True))
    with pytest.raises(InputError, match="'a' and 'b' could be their minutes"):
        read([("Moho", MOHO)], position=position)
    assert read([("Moho", MOHO)], position=position, columns="lon,min,lat,min").x == pytest.approx(LON)
    whole = [("lon", LON.round()), ("lat", LAT.round())]
    assert read([("min", MOHO - 2), ("Moho", MOHO)], position=whole).y == pytest.approx(LAT.round())
    south = zip(["Lon", "min", "Lat (S)", "min"], parts(LON, 2) + parts(abs(LAT), 2), strict=True)
    assert read([("Moho", MOHO)], position=list(south)).y == pytest.approx(-abs(LAT))


@pytest.mark.parametrize(
    ("heading", "datum"),
    [
        ("Moho depth below seafloor (km)", "surface"),
        ("moho_km_bsf", "surface"),
        ("Depth (kmbsf)", "surface"),
        ("Moho (km b.s.f.)", "surface"),
        ("Sub-seafloor depth (km)", "surface"),
        ("H (km below seabed)", "surface"),
        ("海底以下莫霍面深度", "surface"),
        ("Moho below top basement [km]", "basement"),
        ("Moho (km b.s.l.)", "sea level"),
        ("Moho from surface waves", "sea level"),
        ("Moho from OBS (km)", "sea level"),
        ("Moho depth below sea surface", "sea level"),
    ],
)
def test_the_heading_gives_the_datum(heading, datum):
    points = read([("Water depth (m)", WATER), (heading, MOHO)])
    assert (points.datum, points.depth.tolist()) == (datum, MOHO.tolist())


def test_the_user_settles_the_datum():
    remark = "Table 2. Moho depths below the sea floor\n"
    with pytest.raises(InputError, match="below=surface"):
        read([("Moho", MOHO)], above=remark)
    assert read([("Moho", MOHO)], "?below=sea-floor", remark).datum == "surface"
    assert read([("Moho (km bsf)", MOHO)], "?below=sealevel").datum == "sea level"
    assert read([("Crystalline crustal thickness", MOHO)], thickness=True).datum == "basement"
    both = read([("Moho (km bsf)", MOHO - WATER / 1000), ("Moho (km bsl)", MOHO)])
    assert (both.datum, both.depth.tolist()) == ("sea level", MOHO.tolist())


POISSON = ((KAPPA**2 - 2) / (2 * KAPPA**2 - 2)).round(2)


@pytest.mark.parametrize(
    ("columns", "expected", "warned"),
    [
        ([("Vp/Vs", KAPPA), ("σ", POISSON)], None, False),
        ([("σ", POISSON)], None, True),
        ([("Poisson's σ", POISSON)], None, False),
        ([("σ (km)", POISSON)], POISSON, False),
        ([("σ", ERROR)], ERROR, False),
        ([("2σ (km)", 2 * ERROR)], ERROR, False),
        ([("±", ERROR), ("κ", KAPPA), ("±", ERROR / 30)], ERROR, False),
        ([("Vp/Vs", KAPPA), ("error", ERROR / 30)], None, True),
        ([("error (s)", ERROR)], None, False),
        ([("elevation error", ERROR)], None, False),
    ],
)
def test_only_the_error_of_the_depth_is_its_uncertainty(columns, expected, warned):
    with collect_warnings() as warnings:
        uncertainty = read([("H (km)", MOHO), *columns]).uncertainty
    assert uncertainty is None if expected is None else uncertainty == pytest.approx(expected)
    assert bool(warnings) == warned


def test_one_line_says_what_was_taken():
    with collect_readings() as readings:
        read([("Depth (m)", WATER), ("H (km bsf)", MOHO), ("err", ERROR)])
    assert readings == [
        "p.csv: longitude from 'lon', latitude from 'lat'; Moho from 'H (km bsf)' in km below the surface; "
        "its uncertainty from 'err'."
    ]


@pytest.mark.parametrize(
    ("encoding", "header", "name"),
    [
        ("shift_jis", "name,経度,緯度,モホ面の深さ", "つくば"),
        ("cp1251", "name,долгота,широта,глубина Мохо", "Омск"),
    ],
)
def test_further_code_pages_are_named(encoding, header, name, moho):
    Path("p.csv").write_bytes(f"{header}\n{name},140.1,36.2,33\n{name},141,37.5,30\n".encode(encoding))
    assert read_points(Source.parse("p.csv")).names[0] == name
    assert "is not UTF-8" in moho("info", "p.csv").stderr
