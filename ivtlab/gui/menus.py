"""The menus, and with them the shortcuts."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Protocol

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QAbstractButton, QCheckBox, QMainWindow, QMenu, QTabWidget

from ivtlab.gui.analyse.page import AnalysePage
from ivtlab.gui.files import Files
from ivtlab.gui.measure.page import MeasurePage
from ivtlab.gui.widgets import ask
from ivtlab.version import __version__

_HELP = """\
In any plot, scroll to zoom, drag to pan and double-click to see everything. To save a plot, point \
at it and press Save…, or right-click it.

On the Curve tab, drag an edge of the blue fit range to refit, click a point to exclude it, and \
click a row of the table to draw that method. Nothing that you do changes a measured point."""


class Controls(Protocol):
    """What the menus operate."""

    pages: QTabWidget
    measure: MeasurePage
    analyse: AnalysePage
    logarithmic: QCheckBox
    files: Files

    def open(self, paths: Sequence[Path]) -> None: ...
    def choose_files(self) -> None: ...
    def choose_folder(self) -> None: ...
    def back_up(self) -> None: ...


def add_menus(window: QMainWindow, controls: Controls) -> None:
    bar, measure, analyse = window.menuBar(), controls.measure, controls.analyse
    workspace = analyse.workspace

    def add(menu: QMenu, text: str, keys: str, action: Callable[[], object]) -> None:
        menu.addAction(text, keys, lambda: action())

    def mirror(
        menu: QMenu,
        text: str,
        keys: str,
        button: QAbstractButton,
        action: Callable[[], None] | None = None,
    ) -> None:
        """An entry that is greyed out with a button, and by default presses it."""
        entry = menu.addAction(text, keys, lambda: (action or button.click)())
        menu.aboutToShow.connect(
            lambda: entry.setEnabled(button.isEnabled() and not button.isHidden())
        )
        menu.aboutToHide.connect(lambda: entry.setEnabled(True))

    def save() -> None:
        (measure if controls.pages.currentWidget() is measure else analyse).save.click()

    def in_analyse(action: Callable[[], None]) -> Callable[[], None]:
        """An edit that cannot be seen must not be undone."""
        return lambda: action() if analyse.isVisible() else None

    def start() -> None:
        # F5 means "refresh" elsewhere, and must not drive a sample by a plan that is out of sight.
        if measure.isVisible():
            measure.bar.start.click()
        else:
            go_to(0)

    def go_to(page: int) -> None:
        controls.pages.tabBarClicked.emit(page)
        controls.pages.setCurrentIndex(page)

    def reload() -> None:
        if source := workspace.source:
            analyse.leave(lambda: workspace.open(source.database, source.run.id))

    def add_sweeps() -> None:
        controls.pages.setCurrentWidget(analyse)
        analyse.choose_sweeps()

    def list_recent() -> None:
        recent.clear()
        for path in controls.files.recent():
            recent.addAction(
                str(path).replace("&", "&&"), lambda *_, path=path: controls.open([path])
            )

    menu = bar.addMenu("&File")
    add(menu, "&New plan", "Ctrl+N", measure.new_plan)
    add(menu, "&Open…", "Ctrl+O", controls.choose_files)
    add(menu, "Open a &folder…", "Ctrl+Shift+O", controls.choose_folder)
    recent = menu.addMenu("Open &recent")
    menu.aboutToShow.connect(list_recent)
    add(menu, "Add &C–V files to the run…", "", add_sweeps)
    add(menu, "Re&load the run", "Ctrl+R", reload)
    menu.addSeparator()
    add(menu, "&Save", "Ctrl+S", save)
    add(menu, "Save plan &as…", "Ctrl+Shift+S", lambda: measure.save_plan(rename=True))
    menu.addMenu(analyse.export_menu)
    mirror(menu, "Re&port…", "Ctrl+P", analyse.report)
    add(menu, "&Back up the database…", "", controls.back_up)
    menu.addSeparator()
    add(menu, "&Quit", "Ctrl+Q", window.close)

    menu = bar.addMenu("&Edit")
    add(menu, "&Undo", "Ctrl+Z", in_analyse(workspace.undo))
    add(menu, "&Redo", "Ctrl+Y", in_analyse(workspace.redo))
    menu.actions()[-1].setShortcuts([QKeySequence("Ctrl+Y"), QKeySequence("Ctrl+Shift+Z")])
    add(menu, "&Copy table", "Ctrl+Shift+C", analyse.copy_table)
    menu.addSeparator()
    add(menu, "&Diode…", "", analyse.browser.device.click)
    add(menu, "&History of corrections…", "", analyse.browser.history.click)

    menu = bar.addMenu("&Run")
    mirror(menu, "&Test connection", "Ctrl+T", measure.test)
    mirror(menu, "S&weep now", "", measure.sweep_now)
    mirror(menu, "&Start", "F5", measure.bar.start, start)
    mirror(menu, "&Pause or continue", "F6", measure.bar.pause)
    mirror(menu, "S&kip this temperature", "F7", measure.bar.skip)
    mirror(menu, "St&op", "Shift+F5", measure.bar.stop)
    mirror(menu, "&Resume", "", measure.bar.resume)

    menu = bar.addMenu("&View")
    add(menu, "&Measure", "Ctrl+1", lambda: go_to(0))
    add(menu, "&Analyse", "Ctrl+2", lambda: go_to(1))
    add(menu, "&Compare", "Ctrl+3", lambda: go_to(2))
    add(menu, "&Log or linear current", "Ctrl+L", controls.logarithmic.toggle)
    add(menu, "&Previous curve", "Ctrl+PgUp", lambda: analyse.browser.curves.step(-1))
    add(menu, "&Next curve", "Ctrl+PgDown", lambda: analyse.browser.curves.step(1))

    menu = bar.addMenu("&Help")
    add(
        menu,
        "&Using the plots",
        "F1",
        lambda: ask(window, f"ivtlab {__version__}", _HELP, {"OK": None}),
    )
