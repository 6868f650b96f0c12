import csv
import io
import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread

from ivtlab.core.chart import MOST_CURVES
from ivtlab.core.curve import Curve
from ivtlab.core.device import Device
from ivtlab.core.errors import FormatError
from ivtlab.core.messages import Message
from ivtlab.core.palette import temperature_colour
from ivtlab.pipeline.runs.provenance import provenance_of
from ivtlab.report import cautions, html
from ivtlab.report.charts.iv_curves import curve_charts
from ivtlab.report.charts.temperature_log import log_charts
from ivtlab.report.drawing import plot, render
from ivtlab.report.options import FigureOptions
from ivtlab.report.reported_run import ReportedRun
from ivtlab.storage.store import Store

pytestmark = pytest.mark.usefixtures("analysed_once")

SILICON = Device(1e-2, material="n-Si")


def reported_of(store, analysis):
    return ReportedRun(analysis, provenance_of(store, analysis.run.id))


def test_the_report_of_the_demo_is_whole_and_offline(cli, demo, page, tmp_path, undrawn):
    database = shutil.copy(demo.folder / "demo.db", tmp_path)
    result = cli("report", database, "-o", tmp_path / "report.html", "--details")
    assert result.stdout == ""
    report, drawn = page(tmp_path / "report.html"), page(demo.folder / "report.html")
    assert set(drawn.figures) < set(report.figures)
    assert len(drawn.figures) <= 12
    usual = "conclusion forward-curves reverse-curves fit ideality-and-barrier richardson-plot"
    assert re.search("Gaussian barrier.*: not drawn", drawn.text)
    assert set(usual.split()) <= set(drawn.figures)
    assert all(link.startswith(("#", "data:")) for link in (*drawn.links, *report.links))
    expected = "forward-curves residuals reverse-curves ideality barrier-height methods-ideality "
    expected += "construction-lee richardson-plot explanations surface-log temperature-log"
    expected += " current-density forward-and-reverse ideality-and-barrier fit"
    assert set(expected.split()) <= set(report.figures)
    assert len(set(report.figures)) == len(report.figures)
    assert report.figures[:2] == ["conclusion", "conclusion-residuals"]
    assert report.text.index("95 % interval") < report.text.index("Figure 1.")
    assert "no real diode was measured" in report.text
    assert "Gromov and V. Pugachevich" in report.text
    assert re.search(r"a Richardson plot \[\d+\]", report.text)
    assert report.text.count("024502 (2015)") == 1
    assert "were simulated at 21 temperatures from 130 to 330 K" in report.text


def test_one_curve_gives_figures_whose_csv_holds_its_points(analysed, diode, page, tmp_path):
    store, analysis = analysed([diode(300, sign=-1)], SILICON)

    def write():
        with Store(store.path) as own:
            html.write_report(own, analysis, tmp_path / "r.html", tmp_path / "figures")

    with ThreadPoolExecutor(1) as elsewhere:
        elsewhere.submit(write).result()
    for name in page(tmp_path / "r.html").figures:
        assert (tmp_path / "figures" / f"{name}.pdf").read_bytes().startswith(b"%PDF")
        assert ElementTree.parse(tmp_path / "figures" / f"{name}.svg").getroot().tag.endswith("svg")
    with (tmp_path / "figures" / "forward-curves.csv").open(encoding="utf-8-sig") as file:
        rows = [row for row in csv.DictReader(file) if "window" in row["series"]]
    assert sorted(float(row["current_A"]) for row in rows) == diode(300).current.tolist()


def test_a_users_text_stays_text(analysed, diode, page, tmp_path, undrawn):
    name = '<script>alert("x")</script> {{ 7*7 }} $\\frac$'
    unknown = replace(diode(300), temperature=None, source=name)
    html.write_report(*analysed([diode(300), unknown], SILICON, name), tmp_path / "r.html")
    report = page(tmp_path / "r.html")
    assert "script" not in report.tags
    assert report.text.count(name) == 7


def test_nothing_is_replaced_or_half_written_without_leave(analysed, diode, tmp_path, undrawn):
    made = analysed([diode(300)], SILICON)
    (tmp_path / "residuals.pdf").write_text("mine", encoding="utf-8")
    with pytest.raises(FormatError, match="overwrite=True"):
        html.write_report(*made, tmp_path / "r.html", tmp_path)
    assert not (tmp_path / "r.html").exists()
    assert (tmp_path / "residuals.pdf").read_text(encoding="utf-8") == "mine"
    with pytest.raises(FormatError, match="database"):
        html.write_report(*made, tmp_path / "run.db", overwrite=True)
    html.write_report(*made, tmp_path / "r.html", tmp_path, overwrite=True)
    assert (tmp_path / "residuals.pdf").read_bytes() == b""


def test_failed_fits_are_named_first(analysed, diode, page, tmp_path, undrawn):
    broken = Curve([0.1, 0.2], [1e-9, 1e-9], 77.0)
    curves = [broken, *map(diode, (200, 240, 280, 320))]
    html.write_report(*analysed(curves, Device()), tmp_path / "r.html")
    report = page(tmp_path / "r.html")
    assert report.text.index("Failed at 77 K") < report.text.index("Fits by the method")
    assert "richardson-plot" in report.figures
    assert "barrier-height" not in report.figures


def test_failed_fits_are_grouped_by_code_and_not_by_wording(analysed, diode):
    store, analysis = analysed([diode(200), diode(250), diode(300)], SILICON)
    reasons = (
        Message("One.", "a", "error"),
        Message("Two.", "a", "error"),
        Message("One.", "b", "error"),
    )
    fits = [
        (curve, replace(fit, status="failed", messages=(reason,)))
        for (curve, fit), reason in zip(analysis.fits, reasons, strict=True)
    ]
    assert cautions.warnings(reported_of(store, replace(analysis, fits=fits)))["Fits"] == [
        "Failed at 200 and 250 K; at 200 K, for example: One.",
        "Failed at 300 K: One.",
    ]


def test_a_run_in_which_every_fit_failed(analysed, page, tmp_path):
    html.write_report(*analysed([Curve([0.1, 0.2], [1e-9, 1e-9], 77.0)], Device()), tmp_path / "r")
    assert "No curve could be fitted" in page(tmp_path / "r").text


def test_many_curves_are_thinned_and_the_caption_says_so(analysed, diode):
    made = analysed([diode(kelvin) for kelvin in np.linspace(208, 423, 109)], SILICON)
    chart = curve_charts(reported_of(*made))[0]
    assert sum(marks.style == "dots" for marks in chart.marks) == MOST_CURVES
    assert f"{MOST_CURVES} of the 109" in chart.caption


def test_dark_and_lit_curves_get_a_figure_each(analysed, diode):
    dark = diode(300)
    lit = replace(dark, current=dark.current - 5e-3)
    charts = curve_charts(reported_of(*analysed([dark, lit], Device(junction="pn"))))
    scales = {chart.name: chart.y.log for chart in charts if chart.name.endswith("curves")}
    assert scales == {"forward-curves": True, "illuminated-curves": False}


def test_the_report_of_real_schottky_curves(cli, data, page, tmp_path, undrawn):
    device = ("--diameter", "400um", "--material", "n-4H-SiC")
    cli("import", data / "sic-pt-schottky", "--db", tmp_path / "sic.db", *device)
    cli("report", tmp_path / "sic.db", "-o", tmp_path / "sic.html")
    report = page(tmp_path / "sic.html")
    first = report.text[: report.text.index("Figure 1.")]
    assert all(
        words in first for words in ("95 % interval", "to 500 K", "0.001257 cm²", "A* = 146")
    )
    assert re.search(r"At [\d, and]*140 K, the current below a step[^.]*rescaled", report.text)
    assert "20 % in A* (by default)" in report.text
    assert len(report.figures) <= 12
    classical = {"gaussian-barrier", "modified-richardson-plot", "barrier-against-ideality-plot"}
    assert {"conclusion-paths", *classical} <= set(report.figures)


def test_temperature_colours_keep_their_order_in_grey():
    colours = [bytes.fromhex(temperature_colour(share)[1:]) for share in np.linspace(0, 1, 20)]
    lightness = [np.dot(list(colour), (0.2126, 0.7152, 0.0722)) for colour in colours]
    assert np.all(np.diff(lightness) > 0)


def test_figures_take_a_format_a_width_and_limits(analysed, diode, tmp_path):
    chart = curve_charts(reported_of(*analysed([diode(300)], SILICON)))[0]
    picture = render(chart, ["png"], width_cm=12.7)["png"]
    assert imread(io.BytesIO(picture)).shape[1] == 2000  # 5 inches at 400 dpi
    (limited,) = FigureOptions(limits={chart.name: {"y": (1e-6, None)}}).applied([chart])
    assert plot(limited, Figure().add_subplot()).get_ylim()[0] == 1e-6


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--limits", "forward-curve:y=1:2"), "Did you mean 'forward-curves'"),
        (("--limits", "forward-curves:y=0:1"), "logarithmic"),
        (("--limits", "forward-curves:x=2:1"), "rising"),
        (("--figure-width", "1cm"), "5 to 30 cm"),
    ],
)
def test_wrong_figure_options_write_nothing(cli, analysed, diode, tmp_path, flags, words):
    store, _ = analysed([diode(300)], SILICON)
    assert words in cli("report", store.path, *flags, status=1).stderr
    assert not list(tmp_path.glob("*.html"))


def test_the_log_names_the_stage_and_the_sample_rightly(analysed, diode):
    store, analysis = analysed([diode(300)], SILICON)

    def lines(sample):
        for second in (0.0, 10.0):
            store.runs.log_temperature(1, second, 300.0, 300.1, sample_temperature=sample)
        return {
            each.legend: each.y[-1] for each in log_charts(reported_of(store, analysis))[0].marks
        }

    assert lines(None) == {"Stage": 300.1, "Setpoint": 300.0}
    assert lines(298.0) == {"Stage": 300.1, "Sample": 298.0, "Setpoint": 300.0}
