"""Start, Sweep now and Resume act on what the page shows, and ask first on real instruments."""

import pytest
from PySide6.QtWidgets import QDialog

from ivtlab.procedures.plan import example_plan
from ivtlab.procedures.runner import Runner
from tests.procedures.nights.network import Network

pytestmark = pytest.mark.usefixtures("without_live_fits")

LIMITS = '[limits]\nvoltage = "10 V"\ncurrent = "20 mA"\n'


def test_start_runs_the_plan_on_the_screen_into_the_database_on_the_screen(student, window, plan):
    page, own = window.measure, plan(300) + LIMITS
    earlier = Runner(own, student.folder / "own.db", live=False)
    earlier.start()
    earlier.wait()
    colleagues = student.folder / "colleague.toml"
    colleagues.write_text(plan(310).replace("10 mA", "90 mA"), "utf-8")
    window.open([colleagues])
    window.open([earlier.database])
    student.until(lambda: window.control.snapshot)
    window.pages.setCurrentWidget(page)
    assert page.editor.text() == own
    assert page.origin.text() == "This is the plan of run 1 in own.db."
    student.click(page.bar.start)
    student.until(lambda: not window.control.measuring)
    assert student.sql("SELECT plan FROM runs", "own.db") == [(own,), (own,)]
    assert not (student.folder / "ivtlab.db").exists()
    assert "90 mA" in colleagues.read_text("utf-8")

    # A plan that is being edited is kept, and does not pass for the run's.
    student.type(page.editor.sections["sample"].form.fields["name"].widget, "next")
    window.control.watch(earlier.database, 1)
    student.until(lambda: window.control.snapshot)
    assert page.editor.plan.sample.name == "next"
    student.click(page.show_run_plan)
    student.answer("Discard")
    assert page.editor.text() == own
    assert not page.show_run_plan.isVisible()


def test_a_new_plan_shows_its_limits(window):
    window.measure.show_plan(example_plan())
    fields = window.measure.editor.sections["limits"].form.fields
    assert all(fields[key].widget.isVisible() for key in ("voltage", "current", "max_temperature"))


@pytest.fixture
def rig():
    made = Network()
    yield made
    made.close()


def test_real_instruments_hear_nothing_until_the_user_has_confirmed(student, window, plan, rig):
    page = window.measure
    bench = f'smu = "{rig.addresses["smu"]}"\ncontroller = "none"\nvisa_library = "@py"'
    page.show_plan(plan(295, bench=bench, reverse=True).replace('simulate = "mo-si"', ""))
    facts = "<b>Mo</b> & Si", "0.6 V", "10 mA", "-1 V", "1 mA", "295 K", "ivtlab.db"
    student.click(page.sweep_now)
    assert all(fact in page.sweep.verdict.toPlainText() for fact in facts if fact != "295 K")
    page.sweep.reject()
    student.click(page.bar.start)
    question = student.dialog(QDialog)
    assert all(fact in question.facts.toPlainText() for fact in facts)
    question.reject()
    assert not window.control.driving
    assert not rig.messages

    student.click(page.bar.start)
    student.click(student.dialog(QDialog).confirm)
    student.until(lambda: not window.control.measuring)
    assert student.sql("SELECT status FROM runs") == [("finished",)]
    student.until(lambda: page.bar.numbers.text() == "The output is off.")


def test_the_resistor_test(student, window, plan):
    page, dialog = window.measure, window.measure.check
    (student.folder / "bench.yaml").write_text("like: mo-si\nresistor_ohm: 100", "utf-8")
    page.show_plan(plan(300).replace("mo-si", "bench.yaml"))
    student.click(page.test)
    student.click(dialog.exercise)
    assert not window.control.driving
    student.answer("The resistor is in place")
    student.until(lambda: "The resistor test has passed" in dialog.view.toPlainText())
    [report] = student.folder.glob("plan-exercise-*.txt")
    assert report.read_text("utf-8").startswith("ivtlab exercise: passed")
    dialog.reject()


def test_an_upset_and_a_shutdown_that_keeps_trying(student, window, plan):
    faults = "like: mo-si\nfaults: [{kind: dead link, instrument: smu, after: 100}]"
    (student.folder / "bench.yaml").write_text(faults, "utf-8")
    page, bar = window.measure, window.measure.bar
    text = plan(295, bench='controller = "none"\nspeed = 50\npatience = "10 h"')
    page.show_plan(text.replace("mo-si", "bench.yaml"))
    student.click(bar.start)
    student.until(lambda: bar.headline.text() == "Waiting out an upset")
    assert "goes on by itself" in bar.state.text.text()
    student.click(bar.stop)
    student.until(lambda: bar.headline.text() == "Still trying to shut down")
    assert "press Stop" in bar.state.text.text()
    student.click(bar.stop)
    student.until(lambda: bar.resume.isVisible())
    assert "CHECK OUTPUT" in bar.lamp.text()
    assert (bar.resume.property("role"), bar.start.property("role")) == ("primary", "")
