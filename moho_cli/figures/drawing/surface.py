"""A misfit as a surface over two parameters."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from moho_cli.figures.drawing.axes import number
from moho_cli.figures.drawing.colours import NO_VALUE, Scale, scale_for
from moho_cli.figures.drawing.contours import draw_levels
from moho_cli.figures.drawing.style import INK, RED, SMALL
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

_CELL_NUMBER: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "size": SMALL - 1}
_MOST_NUMBERED = 8  # cells a side; contours through so few would be invention
_ROUND = np.array([1, 1.5, 2, 3, 4, 5, 7])


def rms_surface(axes: Axes, x: Array, y: Array, rms: Array, label: str) -> Scale:
    """Logarithmic over a wide range, because it is the shape of the valley that matters."""
    known = rms[np.isfinite(rms)]
    least, most = float(known.min()), float(known.max())
    scale = scale_for(rms, label, "viridis_r", (least, most) if most > least else None)
    if 0 < 5 * least < most:
        least = max(least, most / 1000)
        decades = 10.0 ** np.arange(np.floor(np.log10(least)), np.log10(most))
        marked = (1, 2, 3, 5, 7) if most < 12 * least else (1, 2, 5)
        ticks, levels = (np.outer(decades, steps).ravel() for steps in (marked, _ROUND))
        ticks = ticks[(ticks >= least) & (ticks <= most)]
        scale = replace(scale, low=least, logarithmic=True, ticks={tick: number(tick) for tick in ticks})
        levels = levels if most < 50 * least else ticks
    else:
        levels = np.asarray(MaxNLocator(9, steps=[1, 2, 5, 10]).tick_values(scale.low, scale.high))
    axes.set_facecolor(NO_VALUE)
    axes.pcolormesh(x, y, rms, shading="nearest", rasterized=True, **scale.paint)
    axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())  # or the contours would narrow them
    levels = levels[(levels > least) & (levels < most)]
    if max(rms.shape) <= _MOST_NUMBERED:
        _number_cells(axes, x, y, rms, scale)
    elif levels.size and min(rms.shape) > 2:
        row, column = np.unravel_index(np.nanargmin(rms), rms.shape)
        draw_levels(axes, x, y, rms, levels, scale, np.array([[x[column], y[row]]]))
    return scale


def _number_cells(axes: Axes, x: Array, y: Array, rms: Array, scale: Scale) -> None:
    """Just under each cell's middle, which is left for the star."""
    for row, column in np.argwhere(np.isfinite(rms)):
        value = rms[row, column]
        colour = INK if scale.norm(value) < 0.5 else "white"
        text = f"{value:#.3g}" if value < 99.9 else f"{value:.0f}"
        axes.annotate(text, (x[column], y[row]), (0, -11), color=colour, **_CELL_NUMBER)
