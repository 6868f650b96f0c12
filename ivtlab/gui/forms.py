"""A form for one table of a plan, made from the titles, units and defaults of its keys."""

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QCompleter, QFormLayout, QLineEdit, QToolButton, QWidget

from ivtlab.analysis.curve.methods import METHODS
from ivtlab.analysis.model.models import MODELS
from ivtlab.core.materials import MATERIALS
from ivtlab.gui.widgets import Choice, label, restyle, row, tip
from ivtlab.procedures.plans.key_types import PlanTable
from ivtlab.procedures.plans.keys import MANUAL, NO_CONTROLLER

_SUGGESTIONS = {
    "material": [material.name for material in MATERIALS.values()],
    "methods": list(METHODS),
    "model": list(MODELS),
    "controller": [MANUAL, NO_CONTROLLER],
}
SEPARATOR = re.compile(r";|,(?!\d)|(?<!\d),")
"""Between the items of a list. A comma between two digits is a decimal comma."""


def _types(annotation: Any) -> Iterator[Any]:
    """A type and all that it is made of."""
    yield annotation
    for part in get_args(annotation):
        yield from _types(part)


class Field:
    """The widget of one key. Its value is what stands in the TOML file; None if nothing does."""

    def __init__(self, name: str, key: FieldInfo) -> None:
        self.key = key
        parts = list(_types(key.annotation))
        extra = key.json_schema_extra
        unit = extra.get("unit") if isinstance(extra, dict) else None
        self._many = any(get_origin(part) in (list, tuple) for part in parts)
        self._number = not unit and any(part in (int, float) for part in parts)
        choices = next((get_args(part) for part in parts if get_origin(part) is Literal), ())
        self.widget: QCheckBox | Choice | QLineEdit
        if key.annotation is bool:
            self.widget = QCheckBox()
            self.edited = self.widget.clicked
        elif choices:
            self.widget = Choice()
            unset = {} if key.default else {None: "default"}
            self.widget.offer(unset | {choice: choice for choice in choices})
            self.edited = self.widget.activated
        else:
            self.widget = QLineEdit()
            default = None if key.is_required() else key.default
            self.widget.setPlaceholderText(_text(default) or (f"with unit: {unit}" if unit else ""))
            self.edited = self.widget.textEdited
            if name in _SUGGESTIONS:
                completer = QCompleter(_SUGGESTIONS[name], self.widget)
                completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
                completer.setFilterMode(Qt.MatchFlag.MatchContains)
                self.widget.setCompleter(completer)
                completer.activated.connect(self.widget.textEdited)
        self.widget.setToolTip(tip(key.description or ""))
        self.widget.setAccessibleName(key.title or name)
        self.problem = label(role="problem", wrap=True)
        self.line = row(self.widget, grow=self.widget)
        """The widget, and any button beside it."""
        self.line.setSpacing(2)

    def add_finder(self, hint: str) -> QToolButton:
        """A button beside the field, which is to list its possible values."""
        finder = QToolButton()
        finder.setText("Find")
        finder.setProperty("role", "link")
        finder.setToolTip(tip(hint))
        self.line.addWidget(finder)
        return finder

    def type_in(self, text: str) -> None:
        """Put a text into the field, as if the user had typed it."""
        if isinstance(self.widget, QLineEdit):
            self.show(text)
            self.widget.textEdited.emit(text)

    def value(self) -> Any:
        if isinstance(self.widget, QCheckBox):
            return self.widget.isChecked()
        if isinstance(self.widget, Choice):
            return self.widget.currentData()
        text = self.widget.text().strip()
        if self._many:
            return [part.strip() for part in SEPARATOR.split(text) if part.strip()] or None
        for number in (int, float) if self._number else ():
            with suppress(ValueError):
                return number(text)
        return text or None

    def explained(self, problem: str) -> str:
        """A problem with its value, without the words of the library that checks numbers."""
        if problem and self._number and isinstance(value := self.value(), str):
            return f"{value!r} is not a plain number, such as 2 or 0.5."
        return problem

    def show(self, value: Any) -> None:
        if isinstance(self.widget, QLineEdit):
            self.widget.setText(_text(value))
            self.widget.setCursorPosition(0)
        elif isinstance(self.widget, Choice):
            self.widget.choose(self.key.default if value is None else value)
        else:
            self.widget.setChecked(bool(self.key.default if value is None else value))


def _text(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(str, value))
    return "" if value is None else str(value)


class TableForm(QWidget):
    """Shows the keys that are `usual`, set or at fault; and all the others when asked to."""

    edited = Signal(str)

    def __init__(
        self, table: type[PlanTable], usual: Collection[str], narrow: bool = False
    ) -> None:
        super().__init__()
        self.fields = {name: Field(name, key) for name, key in table.model_fields.items()}
        self._usual = {name for name, field in self.fields.items() if field.key.is_required()}
        self._usual.update(usual)
        self._wanted, self._all = set(self._usual), False
        self._form = QFormLayout(self)
        self._form.setContentsMargins(0, 0, 0, 0)
        self._form.setVerticalSpacing(3)
        for name, field in self.fields.items():
            title = label(field.key.title or name)
            if narrow:
                title.setWordWrap(True)
                title.setFixedWidth(self.fontMetrics().horizontalAdvance("Source-measure  "))
                title.setMinimumHeight(title.heightForWidth(title.width()))
            title.setToolTip(field.widget.toolTip())
            self._form.addRow(title, field.line)
            self._form.addRow(field.problem)
            field.edited.connect(lambda *_, name=name: self._edit(name))
        self.show_problems({})

    def values(self) -> dict[str, Any]:
        typed = {name: field.value() for name, field in self.fields.items()}
        return {name: value for name, value in typed.items() if value is not None}

    def show_values(self, values: Mapping[str, Any]) -> None:
        self._wanted = self._usual | set(values)
        for name, field in self.fields.items():
            field.show(values.get(name))
        self._show_rows()

    def show_problems(self, problems: Mapping[str, str]) -> None:
        self._wanted.update(problems)
        for name, field in self.fields.items():
            field.problem.setText(field.explained(problems.get(name, "")))
            restyle(field.widget, "invalid", name in problems)
        self._show_rows()

    def more_button(self) -> QToolButton:
        """A link that shows all the keys, and hides them again."""

        def expand(every_key: bool) -> None:
            self._all = every_key
            self._show_rows()
            more.setText("less" if every_key else "more")

        more = QToolButton()
        more.setText("more")
        more.setProperty("role", "link")
        more.setCheckable(True)
        more.toggled.connect(expand)
        return more

    def _edit(self, name: str) -> None:
        self._wanted.add(name)
        self.edited.emit(name)

    def _show_rows(self) -> None:
        for name, field in self.fields.items():
            self._form.setRowVisible(field.line, self._all or name in self._wanted)
            self._form.setRowVisible(field.problem, bool(field.problem.text()))
