import csv
import json
from pathlib import Path

import pytest

TABLE = Path("out/small/sweep/sweep.csv")
SWEEP = ("sweep", "small.yaml", "--over", "mean-depth=28,32", "--over", "density-contrast=400,500")


def rows():
    return list(csv.DictReader(TABLE.read_text("utf-8-sig").splitlines()))


def test_each_combination_equals_a_run_of_its_own(moho, project):
    assert "RMS, km" in moho(*SWEEP).stdout
    table = rows()
    assert [row["run"] for row in table][:2] == [
        "mean-depth-28_density-contrast-400",
        "mean-depth-28_density-contrast-500",
    ]
    assert len({row["validate.rms_km"] for row in table}) == 4
    alone = moho.json("run", "small.yaml", "--set", "mean-depth=32", "--set", "density-contrast=500")
    assert float(table[3]["validate.rms_km"]) == alone["stages"][-1]["summary"]["rms_km"]


@pytest.mark.parametrize("flag", ["--workers", "--scheduler"])
def test_runs_side_by_side_give_the_serial_figures(moho, project, two_cpus, request, flag):
    where = 2 if flag == "--workers" else request.getfixturevalue("cluster")
    serial, spread = moho.json(*SWEEP), moho.json(*SWEEP, flag, where, "-o", "spread")
    assert [run["summaries"]["validate"] for run in spread["runs"]] == [
        run["summaries"]["validate"] for run in serial["runs"]
    ]
    moho(*SWEEP, "-o", "spread", "--gather")


def test_a_failed_run_is_in_the_table_and_in_the_exit_status(moho, project):
    words = ("sweep", "small.yaml", "--over", "strip-topography.region=0/5/0/5,120/124/20/24")
    for more in ([], ["--gather"]):
        result = moho(*words, *more, "--json", status=1)
        assert "1 of 2 runs" in result.stderr
        assert [run["status"] for run in json.loads(result.stdout)["runs"]] == ["failed", "done"]
        failed, done = rows()
        assert failed["error"].startswith("strip-topography: ") and not failed["validate.rms_km"]
        assert float(done["validate.rms_km"]) > 0


def test_single_runs_are_gathered_and_kept(moho, project):
    moho(*SWEEP, "--only", 2)
    moho(*SWEEP, "--gather", status=1)
    assert [row["status"] for row in rows()] == ["unfinished", "done", "unfinished", "unfinished"]
    finished = TABLE.parent / rows()[1]["run"] / "moho.nc"
    before = finished.stat()
    moho(*SWEEP)
    assert finished.stat().st_mtime_ns == before.st_mtime_ns


def test_a_table_of_cases_names_its_runs_and_keeps_blank_cells_as_they_were(moho, project):
    Path("lists").mkdir()
    Path("lists/cases.csv").write_text(
        "Name;mean_depth;points\r\n../=up;;../points.csv\r\n\r\ndeep;35;\r\n", "utf-8-sig"
    )
    first, second = moho.json("sweep", "small.yaml", "--cases", "lists/cases.csv")["runs"]
    assert Path(first["output"]).parent == TABLE.parent and second["name"] == "deep"
    means = [run["summaries"]["validate"]["mean_km"] for run in (first, second)]
    assert means[1] - means[0] == pytest.approx(5, abs=0.5)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "nothing to sweep"),
        (["--over", "mean-depth=30,deep"], "cannot be 'deep'"),
        (["--over", "mean-dept=30"], "Did you mean 'mean-depth'?"),
        (["--over", "mean-depth=30,30"], "occurs twice"),
        (["--over", "mean-depth=30,"], "KEY=A,B"),
        (["--over", "name=a,b"], "unknown setting 'name'"),
        (["--over", "mean-depth=30", "--over", "mean-depth=31"], "Give it once"),
        (["--over", "points=points.csv,absent.csv"], "absent.csv: no such file"),
        (["--over", "mean-depth=30,31", "--set", "invert.mean-depth=20"], "changes nothing"),
        (["--over", "mean-depth=30,31", "--set", "table=one.txt"], "every run would write"),
        (["--over", "mean-depth=30,31", "--only", "3"], "numbered 1 to 2"),
    ],
)
def test_every_run_is_checked_before_the_first_starts(moho, project, words, message):
    assert message in moho.error("sweep", "small.yaml", *words)
    assert not Path("out").exists()
