"""The model's parameters: type a value to preview it and start from it, fix it, or bound it."""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QGridLayout, QLabel, QLineEdit, QWidget

from ivtlab.analysis.curve.options import FitOptions
from ivtlab.analysis.curve.result import FitResult
from ivtlab.analysis.model.models import MODELS
from ivtlab.analysis.model.parameters import BY_NAME, PARAMETERS
from ivtlab.core.errors import InputError
from ivtlab.gui.entries import typed_number
from ivtlab.gui.widgets import label, restyle, tip


@dataclass(frozen=True)
class ParameterRow:
    unit: str
    title: QLabel
    value: QLineEdit
    fixed: QCheckBox
    low: QLineEdit
    high: QLineEdit

    def widgets(self) -> tuple[QWidget, ...]:
        return self.title, self.value, self.fixed, self.low, self.high

    def number(self, field: QLineEdit) -> float | None:
        """What a field holds, in the parameter's unit. A field that cannot be read is marked."""
        text = field.text().strip()
        restyle(field, "invalid", False)
        if not text:
            return None
        with suppress(InputError):
            return typed_number(text, self.unit)
        restyle(field, "invalid", True)
        example = f"2.5e-3 or 2.5 m{self.unit}" if self.unit else "1.05"
        raise InputError(f"{self.title.text()}: {text!r} is not a number such as {example}.")


class ParameterEditor(QWidget):
    """A field that is left empty shows the fitted value in grey."""

    typed = Signal()
    entered = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.model = "single"
        self._fitted: dict[str, float] = {}
        self.rows: dict[str, ParameterRow] = {}
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(3)
        for place, (title, share) in enumerate(_COLUMNS):
            grid.addWidget(label(title, "hint"), 0, place)
            grid.setColumnStretch(place, share)
        for line, parameter in enumerate(PARAMETERS, 1):
            name = parameter.name
            fields = QLineEdit(), QLineEdit(), QLineEdit()
            made = self.rows[name] = ParameterRow(
                parameter.unit, label(parameter.heading), fields[0], QCheckBox(), *fields[1:]
            )
            made.title.setToolTip(tip(parameter.label.capitalize()))
            made.fixed.clicked.connect(lambda _=False, name=name: self._fix(name))
            for field in fields:
                field.setMinimumWidth(36)
                field.textEdited.connect(self.typed)
                field.returnPressed.connect(self.entered)
            for place, widget in enumerate(made.widgets()):
                grid.addWidget(widget, line, place)
            grid.setAlignment(made.fixed, Qt.AlignmentFlag.AlignCenter)
        self.set_model("single")

    def set_model(self, model: str) -> None:
        self.model = model
        for name, each in self.rows.items():
            for widget in each.widgets():
                widget.setVisible(name in self._names())

    def show_fit(self, fit: FitResult | None) -> None:
        self._fitted = {name: each.value for name, each in fit.parameters.items()} if fit else {}
        for name, each in self.rows.items():
            each.value.setPlaceholderText(_text(self._fitted.get(name), 4))

    def show_options(self, options: FitOptions) -> None:
        for name, each in self.rows.items():
            value = options.fixed.get(name, options.start.get(name))
            low, high = options.bounds.get(name, (None, None))
            for field, number in ((each.value, value), (each.low, low or None), (each.high, high)):
                field.setText(_text(number, 12))
                field.setCursorPosition(0)
                restyle(field, "invalid", False)
            each.fixed.setChecked(name in options.fixed)

    def values(self) -> dict[str, float]:
        """For a preview: the typed values over the fitted ones."""
        options = self.options()
        return self._fitted | options["start"] | options["fixed"]

    def options(self) -> dict[str, Any]:
        """The fields `fixed`, `start` and `bounds` of `FitOptions`."""
        options: dict[str, Any] = {"fixed": {}, "start": {}, "bounds": {}}
        for name in self._names():
            each = self.rows[name]
            value, low, high = map(each.number, (each.value, each.low, each.high))
            if value is not None:
                options["fixed" if each.fixed.isChecked() else "start"][name] = value
            if (low, high) != (None, None):
                low, high = low or 0.0, math.inf if high is None else high
                if low >= high:
                    raise InputError(
                        f"{BY_NAME[name].heading}: the minimum must be below the maximum."
                    )
                options["bounds"][name] = low, high
        return options

    def _names(self) -> list[str]:
        return MODELS[self.model].parameter_names

    def _fix(self, name: str) -> None:
        each = self.rows[name]
        if each.fixed.isChecked() and not each.value.text():
            each.value.setText(each.value.placeholderText())
        self.typed.emit()


_COLUMNS = (("", 0), ("Value", 8), ("Fix ", 0), ("Min", 5), ("Max", 5))


def _text(number: float | None, digits: int) -> str:
    return "" if number is None or math.isinf(number) else f"{number:.{digits}g}"
