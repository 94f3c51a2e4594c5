"""What travels to a worker and back: a function, batches of items, and their results, notices and errors."""

import hashlib
import logging
import pickle
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from moho_cli import __version__
from moho_cli.ground.errors import InputError
from moho_cli.ground.notices import LOGGER, detail, holding, notice, warn
from moho_cli.ground.parallel.cpus import limit_threads

_inside: ContextVar[bool] = ContextVar("inside a task", default=False)
_one_at_a_time = threading.Lock()  # a Dask worker may have threads, and the NetCDF library is not thread-safe
_opened: dict[str, Callable[[Any], Any]] = {}


def inside_task() -> bool:
    return _inside.get()


def pack(value: Any) -> bytes:
    return pickle.dumps(value, pickle.HIGHEST_PROTOCOL)


class PackedFunction:
    """A pickled function, known by its content so that each worker receives and opens it once."""

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self.content = pack(function)
        self.digest = hashlib.sha256(self.content).hexdigest()
        self.version = __version__

    def __call__(self, batch: bytes) -> bytes:
        """Run a batch in a worker. The reply is for `unpack`."""
        results, failure = [], None
        with _one_at_a_time, holding(_inside, True), _withheld_messages() as messages:
            try:
                function = self._open()
                for item in pickle.loads(batch):
                    results.append(function(item))
            except Exception as error:
                error.add_note(f"In the worker:\n{traceback.format_exc()}")
                failure = error
        return pack((results, messages, failure))

    def _open(self) -> Callable[[Any], Any]:
        if self.version != __version__:
            raise InputError(
                f"a worker has moho-cli {__version__} and this is {self.version}",
                "Start the workers from the same environment.",
            )
        if self.digest not in _opened:
            from threadpoolctl import threadpool_limits

            _opened.clear()
            _opened[self.digest] = pickle.loads(self.content)
            threadpool_limits(1)  # after loading, which imports the libraries to be limited
            limit_threads(1)
        return _opened[self.digest]


def unpack(reply: bytes) -> list[Any]:
    """A batch's results, once its notices are repeated and its error is raised as if it had run here."""
    results: list[Any]
    results, messages, failure = pickle.loads(reply)
    for level, message in messages:
        {logging.WARNING: warn, logging.INFO: notice}.get(level, detail)(message)
    if failure is not None:
        raise failure
    return results


@contextmanager
def _withheld_messages() -> Iterator[list[tuple[int, str]]]:
    """Every message of the block with its level, in place of showing it."""
    messages: list[tuple[int, str]] = []

    def withhold(record: logging.LogRecord) -> bool:
        messages.append((record.levelno, record.getMessage()))
        return False

    level = LOGGER.level
    LOGGER.setLevel(logging.DEBUG)
    LOGGER.addFilter(withhold)
    try:
        yield messages
    finally:
        LOGGER.removeFilter(withhold)
        LOGGER.setLevel(level)
