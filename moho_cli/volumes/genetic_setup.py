"""From gravity and the settings to what a genetic search takes: columns, a survey, a model and a plan."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from moho_cli.estimation.layers.observation import whole_gravity
from moho_cli.formats.tables.points import is_grid
from moho_cli.formats.tables.station_anomaly import Stations
from moho_cli.ground.coordinates.globe import require_plane
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.gaps import fill_gaps
from moho_cli.ground.grid import Grid
from moho_cli.ground.mesh import Array, Mesh
from moho_cli.ground.notices import notice, warn
from moho_cli.ground.resample import resample
from moho_cli.ground.working_file import WorkingFile
from moho_cli.inversion.genetic.fields import MohoSurface
from moho_cli.inversion.genetic.search import Plan, Survey
from moho_cli.physics.density_laws import DensityLaw
from moho_cli.physics.geometry import Geometry
from moho_cli.physics.transforms import isotropic_filter
from moho_cli.physics.volume.finite_elements import REFERENCE
from moho_cli.search.genetic import Rates
from moho_cli.settings.stages.invert import Invert
from moho_cli.settings.stages.misfit_map import MisfitMap
from moho_cli.staging.inputs import open_gravity
from moho_cli.staging.observation import geometry_of
from moho_cli.staging.stripping import INVERSION_RESULTS, INVERSION_SERIES
from moho_cli.volumes.station_input import gridded, read_table
from moho_cli.volumes.volume import grid_stations, stations_at

_MOST_COLUMNS_ACROSS = 500
_MOST_LAYERS = 1000
_MOST_GENES = 200_000_000  # of a whole population
_LAYER_KM = 2.0  # the paper's
_WIDE_CELL_KM, _THIN_LAYER_KM = 5.0, 0.5  # under wide columns, a step of 2 km is a large anomaly


@dataclass(frozen=True, eq=False)
class Block:
    """The gravity, and the columns beneath it."""

    working: WorkingFile
    geometry: Geometry
    columns: Mesh
    table: Stations | None  # where the gravity is not a grid
    shift: float
    short_waves: float | Array = 0.0  # mGal on the grid's nodes, which the search does not fit
    border: tuple[int, int] = (0, 0)  # rows and columns of `columns` beyond the gravity, on each side

    @property
    def within(self) -> tuple[slice, slice]:
        """The window of `columns` that lies under the gravity."""
        rows, columns = (
            slice(extra, size - extra) for extra, size in zip(self.border, self.columns.shape, strict=True)
        )
        return rows, columns

    def observed(self) -> Survey:
        """Every station or node."""
        if table := self.table:
            assert table.height is not None
            stations = stations_at(self.geometry, self.columns, table.x, table.y, table.height)
            return Survey(stations, table.gravity + self.shift, self.geometry.mirror)
        return self._at_nodes(self.geometry, self.working["gravity"])

    def survey(self) -> Survey:
        """What the search fits: a grid finer than the columns is averaged over them."""
        inner, gravity = self.columns.cut(self.within), self.working["gravity"] - self.short_waves
        if self.table:
            survey = self.observed()
        elif math.prod(inner.shape) < gravity.size:
            geometry = replace(self.geometry, mesh=inner, height=self._averaged(self.geometry.height))
            survey = self._at_nodes(geometry, self._averaged(gravity))
        else:
            survey = self._at_nodes(self.geometry, gravity)
        known = ~np.isnan(survey.gravity)
        if not known.any():
            raise InputError(
                "the gravity is mostly gaps",
                "Cut it with -R, or give a smaller --cell-size.",
                self.working.source,
            )
        return replace(survey, stations=survey.stations.select(known), gravity=survey.gravity[known])

    def _at_nodes(self, geometry: Geometry, gravity: Array) -> Survey:
        stored = gravity.astype(np.float32).astype(float).ravel()  # rounded as in a working file
        return Survey(grid_stations(geometry, self.columns), stored + self.shift, geometry.mirror)

    def _averaged(self, values: float | Array) -> Array:
        inner = self.columns.cut(self.within)
        if np.ndim(values) == 0:
            return np.full(inner.shape, values)
        return resample(Grid(self.working.mesh, np.asarray(values)), inner).values

    def on_columns(self, values: float | Array) -> Array:
        """A number, or a grid on the gravity's nodes, continued outward over the border."""
        return np.pad(self._averaged(values), [(extra, extra) for extra in self.border], mode="edge")

    def column_of_nodes(self) -> tuple[Array, ...]:
        """The index that takes a map of the columns to the grid's nodes."""
        axes = zip(self.working.mesh.shape, self.columns.cut(self.within).shape, self.border, strict=True)
        return np.ix_(
            *(extra + (2 * np.arange(nodes) + 1) * count // (2 * nodes) for nodes, count, extra in axes)
        )


def open_block(source: Any, settings: Invert | MisfitMap, most_columns: int) -> Block:
    table = None
    if isinstance(source, Source) and not is_grid(source):
        table = read_table(source, settings)  # which applies -R
        source, settings = gridded(table, settings, most_columns), replace(settings, region=None)
    working = open_gravity(source, settings)
    require_plane(working.mesh, "the genetic inversion", working.source)
    stale = (*INVERSION_RESULTS, "body_thickness", "mean_density_change", "prior_depth")
    working = working.without(*stale, prefixes=(*INVERSION_SERIES, "misfit_", "station_"))
    if working.attrs.get("gravity_kind") == "free-air":
        warn("This is a free-air anomaly, which mostly shows the topography: run strip-topography first.")
    if settings.model == "body":
        working.attrs["edges"] = "flat"  # a body has no mirror images, unless --edges says so
    working.cite(REFERENCE)
    columns = working.mesh if table else _columns(working.mesh, settings.cell_size, most_columns)
    east = north = 0
    if min(columns.shape) > 1:  # or it has no spacing, and is refused below
        east, north = (math.ceil(settings.border / step) for step in columns.spacing_km)
    columns = replace(columns, x=_extended(columns.x, east), y=_extended(columns.y, north))
    if max(columns.shape) > _MOST_COLUMNS_ACROSS or min(columns.shape) < 2:
        raise InputError(
            f"the model would have {columns.shape[1]:,} × {columns.shape[0]:,} columns, and 2 to {_MOST_COLUMNS_ACROSS} are allowed each way",
            "Change --cell-size, or the region (-R).",
        )
    short_waves: float | Array = 0.0
    if (shortest := settings.shortest_wave) and table:
        raise InputError(
            "--shortest-wave needs a grid, and these are stations", "Run moho grid first.", table.source
        )
    if shortest:
        short_waves = isotropic_filter(
            whole_gravity(working), working.mesh, lambda k: k > 2 * np.pi / shortest
        )
    return Block(
        working, geometry_of(working, settings), columns, table, settings.shift, short_waves, (north, east)
    )


def _extended(axis: Array, count: int) -> Array:
    steps = (axis[-1] - axis[0]) / max(len(axis) - 1, 1) * np.arange(1, count + 1)
    return np.r_[axis[0] - steps[::-1], axis, axis[-1] + steps]


def _columns(mesh: Mesh, cell_size: float | None, most: int) -> Mesh:
    if cell_size is None:
        if math.prod(mesh.shape) <= most and max(mesh.shape) <= _MOST_COLUMNS_ACROSS:
            return mesh
        cell_size = max(math.sqrt(math.prod(mesh.size_km) / most), max(mesh.size_km) / _MOST_COLUMNS_ACROSS)
        notice(f"Chose --cell-size {cell_size:.3g} km, to keep to about {most:,} columns.")
    east, north = (min(max(round(size / cell_size), 1), 10**6) for size in mesh.size_km)
    return mesh.with_shape((north, east))


def plan_of(settings: Invert | MisfitMap, target_misfit: float = 0.0) -> Plan:
    rates = Rates(settings.crossover, settings.mutation)
    return Plan(
        settings.population,
        rates,
        settings.generations,
        settings.subregions,
        settings.compactness,
        target_misfit,
        settings.seed,
    )


def layer_thickness(block: Block, settings: Invert | MisfitMap) -> float:
    """In km: the user's, or one that suits the columns' width."""
    width = min(block.columns.spacing_km)
    if settings.model == "moho":
        return settings.layer_thickness or (_THIN_LAYER_KM if width > _WIDE_CELL_KM else _LAYER_KM)
    return settings.layer_thickness or min(width, _LAYER_KM)


def even_faces(block: Block, settings: Invert | MisfitMap, top: float, bottom: float) -> Array:
    """The depths in km of the faces of equal layers, from `top` to `bottom`."""
    count = max(round((bottom - top) / layer_thickness(block, settings)), 1)
    _check_size(block, settings, count)
    return np.linspace(top, bottom, count + 1)


def moho_surface(
    block: Block,
    settings: Invert | MisfitMap,
    depths: tuple[float, float, float],
    contrast: float | Array,
    law: DensityLaw,
    min_crust: float = 0.0,
) -> MohoSurface:
    """`depths` are the shallowest, the datum and the deepest. The outer layers are cut to fit."""
    (top, datum, bottom), layer = depths, layer_thickness(block, settings)
    above, below = (math.ceil(span / layer - 1e-9) for span in (datum - top, bottom - datum))
    _check_size(block, settings, above + below)
    faces = np.clip(datum + layer * np.arange(-above, below + 1), top, bottom)
    limit = np.full(block.columns.shape, -np.inf)
    if (basement := block.working.basement_depth()) is not None:
        np.maximum.at(limit, block.column_of_nodes(), fill_gaps(basement) + min_crust)
    if limit.max() > bottom:
        raise InputError(f"the crust reaches below {bottom:g} km, the deepest Moho allowed", "Search deeper.")
    return MohoSurface(
        block.columns.shape,
        block.columns.spacing_km,
        faces,
        above,
        block.on_columns(contrast).astype(np.float32),
        law((faces[:-1] + faces[1:]) / 2),
        np.searchsorted(faces, limit).astype(np.float32),
        block.geometry.mean_height,
    )


def _check_size(block: Block, settings: Invert | MisfitMap, layers: int) -> None:
    members = settings.population if settings.model == "body" else 1
    if layers > _MOST_LAYERS or layers * math.prod(block.columns.shape) * members > _MOST_GENES:
        raise InputError(
            f"{layers:,} layers of {math.prod(block.columns.shape):,} cells are too many to search",
            "Raise --layer-thickness or --cell-size, or search fewer depths.",
        )
