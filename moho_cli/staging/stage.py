"""What all stages share: checked settings in, a recorded product out, files written whole."""

import json
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from importlib import import_module
from pathlib import Path
from typing import Any, Generic, Self, TypeVar, get_args

from moho_cli import __version__
from moho_cli.ground.contents.digests import note_digests
from moho_cli.ground.contents.record import Product, StageRecord, Table
from moho_cli.ground.errors import InputError, explaining_memory
from moho_cli.ground.files.atomic import check_outputs, whole_file
from moho_cli.ground.files.bundled import shown_name
from moho_cli.ground.files.outdated import is_marked, outdated_message
from moho_cli.ground.files.source import Source, file_hash
from moho_cli.ground.notices import collect_readings, collect_warnings, warn
from moho_cli.ground.working_file import WorkingFile
from moho_cli.settings.base import Settings
from moho_cli.settings.catalog import module_name
from moho_cli.staging.in_memory import as_source
from moho_cli.staging.signatures import docstring_of, signature_of

S = TypeVar("S", bound=Settings)
P = TypeVar("P", bound=Product)


@dataclass
class Outcome(Generic[P]):
    """What a stage's body returns."""

    product: P
    summary: dict[str, Any]
    tables: list[Table] = field(default_factory=list)
    texts: dict[str, str] = field(default_factory=dict)  # further outputs, by the setting that names the file
    settings: Settings | None = None  # those in force, where the stage settled some itself
    facts: dict[str, Any] = field(default_factory=dict)  # for the settings' conditions, beyond the summary


@dataclass(eq=False, kw_only=True)
class Summarised:
    """A product that holds the records of its run."""

    records: list[StageRecord] = field(default_factory=list)

    @property
    def summary(self) -> dict[str, Any]:
        """The last stage's figures, as `--json` prints them."""
        return self.records[-1].summary


class Stage(Generic[S, P]):
    """A stage as a function: `stage(source, **options)` returns its product and writes no main output."""

    def __init__(self, settings_class: type[S], body: Callable[[Any, S], Outcome[P]]) -> None:
        self.settings_class = settings_class
        self.body = body
        self.name = body.__name__.replace("_", "-")
        self.product: type = get_args(body.__annotations__["return"])[0]
        self.__name__ = self.__qualname__ = body.__name__
        self.__module__ = body.__module__
        self.__signature__ = signature_of(settings_class, self.product)
        self.__doc__ = docstring_of(settings_class, self.product, body.__doc__)

    def __call__(self, source: Any = None, /, **options: Any) -> P:
        return self.run(source, self.parse_options(options))

    def __get__(self, instance: Any, owner: Any = None) -> Self:
        """With this method, `help` and `inspect` take the stage for a function and show its signature."""
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return find_stage, (self.name,)

    def run(self, source: Any, settings: S, output: Path | None = None) -> P:
        source = self.parse_source(source)
        own = [source.path] if isinstance(source, Source) else []
        inputs = own + settings.input_files()
        further = settings.output_files()
        if output:
            settings.check_output(output)
        check_outputs([path for path in (output, *further.values()) if path], inputs)
        hashes = {path: file_hash(path) for path in inputs}
        with collect_warnings() as warnings, collect_readings() as readings:
            for path in filter(is_marked, inputs):
                warn(outdated_message(path))
            with explaining_memory(source):
                outcome = self.body(source, settings)
            facts = outcome.summary | {"input": source, "product": outcome.product} | outcome.facts
            used = replace(outcome.settings or settings, facts=facts)
            used.warn_of_idle(settings)
            for each in [source] * len(own) + settings.sources(but=used.idle()):
                each.warn_of_unused_options()
        in_force = used.in_force()
        record = StageRecord(
            self.name,
            used.command_line(self.name, source),
            __version__,
            in_force,
            {shown_name(path): hashes[path] for path in own + settings.input_files(but=used.idle())},
            _as_json(outcome.summary),
            outcome.tables,
            warnings,
            sorted(settings.given & set(in_force)),
            readings,
        )
        outcome.product.records = [*outcome.product.records, record]
        if isinstance(made := getattr(outcome.product, "working", outcome.product), WorkingFile):
            note_digests(made.grids, made.attrs)
        if hasattr(outcome.product, "source"):
            outcome.product.source = ""  # it is no longer the file that was read
        with ExitStack() as pending:  # the further files appear only once the main one has
            for name, path in further.items():
                pending.enter_context(whole_file(path)).write_text(outcome.texts[name], "utf-8", newline="")
            if output:
                outcome.product.save(output)
        return outcome.product

    def parse_options(self, options: dict[str, Any]) -> S:
        return self.settings_class.parse({name: as_source(name, value) for name, value in options.items()})

    def parse_source(self, source: Any) -> Any:
        kind, source = self.settings_class.INPUT, as_source("input", source)
        try:
            return kind.parse(source)
        except ValueError as error:
            raise InputError(
                f"the input cannot be '{source}': {error}", f"See moho {self.name} --help."
            ) from None


def stage(settings_class: type[S]) -> Callable[[Callable[[Any, S], Outcome[P]]], Stage[S, P]]:
    return lambda body: Stage(settings_class, body)


def find_stage(name: str) -> Stage[Any, Any]:
    found: Stage[Any, Any] = getattr(import_module(f"moho_cli.stages.{module_name(name)}"), module_name(name))
    return found


def _as_json(summary: dict[str, Any]) -> dict[str, Any]:
    """NumPy values as plain ones, and null for a figure that does not exist: JSON has no NaN."""
    text = json.dumps(summary, default=lambda value: value.tolist())
    plain: dict[str, Any] = json.loads(text, parse_constant=lambda _: None)
    return plain
