"""Results on stdout; notices and progress on stderr, plain when that is a log."""

import json
import logging
import shlex
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import click

from moho_cli.commands.advice import advised
from moho_cli.ground.contents.record import Table
from moho_cli.ground.errors import printable
from moho_cli.ground.notices import LOGGER, Advance, current_step, show_progress_with

_LOG_EVERY_SECONDS = 10.0
_LOG_WIDTH = 160  # a log has no width of its own, and a squeezed table would lose digits


class Console(logging.Handler):
    def __init__(self, as_json: bool = False, quiet: bool = False, verbose: bool = False) -> None:
        super().__init__()
        self.as_json, self.quiet = as_json, quiet
        self._bars: Any = None
        self._context = click.get_current_context(silent=True)
        if self._context:
            self._context.meta["values"] = self._context.params  # an error is worded after this context ends
        LOGGER.handlers = [self]
        LOGGER.propagate = False
        if quiet:
            LOGGER.setLevel(logging.WARNING)
            show_progress_with(None)
        else:
            LOGGER.setLevel(logging.DEBUG if verbose else logging.INFO)
            show_progress_with(self._bar if sys.stderr.isatty() else self._log_lines)

    def emit(self, record: logging.LogRecord) -> None:
        prefix = "Warning: " if record.levelno >= logging.WARNING else ""
        print(prefix + self.advised(record.getMessage()), file=sys.stderr, flush=True)

    def advised(self, message: str) -> str:
        """With its options in the terms of the command that is running."""
        if self._context is None:
            return message
        return advised(message, self._context, current_step.get())

    def say(self, message: str) -> None:
        LOGGER.info(message)

    def say_next(self, written: str, workflow: str) -> None:
        self.say(f"Wrote {written}. Next: {shlex.join(['moho', 'run', workflow])}")

    def show(self, summary: dict[str, Any], tables: Sequence[Table] = ()) -> None:
        """The command's result: one JSON object, or its tables."""
        if self.as_json:
            click.echo(json.dumps(summary))
        else:
            self.show_tables(tables)

    def show_tables(self, tables: Sequence[Table]) -> None:
        if self.quiet or self.as_json or not tables:
            return
        from rich import box, console, table
        from rich.text import Text

        def literal(text: str, style: str = "") -> Text:
            """Neither a user's [brackets] nor their control characters are markup."""
            return Text(printable(text), style)

        out = console.Console(width=None if sys.stdout.isatty() else _LOG_WIDTH, highlight=False)
        for each in tables:
            drawn = table.Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
            for index, name in enumerate(each.header):
                numeric = all(_is_number(row[index]) for row in each.rows)
                drawn.add_column(literal(name), justify="right" if numeric else "left", overflow="fold")
            for row in each.rows:
                drawn.add_row(*map(literal, row))
            out.print(literal(each.title, "bold"))
            out.print(drawn)
            out.print(literal(f"{self.advised(each.note)}\n" if each.note else ""))

    @contextmanager
    def _bar(self, description: str, total: int | None) -> Iterator[Advance]:
        from rich import console, markup, progress

        outermost = self._bars is None
        if outermost:
            self._bars = progress.Progress(
                console=console.Console(stderr=True), transient=True, redirect_stdout=sys.stdout.isatty()
            )
            self._bars.start()
        bars = self._bars
        task = bars.add_task(markup.escape(printable(description)), total=total)
        try:
            yield lambda steps: bars.advance(task, steps)
        finally:
            bars.remove_task(task)
            if outermost:
                bars.stop()
                self._bars = None

    @contextmanager
    def _log_lines(self, description: str, total: int | None) -> Iterator[Advance]:
        done, last_line = 0, time.monotonic()

        def advance(steps: int) -> None:
            nonlocal done, last_line
            done += steps
            if time.monotonic() - last_line > _LOG_EVERY_SECONDS:
                last_line = time.monotonic()
                self.say(f"{description}: {done}" + (f" of {total}" if total else ""))

        yield advance


def _is_number(cell: str) -> bool:
    return cell.strip("+-% ").replace(".", "").replace(",", "").isdigit() or not cell.strip("-– ")
