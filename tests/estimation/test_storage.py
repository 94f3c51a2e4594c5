"""A stored fit is believed only while the file is as the program wrote it."""

import json
import subprocess
import sys
from abc import ABC, abstractmethod
from dataclasses import dataclass

import netCDF4
import numpy as np
import pytest
import xarray as xr

from moho_cli import __version__, stages
from moho_cli.estimation.storage import ESTIMATOR, stored_estimator
from moho_cli.ground.contents.plain_data import _kinds_of
from moho_cli.ground.working_file import WorkingFile

FIXED = {"density_contrast": 450, "reference_depth": 30, "smoothing": 150}


@pytest.fixture(scope="module")
def results(bouguer, data):
    return stages.invert(bouguer, **FIXED), stages.invert(bouguer, **FIXED, points=data / "taiwan_points.csv")


@pytest.fixture
def validate(moho, results, data):
    for name, result in zip(("free.nc", "tied.nc"), results, strict=True):
        result.save(name)

    def run(name, *words):
        done = moho("validate", name, "--points", data / "taiwan_points.csv", *words, "--json")
        return json.loads(done.stdout), " ".join(done.stderr.split())

    return run


def test_a_file_that_xarray_only_copied_keeps_its_labels(validate):
    for name, label in (("free.nc", "held out"), ("tied.nc", "in-sample")):
        xr.load_dataset(name).to_netcdf("copy.nc")
        scores, messages = validate("copy.nc", "--folds", 2)
        assert (scores["sample"], scores["cross_validation"]["sample"]) == (label, "held out")
        assert "untraced" not in messages


def test_a_moho_moved_into_another_result_is_not_held_out(validate):
    xr.load_dataset("free.nc").assign(moho_depth=xr.load_dataset("tied.nc").moho_depth).to_netcdf("mixed.nc")
    scores, messages = validate("mixed.nc")
    assert scores["sample"] != "held out" and "mixed.nc is untraced" in messages


@pytest.mark.parametrize("edit", [xr.Dataset.round, lambda each: each.clip(0, 40)], ids=["round", "clip"])
def test_sites_that_were_changed_with_the_grids_are_not_held_out(validate, edit):
    with xr.set_options(keep_attrs=True):
        edit(xr.load_dataset("tied.nc")).to_netcdf("edited.nc")
    assert validate("edited.nc")[0]["sample"] != "held out"


def test_folds_do_not_pass_off_another_map_as_an_edited_one(validate):
    with netCDF4.Dataset("tied.nc", "a") as dataset:
        dataset["moho_depth"][:] += 5
    scores, messages = validate("tied.nc", "--folds", 2)
    assert "edited" in messages
    assert scores.get("cross_validation", {}).get("sample") != "held out"


def test_an_edit_is_not_forgotten_by_saving_again(validate):
    with netCDF4.Dataset("free.nc", "a") as dataset:
        dataset["moho_depth"][:] += 5
    validate("free.nc", "-o", "again.nc")
    assert validate("again.nc")[0]["sample"] != "held out"


def lose_a_number(dataset):
    dataset["estimator_doubles"][3] = np.nan


def empty_the_record(dataset):
    dataset.setncattr(ESTIMATOR, "{}")


def add_a_later_key(dataset):
    stored = json.loads(dataset.getncattr(ESTIMATOR)) | {"version": "9.1.0"}
    stored["steps"][-1]["anisotropy"] = 2
    dataset.setncattr(ESTIMATOR, json.dumps(stored))


@pytest.mark.parametrize(
    ("damage", "told"),
    [(lose_a_number, ["digest"]), (empty_the_record, ["layout"]), (add_a_later_key, ["9.1.0", __version__])],
)
def test_a_damaged_or_later_record_leaves_the_file_untraced(moho, data, validate, damage, told):
    with netCDF4.Dataset("tied.nc", "a") as dataset:
        damage(dataset)
    scores, messages = validate("tied.nc")
    assert all(words in messages for words in ("tied.nc is untraced", *told))
    assert scores["sample"] == "in-sample"
    refusal = moho.error("validate", "tied.nc", "--points", data / "taiwan_points.csv", "--folds", 2)
    assert "Run moho invert again" in refusal


def test_the_stored_fit_makes_the_same_map_again(moho, bouguer, taiwan):
    stages.invert(bouguer, **FIXED, points=taiwan, prior="@crust1", elastic_thickness=12).save("m.nc")
    result = WorkingFile.open("m.nc")
    assert stored_estimator(result).fit(bouguer).depth() == pytest.approx(result["moho_depth"], abs=1e-3)
    stored = json.loads(result.attrs[ESTIMATOR])
    assert (stored["layout"], stored["version"], stored["steps"][-1]["kind"]) == (2, __version__, "inversion")


def test_two_stored_classes_cannot_share_a_name():
    @dataclass
    class Base(ABC):
        @abstractmethod
        def fit(self): ...

    twins = [type(name, (Base,), {"name": "same", "fit": None}) for name in ("One", "Other")]
    with pytest.raises(RuntimeError, match="stored under one name"):
        _kinds_of(twins[0].__base__)


def test_a_fresh_process_reads_the_fit_of_any_method(bouguer, tmp_path):
    path = tmp_path / "bott.nc"
    stages.invert(bouguer, method="bott", density_contrast=450, mean_depth=25, densities=False).save(path)
    code = "import sys; from moho_cli.estimation.storage import WorkingFile, stored_estimator;"
    code += "assert stored_estimator(WorkingFile.open(sys.argv[1]))"
    subprocess.run([sys.executable, "-c", code, path], check=True)
