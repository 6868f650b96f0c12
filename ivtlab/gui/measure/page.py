"""The Measure page, put together: the plan on the left, the run on the right."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QWidget

from ivtlab.core.errors import IvtlabError
from ivtlab.core.formatting import temperature_list
from ivtlab.core.units import counted, format_duration
from ivtlab.formats.writing.output import new_file
from ivtlab.gui.files import PLANS, DatabaseField, Files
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
from ivtlab.procedures.plans.grid import PlanEdits
from ivtlab.procedures.plans.key_types import InvalidPlan


class MeasurePage(QWidget):
    noticed = Signal(str)
    failed = Signal(str)

    def __init__(self, workers: Workers, files: Files) -> None:
        super().__init__()
        self._bench, self._files = workers.bench, files
        self.plan_path: Path | None = None
        self._saved_text = ""
        self._testing = self._from_form = False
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
        self.finders = Finders(self.editor, workers.bench, lambda: self._folder, self.failed.emit)
        # Disabled by their own click, they would otherwise hand the focus to the database's name.
        for each in (self.test, self.sweep_now):
            each.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.bar = RunBar(self.control, self.start, self.resume)
        self.live = LiveView(workers.fits)
        foot = column(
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
        return self.plan_path.parent if self.plan_path else Path.cwd()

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
        if not (database := self.database.path()):
            self.failed.emit("Name the database to store the run in.")
        elif self.bar.start.isEnabled():
            self._files.remember("database", database)
            self._from_form = True
            self.control.start(self.editor.text(), self._folder, database, self.plan_path)

    def resume(self, add: Sequence[float]) -> None:
        """Carry on with the watched run, once the user knows of any edits that it would ignore."""
        control, plan = self.control, self.editor.plan
        if not (control.watched and control.snapshot):
            return
        watched, own = control.watched, control.snapshot.plan

        def go(kelvins: Sequence[float]) -> None:
            if control.watched == watched:
                self._from_form = False
                control.resume(kelvins)

        def checked(edits: PlanEdits | None) -> None:
            if not edits:
                go(add)
                return
            new, answers = edits.new_temperatures, dict[str, Callable | None]()
            if new:
                answers[f"Add {temperature_list(new)} and resume"] = partial(go, [*add, *new])
            answers |= {"Resume by the run's own plan": partial(go, add), "Cancel": None}
            ask(self, "Resume this run?", edits.message, answers)

        # The form may hold the plan of another sample, which is no edit of this one.
        edited = (
            self.editor.text() if plan and own and plan.sample.name == own.sample.name else None
        )
        self._bench.submit(bench.ignored_edits, *watched, edited, add, done=checked)

    def _sweep_now(self) -> None:
        if plan := self.editor.plan:
            self.sweep.begin(plan, self.editor.text(), self._folder)

    def test_connection(self) -> None:
        def answered(tell: Callable[[str], None], text: str) -> None:
            self._testing = False
            self._refresh()
            tell(text)

        self._testing = True
        self._refresh()
        self._bench.submit(
            bench.check,
            *(self.editor.text(), self._folder),
            done=lambda text: answered(self.noticed.emit, text),
            failed=lambda text: answered(self.failed.emit, text),
        )

    def _take(self, snapshot: Snapshot) -> None:
        self.live.take(snapshot)
        if snapshot.first:
            self.bar.extend.field.clear()
            # A run fills in some keys of the form's plan, which does not make it another plan.
            own, self._from_form = self._from_form and self.control.measuring, False
            self.editor.show_run_plan(snapshot.update.run.plan or "", self.control.live and not own)
        if self.control.live and not self.isVisible():
            for warning in sample_warnings(snapshot)[-1:]:
                self.failed.emit(warning)

    def _settle_on(self, path: Path | None) -> None:
        self.plan_path, self._saved_text = path, self.editor.text()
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
        self.bar.refresh(can_start=usable)
        for each in (self.test, self.sweep_now):
            each.setEnabled(usable and not (self.control.live or self.control.sweeping))
        self.test.setText("Testing…" if self._testing else "Test connection")
        self.editor.set_locked(self.control.measuring)
        self.database.setEnabled(not self.control.measuring)
        name = self.plan_path.name if self.plan_path else "new plan"
        self.plan_name.setToolTip(tip(str(self.plan_path or "")))
        self.plan_name.setText(f"{name}{'*' * self.plan_modified}  ")
