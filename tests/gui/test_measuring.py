"""Runs, started and steered with the mouse, and checked in the database."""

import re
import tomllib

import pytest

from ivtlab.gui.measure.confirming import ResumeDialog
from ivtlab.procedures.runner import Runner

RUN = "SELECT status, output FROM runs JOIN progress ON run_id = id"
CURVES = "SELECT setpoint, branch, status FROM curves WHERE status != 'check' ORDER BY id"


def start(student, plan_text):
    page = student.window.measure
    page.show_plan(plan_text)
    student.click(page.bar.start)
    return page.bar


def resume(student):
    student.click(student.window.measure.bar.resume)
    student.click(student.dialog(ResumeDialog).confirm)


def wait_for_end(student, headline):
    bar = student.window.measure.bar
    student.until(lambda: not student.window.control.measuring and bar.headline.text() == headline)


def test_a_whole_run(student, window, plan):
    page = window.measure
    page.show_plan(plan(290, 300, 310))
    student.click(page.editor.sections["reverse"].tick)
    student.type(page.editor.sections["reverse"].form.fields["stop"].widget, "-1 V")
    student.click(page.test)
    student.until(page.check.isVisible)
    found = page.check.view.toPlainText()
    assert all(each in found for each in ("can be run", "2400", "two-wire", "0 to -1 V", "heater"))
    page.check.reject()
    assert not (student.folder / "ivtlab.db").exists()

    student.click(page.bar.start)
    wait_for_end(student, "Finished")
    assert student.sql(RUN) == [("finished", "off")]
    branches = ("forward", "reverse")
    assert student.sql(CURVES) == [(t, b, "complete") for t in (290, 300, 310) for b in branches]
    assert tomllib.loads(student.sql("SELECT plan FROM runs")[0][0])["reverse"]["stop"] == "-1 V"

    live = page.live
    drawn = sum(len(curve) for plot in live.plots.values() for curve, _ in plot.family)
    assert [(drawn,)] == student.sql("SELECT count(*) FROM iv_points")
    assert [(len(live.history.readings),)] == student.sql("SELECT count(*) FROM temperatures")
    stored = student.sql("SELECT result ->> '$.parameters.ideality.value' FROM fits")
    trend = live.trends.plots["ideality"]
    student.until(lambda: [len(each.x) for each in trend.chart.marks] == [3])
    assert trend.chart.marks[0].y.tolist() == pytest.approx([value for (value,) in stored])
    assert (trend.chart.marks[0].stderr > 0).sum() == 3
    student.until(lambda: live.plots["forward"].model.strokes)
    assert live.plots["forward"].span.isVisible()
    assert "Stored 310 K reverse" in live.log.toPlainText()
    [(summary,)] = student.sql("SELECT conclusion ->> '$.messages[0]' FROM analyses")
    student.until(lambda: summary in live.conclusion.toPlainText())
    assert [name for name, line in live.history.lines.items() if line.strokes] == [
        "setpoint",
        "stage",
    ]
    assert page.bar.numbers.text() == "The output is off, and so is the heater."
    assert not page.origin.isVisible()
    assert "3 of 3" in page.bar.detail.text()
    assert page.bar.lamp.property("output") == "off"
    student.until(lambda: window.analyse.browser.curves.count() == 6)


@pytest.mark.usefixtures("without_live_fits")
def test_skip_stop_and_resume_on_a_manual_stage(student, window, plan):
    bar = start(student, plan(290, 300, 310, bench='controller = "manual"'))

    def asked_for(kelvin):
        student.until(lambda: bar.stage.isVisible() and f"{kelvin} K" in bar.stage.request.text())

    asked_for(290)
    student.type(bar.stage.reading, "17.1 C")
    student.click(bar.stage.confirm)
    asked_for(300)
    window.pages.tabBarClicked.emit(1)
    student.until(lambda: window.analyse.browser.curves.count() == 1)
    student.click(bar.skip)
    asked_for(310)
    student.click(bar.stop)
    wait_for_end(student, "Stopped")
    assert student.sql(RUN) == [("stopped", "off")]
    assert student.sql("SELECT temperature, status FROM curves")[1:] == [(290.25, "complete")]

    resume(student)
    asked_for(300)
    student.click(bar.skip)
    asked_for(310)
    student.click(bar.stage.confirm)
    wait_for_end(student, "Finished, with gaps")
    assert "It skipped 300 K" in bar.state.text.text()

    student.click(bar.resume)
    question = student.dialog(ResumeDialog)
    student.type(question.fields["bench.patience"].widget, "2")
    assert not question.confirm.isEnabled()
    student.type(question.fields["bench.patience"].widget, "2 h")
    student.click(question.confirm)
    asked_for(300)
    student.click(bar.stage.confirm)
    wait_for_end(student, "Finished")
    assert student.sql(RUN) == [("finished", "off")]
    assert student.sql(CURVES) == [(t, "forward", "complete") for t in (290, 310, 300)]
    assert len(window.measure.live.plots["forward"].family) == 3
    assert not bar.resume.isVisible()
    assert not bar.state.isVisible()
    assert student.sql("SELECT message FROM events WHERE kind = 'set'") == [
        ('bench.patience = "2 h"',)
    ]


@pytest.mark.usefixtures("without_live_fits")
def test_an_instrument_that_dies_with_its_output_on(student, window, plan):
    bench = student.folder / "bench.yaml"
    bench.write_text(
        "like: mo-si\nfaults: [{kind: dead link, instrument: smu, after: 260}]", "utf-8"
    )
    bar = start(student, plan(290, 300, 310).replace("mo-si", "bench.yaml"))
    wait_for_end(student, "Failed")
    assert student.sql(RUN) == [("failed", "unknown")]
    assert student.sql("SELECT message FROM runs")[0][0] in student.message
    assert student.sql("SELECT count(*) FROM points")[0][0] > 0
    assert student.sql(CURVES)[-1][2] == "partial"
    assert "CHECK OUTPUT" in bar.lamp.text()
    assert bar.resume.isVisible()
    window.pages.setCurrentWidget(window.analyse)
    assert bar.small_lamp.isVisible()


def test_a_run_that_cannot_start_leaves_nothing(student, window, plan):
    bar = window.measure.bar
    window.measure.show_plan(plan(300).replace("mo-si", "mo-sy"))
    window.pages.setCurrentWidget(window.analyse)
    student.menu("F5")
    assert not window.control.measuring, "F5 started a plan that was out of sight"
    student.menu("F5")
    student.until(lambda: "Did you mean 'mo-si'" in student.message)
    assert bar.start.isEnabled()
    assert not (student.folder / "ivtlab.db").exists()


@pytest.mark.usefixtures("without_live_fits")
def test_a_pause_and_then_closing_during_a_sweep(student, window, plan):
    bar = start(student, plan(100, 295, bench="speed = 30", forward='delay = "10 min"'))
    student.click(bar.pause)
    student.until(lambda: bar.headline.text().startswith("Paused"))
    assert student.sql("SELECT phase, output FROM progress") == [("paused", "off")]
    student.type(bar.extend.field, "900 K", enter=True)
    student.until(lambda: "500 K" in student.message)
    student.type(bar.extend.field, "296 K", enter=True)
    student.until(lambda: "0 of 3 temperatures" in bar.detail.text())
    student.click(bar.pause)
    student.until(lambda: bar.headline.text() == "Settling at 100 K")
    assert not bar.extend.isVisible()
    numbers = r"Stage \d+\.\d\d K, drift .* K/min, heater .*Waiting for "
    student.until(lambda: re.match(numbers, bar.numbers.text()))
    student.click(bar.skip)
    student.until(lambda: "OUTPUT ON" in bar.lamp.text())
    window.close()
    student.answer("Keep measuring")
    assert window.isVisible()
    assert student.sql(RUN) == [("running", "on")]

    window.close()
    student.answer("Stop and close")
    assert window.isVisible()
    student.until(lambda: not window.isVisible())
    assert student.sql(RUN) == [("stopped", "off")]
    assert student.sql(CURVES) == [(295, "forward", "partial")]


def test_watching_a_run_of_another_process_point_by_point(student, window, plan):
    text = plan(
        295, bench='controller = "none"\nspeed = 1', forward='delay = "0.2 s"', reverse=True
    )
    runner = Runner(text.replace("20 mV", "0.1 mV"), student.folder / "ivtlab.db", live=False)
    runner.start()
    try:
        window.open([runner.database])
        bar, plot = window.measure.bar, window.measure.live.plots["forward"]
        student.until(lambda: plot.curve)
        seen = len(plot.curve)
        student.until(lambda: len(plot.curve) > seen)
        assert window.pages.currentWidget() is window.measure
        assert "OUTPUT ON" in bar.lamp.text()
        assert not window.measure.live.plots["reverse"].up.blank
        assert '"0.1 mV"' in window.measure.editor.text()
        assert not any(each.isEnabled() for each in (bar.start, bar.stop, window.measure.test))
    finally:
        runner.stop()
        runner.wait()
    wait_for_end(student, "Stopped")
    assert "Output off" in bar.lamp.text()

    # Opened afresh, the run says nothing of what the bench has done since.
    window.control.watch(runner.database, runner.run_id)
    wait_for_end(student, "Stopped")
    assert bar.lamp.text() == "An earlier run"
