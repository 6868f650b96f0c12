"""Show a run in the terminal: a progress bar, and a table that grows as curves are fitted."""

import os
import sys
import threading
from contextlib import suppress
from pathlib import Path

import click
from rich.console import Console, Group
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from ivtlab.analysis.curve.result import FitResult
from ivtlab.api.following import RunDisplay
from ivtlab.cli.conclusion import run_conclusion_text
from ivtlab.cli.fit_table import PrintedFitTable
from ivtlab.cli.stored import quoted
from ivtlab.core.errors import IvtlabError
from ivtlab.core.formatting import printable
from ivtlab.procedures.plans.keys import MANUAL
from ivtlab.procedures.runner import Outcome, Runner
from ivtlab.report.progress import activity, manual_request, time_left
from ivtlab.storage.records import Level, Progress

_COLOURS = {"info": None, "warning": "yellow", "error": "red"}


def follow(runner: Runner) -> None:
    """Start a run, show it to its end, and exit with 1 unless it finished safely."""
    outcome = _Terminal(runner).watch()
    _tell_outcome(runner, outcome)
    if outcome.status == "finished" and not outcome.problems:
        with suppress(IvtlabError):
            _say(run_conclusion_text(runner.database, runner.run_id), err=False)
    if outcome.status != "finished" or not outcome.safe:
        raise click.exceptions.Exit(1)


def _tell_outcome(runner: Runner, outcome: Outcome) -> None:
    if outcome.bench_state:
        _say(outcome.bench_state)
    name = f"Run {runner.run_id}"
    if outcome.status == "finished" and not outcome.message:
        _say(printable(f"{name} is in {runner.database}"))
    else:
        ending = printable(f"{name} {outcome.status}. {outcome.message}", lines=True)
        _say(ending, "red" if outcome.message else None)
        _say(f"To carry on: ivtlab resume {quoted(runner.database)} --run {runner.run_id}")
        if flags := [f"--set {each.name}={each.typed or 'VALUE'}" for each in outcome.advice]:
            _say(f"To follow the advice, add {' or '.join(flags)}")
    # These come last, where the eye falls in the morning.
    for problem in outcome.problems:
        _say(printable(problem), "red")


def _say(text: str, colour: str | None = None, err: bool = True) -> None:
    try:
        click.secho(text.rstrip(), err=err, fg=colour)
    except OSError:
        # Nobody reads this stream any more, and its last flush would spoil the exit status.
        with suppress(OSError), Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), (sys.stderr if err else sys.stdout).fileno())


class _Terminal(RunDisplay):
    # Rich answers a closed pipe with SystemExit.
    FAILURES = (Exception, SystemExit)

    def __init__(self, runner: Runner) -> None:
        super().__init__(runner)
        self._table = PrintedFitTable(self.method)
        self._console = Console(stderr=True)
        self._manual = runner.plan.bench.controller == MANUAL
        # Lines that redraw themselves would wipe what the user of a manual stage is typing.
        self.redraws = self._console.is_terminal and not self._manual
        self._live: Live | None = None

    def follow(self) -> None:
        if self._manual:
            threading.Thread(target=self._ask_to_the_end, daemon=True).start()
        _say(self._table.header(), err=False)
        try:
            super().follow()
        finally:
            self._wipe()
        for note in self._table.notes():
            _say(note, err=False)

    def say(self, text: str, level: Level = "info") -> None:
        self._wipe()
        _say(text, _COLOURS[level])

    def show_fit(self, fit: FitResult) -> None:
        self._wipe()
        _say(self._table.row(fit), err=False)

    def redraw(self, progress: Progress, numbers: str) -> None:
        bar = Table.grid(padding=(0, 1))
        count = ", ".join(filter(None, [f"{progress.step}/{progress.steps}", time_left(progress)]))
        bar.add_row(ProgressBar(progress.steps, progress.step, 24), Text(count))
        lines = (Text(line) for line in (numbers, activity(progress)) if line)
        self._live = self._live or Live(
            console=self._console, transient=True, auto_refresh=False, redirect_stdout=False
        )
        self._live.start()
        self._live.update(Group(bar, *lines), refresh=True)

    def _wipe(self) -> None:
        # A stopped one would, on starting again, wipe the rows printed since.
        live, self._live = self._live, None
        if live:
            live.stop()

    def ask(self, setpoint: float) -> None:
        """Leave the question to its own thread, so that fits are shown while the user types."""

    def _ask_to_the_end(self) -> None:
        """Ask for each temperature of a manual stage, until the run or the input ends."""
        while self.runner.wait(0.05) is None:
            if (setpoint := self.runner.awaited) is None:
                continue
            _discard_typed_keys()
            _say(manual_request(setpoint))
            if (answer := _read_line()) is None:
                _say("A manual stage needs someone to confirm it, and the input has ended.", "red")
                self.runner.stop()
                return
            self.take_answer(answer)


def _discard_typed_keys() -> None:
    """An Enter pressed twice must not confirm the next temperature too."""
    if not (sys.stdin and sys.stdin.isatty()):
        return
    if sys.platform == "win32":
        import msvcrt

        while msvcrt.kbhit():
            msvcrt.getwch()
    else:
        import termios

        with suppress(termios.error):
            termios.tcflush(sys.stdin, termios.TCIFLUSH)


def _read_line() -> str | None:
    # Unbuffered: a thread that holds sys.stdin's lock would abort the interpreter's exit.
    with suppress(OSError, ValueError, AttributeError):
        stream = getattr(sys.stdin.buffer, "raw", sys.stdin.buffer)
        if line := stream.readline():
            return line.decode(sys.stdin.encoding, errors="replace").strip()
    return None
