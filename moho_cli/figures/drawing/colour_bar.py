"""Colour bars, drawn straight on the sheet: Matplotlib's own make a picture 10 to 20% slower."""

from functools import cache

import numpy as np
from matplotlib.collections import LineCollection, PathCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Affine2D

from moho_cli.figures.drawing.axes import number
from moho_cli.figures.drawing.colours import Scale
from moho_cli.figures.drawing.lettering import Label, shortened, text_width
from moho_cli.figures.drawing.style import INK

BAR_SPACE = 0.55  # inches, with the numbers and the label

_THICKNESS, _POINT, _TICK, _GAP = 0.1, 0.11, 0.04, 0.12
_MOST_TICKS = 9


def draw_colour_bar(figure: Figure, scale: Scale, left: float, top: float, length: float) -> None:
    """Positions in inches. A pointed end says that values go on beyond it."""
    inches = figure.dpi_scale_trans
    bottom, middle, right = top - _THICKNESS, top - _THICKNESS / 2, left + length
    start, end = left + _POINT * scale.beyond[0], right - _POINT * scale.beyond[1]
    count = scale.colours.N
    points = [[(start, bottom), (left, middle), (start, top)], [(end, bottom), (right, middle), (end, top)]]
    colours = scale.colours(np.arange(count))
    bar = Affine2D().scale(end - start, _THICKNESS).translate(start, bottom) + inches
    figure.add_artist(PolyCollection(points, facecolors=colours[[0, -1]], linewidths=0, transform=inches))
    figure.add_artist(PathCollection(_bands(count), facecolors=colours, linewidths=0, transform=bar))

    ticks = scale.ticks or _round_ticks(scale, end - start)
    places = start + (end - start) * np.asarray(scale.norm(list(ticks)))
    outline = [*points[0], *reversed(points[1]), points[0][0]]
    marks = [[(place, bottom), (place, bottom - _TICK)] for place in places]
    figure.add_artist(LineCollection([outline, *marks], colors=INK, linewidths=0.55, transform=inches))
    for place, label in zip(places, ticks.values(), strict=True):
        figure.add_artist(Label(label, (place, bottom - 0.17), inches, ha="center"))
    label = shortened(scale.label, length + 0.35)
    figure.add_artist(Label(label, (left + length / 2, bottom - 0.34), inches, ha="center"))


@cache
def _bands(count: int) -> list[Path]:
    """Across the unit square. Each runs on under the next, so that no seam shows."""
    spans = [(index / count, min(index + 3, count) / count) for index in range(count)]
    return [Path([(a, 0), (b, 0), (b, 1), (a, 1), (a, 0)], closed=True) for a, b in spans]


def _round_ticks(scale: Scale, length: float) -> dict[float, str]:
    """As many as have room."""
    span = scale.high - scale.low
    for count in range(_MOST_TICKS, 0, -1):
        locator = MaxNLocator(count, steps=[1, 2, 5, 10], integer=scale.whole, min_n_ticks=1)
        values = np.asarray(locator.tick_values(scale.low, scale.high))
        step = values[1] - values[0]
        values = values[np.abs(values - (scale.low + scale.high) / 2) <= span * (0.5 + 1e-9)]
        ticks = {value: number(round(value / step) * step, 8) for value in values.tolist()}
        if text_width(max(ticks.values(), key=len, default="")) + _GAP < length * step / span:
            break
    return ticks
