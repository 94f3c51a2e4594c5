"""The ready workflow for a set of files."""

import os
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from moho_cli.fitting.calibration_file import read_calibration
from moho_cli.fitting.priors import prior_on_own_nodes
from moho_cli.formats.grids.quantities import read_quantity
from moho_cli.formats.meaning.labels import ON_LAND
from moho_cli.ground.coordinates.reproject import nodes_on
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.grid import Grid
from moho_cli.ground.mesh import Mesh
from moho_cli.ground.notices import notice, silenced, warn
from moho_cli.ground.region import Region
from moho_cli.ground.systems import pyproj_crs
from moho_cli.ground.working_file import WorkingFile, is_working_file
from moho_cli.settings.starter import Init
from moho_cli.staging.labelled import Labelled
from moho_cli.workflow.ready.framing import QUANTITIES, framed_gravity, overlap, shared_region
from moho_cli.workflow.ready.recipe import ASSUMED, Recipe, recipe
from moho_cli.workflow.ready.spacing import on_lattice, sensible_spacing
from moho_cli.workflow.ready.suitability import has_true_level, with_prior_apart

WORKFLOW_NAME = "workflow.yaml"
_FEWEST_POINTS = 10  # sites: two for each fold
_FEWEST_TO_TIE = 5  # where no parameters need fitting
_FEWEST_NODES = 4
_EFFECTS = {"topography": "topography_effect", "sediment": "sediment_effect", "age": "thermal_effect"}
# What the Moho is where seismic depths do not set the parameters.
_WITHOUT_POINTS = {
    "worldwide": "made with worldwide defaults and tied to no seismic depth",
    "crust1": "calibrated on CRUST1.0, a model, not on measurements",
    "assumed": "uncalibrated: {} kg/m³ and a reference depth of {} km are assumed".format(*ASSUMED.values()),
}


def ready_workflow(folder: Path, settings: Init, choose_spacing: bool = False) -> tuple[str, dict[str, Any]]:
    """The text of a workflow that will lie in `folder`, and a summary. The user's files are read, to fail early."""
    gridding = None
    if not settings.gravity.bundled:
        from moho_cli.workflow.ready.stations import plan_gridding

        gridding = plan_gridding(settings)
    if gridding:
        gravity, region = gridding.outline, gridding.outline.mesh.region
    else:
        gravity, region = framed_gravity(settings.gravity, settings.region, settings.margin)
    mesh = gravity.mesh
    kind = gravity.file_attrs.get("gravity_kind")
    bouguer = kind == "bouguer" or (settings.bouguer and kind != ON_LAND)
    settings = with_prior_apart(settings, mesh.cut(mesh.window(region)))
    constants = read_calibration(settings.calibration)[0]
    sources, bouguer = _usable_layers(settings, gravity, bouguer)
    layers = {
        name: _read_layer(name, source, mesh)
        for name, source in sources.items()
        if not source.bundled or name == "ice"
    }
    region = shared_region(mesh, region, settings.region, layers)
    area, spacing = settings.region, settings.spacing
    # Terrain finer than the stations is missing from their gravity: stripping it would leave false roots.
    least = gridding.resolution if gridding and not bouguer else None
    if choose_spacing:
        spacing = spacing or sensible_spacing(mesh, region, least)
        if spacing and area:
            region = on_lattice(mesh, region, area, spacing)
    spacing = spacing or least
    mesh = mesh.cut(mesh.window(region))
    nodes = mesh.respaced(spacing, region) if spacing else mesh
    if area and not nodes.covers(area):  # a box of cells, whose outer halves finer nodes do not reach
        area = overlap(nodes.align(area), nodes.extent())
    if min(nodes.shape) < _FEWEST_NODES or min(nodes.cut(nodes.window(area)).shape) < 2:
        raise InputError(f"the region {area or region} holds too few nodes", "Widen -R, or give a finer -I.")
    if "ice" in layers and settings.ice is None and not np.nan_to_num(layers["ice"].values).any():
        del sources["ice"]
    if lent := [source.name for name, source in sources.items() if getattr(settings, name) is None]:
        notice(f"Using the bundled {', '.join(lent)}.")
    if settings.mantle:
        _check_mantle(settings.mantle, nodes, area)
    sites = _sites(settings, mesh, area)
    worldwide = {"topography", "sediment", "age"} <= sources.keys()
    if worldwide and bouguer:
        worldwide = has_true_level(gravity.cut(gravity.mesh.window(region)), sources["topography"])
    if sites < _FEWEST_POINTS and not worldwide and "crust1" in sources and area:
        model = layers.get("crust1") or _read_layer("crust1", sources["crust1"], mesh)
        if _nodes(model, mesh, area) < _FEWEST_NODES:
            notice(
                "The box holds too few of CRUST1.0's cells to calibrate on, so the margin joins the study area."
            )
            area, sites = None, _sites(settings, mesh, None)
    needed = _FEWEST_TO_TIE if worldwide else _FEWEST_POINTS
    enough = sites >= needed
    bases = {"points": enough, "worldwide": worldwide, "crust1": "crust1" in sources, "assumed": True}
    basis = next(name for name, applies in bases.items() if applies)
    title = f"Moho of {settings.region or region}"
    if not enough:
        title += f", {_WITHOUT_POINTS[basis]}"
        _report_few_points(basis, sites, needed)
        if settings.mantle and "crust1" in sources:
            notice(f"The mantle's scaling is fitted to the nodes of {sources['crust1']} instead.")

    given = partial(_given, settings, folder)
    has_margin = bool(area and nodes.align(area) != region)
    stages = recipe(
        {name: _reference(source, folder) for name, source in sources.items()} | given("mantle", "prior"),
        given("points", "columns", "thickness") if sites else {},
        enough_points=enough,
        worldwide=constants if worldwide else None,
        bouguer=bouguer,
        folds=_folds(settings, sites),
        geographic=mesh.geographic or bool(mesh.crs),
        has_margin=has_margin,
    )
    stages["invert"] |= given("prior_resolution", "elastic_thickness", "calibration", "realizations", "seed")
    if not settings.densities:
        stages["invert"]["densities"] = False
    if "age" in sources:
        stages["strip-thermal"] |= given("breakup_age")
    elif settings.breakup_age is not None:
        warn(
            "--breakup-age has no effect without the ages of the ocean floor, which the thermal correction needs."
        )
    if "ice" in sources:
        stages["strip-topography"] |= given("topography_is")
    elif settings.topography_is:
        warn("--topography-is has no effect here: it applies only where ice is removed.")
    if settings.inland and (bouguer or "topography" not in sources):
        warn("--inland has no effect here: it applies only where the terrain is removed.")
    elif settings.inland:
        stages["strip-topography"] |= given("inland", "lake_level")

    first_input = gridding.settings["output"] if gridding else _reference(settings.gravity, folder)
    start: dict[str, Any] = {"input": first_input, "region": str(region)}
    if has_margin:
        start["study-area"] = str(area)
    start |= ({"spacing": str(spacing)} if spacing else {}) | given("height")
    if np.isnan(gravity.values[gravity.mesh.window(region)]).any():
        notice("The gravity has gaps: the workflow fills them, and leaves them blank in the results.")
        start["fill-gaps"] = True
    first = next(iter(stages))
    # The first stage opens the gravity; so does the inversion, if only a search comes before it.
    for name in [first, "invert"] if first == "estimate-params" else [first]:
        stages[name] = start | stages[name]
    if gridding:
        stages = {"grid": {"input": _reference(gridding.source, folder), **gridding.settings}} | stages
    return _as_yaml(title, stages), {
        "region": str(region),
        "study_area": str(area or region),
        "spacing": spacing and str(spacing),
        "shape": nodes.shape,
        "points": sites,
        "calibration": basis,
        "stages": list(stages),
    }


def _folds(settings: Init, sites: int) -> int | str:
    if not settings.folds or sites >= _FEWEST_POINTS:
        return settings.folds
    if sites and "folds" in settings.given:
        warn(f"--folds {settings.folds} is not used: it needs {_FEWEST_POINTS} sites, and there are {sites}.")
    return "loo"


def _check_mantle(model: Source, nodes: Mesh, area: Region | None) -> None:
    from moho_cli.formats.models.shear import read_shear_anomalies
    from moho_cli.settings.stages.strip_mantle import StripMantle

    with silenced():  # the stage will say the same
        read_shear_anomalies(model, nodes, area, *StripMantle.depths)


def _read_layer(name: str, source: Source, mesh: Mesh) -> Grid:
    if name == "crust1":
        return prior_on_own_nodes(source, WorkingFile(mesh))[0]
    if name == "sediment":
        labelled = Labelled.of(source, QUANTITIES[name], mesh)
        if labelled.kind == "basement_depth":
            return read_quantity(labelled.source_as("basement_depth"), "basement_depth", like=mesh)
    return read_quantity(source, QUANTITIES[name], like=mesh)


def _usable_layers(settings: Init, gravity: Grid, bouguer: bool) -> tuple[dict[str, Source], bool]:
    """The user's layers, the bundled ones for the rest, and whether the gravity is a Bouguer anomaly."""
    layers = {name: source for name in QUANTITIES if (source := getattr(settings, name))}
    held = {}
    if is_working_file(settings.gravity.path):
        held = WorkingFile.open(settings.gravity.path).grids
    for name in [name for name, effect in _EFFECTS.items() if effect in held and name in layers]:
        notice(f"The gravity is already corrected for the {name}; leaving out {layers.pop(name)}.")
    free_air = not bouguer and gravity.file_attrs.get("gravity_kind") in ("free-air", ON_LAND)
    located = gravity.mesh.geographic or pyproj_crs(gravity.mesh)
    if located:
        wanted = [
            name for name in QUANTITIES if name not in settings.without and _EFFECTS.get(name) not in held
        ]
        if "topography" in wanted and "topography" not in layers and not (free_air or bouguer):
            warn(
                f"Nothing tells what kind of gravity {settings.gravity.name} is, so it is taken to be a Bouguer "
                "anomaly. Add ?quantity=free-air or ?quantity=bouguer to its name."
            )
            bouguer = True
        if "topography" not in [*wanted, *layers, *held]:
            wanted = [name for name in wanted if name == "crust1"]
        layers = {name: Source.parse(f"@{name}") for name in wanted} | layers
    if "topography" not in layers and layers.pop("ice", None) and settings.ice:
        warn(f"The ice is stripped with the topography; leaving out {settings.ice}.")
    if "topography" in layers or "topography" in held:
        return layers, bouguer
    if free_air:
        remedy = "Give --topography, or --bouguer if it has been removed after all."
        if not located:
            remedy += " The bundled grids serve once you declare its system, as in FILE?crs=EPSG:32651."
        raise InputError(
            "this is a free-air anomaly, which says little of the Moho until the terrain is removed",
            remedy,
            settings.gravity,
        )
    if settings.thickness:
        raise InputError(
            "--thickness needs the topography to give depths below sea level", "Give --topography."
        )
    if not bouguer:
        warn("There is no topography, so the gravity is taken to be a Bouguer anomaly.")
    for name in [name for name in ("sediment", "age") if name in layers]:
        warn(f"The {name} correction needs the topography; leaving out {layers.pop(name)}.")
    return layers, bouguer


def _sites(settings: Init, mesh: Mesh, area: Region | None) -> int:
    """At how many places in the area there is a seismic depth."""
    if settings.points is None:
        return 0
    from moho_cli.formats.tables.points import is_grid, read_points

    if is_grid(settings.points):
        return _nodes(prior_on_own_nodes(settings.points, WorkingFile(mesh))[0], mesh, area)
    points = read_points(settings.points, columns=settings.columns, thickness=settings.thickness, like=mesh)
    inside = mesh.contains(points.x, points.y) & mesh.contains(points.x, points.y, area)
    if not inside.any() and "points" in settings.given:
        warn(
            f"None of the {len(points)} points of {settings.points} lies in {area or mesh.region}. "
            "Check the order of the columns (--columns)."
        )
    return len(set(zip(points.x[inside], points.y[inside], strict=True)))


def _nodes(grid: Grid, mesh: Mesh, area: Region | None) -> int:
    return int((mesh.contains(*nodes_on(mesh, grid), area) & np.isfinite(grid.values)).sum())


def _report_few_points(basis: str, sites: int, needed: int) -> None:
    result = f"the Moho is {_WITHOUT_POINTS[basis]}."
    if basis == "worldwide" and not sites:
        notice(f"With no seismic points in the study area (--points), {result}")
    else:
        use = " The points serve only to score it." if sites else ""
        warn(f"The study area has {sites} of the {needed} seismic points needed, so {result}{use}")


def _given(settings: Init, folder: Path, *names: str) -> dict[str, Any]:
    """Those of these settings that are on and in force, as a workflow in `folder` writes them."""
    keys = {}
    for name, plain in settings.in_force().items():
        if name in names and (value := getattr(settings, name)) is not False:
            keys[name.replace("_", "-")] = _reference(value, folder) if isinstance(value, Source) else plain
    return keys


def _reference(source: Source, folder: Path) -> str:
    """Relative for a file in a subfolder, which moves with the workflow; a bare name could mean an output."""
    if source.bundled:
        return str(source)
    path, home = Path(os.path.realpath(source.path.parent)) / source.path.name, Path(os.path.realpath(folder))
    if home in path.parent.parents and not path.is_relative_to(home / "out"):
        path = path.relative_to(home)
    return str(replace(source, path=path))


def _as_yaml(title: str, stages: Recipe) -> str:
    document = {"title": title, "output": "out", "stages": [{name: each} for name, each in stages.items()]}
    return (
        "# Run this with `moho run`. Each stage is a command, and `moho COMMAND --help` lists its settings.\n"
        + yaml.safe_dump(document, sort_keys=False, allow_unicode=True, width=10_000)
    )
