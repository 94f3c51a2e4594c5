"""Seismic depths, as the stages need them: on the grid, below sea level, and with the rest accounted for."""

from dataclasses import replace
from typing import Any

import numpy as np

from moho_cli.estimation.layers.pick_datum import below_sea_level
from moho_cli.fitting.priors import prior_on_own_nodes
from moho_cli.ground.coordinates.on_mesh import positions_on
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.grid import Grid
from moho_cli.ground.limits import MAX_POINTS
from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import notice, warn
from moho_cli.ground.points import Points
from moho_cli.ground.region import Region
from moho_cli.ground.sites import SITE_KM, Sites, merge_picks
from moho_cli.ground.wording import first_few
from moho_cli.ground.working_file import WorkingFile
from moho_cli.settings.shared import PointsInput

_FEW = 20  # picks


def load_points(settings: PointsInput, working: WorkingFile, *, whole_grid: bool = False) -> Points:
    """The points inside the study area, or with `whole_grid` anywhere on the grid."""
    points = _read(settings, working)
    points = replace(points, x=working.mesh.wrap(points.x))
    points = points.select(usable_points(points, working, None if whole_grid else working.study_area))
    points = below_sea_level(points, working, settings.thickness)
    if points.is_model:
        warn(f"The points are the nodes of {points.source or 'a grid'}: a model, not measurements.")
    return points


def load_sites(settings: PointsInput, working: WorkingFile) -> Sites:
    return sites_of(load_points(settings, working), working)


def sites_of(points: Points, working: WorkingFile) -> Sites:
    sites = merge_picks(points, working.mesh)
    if len(sites) < len(points):
        notice(
            f"{points.source}: picks are repeated or within {SITE_KM:.0f} km of each other, so the "
            f"{len(points)} make {len(sites)} sites. Each site counts once."
        )
    return replace(sites, source=points.source)


def usable_points(points: Points, working: WorkingFile, area: Region | None) -> Array:
    """Which points lie on the grid, in the area and clear of gaps. The others are counted and named."""
    mesh = working.mesh
    usable = mesh.contains(points.x, points.y) & mesh.contains(points.x, points.y, area)
    box = Region(*(round(limit, 4) for limit in area or mesh.region))
    where = f"the study area {box}" if area else f"the grid ({box})"
    if not usable.any():
        raise InputError(
            f"all {len(points)} points lie outside {where}: they span {points.x.min():g} to {points.x.max():g} "
            f"and {points.y.min():g} to {points.y.max():g}",
            "Check the region, and the order of the columns (--columns).",
            points.source,
        )
    in_gap = np.zeros(len(points), bool)
    for name in {"gravity", "moho_depth"} & working.grids.keys():
        in_gap |= usable & np.isnan(working.grid(name).sample(points.x, points.y))
    if in_gap.sum() == usable.sum():
        raise InputError(
            f"all {usable.sum()} points lie in a gap of the grid",
            "Check the region and the points.",
            points.source,
        )
    # A margin and a table of a wider area are meant to be cut. A few picks off the grid may be mistyped.
    stray = 0 < np.sum(~mesh.contains(points.x, points.y)) <= _FEW
    for left, reason, say in (
        (~usable, f"outside {where}", warn if stray else notice),
        (in_gap, "in a gap of the grid", warn),
    ):
        if left.any() and not points.is_model:
            names = first_few(points.names[left])
            say(f"{points.source}: left out {left.sum()} of {len(points)} points, {reason}: {names}.")
    return usable & ~in_gap


def _grid_nodes(grid: Grid) -> Points:
    row, column = np.nonzero(np.isfinite(grid.values))
    if not 0 < len(row) <= MAX_POINTS:
        raise InputError(
            f"the grid has {len(row):,} nodes with values, and 1 to {MAX_POINTS:,} can serve as points",
            "Check the region, or coarsen the grid with moho convert -I.",
            grid.source,
        )
    names = np.arange(1, len(row) + 1).astype(str)
    depth = grid.values[row, column].astype(float)
    return Points(grid.mesh.x[column], grid.mesh.y[row], depth, names, source=grid.source, is_model=True)


def _cite(source: Source, working: WorkingFile) -> None:
    """A table may open with the line `# references: …`, as those from `fetch` do."""
    with source.path.open("rb") as stream:
        first = stream.readline(2000).decode("utf-8-sig", "replace")
    if first.startswith("# references:"):
        working.cite(first.removeprefix("# references:").strip())


def _read(settings: PointsInput, working: WorkingFile) -> Points:
    from moho_cli.formats.tables.points import (  # slow to load, and many runs have no picks
        is_grid,
        read_points,
    )

    source: Any = settings.points
    if isinstance(source, Points):
        return source
    if isinstance(source, Source) and not is_grid(source):
        _cite(source, working)
        return read_points(source, columns=settings.columns, thickness=settings.thickness, like=working.mesh)
    grid, datum = prior_on_own_nodes(source, working)
    nodes = _grid_nodes(grid)
    x, y = positions_on(working.mesh, nodes.x, nodes.y, grid.mesh, grid.source)
    # A window that goes round the Earth holds the columns at its seam twice.
    around = x % 360 if working.mesh.geographic else x
    distinct = np.unique(np.c_[around, y].round(6), axis=0, return_index=True)[1]
    return replace(nodes, x=x, y=y, datum=datum).select(np.sort(distinct))
