"""The import dialog: it shows how files are read, and asks for what they do not say."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import (
    QDialog,
    QFormLayout,
    QLineEdit,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from ivtlab.core.advice import worded
from ivtlab.core.device import Device
from ivtlab.core.errors import FormatError, InputError
from ivtlab.core.units import parse_quantity
from ivtlab.formats.reading.description import describe
from ivtlab.formats.reading.files import FileContents, Found, ReadOptions
from ivtlab.formats.reading.options import parse_current_scale
from ivtlab.gui import theme
from ivtlab.gui.analyse.device import SampleForm
from ivtlab.gui.files import DatabaseField, Files
from ivtlab.gui.spelling import as_field
from ivtlab.gui.tasks import stored
from ivtlab.gui.tasks.reading import imported_before, read_files, store_diodes
from ivtlab.gui.widgets import STRETCH, button, column, label, panel, row, tip
from ivtlab.gui.workers import Worker

_QUESTIONS = {
    "temperature": ("Temperature", "where none is given: 300 K, 25 °C"),
    "voltage_column": ("Voltage column", "a name, or a number from 1"),
    "current_column": ("Current column", "a name, or a number from 1"),
    "voltage_unit": ("Voltage unit", "V, mV"),
    "current_unit": ("Current unit", "A, mA, uA, mA/cm2"),
    "current_scale": ("Current scale", "a factor, or 1 kohm, 1 uA/V"),
    "branch": ("Branch", "forward, reverse"),
    "temperature_column": ("Temperature column", "a name, or a number from 1"),
    "temperature_unit": ("Temperature unit", "K, C"),
    "sheet": ("Sheet", "a name, or a number from 1"),
    "decimal": ("Decimal", "point, comma"),
}
_FILE, _TEMPERATURE = 0, 1
MOST_NAMED = 8


class ImportDialog(QDialog):
    imported = Signal(object)

    def __init__(self, parent: QWidget, paths: Sequence[Path], jobs: Worker, files: Files) -> None:
        super().__init__(parent)
        self.setWindowTitle("Import files")
        self._paths, self._jobs = list(paths), jobs
        self._found = Found()
        self._temperatures: dict[Path, float] = {}
        self._ticks: dict[Path, bool] = {}
        self._asked: tuple | None = None
        self._current = False
        first = paths[0]
        name = first.name if first.is_dir() else first.parent.name if paths[1:] else first.stem
        self._default_name = name = name or "sample"
        self._stored: dict[str, set[int]] = {}
        self.table = QTableWidget(0, 3)
        self.table.setHorizontalHeaderLabels(["File", "Temperature", "How it is read"])
        self.table.horizontalHeader().setStretchLastSection(True)
        self.table.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.table.verticalHeader().hide()
        self.table.setColumnWidth(_FILE, 170)
        self.table.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.table.verticalHeader().setMinimumSectionSize(self.fontMetrics().height() + 7)
        self.table.horizontalHeader().sectionResized.connect(self.table.resizeRowsToContents)
        self.table.itemChanged.connect(self._cell_changed)
        self.answers = {
            key: QLineEdit(placeholderText=hint) for key, (_, hint) in _QUESTIONS.items()
        }
        questions = QFormLayout()
        questions.setVerticalSpacing(3)
        for key, line in self.answers.items():
            questions.addRow(_QUESTIONS[key][0], line)
            line.textEdited.connect(self._read)
        self.sample = SampleForm(name, Device())
        self.sample.edited.connect(self._read)
        self.database = DatabaseField(files, Path.cwd() / f"{name}.db")
        self.problem = label(role="problem", wrap=True)
        self.remark = label(role="caution", wrap=True)
        self.confirm = button("Import", self._store, role="primary")
        side = panel(
            column(
                *(label("The diode", "heading"), self.sample),
                label("The area and the material give the barrier height.", "hint", True),
                *(label("Only if the files do not say", "heading"), questions),
                *(label("Store in", "heading"), self.database, STRETCH),
            )
        )
        side.setFixedWidth(350)
        listing = column(self.table, self.remark, grow=self.table)
        body = row(listing, side, grow=listing)
        buttons = row(self.problem, button("Cancel", self.reject), self.confirm, grow=self.problem)
        self.setLayout(column(body, buttons, grow=body, margin=12))
        self.resize(1040, 580)
        self.database.line.textChanged.connect(self._look_in_database)
        self._read()
        self._look_in_database()

    def _look_in_database(self) -> None:
        def done(stored: dict[str, set[int]]) -> None:
            self._stored = stored
            self._show_remarks()

        if database := self.database.path():
            self._jobs.submit(
                imported_before, database, done=done, key="imported before", label="Reading"
            )

    def _read(self) -> None:
        sample = self.sample.sample()
        given: dict[str, Any] = {
            key: line.text().strip() or None for key, line in self.answers.items()
        }
        try:
            text, scale = given.pop("temperature"), given.pop("current_scale")
            options = ReadOptions(
                temperature=parse_quantity(text, "K") if text else None,
                current_scale=parse_current_scale(scale) if scale else None,
                area_cm2=sample.device().area_cm2 if sample else None,
                **given,
            )
        except InputError as error:
            self._asked, self._current = None, False
            self._refuse(str(error))
            return
        asked = options, dict(self._temperatures)
        if asked != self._asked:
            self._asked, self._current = asked, False
            self._jobs.submit(
                read_files,
                *(self._paths, *asked),
                done=lambda found: self._show(found) if asked == self._asked else None,
                failed=self._refuse,
                key="read files",
                label="Reading the files",
            )
        self._check()

    def _show(self, found: Found) -> None:
        self._found, self._current = found, True
        with QSignalBlocker(self.table):
            self.table.setRowCount(len(found.files))
            for place, (path, contents) in enumerate(found.files.items()):
                for part, text in enumerate(_describe(path, contents)):
                    item = QTableWidgetItem(text)
                    item.setToolTip(tip(text))
                    if part != _TEMPERATURE:
                        item.setFlags(item.flags() & ~Qt.ItemFlag.ItemIsEditable)
                    if path in found.strays:
                        item.setForeground(QColor(theme.MUTED))
                    elif _fault(path, contents):
                        item.setForeground(QColor(theme.ALARM))
                    elif isinstance(contents, FileContents) and contents.warnings:
                        item.setForeground(QColor(theme.CAUTION))
                    if part == _FILE:
                        state = Qt.CheckState
                        item.setCheckState(
                            state.Checked if self._is_ticked(path) else state.Unchecked
                        )
                    self.table.setItem(place, part, item)
        self.table.resizeRowsToContents()
        for place, (path, contents) in enumerate(found.files.items()):
            if self._is_ticked(path) and _fault(path, contents):
                self.table.scrollTo(self.table.model().index(place, _FILE))
                break
        self._check()

    def _cell_changed(self, item: QTableWidgetItem) -> None:
        path = list(self._found.files)[item.row()]
        if item.column() == _FILE:
            self._ticks[path] = item.checkState() == Qt.CheckState.Checked
        elif not item.text().strip():
            self._temperatures.pop(path, None)
            self._asked = None
        else:
            try:
                self._temperatures[path] = parse_quantity(item.text(), "K")
            except InputError as error:
                self._refuse(f"{path.name}: {error}")
                return
        self._read()

    def _is_ticked(self, path: Path) -> bool:
        return self._ticks.get(path, path not in self._found.strays)

    def _ticked(self) -> dict[Path, FileContents | FormatError]:
        return {path: each for path, each in self._found.files.items() if self._is_ticked(path)}

    def _readable(self) -> list[FileContents]:
        return [each for each in self._ticked().values() if isinstance(each, FileContents)]

    def _show_remarks(self) -> None:
        self.remark.setText(_remarks(self._readable(), self._found.strays, self._stored))
        self.remark.setVisible(bool(self.remark.text()))

    def _check(self) -> None:
        faults = [fault for each in self._ticked().items() if (fault := _fault(*each))]
        if self._current and not self._ticked():
            faults = ["There is no measurement file to import."]
        more = f" ({len(faults)} files need attention; untick any to leave them out.)"
        self.problem.setText(faults[0] + more * (len(faults) > 1) if faults else "")
        self._show_remarks()
        self.confirm.setEnabled(self._current and not faults and self.sample.sample() is not None)

    def _refuse(self, reason: str) -> None:
        self.problem.setText(reason)
        self.confirm.setEnabled(False)

    def _store(self) -> None:
        sample, database = self.sample.sample(), self.database.path()
        if not (sample and database):
            self.problem.setText("Name the database to store the curves in.")
            return

        def done(source: stored.OpenRun) -> None:
            self.accept()
            self.imported.emit(source)

        def failed(reason: str) -> None:
            self._check()
            self.problem.setText(reason)

        self.confirm.setEnabled(False)
        name = None if sample.name == self._default_name else sample.name
        arguments = database, self._readable(), name, self._default_name, sample.device()
        self._jobs.submit(
            store_diodes, *arguments, done=done, failed=failed, label="Saving", writes=True
        )


def _fault(path: Path, contents: FileContents | FormatError) -> str:
    """What keeps a file from being imported; empty if nothing does."""
    if isinstance(contents, FormatError):
        return worded(contents.words, as_field).replace(str(path), path.name)
    lacking = [curve.source for curve in contents.curves if curve.temperature is None]
    if len(lacking) == len(contents.curves):
        return (
            f"{contents.name} gives no temperature: type it in its row or under “Temperature”. "
            "If it is a bare number in the name, give the “Temperature unit”."
        )
    if lacking:
        return f"{lacking[0]} has no temperature, though other curves in the file do."
    return ""


def _remarks(files: list[FileContents], strays: list[Path], stored: dict[str, set[int]]) -> str:
    """What does not hold up the import, but should be known."""
    warned = [each for each in files if each.warnings]
    lines = [f"{each.name}: {each.log.worded_warnings(as_field)[0]}" for each in warned[:1]]
    if warned[1:]:
        lines.append(f"{len(warned)} files have warnings: see their rows.")
    diodes = list(dict.fromkeys(curve.diode for file in files for curve in file.curves))
    if diodes[1:]:
        names = ", ".join(name or "one with no name" for name in diodes[:MOST_NAMED])
        lines.append(f"The files hold {len(diodes)} diodes, and each becomes a run: {names}")
    if runs := sorted({run for file in files for run in stored.get(file.sha256, ())}):
        numbers = ", ".join(map(str, runs))
        lines.append(f"Some or all of these files were already imported, as run {numbers}.")
    if strays:
        names = ", ".join(path.name for path in strays[:MOST_NAMED])
        more = f" and {len(strays) - MOST_NAMED} more" if strays[MOST_NAMED:] else ""
        lines.append(f"Passed over, as no measurement files: {names}{more}")
    return "\n".join(lines)


def _describe(path: Path, contents: FileContents | FormatError) -> tuple[str, str, str]:
    """The three cells of a file's row."""
    if isinstance(contents, FormatError):
        return path.name, "", _fault(path, contents)
    known = sorted({curve.temperature for curve in contents.curves if curve.temperature})
    span = (
        f"{known[0]:g} to {known[-1]:g} K" if len(known) > 1 else f"{known[0]:g} K" if known else ""
    )
    return contents.name, span, describe(contents.curves, [contents.log], as_field)
