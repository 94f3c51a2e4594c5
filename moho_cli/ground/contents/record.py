"""What a stage did, as it is kept in the file and shown to the user."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol


@dataclass(frozen=True)
class Table:
    """Rows for the terminal and the report. Cells are text already, so both show the same digits."""

    title: str
    header: list[str]
    rows: list[list[str]]
    note: str = ""


@dataclass
class StageRecord:
    stage: str
    command: str  # the shell line that repeats it, every setting spelled out
    version: str
    settings: dict[str, Any]  # by Python name, in the form a workflow file takes
    inputs: dict[str, str]  # file name to SHA-256
    summary: dict[str, Any]  # what --json prints
    tables: list[Table] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    given: list[str] = field(default_factory=list)  # the settings that the user chose
    readings: list[str] = field(default_factory=list)  # how each input was read, one line a file

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "StageRecord":
        return cls(**{**stored, "tables": [Table(**table) for table in stored["tables"]]})

    def history_line(self) -> str:
        hashes = "".join(f"; {name} sha256:{digest}" for name, digest in self.inputs.items())
        return f"{self.command}  # moho-cli {self.version}{hashes}".replace("\n", "\\n")


class Product(Protocol):
    """What a stage returns: a working file, a picture, a report."""

    records: list[StageRecord]

    def save(self, path: str | Path) -> None: ...
