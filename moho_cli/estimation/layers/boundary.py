"""The continent–ocean boundary, as the line where the crust has thinned enough for the mantle to melt.

That is the critical thinning of Chappell & Kusznir (2008). It is a choice among several in use, and volcanoes
and plateaus are ringed by it too.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from moho_cli.ground.grid import Grid
from moho_cli.ground.mesh import Array
from moho_cli.ground.working_file import WorkingFile

_SHORTEST_LOOP_KM = 200.0  # a shorter one lies within the resolution


class Thinning(NamedTuple):
    """The parameters of `physics.layers.margins.thinning_factor`, in its order. Thicknesses are km."""

    initial_crust: float
    magmatic_addition: float
    critical: float

    @classmethod
    def of(cls, summary: Mapping[str, Any], settings: Mapping[str, Any]) -> "Thinning":
        """From an inversion's summary and settings."""
        return cls(summary["initial_crust_km"], settings["magmatic_addition"], settings["critical_thinning"])

    @classmethod
    def recorded(cls, working: WorkingFile) -> "Thinning | None":
        """Those of the file's last inversion; None for a file without an inversion's thinning."""
        record = working.last_record("invert")
        if record is None or "thinning_factor" not in working or "crustal_thickness" not in working:
            return None
        return cls.of(record.summary, record.settings)

    @property
    def boundary_km(self) -> float:
        """The thickness of the crystalline crust at the boundary."""
        return self.initial_crust * (1 - self.critical)


def boundary_thickness(working: WorkingFile) -> float | None:
    """Of the crystalline crust at the boundary, in km; None for a file without an inversion's thinning."""
    thinning = Thinning.recorded(working)
    return None if thinning is None else thinning.boundary_km


def crust_spread(working: WorkingFile) -> str | None:
    """The name of the grid that holds one sigma of the crust's thickness: that of the realizations, if any."""
    return next(
        (name for name in ("crustal_thickness_uncertainty", "moho_uncertainty") if name in working), None
    )


def boundary_lines(working: WorkingFile, thickness_km: float) -> dict[str, list[Array]]:
    """Lines of [vertex, x or y] in the study area: the `boundary`, and its `landward` and `seaward` limits.

    The limits are where it would lie for a crust thinner and thicker by one sigma. `age_grid_edge` is an input.
    """
    crust = working["crustal_thickness"] - thickness_km
    fields = {"boundary": crust}
    if spread := crust_spread(working):
        fields |= {"landward": crust - working[spread], "seaward": crust + working[spread]}
    if "ocean_age" in working:
        fields["age_grid_edge"] = np.isfinite(working["ocean_age"]) - 0.5
    window = working.mesh.window(working.study_area)
    return {name: _zero_lines(Grid(working.mesh, values).cut(window)) for name, values in fields.items()}


def _zero_lines(grid: Grid) -> list[Array]:
    from contourpy import contour_generator

    generator = contour_generator(grid.mesh.x, grid.mesh.y, grid.values, line_type="ChunkCombinedOffset")
    found: Any = generator.lines(0.0)
    (vertices,), (offsets,) = found
    if vertices is None:
        return []
    first, last = offsets[:-1], offsets[1:] - 1
    steps = np.linalg.norm(np.diff(grid.mesh.positions_km(*vertices.T), axis=0), axis=1)
    along = np.r_[0, np.cumsum(steps)]
    kept = (along[last] - along[first] > _SHORTEST_LOOP_KM) | (vertices[first] != vertices[last]).any(axis=1)
    return [vertices[start : end + 1] for start, end in zip(first[kept], last[kept], strict=True)]
