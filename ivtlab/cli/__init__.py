"""The `ivtlab` command. Each subcommand is a module that loads only when it is called."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import FrameType
from typing import Any

import click

from ivtlab.cli.spelling import as_flag
from ivtlab.core.advice import worded
from ivtlab.core.errors import IvtlabError, unknown_name
from ivtlab.core.formatting import printable
from ivtlab.core.leaving import leave_quickly
from ivtlab.version import __version__

# The summaries stand here so that --help imports nothing.
COMMANDS = {
    "demo": ("demo", "Measure and analyse a simulated diode."),
    "init": ("init", "Write a commented plan to edit."),
    "instruments": ("instruments", "Find the instruments that are connected."),
    "check": ("check", "Check a plan and its instruments; the output stays off."),
    "sweep": ("sweep", "Take one curve at the present temperature, and fit it."),
    "run": ("run", "Measure a plan, fitting each curve as it ends."),
    "resume": ("resume", "Carry on with an interrupted run, or add temperatures to one."),
    "fit": ("fit", "Fit the curves in files."),
    "cv": ("cv", "Fit the C-V sweeps in files: the doping and the barrier."),
    "import": ("importing", "Store files in a database, as a run for each diode."),
    "list": ("listing", "List the runs in a database."),
    "analyze": ("analyze", "Analyse a stored run again."),
    "edit": ("edit", "Correct a run for good: its area, a fit range, a curve to leave out."),
    "compare": ("compare", "Compare several diodes."),
    "report": ("report", "Write a run's HTML report and figures."),
    "export": ("export", "Write a run's points, results or model to a file."),
    "backup": ("backup", "Copy a database to one whole file, also during a run."),
    "study": ("study", "Compare the methods on synthetic diodes."),
    "gui": ("gui", "Open the GUI."),
}
_SPELLINGS = {"analyse": "analyze"}


@contextmanager
def _interruptible() -> Iterator[None]:
    """Compiled code turns Ctrl-C into errors of other kinds: end those as an abort too."""
    pressed = []

    def note(number: int, frame: FrameType | None) -> None:
        pressed.append(number)
        raise KeyboardInterrupt

    ours = threading.current_thread() is threading.main_thread()
    ours &= signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if ours:
        signal.signal(signal.SIGINT, note)
    try:
        yield
    except (SystemError, ImportError):
        if pressed:
            raise click.Abort from None
        raise
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        cmd_name = _SPELLINGS.get(cmd_name, cmd_name)
        if cmd_name not in COMMANDS:
            if ctx.resilient_parsing:
                return None
            raise click.UsageError(unknown_name("command", cmd_name, COMMANDS))
        return import_module(f"{__name__}.{COMMANDS[cmd_name][0]}").command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, summary) for name, (_, summary) in COMMANDS.items()])

    def main(self, *arguments: Any, **options: Any) -> Any:
        # A Windows pipe in a legacy code page has no Ω; that must not end a command.
        for stream in (sys.stdout, sys.stderr):
            if hasattr(stream, "reconfigure"):
                stream.reconfigure(errors="replace")
        leave_quickly()
        return super().main(*arguments, **options)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with _interruptible():
                return super().invoke(ctx)
        except IvtlabError as error:
            raise click.ClickException(
                printable(worded(error.words, as_flag), lines=True)
            ) from error
        except click.exceptions.NoArgsIsHelpError:
            raise
        except click.UsageError as error:
            # Without its context, Click prints the one line and not the usage around it.
            message = self._of_twin(ctx, error) or " ".join(error.format_message().split())
            raise click.UsageError(printable(message)) from error

    def _of_twin(self, ctx: click.Context, error: click.UsageError) -> str:
        """What to say of a flag of `fit` that was given to `cv`, or the reverse."""
        twin = {"fit": "cv", "cv": "fit"}.get(ctx.invoked_subcommand or "")
        if twin and isinstance(error, click.NoSuchOption):
            command, flag = self.get_command(ctx, twin), error.option_name
            if command and any(flag in each.opts for each in command.params):
                return f"{flag} is for `ivtlab {twin}`: leave it out here."
        return ""


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="ivtlab")
def main() -> None:
    """Temperature-dependent I-V measurement and analysis of diodes."""
