"""The kind and the unit of gravity, from its labels and from the bundled grids."""

import numpy as np
import pytest
from grid_files import hills, write_netcdf

from moho_cli import stages
from moho_cli.formats.grids.evidence.gravity import weigh_gravity
from moho_cli.formats.grids.quantities import read_quantity
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.notices import collect_warnings

ON_LAND = "bouguer-on-land"


@pytest.fixture(scope="module")
def coast():
    """The nodes, and the three anomalies, of New Zealand and the sea as far as 178°W."""
    box = {"region": "170/182/-44/-36", "spacing": "15m"}
    whole = stages.strip_topography("@gravity", topography="@topography", **box)
    free_air = whole["gravity"] + whole["topography_effect"]
    land = free_air - 0.1119 * np.maximum(whole["topography"], 0)
    return whole.mesh, {"free-air": free_air, "bouguer": whole["gravity"], ON_LAND: land}


@pytest.fixture
def read(tmp_path):
    def run(values, *nodes, file="g.nc", options="", **labels):
        path = write_netcdf(tmp_path / file, values, *nodes, **labels)
        with collect_warnings() as warnings:
            grid = read_quantity(Source.parse(f"{path}{options}"), "gravity")
        return grid.file_attrs.get("gravity_kind"), grid.values, " ".join(warnings)

    return run


@pytest.mark.parametrize("kind", ["free-air", "bouguer", ON_LAND])
def test_unlabelled_gravity_is_told_by_its_values(coast, read, kind):
    mesh, anomalies = coast
    found, _, warnings = read(anomalies[kind], mesh.x, mesh.y)
    assert (found, warnings) == (kind, "")


def test_a_tenfold_unit_is_read_unless_another_is_stated(coast, read):
    mesh, anomalies = coast
    small = anomalies["free-air"][:, -16:], mesh.x[-16:], mesh.y
    _, values, warnings = read(10 * small[0], *small[1:])
    assert values == pytest.approx(small[0], abs=1e-3) and "?units=gu" in warnings
    _, values, warnings = read(10 * small[0], *small[1:], units="mGal")
    assert values == pytest.approx(10 * small[0]) and "?units=gu" in warnings


def test_a_label_that_the_values_rule_out_is_put_to_the_user(coast, read):
    mesh, anomalies = coast
    with pytest.raises(InputError, match="quantity=bouguer"):
        read(anomalies["bouguer"], mesh.x, mesh.y, name="free_air")
    kind, _, warnings = read(anomalies["bouguer"], mesh.x, mesh.y, options="?quantity=free-air")
    assert kind == "free-air" and "quantity=bouguer" in warnings
    assert read(anomalies[ON_LAND], mesh.x, mesh.y, name="bouguer")[0] == ON_LAND
    levelled = anomalies["bouguer"] - anomalies["bouguer"].mean()
    assert read(levelled, mesh.x, mesh.y, name="bouguer")[::2] == ("bouguer", "")


def test_stations_and_synthetic_fields(coast):
    mesh, anomalies = coast
    chosen = np.random.default_rng(0).random(mesh.shape) < 0.3
    x, y = (axis[chosen] for axis in np.meshgrid((mesh.x + 180) % 360 - 180, mesh.y))
    found = weigh_gravity(x, y, anomalies["bouguer"][chosen] + 900)
    assert found.multiple == 1 and found.offset == pytest.approx(900, abs=200)
    assert weigh_gravity(x, y, 10 * anomalies["bouguer"][chosen]).kind == "bouguer"
    for size in (-300, -30, 0, 30, 300):
        assert weigh_gravity(x, y, size * hills(mesh.x, mesh.y)[chosen]) is None


@pytest.mark.parametrize(
    ("labels", "kind"),
    [
        ({"file": "FreeAirAnomaly.nc"}, "free-air"),
        ({"file": "freeair_to_bouguer.nc"}, None),
        ({"long_name": "Bouguer anomaly onshore, free-air anomaly offshore"}, ON_LAND),
        ({"long_name": "Free-air anomaly at sea and Bouguer anomaly on land"}, ON_LAND),
        ({"name": "bouguer", "comment": "Offshore values are free-air anomalies"}, ON_LAND),
        ({"long_name": "Bouguer anomaly derived from marine free-air gravity"}, "bouguer"),
        ({"long_name": "Bouguer anomaly: free-air anomaly less terrain and sea water"}, "bouguer"),
        ({"long_name": "Marine free-air anomaly, no Bouguer correction"}, "free-air"),
    ],
)
def test_labels_and_names(read, labels, kind):
    assert read(30 * hills(), **labels)[0] == kind
