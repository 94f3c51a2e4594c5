"""The product of `plot`, and the choice of figure for a file."""

from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path

from moho_cli.figures.drawing.plate import Plate, render
from moho_cli.figures.drawing.scene import NothingToDraw, Scene
from moho_cli.figures.pictures.strip import corrections
from moho_cli.ground.contents.effects import EFFECTS
from moho_cli.ground.contents.record import StageRecord
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.atomic import whole_file
from moho_cli.settings.stages.plot import KINDS, Plot

# The first of these that the file can give; failing all, a map of its first grid.
_KINDS_BY_STAGE = {
    **dict.fromkeys(EFFECTS, ("strip",)),
    "grid": ("survey",),
    "synthetic": ("body", "forward"),
    "forward": ("body", "forward"),
    "strip-thermal": ("thermal",),
    "wavelet-separate": ("wavelet",),
    "crust-zones": ("zones",),
    "estimate-params": ("search",),
    "invert": ("moho", "body"),
    "misfit-map": ("misfit",),
    "resolution": ("resolution",),
    "validate": ("validation",),
}


@dataclass(eq=False)
class Picture:
    plate: Plate
    dpi: int
    records: list[StageRecord] = field(default_factory=list)

    def save(self, path: str | Path) -> None:
        """As PNG, PDF or SVG, by the name's ending."""
        path = Path(path)
        Plot().check_output(path)
        content = render(self.plate, path.suffix.lower().removeprefix("."), self.dpi)
        with whole_file(path) as draft:
            draft.write_bytes(content)

    def _repr_png_(self) -> bytes:
        """How a notebook shows it."""
        return render(self.plate, "png", 100)


def draw(kind: str, scene: Scene) -> Plate:
    plate: Plate = import_module(f"moho_cli.figures.pictures.{kind}").draw(scene)
    return plate


def available_kinds(scene: Scene) -> list[str]:
    """Planning a plate draws nothing yet, so trying them all is cheap."""
    kinds = []
    for kind in KINDS:
        try:
            draw(kind, scene)
        except InputError:
            continue
        kinds.append(kind)
    return kinds


def fitting_plate(scene: Scene) -> tuple[str, Plate]:
    """The figure that suits the stage that wrote the file."""
    records = scene.working.records
    stage = records[-1].stage if records and scene.variable is None else ""
    for kind in _KINDS_BY_STAGE.get(stage, ()):
        if kind == "strip" and stage not in corrections(scene.working):
            continue  # it removed nothing, and an earlier correction is not its picture
        try:
            return kind, draw(kind, scene)
        except NothingToDraw:
            continue
    return "map", draw("map", scene)
