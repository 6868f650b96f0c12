"""The buttons that steer a run, how far it has come, and whether the output is on."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QProgressBar, QSizePolicy, QWidget

from ivtlab.core.units import format_duration
from ivtlab.gui.measure.control import RunControl
from ivtlab.gui.measure.notices import AddTemperatures, ManualStage, RunState, SampleAlarm
from ivtlab.gui.widgets import button, column, label, restyle, row, tip
from ivtlab.report.progress import stage_numbers
from ivtlab.report.wording import capitalised

_LAMP = {"on": "● OUTPUT ON", "off": "○ Output off", "unknown": "? CHECK OUTPUT"}
_NOT_READ_BACK = "○ Off, not read back"


class RunBar(QWidget):
    def __init__(
        self, control: RunControl, start: Callable[[], None], resume: Callable[[list[float]], None]
    ) -> None:
        super().__init__()
        self._control = control
        self.start = button(
            "Start", start, "Measure the plan on the left, as a new run (F5).", "primary"
        )
        self.pause = button(
            "Pause",
            lambda: control.pause(not control.pausing),
            "After this sweep, wait with the output off.",
        )
        self.skip = button("Skip", lambda: control.command("skip"), "Skip this temperature.")
        self.stop = button("Stop", control.stop, "End safely; it can be resumed later.", "danger")
        self.resume = button(
            "Resume", lambda: resume([]), "Carry on with this run, by its own plan."
        )
        self.stage = ManualStage(control)
        self.state = RunState()
        self.alarm = SampleAlarm(control)
        self.extend = AddTemperatures(control, resume, control.failed.emit)
        self.numbers = label()
        self.headline, self.detail = label(role="title"), label(role="hint")
        for text in (self.headline, self.detail, self.numbers):
            text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.progress = QProgressBar(textVisible=False)
        self.lamp, self.small_lamp = label(), label()
        self.small_lamp.setStyleSheet("font-size: 9pt; padding: 0 8px")
        self.lamp.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.lamp.setMinimumWidth(180)
        state = column(self.headline, self.detail, self.progress)
        state.setSpacing(1)
        state.setContentsMargins(10, 0, 10, 0)
        buttons = self.start, self.pause, self.skip, self.stop, self.resume
        for each in buttons:
            each.setMinimumSize(64, 34)
        # Stop must not move when Pause changes its name.
        self.pause.setMinimumWidth(self.fontMetrics().horizontalAdvance("Continue") + 26)
        self.numbers.setMinimumHeight(self.extend.sizeHint().height())
        top = row(*buttons, state, self.lamp, grow=state)
        below = row(self.numbers, self.extend, grow=self.numbers)
        self.setLayout(column(top, below, self.state, self.stage, self.alarm, margin=6))

    def refresh(self, can_start: bool, shows_its_plan: bool) -> None:
        """Resume is the main button while the plan on the left is that of an unfinished run."""
        control = self._control
        steerable = control.measuring and not control.stopping
        update = control.snapshot.update if control.snapshot else None
        now = update.progress if update else None
        self.start.setEnabled(can_start and not (control.live or control.sweeping))
        self.skip.setEnabled(steerable)
        # A second Stop ends a shutdown that keeps trying through an outage.
        self.stop.setEnabled(control.measuring)
        self.pause.setText("Continue" if control.pausing else "Pause")
        self.resume.setVisible(control.resumable)
        unfinished = control.resumable and update is not None and update.run.status != "finished"
        for each in (self.start, self.resume):
            is_main = (each is self.resume) == (unfinished and shows_its_plan)
            restyle(each, "role", "primary" if is_main else "")
        self.state.show_state(control)
        awaiting = steerable and control.snapshot is not None and control.snapshot.awaiting
        self.pause.setEnabled(steerable and not awaiting)
        self.stage.ask_for(now.setpoint if now and awaiting else None)
        self.progress.setRange(0, max(now.steps, 1) if now else 1)
        self.progress.setValue(now.step if now else 0)
        self.headline.setText(self._headline())
        self.detail.setText(self._detail())
        self.detail.setToolTip(tip(self.detail.text()))
        self.numbers.setText(self._numbers())
        self.numbers.setToolTip(tip(self.numbers.text()))
        self.extend.refresh()
        output, words = self._lamp()
        state = control.snapshot.off_state if control.snapshot and words == _NOT_READ_BACK else ""
        for lamp in (self.lamp, self.small_lamp):
            lamp.setToolTip(state and f"The output is {state}.")
            lamp.setText(words)
            restyle(lamp, "output", output)

    def _lamp(self) -> tuple[str, str]:
        """Its look and its words. It says "off" only on the word of the bench's latest run."""
        control, snapshot = self._control, self._control.snapshot
        if control.sweeping:
            return "on", "● SWEEPING"
        if control.output_in_doubt:
            return "unknown", _LAMP["unknown"]
        now = snapshot.update.progress if snapshot else None
        output = now.output if now else "unknown" if control.unreadable else "off"
        if output != "off":
            return output, _LAMP[output]
        if not (control.watched or control.measuring):
            return output, "No run yet"
        if not (snapshot and now) or (control.measuring and snapshot.last):
            return output, "Waiting…"
        if not control.witnessed:
            return output, "An earlier run"
        return output, _LAMP[output] if snapshot.off_state == "off" else _NOT_READ_BACK

    def _numbers(self) -> str:
        """The stage now, and what the run waits for. Afterwards, how it left the bench."""
        snapshot = self._control.snapshot
        if not (snapshot and self._control.live and (now := snapshot.update.progress)):
            return self._control.bench_state
        stage = stage_numbers(now, snapshot.update.reading)
        if stage and (snapshot.upset or snapshot.insisting):
            stage = f"last reading: {stage}"
        parts = capitalised(stage), now.waiting_for and f"Waiting for {now.waiting_for}"
        return "  ·  ".join(filter(None, parts))

    def _headline(self) -> str:
        control = self._control
        if control.snapshot and control.snapshot.insisting:
            return "Still trying to shut down"
        if control.stopping:
            return "Stopping safely…"
        if not control.snapshot or (control.measuring and control.snapshot.last):
            return "Connecting…" if control.measuring else "Ready"
        update = control.snapshot.update
        if not control.live:
            if update.run.status == "finished" and control.snapshot.resumable:
                return "Finished, with gaps"
            return "Interrupted" if update.interrupted else update.run.status.capitalize()
        if not (now := update.progress):
            return "Connecting…"
        phase = "Waiting out an upset" if control.snapshot.upset else capitalised(now.phase)
        return f"{phase} at {now.setpoint:g} K" if now.setpoint else phase

    def _detail(self) -> str:
        control = self._control
        if not (control.snapshot and control.watched):
            return "" if control.measuring else "Check the plan, then press Start."
        update, parts = control.snapshot.update, []
        if now := update.progress:
            parts.append(f"{now.step} of {now.steps} temperatures")
            if now.remaining and control.live and not control.snapshot.upset:
                plan = control.snapshot.plan
                kind = " of simulated time" if plan and plan.bench.simulate else ""
                parts.append(f"{format_duration(now.remaining)}{kind} left")
        if control.pausing and now and now.output == "on":
            parts.append("pausing after this sweep")
        if control.live and not control.measuring:
            parts.append("watching only")
        parts.append(f"{update.run.sample}, run {update.run.id} of {control.watched[0].name}")
        return " · ".join(parts)
