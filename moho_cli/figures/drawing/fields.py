"""Grids made ready to draw: named, in the reader's units, and no finer than a page can show."""

import math
import re
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from moho_cli.figures.drawing.colours import DIVERGING, HEAT, RELIEF, Scale, class_scale, scale_for
from moho_cli.figures.drawing.lettering import printable
from moho_cli.ground.constants import METRES_PER_KM
from moho_cli.ground.grid import Grid
from moho_cli.ground.mesh import Array, Mesh

_NAMES = {
    "gravity_residual_final": "Gravity residual",
    "gravity_residual_model": "Gravity residual",
    "topography": "Elevation",
    "moho_depth": "Moho depth",
    "moho_from_gravity": "Moho depth from gravity alone",
    "moho_uncertainty": "Uncertainty, one sigma",
    "prior_depth": "Prior Moho depth",
    "isostatic_depth": "Isostatic Moho depth",
    "crust_type": "Crustal type",
    "wavelet_effect": "Wavelet details removed",
}
_PALETTES = {
    "topography": RELIEF,
    "sediment_thickness": "cividis_r",
    "ice_thickness": "Blues",
    "crustal_thickness": "viridis_r",
    **dict.fromkeys(("moho_depth", "moho_from_gravity", "prior_depth", "isostatic_depth"), "viridis_r"),
    **dict.fromkeys(("gravity_weight", "prior_weight"), "Purples"),
    **dict.fromkeys(("ocean_age", "thermal_age", "breakup_age"), HEAT),
    **dict.fromkeys(("elastic_thickness", "body_thickness", "density_contrast"), HEAT),
    **dict.fromkeys(("moho_uncertainty", "crustal_thickness_uncertainty"), HEAT),
    **dict.fromkeys(("thinning_factor", "thinning_factor_uncertainty"), HEAT),
    **dict.fromkeys(("stretching_factor", "stretching_factor_uncertainty"), HEAT),
    **dict.fromkeys(("crust_density_anomaly", "mantle_density_anomaly", "mean_density_change"), DIVERGING),
    **dict.fromkeys(("swell_correction", "isostatic_residual", "residual_depth"), DIVERGING),
    **dict.fromkeys(("added_relief", "recovered_relief"), DIVERGING),
}
_NO_DEPTH = "uncertain|error|sigma|residual|correction|relief|thickness|weight|elevation"
_UNITS = {"kg m-3": "kg/m³", "1": "", "mgal": "mGal"}
_CRUST_TYPES = {1.0: "oceanic", 2.0: "transitional", 3.0: "continental"}
_CRUST_COLOURS = ["#4f8fc0", "#a9d3b5", "#e6c27a"]
# It grows without bound at the ocean's edge, which would leave no colours for the margins.
_MOST_STRETCHING = 8.0
_NEAR_ZERO = 0.25  # of the largest size: a field that stays further from zero has no sign worth showing


@dataclass(frozen=True, eq=False)
class Field:
    grid: Grid
    name: str
    units: str
    palette: str | None = None  # in place of the quantity's own
    limits: tuple[float, float] | None = None  # of the colours, unless the user gives others

    @property
    def label(self) -> str:
        return f"{self.name} ({self.units})" if self.units else self.name

    @property
    def has_classes(self) -> bool:
        return self.grid.name == "crust_type"

    @property
    def is_depth(self) -> bool:
        """Whether it counts downward from sea level, so that a section shows it that way."""
        attrs = self.grid.attrs
        if "positive" in attrs:
            return str(attrs["positive"]).lower() == "down"
        words = " ".join([self.grid.name, *str(attrs.get("long_name", "")).split()[:3]]).lower()
        named = re.search("moho|depth", words) and not re.search(_NO_DEPTH, words)
        return bool(named and self.units in ("km", "m", "") and (self.grid.values > 0).any())

    def scale(
        self, values: Array, palette: str | None = None, limits: tuple[float, ...] | None = None
    ) -> Scale:
        if self.has_classes:
            return class_scale(_CRUST_TYPES, _CRUST_COLOURS)
        limits = limits or self.limits or self._limits(values)
        return scale_for(values, self.label, palette or self.palette or self._palette(values), limits)

    def _limits(self, values: Array) -> tuple[float, float] | None:
        if self.grid.name == "stretching_factor" and (values > _MOST_STRETCHING).any():
            return 1.0, _MOST_STRETCHING
        if self.grid.name == "moho_uncertainty" and (values > 0).any():
            return 0.0, float(np.nanmax(values))  # from zero, or an even error would look full of structure
        return (0.0, 1.0) if self.grid.name in ("gravity_weight", "prior_weight") else None

    def _palette(self, values: Array) -> str:
        known = values[np.isfinite(values)]
        if self.grid.name in _PALETTES or not known.size:
            return _PALETTES.get(self.grid.name, "viridis")
        low, high = known.min(), known.max()
        is_relief = self.units != "mGal" and re.search(
            "elevation|topograph|bathymetr|relief", self.name.lower()
        )
        if is_relief and low < 0 < high:
            return RELIEF
        near_zero = max(low, -high) < _NEAR_ZERO * max(high, -low)
        if low < 0 < high or (self.units == "mGal" and near_zero):
            return DIVERGING
        return "viridis"


def field_of(grid: Grid, own: bool = True) -> Field:
    """`own` says that a stage wrote the grid, so that its name means what it does in a working file."""
    units = printable(grid.attrs.get("units", ""))
    units = _UNITS.get(units.lower(), units)
    if own and grid.name == "sediment_thickness":
        grid, units = replace(grid, values=grid.values / METRES_PER_KM), "km"
    if own:
        name = _NAMES.get(grid.name, grid.name.replace("_", " "))
    else:
        name = printable(grid.attrs.get("long_name") or grid.name)
    return Field(grid, name[:1].upper() + name[1:] if len(name) > 1 else name, units)


def thinned(grid: Grid, columns: int, rows: int, average: bool = True) -> Grid:
    """Block means, so that there are at most so many nodes each way; a block's middle node for classes."""
    mesh, values = grid.mesh, grid.values
    down, across = (
        math.ceil(have / max(most, 3)) for have, most in zip(mesh.shape, (rows, columns), strict=True)
    )
    if down == across == 1:
        return grid
    if not average:
        values = _nth_of_each(_nth_of_each(values, down // 2, down, 0), across // 2, across, 1)
    elif np.isnan(values := _block_means(values, down, across)).any():
        gaps = np.isnan(grid.values)
        known = _block_means(~gaps, down, across)
        total = _block_means(np.where(gaps, 0, grid.values), down, across)
        values = np.where(known >= 0.5, total / np.maximum(known, 0.5), np.nan)
    return replace(grid, mesh=_block_middles(mesh, down, across), values=values)


@lru_cache(maxsize=8)  # so that the grids of one mesh share what was prepared for the result
def _block_middles(mesh: Mesh, down: int, across: int) -> Mesh:
    x = mesh.x[::across] + mesh.dx * (across - 1) / 2
    y = mesh.y[::down] + mesh.dy * (down - 1) / 2
    return replace(mesh, x=x, y=y)


def _block_means(values: Array, down: int, across: int) -> Array:
    for axis, size in enumerate((down, across)):
        total: Any = sum((_nth_of_each(values, n, size, axis) for n in range(size)), np.float32(0))
        values = total / size
    return values


def _nth_of_each(values: Array, n: int, size: int, axis: int) -> Array:
    """Of blocks of `size` along an axis. A short last block repeats its last node."""
    return values.take(np.arange(0, values.shape[axis], size) + n, axis, mode="clip")
