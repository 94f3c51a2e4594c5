"""`moho calibrate`."""

from pathlib import Path
from typing import Any

import click

from moho_cli.commands.console import Console
from moho_cli.commands.options import PATH, console_options, setting_options, typed_settings
from moho_cli.commands.shared_options import cache_from, download_options
from moho_cli.settings.starter import Calibrate


@click.command(
    params=setting_options(Calibrate),
    epilog="\b\nExamples:\n  moho calibrate -o calibration.json\n  moho calibrate --points world.csv -o calibration.json",
)
@click.option(
    "-o", "--output", type=PATH, required=True, metavar="FILE", help="The calibration to write, as JSON."
)
@download_options
@console_options
def calibrate(output: Path, console: Console, **values: Any) -> None:
    """Fit the model's worldwide constants to seismic depths.

    Without --points it downloads SeisCRUST. Give the result to map or invert as --calibration.
    """
    from moho_cli.workflow.calibrate import write_calibration

    cache = cache_from(values)
    summary, table = write_calibration(typed_settings(Calibrate, values), output, cache)
    console.show(summary, [table])
    console.say(f"Wrote {output}.")
