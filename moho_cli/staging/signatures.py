"""A stage's signature and docstring, made from the declarations of its settings."""

import inspect
import re
import textwrap

from moho_cli.ground.contents.variables import VARIABLES
from moho_cli.settings import kinds
from moho_cli.settings.base import REQUIRED, Declaration, Settings

# The first kind that fits gives the type.
_TYPES: tuple[tuple[type[kinds.Kind], str], ...] = (
    (kinds.Flag, "bool"),
    (kinds.Integer, "int"),
    (kinds.Number, "float"),
    (kinds.Numbers, "str | Sequence[float]"),
    (kinds.NumberOrGrid, "float | GridLike"),
    (kinds.OutputFile, "File"),
    (kinds.Parsed, "str | float | Sequence[float]"),
    (kinds.Kind, "str | int"),
)


class _Unquoted(str):
    """An annotation that names optional packages, and so stays text."""

    __repr__ = str.__str__


def signature_of(settings: type[Settings], product: type) -> inspect.Signature:
    parameter, accepted = inspect.Parameter, _Unquoted(_type_of(settings.INPUT))
    parameters = [parameter("source", parameter.POSITIONAL_ONLY, annotation=accepted)]
    for name, declaration in settings.declarations().items():
        default = parameter.empty if declaration.default is REQUIRED else declaration.default
        accepted = _Unquoted(_type_of(declaration.kind) + ("" if default is parameter.empty else " | None"))
        parameters.append(parameter(name, parameter.KEYWORD_ONLY, default=default, annotation=accepted))
    return inspect.Signature(parameters, return_annotation=_Unquoted(product.__name__))


def docstring_of(settings: type[Settings], product: type, own: str | None) -> str:
    """In NumPy's layout: the command's help, each keyword with its unit and default, and the stage's `own` words.

    Their first paragraph is the result, further ones are the method and its sources, and an example may follow.
    """
    prose, prompt, example = inspect.cleandoc(own or "").partition(">>> ")
    result, _, notes = prose.partition("\n\n")
    lines = [(inspect.getdoc(settings) or "").replace("\b\n", ""), "", "Parameters", "----------"]
    lines += [f"source : {_type_of(settings.INPUT)}", "    What the command takes as its first argument."]
    for name, declaration in settings.declarations().items():
        text = declaration.help
        if conditions := " and ".join(each.text for each in declaration.when):
            text += f" It applies only {conditions}."
        lines += [f"{name} : {_summary(declaration)}", _indented(text)]
    lines += ["", "Returns", "-------", product.__name__, _indented(_with_units(result))]
    for heading, text in (("Notes", _with_units(notes.strip())), ("Examples", prompt + example)):
        if text:
            lines += ["", heading, "-" * len(heading), text]
    return "\n".join(lines)


def _with_units(text: str) -> str:
    units = {name: unit.replace("kg m-3", "kg/m³") for name, (unit, _) in VARIABLES.items() if unit != "1"}
    return re.sub(
        r"`(\w+)`", lambda found: found[0] + (f" ({units[found[1]]})" if found[1] in units else ""), text
    )


def _type_of(kind: kinds.Kind) -> str:
    if isinstance(kind, kinds.Several):
        return f"{_type_of(kind.each)} | Sequence[{_type_of(kind.each)}]"
    if isinstance(kind, kinds.Choice):
        return f"Literal[{', '.join(map(repr, kind.choices))}]"
    if type(kind) is kinds.InputFile:
        return "GridLike" if kind.metavar == "GRID" else "TableLike"
    return next(name for base, name in _TYPES if isinstance(kind, base))


def _summary(declaration: Declaration) -> str:
    parts = [_type_of(declaration.kind)]
    if declaration.unit:
        parts.append(f"in {declaration.unit}")
    if declaration.default is None:
        parts.append("optional")
    elif declaration.default is not REQUIRED:
        parts.append(f"default {declaration.default!r}")
    return ", ".join(parts)


def _indented(text: str) -> str:
    return textwrap.fill(
        " ".join(text.split()), 100, initial_indent="    ", subsequent_indent="    ", break_on_hyphens=False
    )
