import os
import shutil
import subprocess
from html.parser import HTMLParser
from pathlib import Path

import pytest

from moho_cli import stages
from moho_cli.figures.report import images
from moho_cli.figures.report.markup import tag
from moho_cli.ground.working_file import WorkingFile

TITLE = '</title><script>document.title="ran"</script>'


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(html)
        self.text = " ".join(self.texts)
        self.figures = [attributes["alt"] for name, attributes in self.tags if name == "img"]

    def handle_starttag(self, name, attributes):
        self.tags.append((name, dict(attributes)))

    def handle_data(self, data):
        self.texts.append(data)


@pytest.fixture(scope="module")
def html(run):
    return stages.report(run / "validation.nc", title=TITLE).html


@pytest.fixture
def undrawn(monkeypatch):
    """For tests of the words alone: the figures are chosen but not rendered."""
    monkeypatch.setattr(images, "render", lambda *_: bytes(24))


def test_the_answer_comes_first_and_is_the_held_out_error(run, html):
    page, summary = Parsed(html), WorkingFile.open(run / "validation.nc").summary
    sections = [attributes["id"] for name, attributes in page.tags if name == "section" and attributes]
    assert sections == ["answer", "stages", "warnings", "settings", "citations"]
    answer = Parsed(html[: html.index('id="stages"')]).text
    crossed = summary["cross_validation"]
    assert f"by {crossed['rms_km']:.2f} km RMS, held out" in answer
    assert f"points alone ({crossed['baselines']['points_alone']['rms_km']:.2f} km)" in answer
    assert f"crust1.nc ({summary['compare']['crust1.nc']['rms_km']:.2f} km)" in answer
    assert f"{WorkingFile.open(run / 'params.nc').summary['density_contrast']:.0f} kg/m³" in answer
    assert page.figures[0] == "Moho depth" and "Simulated annealing" in page.figures


def test_the_commands_can_be_copied_as_they_were_recorded(run, html):
    listing = "".join(Parsed(html[html.index("<pre>") : html.index("</pre>")]).texts)
    commands = [record.command for record in WorkingFile.open(run / "validation.nc").records]
    assert [line.strip() for line in listing.split("\n\n")] == commands


def test_it_cites_the_data_and_only_the_methods_used(html):
    citations = html[html.index('id="citations"') :]
    assert all(
        name in citations for name in ("Pavlis", "Amante", "Parker (1973)", "Oldenburg (1974)", "Yu, Wen")
    )
    assert "Mehrabian" not in citations and "Bott" not in citations


def test_it_refers_to_nothing_outside_and_users_text_stays_text(html):
    page = Parsed(html)
    assert not {name for name, _ in page.tags} & {"script", "iframe", "object", "embed", "base", "form"}
    links = [attributes[key] for _, attributes in page.tags for key in ("src", "href") if key in attributes]
    assert (
        all(link.startswith(("data:", "#")) for link in links)
        and "url(" not in html
        and "@import" not in html
    )
    assert {"<script>alert(1)</script>", TITLE} <= set(page.texts)
    assert Parsed(tag("img", alt='"><script>')).tags == [("img", {"alt": '"><script>'})]


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium")
def test_a_browser_shows_the_names_as_text(html, tmp_path):
    (tmp_path / "report.html").write_text(html, "utf-8")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync --dump-dom"
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [
        "chromium",
        *flags.split(),
        *as_root,
        f"--user-data-dir={tmp_path / 'profile'}",
        (tmp_path / "report.html").as_uri(),
    ]
    dom = subprocess.run(command, capture_output=True, check=True, encoding="utf-8", timeout=120).stdout
    assert "<td>&lt;script&gt;alert(1)&lt;/script&gt;</td>" in dom and "<script" not in dom


def test_the_same_input_gives_the_same_bytes(run):
    assert stages.report(run / "bouguer.nc").html == stages.report(run / "bouguer.nc").html


@pytest.mark.parametrize(
    ("name", "phrase"),
    [
        ("side/nodes.nc", "The points are the nodes of a model, not measurements"),
        ("moho.nc", "has not been scored"),
        ("params.nc", "has not been scored"),
        ("side/thermal.nc", "holds no Moho"),
        ("side/pyramid.nc", "holds no Moho"),
    ],
)
def test_it_says_what_the_answer_is_worth(run, undrawn, name, phrase):
    html = stages.report(run / name).html
    assert phrase in html[: html.index('id="stages"')]


def test_a_score_without_folds_is_called_in_sample(run, undrawn):
    scored = stages.validate(run / "moho.nc", points=run / "points.csv")
    text = Parsed(stages.report(scored).html).text
    assert "km RMS, in-sample" in text and "RMS, held out" not in text


def test_the_wavelet_parts_are_drawn_only_from_the_unchanged_file(run, undrawn, tmp_path):
    def has_parts(working):
        return any("Wavelet parts" in title for title in Parsed(stages.report(working).html).figures)

    first = shutil.copy(run / "signal.nc", tmp_path)
    stages.invert(first, method="oldenburg", lowpass="150/100", density_contrast=550, mean_depth=22).save(
        tmp_path / "moho.nc"
    )
    moved = tmp_path / "moved"
    moved.mkdir()
    for name in ("signal.nc", "moho.nc"):
        (tmp_path / name).rename(moved / name)
    assert has_parts(moved / "moho.nc")
    changed = WorkingFile.open(moved / "signal.nc")
    changed["D1"][:] = 0
    changed.save(moved / "signal.nc")
    assert not has_parts(moved / "moho.nc")


def test_a_folder_stands_for_its_last_file(moho, run, undrawn):
    shutil.copytree(run, "out")
    summary = moho.json("report", "out", "--include", "out/side/misfit.nc")
    assert summary["stages"][-1] == "validate" and summary["output"] == str(Path("out/report.html"))
    assert "Misfit against contrast and depth" in Parsed(Path("out/report.html").read_text("utf-8")).figures
    shutil.copy("out/validation.nc", "out/other.nc")
    assert "several runs end here (other.nc, validation.nc)" in moho.error("report", "out")


def test_as_stages_of_a_workflow_and_from_its_yaml(moho, undrawn):
    Path("w.yaml").write_text(
        "title: Two <bumps>\noutput: out\nstages:\n- synthetic: {input: two-bumps}\n- plot: {}\n- report: {}\n"
    )
    assert "Run the workflow first" in moho.error("report", "w.yaml")
    moho("run", "w.yaml")
    assert Path("out/plot.png").is_file() and Path("out/report.html").is_file()
    assert {stage["status"] for stage in moho.json("run", "w.yaml")["stages"]} == {"skipped"}
    moho("report", "w.yaml", "-o", "again.html")
    assert "<h1>Two &lt;bumps&gt;</h1>" in Path("again.html").read_text("utf-8")


def test_bad_input_gets_one_message_and_no_file(moho, run, data, undrawn, tmp_path):
    assert "not a file that a moho stage wrote" in moho.error("report", data / "gravity.nc", "-o", "a.html")
    assert "no stage has written" in moho.error("report", ".")
    assert "End its name with .html" in moho.error("report", run / "moho.nc", "-o", "a.pdf")
    assert list(tmp_path.iterdir()) == []
