"""The stages of the ready workflow that `map`, `init` and `fetch` write."""

from typing import Any

from moho_cli.estimation.calibration import Calibration

Recipe = dict[str, dict[str, Any]]  # each stage's settings, in the order they run

# Typical of continents; they serve only where there is nothing to calibrate on.
ASSUMED: dict[str, Any] = {"density-contrast": 400, "reference-depth": 32}
_ASSUMED_SCALING = 0.2


def recipe(
    files: dict[str, str],
    points: dict[str, Any],
    *,
    enough_points: bool,
    worldwide: Calibration | None,
    bouguer: bool = False,
    geographic: bool = True,
    has_margin: bool = False,
    folds: int | str = 5,
) -> Recipe:
    """`files` are the layers at hand, by name; `points` the settings that read the seismic depths, if any.

    With `worldwide`, the gravity will be stripped as it was for that calibration, whose contrast and depth hold.
    """
    model = files.get("crust1")
    depths = points if enough_points else {}
    if model and not depths:
        depths = {"points": model}
    fit_to = {} if worldwide else depths

    stages: Recipe = {}
    if "topography" in files:
        attach = {"already-stripped": True} if bouguer else {}
        names = ["topography", "ice"]
        if worldwide:
            names.append("age")
        layers: dict[str, Any] = {name: files[name] for name in names if name in files}
        stages["strip-topography"] = {**layers, **attach, "output": "bouguer.nc"}
    if "sediment" in files:
        stages["strip-sediment"] = {"sediment": files["sediment"], "output": "stripped.nc"}
        if geographic and files["sediment"] != "@sediment":
            stages["strip-sediment"]["gaps"] = "@sediment"
    if "age" in files:
        stretching = fit_to or ASSUMED
        if worldwide:
            fixed = {
                "density-contrast": worldwide.density_contrast,
                "reference-depth": worldwide.reference_depth,
            }
            stretching = {"moho": model} if model else fixed
        stages["strip-thermal"] = {"age": files["age"], **stretching, "output": "thermal.nc"}
    if "mantle" in files:
        scaling = depths or {"scaling": _ASSUMED_SCALING}
        stages["strip-mantle"] = {"velocity": files["mantle"], **scaling, "output": "mantle.nc"}
    if fit_to:
        stages["estimate-params"] = {**fit_to, "output": "params.nc"}
    invert: dict[str, Any] = {"params": "params.nc"} if fit_to else dict(ASSUMED)
    if worldwide:
        invert = {"worldwide": True}
    if enough_points:
        invert |= points
    if prior := files.get("prior", model):
        invert["prior"] = prior
    if "topography" in files:
        invert["boundary"] = "boundary.geojson"
    stages["invert"] = invert | {"output": "moho.nc"}
    if points or fit_to:
        validate: dict[str, Any] = dict(points or fit_to)
        if points and model:
            validate["compare"] = [model]
        if enough_points and folds:
            validate["folds"] = folds
        stages["validate"] = validate | {"table": "validation.txt", "output": "validation.nc"}
    if has_margin:
        stages["convert"] = {"input": "moho.nc", "cut": True, "output": "study_area.nc"}
    stages["plot"] = {"input": "moho.nc", **({} if enough_points else points), "output": "moho.png"}
    stages["report"] = {"output": "report.html"}
    return stages
