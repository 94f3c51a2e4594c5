"""Settings of `moho validate`."""

from pathlib import Path
from typing import Any

from moho_cli.ground.region import Region
from moho_cli.settings.base import When, given, setting
from moho_cli.settings.kinds import FILE, GRID, REGION, TEXT, Length, Number, OutputFile, Several
from moho_cli.settings.shared import Framed, Parallel, PointsInput, Seeded

_BLOCKS = When("with a number of --folds", lambda s: s.uses_blocks)
_RANDOM = When("with a number of --folds, or --holdout", lambda s: s.uses_blocks or s.holdout)
_REFITS = When("with --folds or --holdout", lambda s: s.folds is not None or s.holdout)


class Validate(PointsInput, Framed, Seeded, Parallel):
    """Score a Moho against seismic depths.

    Differences are model minus seismic. Every figure is labelled in-sample or held out. With --folds,
    each stage that saw seismic points is run again without the fold that is being scored.
    """

    EXAMPLE = "moho validate moho.nc --points data/taiwan_points.csv --compare data/crust1.nc --folds 5 -o validation.nc"
    INPUT_NAME = "MOHO"
    OUTPUT = "optional"
    ONLY = {"seed": _RANDOM, "scheduler": _REFITS}

    compare: tuple[Any, ...] = setting(
        Several(GRID), "Another Moho to score on the same points. Repeatable.", ()
    )
    rival: tuple[Any, ...] = setting(
        Several(FILE),
        "Another output of invert, to fit again and score on the same folds. Repeatable.",
        (),
        when=given("folds"),
    )
    folds: str | None = setting(
        TEXT,
        "Cross-validate: a number of folds of spatial blocks, loo (leave one out), or a column of the points.",
    )
    block_size: float | None = setting(
        Length(0),
        "Side of the blocks; 0 holds out single points. Default: an eighth of the points' extent.",
        when=_BLOCKS,
    )
    holdout: float | None = setting(
        Number(0, 0.9, above=True),
        "The papers' split: refit without this share of the points, drawn by --seed.",
    )
    study_area: Region | None = setting(REGION, "Score only the points in this box. Default: the file's own.")
    csv: Path | None = setting(OutputFile(), "Write the residual at each point here.")
    table: Path | None = setting(OutputFile(), "Write the tables here, as text.")

    @property
    def uses_blocks(self) -> bool:
        return (self.folds or "").strip().lstrip("+-").isdecimal()

    def check(self) -> None:
        self.require_one("points")
