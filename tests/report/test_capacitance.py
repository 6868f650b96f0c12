"""The figure of C–V sweeps, and its place in the report."""

import csv
import io
from dataclasses import replace

import numpy as np
import pytest

from ivtlab.analysis.capacitance.fitting import fit_cv
from ivtlab.api.analyses import analyze
from ivtlab.core.cv_sweep import CVSweep
from ivtlab.core.device import Device
from ivtlab.report.capacitance import which
from ivtlab.report.charts.capacitance import inverse_square_chart, panels, profile_chart
from ivtlab.report.drawing import render

DEVICE = Device(0.01, material="n-Si")
PERMITTIVITY = 11.7 * 8.854e-14


def sweep(kelvin=300.0, intercept=0.58, sign=1, loss=0.01, frequency=1e6, **more):
    """Of 1.01e16 cm⁻³. With the default intercept, its barrier is that of the fixture `diode`."""
    voltage = np.linspace(-5, 0, 26)
    farads = 0.01 * np.sqrt(1.602e-19 * PERMITTIVITY * 1.01e16 / (2 * (intercept - voltage)))
    loss = np.full(len(voltage), loss)
    return CVSweep(sign * voltage, farads, kelvin, dissipation=loss, frequency=frequency, **more)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_csv_holds_the_points_and_the_line_to_its_intercept(sign):
    measured = sweep(sign=sign)
    chart = inverse_square_chart(fit_cv([measured], DEVICE, window=(0, -3 * sign)))
    head, *rows = csv.reader(io.StringIO(render(chart, ["csv"])["csv"].decode("utf-8-sig")))
    assert head[1:3] == ["bias_V", "inverse_square_capacitance_1e19_per_F2"]

    def series(ending):
        return np.array(sorted((float(x), float(y)) for name, x, y, _ in rows if name == ending)).T

    inside, outside = series("sweep 1 in the fit range"), series("sweep 1 outside the fit range")
    assert (inside.shape[1], outside.shape[1]) == (16, 10)
    assert outside[1].max() == pytest.approx(measured.capacitance[0] ** -2 / 1e19, rel=1e-3)
    assert series("sweep 1 fit")[:, ::sign][:, -1] == pytest.approx([0.58 * sign, 0], abs=1e-3)


def test_far_points_are_left_out_and_counted():
    chart = inverse_square_chart(fit_cv([sweep(intercept=0.21)], DEVICE, window=(-0.85, 0)))
    assert min(marks.x.min() for marks in chart.marks) > -3.9
    assert "Not drawn: 6 points" in chart.caption


def test_a_short_fit_range_gets_a_panel_beside_the_whole_sweep():
    whole, near, _ = panels(fit_cv([sweep(intercept=0.21)], DEVICE, window=(-0.85, 0)))
    assert min(marks.x.min() for marks in whole.marks) == -5
    assert min(marks.x.min() for marks in near.marks) > -2
    assert len(panels(fit_cv([sweep()], DEVICE))) == 2


def test_the_profile_is_in_micrometres():
    (marks,) = (chart := profile_chart(fit_cv([sweep()], DEVICE))).marks
    scale = float(chart.y.column.split("_")[1])
    assert marks.y * scale == pytest.approx(1.01e16, rel=0.01)
    assert 0.27 < marks.x.min() < marks.x.max() < 0.85
    assert profile_chart(fit_cv([sweep()])) is None


@pytest.mark.parametrize(
    ("changes", "legend"),
    [
        ([{"kelvin": 200}, {"kelvin": 300}], ["200 K", "300 K"]),
        ([{"frequency": 1e4}, {}], ["10 kHz", "1 MHz"]),
        (
            [{"kelvin": 200, "frequency": 1e4}, {"kelvin": 200}, {}],
            ["200 K, 10 kHz", "200 K, 1 MHz", "300 K, 1 MHz"],
        ),
        ([{"source": "a_1.csv"}, {"source": "b.csv"}], ["a_1.csv", "b.csv"]),
        ([{"source": r"$\nothing$"}, {"source": "=1+1"}], ["sweep 1", "sweep 2"]),
        ([{"kelvin": 100 + 20 * step} for step in range(8)], []),
    ],
)
def test_sweeps_are_told_apart_by_what_differs(changes, legend):
    results = fit_cv([sweep(**each) for each in changes], DEVICE)
    for chart in (inverse_square_chart(results), profile_chart(results)):
        assert [marks.legend for marks in chart.marks if marks.legend] == legend
        assert bool(chart.temperatures) == (not legend)
        assert len({marks.colour for marks in chart.marks if marks.style != "line"}) == len(changes)


def test_a_capacitance_per_area_shares_no_axis():
    results = fit_cv([sweep(), sweep(per_area=True)], DEVICE)
    assert "cm4" in inverse_square_chart(results[1:]).y.column
    mixed = inverse_square_chart(results)
    assert "cm4" not in mixed.y.column and "1 of the 2" in mixed.caption


def test_sweeps_are_named_only_by_what_singles_them_out():
    fit = fit_cv(sweep(), DEVICE)
    grid = [replace(fit, temperature=t, frequency=f) for t in (200, 300) for f in (1e3, 1e6)]
    assert which(grid[:2], grid) == "at 200 K"
    assert which(grid[::2], grid) == "at 1 kHz"
    assert which(grid[:1], grid) == "at 200 K, 1 kHz"
    assert which(grid[::3], grid) == "in 2 of the 4 sweeps"
    assert which([unknown := replace(fit, temperature=None)], [unknown, fit]).startswith("in 1 of")


def test_the_report_gains_one_figure_and_says_what_was_done(diode, page, tmp_path, undrawn):
    curves, pages = [diode(kelvin) for kelvin in (260, 280, 300, 320)], []
    hostile = "<script>T0$^$</script>.csv"
    for sweeps in ([], [sweep(source=hostile), sweep(250, loss=0.6, source="cold.csv")]):
        analysis = analyze(curves, DEVICE, cv=sweeps, rivals=["uniform"])
        analysis.report(tmp_path / "report.html")
        pages.append(page(tmp_path / "report.html"))
    plain, both = pages
    assert sorted(both.figures) == sorted([*plain.figures, "capacitance"])
    assert "capacitance" in analysis.figures and "C–V sweep" not in plain.text
    assert hostile in both.text and "script" not in both.tags
    for words in (
        "At 300 K, N = (1.01 ± 0.10) × 10¹⁶ cm⁻³",
        "φ = 0.81",
        "Warnings: freeze-out at 250 K; high loss at 250 K.",
        "withheld",
        "The C–V sweep at 300 K.",
        "weighted by their inverse variances",
    ):
        assert words in both.text
