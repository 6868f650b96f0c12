"""The main window: its three pages, what it opens, what it remembers, and how it closes."""

import time
from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QByteArray, QSettings, Qt, QTimer, QUrl
from PySide6.QtGui import QCloseEvent, QDesktopServices, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QCheckBox, QMainWindow, QProgressBar, QSplitter, QTabWidget

from ivtlab.gui.analyse.page import AnalysePage
from ivtlab.gui.compare.page import ComparePage
from ivtlab.gui.files import DATABASES, PLANS, Files
from ivtlab.gui.measure.page import MeasurePage
from ivtlab.gui.menus import add_menus
from ivtlab.gui.plots.base import Canvas, Plot
from ivtlab.gui.plots.saving import SavePlotDialog
from ivtlab.gui.widgets import Banner, ask, button, column, label, panel, row
from ivtlab.gui.workers import Workers
from ivtlab.pipeline.comparison import Source
from ivtlab.pipeline.runs.backup import back_up

SIZE = (1350, 700)
"""With its frame and a task bar, this fits a screen of 1366 × 768."""


class MainWindow(QMainWindow):
    def __init__(self, workers: Workers, settings: QSettings) -> None:
        super().__init__()
        self.workers, self._settings = workers, settings
        self.files = Files(settings)
        self._closing = self._forced = False
        self.setWindowTitle("ivtlab")
        self.setAcceptDrops(True)
        self.measure = MeasurePage(workers, self.files)
        self.analyse = AnalysePage(workers, self.files, self.choose_files, self.choose_folder)
        self.compare = ComparePage(workers.jobs, self.files, self.analyse.leave)
        self.control, self.workspace = self.measure.control, self.analyse.workspace
        self.pages = QTabWidget()
        self.pages.tabBar().setObjectName("pages")
        self.pages.addTab(self.measure, "Measure")
        self.pages.addTab(self.analyse, "Analyse")
        self.pages.addTab(self.compare, "Compare")
        self.logarithmic = QCheckBox("Log |I|")
        self.logarithmic.setChecked(True)
        for view in (self.measure.live, self.analyse.curve_tab):
            self.logarithmic.toggled.connect(view.set_logarithmic)
        self.activity = label(role="hint")
        self._progress = QProgressBar(textVisible=False)
        self._progress.setMaximumWidth(120)
        self.cancel = button("Cancel", workers.jobs.cancel)
        self.cancel.setStyleSheet("padding: 1px 8px")
        corner = row(
            self.activity,
            self._progress,
            self.cancel,
            self.measure.bar.small_lamp,
            self.logarithmic,
        )
        corner.setContentsMargins(0, 0, 8, 2)
        self.pages.setCornerWidget(panel(corner), Qt.Corner.TopRightCorner)
        self.setCentralWidget(body := panel(column(self.pages)))
        self.banner = Banner(over=body)
        add_menus(window=self, controls=self)

        for worker in workers:
            worker.failed.connect(self.banner.error)
            worker.noticed.connect(self.banner.notice)
        workers.jobs.changed.connect(self._show_activity)
        workers.jobs.progressed.connect(self._show_progress)
        for source in (self.measure, self.compare):
            source.failed.connect(self.banner.error)
        for reporter in (self.analyse, self.compare):
            reporter.reported.connect(self._show_report)
        for canvas in self.findChildren(Canvas):
            canvas.save_asked.connect(self._save_plot)
        self.analyse.browser.listed.connect(self.compare.runs.take)
        self.compare.runs.opened.connect(self._open_run)
        self.workspace.saved.connect(self._withdraw_comparison)
        for page in (self.measure, self.analyse):
            page.noticed.connect(self.banner.notice)
        for attempt in (
            self.measure.bar.start,
            self.measure.bar.resume,
            self.measure.bar.extend.add,
            self.measure.test,
            self.measure.sweep_now,
            self.measure.sweep.again,
        ):
            attempt.pressed.connect(self.banner.hide)
        self.control.ended.connect(self._run_ended)
        for tabs in (self.pages, self.analyse.tabs):
            tabs.currentChanged.connect(self._show_corner)
        self.pages.tabBarClicked.connect(self._offer_live_run)
        self.control.changed.connect(self._show_corner)
        self.workspace.opened.connect(self._run_opened)
        self._show_activity()
        self._show_corner()
        self._restore()

    def choose_files(self) -> None:
        self.files.choose_existing(self, "Open", f"All files (*);;{DATABASES};;{PLANS}", self.open)

    def choose_folder(self) -> None:
        self.files.choose_folder(self, "Open a folder of I–V files", self.open)

    def back_up(self) -> None:
        """Copy the database of the page in front, which is safe during a run too."""
        source, watched = self.workspace.source, self.control.watched
        known = [source.database if source else None, watched[0] if watched else None]
        if not (
            database := next(filter(None, known[:: -1 if self.measure.isVisible() else 1]), None)
        ):
            self.banner.error("Open a database first: there is nothing to back up.")
            return

        def write(path: Path) -> None:
            self.workers.jobs.submit(
                back_up, database, path, done=self.banner.notice, label="Backing up", writes=True
            )

        name = database.with_stem(f"{database.stem}-backup-{time.strftime('%Y-%m-%d-%H%M')}")
        self.files.choose_new(self, f"Back up {database.name}", DATABASES, name, write, False)

    def open(self, paths: Sequence[Path]) -> None:
        """Open a plan or a database, or import files and folders of curves."""
        paths = [path.absolute() for path in paths]
        try:
            kinds = [_kind(path) for path in paths]
        except OSError as error:
            self.banner.error(f"{error.filename} cannot be opened: {error.strerror}.")
            return
        if set(kinds) == {"database"} and (len(paths) > 1 or self.compare.isVisible()):
            self.pages.setCurrentWidget(self.compare)
            self.compare.add_databases(paths)
            return
        if kinds.count("plan") > 1 or kinds.count("database") + ("curves" in kinds) > 1:
            self.banner.error("Open one plan, and either one database or any number of I–V files.")
            return
        self.measure.keeps_plan = {"plan", "database"} <= set(kinds)
        if self.measure.keeps_plan:
            self.measure.database.set_path(paths[kinds.index("database")])
        if "plan" in kinds:
            self.pages.setCurrentWidget(self.measure)
            self.measure.open_plan(paths[kinds.index("plan")])
        if others := [path for path, kind in zip(paths, kinds, strict=True) if kind != "plan"]:
            self.pages.setCurrentWidget(self.analyse)
            if "database" in kinds:
                self.analyse.leave(lambda: self.workspace.open(others[0]))
            else:
                self.analyse.leave(lambda: self.analyse.import_files(others))

    def shut_down(self) -> None:
        """Close without a question, as for Ctrl-C; a run still gets its safe shutdown."""
        self._forced = True
        self._close_when_safe()

    def closeEvent(self, event: QCloseEvent) -> None:
        busy = self.control.driving or (self.workers.jobs.writing and not self._forced)
        if self._closing and not busy:
            self.measure.sweep.reject()
            self.measure.check.reject()
            self._remember()
            self.control.close()
            event.accept()
            return
        event.ignore()
        if self._closing:
            return
        if self.control.measuring:
            detail = "The output is switched off first, and the run can be resumed later."
            answers = {"Stop and close": self._settle_changes, "Keep measuring": None}
            ask(self, "A run is in progress. Stop it and close?", detail, answers)
        elif self.workspace.modified or self.measure.plan_modified or busy:
            self._settle_changes()
        else:
            self._closing = True
            self.closeEvent(event)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.open([Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()])

    def _open_run(self, source: Source) -> None:
        self.pages.setCurrentWidget(self.analyse)
        self.analyse.leave(lambda: self.workspace.open(*source))

    def _withdraw_comparison(self) -> None:
        if source := self.workspace.source:
            self.compare.withdraw((source.database, source.run.id))

    def _show_report(self, path: Path, remark: str = "") -> None:
        self.banner.notice(f"Wrote {path}{remark}")
        QDesktopServices.openUrl(QUrl.fromLocalFile(path))

    def _save_plot(self, plot: Plot | None) -> None:
        if plot and (chart := plot.as_chart()):
            parent = plot.getViewWidget().window()
            dialog = SavePlotDialog(parent, chart, plot.colours, self.workers.jobs, self.files)
            dialog.saved.connect(self.banner.notice)
            dialog.open()

    def _settle_changes(self) -> None:
        self.control.stop()
        self.analyse.leave(lambda: self.measure.leave_plan(self._close_when_safe))

    def _close_when_safe(self) -> None:
        self._closing = True
        self.control.stop()
        # Later, since a question's dialog may still be closing.
        QTimer.singleShot(0, self, self.close)

    def _run_ended(self, status: str, trouble: str) -> None:
        if trouble:
            # The window must not vanish with word that the output may still be on.
            self._closing = self._forced
            self.banner.error(trouble)
        if self._closing:
            self._close_when_safe()
        elif status not in ("refused", "swept"):
            self._analyse_watched(replacing=not self.analyse.isVisible())

    def _run_opened(self) -> None:
        if not (source := self.workspace.source):
            return
        self.setWindowTitle(f"{source.run.sample} – {source.database.name} – ivtlab")
        self.files.add_recent(source.database)
        run, control = source.run, self.control
        going = run.status == "running"
        taken = control.measuring or (control.live and not going)
        if run.kind == "measured" and not taken and control.watched != (source.database, run.id):
            control.watch(source.database, run.id)
            if going:
                self.pages.setCurrentWidget(self.measure)
            elif run.status != "finished":
                self.banner.notice(
                    f"Run {run.id} did not finish. Measure has a button to resume it."
                )

    def _offer_live_run(self, page: int) -> None:
        """Going to Analyse during a run brings the curves so far, unless other work is open."""
        if self.pages.widget(page) is self.analyse and self.control.live:
            self._analyse_watched(replacing=False)

    def _analyse_watched(self, replacing: bool) -> None:
        source, watched = self.workspace.source, self.control.watched
        free = replacing or not source or (source.database, source.run.id) == watched
        if watched and free and not self.workspace.modified:
            self.workspace.open(*watched)

    def _show_corner(self) -> None:
        """Whether the output is on must be plain from the other pages too."""
        lamp = self.measure.bar.small_lamp
        concern = self.control.live or lamp.property("output") != "off"
        lamp.setVisible(concern and self.pages.currentWidget() is not self.measure)
        page, tab = self.pages.currentWidget(), self.analyse.tabs.currentWidget()
        on_curve = page is self.analyse and tab is self.analyse.curve_tab
        self.logarithmic.setVisible(page is self.measure or on_curve)

    def _show_activity(self) -> None:
        doing = self.workers.jobs.label
        if self.activity.text() != (text := f"{doing}…" if doing else ""):
            self.activity.setText(text)
            self._progress.setRange(0, 0)
        for widget in (self._progress, self.cancel):
            widget.setVisible(bool(doing))
        if self._closing and not doing and not self.control.driving:
            self._close_when_safe()

    def _show_progress(self, done: int, total: int) -> None:
        self._progress.setRange(0, total)
        self._progress.setValue(done)

    def _restore(self) -> None:
        room = self.screen().availableGeometry()
        self.resize(min(SIZE[0], room.width()), min(SIZE[1], room.height()))
        value = self._settings.value
        if isinstance(geometry := value("layout/geometry"), QByteArray):
            self.restoreGeometry(geometry)
        for splitter in self._splitters():
            if isinstance(state := value(f"layout/{splitter.objectName()}"), QByteArray):
                splitter.restoreState(state)
        self.logarithmic.setChecked(value("layout/current") != "linear")
        self.pages.setCurrentIndex(int(value("layout/page") == "analyse"))
        if (plan := self.files.last("plan")) and plan.is_file():
            self.measure.open_plan(plan)

    def _remember(self) -> None:
        keep = self._settings.setValue
        keep("layout/geometry", self.saveGeometry())
        for splitter in self._splitters():
            keep(f"layout/{splitter.objectName()}", splitter.saveState())
        keep("layout/current", "log" if self.logarithmic.isChecked() else "linear")
        keep("layout/page", "analyse" if self.pages.currentIndex() else "measure")
        self._settings.sync()

    def _splitters(self) -> list[QSplitter]:
        return [each for each in self.pages.findChildren(QSplitter) if each.property("remembered")]


def _kind(path: Path) -> str:
    if path.is_dir():
        return "curves"
    if kind := {".db": "database", ".toml": "plan"}.get(path.suffix.lower()):
        return kind
    with path.open("rb") as file:
        return "database" if file.read(16) == b"SQLite format 3\0" else "curves"
