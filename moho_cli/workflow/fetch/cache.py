"""Downloads through pooch, into a cache that admits only files that read well."""

import logging
import os
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from typing import Any, BinaryIO, TypeVar
from urllib.parse import urlsplit

import pooch
import requests

from moho_cli import __version__
from moho_cli.ground.errors import ComputationError, InputError
from moho_cli.ground.files.source import file_hash
from moho_cli.ground.notices import Advance, notice, progress, warn
from moho_cli.workflow.fetch.sources import CHINA_MIRROR, GMT_SERVER, Remote

T = TypeVar("T")

_LARGEST_DOWNLOAD = 512 * 1024**2  # over ten times the largest source
_TIMEOUT_SECONDS = 30
_WORTH_RETRYING = (408, 425, 429)  # besides the server's own failures, 500 and up


def default_folder() -> Path:
    return Path(pooch.os_cache("moho-cli"))


@dataclass
class Cache:
    """A folder laid out as a mirror is, so that a filled cache can be copied or served as one."""

    folder: Path
    mirror: str | None = None
    gmt_server: str | None = None
    offline: bool = False
    checksums: bool = True
    retries: int = 3
    downloaded: list[str] = field(default_factory=list)
    used: dict[Remote, str] = field(default_factory=dict)  # each file read: its publisher's address and hash

    def __post_init__(self) -> None:
        pooch.get_logger().setLevel(logging.WARNING)
        for flag, address in (("--mirror", self.mirror), ("--gmt-server", self.gmt_server)):
            if address is not None and not _is_web_address(address):
                raise InputError(
                    f"{flag} cannot be '{address}'",
                    "Give an http:// or https:// address; for a folder use --cache.",
                )
        if self.gmt_server and urlsplit(self.gmt_server).hostname == "china.generic-mapping-tools.org":
            warn(f"This name only forwards to the mirror, and may lose the file's path: use {CHINA_MIRROR}.")

    def has(self, remote: Remote) -> bool:
        return os.path.exists(self.folder / remote.name)  # noqa: PTH110  (Path's own can raise)

    def read(self, remote: Remote, reader: Callable[[Path], T], *, renew: bool = False) -> T:
        """What `reader` makes of the file. It raises InputError for a damaged one, which is never cached."""
        path = self.folder / remote.name
        if renew or not self.has(remote):
            result = self._download(remote, reader)
        else:
            try:
                result = reader(path)
            except InputError as error:
                raise InputError(error.cause, "Delete this cached file and fetch again.", path) from None
            self._verify(remote, path, path, "Delete it to download it again")
        self.used[remote] = f"{remote.url} sha256:{file_hash(path)}"
        return result

    def _address(self, remote: Remote) -> str:
        base = (remote.url.startswith(GMT_SERVER) and self.gmt_server) or self.mirror
        if base:
            return f"{base.rstrip('/')}/{remote.name}"
        return remote.url

    def _verify(self, remote: Remote, path: Path, shown_as: object, remedy: str) -> None:
        if remote.sha256 is None or file_hash(path) == remote.sha256:
            return
        if self.checksums:
            raise InputError(
                f"its SHA-256 checksum is not the expected {remote.sha256[:12]}…",
                f"{remedy}, or add --no-checksums if you know why it differs.",
                shown_as,
            )
        warn(f"{remote.name} differs from the published file and is used as it is.")

    def _download(self, remote: Remote, reader: Callable[[Path], T]) -> T:
        url, path, results = self._address(remote), self.folder / remote.name, []
        by_hand = f"save {remote.url} as {path}"
        if self.offline:
            raise InputError(
                f"{remote.name} is not in the cache, and --offline forbids downloading",
                f"Run the same fetch where there is a network and copy its cache here, or {by_hand}",
            )

        _check_connection_settings(url)

        def attempt(url: str, draft: str, _: object) -> None:
            """Pooch tries again after a ValueError or a network error."""
            notice(f"Downloading {remote.name}")
            _transfer(url, Path(draft), path.name)
            try:
                results.append(reader(Path(draft)))
            except InputError as error:
                raise ValueError(f"what arrived is damaged: {error.cause}") from None
            self._verify(remote, Path(draft), url, "Try again or from another mirror")

        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            # Pooch would not replace a file that it finds, and an older copy must outlast a failure.
            name = f"{remote.name}.{os.getpid()}" if path.exists() else remote.name
            store = pooch.Pooch(self.folder, "", {name: None}, {name: url}, self.retries)
            Path(store.fetch(name, downloader=attempt)).replace(path)
        except (ValueError, requests.RequestException, _Refused) as error:
            raise ComputationError(
                f"the download failed ({_reason(error)})",
                f"Try again later (finished files are kept), use another --mirror, or {by_hand}",
                url,
            ) from None
        except OSError as error:
            raise InputError(
                f"the cache cannot be written ({error.strerror or error})",
                "Choose another with --cache.",
                self.folder,
            ) from None
        self.downloaded.append(remote.name)
        return results[-1]


class _Refused(Exception):
    """A failure that trying again will not mend."""


class _Sink:
    """Where pooch writes: the file, the progress bar, and a stop for an endless reply."""

    def __init__(self, stream: BinaryIO) -> None:
        self.stream, self.flush = stream, stream.flush
        self.advance: Advance = lambda steps: None

    def write(self, chunk: bytes) -> None:
        if not self.stream.tell() and chunk.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<"):
            raise ValueError("the server sent a web page instead of the file")
        if self.stream.tell() > _LARGEST_DOWNLOAD:
            raise _Refused(f"the reply is over the limit of {_LARGEST_DOWNLOAD // 1024**2} MiB")
        self.stream.write(chunk)
        self.advance(len(chunk))


def _transfer(url: str, draft: Path, label: str) -> None:
    draft.unlink()  # pooch made it private, and a group may share the cache
    with draft.open("xb") as stream, ExitStack() as cleanup:
        sink = _Sink(stream)

        def begin(response: requests.Response, **_: Any) -> None:
            cleanup.callback(response.close)
            status, length = response.status_code, response.headers.get("content-length", "")
            if status >= 400:
                answer = f"the server answered with HTTP {status}"
                if status >= 500 or status in _WORTH_RETRYING:
                    raise ValueError(answer)
                raise _Refused(answer)
            if status == 200:
                sink.advance = cleanup.enter_context(
                    progress(label, int(length) if length.isdecimal() else None)
                )

        pooch.HTTPDownloader(
            chunk_size=2**16,
            timeout=_TIMEOUT_SECONDS,
            headers={"User-Agent": f"moho-cli/{__version__}"},
            hooks={"response": begin},
        )(url, sink, None)


def _check_connection_settings(url: str) -> None:
    """Requests reports these two as a failed download and as a file that cannot be written."""
    found = requests.Session().merge_environment_settings(url, {}, None, None, None)
    bundle, proxy = found["verify"], requests.utils.select_proxy(url, found["proxies"]) or ""
    if url.startswith("https") and isinstance(bundle, str) and not os.path.exists(bundle):  # noqa: PTH110
        variable = "REQUESTS_CA_BUNDLE" if os.environ.get("REQUESTS_CA_BUNDLE") else "CURL_CA_BUNDLE"
        raise InputError(
            f"{variable} names these certificates, which do not exist", "Correct or unset it.", bundle
        )
    if proxy.lower().startswith("socks") and not find_spec("socks"):
        raise InputError(
            "the proxy that the environment names is a SOCKS proxy, which needs PySocks",
            "Install it with: pip install PySocks",
        )


def _reason(error: Exception) -> str:
    for kind, reason in (
        (requests.exceptions.ChunkedEncodingError, "it was cut off"),
        (requests.exceptions.SSLError, "the server's certificate was not accepted"),
        (requests.exceptions.ProxyError, "the proxy does not pass it on"),
        ((requests.Timeout, requests.ConnectionError), "the server does not answer"),
    ):
        if isinstance(error, kind):
            return reason
    return str(error)


def _is_web_address(text: str) -> bool:
    try:
        parts = urlsplit(text)
        return parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False
