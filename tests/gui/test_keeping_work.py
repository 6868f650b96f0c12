"""What the window stores and exports is what it shows, however slow its workers are."""

import csv
import json
import time

import pytest

ANALYSES = "SELECT settings FROM analyses ORDER BY id"
FIRST, SECOND = (0.3, 0.5), (0.35, 0.45)


def test_a_second_save_while_the_first_runs(student, page):
    workspace = page.workspace
    for window in (FIRST, SECOND):
        workspace.set_window(window)
        page.save.click()
    student.wait()
    stored = [json.loads(text)["windows"] for (text,) in student.sql(ANALYSES)]
    assert stored == [{str(workspace.curve_id): list(each)} for each in (FIRST, SECOND)]
    assert workspace.window == SECOND
    assert not workspace.modified


def test_an_edit_made_while_a_run_opens(student, page):
    workspace, database = page.workspace, student.folder / "ivtlab.db"
    workspace.open(database)
    workspace.set_window(FIRST)
    student.wait()
    assert workspace.window == FIRST

    workspace.discard()
    (other := student.folder / "other.db").write_bytes(database.read_bytes())
    workspace.open(other)
    workspace.set_window(SECOND)
    student.answer("Cancel")
    assert (workspace.source.database, workspace.window) == (database, SECOND)


def test_saving_works_after_a_save_was_cancelled(student, window, page):
    jobs = window.workers.jobs
    student.wait()
    jobs.submit(time.sleep, 60)
    page.workspace.set_window(FIRST)
    page.save.click()
    window.cancel.click()
    assert page.workspace.modified
    page.save.click()
    student.wait()
    assert len(student.sql(ANALYSES)) == 1


def test_an_export_has_the_unsaved_edits_and_stores_nothing(student, page):
    database = student.folder / "ivtlab.db"
    before = database.read_bytes()
    database.chmod(0o444)
    page.workspace.use_curve(1, False)
    page.workspace.edit_options(fixed={"ideality": 1.25})
    page.export("Fits as CSV")
    student.name_file(student.folder / "fits.csv")
    student.wait()
    with (student.folder / "fits.csv").open(encoding="utf-8-sig") as file:
        assert [float(row["ideality"]) for row in csv.DictReader(file)] == pytest.approx([1.25] * 6)
    assert database.read_bytes() == before
    assert page.workspace.modified
    assert "not saved" in student.message
    assert "n 1.25" in page.browser.figures.text()
