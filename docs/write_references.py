"""Write the references of the options and of the API from the source. `make docs` runs this first."""

import ast
import inspect
import re
from importlib import import_module
from pathlib import Path

import click

import moho_cli
from moho_cli.commands.main import moho
from moho_cli.commands.summaries import SUMMARIES
from moho_cli.ground.contents.variables import VARIABLES
from moho_cli.ground.errors import ComputationError, InputError
from moho_cli.ground.grid import Grid
from moho_cli.ground.mesh import Mesh
from moho_cli.ground.working_file import WorkingFile
from moho_cli.model import MohoModel
from moho_cli.settings.catalog import STAGES
from moho_cli.settings.stages.plot import KINDS
from moho_cli.staging.stage import find_stage

FOLDER = Path(__file__).parent / "reference"
_NOTE = "<!-- Written by `make docs`. Change the source rather than this file. -->"
_EVERYWHERE = ("as_json", "quiet", "verbose", "help")
_PUBLIC = {
    MohoModel: ("fit", "predict", "score", "grid", "result", "get_params", "set_params"),
    WorkingFile: ("open", "save", "to_xarray", "grid", "summary"),
    Grid: ("sample",),
    Mesh: (),
    InputError: (),
    ComputationError: (),
}


def options_page() -> str:
    lines = [_NOTE, "", "# Options", ""]
    lines += [
        "Each option of a stage is also a workflow key, and with underscores a Python keyword. An option that has no "
        "effect gives a warning. Commands also take `--json`, `-q` for warnings only, and `-v` for details."
    ]
    for name in SUMMARIES:
        command = moho.get_command(click.Context(moho), name)
        context = click.Context(command, info_name=f"moho {name}")
        usage = " ".join(command.collect_usage_pieces(context))
        lines += ["", f"## {name}", "", f"`moho {name} {usage}`", "", _help(command.help)]
        if command.epilog:
            lines += ["", _help(command.epilog)]
        groups: dict[str, list[str]] = {}
        for option in command.params:
            record = option.get_help_record(context)
            if not isinstance(option, click.Option) or option.name in _EVERYWHERE or not record:
                continue
            declaration = getattr(command, "declarations", {}).get(option.name)
            when = " and ".join(each.text for each in declaration.when) if declaration else ""
            flags = record[0].replace("|", "\\|")
            row = f"| `{flags}` | {_text(record[1])} | {_text(when)} |"
            groups.setdefault((declaration and declaration.heading) or "Option", []).append(row)
        for heading, rows in groups.items():
            lines += ["", f"| {_text(heading)} | Meaning | Applies only |", "|---|---|---|", *rows]
    return "\n".join(lines) + "\n"


def api_page() -> str:
    lines = [_NOTE, "", "# Python API", "", "These names keep working in later releases.", "", "## Stages"]
    for name in STAGES:
        stage = find_stage(name)
        lines += ["", f"### stages.{stage.__name__}", "", "```text", inspect.getdoc(stage), "```"]
    lines += ["", "## Classes"]
    for kind, members in _PUBLIC.items():
        prose, prompt, example = inspect.getdoc(kind).partition(">>> ")
        lines += ["", f"### {kind.__name__}", "", f"From `{kind.__module__}`. {_text(prose)}"]
        if example:
            lines += ["", "```text", prompt + example, "```"]
        if fields := list(getattr(kind, "__dataclass_fields__", ())):
            lines += ["", f"Its fields are {', '.join(f'`{field}`' for field in fields)}."]
        for member in members:
            value = getattr(kind, member)
            names = (
                [each for each in inspect.signature(value).parameters if each != "self"]
                if callable(value)
                else None
            )
            call = member if names is None else f"{member}({', '.join(names)})"
            lines += ["", f"`{call}`: {_text(inspect.getdoc(value))}"]
    return "\n".join(lines) + "\n"


def functions_page() -> str:
    lines = [_NOTE, "", "# Functions of the physics, the inversions and the estimation", ""]
    lines += ["These may change between releases. The [Python API](api.md) does not."]
    package = Path(moho_cli.__file__).parent
    for floor in ("physics", "inversion", "estimation"):
        for path in sorted((package / floor).rglob("[!_]*.py")):
            module = ast.parse(path.read_text("utf-8"))
            title = ".".join(path.relative_to(package).with_suffix("").parts)
            blocks = [ast.get_docstring(module)]
            for node in module.body:
                if isinstance(node, ast.FunctionDef | ast.ClassDef) and not node.name.startswith("_"):
                    arguments = getattr(node, "args", None)
                    names = (
                        [each.arg for each in (*arguments.args, *arguments.kwonlyargs)] if arguments else None
                    )
                    head = f"class {node.name}" if names is None else f"{node.name}({', '.join(names)})"
                    body = re.sub(r"(?m)^(?=.)", "    ", ast.get_docstring(node) or "")
                    blocks.append(f"{head}\n{body}".rstrip())
            lines += ["", f"## {title}", "", "```text", "\n\n".join(blocks), "```"]
    return "\n".join(lines) + "\n"


def contents_page() -> str:
    lines = [_NOTE, "", "# Variables and figures", "", "## Grids of a working file", ""]
    lines += ["| Variable | Unit | Holds |", "|---|---|---|"]
    lines += [f"| `{name}` | {unit} | {_text(text)} |" for name, (unit, text) in VARIABLES.items()]
    lines += ["| `D1` … `Dn`, `An` | mGal | wavelet details and approximation, which sum to the gravity |"]
    lines += ["", "## Figures", "", "| `plot --kind` | Shows |", "|---|---|"]
    for kind in KINDS:
        summary = import_module(f"moho_cli.figures.pictures.{kind}").__doc__.split("\n\n")[0]
        lines.append(f"| `{kind}` | {_text(summary)} |")
    return "\n".join(lines) + "\n"


def _help(text: str) -> str:
    """Click keeps the lines of a paragraph that starts with a backspace."""
    blocks = []
    for block in inspect.cleandoc(text).split("\n\n"):
        if block.startswith("\b"):
            kept = [line.removeprefix("  ") for line in block.splitlines()[1:] if line != "Example:"]
            blocks.append("\n".join(["```text", *kept, "```"]))
        else:
            blocks.append(_text(block))
    return "\n\n".join(blocks)


def _text(text: str) -> str:
    """One line of Markdown in which only code between backticks is markup."""
    parts = " ".join(text.split()).split("`")
    parts[::2] = [re.sub(r"([|*_<\[\]$])", r"\\\1", part) for part in parts[::2]]
    return "`".join(parts)


PAGES = {
    "options.md": options_page,
    "api.md": api_page,
    "functions.md": functions_page,
    "contents.md": contents_page,
}

if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for file, page in PAGES.items():
        (FOLDER / file).write_text(page(), "utf-8")
