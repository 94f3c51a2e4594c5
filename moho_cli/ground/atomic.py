"""Files that appear whole or not at all."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from moho_cli.ground.errors import ComputationError, InputError


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Yield a private name beside `path`, and rename it over `path` only if the block succeeds."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".moho-{secrets.token_hex(6)}.part")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        with draft.open("rb+") as stream:
            os.fsync(stream.fileno())
        draft.replace(target)
    except (OSError, RuntimeError) as error:  # the NetCDF library reports a full disk as RuntimeError
        raise ComputationError(
            f"could not be written ({getattr(error, 'strerror', None) or error})",
            "Check the free disk space and the folder's permissions; any earlier file is unchanged.",
            path,
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def write_text(path: Path, text: str) -> None:
    with whole_file(path) as draft:
        draft.write_text(text, encoding="utf-8", errors="backslashreplace", newline="")


def check_outputs(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Refuse, before any work, an output that cannot be written or would destroy an input."""
    taken = [(path, "an input") for path in inputs]
    for output in outputs:
        try:
            _check_writable(output)
        except OSError as error:
            raise InputError(
                f"cannot be written ({error.strerror})", "Choose another name.", output
            ) from None
        for other, role in taken:
            if _same_file(output, other):
                raise InputError(f"the output is also {role}", "Give the output a name of its own.", output)
        taken.append((output, "another output"))


def _check_writable(output: Path) -> None:
    if output.exists() and not output.is_file():
        raise InputError("the output is a folder or a device", "Name a regular file.", output)
    folder = next(parent for parent in output.absolute().parents if parent.exists())
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"cannot write in {folder}", "Choose a folder you may write to.", output)


def _same_file(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)
