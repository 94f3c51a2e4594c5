"""SeisCRUST's crustal thicknesses, as depths below sea level."""

import csv
import io
from pathlib import Path
from typing import NamedTuple

from moho_cli.formats.grids.quantities import read_quantity
from moho_cli.formats.sheets.csv_text import csv_text
from moho_cli.formats.text import read_text
from moho_cli.ground.constants import METRES_PER_KM
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.grid import Grid
from moho_cli.ground.mesh import Mesh


class Station(NamedTuple):
    lon: float
    lat: float
    thickness: float  # km below the ground
    study: str
    method: str


def read_stations(path: Path) -> list[Station]:
    """Each estimate once, however many compilations repeat it."""
    stations: dict[tuple[float, ...], Station] = {}
    try:
        for row in csv.DictReader(io.StringIO(read_text(path), newline="")):
            lon, lat, thickness = (float(row[key]) for key in ("LONG", "LAT", "MOHO_DEPTH"))
            if None in row.values():
                raise ValueError("a row is cut short")
            stations.setdefault(
                (lon, lat, thickness), Station(lon, lat, thickness, row["AUTHOR"], row["METHOD"])
            )
    except (KeyError, ValueError, TypeError, csv.Error) as error:
        raise InputError(
            f"it is not SeisCRUST's thickness table ({error})", "Download it again.", path
        ) from None
    return list(stations.values())


def points_text(
    stations: list[Station], mesh: Mesh, topography: Grid, notes: dict[str, str], is_bed: bool = False
) -> str | None:
    """A CSV table of the stations on `mesh`, under `notes` as comments; None if there are none.

    The topography shows the surface of any ice, unless `is_bed`.
    """
    inside = mesh.contains([each.lon for each in stations], [each.lat for each in stations])
    ice = read_quantity(Source.parse("@ice"), "ice_thickness", like=mesh)
    rows = []
    for station in (each for each, keep in zip(stations, inside, strict=True) if keep):
        # Every station is on land, even where the grid is too coarse to show its island or coast.
        height, of_ice = (float(grid.sample(station.lon, station.lat)) for grid in (topography, ice))
        bed = max(height + is_bed * of_ice, 0.0) - of_ice  # ice is no part of the crust
        depth = station.thickness - bed / METRES_PER_KM
        lon = round(float(mesh.wrap(station.lon)), 6)
        rows.append([lon, station.lat, f"{depth:.2f}", station.study, station.method])
    comments = "".join(f"# {key}: {text}\n" for key, text in notes.items())
    if not rows:
        return None
    return comments + csv_text(["lon", "lat", "moho_depth_km", "study", "method"], rows)
