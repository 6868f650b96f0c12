"""One curve at the present temperature. The controller is read, and never written to."""

from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path

from ivtlab.analysis.curve.codes import FitCode
from ivtlab.analysis.curve.result import FitResult
from ivtlab.core.curve import Branch, CurveFlag
from ivtlab.core.errors import InputError, InstrumentError, StorageError
from ivtlab.instruments.driver import cause
from ivtlab.instruments.simulated.bench import SimulatedBench
from ivtlab.pipeline.corrections.history import live_analysis
from ivtlab.pipeline.stored_fits import fit_stored
from ivtlab.procedures.bench.bench import Bench, ShutdownUnconfirmed, simulate
from ivtlab.procedures.plan import Plan, parse_plan
from ivtlab.procedures.plans.grid import SINGLE_SWEEP
from ivtlab.procedures.plans.keys import MANUAL, NO_CONTROLLER
from ivtlab.procedures.plans.timing import ROOM_TEMPERATURE
from ivtlab.procedures.run import recording
from ivtlab.procedures.run.journal import Journal, Requests, Stopped
from ivtlab.procedures.sweep.guards import SampleWatch
from ivtlab.procedures.sweep.result import SingleSweep
from ivtlab.procedures.sweep.sweeper import Sweeper
from ivtlab.storage.locking import RunLock
from ivtlab.storage.records import RunStatus
from ivtlab.storage.store import Store

_ASSUMED = FitCode.TEMPERATURE_ASSUMED(
    f"A manual stage cannot be read, so the fit assumes {ROOM_TEMPERATURE:g} K. "
    "Give the temperature to get the right ideality factor and barrier."
)


class SweepStopped(InstrumentError):
    """The user stopped a sweep, and the output is confirmed off."""


def sweep_once(
    plan_text: str,
    folder: Path | None = None,
    *,
    temperature: float | None = None,
    reverse: bool = False,
    database: str | PathLike[str] | None = None,
    trace: str | PathLike[str] | None = None,
    simulated: SimulatedBench | None = None,
    should_stop: Callable[[], bool] = lambda: False,
) -> SingleSweep:
    """Check the contact, take the plan's forward sweep, switch the output off, and fit the curve.

    Parameters
    ----------
    folder : Path
        The plan file's, from which a simulated bench's YAML file is found.
    temperature : float
        The sample's [K]. With it, the controller is not even connected.
    reverse : bool
        Whether to take the plan's reverse sweep too.
    database : path
        Where to store the sweep, as a run of its own. By default nothing is stored.
    should_stop : callable
        Asked at every point and in every wait. True ends the sweep with `SweepStopped`.
    """
    plan = parse_plan(plan_text)
    if reverse and not plan.reverse:
        raise InputError("The plan has no [reverse] table, so there is no reverse sweep to take.")
    stated = _stated_temperature(plan, temperature)
    assumed = stated is None and plan.bench.controller == MANUAL
    if assumed and database:
        raise InputError("A sweep on a manual stage is stored only if you give its temperature.")
    if stated:
        no_controller = plan.bench.model_copy(update={"controller": NO_CONTROLLER})
        plan = plan.model_copy(update={"bench": no_controller})
    simulated = simulated or simulate(plan, folder)
    if simulated and stated:
        simulated.cryostat.place(stated)
    journal = Journal(simulated.clock if simulated else None, Requests(), 1)
    with ExitStack() as undo:
        recording.open_trace(journal, trace, database, undo)
        bench = Bench(plan, journal, simulated)
        try:
            # A database in memory lets a sweep that is not kept take the path of every other.
            store = undo.enter_context(Store(database, "create") if database else Store.in_memory())
            _begin_run(store, recording.stored_plan(plan_text, bench, folder), bench, journal)
            if database:
                undo.callback(RunLock(Path(database), journal.run_id).release)
            journal.store, journal.should_stop = store, should_stop
            branches: list[Branch] = ["forward", "reverse"] if reverse else ["forward"]
            _sweep(bench, store, journal, branches, ROOM_TEMPERATURE if assumed else stated)
        except BaseException as error:
            _shut_down(bench, journal, error)
            raise
        _shut_down(bench, journal, None)
        result = replace(_fit(store, plan, journal.run_id), off_state=bench.smu.driver.OFF_STATE)
    if assumed:
        result = replace(result, fits=tuple(map(_in_doubt, result.fits)))
    return result if database else replace(result, run_id=None)


def _stated_temperature(plan: Plan, given: float | None) -> float | None:
    if given is None:
        return plan.temperature.setpoints()[0] if plan.bench.controller == NO_CONTROLLER else None
    if not 0 < given < 1e4:
        raise InputError(f"{given:g} K is not a sample's temperature: give it in kelvin.")
    return given


def _begin_run(store: Store, plan_text: str, bench: Bench, journal: Journal) -> None:
    sample = bench.plan.sample
    with store.transaction():
        journal.run_id = store.runs.create("measured", sample.name, sample.device(), plan_text)
        journal.note("info", SINGLE_SWEEP, "One sweep, at the temperature that the stage had.")
        recording.record_instruments(store, journal.run_id, bench)
        journal.write_notes(store)


def _sweep(
    bench: Bench, store: Store, journal: Journal, branches: list[Branch], stated: float | None
) -> None:
    """Check the contact and take the curves, at `stated` [K] or else as the controller reads."""

    def temperature() -> float:
        if stated:
            return stated
        assert bench.controller
        reading = bench.controller.read_stage()
        journal.log_temperature(None, reading, 0.0, None)
        return reading.sample or reading.temperature

    def after_sweep() -> CurveFlag:
        try:
            temperatures.append(temperature())
        except InstrumentError as error:
            message = f"After the sweep, the stage was not read. {error}"
            journal.note("warning", "unsettled", message)
            return CurveFlag.UNSETTLED
        return CurveFlag(0)

    sample = SampleWatch(bench.plan, store, journal, Sweeper(bench, journal))
    sample.check_contact(temperature())
    for branch in branches:
        temperatures = [temperature()]
        if fault := sample.take_curve(branch, temperatures, after_sweep)[1]:
            journal.note("warning", "contact", fault)


def _shut_down(bench: Bench, journal: Journal, error: BaseException | None) -> None:
    """Switch the source off, and then record the end. The heater is not the sweep's to touch."""
    store, problems = journal.store, recording.shut_down(bench, journal)
    stopped = isinstance(error, Stopped | KeyboardInterrupt)
    status: RunStatus = "stopped" if stopped else "failed" if error else "finished"
    reason = f"{cause(error)}." if error and not stopped else ""
    journal.report(phase=status, step=int(not error))
    if store:
        # The database may be what failed, and must not hide what the user has to be told.
        with suppress(*[StorageError] * bool(error or problems)):
            recording.record_end(store, journal, status, reason)
    if problems:
        raise ShutdownUnconfirmed("\n".join(filter(None, [reason, *problems]))) from error
    if isinstance(error, Stopped):
        state = bench.smu.driver.OFF_STATE
        raise SweepStopped(f"The sweep was stopped, and the output is {state}.") from None


def _fit(store: Store, plan: Plan, run_id: int) -> SingleSweep:
    settings, records = plan.analysis_settings(), store.curves.complete(run_id)
    forward, *others = map(store.curves.load_corrected, records)
    fits = fit_stored(records[0], forward, settings)
    analysis_id = live_analysis(store, run_id, settings)
    store.analyses.add_fits(analysis_id, [(records[0].id, fit) for fit in fits])
    fits.sort(key=lambda fit: fit.method != settings.leading_method)
    warnings = [event.message for event in store.runs.events(run_id) if event.level != "info"]
    return SingleSweep(forward, next(iter(others), None), tuple(fits), tuple(warnings), run_id)


def _in_doubt(fit: FitResult) -> FitResult:
    if fit.status == "failed":
        return fit
    messages = (_ASSUMED, *fit.messages)
    return replace(fit, status="warning", messages=messages, doubtful=tuple(fit.parameters))
