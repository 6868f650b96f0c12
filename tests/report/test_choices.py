"""Which figures a report shows and writes, in what style, and what it says of the analysis."""

import io
import re
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.image import imread

import ivtlab
from ivtlab.analysis.curve.codes import FitCode
from ivtlab.analysis.family.mechanisms.options import MechanismOptions
from ivtlab.core.axes import BARRIER, FORWARD
from ivtlab.core.chart import Chart, Marks
from ivtlab.core.device import Device
from ivtlab.core.errors import InputError
from ivtlab.core.references import REFERENCES, citation
from ivtlab.pipeline.runs.provenance import provenance_of
from ivtlab.report import html
from ivtlab.report.charts.one_fit import fit_chart
from ivtlab.report.drawing import render
from ivtlab.report.methods import methods_paragraph
from ivtlab.report.options import FigureOptions
from ivtlab.report.reported_run import ReportedRun
from ivtlab.report.treatment import CLEANING

pytestmark = pytest.mark.usefixtures("analysed_once")

SILICON = Device(1e-2, material="n-Si")
KELVINS = (220, 250, 280, 310, 340)
CHART = Chart("line", "", FORWARD, BARRIER, [Marks("a", np.arange(3.0), np.arange(3.0))])


def styled(folder, text):
    (folder / "my.mplstyle").write_text(text, encoding="utf-8")
    return FigureOptions(style=folder / "my.mplstyle").applied([CHART])[0]


def test_the_files_are_all_figures_or_those_chosen(cli, analysed, diode, page, tmp_path, undrawn):
    store, _ = analysed(map(diode, KELVINS), SILICON)

    def written(name, *flags):
        cli(
            "report",
            store.path,
            "-o",
            tmp_path / f"{name}.html",
            "--figures",
            tmp_path / name,
            *flags,
        )
        return {path.stem for path in (tmp_path / name).iterdir()}

    assert written("brief") == written("full", "--details")
    assert set(page(tmp_path / "full.html").figures) <= {
        each.stem for each in (tmp_path / "brief").iterdir()
    }
    assert "residuals" not in page(tmp_path / "brief.html").figures
    chosen = written("two", "--figure", "residuals", "--figure", "richardson_plot")
    assert chosen == {"residuals", "richardson-plot"}
    assert "--figures DIR" in cli("report", store.path, "--figure", "fit", status=1).stderr
    wrong = cli("report", store.path, "--figures", tmp_path / "no", "--figure", "fti", status=1)
    assert "Unknown figure 'fti'" in wrong.stderr
    assert not (tmp_path / "no").exists()


def test_python_takes_the_same_choices(diode, page, tmp_path, undrawn):
    analysis = ivtlab.analyze(map(diode, KELVINS), SILICON)
    brief = analysis.report(tmp_path / "a.html", tmp_path / "a", figure="fit", formats="png")
    assert {path.name for path in (tmp_path / "a").iterdir()} == {"fit.png", "fit.csv"}
    full = analysis.report(tmp_path / "b.html", details=True)
    assert len(page(brief).figures) <= 12 < len(page(full).figures)


@pytest.mark.parametrize(("error", "shown"), [(9.0, True), (11.0, False)])
def test_a_wild_surface_keeps_only_its_files(
    analysed, diode, page, tmp_path, undrawn, error, shown
):
    store, analysis = analysed(map(diode, KELVINS), SILICON)
    surfaces = analysis.family.surfaces
    surfaces["log"] = replace(
        surfaces["log"], errors=replace(surfaces["log"].errors, relative_95=error)
    )
    html.write_report(store, analysis, tmp_path / "r.html", tmp_path / "f", details=True)
    report = page(tmp_path / "r.html")
    assert ("surface-log" in report.figures) == shown
    assert ("The log surface is not shown" in report.text) != shown
    assert (tmp_path / "f" / "surface-log.svg").exists()


def test_a_restricted_analysis_says_so_first(cli, analysed, diode, page, tmp_path, undrawn):
    chosen = MechanismOptions(["uniform"], {"ideality": 1.05})
    analysed(map(diode, KELVINS), SILICON, "Free")
    store, analysis = analysed(
        map(diode, KELVINS), SILICON, "Held", mechanisms=chosen, temperature_range=(240, 350)
    )
    words = "only uniform tried, ideality fixed at 1.05, 240 to 350 K"
    html.write_report(store, analysis, tmp_path / "r.html")
    text = page(tmp_path / "r.html").text
    assert text.index(words) < text.index("What it rests on")
    assert "We restricted the choice to a uniform barrier" in text
    compared = " ".join(cli("compare", store.path).stdout.split())
    assert f"Held is restricted: {words}" in compared
    assert "Free is restricted" not in compared


def test_the_methods_tell_what_was_done_by_its_code(analysed, diode):
    stated = replace(SILICON, area_uncertainty=0.05, temperature_uncertainty=0.5)
    store, analysis = analysed(map(diode, KELVINS), stated)

    def paragraph(code):
        fits = [(at, replace(fit, messages=())) for at, fit in analysis.fits]
        fits[1] = fits[1][0], replace(fits[1][1], messages=(code("Reworded."),))
        reported = ReportedRun(replace(analysis, fits=fits), provenance_of(store, 1))
        return " ".join(methods_paragraph(reported)[0])

    text = paragraph(FitCode.RANGE_STEP)
    assert re.search(r"At 250 K, the current below a step[^.]*rescaled", text)
    assert "20 % in A* (by default), 5 % in the area, and 0.5 K in the thermometer" in text
    assert "taken as exact" not in text
    assert "rescaled" not in paragraph(FitCode.OUTLIERS)


def test_every_code_of_the_cleaning_is_told_or_changes_no_point():
    folder = Path(ivtlab.__file__).parent / "analysis" / "curve" / "cleaning"
    source = "".join(path.read_text(encoding="utf-8") for path in folder.glob("*.py"))
    untold = set(re.findall(r"FitCode\.(\w+)", source)) - {code.name for code in CLEANING}
    assert untold == {"CURRENT_JUMP", "HYSTERESIS", "ILLUMINATED", "TOO_FEW_POINTS"}


def test_papers_are_cited_in_one_style():
    assert (
        citation("cheung1986") == "S. K. Cheung and N. W. Cheung, Appl. Phys. Lett. 49, 85 (1986)"
    )
    titled = {
        key for key in REFERENCES if not re.fullmatch(r"[^“]+ \d+, \w+ \(\d{4}\)", citation(key))
    }
    assert titled == {"moench", "sturm2010", "tsukanov"}  # a book, a thesis, and no known journal


def test_an_svg_holds_its_labels_as_words_and_no_question_mark(diode):
    curve = diode(300)
    fit = replace(ivtlab.fit(curve, device=SILICON), doubtful=("series_resistance",))
    root = ElementTree.fromstring(render(fit_chart(curve, fit), ["svg"])["svg"])
    texts = [" ".join("".join(each.itertext()).split()) for each in root.findall(".//{*}text")]
    assert "Forward bias V (V)" in texts
    assert any(text.endswith("(in doubt)") for text in texts)
    assert "?" not in "".join(texts)


def test_a_style_sets_the_lettering_and_nothing_is_cut_off(tmp_path):
    chart = styled(tmp_path, "font.family: DejaVu Sans\nfont.size: 16\nfigure.figsize: 4, 3\n")
    files = render(chart, ["svg", "png"])
    assert b"font-size: 16px; font-family: 'DejaVu Sans'" in files["svg"]
    assert b"STIX" not in files["svg"]
    picture = imread(io.BytesIO(files["png"]))
    assert picture.shape[:2] == (1200, 1600)
    assert picture[[0, -1]].min() == picture[:, [0, -1]].min() == 1
    assert b"DejaVu" not in render(CHART, ["svg"])["svg"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("font.size: 8\nfont.sise: 8", "font.sise in line 2"),
        ("font.size: large letters", "line 1"),
        ("no colon", "Missing colon"),
        ("# nothing", "sets nothing"),
        ("font.family: No Such Font", "No Such Font, is not installed"),
        ("font.size: 90", "leaves no room"),
    ],
)
def test_a_bad_style_is_a_clear_error(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        render(styled(tmp_path, text), ["svg"])


def test_a_read_only_folder_is_refused_before_the_analysis(cli, analysed, diode, monkeypatch):
    store, _ = analysed([diode(300)], SILICON)

    def refuse(*_, **__):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(Path, "touch", refuse)  # permissions do not bind an administrator
    monkeypatch.setattr("ivtlab.pipeline.analyses.chosen_analysis", None)
    error = " ".join(cli("report", store.path, status=1).stderr.split())
    assert "cannot be written to (Permission denied): name a file in another with -o" in error
