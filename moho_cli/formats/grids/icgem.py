"""ICGEM's computed grids (.gdf), and the tables of its service for user-defined points."""

import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from moho_cli.formats.archives import Payload
from moho_cli.formats.grids.lattice import Lattice
from moho_cli.formats.grids.raster import Layer, Raster, held, number_stream
from moho_cli.formats.meaning.labels import is_height
from moho_cli.formats.sheets.sheet import Sheet
from moho_cli.ground.constants import METRES_PER_KM
from moho_cli.ground.errors import InputError
from moho_cli.ground.limits import MAX_NODES, MAX_POINTS
from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import warn

_REFERENCE = "Ince et al. (2019), ICGEM, doi:10.5194/essd-11-647-2019"
_DESCRIPTIONS = {
    "gravity_earth": "total gravity on the Earth's surface",
    "gravity_ell": "total gravity at a height above the ellipsoid",
    "gravity_anomaly_bg": "simple Bouguer anomaly",
    "gravity_anomaly_csb": "complete spherical Bouguer anomaly",
    "gravity_anomaly_iso": "isostatic anomaly",
    "gravity_anomaly_cl": "classical free-air anomaly",
    "topography_shm": "elevation, positive up",
    "topography_grd": "elevation, positive up",
    "h_over_geoid": "height above the geoid",
    "h_over_ell": "height above the ellipsoid",
}


@dataclass(frozen=True, eq=False)
class _Contents:
    keys: dict[str, str]  # the first word after each key
    names: list[str]
    units: list[str]
    rows: Array
    is_points: bool
    header_lines: int


def open_raster(payload: Payload) -> Raster:
    contents = _read(payload)
    keys, names, rows = contents.keys, contents.names, contents.rows
    if contents.is_points:
        warn(f"{payload.file} is ICGEM's table for user-defined points, not one of its grids.")
    lattice = Lattice(rows[:, names.index("longitude")], rows[:, names.index("latitude")], payload.file)
    gap = _number(keys, "gapvalue")
    layers = [
        Layer(
            name,
            held(lattice.spread(np.where(rows[:, index] == gap, np.nan, rows[:, index]))),
            {"long_name": _DESCRIPTIONS.get(name, name.replace("_", " ")), "units": contents.units[index]},
        )
        for index, name in enumerate(names)
        if name not in ("identifier", "longitude", "latitude")
    ]
    if not layers:
        raise payload.damaged("it has no column of values")
    layers.sort(key=lambda layer: is_height(layer.name))
    model = f"{keys.get('modelname', 'ICGEM')} to degree {keys.get('max_used_degree', '?')}"
    attrs: dict[str, Any] = {
        "title": f"{layers[0].name} of {model}",
        "source": model,
        "references": _REFERENCE,
    }
    if (height := _number(keys, "height_over_ell")) is not None:
        attrs["observation_height_km"] = height / METRES_PER_KM
    if keys.get("body", "earth").lower() != "earth":
        warn(f"{payload.file} is a field of {keys['body']}; moho uses the Earth's radius and gravity.")
    form = "ICGEM point table" if contents.is_points else "ICGEM gdf"
    return Raster(form, lattice.x, lattice.y, layers, "degrees", attrs=attrs)


def point_sheet(payload: Payload) -> Sheet:
    """Either kind of file as a table of stations."""
    contents = _read(payload, MAX_POINTS)
    header = [
        f"{name} ({unit})" if unit else name
        for name, unit in zip(contents.names, contents.units, strict=True)
    ]
    lines = list(range(contents.header_lines + 1, contents.header_lines + len(contents.rows) + 1))
    return Sheet(payload.file, len(header), header, contents.rows.astype(str).tolist(), lines)


def _read(payload: Payload, limit: int = MAX_NODES) -> _Contents:
    head, *rest = re.split(r"(?m)^[ \t]*end_of_head.*\n?", payload.text(), maxsplit=1)
    body = "".join(rest).strip()
    lines = [line.split() for line in head.split("\n") if line.strip()]
    keys = {line[0]: line[1] for line in lines if len(line) > 1}
    if body.startswith("gfc") or "earth_gravity_constant" in keys:
        raise InputError(
            "it holds spherical-harmonic coefficients, not a grid",
            "Make a grid of them with moho harmonic-gravity.",
            payload.file,
        )
    width = len(body[:1000].partition("\n")[0].split())
    is_points = "description of columns" in head
    if is_points:
        described = re.findall(
            r"(?m)^ *\d+ +(\w+)[^\[\n]*(?:\[([^\]\n]*)\])?", head.partition("description of columns")[2]
        )
        names, units = [name for name, _ in described], [unit for _, unit in described]
    else:
        names, units = _grid_columns(lines, keys, width)
    if len(names) != width or len(units) != width or not {"longitude", "latitude"} <= set(names):
        raise payload.damaged(f"its rows have {width} columns, which its header does not describe")
    count = _number(keys, "number_of_points" if is_points else "number_of_gridpoints") or body.count("\n") + 1
    if not 0 < count <= limit:
        raise InputError(
            f"its {count:,.0f} points are over the limit of {limit:,}",
            "Ask for a smaller grid.",
            payload.file,
        )
    rows = number_stream(body, (int(count), width), payload)
    if not np.isfinite(rows[:, [names.index("longitude"), names.index("latitude")]]).all():
        raise payload.damaged("some rows have no position")
    return _Contents(keys, names, units, rows, is_points, head.count("\n") + 1)


def _grid_columns(lines: list[list[str]], keys: dict[str, str], width: int) -> tuple[list[str], list[str]]:
    """`grid_format` can be wrong, so the columns are counted."""
    names = ["longitude", "latitude", keys.get("functional", "z")]
    units = ["deg", "deg", keys.get("unit", "")]
    if width == 4:
        names.insert(2, "h_over_geoid")
        units.insert(2, "m")
    if len(lines) >= 2 and lines[-2][:2] == names[:2] and len(lines[-2]) == width:
        names = lines[-2]
        if len(stated := re.findall(r"\[([^\]]*)\]", " ".join(lines[-1]))) == width:
            units = stated
    return names, units


def _number(keys: dict[str, str], key: str) -> float | None:
    with suppress(KeyError, ValueError):
        return float(keys[key])
    return None
