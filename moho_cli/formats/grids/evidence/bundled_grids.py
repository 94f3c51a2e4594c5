"""The bundled whole-Earth grids, consulted as evidence about a user's data."""

import numpy as np

from moho_cli.formats.grids.reading import read_grid
from moho_cli.ground.files.source import Source
from moho_cli.ground.mesh import Array, Mesh
from moho_cli.ground.notices import silenced
from moho_cli.ground.region import Region
from moho_cli.ground.systems import LONGITUDE_LATITUDE, move_positions, pyproj_crs


def known_values(name: str, longitude: Array, latitude: Array) -> Array:
    """A bundled grid, such as @topography, at positions in degrees and in any longitude convention."""
    east = longitude.flat[0] + (longitude - longitude.flat[0] + 180) % 360 - 180
    region = Region(east.min(), east.max(), max(latitude.min(), -90), min(latitude.max(), 90))
    with silenced():
        return read_grid(Source.parse(name), region).sample(east, latitude)


def thinned(mesh: Mesh, most: int) -> tuple[slice, slice]:
    """Rows and columns that leave at most so many nodes a side."""
    rows, columns = (slice(None, None, size // most + 1) for size in mesh.shape)
    return rows, columns


def degrees_of(mesh: Mesh, window: tuple[slice, slice]) -> tuple[Array, Array] | None:
    """The longitude and latitude of each node in a window; None if the mesh is not tied to the Earth."""
    x, y = np.meshgrid(mesh.x[window[1]], mesh.y[window[0]])
    if not mesh.geographic:
        if not (mesh.crs and pyproj_crs(mesh)):
            return None
        x, y = move_positions(x, y, mesh, LONGITUDE_LATITUDE)
    return (x, y) if np.isfinite(x + y).all() else None
