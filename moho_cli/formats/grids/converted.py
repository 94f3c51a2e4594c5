"""The product of `convert`: a grid that can be saved in any of the written formats."""

import re
from dataclasses import dataclass, field, replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from moho_cli.formats.grids.esri import projection_text
from moho_cli.formats.grids.notes import notes_of, variable_attrs
from moho_cli.formats.meaning.labels import GRAVITY_KINDS, ON_LAND, named_kind
from moho_cli.ground.contents.record import StageRecord
from moho_cli.ground.errors import InputError
from moho_cli.ground.files import netcdf
from moho_cli.ground.files.atomic import whole_file, write_text
from moho_cli.ground.files.xarray_files import dataset_of
from moho_cli.ground.grid import Grid
from moho_cli.ground.notices import warn
from moho_cli.ground.systems import is_wgs84
from moho_cli.ground.working_file import WorkingFile

if TYPE_CHECKING:
    import xarray

_BY_SUFFIX = {
    ".xyz": "xyz",
    ".txt": "xyz",
    ".dat": "xyz",
    ".csv": "csv",
    ".tif": "geotiff",
    ".tiff": "geotiff",
    ".asc": "esri",
    ".gsag": "surfer",
    ".gsbg": "surfer6",
}
_NOT_WRITTEN = (".gz", ".zip", ".bz2", ".xz", ".gdf", ".xlsx", ".png", ".pdf")
_WRITERS = {
    "xyz": ("xyz_writer", "write_xyz"),
    "csv": ("xyz_writer", "write_csv"),
    "surfer": ("surfer", "write_text"),
    "surfer6": ("surfer", "write_version_6"),
    "surfer7": ("surfer", "write_version_7"),
    "esri": ("esri", "write"),
    "geotiff": ("geotiff", "write"),
}
_WITH_NOTES = ("geotiff", "xyz")
# These would be false of the copy, or make it pass for a working file.
_NOT_COPIED = re.compile(
    r"_.*|moho_cli_.*|Conventions|coordinates|crs|proj4|history|node_offset|GMT_version|geospatial_.*|study_area|gaps_filled"
)


@dataclass(eq=False)
class Converted:
    grid: Grid
    heights: Grid | None = None
    working: WorkingFile | None = None  # all of it, if the input was one; `grid` is then its first grid
    format: str | None = None
    records: list[StageRecord] = field(default_factory=list)

    def save(self, path: str | Path) -> None:
        path = Path(path)
        if not self.format and path.suffix.lower() in _NOT_WRITTEN:
            raise InputError(
                f"{path.suffix} files are not written",
                "Use .nc, .xyz, .csv, .tif or .asc, or --format.",
                path,
            )
        form = self.format or _BY_SUFFIX.get(path.suffix.lower(), "netcdf")
        if form != "netcdf":
            module, function = _WRITERS[form]
            with whole_file(path) as draft:
                getattr(import_module(f"moho_cli.formats.grids.{module}"), function)(self.grid, draft)
                beside = form == "esri" and self._save_projection(path)
            self._report_losses(form, path, keeps_system=beside or form in _WITH_NOTES)
        elif self.working:
            self.working.records = self.records
            self.working.save(path)
        else:
            with netcdf.create_netcdf(path) as dataset:
                self._write(dataset)

    def to_xarray(self) -> "xarray.Dataset":
        """What a NetCDF output would hold, as a Dataset, which the next stage takes in its place."""
        if self.working:
            return replace(self.working, records=self.records).to_xarray()
        return dataset_of(self._write)

    def _save_projection(self, grid_path: Path) -> bool:
        """An ESRI grid's coordinate system stands in a .prj file, which is replaced along with the grid."""
        path, text = grid_path.with_suffix(".prj"), projection_text(self.grid.mesh)
        if text and path != grid_path:
            write_text(path, text)
            return True
        if path.exists() and grid_path.exists():
            path.unlink()
        elif path.exists():
            warn(f"{path} is left from before, and will be taken for this grid's coordinate system.")
        return False

    def _report_losses(self, form: str, path: Path, keeps_system: bool) -> None:
        grid = self.grid
        lost = ["the heights of the nodes"] if self.heights else []
        if self.working and len(self.working.grids) > 1:
            lost.append(f"any grid but {grid.name}")
        if form not in _WITH_NOTES:
            facts = notes_of(grid)
            if facts.get("observation_height_km") not in (None, "0.0"):
                lost.append(f"the observation height of {facts['observation_height_km']} km")
            if (kind := facts.get("gravity_kind")) in ("bouguer", ON_LAND):
                lost.append(f"that this is {GRAVITY_KINDS[kind]}")
            if facts.get("positive") == "down" and named_kind(grid.name, grid.attrs) != "moho_depth":
                lost.append("that its values are positive down")
            if "learned_sites" in facts:
                lost.append("that it has learned from seismic depths")
            if "units" in facts and form != "csv":
                lost.append(f"the unit ({facts['units']})")
        if grid.mesh.crs and not is_wgs84(grid.mesh.crs) and not keeps_system:
            lost.append("the coordinate system")
        if lost:
            warn(f"{path} cannot record {', or '.join(lost)}. NetCDF keeps everything.")

    def _write(self, dataset: Any) -> None:
        grid = self.grid
        history = [
            str(grid.file_attrs.get("history", "")),
            *(record.history_line() for record in self.records[-1:]),
        ]
        attrs = {key: value for key, value in grid.file_attrs.items() if not _NOT_COPIED.fullmatch(key)}
        attrs["title"] = attrs.get("title") or str(grid.attrs.get("long_name") or grid.name)
        netcdf.write_mesh(dataset, grid.mesh)
        for each in filter(None, (grid, self.heights)):
            name = _cf_name(each.name) or "z"
            if name in dataset.variables:
                name = f"{name}_value"
            netcdf.write_grid(dataset, grid.mesh, name, each.values, _storable(variable_attrs(each)))
        netcdf.set_attributes(dataset, _storable(attrs | {"history": "\n".join(filter(None, history))}))


def _cf_name(name: str) -> str:
    return re.sub(r"^[^A-Za-z]+", "", re.sub(r"[^A-Za-z0-9]+", "_", name)).rstrip("_")[:200]


def _storable(attrs: dict[str, Any]) -> dict[str, Any]:
    def plain(value: Any) -> Any:
        if isinstance(value, int) and abs(value) >= 2**31:
            return float(value)
        if isinstance(value, str | int | float | np.ndarray):
            return value
        return str(value)

    return {_cf_name(key): plain(value) for key, value in attrs.items() if _cf_name(key) and str(value)}
