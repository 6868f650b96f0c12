"""Choose, fit and describe a run's C–V sweeps under an analysis's settings."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from ivtlab.analysis.capacitance.result import CVResult
from ivtlab.core.curve import CurveFlag
from ivtlab.core.device import Device
from ivtlab.core.units import counted, format_quantity
from ivtlab.pipeline.settings import AnalysisSettings
from ivtlab.storage.records import CurveRecord, StoredSweep

MOST_FILES = 4
"""The sweeps of more files than this are summed up together, where their options agree."""


def counted_sweeps(sweeps: Iterable[StoredSweep], settings: AnalysisSettings) -> list[StoredSweep]:
    """The sweeps that are not excluded."""
    return [each for each in sweeps if each.id not in settings.excluded_cv_sweeps]


def with_true_area(device: Device, curves: Iterable[CurveRecord]) -> Device:
    """The device without the 1 cm² that stands for the unknown area of a run of densities."""
    if any(record.flags & CurveFlag.PER_AREA for record in curves):
        return replace(device, area_cm2=None)
    return device


def fit_stored_sweeps(
    sweeps: Sequence[StoredSweep], device: Device, curves: Iterable[CurveRecord]
) -> list[CVResult]:
    """Fit each sweep, with the options that it was stored with, for the diode of these curves."""
    if not sweeps:
        return []

    from ivtlab.analysis.capacitance.fitting import fit_sweeps  # most runs have no C–V

    options = [each.options for each in sweeps]
    return fit_sweeps([each.sweep for each in sweeps], options, with_true_area(device, curves))


def describe_sweeps(sweeps: Sequence[StoredSweep], settings: AnalysisSettings) -> list[str]:
    """A line for each file's sweeps, such as "C–V cv1: a.csv, 300 K, 1 MHz, stray 1 pF"."""
    many = len({each.file for each in sweeps}) > MOST_FILES
    groups: dict[tuple[bool, object], list[StoredSweep]] = {}
    for each in sweeps:
        excluded = each.id in settings.excluded_cv_sweeps
        alike = "" if many else each.file, each.options.window, each.open_file or each.options.stray
        groups.setdefault((excluded, alike), []).append(each)
    return [
        f"C–V {sweep_names([each.id for each in group])}{' (excluded)' * excluded}: "
        + describe_group(group)
        for (excluded, _), group in groups.items()
    ]


def describe_group(sweeps: Sequence[StoredSweep]) -> str:
    """The files, the conditions and the options of some sweeps, in part of a line."""
    files = list(dict.fromkeys(each.file for each in sweeps))
    opens = list(dict.fromkeys(each.open_file for each in sweeps if each.open_file))
    stray = _span([each.options.stray for each in sweeps], "F")
    ends = _span([end for each in sweeps for end in each.options.window or ()], "V")
    parts = (
        counted(len(files), "file") if files[1:] else files[0],
        *conditions_of(sweeps),
        stray and f"stray {stray}" + f" from {', '.join(opens)}" * bool(opens),
        ends and f"fitted from {ends}",
    )
    return ", ".join(filter(None, parts))


def conditions_of(sweeps: Sequence[StoredSweep]) -> list[str]:
    """The span of the temperatures in words, and that of the frequencies if any is known."""
    kelvin = [round(each.sweep.temperature, 1) for each in sweeps if each.sweep.temperature]
    hertz = _span([each.sweep.frequency for each in sweeps], "Hz")
    return [_span(kelvin, "K") or "no temperature", *filter(None, [hertz])]


def sweep_names(ids: Sequence[int]) -> str:
    """Sweeps by their rising ids, such as "cv1 to cv4, cv7"."""
    firsts = [number for number in ids if number - 1 not in ids]
    lasts = [number for number in ids if number + 1 not in ids]
    return ", ".join(
        f"cv{first}" + (f"{' to' if last > first + 1 else ','} cv{last}" if last > first else "")
        for first, last in zip(firsts, lasts, strict=True)
    )


def _span(values: Iterable[float | None], unit: str) -> str:
    known = sorted(value for value in values if value is not None)
    ends = [format_quantity(end, unit, 4) for end in known[:1] + known[-1:]]
    return " to ".join(dict.fromkeys(ends))
