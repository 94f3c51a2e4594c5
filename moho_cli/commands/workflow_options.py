"""The argument and options that `run`, `sweep` and `export` share."""

from pathlib import Path

import click

from moho_cli.commands.options import C

PATH = click.Path(path_type=Path, readable=False)  # the commands explain what is wrong with a file


def workflow_options(command: C) -> C:
    """Adds `path`, `assignments`, `seed`, `workers` and `scheduler`."""
    for option in (
        click.option("--scheduler", metavar="ADDRESS|FILE", help="Send the tasks to this Dask cluster."),
        click.option(
            "--workers",
            type=click.IntRange(1),
            metavar="N",
            help="Processes for independent tasks. The result does not depend on it.",
        ),
        click.option(
            "--seed", type=click.IntRange(0), metavar="N", help="Seed of every stage that takes one."
        ),
        click.option(
            "--set",
            "assignments",
            multiple=True,
            metavar="KEY=VALUE",
            help="Replace a setting wherever the workflow has it; STAGE.KEY=VALUE for one stage. Repeatable.",
        ),
        click.argument("path", metavar="WORKFLOW.yaml", type=PATH),
    ):
        command = option(command)
    return command


def sweep_options(command: C) -> C:
    """Adds `axes` and `cases`."""
    command = click.option(
        "--cases",
        type=PATH,
        metavar="TABLE",
        help="A CSV table with settings as its columns and a run in each row; a column `name` names the runs.",
    )(command)
    return click.option(
        "--over",
        "axes",
        multiple=True,
        metavar="KEY=A,B,…",
        help="Run with each of these values. Repeat it for every combination.",
    )(command)
