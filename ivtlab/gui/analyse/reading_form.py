"""The fields that say how files are read, and the buttons that fill in what a refusal proposes."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFormLayout, QLineEdit, QPushButton, QSizePolicy, QWidget

from ivtlab.core.advice import Option
from ivtlab.core.units import parse_quantity
from ivtlab.formats.reading.options import ONLY_CV, ONLY_IV, ReadOptions, parse_current_scale
from ivtlab.gui.widgets import STRETCH, button, label, row

_COLUMN = "a name, or a number from 1"
_HINTS = {
    "temperature": "where none is given: 300 K, 25 °C",
    "name_pattern": "LIV_{diode}_{temperature}C",
    "temperature_from": "words of a header line: Chuck",
    "temperature_unit": "K, C",
    "temperature_column": _COLUMN,
    "voltage_column": _COLUMN,
    "current_column": _COLUMN,
    "capacitance_column": _COLUMN,
    "voltage_unit": "V, mV",
    "capacitance_unit": "F, pF, nF/cm2",
    "frequency": "of every sweep: 1 MHz",
    "current_unit": "A, mA, uA, mA/cm2",
    "current_scale": "a factor, or 1 kohm, 1 uA/V",
    "branch": "forward, reverse",
    "sheet": _COLUMN,
    "decimal": "point, comma",
}
_NOT_GUESSED = ("temperature", "area_cm2")
"""The value that comes with one of these is an example, which must not be stored by a click."""
MOST_PROPOSED = 5
LONGEST_PROPOSAL = 44
"""Of a button's text; its tool tip has the rest."""


def _title(name: str) -> str:
    return name.removesuffix("_cm2").replace("_", " ").capitalize()


class ReadingForm(QWidget):
    edited = Signal()

    def __init__(self, cv: bool) -> None:
        super().__init__()
        self._cv, others = cv, ONLY_IV if cv else ONLY_CV
        names = [name for name in _HINTS if name not in others]
        self.fields = {name: QLineEdit(placeholderText=_HINTS[name]) for name in names}
        form = QFormLayout(self)
        form.setContentsMargins(0, 0, 0, 0)
        form.setVerticalSpacing(2)
        for name, field in self.fields.items():
            form.addRow(_title(name), field)
            field.textChanged.connect(self.edited)

    def options(self, area_cm2: float | None) -> ReadOptions:
        """What the fields say. Raises `InputError` if one of them cannot be used."""
        given: dict[str, Any] = {
            name: field.text().strip() or None for name, field in self.fields.items()
        }
        text, scale = given.pop("temperature"), given.pop("current_scale", None)
        hertz = given.pop("frequency", None)
        return ReadOptions(
            temperature=parse_quantity(text, "K") if text else None,
            current_scale=parse_current_scale(scale) if scale else None,
            frequency=parse_quantity(hertz, "Hz") if hertz else None,
            area_cm2=area_cm2,
            cv=self._cv,
            **given,
        )

    def pick_column(self, name: str, numbers: str) -> None:
        """A column holds one quantity, so it leaves any other field that had it."""
        for other, field in self.fields.items():
            if other.endswith("_column") and other != name:
                parts = [part.strip() for part in field.text().split(",")]
                if (kept := [part for part in parts if part not in numbers.split(",")]) != parts:
                    field.setText(",".join(kept))
        self.fields[name].setText(numbers)


class Proposals(QWidget):
    chosen = Signal(object)
    """With an `Option`."""

    def __init__(self) -> None:
        super().__init__()
        self.buttons: list[QPushButton] = []
        self._options: list[Option] = []
        self._title = label(role="hint")
        self._row = row(self._title, STRETCH)
        self.setLayout(self._row)
        # Long advice must not push Import off the screen.
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def offer(self, options: Sequence[Option]) -> None:
        """A button for each option that comes with a value."""
        valued = {(each.name, each.typed): each for each in options if each.typed}
        if (offered := list(valued.values())[:MOST_PROPOSED]) == self._options:
            return
        self._options = offered
        while self.buttons:
            old = self.buttons.pop()
            old.hide()
            old.deleteLater()
        for option in offered:
            self._add(option)
        self._title.setText("Try" if offered else "")

    def _add(self, option: Option) -> None:
        text = f"{_title(option.name)}: {option.typed}"
        if option.name in _NOT_GUESSED:
            text = f"Type its {_title(option.name).lower()}"
        short = text[:LONGEST_PROPOSAL] + "…" * bool(text[LONGEST_PROPOSAL:])
        made = button(short.replace("&", "&&"), lambda: self.chosen.emit(option), text)
        self.buttons.append(made)
        self._row.insertWidget(len(self.buttons), made)
