"""Axes that draw their ticks in one go. Matplotlib's own are five artists each, made even if none is shown."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis, YAxis
from matplotlib.path import Path
from matplotlib.transforms import IdentityTransform

from moho_cli.figures.drawing.lettering import write
from moho_cli.figures.drawing.style import FAINT, FRAME_WIDTH, POINTS_PER_INCH, RULE_WIDTH, TEXT, TICK_LENGTH
from moho_cli.ground.mesh import Array

_TICK_PAD = 3.5  # points


class _PlainAxis(Axis):
    """It follows its major locator and formatter, and `Axes.grid`. No other setting of ticks has effect."""

    outward: Array  # its direction on the page
    numbers_look: dict[str, Any]
    name_look: dict[str, Any]
    name_distance = 0.0  # inches
    ruled = False

    def set_tick_params(self, *_: Any, **settings: Any) -> None:
        self.ruled = settings.get("gridOn", self.ruled)

    def set_clip_path(self, *_: Any, **__: Any) -> None:
        """Matplotlib would make ticks, only to clip them."""

    def numbers(self) -> dict[float, str]:
        """The ticks and their labels, with any that lie just beyond the limits."""
        values = list(self.get_majorticklocs())
        return dict(zip(values, self.get_major_formatter().format_ticks(values), strict=True))

    def draw(self, renderer: Any) -> None:
        box, point = self.axes.bbox, self.outward * renderer.points_to_pixels(1.0)
        length, numbers = box.size * (self.outward == 0), self.numbers()
        scaled = self.get_transform().transform(np.array([*self.get_view_interval(), *numbers]))
        shares = (scaled[2:] - scaled[0]) / (scaled[1] - scaled[0])
        for share, label in zip(shares, numbers.values(), strict=True):
            if -1e-9 < share < 1 + 1e-9:
                foot = box.p0 + share * length
                if self.ruled:
                    _stroke(renderer, foot, foot - self.outward * box.size, FAINT, RULE_WIDTH)
                _stroke(renderer, foot, foot + TICK_LENGTH * point, "black", FRAME_WIDTH)
                at = foot + (TICK_LENGTH + _TICK_PAD) * point
                write(renderer, self, label, at, color="black", **self.numbers_look)
        if name := self.get_label_text():
            at = box.p0 + length / 2 + self.name_distance * POINTS_PER_INCH * point
            write(renderer, self, name, at, size=TEXT, ha="center", **self.name_look)


class _Bottom(_PlainAxis, XAxis):
    outward = np.array([0, -1])
    numbers_look = {"ha": "center", "va": "top"}
    name_look = {"va": "top"}


class _Left(_PlainAxis, YAxis):
    outward = np.array([-1, 0])
    numbers_look = {"ha": "right", "va": "center_baseline"}
    name_look = {"va": "bottom", "rotation": 90}


class PlainAxes(Axes):
    """Without a frame, which `axes.py` adds. The two hooks are those of Matplotlib's own projections."""

    xaxis: _Bottom
    yaxis: _Left

    def _init_axis(self) -> None:
        self.xaxis, self.yaxis = _Bottom(self, clear=False), _Left(self, clear=False)

    def _gen_axes_spines(self) -> dict[str, Any]:
        return {}


def _stroke(renderer: Any, start: Array, end: Array, colour: str, width: float) -> None:
    pen = renderer.new_gc()
    pen.set_foreground(colour)
    pen.set_linewidth(width)
    renderer.draw_path(pen, Path([start, end]), IdentityTransform())
    pen.restore()
