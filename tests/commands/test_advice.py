"""Every option that a message names is one that its reader can give."""

import ast
import re
from functools import cache
from pathlib import Path

import click
import numpy as np
import pytest
import yaml

import moho_cli
from moho_cli.commands.advice import advised
from moho_cli.commands.main import moho as group
from moho_cli.ground.errors import StepName
from moho_cli.ground.files.source import FILE_OPTIONS
from moho_cli.ground.mesh import Mesh
from moho_cli.ground.working_file import WorkingFile
from moho_cli.settings.catalog import STAGES
from moho_cli.workflow.outline import stage_keys

COMMANDS = group.list_commands(None)
OPTION = re.compile(r"(?<![^\s(])(--[a-z][a-z0-9-]*|-[A-Za-z])(?![\w=-])")
OF_OTHER_PROGRAMS = {"--scheduler-file", "--nthreads", "-h", "-m"}


@cache
def flags(command):
    parameters = group.get_command(None, command).params
    return {"--help", *(flag for each in parameters for flag in each.opts + each.secondary_opts)}


def strings(node):
    """Each text under the node but docstrings, with X for what is filled in."""
    if isinstance(node, ast.JoinedStr):
        yield "".join(part.value if isinstance(part, ast.Constant) else "X" for part in node.values)
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    if not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        for child in ast.iter_child_nodes(node):
            if not (isinstance(node, ast.JoinedStr) and isinstance(child, ast.Constant)):
                yield from strings(child)


@cache
def messages():
    """The source's texts of several words that name an option. Scripts and examples are no messages."""
    found = set()
    for path in Path(moho_cli.__file__).parent.rglob("*.py"):
        source = path.read_text("utf-8")
        if "#SBATCH" not in source and re.search(r"--[a-z]|[ (]-[A-Za-z]\b|\?\w+=", source):
            found.update(strings(ast.parse(source)))
    return sorted(
        text for text in found if " " in text and "\n" not in text and (OPTION.search(text) or "?" in text)
    )


def cited(text, option):
    """The commands that the option's own clause names before it."""
    clause = re.split(r"[.;] |\)|, or ", text[: option.start()])[-1]
    return [name for name in re.findall(r"\bmoho ([a-z-]+)", clause) if name in COMMANDS]


def printed(text, command, stage=None, **values):
    context = click.Context(group)
    context.invoked_subcommand, context.meta["values"] = command, values
    return advised(text, context, stage and StepName(stage, stage))


def test_every_option_command_line_and_file_option_in_the_source_exists():
    assert len(messages()) > 250
    known = set().union(OF_OTHER_PROGRAMS, *map(flags, COMMANDS))
    wrong = []
    for text in messages():
        wrong += [(flag, text) for flag in OPTION.findall(text) if flag not in known]
        for command, line in re.findall(
            r"\bmoho ([a-z-]+)((?:,? (?:and )?--?[A-Za-z][\w-]*(?: [^\s,]*[^\s,.;)])??)+)", text
        ):
            wrong += [
                (f, text) for f in OPTION.findall(line) if command not in COMMANDS or f not in flags(command)
            ]
        for suffix in re.findall(r"(?:^|FILE|\s)\?(\w+=\S*)", text):
            keys = re.findall(r"(?:^|,)([a-z_]+)=", suffix)
            wrong += [(key, text) for key in keys if key not in FILE_OPTIONS]
    assert not wrong


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_names_only_what_it_takes(command):
    """As if each command could print every message, and a workflow's could print it in every stage."""
    stages = [None, *STAGES] if command in ("map", "run") else [None]
    wrong = []
    for stage in stages:
        for message in messages():
            text = printed(message, command, stage)
            for option in OPTION.finditer(text):
                if option[0] not in flags(command) and option[0] not in OF_OTHER_PROGRAMS:
                    wrong += [text] * (not any(option[0] in flags(name) for name in cited(text, option)))
            if place := re.search(r"Such keys go under (.*?) in ", text):
                keys = set().union(*map(stage_keys, place[1].split(" or ")))
                named = re.findall(r"`([a-z0-9-]+)[:`]", text)
                wrong += [text for key in named if key not in keys and f"`{key}" not in message]
    assert not wrong


@pytest.mark.parametrize(
    ("command", "stage", "message", "expected"),
    [
        ("invert", None, "Lower --step, or use --method regularized.", None),
        ("run", "invert", "Fill them first (moho convert --fill-gaps), or use --workers.", None),
        ("run", "invert", "a--step.nc and x/--step.nc hold -5 km.", None),
        ("map", "invert", "Give --points or --prior, or a coarser -I.", None),
        ("init", None, "If it is one, add --already-stripped; if not", "If it is one, add --bouguer; if not"),
        ("init", None, "Use a smaller region (-R or --study-area).", "Use a smaller region (-R)."),
        ("init", None, "Use another model, or change --depths.", "Use another model."),
        ("profile", None, "As in --columns lat,lon,skip.", "As in FILE?columns=lat/lon/skip."),
        ("map", None, "g.csv: --columns overrides.", "g.csv: FILE?columns=… overrides."),
        ("map", None, "picks.csv: --columns overrides.", None),
        ("map", None, "--columns has no effect here.", None),
        ("run", "invert", "a.yaml, line 3: --step cannot be 'x'.", "a.yaml, line 3: `step` cannot be 'x'."),
        ("report", None, "Cut it with -R.", "Cut it with moho convert -R."),
        (
            "run",
            "invert",
            "Widen -R, use --method regularized, or add --no-densities.",
            "Widen `region`, use `method: regularized`, or add `densities: false`. "
            "Such keys go under invert in a.yaml, or in --set invert.KEY=VALUE.",
        ),
        (
            "map",
            "strip-sediment",
            "Give --gaps @sediment to continue it.",
            'Give `gaps: "@sediment"` to continue it. '
            "Such keys go under strip-sediment in d/workflow.yaml; after editing it, use moho run.",
        ),
    ],
)
def test_wording(command, stage, message, expected):
    values = {
        "map": {"folder": "d", "points": "in/picks.csv?units=km", "gravity": "g.csv"},
        "run": {"path": "a.yaml"},
    }
    assert printed(message, command, stage, **values.get(command, {})) == (expected or message)


@pytest.fixture
def with_gap(moho):
    mesh = Mesh(np.linspace(120, 124, 17), np.linspace(20, 24, 17), "degrees")
    gravity = -40 * np.outer(np.hanning(17), np.hanning(17))
    gravity[8, 8] = np.nan
    WorkingFile(mesh).with_grids(gravity=gravity).save("g.nc")
    stage = {"input": "g.nc", "polynomial": 1}
    Path("a.yaml").write_text(yaml.safe_dump({"stages": [{"strip-regional": stage}]}))


@pytest.mark.parametrize(("words", "status"), [(["run"], 2), (["sweep", "--over", "polynomial=1"], 1)])
def test_the_advice_of_a_workflow_can_be_followed(moho, with_gap, words, status):
    error = moho.error(*words, "a.yaml", status=status)
    key, value = re.search(r"`([\w-]+): (\w+)`", error).groups()
    assignment = re.search(r"--set (\S+=VALUE)", error)[1].replace("KEY", key).replace("VALUE", value)
    moho(*words, "a.yaml", "--set", assignment)


def test_a_warning_is_worded_alike_when_its_stage_is_skipped(moho, with_gap):
    words = "run", "a.yaml", "-q", "--set", "fill-gaps=true"
    Path("a.yaml").write_text(
        "stages:\n- invert: {input: g.nc, density-contrast: 400, mean-depth: 30, step: 0.5}"
    )
    first = moho(*words).stderr
    assert "`step` has no effect" in first
    assert "--set invert.KEY" in first
    assert moho(*words).stderr == first
