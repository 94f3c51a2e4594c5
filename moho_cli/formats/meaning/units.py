"""Units as files spell them."""

import math
import re
import unicodedata
from itertools import pairwise
from typing import NamedTuple


class Unit(NamedTuple):
    dimension: str
    factor: float  # to m, mGal, Myr or kg/m³


_PER_S2 = r"((/|p|per)?s(ec)?2|s(ec)?-2|/s/s)"
_PER_S = r"((/|p|per)s(ec(ond)?s?)?|s(ec(ond)?)?-1)"
_SPELLINGS = {
    r"m|met(er|re|ro|ri)s?|mètres?|米|公尺|м|m(am?sl|bsl|bsf)": Unit("length", 1.0),
    r"kms?|kil[oó]m[eè]t(er|re|ro)s?|千米|公里|км|kmbs[lf]": Unit("length", 1000.0),
    r"hm|hectomet(er|re)s?": Unit("length", 100.0),
    r"dam|de[ck]amet(er|re)s?": Unit("length", 10.0),
    r"dm|decimet(er|re)s?": Unit("length", 0.1),
    r"cm|centimet(er|re)s?": Unit("length", 0.01),
    r"mm|millimet(er|re)s?": Unit("length", 0.001),
    r"ft|feet|foot": Unit("length", 0.3048),
    r"kft|kilofeet": Unit("length", 304.8),
    r"yd|yards?": Unit("length", 0.9144),
    r"fathoms?": Unit("length", 1.8288),
    r"mi|miles?": Unit("length", 1609.344),
    r"nmi|nauticalmiles?": Unit("length", 1852.0),
    r"mgals?|mgl|mill?igal(s|es)?|毫伽|мгал": Unit("acceleration", 1.0),
    r"[uμ]gals?|microgals?|微伽|мкгал": Unit("acceleration", 1e-3),
    rf"gals?|cm{_PER_S2}": Unit("acceleration", 1e3),
    rf"(m|met(er|re)s?){_PER_S2}|n/kg": Unit("acceleration", 1e5),
    rf"mm{_PER_S2}": Unit("acceleration", 100.0),
    rf"([uμ]m|micromet(er|re)s?){_PER_S2}|[uμ]n/kg|gu|gravityunits?": Unit("acceleration", 0.1),
    rf"nm{_PER_S2}": Unit("acceleration", 1e-4),
    r"myrs?|ma|my|mya|millionyears?|megayears?": Unit("time", 1.0),
    r"kyrs?|ka": Unit("time", 1e-3),
    r"yrs?|years?": Unit("time", 1e-6),
    r"kg(/m3|m-3)": Unit("density", 1.0),
    r"g(/cm3|cm-3|/cc)|t/m3": Unit("density", 1000.0),
    r"nt|nanoteslas?": Unit("magnetic field", 1.0),
    rf"(km|kilomet(er|re)s?){_PER_S}": Unit("speed", 1.0),
    rf"(m|met(er|re)s?){_PER_S}": Unit("speed", 1e-3),
    r"eotvos|eötvös": Unit("gravity gradient", 1.0),
}
# Units of nothing that is read here. They still show what a column is not.
_OTHER_UNITS = re.compile(
    r"(m|milli)?s(ec(ond)?e?s?)?( twt+)?|sek|seg|秒|с|%|[°º] ?[cf]?|deg(rees?)?( ?c)?|rad(ians?)?|[kmg]pa|hz"
    r"|(m?w|[kμunm]?m|[mμu]?gal|k?g)/[a-z]{1,3}\^?\d?",
    re.IGNORECASE,
)
_PLACEHOLDERS = {"", "1", "-", "z", "none", "unknown", "n/a", "user_z_unit", "unitless", "dimensionless"}
_UNIT_KEY = re.compile(r"(?i)(z_?|data_?|value_?)?units?|unit_?type")
_REMARK = re.compile(
    r"(?i)ed$|al$|obs|calc|corr|model|raw|mean|avg|b\.?s\.?[lf]|a\.?s\.?l|\d{4}|air|seis|grav|\brf\b"
)
_FRACTIONS = {r"tenths?|1/10": "0.1", r"hundredths?|1/100": "0.01", r"thousandths?|1/1000": "0.001"}
_FACTOR = r"\d+\.?\d*(?:e[-+]?\d{1,2})?"
# As in `mGal*10` or `gravity x100`, but not `10 km x 10 km`.
_MULTIPLIER = re.compile(
    r"(?i)^\D*?(?:[×*]|(?<![a-z])x|(?<=gal)x|(?<=[a-z])/)[ _]?(10+)(?![\d.^e-])|(?<![\w./])(10+) ?[×*] ?(?=[a-z])"
)


def parse_unit(text: object) -> Unit | None:
    """None for what is not a unit known here. A factor may lead, as in `1e-5 m s-2` or `0.01 Myr`."""
    word = re.sub(r"\s+(above|below|relative to)\s.*", "", _plain_factors(str(text)).lower().strip())
    if word.startswith("10e"):  # written for 1e-5 as often as for 1e-4
        return None
    scale = re.match(_FACTOR, word)
    word = re.sub(r"[\s.*^·_]", "", word[scale.end() :] if scale else word)
    for pattern, unit in _SPELLINGS.items():
        if re.fullmatch(pattern, word):
            return unit._replace(factor=unit.factor * float(scale[0])) if scale else unit
    return None


def unit_factor(text: object, dimension: str | None) -> float | None:
    """The unit's size in m, mGal, Myr or kg/m³. None if it is unknown, or of another dimension."""
    unit = parse_unit(text)
    return unit.factor if unit and unit.dimension == dimension else None


def _plain_factors(text: str) -> str:
    """With ×10⁻⁵, 10^{-5}, 0,1 and `tenths of` as Python writes numbers."""
    text = re.sub(r"(?<=10)(?=[¹²³⁴⁵⁶])", "^", text)
    text = unicodedata.normalize("NFKC", text).replace("−", "-")
    text = re.sub(
        r"(?:[×*]|\bx)? ?(?<![\d.])10(?:(?:\^|\*\*)[{(]?(-?\d)[})]?|(-\d))(?!\d)",
        lambda power: f" 1e{power[1] or power[2]}",
        text,
    )
    for words, number in _FRACTIONS.items():
        text = re.sub(rf"(?i)\b({words})\b( of)?( an?\b)?", number, text)
    return re.sub(r"(?<!\d)0,(?=\d)", "0.", text)


def unit_in(label: str) -> str | None:
    """The unit inside a label such as `elevation (m)`, `depth_km` or `gravity in 0.1 mGal`.

    It need not be one that `parse_unit` knows. Where two readings are possible it is "A or B".
    """
    label = _plain_factors(label[:500])
    bracketed = [
        part.strip()
        for group in re.findall(r"[(\[]([^()\[\]]*)[)\]]", label)
        for part in re.split("[,;]", group)
    ]
    unit = _scaled_unit(label) or _bare_unit(label, bracketed)
    if multiplier := _MULTIPLIER.search(label):
        times = int(multiplier[1] or multiplier[2])
        rest = label[: multiplier.start(multiplier.lastindex or 0)].rstrip("x×*/ _")
        base = _bare_unit(re.sub(r"[\d×*()\[\]]", " ", label), []) or _bare_unit(rest.replace("(", " "), [])
        return f"{1 / times:g} {base or 'units'} or {times} {base or 'units'}"
    return unit or next(filter(_OTHER_UNITS.fullmatch, bracketed), None)


def _scaled_unit(label: str) -> str | None:
    """A unit with a factor, where that is not a spacing, a height or an accuracy."""
    for match in re.finditer(rf"(?i)(?<![a-z\d.])({_FACTOR})[ _*]?([^\W\d][^()\[\],;]*)", label):
        before, text = label[: match.start()].lower(), f"{match[1]} {match[2].strip(' .')}"
        introduced = re.search(r"([(\[/]|\bin|\bunits?( of|:)?) *$", before)
        if not introduced and (len(before.split()) > 3 or re.search(r"\b(at|to|of|with|noise)\b|±", before)):
            continue
        unit, factor = parse_unit(f"1 {match[2]}"), float(match[1])
        if not unit or not 0 < factor < 1e9:
            continue
        power_of_ten = math.log10(factor) % 1 == 0
        if unit.dimension == "acceleration" and (introduced or power_of_ten):
            return text
        if not (introduced and power_of_ten):
            continue
        if unit.dimension == "length" and re.search("grav|anomal|bouguer|disturb", before):
            continue  # the height of the gravity
        if factor < 1 or (unit.dimension == "length" and "e" in match[1]):
            return text
        if factor > 1 and unit == Unit("length", 1.0):
            return f"m or {text}" if re.search("topo|elev|dem|bathy", before) else text
    return None


def _bare_unit(label: str, bracketed: list[str]) -> str | None:
    words = re.split(r"[\s_/,.]+", re.sub(r"(?<=[a-z]{3})(?=Km$|M$|mGal$)", " ", label).strip())
    endings = []
    if len(words) > 1 and not words[-2][:1].isdigit():
        endings = ["/".join(words[-2:]), words[-1]]
    named = [
        text
        for phrase in re.findall(r"\bin ([^,;()\[\]]+)", label)
        for text in (phrase, phrase.split(" ")[0])
    ]
    leading = [part.split()[0] for part in bracketed if " " in part]  # km b.s.l.
    # As in moho_km_bsf, or gravity_ugal_corrected.
    inner = [
        word
        for before, word in pairwise(words)
        if re.fullmatch(r"(?i)km|ft|[muμ]gal", word) and not before[-1:].isdigit()
    ]
    candidates = (*bracketed, *endings, *named, *leading, *inner)
    return next((text for text in candidates if text[:1].isalpha() and parse_unit(text)), None)


def unknown_unit_in(label: str) -> str | None:
    """A word that stands where a unit does, and is none known here."""
    match = re.search(r"\[([^\W\d][^\[\]]*)\]\s*$|\(([a-zμµ][^\s()]{0,11})\)\s*$", label)
    if not match or unit_in(label) or _REMARK.search(match[1] or match[2]):
        return None
    return match[1] or match[2]


def stated_unit(name: str, attrs: dict[str, object]) -> str | None:
    """A variable's unit as written, whether or not it is one known here."""
    for key, value in sorted(attrs.items(), key=lambda item: item[0] != "units"):
        text = str(value).strip() if _UNIT_KEY.fullmatch(key) else ""
        if text.lower() not in _PLACEHOLDERS:
            if parse_unit(text):
                return text
            return unit_in(f"({text})") or unit_in(text) or text
    return unit_in(str(attrs.get("long_name", ""))) or unit_in(name)
