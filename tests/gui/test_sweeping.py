"""Sweep now and the search for instruments and drivers, on the simulated bench alone."""

import pytest

from ivtlab.gui.measure.confirming import StartDialog

RUNS = "SELECT status, output FROM runs JOIN progress ON run_id = id"


def test_a_sweep_on_a_manual_stage_is_stored_when_asked(student, window, plan):
    page, dialog = window.measure, window.measure.sweep
    page.show_plan(plan(300, bench='controller = "manual"', reverse=True))
    student.click(page.sweep_now)
    assert not window.control.sweeping
    student.type(dialog.temperature, "250 K")
    dialog.reverse.click()
    student.click(dialog.keep)
    student.until(lambda: dialog.view.chart)
    assert "Stored as run 1" in dialog.verdict.toPlainText()
    assert student.sql(RUNS) == [("finished", "off")]
    stored = student.sql("SELECT branch, temperature FROM curves WHERE status = 'complete'")
    assert stored == [("forward", 250), ("reverse", 250)]
    dialog.reject()


def test_closing_during_a_sweep_switches_the_output_off_first(student, window, endless_plan):
    page, dialog = window.measure, window.measure.sweep
    page.show_plan(endless_plan)
    student.click(page.sweep_now)
    assert not page.bar.start.isEnabled()
    student.click(dialog.stop)
    student.until(lambda: "was stopped" in dialog.verdict.toPlainText())
    student.click(dialog.keep)
    student.until(lambda: student.sql_so_far(RUNS) == [("running", "on")])
    window.shut_down()
    assert window.isVisible()
    student.until(lambda: not window.isVisible())
    assert student.sql(RUNS) == [("stopped", "off")]
    assert not dialog.isVisible()


def test_the_lamp_warns_after_a_sweep_whose_shutdown_is_not_confirmed(student, window, plan):
    (student.folder / "bench.yaml").write_text(
        "like: mo-si\nfaults: [{kind: dead link, instrument: smu, after: 120}]", "utf-8"
    )
    page = window.measure
    for text, warned in ((plan(300).replace("mo-si", "bench.yaml"), True), (plan(300), False)):
        page.show_plan(text)
        student.click(page.sweep_now)
        student.until(lambda: not window.control.sweeping)
        assert ("CHECK OUTPUT" in page.bar.lamp.text()) == warned
        assert page.sweep.lamp.isVisible() == warned
        page.sweep.reject()


def test_instruments_are_listed_when_asked_for(student, window, plan):
    page, finders = window.measure, window.measure.finders
    page.show_plan(plan(300))
    assert page.editor.plan.bench.simulate, "a real search would broadcast"
    student.click(finders.buttons["bench.smu"])
    student.until(finders.menu.isVisible)
    source, *others = finders.menu.actions()
    assert "Keithley 2400" in source.text()
    assert [each.isEnabled() for each in others] == [False]
    source.trigger()
    finders.menu.hide()
    assert f'smu = "{source.text().split(": ")[0]}"' in page.editor.text()


@pytest.mark.usefixtures("without_live_fits")
def test_a_bad_contact_is_shown_above_the_plots(student, window, plan):
    (student.folder / "bench.yaml").write_text(
        "like: mo-si\nfaults: [{kind: shorted contact}]", "utf-8"
    )
    page = window.measure
    page.show_plan(plan(300).replace("mo-si", "bench.yaml"))
    student.click(page.bar.start)
    student.until(page.bar.alarm.isVisible)
    student.until(lambda: not window.control.measuring)
    warnings = student.sql("SELECT message FROM events WHERE kind = 'contact' AND level != 'info'")
    student.until(lambda: warnings[-1][0] in page.bar.alarm.text.text())


OVEN = """
import ivtlab

class Oven(ivtlab.Stage):
    name = "my-oven"

    def __init__(self, address):
        self.log, self.kelvin = address, 300.0

    def temperature(self):
        return self.kelvin

    def set_temperature(self, kelvin):
        self.kelvin = kelvin

    def off(self):
        open(self.log, "w").close()
"""


@pytest.fixture
def own_drivers(workers, tmp_path):
    (folder := tmp_path / "drivers").mkdir()
    (folder / "oven.py").write_text(OVEN, "utf-8")
    (folder / "broken.py").write_text("import absent_library", "utf-8")
    setting = "import os; os.environ['IVTLAB_DRIVERS'] = {!r}"
    workers.bench.submit(exec, setting.format(str(folder)), {})
    yield
    workers.bench.submit(exec, setting.format(""), {})


@pytest.mark.usefixtures("without_live_fits", "own_drivers")
def test_a_driver_of_the_users_is_chosen_and_runs(student, window, plan):
    page, finders, log = window.measure, window.measure.finders, student.folder / "off.txt"
    page.show_plan(plan(300, bench=f"controller = '{log}'").replace("10 s", "0 s"))
    student.click(finders.buttons["controller.driver"])
    student.until(finders.menu.isVisible)
    assert "broken.py" in student.message
    next(each for each in finders.menu.actions() if each.text() == "my-oven").trigger()
    finders.menu.hide()
    student.click(page.bar.start)
    student.click(student.dialog(StartDialog).confirm)
    student.until(lambda: not window.control.measuring)
    assert student.sql(RUNS) == [("finished", "off")]
    assert student.sql("SELECT temperature FROM curves WHERE status = 'complete'") == [(300,)]
    assert log.exists()
