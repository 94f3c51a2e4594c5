"""Odd variables, no memory, a full standard output, and names that would command the terminal."""

import logging
import os
import subprocess
import sys
from pathlib import Path

import pytest

from moho_cli.commands.console import Console
from moho_cli.ground.contents.record import Table
from moho_cli.ground.errors import explaining_memory
from moho_cli.ground.notices import warn
from moho_cli.ground.parallel import cpus

NAME = "a\x1b[2J\x9b\r\u202eb"
SHOWN = r"a\x1b[2J\x9b\r\u202eb"


@pytest.mark.parametrize(
    ("given", "for_ducc", "threads"),
    [("", "0", 8), ("2,1", "2", 2), ("all", "0", 8), ("-1", "0", 8), ("9" * 30, "0", 8), (" 3", None, 3)],
)
def test_a_thread_limit_is_kept_and_an_odd_one_is_harmless(monkeypatch, given, for_ducc, threads):
    monkeypatch.setattr(os, "environ", {"OMP_NUM_THREADS": given})
    monkeypatch.setattr(cpus, "available_cpus", lambda: 8)
    monkeypatch.setattr(cpus, "_limit", None)
    cpus.settle_ducc_threads()
    assert (os.environ.get("DUCC0_NUM_THREADS"), cpus.threads()) == (for_ducc, threads)
    assert os.environ["OMP_NUM_THREADS"] == given


def test_ducc_runs_in_python_with_an_empty_limit():
    script = "import moho_cli, ducc0; ducc0.misc.thread_pool_size()"
    subprocess.run([sys.executable, "-c", script], env=os.environ | {"OMP_NUM_THREADS": ""}, check=True)


@pytest.mark.parametrize("error", [MemoryError(), RuntimeError("Resource temporarily unavailable")])
def test_a_lack_of_memory_is_called_so(moho, monkeypatch, error):
    def fail():
        raise error

    monkeypatch.setattr("moho_cli.workflow.ready.examples.example_names", fail)
    assert "not enough memory" in moho.error("example", status=1)
    with pytest.raises(RuntimeError, match="other"), explaining_memory():
        raise RuntimeError("other")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_standard_output():
    with Path("/dev/full").open("w") as full:
        done = subprocess.run(
            [sys.executable, "-m", "moho_cli", "--help"], stdout=full, stderr=subprocess.PIPE
        )
    assert (done.returncode, len(done.stderr.splitlines())) == (1, 1)
    assert b"standard output could not be written" in done.stderr


def test_control_characters_are_spelled_out(moho, capsys):
    assert SHOWN in moho.error("info", NAME)
    assert SHOWN in moho.error("info", "a.nc", NAME)
    Console().show_tables([Table(NAME, [NAME], [[NAME]], NAME)])
    warn(NAME)
    assert "".join(capsys.readouterr()).count(SHOWN) == 5


def test_python_callers_get_them_spelled_out_too(caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("moho_cli"), "handlers", [caplog.handler])
    warn(NAME)
    assert caplog.messages[0] == SHOWN
