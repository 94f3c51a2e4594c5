"""What the terrain correction takes for granted: that low ground is sea, and that the grid's edges mirror it."""

from dataclasses import replace
from typing import Any

import numpy as np

from moho_cli.corrections.ice import ICE_SHEET_LATITUDE
from moho_cli.formats.grids.evidence.bundled_grids import degrees_of, known_values, thinned
from moho_cli.ground.constants import CRUST_DENSITY, METRES_PER_KM, WATER_DENSITY
from moho_cli.ground.coordinates.reproject import covered_nodes
from moho_cli.ground.errors import InputError
from moho_cli.ground.mesh import Array, Mesh
from moho_cli.ground.notices import silenced, warn
from moho_cli.ground.region import Region
from moho_cli.ground.resample import resample
from moho_cli.ground.working_file import WorkingFile
from moho_cli.physics.geometry import Geometry
from moho_cli.physics.layers.terrain import terrain_gravity
from moho_cli.staging.inputs import read_own_nodes

_LOW_GROUND_M = -50.0  # the sea's 2 mGal
_SMALLEST_BASIN_KM2, _SMALLEST_SHARE = 500.0, 0.002
_REACH_KM = 100.0
_NOTABLE_MGAL = 20.0


def inland_nodes(mesh: Mesh, boxes: tuple[Region, ...]) -> Array:
    """The nodes in any of the boxes of --inland."""
    inside = [mesh.contains(mesh.x, mesh.y[:, None], box) for box in boxes]
    for box, nodes in zip(boxes, inside, strict=True):
        if not nodes.any():
            raise InputError(
                f"--inland {box} holds no node of {mesh.region}", "Give it in the grid's own unit."
            )
    return np.any([np.zeros(mesh.shape, bool), *inside], axis=0)


def check_basins(working: WorkingFile, inland: Array) -> None:
    """Warn of ground below sea level that is cut off from the sea, which is where GlobSed has values."""
    mesh, window = working.mesh, thinned(working.mesh, 300)
    elevation = working["topography"][window]
    if mesh.spherical or elevation.min() > _LOW_GROUND_M or not (positions := degrees_of(mesh, window)):
        return
    x, y = np.meshgrid(mesh.x[window[1]], mesh.y[window[0]])
    sea = np.isfinite(known_values("@globsed", *positions))
    low = (elevation < _LOW_GROUND_M) & ~sea & ~inland[window] & (np.abs(positions[1]) < ICE_SHEET_LATITUDE)
    low &= mesh.contains(x, y, working.study_area)
    if low.mean() <= _SMALLEST_SHARE:
        return
    from scipy import ndimage

    basins = ndimage.label(elevation < 0, np.ones((3, 3)))[0]
    low &= ~np.isin(basins, basins[sea])
    rim = np.r_[basins[0], basins[-1], basins[:, 0], basins[:, -1]]
    if (unbounded := low & np.isin(basins, rim)).any():  # it may be the sea of a synthetic model
        known = known_values("@topography", positions[0][unbounded], positions[1][unbounded])
        low &= ~unbounded | (np.mean(known < 0) > 1 / 2)
    area = low.mean() * np.prod(mesh.size_km)
    if area > _SMALLEST_BASIN_KM2 and low.mean() > _SMALLEST_SHARE:
        lowest = np.where(low, elevation, 0).argmin()
        warn(
            f"About {float(f'{area:.2g}'):,.0f} km² lie below sea level inland, down to {elevation.flat[lowest]:.0f} m at "
            f"{x.flat[lowest]:g}, {y.flat[lowest]:g}, and are taken for sea. Give a box around dry land or a lake "
            "as --inland, and the lake's surface as --lake-level."
        )


def check_terrain_beyond(working: WorkingFile, topography: Any, geometry: Geometry) -> None:
    """Warn if the terrain that the file `topography` holds beyond the grid would change the study area's effect."""
    mesh = working.mesh
    area = working.study_area or mesh.region
    if mesh.spherical or not geometry.mirror or mesh.covers(area, -_REACH_KM / max(mesh.spacing_km)):
        return
    coarse = mesh.with_shape((min(mesh.shape[0], 64), min(mesh.shape[1], 64)))
    across, along = (min(int(_REACH_KM / step) + 1, 32) for step in coarse.spacing_km)
    wide = replace(
        coarse,
        x=coarse.x[0] + coarse.dx * np.arange(-across, len(coarse.x) + across),
        y=coarse.y[0] + coarse.dy * np.arange(-along, len(coarse.y) + along),
    )
    if wide.spherical:
        return
    with silenced():
        grid = read_own_nodes(topography, "topography", WorkingFile(wide))
        if not covered_nodes(grid.mesh, wide, grid.source).all():
            return
        real = resample(grid, wide).values / METRES_PER_KM
    inner = slice(along, -along), slice(across, -across)
    mirrored = np.pad(real[inner], ((along,), (across,)), "symmetric")
    if np.isnan(real).any():
        return
    stations = Geometry(wide, np.maximum(np.maximum(real, mirrored), working.height))
    true, assumed = (
        terrain_gravity(stations, each, CRUST_DENSITY, WATER_DENSITY) for each in (real, mirrored)
    )
    error = np.abs(true - assumed)[inner][coarse.window(working.study_area)]
    if error.max(initial=0) > _NOTABLE_MGAL:
        warn(
            f"The terrain beyond {mesh.region} is left out, which changes its effect by up to {error.max():.0f} mGal "
            f"near the edge. Keep the study area {_REACH_KM:g} km inside the region that is computed."
        )
