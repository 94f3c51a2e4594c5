"""Gravity of a 3-D density model by trilinear hexahedra (Zhang et al. 2004, equations 2 to 7).

The potential obeys ∇²φ = −4πGΔρ and is zero beyond graded layers of empty elements. The mesh is a product
of three axes, so its stiffness matrix is diagonal in the product of their modes, and a solve is a few
small matrix products. Gravity is the flux ∂φ/∂z that balances the element equations at a plane of nodes,
which is an order more accurate than the slope inside an element.

On a curved Earth of radius R, a mass d below the station attracts as it would on a plane, times
1 − 3d/2R, plus φ/2R. That is the first order in 1/R of Newton's law in spherical coordinates.
"""

import math

import numpy as np

from moho_cli.ground.constants import EARTH_RADIUS_KM, SLAB_GRAVITY
from moho_cli.ground.interpolation import Weights, linear_weights, sampler
from moho_cli.ground.mesh import Array
from moho_cli.physics.volume.element_axis import ElementAxis, cluster_nodes, padding, subdivide
from moho_cli.physics.volume.stations import Stations

REFERENCE = (
    "Zhang, Wang, Shi, Cai, Chi, Dreger, Cheng & Yuan (2004), Three-dimensional crustal structure in central "
    "Taiwan from gravity inversion with a parallel genetic algorithm, Geophysics 69(5)"
)
MOST_ELEMENTS_ACROSS = 2400
MOST_LINES = 1000  # up to this many distinct x or y, the planes are read at those very coordinates

_PADDING = 20  # model sizes from the mass to where the potential is zero
_ELEMENTS_TO_SOURCE = 12  # across the gap between the stations and the model's top
_COARSEST, _FINEST = 4, 16  # elements across a cell near the stations
_CLUSTERING = 0.8
_PLANE_NODES = 330_000
_MODES_AT_ONCE = 4000  # keeps a solve's work arrays in the cache


class GravitySolver:
    """The finite-element gravity of a block of cells, prepared once for its stations and then for any
    density.

    It solves K Φ + Q = 0 (Zhang et al. 2004, equations 4 to 7) and gives g = ∂φ/∂z in mGal, with z down.
    `refinement` is the number of elements across a cell's narrower side; by default it suits the stations'
    distance from the model, which keeps the error below about 1% of the peak. `coarse` is set where the model
    is too large for that. `mirror` reflects the model at its sides in place of the empty padding. The
    allowance for curvature holds for models up to about 3,000 km wide.
    """

    def __init__(
        self,
        shape: tuple[int, int],
        cell: tuple[float, float],
        faces: Array,
        stations: Stations,
        *,
        mirror: bool = False,
        refinement: int | None = None,
        most_levels: int = 20,
    ) -> None:
        """`shape` is rows and columns; `cell`, a column's east and north width, and the layers' `faces` are
        in km.
        """
        clearance = max(faces[0] - stations.depth.max(), 0.0)
        # On the model's very top, gravity is steepest at the cells' edges, and stations may fall near them.
        near_cell_edges = clearance < min(cell) / 8 and not _on_half_cells(stations, cell)
        plane_nodes = 2 * _PLANE_NODES if near_cell_edges else _PLANE_NODES
        refinement = refinement or _refinement(shape, cell, clearance, plane_nodes)
        element, growth = min(cell) / refinement, min(0.4 / refinement, 0.1)
        clustering = _CLUSTERING if near_cell_edges and refinement > 2 else 0.0
        x_faces, y_faces = ((np.arange(n + 1) - 0.5) * w for n, w in zip(shape[::-1], cell, strict=True))
        depth_span = np.ptp(np.r_[faces, stations.depth])
        size = max(np.ptp(np.r_[x_faces, stations.x]), np.ptp(np.r_[y_faces, stations.y]), depth_span)

        def side(cell_faces: Array, positions: Array) -> ElementAxis:
            nodes = cluster_nodes(subdivide(cell_faces, element), cell_faces, clustering)
            if mirror:
                return ElementAxis(nodes, mirror=True)
            beyond = max(nodes[0] - positions.min(), positions.max() - nodes[-1], 0)
            return _padded(nodes, nodes[1] - nodes[0], growth, 2 * beyond + depth_span, _PADDING * size)

        self._east, self._north = side(x_faces, stations.x), side(y_faces, stations.y)
        self._east_loads, self._north_loads = self._east.loads(x_faces), self._north.loads(y_faces)
        self.bands, self.levels = stations.bands(), stations.levels(faces, min(cell), most_levels)
        down = _padded(
            subdivide(self.levels, element), element * (1 - max(clustering, 0.5)), 0.15, size, _PADDING * size
        )
        self._prepare_depth(down, faces, stations.earth_radius)
        # [level, layer] of uniform layers. Curvature counts over a disc of the model's area only.
        gain = np.diff(faces) * sheet_gain(shape, cell, stations)
        self._sheets = SLAB_GRAVITY * (np.diff(np.abs(faces - self.levels[:, None]), axis=1) + gain)
        self._mirror = mirror
        self.coarse = refinement < _COARSEST and clearance < 3 * element
        self.elements = (len(self._east.nodes) - 1) * (len(self._north.nodes) - 1) * (len(down.nodes) - 1)

        self._east_values, across = _readout(self._east, stations.x)
        self._north_values, along = _readout(self._north, stations.y)
        planes = linear_weights(self.bands, stations.east_scale), linear_weights(self.levels, stations.depth)
        sizes = len(self.bands), len(self.levels), len(self._north_values), len(self._east_values)
        self._sampler = sampler(sizes, *planes, along, across)

    def gravity(self, density: Array) -> Array:
        """mGal at the stations, of `density[layer, row, column]` in kg/m³."""
        return self._sampler @ self.planes(density).ravel()

    def planes(self, density: Array) -> Array:
        """`[band, level, y, x]` in mGal: gravity at each east scale and depth, from which the stations' is
        interpolated.
        """
        east = (np.asarray(density, dtype=float) * self._layer_factor[:, None, None]) @ self._east_loads.T
        count, columns = len(self.levels), len(self._east.eigenvalues)
        modal = np.empty((len(self.bands), count, len(self._north.eigenvalues), columns))
        step = max(_MODES_AT_ONCE // columns, 1)
        for start in range(0, modal.shape[2], step):
            rows = slice(start, start + step)
            layers = (self._north_loads[rows] @ east).reshape(len(east), -1)
            load, own = self._down_loads @ layers, self._own_loads @ layers
            for band, east_scale in enumerate(self.bands):
                lateral = (
                    self._north.eigenvalues[rows, None] + self._east.eigenvalues / east_scale**2
                ).ravel()
                read = self._flux @ (load / np.add.outer(self._down_eigenvalues, lateral))
                flux = read[:count] + lateral * read[count:] - own
                if self._mirror and start == 0:  # an endless sheet's potential vanishes nowhere
                    flux[:, 0] = self._sheets @ layers[:, 0]
                modal[band, :, rows] = flux.reshape(count, -1, columns)
        return self._north_values @ modal @ self._east_values.T

    def _prepare_depth(self, down: ElementAxis, faces: Array, earth_radius: float) -> None:
        """The equation of each level's node over the element above it, which leaves the flux."""
        node = np.abs(down.nodes[:, None] - self.levels).argmin(axis=0)
        length = (down.nodes[node] - down.nodes[node - 1])[:, None]
        here, above = down.modes[node], down.modes[node - 1]
        slope = (here - above) / length + here / (2 * earth_radius)
        self._flux = np.vstack([slope, length * (2 * here + above) / 6])
        self._down_eigenvalues = down.eigenvalues
        self._down_loads = 2 * SLAB_GRAVITY * down.loads(faces)
        self._own_loads = 2 * SLAB_GRAVITY * down.element_loads(faces)[1][node - 1]
        below = (faces[:-1] + faces[1:]) / 2 - self.levels.mean()
        self._layer_factor = 1 - 1.5 * below / earth_radius


def curvature_gain(area: float) -> float:
    """The share that curvature adds to the attraction of a thin sheet of `area` km², at its centre.

    For a cap of radius a on an Earth of radius R it is a / 2R. This is the first order in a / R, so the cap
    must be much smaller than the Earth.
    """
    return math.sqrt(area / math.pi) / (2 * EARTH_RADIUS_KM)


def sheet_gain(shape: tuple[int, int], cell: tuple[float, float], stations: Stations) -> float:
    """The `curvature_gain` of a block of columns, `cell` km wide, on the stations' Earth."""
    return curvature_gain(math.prod(shape) * math.prod(cell)) * (EARTH_RADIUS_KM / stations.earth_radius)


def _refinement(shape: tuple[int, int], cell: tuple[float, float], clearance: float, nodes: int) -> int:
    wanted = math.ceil(_ELEMENTS_TO_SOURCE * min(cell) / max(clearance, 1e-9))
    squares = shape[0] * shape[1] * max(cell) / min(cell)
    longest = max(shape[1] * cell[0], shape[0] * cell[1]) / min(cell)
    affordable = max(math.sqrt(nodes / squares), _COARSEST)
    count = int(min(wanted + wanted % 2, affordable, MOST_ELEMENTS_ACROSS / longest, _FINEST))
    return max(count - count % 2, 1)  # an even count puts nodes at the cells' centres


def _on_half_cells(stations: Stations, cell: tuple[float, float]) -> bool:
    halves = 2 * np.r_[stations.x / cell[0], stations.y / cell[1]]
    return bool(np.abs(halves - np.round(halves)).max() < 1e-3)


def _padded(nodes: Array, first: float, growth: float, near: float, far: float) -> ElementAxis:
    distances = padding(first, growth, near, far)
    return ElementAxis(np.r_[nodes[0] - distances[::-1], nodes, nodes[-1] + distances])


def _readout(axis: ElementAxis, positions: Array) -> tuple[Array, Weights]:
    """The modes' values along lines, and each station's place among them: its own line, on a grid."""
    lines, line = np.unique(positions, return_inverse=True)
    if len(lines) > max(2 * len(axis.nodes), MOST_LINES):
        return axis.modes, linear_weights(axis.nodes, positions)
    nodes, weights = linear_weights(axis.nodes, lines)
    return np.einsum("ln,lnm->lm", weights, axis.modes[nodes]), (line[:, None], np.ones((len(line), 1)))
