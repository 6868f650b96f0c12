"""The open run and the settings on the screen, kept in step with the database. It needs no Qt.

Opening, saving and correcting take time, and the user edits on meanwhile. So they go to the worker
one at a time, each from the state that the last one left, and every answer is taken in by one rule:
the edits that were made since it was asked for are laid over it.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Protocol

from ivtlab.gui.tasks import stored
from ivtlab.gui.tasks.corrections import Corrected
from ivtlab.gui.tasks.stored import OpenRun
from ivtlab.pipeline.corrections.history import (
    RANGE_FIELDS,
    Key,
    differences,
    values_of,
    with_values,
)
from ivtlab.pipeline.settings import AnalysisSettings

_CORRECTABLE = (
    "device",
    "options",
    "windows",
    "excluded_curves",
    "excluded_points",
    "excluded_cv_sweeps",
)
"""The fields of the settings that are merged part by part, and not as a whole."""


class Listener(Protocol):
    """What a draft tells of the answers that it takes in."""

    def run_shown(self, afresh: bool) -> None:
        """`source` is new. Unless `afresh`, it is the same run after a save or a correction."""

    def run_stored(self, corrections: list[str], is_analysis: bool) -> None:
        """An analysis or a correction is in the database; with the corrections in words."""

    def edits_in_the_way(self, retry: Callable[[], None]) -> None:
        """Another run was not opened, because this one has unsaved edits."""

    def store_failed(self, reason: str) -> None: ...


@dataclass
class _Write:
    """A save of `settings`, or with a `task` a correction, that has no answer yet."""

    settings: AnalysisSettings
    """Those on the screen when it was asked for."""
    task: Callable[..., Corrected] | None = None
    change: object = None
    then: Callable[[], object] | None = None
    failed: Callable[[str], object] | None = None


class Draft:
    def __init__(self, submit: Callable[..., None], listener: Listener) -> None:
        """`submit` is that of a `Worker`, whose jobs are answered in their order."""
        self._submit, self._listener = submit, listener
        self.source: OpenRun | None = None
        self.settings = AnalysisSettings()
        """What is on the screen."""
        self._history, self._place = [self.settings], 0
        self._unconfirmed: list[AnalysisSettings] = []
        """Of cancelled saves, which may or may not have reached the database."""
        self._writes: list[_Write] = []
        self._opening: tuple[Path, int | None, int | None] | None = None
        self._busy = False
        self._after_writes: list[Callable[[], object]] = []

    @property
    def modified(self) -> bool:
        return self.source is not None and self.settings != self.source.settings

    @property
    def shown(self) -> stored.Shown | None:
        """What a file that is written now must hold."""
        if not (source := self.source):
            return None
        saved = source.results and source.results.settings == self.settings
        number = source.analysis_id if saved else None
        return stored.Shown(source.database, source.run.id, number, self.settings)

    def edit(self, settings: AnalysisSettings) -> None:
        """Take other settings, as one step that can be undone."""
        if settings != self._history[self._place]:
            self._history[self._place + 1 :] = [settings]
            self._place += 1
        self.step(0)

    def try_out(self, settings: AnalysisSettings) -> None:
        """Show settings that are no step of their own, as during a drag."""
        self.settings = settings

    def step(self, by: int) -> None:
        """Undo with -1, and redo with 1."""
        self._place = min(max(self._place + by, 0), len(self._history) - 1)
        self.settings = self._history[self._place]

    def open(self, database: Path, run_id: int | None, analysis_id: int | None) -> None:
        """Open a run once all is stored that was asked for, unless another is opened first."""
        self._opening = database, run_id, analysis_id
        self._next()

    def show(self, source: OpenRun) -> None:
        """Put a run on the screen. Unsaved edits carry over to the same run, and block another."""
        retry = partial(self.open, source.database, source.run.id, None)
        old = self.source
        if self._writes:
            retry()
        elif old and self.modified and not source.is_same_run(old):
            self._listener.edits_in_the_way(retry)
        else:
            edited = carried(old.settings, self.settings, source.settings) if old else None
            self.source, self.settings, self._unconfirmed = source, source.settings, []
            self._history, self._place = [self.settings], 0
            self.edit(edited or self.settings)
            self._listener.run_shown(afresh=True)

    def save(self, then: Callable[[], object] | None = None) -> None:
        """Store the present settings as a new analysis, and as corrections of the run."""
        last = self._writes[-1] if self._writes else None
        if then or not last or last.task or last.settings != self.settings:
            self._write(_Write(self.settings, then=then))

    def correct(
        self,
        task: Callable[..., Corrected],
        change: object,
        then: Callable[[], object] | None = None,
        failed: Callable[[str], object] | None = None,
    ) -> None:
        """Store a correction by a task of `corrections`. Unsaved edits stay unsaved."""
        self._write(_Write(self.settings, task, change, then, failed))

    def after_writes(self, then: Callable[[], object]) -> None:
        """Go on once every save and correction has been answered, when `modified` is final."""
        self._after_writes.append(then)
        self._next()

    def abandon(self) -> None:
        """The worker has dropped its jobs, and will not answer them."""
        self._unconfirmed += [write.settings for write in self._writes[:1] if not write.task]
        self._writes, self._after_writes, self._opening, self._busy = [], [], None, False

    def _write(self, write: _Write) -> None:
        if self.source:
            self._writes.append(write)
            self._next()

    def _next(self) -> None:
        while self._after_writes and not self._writes:
            self._after_writes.pop(0)()
        if self._busy:
            return
        if self._writes and (source := self.source):
            write, run = self._writes[0], (source.database, source.run.id)
            own = write.settings, source.last_correction, self._touched(write)
            job = (write.task, *run, write.change) if write.task else (stored.save, *run, *own)
            self._start(job, self._written, self._not_written, label="Saving", writes=True)
        elif wanted := self._opening:
            done, failed = partial(self._read, wanted), partial(self._not_read, wanted)
            self._start((stored.open_run, *wanted), done, failed, label="Opening")

    def _touched(self, write: _Write) -> frozenset[Key]:
        """The values that the user has set since `source` was read. Corrections yield to them."""
        assert self.source
        saved, own = self.source.settings, (write.settings, *self._unconfirmed)
        return frozenset(key for settings in own for key in _changes(saved, settings))

    def _start(self, job: tuple, done: Callable, failed: Callable, **about: Any) -> None:
        def answered(take: Callable, answer: object) -> None:
            try:
                take(answer)
            finally:
                self._busy = False
                self._next()

        self._busy = True
        self._submit(*job, done=partial(answered, done), failed=partial(answered, failed), **about)

    def _read(self, wanted: tuple, source: OpenRun) -> None:
        # What is to be written belongs to the run on the screen. The other is read again after it.
        if wanted is self._opening and not self._writes:
            self._opening = None
            self.show(source)

    def _not_read(self, wanted: tuple, reason: str) -> None:
        if wanted is self._opening:
            self._opening = None
            self._listener.store_failed(reason)

    def _written(self, answer: Corrected) -> None:
        assert self.source
        write, (new, corrections) = self._writes.pop(0), answer
        # What the screen would now show, had nothing been edited since the request.
        outcome = new.settings
        if write.task and (self._unconfirmed or write.settings != self.source.settings):
            corrected, own = _changes(self.source.settings, new.settings), self._touched(write)
            outcome = with_values(write.settings, {k: corrected[k] for k in corrected.keys() - own})
        rebased = partial(carried, write.settings, onto=outcome)
        self.source, self.settings, self._unconfirmed = new, rebased(self.settings), []
        self._history = [rebased(each) for each in self._history]
        for waiting in self._writes:
            waiting.settings = rebased(waiting.settings)
        self._listener.run_shown(afresh=False)
        self._listener.run_stored(corrections, is_analysis=not write.task)
        if write.then:
            write.then()

    def _not_written(self, reason: str) -> None:
        (self._writes.pop(0).failed or self._listener.store_failed)(reason)


def carried(
    before: AnalysisSettings, after: AnalysisSettings, onto: AnalysisSettings
) -> AnalysisSettings:
    """`onto`, with the edits that turned `before` into `after`."""

    def changed(old: object, new: object, but: tuple[str, ...]) -> dict[str, Any]:
        pairs = vars(new).items()
        return {name: now for name, now in pairs if name not in but and now != getattr(old, name)}

    options = replace(onto.options, **changed(before.options, after.options, RANGE_FIELDS))
    merged = replace(onto, options=options, **changed(before, after, _CORRECTABLE))
    return with_values(merged, changes) if (changes := _changes(before, after)) else merged


def _changes(before: AnalysisSettings, after: AnalysisSettings) -> dict[Key, Any]:
    return differences(values_of(before), values_of(after))
