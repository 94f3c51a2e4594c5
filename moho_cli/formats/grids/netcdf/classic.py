"""The length a NetCDF-3 file must have. The library reads zeros, without a word, where one is cut short."""

import math
from collections.abc import Iterator
from typing import Any, BinaryIO

from moho_cli.formats.archives import Payload
from moho_cli.ground.files.netcdf import open_netcdf

_TYPE_BYTES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 4, 6: 8, 7: 1, 8: 2, 9: 4, 10: 8, 11: 8}


def open_dataset(payload: Payload) -> Any:
    """A NetCDF file of any version that is whole. It is closed with the payload."""
    if payload.head.startswith(b"CDF"):
        _check_length(payload)
    return payload.cleanup.enter_context(open_netcdf(payload.path, payload.file))


def _check_length(payload: Payload) -> None:
    size = payload.path.stat().st_size
    with payload.path.open("rb") as stream:
        try:
            needed = _Header(stream, size).end_of_data()
        except (EOFError, LookupError):
            raise payload.damaged("its NetCDF header is incomplete") from None
    if size < needed:
        raise payload.damaged(f"it has {size:,} bytes where its NetCDF header promises {needed:,}")


class _Header:
    """Walks the header as the NetCDF Users Guide's file format specification lays it out."""

    def __init__(self, stream: BinaryIO, size: int) -> None:
        self._stream, self._size = stream, size
        version = stream.read(4)[3]
        self._count_bytes = 8 if version == 5 else 4
        self._offset_bytes = 4 if version == 1 else 8

    def end_of_data(self) -> int:
        records = self._integer()
        lengths = [self._integer() for _ in self._named_items()]
        self._skip_attributes()
        end, record_end, record_sizes = 0, 0, []
        for _ in self._named_items():
            shape = [lengths[self._integer()] for _ in range(self._integer())]
            self._skip_attributes()
            size = _TYPE_BYTES[self._integer(4)] * math.prod(filter(None, shape))
            self._integer()  # the padded size, which overflows for large variables
            start = self._integer(self._offset_bytes)
            if 0 in shape:
                record_end = max(record_end, start + size)
                record_sizes.append(size)
            else:
                end = max(end, start + size)
        stride = sum(size + -size % 4 * (len(record_sizes) > 1) for size in record_sizes)
        return max(end, record_end + (records - 1) * stride if records else 0)

    def _integer(self, width: int = 0) -> int:
        width = width or self._count_bytes
        if len(data := self._stream.read(width)) < width:
            raise EOFError
        return int.from_bytes(data, "big")

    def _skip(self, count: int) -> None:
        if count > self._size:
            raise EOFError
        self._stream.seek(count + -count % 4, 1)

    def _named_items(self) -> Iterator[None]:
        self._integer(4)
        for _ in range(self._integer()):
            if not (length := self._integer()) or length > 256:  # the library's longest name
                raise EOFError
            self._skip(length)
            yield

    def _skip_attributes(self) -> None:
        for _ in self._named_items():
            self._skip(_TYPE_BYTES[self._integer(4)] * self._integer())
