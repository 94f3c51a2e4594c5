import numpy as np
import pytest
from scipy import ndimage

from moho_cli import stages
from moho_cli.ground.errors import ComputationError, InputError
from moho_cli.ground.mesh import Mesh
from moho_cli.ground.working_file import WorkingFile
from moho_cli.inversion.genetic.body import Body
from moho_cli.inversion.genetic.search import subregions
from moho_cli.physics.volume.cell_prisms import prism_gravity
from moho_cli.physics.volume.stations import Stations
from moho_cli.search.genetic import Evolution, Rates
from moho_cli.volumes.volume import pyramid_model

MESH = Mesh(6.0 * np.arange(20) + 3, 6.0 * np.arange(25) + 3, "km", pixel=True)
DEPTH = 34 + 22 * np.exp(-(((MESH.x - 60) / 18) ** 2) / 2 - ((MESH.y[:, None] - 75) / 35) ** 2 / 2)
ROOT = {
    "method": "genetic",
    "density_contrast": 400,
    "reference_depth": 34,
    "edges": "flat",
    "layer_thickness": 2,
}


def root_gravity(x, y, height=0.0):
    faces = np.arange(34.0, 57)
    density = -400.0 * (faces[:-1, None, None] + 0.5 < DEPTH)
    gravity = prism_gravity(density, (6, 6), faces, Stations.over(MESH, x, y, height, curved=False))
    return gravity + np.random.default_rng(1).normal(0, 2.5, gravity.shape)


@pytest.fixture(scope="module")
def root():
    return WorkingFile(MESH).with_grids(gravity=root_gravity(MESH.x, MESH.y[:, None]).reshape(MESH.shape))


class Bits:
    sites = 60

    def cross(self, rng, mothers, fathers):
        return np.where(rng.random(mothers.shape) < 0.5, mothers, fathers)

    def mutate(self, rng, genes, counts, score):
        return genes ^ (rng.random(genes.shape) < counts[:, None] / self.sites)

    def repair(self, genes):
        return genes


@pytest.mark.parametrize(
    ("rates", "gains"), [(Rates(0.9, 0), True), (Rates(0, 0.01), True), (Rates(0, 0), False)]
)
def test_crossover_and_mutation_each_do_the_work(rates, gains):
    rng = np.random.default_rng(0)
    weights = rng.uniform(1, 2, 60)
    evolution = Evolution(lambda genes: genes @ weights, Bits(), rng.random((32, 60)) < 0.5, rates, rng)
    for _ in range(40):
        evolution.advance()
    scores = evolution.best_scores
    assert all(np.diff(scores) <= 1e-9)
    assert scores[-1] < scores[0] / 3 if gains else scores[-1] == pytest.approx(scores[0])


def test_the_pyramid_is_recovered_and_forward_reads_the_result(moho):
    moho("synthetic", "pyramid", "-o", "true.nc")
    summary = moho.json(
        "invert", "true.nc", "--method=genetic", "--model=body", "--density-contrast=1000", "-o", "found.nc"
    )
    truth, found = pyramid_model(), WorkingFile.open("found.nc")
    assert (
        np.count_nonzero(found["model_density"] * truth["model_density"]) >= 32
        and summary["body_cells"] <= 38
    )
    assert summary["max_misfit_mgal"] < 0.025 * 30.1
    moho("forward", "found.nc", "-o", "again.nc")
    again = WorkingFile.open("again.nc")["gravity"]
    assert again + found["gravity_residual"] == pytest.approx(truth["gravity"], abs=0.01)


def test_a_gravity_low_needs_a_light_body():
    low = pyramid_model()
    low = low.with_grids(gravity=-low["gravity"])
    options = {
        "method": "genetic",
        "model": "body",
        "density_contrast": 1000,
        "generations": 40,
        "depth_range": "1/4",
    }
    with pytest.raises(ComputationError, match="--light-body"):
        stages.invert(low, **options)
    assert stages.invert(low, light_body=True, **options)["model_density"][0, 10, 10] == -1000


def test_bodies_keep_no_holes_loose_cells_or_needles():
    genes = np.zeros((2, 7, 9, 9), dtype=bool)
    genes[:, 1:6, 1:6, 1:6] = True
    whole = genes[0].copy()
    genes[0, 2:4, 2:4, 3] = False
    genes[0, 0, 8, 8] = genes[1, 3, 3, 6:] = True
    repaired = Body((9, 9), (1, 1), np.arange(8.0), 1000).repair(genes)
    assert np.array_equal(repaired[0], whole)
    assert np.argwhere(repaired[1] != whole).tolist() == [[3, 3, 6]]


def test_a_root_on_the_element_mesh_without_spikes(root):
    found = stages.invert(root, **ROOT, generations=150, subregions=4)
    depth = found["moho_depth"]
    assert next(iter(found.grids)) == "moho_depth" and found.summary["subregions"] == 4
    assert found.summary["misfit_mgal"] < 3.35 and np.sqrt(np.mean((depth - DEPTH) ** 2)) < 3
    assert found["convergence_misfit"][-1] == pytest.approx(found.summary["misfit_mgal"], abs=0.1)
    cross = [[0, 1, 0], [1, 0, 1], [0, 1, 0]]
    assert np.all(depth % 2 == 0)
    assert np.all(depth <= ndimage.maximum_filter(depth, footprint=cross, mode="mirror"))
    assert np.all(depth >= ndimage.minimum_filter(depth, footprint=cross, mode="mirror"))


def test_a_root_from_stations_at_their_own_heights(moho):
    random = np.random.default_rng(2)
    x, y, height = random.uniform(0, 120, 300), random.uniform(0, 150, 300), random.uniform(0, 3, 300)
    rows = np.c_[x, y, 1000 * height, root_gravity(x, y, height)]
    np.savetxt("stations.csv", rows, "%.4f", ",", header="x_km,y_km,height_m,gravity_mgal", comments="")
    found = stages.invert("stations.csv", **ROOT, depth_range="34/70", cell_size=6, generations=120)
    assert np.std(found["genetic_station_residual"]) < 3.35
    assert np.nanstd(found.grid("moho_depth").sample(*np.meshgrid(MESH.x, MESH.y)) - DEPTH) < 3


def test_the_seed_matters_and_the_workers_do_not(root, monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    one, two, other = (
        stages.invert(
            root, **ROOT, generations=6, subregions=4, depth_range="34/60", workers=workers, seed=seed
        )["moho_depth"]
        for workers, seed in ((1, 0), (2, 0), (1, 1))
    )
    assert np.array_equal(one, two) and not np.array_equal(one, other)


def test_mean_depth_gaps_and_the_basement_are_honoured(root):
    gravity = root["gravity"] + 200
    gravity[3, 4] = np.nan
    working = root.with_grids(gravity=gravity, topography=np.full(MESH.shape, -6000))
    found = stages.invert(
        working,
        method="genetic",
        density_contrast=200,
        mean_depth=9,
        min_crust=2,
        fill_gaps=True,
        generations=20,
        cell_size=12,
    )
    assert np.nanmean(found["moho_depth"]) == pytest.approx(9, abs=0.3)
    assert np.nanmin(found["crustal_thickness"]) == 2
    assert np.argwhere(np.isnan(found["moho_depth"])).tolist() == [[3, 4]]


def test_density_changes_keep_their_bound(root):
    found = stages.invert(
        root, method="genetic", model="density", density_change=60, generations=40, cell_size=10
    )
    assert np.abs(found["model_density"]).max() <= 60.001 and found["mean_density_change"][12, 10] < -40
    assert found.summary["misfit_mgal"] < 0.3 * np.sqrt(np.mean(root["gravity"] ** 2))


def test_misfit_maps(root):
    quick = {"edges": "flat", "cell_size": 12, "generations": 120}
    moho = stages.misfit_map(root, contrasts="100/400", max_depths="37/60", **quick)
    assert (moho.summary["density_contrast"], moho.summary["max_depth_km"]) == (400, 60)
    assert moho["misfit_rms"][1, 1] < 3.35 and moho["misfit_rms"][0, 0] > 20
    density = stages.misfit_map(root, model="density", density_changes="10/50/300", **quick)
    assert all(np.diff(density["misfit_rms"]) < 0)


def test_subregions_tile_the_block():
    assert len(subregions((75, 60), None)) == len(subregions((75, 60), 20)) == 20
    for count in (1, 2, 7, 4000):
        covered = np.zeros((23, 9))
        for window in subregions(covered.shape, count):
            covered[window] += 1
        assert np.all(covered == 1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reference_depth": None}, "a depth are needed"),
        ({"depth_range": "40/60"}, "do not surround"),
        ({"cell_size": 0.01}, "columns"),
        ({"cell_size": 500}, "columns"),
        ({"layer_thickness": 0.001}, "too many"),
        ({"model": "body", "density_contrast": None}, "one number"),
    ],
)
def test_refusals(root, options, message):
    with pytest.raises(InputError, match=message):
        stages.invert(root, **ROOT | options)


def write_stations(heading):
    x, y = np.random.default_rng(3).uniform(0, 60, (2, 30))
    np.savetxt("stations.csv", np.c_[x, y, x - y], "%.3f", ",", header=f"x_km,y_km,{heading}", comments="")


def test_a_filter_is_refused_for_stations_under_their_name(moho):
    write_stations("gravity_mgal")
    with pytest.raises(InputError, match=r"^stations\.csv: --shortest-wave needs a grid"):
        stages.invert("stations.csv", **ROOT, shortest_wave=30)


@pytest.mark.parametrize(("heading", "warned"), [("free_air_mgal", True), ("bouguer_mgal", False)])
def test_free_air_stations_are_warned_of_as_a_grid_is(moho, heading, warned):
    write_stations(heading)
    found = stages.invert("stations.csv", **ROOT, generations=1, cell_size=20, depth_range="32/36")
    assert any("free-air" in warning for warning in found.records[-1].warnings) == warned
