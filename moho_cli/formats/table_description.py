"""A table in figures, read as the stages would read it."""

from typing import Any

import numpy as np

from moho_cli.formats.archives import is_workbook, unpacked
from moho_cli.formats.columns import find_columns
from moho_cli.formats.coordinates import axis_unit, fit_the_globe
from moho_cli.formats.grids import grid_format
from moho_cli.formats.icgem import point_sheet
from moho_cli.formats.points import read_points
from moho_cli.formats.sheet import read_sheet
from moho_cli.formats.stations import read_stations
from moho_cli.formats.units import unit_in
from moho_cli.ground.notices import hushed
from moho_cli.ground.source import Source


def describe_table(source: Source) -> dict[str, Any]:
    with unpacked(source) as payload, hushed():
        icgem = grid_format(payload) == "icgem"
        sheet = point_sheet(payload) if icgem else read_sheet(payload)
        columns = find_columns(sheet, source.option("columns"), None)
        x, y = (axis[~np.isnan(axis)] for axis in columns.positions(False))
    on_globe = bool(x.size and y.size) and (
        fit_the_globe(x, y) or (columns.by_position and fit_the_globe(y, x))
    )
    cartesian = axis_unit(
        source.option("coordinates") or unit_in(columns.label(columns.position_columns(True)[0]))
    )
    geographic = bool(columns.all("lon")) or (on_globe and cartesian not in ("m", "km"))
    if columns.all("gravity") and not columns.all("moho", "depth", "thickness"):
        stations = read_stations(source, geographic=geographic)
        x, y, values, quantity, units = stations.x, stations.y, stations.gravity, "gravity", "mGal"
    else:
        thickness = bool(columns.all("thickness")) and not columns.all("moho", "depth")
        points = read_points(source, thickness=thickness, geographic=geographic)
        x, y, values, units = points.x, points.y, points.depth, "km"
        quantity = "crustal_thickness" if thickness else "moho_depth"
    return {
        "kind": "points",
        "format": "ICGEM point table" if icgem else "xlsx" if is_workbook(payload) else "text table",
        "n": len(values),
        "dropped": len(sheet.rows) + sum(map(len, sheet.dropped.values())) - len(values),
        "columns": [columns.label(index) for index in range(sheet.width)],
        "region": [float(limit) for limit in (x.min(), x.max(), y.min(), y.max())],
        "coordinates": "degrees" if geographic else "Cartesian",
        "quantity": quantity,
        "units": units,
        "min": float(values.min()),
        "max": float(values.max()),
        "mean": round(float(values.mean()), 9),
    }
