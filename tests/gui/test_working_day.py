"""A day at the bench by clicks, with each step checked in the database."""

import math

import pytest
from PySide6.QtGui import QDesktopServices

from ivtlab import open_run
from ivtlab.core.device import Device
from ivtlab.formats.reading.files import ReadOptions, read_file
from ivtlab.gui.analyse.device import DeviceDialog
from ivtlab.gui.measure.confirming import ResumeDialog
from ivtlab.pipeline.runs.importing import import_files
from ivtlab.storage.store import Store

SETPOINTS = "SELECT setpoint FROM curves WHERE status = 'complete' ORDER BY id"
BARRIERS = """
SELECT round(temperature), result ->> '$.parameters.barrier_height.value' FROM fits
JOIN curves ON curves.id = curve_id
WHERE analysis_id = (SELECT max(id) FROM analyses WHERE run_id = 1)"""


@pytest.mark.usefixtures("without_live_fits")
def test_a_working_day(student, window, plan, files, monkeypatch):
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: None)
    measure, analyse, compare = window.measure, window.analyse, window.compare

    # Sweep.
    measure.show_plan(plan(280, 300, 320))
    student.click(measure.sweep_now)
    student.until(lambda: measure.sweep.view.chart)
    assert "n = 1.1" in measure.sweep.verdict.toPlainText()
    assert not (student.folder / "ivtlab.db").exists()
    measure.sweep.reject()

    # Run.
    student.click(measure.bar.start)
    student.until(lambda: measure.bar.extend.isVisible())
    assert student.sql("SELECT status FROM runs") == [("finished",)]
    assert student.sql(SETPOINTS) == [(280,), (300,), (320,)]

    # Add a temperature. Another, typed into the plan meanwhile, is not ignored without a word.
    points = measure.editor.sections["temperature"].form.fields["points"].widget
    student.type(points, "280 K, 300 K, 320 K, 340 K")
    student.type(measure.bar.extend.field, "330 K")
    student.click(measure.bar.extend.add)
    question = student.dialog(ResumeDialog)
    assert question.also.text() == "Also measure 340 K"
    question.also.click()
    student.click(question.confirm)
    student.until(lambda: analyse.browser.curves.count() == 5 and not window.control.measuring)
    assert student.sql(SETPOINTS) == [(280,), (300,), (320,), (330,), (340,)]
    measure.show_plan(plan(300))
    window.pages.setCurrentWidget(analyse)
    student.until(lambda: window.workspace.view)
    before = window.workspace.view.result.parameters["barrier_height"].value

    # Correct the area.
    student.click(analyse.browser.device)
    dialog = student.dialog(DeviceDialog)
    student.type(dialog.form.fields["area"].widget, "6.28 mm2")
    student.click(dialog.use)
    student.wait()
    changes = "SELECT field, curve_id, previous, value FROM corrections ORDER BY id"
    assert student.sql(changes) == [("area_cm2", None, "0.0314", "0.0628")]

    # Exclude a curve, and analyse again.
    curves = analyse.browser.curves
    student.tick(curves, curves.visualItemRect(curves.item(2)))
    student.click(analyse.save)
    student.wait()
    [(curve,)] = student.sql("SELECT id FROM curves WHERE setpoint = 320 AND status = 'complete'")
    assert student.sql(changes)[1:] == [("excluded", curve, "false", "true")]
    barriers = dict(student.sql(BARRIERS))
    assert sorted(barriers) == [280, 300, 330, 340]
    assert barriers[300] - before == pytest.approx(0.02585 * math.log(2), abs=1e-4)
    assert f"{barriers[300]:.3f}"[:4] in analyse.browser.figures.text()

    # Compare with a second run, which is in another database.
    with Store("other.db", "create") as store:
        contents = [read_file(path, ReadOptions()) for path in sorted(files.iterdir())]
        import_files(store, contents, "reference", Device(0.01, 112.0))
    window.pages.setCurrentWidget(compare)
    student.click(compare.add)
    student.name_file(student.folder / "other.db")
    student.click(compare.compare)
    student.until(lambda: compare.result)
    assert student.sql("SELECT id FROM analyses", "other.db") == []
    other = open_run(student.folder / "other.db").analyze().conclusion
    tables = compare.tables.toPlainText()
    assert f"{other.barrier_height.value:.3f} (" in tables
    assert "<b>Mo</b> & Si" in tables
    assert "0.0628" in tables
    assert len(compare.view.chart.marks) == 2
    student.click(compare.report)
    student.name_file(student.folder / "comparison.html")
    student.until(lambda: "comparison.html" in student.message)
    assert "reference" in (student.folder / "comparison.html").read_text(encoding="utf-8")

    # Report.
    analyses = student.sql("SELECT id FROM analyses")
    window.pages.setCurrentWidget(analyse)
    student.click(analyse.report)
    student.name_file(student.folder / "report.html")
    student.until(lambda: "report.html" in student.message)
    report = (student.folder / "report.html").read_text(encoding="utf-8")
    assert "0.0628" in report
    assert f"320 K forward (curve {curve}): excluded" in report
    assert student.sql("SELECT id FROM analyses") == analyses
