"""The curve that is being looked at, and the fits and results that a `Draft` gives."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal

from ivtlab.analysis.curve.result import FitResult
from ivtlab.core.curve import Curve
from ivtlab.core.units import counted
from ivtlab.gui.analyse.draft import Draft
from ivtlab.gui.tasks import refit, stored
from ivtlab.gui.workers import Workers
from ivtlab.pipeline.settings import AnalysisSettings
from ivtlab.storage.records import CurveRecord

MOST_LISTED = 3
"""More corrections than this are only counted in a notice."""


class Workspace(QObject):
    """Every edit makes new `settings`; the points are never touched."""

    opened = Signal()
    edited = Signal()
    selected = Signal()
    fitted = Signal()
    """`view` has changed."""
    compared = Signal()
    """`comparison` has changed."""
    analysed = Signal()
    """`results` have changed."""
    saved = Signal(str)
    """An analysis or a correction has been stored; with what to tell the user."""
    blocked = Signal(object)
    """Unsaved edits keep another run from opening; with the function that tries again."""

    def __init__(self, workers: Workers) -> None:
        super().__init__()
        self.workers = workers
        self.draft = Draft(workers.jobs.submit, self)
        workers.jobs.cancelled.connect(self._abandon)
        self._shown: stored.OpenRun | None = None
        self.curve_id = 0
        """Of the curve on the screen; 0 if there is none."""
        self.method = self.settings.methods[0]
        """The one that is drawn."""
        self._first_method = self.method
        self.view: refit.FitView | None = None
        self.comparison: dict[str, FitResult] = {}
        self.dragging = False
        self._results: stored.Results | None = None
        self._requested: AnalysisSettings | None = None
        self._refused = self.settings, ""

    @property
    def source(self) -> stored.OpenRun | None:
        return self.draft.source

    @property
    def settings(self) -> AnalysisSettings:
        return self.draft.settings

    @property
    def curves(self) -> stored.Curves:
        return self.source.curves if self.source else {}

    @property
    def curve(self) -> tuple[CurveRecord, Curve] | None:
        return self.curves.get(self.curve_id)

    @property
    def can_fit(self) -> bool:
        return self.curve is not None and self.curve[0].branch == "forward"

    @property
    def reverse_only(self) -> bool:
        return {record.branch for record, _ in self.curves.values()} == {"reverse"}

    @property
    def obstacle(self) -> str:
        """Why the present settings give no results; empty if nothing is known against them."""
        if not self.curves:
            return "This run has no complete curve."
        return self._refused[1] if self._refused[0] is self.settings else ""

    @property
    def window(self) -> tuple[float, float] | None:
        """The present curve's fit range [V], if the user has chosen one."""
        return self.settings.windows.get(self.curve_id, self.settings.options.window)

    @property
    def results(self) -> stored.Results | None:
        """Those of the present settings; older ones are never shown."""
        candidates = (self.source and self.source.results, self._results)
        return next((each for each in candidates if each and each.settings == self.settings), None)

    @property
    def modified(self) -> bool:
        return self.draft.modified

    def open(self, database: Path, run_id: int | None = None, analysis: int | None = None) -> None:
        self.draft.open(database, run_id, analysis)

    def show(self, source: stored.OpenRun) -> None:
        self.draft.show(source)

    def run_shown(self, afresh: bool) -> None:
        source = self.source
        assert source
        before, self._shown = self._shown, source
        self._results = self._requested = None
        self._refused = self.settings, ""
        if not afresh:
            self.opened.emit()
            self._show_settings()
            return
        self.view, self.dragging = None, False
        self.method = self._first_method = self.settings.methods[0]
        if not (before and before.database == source.database and self.curve):
            # Room temperature is where a diode is most likely to look as expected.
            order = sorted(
                (record.branch, abs((record.temperature or 0) - 300), record.id)
                for record, _ in source.curves.values()
            )
            self.curve_id = order[0][2] if order else 0
        self.opened.emit()
        self.edited.emit()
        self.select(self.curve_id)

    def run_stored(self, corrections: list[str], is_analysis: bool) -> None:
        news = _listed(corrections) if corrections else ""
        if is_analysis and (source := self.source):
            news = f"Saved as analysis {source.analysis_id} in {source.database.name}. {news}"
        self.saved.emit(news.strip() or "Nothing was changed.")

    def edits_in_the_way(self, retry: Callable[[], None]) -> None:
        self.blocked.emit(retry)

    def store_failed(self, reason: str) -> None:
        self.workers.jobs.failed.emit(reason)

    def select(self, curve_id: int) -> None:
        self.curve_id, self.view = curve_id, None
        self.selected.emit()
        self._refit()

    def draw_method(self, method: str) -> None:
        self.method = method
        self._fit_drawn()

    def edit(self, **changes: Any) -> None:
        """Change fields of the settings, as one step that can be undone."""
        self.dragging = False
        self.draft.edit(replace(self.settings, **changes))
        self._show_settings()

    def edit_options(self, **changes: Any) -> None:
        self.edit(options=replace(self.settings.options, **changes))

    def undo(self) -> None:
        self.draft.step(-1)
        self._show_settings()

    def redo(self) -> None:
        self.draft.step(1)
        self._show_settings()

    def drag_window(self, window: tuple[float, float]) -> None:
        """Follow a drag with the drawn method alone; `set_window` ends it."""
        self.dragging = True
        self.draft.try_out(replace(self.settings, windows=self._windows_with(window)))
        self._fit_drawn()

    def set_window(self, window: tuple[float, float] | None) -> None:
        """Give the present curve a fit range [V], or leave it to the methods."""
        windows, options = self._windows_with(window), self.settings.options
        if window is None and options.window:
            # The others keep the fit range that they all had.
            others = [key for key in self.curves if key != self.curve_id]
            windows = dict.fromkeys(others, options.window) | windows
            options = replace(options, window=None)
        self.edit(windows=windows, options=options)

    def set_currents(self, currents: tuple[float, float], failed: Callable[[str], object]) -> None:
        """Give the present curve the fit range between two currents [A]."""
        source = self.source
        if not (pair := self.curve):
            return

        def adopt(window: tuple[float, float]) -> None:
            if self._still_open(source):
                self.edit(windows={**self.settings.windows, pair[0].id: window})

        arguments = *pair, self.settings, currents
        self.workers.fits.submit(stored.range_of_currents, *arguments, done=adopt, failed=failed)

    def share_window(self, by_current: bool, then: Callable[[], object]) -> None:
        """Give every curve the present one's fit range, as currents or as voltages."""
        source, window = self.source, self.window

        def adopt(windows: Mapping[int, tuple[float, float]], common: Any = None) -> None:
            if self._still_open(source):
                self.edit(
                    windows=windows,
                    options=replace(self.settings.options, window=common, current_window=None),
                )
                then()

        if window and by_current:
            settings = replace(self.settings, windows=self._windows_with(window))
            self.workers.fits.submit(
                stored.windows_by_current, self.curves, settings, self.curve_id, done=adopt
            )
        else:
            adopt({}, window)

    def toggle_point(self, position: int) -> None:
        positions = set(self.settings.excluded_points.get(self.curve_id, ()))
        self.leave_out_points(positions ^ {position})

    def leave_out_points(self, positions: set[int]) -> None:
        points = {**self.settings.excluded_points, self.curve_id: tuple(sorted(positions))}
        self.edit(excluded_points={key: left for key, left in points.items() if left})

    def use_curve(self, curve_id: int, used: bool) -> None:
        others = set(self.settings.excluded_curves) - {curve_id}
        self.edit(excluded_curves=tuple(sorted(others if used else others | {curve_id})))

    def analyse(self) -> None:
        """Bring `results` up to date, without storing them."""
        source, jobs = self.source, self.workers.jobs
        if not (source and self.curves) or self.results or self.obstacle:
            return
        if self._requested == self.settings and not jobs.idle:
            return

        def adopt(results: stored.Results) -> None:
            if source is self.source:
                self._results = results
                self.analysed.emit()

        def refuse(reason: str) -> None:
            self._refused = settings, reason
            self.analysed.emit()

        settings = self._requested = self.settings
        jobs.submit(
            stored.analyse,
            *(source.database, source.run.id, settings),
            done=adopt,
            failed=refuse,
            key="all",
            label="Analysing the run",
        )

    def discard(self) -> None:
        """Go back to the saved settings, as one step that can be undone."""
        if self.source and self.modified:
            self.edit(**vars(self.source.settings))

    def _still_open(self, source: stored.OpenRun | None) -> bool:
        return bool(source and self.source and source.is_same_run(self.source))

    def _abandon(self) -> None:
        self.draft.abandon()

    def _windows_with(self, window: tuple[float, float] | None) -> dict:
        windows = {**self.settings.windows, self.curve_id: window}
        return {key: each for key, each in windows.items() if each}

    def _show_settings(self) -> None:
        methods = self.settings.methods
        if methods[0] != self._first_method or self.method not in methods:
            self.method = self._first_method = methods[0]
        self.edited.emit()
        self._refit()

    def _refit(self) -> None:
        self.workers.jobs.forget("compare")
        known = self.results.fits if self.results else []
        self.comparison = {fit.method: fit for key, fit in known if key == self.curve_id}
        self.compared.emit()
        if not (self.curve and self.can_fit):
            return
        self._fit_drawn()
        adopt = partial(self._compare, self.curve[0], self.settings)
        for method in self.settings.methods:
            if method != self.method and method not in self.comparison:
                arguments = *self.curve, self.settings, method
                self.workers.jobs.submit(
                    refit.fit_only, *arguments, done=adopt, key=f"compare {method}"
                )

    def _fit_drawn(self) -> None:
        if self.curve and self.can_fit:
            adopt = partial(self._draw, self.curve[0])
            arguments = *self.curve, self.settings, self.method
            self.workers.fits.submit(refit.refit, *arguments, done=adopt, key="fit")

    def _draw(self, record: CurveRecord, view: refit.FitView) -> None:
        if not self.curve or record != self.curve[0]:
            return
        # A fit that a drag has overtaken is still the best picture that there is.
        if self.dragging:
            self.view, self.comparison = view, {view.result.method: view.result}
            self.compared.emit()
            self.fitted.emit()
            return
        self._compare(record, view.settings, view.result)
        if view.settings == self.settings and view.result.method == self.method:
            self.view = view
            self.fitted.emit()

    def _compare(self, record: CurveRecord, settings: AnalysisSettings, fit: FitResult) -> None:
        if self.curve and record == self.curve[0] and settings == self.settings:
            self.comparison[fit.method] = fit
            self.compared.emit()


def _listed(corrections: list[str]) -> str:
    if len(corrections) > MOST_LISTED:
        return f"The run has {counted(len(corrections), 'new correction')}: see History."
    return f"Corrected: {'; '.join(corrections)}."
