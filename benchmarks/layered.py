"""The density anomalies and the realizations, on real data: python -m benchmarks.layered PART PICKS.csv [MODEL.nc]

densities   the whole Earth with all picks; its mantle is compared with a model of shear velocity
means       6° blocks are withheld, and the errors of 3° means are compared with the realizations' spread
"""

import sys

import numpy as np

from benchmarks.maps import Map
from benchmarks.picks import block_folds, inside, read, rms
from benchmarks.worldwide import REGIONS
from moho_cli import stages
from moho_cli.estimation.estimate import Estimate
from moho_cli.estimation.realizations import realizations
from moho_cli.formats.models.shear import read_shear_anomalies
from moho_cli.ground.files.source import Source
from moho_cli.ground.interpolation import Bilinear
from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import silenced
from moho_cli.ground.points import Points
from moho_cli.ground.sites import merge_picks

BOXES = REGIONS | {
    "United States": "-125/-67/25/50",
    "China": "74/132/20/52",
    "Europe": "-10/30/36/55",
    "The whole Earth": "g",
}
_FEWEST_SITES, _DRAWS = 5, 100


def densities(picks: str, *models: str) -> None:
    working = Map("g", "--points", picks, "--folds", "0").working
    mesh, summary = working.mesh, working.summary
    layers = "; ".join(f"{name} {each['rms_kg_m3']:.1f} kg/m³" for name, each in summary["densities"].items())
    print(
        f"The Moho leaves {summary['final_misfit_mgal']:.1f} mGal, and the model {summary['model_misfit_mgal']:.1f}; {layers}"
    )
    apart = stages.forward(working)["gravity"] - (working["gravity"] - working["gravity_residual_model"])
    print(f"forward differs from the run by at most {np.abs(apart).max():.4f} mGal")
    land = working["topography"] > 0
    for model in models:
        shear = read_shear_anomalies(Source.parse(model), mesh, None, 90, 210)
        velocity = shear.values.mean(axis=0)
        covariance = np.cov(
            velocity[land], working["mantle_density_anomaly"][land], aweights=mesh.area_weights[land]
        )
        print(
            f"{model}: a correlation of {covariance[0, 1] / np.sqrt(np.diag(covariance).prod()):.2f} on land"
        )


def errors_of_means(estimate: Estimate, withheld: Points) -> Array:
    """[error or spread, square] in km, for the mean over the withheld sites of each 3° square.

    The spread is that of the realizations' means at those sites, with what remains of the picks' own scatter.
    """
    sites, depth = merge_picks(withheld, estimate.mesh), estimate.depth()
    at = Bilinear(estimate.mesh, sites.x, sites.y)
    square = np.unique(sites.x % 360 // 3 * 100 + sites.y // 3, return_inverse=True)[1]
    count = np.bincount(square)
    drawn = [np.bincount(square, at(each)) / count for each in realizations(estimate, depth, _DRAWS, 0)]
    errors = np.bincount(square, at(depth) - sites.depth) / count
    spreads = np.std(drawn, axis=0, ddof=1)
    return np.array([errors, np.hypot(spreads, estimate.point_noise / np.sqrt(count)), spreads])[
        :, count >= _FEWEST_SITES
    ]


def means(path: str) -> None:
    table = read(path)
    for name, box in BOXES.items():
        picks, run = table if box == "g" else table.select(inside(table, box)), Map(box).calibrated()
        fold = block_folds(picks, 6)
        errors, spreads, alone = np.hstack(
            [
                errors_of_means(run.fit(picks.select(fold != each)), picks.select(fold == each))
                for each in np.unique(fold)
            ]
        )
        print(
            f"{name}: {len(errors)} squares; error {rms(errors):.2f} km, spread {rms(spreads):.2f} km, ratio "
            f"{rms(errors) / rms(spreads):.2f}; {rms(errors) / rms(alone):.2f} without the picks' scatter",
            flush=True,
        )


if __name__ == "__main__":
    if len(sys.argv) < 3 or sys.argv[1] not in ("densities", "means"):
        sys.exit(__doc__)
    with silenced():
        {"densities": densities, "means": means}[sys.argv[1]](*sys.argv[2:])
