import gzip
import json
import logging
import random
import zipfile

import numpy as np
import pytest

from moho_cli.formats.models.gfc import read_gfc
from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import Source
from moho_cli.ground.notices import LOGGER, collect_warnings

HEAD = """radius of convergence and errors are discussed in doi:10.5880/ICGEM.2019.007.
modelname Tiny
earth_gravity_constant 0.3986004415D+15
radius 6378136.3
max_degree 2
end_of_head ====
"""
ROWS = "gfc 0 0 1 0\ngfc 2 0 -4.84D-04 0\ngfc 2 1 1e-10 2d-9\ngfc 2 2 2.4e-6 -1.4e-6\n"


@pytest.fixture
def read(tmp_path):
    def read(content, degree=None):
        (tmp_path / "model").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_gfc(Source(tmp_path / "model"), degree)

    return read


@pytest.mark.parametrize("name", ["JGM3.gfc", "EGM2008_20.gfc"])
def test_real_models(shared, name):
    expected = json.loads((shared / "formats/expected.json").read_text())["files"][name]["expected"]
    with collect_warnings() as warnings:
        model = read_gfc(Source(shared / "formats" / name))
    assert (model.gm, model.radius) == (expected["gm"], expected["radius"])
    assert model.degree == expected["max_degree_data"]
    assert len(warnings) == (expected["max_degree_header"] > model.degree)
    for each in expected["coefficients"]:
        assert model.coefficients[:, each["n"], each["m"]].tolist() == [each["C"], each["S"]]


def test_prose_fortran_exponents_and_compression(read, tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("readme.txt", "about")
        archive.writestr("__MACOSX/._tiny.gfc", "junk")
        archive.writestr("tiny.gfc", HEAD + ROWS)
    windows = (HEAD + ROWS).replace("\n", "\r\n").encode("utf-8-sig")
    for content in (windows, gzip.compress(windows), (tmp_path / "a.zip").read_bytes()):
        model = read(content)
        assert (model.name, model.radius, model.doi) == ("Tiny", 6378136.3, "10.5880/ICGEM.2019.007")
        assert model.coefficients[:, 2].tolist() == [[-4.84e-4, 1e-10, 2.4e-6], [0, 2e-9, -1.4e-6]]


@pytest.mark.parametrize(
    ("form", "rows"),
    [
        ("", "gfct 2 0 -4.85e-4 0 0 0 20050101\ntrnd 2 0 1e-11 0 0 0\nacos 2 0 1e-11 0 0 0 1.0\n"),
        (
            "format icgem2.0\n",
            "gfct 2 0 -4.85e-4 0 0 0 20100101.0000 20500101.0000\n"
            "gfct 2 0 -4.83e-4 0 0 0 19500101.0000 20100101.0000\n",
        ),
    ],
)
def test_time_variable_rows_are_used_and_announced(read, caplog, monkeypatch, form, rows):
    monkeypatch.setattr(LOGGER, "handlers", [caplog.handler])
    with caplog.at_level(logging.INFO, LOGGER.name):
        model = read(form + HEAD + ROWS.replace("gfc 2 0 -4.84D-04 0\n", rows))
    assert model.coefficients[0, 2, 0] == -4.85e-4
    assert "varies with time" in caplog.text


def test_unnormalised_coefficients(read):
    model = read(
        "norm unnormalized\n" + HEAD + "gfc 2 0 -1.0826267e-3 0\ngfc 2 1 0 0\ngfc 2 2 1.5744604e-6 0"
    )
    assert model.coefficients[0, 2] == pytest.approx([-4.841654e-4, 0, 2.439143e-6], rel=1e-6)  # EGM96's


def test_absent_rows_are_a_warning(read):
    with collect_warnings() as warnings:
        read(HEAD + "gfc 2 0 -4.84e-4 0\n")
    assert "2 coefficients" in warnings[0]


@pytest.mark.parametrize(
    ("content", "degree", "message"),
    [
        ("<html>Not found</html>", None, "end_of_head"),
        (HEAD, None, "no coefficients"),
        (HEAD + ROWS, 3, "end at degree 2"),
        (HEAD + ROWS + "gfc 2 2 0 0", None, "twice"),
        (HEAD + ROWS + "gfc 3 0 0 0", None, "line 11"),
        (HEAD + ROWS + "gfc 1 0 nan 0", None, "finite"),
        (HEAD.replace("6378136.3", "big") + ROWS, None, "radius"),
        (HEAD.replace("degree 2", "degree 99999999") + ROWS, None, "limit"),
        ("product_type topography\n" + HEAD + ROWS, None, "topography"),
        (gzip.compress((HEAD + ROWS).encode(), mtime=0)[:-20], None, "unpacked"),
    ],
    ids=lambda value: str(value)[-14:],
)
def test_bad_models(read, content, degree, message):
    with pytest.raises(InputError, match=message):
        read(content, degree)


def test_a_mutated_file_gives_a_model_or_a_clean_error(read, tmp_path):
    plain, dice, outcomes = (HEAD + ROWS).encode(), random.Random(0), set()
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("tiny.gfc", plain)
    for original in (plain, gzip.compress(plain), (tmp_path / "a.zip").read_bytes()) * 100:
        content = bytearray(original)
        at = dice.randrange(len(content))
        content[at : at + dice.choice([0, 1, 1, 1, 9, 999])] = dice.choice(
            [dice.randbytes(1), b"9", b"-", b""]
        )
        try:
            outcomes.add(bool(np.isfinite(read(bytes(content)).coefficients).all()))
        except InputError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}


@pytest.mark.parametrize(
    "prose",
    [
        "It replaces version 1 (doi:10.1000/old).\nThe model: doi:10.1000/own\n",
        "Data: doi:10.1000/data. Please cite\nhttps://doi.org/10.1000/own\n",
        "See also 10.5880/icgem.2016.004\nand 10.5880/icgem.2016.008/own\n",
    ],
)
def test_the_doi_is_the_models_own(read, prose):
    assert read(prose + HEAD.partition("\n")[2] + ROWS).doi.endswith("/own")
