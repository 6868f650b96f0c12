"""Corrections as users give and read them: a curve by its temperature, a change in words."""

import re
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from ivtlab.analysis.curve.options import FitOptions
from ivtlab.core.changes import device_changes
from ivtlab.core.errors import InputError
from ivtlab.core.formatting import number
from ivtlab.core.units import counted, format_quantity, parse_quantity
from ivtlab.pipeline.corrections.history import (
    EXCLUDED_SWEEPS,
    Key,
    Values,
    correct,
    differences,
    hand_work,
    original_values,
    run_settings,
    values_of,
)
from ivtlab.pipeline.settings import AnalysisSettings
from ivtlab.pipeline.stored_sweeps import sweep_names
from ivtlab.storage.records import Correction, CurveRecord, RunRecord, StoredSweep
from ivtlab.storage.store import Store

NEAREST_TEMPERATURE = 2.0
"""[K]. A stage that has settled is nearer than this to the temperature that it was given."""
SAME_TEMPERATURE = 0.5
"""[K]. Curves this near to the nearest are its repeats, or its other branch."""
MOST_NAMED = 6

_LABELS = {
    "area_cm2": ("area", " cm²"),
    "richardson": ("A*", " A/cm²/K²"),
    "doping_cm3": ("doping", " cm⁻³"),
    "temperature_uncertainty": ("uncertainty of the thermometer", " K"),
    "richardson_uncertainty": ("uncertainty of A*", ""),
    "band_gap": ("band gap", " eV"),
    "layer_thickness_nm": ("layer thickness", " nm"),
    "window": ("fit range", "V"),
    "current_window": ("fit range", "A"),
}


FitRanges = Mapping[str | None, Mapping[str, Any]]
"""By a curve's name, or None for all: `window` [V] or `current_window` [A]; neither for auto."""


@dataclass(frozen=True)
class Edit:
    """Corrections to make together. What is None or empty stays as it is."""

    name: str | None = None
    note: str | None = None
    hidden: bool | None = None
    device: Mapping[str, Any] = field(default_factory=dict)
    """Keywords of `Device`."""
    exclude: Sequence[str] = ()
    include: Sequence[str] = ()
    """Both as `find_curves` or `find_sweeps` takes them."""
    ranges: FitRanges = field(default_factory=dict)
    undo: Sequence[str] = ()
    """Keys of `UNDOABLE`."""
    keep_from: int | None = None
    """An analysis whose device, fit ranges and exclusions become the run's."""

    def run_of(self, store: Store, run_id: int | None) -> RunRecord:
        """The run that is meant: by default the newest, or to unhide, the newest hidden one."""
        if self.keep_from is not None:
            run_id = store.analyses.of(run_id, self.keep_from).run_id
        if run_id is None and (self.hidden is False or "hide" in self.undo):
            run_id = max((run.id for run in store.runs.all() if run.hidden), default=None)
        return store.runs.get(run_id)


def apply_edit(store: Store, run_id: int, edit: Edit) -> list[str]:
    """Make the corrections, all or none, and return each in words."""
    changes = original_values(store, run_id, edit.undo)
    if edit.keep_from is not None:
        changes |= hand_work(store, store.analyses.of(run_id, edit.keep_from), as_made=True)
    labels = {"name": edit.name, "note": edit.note, "hidden": edit.hidden}
    changes |= {Key(name): value for name, value in labels.items() if value is not None}
    changes |= {Key(name): value for name, value in device_changes(edit.device).items()}
    curves, sweeps = store.curves.complete(run_id), store.cv_sweeps.of_run(run_id)
    left_out = run_settings(store, store.runs.get(run_id)).excluded_cv_sweeps
    for names, excluded in ((edit.exclude, True), (edit.include, False)):
        for name in names:
            if named := {each.id for each in find_sweeps(sweeps, name)}:
                others = set(changes.get(EXCLUDED_SWEEPS, left_out)) - named
                changes[EXCLUDED_SWEEPS] = tuple(sorted(others | named if excluded else others))
            else:
                changes |= {
                    Key("excluded", each.id): excluded for each in find_curves(curves, name)
                }
    for curve, ends in edit.ranges.items():
        changes |= _fit_range(store, run_id, curve, **ends)
    by_id = {each.id: each for each in curves}
    return [describe(each, by_id) for each in correct(store, run_id, changes)]


def history(store: Store, run_id: int) -> list[tuple[str, str]]:
    """The local time of each of a run's corrections, and the correction in words."""
    return describe_history(
        store.corrections.of_run(run_id), {each.id: each for each in store.curves.of_run(run_id)}
    )


def describe_history(
    corrections: Sequence[Correction], curves: Mapping[int, CurveRecord]
) -> list[tuple[str, str]]:
    return [
        (time.strftime("%Y-%m-%d %H:%M", time.localtime(each.time)), describe(each, curves))
        for each in corrections
    ]


def find_curves(records: Sequence[CurveRecord], name: str) -> list[CurveRecord]:
    """The curves at 360K, within 80K:140K, with a number (curve12), or from a source."""
    if match := re.fullmatch(r"curve ?(\d{1,9})", name):
        found = [each for each in records if each.id == int(match[1])]
    else:
        found = [each for each in records if each.source == name]
    if found:
        return found
    with suppress(InputError):
        ends = [parse_quantity(end, "K") for end in name.split(":", 1)]
        chosen = {each.id for end in ends for each in _at_temperature(records, end)}
        chosen |= {each.id for each in records if min(ends) < (each.temperature or 0) < max(ends)}
        if chosen:
            return [each for each in records if each.id in chosen]
    known = sorted({round(each.temperature) for each in records if each.temperature})
    span = f" Its curves lie from {known[0]} to {known[-1]} K." if known else ""
    raise InputError(
        f"The run has no curve {name!r}: give a temperature with its unit (360K), a curve's "
        f"number (curve12) or its source.{span}"
    )


def find_sweeps(sweeps: Sequence[StoredSweep], name: str) -> list[StoredSweep]:
    """All the C–V sweeps (cv), one (cv3), a span (cv3:cv9) or a file's; none for a curve's name."""
    if not (match := re.fullmatch(r"(?i)cv(?: ?(\d{1,9})(?::(?:cv)?(\d{1,9}))?)?", name)):
        return [each for each in sweeps if name and name in (each.file, each.sweep.source)]
    ends = [int(end) for end in match.groups() if end]
    if found := [each for each in sweeps if not ends or min(ends) <= each.id <= max(ends)]:
        return found
    known = f" {name!r}: it has {name_sweeps([each.id for each in sweeps])}" if sweeps else ""
    raise InputError(f"The run has no C–V sweep{known}.")


def _at_temperature(records: Sequence[CurveRecord], kelvin: float) -> list[CurveRecord]:
    if planned := [each for each in records if abs((each.setpoint or 0) - kelvin) < 0.01]:
        return planned
    distances = [abs((each.temperature or -1e9) - kelvin) for each in records]
    reach = min(min(distances, default=0) + SAME_TEMPERATURE, NEAREST_TEMPERATURE)
    return [each for each, distance in zip(records, distances, strict=True) if distance <= reach]


def _fit_range(
    store: Store,
    run_id: int,
    name: str | None,
    window: tuple[float, float] | None = None,
    current_window: tuple[float, float] | None = None,
) -> dict[Key, Any]:
    """The changes that give a fit range [V or A] to the named curves or, with no name, to all.

    With no range, it is chosen automatically again.
    """
    checked = FitOptions(window=window, current_window=current_window)
    window, current_window = checked.window, checked.current_window
    if name is None:
        return {Key("window"): window, Key("current_window"): current_window}

    from ivtlab.analysis.curve.diagnostics import window_between_currents  # loads numba

    records = find_curves(store.curves.complete(run_id), name)
    if not (forward := [each for each in records if each.branch == "forward"]):
        raise InputError(f"{name} is a reverse sweep, which has no fit range.")
    changes = {}
    for record in forward:
        curve, ends = store.curves.load_corrected(record), window
        if current_window:
            ends = window_between_currents(curve, *current_window)
        held = ends and ((curve.voltage >= ends[0]) & (curve.voltage <= ends[1])).sum() > 1
        if (window or current_window) and not held:
            raise InputError(f"That fit range holds fewer than two points of {name}: widen it.")
        changes[Key("window", record.id)] = ends
    return changes


def curve_name(record: CurveRecord) -> str:
    """A curve in words, such as "360 K forward"."""
    kelvin = record.setpoint or record.temperature
    return f"{round(kelvin, 1):g} K {record.branch}" if kelvin else f"curve {record.id}"


def _text(name: str, value: Any) -> str:
    unit = _LABELS.get(name, ("", ""))[1]
    if name.endswith("window"):
        return " to ".join(format_quantity(end, unit, 4) for end in value) if value else "automatic"
    if name == "excluded_points":
        return str(len(value))
    if value in (None, ""):
        return "none"
    if name in ("name", "note"):
        return f'"{value}"'
    return number(value, notation="plain") + unit if isinstance(value, float) else str(value)


def _label(name: str) -> str:
    return _LABELS[name][0] if name in _LABELS else name.replace("_", " ")


def describe(correction: Correction, curves: Mapping[int, CurveRecord]) -> str:
    """One correction in words: "area: 0.01 cm² (was 0.02 cm²)"."""
    name, value, curve = correction.field, correction.value, curves.get(correction.curve_id or 0)
    place = f"{curve_name(curve)} (curve {curve.id}): " if curve else ""
    if name == "excluded":
        return place + ("excluded" if value else "included again")
    if name == EXCLUDED_SWEEPS.field:
        now, before = set(value), set(correction.previous)
        moves = ((now - before, "excluded"), (before - now, "included again"))
        # Neither, where the correction only overrules an analysis's own choice.
        words = [f"{name_sweeps(sorted(ids))} {verb}" for ids, verb in moves if ids]
        return "; ".join(words) or "the choice of C–V sweeps is the run's again"
    if name == "junction_stated":
        return "the kind of junction is " + ("stated" if value else "assumed again")
    if name == "hidden":
        return "hidden" if value else "shown again"
    return f"{place}{_label(name)} {_text(name, value)} (was {_text(name, correction.previous)})"


def describe_values(values: Values, curves: Mapping[int, CurveRecord]) -> list[str]:
    """Values that were set by hand, in a few words for each kind."""
    phrases = [
        f"{_label(key.field)} {_text(key.field, value)}"
        for key, value in values.items()
        if value
        and not key.curve_id
        and key.field not in ("junction_stated", EXCLUDED_SWEEPS.field)
    ]
    if left_out := values.get(EXCLUDED_SWEEPS):
        phrases.append(f"{name_sweeps(left_out)} excluded")
    for name, words in (
        ("excluded", "{} excluded"),
        ("window", "the fit range of {} set by hand"),
        ("excluded_points", "points of {} excluded"),
    ):
        chosen = [
            curves[key.curve_id]
            for key, value in values.items()
            if value and key.curve_id and key.field == name
        ]
        if chosen:
            phrases.append(words.format(name_curves(chosen)))
    return phrases


def name_curves(records: Sequence[CurveRecord]) -> str:
    """Curves in words, such as "2 curves (300 K forward, 360 K forward)"."""
    names = ", ".join(map(curve_name, records))
    return counted(len(records), "curve") + f" ({names})" * (len(records) <= MOST_NAMED)


def name_sweeps(ids: Sequence[int]) -> str:
    """C–V sweeps in words, such as "2 C–V sweeps (cv3, cv4)"."""
    return f"{counted(len(ids), 'C–V sweep')} ({sweep_names(ids)})"


def honoured(store: Store, run_id: int, settings: AnalysisSettings) -> list[str]:
    """In words, the corrections of a run that these settings have."""
    values = values_of(settings)
    last = {Key(each.field, each.curve_id): each for each in store.corrections.of_run(run_id)}
    first = original_values(store, run_id, ["all"])
    kept = {
        key: each.value for key, each in last.items() if values.get(key) == each.value != first[key]
    }
    return describe_values(kept, {each.id: each for each in store.curves.of_run(run_id)})


def dropped_work(store: Store, run_id: int, settings: AnalysisSettings) -> str | None:
    """A warning if the run's newest analysis holds hand work that one with these settings lacks."""
    if not (newest := store.analyses.newest(run_id)):
        return None
    work = hand_work(store, newest)
    lost = {key: work[key] for key in differences(values_of(settings), work) if key in work}
    if not lost:
        return None
    curves = {each.id: each for each in store.curves.of_run(run_id)}
    return (
        f"Analysis {newest.id} had settings that this one does not use: "
        f"{'; '.join(describe_values(lost, curves))}. To make them part of the run: "
        f'ivtlab edit "{store.path}" --keep-from {newest.id}'
    )
