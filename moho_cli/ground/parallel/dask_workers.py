"""The workers of a running Dask cluster."""

import json
import logging
import operator
import os
import pickle
import socket
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from moho_cli.ground.errors import ComputationError, InputError
from moho_cli.ground.files.source import require_file
from moho_cli.ground.notices import notice
from moho_cli.ground.parallel.tasks import PackedFunction, pack

_CONNECT_SECONDS = 4
_DEFAULT_PORT = 8786
_POLL_SECONDS = 2
_WAIT_VARIABLE = "MOHO_WORKER_WAIT"
_WAIT_SECONDS = 60
_NOISY_LOGS = ("distributed", "distributed.client")  # with tracebacks for what is reported here in a line


def _scheduler_address(scheduler: str) -> str:
    """`tcp://host:port`, `host:port`, or the address in a scheduler file."""
    host, _, port = scheduler.rpartition(":")
    if "://" in scheduler or (host and port.isdecimal()):
        return scheduler
    path = Path(os.path.expanduser(scheduler))  # noqa: PTH111  (Path's own raises on an unknown user)
    require_file(path)  # Dask would wait for ever for the file to appear
    try:
        with path.open("rb") as stream:
            return str(json.loads(stream.read(2**24))["address"])
    except (ValueError, KeyError, TypeError):
        raise InputError(
            "this is not a Dask scheduler file",
            "Name the file that `dask scheduler --scheduler-file` wrote, or give tcp://HOST:PORT.",
            path,
        ) from None


def _answers(address: str) -> bool:
    """A scheduler speaks first. Dask's client would wait for ever on a port where something else listens."""
    try:
        parts = urlsplit(address if "://" in address else f"tcp://{address}")
        if parts.scheme not in ("tcp", "tls"):
            return parts.scheme in ("ws", "wss", "ucx", "ucxx", "inproc")  # left to Dask
        with socket.create_connection(
            (parts.hostname, parts.port or _DEFAULT_PORT), _CONNECT_SECONDS
        ) as link:
            # Its first message starts with a 64-bit length, which no text greeting resembles.
            return parts.scheme == "tls" or b"\0" in link.recv(8)
    except (OSError, ValueError):
        return False


class DaskWorkers:
    def __init__(self, scheduler: str) -> None:
        self._address = _scheduler_address(scheduler)
        try:
            import distributed
        except ImportError:
            raise InputError(
                "--scheduler needs Dask", "Install it with: pip install 'moho-cli[dask]'"
            ) from None
        if not _answers(self._address):
            raise self._unreachable()
        self._shipped: tuple[str, Any] = ("", None)
        with ExitStack() as cleanup:
            for log in map(logging.getLogger, _NOISY_LOGS):
                cleanup.callback(log.setLevel, log.level)
                log.setLevel(logging.CRITICAL)
            try:
                self._client = distributed.Client(
                    self._address, timeout=_CONNECT_SECONDS, set_as_default=False
                )
            except (OSError, ValueError, RuntimeError, AssertionError, TypeError):
                raise self._unreachable() from None
            cleanup.callback(self._disconnect)
            threads = self._await_workers()
            self._cleanup = cleanup.pop_all()
        self.count = len(threads)
        if max(threads) > 1:
            notice("Each Dask worker runs one task at a time: start more processes, with --nthreads 1.")

    def run(self, packed_function: PackedFunction, batches: list[bytes]) -> Iterator[bytes | None]:
        # The function is a task's result rather than scattered data, so the scheduler can make it again
        # when its workers die. Only standard functions are named, so the scheduler needs no moho-cli.
        if self._client.status != "running":
            raise self._lost()
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            if self._shipped[0] != packed_function.digest:
                function = self._client.submit(pickle.loads, pack(packed_function), pure=False)
                self._shipped = packed_function.digest, function
            futures = self._client.map(operator.call, [self._shipped[1]] * len(batches), batches, pure=False)
        return map(self._reply, futures)

    def _reply(self, future: Any) -> bytes | None:
        from distributed import KilledWorker

        while True:
            try:
                reply: bytes = future.result(timeout=_POLL_SECONDS)
                return reply
            except TimeoutError:
                self._await_workers()
            except KilledWorker:
                return None
            except ImportError as error:
                raise InputError(
                    f"the Dask workers cannot load moho-cli ({error})",
                    "Start them from an environment that has it.",
                ) from None
            except (CancelledError, OSError):
                raise self._lost() from None

    def _await_workers(self) -> list[int]:
        """Each worker's threads. A cluster may be empty for a while, as its jobs queue or restart."""
        wait = os.environ.get(_WAIT_VARIABLE, "")
        limit = int(wait) if wait.isdecimal() else _WAIT_SECONDS
        start = time.monotonic()
        if not self._threads():
            notice(f"Waiting up to {limit} s for a Dask worker to join {self._address}.")
        while not (threads := self._threads()):
            if time.monotonic() - start > limit:
                raise ComputationError(
                    f"the Dask scheduler at {self._address} has had no workers for {limit} s",
                    f"Start some, or set {_WAIT_VARIABLE} to the seconds they may take to arrive.",
                )
            time.sleep(0.2)
        return threads

    def _threads(self) -> list[int]:
        try:
            return list(self._client.nthreads().values())
        except (OSError, AttributeError):  # a client that has lost its scheduler drops the attribute
            raise self._lost() from None

    def _unreachable(self) -> InputError:
        return InputError(
            f"no Dask scheduler answers at {self._address}",
            "Check that it is running and that this machine can reach it, or use --workers.",
        )

    def _lost(self) -> ComputationError:
        return ComputationError(
            f"the connection to the Dask scheduler at {self._address} was lost",
            "Start the cluster again and repeat the command.",
        )

    def _disconnect(self) -> None:
        with suppress(OSError):
            self._client.close(timeout=_CONNECT_SECONDS)

    def close(self) -> None:
        self._cleanup.close()
