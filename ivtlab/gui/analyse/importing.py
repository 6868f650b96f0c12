"""The import dialog: it shows how files are read, and asks for what they do not say."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QDialog, QTableWidget, QTableWidgetItem, QWidget

from ivtlab.core.advice import Option, pieces, worded
from ivtlab.core.device import Device
from ivtlab.core.errors import FormatError, InputError
from ivtlab.core.units import parse_quantity
from ivtlab.formats.reading.description import describe
from ivtlab.formats.reading.files import FileContents, Found, ReadOptions
from ivtlab.gui import theme
from ivtlab.gui.analyse.device import SampleForm
from ivtlab.gui.analyse.file_view import FileView
from ivtlab.gui.analyse.reading_form import Proposals, ReadingForm
from ivtlab.gui.files import DatabaseField, Files
from ivtlab.gui.spelling import as_field
from ivtlab.gui.tasks import stored
from ivtlab.gui.tasks.peeking import Peek, peek
from ivtlab.gui.tasks.reading import imported_before, read_files, store_diodes
from ivtlab.gui.widgets import STRETCH, button, column, label, panel, row, scrolled, split, tip
from ivtlab.gui.workers import Worker

_FILE, _TEMPERATURE = 0, 1
MOST_NAMED = 8
SIZE = (1300, 680)
"""This fits a screen of 1366 × 768."""

_Request = tuple[ReadOptions, dict[Path, float]]
"""How to read the files, and the temperatures that were typed in their rows [K]."""


class ImportDialog(QDialog):
    """Import is possible only while the files on show were read by just what the fields say."""

    imported = Signal(object)

    def __init__(self, parent: QWidget, paths: Sequence[Path], jobs: Worker, files: Files) -> None:
        super().__init__(parent)
        self.setWindowTitle("Import files")
        self._paths, self._jobs = list(paths), jobs
        self._found = Found()
        self._typed: dict[Path, str] = {}
        """The temperatures in the files' rows, as typed, whether or not they can be used."""
        self._ticks: dict[Path, bool] = {}
        self._asked: _Request | None = None
        self._answered: _Request | None = None
        self._failure = ""
        """Why `_asked` could not be answered."""
        self._is_named = False
        first = paths[0]
        name = first.name if first.is_dir() else first.parent.name if paths[1:] else first.stem
        self._default_name = name = name or "sample"
        self._stored: dict[str, set[int]] = {}
        self.table = QTableWidget(0, 3)
        self.table.setHorizontalHeaderLabels(["File", "Temperature", "How it is read"])
        self.table.horizontalHeader().setStretchLastSection(True)
        self.table.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.table.verticalHeader().hide()
        self.table.setColumnWidth(_FILE, 210)
        self.table.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
        self.table.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
        self.table.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.table.verticalHeader().setMinimumSectionSize(self.fontMetrics().height() + 7)
        self.table.horizontalHeader().sectionResized.connect(self.table.resizeRowsToContents)
        self.table.itemChanged.connect(self._cell_changed)
        self.table.currentCellChanged.connect(self._select)
        self.view = FileView()
        self.form = ReadingForm()
        self.form.edited.connect(self._read)
        self.view.picked.connect(self.form.pick_column)
        self.proposals = Proposals()
        self.proposals.chosen.connect(self._apply)
        self.sample = SampleForm(name, Device())
        self.sample.edited.connect(self._sample_edited)
        self.database = DatabaseField(files, Path.cwd() / f"{name}.db")
        self.problem = label(role="problem", wrap=True)
        self.remark = label(role="caution", wrap=True)
        self.confirm = button("Import", self._store, role="primary")
        questions = column(
            *(label("The diode", "heading"), self.sample),
            label("The area and the material give the barrier height.", "hint", True),
            *(label("How to read the files", "heading"), self.form, STRETCH),
        )
        fields = scrolled(panel(questions))
        where = row(label("Store in"), self.database, grow=self.database)
        side = panel(column(fields, where, grow=fields))
        side.setFixedWidth(380)
        panes = split("import", {self.table: 170, self.view: 400}, vertical=True)
        panes.setProperty("remembered", False)
        listing = column(panes, self.remark, self.problem, grow=panes)
        body = row(listing, side, grow=listing)
        buttons = row(
            self.proposals, button("Cancel", self.reject), self.confirm, grow=self.proposals
        )
        self.setLayout(column(body, buttons, grow=body, margin=10))
        room = self.screen().availableGeometry()
        self.resize(min(SIZE[0], room.width()), min(SIZE[1], room.height()))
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

    def _request(self) -> _Request:
        """What the fields and the rows say now. Raises `InputError` if that cannot be used."""
        sample, temperatures = self.sample.sample(), {}
        options = self.form.options(sample.device().area_cm2 if sample else None)
        for path, text in self._typed.items():
            try:
                if self._is_ticked(path):
                    temperatures[path] = parse_quantity(text, "K")
                    replace(options, temperature=temperatures[path])  # It must be above 0 K.
            except InputError as error:
                raise InputError(f"{path.name}: {error}") from None
        return options, temperatures

    def _read(self) -> None:
        def done(found: Found) -> None:
            if asked == self._asked:
                self._found, self._answered = found, asked
                self._show()

        def failed(reason: str) -> None:
            if asked == self._asked:
                self._failure = reason
                self._check()

        with suppress(InputError):
            if (asked := self._request()) != self._asked:
                self._asked, self._failure = asked, ""
                self._jobs.submit(
                    read_files,
                    *(self._paths, *asked),
                    done=done,
                    failed=failed,
                    key="read files",
                    label="Reading the files",
                )
        self._check()

    def _show(self) -> None:
        found = self._found
        with QSignalBlocker(self.table):
            self.table.setRowCount(len(found.files))
            for place, (path, contents) in enumerate(found.files.items()):
                name, span, how = _describe(path, contents)
                if path in self._typed and not (
                    self._answered and path in self._answered[1] and span
                ):
                    span = self._typed[path]
                for part, text in enumerate((name, span, how)):
                    item = QTableWidgetItem(text)
                    item.setToolTip(tip(text))
                    if part != _TEMPERATURE:
                        item.setFlags(item.flags() & ~Qt.ItemFlag.ItemIsEditable)
                    if path in found.strays:
                        item.setForeground(QColor(theme.MUTED))
                    elif isinstance(contents, FormatError):
                        item.setForeground(QColor(theme.ALARM))
                    elif isinstance(contents, FileContents) and contents.warnings:
                        item.setForeground(QColor(theme.CAUTION))
                    if part == _FILE:
                        state = Qt.CheckState
                        item.setCheckState(
                            state.Checked if self._is_ticked(path) else state.Unchecked
                        )
                    self.table.setItem(place, part, item)
            refused = [list(found.files).index(path) for path in self._refused()]
            if self.table.currentRow() < 0 or (refused and self.table.currentRow() not in refused):
                good = [at for at, path in enumerate(found.files) if self._is_ticked(path)]
                self.table.setCurrentCell([*refused, *good, 0][0], _FILE)
        self.table.resizeRowsToContents()
        self.table.scrollTo(self.table.currentIndex())
        self._select()

    def _selected(self) -> Path | None:
        paths, place = list(self._found.files), self.table.currentRow()
        return paths[place] if 0 <= place < len(paths) else None

    def _select(self) -> None:
        path, answered = self._selected(), self._answered

        def done(seen: Peek) -> None:
            if (path, answered) == (self._selected(), self._answered):
                # The curves that would be stored, where there are any.
                own = self._found.files[path] if path else None
                others = [it for file in self._readable() if file is not own for it in file.curves]
                self.view.show_file(seen)
                self.view.show_curves(
                    own.curves if isinstance(own, FileContents) else seen.curves, others
                )

        if path and answered:
            self._jobs.submit(peek, path, answered[0], done=done, key="peek", label="Reading")
        self._check()

    def _cell_changed(self, item: QTableWidgetItem) -> None:
        path = list(self._found.files)[item.row()]
        if item.column() == _FILE:
            self._ticks[path] = item.checkState() == Qt.CheckState.Checked
        else:
            self._typed[path] = item.text().strip()
            if not self._typed[path]:
                del self._typed[path]
            # Read again even if nothing has changed, so that the cell shows what is used.
            self._asked = self._answered = None
        self._read()

    def _sample_edited(self, key: str) -> None:
        self._is_named |= key == "name"
        self._read()

    def _apply(self, option: Option) -> None:
        """Fill in what a refusal proposes, or go to where the user is to type it."""
        if option.name == "temperature" and (path := self._in_question()):
            self.table.setCurrentCell(list(self._found.files).index(path), _TEMPERATURE)
            self.table.editItem(self.table.currentItem())
        elif option.name == "area_cm2":
            self.sample.fields["area"].widget.setFocus()
        elif option.name in self.form.fields:
            self.form.fields[option.name].setText(option.typed)

    def _is_ticked(self, path: Path) -> bool:
        return self._ticks.get(path, path not in self._found.strays)

    def _ticked(self) -> dict[Path, FileContents | FormatError]:
        return {path: each for path, each in self._found.files.items() if self._is_ticked(path)}

    def _readable(self) -> list[FileContents]:
        return [each for each in self._ticked().values() if isinstance(each, FileContents)]

    def _refused(self) -> dict[Path, FormatError]:
        return {path: it for path, it in self._ticked().items() if isinstance(it, FormatError)}

    def _in_question(self) -> Path | None:
        """The file whose advice is shown: the selected one, unless only others are refused."""
        refused, path = self._refused(), self._selected()
        return path if path in refused else next(iter(refused), path)

    def _diodes(self) -> list[str]:
        return list(dict.fromkeys(it.diode for file in self._readable() for it in file.curves))

    def _show_remarks(self) -> None:
        diodes, name = self._diodes(), self.sample.fields["name"]
        if not self._is_named:
            name.show(diodes[0] if len(diodes) == 1 and diodes[0] else self._default_name)
        names = [
            f"{name.value()} {diode}".strip() if self._is_named else diode or self._default_name
            for diode in diodes
        ]
        self.remark.setText(_remarks(self._readable(), names, self._found.strays, self._stored))
        self.remark.setVisible(bool(self.remark.text()))

    def _check(self) -> None:
        """Work out afresh what holds up the import, so that nothing of it can be forgotten."""
        is_current, problem, advice = False, self._failure, list[str | Option]()
        try:
            is_current = self._request() == self._answered
        except InputError as error:
            problem = str(error)
        if is_current and not self._ticked():
            problem = "There is no measurement file to import."
        elif is_current and (path := self._in_question()):
            contents, count = self._found.files[path], len(self._refused())
            if isinstance(contents, FileContents):
                advice = list(pieces(tuple(contents.log.warnings)))
            elif count:
                more = f" ({count} files need attention; untick any to leave them out.)"
                problem = _fault(path, contents) + more * (count > 1)
                advice = list(pieces(contents.words))
        self.problem.setText(problem)
        self.problem.setVisible(bool(problem))
        self.proposals.offer([each for each in advice if isinstance(each, Option)])
        self._show_remarks()
        self.confirm.setEnabled(is_current and not problem and self.sample.sample() is not None)

    def _store(self) -> None:
        def done(source: stored.OpenRun) -> None:
            self.accept()
            self.imported.emit(source)

        def failed(reason: str) -> None:
            self.setEnabled(True)
            self.problem.setText(reason)
            self.problem.show()

        # This takes in a cell that is still being typed in.
        self.confirm.setFocus()
        sample, database = self.sample.sample(), self.database.path()
        if not database:
            failed("Name the database to store the curves in.")
        elif sample and self.confirm.isEnabled():
            self.setEnabled(False)
            name = sample.name if self._is_named else None
            arguments = database, self._readable(), name, self._default_name, sample.device()
            self._jobs.submit(
                store_diodes, *arguments, done=done, failed=failed, label="Saving", writes=True
            )


def _fault(path: Path, error: FormatError) -> str:
    return worded(error.words, as_field).replace(str(path), path.name)


def _remarks(
    files: list[FileContents], diodes: list[str], strays: list[Path], stored: dict[str, set[int]]
) -> str:
    """What does not hold up the import, but should be known."""
    warned = [each for each in files if each.warnings]
    lines = [f"{each.name}: {each.log.worded_warnings(as_field)[0]}" for each in warned[:1]]
    if warned[1:]:
        lines.append(f"{len(warned)} files have warnings: see their rows.")
    if diodes[1:]:
        names = ", ".join(diodes[:MOST_NAMED])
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
        # The advice that follows stands under the file's rows.
        reason = _fault(path, contents).removeprefix(f"{path.name}: ")
        return path.name, "", re.split(r"[.:] ", reason)[0]
    known = sorted({curve.temperature for curve in contents.curves if curve.temperature})
    span = (
        f"{known[0]:g} to {known[-1]:g} K" if len(known) > 1 else f"{known[0]:g} K" if known else ""
    )
    return contents.name, span, describe(contents.curves, [contents.log], as_field)
