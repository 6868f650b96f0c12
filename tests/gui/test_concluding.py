"""The conclusion and the figures, on a diode whose barrier is known."""

import csv
import json
import struct

import numpy as np
import pytest
from PySide6.QtCore import QPoint

from ivtlab.gui.analyse.importing import ImportDialog
from ivtlab.gui.plots.saving import SavePlotDialog


def test_choosing_rivals_and_fixing_a_parameter(student, page):
    tab, workspace = page.conclusion_tab, page.workspace
    assert page.tabs.indexOf(tab) == 0
    page.tabs.setCurrentWidget(tab)
    student.until(lambda: tab.residuals.chart)
    conclusion = workspace.results.family.mechanisms.conclusion
    assert conclusion.barrier_height.low < 0.8 < conclusion.barrier_height.high
    assert all(sentence in tab.summary.toPlainText() for sentence in conclusion.messages)
    assert f"{conclusion.barrier_height.value:.3f} eV" in tab.summary.toPlainText().split("\n")[1]

    side = tab.side
    side.list.setCurrentItem(side.items["gaussian"])
    assert tab.curves.chart.name == "mechanism_gaussian"
    residuals = workspace.results.family.mechanisms.rivals["gaussian"].residuals[0]
    assert tab.residuals.chart.marks[0].y == pytest.approx(100 * np.array(residuals))

    student.type(side.fields["sigma"], "9 eV", enter=True)
    assert "must be a number from" in side.problem.text()
    student.type(side.fields["sigma"], "60 meV", enter=True)
    for name in set(side.items) - {"uniform", "gaussian"}:
        student.tick(side.list, side.list.visualItemRect(side.items[name]))
    student.click(page.save)
    student.wait()
    [(settings, rivals)] = student.sql("SELECT settings, mechanisms FROM analyses")
    wanted = {"rivals": ["uniform", "gaussian"], "fixed": {"sigma": 0.06}}
    assert json.loads(settings)["mechanisms"] == wanted
    assert json.loads(rivals).keys() == {"uniform", "gaussian"}
    assert side.items["gaussian"].text(3) == "rejected"
    assert side.items["uniform"].text(2) == "0.0"
    assert "sigma = 0.06 eV" in tab.summary.toPlainText()

    page.tabs.setCurrentWidget(figures := page.figures_tab)
    student.until(lambda: figures.view.chart)
    figures.side.setCurrentItem(figures.items["current-density"])
    assert max(marks.y.max(initial=0) for marks in figures.view.chart.marks) == pytest.approx(
        1, 0.01
    )
    figures.side.setCurrentItem(figures.items["richardson-plot"])
    assert "0.80" in figures.view.plot.notes[0] or "0.79" in figures.view.plot.notes[0]
    figures.side.setCurrentItem(figures.items["ideality-and-barrier"])
    for side, value in (("left", 1.1), ("right", 0.8)):
        assert figures.view.plot.getAxis(side).range == pytest.approx([value] * 2, abs=0.005)


def test_saving_the_plot_under_the_pointer(qtbot, student, page):
    canvas = page.curve_tab.canvas

    def save(name, kind):
        qtbot.mouseMove(canvas.viewport(), student.spot(0.4, -6) + QPoint(len(name), 0))
        student.click(canvas.save)
        dialog = student.dialog(SavePlotDialog)
        student.choose(dialog.kind, kind)
        student.type(dialog.up.ends[0], "0")
        assert "logarithmic" in dialog.problem.text()
        assert not dialog.save.isEnabled()
        student.type(dialog.up.ends[0], "1e-8")
        student.type(dialog.figure_width, "5.08")
        student.type(dialog.lettering.labels["x"], "Bias on the gate")
        student.type(dialog.lettering.entries[0], "as grown")
        student.click(dialog.save)
        student.name_file(student.folder / name)
        student.until(lambda: not dialog.isVisible())
        return (student.folder / name).read_bytes()

    assert struct.unpack(">I", save("curve.png", "png")[16:20]) == (2 * 400,)
    assert save("as typed.pdf", "png").startswith(b"%PDF")
    picture = save("curve.svg", "svg").decode()
    assert "Bias on the gate" in picture
    assert "as grown" in picture
    assert "Voltage" not in picture
    rows = list(csv.reader(save("points.csv", "csv").decode("utf-8-sig").splitlines()))
    drawn = [float(row[2]) for row in rows if row[0].startswith("points")]
    assert drawn == pytest.approx(page.workspace.curve[1].current.tolist())


def test_a_run_of_reverse_curves_is_an_ordinary_run(student, window):
    (folder := student.folder / "detector").mkdir()
    bias = np.linspace(-0.5, -20, 40)
    for kelvin in range(260, 341, 20):
        current = -1e-8 * np.sqrt(0.7 - bias) * np.exp(0.56 / 8.617e-5 * (1 / 300 - 1 / kelvin))
        np.savetxt(folder / f"{kelvin}K.csv", np.c_[bias, current], "%g", ",", header="V,I")
    student.menu("Ctrl+Shift+O")
    student.name_file(folder)
    student.click(student.dialog(ImportDialog).confirm)
    page = window.analyse
    student.until(lambda: page.workspace.reverse_only and page.curve_tab.plot.curve)
    assert not page.curve_tab.table.isVisible()
    page.tabs.setCurrentWidget(tab := page.temperature_tab)
    student.until(lambda: tab.chart.chart)
    assert tab.figure.findData("trends") < 0
    assert "Activation of the leakage" in tab.findings.toPlainText()
    page.tabs.setCurrentWidget(tab := page.conclusion_tab)
    student.until(lambda: tab.curves.chart)
    assert tab.side.items["generation"].text(3) == "candidate"
    assert "uniform" not in tab.side.items
    assert not student.message
