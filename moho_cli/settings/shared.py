"""Settings that several stages have in common."""

from typing import Any

from moho_cli.ground.region import Region, Spacing
from moho_cli.settings.base import Settings, When, setting
from moho_cli.settings.kinds import FLAG, HEIGHT, REGION, SPACING, TEXT, Choice, InputFile, Integer

POINTS = When("with --points", lambda s: s.points is not None)
_POINTS_TABLE = When("to a table of points", lambda s: s.reads_table)


def _mesh_of(settings: Settings) -> Any:
    return getattr(settings.facts.get("product"), "mesh", None)


class Framed(Settings):
    region: Region | None = setting(REGION, "Cut the input to this box; g is the whole Earth.")
    spacing: Spacing | None = setting(SPACING, "Resample the input: 3m, 30s, 0.05 or 2k.")


class Observed(Framed):
    height: float | None = setting(
        HEIGHT,
        "Observation height above sea level; 0 on land means on the ground. Default: the file's own, else 0.",
    )
    study_area: Region | None = setting(
        REGION, "Compute on the whole grid but fit, judge and draw inside this box. Later stages inherit it."
    )


class GravityInput(Observed):
    fill_gaps: bool = setting(
        FLAG, "Fill gaps in the gravity smoothly; they stay masked in the results.", False
    )


class Attraction(Settings):
    edges: str | None = setting(
        Choice("mirror", "flat"),
        "Beyond the grid: its mirror image, or no relief. Default: as the previous stage, else mirror.",
        when=When("to a part of the Earth", lambda s: not getattr(_mesh_of(s), "whole_earth", False)),
    )
    flat_earth: bool | None = setting(
        FLAG,
        "Treat a geographic grid as a plane, as the papers do. Default: as the previous stage, else curved.",
        when=When("to a geographic grid", lambda s: getattr(_mesh_of(s), "geographic", True)),
    )


class PointsInput(Settings):
    points: Any = setting(InputFile("TABLE"), "Seismic Moho depths: a table, or a grid whose nodes serve.")
    columns: str | None = setting(
        TEXT,
        "The points' columns in file order, as in name,lat,lon,depth,skip; or by header: depth=H,lon=E.",
        when=_POINTS_TABLE,
    )
    thickness: bool = setting(
        FLAG,
        "The points count from the ground or the sea floor, not from sea level. "
        "For the basement, name them FILE?below=basement.",
        False,
        when=POINTS,
    )

    @property
    def reads_table(self) -> bool:
        return self.points is not None and not self.facts.get("points_are_model")


class Seeded(Settings):
    seed: int = setting(Integer(0, 2**32 - 1), "Seed of the random numbers.", 0)


class Parallel(Settings):
    workers: int | None = setting(
        Integer(1, 4096), "Processes for independent tasks. The result does not depend on it.", recorded=False
    )
    scheduler: str | None = setting(
        TEXT, "Send the tasks to a Dask cluster: its address, or its scheduler file.", recorded=False
    )
