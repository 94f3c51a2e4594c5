"""A table in figures, read as the stages would read it."""

from typing import Any

from moho_cli.formats.archives import is_workbook, unpacked
from moho_cli.formats.grids.reading import grid_format
from moho_cli.formats.tables.depth_column import depth_column, holds_depths
from moho_cli.formats.tables.located import locate_rows
from moho_cli.formats.tables.points import read_points
from moho_cli.formats.tables.stations import read_stations
from moho_cli.ground.files.source import Source
from moho_cli.ground.notices import silenced

_FORMATS: dict[str | None, str] = {"icgem": "ICGEM point table", "netcdf.cf": "NetCDF table"}


def describe_table(source: Source) -> dict[str, Any]:
    with unpacked(source) as payload, silenced():
        form = "xlsx" if is_workbook(payload) else _FORMATS.get(grid_format(payload), "text table")
        rows = locate_rows(source)
    columns, sheet, geographic = rows.columns, rows.columns.sheet, rows.unit == "degrees"
    if not holds_depths(columns):
        stations = read_stations(source, geographic=geographic)
        x, y, values, quantity, units = stations.x, stations.y, stations.gravity, "gravity", "mGal"
    else:
        with silenced():
            thickness = columns.roles[depth_column(columns, False)] == "thickness"
        points = read_points(source, thickness=thickness, geographic=geographic)
        x, y, values, units = points.x, points.y, points.depth, "km"
        quantity = "moho_depth" if points.datum == "sea level" else "crustal_thickness"
    return {
        "kind": "points",
        "format": form,
        "n": len(values),
        "dropped": len({*sheet.lines}.union(*sheet.dropped.values())) - len(values),
        "columns": [columns.label(index) for index in range(sheet.width)],
        "region": [float(limit) for limit in (x.min(), x.max(), y.min(), y.max())],
        "coordinates": rows.unit,
        "quantity": quantity,
        "units": units,
        "min": float(values.min()),
        "max": float(values.max()),
        "mean": round(float(values.mean()), 9),
    }
