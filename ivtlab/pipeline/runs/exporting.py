"""Write a stored run to a file, for the command and for the GUI."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ivtlab.core.advice import Option
from ivtlab.core.curve import Curve, CurveFlag
from ivtlab.core.diodes import PER_AREA
from ivtlab.core.errors import InputError, StorageError, unknown_name
from ivtlab.core.units import counted
from ivtlab.formats.writing import export
from ivtlab.formats.writing.output import new_file
from ivtlab.pipeline.corrections.history import newest_settings
from ivtlab.pipeline.settings import AnalysisSettings
from ivtlab.storage.records import RunRecord
from ivtlab.storage.store import Store
from ivtlab.version import __version__

if TYPE_CHECKING:
    from ivtlab.pipeline.analyses import AnalysedRun

KINDS = ("csv", "xlsx", "json", "spice", "surface")
KIND_OF_SUFFIX = {
    **{f".{kind}": kind for kind in ("csv", "xlsx", "json")},
    **dict.fromkeys((".lib", ".cir", ".sub", ".mod", ".sp", ".spice"), "spice"),
    **dict.fromkeys((".py", ".c", ".h"), "surface"),
}


def export_run(
    store: Store,
    run_id: int | None,
    kind: str,
    path: Path,
    overwrite: bool = False,
    *,
    analysis_id: int | None = None,
    settings: AnalysisSettings | None = None,
    results: bool = False,
    wide: bool = False,
    name: str = "DUT",
    surface: str = "log",
) -> str:
    """Write a run, whole or not at all, and return what to tell the user.

    A "csv" holds the points, or with `results` the fits; "xlsx" and "json" hold both. "spice" is a
    model called `name`, and "surface" the fitted I(V, T) of the kind `surface`. All but the points
    come from the analysis `analysis_id`, or else from one of `settings` that is made in memory,
    or else from the newest, made in memory if need be.
    A `wide` csv or xlsx holds only the points, in two columns for each curve.
    """
    if kind not in KINDS:
        raise InputError(unknown_name("format", kind, KINDS))
    if wide and (results or kind not in ("csv", "xlsx")):
        raise InputError(Option("wide", value=True), " is for the points, in a .csv or .xlsx file.")
    if analysis_id is not None:
        run_id = store.analyses.of(run_id, analysis_id).run_id
    run = store.runs.get(run_id)
    if not store.curves.complete(run.id):
        raise StorageError(f"Run {run.id} of {store.path} has no complete curve to export.")
    with new_file(path, overwrite) as scratch:
        if wide:
            told = _write_wide(_points(store, run, analysis_id, settings), kind, scratch, path)
            return told + _remarks(store, run)
        if kind == "csv" and not results:
            curves = _points(store, run, analysis_id, settings)
            export.write_csv(export.point_rows(curves), scratch)
            return f"Wrote {_count(curves)} to {path}{_remarks(store, run)}"

        from ivtlab.pipeline.analyses import chosen_analysis  # points alone need no fitting code

        analysis = chosen_analysis(store, run.id, analysis_id, settings=settings)
        if kind == "spice":
            return f"{_write_spice(analysis, name, scratch)}\nWrote {path}"
        if kind == "surface":
            _write_surface(analysis, surface, scratch)
            return f"Wrote the {surface} surface to {path}"
        fits = counted(len(analysis.fits), "fit")
        if kind == "csv":
            export.write_csv(export.result_rows(analysis.fits), scratch, marked=True)
            return f"Wrote {fits} to {path}"
        curves = _points(store, run, analysis_id, settings)
        _write_both(analysis, curves, kind, scratch)
        return f"Wrote {_count(curves)} and {fits} to {path}{_remarks(store, run, kind == 'xlsx')}"


def _points(
    store: Store, run: RunRecord, analysis_id: int | None, settings: AnalysisSettings | None
) -> export.Curves:
    """Every complete curve as measured. Points that were excluded by hand carry that flag."""
    if analysis_id is None:
        settings = settings or newest_settings(store, run)
    else:
        settings = AnalysisSettings.from_dict(store.analyses.get(analysis_id).settings)
    curves = {record.id: store.curves.load(record) for record in store.curves.complete(run.id)}
    return [
        (number, settings.flag_excluded(number, curve, number in settings.excluded_curves))
        for number, curve in curves.items()
    ]


def _count(curves: export.Curves) -> str:
    return f"{sum(len(curve) for _, curve in curves)} points"


def _write_wide(curves: export.Curves, kind: str, scratch: Path, path: Path) -> str:
    if kind == "csv":
        export.write_csv(export.wide_rows(curves), scratch)
    else:
        export.write_workbook(export.wide_sheet(curves), scratch)
    kept = [int((curve.flags == 0).sum()) for _, curve in curves]
    told = f"Wrote {counted(sum(map(bool, kept)), 'curve')}, {sum(kept)} points, to {path}"
    if flagged := sum(len(curve) for _, curve in curves) - sum(kept):
        told += f"\nLeft out {counted(flagged, 'point')}: in compliance, out of range or excluded."
    return told


def _write_both(analysis: "AnalysedRun", curves: export.Curves, kind: str, path: Path) -> None:
    run = analysis.run
    about: dict[str, Any] = {
        "run": run.id,
        "sample": run.sample,
        "device": asdict(analysis.settings.device),
        "program_version": __version__,
        "analysis": analysis.record.id or None,
    }
    if kind == "json":
        export.write_json(curves, about | analysis.to_dict(), path)
    else:
        rivals = analysis.record.mechanisms.items()
        sheets = {
            "Results": export.result_rows(analysis.fits),
            "Temperature": export.named_rows(analysis.record.temperature),
            "Run": export.named_rows(about),
            "Conclusion": export.named_rows(
                analysis.conclusion.to_dict() if analysis.conclusion else {}
            ),
            "Mechanisms": export.named_rows(
                {name: rival | {"residuals": None} for name, rival in rivals}
            ),
        }
        export.write_workbook(export.point_sheets(curves) | sheets | _cv_sheets(analysis), path)


def _cv_sheets(analysis: "AnalysedRun") -> dict[str, export.Rows]:
    if not (stored := analysis.cv_sweeps):
        return {}
    fits = zip(stored, analysis.cv_fits, strict=True)
    points = {
        name: export.cv_point_rows(sweeps)
        for name, per_area in (("C-V points", False), ("C-V points per area", True))
        if (sweeps := [(it.id, it.sweep) for it in stored if it.sweep.per_area == per_area])
    }
    return {
        **points,
        "C-V results": export.named_rows(
            {each.name: fit.to_dict() | {"profile": None} for each, fit in fits}
        ),
    }


def _write_spice(analysis: "AnalysedRun", name: str, path: Path) -> str:
    from ivtlab.formats.writing.spice import write_spice

    return write_spice(_family(analysis), analysis.settings.device, path, name, analysis.run.sample)


def _write_surface(analysis: "AnalysedRun", kind: str, path: Path) -> None:
    from ivtlab.analysis.family.surfaces import fit_surface, surface_from_dict
    from ivtlab.formats.writing.surface_code import write_surface

    # Where the analysis has no such surface, fitting it gives the reason.
    stored = analysis.record.surfaces.get(kind)
    write_surface(
        surface_from_dict(stored) if stored else fit_surface(_family(analysis), kind), path
    )


def _family(analysis: "AnalysedRun") -> list[Curve]:
    from ivtlab.pipeline.family import curves_in_range

    return curves_in_range(analysis.usable_curves(), analysis.settings)


def _remarks(store: Store, run: RunRecord, has_cv_points: bool = False) -> str:
    records = store.curves.of_run(run.id)
    count = sum(record.status not in ("complete", "check") for record in records)
    note = f"\nLeft out {count} unfinished or repeated sweeps; the view iv_points has their points."
    per_area = any(record.flags & CurveFlag.PER_AREA for record in records)
    elsewhere = "\nThe C–V points are in the full workbook, and in the view cv_points."
    lacks_cv = bool(store.cv_sweeps.last(run.id)) and not has_cv_points
    return note * bool(count) + f"\n{PER_AREA}" * per_area + elsewhere * lacks_cv
