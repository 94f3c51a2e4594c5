"""Compressed files and archives, unpacked to a temporary file within the limits."""

import bz2
import gzip
import lzma
import re
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import IO, Any

from moho_cli.formats.text import preview, read_text
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source, require_file
from moho_cli.ground.limits import MAX_EXPANDED_BYTES
from moho_cli.ground.wording import first_few

_MAX_EXPANSION_RATIO = 200  # real grids and tables expand 2 to 30 times
_ANY_RATIO_UP_TO_BYTES = 64 * 1024**2
_MAX_NESTING = 3
HEAD_BYTES = 256 * 1024

_STREAMS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_NOT_DATA = re.compile(
    r"(^|/)(\.[^/]*|(readme|licen[cs]e)[^/]*)$|__MACOSX|\.(pdf|prj|xml|html?|md|docx?|png|jpe?g|gif|f|f90|tfw|cpt)$"
    r"|\.(shx|dbf|cpg|sbn|sbx|qix|qmd|qpj)$",  # the lesser parts of a shapefile
    re.IGNORECASE,
)
_DAMAGE = (
    OSError,
    EOFError,
    ValueError,
    RuntimeError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    tarfile.TarError,
)


@dataclass(frozen=True)
class Payload:
    """The bytes behind a source, on disk and no longer compressed."""

    source: Source
    path: Path
    name: str  # of the file, or of the archive's member
    head: bytes
    members: tuple[str, ...] = ()  # the data files of an archive that was left whole
    archive: "Payload | None" = None  # what it was taken from, with the options that name it there
    cleanup: ExitStack = field(default_factory=ExitStack)  # closes what is opened on it when it is released

    @property
    def file(self) -> str:
        """The name for messages."""
        return self.source.name

    @cached_property
    def preview(self) -> str:
        return preview(self.head)

    def text(self) -> str:
        return read_text(self.path, self.source.option("encoding"), shown_as=self.file)

    def damaged(self, cause: str) -> InputError:
        return InputError(cause, "The file may be cut short or damaged: copy or make it again.", self.file)


def unpacked(source: Source, whole: bool = False) -> AbstractContextManager[Payload]:
    """With `whole`, an archive of several data files or a folder is not refused, and lists its `members`."""
    if whole and source.path.is_dir():
        return _unpacked(Payload(source, source.path, source.path.name, b""), whole)
    require_file(source.path)
    return _unpacked(Payload(source, source.path, source.path.name, _head(source.path)), whole)


def unpacked_member(archive: Payload, name: str) -> AbstractContextManager[Payload]:
    return _unpacked(replace(archive, source=archive.source.with_options(member=name), members=()), False)


def companion(payload: Payload, suffix: str) -> bytes | None:
    """The file that differs from this one in its suffix only, in the same folder or archive."""
    for ending in (suffix, suffix.upper()):
        if payload.archive:
            name = PurePosixPath(payload.archive.source.option("member") or "").with_suffix(ending)
            with suppress(InputError), unpacked_member(payload.archive, str(name)) as found:
                return found.path.read_bytes()
        elif (path := payload.source.path.with_name(payload.name).with_suffix(ending)).is_file():
            return path.read_bytes()
    return None


@contextmanager
def _unpacked(payload: Payload, whole: bool) -> Iterator[Payload]:
    with ExitStack() as cleanup:
        payload = replace(payload, cleanup=cleanup)
        for _ in range(_MAX_NESTING + 1):
            try:
                inner = None if payload.members else _unpack_once(payload, whole)
            except _DAMAGE as error:
                raise InputError(
                    f"cannot be unpacked ({getattr(error, 'strerror', None) or error})",
                    "It may be cut short or encrypted, or the temporary folder (TMPDIR) may be full.",
                    payload.file,
                ) from None
            if inner is None:
                yield payload
                return
            payload = inner
    raise InputError(
        f"archives are nested over the limit of {_MAX_NESTING}", "Unpack it first.", payload.file
    )


def is_workbook(payload: Payload) -> bool:
    """Unpacking leaves no other zip file."""
    return payload.head.startswith(b"PK\x03\x04")


def _head(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(HEAD_BYTES)


def _unpack_once(payload: Payload, whole: bool) -> Payload | None:
    for magic, opener in _STREAMS.items():
        if payload.head.startswith(magic):
            with opener(payload.path) as stream:
                return _copy(stream, PurePosixPath(payload.name).stem, payload)
    if payload.head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        with zipfile.ZipFile(payload.path) as archive:
            sizes = {item.filename: item.file_size for item in archive.infolist() if not item.is_dir()}
            if "xl/workbook.xml" in sizes:
                _check_size(sum(sizes.values()), payload)
                return None
            if "mimetype" in sizes and "content.xml" in sizes:
                raise InputError("OpenDocument files are not read", "Save it as xlsx or CSV.", payload.file)
            return _take_member(sizes, archive.open, payload, whole)
    if payload.path.is_dir():
        sizes = {path.name: path.stat().st_size for path in payload.path.iterdir() if path.is_file()}
        return _take_member(sizes, lambda name: (payload.path / name).open("rb"), payload, whole)
    if payload.head[257:262] == b"ustar":
        with tarfile.open(payload.path, "r:") as tar:
            sizes = {item.name: item.size for item in tar if item.isfile()}
            return _take_member(sizes, tar.extractfile, payload, whole)
    return None


def _take_member(sizes: dict[str, int], opener: Any, payload: Payload, whole: bool) -> Payload:
    data = [name for name in sizes if not _NOT_DATA.search(name)]
    if wanted := payload.source.option("member"):
        found = [name for name in sizes if PurePosixPath(name) == PurePosixPath(wanted)]
        found = found or [name for name in sizes if PurePosixPath(name).name == wanted]
    else:
        found = [name for name in data if name.endswith("crust1.bnds")] or data
    if len(found) != 1 and not (whole and found and not wanted):
        listed = first_few(data, 12)
        raise InputError(
            f"the archive holds {listed or 'no data files'}", "Name one as FILE?member=NAME.", payload.file
        )
    _check_size(sum(sizes[name] for name in found), payload)
    if len(found) > 1:
        return replace(payload, members=tuple(sorted(found)))
    archive = replace(payload, source=payload.source.with_options(member=found[0]))
    with opener(found[0]) as stream:
        return _copy(stream, found[0], replace(payload, archive=archive))


def _check_size(size: int, payload: Payload) -> None:
    by_ratio = max(_ANY_RATIO_UP_TO_BYTES, _MAX_EXPANSION_RATIO * payload.source.path.stat().st_size)
    if payload.source.path.is_dir():
        by_ratio = MAX_EXPANDED_BYTES
    if size > (limit := min(MAX_EXPANDED_BYTES, by_ratio)):
        raise InputError(
            f"it expands to more than {limit:,} bytes, the limit for an archive of its size",
            "If it is real data, unpack it yourself and name the file inside.",
            payload.file,
        )


def _copy(stream: IO[bytes], name: str, payload: Payload) -> Payload:
    # Never under the member's own name, which could point anywhere.
    path = Path(payload.cleanup.enter_context(tempfile.TemporaryDirectory(prefix="moho-"))) / "unpacked"
    with path.open("wb") as copy:
        while block := stream.read(1024**2):
            _check_size(copy.tell() + len(block), payload)
            copy.write(block)
    if not (head := _head(path)):
        raise payload.damaged("it unpacks to an empty file")
    return replace(payload, path=path, name=PurePosixPath(name).name, head=head)
