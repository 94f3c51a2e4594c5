"""ESRI ASCII grids, and GeoClaw's variant with each value before its key. North row first."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from moho_cli.formats.archives import Payload
from moho_cli.formats.grids.axes import unrounded_step
from moho_cli.formats.grids.raster import Layer, Raster, checked_shape, held, number_stream
from moho_cli.formats.meaning.crs import stated_system
from moho_cli.formats.text import preview
from moho_cli.ground.coordinates.on_mesh import in_native_unit
from moho_cli.ground.grid import Grid
from moho_cli.ground.mesh import Array, Mesh
from moho_cli.ground.systems import System, pyproj_crs

_KEY = r"ncols|nrows|[xy]ll(?:corner|center)|[xy]lower|cellsize|d[xy]|nodata(?:_value)?"
_LINE = re.compile(rf"\s*(?:({_KEY})[ \t]+(\S+)|(\S+)[ \t]+({_KEY}))[ \t]*\n", re.IGNORECASE)


def open_raster(payload: Payload) -> Raster:
    text, header, start, gap_word = payload.text(), {}, 0, ""
    while line := _LINE.match(text, start):
        key, word = (line[1] or line[4]).lower(), line[2] or line[3]
        if key.startswith("nodata"):
            gap_word = word
        header[key] = float(number_stream(word, (), payload, gap_word))
        start = line.end()

    def entry(*keys: str) -> float:
        if not (found := [header[key] for key in keys if key in header]):
            raise payload.damaged(f"its header has no {keys[0]}")
        return found[0]

    def axis(name: str, count: int) -> Array:
        step = entry("cellsize", f"d{name}")
        first = entry(f"{name}llcorner", f"{name}llcenter", f"{name}lower")
        if not 0 < step < 1e9:
            raise payload.damaged(f"its cell size is {step:g}")
        return first + unrounded_step(step) * (np.arange(count) + 0.5 * (f"{name}llcorner" in header))

    rows, columns = checked_shape(entry("ncols"), entry("nrows"), payload.file)
    values = number_stream(text[start:], (rows, columns), payload, gap_word)
    gap = header.get("nodata_value", header.get("nodata", np.nan))
    values[np.isclose(values, gap, rtol=1e-7, atol=0)] = np.nan
    x, y = axis("x", columns), axis("y", rows)[::-1]
    unit, crs = _projection(payload.source.path) or System("unknown", {})
    return Raster("ESRI ASCII", x, y, [Layer("z", held(values))], unit, "xllcorner" in header, dict(crs))


def _projection(path: Path) -> System | None:
    """The coordinate system, from a .prj file beside the grid."""
    with suppress(OSError, ValueError), path.with_suffix(".prj").open("rb") as stream:
        return stated_system(preview(stream.read(20_000)), path)
    return None


def projection_text(mesh: Mesh) -> str | None:
    """What the .prj file beside a grid on this mesh holds; None where the system is unknown or ESRI has no such."""
    from pyproj.exceptions import CRSError

    with suppress(CRSError):
        if crs := pyproj_crs(mesh):
            return str(crs.to_wkt("WKT1_ESRI"))
    return None


def write(grid: Grid, path: Path) -> None:
    mesh = in_native_unit(grid.mesh)
    anchor = "corner" if mesh.pixel else "center"
    box = mesh.region
    square = abs(mesh.dx - mesh.dy) * max(mesh.shape) < 1e-6 * mesh.dx
    nodata = min(-99999, int(np.nan_to_num(np.fmin.reduce(grid.values, axis=None))) * 10)
    header = {"ncols": len(mesh.x), "nrows": len(mesh.y), f"xll{anchor}": box.west, f"yll{anchor}": box.south}
    header |= {"cellsize": mesh.dx} if square else {"dx": mesh.dx, "dy": mesh.dy}
    with path.open("w", newline="") as stream:
        stream.writelines(f"{key} {value}\n" for key, value in (header | {"NODATA_value": nodata}).items())
        for row in grid.values[::-1]:
            stream.write(" ".join(row.astype(str)).replace("nan", str(nodata)) + "\n")
