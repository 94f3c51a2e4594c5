"""`moho run`."""

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from moho_cli.commands.console import Console
from moho_cli.commands.options import console_options
from moho_cli.commands.shared_options import workflow_options
from moho_cli.ground.errors import printable
from moho_cli.ground.notices import in_step

if TYPE_CHECKING:
    from moho_cli.workflow.early_report import EarlyReport
    from moho_cli.workflow.step import Workflow


@click.command(epilog="\b\nExample:\n  moho run taiwan.yaml --set spacing=3m --dry-run")
@workflow_options
@click.option("--until", metavar="STAGE", help="Run only this stage and those it needs.")
@click.option("--dry-run", is_flag=True, help="Check the workflow and list what would run.")
@click.option("--force", is_flag=True, help="Run the finished stages again too.")
@console_options
def run(
    path: Path,
    assignments: tuple[str, ...],
    until: str | None,
    dry_run: bool,
    force: bool,
    console: Console,
    **flags: Any,  # seed, workers and scheduler
) -> None:
    """Run the stages of a YAML workflow.

    The whole file is checked before anything starts. A stage is skipped when its inputs, its settings and
    its output are as they were, so an interrupted run resumes where it stopped.
    """
    from moho_cli.ground.contents.record import Table
    from moho_cli.ground.parallel.cpus import limit_threads
    from moho_cli.workflow.overrides import gather_overrides
    from moho_cli.workflow.plan import load_workflow
    from moho_cli.workflow.runner import survey

    overrides = gather_overrides(assignments, **flags)
    workflow = load_workflow(path, overrides, until)
    limit_threads(flags["workers"])
    stages, tables = [], []
    if dry_run:
        stages = [result.summary() for result in survey(workflow, force)]
        rows = [
            [each["name"], f"run: {each['reason']}" if each["reason"] else "skip", each["output"] or ""]
            for each in stages
        ]
        tables = [Table(workflow.title or str(path), ["Stage", "Would", "Output"], rows)]
    else:
        stages = run_and_show(workflow, console, early_report(), force)
    console.show(
        {"workflow": str(path), "title": workflow.title, "output": str(workflow.folder), "stages": stages},
        tables,
    )
    if dry_run and not (console.as_json or console.quiet):  # unwrapped, so that they can be copied
        click.echo(printable("\n".join(each["command"] for each in stages if each["reason"])))


def early_report() -> "EarlyReport":
    """One that is closed as the command ends."""
    from moho_cli.workflow.early_report import EarlyReport

    return click.get_current_context().with_resource(closing(EarlyReport()))


def run_and_show(
    workflow: "Workflow", console: Console, early: "EarlyReport", force: bool = False
) -> list[dict[str, Any]]:
    """Each stage's summary. Its tables are shown as soon as it ends."""
    from moho_cli.workflow.runner import run_steps

    stages = []
    for result in run_steps(workflow, force, early):
        stages.append(result.summary())
        if result.record and result.record.tables:
            with in_step(result.step.stage, result.step.name):
                console.show_tables(result.record.tables)
    return stages
