"""Picks merged by distance, so that a place counts once however often it was measured."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from moho_cli.ground.coordinates.on_mesh import positions_on
from moho_cli.ground.mesh import Array, Mesh
from moho_cli.ground.points import Points
from moho_cli.ground.systems import AxisUnit, System

SITE_KM = 0.999  # more than rounding a position to 0.01° moves it, and less than the step of a 1 km grid
_COPY_KM = 8.0  # the most that rounding to 0.1° moves a position
_SAME_DEPTH_KM = 0.051
_FEWEST_COPIES, _COPIED_SHARE = 3, 0.8
_TYPICAL_ERROR_KM = 3.0  # of a Moho from gravity: even a perfect pick is not met more closely
_LARGEST_BLANK_KM = 4.0  # a table may state the errors of its bad picks only


@dataclass(frozen=True, eq=False)
class Sites(Points):
    """The mean position and depth of each site, under the name of its first pick."""

    source: str = field(default="", compare=False)
    radius: Array = field(default_factory=lambda: np.empty(0))  # km: a pick this near belongs to the site
    unit: AxisUnit = "unknown"
    crs: dict[str, Any] = field(default_factory=dict)

    @property
    def weights(self) -> Array:
        """Inverse variances, with a mean of 1."""
        weights = _inverse_variances(self.uncertainty, len(self))
        return weights / weights.mean()

    def shared_with(self, picks: Points, mesh: Mesh) -> tuple[Array, Array]:
        """Which of these sites hold one of the picks, and which picks those are. The picks are on `mesh`.

        A model's node and a measurement at one place are different things, and never match.
        """
        from scipy.spatial import KDTree

        shared = np.zeros(len(picks), bool)
        if picks.is_model != self.is_model:
            return np.zeros(len(self), bool), shared
        own = mesh.positions_km(*self._positions_on(mesh))
        tree = KDTree(mesh.positions_km(picks.x, picks.y))
        holding = tree.query(own, distance_upper_bound=1.01 * self.radius.max(initial=0))[0] <= self.radius
        members = tree.query_ball_point(own[holding], self.radius[holding])
        shared[[pick for site in members for pick in site]] = True
        return holding, shared

    def without(self, picks: Points, mesh: Mesh) -> "Sites":
        return self.select(~self.shared_with(picks, mesh)[0])

    def copies_among(self, picks: Points, mesh: Mesh) -> Array:
        """Which picks repeat these sites and yet are not at them: moved by rounding, or saved from a grid.

        A copy is near a site, with its depth or with its position rounded to 0.1°. In a dense table some new
        picks are like that too, so they count only if they are most of the other picks, or repeat most sites.
        """
        from scipy.spatial import KDTree

        copies = np.zeros(len(picks), bool)
        if picks.is_model and self.is_model:  # the neighbouring nodes of a smooth model are alike
            return copies
        x, y = self._positions_on(mesh)
        own, theirs = KDTree(mesh.positions_km(x, y)), KDTree(mesh.positions_km(picks.x, picks.y))
        pairs = own.sparse_distance_matrix(theirs, _COPY_KM, output_type="ndarray")
        others = ~self.shared_with(picks, mesh)[1]
        pairs = pairs[others[pairs["j"]]]
        site, pick = pairs["i"], pairs["j"]
        alike = np.abs(self.depth[site] - picks.depth[pick]) < _SAME_DEPTH_KM
        if mesh.geographic and not (picks.is_model or self.is_model):
            alike |= _is_rounded(np.array([[x[site], y[site]], [picks.x[pick], picks.y[pick]]]))
        copies[pick[alike]] = True
        if copies.sum() < _FEWEST_COPIES:
            return np.zeros_like(copies)
        share = max(copies.sum() / others.sum(), len(np.unique(site[alike])) / len(self))
        return copies & (share >= _COPIED_SHARE)

    def _positions_on(self, mesh: Mesh) -> tuple[Array, Array]:
        return positions_on(mesh, self.x, self.y, System(self.unit, self.crs))


def _is_rounded(pairs: Array) -> Array:
    """Whether one position is the other rounded to 0.1°. The axes are: which of the two, east or north, pair."""
    tenths = 10 * pairs
    is_whole = (np.abs(tenths - tenths.round()) < 1e-4).all(axis=1).any(axis=0)
    apart = np.abs((tenths[0] - tenths[1] + 1800) % 3600 - 1800)
    return is_whole & (apart < 0.501).all(axis=0)


def site_numbers(picks: Points, mesh: Mesh) -> Array:
    """Each pick's site, counted from 0 in the order of the table, which has no effect on the grouping.

    A site is one pick and those within `SITE_KM` of it, so a dense profile is not chained into one.
    """
    from scipy.spatial import KDTree

    if picks.is_model:
        return np.arange(len(picks))
    positions = mesh.positions_km(picks.x, picks.y)
    tree, centre = KDTree(positions), np.arange(len(picks))
    free = tree.query(positions, [2])[0][:, 0] <= SITE_KM
    for pick in np.lexsort(positions.round(6).T):
        if free[pick]:
            near = np.array(tree.query_ball_point(positions[pick], SITE_KM))
            centre[near[free[near]]], free[near] = pick, False
    _, first, site = np.unique(centre, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[site]


def merge_picks(picks: Points, mesh: Mesh) -> Sites:
    """A site has the weighted mean of its different picks, and the error of the best of them."""
    site = site_numbers(picks, mesh)
    stated = stated_errors(picks)
    rows = np.column_stack([picks.x, picks.y, picks.depth, _inverse_variances(stated, len(picks))])
    weights = np.zeros(len(picks))
    different = np.unique(rows, axis=0, return_index=True)[1]
    weights[different] = rows[different, 3]
    weights /= np.bincount(site, weights)[site]

    first = np.unique(site, return_index=True)[1]
    east = picks.x - picks.x[first][site]
    if mesh.geographic:
        east = (east + 180) % 360 - 180
    x = picks.x[first] + np.bincount(site, weights * east)
    y, depth = (np.bincount(site, weights * values) for values in (picks.y, picks.depth))
    offsets = np.linalg.norm(mesh.positions_km(picks.x, picks.y) - mesh.positions_km(x, y)[site], axis=1)
    radius = np.full(len(x), SITE_KM)
    np.maximum.at(radius, site, 1.001 * offsets)
    best = None
    if stated is not None:
        best = np.full(len(x), np.inf)
        np.minimum.at(best, site, stated)
    return Sites(
        x,
        y,
        depth,
        picks.names[first],
        best,
        is_model=picks.is_model,
        radius=radius,
        unit=mesh.unit,
        crs=mesh.crs,
    )


def stated_errors(picks: Points) -> Array | None:
    """One sigma in km for each pick, a blank one being typical of the others; None if none is stated."""
    if picks.uncertainty is None or np.isnan(picks.uncertainty).all():
        return None
    return np.nan_to_num(picks.uncertainty, nan=min(np.nanmedian(picks.uncertainty), _LARGEST_BLANK_KM))


def _inverse_variances(stated: Array | None, count: int) -> Array:
    if stated is None:
        return np.ones(count)
    return 1 / (stated**2 + _TYPICAL_ERROR_KM**2)
