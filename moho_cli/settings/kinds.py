"""The kinds of value a setting takes. Each reads what a user typed and writes it back as plain data."""

import difflib
import math
import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from moho_cli.ground.constants import KG_M3_PER_G_CM3
from moho_cli.ground.files.source import Source
from moho_cli.ground.notices import notice
from moho_cli.ground.region import Region, Spacing

_LARGEST_G_CM3 = 5.0  # no rock is denser, and no useful density in kg/m³ is lighter


class Kind:
    """`parse` raises ValueError with the reason. It also accepts its own results and those of `plain`."""

    metavar = "TEXT"
    unit = ""

    def parse(self, value: Any) -> Any:
        if isinstance(value, bool) or not isinstance(value, str | int | float):
            raise ValueError("text is needed")
        return str(value)

    def plain(self, value: Any) -> Any:
        """The value as JSON and YAML hold it; its `str` is what the flag takes."""
        if isinstance(value, bool | int | float | str):
            return value
        return str(value)


class Flag(Kind):
    def parse(self, value: Any) -> bool:
        word = str(value).strip().lower()
        if word not in ("true", "yes", "on", "1", "false", "no", "off", "0"):
            raise ValueError("true or false is needed")
        return word in ("true", "yes", "on", "1")


@dataclass
class Number(Kind):
    low: float = -math.inf
    high: float = math.inf
    above: bool = False  # `low` itself is not allowed
    unit: str = ""
    metavar = "NUMBER"

    def parse(self, value: Any) -> Any:
        return self._within(_number(value))

    def _within(self, number: float) -> float:
        if number < self.low or (self.above and number == self.low):
            raise ValueError(f"it must be {'above' if self.above else 'at least'} {self.low:g}")
        if number > self.high:
            raise ValueError(f"it must be at most {self.high:g}")
        return number


class Integer(Number):
    metavar = "N"

    def parse(self, value: Any) -> int:
        number = super().parse(value)
        if number != int(number):
            raise ValueError("a whole number is needed")
        return int(number)


@dataclass
class Length(Number):
    unit: str = "km"


@dataclass
class Density(Number):
    """kg/m³; the papers' g/cm³ is recognised by its size."""

    low: float = 0.0
    high: float = 6000.0
    above: bool = True
    unit: str = "kg/m³"
    metavar = "DENSITY"

    def parse(self, value: Any) -> float:
        number = _number(value)
        if 0 < abs(number) <= _LARGEST_G_CM3:
            notice(f"Reading the density {number:g} as g/cm³, that is {number * KG_M3_PER_G_CM3:g} kg/m³.")
            number = round(number * KG_M3_PER_G_CM3, 9)
        return self._within(number)


class Choice(Kind):
    def __init__(self, *choices: str) -> None:
        self.choices = choices
        self.metavar = "[" + "|".join(choices) + "]"

    def parse(self, value: Any) -> str:
        word = str(value).strip().lower()
        if word not in self.choices:
            close = difflib.get_close_matches(word, self.choices, n=1)
            raise ValueError(
                f"choose from {', '.join(self.choices)}" + (f" (did you mean {close[0]}?)" if close else "")
            )
        return word


class Numbers(Kind):
    """Numbers joined by slashes, or a list of them. `order` is 1 for rising and -1 for falling."""

    def __init__(self, each: Number, metavar: str, count: int | None = 2, order: int = 0) -> None:
        self.each, self.metavar, self.count, self.order = each, metavar, count, order
        self.unit = each.unit

    def parse(self, value: Any) -> tuple[float, ...]:
        parts = value if isinstance(value, list | tuple) else str(value).split("/")
        if not parts or self.count not in (None, len(parts)):
            raise ValueError(f"write it as {self.metavar}")
        numbers = tuple(self.each.parse(part) for part in parts)
        if self.order and (numbers[-1] - numbers[0]) * self.order <= 0:
            raise ValueError(
                f"write it as {self.metavar}, the {'smaller' if self.order > 0 else 'larger'} first"
            )
        return numbers

    def plain(self, value: Any) -> str:
        return "/".join(repr(number).removesuffix(".0") for number in value)


class Parsed(Kind):
    """A value whose class reads its own text."""

    def __init__(self, read: Callable[[str], Any], metavar: str) -> None:
        self.read, self.metavar = read, metavar

    def parse(self, value: Any) -> Any:
        if isinstance(value, list | tuple):
            return self.read("/".join(map(str, value)))
        return self.read(str(value))


class InputFile(Kind):
    """A file to read. From Python it may also be a Grid, Points or WorkingFile already in memory."""

    def __init__(self, metavar: str = "FILE") -> None:
        self.metavar = metavar

    def parse(self, value: Any) -> Any:
        if isinstance(value, str | os.PathLike):
            return Source.parse(value)
        if isinstance(value, Source) or hasattr(value, "source") or hasattr(value, "records"):
            return value
        raise ValueError("a file name is needed")

    def plain(self, value: Any) -> Any:
        if isinstance(value, Source):
            return str(value)
        return getattr(value, "source", "") or "(in memory)"


class NumberOrGrid(InputFile):
    def __init__(self, number: Number, metavar: str = "NUMBER|GRID") -> None:
        self.number, self.metavar, self.unit = number, metavar, number.unit

    def parse(self, value: Any) -> Any:
        if re.fullmatch(r"[-+]?[\d.,]+(e[-+]?\d+)?|nan|inf|true|false", str(value).strip().lower()):
            return self.number.parse(value)
        return super().parse(value)

    def plain(self, value: Any) -> Any:
        if isinstance(value, float):
            return value
        return super().plain(value)


class OutputFile(Kind):
    """A further file that a stage writes beside its main output."""

    metavar = "FILE"

    def parse(self, value: Any) -> Path:
        if not isinstance(value, str | os.PathLike) or not os.fspath(value) or "\0" in os.fspath(value):
            raise ValueError("a file name is needed")
        return Path(os.path.expanduser(value))  # noqa: PTH111  (Path's own raises on an unknown user)


class Several(Kind):
    """A flag that may be repeated; a list in YAML."""

    def __init__(self, each: Kind) -> None:
        self.each, self.metavar = each, each.metavar

    def parse(self, value: Any) -> tuple[Any, ...]:
        return tuple(
            self.each.parse(item) for item in (value if isinstance(value, list | tuple) else [value])
        )

    def plain(self, value: Any) -> list[Any]:
        return [self.each.plain(item) for item in value]


def _number(value: Any) -> float:
    try:
        number = math.nan if isinstance(value, bool) else float(str(value).replace("−", "-"))
    except ValueError:
        raise ValueError(
            "a number is needed" + (", with a decimal point" if "," in str(value) else "")
        ) from None
    if not math.isfinite(number):
        raise ValueError("a finite number is needed")
    return number


TEXT = Kind()
FLAG = Flag()
NUMBER = Number()
NOT_NEGATIVE = Number(0)
DENSITY = Density()
DEPTH = Length(0, 200, above=True)
DISTANCE = Length(0, above=True)
HEIGHT = Length(0, 1000)
REGION = Parsed(Region.parse, "W/E/S/N")
SPACING = Parsed(Spacing.parse, "SPACING")
FILE = InputFile()
GRID = InputFile("GRID")
OUTPUT = OutputFile()
