"""The frames of maps and charts."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis, YAxis
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedFormatter, FixedLocator, FuncFormatter, LogLocator, MaxNLocator

from moho_cli.figures.drawing.lettering import text_width
from moho_cli.figures.drawing.style import FRAME_WIDTH, INK
from moho_cli.ground.mesh import Mesh
from moho_cli.ground.region import Region

DEGREE_STEPS = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30, 60, 90, 180)
_THINNEST = 0.35  # inches; only a sliver of a grid loses its true aspect to this


def number(value: float, digits: int = 6) -> str:
    """A number as a label, with a true minus sign."""
    return f"{value + 0.0:.{digits}g}".replace("-", "−")


def longitude(value: float) -> str:
    """A longitude as a label, such as 121.5°E."""
    value = round((value + 180) % 360 - 180, 6)
    if abs(value) in (0, 180):
        return f"{abs(value):.7g}°"
    return f"{abs(value):.7g}°" + ("E" if value > 0 else "W")


def latitude(value: float) -> str:
    """A latitude as a label, such as 23°N."""
    value = round(value, 6)
    if value == 0:
        return "0°"
    return f"{abs(value):.7g}°" + ("N" if value > 0 else "S")


def position(mesh: Mesh, x: float, y: float) -> str:
    if mesh.geographic:
        return f"{longitude(round(x, 3))} {latitude(round(y, 3))}"
    text = f"({number(x, 7)}, {number(y, 7)})"
    if mesh.unit != "unknown":
        text += f" {mesh.unit}"
    return text


def map_size(mesh: Mesh, frame: Region, width: float, height: float) -> tuple[float, float]:
    """The largest map that fits, with a kilometre as long eastward as northward at the middle latitude."""
    shrink = math.cos(math.radians((frame.south + frame.north) / 2)) if mesh.geographic else 1.0
    across, up = (frame.east - frame.west) * shrink, frame.north - frame.south
    scale = min(width / across, height / up)
    return max(across * scale, _THINNEST), max(up * scale, _THINNEST)


def size_of(axes: Axes) -> tuple[float, float]:
    """In inches."""
    return axes.bbox.width / axes.figure.dpi, axes.bbox.height / axes.figure.dpi


def frame_map(axes: Axes, mesh: Mesh, frame: Region) -> None:
    width, height = size_of(axes)
    coordinate_axis(axes.xaxis, mesh, "x", frame[:2], width)
    coordinate_axis(axes.yaxis, mesh, "y", frame[2:], height)
    axes.set(xlim=frame[:2], ylim=frame[2:])
    _outline(axes, closed=True)


def _outline(axes: Axes, closed: bool) -> None:
    """An open one lacks the top and the right side."""
    x, y = ([0, 0, 1, 1, 0], [1, 0, 0, 1, 1]) if closed else ([0, 0, 1], [1, 0, 0])
    line = Line2D(x, y, lw=FRAME_WIDTH, color=INK, solid_joinstyle="miter", zorder=2.5, clip_on=False)
    axes.add_artist(line).set_transform(axes.transAxes)


def multiples(step: float, low: float, high: float) -> np.ndarray:
    return np.arange(math.ceil(low / step - 1e-6), math.floor(high / step + 1e-6) + 1) * float(step)


def coordinate_axis(axis: Axis, mesh: Mesh, along: str, limits: tuple[float, ...], inches: float) -> None:
    """Ticks in degrees or km, as many as have room."""
    per_unit = 1.0 if mesh.unit in ("degrees", "unknown") else mesh.km_per_unit
    low, high = (limit * per_unit for limit in limits)
    if mesh.geographic:
        spell = longitude if along == "x" else latitude
        steps = np.array(DEGREE_STEPS)
    else:
        spell = lambda value: number(value, 9)  # noqa: E731
        steps = np.outer(10.0 ** (math.floor(math.log10(high - low)) + np.arange(-1, 1)), (1, 2, 5)).ravel()
        axis.set_label_text(along if mesh.unit == "unknown" else f"{along} (km)")
    for step in steps:
        pitch = inches * step / (high - low)
        if pitch < 0.45 and step != steps[-1]:
            continue
        ticks = multiples(step, low, high)
        labels = [spell(tick) for tick in ticks]
        if isinstance(axis, YAxis) or all(text_width(label) + 0.22 < pitch for label in labels):
            break
    axis.set_major_locator(FixedLocator(np.clip(ticks / per_unit, limits[0], limits[1]).tolist()))
    axis.set_major_formatter(FixedFormatter(labels))


def frame_chart(axes: Axes, x_label: str, y_label: str, *, counted: bool = False, ruled: bool = True) -> None:
    """`counted` says that x is a whole number."""
    width, height = size_of(axes)
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.xaxis.set_major_locator(
        MaxNLocator(max(5, int(width / 0.5)), steps=[1, 2, 5, 10], integer=counted, min_n_ticks=1)
    )
    axes.yaxis.set_major_locator(MaxNLocator(max(4, int(height / 0.4)), steps=[1, 2, 5, 10]))
    axes.grid(ruled)
    _outline(axes, closed=not ruled)


def logarithmic_y(axes: Axes, values: np.ndarray) -> None:
    """Where the values span enough for it. Matplotlib's own labels would be mathtext, which is off."""
    known = values[np.isfinite(values) & (values > 0)]
    if known.size and known.max() > 5 * known.min():
        axes.set_yscale("log", nonpositive="mask")
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if known.max() < 300 * known.min() else (1,)))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
