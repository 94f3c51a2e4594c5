"""What each correction adds on the whole Earth: python -m benchmarks.layers PICKS.csv

Gravity's own Moho is scored at the median pick of every 0.5° cell. Each of five folds of 10° blocks fits one
scale and one level for continents. There is no prior and no kriging, which would hide the differences.
"""

import sys
from collections.abc import Iterator

import numpy as np

from benchmarks.picks import block_folds, read, rms
from moho_cli import stages
from moho_cli.estimation.calibrating import evidence_of
from moho_cli.estimation.calibration import worldwide
from moho_cli.estimation.layers.observation import geometry_in
from moho_cli.ground.interpolation import Bilinear
from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import silenced
from moho_cli.ground.working_file import WorkingFile
from moho_cli.physics.parker import layer_gravity
from moho_cli.workflow.calibrate import cells_of, stripped_earth

CONTINENTAL_DENSITY = 2830.0  # CRUST1.0's mean, kg/m³


def layer(name: str, working: WorkingFile) -> Array:
    return stages.convert(name).grid.sample(*np.meshgrid(working.mesh.x, working.mesh.y))


def variants(default: WorkingFile) -> Iterator[tuple[str, WorkingFile, bool]]:
    """A name, the stripped gravity, and whether the false roots of swells are removed."""
    signal = stages.strip_topography(
        "@gravity", region="g", spacing="30m", topography="@topography", ice="@ice"
    )
    yield "Terrain, water and ice", signal, False
    yield "+ sediment at sea", stages.strip_sediment(signal, sediment="@globsed", gaps=0), False
    signal = stages.strip_sediment(signal, sediment="@sediment")
    yield "+ sediment on land", signal, False
    yield "+ warm lithosphere", stages.strip_thermal(signal, age="@age", moho="@crust1"), False
    yield "+ density of oceanic crust", default, False
    yield "+ swells (the default)", default, True

    crust = (1 - default["oceanic_fraction"]) * (layer("@crust1-density", default) - CONTINENTAL_DENSITY)
    effect = layer_gravity(
        geometry_in(default), default.basement_depth(), layer("@crust1", default), np.nan_to_num(crust)
    )
    yield (
        "Default + CRUST1.0's crustal density",
        default.with_grids(gravity=default["gravity"] - effect),
        True,
    )


def main(path: str) -> None:
    default = stripped_earth("30m")[0]
    cells = cells_of(read(path), default).picks
    at, fold = Bilinear(default.mesh, cells.x, cells.y), block_folds(cells, 10)
    oceanic = at(default["oceanic_fraction"]) > 0.5
    for name, signal, removes_swells in variants(default):
        evidence = evidence_of(signal, None, worldwide())
        gravity = at(evidence.from_gravity if removes_swells else evidence.moho.depth)
        alone = gravity.copy()
        for number in range(5):
            held, training = (fold == number) & ~oceanic, (fold != number) & ~oceanic
            alone[held] = np.polyval(np.polyfit(gravity[training], cells.depth[training], 1), gravity[held])
        land, sea = (rms((alone - cells.depth)[part]) for part in (~oceanic, oceanic))
        print(f"{name}: {land:.2f} km on continents, {sea:.2f} on oceanic crust", flush=True)


if __name__ == "__main__":
    with silenced():
        main(sys.argv[1])
