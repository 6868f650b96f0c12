"""Carry out a plan in a thread. The terminal and the GUI follow it through its database."""

import logging
import threading
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Self

from ivtlab.instruments.simulated.bench import SimulatedBench
from ivtlab.procedures.procedure import IVTProcedure, Outcome
from ivtlab.procedures.run.journal import AWAITING_CONFIRMATION, PAUSED
from ivtlab.storage.locking import is_being_measured

__all__ = ["AWAITING_CONFIRMATION", "PAUSED", "Outcome", "Runner", "is_being_measured"]

log = logging.getLogger(__name__)
log.addHandler(logging.NullHandler())


class Runner:
    """One run. Every method but `wait` returns at once, and any thread may call them.

    Making a runner checks the plan, connects and adds the run to the database. That can take
    seconds on a real bench, and raises an `IvtlabError` if it leaves no run behind. The runner
    then holds the instruments until it has been started and has ended.

    Parameters
    ----------
    live : bool
        Whether to fit curves as they end.
    folder : Path
        The plan file's, from which a simulated bench's YAML file is found.
    plan_file : Path
        Where the plan was read from. It gives `folder`, and lets a resume warn of later edits.
    simulated : SimulatedBench
        A bench to use in place of the plan's.
    trace : path
        A file to add every message to and from the instruments to, with its time.

    Notes
    -----
    To make a simulated run fail, before or after `start`::

        runner.simulated.inject("dead link", after=50, instrument="smu")
    """

    def __init__(
        self,
        plan_text: str,
        database: str | PathLike[str],
        live: bool = True,
        *,
        folder: Path | None = None,
        plan_file: Path | None = None,
        simulated: SimulatedBench | None = None,
        trace: str | PathLike[str] | None = None,
    ) -> None:
        procedure = IVTProcedure(database=str(database))
        procedure.trace = Path(trace) if trace else None
        procedure.prepare_new(plan_text, folder, simulated, plan_file)
        self._adopt(procedure, live)

    @classmethod
    def resume(
        cls,
        database: str | PathLike[str],
        run_id: int | None = None,
        live: bool = True,
        *,
        add: Sequence[float] = (),
        set: Mapping[str, object] | None = None,
        simulated: SimulatedBench | None = None,
        trace: str | PathLike[str] | None = None,
    ) -> Self:
        """A runner for the curves that a stored run lacks; by default the newest run's.

        The temperatures in `add` [K] follow those, also in a run that has finished. `set`
        changes how the run waits and reacts from now on, as in ``{"bench.patience": "1 h"}``.
        """
        procedure = IVTProcedure(database=str(database))
        procedure.trace = Path(trace) if trace else None
        procedure.prepare_resumed(run_id, simulated, add, set)
        runner = cls.__new__(cls)
        runner._adopt(procedure, live)
        return runner

    def _adopt(self, procedure: IVTProcedure, live: bool) -> None:
        procedure.live = live
        procedure.should_stop = lambda: False
        procedure.emit = lambda topic, record: None
        self.procedure, self.plan, self.run_id = procedure, procedure.plan, procedure.run_id
        self.database = Path(procedure.database)
        self.simulated = procedure.bench.simulated if procedure.bench else None
        self._requests = procedure.requests
        self._thread = threading.Thread(target=self._work, name="ivtlab run", daemon=False)
        self._ended = threading.Event()

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """Ask for a safe end, after which the run can be resumed."""
        self._requests.stop = True

    def pause(self) -> None:
        """Hold with the output off, once the sweep under way has ended. The phase is `PAUSED`."""
        self._requests.pause = True

    def proceed(self) -> None:
        """End a pause. The temperature must settle again before the next curve."""
        self._requests.pause = False

    def skip(self) -> None:
        """Give up the present temperature. A sweep under way is kept as partial."""
        self._requests.awaited, self._requests.skip = None, True

    def add_temperatures(self, kelvins: Sequence[float]) -> None:
        """Put temperatures [K] at the end of the run, after `pause` or while a stage is `awaited`.

        They are on disk when this returns. If one is past a limit of the plan or the controller,
        it raises `InputError` and adds none.
        """
        self.procedure.add_temperatures(kelvins)

    @property
    def awaited(self) -> float | None:
        """The setpoint [K] while the phase is `AWAITING_CONFIRMATION`."""
        return self._requests.awaited

    def confirm(self, temperature: float | None = None) -> None:
        """Say that a manual stage is ready, at `temperature` [K] or else at its setpoint."""
        self.procedure.confirm(temperature)

    def wait(self, timeout: float | None = None) -> Outcome | None:
        """The outcome once the bench is safe and the fits are in; None if that takes longer [s].

        Ctrl-C during the wait stops the run, and is raised when the run has ended.
        """
        if self._thread.ident is None:
            return None
        try:
            # In slices, because Windows does not interrupt a wait.
            while not self._ended.wait(0.2 if timeout is None else timeout) and timeout is None:
                pass
        except KeyboardInterrupt:
            self.stop()
            self._ended.wait()
            raise
        return self.procedure.outcome if self._ended.is_set() else None

    def _work(self) -> None:
        try:
            self.procedure.startup()
            self.procedure.execute()
        except BaseException:
            log.exception("Run %s failed", self.run_id)
        finally:
            self.procedure.shutdown()
            self._ended.set()
