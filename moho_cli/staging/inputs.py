"""Opening a stage's gravity and its layers, all on one mesh and in the working file's units."""

from dataclasses import replace
from typing import Any

import numpy as np

from moho_cli.formats.grids.quantities import Quantity, interpret, read_quantity
from moho_cli.formats.meaning.coordinates import declared_system, report_scale
from moho_cli.ground.contents.digests import note_changes
from moho_cli.ground.contents.effects import is_effect
from moho_cli.ground.contents.variables import REALIZATIONS
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.gaps import describe_gaps, fill_gaps
from moho_cli.ground.grid import Grid
from moho_cli.ground.mesh import Array, Mesh
from moho_cli.ground.notices import notice, warn
from moho_cli.ground.region import Region
from moho_cli.ground.resample import resample, resample_across_gaps
from moho_cli.ground.systems import System
from moho_cli.ground.working_file import WorkingFile, is_working_file
from moho_cli.settings.shared import Framed, GravityInput, Observed

CLASS_GRIDS = ("crust_type",)  # their values are labels, which have no mean
_WHOLE_LAYERS = ("topography", "sediment_thickness", "ice_thickness", "oceanic_fraction")
_INHERITED = ("observation_height_km", "gravity_kind", "learned_sites")  # from a bare grid's file
_SMALLEST_SIDE = 4


def is_stage_output(source: Any) -> bool:
    """In memory or on disk."""
    return isinstance(source, WorkingFile) or (isinstance(source, Source) and is_working_file(source.path))


def names_final_moho(source: Any) -> bool:
    """Whether a result is meant as a whole or by its `moho_depth`, and not by another of its grids."""
    return getattr(source, "variable", None) in (None, "moho_depth")


def open_working(source: Source | WorkingFile) -> WorkingFile:
    """A file that must be an earlier stage's output."""
    if isinstance(source, WorkingFile):
        working = source.without()
        note_changes(working.grids, working.attrs)
        return working
    working = WorkingFile.open(source.path)
    if source.option("crs"):
        mesh = working.mesh
        system = declared_system(source, System(mesh.unit, mesh.crs), mesh.x, mesh.y)
        working.mesh = replace(mesh, unit=system.unit, crs=dict(system.crs))
    return working


def open_result(source: Any) -> WorkingFile:
    if not is_stage_output(source):
        raise InputError(
            "not a file that a moho stage wrote", "Name the output of moho invert or moho map.", source
        )
    return open_working(source)


def chosen_grid(source: Any, working: WorkingFile) -> str | None:
    """The VARIABLE of FILE?VARIABLE, which the file must hold."""
    name = source.variable if isinstance(source, Source) else None
    if not working.grids or name not in (None, *working.grids):
        raise InputError(
            f"it has no grid{f' {name!r}' if name else ''}",
            f"Its grids are {', '.join(working.grids) or 'none'}.",
            working.source,
        )
    return name


def open_as(source: Any, name: Quantity, settings: Framed, *, any_size: bool = False) -> WorkingFile:
    """A working file that holds the grid `name`, from a stage's output or from any grid of that quantity."""
    if is_stage_output(source):
        working = open_working(source)
        chosen = source.variable if isinstance(source, Source) else None
        if chosen not in (None, name) or name not in working.grids:
            grid = read_quantity(source, name) if isinstance(source, Source) else _only_grid(working, name)
            working = working.with_grids(**{name: grid.values})
    else:
        height = getattr(settings, "height", None)
        if isinstance(source, Source):
            if name == "gravity" and height is not None:
                source = source.with_options(height=str(height))  # total gravity needs it
            grid = read_quantity(source, name, settings.region)
        else:
            grid = interpret(source, name)
        working = WorkingFile(grid.mesh, source=grid.source).with_grids(**{name: grid.values})
        working.attrs = {key: grid.file_attrs[key] for key in _INHERITED if key in grid.file_attrs}
        working.cite(grid.file_attrs.get("references"))
        unstated = "observation_height_km" not in working.attrs and getattr(settings, "height", 0) is None
        if name == "gravity" and unstated and grid.source.endswith(" in memory)"):
            warn(f"{grid.source} states no observation height, so 0 km is used. Give height= to settle it.")
    working = _frame(working, settings, any_size)
    report_scale(working.mesh, working.source)
    if isinstance(settings, Observed):
        _note_observation(working, settings)
    return working


def _only_grid(working: WorkingFile, name: Quantity) -> Grid:
    if not working.grids:
        raise InputError(f"it holds no {name} grid", "Name the output of another stage.", working.source)
    return interpret(working.grid(next(iter(working.grids))), name)


def open_gravity(source: Any, settings: GravityInput) -> WorkingFile:
    working = open_as(source, "gravity", settings)
    gaps = np.isnan(working["gravity"])
    if gaps.all():
        raise InputError(
            "the gravity has no values here", "Check the region (-R) and the variable.", working.source
        )
    if gaps.any() and settings.fill_gaps:
        notice(f"Filling {describe_gaps(gaps, working.mesh)}; the results stay masked there.")
        working.attrs["gaps_filled"] = 1
    elif gaps.any() and not working.attrs.get("gaps_filled"):
        raise InputError(
            f"the gravity has {describe_gaps(gaps, working.mesh)}",
            "Add --fill-gaps to fill them smoothly, or cut them away with -R.",
            working.source,
        )
    # Reprojection leaves these blank in the corners, and the transforms need them whole.
    blank = [name for name in _WHOLE_LAYERS if name in working.grids and np.isnan(working[name]).any()]
    return working.with_grids(
        **{name: fill_gaps(working[name].astype(float), working.mesh) for name in blank}
    )


def masked(values: Array, working: WorkingFile) -> Array:
    """A result, blank wherever the gravity was."""
    if working.attrs.get("gaps_filled"):
        return np.where(np.isnan(working["gravity"]), np.nan, values)
    return values


def read_own_nodes(source: Any, quantity: Quantity, working: WorkingFile) -> Grid:
    """The part of a grid around the working file's region. Its citation is added to the working file."""
    if isinstance(source, WorkingFile):
        source = source.grid(quantity) if quantity in source.grids else _only_grid(source, quantity)
    if isinstance(source, Source):
        grid = read_quantity(source, quantity, like=working.mesh)
    else:
        grid = interpret(source, quantity)
    working.cite(grid.file_attrs.get("references"))
    return grid


def read_layer(source: Any, quantity: Quantity, working: WorkingFile, *, gaps_allowed: bool = False) -> Array:
    """A layer on the working file's mesh."""
    return on_mesh(read_own_nodes(source, quantity, working), working, gaps_allowed=gaps_allowed)


def on_mesh(grid: Grid, working: WorkingFile, *, gaps_allowed: bool = False) -> Array:
    """A grid that has been read as a quantity, on the working file's mesh."""
    values = resample(grid, working.mesh).values
    gaps = np.isnan(values)
    if gaps.any() and not gaps_allowed:
        if "gravity" not in working.grids or (gaps & ~np.isnan(working["gravity"])).any():
            refuse_gaps(values, grid.name.replace("_", " "), working.mesh, grid.source)
        values = fill_gaps(values, working.mesh)  # only where the result is masked anyway
    return np.asarray(values, dtype=np.float32)


def refuse_gaps(values: Array, name: str, mesh: Mesh, file: str) -> None:
    if (gaps := np.isnan(values)).any():
        raise InputError(
            f"the {name} has {describe_gaps(gaps, mesh)}",
            "Fill them first (moho convert --fill-gaps), or cut them away with -R.",
            file,
        )


def require_inside(mesh: Mesh, region: Region | None, file: str) -> None:
    if region and not mesh.unrolled(region).covers(region):
        raise InputError(
            f"the region {region} is not inside the grid, which covers {mesh.region}",
            "Give -R as WEST/EAST/SOUTH/NORTH within those limits.",
            file,
        )


def framed_mesh(mesh: Mesh, settings: Framed, file: str) -> Mesh:
    """The nodes that -R and -I ask for, in the longitude convention that the region was written in."""
    region = settings.region
    require_inside(mesh, region, file)
    mesh = mesh.unrolled(region)
    if settings.spacing:
        return mesh.respaced(settings.spacing, region)
    cut = mesh.cut(mesh.window(region))
    if min(cut.shape) < 2:
        raise InputError(f"the region {region} holds too few nodes", "Widen -R, or add a finer -I.", file)
    turns = round((region.west - mesh.align(region).west) / 360) if region and mesh.geographic else 0
    return replace(cut, x=cut.x + 360.0 * turns)


def _frame(working: WorkingFile, settings: Framed, any_size: bool) -> WorkingFile:
    mesh = framed_mesh(working.mesh, settings, working.source)
    if min(mesh.shape) < _SMALLEST_SIDE and not any_size:
        raise InputError(
            f"the grid has only {mesh.shape[1]} × {mesh.shape[0]} nodes",
            f"At least {_SMALLEST_SIDE} are needed each way: widen -R or refine -I.",
            working.source,
        )
    if settings.region or settings.spacing:
        regrid = resample_across_gaps if getattr(settings, "fill_gaps", False) else resample
        grids = {
            name: regrid(grid := working.grid(name), mesh, smooth=grid.attrs.get("units") == "mGal").values
            for name in working.grids
        }
        on_old_mesh = [name for name, each in working.series.items() if {"x", "lon"} & set(each.dimensions)]
        drawn, old = working.series.get(REALIZATIONS), working.mesh
        working = replace(working.without(*on_old_mesh), mesh=mesh).with_grids(**grids)
        if drawn is not None:
            stack = np.array([regrid(Grid(old, each), mesh).values for each in drawn.values], np.float32)
            working.series[REALIZATIONS] = replace(drawn, values=stack)
    return working


def _note_observation(working: WorkingFile, settings: Observed) -> None:
    if settings.height is not None:
        if working.attrs.get("observation_height_km", settings.height) != settings.height:
            message = f"Using --height {settings.height:g} km in place of the file's {working.height:g} km."
            if any(is_effect(name) for name in working.grids):
                message += (
                    " Its effects were stripped at that other height: give --height to the first stage."
                )
            warn(message)
        working.attrs["observation_height_km"] = settings.height
    note_study_area(working, settings.study_area)


def note_study_area(working: WorkingFile, area: Region | None) -> None:
    """Set the study area, or check that the inherited one is still inside the grid."""
    area = area or working.study_area
    if area is None:
        return
    if not working.mesh.covers(area) or min(working.mesh.cut(working.mesh.window(area)).shape) < 2:
        raise InputError(
            f"the study area {area} is not a box of nodes inside the grid, which covers {working.mesh.region}",
            "Give --study-area within those limits.",
            working.source,
        )
    working.attrs["study_area"] = str(working.mesh.align(area))
