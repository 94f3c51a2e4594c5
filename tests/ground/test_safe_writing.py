"""However a write ends, the output is the old file or the new one, whole."""

import hashlib
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from grid_files import hills, stored, write_netcdf

from moho_cli.ground.files import source

EARLIER = b"an earlier result"
STAGE = ("wavelet-separate", "g.nc", "--levels", "2", "--keep", "A2", "-o", "out.nc")
# Stops after the first grid is in the file, and goes on when its input closes.
PAUSE = """
from moho_cli.ground.files import source
from moho_cli.ground.files import netcdf
write = netcdf.write_grid
def pause(dataset, *rest):
    write(dataset, *rest)
    dataset.sync()
    netcdf.write_grid = write
    print("writing", flush=True)
    input()
netcdf.write_grid = pause
"""
# To the writer, a limit on file size is a full disk.
FULL_DISK = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (1500, 1500))"


@pytest.fixture(autouse=True)
def files(moho):
    write_netcdf("g.nc", 50 * hills(), units="mGal")
    write_netcdf("other.nc", 20 * hills(), units="mGal")
    Path("out.nc").write_bytes(EARLIER)


def start(prelude, *words):
    script = f"{prelude}\nfrom moho_cli.commands.main import main\nmain()"
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen([sys.executable, "-B", "-c", script, *words, "-q"], text=True, **pipes)


def names(pattern="*"):
    return {path.name for path in Path().glob(pattern)} - {"g.nc", "other.nc", "out.nc"}


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM])
def test_killed_while_writing(moho, number):
    with start(PAUSE, *STAGE) as job:
        assert job.stdout.readline() == "writing\n"
        job.send_signal(number)
        assert job.wait() != 0
    assert Path("out.nc").read_bytes() == EARLIER
    assert not names("[!.]*" if number == signal.SIGKILL else "*")  # nothing can clean up after SIGKILL
    moho(*STAGE)
    assert np.isfinite(stored("out.nc")).all()
    assert not names()


def test_a_draft_from_another_host_is_kept_until_it_is_old(moho):
    """Some cluster file systems show a lock only on the host that took it."""
    Path(".moho-0.part").write_text("half")
    Path(".moho-0.lock").write_text("process 7 on another-host")
    moho(*STAGE)
    assert names() == {".moho-0.part", ".moho-0.lock"}
    for name in names():
        os.utime(name, (1, 1))
    moho(*STAGE)
    assert not names()


@pytest.mark.parametrize(
    "words", [STAGE, *(("convert", "g.nc", "--format", form, "-o", "out.nc") for form in ("xyz", "geotiff"))]
)
def test_a_full_disk(words):
    if "geotiff" in words:
        pytest.importorskip("rasterio")
    job = start(FULL_DISK, *words)
    message = job.communicate()[1]
    assert job.returncode == 1
    assert "disk space" in message and "Traceback" not in message
    assert Path("out.nc").read_bytes() == EARLIER
    assert not names()


@pytest.mark.parametrize("output", ["g.nc", "./g.nc", "link.nc", "hard.nc", "other.nc"])
def test_an_output_that_names_an_input(moho, output):
    Path("link.nc").symlink_to("g.nc")
    Path("hard.nc").hardlink_to("g.nc")
    before = Path(output).read_bytes()
    assert "also an input" in moho.error(
        "strip-topography", "g.nc?z", "--topography", "other.nc", "-o", output
    )
    assert Path(output).read_bytes() == before


def test_two_jobs_writing_one_output(moho):
    with start(PAUSE, "convert", "g.nc", "-o", "out.nc") as slow:
        assert slow.stdout.readline() == "writing\n"
        moho("convert", "other.nc", "-o", "out.nc")
        np.testing.assert_array_equal(stored("out.nc"), 20 * hills())
        slow.communicate("\n")
    assert slow.returncode == 0
    np.testing.assert_array_equal(stored("out.nc"), 50 * hills())
    assert not names()


def test_a_large_file_is_hashed_again_only_after_a_change(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "ALWAYS_READ_BYTES", 0)
    reads, file_digest = [], hashlib.file_digest
    monkeypatch.setattr(hashlib, "file_digest", lambda *given: reads.append(1) or file_digest(*given))
    path = tmp_path / "grid"
    for content in (b"one", b"two"):
        path.write_bytes(content)
        os.utime(path, (1, 1))  # as a copy that keeps its times
        assert source.file_hash(path) == source.file_hash(path) == hashlib.sha256(content).hexdigest()
        time.sleep(0.02)
    assert len(reads) == (2 if path.stat().st_ctime_ns % 10**9 else 4)
