"""A 3-D model as its file stores it, and what its names mean."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from typing import Any, Literal

import numpy as np

from moho_cli.formats.meaning.labels import words
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.mesh import Array, AxisUnit
from moho_cli.ground.notices import notice, warn

Property = Literal["velocity", "shear velocity", "density"]

RADIUS = r"^r\b|\b(rad|radius|radii|radial)\b"
_NAMES = {
    "x": r"x|lons?|long|longitude|east(ing)?",
    "y": r"y|lats?|latitude|north(ing)?",
    "z": r"z|dep(th)?s?|elev(ation)?|height|alt(itude)?|up(ward)?|levels?|r|rad(ius|ii|ial)?",
    "velocity": r"vpv?|vp(iso|abs)|v p|p (wave )?(velocity|speed)|vel(ocity)?|alpha",
    "density": r"(delta |d)?rho|dens(ity)?",
}
_NOT_P_VELOCITY = re.compile(
    r"\b(vs[vh]?|s (wave|velocity)|shear|ratio|dvp|dlnvp|perturbation|err(or)?|std|sd|sigma|uncertainty)\b"
)
# In the order of preference: isotropic, then the vertically polarised waves that most surface-wave models use.
_SHEAR = (
    r"([dδ] ?(ln ?)?|delta )?(v ?s( ?(iso|abs|voigt))?|beta)\b",
    r"([dδ] ?(ln ?)?|delta )?vsv\b",
    r".*\b(([dδ](ln)?)?vs[vh]?|s (wave|velocity)|shear)\b",
    r"(z|v|d ?(ln ?)?v|values?|data|model|vel(ocity)?|anomaly|perturbation)\b|$",  # of unnamed waves
)
_P_WAVE = r"\b((d ?(ln)?)?v ?p[vh]?|p (wave|velocity)|compressional)\b"
_NO_VELOCITY = (
    r"\b(ratio|err(or)?|std|sd|sigma|unc(ertainty)?|quality|attenuation|anisotropy|modulus|rho|density)\b"
)
_ANONYMOUS = ("", "v", "z", "value", "values", "data", "model")


@dataclass(frozen=True, eq=False)
class RawVolume:
    x: Array
    y: Array
    z: Array
    unit: AxisUnit
    read: Callable[[slice], Array]  # of some rows: [z, y, x], with NaN in the gaps
    name: str
    attrs: dict[str, Any]
    z_name: str
    z_attrs: dict[str, Any]
    z_bounds: Array | None = None  # [z, 2]
    references: str = ""
    crs: dict[str, Any] = field(default_factory=dict)  # as on a mesh


def role(label: object) -> str | None:
    """x, y, z, velocity or density."""
    text = words(label).removeprefix("model ")
    if _NOT_P_VELOCITY.search(text):
        return None
    return next((name for name, pattern in _NAMES.items() if re.match(rf"({pattern})\b", text)), None)


def vertical_rank(label: str) -> tuple[bool, bool]:
    """Lowest for the best of several vertical coordinates: a depth, then anything but a count of levels."""
    return not words(label).startswith("dep"), words(label).startswith("level")


def varies_sideways(values: Array) -> bool:
    """Whether [z, y, x] is more than a 1-D reference and its rounding."""
    low, high = np.fmin.reduce(values, axis=(1, 2)), np.fmax.reduce(values, axis=(1, 2))
    return bool((high > low + 1e-3 * np.abs(low)).any())


def names_shear_waves(raw: RawVolume) -> bool:
    return bool(re.match("|".join(_SHEAR[:-1]), words(f"{raw.name} {raw.attrs.get('long_name', '')}")))


def choose_volume(
    labels: dict[str, str], volume: Callable[[str], RawVolume], wanted: Property, source: Source
) -> RawVolume:
    """The variable that holds the property. One that varies sideways outranks a 1-D reference."""
    volume, found = cache(volume), candidates(labels, wanted, source)

    def varies(name: str) -> bool:
        raw = volume(name)
        return varies_sideways(raw.read(slice(None, None, 1 + raw.x.size * raw.y.size * raw.z.size // 10**7)))

    if len(labels) == 1 or source.variable:
        return volume(found[0])
    if wanted == "shear velocity":
        name = next(filter(varies, found), found[0])
    else:
        found = list(filter(varies, found)) or found
        name, *rivals = [name for name in found if words(name) in ("vp", "rho", "density")] or found
        if rivals:
            raise _missing(f"single {wanted}", labels, source)
        if sum(bool(re.search(_P_WAVE, words(label))) for label in labels) > 1 and not varies(name):
            warn(f"{source.name}: {name} does not vary sideways, and may be the reference of an anomaly.")
    notice(f"{source.name} holds {', '.join(labels)}; reading {name}. FILE?NAME chooses another.")
    return volume(name)


def candidates(labels: dict[str, str], wanted: Property, source: Source) -> list[str]:
    """The variables, given with their descriptions, that may hold the property; the likeliest first."""
    described = {name: words(f"{name} {labels[name]}") for name in labels if source.variable in (None, name)}
    p_waves = [name for name, text in described.items() if re.search(_P_WAVE, text)]
    if source.variable:
        found = [name for name in described if wanted != "shear velocity" or name not in p_waves]
    elif wanted == "shear velocity":
        others = [
            name for name in labels if name not in p_waves and not re.search(_NO_VELOCITY, described[name])
        ]
        found = [name for pattern in _SHEAR for name in others if re.match(pattern, described[name])]
        found.sort(key=lambda name: "ref" in name.lower())  # a starting model may be 3-D too
    else:
        others = [name for name in labels if not _NOT_P_VELOCITY.search(described[name])]
        found = [name for name in others if (role(name) or role(labels[name])) == wanted]
        found = found or [name for name in others if words(name) in _ANONYMOUS]
    if found:
        return found
    if p_waves and wanted == "shear velocity":
        raise InputError(
            f"{p_waves[0]} is a velocity of P waves", "Give a model of shear velocity (Vs).", source.name
        )
    raise _missing(source.variable or {"velocity": "single P velocity"}.get(wanted, wanted), labels, source)


def _missing(what: str, labels: dict[str, str], source: Source) -> InputError:
    cause = f"it holds no {what}, only {', '.join(labels) or 'coordinates'}"
    return InputError(cause, "If one of these is it, name it as FILE?NAME.", source.name)
