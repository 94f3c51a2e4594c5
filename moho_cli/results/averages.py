"""Means of a result's grids by area, with the errors that its realizations give."""

from pathlib import Path
from typing import Any

import numpy as np

from moho_cli.estimation.layers.boundary import Thinning
from moho_cli.formats.sheets.csv_text import csv_text
from moho_cli.formats.tables.vertices import read_vertices
from moho_cli.ground.areas import areas_in_box, areas_in_polygon
from moho_cli.ground.contents.digests import changed_grids
from moho_cli.ground.contents.record import Table
from moho_cli.ground.contents.variables import REALIZATIONS
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.atomic import write_text
from moho_cli.ground.files.source import Source
from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import warn
from moho_cli.ground.working_file import WorkingFile
from moho_cli.physics.layers.margins import MOST_STRETCHING, thinning_factor
from moho_cli.settings.stages.average import Average
from moho_cli.staging.inputs import CLASS_GRIDS, require_inside
from moho_cli.staging.stage import Summarised

_OF_MOHO = ("moho_depth", "crustal_thickness", "isostatic_residual", "thinning_factor", "stretching_factor")


class Averages(Summarised):
    """`summary["means"]` holds each quantity's `value`, `error` and `units`."""

    def save(self, path: str | Path) -> None:
        rows = ([name, *figures.values()] for name, figures in self.summary["means"].items())
        write_text(Path(path), csv_text(["quantity", "value", "error", "units", "area_km2"], rows))


def cell_areas(working: WorkingFile, settings: Average) -> tuple[Array, str]:
    mesh = working.mesh
    if mesh.unit == "unknown":
        raise InputError("its axes have no unit", "Give one with moho convert --coordinates.", working.source)
    if settings.polygon is not None:
        if not isinstance(settings.polygon, Source):
            raise InputError("the polygon must be a table", "Name a file with a vertex in each row.")
        areas = areas_in_polygon(mesh, *read_vertices(settings.polygon, mesh), settings.polygon.path)
        if not areas.any():
            raise InputError(
                "the polygon has no area", "Give vertices that are not in line.", settings.polygon.path
            )
        return areas, "the polygon"
    box = settings.region or working.study_area or mesh.region
    require_inside(mesh, box, working.source)
    return areas_in_box(mesh, mesh.align(box)), str(box)


def area_means(working: WorkingFile, chosen: str | None, areas: Array, place: str) -> dict[str, Any]:
    """The summary for the chosen grid, or for all. `areas` is each cell's part of the place, in km²."""
    inside = areas > 0
    names = [name for name in working.grids if name not in CLASS_GRIDS and not name.endswith("_uncertainty")]
    if chosen:
        names = [chosen]
    grids = {name: working[name][inside].astype(float) for name in names}
    grids = {name: values for name, values in grids.items() if np.isfinite(values).any()}
    if not grids:
        raise InputError(f"it has no values in {place}", "Check the place and the variable.", working.source)
    if blank := np.average(np.isnan(next(iter(grids.values()))), weights=areas[inside]):
        warn(
            f"{next(iter(grids))} has no value on {blank:.1%} of the area. Each figure is for the part that has values."
        )

    found = _figures(grids, areas[inside])
    drawn = [
        _figures(_drawn_grids(working, moho[inside], inside, grids), areas[inside])
        for moho in _realizations(working, grids)
    ]
    units = {name: working.grid(name).attrs.get("units", "") for name in grids}
    units |= {"crustal_volume": "km3", "bulk_stretching_factor": "1"}
    means = {}
    for name, (value, area) in found.items():
        spread = [each[name][0] for each in drawn if name in each]
        error = float(np.std(spread, ddof=1)) if spread else None
        means[name] = {"value": value, "error": error, "units": units[name], "area_km2": area}
    return {"area_km2": float(areas.sum()), "realizations": len(drawn), "means": means}


def _realizations(working: WorkingFile, grids: dict[str, Array]) -> Array | tuple[()]:
    """None of them, with a warning, where they would be needed and cannot serve."""
    if not grids.keys() & set(_OF_MOHO):
        return ()
    if REALIZATIONS not in working:
        warn(
            "The means have no errors, because this file has no realizations. Run moho invert or moho map with --realizations 40."
        )
        return ()
    if "moho_depth" in changed_grids(working.attrs):
        warn(
            "This Moho was edited or cut by another program. The errors are the spread of the realizations as they stand."
        )
    return working[REALIZATIONS]


def _drawn_grids(
    working: WorkingFile, moho: Array, inside: Array, grids: dict[str, Array]
) -> dict[str, Array]:
    """Those of the `grids` that follow from the Moho, for one realization."""
    change = moho - working["moho_depth"][inside]
    drawn = {name: grids[name] + change for name in _OF_MOHO[:3] if name in grids}
    if grids.keys() & set(_OF_MOHO[3:]) and (rifting := Thinning.recorded(working)):
        thinning = thinning_factor(working["crustal_thickness"][inside] + change, *rifting)
        for name, factor in (("thinning_factor", thinning), ("stretching_factor", _stretching(thinning))):
            if name in grids:
                drawn[name] = np.where(np.isnan(grids[name]), np.nan, factor)
    return drawn


def _figures(grids: dict[str, Array], areas: Array) -> dict[str, tuple[float, float]]:
    """Each quantity's value, and the area in km² that it holds for."""
    found = {}
    for name, values in grids.items():
        known = np.isfinite(values)
        total, area = float(areas[known] @ values[known]), float(areas[known].sum())
        found[name] = total / area, area
        if name == "crustal_thickness":
            found["crustal_volume"] = total, area
        elif name == "thinning_factor":
            found["bulk_stretching_factor"] = float(_stretching(np.array(total / area))), area
    return found


def _stretching(thinning: Array) -> Array:
    """Capped, also where no continental crust is left, so that every realization has the same nodes."""
    return 1 / np.maximum(1 - thinning, 1 / MOST_STRETCHING)


def means_table(summary: dict[str, Any], place: str) -> Table:
    rows = [
        [name, f"{each['value']:.5g}", "" if each["error"] is None else f"{each['error']:.2g}", each["units"]]
        for name, each in summary["means"].items()
    ]
    note = ""
    if summary["realizations"]:
        note = (
            f"An error is one sigma among {summary['realizations']} realizations of the Moho. It leaves out the "
            "errors of the sediment and the topography. Grids that are not made from the Moho alone have none."
        )
    if "bulk_stretching_factor" in summary["means"]:
        note += " Quote bulk_stretching_factor, the area now over that before rifting: a few nodes rule the plain mean."
    title = f"Means over {place}, {summary['area_km2']:,.0f} km²"
    return Table(title, ["Quantity", "Value", "Error", "Unit"], rows, note)
