"""What a stage reports of a search for parameters."""

import math
from typing import Any

import numpy as np

from moho_cli.estimation.parameter_search.fitting import Fit
from moho_cli.ground.constants import SIGMAS_IN_95
from moho_cli.ground.contents.record import Table
from moho_cli.ground.interpolation import Bilinear
from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import notice, warn
from moho_cli.ground.working_file import WorkingFile

_ON_BOUND = 0.002  # of the range
_NEAR_BASEMENT = 0.05


def check_fit(fit: Fit) -> list[str]:
    """Warn of each parameter that the sites do not fix, and return those that lie on a bound."""
    evaluator, pinned = fit.evaluator, []
    position = (evaluator.best_point - evaluator.low) / evaluator.span
    loose = np.zeros(len(position), bool)
    if fit.covariance is not None:
        loose = 2 * SIGMAS_IN_95 * np.sqrt(np.diag(fit.covariance)) > evaluator.span
    at_sites = Bilinear(fit.mesh, fit.sites.x, fit.sites.y)
    zones = () if fit.unknowns.zones is None else fit.unknowns.zones
    for index, name in enumerate(fit.names):
        option = "--depth-range" if name.endswith("depth") else "--contrast-range"
        words, on_bound = name.replace("_", " "), not _ON_BOUND < position[index] < 1 - _ON_BOUND
        unfixed = f"The points do not fix the {words}"
        if on_bound:
            pinned.append(name)
        if on_bound and name == "density_contrast" and fit.contrast_prior:
            warn(
                f"{unfixed}: alone they put it on a bound of {option}, and the worldwide value holds it back."
            )
            continue
        if index < len(zones) and at_sites(zones[index]).max() < 0.5:
            warn(f"{unfixed}: no site lies in that zone. Give it with crust-zones instead.")
        elif loose[index]:
            warn(f"{unfixed}: its 95% interval is wider than {option}.")
        if on_bound:
            warn(
                f"The best {words} lies on a bound of {option}: widen it. If it stays on the bound, the points do not determine it."
            )
    if 0 <= evaluator.best.margin < _NEAR_BASEMENT:
        notice(
            "The basement limits this fit: parameters that meet the points better would lift the Moho into it."
        )
    return pinned


def add_trace(params: WorkingFile, fit: Fit, with_regression: bool = False) -> None:
    """Keep every trial of the search in the file as series, for `plot` to draw."""
    contrast, depth = float(np.mean(fit.values[0])), fit.values[1]
    evaluator, unknowns = fit.evaluator, fit.unknowns
    tried: Array = np.array(evaluator.points)
    if unknowns.contrasts:
        contrasts = tried[:, : unknowns.contrasts].mean(axis=1)
    else:
        contrasts = np.full(len(tried), contrast)
    depths = tried[:, -1] if unknowns.depth is None else np.full(len(tried), depth)
    followed = np.isin(np.arange(len(tried)), list(evaluator.followed))
    trial, point = "search_step", "regression_point"  # the series' dimensions
    params.add_series("search_density_contrast", trial, contrasts, "trial density contrast", "kg m-3")
    params.add_series("search_depth", trial, depths, "trial depth", "km")
    params.add_series("search_rms", trial, evaluator.rms, "RMS at the points, NaN if rejected", "km")
    params.add_series("search_generation", trial, evaluator.generations, "generation of the trial", "1")
    params.add_series("search_accepted", trial, followed, "whether the search moved to the trial", "1")
    if with_regression:
        line = fit.line
        params.add_series("regression_gravity", point, line.gravity, "gravity continued downward", "mGal")
        params.add_series("regression_depth", point, line.depth, "seismic depth", "km")
        params.add_series("regression_line", point, line.fitted(contrast, depth), "fitted depth", "km")


def intervals(fit: Fit) -> dict[str, Any]:
    if (covariance := fit.covariance) is None:
        return {}
    sigma = np.sqrt(np.diag(covariance))
    limits = fit.evaluator.best_point[:, None] + SIGMAS_IN_95 * np.outer(sigma, (-1, 1))
    result = {"intervals": dict(zip(fit.names, limits.tolist(), strict=True)), "covariance": covariance}
    if len(sigma) == 2 and fit.unknowns.depth is None and sigma.all():
        result["trade_off"] = {
            "correlation": covariance[0, 1] / sigma.prod(),
            "km_per_100_kg_m3": 100 * covariance[0, 1] / covariance[0, 0],
        }
    return result


def fit_table(summary: dict[str, Any], names: list[str]) -> Table:
    rows = []
    for name in names:
        digits, unit = (2, "km") if name.endswith("depth") else (1, "kg/m³")
        low, high = summary.get("intervals", {}).get(name, (math.nan, math.nan))
        interval = "" if math.isnan(low) else f"{low:.{digits}f} to {high:.{digits}f}"
        rows.append([name.replace("_", " "), f"{summary[name]:.{digits}f}", unit, interval])
    if "smoothing_km" in summary:
        rows.append(["smoothing", f"{summary['smoothing_km']:g}", "km", ""])
    against = "model nodes" if summary["points_are_model"] else "points"
    for scores in filter(None, (summary, summary.get("held_out"))):
        label = f"RMS at {scores['n']} {against}, {scores['sample']}"
        rows.append([label, f"{scores['rms_km']:.2f}", "km", ""])
    note = ""
    if trade_off := summary.get("trade_off"):
        note = (
            f"Trade-off: 100 kg/m³ more contrast goes with {trade_off['km_per_100_kg_m3']:+.2f} km of depth "
            f"(correlation {trade_off['correlation']:+.2f})."
        )
    title = f"Parameters for {summary['method']}, by {summary['search']} search in {summary['evaluations']:,} evaluations"
    return Table(title, ["", "Value", "Unit", "95% interval"], rows, note)
