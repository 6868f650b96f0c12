"""What Test connection found, and the resistor test that proves the drivers."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QTextBrowser, QWidget

from ivtlab.gui import texts, theme
from ivtlab.gui.measure.confirming import facts_html
from ivtlab.gui.measure.control import RunControl
from ivtlab.gui.tasks.bench import Checked
from ivtlab.gui.tasks.sweeping import ExerciseOutcome, ExerciseRequest
from ivtlab.gui.widgets import STRETCH, ask, button, column, label, restyle, row


class CheckDialog(QDialog):
    """It cannot be closed while the resistor test may have the output on."""

    def __init__(self, parent: QWidget, control: RunControl) -> None:
        super().__init__(parent)
        self.setWindowTitle("Test connection")
        self._control, self._question, self._steps = control, "", ""
        self._request = ExerciseRequest("", Path())
        self.view = QTextBrowser()
        self.view.document().setDocumentMargin(8)
        self.lamp = label()
        self.lamp.setAlignment(Qt.AlignmentFlag.AlignCenter)
        hint = "Prove the drivers with a resistor in place of the sample. It asks first."
        self.exercise = button("Resistor test…", self._ask, hint)
        self.stop = button("Stop", control.stop, "Switch the output off now.", "danger")
        foot = row(self.lamp, STRETCH, self.exercise, self.stop, button("Close", self.reject))
        self.setLayout(column(self.view, foot, grow=self.view, margin=10))
        self.resize(720, 380)
        control.changed.connect(self._refresh)
        control.stepped.connect(self._show_steps)
        control.swept.connect(self._show_end)
        self._refresh()

    def show_check(self, found: Checked, plan_text: str, plan_file: Path) -> None:
        """The report of a resistor test goes beside `plan_file`, which need not exist."""
        self._request, self._question = ExerciseRequest(plan_text, plan_file), found.question
        self.view.setHtml(
            texts.heading("The plan can be run.")
            + facts_html(found.lines)
            + texts.remarks([f"△ {each}" for each in found.warnings], theme.CAUTION)
        )
        self.open()

    def reject(self) -> None:
        if self._control.sweeping:
            self._control.stop()
        else:
            super().reject()

    def _ask(self) -> None:
        def begin() -> None:
            self._show_steps(())
            self._control.sweep(self._request)

        answers = {"The resistor is in place": begin, "Cancel": None}
        ask(self, "Start the resistor test?", self._question, answers)

    def _show_steps(self, steps: tuple[tuple[str, str], ...]) -> None:
        self._steps = facts_html(dict(steps))
        self.view.setHtml(texts.heading("Testing with the resistor…") + self._steps)

    def _show_end(self, outcome: object, trouble: str) -> None:
        if isinstance(outcome, ExerciseOutcome):
            verdict = "passed" if outcome.passed else "FAILED"
            self.view.setHtml(
                texts.heading(f"The resistor test has {verdict}.")
                + facts_html(dict(outcome.steps))
                + texts.remarks(outcome.notes, theme.CAUTION)
                + texts.remarks([f"The report, with the trace, is in {outcome.report}"])
            )
        elif self.isVisible():
            self.view.setHtml(self._steps + texts.remarks(trouble.splitlines(), theme.ALARM))

    def _refresh(self) -> None:
        testing = self._control.sweeping
        self.exercise.setEnabled(not testing)
        self.stop.setVisible(testing)
        self.lamp.setText("● TESTING" if testing else "? CHECK OUTPUT")
        self.lamp.setVisible(testing or self._control.output_in_doubt)
        restyle(self.lamp, "output", "on" if testing else "unknown")
