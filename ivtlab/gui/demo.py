"""The demo in the GUI: the example plan, slowed down enough to be watched."""

from pathlib import Path
from typing import Any

import tomlkit

from ivtlab.gui.tasks import stored
from ivtlab.gui.window import MainWindow
from ivtlab.procedures.plan import example_plan

SPEED = 400
"""Simulated seconds per second."""
DELAY = "3 s"
"""Before each reading, or at this speed a sweep would be over between two pictures."""


def run_demo(window: MainWindow, folder: Path) -> None:
    """Start the run in a folder that exists, and write its report and its curves at the end."""
    plan: Any = tomlkit.parse(example_plan())
    plan["bench"]["speed"] = SPEED
    plan["forward"]["delay"] = plan["reverse"]["delay"] = DELAY
    database = (folder / "demo.db").absolute()

    def announce(path: Path) -> None:
        news = f"The report is in {path}. Go to Analyse for the conclusion, or to refit a curve."
        window.banner.notice(news, lasting=True)

    def report(status: str) -> None:
        watched = window.control.watched
        if status == "finished" and watched and watched[0] == database:
            window.workers.jobs.submit(
                stored.example_files, *watched, folder / "curves", writes=True
            )
            arguments = stored.Shown(*watched), folder / "report.html"
            window.workers.jobs.submit(
                stored.report, *arguments, done=announce, label="Writing the report", writes=True
            )

    window.control.ended.connect(report)
    window.pages.setCurrentWidget(window.measure)
    window.measure.show_plan(tomlkit.dumps(plan))
    window.measure.database.set_path(folder / "demo.db")
    # Not by the Start button, which would remember demo.db as the place for real runs.
    window.control.start(window.measure.editor.text(), folder, database)
