"""What the user declares on a file's name. It outranks what the file says."""

import math
import re
from collections.abc import Collection
from contextlib import suppress
from typing import Any

import numpy as np

from moho_cli.formats.meaning.labels import GRAVITY_KINDS, KINDS
from moho_cli.formats.meaning.units import parse_unit
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import notice

_QUANTITIES = (*(kind.replace("_", "-") for kind in KINDS), *GRAVITY_KINDS)


def declared_attrs(attrs: dict[str, Any], source: Source) -> dict[str, Any]:
    attrs = dict(attrs)
    if units := source.option("units"):
        if not parse_unit(units):
            raise InputError(
                f"the unit '{units}' is not known",
                "Use m, km, ft, mGal, m/s2, Myr, kg/m3 or g/cm3.",
                source.path,
            )
        attrs["units"] = units
    if positive := declared_choice(source, "positive", ("up", "down")):
        attrs["positive"] = positive
    if quantity := declared_choice(source, "quantity", _QUANTITIES):
        attrs["quantity"] = "gravity" if quantity in GRAVITY_KINDS else quantity.replace("-", "_")
    return attrs


def declared_file_attrs(attrs: dict[str, Any], source: Source) -> dict[str, Any]:
    attrs = dict(attrs)
    if (quantity := declared_choice(source, "quantity", _QUANTITIES)) in GRAVITY_KINDS:
        attrs["gravity_kind"] = quantity
    if height := source.option("height"):
        km = declared_number(height, "height", source)
        if str(own := attrs.get("observation_height_km", km)) != str(km):
            notice(f"{source.path}: using a height of {km:g} km in place of the file's {own} km.")
        attrs["observation_height_km"] = km
    return attrs


def blank_nodata(values: Array, source: Source) -> Array:
    for text in filter(None, (source.option("nodata") or "").split("/")):
        if text.lower() != "nan":
            values[np.isclose(values, declared_number(text, "nodata", source), rtol=2e-7, atol=0)] = np.nan
    return values


def declared_choice(source: Source, option: str, choices: Collection[str]) -> str | None:
    """The choice that the option spells, in either case and with or without its hyphens."""
    if not (text := source.option(option)):
        return None
    for choice in choices:
        if re.sub("[ _-]", "", text.lower()) == choice.replace("-", ""):
            return choice
    raise InputError(f"{option} cannot be '{text}'", f"Choose from {', '.join(choices)}.", source.path)


def declared_number(text: str, option: str, source: Source) -> float:
    with suppress(ValueError):
        if math.isfinite(number := float(text)):
            return number
    raise InputError(f"{option} cannot be '{text}'", "Give a number.", source.path)
