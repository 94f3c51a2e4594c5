"""A workflow file's structure: its stages and the text of their keys, with every name checked."""

import difflib
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from moho_cli.formats.text import read_text, unicode_encoding
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import require_file
from moho_cli.ground.limits import MAX_YAML_BYTES
from moho_cli.settings.catalog import STAGES, settings_class
from moho_cli.workflow.document import Node, key_name, parse_yaml, too_large

_TOP_KEYS = ("title", "output", "settings", "stages")
FILE_KEYS = ("input", "output")


@dataclass(frozen=True)
class Entry:
    """A value as it was written."""

    value: Any
    where: str
    base: Path  # the folder that its relative paths start from
    typed: bool = False  # on the command line rather than in the file


@dataclass(frozen=True)
class StageOutline:
    stage: str
    name: str  # the stage, numbered (plot-1, plot-2) where it occurs more than once
    where: str
    entries: dict[str, Entry]


@dataclass(frozen=True)
class Outline:
    path: Path
    title: str
    output: Entry
    stages: list[StageOutline]


def read_outline(path: Path) -> Outline:
    require_file(path)
    if path.stat().st_size > MAX_YAML_BYTES:
        raise too_large(path)
    document = _parse(path)
    top = document.value
    if not isinstance(top, dict):
        raise InputError(
            "this is not a workflow",
            "It needs `stages:` with a list under it; moho example writes one.",
            path,
        )
    for key, node in top.items():
        check_key(key, _TOP_KEYS, "key", node.where)
    stages = _stages(top.get("stages", Node(None, str(path))), path.parent)
    if "settings" in top:
        shared = {key for stage in stages for key in stage_keys(stage.stage)} - set(FILE_KEYS)
        for key, entry in _entries(top["settings"], shared, "shared setting", path.parent).items():
            for stage in stages:
                if key in stage_keys(stage.stage):
                    stage.entries.setdefault(key, entry)
    title, output = (top.get(key, Node(None, str(path))) for key in ("title", "output"))
    if isinstance(title.value, dict | list):
        raise InputError("the title must be text", "Put it in quotes.", title.where)
    folder = Entry(output.plain() or f"out/{path.stem}", output.where, path.parent)
    return Outline(path, title.value or "", folder, stages)


def _parse(path: Path) -> Node:
    text, content = read_text(path), path.read_bytes()
    is_unicode = unicode_encoding(content) or content.decode("utf-8", "ignore").encode() == content
    try:
        return parse_yaml(text, path)
    except InputError as error:
        if not is_unicode:  # in Shift-JIS, half of a character can be a bracket or a backslash
            raise InputError(
                f"{error.cause}, and the file is not UTF-8",
                "Save it as UTF-8: in another encoding, such as Shift-JIS, letters can read as punctuation.",
                error.file,
            ) from None
        raise


def stage_keys(stage: str) -> list[str]:
    declared = settings_class(stage)
    keys = [key_name(name) for name in declared.declarations()] + ["input"]
    if declared.OUTPUT != "none":
        keys.append("output")
    return keys


def check_key(key: str, known: Collection[str], what: str, where: str, otherwise: str = "") -> None:
    if key not in known:
        close = difflib.get_close_matches(key.lower(), known, n=1)
        if close:
            remedy = f"Did you mean '{close[0]}'?"
        else:
            remedy = otherwise or f"Choose from {', '.join(sorted(known))}."
        raise InputError(f"unknown {what} '{key}'", remedy, where)


def _stages(listed: Node, base: Path) -> list[StageOutline]:
    if not isinstance(listed.value, list) or not listed.value:
        raise InputError(
            "`stages` must be a list of stages",
            "Start each with a dash, as in `- invert: {…}`.",
            listed.where,
        )
    named = [_stage_and_body(item) for item in listed.value]
    totals, seen = Counter(stage for stage, _ in named), Counter[str]()
    stages = []
    for stage, body in named:
        seen[stage] += 1
        name = stage if totals[stage] == 1 else f"{stage}-{seen[stage]}"
        entries = _entries(body, stage_keys(stage), f"{stage} setting", base)
        stages.append(StageOutline(stage, name, body.where, entries))
    return stages


def _stage_and_body(item: Node) -> tuple[str, Node]:
    mapping = item.value
    if isinstance(mapping, str):
        mapping = {key_name(mapping): Node(None, item.where)}
    if not isinstance(mapping, dict) or not mapping:
        raise InputError("this is not a stage", "Write it as `- invert: {…}`.", item.where)
    (stage, body), *others = mapping.items()
    check_key(stage, STAGES, "stage", body.where)
    for key, node in others:
        remedy = "Start it with a dash." if key in STAGES else f"Indent it further than '{stage}'."
        raise InputError(f"'{key}' stands beside the stage {stage}", remedy, node.where)
    return stage, body


def _entries(body: Node, known: Collection[str], what: str, base: Path) -> dict[str, Entry]:
    mapping = body.value or {}
    if not isinstance(mapping, dict):
        raise InputError(
            "settings are needed here", "Write each as `key: value`, with the space.", body.where
        )
    for key, node in mapping.items():
        if node.value == "" and not node.quoted:
            quote = "Inside {braces} a comma ends a value: use a decimal point, and quote text with commas."
            check_key(key, known, what, node.where, quote)
            raise InputError(f"'{key}' has no value", "Give one, or write null for the default.", node.where)
        check_key(key, known, what, node.where)
    return {key: Entry(node.plain(), node.where, base) for key, node in mapping.items()}
