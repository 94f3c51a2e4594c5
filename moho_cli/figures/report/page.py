"""The page as a whole, and the product of `report`."""

from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path

from moho_cli import __version__
from moho_cli.figures.drawing.axes import latitude, longitude
from moho_cli.figures.drawing.scene import Scene, validated_picks
from moho_cli.figures.report.answer import answer
from moho_cli.figures.report.citations import method_citations
from moho_cli.figures.report.images import DPI
from moho_cli.figures.report.markup import Markup, tag
from moho_cli.figures.report.steps import OwnFile, settings_sections, stage_sections
from moho_cli.ground.contents.record import StageRecord
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.atomic import write_text
from moho_cli.ground.working_file import WorkingFile
from moho_cli.settings.stages.plot import Plot

# The browser itself then refuses scripts and anything from outside.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


@dataclass(eq=False)
class Page:
    html: str
    records: list[StageRecord] = field(default_factory=list)

    def save(self, path: str | Path) -> None:
        if Path(path).suffix.lower() not in (".html", ".htm"):
            raise InputError(
                "the report is a web page", "End its name with .html; a browser prints it to PDF.", path
            )
        write_text(Path(path), self.html)


def build_page(
    working: WorkingFile, title: str | None, own_file: OwnFile, further: list[WorkingFile]
) -> Page:
    records = [*working.records, *(each.records[-1] for each in further)]
    scene = Scene(working, Plot(dpi=DPI), validated_picks(working))
    title = title or f"{'Moho' if 'moho_depth' in working else 'Gravity'} of {_box(scene)}"
    sections = {
        "Answer": answer(scene, sum(len(record.warnings) for record in records)),
        "Stages": stage_sections(scene, own_file, further),
        "Warnings": _warnings(records),
        "Settings": settings_sections(records),
        "Citations": _citations(working, records),
    }
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("link", rel="icon", href="data:,"),
        tag("title", title),
        tag("style", Markup((files("moho_cli.figures.report") / "page.css").read_text("utf-8"))),
    )
    header = tag(
        "header",
        tag("h1", title),
        tag("p", _byline(scene), class_="note"),
        tag("nav", [tag("a", name, href=f"#{name.lower()}") for name in sections]),
    )
    body = [tag("section", tag("h2", name), parts, id=name.lower()) for name, parts in sections.items()]
    return Page(
        "<!DOCTYPE html>\n" + tag("html", head, tag("body", header, body), lang="en") + "\n",
        list(working.records),
    )


def _box(scene: Scene) -> str:
    west, east, south, north = frame = scene.frame
    if not scene.working.mesh.geographic:
        return f"{frame} {scene.working.mesh.unit}".removesuffix(" unknown")
    if east - west >= 360 - scene.working.mesh.dx:
        if north - south >= 180 - scene.working.mesh.dy:
            return "the whole Earth"
        return f"all longitudes, {latitude(round(south, 2))} to {latitude(round(north, 2))}"
    return f"{longitude(round(west, 2))} to {longitude(round(east, 2))}, {latitude(round(south, 2))} to {latitude(round(north, 2))}"


def _byline(scene: Scene) -> str:
    mesh = scene.working.mesh
    spacing = ""
    if mesh.unit != "unknown":
        spacing = " {:.3g} × {:.3g} km apart".format(*mesh.spacing_km)
    if mesh.spherical:
        spacing = f" {mesh.dx:.3g}° × {mesh.dy:.3g}° apart"
    area = "Study area" if scene.working.study_area else "Region"
    return f"{area}: {_box(scene)}. Computed on {mesh.shape[1]:,} × {mesh.shape[0]:,} nodes{spacing}. Written by moho-cli {__version__}."


def _warnings(records: list[StageRecord]) -> list[Markup]:
    items = [
        tag("li", tag("a", record.stage, href=f"#stage-{number}"), f": {warning}")
        for number, record in enumerate(records, start=1)
        for warning in record.warnings
    ]
    return [tag("ul", items) if items else tag("p", "No stage gave a warning.")]


def _citations(working: WorkingFile, records: list[StageRecord]) -> list[Markup]:
    data = [line for line in str(working.attrs.get("references", "")).splitlines() if line.strip()]
    parts = []
    for heading, lines in (("Data", data), ("Methods", method_citations(records))):
        if lines:
            parts += [tag("h3", heading), tag("ul", [tag("li", line) for line in lines])]
    reminder = "Data are listed as their files cite them. Add the sources of your points, and of any grid that names none."
    return [*parts, tag("p", reminder, class_="note")]
