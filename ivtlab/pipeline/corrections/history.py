"""Corrections: what a user changes in a run, and every later analysis then honours.

A run's state is a set of values, each under a `Key`. A correction is one change of one value.
The history is kept whole, so an undo is one more correction.
"""

import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ivtlab.core.changes import DEVICE_FIELDS, MATERIAL_FIELDS
from ivtlab.core.curve import CurveFlag
from ivtlab.core.device import Device
from ivtlab.core.errors import InputError, unknown_name
from ivtlab.pipeline.settings import AnalysisSettings
from ivtlab.storage.records import AnalysisRecord, Correction, RunRecord
from ivtlab.storage.store import Store


class Key(NamedTuple):
    """A field of the run or, with a curve's id, of that curve."""

    field: str
    curve_id: int | None = None


Values = Mapping[Key, Any]

RANGE_FIELDS = ("window", "current_window")
"""The fit range of every curve, in volts or in amperes; at most one is set."""
EXCLUDED_SWEEPS = Key("excluded_cv_sweeps")
"""The ids of the C–V sweeps that are left out, in order."""
_OF_CURVE = {"window": None, "excluded": False, "excluded_points": ()}
"""The fields of a curve, with the values that they have until they are corrected."""
_OF_RUN = ("name", "note", "hidden", EXCLUDED_SWEEPS.field)

UNDOABLE: dict[str, tuple[str, ...]] = {
    "name": ("name",),
    "note": ("note",),
    "hide": ("hidden",),
    "area": ("area_cm2",),
    "diameter": ("area_cm2",),
    "material": MATERIAL_FIELDS,
    "junction": ("junction", "junction_stated"),
    "doping": ("doping_cm3",),
    "device": DEVICE_FIELDS,
    "exclude": ("excluded", "excluded_points", EXCLUDED_SWEEPS.field),
    "window": RANGE_FIELDS,
    "all": (*_OF_RUN, *DEVICE_FIELDS, *RANGE_FIELDS, *_OF_CURVE),
}
"""The fields that each word given to `original_values` stands for. So does a device's flag."""
_OF_FLAG = {name.removesuffix("_nm").replace("_", "-"): (name,) for name in DEVICE_FIELDS}


def values_of(settings: AnalysisSettings) -> dict[Key, Any]:
    """The part of an analysis's settings that corrections can set."""
    return {
        **{Key(name): getattr(settings.device, name) for name in DEVICE_FIELDS},
        **{Key(name): getattr(settings.options, name) for name in RANGE_FIELDS},
        **{Key("window", curve): tuple(ends) for curve, ends in settings.windows.items()},
        **{Key("excluded", curve): True for curve in settings.excluded_curves},
        **{Key("excluded_points", curve): at for curve, at in settings.excluded_points.items()},
        EXCLUDED_SWEEPS: settings.excluded_cv_sweeps,
    }


def with_values(settings: AnalysisSettings, changes: Values) -> AnalysisSettings:
    """The settings with these values in place of their own."""
    values = {**values_of(settings), **changes}

    def by_curve(field: str) -> dict[int, Any]:
        found = {key.curve_id: value for key, value in values.items() if key.field == field}
        return {curve: value for curve, value in found.items() if curve and value}

    ranges = {name: values[Key(name)] for name in RANGE_FIELDS}
    if any(changes.get(Key(name)) for name in RANGE_FIELDS):
        ranges = {name: changes.get(Key(name)) for name in RANGE_FIELDS}
    return replace(
        settings,
        device=Device(**{name: values[Key(name)] for name in DEVICE_FIELDS}),
        options=replace(settings.options, **ranges),
        windows=by_curve("window"),
        excluded_curves=tuple(sorted(by_curve("excluded"))),
        excluded_points=by_curve("excluded_points"),
        excluded_cv_sweeps=values[EXCLUDED_SWEEPS],
    )


def differences(old: Values, new: Values) -> dict[Key, Any]:
    """What must be set to turn the old values into the new."""
    wanted = {key: _value(new, key) for key in (*old, *new)}
    return {key: value for key, value in wanted.items() if value != _value(old, key)}


def _value(values: Values, key: Key) -> Any:
    return values.get(key, _OF_CURVE[key.field] if key.curve_id else None)


def with_corrections(settings: AnalysisSettings, history: Iterable[Correction]) -> AnalysisSettings:
    """The settings with these corrections applied, the later over the earlier."""
    return with_values(settings, {Key(each.field, each.curve_id): each.value for each in history})


def run_settings(store: Store, run: RunRecord) -> AnalysisSettings:
    """The settings that a run was measured with, or else the defaults, with its corrections."""
    measured = store.analyses.live(run.id, first=True)
    settings = AnalysisSettings.from_dict(measured.settings) if measured else AnalysisSettings()
    return with_corrections(replace(settings, device=run.device), store.corrections.of_run(run.id))


def updated_settings(store: Store, record: AnalysisRecord) -> AnalysisSettings:
    """A stored analysis's settings, with the corrections that have been made since."""
    later = store.corrections.of_run(record.run_id, record.last_correction or 0)
    return with_corrections(AnalysisSettings.from_dict(record.settings), later)


def newest_settings(store: Store, run: RunRecord) -> AnalysisSettings:
    """The settings that a run's next analysis starts from: its newest one's, with corrections."""
    newest = store.analyses.newest(run.id)
    return updated_settings(store, newest) if newest else run_settings(store, run)


def live_analysis(store: Store, run_id: int, planned: AnalysisSettings) -> int:
    """The id of the analysis that a measurement extends; a new one after a correction."""
    live = store.analyses.live(run_id)
    if live is None:
        settings = with_corrections(planned, store.corrections.of_run(run_id))
    elif (settings := updated_settings(store, live)) == AnalysisSettings.from_dict(live.settings):
        return live.id
    return store.analyses.create(run_id, "live", settings.to_dict(), store.corrections.last(run_id))


def correct(store: Store, run_id: int, changes: Values) -> list[Correction]:
    """Change values of a run, all or none, and return the corrections that this took."""
    # A transaction converts an older file, which a refused or empty correction must not do.
    if not _work_out(store, run_id, changes)[0]:
        return []
    with store.transaction():
        last, now = store.corrections.last(run_id), time.time()
        made, described = _work_out(store, run_id, changes)
        for key, (previous, value) in made.items():
            store.corrections.add(run_id, key.curve_id, now, key.field, previous, value)
        store.runs.describe(run_id, *described)
        return store.corrections.of_run(run_id, last)


def _work_out(
    store: Store, run_id: int, changes: Values
) -> tuple[dict[Key, tuple[Any, Any]], tuple[Any, ...]]:
    """Check changes, and return the old and new values, and the run's new device and labels."""
    run = store.runs.get(run_id)
    before = run_settings(store, run)
    after = with_values(before, changes)
    _check(store, run, after, changes)
    labels = {Key("name"): run.sample, Key("note"): run.note, Key("hidden"): run.hidden}
    new_labels = {key: changes.get(key, value) for key, value in labels.items()}
    old, new = labels | values_of(before), new_labels | values_of(after)
    made = differences(old, new)
    # The next report starts from the newest analysis, whose flags must give way too.
    flagged = differences(values_of(newest_settings(store, run)), values_of(after))
    made |= {key: value for key, value in flagged.items() if key in changes}
    pairs = {key: (_value(old, key), value) for key, value in made.items()}
    return pairs, (after.device, *new_labels.values())


def _check(store: Store, run: RunRecord, settings: AnalysisSettings, changes: Values) -> None:
    curves = {record.id for record in store.curves.complete(run.id)}
    for key in changes:
        if key.curve_id is not None and key.curve_id not in curves:
            raise InputError(f"Run {run.id} has no complete curve {key.curve_id}.")
    if curves and curves <= set(settings.excluded_curves):
        raise InputError(f"That would exclude every curve of run {run.id}: hide the run instead.")
    if not changes.get(Key("name"), "name").strip():
        raise InputError("The sample's name cannot be empty.")
    check_area(store, run, settings.device)


def check_area(store: Store, run: RunRecord, device: Device) -> None:
    """Refuse another area for a run made from current densities: it would shift the barrier."""
    densities = CurveFlag.PER_AREA | CurveFlag.FROM_DENSITY
    if device.area_cm2 != run.device.area_cm2 and any(
        record.flags & densities for record in store.curves.of_run(run.id)
    ):
        raise InputError(
            f"Run {run.id} was imported from current densities, so its barrier does not depend on "
            "the area. For the currents and resistances of another area, import it again with that."
        )


def keep_settings(store: Store, run_id: int, settings: AnalysisSettings) -> list[Correction]:
    """Make the device, fit ranges and exclusions of these settings the run's own."""
    present = values_of(run_settings(store, store.runs.get(run_id)))
    return correct(store, run_id, differences(present, values_of(settings)))


def original_values(store: Store, run_id: int, words: Sequence[str]) -> dict[Key, Any]:
    """The changes that undo the corrections of these kinds; see `UNDOABLE`."""
    wanted: set[str] = set()
    for word in words:
        if not (named := UNDOABLE.get(word) or _OF_FLAG.get(str(word).replace("_", "-"))):
            raise InputError(unknown_name("correction", word, UNDOABLE))
        wanted.update(named)
    return {
        Key(each.field, each.curve_id): each.previous
        for each in reversed(store.corrections.of_run(run_id))
        if each.field in wanted
    }


def hand_work(store: Store, record: AnalysisRecord, as_made: bool = False) -> dict[Key, Any]:
    """The values that an analysis was given, and that its run does not have as corrections.

    Only with `as_made` do those count that have been corrected since.
    """
    made = AnalysisSettings.from_dict(record.settings)
    own = values_of(made if as_made else updated_settings(store, record))
    of_run = values_of(run_settings(store, store.runs.get(record.run_id)))
    return {key: value for key, value in differences(of_run, own).items() if value}
