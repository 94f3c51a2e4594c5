"""The failures a user is told about, each with its exit status."""

from typing import Any


class MohoError(Exception):
    """A failure that names its cause, the remedy and, where there is one, the file."""

    exit_status = 1

    def __init__(self, cause: str, remedy: str, file: object = None) -> None:
        super().__init__(cause, remedy, file)
        self.cause = cause
        self.remedy = remedy
        self.file = str(file) if file else None

    def __str__(self) -> str:
        where = f"{self.file}: " if self.file else ""
        return f"{where}{self.cause.rstrip('.')}. {self.remedy}"

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.cause, self.remedy, self.file)


class InputError(MohoError):
    """Bad usage or bad input."""

    exit_status = 2


class ComputationError(MohoError):
    """The input was sound but the work failed."""
