"""The look of every figure, whatever the user's own Matplotlib settings are."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.font_manager import fontManager
from matplotlib.patheffects import withStroke

from moho_cli.ground.notices import notice

INK, GREY, FAINT = "#1c2228", "#626b74", "#e3e6e9"
BLUE, ORANGE, RED = "#0072b2", "#e69f00", "#d55e00"  # apart also for the colour-blind
HALO = [withStroke(linewidth=3, foreground="white")]  # sets a line off from any map

FONT = "DejaVu Sans"
TEXT, SMALL, HEADING = 9.0, 8.0, 12.0  # points
TICK_LENGTH, FRAME_WIDTH, RULE_WIDTH = 3.0, 0.7, 0.6  # points
POINTS_PER_INCH = 72

# Matplotlib's own font has no Chinese, Japanese or Korean; these fill in where they are installed.
_FALLBACK_FONTS = (
    "Noto Sans CJK TC",
    "Noto Sans CJK JP",
    "PingFang TC",
    "Microsoft JhengHei",
    "Arial Unicode MS",
)
_MISSING_LETTER = "Glyph .* missing|Matplotlib currently does not support"  # said once for each letter
_SETTINGS = {
    "text.parse_math": False,  # a $ in a user's text is a dollar sign
    "text.hinting": "no_hinting",  # so that a line is as wide at every resolution as it was measured
    "font.size": TEXT,
    "text.color": INK,
    "axes.edgecolor": INK,
    "axes.labelcolor": INK,
    "axes.linewidth": FRAME_WIDTH,
    "axes.titley": 1.0,  # else room is sought for the axes' own titles, which no panel uses
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-7, 9),
    "xtick.labelsize": SMALL,
    "ytick.labelsize": SMALL,
    "xtick.major.size": TICK_LENGTH,
    "ytick.major.size": TICK_LENGTH,
    "xtick.major.width": FRAME_WIDTH,
    "ytick.major.width": FRAME_WIDTH,
    "grid.color": FAINT,
    "grid.linewidth": RULE_WIDTH,
    "lines.linewidth": 1.4,
    "legend.fontsize": SMALL,
    "legend.frameon": False,
    "pdf.fonttype": 42,  # journals refuse Type 3
    "svg.fonttype": "none",  # text stays editable
    "svg.hashsalt": "moho",  # else the element ids are random
}


@contextmanager
def house_style(fonts_matter: bool = True) -> Iterator[None]:
    """Needed while a figure is built and while it is saved, because ticks are made late."""
    installed = {font.name for font in fontManager.ttflist}
    fonts = [FONT, *(name for name in _FALLBACK_FONTS if name in installed), "sans-serif"]
    defaults: Any = {key: value for key, value in matplotlib.rcParamsDefault.items() if "backend" not in key}
    settings = defaults | _SETTINGS | {"font.family": fonts}
    with matplotlib.rc_context(settings), warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", _MISSING_LETTER)
        yield
    others = [each for each in caught if not re.match(_MISSING_LETTER, str(each.message))]
    if fonts_matter and len(others) < len(caught):
        notice("The fonts here lack some letters of the text: write an SVG, or install Noto Sans CJK.")
    for each in others:
        warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
