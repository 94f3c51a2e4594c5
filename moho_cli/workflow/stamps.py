"""Knowing that a step is finished: a stamp of what went in, and of what came out."""

import hashlib
import json
import os
import time
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any

import moho_cli
from moho_cli.ground.contents.record import StageRecord
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.atomic import write_text
from moho_cli.ground.files.source import ALWAYS_READ_BYTES, file_hash
from moho_cli.workflow.step import Step

STATE_FOLDER = ".moho"

# Of the coarsest file systems; a change within one tick leaves the times as they were.
_CLOCK_TICK_NS = 2 * 10**9
_CHANGES = {"program": "moho changed", "settings": "settings changed", "inputs": "an input changed"}


class Stamps:
    """One small file a step, so that jobs running side by side never write the same one."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder / STATE_FOLDER
        self._large_files: dict[str, str] = self._read("hashes.json")
        self._learned = False

    def fingerprint(self, step: Step) -> dict[str, Any]:
        """All that the result depends on. Folders are left out, so a project may be moved."""
        bare = step.with_paths(lambda path: Path(path.name))
        settings, kind = bare.settings.plain(), bare.settings.INPUT
        return {
            "program": _program(),
            # A stage may inherit from its input whatever was not given, so a default differs from its absence.
            "settings": _digest([step.stage, settings, sorted(bare.settings.given & set(settings))]),
            "inputs": _digest([kind.plain(bare.source), [self._hash(path) for path in step.inputs]]),
        }

    def finished(self, step: Step, fingerprint: dict[str, Any]) -> StageRecord | str:
        """The record of a finished step, or why it must run."""
        stamp = self._read(self._name(step))
        if not stamp:
            return "not run yet"
        for part, reason in _CHANGES.items():
            if stamp.get(part) != fingerprint[part]:
                return reason
        try:
            if stamp["outputs"] != [self._hash(path) for path in step.outputs]:
                return "its output was changed"
            return StageRecord.from_json(stamp["record"])
        except InputError:
            return "its output is missing"
        except (KeyError, TypeError):
            return "not run yet"

    def has_run(self, step: Step) -> bool:
        return bool(self._read(self._name(step)))

    def has_changed(self, step: Step, fingerprint: dict[str, Any] | None = None) -> bool:
        """Whether it last ran with other settings or inputs. A deleted input changes nothing."""
        stamp = self._read(self._name(step))
        try:
            now = (fingerprint or self.fingerprint(step)) if stamp else {}
        except InputError:
            return False
        return any(stamp.get(part) != now.get(part) for part in ("settings", "inputs"))

    def write(self, step: Step, fingerprint: dict[str, Any], record: StageRecord) -> None:
        stamp = fingerprint | {
            "outputs": [self._hash(path) for path in step.outputs],
            "record": asdict(record),
        }
        write_text(self._folder / self._name(step), json.dumps(stamp))

    def keep_hashes(self) -> None:
        if self._learned and os.access(self._folder, os.W_OK):
            write_text(self._folder / "hashes.json", json.dumps(self._large_files))

    def _name(self, step: Step) -> str:
        """After the output, so that adding or moving other stages does not disturb it."""
        if step.output is None:
            return f"{step.name}.json"
        return f"{step.stage}-{_digest(os.path.relpath(step.output, self._folder))[:12]}.json"

    def _hash(self, path: Path) -> str:
        """A large file is read again only if the file system says that it was touched."""
        try:
            status = path.stat()
        except OSError:
            return file_hash(path)  # which explains the failure
        if status.st_size < ALWAYS_READ_BYTES or time.time_ns() - status.st_ctime_ns < _CLOCK_TICK_NS:
            return file_hash(path)
        key = f"{status.st_ino} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
        if key not in self._large_files:
            self._large_files[key], self._learned = file_hash(path), True
        return self._large_files[key]

    def _read(self, name: str) -> dict[str, Any]:
        try:
            stored = json.loads((self._folder / name).read_bytes())
        except (OSError, ValueError):
            return {}
        return stored if isinstance(stored, dict) else {}


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


@cache
def _program() -> str:
    """The version, and the code and its constants too: two installs from git may share a version number."""
    code = hashlib.sha256()
    package = Path(moho_cli.__file__).parent
    for path in sorted(path for ending in ("py", "json", "css") for path in package.rglob(f"[!.]*.{ending}")):
        code.update(path.read_bytes())
    return f"{moho_cli.__version__}+{code.hexdigest()[:16]}"
