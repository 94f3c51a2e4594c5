"""What `info` says of a grid or a working file."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from moho_cli.formats.grids.description import describe_mesh, describe_values, grid_warnings
from moho_cli.formats.grids.lattice import NotAGrid
from moho_cli.formats.grids.reading import Reading, choose_layer, opened, read_raster, variable_names
from moho_cli.formats.grids.window import Frame
from moho_cli.formats.meaning.gravity import HEIGHT, gravity_kind
from moho_cli.formats.meaning.labels import named_kind
from moho_cli.formats.models.description import describe_model
from moho_cli.formats.tables.description import describe_table
from moho_cli.formats.tables.points import is_grid
from moho_cli.formats.tables.vector_files import describe_lines
from moho_cli.ground.contents.record import Table
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.atomic import write_text
from moho_cli.ground.files.source import Source
from moho_cli.ground.grid import Grid
from moho_cli.ground.limits import MAX_NODES
from moho_cli.ground.mesh import Mesh
from moho_cli.ground.notices import warn
from moho_cli.ground.systems import system_name
from moho_cli.ground.working_file import WorkingFile, is_working_file
from moho_cli.settings.shared import Framed
from moho_cli.settings.stages.info import Info
from moho_cli.staging.inputs import framed_mesh
from moho_cli.staging.stage import Outcome, Summarised

_OF_A_RECORD = ("stage", "command", "version", "inputs", "warnings", "readings")
_OF_A_GRID = ("variable", "min", "max", "mean", "units", "n_missing")


class Description(Summarised):
    """`summary` holds what the file is; `save` writes that as JSON."""

    def save(self, path: str | Path) -> None:
        write_text(Path(path), json.dumps(self.summary, indent=1) + "\n")


def describe_file(source: Source, settings: Info) -> Outcome[Description]:
    """As a working file or a grid, else as a 3-D model, lines or a table."""
    if not source.variable and is_working_file(source.path):
        return describe_working(WorkingFile.open(source.path), settings)
    if settings.columns:
        source = source.with_options(columns=settings.columns)
    try:
        return _describe_grid_file(source, settings)
    except InputError as error:
        if not isinstance(error, NotAGrid) and (found := describe_model(source) or describe_lines(source)):
            return _describe_facts(str(source), found)
        if is_grid(source) or settings.region:
            raise
        as_grid = error
    try:
        return _describe_facts(str(source), describe_table(source))
    except InputError as error:
        raise (error if isinstance(as_grid, NotAGrid) else as_grid) from None


def _describe_facts(title: str, summary: dict[str, Any]) -> Outcome[Description]:
    return Outcome(Description(), summary, [_facts(title, summary)])


def _describe_grid_file(source: Source, settings: Info) -> Outcome[Description]:
    with opened(source) as raster:
        if settings.region or len(raster.x) * len(raster.y) <= MAX_NODES:
            return describe_grid(read_raster(raster, source, settings.region), settings)
        warn(
            f"{source.path} is over the limit of {MAX_NODES:,} nodes, so its values are not read. -R describes a part."
        )
        summary = {"kind": "grid", "format": raster.format, **_geometry(Frame(raster, str(source)).mesh)}
        summary |= {"variable": choose_layer(raster, source).name, "variables": variable_names(raster)}
    return _describe_facts(str(source), summary)


def describe_grid(reading: Reading, settings: Info) -> Outcome[Description]:
    grid = _cut(reading.grid, settings)
    for message in grid_warnings(grid, reading.heights):
        warn(f"{grid.source}: {message}")
    kind = named_kind(grid.name, grid.attrs)
    summary = {"kind": "grid", "format": reading.format, **_geometry(grid.mesh), **describe_values(grid)}
    notes = {
        "long_name": grid.attrs.get("long_name"),
        "quantity": kind,
        "positive": grid.attrs.get("positive"),
        "gravity_kind": gravity_kind(grid) if kind in ("gravity", None) else None,
        "heights": reading.heights and reading.heights.name,
        "positions": reading.axes or None,
        "variables": reading.variables,
        **{key: grid.file_attrs.get(key) for key in (HEIGHT, "title", "references", "history")},
    }
    summary |= {key: value for key, value in notes.items() if value is not None}
    return _describe_facts(grid.source, summary)


def describe_working(working: WorkingFile, settings: Info) -> Outcome[Description]:
    grids = [_cut(working.grid(name), settings) for name in working.grids]
    figures = [describe_values(grid) for grid in grids]
    mesh, records = grids[0].mesh if grids else working.mesh, working.records
    facts = {"kind": "working file", "format": "NetCDF-4", **_geometry(mesh), HEIGHT: working.height}
    facts |= {key: working.attrs[key] for key in ("study_area", "references") if key in working.attrs}
    if working.series:
        facts |= {"series": list(working.series)}
    summary = facts | (figures[0] if figures else {})
    summary |= {
        "variables": list(working.grids),
        "grids": {each["variable"]: each for each in figures},
        "history": [{key: getattr(each, key) for key in _OF_A_RECORD} for each in records],
    }
    rows = [[_text(each[key]) for key in _OF_A_GRID] for each in figures]
    steps = [[str(step), each.command, each.version] for step, each in enumerate(records, 1)]
    warnings = "\n".join(f"{each.stage} warned: {warning}" for each in records for warning in each.warnings)
    tables = [
        _facts(working.source, facts),
        Table("Grids", ["Grid", "Min", "Max", "Mean", "Unit", "Gaps"], rows),
        Table("History", ["Step", "Command", "Version"], steps, warnings),
    ]
    return Outcome(Description(), summary, tables)


def _cut(grid: Grid, settings: Info) -> Grid:
    mesh = framed_mesh(grid.mesh, Framed(region=settings.region), grid.source)
    return replace(grid, mesh=mesh, values=grid.values[grid.mesh.window(settings.region)])


def _geometry(mesh: Mesh) -> dict[str, Any]:
    facts = describe_mesh(mesh)
    if mesh.unit != "unknown":
        facts["spacing_km"] = [round(step, 4) for step in mesh.spacing_km]
    if mesh.crs:
        facts["crs"] = system_name(mesh)
    return facts


def _facts(title: str, facts: dict[str, Any]) -> Table:
    spoken = {"nx": "columns", "ny": "rows", "n_missing": "gaps", "n": "points", "long_name": "description"}
    rows = [[spoken.get(key, key.replace("_", " ")), _text(value)] for key, value in facts.items()]
    return Table(title, ["Property", "Value"], rows)


def _text(value: Any) -> str:
    if isinstance(value, list):
        separator = "/" if all(isinstance(item, float) for item in value) else ", "
        return separator.join(map(_text, value))
    if isinstance(value, dict):
        return ", ".join(f"{key}: {_text(item)}" for key, item in value.items())
    if value is None:
        return "not stated"
    if isinstance(value, float):
        return f"{value:.8g}"
    return str(value)
