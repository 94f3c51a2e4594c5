"""A NetCDF variable's numbers: gaps masked and packing undone, also where the attributes are not as CF asks."""

from typing import Any

import numpy as np

from moho_cli.formats.meaning.sentinels import is_code
from moho_cli.ground.errors import InputError
from moho_cli.ground.mesh import Array
from moho_cli.ground.notices import warn


def read_values(variable: Any, file: str, index: Any = Ellipsis) -> Array:
    """`variable[index]` as a masked array, after CF-1.8 sections 2.5.1 and 8.1."""
    variable.set_auto_maskandscale(False)
    stored = np.asarray(variable[index])
    scale, offset = (_numbers(variable, name, file, 1) for name in ("scale_factor", "add_offset"))
    missing = _numbers(variable, "missing_value", file)
    gaps = _is_fill(stored, variable, missing, file)
    if stored.dtype.kind == "i" and str(getattr(variable, "_Unsigned", "")).lower() == "true":
        stored = stored.view(stored.dtype.str.replace("i", "u"))
    values = stored
    if scale is not None and scale[0] != 1:
        values = values * scale[0]
    if offset is not None and offset[0] != 0:
        values = values + offset[0]
    if values is stored and scale is not None and offset is not None and stored.dtype.kind == "f":
        values = stored = stored.astype(np.result_type(stored, scale))  # CF: the type is that of the factor
    if missing is not None and missing.dtype.kind == "f" and values is not stored:
        for marker in missing[is_code(missing)]:  # written in the unpacked unit
            gaps |= np.isclose(values, marker, rtol=1e-6, atol=0)
    gaps |= _is_invalid(stored, values, gaps, variable, file)
    return np.ma.masked_array(values, gaps)


def _numbers(variable: Any, name: str, file: str, count: int | None = None) -> Array | None:
    """An attribute's numbers, which some programs write as text."""
    if name not in variable.ncattrs():
        return None
    value = variable.getncattr(name)
    numbers = np.atleast_1d(value)
    if numbers.dtype.kind not in "iuf":
        words = " ".join(map(str, numbers)).strip("[]() ").lower()
        if count == 1:
            words = words.replace(",", ".")
        try:
            numbers = np.array(
                [float(word.rstrip("f").replace("d", "e")) for word in words.replace(",", " ").split()]
            )
        except ValueError:
            numbers = np.empty(0)
    if count is None:
        return numbers
    sound = name.startswith("valid") or (
        np.isfinite(numbers).all() and (name == "add_offset" or numbers.all())
    )
    if len(numbers) == count and sound:
        return numbers
    raise InputError(
        f"the {name} of {variable.name} is '{value}', which cannot be applied",
        "Correct the attribute, for example with ncatted.",
        file,
    )


def _is_fill(stored: Array, variable: Any, missing: Array | None, file: str) -> Array:
    from netCDF4 import default_fillvals

    fill = _numbers(variable, "_FillValue", file)
    if fill is None and stored.itemsize > 1:  # bytes use their whole range
        fill = np.atleast_1d(default_fillvals[stored.dtype.str[1:]])
    gaps = np.zeros(stored.shape, dtype=bool)
    markers = [marker for stated in (fill, missing) if stated is not None for marker in stated]
    for marker in markers:
        if stored.dtype.kind == "f":
            marker = marker.astype(stored.dtype)
        if not np.isnan(marker):  # NaN equals nothing, and is a gap already
            gaps |= stored == marker
    return gaps


def _is_invalid(stored: Array, values: Array, gaps: Array, variable: Any, file: str) -> Array:
    """Outside the valid range. CF gives that in stored numbers; one of another type may be in the real unit."""
    name, limits = "valid_range", _numbers(variable, "valid_range", file, 2)
    low, high = (None, None) if limits is None else np.sort(limits)
    if limits is None:
        least, most = (_numbers(variable, key, file, 1) for key in ("valid_min", "valid_max"))
        name = " and ".join(key for key in ("valid_min", "valid_max") if key in variable.ncattrs())
        low, high = (None if each is None else each[0] for each in (least, most))
    if low is None and high is None:
        return gaps

    def outside(numbers: Array) -> Array:
        beyond = np.zeros(numbers.shape, dtype=bool)
        for limit, passes in ((low, np.less), (high, np.greater)):
            if limit is not None:
                beyond |= passes(numbers, limit) & ~np.isclose(numbers, limit, rtol=2e-7, atol=0)
        return beyond & ~gaps

    invalid = outside(stored)
    if not invalid.any():
        return invalid
    codes = invalid & is_code(stored.astype(float))
    limit_type = np.asarray(high if low is None else low).dtype
    if values is not stored and limit_type.str[1:] != variable.dtype.str[1:]:
        unpacked = outside(values) | codes
        if unpacked.sum() < invalid.sum():
            invalid = unpacked
    if count := int((invalid & ~codes).sum()):
        warn(f"{file}: {count:,} values of {variable.name} lie outside its {name}, and are read as gaps.")
    return invalid
