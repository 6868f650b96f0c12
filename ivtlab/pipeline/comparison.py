"""Compare the runs of several diodes: one code for the command, the GUI and Python."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from ivtlab.analysis.diodes.codes import DiodesCode
from ivtlab.analysis.diodes.diode import NEAR, Diode, common_temperature, diode_at
from ivtlab.analysis.diodes.perimeter import split_current
from ivtlab.analysis.diodes.spread import Spread, barrier_against_ideality, spread_of
from ivtlab.analysis.family.mechanisms.result import Conclusion
from ivtlab.analysis.family.sweeps.branches import split_family
from ivtlab.analysis.family.temperature.finding import Finding
from ivtlab.core.errors import FitError, InputError
from ivtlab.core.messages import Message
from ivtlab.pipeline.analyses import AnalysedRun, OnProgress, newest_analysis
from ivtlab.pipeline.settings import AnalysisSettings
from ivtlab.storage.store import Store

Source = tuple[Path, int]
"""A database, and the number of a run in it."""
Known = dict[Source, tuple[object, AnalysedRun]]
"""The analyses of the last comparison, each with the state of its run at the time."""

_SPREAD = {"ideality": "", "barrier_height": "eV", "series_resistance": "ohm"}
_ENDS = ("value", "low", "high")


@dataclass(frozen=True)
class Member:
    """One diode of a comparison."""

    name: str
    """Its sample's name, with the database and the run where that is not unique."""
    database: Path | None
    analysis: AnalysedRun
    diode: Diode

    @property
    def conclusion(self) -> Conclusion | None:
        return self.analysis.conclusion

    def to_row(self) -> dict[str, Any]:
        """Flat, with the units in the names."""
        diode, conclusion = self.diode, self.conclusion
        row: dict[str, Any] = {
            "name": self.name,
            "run": self.analysis.run.id,
            "area_cm2": diode.area,
        }
        row["temperature_K"] = diode.fit and diode.fit.temperature
        for name, unit in _SPREAD.items():
            item, suffix = diode.sound(name), unit and f"_{unit}"
            row[name + suffix] = item and item.value
            row[f"{name}_stderr{suffix}"] = item and item.stderr
        interval = conclusion and (conclusion.barrier_height or conclusion.band_gap)
        row["candidates"] = " ".join(conclusion.candidates if conclusion else ())
        return row | {f"concluded_{end}_eV": getattr(interval, end, None) for end in _ENDS}

    def to_dict(self) -> dict[str, Any]:
        diode, conclusion = self.diode, self.conclusion
        return {
            "name": self.name,
            "database": self.database and str(self.database),
            "run": self.analysis.run.id,
            "analysis": self.analysis.record.id or None,
            "material": diode.device.material,
            "area_cm2": diode.area,
            "diameter_cm": diode.diameter,
            "fit": diode.fit and diode.fit.to_dict(),
            "conclusion": conclusion and conclusion.to_dict(),
        }


@dataclass(frozen=True)
class ComparedRuns:
    temperature: float
    """At which the curves and their fits are compared [K]."""
    members: tuple[Member, ...]
    spread: dict[str, Spread]
    """Of n, the apparent barrier and Rs at that temperature, and of the conclusions' values."""
    barrier_against_ideality: Finding
    area_perimeter: Finding
    messages: tuple[Message, ...]

    def to_dict(self) -> dict[str, Any]:
        return {
            "temperature": self.temperature,
            "diodes": [member.to_dict() for member in self.members],
            "spread": {name: asdict(each) for name, each in self.spread.items()},
            "barrier_against_ideality": self.barrier_against_ideality.to_dict(),
            "area_perimeter": self.area_perimeter.to_dict(),
            "messages": list(map(str, self.messages)),
            "codes": [message.code for message in self.messages],
        }


def choose_runs(databases: Sequence[Path], run_ids: Sequence[int] = ()) -> list[Source]:
    """The runs with these numbers in each database; by default all that are not hidden.

    With several databases and as many numbers, each number goes with its own database.
    """
    paired = len(databases) == len(run_ids) > 1
    chosen: dict[Source, Source] = {}
    for place, path in enumerate(databases):
        with Store(path) as store:
            runs = [store.runs.get(each) for each in ([run_ids[place]] if paired else run_ids)]
            runs = runs or [
                run for run in store.runs.all() if not run.hidden and store.curves.complete(run.id)
            ]
        chosen |= {(path.resolve(), run.id): (path, run.id) for run in runs}
    return list(chosen.values())


def compare_runs(
    sources: Sequence[Source],
    kelvin: float | None = None,
    on_progress: OnProgress | None = None,
    known: Known | None = None,
) -> ComparedRuns:
    """Compare the runs' newest analyses at a temperature [K]; by default near 300 K."""
    _require_several(len(sources))
    return compare_analyses(analyses_of(sources, on_progress, known), kelvin)


def analyses_of(
    sources: Sequence[Source], on_progress: OnProgress | None = None, known: Known | None = None
) -> list[tuple[Path | None, AnalysedRun]]:
    """Each run's newest analysis. One that is out of date is made again, in memory."""
    analyses: list[tuple[Path | None, AnalysedRun]] = []
    known = {} if known is None else known
    for source in known.keys() - set(sources):
        del known[source]
    for done, source in enumerate(sources, 1):
        path, run_id = source
        with Store(path) as store:
            state = (
                store.runs.get(run_id),
                store.curves.complete(run_id),
                store.cv_sweeps.last(run_id),
                store.corrections.last(run_id),
                store.analyses.count(run_id),
            )
            if source not in known or known[source][0] != state:
                known[source] = state, newest_analysis(store, run_id, concluded=True)
        analyses.append((path, known[source][1]))
        if on_progress:
            on_progress(done, len(sources))
    return analyses


def compare_analyses(
    analyses: Sequence[tuple[Path | None, AnalysedRun]], kelvin: float | None = None
) -> ComparedRuns:
    """Compare analyses, each with its database, at a temperature [K]; by default near 300 K."""
    _require_several(len(analyses))
    measured = [
        [record.setpoint or record.temperature for record, _ in each.curves if record.temperature]
        for _, each in analyses
    ]
    kelvin = common_temperature(measured) if kelvin is None else kelvin
    members = []
    for name, (path, each) in zip(_names(analyses), analyses, strict=True):
        family = split_family(each.usable_curves())
        diode = diode_at(kelvin, each.settings.device, each.leading_fits(), family)
        diode = replace(diode, per_area=any(curve.per_area for _, curve in each.curves))
        members.append(Member(name, path, each, diode))
    diodes = [member.diode for member in members]
    lacking = [each.name for each in members if not (each.diode.forward or each.diode.reverse)]
    if len(lacking) == len(members) and any(measured):
        raise InputError(
            f"No diode has a curve within {NEAR:g} K of {kelvin:g} K: choose another temperature, "
            f"such as {common_temperature(measured):g} K."
        )
    messages = _unlike_settings([each.settings for _, each in analyses])
    if lacking:
        text = f"There is no curve near {kelvin:g} K of: {', '.join(lacking)}."
        messages.append(DiodesCode.NO_CURVE_AT_TEMPERATURE(text))
    return ComparedRuns(
        kelvin,
        tuple(members),
        _spreads(members),
        _finding(barrier_against_ideality, diodes),
        _finding(split_current, diodes),
        tuple(messages),
    )


def _require_several(count: int) -> None:
    if count < 2:
        raise InputError(f"A comparison needs two or more runs, and has {count}: name another.")


def _unlike_settings(settings: Sequence[AnalysisSettings]) -> list[Message]:
    compared = {
        "leading_method": "method",
        "options": "fit range or other fit options",
        "temperature_range": "temperature range",
        "mechanisms": "choice of mechanisms",
    }
    unlike = [
        words
        for name, words in compared.items()
        if any(getattr(each, name) != getattr(settings[0], name) for each in settings)
    ]
    text = (
        f"The diodes were not analysed alike, which can shift their results: {'; '.join(unlike)}."
    )
    return [DiodesCode.FITTED_DIFFERENTLY(text)] if unlike else []


def _names(analyses: Sequence[tuple[Path | None, AnalysedRun]]) -> list[str]:
    samples = Counter(each.run.sample for _, each in analyses)
    several_files = len({path for path, _ in analyses}) > 1
    names = []
    for place, (path, each) in enumerate(analyses, 1):
        where = f"{path.name}, " * several_files + f"run {each.run.id}" if path else str(place)
        names.append(each.run.sample + f" ({where})" * (samples[each.run.sample] > 1))
    return names


def _spreads(members: Sequence[Member]) -> dict[str, Spread]:
    found = {
        name: spread_of([item.value for each in members if (item := each.diode.sound(name))], unit)
        for name, unit in _SPREAD.items()
    }
    for name in ("barrier_height", "band_gap"):
        intervals = [getattr(each.conclusion, name, None) for each in members]
        found[f"concluded_{name}"] = spread_of([each.value for each in intervals if each], "eV")
    return {name: each for name, each in found.items() if each}


def _finding(analyse: Callable[[Sequence[Diode]], Finding], diodes: Sequence[Diode]) -> Finding:
    try:
        return analyse(diodes)
    except FitError as error:
        return Finding(messages=[error.message])
