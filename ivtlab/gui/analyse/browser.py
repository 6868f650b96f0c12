"""The runs of a database, their analyses and their curves."""

from collections.abc import Callable
from datetime import datetime
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QWidget

from ivtlab.analysis.curve.result import FitResult
from ivtlab.gui.analyse.curve_list import CurveList
from ivtlab.gui.analyse.device import DeviceDialog
from ivtlab.gui.analyse.history import HistoryDialog
from ivtlab.gui.analyse.sweep_list import SweepList
from ivtlab.gui.analyse.workspace import Workspace
from ivtlab.gui.tasks.comparing import list_runs
from ivtlab.gui.widgets import Choice, button, column, label, row, tip
from ivtlab.pipeline.runs.listing import RunSummary
from ivtlab.report.wording import fit_cell, in_brief


def _when(seconds: float) -> str:
    return datetime.fromtimestamp(seconds).strftime("%d %b %H:%M")


def _figures(fit: FitResult | None) -> str:
    """A run's n and apparent barrier near room temperature."""
    if not fit:
        return ""
    barrier = f", apparent barrier {fit_cell(fit, 'barrier_height')} eV"
    known = "barrier_height" in fit.parameters
    return f"{fit.temperature:.0f} K: n {fit_cell(fit, 'ideality')}{barrier * known}"


class Browser(QWidget):
    listed = Signal(object, object)
    """With a database, and the summaries of its runs."""

    def __init__(
        self,
        workspace: Workspace,
        leave: Callable[[Callable[[], object]], None],
        choose_sweeps: Callable[[], None],
    ) -> None:
        """`leave` calls its argument once unsaved changes have been settled."""
        super().__init__()
        self._workspace, self._leave = workspace, leave
        self._summaries: dict[tuple[Path, int], RunSummary] = {}
        self.runs, self.analyses = Choice(), Choice()
        self.runs.activated.connect(lambda: self._open(self.runs.currentData(), None))
        self.analyses.activated.connect(
            lambda: self._open(self.runs.currentData(), self.analyses.currentData())
        )
        self.figures = label(role="hint", wrap=True)
        # Of a fixed height, or the list of curves would move under the mouse at a refit.
        self.figures.setFixedHeight(3 * self.fontMetrics().lineSpacing())
        self.figures.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.device = button(
            "Diode…", self._edit_device, "Correct its name, size, material or doping; add a note."
        )
        self.history = button(
            "History…",
            lambda: HistoryDialog(self, workspace).open() if workspace.source else None,
            "See the corrections of this run, and undo them.",
        )
        self.curves = CurveList(workspace)
        self.sweeps = SweepList(workspace)
        self.add_sweeps = button(
            "Add C–V files…", choose_sweeps, "For the doping, and a second opinion on the barrier."
        )
        parts = (
            *(label("Run", "heading"), self.runs, self.figures, row(self.device, self.history)),
            *(label("Analysis", "heading"), self.analyses),
            *(label("Curves", "heading"), self.curves),
            label("Untick one to exclude it.\n△ warning   ✕ failed fit", "hint", wrap=True),
            *(self.sweeps.heading, self.sweeps, self.add_sweeps),
        )
        self.setLayout(column(*parts, grow=self.curves, margin=8))
        workspace.opened.connect(self._show_run)
        self.curves.refitted.connect(self._show_figures)

    def _open(self, run_id: int, analysis_id: int | None) -> None:
        if source := self._workspace.source:
            # The lists show what is open, until something else is.
            self.runs.choose(source.run.id)
            self.analyses.choose(source.analysis_id if source.results else None)
            self._leave(lambda: self._workspace.open(source.database, run_id, analysis_id))

    def _edit_device(self) -> None:
        if source := self._workspace.source:
            DeviceDialog(self, self._workspace, source.run).open()

    def _show_run(self) -> None:
        if not (source := self._workspace.source):
            return
        self._offer_runs()
        analyses = {
            each.id: f"{each.id}: {'live' if each.kind == 'live' else _when(each.created_at)}"
            for each in source.analyses
        }
        if analyses and not source.results:
            # The newest analysis is being made again, and can still be chosen as it was saved.
            self.analyses.offer({None: "new, not saved yet", **analyses})
        else:
            self.analyses.offer(analyses or {None: "none saved yet"}, source.analysis_id)
        self._workspace.workers.jobs.submit(
            list_runs,
            source.database,
            done=partial(self._take_summaries, source.database),
            key="run list",
        )

    def _take_summaries(self, database: Path, summaries: list[RunSummary]) -> None:
        self._summaries = {(database, each.run.id): each for each in summaries}
        self._offer_runs()
        self.listed.emit(database, summaries)

    def _offer_runs(self) -> None:
        if not (source := self._workspace.source):
            return
        runs = [run for run in source.runs if not run.hidden or run.id == source.run.id]
        known = {run.id: self._summaries.get((source.database, run.id)) for run in runs}
        fits = {key: summary.fit for key, summary in known.items() if summary}
        names = {
            run.id: f"{run.id}: {run.sample}{' (hidden)' * run.hidden}"
            + f"    {_figures(fits.get(run.id))}" * (run.id != source.run.id)
            for run in runs
        }
        self.runs.offer(names, source.run.id)
        self.runs.view().setMinimumWidth(min(self.runs.view().sizeHintForColumn(0) + 24, 700))
        for place, run in enumerate(runs):
            summary = known[run.id]
            concluded = ""
            if summary and summary.conclusion:
                concluded = in_brief(summary.conclusion, summary.settings)
            state = f"{run.kind} {_when(run.started_at)}, {run.status}"
            about = "\n".join(filter(None, (run.sample, state, concluded, run.note)))
            self.runs.setItemData(place, tip(about), Qt.ItemDataRole.ToolTipRole)

    def _show_figures(self) -> None:
        self.figures.setText(_figures(self.curves.typical_fit()))
