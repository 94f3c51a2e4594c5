"""One-line texts: measuring them, fitting them to a width, and writing them. Call inside `house_style`.

Matplotlib sets each text anew from the font, which was a quarter of a picture's cost. Here each letter is read once.
"""

import io
import pathlib
import re
from bisect import bisect
from functools import cache, lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib import ft2font
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import RendererAgg, get_hinting_flag
from matplotlib.font_manager import FontProperties, findfont
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Affine2D, Transform

from moho_cli.figures.drawing.style import FONT, INK, POINTS_PER_INCH, SMALL
from moho_cli.ground.mesh import Array

# The house font has all these, and sets them simply side by side. Other texts are left to Matplotlib.
_PLAIN = re.compile("[ -~¡-ſα-ω–—…−]+")
_EM = 100  # the size at which letters are read
_KERNING: Any = ft2font.Kerning.DEFAULT if hasattr(ft2font, "Kerning") else 0  # a number before 3.10
_SHARE_OF_WIDTH = {"left": 0.0, "center": 0.5, "right": 1.0}
_EMS_ABOVE_BASELINE = {"bottom": -0.24, "baseline": 0.0, "center": 0.26, "center_baseline": 0.38, "top": 0.76}
_LOOK: Any = {"size": SMALL, "weight": "normal", "color": INK, "ha": "left", "va": "baseline", "rotation": 0}


class Label(Artist):
    """As Matplotlib's `Text`, for a tenth of the work. It is never clipped."""

    def __init__(self, text: str, at: Any, transform: Transform, zorder: float = 3, **look: Any) -> None:
        super().__init__()
        self.text, self.at, self.look, self.zorder = text, at, look, zorder
        self.set_transform(transform)

    def draw(self, renderer: Any) -> None:
        write(renderer, self, self.text, self.get_transform().transform(self.at), **self.look)


def write(renderer: Any, owner: Artist, text: str, at: Any, **look: Any) -> None:
    """At a position in pixels, with the keywords of `_LOOK`. In a PDF or SVG it stays text that can be edited."""
    look = _LOOK | look
    if not (isinstance(renderer, RendererAgg) and _PLAIN.fullmatch(text)):
        Text(at[0], at[1], text, rotation_mode="anchor", figure=owner.figure, **look).draw(renderer)
        return
    outline, width = _outline(text, look["weight"])
    placed = Affine2D().translate(-_SHARE_OF_WIDTH[look["ha"]] * width, -_EMS_ABOVE_BASELINE[look["va"]])
    placed.scale(renderer.points_to_pixels(look["size"])).rotate_deg(look["rotation"]).translate(*at)
    pen = renderer.new_gc()
    pen.set_foreground(look["color"])
    pen.set_linewidth(0)
    pen.set_snap(False)
    renderer.draw_path(pen, outline, placed, pen.get_rgb())


def printable(text: object) -> str:
    """One line without control characters, which would break an SVG."""
    return " ".join("".join(each if each.isprintable() else " " for each in str(text)).split())


def text_width(text: str, size: float = SMALL, weight: str = "normal") -> float:
    """In inches."""
    if _PLAIN.fullmatch(text):
        return _outline(text, weight)[1] * size / POINTS_PER_INCH
    ruler, font = RendererAgg(1, 1, 144), FontProperties(size=size, weight=weight)
    return float(ruler.get_text_width_height_descent(text, font, False)[0] / ruler.dpi)


def shortened(text: str, width: float, size: float = SMALL, weight: str = "normal") -> str:
    text = printable(text)[:400]
    while len(text) > 2 and (needed := text_width(text, size, weight)) > width:
        text = text[: max(1, min(len(text) - 2, int(len(text) * width / needed)))].rstrip() + "…"
    return text


def wrapped(text: str, width: float, size: float = SMALL, weight: str = "normal") -> list[str]:
    words, lines = printable(text).split(), []
    while words:
        count = len(words)
        if text_width(" ".join(words), size, weight) > width:
            counts = range(1, count)
            count = bisect(counts, width, key=lambda n: text_width(" ".join(words[:n]), size, weight)) or 1
        lines.append(" ".join(words[:count]) if count > 1 else shortened(words[0], width, size, weight))
        del words[:count]
    return lines


@lru_cache(maxsize=512)
def _outline(text: str, weight: str) -> tuple[Path, float]:
    """The letters side by side, and their width, in ems."""
    points, codes, advances = zip(*(_letter(each, weight) for each in text), strict=True)
    kerning = [_kerning(left, right, weight) for left, right in pairwise(text)]
    *starts, width = np.cumsum([0, *np.add(advances, [*kerning, 0])])
    vertices = np.concatenate(points)
    vertices[:, 0] += np.repeat(starts, [len(each) for each in points])
    return Path(vertices / _EM, np.concatenate(codes)), float(width / _EM)


@cache
def _letter(letter: str, weight: str) -> tuple[Array, Array, float]:
    """Its outline's points and codes, and its advance."""
    font = _font(weight)
    glyph = font.load_char(ord(letter), get_hinting_flag())
    return *font.get_path(), glyph.linearHoriAdvance / 2**16


@cache
def _kerning(left: str, right: str, weight: str) -> float:
    font = _font(weight)
    return font.get_kerning(font.get_char_index(ord(left)), font.get_char_index(ord(right)), _KERNING) / 64


@cache
def _font(weight: str) -> Any:
    file = pathlib.Path(findfont(FontProperties(family=FONT, weight=weight)))
    font = ft2font.FT2Font(io.BytesIO(file.read_bytes()))  # forked processes would share an open file
    font.set_size(_EM, POINTS_PER_INCH)
    return font
