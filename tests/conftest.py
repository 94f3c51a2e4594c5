import json
import os
from pathlib import Path

import pytest
from click.testing import CliRunner

from moho_cli.commands.main import moho as moho_command

ROOT = Path(__file__).resolve().parents[1]
os.environ["MOHO_OFFLINE"] = "1"  # no test may reach the data hosts
os.environ["NUMBA_DISABLE_JIT"] = "1"  # Harmonica is asked for a few values; compiling it takes longer


@pytest.fixture(scope="session")
def data():
    """The bundled public data."""
    return ROOT / "data"


@pytest.fixture(scope="session")
def shared():
    """Third-party files that the project may not contain."""
    folder = ROOT.parent / "shared"
    if not (folder / "formats").is_dir():
        pytest.skip("needs third-party data in ../shared, which cannot be distributed")
    return folder


class Moho:
    """The command line, run in this process."""

    def __call__(self, *words, status=0):
        result = CliRunner().invoke(moho_command, [str(word) for word in words], catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    def json(self, *words):
        return json.loads(self(*words, "--json").stdout)

    def error(self, *words, status=2):
        """The message of a command that must fail."""
        return self(*words, status=status).stderr


@pytest.fixture
def moho(tmp_path, monkeypatch):
    """Run commands in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return Moho()
