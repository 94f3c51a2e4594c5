"""`moho export`."""

from pathlib import Path

import click

from moho_cli.commands.console import Console
from moho_cli.commands.options import PATH, console_options
from moho_cli.commands.shared_options import sweep_options, workflow_options
from moho_cli.ground.errors import InputError


@click.command(
    epilog="\b\nExample:\n  moho export taiwan.yaml --to make -o Makefile\n  moho export taiwan.yaml --to slurm -o jobs"
)
@click.option(
    "--to",
    "--format",
    "form",
    type=click.Choice(["make", "slurm"]),
    default="make",
    show_default=True,
    help="What to write.",
)
@click.option(
    "-o",
    "--output",
    type=PATH,
    metavar="FILE|DIR",
    help="The Makefile (default: print it), or the scripts' folder (default: slurm/ in the output folder).",
)
@click.option(
    "--relative-to",
    "start",
    type=PATH,
    metavar="DIR",
    help="The folder make will run in. Default: this one if the Makefile lies here, else paths are absolute.",
)
@workflow_options
@sweep_options
@click.option("--force", is_flag=True, help="Replace files that are not an earlier export.")
@console_options
def export(
    path: Path,
    form: str,
    output: Path | None,
    start: Path | None,
    assignments: tuple[str, ...],
    seed: int | None,
    workers: int | None,
    scheduler: str | None,
    axes: tuple[str, ...],
    cases: Path | None,
    force: bool,
    console: Console,
) -> None:
    """Write a workflow as a Makefile or as Slurm jobs.

    The Makefile has a real file target for each stage. Slurm gets a job for each stage, or with --over or
    --cases a job array, and submit.sh to queue them with their dependencies.
    """
    from moho_cli.workflow import slurm
    from moho_cli.workflow.makefile import makefile_text
    from moho_cli.workflow.overrides import gather_overrides
    from moho_cli.workflow.plan import load_workflow
    from moho_cli.workflow.scripts import write_scripts
    from moho_cli.workflow.sweep_runs import load_sweep

    if form == "make" and (axes or cases):
        raise InputError(
            "a sweep is exported only as a job array", "Add --to slurm, or use moho sweep --workers."
        )
    if form == "slurm" and start:
        raise InputError("--relative-to is for Makefiles", "Leave it out: the jobs change to this folder.")
    overrides = gather_overrides(assignments, seed=seed, workers=workers, scheduler=scheduler)
    planned = None
    if axes or cases:
        planned = load_sweep(path, axes, cases, overrides)
    workflow = planned.runs[0].workflow if planned else load_workflow(path, overrides)
    if form == "make":
        here = output is None or output.parent.resolve() == Path.cwd()
        text = makefile_text(workflow, start or (Path() if here else None), output)
        if output is None:
            if console.as_json:
                console.show({"makefile": text})
            else:
                click.echo(text, nl=False)
            return
        scripts = {output: text}
    else:
        single = {"seed": seed, "workers": workers, "scheduler": scheduler, "cases": cases}
        flags = [f"--{key}={value}" for key, value in single.items() if value is not None]
        flags += [f"--set={text}" for text in assignments] + [f"--over={text}" for text in axes]
        if planned:
            named = slurm.sweep_scripts(planned, flags, workers)
        else:
            named = slurm.workflow_scripts(workflow, flags, workers)
        folder = output or (planned or workflow).folder / "slurm"
        scripts = {folder / name: text for name, text in named.items()}
    write_scripts(
        scripts, [path, *(file for step in workflow.steps for file in step.inputs + step.outputs)], force
    )
    console.show({"files": [*map(str, scripts)]})
    console.say(f"Wrote {', '.join(map(str, scripts))}")
