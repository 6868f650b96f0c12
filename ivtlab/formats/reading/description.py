"""The line that tells the user how a file, or several that are alike, was understood."""

from collections.abc import Sequence

import numpy as np

from ivtlab.core.advice import Spelling, as_keyword, worded
from ivtlab.core.curve import Curve, PointFlag
from ivtlab.core.cv_sweep import CVSweep
from ivtlab.core.formatting import listed, printable
from ivtlab.core.units import format_quantity
from ivtlab.formats.reading.table import ReadingLog, Record

_MOST_NAMED = 8


def describe(
    curves: Sequence[Record], logs: Sequence[ReadingLog], spell: Spelling = as_keyword
) -> str:
    """Describe the curves of files whose logs have the same `layout`."""
    log = logs[0]
    sweeps = [each for each in curves if isinstance(each, CVSweep)]
    several = f"{len(curves)} {'sweeps' if sweeps else 'curves'}, " if len(curves) > 1 else ""
    columns = [worded(each, spell) for each in log.columns]
    if len(columns) > 2:
        columns = [f"{columns[0]}, and {len(columns) - 1} more such pairs"]
    parts = [f"{several}{sum(map(len, curves))} points", *columns]
    if known := [curve.temperature for curve in curves if curve.temperature]:
        span = " to ".join(dict.fromkeys(f"{pick(known):.6g}" for pick in (min, max)))
        origins = (worded(each, spell) for each in log.temperature_origins if each)
        which = "the first is " * (len(set(known)) > 1)
        mean = f" ({which}the mean of {listed(log.averaged)})" if log.averaged else ""
        parts.append(f"{span} K from {' and '.join(origins)}{mean}")
    else:
        parts.append("no temperature")
    if known := [sweep.frequency for sweep in sweeps if sweep.frequency]:
        span = " to ".join(dict.fromkeys(format_quantity(pick(known), "Hz") for pick in (min, max)))
        origins = (worded(each, spell) for each in log.frequency_origins)
        parts.append(f"{span} from {' and '.join(origins)}")
    elif sweeps:
        parts.append("no frequency")
    if diodes := list(dict.fromkeys(curve.diode for curve in curves if curve.diode)):
        names = ", ".join(diodes[:_MOST_NAMED]) + ", ..." * (len(diodes) > _MOST_NAMED)
        parts.append(f"{len(diodes)} diodes: {names}" if diodes[1:] else f"diode {names}")
    parts += [worded(each, spell) for each in log.notes]
    if passed := list(log.passed_over.values()):
        more = f" and {len(passed) - _MOST_NAMED} more" * (len(passed) > _MOST_NAMED)
        first = " (in the first file)" * any(each.passed_over != log.passed_over for each in logs)
        parts.append(f"passed over {', '.join(passed[:_MOST_NAMED])}{more}{first}")
    flags = (curve.flags for curve in curves if isinstance(curve, Curve))
    if limited := sum(np.count_nonzero(each & PointFlag.COMPLIANCE) for each in flags):
        parts.append(f"{limited} at compliance")
    if len(logs) == 1:
        parts += log.skipped
    elif skipping := sum(bool(each.skipped) for each in logs):
        parts.append(f"left out lines of text or with no reading in {skipping} of the files")
    parts += [f"WARNING: {text}" for text in log.worded_warnings(spell)]
    return printable("; ".join(parts))
