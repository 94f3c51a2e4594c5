"""A working file's layers and gravity along a line."""

import numpy as np

from moho_cli.figures.drawing.scene import Picks, Scene
from moho_cli.ground.constants import METRES_PER_KM
from moho_cli.ground.contents.effects import EFFECTS
from moho_cli.ground.contents.variables import REALIZATIONS
from moho_cli.ground.coordinates.line import Line, line_through
from moho_cli.ground.errors import InputError
from moho_cli.ground.grid import Grid
from moho_cli.ground.mesh import Array
from moho_cli.ground.region import Region
from moho_cli.ground.working_file import WorkingFile, ice_top


def transect_of(scene: Scene) -> Line:
    """The user's line, else the section between two positions, else one through the most striking place."""
    if scene.line:
        return scene.line
    mesh = scene.working.mesh
    ends = scene.settings.section or _through_the_extreme(scene)
    x, y = mesh.wrap(ends[::2]), np.array(ends[1::2], dtype=float)
    if not mesh.contains(x, y, mesh.extent(0.5)).all():
        raise InputError(
            f"an end of the section lies outside the grid, which covers {mesh.region}",
            "Give --section as X1/Y1/X2/Y2, longitude before latitude, within those limits.",
            scene.working.source,
        )
    return line_through(mesh, x, y)


def nearby(line: Line, picks: Picks, swath: float) -> tuple[Picks, Array]:
    """The picks within `swath` km of the line, and their distances along it."""
    along, away = line.project(picks.x, picks.y)
    return picks.select(away <= swath), along[away <= swath]


def sampled(working: WorkingFile, line: Line, name: str) -> Array:
    return working.grid(name).sample(line.x, line.y)


def layers_along(scene: Scene, line: Line) -> dict[str, Array]:
    """The section's columns by name: the layers and the gravity, or the one variable that was asked for."""
    working = scene.working
    if not shows_layers(scene):
        field = scene.field(scene.main_name)
        name = f"{scene.main_name}_{field.units.lower()}" if field.units else scene.main_name
        return {name: field.grid.sample(line.x, line.y)}
    columns = structure_along(working, line, scene.topography)
    for name in ("gravity", "gravity_residual", "gravity_residual_final"):
        if name in working.grids:
            columns[f"{name}_mgal"] = sampled(working, line, name)
    return columns


def structure_along(working: WorkingFile, line: Line, topography: Grid | None = None) -> dict[str, Array]:
    """Boundaries from the top down, in km below sea level. `topography` serves where the file has none."""
    columns = {}
    if "topography" in working.grids:
        topography = working.grid("topography")
    if topography:
        surface = -topography.sample(line.x, line.y) / METRES_PER_KM
        if "ice_thickness" in working.grids:
            ice = sampled(working, line, "ice_thickness") / METRES_PER_KM
            columns["ice_top_depth_km"] = np.where(ice > 0, -ice_top(-surface, ice), np.nan)
        columns |= {"surface_depth_km": surface, "basement_depth_km": surface}
        if "sediment_thickness" in working.grids:
            sediment = np.nan_to_num(sampled(working, line, "sediment_thickness"))
            columns["basement_depth_km"] = surface + sediment / METRES_PER_KM
    for name in ("moho_depth", "moho_uncertainty"):
        if name in working.grids:
            columns[f"{name}_km"] = sampled(working, line, name)
    return columns


def realizations_along(working: WorkingFile, line: Line, most: int) -> list[Array]:
    """The first few, in km below sea level."""
    if REALIZATIONS not in working:
        return []
    return [Grid(working.mesh, each).sample(line.x, line.y) for each in working[REALIZATIONS][:most]]


def gravity_along(working: WorkingFile, line: Line) -> dict[str, Array]:
    """The observed gravity after stripping, and what the file's Moho predicts of it, in mGal.

    Where picks or a prior have moved the Moho, the Moho from gravity alone has its own columns, `before_tie`.
    """
    if "gravity" not in working.grids:
        return {}
    effects = [name for names in EFFECTS.values() for name in names if name in working.grids]
    names = ("gravity", "gravity_residual", "gravity_residual_final", "gravity_residual_model", *effects)
    along = {name: sampled(working, line, name) for name in names if name in working.grids}
    observed = along["gravity"]
    columns = {"gravity_observed_mgal": observed}
    if "moho_from_gravity" in working.grids or "gravity_residual_final" in along:
        residuals = {"": "gravity_residual_final", "_before_tie": "gravity_residual"}
    else:
        residuals = {"": "gravity_residual"}
    for suffix, name in (residuals | {"_model": "gravity_residual_model"}).items():
        if name in along:
            columns[f"gravity_predicted{suffix}_mgal"] = observed - along[name]
            columns[f"gravity_residual{suffix}_mgal"] = along[name]
    if effects:
        columns["gravity_before_stripping_mgal"] = observed + sum(along[name] for name in effects)
    return columns


def shows_layers(scene: Scene) -> bool:
    return "moho_depth" in scene.working.grids and scene.variable in (None, "moho_depth")


def _through_the_extreme(scene: Scene) -> tuple[float, ...]:
    """Through the deepest Moho or the largest value away from the frame: west to east, or across a cap."""
    west, east, south, north = scene.frame
    grid = scene.working.grid("moho_depth" if shows_layers(scene) else scene.main_name)
    circles = grid.mesh.geographic and east - west > 359
    across, up = (east - west) / 8 * (not circles), (north - south) / 8
    inner = grid.cut(grid.mesh.window(Region(west + across, east - across, south + up, north - up)))
    x, y = (west + east) / 2, (south + north) / 2
    if np.isfinite(inner.values).any():
        rows, columns = np.nonzero(np.abs(inner.values) == np.nanmax(np.abs(inner.values)))
        x, y = float(inner.mesh.x[columns[len(rows) // 2]]), float(inner.mesh.y[rows[len(rows) // 2]])
    if circles and south * north > 0 and max(-south, north) > 90 - grid.mesh.dy:
        rim = min(south, north, key=abs)
        return x, rim, x + 180, rim
    if grid.mesh.geographic and east - west > 120:  # a long great circle would stray far from its latitude
        west = x - 20 if circles else min(max(x - 20, west), east - 40)
        east = west + 40
    return west, y, east, y
