"""From any file to the scene that a figure is drawn from."""

from dataclasses import replace
from typing import Any

import numpy as np

from moho_cli.figures.drawing.scene import Picks, Scene, validated_picks
from moho_cli.figures.drawing.transect import layers_along, transect_of
from moho_cli.figures.pictures.map import visible_picks
from moho_cli.fitting.control_points import load_points
from moho_cli.fitting.lineage import estimator_of, final_step
from moho_cli.fitting.samples import UNKNOWN, sample_of
from moho_cli.formats.grids.quantities import interpret, read_quantity
from moho_cli.formats.grids.reading import read_grid
from moho_cli.ground.coordinates.on_mesh import positions_on, same_system
from moho_cli.ground.coordinates.reproject import enclosing_region, matching_mesh, sampled_finely
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source, file_hash
from moho_cli.ground.grid import Grid
from moho_cli.ground.notices import notice, silenced, warn
from moho_cli.ground.region import Region
from moho_cli.ground.resample import in_units_of
from moho_cli.ground.sites import site_numbers
from moho_cli.ground.systems import LONGITUDE_LATITUDE, System, pyproj_crs
from moho_cli.ground.working_file import WorkingFile
from moho_cli.results.profile_table import ProfileTable, open_line, place_columns, rounded
from moho_cli.settings.stages.plot import Plot
from moho_cli.staging.inputs import is_stage_output, open_working, read_own_nodes

_LEAST_SEA = 0.02  # of a map, for its coast to show where it is
_AROUND_DEGREES = 15


def scene_of(source: Any, settings: Plot) -> Scene:
    """A working file or a plain grid, with the user's picks, topography and line on its axes."""
    if is_stage_output(source):
        working, variable, foreign = open_working(source), getattr(source, "variable", None), False
        if variable is not None and variable not in working.grids:
            raise InputError(
                f"it has no grid '{variable}'", f"Its grids are {', '.join(working.grids)}.", working.source
            )
    else:
        grid, foreign = _plain_grid(source, settings)
        values = np.where(np.isfinite(grid.values), grid.values, np.nan)
        variable, attrs = grid.name, {"units": ""} | grid.attrs
        working = WorkingFile(grid.mesh, {variable: values}, grid_attrs={variable: attrs}, source=grid.source)
    mesh, region = working.mesh, settings.region
    if region and not mesh.unrolled(region).covers(region):
        raise InputError(
            f"the region {region} is not inside the grid",
            f"Give -R as WEST/EAST/SOUTH/NORTH within {mesh.region}.",
            working.source,
        )
    topography = None if settings.topography is None else _topography(settings.topography, working)
    line = None if settings.line is None else open_line(settings.line, mesh)
    picks = _picks(working, settings, topography)
    scene = Scene(working, settings, picks, variable, foreign, topography, line)
    if scene.picks and not settings.cuts and not visible_picks(scene):
        warn(f"None of the {len(scene.picks)} points lies in {scene.frame}.")
    return scene


def located(scene: Scene) -> Scene:
    """With what a reader finds places by: the sites that the Moho is tied to and, inland, the relief around."""
    return replace(scene, picks=scene.picks or _tied_sites(scene.working), surroundings=_surroundings(scene))


def _tied_sites(working: WorkingFile) -> Picks | None:
    with silenced():  # an untraced file is still drawn
        sites = getattr(final_step(estimator_of(working)), "sites", None)
    if not sites or sites.is_model:
        return None
    x, y = positions_on(working.mesh, sites.x, sites.y, System(sites.unit, sites.crs))
    return Picks(x, y, sites.names, sites.depth, working.grid("moho_depth").sample(x, y), sample="in-sample")


def _surroundings(scene: Scene) -> Grid | None:
    """The bundled topography around a map that has next to no coast, and whose place on the Earth is known."""
    mesh, bed = scene.working.mesh, scene.working.elevation_km()
    if bed is None or np.mean(bed[mesh.window(scene.frame)] < 0) > _LEAST_SEA:
        return None
    if not mesh.geographic and pyproj_crs(mesh) is None:
        return None
    west, east, south, north = enclosing_region(scene.frame, mesh, LONGITUDE_LATITUDE, None)
    across = min(1.5 * _AROUND_DEGREES, (360 - (east - west)) / 2)
    box = Region(
        west - across, east + across, max(south - _AROUND_DEGREES, -90), min(north + _AROUND_DEGREES, 90)
    )
    with silenced():
        return read_grid(Source.parse("@topography"), box)


def _topography(source: Any, working: WorkingFile) -> Grid:
    """On its own nodes, which for a coarse model give a far better coast."""
    grid = read_own_nodes(source, "topography", working)
    if not same_system(working.mesh, grid.mesh, grid.source):
        mesh = matching_mesh(grid.mesh, working.mesh, working.mesh.extent(0.5), grid.source)
        return sampled_finely(grid, mesh, smooth=False, whole=False)
    mesh = in_units_of(grid, working.mesh)
    shift = working.mesh.align(mesh.extent()).west - mesh.extent().west
    return replace(grid, mesh=replace(mesh, x=mesh.x + shift))


def _plain_grid(source: Any, settings: Plot) -> tuple[Grid, bool]:
    """The grid, and whether it is foreign: values as in the file, unless they are to be set against depths."""
    if not isinstance(source, Source | Grid):
        raise InputError("this is neither a grid nor a working file", "Name a file, or a stage's result.")
    region = None if settings.cuts else settings.region
    grid = read_grid(source, region) if isinstance(source, Source) else source
    scored = settings.points and grid.name.lower() in ("moho", "moho_depth")
    if scored or grid.name == "moho_depth" or settings.kind in ("moho", "validation"):
        if isinstance(source, Source):
            grid = read_quantity(source, "moho_depth", region)
        else:
            grid = interpret(grid, "moho_depth")
        return replace(grid, name="moho_depth"), False
    return grid, True


def _picks(working: WorkingFile, settings: Plot, topography: Grid | None) -> Picks | None:
    """A workflow hands its points to every stage: where `validate` scored those, its held-out depths stand."""
    scored = validated_picks(working)
    if settings.points is None:
        return scored
    digest = file_hash(settings.points.path) if isinstance(settings.points, Source) else None
    readers = {record.stage for record in working.records if digest in record.inputs.values()}
    record = working.last_record("validate")
    if scored and record and "validate" in readers and _same_table(record.settings, settings):
        return scored
    host = working.without()
    if topography and "topography" not in host:
        host = host.with_grids(topography=topography.sample(*np.meshgrid(host.mesh.x, host.mesh.y)))
    with silenced():  # points beyond a picture's frame need no warning
        points = load_points(settings, host, whole_grid=True)
    if points.is_model:
        notice("The points are the nodes of a model, not measurements.")
    model = working.grid("moho_depth").sample(points.x, points.y) if "moho_depth" in working else None
    sample = sample_of(working, working, points, settings.points, np.ones(len(points), bool))[0]
    if sample == UNKNOWN:
        sample = ""
    return Picks(
        points.x,
        points.y,
        points.names,
        points.depth,
        model,
        None,
        points.uncertainty,
        sample,
        points.is_model,
        site=site_numbers(points, working.mesh),
    )


def _same_table(earlier: dict[str, Any], settings: Plot) -> bool:
    """Whether the file was the points of that stage, not a model it compared with."""
    return Source.parse(earlier["points"]).path.name == settings.points.path.name


def section_csv(scene: Scene) -> str:
    """The values that a section shows, as a table."""
    line = transect_of(scene)
    return ProfileTable(place_columns(line) | rounded(layers_along(scene, line))).text()
