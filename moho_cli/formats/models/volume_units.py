"""A 3-D model's depths and values in km, km/s and kg/m³, or as relative anomalies, whatever the file used."""

import re

import numpy as np

from moho_cli.formats.meaning.declared import blank_nodata
from moho_cli.formats.meaning.labels import words
from moho_cli.formats.meaning.sentinels import describe_sentinel, find_sentinel
from moho_cli.formats.meaning.units import Unit, parse_unit, stated_unit
from moho_cli.formats.models.volume_raw import RADIUS, Property, RawVolume, role, varies_sideways
from moho_cli.ground.constants import EARTH_RADIUS_KM, KG_M3_PER_G_CM3, METRES_PER_KM
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import notice

_DEEPEST_UNLABELLED_KM = 900
_SURFACE_KM = round(EARTH_RADIUS_KM)  # the radius of PREM and of ak135
_LARGEST_G_CM3 = 6.0
_LARGEST_KG_M3 = 15_000.0
_CRUSTAL_VP = (1.0, 14.0)  # km/s: what the median of a model can be, down to the core
_MANTLE_VS = (3.8, 5.3)  # km/s: what the median of the upper mantle can be
_MANTLE_VP = (7.0, 9.8)
_TYPICAL_VS = 4.5
_LARGEST_ANOMALY = 0.3  # as a fraction; in per cent, no model of the upper mantle stays under it
_RATIOS = {
    r"(.*\W)?(%|per[ _]?cent(age)?|pct|perc)([\W_].*)?": 0.01,
    r"‰|per ?mill?e?": 0.001,
    r"1|frac(tion(al)?)?": 1,
}
_CORRECT_UNIT = "FILE?units=km/s (or m/s, percent, fraction) corrects the unit"


def depths_km(raw: RawVolume, source: Source, levels: Array | None = None) -> Array:
    """The file's vertical coordinate, or other `levels` in its terms, in km below sea level."""
    file, stated = source.path, stated_unit(raw.z_name, raw.z_attrs)
    levels = raw.z if levels is None else levels
    label, farthest = words(f"{raw.z_name} {raw.z_attrs.get('long_name', '')}"), np.abs(raw.z).max()
    radii = raw.z / farthest > 0.5 if farthest else raw.z > 0  # within the mantle, in a radius's own unit
    per_km = min((1 / _SURFACE_KM, 1, METRES_PER_KM), key=lambda per: abs(farthest / per - _SURFACE_KM))
    near_surface = -170 < farthest / per_km - _SURFACE_KM < 30 and per_km >= 1 and radii.all()
    if re.search(RADIUS, label) or (near_surface and (stated, per_km) != ("m", 1) and "dep" not in label):
        notice(f"{file}: reading {raw.z_name} as the radius, with sea level at {_SURFACE_KM} km.")
        return (_SURFACE_KM - levels / per_km).round(3)
    if stated is None:
        metres = raw.unit == "m" or farthest > _DEEPEST_UNLABELLED_KM
        stated = "m" if metres and farthest > 100 else "km"  # UTM models often keep their depths in km
        notice(f"{file}: the depths have no unit; reading them as {stated}.")
    unit = parse_unit(stated)
    if unit is None or unit.dimension != "length":
        raise InputError(f"its depths are in '{stated}'", "Give them in km or m.", file)

    positive = (source.option("positive") or str(raw.z_attrs.get("positive", ""))).strip().lower()
    if positive not in ("up", "down", ""):
        raise InputError(f"positive cannot be '{positive}'", "Give FILE?positive=up or down.", file)
    if not positive and (raw.z.min() + raw.z.max() < 0 or re.match(r"elev|height|alt|up", label)):
        positive = "up"
        notice(f"{file}: reading {raw.z_name} as positive up. ?positive=down overrides.")
    depths = levels * unit.factor / METRES_PER_KM * (-1 if positive == "up" else 1)
    if depths.min() < -15 or depths.max() > EARTH_RADIUS_KM + 10:
        cause = f"it would reach from {depths.min():g} to {depths.max():g} km below sea level"
        raise InputError(cause, "Check the depths' unit, and their sign (FILE?positive=up or down).", file)
    return depths


def in_standard_units(values: Array, raw: RawVolume, wanted: Property, source: Source) -> Array:
    """P velocity in km/s, density in kg/m³, and shear velocity as δVs/Vs."""
    values = blank_nodata(np.where(np.isinf(values), np.nan, values), source)
    if np.isnan(values).all():
        raise InputError(f"{raw.name} has no values here", "Check the model's extent.", source.path)
    if sentinel := find_sentinel(values):
        raise InputError(*describe_sentinel(*sentinel), source.path)
    if wanted == "shear velocity":
        return _shear_anomaly(values, raw, source)
    if role(raw.name) in {"velocity", "density"} - {wanted}:
        raise InputError(f"{raw.name} is not a {wanted}", "Name another variable, as FILE?NAME.", source.path)
    return (_velocity if wanted == "velocity" else _density)(values, value_unit(raw, source), source)


def value_unit(raw: RawVolume, source: Source) -> str | None:
    """As the user, the attributes, or the brackets or the ending of a label state it."""
    stated = str(source.option("units") or raw.attrs.get("units") or raw.attrs.get("unit") or "").strip()
    if stated.lower() not in ("", "-", "count", "none", "unitless", "dimensionless"):
        return stated
    for label in (raw.name, str(raw.attrs.get("long_name", "")), str(raw.attrs.get("display_name", ""))):
        bracketed = re.findall(r"[(\[]([^)\]]+)[)\]]", label)
        endings = [label[start.end() :] for start in re.finditer(r"[\s_]|(?=%)", label)]
        for text in (*bracketed, *endings):
            unit = _parsed(text) if text != "1" else None
            per_second = re.fullmatch(r"(?i)([a-z]+)(?:/|_per_|_)s(?:ec)?", text)
            is_speed = (text in bracketed and "/s" in text) or (per_second and parse_unit(per_second[1]))
            if is_speed or (unit and unit.dimension in ("speed", "ratio", "density")):
                return text
    return None


def _parsed(text: str) -> Unit | None:
    for pattern, factor in _RATIOS.items():
        if re.fullmatch(pattern, text.lower()):
            return Unit("ratio", factor)
    return parse_unit(re.sub(r"^(k?[mg])[ _.*]?(s|sec|c?m3|cc)$", r"\1/\2", text.lower()))


def _velocity(values: Array, stated: str | None, source: Source) -> Array:
    typical = float(np.nanmedian(values[values != 0])) if np.nanmax(np.abs(values)) else 0.0
    if stated is None:
        stated = "m/s" if typical > 100 else "km/s"
        notice(f"{source.path}: the velocity has no unit; reading it as {stated}.")
    dimension, factor = _parsed(stated) or ("", 0)
    if (
        dimension != "speed"
        or np.nanmin(values) < 0
        or not _CRUSTAL_VP[0] < typical * factor < _CRUSTAL_VP[1]
    ):
        raise InputError(
            f"values from {np.nanmin(values):g} to {np.nanmax(values):g} {stated} are not P velocities of rock",
            "Give absolute Vp, not a perturbation. FILE?units=km/s corrects the unit, and ?nodata= names a gap.",
            source.path,
        )
    return values * factor


def _density(values: Array, stated: str | None, source: Source) -> Array:
    largest = float(np.nanmax(np.abs(values)))
    if stated is None:
        stated = "g/cm3" if largest <= _LARGEST_G_CM3 else "kg/m3"
        notice(f"{source.path}: the density has no unit; reading it as {stated}. ?units= overrides.")
    dimension, factor = _parsed(stated) or ("", 0)
    if dimension != "density" or largest * factor > _LARGEST_KG_M3:
        remedy = f"FILE?units=kg/m3 or g/cm3 corrects the unit; 1 g/cm³ is {KG_M3_PER_G_CM3:g} kg/m³."
        raise InputError(f"values up to {largest:g} {stated} are not densities of rock", remedy, source.path)
    return values * factor


def _shear_anomaly(stored: Array, raw: RawVolume, source: Source) -> Array:
    label = words(f"{raw.name} {raw.attrs.get('long_name', '')}")
    named_anomaly = bool(re.search(r"^d|\bd(ln ?)?v|δ|delta|anomal|perturb", label))
    stated = value_unit(raw, source) or _likely_shear_unit(stored, named_anomaly, raw, source)
    dimension, factor = _parsed(stated) or ("", 0)
    if dimension not in ("speed", "ratio"):
        remedy = f"Name another variable as FILE?NAME. {_CORRECT_UNIT}."
        raise InputError(f"{raw.name} is in {stated}, which is no unit of velocity", remedy, source.name)
    values = stored * factor
    middle, largest = float(np.nanmedian(values)), float(np.nanmax(np.abs(values)))
    if dimension == "ratio":
        mislabelled = factor < 1 and (0 < largest / factor < _LARGEST_ANOMALY or _is_absolute(stored))
        if largest < _LARGEST_ANOMALY and (source.option("units") or not mislabelled):
            return values
    elif _is_absolute(values):
        if not varies_sideways(values):
            cause = f"{raw.name} is the same everywhere at each depth: it is a 1-D reference, with no anomaly"
            raise InputError(cause, "Name the 3-D velocity or its anomaly as FILE?NAME.", source.name)
        area = np.cos(np.radians(raw.y))[:, None] if raw.unit == "degrees" else 1.0
        weight = np.where(np.isnan(values), 0.0, area)
        with np.errstate(invalid="ignore"):  # a level with no values stays a gap
            mean = np.nansum(values * weight, axis=(1, 2)) / weight.sum(axis=(1, 2))
        return values / mean[:, None, None] - 1
    elif largest < _LARGEST_ANOMALY * _TYPICAL_VS and named_anomaly:
        return values / _TYPICAL_VS
    elif _MANTLE_VP[0] < middle < _MANTLE_VP[1]:
        cause = f"{raw.name} is about {middle:.1f} km/s in the mantle, which is the speed of P waves"
        raise InputError(cause, "Give a model of shear velocity (Vs).", source.name)
    raise InputError(
        f"{raw.name} runs from {np.nanmin(stored):.4g} to {np.nanmax(stored):.4g} ({stated}), "
        "which is neither the mantle's shear velocity nor its anomaly",
        f"{_CORRECT_UNIT}, and ?nodata= names a gap.",
        source.name,
    )


def _is_absolute(values: Array) -> bool:
    """Whether these are the upper mantle's shear velocities in km/s."""
    low, middle, high = np.nanpercentile(values, [0, 50, 100])
    return bool(_MANTLE_VS[0] < middle < _MANTLE_VS[1] and low > _MANTLE_VS[0] / 2 and high < _MANTLE_VP[0])


def _likely_shear_unit(values: Array, named_anomaly: bool, raw: RawVolume, source: Source) -> str:
    """The only unit that the values can be in."""
    middle = np.nanmedian(values)
    if middle > 1000:
        unit = "m/s"
    elif middle > _MANTLE_VS[0] and np.nanmin(values) > 0 and not named_anomaly:
        unit = "km/s"
    elif np.nanmax(np.abs(values)) > 1:
        unit = "percent"
    else:
        cause = f"{raw.name} states no unit, and its small values could be fractions, per cent or km/s"
        raise InputError(cause, "Add ?units=fraction (or percent, km/s) to the file's name.", source.name)
    notice(f"{source.name} states no unit; reading {raw.name} as {unit}.")
    return unit
