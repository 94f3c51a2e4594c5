"""What kind of gravity a grid holds, and at what height."""

import re
from contextlib import suppress
from typing import Any

import numpy as np

from moho_cli.formats.meaning.coordinates import latitudes
from moho_cli.formats.meaning.labels import (
    GRAVITY_KINDS,
    ON_LAND,
    is_bouguer_on_land,
    is_height,
    labels,
    reduction,
    words,
)
from moho_cli.formats.meaning.measures import is_total
from moho_cli.formats.meaning.normal_gravity import normal_gravity
from moho_cli.formats.meaning.sentinels import describe_sentinel, find_sentinel
from moho_cli.formats.meaning.units import stated_unit, unit_factor, unit_in
from moho_cli.ground.constants import METRES_PER_KM
from moho_cli.ground.errors import InputError
from moho_cli.ground.grid import Grid
from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import notice, warn

HEIGHT = "observation_height_km"
_LEVEL_KM = 0.15  # a level surface varies by the geoid's relief, when measured from the ellipsoid
_LARGEST_ANOMALY = 1500  # mGal
_LARGEST_MEAN = 150  # mGal, of a region's anomaly; half a km of wrong height gives as much
_LENGTH = r"(?<![\d.,])(\d{1,6}(?:\.\d+)?) ?(km|m)\b"
_HEIGHT_PHRASES = (
    rf"{_LENGTH} (?:height|altitude|above)",
    rf"(?:height|altitude|upward.continued to) (?:of )?{_LENGTH}",
)
_PLAIN_HEIGHT_PHRASE = (
    r"(?:continued (?:upward )?to|(?:observation|flight) (?:height|altitude)"
    r"|(?:observed|computed|calculated|evaluated|anomaly|disturbance|gravity) at(?=.{1,20}(?:height|altitude|above)))"
    rf"(?: a height| an altitude)?(?: of| is)? {_LENGTH}"
)
_HIGHEST_GROUND_KM = 9.0
_HIGHEST_IN_KM = 20  # larger heights without a unit are not km


def anomaly(grid: Grid, values: Array, heights: Grid | None) -> tuple[Array, dict[str, Any]]:
    """The anomaly behind `values` (mGal), and the file's attributes with its height and kind settled."""
    attrs = {key: value for key, value in grid.file_attrs.items() if key not in (HEIGHT, "gravity_kind")}
    stated = _stated_height(grid)
    per_node = None
    if heights is not None and (stated is None or is_total(values)):
        per_node = _height_km(heights.values, heights.name, heights.attrs, grid.source)
    if stated is None and heights is None:
        stated = _attribute_height(grid)
        if stated is None and (stated := _described_height(grid)):
            notice(f"{grid.source}: by its description it was observed at {stated:g} km. --height overrides.")
    if is_total(values):
        if "gravitation" in words(grid.name).split():
            raise InputError(
                "it holds total gravitation, without the centrifugal part",
                "Download gravity_disturbance or gravity_anomaly instead.",
                grid.source,
            )
        label = "" if heights is None else " ".join(labels(heights.name, heights.attrs))
        over_geoid = bool(re.search("geoid|orthometric|sea level", label))
        latitude = latitudes(grid.mesh.x, grid.mesh.y[:, None], grid.mesh)
        height = stated if per_node is None else per_node
        values = remove_normal(values, latitude, height, over_geoid, grid.source)
    if stated is None and per_node is not None and heights is not None:
        stated = _one_height(per_node, heights.name, grid.source)
    if stated is not None:
        attrs[HEIGHT] = stated
    if kind := usable_kind(gravity_kind(grid), grid.source):
        attrs["gravity_kind"] = kind
    return values, attrs


def usable_kind(kind: str | None, file: str) -> str | None:
    """An isostatic anomaly passes for a Bouguer anomaly, with a warning."""
    if kind == "isostatic":
        warn(f"{file} is an isostatic anomaly, from which a Moho's attraction has already been removed.")
    return "bouguer" if kind == "isostatic" else kind


def gravity_kind(grid: Grid) -> str | None:
    """The reduction that the metadata names or, failing that, the file's name."""
    own, file = grid.attrs, grid.file_attrs
    if (stated := file.get("gravity_kind")) == ON_LAND:
        return ON_LAND
    if reduction(stated) or "moho_cli_format" in file:
        return reduction(stated)
    described = (
        grid.name,
        file.get("functional"),
        *(own.get(key) for key in ("long_name", "standard_name", "functional", "description", "comment")),
        *(file.get(key) for key in ("title", "description")),
    )
    name, kind = words(file.get("original_file", "")), reduction(*described)
    remarks = () if kind == "free-air" else (file.get("summary"), file.get("comment"), name)
    if kind != "isostatic" and is_bouguer_on_land(*described, *remarks):
        return ON_LAND
    if kind or not (kind := reduction(name)):
        return kind
    if kind == "free-air" and "bouguer" in name:
        return None
    other = "bouguer" if kind == "free-air" else "free-air"
    notice(
        f"{grid.source}: by its name this is {GRAVITY_KINDS.get(kind, 'an isostatic anomaly')}. "
        f"If not, add ?quantity={other} to the name."
    )
    return kind


def _stated_height(grid: Grid) -> float | None:
    stated = grid.file_attrs.get(HEIGHT, grid.attrs.get(HEIGHT))
    if stated is None:
        return None
    with suppress(TypeError, ValueError):
        if -0.5 <= (height := float(stated)) <= 1000:
            return max(height, 0.0)
    raise InputError(
        f"its observation height is '{stated}'", "Give it in km with moho convert --height.", grid.source
    )


def _attribute_height(grid: Grid) -> float | None:
    """From an attribute such as Harmonica's `height_over_ell = "10000.0 m"` or `flight_altitude_km = 3`."""
    found = {}
    for key, value in (grid.file_attrs | grid.attrs).items():
        match = re.fullmatch(r"([-+]?\d+\.?\d*(?:[eE][-+]?\d+)?) ?([^\d.]*)\.?", str(value).strip())
        if not match or not is_height(key) or words(key) == "h":
            continue
        number, unit = float(match[1]), unit_in(f"({match[2]})") or unit_in(key)
        if key.lower() == "height" and not unit and number == len(grid.mesh.y):
            continue  # of an image, in pixels
        found[key] = float(_height_km(np.array([number]), key, {"units": unit or ""}, grid.source)[0])
    if not found:
        return None
    if np.ptp(list(found.values())) > _LEVEL_KM or not -0.5 <= min(found.values()) <= 1000:
        listed = " and ".join(f"{km:g} km by {key}" for key, km in found.items())
        raise InputError(f"its observation height is {listed}", "Give it in km with --height.", grid.source)
    return max(next(iter(found.values())), 0.0)


def _described_height(grid: Grid) -> float | None:
    """From words such as "at 10 km height", which outlive the attribute when GMT rewrites a file."""
    text = f"{grid.attrs.get('long_name', '')}; {grid.file_attrs.get('title', '')}".lower()
    remarks = "; ".join(
        str(attrs.get(key, ""))
        for attrs in (grid.attrs, grid.file_attrs)
        for key in ("comment", "description")
    )
    # Longer prose may speak of a satellite's altitude, so it must be plainer.
    searches = [*((pattern, text) for pattern in _HEIGHT_PHRASES), (_PLAIN_HEIGHT_PHRASE, remarks.lower())]
    for pattern, where in searches:
        if match := re.search(pattern, where):
            return float(match[1]) / (1 if match[2] == "km" else METRES_PER_KM)
    return None


def _height_km(values: Array, name: str, attrs: dict[str, Any], file: str) -> Array:
    if sentinel := find_sentinel(values):
        raise InputError(f"in '{name}', {describe_sentinel(*sentinel)[0]}", "Blank those heights.", file)
    remedy = "Give them a unit, as in height_m, or set one height with --height."
    return heights_in_km(values, stated_unit(name, attrs), f"'{name}'", remedy, file)


def heights_in_km(values: Array, unit: str | None, name: str, remedy: str, file: str) -> Array:
    """Without a unit they are metres, unless they are small enough to be km: that is refused."""
    size = np.fmax.reduce(np.abs(values), axis=None)
    metres = unit_factor(unit or ("" if 0 < size <= _HIGHEST_IN_KM else "m"), "length")
    if metres is None:
        raise InputError(f"the heights in {name} could be metres or km", remedy, file)
    return values.astype(float) * metres / METRES_PER_KM


def remove_normal(
    total: Array, latitude: Array | None, height: Array | float | None, over_geoid: bool, file: str
) -> Array:
    """Normal gravity at a height over the ellipsoid leaves the disturbance; at one over the geoid, the anomaly."""
    cause = "it holds total gravity (about 980,000 mGal), not an anomaly, and removing normal gravity needs"
    if latitude is None:
        raise InputError(f"{cause} latitudes", "Use a gravity anomaly or disturbance.", file)
    if height is None:
        remedy = "Use a gravity anomaly or disturbance, or give the height in km: FILE?height=0 or moho convert --height."
        raise InputError(f"{cause} the height it was observed at", remedy, file)
    values = total - normal_gravity(latitude, np.asarray(height) * METRES_PER_KM)
    if not (size := np.fmax.reduce(np.abs(values), axis=None)) <= _LARGEST_ANOMALY:
        raise InputError(
            f"it holds total gravity, and removing normal gravity leaves up to {size:,.0f} mGal",
            "Its height must be wrong: give it in km with moho convert --height.",
            file,
        )
    if abs(mean := float(np.nanmean(values))) > _LARGEST_MEAN:
        warn(
            f"{file}: less normal gravity it averages {mean:.0f} mGal. Check its height: 1 km makes 309 mGal."
        )
    left = "free-air anomaly, as its heights are above the geoid" if over_geoid else "gravity disturbance"
    notice(f"{file} holds total gravity; removing WGS84 normal gravity leaves the {left}.")
    return values


def _one_height(heights: Array, name: str, file: str) -> float | None:
    """The stages know a level surface, and the ground (height 0)."""
    if np.isnan(heights).all():
        return None
    low, high = float(np.nanmin(heights)), float(np.nanmax(heights))
    if name == "h_over_geoid":  # ICGEM's name for the Earth's surface
        return 0.0
    if high - low <= _LEVEL_KM:
        return max(round(float(np.nanmean(heights)), 6), 0.0)
    flown = high > _HIGHEST_GROUND_KM
    taken = f"their mean, {np.nanmean(heights):.3g} km" if flown else "the ground"
    warn(
        f"{file}: its heights run from {low:.3g} to {high:.3g} km and are taken as {taken}. "
        "--height sets a level; moho grid, given a table, allows for each station's own height."
    )
    return float(np.nanmean(heights)) if flown else 0.0
