"""Sweep now: one curve at the present temperature, with its fit."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QDialog, QLineEdit, QTextBrowser, QWidget

from ivtlab.core.errors import InputError
from ivtlab.core.units import parse_quantity
from ivtlab.gui import texts, theme
from ivtlab.gui.measure.confirming import facts_html, run_facts
from ivtlab.gui.measure.control import RunControl
from ivtlab.gui.plots.chart import ChartView
from ivtlab.gui.tasks.sweeping import SweepOutcome, SweepRequest
from ivtlab.gui.widgets import STRETCH, button, column, label, restyle, row, split, tip
from ivtlab.procedures.plan import Plan
from ivtlab.procedures.plans.keys import MANUAL
from ivtlab.procedures.plans.summary import drives_instruments
from ivtlab.report.wording import shown_status

_ASK = "The stage is set by hand: type its temperature, and press Sweep."
_CONFIRM = "These are real instruments. Check the sample and the sweep, and then press Sweep."


class SweepDialog(QDialog):
    """It cannot be closed while the output may be on."""

    def __init__(
        self, parent: QWidget, control: RunControl, database: Callable[[], Path | None]
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Sweep now")
        self._control, self._database = control, database
        self._plan_text, self._folder, self._leaving = "", Path(), False
        self.view = ChartView()
        self.verdict = QTextBrowser()
        self.verdict.document().setDocumentMargin(8)
        self.lamp = label()
        self.lamp.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.temperature = QLineEdit()
        self.temperature.setMaximumWidth(130)
        self.temperature.setToolTip(tip("With a temperature, the controller is not even read."))
        self.reverse = QCheckBox("Reverse too")
        self.again = button("Sweep", lambda: self._sweep(None), "Nothing is stored.", "primary")
        self.keep = button("Sweep and store", self._store, "Sweep again, as a run of its own.")
        self.stop = button("Stop", control.stop, "Switch the output off now.", "danger")
        options = label("Temperature"), self.temperature, self.reverse
        actions = self.again, self.keep, self.stop, button("Close", self.reject)
        body = split("sweep", {self.view: 540, self.verdict: 360})
        body.setProperty("remembered", False)
        foot = row(self.lamp, *options, STRETCH, *actions)
        self.setLayout(column(body, foot, grow=body, margin=10))
        self.resize(940, 520)
        control.changed.connect(self._refresh)
        control.swept.connect(self._show)
        self._refresh()

    def begin(self, plan: Plan, plan_text: str, folder: Path) -> None:
        """Open, and on a simulated bench sweep at once, unless the temperature must be typed."""
        self._plan_text, self._folder, self._leaving = plan_text, folder, False
        manual = plan.bench.controller == MANUAL
        self.temperature.clear()
        self.temperature.setPlaceholderText("such as 295 K" if manual else "the stage's")
        self.reverse.setChecked(False)
        self.reverse.setVisible(plan.reverse is not None)
        self.open()
        if drives_instruments(plan):
            facts = run_facts(plan, self._database())
            facts["grid"] = "the present one"
            facts.pop("afterwards", None)
            facts["database"] += " (only by Sweep and store)"
            if "reverse" in facts:
                facts["reverse"] += " (only with Reverse too)"
            self.view.show_chart(None)
            asked = texts.remarks([_CONFIRM, *[_ASK] * manual], theme.INK)
            self.verdict.setHtml(asked + facts_html(facts))
        elif manual:
            self._say(_ASK)
        else:
            self._sweep(None)

    def reject(self) -> None:
        if self._control.sweeping:
            self._leaving = True
            self._control.stop()
        else:
            super().reject()

    def _store(self) -> None:
        if database := self._database():
            self._sweep(database)
        else:
            self._say("Name a database under “Store in” first.", theme.ALARM)

    def _sweep(self, database: Path | None) -> None:
        try:
            text = self.temperature.text().strip()
            kelvin = parse_quantity(text, "K") if text else None
        except InputError as error:
            self._say(str(error), theme.ALARM)
            return
        self._say("Checking the contact, and sweeping…")
        reverse = self.reverse.isChecked()
        self._control.sweep(SweepRequest(self._plan_text, self._folder, kelvin, reverse, database))

    def _say(self, text: str, colour: str = theme.MUTED) -> None:
        self.view.show_chart(None)
        self.verdict.setHtml(texts.remarks(text.splitlines(), colour))

    def _show(self, swept: object, trouble: str) -> None:
        if isinstance(swept, SweepOutcome):
            sweep, fit = swept.sweep, swept.sweep.fit
            kept = f"Stored as run {sweep.run_id}." if sweep.run_id else "Nothing was stored."
            warned = texts.heading("Check the bench") + texts.remarks(sweep.warnings, theme.ALARM)
            self.view.show_chart(swept.chart)
            self.verdict.setHtml(
                warned * bool(sweep.warnings)
                + texts.heading(f"Fit by {fit.method}: {shown_status(fit)}")
                + texts.remarks(texts.fitted_values(fit), theme.INK)
                + texts.remarks(
                    fit.messages, theme.ALARM if fit.status == "failed" else theme.MUTED
                )
                + texts.heading(kept)
            )
        else:
            self._say(trouble or "The sweep was stopped.", theme.ALARM if trouble else theme.MUTED)
        if self._leaving and not trouble:
            self.reject()
        self._leaving = False

    def _refresh(self) -> None:
        sweeping = self._control.sweeping
        for widget in (self.again, self.keep, self.temperature, self.reverse):
            widget.setEnabled(not sweeping)
        self.stop.setEnabled(sweeping and not self._control.stopping)
        self.lamp.setText("● SWEEPING" if sweeping else "? CHECK OUTPUT")
        self.lamp.setVisible(sweeping or self._control.output_in_doubt)
        restyle(self.lamp, "output", "on" if sweeping else "unknown")
