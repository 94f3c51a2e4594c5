"""A grid as coloured pixels."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage
from PIL import Image

from moho_cli.figures.drawing.colours import Scale
from moho_cli.ground.grid import Grid


class Raster(AxesImage):
    """What `imshow` gives on upright, linear axes. Pillow resamples one axis at a time, which is five times as fast."""

    def __init__(self, axes: Axes, grid: Grid, scale: Scale, smooth: bool) -> None:
        super().__init__(axes, origin="lower", extent=grid.mesh.extent(0.5), **scale.paint)
        self.set_data(grid.values)
        self.set_clip_box(axes.bbox)
        self._filter = Image.Resampling.BILINEAR if smooth else Image.Resampling.NEAREST
        self._count = count = scale.colours.N
        levels = (grid.values.astype(float) - scale.low) * (count / (scale.high - scale.low))
        levels = np.where(np.isfinite(levels), levels.clip(-1e30, 1e30), np.nan)  # within single precision
        self._levels = Image.fromarray(levels.astype(np.float32))
        self._colours = scale.colours(np.append(np.arange(count) + 0.5, np.nan) / count, bytes=True)

    def make_image(self, renderer: Any, magnification: float = 1.0, unsampled: bool = False) -> Any:
        whole = self.get_window_extent(renderer).get_points() * magnification
        corners = np.floor(np.clip(whole, *self.axes.bbox.get_points() * magnification) + 0.5)
        width, height = (corners[1] - corners[0]).astype(int)
        if not (width and height):
            return None, 0, 0, None
        part = np.clip((corners - whole[0]) / (whole[1] - whole[0]), 0, 1) * self._levels.size
        levels = np.asarray(self._levels.resize((width, height), self._filter, tuple(part.ravel())))
        index = np.fmin(levels.clip(0, self._count - 1), self._count)  # a gap takes the colour after the last
        return self._colours.take(index.astype(np.intp), axis=0), *corners[0] / magnification, None
