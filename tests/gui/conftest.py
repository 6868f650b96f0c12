import sqlite3
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from types import NoneType

import numpy as np
import pytest
from PySide6.QtCore import QCoreApplication, QEvent, QPoint, QPointF, QSettings, Qt
from PySide6.QtGui import QAction
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog, QMessageBox

from ivtlab.core.device import Device
from ivtlab.formats.reading.files import ReadOptions, read_file
from ivtlab.gui.theme import apply_theme
from ivtlab.gui.window import SIZE, MainWindow
from ivtlab.gui.workers import Workers
from ivtlab.pipeline.runs.importing import import_files
from ivtlab.procedures.plan import example_plan
from ivtlab.storage.store import Store
from tests.remembering import remember_for_good

PATIENCE = 400_000
"""For any one wait [ms]; a first fit may have to be compiled, on a busy machine."""
TIMEOUT = 900
"""For a whole test [s], which may be the first to need several compilations."""
PLAIN = (NoneType, int, str)
"""The types of what a window's control remembers of its runs."""

PLAN = """\
[sample]
name = "<b>Mo</b> & Si"
area = "3.14 mm2"
material = "n-Si"

[bench]
simulate = "mo-si"
{bench}

[temperature]
points = [{points}]
dwell = "10 s"
probe = false

[forward]
stop = "0.6 V"
step = "20 mV"
compliance = "10 mA"
{forward}
"""
REVERSE = '[reverse]\nstop = "-1 V"\nstep = "0.2 V"\ncompliance = "1 mA"\n'


def pytest_itemcollected(item):
    item.add_marker(pytest.mark.timeout(TIMEOUT))


@pytest.fixture
def until(qtbot):
    """Run the event loop until a condition holds."""
    return lambda condition: qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE)


class Student:
    """Uses the window with the mouse and the keyboard."""

    def __init__(self, qtbot, until, window, folder):
        self.qtbot, self.until, self.window, self.folder = qtbot, until, window, folder

    def wait(self):
        self.until(lambda: self.window.workers.jobs.idle and self.window.workers.fits.idle)

    def click(self, button):
        self.until(lambda: button.isEnabled() and button.isVisible())
        self.qtbot.mouseClick(button, Qt.MouseButton.LeftButton)

    def type(self, field, text, enter=False):
        field.selectAll()
        self.qtbot.keyClick(field, Qt.Key.Key_Delete)
        self.qtbot.keyClicks(field, text)
        if enter:
            self.qtbot.keyClick(field, Qt.Key.Key_Return)

    def tick(self, view, item_rectangle):
        """Click the check box at the start of a row."""
        spot = item_rectangle.topLeft() + QPoint(9, item_rectangle.height() // 2)
        self.qtbot.mouseClick(view.viewport(), Qt.MouseButton.LeftButton, pos=spot)
        self.qtbot.wait(1)

    def choose(self, choice, value):
        choice.setCurrentIndex(choice.findData(value))
        choice.activated.emit(choice.currentIndex())

    def dialog(self, kind):
        self.until(lambda: self._shown(kind))
        return self._shown(kind)[0]

    def _shown(self, kind):
        return [each for each in self.window.findChildren(kind) if each.isVisible()]

    def menu(self, shortcut):
        [entry] = [a for a in self.window.findChildren(QAction) if a.shortcut() == shortcut]
        entry.trigger()

    def answer(self, text):
        self.click(next(b for b in self.dialog(QMessageBox).buttons() if b.text() == text))

    def name_file(self, path):
        dialog = self.dialog(QFileDialog)
        dialog.filesSelected.emit([str(path)])
        dialog.reject()

    def spot(self, voltage, height):
        """Where a place on the Analyse page's plot is on the screen."""
        tab = self.window.analyse.curve_tab
        return tab.canvas.mapFromScene(tab.plot.vb.mapViewToScene(QPointF(voltage, height)))

    @property
    def message(self):
        banner = self.window.banner
        return banner.message.text() if banner.isVisible() else ""

    def sql(self, query, database="ivtlab.db"):
        with closing(sqlite3.connect(self.folder / database)) as connection:
            return connection.execute(query).fetchall()

    def sql_so_far(self, query):
        """As `sql`, but None while another process is still making the database."""
        with suppress(sqlite3.Error):
            return self.sql(query) if (self.folder / "ivtlab.db").exists() else None


@pytest.fixture(scope="session")
def workers(qapp):
    """Shared, since starting the processes costs more than any test."""
    apply_theme(qapp)
    shared = Workers()
    yield shared
    shared.close()


def new_window(workers, folder):
    settings = QSettings(str(folder / "settings.ini"), QSettings.Format.IniFormat)
    window = MainWindow(workers, settings)
    window.resize(*SIZE)
    # On the first tab, every run that is opened would have its mechanisms fitted.
    window.analyse.tabs.setCurrentWidget(window.analyse.curve_tab)
    window.show()
    return window


def dispose_of(window):
    window.shut_down()
    while window.isVisible() or not all(worker.idle for worker in window.workers):
        QTest.qWait(10)
    window.deleteLater()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


@pytest.fixture
def open_window(workers, tmp_path):
    """Opens windows that share one file of settings."""
    windows = []
    yield lambda: windows.append(new_window(workers, tmp_path)) or windows[-1]
    for window in windows:
        dispose_of(window)


@pytest.fixture(scope="session")
def spare_windows(workers):
    windows = []
    yield windows
    for window in windows:
        dispose_of(window)


@pytest.fixture
def without_live_fits(workers):
    """Spares a run the start of its analysis process, where the fits are beside the point."""
    module = "import ivtlab.procedures.procedure as module; module.LiveAnalysis = "
    workers.bench.submit(exec, module + "lambda *arguments: None", {})
    yield
    workers.bench.submit(
        exec, "import ivtlab.pipeline.live.process as live;" + module + "live.LiveAnalysis", {}
    )


def hear_out(window):
    """An answer that is still on its way must not reach the next test."""
    while window.control.close() or not all(worker.idle for worker in window.workers):
        QTest.qWait(10)


@pytest.fixture
def window(workers, spare_windows, tmp_path, monkeypatch):
    """Takes a second to build, so one that is left open and idle serves the next test too."""
    monkeypatch.chdir(tmp_path)
    window = spare_windows.pop() if spare_windows else new_window(workers, tmp_path)
    window.measure.database.set_path(tmp_path / "ivtlab.db")
    control, page = window.control, window.measure
    unused = {name: value for name, value in vars(control).items() if isinstance(value, PLAIN)}
    yield window
    if control.live or control.driving or not window.isVisible():
        dispose_of(window)
        return
    hear_out(window)
    window.analyse.tabs.setCurrentWidget(window.analyse.curve_tab)
    if source := window.workspace.source:
        window.workspace.discard()
        window.workspace.show(replace(source, curves={}))
    # Showing a run lists its database again, where the next test's comparison would find it.
    hear_out(window)
    window.compare.runs.forget_all()
    window.workspace.draft.source = None
    vars(control).update(unused)
    control.changed.emit()
    page.live._begin(None)
    page.bar.alarm.hide()
    page.show_plan(example_plan())
    window.pages.setCurrentIndex(0)
    window.banner.hide()
    spare_windows.append(window)


@pytest.fixture
def student(qtbot, until, window, tmp_path):
    return Student(qtbot, until, window, tmp_path)


@pytest.fixture(scope="session")
def plan():
    """A short plan's text."""

    def text(*kelvin, bench="", forward="", reverse=False):
        points = ", ".join(f'"{each} K"' for each in kelvin)
        return PLAN.format(points=points, bench=bench, forward=forward) + REVERSE * reverse

    return text


@pytest.fixture(scope="session")
def endless_plan(plan):
    """Its sweep takes half an hour, with the output on."""
    return plan(
        295, bench='controller = "none"\nspeed = 1', forward='delay = "1 min"', reverse=True
    )


@pytest.fixture
def files(tmp_path):
    """Curves with n = 1.1 and Rs = 20 Ω, over a barrier of 0.8 eV if S·A* is 1.12 A/K²."""
    folder = Path(tmp_path, "diode")
    folder.mkdir()
    noise = np.random.default_rng(0)
    for kelvin in range(200, 351, 25):
        thermal, current = 8.617333e-5 * kelvin, np.geomspace(1e-9, 1e-2, 57)
        saturation = 1.12 * kelvin**2 * np.exp(-0.8 / thermal)
        voltage = 1.1 * thermal * np.log1p(current / saturation) + 20 * current
        table = np.c_[voltage, current * noise.normal(1, 1e-3, len(current))]
        header = "Voltage (V),Current (A)"
        np.savetxt(folder / f"{kelvin}K.csv", table, delimiter=",", header=header, comments="")
    return folder


@pytest.fixture
def page(student, window, files, common_folder):
    """The Analyse page, with the curve of 300 K fitted."""
    with Store("ivtlab.db", "create") as store:
        contents = [read_file(path, ReadOptions()) for path in sorted(files.iterdir())]
        import_files(store, contents, "diode", Device(0.01, 112.0))
    window.workers.jobs.submit(remember_for_good, common_folder / "remembered")
    window.open([student.folder / "ivtlab.db"])
    student.until(lambda: window.workspace.view)
    return window.analyse
