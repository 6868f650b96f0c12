"""A whole run as a PyMeasure procedure: instruments, database, live analysis and shutdown."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

from pymeasure.experiment import Parameter, Procedure

from ivtlab.core.advice import Option
from ivtlab.core.errors import InputError, InstrumentError, IvtlabError, StorageError
from ivtlab.instruments.driver import cause
from ivtlab.instruments.simulated.bench import SimulatedBench
from ivtlab.instruments.troubles import Fault
from ivtlab.pipeline.live.process import LiveAnalysis
from ivtlab.procedures.bench.bench import Bench, simulate
from ivtlab.procedures.bench.checking import bench_warnings, plan_warnings
from ivtlab.procedures.plan import parse_plan, read_plan_text
from ivtlab.procedures.plans import adjusting, grid
from ivtlab.procedures.plans.timing import Forecast
from ivtlab.procedures.run import recording
from ivtlab.procedures.run.additions import check_controller, store_additions, within_limits
from ivtlab.procedures.run.journal import Journal, Requests, Stopped
from ivtlab.procedures.run.keeping_awake import SessionGuard
from ivtlab.procedures.run.measuring import Measurement
from ivtlab.procedures.run.notifying import Notifier, Urgency
from ivtlab.storage.drives import is_on_network_drive
from ivtlab.storage.locking import RunLock
from ivtlab.storage.records import Point, RunStatus
from ivtlab.storage.store import Store

log = logging.getLogger(__name__)
log.addHandler(logging.NullHandler())


@dataclass(frozen=True)
class Outcome:
    status: RunStatus
    message: str
    """Why the run failed, or what it skipped."""
    problems: tuple[str, ...]
    """What the user must know whatever the status, such as an output that may still be on."""
    safe: bool = True
    """Whether the instruments confirmed their shutdown."""
    bench_state: str = ""
    """A sentence on how the bench was left, if it is `safe`."""
    advice: tuple[Option, ...] = ()
    """The keys that `message` advises, which a resume can set."""


def _describe_bench(bench: Bench) -> str:
    """Say how a confirmed shutdown has left the output and the heaters."""
    state = f"The output is {bench.smu.driver.OFF_STATE}"
    if bench.left_at:
        state += f", and the controller is taking the stage to {bench.left_at:g} K"
    elif bench.controller and bench.controller.driver.after_off:
        state += f", and {bench.controller.driver.after_off}"
    elif bench.controller:
        state += ", and so is the run's heater" if bench.other_heaters else ", and so is the heater"
    if bench.controller and bench.other_heaters:
        state += f". The {bench.controller.name} still has {' and '.join(bench.other_heaters)} on"
    return f"{state}."


class IVTProcedure(Procedure):
    """Measures a plan file into a database. It suits a ManagedWindow, a Worker or the `Runner`.

    It emits each point once that is stored, and its progress. `shutdown` never raises: what
    went wrong is in `outcome`, in the database and in Python's log.
    """

    plan_file = Parameter("Plan file", default="plan.toml")
    database = Parameter("Database", default="sample.db")
    DATA_COLUMNS: ClassVar = ["Temperature (K)", "Voltage (V)", "Current (A)"]

    def __init__(self, **parameters: Any) -> None:
        super().__init__(**parameters)
        self.requests = Requests()
        self.live = True
        """Whether curves are fitted as they end."""
        self.trace: Path | None = None
        """A file to add every message to."""
        self.outcome: Outcome | None = None
        self.bench: Bench | None = None
        self._analysis: LiveAnalysis | None = None
        self._status: RunStatus = "stopped"
        self._message = ""
        self._advice: tuple[Option, ...] = ()
        self._percent = 0.0
        self._notifier = Notifier()
        self._session = SessionGuard(lambda: setattr(self.requests, "stop", True))

    def prepare_new(
        self,
        plan_text: str,
        folder: Path | None = None,
        simulated: SimulatedBench | None = None,
        plan_file: Path | None = None,
    ) -> None:
        """Check the plan on its instruments and then, only then, add a run to the database."""
        self.plan, self._path = parse_plan(plan_text), Path(self.database).absolute()
        folder = folder or (plan_file.parent if plan_file else None)
        simulated = simulated or simulate(self.plan, folder)
        with ExitStack() as undo:
            bench = self._connect(simulated, undo)
            plan_text, sample = recording.stored_plan(plan_text, bench, folder), self.plan.sample
            with Store(self._path, "create") as store, store.transaction():
                self.run_id = store.runs.create("measured", sample.name, sample.device(), plan_text)
                self._lock_run(undo)
                if plan_file:
                    self._journal.note("info", grid.PLAN_FILE, str(plan_file.absolute()))
                for warning in (*plan_warnings(self.plan), *bench_warnings(bench)):
                    self._journal.note("warning", "plan", warning)
                self._record_start(store, bench)
            self.bench = bench
            undo.pop_all()

    def prepare_resumed(
        self,
        run_id: int | None,
        simulated: SimulatedBench | None = None,
        add: Sequence[float] = (),
        adjustments: adjusting.Adjustments | None = None,
    ) -> None:
        """Take up a stored run, by default the newest, to measure the curves that it lacks.

        The temperatures in `add` [K] and the adjustments are stored only when every check has
        passed.
        """
        lines = adjusting.as_lines({} if adjustments is None else adjustments)
        self._path = Path(self.database).absolute()
        with Store(self.database, "write") as store, ExitStack() as undo:
            run = store.runs.get(run_id)
            self.run_id, name = run.id, f"Run {run.id} of {self.database}"
            if run.plan is None:
                raise StorageError(f"{name} was imported, so there is nothing to resume.")
            self.plan = plan = parse_plan(adjusting.adjusted_plan(store, run.id, lines))
            self._lock_run(undo)
            add = grid.not_yet_added(plan, store, run.id, within_limits(plan, add))
            edits = grid.plan_file_edits(store, run.id, add, plan)
            steps = len(grid.run_setpoints(plan, store, run.id))
            ahead = [*grid.missing_setpoints(plan, store, run.id), *add]
            if not ahead and (run.status == "finished" or not steps):
                state = "has finished" if steps else "is a single sweep"
                hint = edits.message if edits else "Add temperatures to it, or choose another run."
                raise StorageError(f"{name} {state}, so there is nothing to resume. {hint}")
            if simulated := simulated or simulate(self.plan):
                # A simulated clock runs ahead of the wall clock, and must not step back.
                behind = store.runs.last_logged(run.id) - simulated.clock.now()
                simulated.clock.start += max(behind, 0.0)
            bench = self._reconnect(store, simulated, undo)
            check_controller(bench, ahead)
            journal = self._journal
            journal.run_id = run.id
            journal.report(steps=steps + len(add))
            for line in lines:
                journal.note("info", adjusting.ADJUSTED, line)
            if edits:
                journal.note("warning", "plan edited", edits.message)
            with store.transaction():
                store.curves.abandon(run.id)
                store.runs.set_status(run.id, "running", None)
                journal.write_notes(store)
                store_additions(plan, store, run.id, journal.clock.now(), add)
                self._record_start(store, bench)
            self.bench = bench
            undo.pop_all()

    def add_temperatures(self, kelvins: Sequence[float]) -> None:
        """Put temperatures [K] at the end of a run that is paused, or waits for a manual stage."""
        bench, requests = self.bench, self.requests
        if not bench or requests.stop:
            raise InputError("The run has ended: add the temperatures when you resume it.")
        if not (requests.pause or requests.awaited):
            raise InputError("Pause the run before you add temperatures to it.")
        kelvins = within_limits(self.plan, kelvins)
        check_controller(bench, kelvins)
        with Store(self._path, "write") as store, store.transaction():
            store_additions(self.plan, store, self.run_id, self._journal.clock.now(), kelvins)
        requests.extended = True

    def _lock_run(self, undo: ExitStack) -> None:
        self._lock = RunLock(self._path, self.run_id)
        undo.callback(self._lock.release)

    def _connect(self, simulated: SimulatedBench | None, undo: ExitStack) -> Bench:
        steps = len(self.plan.temperature.setpoints())
        self._journal = Journal(simulated.clock if simulated else None, self.requests, steps)
        recording.open_trace(self._journal, self.trace, self._path, undo)
        bench = Bench(self.plan, self._journal, simulated)
        undo.callback(bench.shutdown)
        return bench

    def _reconnect(self, store: Store, simulated: SimulatedBench | None, undo: ExitStack) -> Bench:
        try:
            bench = self._connect(simulated, undo)
        except InstrumentError as error:
            progress = store.runs.progress(self.run_id)
            if progress and progress.output != "off":
                warning = "The run ended with the output on, and IT MAY STILL BE ON."
                raise InstrumentError(f"{error}\n{warning}") from error
            raise
        self._journal.notes.insert(0, ("info", "resumed", "The run was resumed."))
        for warning in bench_warnings(bench):
            self._journal.note("warning", "plan", warning)
        known = {each["identity"] for each in store.runs.instruments(self.run_id)}
        for identity in set(bench.identities.values()) - known:
            self._journal.note("warning", "instrument", f"The run now uses {identity!r}.")
        return bench

    def _record_start(self, store: Store, bench: Bench) -> None:
        journal = self._journal
        journal.run_id = self.run_id
        recording.record_instruments(store, self.run_id, bench)
        if is_on_network_drive(self._path):
            message = (
                f"{self.database} is on a network drive, where a lost connection or a reader on "
                "another computer can damage it: measure to a local disk, and copy it afterwards."
            )
            journal.note("warning", "network drive", message)
        journal.write_notes(store)
        ahead = grid.missing_setpoints(self.plan, store, self.run_id)
        journal.report(remaining=Forecast(self.plan, ahead, bench.temperature).remaining())
        store.runs.set_progress(self.run_id, journal.progress)

    def confirm(self, temperature: float | None = None) -> None:
        """Say that a manual stage is ready, at `temperature` [K] or else at its setpoint."""
        if temperature is not None and not 0 < temperature < 1e4:
            raise InputError(f"{temperature:g} K is not a stage's temperature: give it in kelvin.")
        if awaited := self.requests.awaited:
            # In this order, or the run could ask for the next before this one is withdrawn.
            self.requests.awaited = None
            self.requests.confirmed = temperature or awaited

    @contextmanager
    def _recording_failure(self) -> Iterator[None]:
        try:
            yield
        except Stopped:
            pass
        except Exception as error:
            self._status = "failed"
            unforeseen = f"Unexpected {type(error).__name__}: {error}"
            self._message = str(error) if isinstance(error, IvtlabError) else unforeseen
            self._advice = error.advice if isinstance(error, Fault) else ()
            raise

    def startup(self) -> None:
        with self._recording_failure():
            if not self.bench:
                path = Path(self.plan_file)
                self.prepare_new(read_plan_text(path), plan_file=path)
            assert self.bench
            self.bench.heating = True
            self._session.engage()
            self._journal.notify = self._notify
            self._journal.should_stop = lambda: self.requests.stop or self.should_stop()
            self._journal.store = store = Store(self._path, "write")
            if self.live:
                self._analysis = LiveAnalysis(store, self.run_id, self.plan.analysis_settings())

    def execute(self) -> None:
        with self._recording_failure():
            assert self.bench and self._journal.store
            work = Measurement(self.bench, self._journal.store, self._journal, self._emit_point)
            self._message, self._advice = work.run()
            self._status = "finished"

    def _emit_point(self, temperature: float, reading: Point) -> None:
        values = (temperature, reading.voltage, reading.current)
        self.emit("results", dict(zip(self.DATA_COLUMNS, values, strict=True)))
        progress = self._journal.progress
        if (percent := 100 * progress.step / progress.steps) != self._percent:
            self._percent = percent
            self.emit("progress", percent)

    def shutdown(self) -> None:
        """Make the bench safe, and only then record the end: the database may be what failed."""
        unsafe: list[str] = []
        problems: list[str] = []
        state = ""
        if bench := self.bench:
            self.bench, journal, store = None, self._journal, self._journal.store
            leave_at = self.plan.temperature.leave_at if self._status != "failed" else None
            unsafe = recording.shut_down(bench, journal, leave_at, self.plan.bench.patience)
            if self._status == "failed":
                journal.note("error", "failed", self._message)
            for each in self._advice:
                journal.note("info", adjusting.ADVISED, f"{each.name}={each.typed}")
            journal.end_trace()
            state = "" if unsafe else _describe_bench(bench)
            # Before the database, which may keep it waiting.
            self._notify_end(state, unsafe)
            problems = self._close_run(store) + unsafe
        for problem in problems:
            log.error(problem)
        ending = self._status, self._message, tuple(problems)
        self.outcome = Outcome(*ending, not unsafe, state, self._advice)

    def _notify(self, subject: str, text: str, urgency: Urgency = "info") -> None:
        title = f"ivtlab: {self.plan.sample.name}, run {self.run_id}: {subject}"
        self._notifier.send(title, text, urgency)

    def _notify_end(self, state: str, unsafe: list[str]) -> None:
        progress, status = self._journal.progress, self._status
        done = f"The run {status} after {progress.step} of {progress.steps} temperatures."
        text = " ".join(filter(None, [*unsafe, done, self._message, state]))
        if unsafe:
            self._notify(f"{status}, and THE SHUTDOWN IS NOT CONFIRMED", text, "failure")
        else:
            urgencies: dict[str, Urgency] = {"finished": "success", "failed": "failure"}
            self._notify(status, text, urgencies.get(status, "warning"))

    def _close_run(self, store: Store | None) -> list[str]:
        problems: list[str] = []

        def attempt(step: Callable[[], str | None]) -> bool:
            try:
                problems.extend(filter(None, [step()]))
            except BaseException as error:
                problems.append(f"The end of the run could not be recorded: {cause(error)}.")
                return False
            return True

        # The last fits may take a while, and a warning about the bench must not wait for them.
        recorded = attempt(lambda: self._record_end("running"))
        self._session.release()
        if self._analysis:
            attempt(self._analysis.finish)
        attempt(self._hear_of_notifications)
        if recorded:
            attempt(lambda: self._record_end(self._status))
        if store:
            attempt(store.close)
        self._lock.release()
        return problems

    def _hear_of_notifications(self) -> None:
        if reason := self._notifier.failure():
            self._journal.note("warning", "notification", f"A notification was not sent: {reason}.")

    def _record_end(self, status: RunStatus) -> None:
        self._journal.report(phase="fitting the last curves" if status == "running" else status)
        with Store(self._path, "write") as store:
            recording.record_end(store, self._journal, status, self._message)
