"""Faults that users have reported against GMT, Harmonica, xrft and PyWavelets."""

import fcntl
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from grid_files import hills, stored, write_netcdf

X, Y = np.arange(119, 123.01, 0.1), np.arange(21, 26.01, 0.1)
GRAVITY = 60 * hills(X, Y)
INVERT = ("--density-contrast", 400, "--mean-depth", 25)


def gravity_file(name="g.nc", values=GRAVITY, x=X, y=Y, **options):
    return write_netcdf(name, values, x, y, units="mGal", **options)


def inverted(moho, source, *options):
    moho("invert", source, *INVERT, *options, "-o", "moho.nc")
    return stored("moho.nc")


@pytest.mark.parametrize("method", [("--method", "oldenburg", "--lowpass", "150/100"), ()])
def test_storage_order_does_not_change_the_moho(moho, method):
    plain = inverted(moho, gravity_file(), *method)
    assert np.corrcoef(plain.ravel(), GRAVITY.ravel())[0, 1] < -0.9
    np.testing.assert_array_equal(
        inverted(moho, gravity_file("north.nc", GRAVITY[::-1], y=Y[::-1]), *method), plain
    )
    np.testing.assert_array_equal(inverted(moho, gravity_file("xy.nc", x_first=True), *method), plain)


def test_a_half_cell_offset_between_layers_is_honoured(moho):
    def slope(x, y):
        return -3000 + 300 * (x - 121) + 200 * (y[:, None] - 23)

    x, y = np.arange(118.95, 123.06, 0.1), np.arange(20.95, 26.06, 0.1)
    write_netcdf("topo.nc", slope(x, y), x, y, units="m", file_attrs={"node_offset": 1})
    moho("strip-topography", gravity_file(), "--topography", "topo.nc", "-o", "out.nc")
    np.testing.assert_allclose(stored("out.nc", "topography"), slope(X, Y), atol=0.01)  # half a cell is 25 m


@pytest.mark.parametrize("west", [120, 179.9 + 1 / 480, 359])
def test_float32_longitudes_come_back_undrifted(moho, west):
    x, y = west + np.arange(200) / 240, 23 + np.arange(40) / 240
    gravity_file("g.nc", hills(x, y), x.astype("f4"), y.astype("f4"))
    for command in (("convert",), ("wavelet-separate", "--levels", 2, "--keep", "A2")):
        moho(*command, "g.nc", "-o", "out.nc")
        np.testing.assert_allclose(stored("out.nc", "lon"), x, rtol=0, atol=1e-9)


@pytest.mark.parametrize("transform", ["decimated", "stationary"])
def test_an_odd_grid_keeps_its_size_through_the_wavelets(moho, transform):
    x, y = 119 + np.arange(255) / 60, 21 + np.arange(129) / 60
    gravity_file("g.nc", 60 * hills(x, y), x, y)
    moho("wavelet-separate", "g.nc", "--levels", 3, "--keep", "A3", "--transform", transform, "-o", "out.nc")
    assert stored("out.nc").shape == (129, 255)
    np.testing.assert_allclose(
        sum(stored("out.nc", part) for part in ("D1", "D2", "D3", "A3")), 60 * hills(x, y), atol=1e-3
    )


def test_a_ramp_does_not_wrap_round(moho):
    ramp = np.linspace(-50, 50, len(X))
    depth = inverted(moho, gravity_file(values=ramp), "--method", "oldenburg", "--lowpass", "150/100")
    slab = 25 - ramp / (0.0419359 * 400)
    # Wrapped, both edges would be drawn to 25 km. Mirrored, each is a crest, which continuation sharpens.
    assert (depth[:, 0] >= slab[0]).all() and (depth[:, -1] <= slab[-1]).all()
    assert np.abs(depth - slab)[:, 10:-10].max() < 0.3
    moho("wavelet-separate", "g.nc", "--levels", 2, "--keep", "A2", "-o", "signal.nc")
    assert np.abs(stored("signal.nc") - ramp).max() < 3


def test_one_gap_is_reported_and_stays_masked_when_filled(moho):
    holed = GRAVITY.copy()
    holed[10, 20] = np.nan
    message = moho.error("invert", gravity_file(values=holed), *INVERT, "-o", "moho.nc")
    assert "1 gap" in message and "121, 22" in message and not Path("moho.nc").exists()
    filled = inverted(moho, "g.nc", "--fill-gaps")
    assert np.argwhere(np.isnan(filled)).tolist() == [[10, 20]]
    assert np.nanmax(np.abs(filled - inverted(moho, gravity_file()))) < 0.05


def test_a_contrast_grid_with_gaps_is_not_read_as_zero(moho):
    contrast = np.full(GRAVITY.shape, 400.0)
    contrast[10:15, 10:15] = np.nan
    write_netcdf("contrast.nc", contrast, X, Y, units="kg m-3")
    write_netcdf("depth.nc", 25 + hills(X, Y), X, Y, units="km")
    for command in (("invert", gravity_file()), ("forward", "depth.nc")):
        assert "25 gaps" in moho.error(
            *command, "--density-contrast", "contrast.nc", "--reference-depth", 25, "-o", "o.nc"
        )


@pytest.mark.parametrize(
    ("axes", "x", "y"), [("km", 5.0 * np.arange(32), 5.0 * np.arange(40)), ("degrees", X, Y)]
)
def test_a_flat_uplift_gives_the_slab(moho, axes, x, y):
    write_netcdf("flat.nc", 29.0, x, y, axes=axes, units="km")
    moho("forward", "flat.nc", "--density-contrast", 290, "--reference-depth", 30, "-o", "g.nc")
    np.testing.assert_allclose(stored("g.nc"), 12.16, atol=0.005)


def test_two_runs_agree_exactly(moho):
    first = inverted(moho, gravity_file())
    subprocess.run(
        [sys.executable, "-m", "moho_cli", "invert", "g.nc", *map(str, INVERT), "-q", "-o", "again.nc"],
        check=True,
    )
    np.testing.assert_array_equal(stored("again.nc"), first)


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC"])
@pytest.mark.parametrize("kept", [0.002, 0.5, 0.99])
def test_a_truncated_file_gives_a_plain_message(moho, form, kept):
    whole = Path(gravity_file(form=form)).read_bytes()
    Path("cut.nc").write_bytes(whole[: int(kept * len(whole))])
    assert "cut.nc" in moho.error("invert", "cut.nc", *INVERT, "-o", "moho.nc")


def test_a_locked_file_is_read(moho):
    with Path(gravity_file()).open("rb+") as held:
        fcntl.flock(held, fcntl.LOCK_EX)  # as HDF5 does while a notebook has it open for writing
        environment = {key: value for key, value in os.environ.items() if key != "HDF5_USE_FILE_LOCKING"}
        subprocess.run(
            [sys.executable, "-m", "moho_cli", "convert", "g.nc", "-qo", "copy.nc"],
            check=True,
            env=environment,
        )
    np.testing.assert_array_equal(stored("copy.nc"), GRAVITY)


@pytest.mark.parametrize("name", ["重力 é.nc", os.fsdecode(b"h\xf6he.nc")])
def test_names_beyond_ascii(moho, name):
    plain = inverted(moho, gravity_file())
    Path("g.nc").rename(name)
    moho("convert", name, "-o", f"台灣/{name}")
    np.testing.assert_array_equal(inverted(moho, f"台灣/{name}"), plain)
