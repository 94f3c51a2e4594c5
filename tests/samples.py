"""Input files as a user would have them, written without the product's help."""

from functools import cache

import netCDF4
import numpy as np
from oracles import bell, plane_mesh, sliced_prisms

from moho_cli.ground.mesh import Mesh


def write_grid(path, mesh, values, name="gravity", units="mGal", **attrs):
    axes = (
        (("lat", "degrees_north"), ("lon", "degrees_east"))
        if mesh.geographic
        else (("y", mesh.unit), ("x", mesh.unit))
    )
    with netCDF4.Dataset(path, "w") as dataset:
        for (axis, unit), coordinates in zip(axes, (mesh.y, mesh.x), strict=True):
            dataset.createDimension(axis, len(coordinates))
            dataset.createVariable(axis, "f8", (axis,))[:] = coordinates
            dataset[axis].units = unit
        dataset.createVariable(name, "f8", [axis for axis, _ in axes])[:] = np.broadcast_to(
            values, mesh.shape
        )
        dataset[name].units = units
        dataset.setncatts(attrs)
    return path


def write_points(path, **columns):
    rows = (",".join(map(str, row)) for row in zip(*columns.values(), strict=True))
    with open(path, "w", encoding="utf-8") as stream:  # noqa: PTH123
        stream.write("\n".join([",".join(columns), *rows]) + "\n")
    return path


def read(path, name):
    with netCDF4.Dataset(path) as dataset:
        return np.ma.filled(dataset[name][:].astype(float), np.nan)


def geographic_mesh(west, east, south, north, step):
    return Mesh(
        np.linspace(west, east, round((east - west) / step) + 1),
        np.linspace(south, north, round((north - south) / step) + 1),
        "degrees",
    )


@cache
def two_bumps(decay=0.0):
    """Mesh, true Moho and prism gravity of Rao et al. (2023): 290 kg/m³, or 500 fading with depth."""
    mesh = plane_mesh(200, 200, 1)
    moho = 27 + 8 * bell(mesh, 60, 60, 30) - 10 * bell(mesh, 120, 120, 40)
    return (
        mesh,
        moho,
        sliced_prisms(mesh, moho, 27.0, lambda depth: 500 * np.exp(-decay * depth) if decay else 290.0),
    )


@cache
def margin():
    """A 900 km region with a basin and a root: 30 km reference depth, 420 kg/m³, prism gravity."""
    mesh = plane_mesh(90, 80, 10)
    moho = 30 - 16 * bell(mesh, 300, 380, 230) + 12 * bell(mesh, 650, 420, 190)
    return mesh, moho, sliced_prisms(mesh, moho, 30.0, lambda depth: 420.0, slice_km=0.25)


def picks(mesh, moho, count, seed=0, noise=0.0):
    random = np.random.default_rng(seed)
    row, column = (random.integers(5, size - 5, count) for size in mesh.shape)
    return {
        "x": mesh.x[column],
        "y": mesh.y[row],
        "moho_depth_km": moho[row, column] + noise * random.normal(size=count),
    }
