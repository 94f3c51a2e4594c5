"""A validation's scores as tables, as series of the working file, and as CSV."""

from pathlib import Path
from typing import Any

from moho_cli.estimation.scores import as_text, score_table
from moho_cli.fitting.samples import HELD_OUT, IN_SAMPLE
from moho_cli.fitting.validation import Scores
from moho_cli.formats.sheets.csv_text import csv_text
from moho_cli.ground.contents.record import Table
from moho_cli.ground.mesh import Array
from moho_cli.ground.working_file import WorkingFile
from moho_cli.settings.stages.validate import Validate
from moho_cli.staging.stage import Outcome

POINT_SERIES = {
    "x": ("position east", ""),
    "y": ("position north", ""),
    "name": ("name of the point", ""),
    "depth": ("seismic Moho depth", "km"),
    "model": ("model Moho depth", "km"),
    "residual": ("model minus seismic depth", "km"),
    "fold": ("cross-validation fold, from 0", "1"),
    "held_out": ("depth from the model that did not see the point", "km"),
    "held_out_sigma": ("its one-sigma error, with the scatter of a pick", "km"),
    "validation": ("1 in the validation set, 0 in the test set", "1"),
    "site": ("the site that the point belongs to", "1"),
    "learned": ("1 where the model has learned from the point's site", "1"),
}


def validation_outcome(working: WorkingFile, scores: Scores, settings: Validate) -> Outcome[WorkingFile]:
    picks, tables = scores.picks, _tables(working, scores, settings)
    result = working.with_grids(moho_depth=working["moho_depth"])
    columns = scores.columns | {"site": picks.site, "learned": scores.learned.astype(int)}
    for name, values in columns.items():
        result.add_series(f"point_{name}", "point", values[picks.scored], *POINT_SERIES[name])
    csv = _csv(scores.columns, scores.others, picks.scored, working) if settings.csv else ""
    return Outcome(result, scores.summary, tables, {"csv": csv, "table": as_text(tables)})


def _tables(working: WorkingFile, scores: Scores, settings: Validate) -> list[Table]:
    summary, label = scores.summary, Path(working.source).name or "this result"
    shown = {name: name for name in scores.others}
    if label in shown:  # two files of one name
        shown[label] = str(settings.compare[list(shown).index(label)])
        label = working.source

    def rows_of(own: dict[str, Any]) -> list[tuple[str, str, dict[str, Any]]]:
        rows = [(label, own["sample"], own)]
        if "in_sample" in own:
            rows.append(("  new sites", HELD_OUT, own["held_out"]))
            rows.append(("  fitted sites", IN_SAMPLE, own["in_sample"]))
        for name, figures in own["compare"].items():
            rows.append((shown[name], "as given", figures))
            if "shared" in figures:
                rows.append((f"  {label}, same points", own["sample"], figures["shared"]))
        return rows

    against = "the nodes of a model, not measurements" if summary["points_are_model"] else "seismic depth"
    tables = [score_table(f"Model minus {against}, km", rows_of(summary), _note(summary, scores.picks.model))]
    if "holdout" in summary:
        title = f"Validation set: {scores.drawn} points drawn with seed {settings.seed}, km"
        tables.append(score_table(title, rows_of(summary["holdout"])))
    if "cross_validation" in summary:
        tables.append(_cross_validation_table(label, summary["cross_validation"]))
    return tables


def _note(summary: dict[str, Any], working: WorkingFile) -> str:
    notes = []
    if summary["sites"] < summary["n"]:
        notes.append(f"The {summary['n']} picks lie at {summary['sites']} sites, and each site counts once.")
    if "prior_depth" in working and not summary["points_are_model"]:
        notes.append("A prior made elsewhere, as CRUST1.0 is, may itself have been built from these picks.")
    inversion = working.last_record("invert")
    if inversion and "weights" in inversion.summary and not summary["points_are_model"]:
        notes.append(
            "The model's worldwide constants were fitted to published picks, which may include these."
        )
    return " ".join(notes)


def _cross_validation_table(label: str, figures: dict[str, Any]) -> Table:
    rows = [(label, figures)]
    rows += [(f"  {part}", figures[part]) for part in ("land", "offshore") if part in figures]
    rows += [(name.replace("_", " "), baseline) for name, baseline in figures["baselines"].items()]
    note = ""
    if figures["coverage_95"] is not None:
        note = f"The 95% intervals, of model and pick together, hold {figures['coverage_95']:.1%} of these points."
    labelled = [(name, figures["sample"], each) for name, each in rows]
    return score_table(f"Cross-validation, {figures['scheme']}, km", labelled, note)


def _csv(columns: dict[str, Array], others: dict[str, Array], scored: Array, working: WorkingFile) -> str:
    renamed = {"x": "lon", "y": "lat"} if working.mesh.geographic else {}
    header = [renamed.get(name, name) + ("_km" if POINT_SERIES[name][1] == "km" else "") for name in columns]
    values = [*columns.values(), *(depth - columns["depth"] for depth in others.values())]
    values = [column.round(6) if column.dtype.kind == "f" else column for column in values]
    header += [f"residual_km {name}" for name in others]
    return csv_text(header, zip(*(column[scored].tolist() for column in values), strict=True))
