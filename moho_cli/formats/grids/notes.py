"""What later stages need to know of a grid, as text for the formats that have room for notes."""

import re
from contextlib import suppress
from typing import Any

from moho_cli.formats.grids.raster import Raster
from moho_cli.formats.meaning.crs import stated_system, system_text
from moho_cli.formats.meaning.labels import is_height, named_kind
from moho_cli.formats.meaning.units import parse_unit, stated_unit
from moho_cli.ground.grid import Grid
from moho_cli.ground.systems import System

_OF_VARIABLE = ("long_name", "units", "positive", "quantity")
_OF_FILE = ("title", "references", "observation_height_km", "gravity_kind", "learned_sites")
_CF_SPELLING = {
    ("length", 1.0): "m",
    ("length", 1000.0): "km",
    ("acceleration", 1.0): "mGal",
    ("acceleration", 1e-3): "uGal",
    ("acceleration", 0.1): "um s-2",
    ("acceleration", 1e5): "m s-2",
    ("time", 1.0): "Myr",
    ("density", 1.0): "kg m-3",
    ("density", 1000.0): "g cm-3",
}


def notes_of(grid: Grid) -> dict[str, str]:
    own = variable_attrs(grid)
    notes = {
        "variable": grid.name,
        "coordinates": grid.mesh.unit,
        "registration": "pixel" if grid.mesh.pixel else "gridline",
    }
    notes |= {key: own[key] for key in _OF_VARIABLE if key in own}
    notes |= {key: grid.file_attrs[key] for key in _OF_FILE if key in grid.file_attrs}
    if grid.mesh.crs and (system := system_text(System(grid.mesh.unit, grid.mesh.crs))):
        notes["crs"] = system
    if named_kind(grid.name, own) not in ("gravity", None):
        notes.pop("observation_height_km", None)
    return {key: "; ".join(str(value).splitlines()) for key, value in notes.items()}


def apply_notes(raster: Raster, notes: dict[str, Any], file: str) -> None:
    layer = raster.layers[0]
    layer.name = notes.get("variable", layer.name)
    own = {key: notes[key] for key in _OF_VARIABLE if key in notes}
    # Another program's note on units may list those of every column, or be that of the positions.
    units = own.get("units", "")
    if not ("variable" in notes or parse_unit(units) or re.fullmatch(r"(?i)(?!deg|dd$)[^\s,;]+", units)):
        own.pop("units", None)
    layer.attrs = layer.attrs | own
    raster.attrs |= {
        key: value for key, value in notes.items() if key in (*_OF_FILE, "functional") or is_height(key)
    }
    with suppress(KeyError, ValueError):
        raster.attrs["observation_height_km"] = float(notes["observation_height_km"])
    if not raster.crs and (system := stated_system(str(notes.get("crs", "")), file)):
        raster.crs = dict(system.crs)
    raster.pixel = notes.get("registration", "pixel" if raster.pixel else "") == "pixel"


def variable_attrs(grid: Grid) -> dict[str, Any]:
    """The grid's own attributes, with a description, and its unit as CF spells it."""
    attrs = {"long_name": grid.name} | grid.attrs
    if text := stated_unit(grid.name, grid.attrs):
        unit = parse_unit(text)
        attrs["units"] = _CF_SPELLING.get(unit, text) if unit else text
    return attrs
