"""Follow a run to its end and show it: in a script, a notebook or, by a subclass, the terminal."""

import shutil
import signal
import sys
from contextlib import suppress
from typing import NoReturn

from ivtlab.analysis.curve.result import FitResult
from ivtlab.core.errors import InputError, InstrumentError
from ivtlab.core.formatting import printable
from ivtlab.core.units import parse_quantity
from ivtlab.procedures.plans.adjusting import ADVISED
from ivtlab.procedures.plans.grid import PLAN_FILE
from ivtlab.procedures.run.signals import on_signals
from ivtlab.procedures.runner import AWAITING_CONFIRMATION, Outcome, Runner
from ivtlab.report.progress import activity, manual_request, stage_numbers, time_left
from ivtlab.storage.records import Level, Progress
from ivtlab.storage.store import Store
from ivtlab.storage.watching import RunWatcher

REFRESH = 0.2
"""Between two looks at the run's database [s]."""


def pass_on(number: int) -> NoReturn:
    """End the user's program as the signal would have, now that the instruments are safe."""
    if number == signal.SIGINT:
        raise KeyboardInterrupt
    raise SystemExit(128 + number)


def carry_out(runner: Runner) -> None:
    """Start a run and show it. This returns if it finished, and raises if not."""
    display = RunDisplay(runner)
    outcome, signals = display.watch(), display.signals
    ending = _ending(runner, outcome)
    stopped = outcome.status == "stopped" and not signals
    if not outcome.safe or outcome.status == "failed" or stopped:
        raise InstrumentError(ending)
    display.say(ending)
    if signals:
        pass_on(signals[0])


def _ending(runner: Runner, outcome: Outcome) -> str:
    lines = [
        f"Run {runner.run_id} {outcome.status}. {outcome.message}".strip(),
        outcome.bench_state,
    ]
    if outcome.status != "finished" or outcome.message:
        run = f"ivtlab.open_run({str(runner.database)!r}, run={runner.run_id})"
        lines.append(f"Every point so far is stored. To carry on: {run}.resume()")
        if keys := {each.name: each.typed or "VALUE" for each in outcome.advice}:
            lines.append(f"To follow the advice: resume(set={keys!r})")
    return printable("\n".join(filter(None, [*lines, *outcome.problems])), lines=True)


def _status_line(now: Progress, numbers: str) -> str:
    parts = (f"{now.step}/{now.steps}", time_left(now), numbers, activity(now))
    return "; ".join(filter(None, parts))


class RunDisplay:
    """Shows a run as plain lines, above one that is rewritten. Jupyter needs no widget for that."""

    FAILURES: tuple[type[BaseException], ...] = (Exception,)
    """What ends only the display, and lets the run go on."""

    def __init__(self, runner: Runner) -> None:
        notebook = "ipykernel" in sys.modules
        self.runner, self.method = runner, runner.plan.analysis_settings().leading_method
        self.signals: list[int] = []
        """Those that have asked the run to stop."""
        # A notebook shows standard error in red.
        self._stream = sys.stdout if notebook else sys.stderr
        self.redraws = notebook or bool(self._stream and self._stream.isatty())
        self._width = 200 if notebook else shutil.get_terminal_size().columns - 1
        self._status, self._asking = "", False

    def watch(self) -> Outcome:
        """Start the run and show it to its end. Ctrl-C, SIGTERM and a hang-up stop it safely."""
        with on_signals(self._stop):
            self.runner.start()
            try:
                self.follow()
            except self.FAILURES as error:
                self.say(f"The display has failed ({error}), but the run goes on.", "warning")
            except BaseException:
                self.runner.stop()
                raise
            finally:
                outcome = self.runner.wait()
        assert outcome
        return outcome

    def _stop(self, number: int) -> None:
        self.signals.append(number)
        self.runner.stop()
        if self._asking:
            # Only an exception ends input().
            self._asking = False
            raise EOFError

    def follow(self) -> None:
        """Show one fit for each temperature, and the events but for a failure, which comes last."""
        runner, outcome, announced = self.runner, None, None
        with Store(runner.database) as store:
            watcher = RunWatcher(store, runner.run_id)
            while outcome is None:
                outcome = runner.wait(REFRESH)
                update = watcher.poll()
                # What came before a resume has been shown then.
                resumes = [at for at, event in enumerate(update.events) if event.kind == "resumed"]
                for event in update.events[max(resumes, default=0) :]:
                    if event.kind not in ("failed", PLAN_FILE, ADVISED):
                        self.say(printable(event.message), event.level)
                for fit in update.fits:
                    # Of a temperature's repeats, the first stands for all.
                    repeat = store.curves.get(fit.curve_id).repeat
                    if fit.result.method == self.method and not repeat:
                        self.show_fit(fit.result)
                if (setpoint := runner.awaited) is not None:
                    self.ask(setpoint)
                elif (now := update.progress) and now.phase != AWAITING_CONFIRMATION:
                    numbers = stage_numbers(now, update.reading)
                    if self.redraws:
                        self.redraw(now, numbers)
                    elif now.remaining and now.setpoint and now.step != announced:
                        announced = now.step
                        self.say(_status_line(now, numbers))

    def show_fit(self, fit: FitResult) -> None:
        self.say(repr(fit))

    def redraw(self, progress: Progress, numbers: str) -> None:
        self._rewrite(_status_line(progress, numbers)[: self._width])

    def ask(self, setpoint: float) -> None:
        """Have the user bring a manual stage to this temperature [K]."""
        self._rewrite("")
        try:
            try:
                self._asking = True
                answer = input(f"{manual_request(setpoint)} ").strip()
            finally:
                self._asking = False
        except (EOFError, OSError, RuntimeError):
            # RuntimeError is what a notebook that runs unattended raises.
            self.say("Nobody has confirmed the manual stage, so the run stops.")
            self.runner.stop()
            self.runner.wait()
            return
        self.take_answer(answer)

    def take_answer(self, answer: str) -> None:
        """Act on what the user of a manual stage typed: nothing, a temperature, or "skip"."""
        try:
            if answer.lower() == "skip":
                self.runner.skip()
            else:
                self.runner.confirm(parse_quantity(answer, "K") if answer else None)
        except InputError as error:
            self.say(printable(str(error)), "error")

    def say(self, text: str, level: Level = "info") -> None:
        self._rewrite("")
        self._write(f"{'' if level == 'info' else 'Warning: '}{text}\n")

    def _rewrite(self, line: str) -> None:
        if line != self._status:
            self._write(f"\r{line:{len(self._status)}}" + "\r" * (not line))
            self._status = line

    def _write(self, text: str) -> None:
        with suppress(OSError, ValueError, AttributeError):
            self._stream.write(text)
            self._stream.flush()
