"""A grid or a working file, cut, resampled, reprojected and filled as `convert` is asked to."""

from dataclasses import replace
from typing import Any

import numpy as np

from moho_cli.estimation.estimator import Estimator
from moho_cli.estimation.storage import with_estimator
from moho_cli.fitting.lineage import estimator_of
from moho_cli.formats.grids.converted import Converted
from moho_cli.formats.grids.description import grid_warnings
from moho_cli.formats.grids.reading import opened, read_fully, read_raster
from moho_cli.formats.grids.window import Frame
from moho_cli.formats.meaning.coordinates import distortion, fit_the_globe, likely_unit, with_unit
from moho_cli.formats.meaning.crs import parse_system
from moho_cli.formats.meaning.gravity import gravity_kind
from moho_cli.formats.meaning.labels import ON_LAND, named_kind
from moho_cli.formats.meaning.sentinels import describe_sentinel, find_sentinel
from moho_cli.ground.contents.variables import REALIZATIONS
from moho_cli.ground.coordinates.on_mesh import positions_on, warn_outside_area_of_use
from moho_cli.ground.coordinates.reproject import covered_nodes, enclosing_region, full_window, matching_mesh
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.gaps import describe_gaps, fill_gaps
from moho_cli.ground.grid import Grid
from moho_cli.ground.mesh import NODE_TOLERANCE, Mesh
from moho_cli.ground.notices import notice, warn
from moho_cli.ground.region import Region
from moho_cli.ground.resample import reprojected_grid, resample
from moho_cli.ground.systems import LONGITUDE_LATITUDE, System, pyproj_crs, system_name
from moho_cli.ground.working_file import WorkingFile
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
        mesh = _reprojected_mesh(grid.mesh, target, settings, grid.source)
    else:
        with opened(source) as raster:
            raster.unit = (own := with_unit(Frame(raster, source.name).mesh, source.name)).unit
            mesh = _reprojected_mesh(own, target, settings, source.name)
            reading = read_raster(raster, source, like=mesh)
        grid, heights = reading.grid, reading.heights
    if sentinel := find_sentinel(grid.values):
        raise InputError(*describe_sentinel(*sentinel), grid.source)
    _report_cover(grid.mesh, mesh, grid.source)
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
        mesh = _reprojected_mesh(working.mesh, parse_system(settings.crs), settings, working.source)
        _report_cover(working.mesh, mesh, working.source)
        working = _reprojected_working(working, mesh)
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


def _reprojected_mesh(source: Mesh, target: System, settings: Convert, file: str) -> Mesh:
    """The nodes that -R and -I ask for in the new system: by default the whole grid, about as fine as it is."""
    if pyproj_crs(source) is None:
        raise InputError(
            f"its positions are in {system_name(source)}",
            "Declare its coordinate system, as in FILE?crs=EPSG:32651.",
            file,
        )
    region = _new_region(source, target, settings.region, file)
    if settings.spacing:
        corners = Mesh(np.array(region[:2]), np.array(region[2:]), target.unit, crs=dict(target.crs))
        mesh = corners.respaced(settings.spacing)
        if region != settings.region:  # no corner was asked for, so the nodes can be round numbers
            x, y = (
                step * (np.ceil(axis[0] / step - NODE_TOLERANCE) + np.arange(len(axis)))
                for axis, step in ((mesh.x, float(f"{mesh.dx:.12g}")), (mesh.y, float(f"{mesh.dy:.12g}")))
            )
            mesh = replace(mesh, x=x, y=y)
            mesh = mesh.cut(mesh.window(region))
        if min(mesh.shape) < 2:
            raise InputError(f"the region {region} holds too few nodes", "Choose a finer -I.", file)
        return mesh
    return matching_mesh(source, target, region, file)


def _new_region(source: Mesh, target: System, asked: Region | None, file: str) -> Region:
    """-R is in degrees if it can be; otherwise it is in the new projection or, failing one, the old."""
    if asked is None:
        return enclosing_region(source.region, source, target, file)
    if fit_the_globe(np.array(asked[:2]), np.array(asked[2:])):
        if target.unit == "degrees":
            return asked.eastward()
        return enclosing_region(asked.eastward(), LONGITUDE_LATITUDE, target, file)
    if asked.east < asked.west or (target.unit == "degrees" and source.geographic):
        raise InputError(
            f"the region {asked} is not a box in either system", "Give -R as WEST/EAST/SOUTH/NORTH."
        )
    if target.unit == "degrees":
        return enclosing_region(asked, source, target, file)
    return asked


def _report_cover(source: Mesh, mesh: Mesh, file: str) -> None:
    """A box in one system is no box in another: say which -R would leave no gaps."""
    covered = covered_nodes(source, mesh, file)
    if not covered.any():
        raise InputError(
            f"it covers {source.region} in {system_name(source)}, and none of {mesh.region} in {system_name(mesh)}",
            "Check its coordinate system, and the region (-R).",
            file,
        )
    if not covered.all():
        full = mesh.cut(full_window(covered))
        remedy = f" -R {full.extent()} leaves them out." if min(full.shape) > 1 else ""
        notice(f"{np.sum(~covered):,} of the {covered.size:,} new nodes lie beyond the grid.{remedy}")
    warn_outside_area_of_use(mesh, file)
    if not mesh.geographic and not distortion(mesh) < 0.5:
        warn(
            f"{system_name(mesh)} distorts distances by over 50% in {mesh.region}. Choose a smaller region with -R."
        )


def _reprojected_working(working: WorkingFile, mesh: Mesh) -> WorkingFile:
    """Every grid, and the positions of points and stations. What is a box in the old system is left out."""
    of_model = [name for name, series in working.series.items() if "model_x" in series.dimensions]
    if of_model:
        warn(f"The 3-D model in {working.source} is not reprojected, and is left out.")
    if REALIZATIONS in working:
        warn(f"The realizations in {working.source} are not reprojected, and are left out.")
    if working.study_area:
        notice(f"The study area {working.study_area} is in the old coordinates, and is dropped.")
    moved = working.without("study_area", REALIZATIONS, prefixes=("model_",) if of_model else ())
    for east in [name for name in moved.series if name.endswith("_x")]:
        names = east, east.removesuffix("x") + "y"
        if names[1] in moved.series:
            positions = positions_on(mesh, moved[east], moved[names[1]], working.mesh, working.source)
            for name, values, direction in zip(names, positions, ("east", "north"), strict=True):
                units = f"degrees_{direction}" if mesh.geographic else mesh.unit
                series = moved.series[name]
                moved.series[name] = replace(series, values=values, attrs=series.attrs | {"units": units})
    grids = {}
    for name in working.grids:
        grid = working.grid(name)
        grids[name] = reprojected_grid(grid, mesh, smooth=grid.attrs.get("units") == "mGal").values
    # Its steps were fitted on the old nodes and cannot be repeated, but it has still learned from their sites.
    learned = estimator_of(working).learned()
    sites = tuple(
        replace(each, crs=working.mesh.crs) if each.unit != "degrees" and not each.crs else each
        for each in learned.sites
    )
    estimator = Estimator(inherited=replace(learned, sites=sites))
    return with_estimator(replace(moved, mesh=mesh).with_grids(**grids), estimator)
