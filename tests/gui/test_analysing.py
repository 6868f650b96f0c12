"""Refitting by hand, checked against known diodes, the library and the database."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDesktopServices, QDropEvent, QGuiApplication

import ivtlab
from ivtlab.core.device import Device
from ivtlab.gui.analyse.device import DeviceDialog
from ivtlab.gui.analyse.importing import ImportDialog
from ivtlab.gui.analyse.page import EXPORTS
from ivtlab.gui.plots.diagnosis import residual_chart

LEFT = Qt.MouseButton.LeftButton
DEVICE = Device(0.01, 112.0)
POINTS = "SELECT * FROM points"


def fitted(page, name):
    return page.workspace.view.result.parameters[name].value


def marks(plot, name):
    return next(each for each in plot.chart.marks if each.name == name)


def save(student, page):
    """Save, and return the new analysis's settings and its fits by temperature."""
    student.click(page.save)
    student.wait()
    [(number, settings)] = student.sql("SELECT max(id), settings FROM analyses")
    rows = student.sql(f"SELECT result FROM fits WHERE analysis_id = {number} ORDER BY id DESC")
    fits = [json.loads(text) for (text,) in rows]
    return json.loads(settings), {fit["temperature"]: fit for fit in fits}


def drop(window, *paths):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(path) for path in paths])
    copy, plain = Qt.DropAction.CopyAction, Qt.KeyboardModifier.NoModifier
    window.dropEvent(QDropEvent(QPointF(9, 9), copy, data, LEFT, plain))


def test_the_fit_follows_a_dragged_window(qtbot, student, page, files):
    workspace, sheet = page.workspace, page.curve_tab.canvas.viewport()
    points, before = student.sql(POINTS), workspace.view.result.window
    edge = student.spot(before.v_max, -8.5)
    qtbot.mouseMove(sheet, edge)
    qtbot.wait(30)
    qtbot.mousePress(sheet, LEFT, pos=edge)
    for voltage in (0.55, 0.52, 0.5):
        qtbot.wait(30)
        qtbot.mouseMove(sheet, student.spot(voltage, -8.5))
        student.wait()
        inside = workspace.curve[1].voltage[workspace.curve[1].voltage <= workspace.window[1]]
        assert workspace.window[1] == pytest.approx(voltage, abs=0.003)
        assert workspace.view.result.window.v_max == inside.max()
    qtbot.mouseRelease(sheet, LEFT, pos=student.spot(0.5, -8.5))
    student.wait()
    assert student.sql("SELECT * FROM analyses") == []

    settings, fits = save(student, page)
    window = settings["windows"][str(workspace.curve_id)]
    assert window == pytest.approx([before.v_min, 0.5], abs=0.003)
    expected = ivtlab.fit(ivtlab.read(files / "300K.csv")[0], device=DEVICE, window=window)
    assert fits[300]["parameters"] == expected.to_dict()["parameters"]
    assert fitted(page, "ideality") == fits[300]["parameters"]["ideality"]["value"]
    assert fitted(page, "ideality") == pytest.approx(1.1, abs=0.002)
    assert fits[200]["window"]["v_max"] > 0.75
    assert student.sql(POINTS) == points
    assert marks(page.curve_tab.ideality, "measured").y[22:30] == pytest.approx(1.1, 0.02)
    assert np.abs(marks(page.curve_tab.residuals, "in the fit range").y).max() < 0.5

    workspace.undo()
    student.wait()
    assert workspace.view.result.window == before


def test_leaving_out_a_point_and_a_curve(qtbot, student, window, page):
    workspace, points = page.workspace, student.sql(POINTS)
    curve, before = workspace.curve[1], workspace.view.result.window.points
    spot = student.spot(curve.voltage[35], np.log10(curve.current[35]))
    qtbot.mouseClick(page.curve_tab.canvas.viewport(), LEFT, pos=spot)
    page.browser.curves.item(0).setCheckState(Qt.CheckState.Unchecked)
    student.wait()
    assert page.curve_tab.plot.unused.points[0].tolist() == [curve.voltage[35]]
    window.close()
    student.answer("Cancel")

    settings, fits = save(student, page)
    assert settings["excluded_points"] == {str(workspace.curve_id): [35]}
    assert fits[300]["window"]["points"] == before - 1
    assert sorted(fits) == list(range(225, 351, 25))
    assert student.sql(POINTS) == points
    student.click(page.controls.restore)
    student.wait()
    assert workspace.view.result.window.points == before


def test_a_residual_beyond_the_scale_is_shown_at_its_edge(page):
    view, plot = page.workspace.view, page.curve_tab.residuals
    voltage, errors = view.residuals
    errors = np.where(np.arange(len(errors)) == 35, 0.4, errors)
    plot.update_chart(
        residual_chart(replace(view, residuals=(voltage, errors)), page.workspace.curve[1])
    )
    assert marks(plot, "beyond the scale").x.tolist() == [voltage[35]]
    assert 0 < marks(plot, "beyond the scale").y[0] < plot.vb.viewRange()[1][1] < 5


def test_a_new_fit_keeps_the_zoom_of_its_plots(page):
    plot = page.curve_tab.ideality
    assert plot.vb.viewRange()[1][0] < 1.1 < plot.vb.viewRange()[1][1]
    plot.vb.setYRange(1.0, 1.2, padding=0)
    plot.zoomed = True
    page.workspace.fitted.emit()
    assert plot.vb.viewRange()[1] == pytest.approx([1.0, 1.2])


def test_applying_a_window_to_all_temperatures(student, page):
    controls = page.controls
    student.type(controls.ends[0], "300 mV")
    student.type(controls.ends[1], "0.55", enter=True)
    student.wait()
    own = page.workspace.view.result.window
    student.click(controls.apply)
    student.until(lambda: page.workspace.results)
    assert page.tabs.currentWidget() is page.temperature_tab
    trend = page.temperature_tab.trends.plots["barrier_height"]
    assert marks(trend, "ok").y == pytest.approx([0.8] * 7, abs=0.002)
    line = marks(page.temperature_tab.trends.plots["richardson"], "ok")
    assert np.polyfit(line.x, line.y, 1)[0] * -0.08617333 == pytest.approx(0.8, abs=0.002)
    tab = page.temperature_tab
    assert "Richardson plot" in tab.findings.toPlainText()
    student.wait()
    student.choose(tab.figure, "richardson-plot")
    points = tab.chart.chart.marks[0]
    assert tab.chart.isVisible()
    assert -np.polyfit(points.x, points.y, 1)[0] == pytest.approx(0.8, abs=0.002)

    page.tabs.setCurrentWidget(page.surface_tab)
    student.wait()
    decades, error = (image.image for image in page.surface_tab.maps.images)
    assert np.nanmax(decades) == pytest.approx(-2, abs=0.1)
    assert np.nanmedian(np.abs(error)) < 2

    _, fits = save(student, page)
    for fit in fits.values():
        assert fit["window"]["i_min"] == pytest.approx(own.i_min, rel=0.4)
        assert fit["window"]["i_max"] == pytest.approx(own.i_max, rel=0.4)


def test_previewing_fixing_and_bounding_parameters(student, page):
    controls, plot = page.controls, page.curve_tab.plot
    rows, before = controls.editor.rows, page.workspace.view
    student.type(rows["ideality"].value, "1.2x")
    assert "not a number" in controls.remark.text()
    student.type(rows["ideality"].value, "1.2")
    student.wait()
    assert plot.preview.strokes
    assert page.workspace.view is before

    rows["ideality"].fixed.click()
    student.type(rows["series_resistance"].low, "0.03 kohm")
    student.click(controls.fit)
    student.wait()
    assert not plot.preview.strokes
    settings, fits = save(student, page)
    assert settings["options"]["fixed"] == {"ideality": 1.2}
    assert fits[300]["parameters"]["ideality"]["value"] == 1.2
    assert fits[300]["parameters"]["series_resistance"]["value"] >= 30

    student.click(controls.reset)
    student.choose(controls.model, "shunt")
    student.wait()
    assert page.workspace.view.result.model == "shunt"
    assert rows["shunt_resistance"].value.isVisible()


def test_comparing_methods_and_copying_the_table(qtbot, student, page):
    table, first = page.curve_tab.table, page.workspace.method
    page.controls.ticks["lee"].trigger()
    student.wait()
    assert [fit.method for fit in table.fits] == [first, "lee"]
    qtbot.mouseClick(
        table.viewport(), LEFT, pos=table.visualRect(table.model().index(1, 0)).center()
    )
    student.wait()
    assert len(marks(page.curve_tab.auxiliary, "points").x) > 3

    student.click(page.copy)
    rows = list(csv.DictReader(QGuiApplication.clipboard().text().splitlines(), delimiter="\t"))
    assert [row["method"] for row in rows] == [first, "lee"]
    assert float(rows[1]["ideality"].replace(",", ".")) == fitted(page, "ideality")


def test_files_are_written_from_what_is_shown(student, page, monkeypatch):
    shown = []
    monkeypatch.setattr(QDesktopServices, "openUrl", shown.append)
    save(student, page)
    student.click(page.browser.device)
    dialog = student.dialog(DeviceDialog)
    student.type(dialog.form.fields["area"].widget, "10 mm2")
    student.click(dialog.use)
    page.surface_tab.kind.choose("polynomial")
    for title, export in EXPORTS.items():
        page.export(title)
        student.name_file(student.folder / f"out{export.suffix}")
        student.wait()
        assert (student.folder / f"out{export.suffix}").is_file(), student.message
    assert student.sql("SELECT count(*) FROM analyses") == [(1,)]
    surface = json.loads((student.folder / "out-surface.json").read_text(encoding="utf-8"))
    assert surface["kind"] == "polynomial"
    page.surface_tab.kind.choose("log")

    def exported_barrier():
        with (student.folder / "out-fits.csv").open(encoding="utf-8-sig") as file:
            return float(list(csv.DictReader(file))[4]["barrier_height_eV"])

    assert exported_barrier() == pytest.approx(0.8 + 0.02585 * np.log(10), abs=0.002)
    student.choose(page.browser.analyses, 1)
    student.wait()
    page.export("Fits as CSV")
    student.name_file(student.folder / "out-fits.csv")
    student.wait()
    assert exported_barrier() == pytest.approx(0.8, abs=0.002)

    student.click(page.report)
    student.name_file(student.folder / "report.html")
    student.until(lambda: shown)
    assert shown == [QUrl.fromLocalFile(student.folder / "report.html")]
    assert "diode" in (student.folder / "report.html").read_text(encoding="utf-8")


def test_dropped_files_are_asked_about(student, window, files):
    (files / "200K.csv").rename(files / "cold.csv")
    (files / "notes.txt").write_text("Measured on Tuesday.\n", encoding="utf-8")
    (files / "photo.png").write_bytes(b"")
    (files / "375K.csv").write_text("Aborted.\n", encoding="utf-8")
    drop(window, files)
    dialog = student.dialog(ImportDialog)
    student.wait()
    assert dialog.remark.text() == "Passed over, as no measurement files: photo.png, notes.txt"
    assert "375K.csv: It holds no table" in dialog.problem.text()
    dialog.table.item(6, 0).setCheckState(Qt.CheckState.Unchecked)
    assert "cold.csv: It gives no temperature" in dialog.problem.text()
    assert not dialog.confirm.isEnabled()
    # The other files keep their own temperatures.
    student.type(dialog.form.fields["temperature"], "77 K")
    student.wait()
    assert [dialog.table.item(row, 1).text() for row in (0, 7)] == ["225 K", "77 K"]
    dialog.table.item(7, 1).setText("-73.15 C")
    student.type(dialog.sample.fields["area"].widget, "1 mm2")
    student.type(dialog.sample.fields["richardson"].widget, "112")
    student.click(dialog.confirm)
    student.until(lambda: window.workspace.view)
    stored = student.sql("SELECT temperature FROM curves ORDER BY 1", "diode.db")
    assert stored == [(kelvin,) for kelvin in range(200, 351, 25)]
    assert fitted(window.analyse, "barrier_height") == pytest.approx(0.8, abs=0.002)


def test_the_platinum_diodes_folder(student, window, data):
    drop(window, data / "sic-pt-schottky")
    student.click(student.dialog(ImportDialog).confirm)
    student.until(lambda: window.workspace.view)
    controls = window.analyse.controls
    student.type(controls.ends[0], "0.75")
    student.type(controls.ends[1], "1.02", enter=True)
    student.wait()
    assert window.analyse.browser.curves.count() == 17
    assert fitted(window.analyse, "ideality") == pytest.approx(1.015, abs=0.015)
