"""Make every picture of the manual afresh, from the simulated diode of `ivtlab demo`.

Run `python -m tools.pictures`. It needs no display, and takes a minute or two.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QApplication

import ivtlab
from ivtlab.gui.demo import run_demo
from ivtlab.gui.theme import apply_theme
from ivtlab.gui.window import SIZE, MainWindow
from ivtlab.gui.workers import Workers
from ivtlab.report.charts.capacitance import inverse_square_chart, profile_chart
from ivtlab.report.drawing import plot

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"
PATIENCE = 600
"""For any one wait [s]; the fits may have to be compiled first."""
FITS_SHOWN = 15
"""The run is photographed when it has so many, of 21."""


@contextmanager
def _picture(name: str, panels: int) -> Iterator[list[Axes]]:
    size = (4.8 * panels, 3.8)
    figure, axes = plt.subplots(1, panels, figsize=size, layout="constrained", squeeze=False)
    yield list(axes[0])
    figure.savefig(IMAGES / f"{name}.png", dpi=110)


def draw(demo: Path) -> None:
    device = ivtlab.Device(area_cm2=3.14e-2, material="n-Si")
    analysis = ivtlab.analyze(ivtlab.read(demo / "curves"), device)
    (curve,) = ivtlab.read(demo / "curves" / "300K.csv")
    with _picture("one-fit", 1) as (axes,):
        ivtlab.plot_fit(curve, ivtlab.fit(curve, device=device), ax=axes)
    with _picture("conclusion", 2) as (family, parameters):
        analysis.plot("conclusion", ax=family)
        analysis.plot("ideality-and-barrier", ax=parameters)
    with _picture("residuals", 2) as panels:
        for rival, axes in zip(("interfacial", "thermometry"), panels, strict=True):
            analysis.plot(f"mechanism-{rival}-residuals", ax=axes).set_title(rival)
    with _picture("richardson", 1) as (axes,):
        analysis.plot("richardson", ax=axes)
    results = ivtlab.fit_cv(ivtlab.read_cv(demo / "cv.csv"), device)
    with _picture("capacitance", 2) as panels:
        for chart, axes in zip((inverse_square_chart, profile_chart), panels, strict=True):
            plot(chart(results), axes)


def _wait(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + PATIENCE
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError("The GUI did not reach the state that is to be photographed.")
        QApplication.processEvents()
        time.sleep(0.01)


@contextmanager
def _screenshot(name: str, scratch: Path) -> Iterator[MainWindow]:
    """A new window with no settings of the user's, which is photographed as it is left."""
    workers = Workers()
    try:
        settings = QSettings(str(scratch / f"{name}.ini"), QSettings.Format.IniFormat)
        window = MainWindow(workers, settings)
        window.resize(*SIZE)
        window.show()
        yield window
        QApplication.processEvents()
        window.grab().save(str(IMAGES / f"{name}.png"))
        window.control.close()
    finally:
        workers.close()


def photograph(demo: Path, scratch: Path) -> None:
    """The Analyse page with the demo's database, and the Measure page during a run of its own."""
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    apply_theme(QApplication(["ivtlab"]))
    with _screenshot("analyse", scratch) as window:
        window.open([demo / "demo.db"])
        _wait(lambda: window.analyse.conclusion_tab.curves.chart and window.workers.jobs.idle)
    with _screenshot("measure", scratch) as window:
        run_demo(window, scratch)
        page = window.measure
        _wait(lambda: len(page.live.fits) >= FITS_SHOWN and page.live.conclusion.toPlainText())
        model = page.live.plots["forward"].model
        _wait(lambda: model.strokes and page.bar.lamp.property("output") == "on")
        page.database.set_path(Path("demo.db"))


def main() -> None:
    plt.switch_backend("agg")
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        command = [sys.executable, "-m", "ivtlab", "demo"]
        subprocess.run(command, cwd=scratch, check=True, stdout=subprocess.DEVNULL)
        draw(scratch / "ivtlab-demo")
        photograph(scratch / "ivtlab-demo", scratch)


if __name__ == "__main__":
    main()
