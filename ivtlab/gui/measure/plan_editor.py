"""A plan as a form and as its text. Comments and layout outlive any edit."""

import tomllib
from functools import partial
from typing import Any

import tomlkit
from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QCheckBox, QPlainTextEdit, QTabWidget, QWidget
from tomlkit.exceptions import TOMLKitError

from ivtlab.gui.forms import TableForm
from ivtlab.gui.widgets import STRETCH, column, label, panel, row, scrolled, tip
from ivtlab.procedures.plan import TABLES, Plan, example_plan, parse_plan
from ivtlab.procedures.plans.key_types import InvalidPlan

_USUAL = {
    "bench": ("simulate", "smu", "controller"),
    "temperature": ("leave_at",),
    "limits": ("voltage", "current", "power", "max_temperature"),
    "probe": ("current",),
    "sample": ("diameter",),
    "smu": ("driver",),
    "controller": ("driver",),
}
"""Keys that are always shown, beside those of the example plan."""


class Section(QWidget):
    """One table: its heading, a tick if it may be left out, and its form."""

    def __init__(self, name: str, usual: list[str]) -> None:
        super().__init__()
        key = Plan.model_fields[name]
        self.title = key.title or name
        self.form = TableForm(TABLES[name], usual, narrow=True)
        self.tick = QCheckBox(self.title) if key.default is None else None
        heading = self.tick or label(self.title)
        heading.setStyleSheet("font-weight: bold")
        heading.setToolTip(tip(key.description or ""))
        self.more = self.form.more_button()
        self.setLayout(column(row(heading, STRETCH, self.more), self.form))

    def show_table(self, values: Any) -> None:
        if self.tick:
            self.tick.setChecked(values is not None)
            self.form.setVisible(values is not None)
            self.more.setEnabled(values is not None)
        self.form.show_values(values if isinstance(values, dict) else {})


class PlanEditor(QTabWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.plan: Plan | None = None
        self.problems: list[str] = []
        """Why there is no `plan`, as sentences that name their key."""
        self._example = tomllib.loads(example_plan())
        self._set_aside: dict[str, Any] = {}
        self._unedited = ""
        self._edits: dict[tuple[str, str], Any] = {}
        self.sections = {
            name: Section(name, [*self._example.get(name, ()), *_USUAL.get(name, ())])
            for name in TABLES
        }
        for name, section in self.sections.items():
            section.form.edited.connect(partial(self._edit_key, name))
            if section.tick:
                section.tick.clicked.connect(lambda *_, name=name: self._switch_table(name))
        self._form = panel(column(*self.sections.values(), STRETCH, margin=6))
        self.source = QPlainTextEdit()
        self.source.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.source.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.source.textChanged.connect(self._take_text)
        self.addTab(scrolled(self._form), "Plan")
        self.addTab(self.source, "As text")

    def text(self) -> str:
        return self.source.toPlainText()

    def set_text(self, text: str) -> None:
        self._set_aside.clear()
        self.setCurrentIndex(0)
        self.source.setPlainText(text)

    def set_locked(self, locked: bool) -> None:
        """While a run goes on, an edit would look as if it changed that run."""
        self.source.setReadOnly(locked)
        for section in self.sections.values():
            section.setEnabled(not locked)

    def _take_text(self) -> None:
        self._unedited, self._edits = self.text(), {}
        try:
            tables = tomlkit.parse(self.text()).unwrap()
        except (TOMLKitError, RecursionError):
            self._form.setEnabled(False)
            self.setCurrentWidget(self.source)
        else:
            self._form.setEnabled(True)
            for name, section in self.sections.items():
                section.show_table(tables.get(name))
        self._validate()

    def _edit_key(self, table: str, key: str) -> None:
        # A field is empty for a moment as it is retyped. Its line keeps its place and its comment
        # because all the edits are laid over the text as it was before the first.
        self._edits[table, key] = self.sections[table].form.fields[key].value()
        document: Any = tomlkit.parse(self._unedited)
        for (table, key), value in self._edits.items():
            if value is not None:
                if not isinstance(document.get(table), dict):
                    document[table] = tomlkit.table()
                document[table][key] = value
            elif isinstance(document.get(table), dict):
                document[table].pop(key, None)
        with QSignalBlocker(self.source):
            self.source.setPlainText(tomlkit.dumps(document))
        self._validate()

    def _switch_table(self, name: str) -> None:
        document = tomlkit.parse(self.text())
        if name not in document:
            document[name] = self._set_aside.pop(name, self._example.get(name, {}))
        else:
            self._set_aside[name] = document.pop(name)
        self.source.setPlainText(tomlkit.dumps(document))

    def _validate(self) -> None:
        problems: dict[str, str] = {}
        try:
            self.plan = parse_plan(self.text())
        except InvalidPlan as error:
            self.plan, problems = None, error.problems
        for name, section in self.sections.items():
            places = {key: f"{name}.{key}" for key in section.form.fields}
            section.form.show_problems(
                {key: problems[place] for key, place in places.items() if place in problems}
            )
        self.problems = [f"{self._title(place)}: {text}" for place, text in problems.items()]
        self._show_implied_limit()
        self.changed.emit()

    def _show_implied_limit(self) -> None:
        """Where the plan states no highest temperature, its warmest setpoint implies one."""
        field, text = self.sections["limits"].form.fields["max_temperature"].widget, "automatic"
        if (plan := self.plan) and "max_temperature" not in plan.limits.model_fields_set:
            warmest = max(plan.temperature.setpoints()) + plan.temperature.runaway
            text = f"{min(warmest, plan.limits.max_temperature):g} K"
        field.setProperty("placeholderText", text)

    def _title(self, place: str) -> str:
        table, _, key = place.partition(".")
        section = self.sections.get(table)
        if section and key in section.form.fields:
            return f"{section.title}, {(section.form.fields[key].key.title or key).lower()}"
        return place
