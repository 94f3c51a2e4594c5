"""A figure as PNG, without the dearest part of `savefig`: filtering the rows."""

import struct
import zlib

import numpy as np
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure

_COMPRESSION = 2  # each higher level takes a quarter longer, and saves a twelfth
_METRES_PER_INCH = 0.0254


def png_of(figure: Figure, dpi: int) -> bytes:
    """Call inside `house_style`."""
    figure.set_dpi(dpi)
    renderer = RendererAgg(*figure.canvas.get_width_height(), dpi)
    figure.draw(renderer)
    return _encoded(np.asarray(renderer.buffer_rgba()), dpi)


def _encoded(rgba: np.ndarray, dpi: int) -> bytes:
    """Opaque, with unfiltered rows (ISO/IEC 15948).

    Pillow always tries the filters on each row. For maps of 256 colours it takes three times as long, and
    its file is larger.
    """
    height, width, _ = rgba.shape
    rows = np.zeros((height, 1 + 3 * width), np.uint8)  # each starts with its filter, 0 for none
    for channel in range(3):
        rows[:, 1 + channel :: 3] = rgba[..., channel]
    per_metre = round(dpi / _METRES_PER_INCH)
    chunks = [
        b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0),  # 8 bits each of red, green and blue
        b"tEXtSoftware\0moho-cli",
        b"pHYs" + struct.pack(">IIB", per_metre, per_metre, 1),
        b"IDAT" + zlib.compress(rows.data, _COMPRESSION),
        b"IEND",
    ]
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks
    )
