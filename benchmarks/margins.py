"""What `moho map` gives at rifted margins: python -m benchmarks.margins"""

import numpy as np
from scipy.spatial import KDTree
from scipy.stats import spearmanr

from benchmarks.maps import Map
from moho_cli import stages
from moho_cli.estimation.layers.boundary import boundary_lines
from moho_cli.ground.grid import Grid
from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import silenced
from moho_cli.ground.working_file import WorkingFile

DELTAS = {"Gulf coast": "-96/-86/27/33", "Bengal": "86/94/19/26", "Niger": "2/10/2/8", "Nile": "28/35/29/34"}
BASINS = {"South Caspian": (51, 39), "Tarim": (83, 39), "West Siberia": (75, 66)}
MARGINS = {
    "Namibia": (4, 20, -30, -18),
    "Dakhla": (-24, -11, 19, 29),
    "Iberia": (-18, -5, 35, 46),
    "South China Sea": (107, 123, 7, 24),
    "South Australia": (120, 138, -42, -29),
}
AGES = (0, 10, 30, 60, 100, 140, 200)


def coastal_steps(box: str) -> Array:
    """In km, between neighbours 6′ apart of which one is on land and one at sea."""
    sediment, height = (
        stages.convert(name, region=box, spacing="6m").grid.values for name in ("@sediment", "@topography")
    )
    return (
        np.concatenate(
            [np.abs(np.diff(sediment, axis=axis))[np.diff(height > 0, axis=axis)] for axis in (0, 1)]
        )
        / 1000
    )


def margin_map(box: tuple[int, ...], age: Grid) -> WorkingFile:
    signal = stages.strip_topography("@gravity", topography="@topography", age=age, region=box)
    signal = stages.strip_thermal(
        stages.strip_sediment(signal, sediment="@sediment"), age=age, moho="@crust1"
    )
    return stages.invert(signal, worldwide=True, prior="@crust1", densities=False)


def trimmed_shifts(box: tuple[int, ...]) -> tuple[WorkingFile, dict[str, float]]:
    """The map, and the median km by which each line moves when 1° is trimmed from the age grid's edge."""
    from scipy.ndimage import distance_transform_edt

    age = stages.convert("@age", region=np.add(box, (-2, 2, -2, 2)).tolist()).grid
    inland = distance_transform_edt(np.isfinite(age.values)) * age.mesh.dx <= 1
    whole, trimmed = (
        margin_map(box, Grid(age.mesh, each, "age", {"units": "Myr"}))
        for each in (age.values, np.where(inland, np.nan, age.values))
    )

    def vertices(working: WorkingFile, kind: str) -> Array:
        return working.mesh.positions_km(*np.vstack(boundary_lines(working, 9.3)[kind]).T)

    edge, shifts = KDTree(vertices(whole, "age_grid_edge")), {}
    for kind in ("boundary", "age_grid_edge"):
        before = vertices(whole, kind)
        before = before[edge.query(before)[0] < 200]  # at the margin, and not around distant volcanoes
        shifts[kind] = float(np.median(KDTree(vertices(trimmed, kind)).query(before)[0]))
    return whole, shifts


def main() -> None:
    for name, box in DELTAS.items():
        steps = coastal_steps(box)
        print(
            f"{name}: 99% of the steps at the coast are under {np.quantile(steps, 0.99):.1f} km, and all under {steps.max():.1f}"
        )
    sediment = stages.convert("@sediment").grid
    print("; ".join(f"{name} {sediment.sample(*place) / 1000:.1f} km" for name, place in BASINS.items()))
    for name, limits in MARGINS.items():
        working, shifts = trimmed_shifts(limits)
        crust = working["crustal_thickness"]
        thinned = (crust > 12) & (crust < 28)
        print(
            f"{name}: rank correlation {spearmanr(crust[thinned], working['thinning_factor'][thinned])[0]:.3f}; the "
            f"boundary moves {shifts['boundary']:.0f} km as the age grid's edge moves {shifts['age_grid_edge']:.0f}",
            flush=True,
        )
    earth = Map("g").working
    for name in ("isostatic_residual", "residual_depth"):
        groups = np.digitize(earth["ocean_age"], AGES)
        medians = (np.median(earth[name][groups == number]) for number in range(1, len(AGES)))
        print(f"{name}, by ages {AGES}: " + ", ".join(f"{each:.1f}" for each in medians))


if __name__ == "__main__":
    with silenced():
        main()
