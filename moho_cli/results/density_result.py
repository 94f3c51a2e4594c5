"""The density anomalies that go with an inversion's Moho, as grids, figures and a table."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from moho_cli.ground.contents.record import Table
from moho_cli.ground.mesh import Array
from moho_cli.ground.working_file import WorkingFile
from moho_cli.inversion.densities import (
    MANTLE_LAYER_KM,
    PRIORS,
    anomaly_gravity,
    layer_limits,
    most_probable_densities,
)
from moho_cli.inversion.problem import Problem
from moho_cli.staging.inputs import masked
from moho_cli.staging.stage import Outcome

ANOMALIES = {layer: f"{layer}_density_anomaly" for layer in PRIORS}
_RESIDUAL, _MANTLE_TOTAL = "gravity_residual_model", "mantle_gravity_total"


def with_densities(
    outcome: Outcome[WorkingFile], problem: Problem, moho: Array, residual: Array
) -> Outcome[WorkingFile]:
    """`moho` is the final one in km, and `residual` the mGal that it leaves. Neither has gaps."""
    left = replace(problem, gravity=residual)
    densities, limits = most_probable_densities(left, moho), layer_limits(problem.basement, moho)
    gravity = {name: anomaly_gravity(problem.geometry, *limits[name], densities[name]) for name in densities}
    grids = {ANOMALIES[name]: values for name, values in densities.items()}
    grids[_RESIDUAL] = left.unexplained(np.sum(list(gravity.values()), axis=0))
    working = outcome.product
    if "mantle_effect" in working:
        grids[_MANTLE_TOTAL] = working["mantle_effect"] + gravity["mantle"]
    result = working.without()
    result.grids |= {name: masked(values, working).astype(np.float32) for name, values in grids.items()}
    tops = {
        "crust": "sea level" if problem.basement is None else "the basement",
        "mantle": f"{MANTLE_LAYER_KM[0]:g} km",
    }
    bottoms = {"crust": "the Moho", "mantle": f"{MANTLE_LAYER_KM[1]:g} km"}

    def rms(values: Array) -> float:
        return working.mesh.mean(masked(values, working) ** 2, working.mesh.window(working.study_area)) ** 0.5

    layers: dict[str, dict[str, Any]] = {}
    rows = []
    for name, variable in ANOMALIES.items():
        bounds = {"layer_top": tops[name], "layer_bottom": bottoms[name]}
        result.grid_attrs[variable] = result.grid(variable).attrs | bounds
        density, attraction = rms(densities[name]), rms(gravity[name])
        layers[name] = bounds | {"rms_kg_m3": density, "rms_mgal": attraction, "prior": asdict(PRIORS[name])}
        rows.append([name, f"{tops[name]} to {bottoms[name]}", f"{density:.1f}", f"{attraction:.1f}"])
    summary: dict[str, Any] = {"densities": layers, "model_misfit_mgal": rms(grids[_RESIDUAL])}
    rows.append(["left unexplained", "", "", f"{summary['model_misfit_mgal']:.1f}"])
    note = "Gravity cannot tell these layers apart. The division is that of their priors, and no measurement."
    if _MANTLE_TOTAL in grids:
        stripped, total = rms(working["mantle_effect"]), rms(grids[_MANTLE_TOTAL])
        summary["mantle_terms_mgal"] = {
            "stripped": stripped,
            "anomaly": layers["mantle"]["rms_mgal"],
            "total": total,
        }
        note += (
            f" The mantle's anomaly adds to what strip-mantle removed, {stripped:.1f} mGal RMS. "
            f"Their sum, {_MANTLE_TOTAL}, is {total:.1f} mGal RMS."
        )
    if "thermal_effect" in working:
        note += " The warm lithosphere that strip-thermal removed is not part of the anomaly."
    table = Table("Density anomalies, RMS", ["Layer", "From, to", "kg/m³", "mGal"], rows, note)
    return replace(
        outcome, product=result, summary=outcome.summary | summary, tables=[*outcome.tables, table]
    )
