"""Click options made from the declared settings, and the options every command has."""

from collections.abc import Callable
from functools import reduce, wraps
from pathlib import Path
from typing import Any, TypeVar

import click
from click.core import ParameterSource

from moho_cli.commands.console import Console
from moho_cli.settings.base import REQUIRED, Declaration, Settings, flag_name
from moho_cli.settings.kinds import Flag, InputFile, Kind, OutputFile, Several

S = TypeVar("S", bound=Settings)

PATH = click.Path(path_type=Path, readable=False)  # the commands explain what is wrong with a file
_SHORT = {"region": "-R", "spacing": "-I"}  # as in GMT


class GroupedCommand(click.Command):
    """A command whose help lists the settings under the method or search that they belong to."""

    def __init__(self, name: str, settings_class: type[Settings], **arguments: Any) -> None:
        super().__init__(name, **arguments)
        self.declarations = settings_class.declarations()

    def format_options(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        groups: dict[str, list[tuple[str, str]]] = {"Options": []}
        for parameter in self.get_params(context):
            if isinstance(parameter, click.Option) and (row := parameter.get_help_record(context)):
                declaration = self.declarations.get(parameter.name or "")
                groups.setdefault((declaration and declaration.heading) or "Options", []).append(row)
        for heading, rows in groups.items():
            with formatter.section(heading):
                formatter.write_dl(rows)


def together(*options: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """One decorator for several options, as if they were written one above the other."""
    return lambda command: reduce(lambda inner, option: option(inner), reversed(options), command)


def console_options(command: Any) -> Any:
    """Adds --json, --quiet and --verbose to a function or a command, whose function gets them as `console`."""
    function = getattr(command, "callback", command)

    @wraps(function)
    def with_console(as_json: bool, quiet: bool, verbose: bool, **values: Any) -> None:
        function(console=Console(as_json, quiet, verbose), **values)

    if isinstance(command, click.Command):
        command.callback = with_console
    else:
        command = with_console
    command = click.option("-v", "--verbose", is_flag=True, help="Show details.")(command)
    command = click.option("-q", "--quiet", is_flag=True, help="Show only warnings and errors.")(command)
    return click.option("--json", "as_json", is_flag=True, help="Print one summary object.")(command)


def setting_options(settings_class: type[Settings]) -> list[click.Parameter]:
    return [_option(name, declaration) for name, declaration in settings_class.declarations().items()]


def typed_settings(declared: type[S], values: dict[str, Any]) -> S:
    """From only those of the command's `values` that the user typed: defaults belong to the settings."""
    source_of = click.get_current_context().get_parameter_source
    typed = [name for name in values if source_of(name) is ParameterSource.COMMANDLINE]
    return declared.parse({name: values[name] for name in typed if name in declared.declarations()})


def completer(kind: Kind) -> Callable[[click.Context, click.Parameter, str], list[Any]]:
    def complete(context: click.Context, parameter: click.Parameter, typed: str) -> list[Any]:
        each = kind.each if isinstance(kind, Several) else kind
        if isinstance(each, InputFile | OutputFile):
            return click.Path().shell_complete(context, parameter, typed)
        return [choice for choice in getattr(each, "choices", ()) if choice.startswith(typed)]

    return complete


def _option(name: str, declaration: Declaration) -> click.Option:
    kind, flag, default = declaration.kind, flag_name(name), declaration.default
    notes = [declaration.unit] if declaration.unit else []
    if default is REQUIRED:
        notes.append("required")
    elif default is not None and default is not False and default != ():
        shown = kind.plain(default)
        if isinstance(shown, float):
            shown = f"{shown:g}"
        notes.append(f"default: {shown}")
    text = declaration.help
    if notes:
        text += f"  [{'; '.join(notes)}]"
    if isinstance(kind, Flag):
        return click.Option([f"{flag}/--no-{flag[2:]}", name], help=text)
    return click.Option(
        [_SHORT[name], flag, name] if name in _SHORT else [flag, name],
        help=text,
        metavar=kind.metavar,
        multiple=isinstance(kind, Several),
        shell_complete=completer(kind),
    )
