"""What the import dialogs share: they show how files are read, and ask for what those lack."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QDialog, QLayout, QTableWidget, QTableWidgetItem, QWidget

from ivtlab.core.advice import Option, pieces, worded
from ivtlab.core.errors import FormatError, InputError
from ivtlab.core.units import parse_quantity
from ivtlab.formats.reading.description import describe
from ivtlab.formats.reading.files import FileContents, Found, ReadOptions
from ivtlab.gui import theme
from ivtlab.gui.analyse.file_view import FileView
from ivtlab.gui.analyse.reading_form import Proposals, ReadingForm
from ivtlab.gui.spelling import as_field
from ivtlab.gui.tasks.peeking import Peek, peek
from ivtlab.gui.tasks.reading import read_files
from ivtlab.gui.widgets import STRETCH, button, column, label, panel, row, scrolled, split, tip
from ivtlab.gui.workers import Worker

_FILE, _TEMPERATURE = 0, 1
MOST_NAMED = 8
SIZE = (1300, 680)
"""This fits a screen of 1366 × 768."""

_Request = tuple[ReadOptions, dict[Path, float]]
"""How to read the files, and the temperatures that were typed in their rows [K]."""


class ReadingDialog(QDialog):
    """Import is possible only while the files on show were read by just what the fields say.

    A subclass makes its own fields, calls `_lay_out`, and says where the files go in `_write`.
    """

    def __init__(self, parent: QWidget, paths: Sequence[Path], jobs: Worker, cv: bool) -> None:
        super().__init__(parent)
        self._paths, self._jobs = list(paths), jobs
        self._found = Found()
        self._typed: dict[Path, str] = {}
        """The temperatures in the files' rows, as typed, whether or not they can be used."""
        self._ticks: dict[Path, bool] = {}
        self._asked: _Request | None = None
        self._answered: _Request | None = None
        self._failure = ""
        """Why `_asked` could not be answered."""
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
        self.view = FileView(cv)
        self.form = ReadingForm(cv)
        self.form.edited.connect(self._read)
        self.view.picked.connect(self.form.pick_column)
        self.proposals = Proposals()
        self.proposals.chosen.connect(self._apply)
        self.problem = label(role="problem", wrap=True)
        self.remark = label(role="caution", wrap=True)
        self.confirm = button("Import", self._store, role="primary")

    def _lay_out(self, questions: Sequence[QWidget], where: QLayout) -> None:
        """Put the `questions` over the reader's fields, and `where` under them. Then read."""
        reading = label("How to read the files", "heading"), self.form
        fields = scrolled(panel(column(*questions, *reading, STRETCH)))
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
        self._read()

    def _area(self) -> float | None:
        """That which the files are read with [cm²]. Raises `InputError` for a bad field."""
        raise NotImplementedError

    def _assess(self, is_read: bool) -> tuple[list[str], str, bool]:
        """The subclass's remarks, its obstacle in words, and whether it is ready to write."""
        raise NotImplementedError

    def _write(self, failed: Callable[[str], None]) -> None:
        raise NotImplementedError

    def _other_use(self, path: Path) -> str:
        """What a file is taken for, if it is not to be imported itself."""
        return ""

    def _request(self) -> _Request:
        """What the fields and the rows say now. Raises `InputError` if that cannot be used."""
        options, temperatures = self.form.options(self._area()), {}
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
                use = self._other_use(path)
                for part, text in enumerate((name, span, use or how)):
                    item = QTableWidgetItem(text)
                    item.setToolTip(tip(text))
                    if part != _TEMPERATURE:
                        item.setFlags(item.flags() & ~Qt.ItemFlag.ItemIsEditable)
                    if use or path in found.strays:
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
                others = [it for file in self._readable() if file is not own for it in file.records]
                self.view.show_file(seen)
                self.view.show_curves(
                    own.records if isinstance(own, FileContents) else seen.curves, others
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

    def _apply(self, option: Option) -> None:
        """Fill in what a refusal proposes, or go to where the user is to type it."""
        if option.name == "temperature" and (path := self._in_question()):
            self.table.setCurrentCell(list(self._found.files).index(path), _TEMPERATURE)
            self.table.editItem(self.table.currentItem())
        elif option.name in self.form.fields:
            self.form.fields[option.name].setText(option.typed)

    def _is_ticked(self, path: Path) -> bool:
        return not self._other_use(path) and self._ticks.get(path, path not in self._found.strays)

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
        remarks, obstacle, is_ready = self._assess(is_current and not problem)
        problem = problem or obstacle
        self.problem.setText(problem)
        self.problem.setVisible(bool(problem))
        self.proposals.offer([each for each in advice if isinstance(each, Option)])
        passed = self._found.passed_over("another kind of measurement", MOST_NAMED)
        lines = [*_warnings(self._readable()), *remarks, *passed]
        self.remark.setText("\n".join(lines))
        self.remark.setVisible(bool(lines))
        self.confirm.setEnabled(is_current and not problem and is_ready)

    def _store(self) -> None:
        def failed(reason: str) -> None:
            self.setEnabled(True)
            self.problem.setText(reason)
            self.problem.show()

        # This takes in a cell that is still being typed in.
        self.confirm.setFocus()
        if self.confirm.isEnabled():
            self.setEnabled(False)
            self._write(failed)


def _fault(path: Path, error: FormatError) -> str:
    return worded(error.words, as_field).replace(str(path), path.name)


def _warnings(files: list[FileContents]) -> list[str]:
    warned = [each for each in files if each.warnings]
    lines = [f"{each.name}: {each.log.worded_warnings(as_field)[0]}" for each in warned[:1]]
    return lines + [f"{len(warned)} files have warnings: see their rows."] * bool(warned[1:])


def _describe(path: Path, contents: FileContents | FormatError) -> tuple[str, str, str]:
    """The three cells of a file's row."""
    if isinstance(contents, FormatError):
        # The advice that follows stands under the file's rows.
        reason = _fault(path, contents).removeprefix(f"{path.name}: ")
        return path.name, "", re.split(r"[.:] ", reason)[0]
    known = sorted({each.temperature for each in contents.records if each.temperature})
    span = (
        f"{known[0]:g} to {known[-1]:g} K" if len(known) > 1 else f"{known[0]:g} K" if known else ""
    )
    return contents.name, span, describe(contents.records, [contents.log], as_field)
