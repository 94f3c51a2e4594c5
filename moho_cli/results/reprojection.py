"""What `convert --crs` does to a grid and to a working file."""

from dataclasses import replace

import numpy as np

from moho_cli.estimation.estimator import Estimator
from moho_cli.estimation.storage import with_estimator
from moho_cli.fitting.lineage import estimator_of
from moho_cli.formats.meaning.coordinates import distortion, fit_the_globe
from moho_cli.ground.contents.variables import REALIZATIONS
from moho_cli.ground.coordinates.on_mesh import positions_on, warn_outside_area_of_use
from moho_cli.ground.coordinates.reproject import covered_nodes, enclosing_region, full_window, matching_mesh
from moho_cli.ground.errors import InputError
from moho_cli.ground.mesh import NODE_TOLERANCE, Mesh
from moho_cli.ground.notices import notice, warn
from moho_cli.ground.region import Region
from moho_cli.ground.resample import reprojected_grid
from moho_cli.ground.systems import LONGITUDE_LATITUDE, System, pyproj_crs, system_name
from moho_cli.ground.working_file import WorkingFile
from moho_cli.settings.stages.convert import Convert


def reprojected_mesh(source: Mesh, target: System, settings: Convert, file: str) -> Mesh:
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


def report_cover(source: Mesh, mesh: Mesh, file: str) -> None:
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


def reprojected_working(working: WorkingFile, mesh: Mesh) -> WorkingFile:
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
