"""`moho map`."""

from pathlib import Path
from typing import Any

import click

from moho_cli.commands.console import Console
from moho_cli.commands.options import PATH, console_options, setting_options, typed_settings
from moho_cli.settings.starter import Map


@click.command(
    params=setting_options(Map),
    epilog="\b\nExamples:\n  moho map tibet -R 72/106/25/42\n  moho map antarctica -R -180/180/-90/-60"
    "\n  moho map world -R g --points picks.csv",
)
@click.argument("folder", metavar="DIR", type=PATH)
@click.option("--force", is_flag=True, help="Replace a workflow that was edited.")
@console_options
def map(folder: Path, force: bool, console: Console, **values: Any) -> None:
    """Map the Moho of any box on Earth, with no network.

    Writes DIR/workflow.yaml, on the bundled grids unless options give others, and runs it. That leaves
    moho.nc, moho.png and report.html in DIR/out, and study_area.nc without the margin. After
    editing the workflow, use `moho run DIR/workflow.yaml`.
    """
    from moho_cli.commands.run import early_report, run_and_show
    from moho_cli.ground.parallel.cpus import limit_threads

    settings = typed_settings(Map, values)
    limit_threads(settings.workers)
    early = early_report()
    early.prepare()  # before the slow imports, so that both processes do theirs at once

    from moho_cli.workflow.overrides import gather_overrides
    from moho_cli.workflow.plan import load_workflow
    from moho_cli.workflow.ready.own_files import start_map

    summary = start_map(folder, settings, force)
    flags = {name: getattr(settings, name) for name in ("workers", "scheduler")}
    workflow = load_workflow(summary["workflow"], gather_overrides((), **flags))
    stages = run_and_show(workflow, console, early)
    console.show(summary | {"output": str(workflow.folder), "stages": stages})
    console.say(f"The Moho is in {workflow.folder / 'moho.nc'}, beside moho.png and report.html.")
    if "convert" in summary["stages"]:
        console.say("That file includes the margin. study_area.nc holds your box alone.")
