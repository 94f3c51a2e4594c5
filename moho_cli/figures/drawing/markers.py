"""Points on a map or a chart, and their names."""

import numpy as np
from matplotlib.axes import Axes

from moho_cli.figures.drawing.axes import size_of
from moho_cli.figures.drawing.colours import Scale, symmetric_scale
from moho_cli.figures.drawing.lettering import shortened, text_width
from moho_cli.figures.drawing.scene import Picks
from moho_cli.figures.drawing.style import INK, POINTS_PER_INCH, SMALL
from moho_cli.ground.mesh import Array

MOST_MARKERS = 5000
_LEAST_RESIDUAL_REACH = 1.0  # km; a model tied to its points must not look as wrong as any other
_MOST_TRIED = 300
_NAME_HEIGHT, _NAME_GAP, _LONGEST_NAME = 0.13, 0.045, 1.3  # inches
_NAME_PATCH = {"boxstyle": "round,pad=0.1", "facecolor": "white", "alpha": 0.75, "linewidth": 0}


def marker_area(axes: Axes, count: int) -> float:
    """In square points: smaller as the markers come to fill the axes."""
    width, height = size_of(axes)
    return float(
        np.clip(0.11 * width * height * POINTS_PER_INCH**2 / max(count, 1), 4, 12 + 4 * min(width, 5))
    )


def dots(axes: Axes, x: Array, y: Array, values: Array, scale: Scale) -> None:
    """Coloured markers, the largest values on top."""
    order, area = np.argsort(np.abs(values), kind="stable"), marker_area(axes, len(x))
    rim = 0.6 if area > 12 else 0.25
    if area > 12:  # a light ring sets a dark marker off from a dark map
        axes.scatter(x, y, (area**0.5 + 1.9) ** 2, "white", linewidths=0, zorder=5)
    axes.scatter(
        x[order], y[order], area, values[order], edgecolors=INK, linewidths=rim, zorder=6, **scale.paint
    )


def draw_picks(axes: Axes, picks: Picks, residuals: bool) -> list[Scale]:
    picks = picks.at_most(MOST_MARKERS)
    model, sample = picks.most_independent
    area = 0.6 * marker_area(axes, len(picks))
    if model is None or not residuals:
        axes.scatter(
            picks.x, picks.y, area, "white", edgecolors=INK, linewidths=0.6, zorder=6, label=picks.noun
        )
        return []
    label = "Model − reference" if picks.is_model else "Model − seismic"
    if sample:
        label += f", {sample}"
    label += " (km)"
    scale = symmetric_scale(model - picks.depth, label, _LEAST_RESIDUAL_REACH)
    scored = np.isfinite(model)
    if not scored.all():
        axes.scatter(picks.x[~scored], picks.y[~scored], area / 4, INK, linewidths=0, zorder=5)
    dots(axes, picks.x[scored], picks.y[scored], (model - picks.depth)[scored], scale)
    return [scale]


def name_points(axes: Axes, x: Array, y: Array, names: Array, most: int = _MOST_TRIED) -> None:
    """Name the first `most`, leaving out those that would cover a marker or a name. Set the limits first."""
    width, height = size_of(axes)
    spots = (axes.transData.transform(np.column_stack([x, y])) - axes.bbox.p0) / axes.figure.dpi
    taken = np.hstack([spots - 0.03, spots + 0.03])
    for index, (across, up) in enumerate(spots[:most]):
        name = shortened(names[index], _LONGEST_NAME, SMALL - 1)
        length = text_width(name, SMALL - 1) + 0.02
        for east, north in ((1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1), (0, 1.4), (0, -1.4)):
            left = across + east * (_NAME_GAP + length / 2 + 0.01) - length / 2
            bottom = up + north * _NAME_HEIGHT * 0.6 - _NAME_HEIGHT / 2
            box = np.array([left, bottom, left + length, bottom + _NAME_HEIGHT])
            inside = min(left, bottom) > 0.02 and box[2] < width - 0.02 and box[3] < height - 0.02
            if inside and not ((taken[:, :2] < box[2:]) & (taken[:, 2:] > box[:2])).all(axis=1).any():
                taken = np.vstack([taken, box])
                at = (left / width, (bottom + 0.03) / height)
                axes.text(*at, name, transform=axes.transAxes, size=SMALL - 1, bbox=_NAME_PATCH, zorder=7)
                break
