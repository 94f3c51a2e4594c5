import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from moho_cli.ground.working_file import WorkingFile
from moho_cli.workflow import runner, stamps

OUT = Path("out/small")


def statuses(moho, *words, workflow="small.yaml"):
    return [stage["status"] for stage in moho.json("run", workflow, *words)["stages"]]


def commands(moho, *words, workflow="small.yaml"):
    return {
        stage["name"]: stage["command"] for stage in moho.json("run", workflow, "--dry-run", *words)["stages"]
    }


def test_a_run_equals_its_commands_typed_by_hand(moho, project):
    summary = moho.json("run", "small.yaml")["stages"][-1]["summary"]
    moho("strip-topography", "gravity.nc", "--topography", "topography.nc", "-o", "b.nc")
    flags = "--method oldenburg --density-contrast 400 --mean-depth 30 --lowpass 150/100"
    moho("invert", "b.nc", *flags.split(), "-o", "m.nc")
    np.testing.assert_array_equal(
        *(WorkingFile.open(path)["moho_depth"] for path in ("m.nc", OUT / "moho.nc"))
    )
    assert (
        summary["rms_km"] == moho.json("validate", "m.nc", "--points", "points.csv", "-o", "v.nc")["rms_km"]
    )


def test_only_what_changed_runs_again(moho, project, monkeypatch):
    assert statuses(moho) == ["ran"] * 3
    os.utime("gravity.nc")
    assert statuses(moho, "--workers", 2) == ["skipped"] * 3
    assert statuses(moho, "--set", "mean-depth=31") == ["skipped", "ran", "ran"]
    assert statuses(moho, "--force") == ["ran"] * 3
    before = Path("points.csv").stat()
    Path("points.csv").write_text(Path("points.csv").read_text().replace("38", "39"))
    os.utime("points.csv", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert statuses(moho) == ["skipped", "skipped", "ran"]
    monkeypatch.setattr(stamps, "_program", lambda: "another version")
    assert statuses(moho) == ["ran"] * 3


def test_a_changed_calibration_is_a_changed_program(tmp_path, monkeypatch):
    monkeypatch.setattr("moho_cli.__file__", str(tmp_path / "__init__.py"))
    (tmp_path / "model").mkdir()
    programs = set()
    for contrast in (400, 450):
        (tmp_path / "model" / "calibration.json").write_text(f'{{"density_contrast": {contrast}}}')
        programs.add(stamps._program.__wrapped__())
    assert len(programs) == 2


def test_a_damaged_output_or_stamp_is_made_again(moho, project):
    moho("run", "small.yaml")
    (OUT / "bouguer.nc").write_bytes(b"cut short")
    (OUT / "validation.txt").unlink()
    assert statuses(moho) == ["ran", "skipped", "ran"]
    next((OUT / ".moho").glob("validate*")).write_text("{")
    assert statuses(moho) == ["skipped", "skipped", "ran"]


def test_a_large_file_is_read_once_until_it_is_touched(moho, project, monkeypatch):
    monkeypatch.setattr(stamps, "ALWAYS_READ_BYTES", 0)
    monkeypatch.setattr(stamps, "_CLOCK_TICK_NS", -(10**9))
    moho("run", "small.yaml")
    read, file_hash = [], stamps.file_hash
    monkeypatch.setattr(stamps, "file_hash", lambda path: read.append(path.name) or file_hash(path))
    os.utime("gravity.nc", (1, 1))
    assert statuses(moho) == ["skipped"] * 3
    assert read == ["gravity.nc"]


def test_a_moved_project_stays_finished_and_loads_no_numpy(moho, project, tmp_path_factory):
    moho("run", "small.yaml")
    moved = shutil.copytree(project, tmp_path_factory.mktemp("elsewhere") / "copy")
    code = (
        "import sys; from moho_cli.commands.main import moho;"
        "moho(['run', sys.argv[1]], standalone_mode=False); assert 'numpy' not in sys.modules"
    )
    done = subprocess.run([sys.executable, "-c", code, moved / "small.yaml"], capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("skipped")) == (0, 3), done.stderr


def test_an_interrupted_run_resumes(moho, project, monkeypatch):
    run = runner._run
    with monkeypatch.context() as patch:
        patch.setattr(runner, "_run", lambda step: sys.exit(143) if step.name == "invert" else run(step))
        moho("run", "small.yaml", status=143)
    assert statuses(moho, "--dry-run") == ["skipped", "pending", "pending"]
    assert statuses(moho, "--until", "invert") == ["skipped", "ran"]
    assert statuses(moho) == ["skipped", "skipped", "ran"]


def test_a_failed_stage_is_named_and_leaves_the_earlier_output(moho, project):
    moho("run", "small.yaml")
    before = (OUT / "moho.nc").read_bytes()
    assert "Error: invert: " in moho.error("run", "small.yaml", "--set", "invert.region=0/5/0/5")
    assert (OUT / "moho.nc").read_bytes() == before
    assert statuses(moho) == ["skipped"] * 3


def test_a_dry_run_writes_nothing(moho, project):
    assert "not run yet" in moho("run", "small.yaml", "--dry-run").stdout
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("lowpass", "lowpas", "line 11: unknown invert setting 'lowpas'. Did you mean 'lowpass'?"),
        ("- validate", "- validat", "line 14: unknown stage 'validat'. Did you mean 'validate'?"),
        ("title", "titel", "line 2: unknown key 'titel'. Did you mean 'title'?"),
        (
            "points: points.csv",
            "pionts: points.csv",
            "line 4: unknown shared setting 'pionts'. Did you mean 'points'?",
        ),
        ("mean-depth: 30", "mean-depth: 1:30", "line 10: `mean-depth` cannot be '1:30'"),
        ("mean-depth: 30", "mean-depth: yes", "line 10: `mean-depth` cannot be 'yes'"),
        ("mean-depth: 30", "mean-depth: {a: 1}", "line 10: `mean-depth` cannot be"),
        ("mean-depth: 30", "mean-depth:", "line 10: 'mean-depth' has no value"),
        ("mean-depth: 30", "mean-depth: 30\n      reference-depth: 30", "line 7: invert: "),
        ("output: bouguer.nc", "height: 0,5", "a comma ends a value"),
        ("table: validation.txt", "compare: absent.nc", "line 14: validate: absent.nc: no such file"),
        ("input: gravity.nc", "input: moho.nc", "invert has not written one of that name by then"),
        ("input: gravity.nc, ", "", "line 6: strip-topography has no input"),
        ("topography: topography.nc, ", "", "line 6: strip-topography: `topography` is missing"),
        ("output: validation.nc", "output: moho.nc", "already an output of invert"),
        ("  - validate:", "  - plot: {output: map.foo}\n  - validate:", "line 14: plot: "),
        ("output: validation.nc", "output: ../../gravity.nc", "the output is also an input"),
        ("table: validation.txt", "table: ../../small.yaml", "the output is also an input"),
        ("\n      ", "\n    ", "line 8: 'method' stands beside the stage invert"),
    ],
)
def test_the_whole_file_is_checked_before_anything_starts(moho, edit, old, new, message):
    edit(old, new)
    assert message in moho.error("run", "small.yaml")
    assert not Path("out").exists()


def test_numbers_are_read_as_people_mean_them(moho, edit):
    edit("mean-depth: 30", "mean_depth: 030\n      density-decay: 1e-3\n      flat-earth: no")
    words = commands(moho)["invert"].split()
    assert {"--mean-depth=30.0", "--density-decay=0.001", "--no-flat-earth"} <= set(words)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_workflow_saved_on_windows_reads_the_same(moho, edit, encoding):
    Path("in").mkdir()
    Path("points.csv").rename("in/points.csv")
    edit("points.csv", "in/points.csv")
    clean = commands(moho)
    text = Path("small.yaml").read_text().replace("in/", "in\\").replace("root", "root at 22°N")
    Path("small.yaml").write_text(text, encoding, newline="\r\n")
    assert commands(moho) == clean


def test_set_reaches_the_stages_it_should(moho, edit):
    edit("  - validate", "  - estimate-params: {method: bott}\n  - validate")
    Path("here").mkdir()
    shutil.copy("points.csv", "here/mine.csv")
    os.chdir("here")
    sets = ["invert.method=bott", "method=oldenburg", "points=mine.csv", "lowpass=90/60", "output=results"]
    found = commands(moho, *(f"--set={text}" for text in sets), "--seed=7", workflow="../small.yaml")
    assert {"--method=bott", "--lowpass=90/60"} <= set(found["invert"].split())
    assert "--points" not in found["invert"]
    assert {"--method=oldenburg", "--seed=7", "--points=mine.csv"} <= set(found["estimate-params"].split())
    assert "--lowpass" not in found["estimate-params"]
    assert found["validate"].startswith("moho validate results/moho.nc ")
    assert found["strip-topography"].startswith("moho strip-topography ../gravity.nc ")


def test_the_report_takes_the_title_of_the_workflow(moho, edit):
    edit("  - validate", "  - report\n  - report: {title: ''}\n  - validate")
    found = commands(moho)
    assert "--title=Small" in found["report-1"] and "--title= " in found["report-2"]


def test_a_repeated_stage_is_numbered(moho, edit):
    edit("  - validate", "  - validate: {input: moho.nc}\n  - validate")
    found = commands(moho, "--set", "validate-1.folds=2")
    assert "--folds=2" in found["validate-1"] and found["validate-1"].endswith("out/small/validate-1.nc")
    assert "--folds" not in found["validate-2"]


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("lowpas=1/2", "Did you mean 'lowpass'?"),
        ("invrt.lowpass=1/2", "Did you mean 'invert'?"),
        ("mean-depth=deep", "--set mean-depth=deep: `mean-depth` cannot be 'deep'"),
        ("points=", "the value is missing"),
        ("points", "key=value"),
    ],
)
def test_a_bad_set_is_refused(moho, project, assignment, message):
    assert message in moho.error("run", "small.yaml", "--set", assignment)


def test_a_wrong_scheduler_stops_the_run_before_its_first_stage(moho, project):
    assert "absent.json: no such file" in moho.error("run", "small.yaml", "--scheduler", "absent.json")
    assert not Path("out").exists()
