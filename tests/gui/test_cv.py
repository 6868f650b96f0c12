import pytest

from ivtlab.gui.analyse.cv_importing import CVDialog
from ivtlab.pipeline.corrections.editing import Edit, apply_edit
from ivtlab.storage.store import Store
from tests.pipeline.cv_files import write_open, write_sweep


def test_sweeps_are_tried_added_drawn_and_left_out(student, window, page):
    with Store("ivtlab.db", "write") as store:
        apply_edit(store, 1, Edit(device={"material": "n-Si"}))
    window.open([write_sweep(student.folder / "cv.csv", stray=10e-12)])
    dialog, workspace = student.dialog(CVDialog), window.workspace
    student.type(dialog.stray, "10")
    student.wait()
    assert "no unit" in dialog.problem.text()
    student.type(dialog.stray, "10 pF")
    dialog.open_file.setText(str(write_open(student.folder / "open.csv", 10)))
    student.wait()
    assert "not both" in dialog.problem.text()
    assert not dialog.confirm.isEnabled()
    student.type(dialog.stray, "")
    student.wait()
    assert "φ = 0.82" in dialog.results.text()
    student.click(dialog.confirm)
    student.until(lambda: workspace.results and workspace.results.cv_sweeps)
    assert workspace.results.family.mechanisms.conclusion.cv
    stored = student.sql("SELECT stray_capacitance_F, open_file FROM cv_sweeps")
    assert stored == [(pytest.approx(10e-12, abs=1e-15), "open.csv")]

    sweeps = page.browser.sweeps
    sweeps.picked.emit()
    student.until(lambda: page.figures_tab.view.chart)
    assert page.figures_tab.view.chart.name == "capacitance"

    page.tabs.setCurrentWidget(page.curve_tab)
    student.tick(sweeps, sweeps.visualItemRect(sweeps.item(0)))
    student.click(page.save)
    student.until(lambda: not workspace.modified)
    assert workspace.results.family.mechanisms.conclusion.cv is None
    assert student.sql("SELECT sweep_status FROM cv_sweeps") == [("excluded",)]
