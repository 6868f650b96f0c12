"""Corrections, made with the mouse and the keyboard, and checked in the database."""

import json
import math
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from PySide6.QtCore import Qt

from ivtlab.gui.analyse.device import DeviceDialog
from ivtlab.gui.analyse.history import HistoryDialog
from ivtlab.gui.analyse.table import TITLES
from ivtlab.gui.tasks.corrections import edit_run
from ivtlab.pipeline.corrections.editing import Edit, apply_edit
from ivtlab.storage.store import Store

CORRECTIONS = "SELECT field, value FROM corrections ORDER BY id"


def device_of(student):
    return json.loads(student.sql("SELECT device FROM runs")[0][0])


def test_a_fit_range_above_the_old_one_is_typed_with_tab(qtbot, student, window, page):
    low, high = page.controls.ends
    window.activateWindow()
    low.setFocus()
    student.until(low.hasFocus)
    page.workspace.set_window((0.264, 0.416))
    student.type(low, "0.45")
    qtbot.keyClick(low, Qt.Key.Key_Tab)
    student.wait()
    student.type(high, "0.6")
    qtbot.keyClick(high, Qt.Key.Key_Tab)
    assert page.workspace.window == (0.45, 0.6)

    student.type(low, "0.7", enter=True)
    assert page.workspace.window == (0.45, 0.6)
    assert "type the other end" in page.controls.range_problem.text()
    assert high.hasFocus()


def test_a_fit_range_in_current(student, page):
    controls = page.controls
    student.choose(controls.unit, "A")
    student.type(controls.ends[0], "0.9 uA")
    student.type(controls.ends[1], "1.1e-4", enter=True)
    student.wait()
    used = page.workspace.view.result.window
    assert (used.i_min, used.i_max) == pytest.approx((1e-6, 1e-4), rel=0.01)
    student.type(controls.ends[0], "1 A")
    student.type(controls.ends[1], "2 A", enter=True)
    student.wait()
    assert "Fewer than two points" in controls.range_problem.text()
    student.choose(controls.unit, "V")


def test_doubts_are_marked_in_the_list_and_the_table(student, page):
    student.wait()
    curves, model = page.browser.curves, page.curve_tab.table.model()

    def cell(name):
        return model.data(model.index(0, model.columns.index(name)), Qt.ItemDataRole.DisplayRole)

    assert [curves.item(row).text() for row in (0, 4)] == ["200.0 K", "300.0 K"]
    slope = model.columns[model.columns.index("series_resistance") + 1]
    assert TITLES[slope].startswith("dV/dI")
    assert 20 < float(cell(slope)) < 26
    assert not cell("series_resistance").endswith("?")
    page.workspace.edit_options(fixed={"series_resistance": 200.0})
    student.wait()
    assert curves.item(4).text() == "300.0 K", "only Rs is in doubt"
    assert page.workspace.view.result.messages[0][:20] in curves.item(4).toolTip()
    assert cell("series_resistance") == f"< {float(cell(slope)):.3g}"
    assert not cell("ideality").endswith("?")
    page.workspace.edit_options(fixed={"saturation_current": 1e-3})
    student.wait()
    assert [curves.item(row).text()[-1] in "△✕" for row in (0, 4)] == [True, True]


def test_correcting_the_diode_and_undoing_each_correction(student, page):
    page.workspace.use_curve(1, False)
    student.click(page.browser.device)
    dialog = student.dialog(DeviceDialog)
    fields = dialog.form.fields
    for key, text, words in (
        ("richardson", "big", "'big' is not a plain number"),
        ("doping", "-3", "it must be greater than 0"),
        ("material", "GaAs", "n-GaAs"),
        ("name", "", "Give the sample a name"),
    ):
        student.type(fields[key].widget, text)
        assert words in fields[key].problem.text()
        assert not dialog.use.isEnabled()
    typed = {"name": "<i>B", "diameter": "2 mm", "material": "n-GaAs", "richardson": ""}
    for key, text in (typed | {"doping": "1e16"}).items():
        student.type(fields[key].widget, text)
    student.type(dialog.note, "annealed")
    dialog.hide_run.click()
    student.click(dialog.use)
    student.until(lambda: not dialog.isVisible())
    assert student.sql("SELECT sample, note, hidden FROM runs") == [("<i>B", "annealed", 1)]
    assert device_of(student)["area_cm2"] == pytest.approx(math.pi / 100)
    assert device_of(student)["richardson"] < 10
    assert page.workspace.settings.device.doping_cm3 == 1e16
    assert page.workspace.settings.excluded_curves == (1,), "an unsaved edit was lost"
    assert page.browser.runs.currentText() == "1: <i>B (hidden)"

    student.click(page.browser.history)
    history = student.dialog(HistoryDialog)
    for words in ("material n-GaAs", "hidden"):
        student.wait()
        [item] = history.list.findItems(words, Qt.MatchFlag.MatchStartsWith, 1)
        history.list.setCurrentItem(item)
        student.click(history.undo)
    student.wait()
    history.accept()
    assert (device_of(student)["material"], device_of(student)["richardson"]) == (None, 112)
    assert device_of(student)["doping_cm3"] == 1e16
    assert student.sql("SELECT sample, hidden FROM runs") == [("<i>B", 0)]
    assert student.sql(CORRECTIONS)[-1] == ("hidden", "false")


def test_saving_keeps_a_correction_that_a_command_made_meanwhile(student, window, page):
    page.workspace.use_curve(1, False)
    with Store("ivtlab.db", "write") as store:
        apply_edit(store, 1, Edit(device={"area_cm2": 0.02}))
    student.click(page.save)
    student.wait()
    assert student.sql(CORRECTIONS) == [("area_cm2", "0.02"), ("excluded", "true")]
    assert page.workspace.settings.device.area_cm2 == 0.02
    assert not page.workspace.modified
    assert "200 K forward (curve 1): excluded" in student.message

    window.back_up()
    student.name_file(student.folder / "copy.db")
    student.wait()
    for query in (CORRECTIONS, "SELECT * FROM points"):
        assert student.sql(query, "copy.db") == student.sql(query)


def test_hand_work_in_an_analysis_of_the_last_release(student, window):
    dump = Path(__file__).parents[1] / "storage" / "format_1.sql"
    with closing(sqlite3.connect("ivtlab.db")) as old, old:
        old.executescript(dump.read_text(encoding="utf-8"))
        [(run, analysis, curve)] = old.execute(
            "SELECT run_id, max(a.id), curve_id FROM fits JOIN analyses a ON a.id = analysis_id"
        )
        old.execute(f"UPDATE analyses SET kind = 'offline' WHERE id = {analysis}")
        change = f"json_set(settings, '$.windows', json_object('{curve}', json_array(0.2, 0.4)))"
        old.execute(f"UPDATE analyses SET settings = {change} WHERE id = {analysis}")
    page = window.analyse
    window.pages.setCurrentWidget(page)
    page.workspace.open(student.folder / "ivtlab.db", run, analysis)
    student.wait()
    page.tabs.setCurrentWidget(page.conclusion_tab)
    assert "drew no conclusion" in page.conclusion_tab.summary.toPlainText()
    assert page.save.isEnabled()
    page.tabs.setCurrentWidget(page.curve_tab)
    assert "set by hand" in page.caveat.text.text()
    student.click(page.caveat.keep)
    student.wait()
    assert ("window", "[0.2, 0.4]") in student.sql(CORRECTIONS)
    assert not page.caveat.isVisible()


def test_an_older_file_is_converted_only_to_write_and_the_window_says_so(student, window):
    path, dump = student.folder / "old.db", Path(__file__).parents[1] / "storage" / "format_1.sql"
    with closing(sqlite3.connect(path)) as old:
        old.executescript(dump.read_text(encoding="utf-8"))
    before = path.read_bytes()
    window.open([path])
    student.wait()
    assert window.workspace.source.database == path
    window.analyse.export("Fits as CSV")
    student.name_file(student.folder / "fits.csv")
    student.wait()
    assert (student.folder / "fits.csv").is_file()
    assert path.read_bytes() == before
    window.workspace.draft.correct(edit_run, Edit(note="cleaved"))
    student.until(lambda: "from format 1" in student.message)
