"""`moho init`."""

from pathlib import Path
from typing import Any

import click

from moho_cli.commands.console import Console
from moho_cli.commands.options import PATH, console_options, setting_options, typed_settings
from moho_cli.settings.starter import Init


@click.command(
    params=setting_options(Init),
    epilog="\b\nExample:\n  moho init my-region --from data --points data/taiwan_points.csv -R 119/123/21/26",
)
@click.argument("folder", metavar="DIR", type=PATH)
@click.option(
    "--from",
    "holding",
    type=PATH,
    metavar="FOLDER",
    help="Holds gravity.nc and any of topography.nc, sediment.nc, age.nc, crust1.nc and points.csv. "
    "Default, without --gravity: DIR or DIR/data.",
)
@click.option("--force", is_flag=True, help="Replace a workflow that differs.")
@console_options
def init(folder: Path, holding: Path | None, force: bool, console: Console, **values: Any) -> None:
    """Write a ready workflow for your own files.

    Leaves DIR/workflow.yaml, which refers to the files where they are. The bundled grids stand in for those not
    given, unless --without names them. Running it leaves moho.nc, moho.png and report.html in DIR/out.
    """
    from moho_cli.workflow.ready.own_files import start_from_files

    summary = start_from_files(folder, typed_settings(Init, values), holding, force)
    console.show(summary)
    console.say_next(summary["workflow"], summary["workflow"])
