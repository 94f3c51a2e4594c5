"""A misfit as a surface over two parameters."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from moho_cli.figures.colours import NO_VALUE, Scale, scale_for
from moho_cli.figures.contours import draw_levels
from moho_cli.figures.style import RED
from moho_cli.ground.mesh import Array

BEST: dict[str, Any] = {
    "marker": "*",
    "markersize": 13,
    "color": RED,
    "markeredgecolor": "white",
    "markeredgewidth": 0.7,
    "linestyle": "",
    "zorder": 9,
    "clip_on": False,
}
CONTRAST_LABEL = "Density contrast (kg/m³)"


def rms_surface(axes: Axes, x: Array, y: Array, rms: Array, label: str) -> Scale:
    """Levels crowd towards the minimum, where the shape of the valley matters."""
    known = rms[np.isfinite(rms)]
    least, most = float(known.min()), float(np.percentile(known, 85))
    scale = scale_for(rms, label, "viridis_r", (least, most) if most > least else None)
    axes.set_facecolor(NO_VALUE)
    axes.pcolormesh(x, y, rms, shading="nearest", rasterized=True, **scale.paint)
    levels = np.unique(
        [float(f"{level:.2g}") for level in least + (most - least) * np.array([0.04, 0.12, 0.3, 0.6, 1])]
    )
    levels = levels[(levels > least) & (levels < known.max())]
    row, column = np.unravel_index(np.nanargmin(rms), rms.shape)
    axes.autoscale_view()
    if levels.size and min(rms.shape) > 2:
        draw_levels(axes, x, y, rms, levels, scale, np.array([[x[column], y[row]]]))
    return scale
