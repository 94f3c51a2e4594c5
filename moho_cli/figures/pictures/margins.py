"""The thinning of the crust with the continent–ocean boundary, and the departures from isostasy."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from moho_cli.estimation.layers.boundary import boundary_lines, boundary_thickness
from moho_cli.figures.drawing.plate import Plate
from moho_cli.figures.drawing.scene import Scene
from moho_cli.figures.pictures.map import map_rows

_NOTABLE_THINNING = 0.1
# Label, colour, width and dashes. These colours stand out against all of the thinning's.
_BOUNDARY_STYLES = {
    "boundary": ("derived boundary", "#00c8ff", 1.5, "-"),
    "landward": ("± one sigma", "#00c8ff", 0.6, "-"),
    "seaward": ("", "#00c8ff", 0.6, "-"),
    "age_grid_edge": ("edge of the age grid", "#35d04a", 1.2, "--"),
}


def draw(scene: Scene) -> Plate:
    """Where the crust is nowhere thinned, only the residuals are drawn."""
    scene.require(
        "the thinning and the isostatic residual of invert", "thinning_factor", "isostatic_residual"
    )
    working, window = scene.working, scene.working.mesh.window(scene.frame)
    residuals = {"Moho less the Airy Moho": scene.field("isostatic_residual")}
    caption = "A positive isostatic residual is a deeper Moho than local isostasy asks for."
    if "residual_depth" in working and np.isfinite(working["residual_depth"][window]).any():
        residuals["Floor above its normal depth"] = scene.field("residual_depth")
    if not (working["thinning_factor"][window] > _NOTABLE_THINNING).any():
        return Plate("Isostatic residual", map_rows(scene, residuals), caption)
    factors = {
        "Thinning, 1 − 1/β": scene.field("thinning_factor"),
        "Stretching, β": scene.field("stretching_factor"),
    }
    caption = f"Stretching is grey where no continental crust is left. {caption}"
    overlay = None
    if (thickness := boundary_thickness(working)) is not None:
        overlay = partial(_boundary, scene, thickness)
        caption = f"The boundary is where the crust is {thickness:.3g} km thick; the age grid is an input. {caption}"
    rows = map_rows(scene, factors, overlay=overlay) + map_rows(scene, residuals, main=False)
    return Plate("Thinning, stretching and isostatic residual", rows, caption)


def _boundary(scene: Scene, thickness: float, axes: Axes) -> None:
    scale = 0.4 if scene.working.mesh.whole_earth else 1.0
    for kind, lines in boundary_lines(scene.working, thickness).items():
        if lines:
            label, colour, width, dashes = _BOUNDARY_STYLES[kind]
            scene.view.trace(axes, lines, color=colour, lw=scale * width, linestyle=dashes, label=label)
