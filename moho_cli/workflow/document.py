"""YAML as a tree of text that remembers its lines.

No type is guessed: each setting reads its own text. YAML 1.1 would take `010` for 8, `1:30` for 90,
`no` for false and `1e-3` for a word.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import yaml

from moho_cli.ground.errors import InputError
from moho_cli.ground.limits import MAX_YAML_BYTES, MAX_YAML_DEPTH

_MAX_YAML_VALUES = 50_000  # with every alias expanded

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)  # libyaml also allows FILE?VARIABLE inside {braces}
_NULLS = ("~", "null", "Null", "NULL")
_PLAIN_TAGS = (
    None,
    "!",
    *(f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "map", "seq")),
)
# YAML reserves an @ at the start of a value, but users write `input: @gravity`: the parser sees this instead.
_AT_SIGN = "\U0010fff0"
# What word processors and web pages put in place of a space.
_ODD_SPACES = str.maketrans(
    dict.fromkeys("\u00a0\u2007\u202f\u3000", " ") | dict.fromkeys("\u200b\ufeff", "")
)


@dataclass(frozen=True)
class Node:
    value: "str | list[Node] | dict[str, Node] | None"
    where: str  # file and line; for a value in a mapping, the line of its key
    size: int = 1
    depth: int = 0
    quoted: bool = False

    def plain(self) -> Any:
        if isinstance(self.value, dict):
            return {key: node.plain() for key, node in self.value.items()}
        if isinstance(self.value, list):
            return [node.plain() for node in self.value]
        return self.value


def parse_yaml(text: str, file: object) -> Node:
    """The one document in `text`. Keys are spelled with hyphens."""
    if len(text) > MAX_YAML_BYTES:
        raise too_large(file)
    text = re.sub(r"(?m)^```\w* *$", "", text.translate(_ODD_SPACES))  # a fence copied from a Markdown page
    try:
        builder = _Builder(yaml.parse(text.replace("@", _AT_SIGN), _LOADER), file)
        documents = [node for node in builder.documents() if node.value]
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, file) from None
    except (yaml.YAMLError, UnicodeError):
        raise InputError(
            "it holds characters that are not text", "Save it as plain UTF-8 text.", file
        ) from None
    if len(documents) > 1:
        raise InputError(
            "a second YAML document starts here", "Remove the --- line above.", documents[1].where
        )
    return documents[0] if documents else Node(None, str(file))


def too_large(file: object) -> InputError:
    return InputError(
        f"it is over the limit of {MAX_YAML_BYTES // 1024**2} MiB for a workflow",
        "Check that this is the YAML file.",
        file,
    )


class _Builder:
    """Works from the parser's events, so that a limit is met before the memory is taken."""

    def __init__(self, events: Iterator[Any], file: object) -> None:
        self._events, self._file = events, file
        self._anchors: dict[str, Node] = {}
        self._values = 0

    def documents(self) -> Iterator[Node]:
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                yield self._node(next(self._events), 0)

    def _node(self, event: Any, level: int) -> Node:
        where = f"{self._file}, line {event.start_mark.line + 1}"
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise InputError(
                    f"the alias *{event.anchor} has no finished anchor before it",
                    f"Define &{event.anchor} above, or quote text that starts with *.",
                    where,
                )
            node = self._anchors[str(event.anchor)]
            self._count(node.size, level + node.depth, where)
            return node
        before = self._values
        self._count(1, level, where)
        if event.tag not in _PLAIN_TAGS:
            raise InputError(f"the tag {event.tag} means nothing here", "Write the plain value.", where)
        if isinstance(event, yaml.ScalarEvent):
            quoted = bool(event.style)
            text = event.value.replace(_AT_SIGN, "@")
            node = Node(None if text in _NULLS and not quoted else text, where, quoted=quoted)
        else:
            children = []
            while not isinstance(child := next(self._events), yaml.CollectionEndEvent):
                children.append(self._node(child, level + 1))
            value: list[Node] | dict[str, Node] = children
            if isinstance(event, yaml.MappingStartEvent):
                value = _mapping(children)
            depth = 1 + max((child.depth for child in children), default=0)
            node = Node(value, where, self._values - before, depth)
        if event.anchor:
            self._anchors[event.anchor] = node
        return node

    def _count(self, size: int, level: int, where: str) -> None:
        self._values += size
        if level > MAX_YAML_DEPTH:
            raise InputError(
                f"it is nested deeper than the limit of {MAX_YAML_DEPTH} levels",
                "A workflow needs five.",
                where,
            )
        if self._values > _MAX_YAML_VALUES:
            raise InputError(
                f"with its aliases expanded it holds more than the limit of {_MAX_YAML_VALUES:,} values",
                "Use moho sweep to repeat a workflow.",
                where,
            )


def key_name(text: str) -> str:
    return text.strip().removeprefix("--").replace("_", "-")


def _mapping(children: list[Node]) -> dict[str, Node]:
    own: dict[str, Node] = {}
    for key, node in zip(children[::2], children[1::2], strict=True):
        if not isinstance(key.value, str):
            raise InputError("a key must be a word", "Write it as key: value.", key.where)
        name = key_name(key.value)
        if name in own:
            first = own[name].where.rpartition(", ")[2]
            raise InputError(
                f"the key '{key.value}' is given twice (first on {first})", "Keep one.", key.where
            )
        own[name] = replace(node, where=key.where)
    merge = own.pop("<<", None)
    if merge is None:
        return own
    parts = merge.value if isinstance(merge.value, list) else [merge]
    for part in parts:
        if not isinstance(part.value, dict):
            raise InputError("<< merges only mappings", "Give it the alias of one.", part.where)
        own = part.value | own
    return own


def _syntax_error(error: yaml.MarkedYAMLError, text: str, file: object) -> InputError:
    lines = text.split("\n")
    number = min(error.problem_mark.line if error.problem_mark else 0, len(lines) - 1)
    start = error.context_mark.line if error.context_mark else number
    context = ""
    if error.context and start != number:
        context = f" {error.context} from line {start + 1}"
    if re.match(r"[ -]*\t", lines[number]):
        remedy = "Indent with spaces: YAML allows no tabs there."
    elif "\\" in lines[number]:
        remedy = "Write paths with / or in 'single quotes'."
    else:
        remedy = "Check the indentation and the brackets, and quote text that holds a colon."
    return InputError(
        f"this is not valid YAML ({error.problem}{context})", remedy, f"{file}, line {number + 1}"
    )
