"""Rows of x, y and values, in any order, laid on the nodes that they sample."""

import numpy as np

from moho_cli.formats.grids.axes import changes_smoothly
from moho_cli.formats.meaning.coordinates import fit_the_globe
from moho_cli.ground.errors import InputError
from moho_cli.ground.limits import check_nodes
from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import warn

_LEAST_FILLED = 0.1


class Lattice:
    def __init__(self, x: Array, y: Array, file: str, may_wrap: bool = True) -> None:
        self._file = file
        if max(np.abs(x).max(), np.abs(y).max()) > 1e12:
            raise InputError("it has absurd coordinates", "Check which columns hold the position.", file)
        self.x, self._column = self._axis(_joined(x) if may_wrap and fit_the_globe(x, y) else x)
        self.y, self._row = self._axis(y)
        nodes = len(self.x) * len(self.y)
        if len(x) < max(_LEAST_FILLED * nodes, 1.5 * max(len(self.x), len(self.y))):
            raise self._scattered()
        check_nodes(len(self.x), len(self.y), file)
        sampled = np.zeros((len(self.y), len(self.x)), dtype=bool)
        sampled[self._row, self._column] = True
        if missing := nodes - int(sampled.sum()):
            warn(
                f"{file} has no row for {missing:,} of the {nodes:,} nodes that its positions lie on; they are gaps."
            )

    def spread(self, values: Array) -> Array:
        grid = np.full((len(self.y), len(self.x)), np.nan)
        grid[self._row, self._column] = values
        differs = ~np.isclose(grid[self._row, self._column], values, rtol=1e-9, atol=0, equal_nan=True)
        if differs.any():
            first = np.argmax(differs)
            raise RepeatedNode(
                f"the node {self.x[self._column[first]]:g}, {self.y[self._row[first]]:g} has several values",
                "Keep one row for each node, for example with gmt blockmean.",
                self._file,
            )
        return grid

    def _axis(self, positions: Array) -> tuple[Array, Array]:
        distinct, index = np.unique(positions, return_inverse=True)
        if len(distinct) < 2:
            raise self._scattered()
        steps = np.diff(distinct)
        # A tiny step is one node, printed two ways.
        starts = np.r_[True, steps > 1e-3 * np.quantile(steps, 0.99, method="higher")]
        nodes, index = distinct[starts], (np.cumsum(starts) - 1)[index]
        steps = np.diff(nodes)
        if changes_smoothly(steps):
            return nodes, index
        # Whole rows or columns are absent, or these are no nodes at all.
        cells = np.round(steps / np.median(steps[steps < 1.5 * steps.min()]))
        place = np.r_[0, np.cumsum(cells)]
        step = (nodes[-1] - nodes[0]) / place[-1]
        stray = np.abs(nodes[0] + step * place - nodes).max()
        if place[-1] > len(nodes) / _LEAST_FILLED or stray > 0.1 * step:
            raise self._scattered()
        return nodes[0] + step * np.arange(place[-1] + 1), place.astype(int)[index]

    def _scattered(self) -> InputError:
        return NotAGrid(
            "its rows are scattered points, not the nodes of a grid",
            "Grid them first (moho grid for gravity, else gmt surface), or check the columns: FILE?columns=lon/lat/z, moho convert --columns.",
            self._file,
        )


class NotAGrid(InputError):
    """The table is sound, but its positions are not a grid's."""


class RepeatedNode(InputError):
    """Rows at one position disagree, as a survey's repeated readings or a 3-D model's levels do."""


def _joined(longitudes: Array) -> Array:
    """Longitudes that run on where the file's convention breaks them, at 180 or at 0."""
    distinct = np.unique(longitudes)
    if len(distinct) < 3:
        return longitudes
    steps = np.diff(distinct)
    widest = int(np.argmax(steps))
    if steps[widest] < 3 * np.median(steps) or 360 - np.ptp(distinct) > 1.5 * np.median(steps):
        return longitudes
    joined = np.where(longitudes <= distinct[widest], longitudes + 360, longitudes)
    return joined - 360 * (joined.max() > 360)
