"""How a box lies on the page: on its own axes, in polar stereographic, or as the whole Earth."""

import math
from abc import abstractmethod
from dataclasses import replace
from functools import cache, lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Polygon
from matplotlib.patheffects import withStroke
from matplotlib.ticker import NullLocator

from moho_cli.figures.drawing.axes import (
    DEGREE_STEPS,
    frame_map,
    latitude,
    longitude,
    map_size,
    multiples,
    size_of,
)
from moho_cli.figures.drawing.contours import joined
from moho_cli.figures.drawing.fields import thinned
from moho_cli.figures.drawing.lettering import Label, text_width
from moho_cli.figures.drawing.style import INK, POINTS_PER_INCH, SMALL
from moho_cli.ground.grid import Grid
from moho_cli.ground.interpolation import Bilinear
from moho_cli.ground.mesh import Array, Mesh
from moho_cli.ground.region import Region
from moho_cli.ground.resample import resample

_POLAR_LATITUDE = 78.0
_LINE_POINTS = 361
_GRATICULE_PITCH = 0.5  # inches, at least
_LABEL_MARGINS = (0.42, 0.17)  # inches beside a projected map, and above and below it
_LABEL_SIZE = SMALL - 1
_LABEL: dict[str, Any] = {"ha": "center", "va": "center_baseline", "size": _LABEL_SIZE, "zorder": 7}
_LABEL_HALO = [withStroke(linewidth=1.8, foreground="white", alpha=0.8)]


class View:
    """A box on the mesh's own axes. `grid` and `place` give what is drawn in the axes' coordinates."""

    def __init__(self, mesh: Mesh, frame: Region) -> None:
        self.mesh, self.frame = mesh, frame

    def size(self, width: float, height: float) -> tuple[float, float]:
        """The largest panel that fits, in inches."""
        return map_size(self.mesh, self.frame, width, height)

    def place(self, x: Array, y: Array) -> tuple[Array, Array]:
        if self.mesh.period:
            x = x - 360 * np.round((x - (self.frame.west + self.frame.east) / 2) / 360)
        return x, y

    def grid(self, grid: Grid, columns: int, rows: int, classes: bool = False) -> Grid | None:
        """The part that shows, on at most so many nodes; None if that is next to nothing."""
        if (unrolled := grid.mesh.unrolled(self.frame)) is not grid.mesh:
            grid = resample(grid, unrolled)
        # With a ring of nodes around the frame, so that colour reaches it.
        down, across = (slice(max(span.start - 1, 0), span.stop + 1) for span in grid.mesh.window(self.frame))
        grid = grid.cut((down, across))
        if min(grid.mesh.shape) < 2:
            return None
        shift = 0.0
        if grid.mesh.period:
            shift = self.frame.west - grid.mesh.align(self.frame).west
        return thinned(
            replace(grid, mesh=replace(grid.mesh, x=grid.mesh.x + shift)), columns, rows, not classes
        )

    def inside(self, shown: Grid) -> Array:
        """The values of a grid from `grid` that lie in the frame."""
        return shown.values[shown.mesh.window(self.frame)]

    def draw_frame(self, axes: Axes) -> None:
        """Call once the image is there."""
        frame_map(axes, self.mesh, self.frame)

    def trace(self, axes: Axes, lines: list[Array], **look: Any) -> None:
        """Draw lines, each given as rows of x and y, broken where they cross the map's seam. Call after `draw_frame`."""
        x, y = self.place(*joined(lines).T)
        x[np.abs(np.diff(x, prepend=x[0])) > np.ptp(axes.get_xlim()) / 2] = np.nan
        axes.plot(x, y, scalex=False, scaley=False, **look)


class _Projected(View):
    def __init__(self, mesh: Mesh, frame: Region) -> None:
        super().__init__(mesh, frame)
        west, east, south, north = frame
        self.middle, self.circles = (west + east) / 2, east - west > 360 - 1.01 * mesh.dx
        if self.circles:
            west, east = self.middle - 180, self.middle + 180
        self.box = Region(west, east, max(south, -90), min(north, 90))
        self.outline = np.vstack(self._edges())
        self.low, self.high = self.outline.min(axis=0), self.outline.max(axis=0)

    @abstractmethod
    def _forward(self, east: Array, north: Array) -> tuple[Array, Array]:
        """From degrees east of the middle meridian, and latitude."""

    @abstractmethod
    def _inverse(self, x: Array, y: Array) -> tuple[Array, Array]: ...

    @abstractmethod
    def _draw_graticule(self, axes: Axes, inches_a_unit: float) -> None: ...

    def size(self, width: float, height: float) -> tuple[float, float]:
        margins = 2 * np.array(_LABEL_MARGINS)
        scale = (np.maximum((width + 0.4, height) - margins, 0.5) / (self.high - self.low)).min()
        across, up = (self.high - self.low) * scale + margins
        return float(across), float(up)

    def place(self, x: Array, y: Array) -> tuple[Array, Array]:
        east = np.asarray(x) - self.middle
        return self._forward(east - 360 * np.round(east / 360), np.asarray(y))

    def grid(self, grid: Grid, columns: int, rows: int, classes: bool = False) -> Grid | None:
        """Gaps beyond the frame, but for a rim that the outline will hide."""
        in_a_pixel = int((self.box.north - self.box.south) / grid.mesh.dy / rows)
        if in_a_pixel > 1 and not classes:
            down, across = (math.ceil(count / in_a_pixel) for count in grid.mesh.shape)
            grid = thinned(grid, across, down)
        page, shown, sample = _sampling(self, grid.mesh, columns, rows, classes)
        values = np.full(page.shape, np.nan, np.float32)
        values[shown] = sample(grid.values)
        return replace(grid, mesh=page, values=values)

    def sampling(self, mesh: Mesh, columns: int, rows: int, classes: bool) -> tuple[Mesh, Array, Bilinear]:
        """The page's nodes, which of them show, and the interpolation to those."""
        step = ((self.high - self.low) / (columns, rows)).max()
        x, y = (
            np.arange(low - step, high + 2 * step, step)
            for low, high in zip(self.low, self.high, strict=True)
        )
        east, north = self._inverse(x, y[:, None])  # where parallels are straight, one latitude to a row
        box = self.box
        east, north = (east + self.middle).clip(box.west, box.east), north.clip(box.south, box.north)
        edge_x, edge_y = self._forward(east - self.middle, north)
        shown = np.hypot(edge_x - x, edge_y - y[:, None]) < 1.5 * step
        shown &= mesh.contains(east, north, mesh.extent(1.0))
        east, north = east[shown], np.broadcast_to(north, shown.shape)[shown]
        if classes:
            east = mesh.x[0] + np.round((east - mesh.x[0]) / mesh.dx) * mesh.dx
            north = mesh.y[0] + np.round((north - mesh.y[0]) / mesh.dy) * mesh.dy
        return Mesh(x, y, "unknown"), shown, Bilinear(mesh, east, north)

    def inside(self, shown: Grid) -> Array:
        return shown.values

    def draw_frame(self, axes: Axes) -> None:
        margins = np.array(_LABEL_MARGINS)
        scale = float(((size_of(axes) - 2 * margins) / (self.high - self.low)).min())
        xlim, ylim = np.transpose([self.low - margins / scale, self.high + margins / scale])
        axes.set(xlim=xlim, ylim=ylim)
        axes.yaxis.set_major_locator(NullLocator())  # or room is left for its numbers
        axes.set_axis_off()
        for image in axes.images:
            image.set_clip_path(Polygon(self.outline, transform=axes.transData))
        axes.add_collection(
            LineCollection(self._border(), colors=INK, linewidths=0.7, zorder=4.5), autolim=False
        )
        self._draw_graticule(axes, scale)

    def _line(self, longitudes: tuple[float, float], latitudes: tuple[float, float]) -> Array:
        east, north = (np.linspace(*ends, _LINE_POINTS) for ends in (longitudes, latitudes))
        return np.column_stack(self._forward(east - self.middle, north))

    def _edges(self) -> list[Array]:
        """South, east, north and west."""
        west, east, south, north = self.box
        corners = [(west, south), (east, south), (east, north), (west, north), (west, south)]
        return [self._line(*zip(*ends, strict=True)) for ends in pairwise(corners)]

    def _border(self) -> list[Array]:
        return self._edges()

    def _rule(self, axes: Axes, meridians: Array, parallels: Array) -> None:
        lines = [self._line((meridian, meridian), self.box[2:]) for meridian in meridians]
        lines += [self._line(self.box[:2], (parallel, parallel)) for parallel in parallels]
        axes.add_collection(
            LineCollection(lines, colors=INK, linewidths=0.35, alpha=0.35, zorder=3), autolim=False
        )


class PolarView(_Projected):
    """Polar stereographic. A full circle has Greenwich toward the top in the south, the bottom in the north."""

    def __init__(self, mesh: Mesh, frame: Region) -> None:
        self.sign = math.copysign(1, frame.south + frame.north)
        if frame.east - frame.west > 360 - 1.01 * mesh.dx:
            frame = frame._replace(west=-180.0, east=180.0)
        super().__init__(mesh, frame)

    def _forward(self, east: Array, north: Array) -> tuple[Array, Array]:
        radius = np.tan(np.radians(90 - self.sign * north) / 2)
        return radius * np.sin(np.radians(east)), -self.sign * radius * np.cos(np.radians(east))

    def _inverse(self, x: Array, y: Array) -> tuple[Array, Array]:
        return np.degrees(np.arctan2(x, -self.sign * y)), self.sign * (
            90 - 2 * np.degrees(np.arctan(np.hypot(x, y)))
        )

    def _border(self) -> list[Array]:
        return self._edges()[:: 2 if self.circles else 1]

    def _draw_graticule(self, axes: Axes, inches_a_unit: float) -> None:
        west, east, south, north = self.box
        outer, inner = (south, north) if self.sign > 0 else (north, south)
        radii = inches_a_unit * np.tan(np.radians(90 - self.sign * np.array([outer, inner])) / 2)
        meridians = _multiples(west, east - 1e-3 * self.circles, math.radians(radii[0]) / 1.3)
        parallels = _multiples(south, north, 1.3 * (radii[0] - radii[1]) / (north - south))
        self._rule(axes, meridians, parallels)
        for meridian in meridians:
            start, end = self._line((meridian, meridian), (inner, outer))[[0, -1]]
            _label(axes, longitude(meridian), end, end - start)
        for parallel in parallels[np.abs(parallels) < 90]:
            if not self.circles:
                start, end = self._line((west, west + 1e-3), (parallel, parallel))[[0, -1]]
                corner_has_a_label = abs(parallel - outer) <= 1e-6 and abs(meridians[0] - west) <= 1e-6
                if not corner_has_a_label:
                    _label(axes, latitude(parallel), start, start - end)
            elif south < parallel < north:
                x, y = map(float, self._forward(np.array(165.0), parallel))
                axes.text(x, y, latitude(parallel), path_effects=_LABEL_HALO, **_LABEL)


class EarthView(_Projected):
    """The Equal Earth projection (Šavrič, Patterson & Jenny 2019), which keeps areas true."""

    def _forward(self, east: Array, north: Array) -> tuple[Array, Array]:
        latitudes, widths, heights = _equal_earth()
        return east * np.interp(north, latitudes, widths), np.interp(north, latitudes, heights)

    def _inverse(self, x: Array, y: Array) -> tuple[Array, Array]:
        latitudes, widths, heights = _equal_earth()
        return x / np.interp(y, heights, widths), np.interp(y, heights, latitudes)

    def _draw_graticule(self, axes: Axes, inches_a_unit: float) -> None:
        west, east, south, north = self.box
        meridians, parallels = _multiples(west, east, 0.01), _multiples(south, north, 0.02)
        self._rule(axes, meridians, parallels)
        for parallel in parallels[np.abs(parallels) < 90]:
            start, end = self._line((west, west), (parallel - 1, parallel + 1))[[0, -1]]
            _label(
                axes, latitude(parallel), (start + end) / 2, np.array([start[1] - end[1], end[0] - start[0]])
            )
        bottom = self._edges()[0]
        for meridian in _multiples(
            west + 1, east - 1, inches_a_unit * (bottom[-1, 0] - bottom[0, 0]) / (east - west)
        ):
            _label(axes, longitude(meridian), self._line((meridian,) * 2, (south,) * 2)[0], np.array([0, -1]))


_sampling = lru_cache(maxsize=4)(_Projected.sampling)  # the panels of a figure share theirs


@lru_cache(maxsize=2)
def view_of(mesh: Mesh, frame: Region) -> View:
    west, east, south, north = frame
    if not mesh.geographic:
        return View(mesh, frame)
    nearest, furthest = sorted([abs(south), abs(north)])
    if south * north >= 0 and (furthest > _POLAR_LATITUDE or (east - west >= 180 and nearest >= 40)):
        return PolarView(mesh, frame)
    if furthest > _POLAR_LATITUDE or (east - west > 300 and north - south > 100):
        return EarthView(mesh, frame)
    return View(mesh, frame)


@cache
def _equal_earth() -> tuple[Array, Array, Array]:
    """Latitudes, with the length of a degree along each and its height. Parallels are straight and evenly divided."""
    from pyproj import Proj

    latitudes = np.linspace(-90, 90, 721)
    return latitudes, *Proj("+proj=eqearth +R=1")(np.ones_like(latitudes), latitudes)


def _multiples(low: float, high: float, inches_a_degree: float) -> Array:
    """Of the smallest round step that leaves room between lines."""
    step = next((step for step in DEGREE_STEPS if step * inches_a_degree >= _GRATICULE_PITCH), 180)
    return multiples(step, low, high)


def _label(axes: Axes, text: str, at: Array, outward: Array) -> None:
    """Just clear of a place on the border."""
    half = np.array([text_width(text, _LABEL_SIZE) * POINTS_PER_INCH, _LABEL_SIZE]) / 2
    outward = outward / np.linalg.norm(outward)
    inches = outward * (2.5 + np.abs(outward) @ half) / POINTS_PER_INCH
    at = at + inches * np.ptp(axes.get_xlim()) / size_of(axes)[0]
    axes.add_artist(Label(text, at, axes.transData, **_LABEL))
