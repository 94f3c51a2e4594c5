"""Seismic picks as the worldwide benchmarks score them."""

import numpy as np

from moho_cli.formats.tables.points import read_points
from moho_cli.ground.files.source import Source
from moho_cli.ground.mesh import Array
from moho_cli.ground.points import Points


def read(path: str) -> Points:
    return read_points(Source.parse(path), geographic=True)


def block_folds(picks: Points, degrees: float, folds: int = 5) -> Array:
    """Each pick's fold. It depends on the position alone, so two tables of picks agree."""
    columns, rows = round(360 / degrees), round(180 / degrees) + 1
    deal = np.random.default_rng(0).permutation(columns * rows).reshape(columns, rows) % folds
    return deal[(picks.x % 360 // degrees).astype(int), ((picks.y + 90) // degrees).astype(int)]


def inside(picks: Points, box: str) -> Array:
    west, east, south, north = map(float, box.split("/"))
    return ((picks.x - west) % 360 <= east - west) & (picks.y >= south) & (picks.y <= north)


def rms(values: Array) -> float:
    return float(np.sqrt(np.mean(np.square(values))))
