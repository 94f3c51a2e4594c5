"""The command of a stage, built from its settings."""

import inspect
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import click

from moho_cli.commands.console import Console
from moho_cli.commands.options import (
    PATH,
    GroupedCommand,
    completer,
    console_options,
    setting_options,
    typed_settings,
)
from moho_cli.ground.errors import InputError
from moho_cli.ground.notices import warn
from moho_cli.settings.catalog import settings_class
from moho_cli.settings.kinds import OUTPUT

# Accepted everywhere, so that a script can pass the same flags to every stage.
_ALWAYS_ACCEPTED = ("seed", "workers")


def stage_command(name: str) -> click.Command:
    declared = settings_class(name)
    unused = [key for key in _ALWAYS_ACCEPTED if key not in declared.declarations()]

    def run(console: Console, source: Any, output: Any = None, **values: Any) -> None:
        from moho_cli.ground.parallel.cpus import limit_threads
        from moho_cli.staging.stage import find_stage

        settings = replace(typed_settings(declared, values), if_applicable=frozenset(values["if_applicable"]))
        if "seed" in unused and values["seed"] is not None:
            warn(f"--seed has no effect here: {name} draws no random numbers.")
        limit_threads(getattr(settings, "workers", values["workers"]))
        try:
            path = settings.default_output(source) if output is None else OUTPUT.parse(output)
        except ValueError as error:
            raise InputError(f"-o cannot be '{output}': {error}", "Name the file to write.") from None
        with ExitStack() as held:
            if folder := values["lock"]:
                from moho_cli.workflow.folder import locked

                held.enter_context(locked(folder, shared=True))
            record = find_stage(name).run(source, settings, path).records[-1]
        summary = dict(record.summary)
        if path:
            summary["output"] = str(path)
        console.show(summary, record.tables)
        if path:
            console.say(f"Wrote {path}")

    parameters: list[click.Parameter] = [
        click.Argument(["source"], metavar=declared.INPUT_NAME, shell_complete=completer(declared.INPUT))
    ]
    if declared.OUTPUT != "none":
        required = declared.OUTPUT == "required"
        parameters.append(
            click.Option(
                ["-o", "--output"],
                metavar="FILE",
                required=required,
                help="The file to write.",
                shell_complete=completer(OUTPUT),
            )
        )
    parameters += setting_options(declared)
    parameters += [click.Option([f"--{key}"], type=click.IntRange(0), hidden=True) for key in unused]
    # An exported workflow names here the settings that it gives to all of its stages.
    parameters.append(click.Option(["--if-applicable"], multiple=True, hidden=True))
    # An exported Makefile names here the folder of its run.
    parameters.append(click.Option(["--lock"], type=PATH, hidden=True))
    example = "\b\nExample:\n" + "\n".join(f"  {line}" for line in declared.EXAMPLE.splitlines())
    return console_options(
        GroupedCommand(
            name, declared, callback=run, params=parameters, help=inspect.getdoc(declared), epilog=example
        )
    )
