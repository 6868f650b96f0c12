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

from ivtlab.api.following import answer_for_stage, updates
from ivtlab.cli.conclusion import run_conclusion_text
from ivtlab.cli.tables import PrintedFitTable
from ivtlab.core.errors import InputError, IvtlabError
from ivtlab.core.formatting import printable
from ivtlab.procedures.plans.keys import MANUAL
from ivtlab.procedures.run.signals import on_signals
from ivtlab.procedures.runner import AWAITING_CONFIRMATION, Outcome, Runner
from ivtlab.report.progress import activity, manual_request, stage_numbers, time_left
from ivtlab.storage.records import Progress

_COLOURS = {"info": None, "warning": "yellow", "error": "red"}


def follow(runner: Runner) -> None:
    """Start a run and show it to its end. Ctrl-C, SIGTERM and a hang-up ask for a safe stop.

    If only the display fails, as with a closed pipe, the run goes on without it.
    """
    with on_signals(lambda number: runner.stop()):
        runner.start()
        try:
            if runner.plan.bench.controller == MANUAL:
                threading.Thread(target=_ask_user, args=[runner], daemon=True).start()
            _show(runner)
        # Rich answers a closed pipe with SystemExit.
        except (Exception, SystemExit) as error:
            _say(f"The display has failed ({error}), but the run goes on.", "yellow")
        finally:
            outcome = runner.wait()
    assert outcome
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
    # These come last, where the eye falls in the morning.
    for problem in outcome.problems:
        _say(printable(problem), "red")


def quoted(path: Path) -> str:
    """A path as it would be typed in a command."""
    return printable(f'"{path}"' if " " in str(path) else str(path))


def _say(text: str, colour: str | None = None, err: bool = True) -> None:
    try:
        click.secho(text.rstrip(), err=err, fg=colour)
    except OSError:
        # Nobody reads this stream any more, and its last flush would spoil the exit status.
        with suppress(OSError), Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), (sys.stderr if err else sys.stdout).fileno())


def _status(progress: Progress, numbers: str) -> Group:
    """The lines below the table, which are drawn again at each update."""
    bar = Table.grid(padding=(0, 1))
    count = ", ".join(filter(None, [f"{progress.step}/{progress.steps}", time_left(progress)]))
    bar.add_row(ProgressBar(progress.steps, progress.step, 24), Text(count))
    return Group(bar, *(Text(line) for line in (numbers, activity(progress)) if line))


def _show(runner: Runner) -> None:
    table = PrintedFitTable([runner.plan.analysis_settings().leading_method], brief=True)
    console = Console(stderr=True)
    # Lines that redraw themselves would wipe what the user of a manual stage is typing.
    redraws = console.is_terminal and runner.plan.bench.controller != MANUAL
    status: Live | None = None
    announced = None
    _say(table.header(), err=False)
    try:
        for update in updates(runner):
            if status and (update.events or update.fits):
                # A stopped one would, on starting again, wipe the rows printed since.
                status.stop()
                status = None
            for event in update.events:
                _say(printable(event.message), _COLOURS[event.level])
            for fit in update.fits:
                _say(table.row(fit.result), err=False)
            if not (now := update.progress):
                continue
            numbers = stage_numbers(now, update.reading)
            busy = now.remaining and now.setpoint and now.phase != AWAITING_CONFIRMATION
            if redraws:
                status = status or Live(
                    console=console, transient=True, auto_refresh=False, redirect_stdout=False
                )
                status.start()
                status.update(_status(now, numbers), refresh=True)
            elif not console.is_terminal and busy and now.step != announced:
                announced = now.step
                parts = (f"{now.step}/{now.steps} {activity(now)}", numbers, time_left(now))
                _say("; ".join(filter(None, parts)))
    finally:
        if status:
            status.stop()
    for note in table.notes():
        _say(note, err=False)


def _ask_user(runner: Runner) -> None:
    """Ask for each temperature of a manual stage, until the run or the input ends."""
    while runner.wait(0.05) is None:
        if (setpoint := runner.awaited) is None:
            continue
        _discard_typed_keys()
        _say(manual_request(setpoint))
        answer = _read_line()
        if answer is None:
            _say("A manual stage needs someone to confirm it, and the input has ended.", "red")
            runner.stop()
            return
        try:
            answer_for_stage(runner, answer)
        except InputError as error:
            _say(printable(str(error)), "red")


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
