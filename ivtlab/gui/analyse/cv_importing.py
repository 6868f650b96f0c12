"""The dialog that adds C–V files to the open run."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFormLayout, QLineEdit, QWidget

from ivtlab.analysis.capacitance.options import CVOptions
from ivtlab.core.advice import worded
from ivtlab.core.errors import InputError
from ivtlab.core.units import counted, parse_quantity
from ivtlab.gui.analyse.reading_dialog import ReadingDialog
from ivtlab.gui.analyse.workspace import Workspace
from ivtlab.gui.files import Files
from ivtlab.gui.spelling import as_field
from ivtlab.gui.tasks.cv_files import CVRequest, CVTrial, add_sweeps, try_sweeps
from ivtlab.gui.widgets import button, label, panel, row, tip
from ivtlab.report.capacitance import cv_values, example_sweep, remarks, sweep_name
from ivtlab.storage.records import RunRecord


class CVDialog(ReadingDialog):
    """The files can be added once the worker has tried them with just what the fields say."""

    added = Signal(str)
    """With what to tell the user."""

    def __init__(
        self, parent: QWidget, paths: Sequence[Path], workspace: Workspace, files: Files
    ) -> None:
        super().__init__(parent, paths, workspace.workers.jobs, cv=True)
        assert workspace.source
        self._workspace, self._source = workspace, workspace.source
        self._tried: object = None
        self._trial: CVTrial | None = None
        self._refusal = ""
        run = self._source.run
        self.setWindowTitle("Add C–V files")
        self.confirm.setText("Add")
        self.open_file = QLineEdit(placeholderText="measured with the probes lifted")
        self.stray = QLineEdit(placeholderText="in place of an open file: 1 pF")
        self.low, self.high = (QLineEdit(placeholderText="automatic") for _ in range(2))
        self.open_file.textChanged.connect(self._open_edited)
        for field in (self.stray, self.low, self.high):
            field.textChanged.connect(self._check)

        def browse() -> None:
            files.choose_existing(
                self, "The open measurement", "", lambda it: self.open_file.setText(str(it[0]))
            )

        self.browse = button("…", browse, "Choose the file.")
        form = QFormLayout()
        form.setContentsMargins(0, 0, 0, 0)
        form.setVerticalSpacing(2)
        form.addRow("Open file", row(self.open_file, self.browse))
        form.addRow("Stray", self.stray)
        form.addRow("Fit range", row(self.low, label("to"), self.high))
        self.results = label(wrap=True)
        questions = (
            label(f"For run {run.id}: {run.sample}", "heading", wrap=True),
            label(_diode(run), "hint", wrap=True),
            panel(form),
        )
        self._lay_out(questions, row(self.results))

    def _area(self) -> float | None:
        # A capacitance per area stays one, so that a later correction of the area leaves it right.
        return None

    def _open_edited(self) -> None:
        if self._found.files:
            self._show()
        self._read()

    def _open_path(self) -> Path | None:
        name = self.open_file.text().strip()
        return Path(name).expanduser().absolute() if name else None

    def _other_use(self, path: Path) -> str:
        return "As the open measurement" * (path == self._open_path())

    def _select(self) -> None:
        super()._select()
        self._show_results()

    def _sweep_request(self) -> CVRequest:
        """What the fields say. Raises `InputError` if one of them cannot be used."""
        assert self._answered
        stray, *ends = (each.text().strip() for each in (self.stray, self.low, self.high))
        if any(ends) and not all(ends):
            raise InputError("Type both ends of the fit range, or neither.")
        low, high = (parse_quantity(end or "0", "V", bare=True) for end in ends)
        given = CVOptions(
            (low, high) if any(ends) else None, parse_quantity(stray, "F") if stray else None
        )
        path = self._open_path()
        return CVRequest(self._readable(), self._answered[0], given.window, given.stray, path)

    def _assess(self, is_read: bool) -> tuple[list[str], str, bool]:
        try:
            self._try(self._sweep_request() if is_read else None)
        except InputError as error:
            self._try(None)
            return [], worded(error.words, as_field), False
        trial = self._trial
        return trial.remarks if trial else [], self._refusal, bool(trial and trial.new)

    def _try(self, request: CVRequest | None) -> None:
        """Have a request tried, unless it is the last one again."""

        def answered(trial: CVTrial | None, refusal: str = "") -> None:
            if request is self._tried:
                self._trial, self._refusal = trial, refusal
                self._check()

        if request != self._tried:
            self._tried, self._trial, self._refusal = request, None, ""
            if request:
                self._jobs.submit(
                    try_sweeps,
                    *(self._source.database, self._source.run.id, request),
                    done=answered,
                    failed=lambda reason: answered(None, reason),
                    key="try sweeps",
                    label="Fitting",
                )
        self._show_results()

    def _show_results(self) -> None:
        """Those of the selected file's best sweep."""
        own = self._found.files.get(self._selected() or Path())
        sources = {each.source for each in getattr(own, "sweeps", ())}
        fits = self._trial.fits if self._trial else []
        fits = [fit for fit in fits if fit.source in sources] or fits
        lines = []
        if fits:
            shown = example_sweep(fits)
            among = f" (one of {len(fits)})" * bool(fits[1:])
            lines = [sweep_name(shown) + among, *cv_values(shown)]
            if troubles := [each.title for each in remarks([shown]) if each.grave]:
                lines.append(f"Warnings: {', '.join(dict.fromkeys(troubles))}. Point to read.")
            self.results.setToolTip(tip("\n".join(shown.messages)))
        self.results.setText("\n".join(lines))

    def _write(self, failed: Callable[[str], None]) -> None:
        def done() -> None:
            self.accept()
            self.added.emit(f"Added {counted(count, 'C–V sweep')} to run {self._source.run.id}.")

        assert self._trial
        count, now = self._trial.new, self._workspace.source
        if now and now.is_same_run(self._source):
            self._workspace.draft.correct(add_sweeps, self._tried, done, failed)
        else:
            failed("Another run has been opened meanwhile: cancel, and add the files again.")


def _diode(run: RunRecord) -> str:
    device = run.device
    if device.area_cm2 and (device.material or device.permittivity):
        return "The run's area and material give the doping and the barrier."
    return "The doping and the barrier need the area and the material: give them under Diode…"
