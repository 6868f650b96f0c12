"""The Analyse page, put together, and what it writes to files."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QFrame, QMenu, QPushButton, QStackedWidget, QTabWidget, QWidget

from ivtlab.gui.analyse.browser import Browser
from ivtlab.gui.analyse.conclusion_tab import ConclusionTab
from ivtlab.gui.analyse.controls import FitControls
from ivtlab.gui.analyse.curve_tab import CurveTab
from ivtlab.gui.analyse.cv_importing import CVDialog
from ivtlab.gui.analyse.figures_tab import FiguresTab
from ivtlab.gui.analyse.importing import ImportDialog
from ivtlab.gui.analyse.run_tabs import SurfaceTab, TableTab, TemperatureTab
from ivtlab.gui.analyse.workspace import Workspace
from ivtlab.gui.files import Files
from ivtlab.gui.tasks import stored
from ivtlab.gui.tasks.corrections import edit_run
from ivtlab.gui.widgets import STRETCH, ask, button, column, label, panel, row, scrolled, split
from ivtlab.gui.workers import Workers
from ivtlab.pipeline.corrections.editing import Edit


class Export(NamedTuple):
    kind: str
    suffix: str
    results: bool = False
    wide: bool = False


EXPORTS = {
    "Points as CSV": Export("csv", ".csv"),
    "Points in columns, for Origin": Export("csv", "-wide.csv", wide=True),
    "Fits as CSV": Export("csv", "-fits.csv", results=True),
    "Excel workbook": Export("xlsx", ".xlsx"),
    "Everything as JSON": Export("json", ".json"),
    "SPICE model": Export("spice", ".lib"),
    "Surface as JSON": Export("surface", "-surface.json"),
    "Surface as Python": Export("surface", "-surface.py"),
    "Surface as C": Export("surface", "-surface.c"),
}

_UNSAVED = "\nIt has your changes, which are not saved in the database."
_REVERSE_ONLY = (
    "This run has only reverse curves. They are not fitted one by one, but together: "
    "see Conclusion and Against temperature."
)


class Caveat(QFrame):
    """Says where the open analysis differs from the run's corrections."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.setProperty("role", "warning")
        self._workspace = workspace
        self.text = label(wrap=True)
        self.keep = button("Keep with the run", self._keep)
        self.setLayout(row(self.text, self.keep, grow=self.text, margin=6))
        self.hide()
        workspace.opened.connect(self._show)

    def _show(self) -> None:
        if not (source := self._workspace.source):
            return
        text = ""
        if source.outdated:
            text = (
                f"Analysis {source.analysis_id} is shown as it was saved, without the run's later "
                "corrections. Saving it again would undo them."
            )
        elif source.lacks_sweeps:
            text = (
                f"Analysis {source.analysis_id} is shown as it was saved, without the C–V sweeps "
                "that were added since."
            )
        elif source.hand_work:
            text = (
                f"Analysis {source.analysis_id} has settings that are not yet kept with the run, "
                f"so the analyze command would drop them: {'; '.join(source.hand_work)}."
            )
        self.text.setText(text)
        self.keep.setVisible(not (source.outdated or source.lacks_sweeps))
        self.setVisible(bool(text))

    def _keep(self) -> None:
        if source := self._workspace.source:
            self._workspace.draft.correct(edit_run, Edit(keep_from=source.analysis_id))


class AnalysePage(QStackedWidget):
    noticed = Signal(str)
    reported = Signal(object, str)
    """With the path of a report that has been written, and what else to tell the user."""

    def __init__(
        self,
        workers: Workers,
        files: Files,
        choose_files: Callable[[], None],
        choose_folder: Callable[[], None],
    ) -> None:
        super().__init__()
        self._jobs, self._files = workers.jobs, files
        workspace = self.workspace = Workspace(workers)
        self.browser = Browser(workspace, self.leave, self.choose_sweeps)
        self.caveat = Caveat(workspace)
        self.conclusion_tab = ConclusionTab(workspace)
        self.figures_tab = FiguresTab(workspace)
        self.curve_tab = CurveTab(workspace)
        self.temperature_tab = TemperatureTab(workspace)
        self.surface_tab = SurfaceTab(workspace)
        self.table_tab = TableTab()
        self.controls = FitControls(workspace)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.conclusion_tab, "Conclusion")
        self.tabs.addTab(self.curve_tab, "Curve")
        self.tabs.addTab(self.temperature_tab, "Against temperature")
        self.tabs.addTab(self.surface_tab, "Surface")
        self.tabs.addTab(self.table_tab, "Table")
        self.tabs.addTab(self.figures_tab, "Figures")
        self.copy = button("Copy table", self.copy_table, "For a spreadsheet: every digit.")
        self.tabs.setCornerWidget(self.copy)

        keeps = "Store the results, and keep the fit ranges and exclusions with the run."
        self.save = button("Save as new analysis", workspace.draft.save, keeps, "primary")
        self.unsaved = label("Your changes are not saved yet.", "caution")
        self.export_menu = QMenu("&Export", self)
        for title in EXPORTS:
            self.export_menu.addAction(f"{title}…", lambda *_, title=title: self.export(title))
        self.export_menu.addAction("Report with all details…", lambda: self.open_report(True))
        export = QPushButton("Export")
        export.setMenu(self.export_menu)
        self.report = button("Report…", self.open_report, "Write the HTML report, and open it.")
        self._sides: dict[QWidget, QWidget] = {
            self.curve_tab: scrolled(self.controls),
            self.conclusion_tab: scrolled(self.conclusion_tab.side),
            self.figures_tab: self.figures_tab.side,
        }
        self._no_fits = label(_REVERSE_ONLY, "hint", wrap=True)
        self._no_fits.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._side = QStackedWidget()
        for widget in (*self._sides.values(), self._no_fits):
            self._side.addWidget(widget)
        actions = self.unsaved, self.save, row(export, self.report)
        side = column(self._side, *actions, grow=self._side, margin=8)
        middle = panel(column(self.caveat, self.tabs, grow=self.tabs))
        invitation = (
            label("Drop I–V files, a folder or a database here", "title"),
            label("Text, CSV, workbooks and instruments' own files are all read.", "hint"),
        )
        for line in invitation:
            line.setAlignment(Qt.AlignmentFlag.AlignCenter)
        choose = row(
            STRETCH,
            button("Open files…", choose_files, role="primary"),
            button("Open a folder…", choose_folder),
            STRETCH,
        )
        self.addWidget(panel(column(STRETCH, *invitation, choose, STRETCH)))
        self.addWidget(split("analyse", {self.browser: 190, middle: 850, panel(side): 305}))

        plot = self.curve_tab.plot
        self.controls.previewed.connect(lambda trace: plot.draw(plot.preview, trace))
        self.controls.applied.connect(lambda: self.tabs.setCurrentWidget(self.temperature_tab))
        self.browser.curves.picked.connect(lambda: self.tabs.setCurrentWidget(self.curve_tab))
        self.browser.sweeps.picked.connect(self._show_capacitance)
        workspace.opened.connect(self._show_run)
        workspace.saved.connect(self.noticed)
        workspace.blocked.connect(self.leave)
        for signal in (workspace.edited, workspace.analysed, self.tabs.currentChanged):
            signal.connect(self._show_results)
        self._show_results()

    def leave(self, then: Callable[[], object]) -> None:
        """Go on, once the user has saved or given up any changes."""
        self.workspace.draft.after_writes(lambda: self._offer_to_save(then))

    def _offer_to_save(self, then: Callable[[], object]) -> None:
        if not self.workspace.modified:
            then()
            return

        def discard() -> None:
            self.workspace.discard()
            then()

        answers = {
            "Save": lambda: self.workspace.draft.save(lambda: self.leave(then)),
            "Discard": discard,
            "Cancel": None,
        }
        ask(
            self, "Save your changes as a new analysis?", "The points are safe either way.", answers
        )

    def import_files(self, paths: Sequence[Path]) -> None:
        def add_instead() -> None:
            if self.workspace.source and dialog.isVisible():
                dialog.reject()
                self.add_sweeps(paths)

        dialog = ImportDialog(self, paths, self._jobs, self._files)
        dialog.imported.connect(self.workspace.show)
        dialog.only_sweeps.connect(add_instead)
        dialog.open()

    def choose_sweeps(self) -> None:
        if self.workspace.source:
            self._files.choose_existing(self, "Add C–V files", "All files (*)", self.add_sweeps)
        else:
            self._jobs.failed.emit("C–V files join a run: open one first, or import its I–V files.")

    def add_sweeps(self, paths: Sequence[Path]) -> None:
        def added(news: str) -> None:
            self.tabs.setCurrentWidget(self.conclusion_tab)
            self.noticed.emit(f"{news} Click one, under the curves, to see its figure.")

        dialog = CVDialog(self, paths, self.workspace, self._files)
        dialog.added.connect(added)
        dialog.open()

    def _show_capacitance(self) -> None:
        self.figures_tab.prefer("capacitance")
        self.tabs.setCurrentWidget(self.figures_tab)

    def copy_table(self) -> None:
        tab = self.tabs.currentWidget()
        if isinstance(tab, CurveTab | TableTab) and tab.table.isVisible() and tab.table.fits:
            tab.table.copy()
            self.noticed.emit("The table is on the clipboard: paste it into a spreadsheet.")

    def export(self, title: str) -> None:
        kind, suffix, results, wide = EXPORTS[title]

        def write(shown: stored.Shown, path: Path, remark: str) -> None:
            self._jobs.submit(
                stored.export,
                *(shown, kind, path),
                {"results": results, "wide": wide, "surface": self.surface_tab.kind.currentData()},
                done=lambda news: self.noticed.emit(news + remark),
                label="Exporting",
                writes=True,
            )

        self._write(title, suffix, write)

    def open_report(self, details: bool = False) -> None:
        def write(shown: stored.Shown, path: Path, remark: str) -> None:
            self._jobs.submit(
                stored.report,
                *(shown, path, details),
                done=lambda path: self.reported.emit(path, remark),
                label="Writing the report",
                writes=True,
            )

        self._write("Report", ".html", write)

    def _write(
        self, title: str, suffix: str, write: Callable[[stored.Shown, Path, str], None]
    ) -> None:
        def chosen(path: Path) -> None:
            if shown := self.workspace.draft.shown:
                write(shown, path, _UNSAVED * self.workspace.modified)

        if source := self.workspace.source:
            name = source.database.with_name(f"{source.database.stem}-run{source.run.id}{suffix}")
            self._files.choose_new(
                self, title, f"{title} (*{name.suffix});;All files (*)", name, chosen
            )

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._show_results()

    def _show_run(self) -> None:
        self.setCurrentIndex(1)
        # Reverse curves have no fits to list.
        self.tabs.setTabVisible(self.tabs.indexOf(self.table_tab), not self.workspace.reverse_only)

    def _show_results(self) -> None:
        workspace, tab = self.workspace, self.tabs.currentWidget()
        results = workspace.results
        stored_already = results is not None and results.analysis_id and results.family.mechanisms
        self.save.setEnabled(bool(workspace.curves) and not stored_already)
        self.unsaved.setVisible(workspace.modified)
        self.report.setEnabled(bool(workspace.curves))
        self.export_menu.setEnabled(bool(workspace.curves))
        self.copy.setVisible(tab in (self.curve_tab, self.table_tab) and not workspace.reverse_only)
        side = self._sides.get(tab, fit_controls := self._sides[self.curve_tab])
        self._side.setCurrentWidget(
            self._no_fits if side is fit_controls and workspace.reverse_only else side
        )
        whole_run = ConclusionTab | TemperatureTab | SurfaceTab | TableTab | FiguresTab
        if isinstance(tab, whole_run) and self.isVisible():
            tab.show_results(results)
            workspace.analyse()
