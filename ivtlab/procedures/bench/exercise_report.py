"""The report of an exercise: one text file, for its user or for whoever looks after the driver."""

import platform
from collections.abc import Callable
from datetime import datetime
from importlib.metadata import version
from pathlib import Path

from ivtlab.core.errors import InputError
from ivtlab.formats.writing.output import check_target, new_file
from ivtlab.procedures.bench.exercise import Exercise, Step, exercise
from ivtlab.procedures.plan import parse_plan
from ivtlab.version import __version__


def report_beside(plan: Path) -> Path:
    return plan.with_name(f"{plan.stem}-exercise-{datetime.now():%Y%m%d-%H%M%S}.txt")


def exercise_and_report(
    plan_text: str,
    folder: Path | None,
    report: Path,
    trace: Path | None,
    on_step: Callable[[Step], object],
    should_stop: Callable[[], bool] = lambda: False,
) -> Exercise:
    """Exercise the drivers and write the report.

    Without a `trace` file the report begins as the trace, so that a crash leaves that much.
    """
    check_target(report, overwrite=False)
    if trace and trace.resolve() == report.resolve():
        raise InputError(f"{trace} is the report: give the trace a file of its own.")
    trace = trace or report
    earlier = trace.stat().st_size if trace.is_file() else 0
    result = exercise(parse_plan(plan_text), folder, trace, on_step, should_stop)
    libraries = ", ".join(f"{name} {version(name)}" for name in ("pyvisa", "pymeasure"))
    sections = {
        f"ivtlab exercise: {'passed' if result.passed else 'FAILED'}": [
            f"{datetime.now():%Y-%m-%d %H:%M}, ivtlab {__version__}, {libraries}",
            f"Python {platform.python_version()} on {platform.platform()}",
        ],
        "Steps": list(map(str, result.steps)),
        "Instruments": [
            f"{role} {name}: {value}"
            for role, found in result.instruments.items()
            for name, value in found.items()
        ],
        "Notes": list(result.notes),
        "Plan": plan_text.splitlines(),
        "Trace": trace.read_bytes()[earlier:].decode(errors="replace").splitlines(),
    }
    blocks = ("\n".join([title, "-" * len(title), *x]) for title, x in sections.items() if x)
    with new_file(report, overwrite=True) as scratch:
        scratch.write_text("\n\n".join(blocks) + "\n", encoding="utf-8", errors="replace")
    return result
