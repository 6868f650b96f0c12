"""The Measure page, put together: the plan on the left, the run on the right."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QWidget

from ivtlab.core.errors import IvtlabError
from ivtlab.core.units import counted, format_duration
from ivtlab.formats.writing.output import new_file
from ivtlab.gui.files import PLANS, DatabaseField, Files
from ivtlab.gui.measure.checking import CheckDialog
from ivtlab.gui.measure.confirming import ResumeDialog, StartDialog
from ivtlab.gui.measure.control import RunControl
from ivtlab.gui.measure.finders import Finders
from ivtlab.gui.measure.live import LiveView
from ivtlab.gui.measure.notices import sample_warnings
from ivtlab.gui.measure.plan_editor import PlanEditor
from ivtlab.gui.measure.run_bar import RunBar
from ivtlab.gui.measure.sweep import SweepDialog
from ivtlab.gui.tasks import bench
from ivtlab.gui.tasks.following import Snapshot
from ivtlab.gui.widgets import ask, button, column, label, panel, restyle, row, split, tip
from ivtlab.gui.workers import Workers
from ivtlab.procedures.plan import example_plan, read_plan_text
from ivtlab.procedures.plans.grid import same_plan
from ivtlab.procedures.plans.key_types import InvalidPlan
from ivtlab.procedures.plans.summary import drives_instruments


class MeasurePage(QWidget):
    """There is one plan and one database, those on the left. Start and Sweep now act on them."""

    noticed = Signal(str)
    failed = Signal(str)

    def __init__(self, workers: Workers, files: Files) -> None:
        super().__init__()
        self._bench, self._files = workers.bench, files
        self.plan_path: Path | None = None
        self._saved_text = ""
        self._taken_from: tuple[Path, int] | None = None
        """The database and the run, if the plan came from there and not from a file."""
        self.keeps_plan = False
        """Whether the next run to be opened must leave the plan alone: both were asked for."""
        self._testing = False
        self.control = RunControl(workers.bench)
        self.editor = PlanEditor()
        self.verdict = label(wrap=True)
        self.plan_name = label(role="hint")
        self.plan_name.setMaximumWidth(100)
        self.editor.setCornerWidget(self.plan_name)
        self.database = DatabaseField(files, files.last("database") or Path.cwd() / "ivtlab.db")
        self.open = button("Open plan…", self.choose_plan)
        self.save = button("Save plan", self.save_plan, "The run command takes the same file.")
        self.test = button(
            "Test connection",
            self.test_connection,
            "Identify the instruments; the output stays off.",
        )
        self.sweep_now = button(
            "Sweep now",
            self._sweep_now,
            "Take one forward curve at the present temperature, and fit it. Nothing is stored.",
        )
        self.sweep = SweepDialog(self, self.control, self.database.path)
        self.check = CheckDialog(self, self.control)
        self.origin = label(role="caution", wrap=True)
        self.show_run_plan = button(
            "Show its plan",
            lambda: self.leave_plan(self._take_run_plan),
            "Put the run's plan and database here.",
        )
        self.finders = Finders(self.editor, workers.bench, lambda: self._folder, self.failed.emit)
        # Disabled by their own click, they would otherwise hand the focus to the database's name.
        for each in (self.test, self.sweep_now):
            each.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.bar = RunBar(self.control, self.start, self.resume)
        self.live = LiveView(workers.fits)
        foot = column(
            row(self.origin, self.show_run_plan, grow=self.origin),
            self.verdict,
            row(self.test, self.sweep_now),
            row(self.open, self.save),
            row(label("Store in"), self.database, grow=self.database),
            margin=6,
        )
        left = panel(column(self.editor, foot, grow=self.editor))
        right = panel(column(self.bar, self.live, grow=self.live))
        self.setLayout(column(split("measure", {left: 310, right: 1040})))

        self.editor.changed.connect(self._show_plan)
        self.control.changed.connect(self._refresh)
        self.control.updated.connect(self._take)
        self.control.failed.connect(self.failed)
        self.show_plan(example_plan())

    @property
    def plan_modified(self) -> bool:
        return self.editor.text() != self._saved_text

    @property
    def _folder(self) -> Path:
        """What the paths in the plan are relative to."""
        home = self._taken_from[0] if self._taken_from else self.plan_path
        return home.parent if home else Path.cwd()

    @property
    def _shows_run_plan(self) -> bool:
        """Whether the plan on the left is that of the run on the right."""
        snapshot, plan = self.control.snapshot, self.editor.plan
        if snapshot and snapshot.plan and plan:
            return same_plan(plan, snapshot.plan)
        return snapshot is not None and snapshot.update.run.plan == self.editor.text()

    def show_plan(self, text: str, path: Path | None = None) -> None:
        self.editor.set_text(text)
        self._settle_on(path)

    def new_plan(self) -> None:
        self.leave_plan(lambda: self.show_plan(example_plan()))

    def choose_plan(self) -> None:
        self._files.choose_existing(
            self, "Open a plan", PLANS, lambda paths: self.open_plan(paths[0])
        )

    def open_plan(self, path: Path) -> None:
        warnings: list[str] = []
        try:
            text = read_plan_text(path, warnings.append)
        except InvalidPlan as error:
            self.failed.emit(error.problems["plan"])
        else:
            self.leave_plan(lambda: self.show_plan(text, path))
            for warning in warnings:
                self.noticed.emit(warning)

    def save_plan(self, then: Callable[[], object] | None = None, rename: bool = False) -> None:
        def write(path: Path) -> None:
            try:
                with new_file(path, overwrite=True) as scratch:
                    scratch.write_text(self.editor.text(), encoding="utf-8")
            except IvtlabError as error:
                self.failed.emit(str(error))
                return
            self._settle_on(path)
            self.noticed.emit(f"Saved the plan as {path}")
            if then:
                then()

        if self.plan_path and not rename:
            write(self.plan_path)
        else:
            self._files.choose_new(
                self, "Save the plan", PLANS, self.plan_path or Path("plan.toml"), write
            )

    def leave_plan(self, then: Callable[[], object]) -> None:
        """Go on, once the user has saved or given up any changes to the plan."""
        if self.plan_modified:
            answers = {"Save": lambda: self.save_plan(then), "Discard": then, "Cancel": None}
            ask(self, "Save your changes to the plan?", "A run keeps its own copy.", answers)
        else:
            then()

    def start(self) -> None:
        plan, database = self.editor.plan, self.database.path()
        # What is confirmed is what runs, even if a run is opened while the question stands.
        text, folder, plan_file = self.editor.text(), self._folder, self.plan_path
        if not database:
            self.failed.emit("Name the database to store the run in.")
            return

        def go() -> None:
            if not self.control.live:
                self._files.remember("database", database)
                self.control.start(text, folder, database, plan_file)

        if plan and drives_instruments(plan):
            question = StartDialog(self, plan, database)
            question.accepted.connect(go)
            question.open()
        elif plan:
            go()

    def resume(self, add: Sequence[float]) -> None:
        """Carry on with the watched run, once the user has seen its plan."""
        control, plan = self.control, self.editor.plan
        if not (control.watched and control.snapshot):
            return
        watched, own = control.watched, control.snapshot.plan

        def go(kelvins: Sequence[float], adjustments: Mapping[str, object]) -> None:
            if control.watched == watched:
                control.resume(kelvins, adjustments)

        # The form may hold the plan of another sample, which is no edit of this one.
        is_edit = plan and own and plan.sample.name == own.sample.name
        is_file = not (self._taken_from and self._shows_run_plan)
        self._bench.submit(
            bench.resumption,
            *(*watched, self.editor.text() if is_edit and is_file else None, add),
            done=lambda run: ResumeDialog(self, run, add, go).open(),
        )

    def _sweep_now(self) -> None:
        if plan := self.editor.plan:
            self.sweep.begin(plan, self.editor.text(), self._folder)

    def test_connection(self) -> None:
        text, plan_file = self.editor.text(), self.plan_path or self._folder / "plan.toml"

        def answered(found: bench.Checked | str) -> None:
            self._testing = False
            self._refresh()
            if isinstance(found, str):
                self.failed.emit(found)
            elif text == self.editor.text():
                self.check.show_check(found, text, plan_file)

        self._testing = True
        self._refresh()
        self._bench.submit(bench.check, text, self._folder, done=answered, failed=answered)

    def _take(self, snapshot: Snapshot) -> None:
        self.live.take(snapshot)
        if snapshot.first:
            self.bar.extend.field.clear()
            keeps, self.keeps_plan = self.keeps_plan, False
            if self._shows_run_plan and self.control.watched:
                self.database.set_path(self.control.watched[0])
            elif not (keeps or self.plan_modified):
                self._take_run_plan()
        if self.control.live and not self.isVisible():
            for warning in sample_warnings(snapshot)[-1:]:
                self.failed.emit(warning)

    def _take_run_plan(self) -> None:
        """The plan and the database go together, so that neither is left over from other work."""
        watched, snapshot = self.control.watched, self.control.snapshot
        if watched and snapshot and (text := snapshot.update.run.plan):
            self.show_plan(text)
            self.database.set_path(watched[0])
            self._taken_from = watched
            self._refresh()

    def _settle_on(self, path: Path | None) -> None:
        self.plan_path, self._saved_text, self._taken_from = path, self.editor.text(), None
        if path:
            self._files.remember("plan", path)
            self._files.add_recent(path)
        self._refresh()

    def _show_plan(self) -> None:
        editor, text = self.editor, self.editor.text()
        restyle(self.verdict, "role", "" if editor.plan else "problem")
        if editor.plan:
            size = counted(len(editor.plan.temperature.setpoints()), "temperature")
            where = ", simulated" if editor.plan.bench.simulate else ""

            def estimated(seconds: float) -> None:
                if text == editor.text():
                    self.verdict.setText(f"{size}: about {format_duration(seconds)}{where}")

            self.verdict.setText(size)
            self._bench.submit(bench.estimate, text, done=estimated, key="estimate")
        else:
            more = len(editor.problems) - 1
            self.verdict.setText(editor.problems[0] + (f" (And {more} more.)" if more else ""))
        self._refresh()

    def _refresh(self) -> None:
        usable = self.editor.plan is not None and not self._testing
        is_own = self._shows_run_plan
        self.bar.refresh(usable, is_own)
        self._show_origin(is_other=self.control.snapshot is not None and not is_own)
        for each in (self.test, self.sweep_now):
            each.setEnabled(usable and not (self.control.live or self.control.sweeping))
        self.test.setText("Testing…" if self._testing else "Test connection")
        self.editor.set_locked(self.control.measuring)
        self.database.setEnabled(not self.control.measuring)
        name = self.plan_path.name if self.plan_path else "new plan"
        name = f"run {self._taken_from[1]}" if self._taken_from else name
        self.plan_name.setToolTip(tip(str(self.plan_path or "")))
        self.plan_name.setText(f"{name}{'*' * self.plan_modified}  ")

    def _show_origin(self, is_other: bool) -> None:
        text = "The run on the right has another plan." if is_other else ""
        if self._taken_from and not is_other:
            text = f"This is the plan of run {self._taken_from[1]} in {self._taken_from[0].name}."
        self.origin.setText(text)
        self.origin.setVisible(bool(text))
        self.show_run_plan.setVisible(is_other)
