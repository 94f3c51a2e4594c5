"""HTML in which every string is text unless it was built here."""

import html
import re
from collections.abc import Iterable

from moho_cli.ground.contents.record import Table

_VOID = ("img", "meta", "link")
_BLOCKS = re.compile("head|body|header|section|div|p|h[1-3]|ul|li|table|tr|figure|details|pre|nav|meta|style")
_NUMBER = re.compile(r"[-+−]?[\d.,]+%?|[-–]?")


class Markup(str):
    """Already escaped."""


def tag(name: str, /, *children: object, **attributes: object) -> Markup:
    """`tag("p", "a < b", class_="note")`. Children may be nested in lists; None and "" are left out."""
    spelled = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{_joined([value])}"'
        for key, value in attributes.items()
        if value is not None
    )
    inner, closing = ("", "") if name in _VOID else (_joined(children), f"</{name}>")
    line_end = "\n" if _BLOCKS.fullmatch(name) else ""
    return Markup(f"<{name}{spelled}>{inner}{closing}{line_end}")


def table(shown: Table) -> Markup:
    numeric = [
        "number" if all(_NUMBER.fullmatch(row[index].strip()) for row in shown.rows) else None
        for index in range(len(shown.header))
    ]

    def line(cell: str, texts: list[str]) -> Markup:
        return tag("tr", [tag(cell, text, class_=kind) for text, kind in zip(texts, numeric, strict=True)])

    body = tag(
        "table", tag("thead", line("th", shown.header)), tag("tbody", [line("td", row) for row in shown.rows])
    )
    return tag(
        "div",
        shown.title and tag("p", shown.title, class_="table-title"),
        body,
        shown.note and tag("p", shown.note, class_="note"),
        class_="table",
    )


def _joined(children: Iterable[object]) -> str:
    texts: list[str] = []
    for child in children:
        if isinstance(child, Markup):
            texts.append(child)
        elif isinstance(child, list):
            texts.append(_joined(child))
        elif child is not None:
            texts.append(html.escape(str(child)))
    return "".join(texts)
