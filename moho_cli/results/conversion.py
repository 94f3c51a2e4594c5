"""A grid or a working file, cut, resampled, reprojected and filled as `convert` is asked to."""

from dataclasses import replace
from typing import Any

import numpy as np

from moho_cli.formats.grids.converted import Converted
from moho_cli.formats.grids.description import grid_warnings
from moho_cli.formats.grids.reading import opened, read_fully, read_raster
from moho_cli.formats.grids.window import Frame
from moho_cli.formats.meaning.coordinates import likely_unit, with_unit
from moho_cli.formats.meaning.crs import parse_system
from moho_cli.formats.meaning.gravity import gravity_kind
from moho_cli.formats.meaning.labels import ON_LAND, named_kind
from moho_cli.formats.meaning.sentinels import describe_sentinel, find_sentinel
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.gaps import describe_gaps, fill_gaps
from moho_cli.ground.grid import Grid
from moho_cli.ground.mesh import Mesh
from moho_cli.ground.notices import notice, warn
from moho_cli.ground.resample import reprojected_grid, resample
from moho_cli.ground.systems import System
from moho_cli.ground.working_file import WorkingFile
from moho_cli.results.reprojection import report_cover, reprojected_mesh, reprojected_working
from moho_cli.settings.stages.convert import Convert
from moho_cli.staging.inputs import framed_mesh, open_as


def convert_grid(source: Source | Grid, settings: Convert) -> Converted:
    if isinstance(source, Source):
        reading = read_fully(source, settings.region)
        grid, heights = reading.grid, reading.heights
    else:
        grid, heights = source, None
    mesh = grid.mesh
    suffix = settings.spacing.x[1] if settings.spacing else ""
    if suffix and (suffix in "ke" or likely_unit(mesh) == "degrees"):
        mesh = with_unit(mesh, grid.source)
    if (settings.spacing or settings.fill_gaps) and (sentinel := find_sentinel(grid.values)):
        raise InputError(*describe_sentinel(*sentinel), grid.source)  # it would be smeared beyond repair
    target = framed_mesh(mesh, settings, grid.source)
    grid = _framed(replace(grid, mesh=mesh), target, settings)
    heights = heights and _framed(replace(heights, mesh=mesh), target, settings)
    return _checked(grid, heights, settings)


def reproject_grid(source: Source | Grid, target: System, settings: Convert) -> Converted:
    if isinstance(source, Grid):
        grid, heights = replace(source, mesh=with_unit(source.mesh, source.source)), None
        mesh = reprojected_mesh(grid.mesh, target, settings, grid.source)
    else:
        with opened(source) as raster:
            raster.unit = (own := with_unit(Frame(raster, source.name).mesh, source.name)).unit
            mesh = reprojected_mesh(own, target, settings, source.name)
            reading = read_raster(raster, source, like=mesh)
        grid, heights = reading.grid, reading.heights
    if sentinel := find_sentinel(grid.values):
        raise InputError(*describe_sentinel(*sentinel), grid.source)
    report_cover(grid.mesh, mesh, grid.source)
    grid = reprojected_grid(grid, mesh, smooth=named_kind(grid.name, grid.attrs) == "gravity")
    heights = heights and reprojected_grid(heights, mesh, smooth=False)
    if settings.fill_gaps:
        grid, heights = _filled(grid), heights and _filled(heights)
    return _checked(grid, heights, settings)


def _checked(grid: Grid, heights: Grid | None, settings: Convert) -> Converted:
    kind = gravity_kind(grid) if named_kind(grid.name, grid.attrs) in ("gravity", None) else None
    if kind in ("bouguer", ON_LAND):
        grid = replace(grid, file_attrs=grid.file_attrs | {"gravity_kind": kind})
    for message in grid_warnings(grid, heights):
        warn(f"{grid.source}: {message}")
    return Converted(grid, heights, format=settings.format)


def convert_working(working: WorkingFile, settings: Convert) -> Converted:
    if not working.grids:
        raise InputError("it holds no grid", "Name the output of another stage.", working.source)
    first: Any = next(iter(working.grids))
    if settings.crs:
        mesh = reprojected_mesh(working.mesh, parse_system(settings.crs), settings, working.source)
        report_cover(working.mesh, mesh, working.source)
        working = reprojected_working(working, mesh)
    else:
        working = open_as(working, first, settings, any_size=settings.cut)
    if working.study_area and not working.mesh.covers(working.study_area):
        notice(f"The study area {working.study_area} is no longer inside the grid, and is dropped.")
        working = working.without("study_area")
    if settings.fill_gaps:
        working = working.with_grids(**{first: _filled(working.grid(first)).values})
    grid = working.grid(first)
    if first == "gravity" and "topography_effect" in working:
        grid = replace(grid, file_attrs=grid.file_attrs | {"gravity_kind": "bouguer"})
    return Converted(grid, None, working, settings.format, working.records)


def _framed(grid: Grid, mesh: Mesh, settings: Convert) -> Grid:
    if settings.fill_gaps:
        grid = _filled(grid)
    if settings.spacing:
        values = resample(grid, mesh, smooth=named_kind(grid.name, grid.attrs) == "gravity").values
    else:
        values = grid.values[grid.mesh.window(settings.region)]
    return replace(grid, mesh=mesh, values=values.astype(np.result_type(grid.values, "f4"), copy=False))


def _filled(grid: Grid) -> Grid:
    gaps = np.isnan(grid.values)
    if gaps.all():
        raise InputError("it has no values here to fill the gaps from", "Check the region (-R).", grid.source)
    if gaps.any():
        notice(f"Filling {describe_gaps(gaps, grid.mesh)}.")
    return replace(grid, values=fill_gaps(grid.values.astype(float), grid.mesh).astype(grid.values.dtype))
