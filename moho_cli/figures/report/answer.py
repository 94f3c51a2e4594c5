"""The top of the page: the map, the parameters, and how far to trust them."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from moho_cli.estimation.model.posterior import FEATURE_KM
from moho_cli.figures.drawing.scene import NothingToDraw, Scene
from moho_cli.figures.picture import draw
from moho_cli.figures.pictures import validation
from moho_cli.figures.pictures.moho import parameters
from moho_cli.figures.pictures.scores import Score, scores_of
from moho_cli.figures.report.images import figure
from moho_cli.figures.report.markup import Markup, table, tag
from moho_cli.ground.contents.record import StageRecord, Table
from moho_cli.ground.errors import InputError
from moho_cli.ground.wording import counted
from moho_cli.ground.working_file import WorkingFile

_MODEL_NODES = (
    "The points are the nodes of a model, not measurements. These figures show agreement with that model, "
    "and say nothing of the error against the Earth."
)
_PRIOR_ONLY = (
    "No seismic depth ties this surface. It depends on isostasy and on the prior, which is a model and not measurements, "
    "and so it leaves more of the gravity unexplained than the Moho from gravity alone."
)


def answer(scene: Scene, warnings: int) -> list[Markup]:
    working, last = scene.working, scene.working.records[-1]
    # A score describes the Moho that it was made for, and any later stage may have changed that.
    scores = scores_of(last.summary) if last.stage == "validate" else []
    parts = [tag("div", [_fact(*each) for each in _facts(scene, scores)], class_="facts")]
    if "moho_depth" not in working:
        parts.append(
            tag("p", f"This run ends with {last.stage}, and its file holds no Moho.", class_="verdict")
        )
    elif scores:
        parts.append(tag("p", _verdict(scores, last.summary), class_="verdict"))
    if (made := _moho_record(working)) and "gravity_weight" in made.summary:
        parts.append(tag("p", _controls(made.summary)))
    parts += [tag("p", caution, class_="caution") for caution in _cautions(working, bool(scores), warnings)]
    return [*parts, *_figures(scene, scores)]


def _cautions(working: WorkingFile, scored: bool, warnings: int) -> Iterator[object]:
    if "moho_depth" in working and not scored:
        yield "This Moho has not been scored: run validate with --points and --folds."
    fitted = [record.summary for record in working.records if record.stage != "validate"]
    if scored and working.summary.get("points_are_model"):
        yield _MODEL_NODES
    elif any(summary.get("points_are_model") for summary in fitted):
        yield "This Moho was fitted to the nodes of a model, not to measurements."
    made = _moho_record(working)
    if made and made.stage == "invert" and "prior_depth" in working and "sites" not in made.summary:
        yield _PRIOR_ONLY
    if made and (thickness := made.summary.get("ocean_crust_km")):
        yield (
            f"On ocean floor of known age, the long wavelengths assume normal crust of {thickness:g} km, "
            "so the map cannot test that thickness. The option --ocean-crust 0 of invert turns this off."
        )
    if warnings:
        yield ["The run gave ", tag("a", counted(warnings, "warning"), href="#warnings"), "."]


def _figures(scene: Scene, scores: list[Score]) -> Iterator[Markup]:
    if "moho_depth" not in scene.working:
        with suppress(InputError):
            yield figure(draw("body" if "model_density" in scene.working else "map", scene))
        return
    yield figure(draw("moho", scene))
    if scores:
        yield table(_score_table(scores))
        with suppress(NothingToDraw):
            yield figure(validation.draw(scene, with_map=bool(scene.picks and scene.picks.is_model)))
    with suppress(InputError):
        yield figure(draw("section", scene))
    for kind in ("densities", "margins"):
        with suppress(NothingToDraw):
            yield figure(draw(kind, scene))


def _controls(summary: dict[str, Any]) -> str:
    gravity, prior = (summary[name] for name in ("gravity_weight", "prior_weight"))
    text = (
        f"Of a {FEATURE_KM:g} km feature in the Moho from gravity, {gravity['mean']:.0%} reaches this map on average "
        f"(gravity_weight, {gravity['min']:.0%} to {gravity['max']:.0%})"
    )
    if prior["max"] > 0:
        text += f"; of one in the prior, {prior['mean']:.0%} (prior_weight, {prior['min']:.0%} to {prior['max']:.0%})"
    sources = {"isostatic_depth": "isostasy (isostatic_depth)", "sites": "the picks"}
    others = [words for key, words in sources.items() if key in summary]
    rest = f" The rest comes from {' and '.join(others)}." if others else ""
    return f"{text}.{rest} The calibration is {summary['calibration']}."


def _moho_record(working: WorkingFile) -> StageRecord | None:
    """The stage that made the file's Moho."""
    made = [each for each in working.records if each.stage in ("invert", "estimate-params", "synthetic")]
    if made and ("moho_depth" in working or "model_density" in working):
        return made[-1]
    return None


def _facts(scene: Scene, scores: list[Score]) -> Iterator[tuple[str, str, str]]:
    """The name and the value of each, and a remark."""
    working = scene.working
    if scores:
        first, noun = (
            scores[0],
            "model nodes" if working.summary.get("points_are_model") else "seismic points",
        )
        yield f"RMS error, {first.sample}", f"{first.rms:.2f} km", f"at {first.figures['n']:,} {noun}"
    if "moho_depth" in working:
        window = working.mesh.window(scene.frame)
        depth = working["moho_depth"][window]
        if (known := depth[np.isfinite(depth)]).size:
            mean = working.mesh.mean(working["moho_depth"], window)
            yield "Moho depth", f"{known.min():.1f}–{known.max():.1f} km", f"mean {mean:.1f} km"
    if record := _moho_record(working):
        for key, name, value in parameters(record.summary):
            if key == "mean_depth" and working.study_area:
                name += ", whole grid"
            yield name.capitalize(), value, _origin(working, record, key)
        alone = "from gravity alone, " if "moho_from_gravity" in working else ""
        remarks = {
            "final_misfit_mgal": "of the final Moho",
            "misfit_mgal": f"{alone}{record.summary.get('method', '')} inversion",
        }
        for key, remark in remarks.items():
            if (misfit := record.summary.get(key)) is not None:
                yield "Gravity misfit, RMS", f"{misfit:.2f} mGal", remark


def _fact(name: str, value: str, remark: str) -> Markup:
    lines = [tag("p", name, class_="note"), tag("p", value, class_="value"), tag("p", remark, class_="note")]
    return tag("div", lines, class_="fact")


def _origin(working: WorkingFile, record: StageRecord, key: str) -> str:
    """Where a parameter's value comes from, or how well it is known."""
    if key == "density_contrast" and key in working.grids:
        return "mean of a map"
    if key in record.summary.get("on_bound", ()):
        return f"{record.summary[key]:.0f} was used"
    if record.settings.get("worldwide") and key not in record.given and key in record.settings:
        if key == "density_contrast" and (after := record.summary.get("contrast_after_picks")):
            return "worldwide value; with the picks, 95%: {:.0f} to {:.0f}".format(*after["interval"])
        return "worldwide value"
    return _interval(working, key, record.summary[key])


def _interval(working: WorkingFile, key: str, value: float) -> str:
    """Only where the search's value is the one in use."""
    search = working.last_record("estimate-params")
    limits = search and search.summary.get("intervals", {}).get(key)
    if not search or not limits or None in limits or not np.isclose(search.summary[key], value):
        return ""
    digits = 1 if key.endswith("depth") else 0
    return f"95%: {limits[0]:.{digits}f} to {limits[1]:.{digits}f}"


def _verdict(scores: list[Score], summary: dict[str, Any]) -> str:
    first = scores[0]
    noun = "model nodes" if summary.get("points_are_model") else "seismic depths"
    text = f"This Moho misses {first.figures['n']:,} {noun} by {first.rms:.2f} km RMS, {first.sample}"
    scheme = first.figures.get("scheme")
    sentences = [f"{text} ({scheme})." if scheme else f"{text}."]
    rivals = [score for score in scores if not score.own and score.figures.get("n") == first.figures["n"]]
    # Where the points only set the parameters, that baseline is this very Moho.
    if any(score.name == "Gravity alone" and np.isclose(score.rms, first.rms, rtol=1e-6) for score in rivals):
        rivals = [score for score in rivals if score.name != "Gravity alone"]
        sentences[0] = sentences[0].replace("This Moho", "This Moho, from gravity alone,")
    groups: dict[str, list[str]] = {"That is better than": [], "It is no better than": []}
    for score in rivals:
        words = "That is better than" if round(score.rms, 2) > round(first.rms, 2) else "It is no better than"
        name = score.name if score.sample == "as given" else score.name.lower()
        groups[words].append(f"{name} ({score.rms:.2f} km)")
    for words, names in groups.items():
        if names:
            sentences.append(f"{words} {' and '.join(filter(None, (', '.join(names[:-1]), names[-1])))}.")
    if first.sample.startswith("in-sample"):
        if "cross_validation" in summary or "holdout" in summary:
            remedy = "folds could not hold these points out, as the warnings explain"
        else:
            remedy = "validate with --folds gives the error at unseen points"
        sentences.append(f"An in-sample figure understates the error: {remedy}.")
    return " ".join(sentences)


def _score_table(scores: list[Score]) -> Table:
    rows = []
    for score in scores:
        errors = [f"{score.figures[key]:.2f}" for key in ("rms_km", "mean_km", "min_km", "max_km")]
        rows.append([score.name, score.sample, f"{score.figures['n']:,}", *errors])
    note = (
        "Held out: predicted by a model fitted without the point. In-sample: the point took part in the fit."
    )
    if any(score.sample == "as given" for score in scores):
        note += " As given: another model, which may itself have been built from these points."
    return Table(
        "Model minus point, km", ["Model", "Sample", "Points", "RMS", "Mean", "Min", "Max"], rows, note
    )
