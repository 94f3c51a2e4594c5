"""Messages and progress from the lower floors, which never print."""

import logging
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import Any, TypeVar

from moho_cli.ground.errors import MohoError, StepName, printable

LOGGER = logging.getLogger("moho_cli")

T = TypeVar("T")
Advance = Callable[[int], None]
_ProgressDisplay = Callable[[str, int | None], AbstractContextManager[Advance]]

_collected: ContextVar[list[str] | None] = ContextVar("collected warnings", default=None)
_readings: ContextVar[list[str] | None] = ContextVar("collected readings", default=None)
_silenced: ContextVar[bool] = ContextVar("silenced", default=False)
_display: ContextVar[_ProgressDisplay | None] = ContextVar("progress display", default=None)
current_step: ContextVar[StepName | None] = ContextVar("step of a workflow", default=None)


def _make_printable(record: logging.LogRecord) -> bool:
    record.msg = printable(str(record.msg))
    return True


LOGGER.addFilter(_make_printable)


def detail(message: str) -> None:
    """Shown with `-v` only."""
    LOGGER.debug(message)


def notice(message: str) -> None:
    """Something that was decided for the user."""
    LOGGER.log(logging.DEBUG if _silenced.get() else logging.INFO, message)


def warn(message: str) -> None:
    """Something that may make the result wrong. It is also kept in the output file."""
    collected = _collected.get()
    if collected is not None:
        if message in collected:
            return
        collected.append(message)
    LOGGER.log(logging.DEBUG if _silenced.get() else logging.WARNING, message)


def note_reading(message: str, quiet: bool = False) -> None:
    """How an input was read: its columns, unit, datum and height. It is also kept in the output file."""
    readings = _readings.get()
    if readings is not None and not _silenced.get():
        if message in readings:
            return
        readings.append(message)
    if quiet:
        detail(message)
    else:
        notice(message)


@contextmanager
def holding(variable: ContextVar[Any], value: T) -> Iterator[T]:
    """Give a context variable this value for the block."""
    token = variable.set(value)
    try:
        yield value
    finally:
        variable.reset(token)


def collect_readings() -> AbstractContextManager[list[str]]:
    return holding(_readings, [])


def collect_warnings() -> AbstractContextManager[list[str]]:
    return holding(_collected, [])


@contextmanager
def silenced() -> Iterator[None]:
    """Keep the inner steps of a loop or a fold from repeating themselves."""
    with holding(_silenced, True), collect_warnings():
        yield


@contextmanager
def in_step(stage: str, name: str) -> Iterator[None]:
    """The messages and errors of the block concern this step, so their advice can name its keys."""
    with holding(current_step, StepName(stage, name)) as step:
        try:
            yield
        except MohoError as error:
            error.step = step
            raise


def show_progress_with(display: _ProgressDisplay | None) -> None:
    _display.set(display)


def progress(description: str, total: int | None) -> AbstractContextManager[Advance]:
    """`with progress("Folds", 5) as advance: advance(1)`."""
    display = _display.get()
    if display is None or _silenced.get():
        return nullcontext(lambda steps: None)
    return display(description, total)
