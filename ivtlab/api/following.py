"""Follow a run to its end from a script or a notebook. The terminal shares the first part."""

import shutil
import signal
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NoReturn

from ivtlab.core.errors import InputError, InstrumentError
from ivtlab.core.formatting import printable
from ivtlab.core.units import parse_quantity
from ivtlab.procedures.plans.grid import PLAN_FILE
from ivtlab.procedures.run.signals import on_signals
from ivtlab.procedures.runner import Outcome, Runner
from ivtlab.report.progress import activity, manual_request, stage_numbers, time_left
from ivtlab.storage.store import Store
from ivtlab.storage.watching import RunWatcher, Update

REFRESH = 0.2
"""[s]"""


def updates(runner: Runner) -> Iterator[Update]:
    """What is worth showing of a started run, every `REFRESH` until it has ended.

    That is one fit for each temperature, and the events but for the failure, which is told at the
    end. What came before a resume has been shown then.
    """
    method, outcome = runner.plan.analysis_settings().leading_method, None
    with Store(runner.database) as store:
        watcher = RunWatcher(store, runner.run_id)
        while outcome is None:
            outcome = runner.wait(REFRESH)
            update = watcher.poll()
            resumes = [at for at, event in enumerate(update.events) if event.kind == "resumed"]
            events = update.events[max(resumes, default=0) :]
            fits = [fit for fit in update.fits if fit.result.method == method]
            yield replace(
                update,
                events=[event for event in events if event.kind not in ("failed", PLAN_FILE)],
                # Of a temperature's repeats, the first stands for all.
                fits=[fit for fit in fits if not store.curves.get(fit.curve_id).repeat],
            )


def answer_for_stage(runner: Runner, answer: str) -> None:
    """Take what the user of a manual stage typed: nothing, a temperature, or "skip"."""
    if answer.lower() == "skip":
        runner.skip()
    else:
        runner.confirm(parse_quantity(answer, "K") if answer else None)


def pass_on(number: int) -> NoReturn:
    """End the user's program as the signal would have, now that the instruments are safe."""
    if number == signal.SIGINT:
        raise KeyboardInterrupt
    raise SystemExit(128 + number)


def carry_out(runner: Runner) -> None:
    """Start a run and show it. This returns if it finished, and raises if not."""
    display, signals = _Display(), []

    def stop(number: int) -> None:
        signals.append(number)
        runner.stop()
        if display.asking:
            # Only an exception ends input().
            display.asking = False
            raise EOFError

    with on_signals(stop):
        runner.start()
        try:
            display.follow(runner)
        except Exception as error:
            display.say(f"The display has failed ({error}), but the run goes on.")
        except BaseException:
            runner.stop()
            raise
        finally:
            outcome = runner.wait()
    assert outcome
    ending = _ending(runner, outcome)
    if not outcome.safe or outcome.status == "failed":
        raise InstrumentError(ending)
    if outcome.status == "stopped" and not signals:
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
    return printable("\n".join(filter(None, [*lines, *outcome.problems])), lines=True)


class _Display:
    """Plain lines, and below them one that a carriage return rewrites. Jupyter needs no widget."""

    def __init__(self) -> None:
        notebook = "ipykernel" in sys.modules
        # A notebook shows standard error in red.
        self._stream = sys.stdout if notebook else sys.stderr
        self._rewrites = notebook or bool(self._stream and self._stream.isatty())
        self._width = 200 if notebook else shutil.get_terminal_size().columns - 1
        self._status, self._announced = "", -1
        self.asking = False

    def follow(self, runner: Runner) -> None:
        for update in updates(runner):
            for event in update.events:
                self.say(
                    f"{'' if event.level == 'info' else 'Warning: '}{printable(event.message)}"
                )
            for fit in update.fits:
                self.say(repr(fit.result))
            if runner.awaited is not None:
                self._ask(runner, runner.awaited)
            elif now := update.progress:
                numbers = stage_numbers(now, update.reading)
                parts = (f"{now.step}/{now.steps}", time_left(now), numbers, activity(now))
                line = "; ".join(filter(None, parts))
                if self._rewrites:
                    self._rewrite(line[: self._width])
                elif now.remaining and now.setpoint and now.step != self._announced:
                    self._announced = now.step
                    self.say(line)

    def _ask(self, runner: Runner, setpoint: float) -> None:
        self._rewrite("")
        try:
            try:
                self.asking = True
                answer = input(f"{manual_request(setpoint)} ").strip()
            finally:
                self.asking = False
        except (EOFError, OSError, RuntimeError):
            # RuntimeError is what a notebook that runs unattended raises.
            self.say("Nobody has confirmed the manual stage, so the run stops.")
            runner.stop()
            runner.wait()
            return
        try:
            answer_for_stage(runner, answer)
        except InputError as error:
            self.say(printable(str(error)))

    def say(self, text: str) -> None:
        self._rewrite("")
        self._write(f"{text}\n")

    def _rewrite(self, line: str) -> None:
        if line != self._status:
            self._write(f"\r{line:{len(self._status)}}" + "\r" * (not line))
            self._status = line

    def _write(self, text: str) -> None:
        with suppress(OSError, ValueError, AttributeError):
            self._stream.write(text)
            self._stream.flush()
