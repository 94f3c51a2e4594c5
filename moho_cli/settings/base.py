"""How a stage declares its settings."""

import difflib
import shlex
from collections.abc import Mapping
from dataclasses import MISSING, dataclass, field, fields
from pathlib import Path
from typing import Any, ClassVar, Literal, Self

from moho_cli.ground.errors import InputError
from moho_cli.ground.source import Source
from moho_cli.settings.kinds import FILE, Flag, Kind, OutputFile, Several

REQUIRED: Any = MISSING


@dataclass(frozen=True)
class Declaration:
    kind: Kind
    help: str
    default: Any
    unit: str
    short: str | None
    recorded: bool  # False where the result cannot depend on it, as for the number of workers


def setting(
    kind: Kind,
    help: str,
    default: Any = None,
    *,
    unit: str = "",
    short: str | None = None,
    recorded: bool = True,
) -> Any:
    return field(
        default=default, metadata={"declaration": Declaration(kind, help, default, unit, short, recorded)}
    )


def flag_name(name: str) -> str:
    return "--" + name.replace("_", "-")


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Settings:
    """A stage's options. The subclass's docstring is the command's help."""

    EXAMPLE: ClassVar[str] = ""  # a working shell line, on the files that `moho example` writes
    INPUT: ClassVar[Kind | None] = FILE  # the positional argument, or None for a stage without one
    INPUT_NAME: ClassVar[str] = "IN"
    OUTPUT: ClassVar[Literal["required", "optional", "none"]] = "required"
    SUFFIX: ClassVar[str] = ".nc"  # of the output's default name

    given: frozenset[str] = frozenset()  # the names the user set, as opposed to defaults

    def check(self) -> None:
        """Raise InputError for settings that contradict each other. No file is opened."""

    def check_output(self, path: Path) -> None:
        """Raise InputError for a name that this stage cannot write."""

    def default_output(self, source: Any) -> Path | None:
        """Where an optional output goes when -o is not given: nowhere, unless a stage says otherwise."""
        return None

    @classmethod
    def declarations(cls) -> dict[str, Declaration]:
        """By Python name, the stage's own settings before those it shares."""
        owners = [vars(owner).get("__annotations__", {}) for owner in cls.__mro__]
        declared = {item.name: item.metadata["declaration"] for item in fields(cls) if item.metadata}
        return {name: declared[name] for owner in owners for name in owner if name in declared} | declared

    @classmethod
    def parse_one(cls, key: str, value: Any, base: Path | None = None) -> tuple[str, Any]:
        """The Python name and the value of one setting, spelled with hyphens or underscores."""
        declarations, name = cls.declarations(), key.replace("-", "_")
        if name not in declarations:
            close = difflib.get_close_matches(name, declarations, n=1)
            remedy = (
                f"Did you mean '{flag_name(close[0])[2:]}'?" if close else "The command's --help lists them."
            )
            raise InputError(f"unknown setting '{key}'", remedy)
        try:
            return name, None if value is None else declarations[name].kind.parse(value, base)
        except ValueError as error:
            raise InputError(
                f"{flag_name(name)} cannot be '{value}': {error}", declarations[name].help
            ) from None

    @classmethod
    def parse(cls, values: Mapping[str, Any], base: Path | None = None) -> Self:
        """Checked settings from flags, YAML or Python arguments. None means not given."""
        pairs = (cls.parse_one(key, value, base) for key, value in values.items())
        parsed = {name: value for name, value in pairs if value is not None}
        for name, declaration in cls.declarations().items():
            if declaration.default is REQUIRED and name not in parsed:
                raise InputError(f"{flag_name(name)} is missing", f"Give it: {declaration.help}")
        settings = cls(**parsed, given=frozenset(parsed))
        settings.check()
        return settings

    def plain(self, *, recorded_only: bool = True) -> dict[str, Any]:
        """Every setting that has a value, as JSON holds it."""
        return {
            name: declaration.kind.plain(getattr(self, name))
            for name, declaration in self.declarations().items()
            if getattr(self, name) is not None and (declaration.recorded or not recorded_only)
        }

    def arguments(self, *, given_only: bool = False) -> list[str]:
        """The flags that reproduce these settings."""
        words = []
        declarations = self.declarations()
        for name, value in self.plain(recorded_only=not given_only).items():
            kind, flag = declarations[name].kind, flag_name(name)
            if given_only and name not in self.given:
                continue
            if isinstance(kind, Flag):
                words.append(flag if value else f"--no-{flag[2:]}")
            else:
                words += [f"{flag}={item}" for item in (value if isinstance(kind, Several) else [value])]
        return words

    def command_line(self, stage: str, source: Any) -> str:
        positional = [] if self.INPUT is None else [str(self.INPUT.plain(source))]
        return shlex.join(["moho", stage, *positional, *self.arguments()])

    def input_files(self) -> list[Path]:
        values = [getattr(self, name) for name in self.declarations()]
        items = [item for value in values for item in (value if isinstance(value, tuple) else [value])]
        return [item.path for item in items if isinstance(item, Source)]

    def output_files(self) -> dict[str, Path]:
        return {
            name: getattr(self, name)
            for name, declaration in self.declarations().items()
            if isinstance(declaration.kind, OutputFile) and getattr(self, name) is not None
        }

    def shared_with(self, owner: "type[Settings]") -> dict[str, Any]:
        """The values that the user gave for the settings of `owner`, to hand on to another stage."""
        return {name: getattr(self, name) for name in owner.declarations() if name in self.given}

    def refuse_together(self, *names: str) -> None:
        present = [flag_name(name) for name in names if getattr(self, name) is not None]
        if len(present) > 1:
            raise InputError(f"{' and '.join(present)} exclude each other", "Give only one of them.")

    def require_one(self, *names: str) -> None:
        self.refuse_together(*names)
        if all(getattr(self, name) is None for name in names):
            raise InputError("a setting is missing", f"Give {' or '.join(map(flag_name, names))}.")
