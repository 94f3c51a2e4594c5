"""The stations of `moho grid`: as the solver takes them, and what is reported of their fit."""

from typing import Any

import numpy as np

from moho_cli.formats.meaning.labels import ON_LAND
from moho_cli.formats.sheets.csv_text import csv_text
from moho_cli.formats.sheets.sheet import name_lines
from moho_cli.ground.constants import CRUST_DENSITY, SLAB_GRAVITY
from moho_cli.ground.contents.record import Table
from moho_cli.ground.coordinates.line import axis_headings
from moho_cli.ground.errors import InputError
from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import warn
from moho_cli.ground.working_file import WorkingFile
from moho_cli.inversion.equivalent_sources.gridding import SurveyFit
from moho_cli.inversion.equivalent_sources.layers import Places, Survey
from moho_cli.surveys.survey_layout import Layout

_OUTLIERS_IN_TABLE, _OUTLIERS_IN_SUMMARY = 15, 1000
_WIDEST_VARIANCE_RATIO = 1e8
_TERRAIN_ALIASING_MGAL = 5.0


def survey_of(layout: Layout) -> tuple[Survey, str | None]:
    """The stations, less the Bouguer slab if that was asked for, and the kind of their gravity."""
    stations, density = layout.stations, layout.settings.slab_density
    gravity, kind = stations.gravity, stations.kind
    if density and kind in ("bouguer", ON_LAND):
        raise InputError("this is a Bouguer anomaly already", "Leave out --slab-density.", stations.source)
    if density:
        gravity, kind = gravity - SLAB_GRAVITY * density * layout.height, "bouguer"
    elif kind != "bouguer" and _follows_terrain(layout):
        warn(
            f"{stations.source}: the gravity rises and falls with the stations' heights, as on rough ground, and the "
            f"terrain between them is unknown. A Bouguer anomaly grids better: moho grid --slab-density {CRUST_DENSITY:g}."
        )
    variance = np.ones(len(stations))
    if stations.variance is not None:
        variance = np.minimum(stations.variance / np.median(stations.variance), _WIDEST_VARIANCE_RATIO)
    return Survey(Places(layout.position, layout.height, np.zeros(len(stations))), gravity, variance), kind


def _follows_terrain(layout: Layout) -> bool:
    """Whether a slab of rock explains most of the differences between neighbours, and those are large."""
    from scipy.spatial import KDTree

    neighbour = KDTree(layout.position).query(layout.position, [2])[1][:, 0]
    gravity = layout.stations.gravity
    reduced = gravity - SLAB_GRAVITY * CRUST_DENSITY * layout.height
    before, after = (np.quantile(np.abs(values - values[neighbour]), 0.75) for values in (gravity, reduced))
    return bool(before > max(2 * after, _TERRAIN_ALIASING_MGAL))


def add_stations(working: WorkingFile, layout: Layout, fit: SurveyFit) -> None:
    stations, unit = layout.stations, working.mesh.unit
    for name, values, long_name, units in (
        ("x", working.mesh.wrap(stations.x), "x or longitude of the station", unit),
        ("y", stations.y, "y or latitude of the station", unit),
        ("line", stations.lines, "line of the station in its table", ""),
        ("residual", fit.residual.astype(np.float32), "observed less predicted without the station", "mGal"),
        ("held_out", fit.held_out, "1 for a station of the held-out test", ""),
        ("outlier", fit.outlier, "1 for an outlier", ""),
    ):
        working.add_series(f"survey_{name}", "survey", values, long_name, units)


def describe_fit(layout: Layout, survey: Survey, fit: SurveyFit) -> tuple[dict[str, Any], list[Table]]:
    settings, model = layout.settings, fit.model
    scores = {
        "n": int(fit.held_out.sum()),
        "rms_mgal": _rms(fit.residual[fit.held_out]),
        "outliers": int((fit.held_out & fit.outlier).sum()),
        "rms_without_outliers_mgal": _rms(fit.residual[fit.held_out & ~fit.outlier]),
    }
    noise = float(np.sqrt(np.median(model.noise(survey))))
    depths = sorted({round(layer.depth, 3) for layer in model.layers})
    blank = 1 - float(layout.covered.mean())
    rows = [
        ["Stations", f"{len(survey):,}", ""],
        ["Height of the grid", f"{settings.height:g}", "km"],
        [f"Blank nodes, over {settings.max_distance:g} km from a station", f"{100 * blank:.1f}", "%"],
        ["Noise of a typical station, which sets the damping", f"{noise:.2f}", "mGal"],
        [f"RMS error at {scores['n']:,} held-out stations", f"{scores['rms_mgal']:.2f}", "mGal"],
    ]
    if scores["outliers"]:
        label = f"The same without the outliers among them ({scores['outliers']:,})"
        rows.append([label, f"{scores['rms_without_outliers_mgal']:.2f}", "mGal"])
    note = "The held-out error includes those stations' own noise. They join the final fit."
    if depths:
        note += f" The sources lie {depths[0]:.3g} to {depths[-1]:.3g} km deep."
    outliers = _outliers(layout, fit)
    summary = {
        "stations": len(survey),
        "height_km": settings.height,
        "masked_fraction": blank,
        "noise_mgal": noise,
        "source_depths_km": depths,
        "held_out": scores,
        "outlier_count": int(fit.outlier.sum()),
        "outliers": outliers,
    }
    tables = [Table("Equivalent sources", ["Figure", "Value", "Unit"], rows, note)]
    if outliers:
        tables.append(_outlier_table(layout, outliers, int(fit.outlier.sum())))
        action = "kept" if settings.keep_outliers else "left out"
        warn(
            f"{layout.stations.source}: {action} {fit.outlier.sum():,} of {len(survey):,} stations that are outliers "
            f"({name_lines(layout.stations.lines[fit.outlier].tolist())})."
        )
    return summary, tables


def stations_csv(layout: Layout, survey: Survey, fit: SurveyFit) -> str:
    stations = layout.stations
    columns = {"line": stations.lines}
    if stations.names is not None:
        columns["name"] = stations.names
    columns |= dict(zip(axis_headings(layout.mesh), (stations.x, stations.y), strict=True))
    columns |= {
        "height_km": layout.height.round(6),
        "gravity_mgal": survey.gravity.round(4),
        "residual_mgal": fit.residual.round(4),
        "held_out": fit.held_out.astype(int),
        "outlier": fit.outlier.astype(int),
    }
    return csv_text(columns, zip(*(values.tolist() for values in columns.values()), strict=True))


def _rms(values: Array) -> float:
    if values.size:
        return float(np.sqrt(np.mean(values**2)))
    return np.nan


def _outliers(layout: Layout, fit: SurveyFit) -> list[dict[str, Any]]:
    """The worst first."""
    stations, found = layout.stations, np.flatnonzero(fit.outlier)
    return [
        {
            "name": "" if stations.names is None else str(stations.names[index]),
            "line": int(stations.lines[index]),
            "x": float(stations.x[index]),
            "y": float(stations.y[index]),
            "residual_mgal": round(float(fit.residual[index]), 3),
        }
        for index in found[np.argsort(-np.abs(fit.residual[found]))][:_OUTLIERS_IN_SUMMARY]
    ]


def _outlier_table(layout: Layout, outliers: list[dict[str, Any]], count: int) -> Table:
    header = ["Station", "Line", *axis_headings(layout.mesh), "Observed − predicted (mGal)"]
    cells = ("{name}", "{line}", "{x:.8g}", "{y:.8g}", "{residual_mgal:.2f}")
    first = int(layout.stations.names is None)
    rows = [[cell.format_map(each) for cell in cells[first:]] for each in outliers[:_OUTLIERS_IN_TABLE]]
    note = f"The worst {len(rows)} of {count:,}; --csv writes them all." if count > len(rows) else ""
    return Table("Outliers", header[first:], rows, note)
