"""The dialog that imports I–V files as new runs."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from ivtlab.core.advice import Option
from ivtlab.core.device import Device
from ivtlab.formats.reading.decoding import OtherKind
from ivtlab.gui.analyse.device import SampleForm
from ivtlab.gui.analyse.reading_dialog import MOST_NAMED, ReadingDialog
from ivtlab.gui.files import DatabaseField, Files
from ivtlab.gui.tasks import stored
from ivtlab.gui.tasks.reading import imported_before, store_diodes
from ivtlab.gui.widgets import label, row
from ivtlab.gui.workers import Worker


class ImportDialog(ReadingDialog):
    imported = Signal(object)
    only_sweeps = Signal()
    """The files hold C–V sweeps, and no curve."""

    def __init__(self, parent: QWidget, paths: Sequence[Path], jobs: Worker, files: Files) -> None:
        super().__init__(parent, paths, jobs, cv=False)
        self.setWindowTitle("Import files")
        self._is_named = False
        first = paths[0]
        name = first.name if first.is_dir() else first.parent.name if paths[1:] else first.stem
        self._default_name = name = name or "sample"
        self._stored: dict[str, set[int]] = {}
        self.sample = SampleForm(name, Device())
        self.sample.edited.connect(self._sample_edited)
        self.database = DatabaseField(files, Path.cwd() / f"{name}.db")
        hint = label("The area and the material give the barrier height.", "hint", True)
        self._lay_out(
            (label("The diode", "heading"), self.sample, hint),
            row(label("Store in"), self.database, grow=self.database),
        )
        self.database.line.textChanged.connect(self._look_in_database)
        self._look_in_database()

    def _look_in_database(self) -> None:
        def done(stored: dict[str, set[int]]) -> None:
            self._stored = stored
            self._check()

        if database := self.database.path():
            self._jobs.submit(
                imported_before, database, done=done, key="imported before", label="Reading"
            )

    def _sample_edited(self, key: str) -> None:
        self._is_named |= key == "name"
        self._read()

    def _area(self) -> float | None:
        return sample.device().area_cm2 if (sample := self.sample.sample()) else None

    def _show(self) -> None:
        super()._show()
        if self._has_sweeps() and not self._found.contents:
            self.only_sweeps.emit()

    def _has_sweeps(self) -> bool:
        return any(isinstance(each, OtherKind) for each in self._found.files.values())

    def _apply(self, option: Option) -> None:
        if option.name == "area_cm2":
            self.sample.fields["area"].widget.setFocus()
        else:
            super()._apply(option)

    def _assess(self, is_read: bool) -> tuple[list[str], str, bool]:
        files, name, lines = self._readable(), self.sample.fields["name"], []
        diodes = list(dict.fromkeys(curve.diode for file in files for curve in file.curves))
        if not self._is_named:
            name.show(diodes[0] if len(diodes) == 1 and diodes[0] else self._default_name)
        if diodes[1:]:
            names = ", ".join(
                f"{name.value()} {diode}".strip() if self._is_named else diode or self._default_name
                for diode in diodes[:MOST_NAMED]
            )
            lines.append(f"The files hold {len(diodes)} diodes, and each becomes a run: {names}")
        if runs := sorted({run for file in files for run in self._stored.get(file.sha256, ())}):
            numbers = ", ".join(map(str, runs))
            lines.append(f"Some or all of these files were already imported, as run {numbers}.")
        if self._has_sweeps():
            lines.append("C–V files join a run that is open: press “Add C–V files…” there.")
        return lines, "", self.sample.sample() is not None

    def _write(self, failed: Callable[[str], None]) -> None:
        def done(source: stored.OpenRun) -> None:
            self.accept()
            self.imported.emit(source)

        sample, database = self.sample.sample(), self.database.path()
        if not (sample and database):
            failed("Name the database to store the curves in.")
            return
        name = sample.name if self._is_named else None
        arguments = database, self._readable(), name, self._default_name, sample.device()
        self._jobs.submit(
            store_diodes, *arguments, done=done, failed=failed, label="Saving", writes=True
        )
