import math
import zipfile

import pytest
from PySide6.QtCore import QPoint, Qt

from ivtlab.gui.analyse.importing import ImportDialog


def test_an_archive_with_two_diodes_whose_current_was_read_in_volts(student, window):
    rows = "".join(
        f"{name},{step / 50},{size * 1e-6 * math.expm1(step / 50 / 0.03):.6e}\n"
        for step in range(1, 21)
        for name, size in (("left", 1), ("right", 3))
    )
    archive = student.folder / "night.zip"
    with zipfile.ZipFile(archive, "w") as file:
        file.writestr("300K/iv.csv", "Area: 2 mm2\nWhich,V,Current (V)\n" + rows)
    window.open([archive])
    dialog = student.dialog(ImportDialog)
    student.wait()
    assert "“current scale”" in dialog.problem.text()
    student.type(dialog.form.fields["current_scale"], "1 kohm")
    student.wait()
    assert [dialog.table.item(0, part).text() for part in (0, 1)] == ["300K/iv.csv", "300 K"]
    assert "2 diodes, and each becomes a run: left, right" in dialog.remark.text()
    student.click(dialog.confirm)
    student.until(lambda: window.workspace.view)
    runs = student.sql("SELECT sample, area_cm2, curves FROM run_summary", "night.db")
    assert runs == [("left", 0.02, 1), ("right", 0.02, 1)]
    saturation = window.workspace.view.result.parameters["saturation_current"].value
    assert saturation == pytest.approx(1e-9, rel=0.01)

    window.open([archive])
    again = student.dialog(ImportDialog)
    student.type(again.form.fields["current_scale"], "1e-3")
    student.wait()
    assert "already imported, as run 1, 2" in again.remark.text()
    again.reject()


def test_a_refused_temperature_is_not_forgotten(student, window, files):
    window.open([files])
    dialog = student.dialog(ImportDialog)
    student.wait()
    dialog.table.item(0, 1).setText("77")
    dialog.table.item(3, 0).setCheckState(Qt.CheckState.Unchecked)
    student.type(dialog.form.fields["voltage_unit"], "V")
    student.wait()
    assert not dialog.confirm.isEnabled()
    assert dialog.table.item(0, 1).text() == "77"
    assert "200K.csv" in dialog.problem.text()
    dialog.table.item(0, 1).setText("77 K")
    student.click(dialog.confirm)
    student.until(lambda: window.workspace.source and not dialog.isVisible())
    stored = student.sql("SELECT temperature FROM curves ORDER BY 1", "diode.db")
    assert stored == [(kelvin,) for kelvin in (77, 225, 250, 300, 325, 350)]


def test_columns_are_picked_by_clicking_and_advice_by_a_button(student, window):
    (folder := student.folder / "series").mkdir()
    rows = [(step / 50, 1e-9 * math.expm1(step / 50 / 0.03)) for step in range(1, 21)]
    table = "".join(f"{volts},{amperes:.6e},{3 * amperes:.6e}\n" for volts, amperes in rows)
    for name, celsius in (("a", 25), ("b", 75)):
        header = f"R&D <b>oven: {celsius}\nV,I (A),<i>other</i>\n"
        (folder / f"{name}.csv").write_text(header + table, "utf-8")
    window.open([folder])
    dialog = student.dialog(ImportDialog)
    view = dialog.view
    student.wait()
    assert not dialog.confirm.isEnabled()
    assert view.text.toPlainText().startswith("R&D <b>oven: 25\n")
    assert view.rows.horizontalHeaderItem(2).text().endswith("<i>other</i>")
    assert [view.rows.item(0, 0).text(), view.rows.verticalHeaderItem(0).text()] == ["0.02", "3"]
    for start in ("Current column: 2", "Temperature from", "Temperature unit: C"):
        student.click(next(it for it in dialog.proposals.buttons if it.text().startswith(start)))
        student.wait()

    header = view.rows.horizontalHeader()
    spot = QPoint(header.sectionViewportPosition(2) + 20, 8)
    student.qtbot.mouseClick(header.viewport(), Qt.MouseButton.LeftButton, pos=spot)
    next(each for each in view.menu.actions() if each.text() == "The current").trigger()
    view.menu.hide()
    student.wait()
    assert "CURRENT" in view.rows.horizontalHeaderItem(2).text()
    tripled = pytest.approx([3 * amperes for _, amperes in rows], rel=1e-5)
    assert view.plot.chart.marks[-1].y.tolist() == tripled
    student.click(dialog.confirm)
    student.until(lambda: not dialog.isVisible())
    assert student.sql("SELECT temperature FROM curves", "series.db") == [(298.15,), (348.15,)]
    stored = student.sql("SELECT current FROM points WHERE curve_id = 1", "series.db")
    assert [amperes for (amperes,) in stored] == tripled
