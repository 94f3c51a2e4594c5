"""Values in the working file's unit and sign: from the metadata, else from ranges that allow one reading only."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from moho_cli.formats.meaning.labels import KINDS, datums_in, labels, named_kind, words
from moho_cli.formats.meaning.sentinels import describe_sentinel, find_sentinel
from moho_cli.formats.meaning.units import parse_unit, stated_unit, unit_factor, unit_in, unknown_unit_in
from moho_cli.ground.constants import METRES_PER_KM
from moho_cli.ground.contents.variables import VARIABLES
from moho_cli.ground.errors import InputError
from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import notice, warn
from moho_cli.ground.wording import counted

_TOTAL_GRAVITY = (7e5, 1e6)  # mGal, from 1000 km up down to the poles


@dataclass(frozen=True)
class _Rule:
    possible: tuple[float, float]  # in the working file's unit; wide, so that models pass
    guesses: dict[str, tuple[float, float]]  # the unit, if the largest magnitude lies in this range
    choices: str


_RULES = {
    "gravity": _Rule((-5000, 5000), {"mGal": (1, 1200)}, "mGal (or m/s2, uGal, gu)"),
    "topography": _Rule((-15_000, 15_000), {"m": (15, 11_100)}, "m (or km, ft)"),
    "sediment_thickness": _Rule((-500, 40_000), {"m": (40, 25_000)}, "m (or km)"),
    "basement_depth": _Rule((-9000, 40_000), {"m": (40, 25_000)}, "m (or km)"),
    "ice_thickness": _Rule((-50, 6000), {"m": (20, 6000)}, "m (or km)"),
    "ocean_age": _Rule((-5, 4600), {"Myr": (1, 400)}, "Myr (or 0.01Myr, yr)"),
    "moho_depth": _Rule((-10, 300), {"km": (4, 120), "m": (7000, 120_000)}, "km (or m)"),
    "elastic_thickness": _Rule((0, 300), {"km": (1, 300), "m": (1000, 300_000)}, "km (or m)"),
    "density_contrast": _Rule((0, 6000), {"g/cm3": (0.02, 1.5), "kg/m3": (20, 1500)}, "kg/m3 (or g/cm3)"),
}
UNITS = {name: unit for name, (unit, _) in VARIABLES.items()} | {"basement_depth": "m"}
_SIGNED = ("topography", "moho_depth", "basement_depth")
_NEVER_NEGATIVE = ("sediment_thickness", "ice_thickness", "ocean_age")
_ELEVATION = "elev|height|topo|relief"
_FEW = 0.15  # of the nodes: so many of the other sign do not make the sign ambiguous
_SHALLOWEST_TYPICAL_MOHO_KM = 7


@dataclass(frozen=True, eq=False)
class Measure:
    """A file's numbers with their labels."""

    values: Array
    name: str
    attrs: dict[str, Any]
    file: str

    @cached_property
    def _range(self) -> tuple[float, float]:
        return _limits(self.values)

    def as_quantity(self, quantity: str) -> Array:
        """Total gravity comes back as it is, in mGal."""
        self._check_kind(quantity)
        if np.isnan(self.values).all():
            return self.values
        if sentinel := find_sentinel(self.values):
            raise InputError(*describe_sentinel(*sentinel), self.file)
        if quantity not in _RULES:
            return self.values
        if not self.stated_unit(quantity) and any(self._range):
            self._report_guess(quantity)
        factor = _factor(self.unit_text(quantity)) / _factor(UNITS[quantity])
        wanted = "up" if quantity == "topography" else "down"
        if quantity in _SIGNED and (sense := self._sense(quantity)) != wanted:
            notice(f"{self.file}: reading the values as positive {sense}, and reversing their sign.")
            factor = -factor
        values = self.values if factor == 1 else self.values.astype(float) * factor
        self._check_possible(values, quantity)
        if quantity in _NEVER_NEGATIVE and (negative := int((values < 0).sum())):
            notice(
                f"{self.file}: {negative:,} slightly negative values, as interpolation leaves, are read as 0."
            )
            return np.maximum(values, 0)
        return values

    def _check_kind(self, quantity: str) -> None:
        kind, text = named_kind(self.name, self.attrs), stated_unit(self.name, self.attrs)
        if kind == "crustal_thickness" and quantity == "moho_depth":
            raise InputError(
                f"'{self.name}' is crustal thickness, where Moho depth is needed",
                "Subtract the elevation from it, or give it as a prior or a model to compare with, for which that is "
                "done. Only if it counts from sea level, add ?quantity=moho-depth to its name.",
                self.file,
            )
        if kind not in (None, quantity):
            raise InputError(
                f"'{self.name}' is {_spoken(kind)}, where {_spoken(quantity)} is needed",
                "Check the order of the files. If only its label is wrong, "
                f"add ?quantity={quantity.replace('_', '-')} to its name, or use moho convert --quantity.",
                self.file,
            )
        if quantity == "moho_depth" and "quantity" not in self.attrs:
            datums = datums_in(f"{self.name}; {self.attrs.get('long_name', '')}")
            if datums and "sea level" not in datums:
                raise InputError(
                    f"'{self.name}' counts from the {datums[0]}, where a depth below sea level is needed",
                    "Convert it with the topography. If only its label is wrong, add ?quantity=moho-depth to its name.",
                    self.file,
                )
        if text and " or " in text and quantity in _RULES:
            raise self._unit_error(f"by its label, '{self.name}' could be in {text}", quantity)
        if text and quantity in _RULES and unit_factor(text, KINDS[quantity][0]) is None:
            raise self._unit_error(
                f"'{self.name}' is in {text}, which is no unit of {_spoken(quantity)}", quantity
            )

    def describe(self, quantity: str) -> str:
        """The variable, unit and sign that `as_quantity` takes, in words."""
        text = f"{_spoken(quantity)} from '{self.name}'"
        if quantity not in _RULES or np.isnan(self.values).all():
            return text
        text += f" in {self.unit_text(quantity)}"
        if not self.stated_unit(quantity):
            text += " (by its range)"
        if quantity in _SIGNED:
            text += f", positive {self._sense(quantity)} from sea level"
        return text

    def stated_unit(self, quantity: str) -> str | None:
        """In the labels or, failing those, in a remark such as "gravity values are in 0.1 mGal"."""
        if text := stated_unit(self.name, self.attrs):
            return text
        dimension, names = KINDS[quantity]
        remarks = "; ".join(str(self.attrs.get(key, "")) for key in ("comment", "description"))
        for phrase in re.split(r"[;\n]|[,.] ", remarks[:5000]):
            phrase = re.sub(r"(?i)\b(units?) ?[:=] ?", r"\1 in ", phrase)
            about = re.search(rf"\b({names}|values?|z)\b", words(phrase))
            if about or (dimension != "length" and re.search(r"(?i)anomal|unit", phrase)):
                text = unit_in(phrase)
                if unit_factor(text, dimension):
                    return text
        return None

    def _report_guess(self, quantity: str) -> None:
        low, high = self._range
        unknown = unknown_unit_in(str(self.attrs.get("long_name") or self.name))
        cause = f"states no unit, unless '{unknown}' is one" if unknown else "states no unit"
        reading = f"{low:.6g} to {high:.6g} as {_spoken(quantity)} in {self.unit_text(quantity)}"
        # Such small numbers could be mGal, or Myr.
        ambiguous = quantity in ("topography", "sediment_thickness") and max(-low, high) < 500
        report = warn if ambiguous or unknown else notice
        report(f"{self.file} {cause}; reading {reading}.")

    def unit_text(self, quantity: str) -> str:
        """The stated unit, else the one that the range leaves."""
        if text := self.stated_unit(quantity):
            return text
        low, high = self._range
        size = max(-low, high)
        if size == 0:
            return UNITS[quantity]
        if quantity == "gravity" and high > low and (text := unit_of_total(self.values)):
            return text
        for text, (least, most) in _RULES[quantity].guesses.items():
            if least <= size <= most:
                return text
        cause = f"it states no unit, and {low:.6g} to {high:.6g} does not settle one for {_spoken(quantity)}"
        raise self._unit_error(cause, quantity)

    def _sense(self, quantity: str) -> str:
        if (stated := str(self.attrs.get("positive", "")).lower()) in ("up", "down"):
            return stated
        label = " ".join(labels(self.name, self.attrs))
        if quantity == "topography":
            return self._topography_sense(label)
        if quantity == "moho_depth":
            return self._moho_sense()
        return "up" if re.search(_ELEVATION, label) or np.nanmedian(self.values) < 0 else "down"

    def _topography_sense(self, label: str) -> str:
        low, high = self._range
        if "positive down" in label:
            return "down"
        if high <= 0 or "positive up" in label or re.search(_ELEVATION, label):
            return "up"
        usual = self._usual_sign()
        if re.search("depth|tiefe|profond|profund|深", label):
            if usual == 0:
                raise self._sign_error(low, high)
            if low < 0:
                self._warn_of_other_sign(usual, "land")
            return "down" if usual > 0 else "up"
        if "bathy" in label and usual > 0:
            raise self._sign_error(low, high)
        return "up"

    def _moho_sense(self) -> str:
        low, high = self._range
        if low >= 0 or high <= 0:
            return "down" if low >= 0 else "up"
        median = float(np.nanmedian(self.values))
        if named_kind(self.name, self.attrs) != "moho_depth":
            typical_km = abs(median) * _factor(self.unit_text("moho_depth")) / METRES_PER_KM
            if not self._usual_sign() or typical_km < _SHALLOWEST_TYPICAL_MOHO_KM:
                raise self._sign_error(low, high)
            self._warn_of_other_sign(median, "a Moho above sea level")
        return "down" if median > 0 else "up"

    def _usual_sign(self) -> int:
        """That of all but a few values, else 0."""
        positive, negative = int((self.values > 0).sum()), int((self.values < 0).sum())
        if min(positive, negative) > _FEW * (positive + negative):
            return 0
        return 1 if positive >= negative else -1

    def _warn_of_other_sign(self, usual: float, meaning: str) -> None:
        count = int((self.values * usual < 0).sum())
        warn(
            f"{self.file}: the sign of {counted(count, 'node')} differs from the rest, "
            f"and is read as {meaning}. ?positive= states the sign."
        )

    def _check_possible(self, values: Array, quantity: str) -> None:
        (least, most), (low, high) = _RULES[quantity].possible, _limits(values)
        found = f"the {_spoken(quantity)} runs from {low:.6g} to {high:.6g} {UNITS[quantity]}"
        if not (least <= low and high <= most) and not (quantity == "gravity" and is_total(values)):
            raise InputError(
                f"{found}, which is not possible",
                "Check the file. Its unit, sign and gap value can be set as FILE?units=…,positive=…,nodata=… "
                "or with moho convert --units, --positive and --nodata.",
                self.file,
            )
        size = max(-low, high)
        suspect = {
            "gravity": low < high and size < 0.01,
            "topography": low < high and size < 12,
            "sediment_thickness": low < high and size < 20,
            "ice_thickness": low < high and size < 6,
            "moho_depth": low < 0 or high < 6 or high > 120,
            "density_contrast": high < 5 or low > 1500,
        }
        if suspect.get(quantity):
            warn(f"{self.file}: {found}, which is unusual. Check its unit; FILE?units= overrides it.")

    def _unit_error(self, cause: str, quantity: str) -> InputError:
        remedy = f"If it is the right file, add ?units={_RULES[quantity].choices} to its name, or use moho convert --units."
        return InputError(cause, remedy, self.file)

    def _sign_error(self, low: float, high: float) -> InputError:
        return InputError(
            f"'{self.name}' runs from {low:.6g} to {high:.6g}, and could be depth or elevation",
            "If it is the right file, add ?positive=down (or up) to its name, or use moho convert --positive.",
            self.file,
        )


def is_total(gravity: Array, mgal_per_unit: float = 1.0) -> bool:
    """Whether the values are the Earth's whole attraction rather than an anomaly."""
    low, high = _limits(gravity)
    return _TOTAL_GRAVITY[0] < low * mgal_per_unit and high * mgal_per_unit < _TOTAL_GRAVITY[1]


def unit_of_total(gravity: Array) -> str | None:
    """The unit in which the values are total gravity near the ground. Nothing else is so constant."""
    low, high = _limits(gravity)
    mgal = {"mGal": 1.0, "m/s2": 1e5, "Gal": 1e3, "gu": 0.1, "uGal": 1e-3}
    return next((unit for unit, to in mgal.items() if low * to > 9.7e5 and high * to < 9.84e5), None)


def _limits(values: Array) -> tuple[float, float]:
    return float(np.fmin.reduce(values, axis=None)), float(np.fmax.reduce(values, axis=None))


def _factor(text: str) -> float:
    unit = parse_unit(text)
    assert unit
    return unit.factor


def _spoken(kind: str | None) -> str:
    return str(kind).replace("_", " ").replace("moho", "Moho")
