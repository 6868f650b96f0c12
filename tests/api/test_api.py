"""The public functions, used as in a notebook."""

import csv
import json
import pickle
import re
import runpy
from pathlib import Path

import pytest
from matplotlib import pyplot

import ivtlab

pytestmark = pytest.mark.usefixtures("analysed_once")

SILICON = ivtlab.Device(1e-2, material="n-Si")
NOTEBOOK = Path(__file__).parents[2] / "examples" / "notebook.py"


@pytest.fixture(autouse=True)
def no_open_figures():
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def folder(write_curves, tmp_path_factory):
    return write_curves(tmp_path_factory.mktemp("diode"), range(220, 341, 30))


@pytest.fixture(scope="module")
def analysis(folder):
    return ivtlab.analyze(ivtlab.read(folder), SILICON, name="<b>D1")


def test_analyze_gives_what_the_commands_give(cli, analysis, folder, tmp_path):
    cli("import", folder, "--db", tmp_path / "a.db", "--area", "1mm2", "--material", "n-Si")
    assert analysis.to_dict() == json.loads(cli("analyze", tmp_path / "a.db", "--json").stdout)
    cli("export", tmp_path / "a.db", "--results", "-o", tmp_path / "fits.csv")
    with (tmp_path / "fits.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    table = analysis.table()
    assert list(table.columns) == list(rows[0])
    assert table["ideality"].tolist() == [float(row["ideality"]) for row in rows]
    assert analysis.barrier_height.low < 0.8 < analysis.barrier_height.high


def test_results_are_short_and_safe_to_show(analysis):
    for result in (analysis, analysis.conclusion, analysis.fits[0]):
        assert len(repr(result)) < 200
        assert "<p" in result._repr_html_() or "<table" in result._repr_html_()
    assert "&lt;b&gt;D1" in analysis._repr_html_()
    assert pickle.loads(pickle.dumps(analysis)).to_dict() == analysis.to_dict()


def test_a_lone_candidate_that_is_not_proven_is_hedged(folder):
    found = ivtlab.analyze(ivtlab.read(folder), SILICON, rivals="uniform")
    assert (found.conclusion.mechanism, found.conclusion.candidates) == (None, ("uniform",))
    assert "possibly uniform" in repr(found)


def test_a_plot_goes_onto_the_given_axes_with_its_fitted_values(analysis):
    _, mine = pyplot.subplots()
    assert analysis.plot("richardson", mine, xlim=(30, 60)) is mine
    assert (len(mine.lines[0].get_xdata()), mine.get_xlim()) == (5, (30, 60))
    assert "barrier height: 0." in mine.get_legend().get_texts()[0].get_text()
    assert pyplot.get_fignums() == [mine.figure.number]
    assert analysis.plot("current_density", width_cm=12.7).figure.get_figwidth() == 5
    with pytest.raises(ivtlab.IvtlabError, match="no reverse sweep"):
        analysis.plot("breakdown")


def test_a_fit_is_drawn_through_its_points(analysis):
    curve, fit = analysis.curves[2], analysis.fits[2]
    points, *_, line = ivtlab.plot_fit(curve, fit).lines
    assert line.get_xydata()[-1] == pytest.approx(points.get_xydata()[-1], rel=0.02)


def test_the_report_needs_no_database(analysis, tmp_path, undrawn):
    page = analysis.report(tmp_path / "r.html", tmp_path / "figures", formats="png")
    assert "&lt;b&gt;D1" in page.read_text(encoding="utf-8")
    assert {path.suffix for path in (tmp_path / "figures").iterdir()} == {".png", ".csv"}
    analysis.report(page)
    page.write_text("mine")
    with pytest.raises(ivtlab.IvtlabError, match="overwrite=True"):
        analysis.report(page)


def test_a_run_is_opened_corrected_and_analysed(cli, write_curves, tmp_path):
    cli("import", write_curves(tmp_path / "diode", (280, 300, 320)), "--db", tmp_path / "a.db")
    run = ivtlab.open_run(tmp_path / "a.db")
    assert len(run.curves) == 3
    run.edit(diameter_cm=0.1128379, material="n-Si", exclude=320, window={300: (0.2, 0.35)})
    assert [curve.temperature for curve in run.curves] == [280, 300]
    found = run.analyze()
    assert found.fits[1].barrier_height.value == pytest.approx(0.8, abs=0.003)
    assert found.to_dict() == json.loads(cli("analyze", run.database, "--json").stdout)
    copy = ivtlab.open_run(run.backup(tmp_path / "b.db"), run=1)
    assert (copy.device, copy.history) == (run.device, run.history)
    run.edit(undo="all")
    assert (run.device, len(run.curves)) == (ivtlab.Device(), 3)


def test_different_diodes_are_never_averaged_and_a_stated_area_counts(folder):
    (curve,) = ivtlab.read(folder / "280K.csv")
    one, other = (
        ivtlab.Curve(curve.voltage, curve.current, 280, diode=name, area_cm2=0.01) for name in "AB"
    )
    with pytest.raises(ivtlab.IvtlabError, match="2 diodes"):
        ivtlab.analyze([one, other])
    assert ivtlab.analyze([one], ivtlab.Device(material="n-Si")).device == SILICON
    with pytest.warns(UserWarning, match="overrules"):
        ivtlab.analyze([one], ivtlab.Device(0.02))


@pytest.mark.parametrize(
    ("curves", "options", "words"),
    [
        ("folder", {}, "ivtlab.read"),
        ([], {}, "list of curves"),
        ([ivtlab.Curve([0.1], [1e-9])], {}, "no temperature"),
        ([ivtlab.Curve([0.1], [1e-9], 300)], {"metod": "lee"}, "Did you mean 'method'"),
        ([ivtlab.Curve([0.1], [1e-9], 300)], {"temperature_range": 300}, "two numbers"),
    ],
)
def test_a_mistake_is_explained(curves, options, words):
    with pytest.raises(ivtlab.IvtlabError, match=words):
        ivtlab.analyze(curves, **options)


def test_the_example_notebook_runs_on_public_names(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = runpy.run_path(str(NOTEBOOK))
    assert set(re.findall(r"ivtlab\.(\w+)", NOTEBOOK.read_text("utf-8"))) <= set(ivtlab.__all__)
    assert names["barrier"].low < 0.80 < names["barrier"].high
    assert names["table"]["ideality"].tolist() == pytest.approx([1.04] * 9, abs=0.005)
    assert (tmp_path / "notebook-example" / "figure.png").stat().st_size > 10_000
