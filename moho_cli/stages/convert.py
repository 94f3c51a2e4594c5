"""`moho convert`."""

from dataclasses import replace
from typing import Any

from moho_cli.formats.grids.converted import Converted
from moho_cli.formats.grids.description import describe_mesh, describe_values
from moho_cli.formats.meaning.crs import parse_system
from moho_cli.formats.tables.points import is_grid
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.notices import notice, warn
from moho_cli.ground.region import Region
from moho_cli.ground.working_file import WorkingFile
from moho_cli.results.conversion import convert_grid, convert_working, reproject_grid
from moho_cli.results.layer_table import layer_table
from moho_cli.settings.stages.convert import Convert
from moho_cli.staging.inputs import is_stage_output, open_working
from moho_cli.staging.stage import Outcome, stage

_DECLARATIONS = ("units", "positive", "quantity", "coordinates", "columns", "height")


@stage(Convert)
def convert(source: Any, settings: Convert) -> Outcome[Converted]:
    """Its `grid` holds the values in the file's own unit, and its `save` writes the format that is asked for.

    >>> from moho_cli import stages
    >>> stages.convert("@crust1", region="0/20/40/50", spacing=2).grid.values.shape
    (6, 11)
    """
    declared = {name: str(value) for name in _DECLARATIONS if (value := getattr(settings, name)) is not None}
    if settings.nodata:
        declared |= {"nodata": "/".join(map(str, settings.nodata))}
    if isinstance(source, Source):
        source = source.with_options(**declared)
    elif declared:
        raise InputError(
            f"--{next(iter(declared))} describes a file", "Set the attributes of a grid in memory directly."
        )
    working = open_working(source) if is_stage_output(source) else None
    settings = replace(settings, region=settings.region or _study_area(working, settings))
    if working and not getattr(source, "variable", None):
        if isinstance(source, Source) and set(dict(source.options)) - {"crs"}:
            raise InputError(
                "a stage's output already states its units, signs and gaps",
                "To relabel one of its grids, name it as FILE?VARIABLE.",
                source.path,
            )
        converted = convert_working(working, settings)
    elif settings.crs:
        converted = reproject_grid(source, parse_system(settings.crs), settings)
    else:
        converted = convert_grid(source, settings)
    if settings.layers:
        converted = layer_table(converted)
    grid = converted.grid
    facts = {"is_table": settings.columns and not is_grid(source)}
    return Outcome(converted, describe_mesh(grid.mesh) | describe_values(grid), facts=facts)


def _study_area(working: WorkingFile | None, settings: Convert) -> Region | None:
    """The box that --cut asks for. Without it the margin stays, since later stages and old scripts need that."""
    area = working.study_area if working else None
    if settings.cut and area is None:
        warn("--cut has no effect: this file has no study area. -R cuts any box.")
    elif area and not settings.cut:
        notice(f"This grid reaches beyond its study area, {area}. Add --cut for that box alone.")
    return area if settings.cut else None
