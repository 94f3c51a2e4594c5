"""Stored finite-element responses, which give the gravity of a whole population without a solve.

Every column attracts alike, so one column is solved for and a model's gravity is a convolution with the
result. Gravity tells only a few patterns in depth apart, so a few responses serve any number of layers.
"""

import math

import numpy as np

from moho_cli.ground.constants import SLAB_GRAVITY
from moho_cli.ground.interpolation import cubic_weights, linear_weights, sampler
from moho_cli.ground.mesh import Array
from moho_cli.physics.volume.finite_elements import MOST_LINES, GravitySolver, sheet_gain
from moho_cli.physics.volume.stations import Stations

_REFINEMENT = 8
_MOST_LEVELS = 5
_REACH = 4  # model widths, for the mirror images
_WEAKEST_PATTERN = 5e-4
_WEAKEST_WAVE = 2e-5


class ColumnResponses:
    """The gravity around one column, for each of the density `profiles[profile, layer]` it may hold.

    Profile p attracts as Σ `mixtures[p, r]` · `table[:, r]` over the depth patterns r, in mGal for each
    kg/m³. `cell` and `faces` are in km. Patterns weaker than 0.05% of the strongest are left out, and the
    responses hold only for stations within the heights and latitudes of `stations`. They take the place of
    the stored matrix of Zhang et al. (2004, equation 6).
    """

    def __init__(
        self,
        shape: tuple[int, int],
        cell: tuple[float, float],
        faces: Array,
        profiles: Array,
        stations: Stations,
    ) -> None:
        north, east = (
            width * np.arange(min(max(_REACH * count, math.ceil(20 * faces[-1] / width)) + 1, MOST_LINES))
            for count, width in zip(shape, cell[::-1], strict=True)
        )
        solver = GravitySolver(
            (1, 1),
            cell,
            faces,
            stations.spanning(east, north),
            refinement=_REFINEMENT,
            most_levels=_MOST_LEVELS,
        )
        self.cell, self.bands, self.levels = cell, solver.bands, solver.levels
        self.mixtures = _patterns(profiles, faces, self.levels, min(cell))
        patterns = self.mixtures.T.astype(float) @ profiles
        table = np.stack([solver.planes(pattern[:, None, None]) for pattern in patterns], axis=2)
        self.table = table.reshape(-1, *table.shape[2:]).astype(np.float32)  # [plane, pattern, north, east]
        plates = np.diff(np.abs(faces - self.levels[:, None]), axis=1) @ patterns.T
        gain = 1 + sheet_gain(shape, cell, stations)
        self.sheets = np.tile(SLAB_GRAVITY * gain * plates, (len(self.bands), 1))  # of endless layers


class Attraction:
    """The gravity of a block of columns at fixed stations, by convolution with the stored responses.

    With F the cosine and sine transform of the block, g = F⁻¹[Σ F(response r) · F(field r)] over the depth
    patterns r. The result is interpolated to the stations, which must lie above the block. With `mirror` the
    block is reflected at its sides; otherwise nothing lies beyond it.
    """

    def __init__(
        self, responses: ColumnResponses, shape: tuple[int, int], stations: Stations, mirror: bool
    ) -> None:
        band, band_share = linear_weights(responses.bands, stations.east_scale)
        level, level_share = linear_weights(responses.levels, stations.depth)
        plane = (band[:, :, None] * len(responses.levels) + level[:, None]).reshape(len(stations), -1)
        share = (band_share[:, :, None] * level_share[:, None]).reshape(plane.shape)
        used, plane = np.unique(plane, return_inverse=True)
        self._sampler = sampler(
            (len(used), *shape),
            (plane.reshape(share.shape), share),
            cubic_weights(stations.y / responses.cell[1], shape[0]),
            cubic_weights(stations.x / responses.cell[0], shape[1]),
        ).astype(np.float32)

        table = responses.table[used]
        rows, columns = (_spectrum(n, reach, mirror) for n, reach in zip(shape, table.shape[2:], strict=True))
        filters = rows @ table @ columns.T
        if mirror:
            filters[:, :, 0, 0] = responses.sheets[used]
        strong = np.abs(filters).max(axis=(0, 1)) >= _WEAKEST_WAVE * np.abs(filters).max()
        north, self._from_rows, self._to_rows = _waves(shape[0], strong.any(axis=1), mirror)
        east, self._from_columns, self._to_columns = _waves(shape[1], strong.any(axis=0), mirror)
        self._filters = np.ascontiguousarray(filters[:, :, north][:, :, :, east], dtype=np.float32)

    def __call__(self, fields: Array) -> Array:
        """`[member, station]` in mGal, of `fields[member, pattern, row, column]` in kg/m³."""
        maps = []
        for member in fields:  # one at a time stays in the cache
            waves = self._from_rows @ (member @ self._from_columns.T)
            filtered = np.einsum("prji,rji->pji", self._filters, waves)
            maps.append((self._to_rows.T @ filtered @ self._to_columns).ravel())
        return (self._sampler @ np.stack(maps, axis=1)).T


def _patterns(profiles: Array, faces: Array, levels: Array, width: float) -> Array:
    """The leading singular vectors of the profiles' attraction at every wavelength the columns can hold."""
    wavenumbers = np.geomspace(0.01 / (np.ptp(faces) + width), math.pi / width, 40)[:, None, None]
    decay = np.exp(-wavenumbers * np.abs(faces - levels[:, None])) / wavenumbers
    signatures = profiles @ np.diff(decay, axis=2).reshape(-1, len(faces) - 1).T
    vectors, strengths, _ = np.linalg.svd(signatures, full_matrices=False)
    return vectors[:, strengths >= _WEAKEST_PATTERN * strengths[0]].astype(np.float32)


def _spectrum(count: int, reach: int, mirror: bool) -> Array:
    """[wave, offset]: the cosine transform of an even kernel, with a period of twice the block."""
    last = reach - 1 if mirror else count
    offsets = np.arange(reach)
    weights = 2.0 * (offsets <= last) - (offsets == 0) - (offsets == last)
    return weights * np.cos(math.pi * np.arange(count + 1)[:, None] * offsets / count)


def _waves(count: int, strong: Array, mirror: bool) -> tuple[Array, Array, Array]:
    """The waves' numbers, their analysis and their synthesis. A mirrored block needs no sines."""
    numbers = np.arange(np.flatnonzero(strong).max() + 1)
    cosines, sines, period = numbers[numbers < count], numbers[1:], 2 * count
    if mirror:
        sines, period = numbers[:0], count
    phase = math.pi * (np.arange(count) + 0.5) / count
    basis = np.vstack([np.cos(cosines[:, None] * phase), np.sin(sines[:, None] * phase)])
    numbers = np.r_[cosines, sines]
    weights = np.where(numbers % count == 0, 1.0, 2.0) / period
    return numbers, basis.astype(np.float32), (weights[:, None] * basis).astype(np.float32)
