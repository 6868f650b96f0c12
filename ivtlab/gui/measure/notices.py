"""The strips under a run's buttons: what the run asks of the user, and what it warns of."""

from collections.abc import Callable

from PySide6.QtWidgets import QFrame, QLineEdit, QWidget

from ivtlab.core.constants import ZERO_CELSIUS
from ivtlab.core.errors import InputError
from ivtlab.core.units import parse_quantity
from ivtlab.gui.forms import SEPARATOR
from ivtlab.gui.measure.control import RunControl
from ivtlab.gui.tasks.following import Snapshot
from ivtlab.gui.widgets import button, label, restyle, row, tip

SAMPLE_EVENTS = ("contact", "changed")
"""The kinds of warning that say that the curves may not be the diode's."""


class ManualStage(QFrame):
    """Asks the user to set a stage that has no controller."""

    def __init__(self, control: RunControl) -> None:
        super().__init__()
        self.setProperty("role", "notice")
        self._control = control
        self._setpoint: float | None = None
        self.request = label(wrap=True)
        self.reading = QLineEdit()
        self.reading.setMaximumWidth(110)
        self.reading.returnPressed.connect(self._confirm)
        self.confirm = button("Measure now", self._confirm, role="primary")
        parts = self.request, label("Its thermometer reads"), self.reading, self.confirm
        self.setLayout(row(*parts, grow=self.request, margin=6))
        self.hide()

    def ask_for(self, setpoint: float | None) -> None:
        self.setVisible(setpoint is not None)
        if setpoint and setpoint != self._setpoint:
            self.request.setText(
                f"Bring the stage to {setpoint:g} K ({setpoint - ZERO_CELSIUS:g} °C)."
            )
            self.reading.clear()
            self.reading.setPlaceholderText(f"{setpoint:g} K")
        self._setpoint = setpoint

    def _confirm(self) -> None:
        text = self.reading.text().strip()
        try:
            self._control.command("confirm", parse_quantity(text, "K") if text else None)
        except InputError as error:
            self.request.setText(f"Bring the stage to {self._setpoint:g} K. {error}")


class SampleAlarm(QFrame):
    """The newest warning about the contact or the sample. It stays until it is dismissed."""

    def __init__(self, control: RunControl) -> None:
        super().__init__()
        self.setProperty("role", "error")
        self.text = label(wrap=True)
        self.text.setStyleSheet("font-weight: bold")
        self._count = 0
        self.setLayout(row(self.text, button("Dismiss", self.hide), grow=self.text, margin=6))
        self.hide()
        control.updated.connect(self._take)

    def _take(self, snapshot: Snapshot) -> None:
        if snapshot.first:
            self._count = 0
            self.hide()
        if found := sample_warnings(snapshot):
            self._count += len(found)
            earlier = f" (The log has {self._count - 1} more.)" * (self._count > 1)
            self.text.setText(f"△ {found[-1]}{earlier}")
            self.show()


class RunState(QFrame):
    """Why the run waits, cannot yet shut down, or lacks curves. It goes when that state does."""

    def __init__(self) -> None:
        super().__init__()
        self.text = label(wrap=True)
        self.setLayout(row(self.text, margin=6))
        self.hide()

    def show_state(self, control: RunControl) -> None:
        text, role = "", "warning"
        if snapshot := control.snapshot:
            run = snapshot.update.run
            if snapshot.insisting:
                text, role = snapshot.insisting, "error"
            elif control.live:
                text = snapshot.upset
            # The banner has already told of a failure of this GUI's own run.
            elif run.status == "finished" or (run.status == "failed" and not control.witnessed):
                text = run.message
        self.text.setText(text)
        restyle(self, "role", role)
        self.setVisible(bool(text))


def sample_warnings(snapshot: Snapshot) -> list[str]:
    events = snapshot.update.events
    return [each.message for each in events if each.level != "info" and each.kind in SAMPLE_EVENTS]


class AddTemperatures(QWidget):
    """Extends a run that is paused, waits for a manual stage, or has ended."""

    def __init__(
        self,
        control: RunControl,
        resume: Callable[[list[float]], None],
        refuse: Callable[[str], object],
    ) -> None:
        super().__init__()
        self._control, self._resume, self._refuse = control, resume, refuse
        self.field = QLineEdit(placeholderText="350 K, 360 K")
        self.field.setMaximumWidth(130)
        self.field.setToolTip(tip("They are measured after the others, within the plan's limits."))
        # Enter must not start a measurement.
        self.field.returnPressed.connect(lambda: self._add() if control.measuring else None)
        self.add = button("Add", self._add)
        self.setLayout(row(label("More temperatures"), self.field, self.add))
        self.field.textChanged.connect(self.refresh)

    def refresh(self) -> None:
        control, snapshot = self._control, self._control.snapshot
        waiting = control.pausing or (snapshot is not None and snapshot.awaiting)
        ended = snapshot is not None and snapshot.plan is not None and not control.live
        self.setVisible(ended or (control.measuring and waiting and not control.stopping))
        self.add.setText("Add" if control.measuring else "Add and resume")
        self.add.setEnabled(bool(self.field.text().strip()))
        restyle(self.field, "invalid", False)

    def _add(self) -> None:
        try:
            parts = [part for part in SEPARATOR.split(self.field.text()) if part.strip()]
            kelvins = [parse_quantity(part, "K") for part in parts]
        except InputError as error:
            restyle(self.field, "invalid", True)
            self._refuse(str(error))
            return
        if kelvins and self._control.measuring:
            self._control.add_temperatures(kelvins, self.field.clear)
        elif kelvins:
            self._resume(kelvins)
