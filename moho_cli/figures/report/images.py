"""Figures inside the page."""

import base64
import struct
from dataclasses import replace

from moho_cli.figures.drawing.plate import Plate, render
from moho_cli.figures.report.markup import Markup, tag

DPI = 130
_CSS_PIXELS_PER_INCH = 104


def figure(plate: Plate) -> Markup:
    """The heading and the caption become the page's text, which can be searched and copied."""
    png = render(replace(plate, title="", caption=""), "png", DPI)
    width, height = (
        round(pixels * _CSS_PIXELS_PER_INCH / DPI) for pixels in struct.unpack(">II", png[16:24])
    )
    source = Markup("data:image/png;base64," + base64.b64encode(png).decode())
    return tag(
        "figure",
        tag("img", src=source, alt=plate.title, width=width, height=height),
        tag("figcaption", tag("strong", f"{plate.title}."), f" {plate.caption.strip()}"),
    )
