"""The questions before a run starts or resumes, which say what it will do to the sample."""

import tomllib
from collections.abc import Callable, Mapping, Sequence
from html import escape
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QDialog, QFormLayout, QTextBrowser, QWidget

from ivtlab.core.errors import IvtlabError
from ivtlab.core.formatting import temperature_list
from ivtlab.core.units import format_quantity
from ivtlab.gui import theme
from ivtlab.gui.forms import Field
from ivtlab.gui.tasks.bench import Resumption
from ivtlab.gui.widgets import STRETCH, Part, button, column, label, panel, row, scrolled
from ivtlab.procedures.plan import TABLES, Plan, parse_plan, with_key
from ivtlab.procedures.plans.adjusting import ADJUSTABLE
from ivtlab.procedures.plans.summary import drives_instruments, plan_lines

_TITLES = {"grid": "Temperatures", "smu": "Source"}


def facts_html(lines: Mapping[str, str]) -> str:
    """Lines beside their titles, as a table in which every text is escaped."""
    rows = (
        f'<tr><td style="color: {theme.MUTED}; padding-right: 12px; white-space: pre">'
        f"{escape(_TITLES.get(title, title.capitalize()))}</td><td>{escape(line)}</td></tr>"
        for title, line in lines.items()
    )
    return f'<table cellspacing="3">{"".join(rows)}</table>'


def run_facts(plan: Plan, database: Path | None) -> dict[str, str]:
    """What to check before the output goes on."""
    limits, bench = plan.limits, plan.bench
    most = f"{limits.voltage:g} V, {format_quantity(limits.current, 'A')}"
    addresses = ", ".join(filter(None, [bench.smu, bench.controller]))
    return plan_lines(plan) | {
        "limits": most + ", " + format_quantity(limits.power, "W"),
        "bench": addresses if drives_instruments(plan) else "simulated",
        "database": str(database or "none is named"),
    }


class _Question(QDialog):
    """Enter does not answer it: only a click or the space bar on `confirm` does."""

    def __init__(self, parent: QWidget, title: str, facts: Mapping[str, str], answer: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.facts = QTextBrowser()
        self.facts.setHtml(facts_html(facts))
        self.facts.setMinimumSize(560, (len(facts) + 2) * (self.fontMetrics().height() + 3))
        self.confirm = button(answer, self.accept, role="primary")
        self._buttons = row(STRETCH, button("Cancel", self.reject), self.confirm)


class StartDialog(_Question):
    def __init__(self, parent: QWidget, plan: Plan, database: Path) -> None:
        super().__init__(parent, "Start", run_facts(plan, database), "Start")
        question = label("Start this run on real instruments?", "title")
        self.setLayout(column(question, self.facts, self._buttons, grow=self.facts, margin=12))


class ResumeDialog(_Question):
    """Shows a run's own plan, with fields for the keys that `ivtlab resume --set` takes."""

    def __init__(
        self,
        parent: QWidget,
        run: Resumption,
        add: Sequence[float],
        resume: Callable[[Sequence[float], Mapping[str, object]], None],
    ) -> None:
        facts = run_facts(parse_plan(run.plan_text), run.database)
        facts |= {"added": temperature_list(add)} if add else {}
        super().__init__(parent, "Resume", facts, "Resume")
        self._text, self._advised = run.plan_text, [each.name for each in run.advice]
        parts: list[QWidget] = [label(f"Resume run {run.id} by its own plan?", "title"), self.facts]
        new = run.edits.new_temperatures if run.edits else ()
        self.also = QCheckBox(f"Also measure {temperature_list(new)}" if new else "")
        if run.edits:
            keys = ", ".join(run.edits.keys) or "it has a mistake"
            note = f"The plan has been edited since the run began ({keys}). Resume ignores that."
            parts += [label(note, "caution", True), *([self.also] if new else [])]
        if run.message:
            parts.append(label(run.message, "caution", True))
        self.fields: dict[str, Field] = {}
        self._form = QFormLayout()
        self._form.setVerticalSpacing(3)
        self._add_fields()
        self._before = {key: field.value() for key, field in self.fields.items()}
        self.every_key = QCheckBox("Show all the settings")
        self.every_key.toggled.connect(self._show_rows)
        self._keys = scrolled(panel(self._form))
        self.problem = label(role="problem", wrap=True)
        heading = row(label("How it waits and reacts", "heading"), STRETCH, self.every_key)
        below: list[Part] = [heading, self._keys, self.problem, self._buttons]
        self.setLayout(column(*parts, *below, grow=self._keys, margin=12))
        self._show_rows()
        self.accepted.connect(lambda: resume([*add, *new * self.also.isChecked()], self._changes()))

    def _add_fields(self) -> None:
        tables = tomllib.loads(self._text)
        for key in ADJUSTABLE:
            table, name = key.split(".")
            field = self.fields[key] = Field(name, TABLES[table].model_fields[name])
            field.show(tables.get(table, {}).get(name))
            field.edited.connect(self._check)
            # The run's messages name these by their keys.
            self._form.addRow(label(key), field.line)

    def _show_rows(self) -> None:
        usual = {"bench.patience", "temperature.timeout", "smu.if_contact_fails", *self._advised}
        for key, field in self.fields.items():
            self._form.setRowVisible(field.line, self.every_key.isChecked() or key in usual)
        self._keys.setMinimumHeight(min(self._form.sizeHint().height(), 190))

    def _changes(self) -> dict[str, object]:
        """The keys that were changed. One that was emptied gets its default."""
        return {
            key: field.key.default if field.value() is None else field.value()
            for key, field in self.fields.items()
            if field.value() != self._before[key]
        }

    def _check(self) -> None:
        text, problem = self._text, ""
        try:
            for key, value in self._changes().items():
                if value is None:
                    raise IvtlabError(f"{key} needs a value: the run has been given one.")
                table, name = key.split(".")
                text = with_key(text, table, name, value)
            parse_plan(text)
        except IvtlabError as error:
            problem = str(error)
        self.problem.setText(problem)
        self.confirm.setEnabled(not problem)
