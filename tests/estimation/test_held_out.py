"""A score is called held out only at sites that nothing in the result has learned from."""

import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from samples import read, write_points

from moho_cli import stages
from moho_cli.estimation.storage import ESTIMATOR, LEARNED_SITES, stored_estimator
from moho_cli.ground.errors import InputError
from moho_cli.ground.points import Points
from moho_cli.ground.working_file import WorkingFile

FILTER = {"lowpass": "200/130", "method": "oldenburg"}
FIXED = {"density_contrast": 450, "mean_depth": 21, **FILTER}
EVEN = np.arange(40) % 2 == 1


def folds(moho, points, **options):
    return stages.validate(moho, points=points, **{"folds": "fold"} | options)


def crossed(*arguments, **options):
    return folds(*arguments, **options).summary["cross_validation"]


def warnings(result):
    return " ".join(result.records[-1].warnings)


@pytest.fixture(scope="module")
def params(bouguer, taiwan):
    return stages.estimate_params(bouguer, points=taiwan, **FILTER)


@pytest.fixture(scope="module")
def tied(bouguer, taiwan):
    return stages.invert(bouguer, points=taiwan, **FILTER)


def test_independent_picks_are_held_out_as_they_stand_and_never_trained_on(bouguer, taiwan):
    biased = replace(taiwan, depth=taiwan.depth + 10).select(EVEN)
    found = folds(stages.invert(bouguer, points=biased, **FILTER), taiwan.select(~EVEN)).summary
    assert (found["sample"], found["cross_validation"]["refitted"]) == ("held out", False)
    assert found["cross_validation"]["rms_km"] == pytest.approx(found["rms_km"])
    assert found["mean_km"] > 7
    assert found["cross_validation"]["baselines"]["points_alone"]["mean_km"] > 7


def test_a_mixed_table_is_scored_in_its_two_parts(bouguer, taiwan):
    moho = stages.invert(bouguer, points=taiwan.select(EVEN), **FILTER)
    result = stages.validate(moho, points=taiwan)
    assert result.summary["sample"] == "in-sample, in part"
    assert (result["point_learned"] == EVEN).all()
    for part, keep in (("held_out", ~EVEN), ("in_sample", EVEN)):
        assert result.summary[part]["rms_km"] == pytest.approx(
            np.mean(result["point_residual"][keep] ** 2) ** 0.5
        )


@pytest.mark.parametrize("split", [{"folds": 3, "block_size": 0}, {"folds": "loo"}, {"holdout": 0.3}])
def test_repeated_picks_change_no_figure(bouguer, taiwan, split):
    few = taiwan.select(np.arange(0, 40, 3))
    repeated = few.select(np.array([*range(14), *range(14), *[2] * 20]))
    scores = []
    for points in (few, repeated):
        moho = stages.invert(bouguer, params=stages.estimate_params(bouguer, points=points, **FILTER))
        summary = stages.validate(moho, points=points, **split).summary
        scores.append([moho.summary["density_contrast"], summary["rms_km"]])
        scores[-1].append(summary.get("cross_validation", summary.get("holdout"))["rms_km"])
    assert scores[1] == pytest.approx(scores[0])
    assert (summary["n"], summary["sites"]) == (48, 14)


@pytest.mark.parametrize(
    "through", ["prior", "points", "params' prior", "contrast", "forward", "other gravity"]
)
def test_sites_are_inherited_through_inputs_that_folds_cannot_fit_again(
    bouguer, taiwan, tied, params, data, through
):
    if through == "prior":
        moho = stages.invert(bouguer, points=taiwan, prior=tied, **FILTER)
    elif through == "points":
        moho = stages.invert(bouguer, params=stages.estimate_params(bouguer, points=tied, **FILTER))
    elif through == "params' prior":
        fit = stages.estimate_params(bouguer, points=data / "crust1.nc", prior=tied, **FILTER)
        moho = stages.invert(bouguer, params=fit)
    elif through == "contrast":
        zoned = stages.estimate_params(bouguer, points=taiwan, zones=stages.crust_zones(bouguer), **FILTER)
        assert "do not fix the oceanic contrast" in warnings(zoned)
        assert "continental contrast:" not in warnings(zoned)
        moho = stages.invert(bouguer, **FIXED | {"density_contrast": zoned})
    elif through == "forward":
        moho = stages.invert(stages.forward(tied, density_contrast=450), **FIXED)
    else:
        moho = stages.invert(bouguer.with_grids(gravity=0.8 * bouguer["gravity"]), params=params)
        assert "fitted to other gravity" in warnings(moho)
    result = folds(moho, taiwan)
    assert result.summary["sample"] == result.summary["cross_validation"]["sample"] == "in-sample"
    assert "The folds are in-sample" in warnings(result)
    assert "point_held_out" not in result
    assert not any("held out" in str(table) for table in result.records[-1].tables)


def test_folds_score_only_the_sites_that_a_prior_has_not_seen(bouguer, taiwan):
    prior = stages.invert(bouguer, points=taiwan.select(EVEN), **FILTER)
    result = folds(stages.invert(bouguer, points=taiwan, prior=prior, **FILTER), taiwan)
    assert [result.summary["cross_validation"][key] for key in ("sample", "n")] == ["held out", 20]
    assert (np.isnan(result["point_held_out"]) == EVEN).all()


def test_a_grid_copied_out_of_a_result_cannot_be_called_held_out(moho, bouguer, taiwan, tied):
    tied.save("tied.nc")
    moho("convert", "tied.nc?moho_depth", "-o", "copy.nc")
    result = folds(stages.invert(bouguer, prior="copy.nc", **FIXED), taiwan).summary
    assert result["sample"] == result["cross_validation"]["sample"] == "in-sample, unless new"


def test_a_grid_that_xarray_has_worked_on_cannot_be_called_held_out(moho, bouguer, taiwan, tied):
    xarray = pytest.importorskip("xarray")
    tied.save("tied.nc")
    depth = xarray.load_dataset("tied.nc")["moho_depth"]
    result = stages.invert(bouguer, prior=depth.interp(lon=depth.lon), **FIXED)
    assert stages.validate(result, points=taiwan).summary["sample"] == "in-sample, unless new"
    stages.invert("tied.nc", **FIXED).save("untied.nc")
    assert LEARNED_SITES not in xarray.load_dataset("untied.nc")["gravity"].attrs


def test_a_grid_that_xarray_has_saved_alone_cannot_be_called_held_out(moho, bouguer, taiwan, tied):
    tied.to_xarray()["moho_depth"].to_netcdf("copy.nc")
    result = stages.invert(bouguer, prior="copy.nc", **FIXED)
    assert stages.validate(result, points=taiwan).summary["sample"] == "in-sample, unless new"
    assert stages.validate("copy.nc", points=taiwan).summary["sample"] == "in-sample, unless new"
    again = stages.invert(stages.forward("copy.nc", density_contrast=450, mean_depth=25), **FIXED)
    assert stages.validate(again, points=taiwan).summary["sample"] == "in-sample, unless new"


@pytest.mark.parametrize("copied", ["prior", "gravity"])
def test_running_the_stages_again_does_not_clear_what_a_copied_grid_learned(
    moho, bouguer, tied, data, copied
):
    table = data / "taiwan_points.csv"
    if copied == "prior":
        stages.convert(tied.grid("moho_depth")).save("copy.nc")
        result = stages.invert(bouguer, points=table, prior="copy.nc", **FIXED)
    else:
        stages.strip_thermal(bouguer, age=data / "age.nc", points=table, rounds=1, **FILTER).save("loop.nc")
        moho("convert", "loop.nc?gravity", "-o", "copy.xyz")
        result = stages.invert("copy.xyz", points=table, **FIXED | {"mean_depth": 25})
    assert crossed(result, table, folds=2)["sample"] == "in-sample, unless new"


@pytest.mark.parametrize("rounded_for", ["fit", "score"])
def test_picks_with_rounded_positions_are_not_new(bouguer, taiwan, tied, rounded_for):
    rounded = replace(taiwan, x=taiwan.x.round(1), y=taiwan.y.round(1))
    if rounded_for == "fit":
        result = folds(stages.invert(bouguer, points=rounded, **FIXED), taiwan)
    else:
        result = folds(tied, rounded)
    assert result.summary["sample"] == "in-sample"
    assert "such as rounded positions" in warnings(result)
    assert np.isfinite(result["point_held_out"]).sum() == result.summary["cross_validation"]["n"] < 3


@pytest.mark.parametrize("role", ["prior", "points"])
def test_a_model_saved_again_is_not_new(bouguer, taiwan, data, role):
    moho = stages.invert(bouguer, **FIXED, **{role: data / "crust1.nc"})
    cut = stages.convert(data / "crust1.nc", region="117/125/19/28").grid
    nodes = stages.validate(moho, points=cut)
    table = Points(*(nodes[f"point_{name}"] for name in ("x", "y", "depth", "name")))
    assert nodes.summary["sample"] == stages.validate(moho, points=table).summary["sample"] == "in-sample"
    assert stages.validate(moho, points=taiwan).summary["sample"] == "held out"


def without_sites(result):
    """As the first release wrote it."""
    return result.without(ESTIMATOR, LEARNED_SITES, prefixes=("estimator_",))


def test_an_old_file_that_was_fitted_to_a_model_is_cross_validated_on_its_nodes(bouguer, taiwan, data):
    moho = stages.invert(bouguer, points=data / "crust1.nc", **FIXED)
    new, old = (folds(each, data / "crust1.nc", folds=2).summary for each in (moho, without_sites(moho)))
    assert (old["sample"], old["cross_validation"]["sample"]) == ("in-sample", "held out")
    assert old["cross_validation"]["rms_km"] == pytest.approx(new["cross_validation"]["rms_km"], abs=1e-3)
    assert stages.validate(without_sites(moho), points=taiwan).summary["sample"] == "held out"


def test_an_old_files_prior_is_asked_what_it_learned_while_it_is_at_hand(moho, bouguer, tied, data):
    table = data / "taiwan_points.csv"
    without_sites(tied).save("prior.nc")
    old = without_sites(stages.invert(bouguer, points=table, prior="prior.nc", **FIXED))
    assert crossed(old, table, folds=2)["sample"] == "in-sample, unless new"
    Path("prior.nc").unlink()
    assert crossed(old, table, folds=2)["sample"] == "held out, unless an input grid saw them"


def test_a_box_one_cell_smaller_is_not_other_gravity(bouguer, params):
    assert "fitted" not in warnings(stages.invert(bouguer, params=params, region="118.25/123.75/20.25/26.75"))


def test_a_moho_that_is_dropped_leaves_nothing_learned(bouguer, taiwan, tied):
    assert stages.validate(stages.invert(tied, **FIXED), points=taiwan).summary["sample"] == "held out"
    zones = stages.crust_zones(tied)
    assigned = stages.invert(bouguer, **FIXED | {"density_contrast": zones})
    assert stages.validate(assigned, points=taiwan).summary["sample"] == "held out"


@pytest.mark.parametrize("option", ["region", "study_area"])
@pytest.mark.parametrize("scheme", ["fold", 3])
def test_a_smaller_box_only_chooses_the_points(taiwan, tied, option, scheme):
    whole, part = (folds(tied, taiwan, folds=scheme, **box) for box in ({}, {option: "120/122/23.5/25.5"}))
    inside = np.isin(whole["point_name"], part["point_name"])
    assert 5 < inside.sum() < 30
    assert part["point_held_out"] == pytest.approx(whole["point_held_out"][inside])


def test_folds_keep_the_picks_outside_the_study_area(bouguer, taiwan):
    options = {"study_area": "120/122/23.5/25.5", **FILTER}
    result = folds(stages.invert(bouguer, points=taiwan, **options), taiwan)
    by_hand = stages.invert(bouguer, points=taiwan.select(taiwan.columns["fold"] != "0"), **options)
    first = result["point_fold"] == 0
    expected = stored_estimator(by_hand).fit(by_hand).at(result["point_x"], result["point_y"])[0]
    assert result["point_held_out"][first] == pytest.approx(expected[first], abs=0.01)
    assert result["point_held_out"][first] != pytest.approx(result["point_model"][first], abs=0.5)


def test_folds_refit_the_files_own_depths_however_the_scored_ones_are_read(bouguer, taiwan):
    moho = stages.invert(bouguer, points=taiwan, thickness=True, **FILTER)
    assert folds(moho, taiwan)["point_held_out"] == pytest.approx(
        folds(moho, taiwan, thickness=True)["point_held_out"]
    )


def test_parameters_of_an_earlier_gravity_are_named_and_refitted_on_that_gravity(
    moho, bouguer, taiwan, params, data
):
    params.save("early.nc")
    stripped = stages.strip_sediment(bouguer, sediment=data / "sediment.nc")
    result = stages.invert(stripped, params="early.nc")
    assert "early.nc was fitted to other gravity than this, without strip-sediment" in warnings(result)
    assert "fitted" not in warnings(stages.invert(bouguer, params="early.nc"))
    first = taiwan.columns["fold"] == "0"
    by_hand = stages.invert(
        stripped, params=stages.estimate_params(bouguer, points=taiwan.select(~first), **FILTER)
    )
    expected = by_hand.grid("moho_depth").sample(taiwan.x, taiwan.y)[first]
    assert folds(result, taiwan)["point_held_out"][first] == pytest.approx(expected, abs=1e-3)


def test_a_result_that_cannot_be_refitted_is_refused(taiwan, params, tied):
    for result in (params, stages.convert(tied, region="119/123/21/26").working):
        with pytest.raises(InputError, match="does not carry what is needed"):
            folds(result, taiwan)


def test_the_history_line_gives_the_same_file_and_the_same_folds(moho, bouguer, taiwan, params):
    bouguer.save("b.nc")
    params.save("p.nc")
    moho("invert", "b.nc", "--params", "p.nc", "-o", "first.nc")
    line = shlex.split(WorkingFile.open("first.nc").records[-1].command)[1:]
    spelled_out = [f"--density-contrast={params.summary['density_contrast']}", "--lowpass=200/130"]
    for words in (line, [*line, *spelled_out, f"--mean-depth={params.summary['mean_depth']}"]):
        moho(*words, "-o", "again.nc")
        assert np.array_equal(read("again.nc", "moho_uncertainty"), read("first.nc", "moho_uncertainty"))
        assert crossed("again.nc", taiwan) == crossed("first.nc", taiwan)
    assert crossed("again.nc", taiwan)["rms_km"] > params.summary["rms_km"]


def test_a_saved_estimator_gives_the_folds_of_the_one_in_memory(moho, bouguer, taiwan, data):
    thermal = stages.strip_thermal(bouguer, age=data / "age.nc", points=taiwan, rounds=1, **FILTER)
    result = stages.invert(
        stages.strip_regional(thermal, polynomial=1), points=taiwan, prior=data / "crust1.nc", **FILTER
    )
    result.save("m.nc")
    assert crossed("m.nc", taiwan) == crossed(result, taiwan)
    damaged = WorkingFile.open("m.nc").without(prefixes=("estimator_",))
    assert stages.validate(damaged, points=taiwan).summary["sample"] == "in-sample, unless new"


def test_an_old_file_says_what_it_cannot_tell(moho, taiwan, data):
    old = Path(__file__).parents[1] / "released/format1_validation.nc"
    own = moho.json("validate", old, "--points", data / "taiwan_points.csv", "--folds", 2)
    assert (own["sample"], own["cross_validation"]["sample"]) == ("in-sample", "held out")
    write_points("other.csv", lon=taiwan.x, lat=taiwan.y, depth=taiwan.depth + 5)
    other = moho.json("validate", old, "--points", "other.csv", "--folds", 2)
    assert other["sample"] == other["cross_validation"]["sample"] == "in-sample, unless new"
    assert other["cross_validation"]["mean_km"] == pytest.approx(own["mean_km"] - 5)


def test_a_holdout_that_an_earlier_stage_saw_is_not_held_out(bouguer, taiwan, data):
    thermal = stages.strip_thermal(bouguer, age=data / "age.nc", points=taiwan, rounds=1, **FILTER)
    samples = [
        stages.estimate_params(gravity, points=taiwan, holdout=0.25, **FILTER).summary["held_out"]["sample"]
        for gravity in (bouguer, thermal)
    ]
    assert samples == ["held out", "in-sample for an earlier stage"]


def test_a_rival_is_fitted_again_on_the_same_folds(moho, bouguer, data):
    points = data / "taiwan_points.csv"
    stages.invert(bouguer, points=points, **FILTER).save("first.nc")
    stages.invert(bouguer, points=points, prior="@crust1", density_contrast=450, reference_depth=30).save(
        "rival.nc"
    )
    words = ("--points", points, "--folds", 3)
    beside = moho.json("validate", "first.nc", *words, "--rival", "rival.nc")["cross_validation"][
        "baselines"
    ]["rival.nc"]
    alone = moho.json("validate", "rival.nc", *words)
    assert (
        beside["rms_km"] == pytest.approx(alone["cross_validation"]["rms_km"])
        and beside["rms_km"] > alone["rms_km"] + 0.5
    )
    stages.invert(bouguer, prior="rival.nc", density_contrast=450, reference_depth=30).save("learned.nc")
    assert "--compare" in moho.error("validate", "first.nc", *words, "--rival", "learned.nc")
