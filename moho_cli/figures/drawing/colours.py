"""Colour scales: perceptually uniform, and white at zero where the sign matters."""

import difflib
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import Colormap, ListedColormap, LogNorm, Normalize

from moho_cli.ground.errors import InputError
from moho_cli.ground.mesh import Array

NO_VALUE = "#d4d4d4"
DIVERGING = "RdBu_r"
RELIEF = "relief"
PALE = "pale"  # a ground for coloured points
HEAT = "heat"  # magma without its black end, which would hide the coast

_STEPS = 256
_TAIL_PERCENT = 0.2  # a few extreme nodes must not take the colours from all the others
_LONG_TAIL = 0.15  # of the range; shorter tails are shown in full


@dataclass(frozen=True)
class Scale:
    label: str
    colours: Colormap
    low: float
    high: float
    beyond: tuple[bool, bool] = (False, False)  # whether values go on below it, and above it
    ticks: dict[float, str] = field(default_factory=dict)
    whole: bool = False  # ticks at whole numbers only
    logarithmic: bool = False

    @property
    def norm(self) -> Normalize:
        if self.logarithmic:
            return LogNorm(self.low, self.high)
        return Normalize(self.low, self.high)

    @property
    def paint(self) -> dict[str, Any]:
        """As keywords of a drawing call."""
        return {"cmap": self.colours, "norm": self.norm}


def scale_for(
    values: Array, label: str, palette: str = "viridis", limits: tuple[float, ...] | None = None
) -> Scale:
    known = values[np.isfinite(values)]
    if known.size:
        least, most = float(known.min()), float(known.max())
    else:
        least, most = 0.0, 0.0
    low, high = limits or _useful_range(known, least, most)
    colours = _palette(palette, low, high).with_extremes(bad=NO_VALUE)
    return Scale(label, colours, low, high, (least < low, most > high))


def symmetric_scale(values: Array, label: str, least_reach: float = 0.0) -> Scale:
    size = np.abs(values[np.isfinite(values)])
    reach = 0.0
    if size.size:
        reach = float(np.percentile(size, 98 if size.size > 50 else 100))
    reach = max(reach, least_reach) or 1.0
    return scale_for(values, label, DIVERGING, (-reach, reach))


def class_scale(names: dict[float, str], colours: list[str]) -> Scale:
    """For classes numbered from 1."""
    return Scale("", ListedColormap(colours).with_extremes(bad=NO_VALUE), 0.5, len(names) + 0.5, ticks=names)


def check_palette(name: str) -> None:
    if name not in colormaps:
        close = difflib.get_close_matches(name, list(colormaps), n=1)
        remedy = "Try viridis, cividis or magma; _r reverses one."
        if close:
            remedy = f"Did you mean {close[0]}?"
        raise InputError(f"Matplotlib has no colour map '{name}'", remedy)


def _useful_range(known: Array, least: float, most: float) -> tuple[float, float]:
    if most - least <= 1e-6 * max(abs(least), abs(most)):
        reach = 0.05 * abs(most) or 1.0
        return least - reach, most + reach
    low, high = map(float, np.percentile(known, (_TAIL_PERCENT, 100 - _TAIL_PERCENT)))
    tail = _LONG_TAIL * (high - low)
    if not tail:
        return least, most
    if low - least > tail:
        least = low
    if most - high > tail:
        most = high
    return least, most


def _palette(name: str, low: float, high: float) -> Colormap:
    """A diverging palette is cut to the range, so that zero is white and equal sizes are equally dark."""
    levels = np.linspace(low, high, _STEPS)
    if name == RELIEF:
        sea = colormaps["Blues_r"](0.8 * (1 - levels / min(low, -1e-9)))
        land = colormaps["YlOrBr"](0.12 + 0.88 * levels / max(high, 1e-9))
        return ListedColormap(np.where(levels[:, None] < 0, sea, land))
    if name == PALE:
        return ListedColormap(colormaps["Greys"](np.linspace(0.03, 0.5, _STEPS)))
    if name == HEAT:
        return ListedColormap(colormaps["magma_r"](np.linspace(0, 0.78, _STEPS)))
    if name == DIVERGING:
        return ListedColormap(colormaps[name](0.5 + 0.5 * levels / max(abs(low), abs(high))))
    return colormaps[name]
