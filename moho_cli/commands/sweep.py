"""`moho sweep`."""

from pathlib import Path

import click

from moho_cli.commands.console import Console
from moho_cli.commands.options import PATH, console_options
from moho_cli.commands.shared_options import sweep_options, workflow_options
from moho_cli.ground.errors import ComputationError, InputError
from moho_cli.ground.notices import in_step


@click.command(
    epilog="\b\nExample:\n  moho sweep taiwan.yaml --over keep=A3,A4 --over crust-density=2600,2670 --dry-run"
)
@sweep_options
@workflow_options
@click.option(
    "-o", "--output", type=PATH, metavar="DIR", help="Default: sweep/ in the workflow's output folder."
)
@click.option(
    "--only", type=click.IntRange(1), metavar="N", help="Do only the N-th run, as a job of an array does."
)
@click.option(
    "--gather", "only_gather", is_flag=True, help="Run nothing: make the table from what is finished."
)
@click.option("--dry-run", is_flag=True, help="Check every run and list them.")
@click.option("--force", is_flag=True, help="Run the finished stages again too.")
@console_options
def sweep(
    path: Path,
    axes: tuple[str, ...],
    cases: Path | None,
    assignments: tuple[str, ...],
    seed: int | None,
    workers: int | None,
    scheduler: str | None,
    output: Path | None,
    only: int | None,
    only_gather: bool,
    dry_run: bool,
    force: bool,
    console: Console,
) -> None:
    """Run one workflow over regions or settings.

    Each run has a folder of its own, and sweep.csv beside them gathers their figures. The runs go side by
    side with --workers or --scheduler. One that fails does not stop the others, and makes the exit status 1.
    """
    from moho_cli.ground.files.atomic import check_outputs
    from moho_cli.ground.parallel.cpus import limit_threads
    from moho_cli.workflow.overrides import gather_overrides
    from moho_cli.workflow.sweep import gather, run_sweep
    from moho_cli.workflow.sweep_runs import load_sweep
    from moho_cli.workflow.sweep_table import screen_table, write_csv

    if only_gather and (only or force):
        raise InputError("--gather runs nothing and covers every run", "Leave out --only and --force.")
    # A single run has no others to share the workers with, so its stages get them.
    inner, outer = {}, (workers, scheduler)
    if only:
        inner, outer = {"workers": workers, "scheduler": scheduler}, (None, None)
    planned = load_sweep(path, axes, cases, gather_overrides(assignments, seed=seed, **inner), output, only)
    check_outputs([planned.table], [path, cases] if cases else [path])
    limit_threads(workers)
    if only_gather or dry_run:
        results = [gather(run) for run in planned.runs]
    else:
        results = run_sweep(planned.runs, *outer, force)
    for result in results:
        for step in result.run.workflow.steps:
            if result.error.startswith(f"{step.name}: "):  # it comes as text, from a worker or a file
                with in_step(step.stage, step.name):
                    result.error = console.advised(result.error)
    table = None if only or dry_run else str(planned.table)
    if table:
        write_csv(planned.table, results)
    console.show({"table": table, "runs": [each.summary() for each in results]}, [screen_table(results)])
    if table:
        console.say(f"Wrote {table}")
    failed = [each for each in results if each.status != "done"]
    if failed and not dry_run:
        raise ComputationError(
            f"{len(failed)} of {len(results)} runs did not finish; the first is {failed[0].run.name}: {failed[0].error}",
            "Repeating the sweep keeps what is finished.",
        )
