"""Contours, at an interval that the field's roughness leaves readable."""

import math
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np
from contourpy import contour_generator
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.transforms import Affine2D

from moho_cli.figures.drawing.axes import number, size_of
from moho_cli.figures.drawing.colours import Scale
from moho_cli.figures.drawing.fields import thinned
from moho_cli.figures.drawing.lettering import Label, text_width
from moho_cli.figures.drawing.style import INK, SMALL
from moho_cli.ground.errors import InputError
from moho_cli.ground.grid import Grid
from moho_cli.ground.mesh import Array

_NODES_PER_INCH = 50
_DENSEST = 7.5  # inches of line in a square inch of map
_MOST_CHOSEN, _FEWEST_CHOSEN, _MOST_ASKED = 16, 3, 200
_MOST_LABELS = 24
_LABEL_ROOM, _LABEL_GAP = 0.55, 0.03  # inches between labels, and between a label and its line
_LABEL: dict[str, Any] = {"size": SMALL - 1, "ha": "center", "va": "center", "zorder": 4}
_DARK = 0.44  # luminance under which a line must be light


@dataclass(eq=False)
class _Contour:
    level: float
    points: Array  # in inches from the corner of the axes

    @property
    def along(self) -> Array:
        return np.append(0, np.hypot(*np.diff(self.points, axis=0).T).cumsum())

    def open_at(self, index: int, width: float) -> float:
        """Leave a gap for a label, and return the angle in degrees at which that fits."""
        if (self.points[0] == self.points[-1]).all():  # a ring: keep its ends away from the gap
            shift, index = len(self.points) // 2 - index, len(self.points) // 2
            ring = np.roll(self.points[:-1], shift, axis=0)
            self.points = np.vstack([ring, ring[0]])
        along, reach = self.along - self.along[index], width / 2 + _LABEL_GAP
        before, first, last, after = np.transpose(
            [np.interp((-reach, -width / 2, width / 2, reach), along, each) for each in self.points.T]
        )
        pieces = [self.points[along < -reach], before, [np.nan] * 2, after, self.points[along > reach]]
        self.points = np.vstack(pieces)
        across, up = last - first
        return (math.degrees(math.atan2(up, across)) + 90) % 180 - 90


def draw_contours(axes: Axes, grid: Grid, scale: Scale, interval: float | None, avoid: Array | None) -> None:
    """`avoid` holds positions that labels keep clear of; None draws no labels. Set the limits first."""
    width, height = size_of(axes)
    grid = thinned(grid, int(_NODES_PER_INCH * width), int(_NODES_PER_INCH * height))
    known = grid.values[np.isfinite(grid.values)]
    if not known.size or np.ptp(known) <= 1e-6 * np.abs(known).max():
        return
    if interval is None:
        interval = _interval(grid.values, scale, width, height)
    if not interval:
        return
    if np.ptp(known) > _MOST_ASKED * interval:
        if interval * _MOST_CHOSEN >= scale.high - scale.low:  # it is far outliers that need so many
            known = np.clip(known, scale.low, scale.high)
        else:
            raise InputError(
                f"--contours {interval:g} would draw over {_MOST_ASKED} levels", "Choose a wider interval."
            )
    levels = np.arange(math.floor(known.min() / interval) + 1, math.ceil(known.max() / interval)) * interval
    if levels.size:
        draw_levels(axes, grid.mesh.x, grid.mesh.y, grid.values, levels, scale, avoid)


def draw_levels(
    axes: Axes, x: Array, y: Array, values: Array, levels: Array, scale: Scale, avoid: Array | None
) -> None:
    """Set the limits first."""
    tracer: Any = contour_generator(x, y, values, name="mpl2014", corner_mask=True)
    on_page = Affine2D(axes.transLimits.get_matrix()).scale(*size_of(axes))
    inches = on_page.inverted() + axes.transData
    lines = [_Contour(level, on_page.transform(line)) for level in levels for line in tracer.lines(level)[0]]
    if avoid is not None:
        for line, index in _label_spots(lines, on_page.transform(avoid), size_of(axes)):
            text, at = number(line.level), line.points[index]
            angle = line.open_at(index, text_width(text, _LABEL["size"]))
            axes.add_artist(Label(text, at, inches, color=_ink(scale, line.level), rotation=angle, **_LABEL))
    for level, group in groupby(lines, lambda line: line.level):
        points = joined([line.points for line in group])
        axes.add_artist(Line2D(*points.T, lw=0.45, color=_ink(scale, level), alpha=0.6, transform=inches))


def _ink(scale: Scale, level: float) -> str:
    luminance = np.dot(scale.colours(scale.norm(level))[:3], (0.2126, 0.7152, 0.0722))
    return "white" if luminance < _DARK else INK


def joined(lines: list[Array]) -> Array:
    """Lines of rows of x and y as one, with a gap after each."""
    return np.insert(np.vstack(lines), np.cumsum([len(line) for line in lines]), np.nan, axis=0)


def _interval(values: Array, scale: Scale, width: float, height: float) -> float:
    """The mean slope over the interval is the length of contour in a unit of area."""
    rows, columns = values.shape
    slope = np.hypot(
        np.diff(values, axis=0)[:, 1:] * rows / height, np.diff(values, axis=1)[1:] * columns / width
    )
    slope, span = slope[np.isfinite(slope)], scale.high - scale.low
    least = max(span / _MOST_CHOSEN, float(slope.mean()) / _DENSEST if slope.size else math.inf)
    if least > span:
        return 0.0
    interval = next(s for m in (1, 2, 5, 10) if (s := m * 10.0 ** math.floor(math.log10(least))) >= least)
    return interval if span >= _FEWEST_CHOSEN * interval else 0.0


def _label_spots(
    lines: list[_Contour], avoid: Array, size: tuple[float, float]
) -> list[tuple[_Contour, int]]:
    """One point of each long line, clear of the frame, the markers and the other labels. All is in inches."""
    lengths = {line: line.along[-1] for line in lines if len(line.points) > 4}
    markers, labels = avoid[:: 1 + len(avoid) // 2000], np.empty((0, 2))
    spots: list[tuple[_Contour, int]] = []
    for line in sorted(lengths, key=lambda line: -lengths[line])[: 2 * _MOST_LABELS]:
        if lengths[line] < 1.2 or len(spots) == _MOST_LABELS:
            break
        tried = np.linspace(0, len(line.points) - 1, 41)[1:-1].astype(int)
        places = line.points[tried]
        room = np.minimum(places, size - places).min(axis=1) / 0.2
        for others, needed in ((markers, 0.16), (labels, _LABEL_ROOM)):
            distances = np.hypot(places[:, :1] - others[:, 0], places[:, 1:] - others[:, 1])
            room = np.minimum(room, distances.min(axis=1, initial=np.inf) / needed)
        best = np.argmax(np.minimum(room, 2) - 1e-3 * np.abs(np.arange(len(tried)) - len(tried) / 2))
        if room.max() >= 1:
            labels = np.vstack([labels, places[best]])
            spots.append((line, tried[best]))
    return spots
