"""The one file that every stage reads, enriches and writes."""

import json
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from moho_cli.ground.constants import CRUST_DENSITY, ICE_DENSITY, METRES_PER_KM, WATER_DENSITY
from moho_cli.ground.contents.digests import CHANGED, note_changes
from moho_cli.ground.contents.record import StageRecord
from moho_cli.ground.contents.variables import describe
from moho_cli.ground.errors import InputError
from moho_cli.ground.files import netcdf
from moho_cli.ground.files.xarray_files import dataset_of
from moho_cli.ground.grid import Grid
from moho_cli.ground.limits import check_nodes
from moho_cli.ground.mesh import Array, Mesh
from moho_cli.ground.region import Region
from moho_cli.ground.systems import is_wgs84

if TYPE_CHECKING:
    import xarray

FORMAT_VERSION = 1
_RECORDS = "moho_cli_stages"
_MANAGED_ATTRIBUTES = {"Conventions", "coordinates", "history", "node_offset", "moho_cli_format", _RECORDS}
_STORAGE_ATTRIBUTES = {"_FillValue", "actual_range", "grid_mapping"}
_REPEATED = ("learned_sites", "observation_height_km", "gravity_kind")  # the file's, on its gravity
_AXIS_NAMES = (("lat", "latitude", "y", "northing"), ("lon", "longitude", "x", "easting"))


@dataclass(frozen=True, eq=False)
class Series:
    """An array that is not a map: a search's trace, residuals at points, a 3-D model."""

    dimensions: tuple[str, ...]
    values: Array
    attrs: dict[str, Any]


@dataclass(eq=False)
class WorkingFile:
    """Grids on one mesh, the stage's result first, with the record of how they were made.

    `working[name]` is an array with the southern row first. Depths are km below sea level, gravity is mGal,
    density is kg/m³, and the topography, sediment and ice are m. On disk it is CF-1.8 NetCDF-4.

    >>> from moho_cli import stages
    >>> from moho_cli.ground.working_file import WorkingFile
    >>> stages.synthetic("two-bumps", spacing="8k").save("bumps.nc")
    >>> working = WorkingFile.open("bumps.nc")
    >>> list(working.grids), working.grid("gravity").attrs["units"], working.records[-1].stage
    (['gravity', 'moho_depth'], 'mGal', 'synthetic')
    """

    mesh: Mesh
    grids: dict[str, Array] = field(default_factory=dict)
    series: dict[str, Series] = field(default_factory=dict)
    attrs: dict[str, Any] = field(default_factory=dict)
    records: list[StageRecord] = field(default_factory=list)
    grid_attrs: dict[str, dict[str, Any]] = field(default_factory=dict)  # beyond what `describe` gives
    source: str = ""  # the file it was read from, for messages

    def __getitem__(self, name: str) -> Array:
        if name in self.grids:
            return self.grids[name]
        return self.series[name].values

    def __contains__(self, name: str) -> bool:
        return name in self.grids or name in self.series

    @property
    def summary(self) -> dict[str, Any]:
        """The last stage's figures, as `--json` prints them."""
        return self.records[-1].summary

    @property
    def height(self) -> float:
        """The observation height in km above sea level. On land, 0 means on the ground."""
        return float(self.attrs.get("observation_height_km", 0.0))

    @property
    def study_area(self) -> Region | None:
        """The box in which results are fitted, judged and drawn, in the mesh's unit."""
        if "study_area" not in self.attrs:
            return None
        return Region.parse(self.attrs["study_area"])

    def last_record(self, stage: str) -> StageRecord | None:
        """The record of the latest run of a stage, named as its command is."""
        return next((record for record in reversed(self.records) if record.stage == stage), None)

    def grid(self, name: str) -> Grid:
        """One of the grids, with its nodes and its unit."""
        attrs = self.grid_attrs.get(name) or describe(name)
        return Grid(self.mesh, self.grids[name], name, dict(attrs), self.attrs, self.source)

    def elevation_km(self) -> Array | None:
        """Of the top of the rock, below any ice or water. The thickness of the crust is counted from it."""
        if "topography" not in self.grids:
            return None
        return self.grids["topography"] / METRES_PER_KM

    def surface_km(self) -> Array | None:
        """Elevation of the top of the ice, and elsewhere of the rock: where a station on the ground stands."""
        bed = self.elevation_km()
        if bed is None or "ice_thickness" not in self.grids:
            return bed
        ice = self.grids["ice_thickness"] / METRES_PER_KM
        return np.where(ice > 0, ice_top(bed, ice), bed)

    def load_elevation_km(self) -> Array | None:
        """Elevation of the ice-free column that weighs the same: the one to use for isostasy."""
        bed = self.elevation_km()
        if bed is None or "ice_thickness" not in self.grids:
            return bed
        ice = self.grids["ice_thickness"] / METRES_PER_KM
        # Floating ice weighs as the water it displaces, so the heavier of the two is what lies on the bed.
        load = CRUST_DENSITY * bed + np.maximum(ICE_DENSITY * ice, WATER_DENSITY * np.maximum(-bed, 0))
        return np.where(load > 0, load / CRUST_DENSITY, load / (CRUST_DENSITY - WATER_DENSITY))

    def basement_depth(self) -> Array | None:
        """Depth in km to the top of the crystalline crust, where the topography is known."""
        if "topography" not in self.grids:
            return None
        return (self.grids.get("sediment_thickness", 0.0) - self.grids["topography"]) / METRES_PER_KM

    def with_grids(self, **grids: Array) -> "WorkingFile":
        """A copy with these grids in front. Single precision, so memory and disk hold the same numbers."""
        added = {name: np.asarray(values, dtype=np.float32) for name, values in grids.items()}
        kept = {name: values for name, values in self.grids.items() if name not in added}
        return replace(self.without(), grids=added | kept)

    def without(self, *names: str, prefixes: tuple[str, ...] = ()) -> "WorkingFile":
        """A copy that shares the arrays, less the grids and series named."""

        def keep(items: dict[str, Any]) -> dict[str, Any]:
            return {
                key: item for key, item in items.items() if key not in names and not key.startswith(prefixes)
            }

        return replace(
            self,
            grids=keep(self.grids),
            series=keep(self.series),
            attrs=keep(self.attrs),
            grid_attrs=keep(self.grid_attrs),
            records=list(self.records),
        )

    def add_series(
        self, name: str, dimensions: str | tuple[str, ...], values: Any, long_name: str, units: str = ""
    ) -> None:
        """Keep an array that is not a map, along these named dimensions."""
        attrs = {"long_name": long_name}
        if units:
            attrs["units"] = units
        if isinstance(dimensions, str):
            dimensions = (dimensions,)
        self.series[name] = Series(dimensions, np.asarray(values), attrs)

    def cite(self, reference: str | None) -> None:
        """Add to the citations this result owes, one a line."""
        lines = [*self.attrs.get("references", "").splitlines(), *str(reference or "").splitlines()]
        if lines:
            self.attrs["references"] = "\n".join(dict.fromkeys(lines))

    def save(self, path: str | Path) -> None:
        """Write it as NetCDF. The file appears whole or not at all."""
        with netcdf.create_netcdf(Path(path)) as dataset:
            self._write(dataset)

    def _write(self, dataset: Any) -> None:
        netcdf.write_mesh(dataset, self.mesh)
        # On every grid too, since arithmetic in xarray keeps only a variable's own attributes.
        facts = self.attrs | {"observation_height_km": self.height}
        for name, values in self.grids.items():
            own = self.grid(name).attrs
            repeated = _REPEATED if name == "gravity" else ("learned_sites",)
            own |= {key: facts[key] for key in repeated if key in facts}
            netcdf.write_grid(dataset, self.mesh, name, values, own)
        for name, series in self.series.items():
            _write_series(dataset, name, series)
        provenance = {
            "title": f"moho {self.records[-1].stage}" if self.records else "moho working file",
            "moho_cli_format": FORMAT_VERSION,
            "observation_height_km": self.height,
            "history": "\n".join(record.history_line() for record in self.records),
            _RECORDS: json.dumps([asdict(record) for record in self.records]),
        }
        netcdf.set_attributes(dataset, self.attrs | provenance)

    def to_xarray(self) -> "xarray.Dataset":
        """The grids, series, attributes and records as a Dataset, which the next stage takes in its place."""
        return dataset_of(self._write)

    @classmethod
    def open(cls, path: str | Path) -> "WorkingFile":
        """Read a file that a stage wrote, in this release or an earlier one."""
        with netcdf.open_netcdf(path if isinstance(path, Path) else Path(path)) as dataset:
            if not _is_working_dataset(dataset):
                raise InputError(
                    "not a file that a moho stage wrote", "Name the output of an earlier stage.", path
                )
            try:
                return _read(dataset, str(path))
            except (KeyError, ValueError, TypeError, AttributeError, IndexError) as error:
                raise InputError(
                    f"the working file is damaged ({error!r})", "Run the stage that wrote it again.", path
                ) from None


def ice_top(bed: Array, ice: Array) -> Array:
    """Elevation of the top of ice of this thickness, which rests on the bed or floats. All are in one unit."""
    return np.maximum(bed + ice, ice * (1 - ICE_DENSITY / WATER_DENSITY))


def is_working_file(path: Path) -> bool:
    """Whether a stage wrote this file. Raises for a file that cannot be opened."""
    netcdf.require_file(path)
    with path.open("rb") as stream:
        if stream.read(4) not in netcdf.NETCDF_SIGNATURES:
            return False
    with netcdf.open_netcdf(path) as dataset:
        return _is_working_dataset(dataset)


def _is_working_dataset(dataset: Any) -> bool:
    version = netcdf.attributes(dataset).get("moho_cli_format")
    if version is not None and version != FORMAT_VERSION:
        raise InputError(
            f"its format is {version} and this release reads format {FORMAT_VERSION}",
            "Upgrade moho-cli.",
            dataset.filepath(),
        )
    return version is not None and _RECORDS in dataset.ncattrs()


def _write_series(dataset: Any, name: str, series: Series) -> None:
    values = series.values
    for dimension, size in zip(series.dimensions, values.shape, strict=True):
        if dimension not in dataset.dimensions:
            dataset.createDimension(dimension, size)
    text = values.dtype.kind in "UO"
    kind: Any = values.dtype
    if text:
        kind = str
    elif values.dtype.kind in "iub":
        kind = "i4"
    variable = dataset.createVariable(name, kind, series.dimensions)
    variable[:] = values.astype(object) if text else values
    netcdf.set_attributes(variable, series.attrs)


def _axis_name(dataset: Any, axis: str, usual: tuple[str, ...]) -> str:
    """Another program may have renamed it."""
    for name in dataset.dimensions:
        if name.lower() in usual or getattr(dataset.variables.get(name), "axis", None) == axis:
            return str(name)
    raise ValueError(f"it has no {axis} axis")


def _read(dataset: Any, source: str) -> WorkingFile:
    attrs = netcdf.attributes(dataset)
    axes = tuple(_axis_name(dataset, *each) for each in zip("YX", _AXIS_NAMES, strict=True))
    unit: Any = getattr(dataset[axes[1]], "units", "unknown")
    if unit.startswith("degree") or axes[1].lower().startswith("lon"):
        unit = "degrees"
    check_nodes(dataset[axes[1]].size, dataset[axes[0]].size, source)
    y, x = (np.asarray(dataset[name][:], dtype=float) for name in axes)
    # Other programs reorder what they rewrite and keep the attributes.
    flips = tuple(slice(None, None, -1 if axis[0] > axis[-1] else 1) for axis in (y, x))
    y, x = y[flips[0]], x[flips[1]]
    if any(np.ptp(np.diff(axis)) > 0.02 * np.diff(axis).mean() for axis in (x, y)):
        raise ValueError("its axes are no longer evenly spaced")
    crs = {}
    if "crs" in dataset.variables:
        crs = netcdf.attributes(dataset["crs"])
    if is_wgs84(crs):
        crs = {}
    working = WorkingFile(
        Mesh(x, y, unit, bool(attrs.get("node_offset", 0)), crs),
        attrs={key: value for key, value in attrs.items() if key not in _MANAGED_ATTRIBUTES},
        records=[StageRecord.from_json(stored) for stored in json.loads(attrs[_RECORDS])],
        source=source,
    )
    for name, variable in dataset.variables.items():
        if name in (*axes, "crs"):
            continue
        own = {
            key: value for key, value in netcdf.attributes(variable).items() if key not in _STORAGE_ATTRIBUTES
        }
        values = variable[:]
        # An earlier release wrote no digests, but a Moho from another file still brings its count of sites.
        if name == "moho_depth" and own.get("learned_sites") not in (None, attrs.get("learned_sites")):
            working.attrs[CHANGED] = name
        if variable.dimensions in (axes, axes[::-1]):
            values = np.ma.filled(values.astype(np.float32, copy=False), np.nan)
            if variable.dimensions != axes:
                values = values.T
            working.grids[name] = values[flips]
            working.grid_attrs[name] = {
                k: v for k, v in own.items() if k not in ("scale_factor", "add_offset", *_REPEATED)
            }
        else:
            dimensions = variable.dimensions
            if dimensions[-2:] == axes:  # a stack of grids
                dimensions = (*dimensions[:-2], *netcdf.axis_names(working.mesh))
                values = np.ma.filled(values, np.nan)[..., flips[0], flips[1]]
            values = np.asarray(values)
            working.series[name] = Series(
                dimensions, values.astype(str) if values.dtype == object else values, own
            )
    note_changes(working.grids, working.attrs)
    return working
