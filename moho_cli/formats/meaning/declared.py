"""What the user declares on a file's name. It outranks what the file says."""

import math
from typing import Any

import numpy as np

from moho_cli.formats.meaning.labels import GRAVITY_KINDS, KINDS
from moho_cli.formats.meaning.units import parse_unit
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import notice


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
    if positive := source.option("positive"):
        if positive.lower() not in ("up", "down"):
            raise InputError(f"positive cannot be '{positive}'", "Choose up or down.", source.path)
        attrs["positive"] = positive.lower()
    if quantity := _quantity(source):
        if quantity in GRAVITY_KINDS:
            attrs["quantity"] = "gravity"
        else:
            attrs["quantity"] = quantity.replace("-", "_")
    return attrs


def declared_file_attrs(attrs: dict[str, Any], source: Source) -> dict[str, Any]:
    attrs = dict(attrs)
    if (quantity := _quantity(source)) in GRAVITY_KINDS:
        attrs["gravity_kind"] = quantity
    if height := source.option("height"):
        km = _number(height, "height", source)
        if str(own := attrs.get("observation_height_km", km)) != str(km):
            notice(f"{source.path}: using a height of {km:g} km in place of the file's {own} km.")
        attrs["observation_height_km"] = km
    return attrs


def blank_nodata(values: Array, source: Source) -> Array:
    for text in filter(None, (source.option("nodata") or "").split("/")):
        if text.lower() != "nan":
            values[np.isclose(values, _number(text, "nodata", source), rtol=2e-7, atol=0)] = np.nan
    return values


def _quantity(source: Source) -> str | None:
    quantity = (source.option("quantity") or "").lower().replace("_", "-")
    known = [*(kind.replace("_", "-") for kind in KINDS), *GRAVITY_KINDS]
    if quantity and quantity not in known:
        raise InputError(f"quantity cannot be '{quantity}'", f"Choose from {', '.join(known)}.", source.path)
    return quantity or None


def _number(text: str, option: str, source: Source) -> float:
    try:
        if math.isfinite(number := float(text)):
            return number
    except ValueError:
        pass
    raise InputError(f"{option} cannot be '{text}'", "Give a number.", source.path)
