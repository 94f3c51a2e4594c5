"""The gravity misfit that the genetic search reaches under each bound (Zhang et al. 2004, figures 6 and 9)."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from moho_cli.figures.drawing.axes import frame_chart
from moho_cli.figures.drawing.colours import Scale
from moho_cli.figures.drawing.plate import Panel, Plate
from moho_cli.figures.drawing.scene import Scene
from moho_cli.figures.drawing.style import BLUE, ORANGE
from moho_cli.figures.drawing.surface import BEST, CONTRAST_LABEL, rms_surface
from moho_cli.ground.mesh import Array
from moho_cli.ground.working_file import WorkingFile

_MISFIT_LABEL = "Gravity misfit, RMS (mGal)"
_DEPTH_LABEL = "Greatest Moho depth allowed (km)"
_SIZE = 5.0, 3.8


def draw(scene: Scene) -> Plate:
    working = scene.working
    if "misfit_rms" not in working or np.isnan(working["misfit_rms"]).all():
        raise scene.lacks("the results of misfit-map")
    if "misfit_change" in working:
        panel = Panel("", *_SIZE, partial(_by_change, working))
        return Plate("Misfit against the density change allowed", [[panel]])
    contrast, depth = np.sort(working["misfit_contrast"]), np.sort(working["misfit_depth"])
    order = np.ix_(np.argsort(working["misfit_depth"]), np.argsort(working["misfit_contrast"]))
    rms = working["misfit_rms"][order]
    row, column = np.unravel_index(np.nanargmin(rms), rms.shape)
    caption = f"Least: {rms[row, column]:.2f} mGal, with {contrast[column]:g} kg/m³ and {depth[row]:g} km."
    panel = Panel("", *_SIZE, partial(_by_contrast_and_depth, contrast, depth, rms, (int(row), int(column))))
    return Plate("Misfit against contrast and depth", [[panel]], caption)


def _by_contrast_and_depth(
    contrast: Array, depth: Array, rms: Array, best: tuple[int, int], axes: Axes
) -> list[Scale]:
    if min(rms.shape) == 1:
        tried, label = (depth, _DEPTH_LABEL) if len(depth) > 1 else (contrast, CONTRAST_LABEL)
        axes.plot(tried, rms.ravel(), "o-", color=BLUE, markersize=4)
        axes.plot(tried[max(best)], rms[best], label="least misfit", **BEST)
        frame_chart(axes, label, _MISFIT_LABEL)
        return []
    scale = rms_surface(axes, contrast, depth, rms, _MISFIT_LABEL)
    axes.plot(contrast[best[1]], depth[best[0]], label="least misfit", **BEST)
    frame_chart(axes, CONTRAST_LABEL, _DEPTH_LABEL, ruled=False)
    return [scale]


def _by_change(working: WorkingFile, axes: Axes) -> None:
    order = np.argsort(working["misfit_change"])
    change = working["misfit_change"][order]
    if "misfit_population" in working:
        population = working["misfit_population"][order]
        axes.plot(change, population, "s--", color=ORANGE, markersize=4, label="mean of the last generation")
    axes.plot(change, working["misfit_rms"][order], "o-", color=BLUE, markersize=4, label="best model")
    frame_chart(axes, "Density change allowed (kg/m³)", _MISFIT_LABEL)
