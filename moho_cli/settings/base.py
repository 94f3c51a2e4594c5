"""How a stage declares its settings."""

import difflib
import shlex
from collections.abc import Callable, Collection, Mapping
from dataclasses import MISSING, dataclass, field, fields, replace
from functools import cache
from pathlib import Path
from typing import Any, ClassVar, Literal, Self, dataclass_transform

from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.notices import warn
from moho_cli.settings.kinds import FILE, Flag, Kind, OutputFile, Several

REQUIRED: Any = MISSING


@dataclass(frozen=True)
class When:
    """A condition for a setting to have any effect."""

    text: str  # completes "it applies only …"
    holds: Callable[[Any], object]  # given the settings in force, with their `facts`
    heading: str = ""  # under which --help lists the setting


@dataclass(frozen=True)
class Declaration:
    kind: Kind
    help: str
    default: Any
    recorded: bool  # False where the result cannot depend on it, as for the number of workers
    when: tuple[When, ...]  # all must hold; the broadest comes first

    @property
    def unit(self) -> str:
        return self.kind.unit

    @property
    def heading(self) -> str:
        return next((each.heading for each in reversed(self.when) if each.heading), "")


def setting(
    kind: Kind, help: str, default: Any = None, *, recorded: bool = True, when: When | tuple[When, ...] = ()
) -> Any:
    conditions = when if isinstance(when, tuple) else (when,)
    declaration = Declaration(kind, help, default, recorded, conditions)
    return field(default=default, metadata={"declaration": declaration})


def given(name: str) -> When:
    """The condition that another setting is on, or has a value other than zero."""
    return When(f"with {flag_name(name)}", lambda s: getattr(s, name))


def absent(name: str) -> When:
    return When(f"without {flag_name(name)}", lambda s: getattr(s, name) is None)


def chosen(name: str, *values: str, heading: bool = True) -> When:
    """The condition that a setting such as `method` has one of these values."""
    listed = " or ".join(filter(None, (", ".join(values[:-1]), values[-1])))
    text = f"with {flag_name(name)} {listed}"
    return When(text, lambda s: getattr(s, name) in values, f"Options {text}" if heading else "")


def flag_name(name: str) -> str:
    return "--" + name.replace("_", "-")


@dataclass_transform(kw_only_default=True, frozen_default=True)
class _Frozen:
    """Each subclass is a frozen dataclass, with no decorator of its own."""

    def __init_subclass__(cls) -> None:
        dataclass(frozen=True, kw_only=True, repr=False, eq=False)(cls)


class Settings(_Frozen):
    """A stage's options. The subclass's docstring is the command's help."""

    EXAMPLE: ClassVar[str] = ""  # a working shell line, on the files that `moho example` writes
    INPUT: ClassVar[Kind] = FILE  # the positional argument
    INPUT_NAME: ClassVar[str] = "IN"
    OUTPUT: ClassVar[Literal["required", "optional", "none"]] = "required"
    SUFFIX: ClassVar[str] = ".nc"  # of the output's default name
    # This stage's conditions on settings that it shares: by name, or by the class that declares them.
    ONLY: ClassVar[Mapping[Any, When]] = {}

    given: frozenset[str] = frozenset()  # the names the user set, as opposed to defaults
    if_applicable: frozenset[str] = frozenset()  # given to several stages at once, so no warning if idle here
    inherited: frozenset[str] = frozenset()  # taken from an input: in the record, but not in its command
    facts: Mapping[str, Any] = field(default_factory=dict)  # known once the stage has run; see `Stage.run`

    def check(self) -> None:
        """Raise InputError for settings that contradict each other. No file is opened."""

    def check_output(self, path: Path) -> None:
        """Raise InputError for a name that this stage cannot write."""

    def default_output(self, source: Any) -> Path | None:
        """Where an optional output goes when -o is not given: nowhere, unless a stage says otherwise."""
        return None

    @classmethod
    @cache
    def declarations(cls) -> dict[str, Declaration]:
        """By Python name, the stage's own settings before those it shares."""
        owners = [vars(owner).get("__annotations__", {}) for owner in cls.__mro__]
        declared = {item.name: item.metadata["declaration"] for item in fields(cls) if item.metadata}
        for key, condition in reversed(list(cls.ONLY.items())):
            for name in declared.keys() & ([key] if isinstance(key, str) else key.__annotations__):
                declared[name] = replace(declared[name], when=(condition, *declared[name].when))
        return {name: declared[name] for owner in owners for name in owner if name in declared} | declared

    @classmethod
    def parse_one(cls, key: str, value: Any) -> tuple[str, Any]:
        """The Python name and the value of one setting, spelled with hyphens or underscores."""
        declarations, name = cls.declarations(), key.replace("-", "_")
        if name not in declarations:
            close = difflib.get_close_matches(name, declarations, n=1)
            if close:
                remedy = f"Did you mean '{flag_name(close[0])[2:]}'?"
            else:
                remedy = "The command's --help lists them."
            raise InputError(f"unknown setting '{key}'", remedy)
        try:
            return name, None if value is None else declarations[name].kind.parse(value)
        except ValueError as error:
            raise InputError(
                f"{flag_name(name)} cannot be '{value}': {error}", declarations[name].help
            ) from None

    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> Self:
        """Checked settings from flags, YAML or Python arguments. None means not given."""
        pairs = (cls.parse_one(key, value) for key, value in values.items())
        parsed = {name: value for name, value in pairs if value is not None}
        for name, declaration in cls.declarations().items():
            if declaration.default is REQUIRED and name not in parsed:
                raise InputError(f"{flag_name(name)} is missing", f"Give it: {declaration.help}")
        settings = cls(**parsed, given=frozenset(parsed))
        settings.check()
        return settings

    def idle(self) -> dict[str, When]:
        """The settings that have no effect, each with the first condition that it fails."""
        return {
            name: failed
            for name, declaration in self.declarations().items()
            if (failed := next((each for each in declaration.when if not each.holds(self)), None))
        }

    def warn_of_idle(self, asked: "Settings") -> None:
        """Name each setting that the user `asked` for, and that has no effect under these settings."""
        for name, condition in self.idle().items():
            if name in asked.given - asked.if_applicable:
                warn(f"{flag_name(name)} has no effect here: it applies only {condition.text}.")

    def in_force(self) -> dict[str, Any]:
        """What a record keeps: the settings that the result depends on, as JSON holds them."""
        idle = self.idle()
        return {name: value for name, value in self.plain().items() if name not in idle}

    def plain(self) -> dict[str, Any]:
        """Every recorded setting that has a value, as JSON holds it."""
        return {
            name: declaration.kind.plain(getattr(self, name))
            for name, declaration in self.declarations().items()
            if getattr(self, name) is not None and declaration.recorded
        }

    def arguments(self, names: Collection[str]) -> list[str]:
        """The flags that give these settings their values."""
        words = []
        for name, declaration in self.declarations().items():
            if name in names and getattr(self, name) is not None:
                kind, flag = declaration.kind, flag_name(name)
                value = kind.plain(getattr(self, name))
                if isinstance(kind, Flag):
                    words.append(flag if value else f"--no-{flag[2:]}")
                else:
                    words += [f"{flag}={item}" for item in (value if isinstance(kind, Several) else [value])]
        return words

    def words(self, stage: str, source: Any, names: Collection[str]) -> list[str]:
        """What follows `moho` in a command that gives these settings."""
        return [stage, str(self.INPUT.plain(source)), *self.arguments(names)]

    def command_line(self, stage: str, source: Any) -> str:
        return shlex.join(["moho", *self.words(stage, source, self.in_force().keys() - self.inherited)])

    def sources(self, but: Collection[str] = ()) -> list[Source]:
        values = [getattr(self, name) for name in self.declarations() if name not in but]
        items = [item for value in values for item in (value if isinstance(value, tuple) else [value])]
        return [item for item in items if isinstance(item, Source)]

    def input_files(self, but: Collection[str] = ()) -> list[Path]:
        return [source.path for source in self.sources(but)]

    def output_files(self) -> dict[str, Path]:
        return {
            name: getattr(self, name)
            for name, declaration in self.declarations().items()
            if isinstance(declaration.kind, OutputFile) and getattr(self, name) is not None
        }

    def refuse_together(self, *names: str) -> None:
        values = {flag_name(name): getattr(self, name) for name in names}
        present = [flag for flag, value in values.items() if value is not None and value is not False]
        if len(present) > 1:
            raise InputError(f"{' and '.join(present)} exclude each other", "Give only one of them.")

    def require_one(self, *names: str) -> None:
        self.refuse_together(*names)
        if all(getattr(self, name) is None for name in names):
            raise InputError("a setting is missing", f"Give {' or '.join(map(flag_name, names))}.")
