"""The summary, the headline, the table and the figure tell one story."""

from types import SimpleNamespace

import numpy as np
import pytest

import ivtlab
from ivtlab import Curve, Device
from ivtlab.analysis.family.mechanisms.charts import rival_charts
from ivtlab.analysis.family.mechanisms.conclude import summary
from ivtlab.analysis.family.mechanisms.conclude.phrases import stretches
from ivtlab.analysis.family.mechanisms.conclude.summary import assumed
from ivtlab.analysis.family.mechanisms.result import Assumption, Interval
from ivtlab.core.formatting import percent
from ivtlab.report import wording

K = 8.617333e-5
DEVICE = Device(1e-3, material="n-Si", junction="schottky")


def paths(voltage, kelvin):
    """A barrier of 0.8 eV, and a second diode that outgrows it on most of a cold curve."""
    thermal = K * kelvin
    main = 0.112 * kelvin**2 * np.exp(-0.8 / thermal) * np.expm1(voltage / (1.02 * thermal))
    return main, 1e-2 * np.exp(-0.36 / thermal) * np.expm1(voltage / (2 * thermal))


@pytest.fixture(scope="module")
def leaky(conclude):
    random, curves = np.random.default_rng(0), []
    for kelvin in (150, 180, 300, 330, 360, 390):
        junction = np.linspace(0.02, 0.8, 157)
        current = sum(paths(junction, kelvin))
        kept = (current > 1e-11) & (current < 5e-3)
        noisy = random.normal(current, 2e-3 * current)
        curves.append(Curve((junction + 10 * current)[kept], noisy[kept], kelvin))
    return conclude(curves, DEVICE)


def test_the_summary_says_first_what_carries_the_current(leaky):
    messages = leaky.conclusion.messages
    assert [each.code for each in messages] == [
        "paths_found",
        "only_chosen_rivals",
        "misfit_found",
        "barrier_found",
        "assumptions_made",
    ]
    assert messages[0].startswith("From 300 to 390 K most of the current is emission")
    assert "From 150 to 180 K most of it takes another path" in messages[0]
    assert "best of those tried" in messages[1]
    assert messages[3].endswith("rests on the curves from 300 to 390 K.")


def test_the_headline_and_the_table_quote_the_summarys_numbers(leaky):
    top, (_, [row]) = wording.headline(leaky), wording.rival_rows(leaky)
    assert f"is {row[2]}, and {row[3]} on the worst curve" in leaky.conclusion.summary
    assert top.basis.endswith(f"median misfit {row[2]}, worst curve {row[3]}")
    assert f"{top.label[1:]} is {top.value}" in leaky.conclusion.summary
    assert top.mechanism == "Possibly a uniform barrier"


def test_a_misfit_halfway_between_two_figures_reads_as_in_the_table(monkeypatch):
    monkeypatch.setattr(summary, "missed", lambda best: [])
    best = SimpleNamespace(misfit=0.002, worst_curve=(228, 0.055503))
    assert f"{percent(0.0555)} on the worst curve" in summary.misfit(best)


def test_the_figure_draws_the_true_paths(leaky):
    chart = rival_charts(leaky, "uniform")[0]
    drawn = [marks for marks in chart.marks if marks.name.startswith("150 K, ")]
    for marks, truth in zip(drawn[:2], paths(drawn[0].x, 150), strict=True):
        low = marks.y < 1e-5  # where the resistance takes nothing
        assert low.any()
        assert marks.y[low] == pytest.approx(truth[low], rel=0.3)
    assert [marks.style for marks in drawn] == ["dashed", "dotted", "line"]
    assert "Dotted: recombination or edge leakage." in chart.caption


def test_a_curve_that_the_fit_misses_supports_nothing(diode, conclude):
    cold = diode((60,), barrier=0.9, ideality=3.0)
    found = conclude([*cold, *diode()], DEVICE).conclusion
    assert found.rests_on == (120, 160, 200, 250, 300, 350)
    assert found.summary.startswith("From 120 to 350 K most of the current")


def test_one_path_is_drawn_as_one_line(diode, conclude):
    chart = rival_charts(conclude(diode()), "uniform")[0]
    assert {marks.style for marks in chart.marks} == {"dots", "line"}


def test_curves_that_do_not_give_the_gap_get_no_number(conclude):
    random, voltage = np.random.default_rng(2), np.linspace(0.2, 0.6, 9)
    curves = [
        Curve(voltage, 1e-7 * np.exp(voltage / 0.05 + kelvin / 40 - 7.5 + noise), kelvin)
        for kelvin, noise in zip((300, 302, 304), random.normal(0, 0.03, (3, 9)), strict=True)
    ]
    found = conclude(curves, Device(junction="pn"), rivals=())
    assert (found.conclusion.band_gap, wording.headline(found).value) == (None, "")
    assert "These data do not give the band gap." in found.conclusion.messages
    assert not any("eV" in row[-1] for row in wording.rival_rows(found)[1])


def test_an_assumption_is_worded_as_the_move_beyond_the_interval():
    moved = [Assumption("layer", 0.7, 0.82), Assumption("area", 0.73, 0.88)]
    [text] = assumed([*moved, Assumption("thermometer", 0.79, 0.82)], Interval(0.8, 0.79, 0.82))
    assert "−90 meV with an attenuating layer and ±60 meV with an area" in text
    assert "thermometer" not in text


@pytest.mark.parametrize(
    ("chosen", "words"),
    [
        ([3], "at 3 K"),
        ([1, 3], "at 1 and 3 K"),
        ([1, 3, 4, 5], "at 1 K and from 3 to 5 K"),
        ([1, 2, 4, 6], "at 1, 2, 4 and 6 K"),
    ],
)
def test_stretches_of_temperature_skip_no_gap(chosen, words):
    assert stretches(chosen, [1, 2, 3, 4, 5, 6]) == words


def test_a_classical_sigma_says_why_it_is_not_the_conclusions(diode):
    curves = diode(barrier=lambda kelvin: 0.9 - 0.06**2 / (2 * K * kelvin))
    findings = ivtlab.analyze(curves, DEVICE, rivals=["gaussian"]).findings
    with_sigma = [each for each in findings.values() if "sigma" in each.parameters]
    assert len(with_sigma) == 2
    assert all("sigma_of_plot" in [note.code for note in each.notes] for each in with_sigma)


def test_a_reopened_run_gives_its_model_and_learns_its_junction(diode, cli, tmp_path):
    curves, database = diode((250, 300, 350), barrier=1.1), tmp_path / "run.db"
    for curve in curves:
        table = np.column_stack([curve.voltage, curve.current])
        np.savetxt(tmp_path / f"{curve.temperature:.0f}K.csv", table, header="V (V) I (A)")
    cli("import", *tmp_path.glob("*.csv"), "--db", database, "--area", "0.1mm2")
    analysis = ivtlab.open_run(database).analyze(rivals=["uniform"])
    assert wording.in_brief(analysis.conclusion).startswith("Schottky or p-n")
    modelled = analysis.model().current(curves[1].voltage, 300)
    assert modelled == pytest.approx(curves[1].current, rel=0.02)
    cli("edit", database, "--junction", "schottky")
    assert ivtlab.open_run(database).analyze(rivals=["uniform"]).band_gap is None
    cli("edit", database, "--undo", "junction")
    assert not ivtlab.open_run(database).device.junction_stated
