"""The form in which a user changes the words of a figure before saving it."""

from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QFormLayout, QLineEdit, QWidget

from ivtlab.core.chart import MOST_IN_LEGEND, Chart

_AXES = {"x": "x label", "y": "y label", "right": "Right label"}


class Lettering(QWidget):
    """A field for each axis's label and each entry of the legend, and a tick for the notes."""

    edited = Signal()

    def __init__(self, chart: Chart) -> None:
        super().__init__()
        form = QFormLayout(self)
        form.setContentsMargins(0, 0, 0, 0)
        axes = {name: getattr(chart, name) for name in _AXES}
        self.labels = {name: QLineEdit(axis.label) for name, axis in axes.items() if axis}
        for name, field in self.labels.items():
            form.addRow(_AXES[name], field)
        # Among a few sets of marks, one that has no entry can be given one.
        few = len(chart.marks) <= MOST_IN_LEGEND
        self.entries = {
            place: QLineEdit(marks.legend or "", placeholderText=f"none for “{marks.name}”")
            for place, marks in enumerate(chart.marks)
            if marks.legend or few
        }
        for number, field in enumerate(self.entries.values()):
            form.addRow("" if number else "Legend", field)
        self.legend, self.notes = QCheckBox("Show the legend"), QCheckBox("Show the values")
        for tick, applies in ((self.legend, self.entries), (self.notes, chart.notes)):
            tick.setChecked(True)
            tick.toggled.connect(self.edited)
            if applies:
                form.addRow("", tick)
        for field in (*self.labels.values(), *self.entries.values()):
            field.setCursorPosition(0)
            field.textEdited.connect(self.edited)
        for field in self.entries.values():
            self.legend.toggled.connect(field.setEnabled)

    def lettered(self, chart: Chart) -> Chart:
        """The chart with the words in the form."""
        axes = {
            name: replace(getattr(chart, name), label=field.text())
            for name, field in self.labels.items()
        }
        entries = self.entries if self.legend.isChecked() else {}
        typed = {place: field.text().strip() or None for place, field in entries.items()}
        marks = [replace(each, legend=typed.get(place)) for place, each in enumerate(chart.marks)]
        notes = chart.notes if self.notes.isChecked() else ()
        return replace(chart, marks=marks, notes=notes, **axes)
