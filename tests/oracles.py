"""Gravity by methods that share no code with the product. Lengths are km, depths positive down."""

import itertools

import numpy as np
from scipy.signal import fftconvolve

from moho_cli.ground.mesh import Mesh

G = 6.6743e-3  # mGal per (kg/m³ km)
RADIUS = 6371.0088


def plane_mesh(columns, rows, spacing):
    return Mesh(np.arange(columns) * float(spacing), np.arange(rows) * float(spacing), "km")


def bell(mesh, x, y, radius):
    return (1 + np.cos(np.pi * np.minimum(np.hypot(mesh.x - x, mesh.y[:, None] - y) / radius, 1))) / 2


def _below(east, north, depth, dx, dy):
    """Attraction over Gρ of an endless vertical prism whose top is `depth` below the station (Nagy 1966)."""
    total = 0.0
    depth = np.abs(depth) + 1e-9
    for side_x, side_y in itertools.product((-1, 1), repeat=2):
        x, y = east + side_x * dx / 2, north + side_y * dy / 2
        r = np.sqrt(x * x + y * y + depth * depth)
        total = total + side_x * side_y * (
            x * np.log(y + r) + y * np.log(x + r) - depth * np.arctan(x * y / (depth * r))
        )
    return total


def prisms(mesh, top, bottom, density, stations, height=0.0):
    """One prism a node, seen from the nodes `stations` = (rows, columns)."""
    top, bottom, density, x, y = np.broadcast_arrays(top, bottom, density, mesh.x, mesh.y[:, None])
    used = (top != bottom) & (density != 0)
    top, bottom, density, x, y = (array[used] for array in (top, bottom, density, x, y))
    height = np.broadcast_to(height, mesh.shape)
    gravity = []
    for row, column in zip(*stations, strict=True):
        east, north, up = x - mesh.x[column], y - mesh.y[row], height[row, column]
        column_of = _below(east, north, top + up, mesh.dx, mesh.dy) - _below(
            east, north, bottom + up, mesh.dx, mesh.dy
        )
        gravity.append(G * (density * column_of).sum())
    return np.array(gravity)


def sliced_prisms(mesh, moho, reference, density_at, height=0.0, slice_km=0.1):
    """A Moho's gravity on every node, from horizontal slices of prisms convolved in space."""
    rows, columns = mesh.shape
    east, north = np.arange(1 - columns, columns) * mesh.dx, np.arange(1 - rows, rows)[:, None] * mesh.dy
    levels = np.arange(np.floor(min(moho.min(), reference)), max(moho.max(), reference) + slice_km, slice_km)
    gravity, above = np.zeros(mesh.shape), _below(east, north, levels[0] + height, mesh.dx, mesh.dy)
    for top, bottom in itertools.pairwise(levels):
        filled = (np.clip(reference, top, bottom) - np.clip(moho, top, bottom)) / (bottom - top)
        below = _below(east, north, bottom + height, mesh.dx, mesh.dy)
        gravity += G * fftconvolve(filled * density_at((top + bottom) / 2), above - below, "same")
        above = below
    return gravity


def on_sphere(mesh, top, bottom, density, stations, height):
    """Radial attraction of point masses filling each cell. Cells must be smaller than their distance."""
    lon, lat = np.radians(mesh.x), np.radians(mesh.y)[:, None]
    cell = np.cos(lat) * np.radians(mesh.dx) * np.radians(mesh.dy)
    station = RADIUS + height
    gravity = []
    for row, column in zip(*stations, strict=True):
        cosine = np.sin(lat) * np.sin(lat[row]) + np.cos(lat) * np.cos(lat[row]) * np.cos(lon - lon[column])
        total = 0.0
        for abscissa, weight in zip(*np.polynomial.legendre.leggauss(3), strict=True):
            radius = RADIUS - (top + (bottom - top) * (abscissa + 1) / 2)
            mass = density * cell * radius**2 * (bottom - top) * weight / 2
            total += (
                mass
                * (station - radius * cosine)
                / (station**2 + radius**2 - 2 * station * radius * cosine) ** 1.5
            ).sum()
        gravity.append(G * total)
    return np.array(gravity)


def every(mesh, step):
    """Every `step`-th node, the corners included, as (rows, columns)."""
    rows, columns = (np.linspace(0, size - 1, size // step + 1).round().astype(int) for size in mesh.shape)
    return tuple(index.ravel() for index in np.meshgrid(rows, columns, indexing="ij"))


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))
