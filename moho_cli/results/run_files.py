"""Finding the files of a run from its records."""

import json
import os
from contextlib import suppress
from pathlib import Path, PureWindowsPath

from moho_cli.ground.contents.record import StageRecord
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.netcdf import open_netcdf
from moho_cli.ground.files.outdated import is_marked, outdated_message
from moho_cli.ground.files.source import file_hash
from moho_cli.ground.notices import notice, warn
from moho_cli.ground.working_file import WorkingFile, is_working_file

_RANKS = {"estimate-params": 1, "invert": 2, "validate": 3}  # each says more about a Moho than the one before


def last_file(folder: Path) -> Path:
    """The working file that the others in a folder lead to."""
    runs = {}
    for path in sorted(folder.glob("*.nc")):
        with suppress(InputError):
            if (records := _read_records(path)) and is_outdated(path):
                warn(f"{outdated_message(path)} It is left out.")
            elif records and records[-1].stage != "resolution" and not records[-1].settings.get("cut"):
                # Those two are a test and an export of a run, and no end of it.
                runs[path] = records
    if not runs:
        raise InputError(
            "no stage has written a file here that is still current",
            "Run the workflow first, or name its output folder.",
            folder,
        )
    read_later = {_bare(name) for path in runs for name in runs[path][-1].inputs if _bare(name) != path.name}
    ends = [path for path in runs if path.name not in read_later] or list(runs)
    ranks = {path: _RANKS.get(runs[path][-1].stage, 0) for path in ends}
    best = [path for path in ends if ranks[path] == max(ranks.values())]
    if len(best) > 1:
        raise InputError(
            f"several runs end here ({', '.join(path.name for path in best)})",
            "Name one of those files.",
            folder,
        )
    notice(f"Reporting the run that ends in {best[0]}.")
    return best[0]


def is_outdated(path: Path) -> bool:
    """Whether a workflow marked this result, or a stage's output that it was made from has been replaced."""
    if is_marked(path):
        return True
    for name, digest in {pair for record in _read_records(path) for pair in record.inputs.items()}:
        beside = path.parent / _bare(name)
        with suppress(InputError):
            is_replaced = beside.name != path.name and is_working_file(beside) and file_hash(beside) != digest
            if is_replaced and not (os.path.isfile(name) and file_hash(Path(name)) == digest):  # noqa: PTH113
                return True
    return False


def own_file(working: WorkingFile, record: StageRecord) -> WorkingFile | None:
    """The file that a stage wrote, if a later stage read it and it is still there unchanged."""
    if record is working.records[-1]:
        return working
    later = working.records[working.records.index(record) + 1 :]
    for name, digest in dict.fromkeys(pair for each in later for pair in each.inputs.items()):
        # Beside the last file first: the run may have been moved, or made from another folder.
        for path in (Path(working.source).parent / _bare(name), Path(name)):
            with suppress(InputError):
                is_file = os.path.isfile(path)  # noqa: PTH113  (Path's own can raise)
                if is_file and _read_records(path)[-1:] == [record] and file_hash(path) == digest:
                    return WorkingFile.open(path)
    return None


def _read_records(path: Path) -> list[StageRecord]:
    """Without reading the grids; none for a file that no stage wrote."""
    if not is_working_file(path):
        return []
    with open_netcdf(path) as dataset, suppress(ValueError, KeyError, TypeError):
        return [StageRecord.from_json(stored) for stored in json.loads(dataset.moho_cli_stages)]
    return []


def _bare(name: str) -> str:
    return PureWindowsPath(name).name  # which splits at either kind of slash
