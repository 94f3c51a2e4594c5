"""`moho fetch`."""

from pathlib import Path
from typing import Any

import click

from moho_cli.commands.console import Console
from moho_cli.commands.options import PATH, console_options, setting_options, typed_settings
from moho_cli.commands.shared_options import cache_from, download_options
from moho_cli.settings.starter import Fetch


@click.command(
    params=setting_options(Fetch), epilog="\b\nExample:\n  moho fetch -R 166/182/-48/-34 -I 6m new-zealand"
)
@click.argument("folder", metavar="DIR", type=PATH)
@download_options
@click.option(
    "--gmt-server",
    metavar="URL",
    envvar="MOHO_GMT_SERVER",
    show_envvar=True,
    help="One of GMT's mirrors, for gravity, topography and age.",
)
@click.option("--force", is_flag=True, help="Replace files in DIR that differ.")
@console_options
def fetch(folder: Path, force: bool, console: Console, **values: Any) -> None:
    """Download a box's data and write a ready workflow.

    Leaves gravity, topography, sediment, ocean age, CRUST1.0 and SeisCRUST's seismic depths in DIR/data, and
    DIR/workflow.yaml. Running that leaves moho.nc, moho.png and report.html in DIR/out.
    """
    from moho_cli.workflow.fetch.region import fetch_region

    store = cache_from(values)
    summary = fetch_region(folder, typed_settings(Fetch, values), store, force)
    console.show(summary)
    console.say(f"Downloaded {len(store.downloaded) or 'no'} files; the cache is {store.folder}.")
    console.say_next(f"{summary['workflow']} and its data", summary["workflow"])
