"""The dialog that saves a plot as a figure for a paper."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import QDialog, QFormLayout, QLineEdit, QWidget

from ivtlab.core.chart import Chart
from ivtlab.core.errors import InputError
from ivtlab.gui.entries import RangeEntry, typed_number
from ivtlab.gui.files import Files
from ivtlab.gui.plots.lettering import Lettering
from ivtlab.gui.tasks import figures
from ivtlab.gui.widgets import STRETCH, Choice, button, column, label, row, scrolled
from ivtlab.gui.workers import Worker
from ivtlab.report.options import FigureOptions, with_limits

COLUMN_WIDTH = "8.6"
"""Of a journal [cm]."""
PREVIEW = (520, 420)
"""[pixels]"""
TYPING_PAUSE = 400
"""[ms]"""

_HINT = (
    "Limits are plain numbers, in the units of their axis. In a label, mathematics stands between "
    r"dollar signs, as in LaTeX: $\phi_B$."
)
_KINDS = {"png": "PNG, 400 dpi", "svg": "SVG", "pdf": "PDF", "csv": "CSV of its points"}


class SavePlotDialog(QDialog):
    saved = Signal(str)

    def __init__(
        self,
        parent: QWidget,
        chart: Chart,
        colours: figures.ColourMap | None,
        jobs: Worker,
        files: Files,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Save the plot")
        self._chart, self._colours, self._jobs, self._files = chart, colours, jobs, files
        self.kind = Choice()
        self.kind.offer({key: text for key, text in _KINDS.items() if not colours or key != "csv"})
        self.figure_width = QLineEdit(COLUMN_WIDTH)
        self.across, self.up = RangeEntry(["automatic"] * 2), RangeEntry(["automatic"] * 2)
        self.up.setEnabled(not chart.y.categories)
        for entry, axis in ((self.across, chart.x), (self.up, chart.y)):
            for end, limit in zip(entry.ends, axis.limits, strict=True):
                end.setText("" if limit is None else f"{limit:.5g}")
        self.preview = label("Drawing…", "hint")
        self.preview.setFixedSize(*PREVIEW)
        self.preview.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.preview.setStyleSheet("background: white")
        self.problem = label(role="problem", wrap=True)
        self.save = button("Save…", self._choose_file, role="primary")
        form = QFormLayout()
        form.addRow("Format", self.kind)
        form.addRow("Width (cm)", self.figure_width)
        form.addRow("x limits", self.across)
        form.addRow("y limits", self.up)
        answers = row(STRETCH, button("Cancel", self.reject), self.save)
        self.lettering = Lettering(chart)
        words, hint = scrolled(self.lettering), label(_HINT, "hint", wrap=True)
        side = column(form, words, hint, self.problem, answers, grow=words)
        self.setLayout(row(self.preview, side, grow=side, margin=12))
        self.resize(PREVIEW[0] + 420, PREVIEW[1] + 60)
        self._pause = QTimer(self, singleShot=True, interval=TYPING_PAUSE)
        self._pause.timeout.connect(self._draw)
        for field in (self.figure_width, *self.across.ends, *self.up.ends):
            field.textEdited.connect(lambda: self._pause.start() if self._figure() else None)
        self.lettering.edited.connect(self._pause.start)
        self._draw()

    def _figure(self) -> tuple[Chart, float] | None:
        """The chart as the form has it, and its width [cm]; None if a field cannot be used."""
        try:
            width = typed_number(self.figure_width.text(), "cm")
            FigureOptions(width_cm=width)
            (left, right), (low, high) = self.across.values(), self.up.values()
            chart = self.lettering.lettered(self._chart)
            figure, problem = (with_limits(chart, (left, right), (low, high)), width), ""
        except InputError as error:
            figure, problem = None, str(error)
        self.problem.setText(problem)
        self.save.setEnabled(figure is not None)
        return figure

    def _draw(self) -> None:
        if figure := self._figure():
            self._jobs.submit(
                figures.draw,
                *(figure[0], "png", figure[1], self._colours),
                done=self._show_preview,
                failed=self.problem.setText,
                key="figure preview",
            )

    def _show_preview(self, png: bytes) -> None:
        picture, ratio = QPixmap(), self.devicePixelRatioF()
        picture.loadFromData(png)
        fitted = picture.scaled(
            self.preview.size() * ratio,
            Qt.AspectRatioMode.KeepAspectRatio,
            Qt.TransformationMode.SmoothTransformation,
        )
        fitted.setDevicePixelRatio(ratio)
        self.preview.setPixmap(fitted)

    def _choose_file(self) -> None:
        if figure := self._figure():
            kind = self.kind.currentData()
            name, kinds = Path(f"{self._chart.name}.{kind}"), f"{kind.upper()} (*.{kind})"
            self._files.choose_new(
                self, "Save the plot", kinds, name, partial(self._write, *figure)
            )

    def _write(self, chart: Chart, width: float, path: Path) -> None:
        def done(news: str) -> None:
            self.accept()
            self.saved.emit(news)

        # A name that was typed with another format's extension gets that format.
        typed = self.kind.findData(suffix := path.suffix.lower()[1:]) >= 0
        self._jobs.submit(
            figures.save_figure,
            *(chart, suffix if typed else self.kind.currentData(), width, self._colours, path),
            done=done,
            failed=self.problem.setText,
            label="Saving the plot",
            writes=True,
        )
