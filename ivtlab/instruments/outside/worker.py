"""A thread for code that is not ours, and that may raise anything or never return."""

import threading
import traceback
from collections.abc import Callable
from concurrent.futures import Future, wait
from pathlib import Path
from queue import SimpleQueue
from typing import Any, TypeVar

from ivtlab.instruments.driver import cause

Result = TypeVar("Result")

_PACKAGE = Path(__file__).parents[2]


class CallFailed(Exception):
    """Its text completes a sentence about the call, such as "raised OSError: port closed"."""


class DriverThread:
    """Runs one call at a time, always in the same thread, which cannot keep the process alive."""

    def __init__(self, name: str) -> None:
        self._calls: SimpleQueue[tuple[Callable[[], Any], Future[Any]] | None] = SimpleQueue()
        self._is_running = self._is_overdue = False
        threading.Thread(target=self._serve, name=f"ivtlab: {name}", daemon=True).start()

    @property
    def is_stuck(self) -> bool:
        """Whether it is still in a call that has timed out."""
        return self._is_running and self._is_overdue

    def post(self, function: Callable[[], Result]) -> Future[Result]:
        """Run it after the calls before it, without waiting."""
        future: Future[Result] = Future()
        self._calls.put((function, future))
        return future

    def call(self, function: Callable[[], Result], timeout: float) -> Result:
        """Raises `CallFailed` if it raises, or has not returned after `timeout` [s]."""
        future = self.post(function)
        if not wait([future], timeout).done:
            future.cancel()
            self._is_overdue = True
            raise CallFailed(f"did not return within {timeout:g} s")
        return future.result()

    def stop(self) -> None:
        self._calls.put(None)

    def _serve(self) -> None:
        while call := self._calls.get():
            function, future = call
            if not future.set_running_or_notify_cancel():
                continue
            self._is_overdue, self._is_running = False, True
            try:
                future.set_result(function())
            except CallFailed as failure:
                future.set_exception(failure)
            # Not even sys.exit() in a driver may end the run without its shutdown.
            except BaseException as error:
                future.set_exception(CallFailed(_describe(error)))
            self._is_running = False
            # Or this thread would keep the last driver that it called alive.
            del call, function, future


def _describe(error: BaseException) -> str:
    """With the line of the user's code that it came from."""
    kind, text = type(error).__name__, cause(error)[:300]
    description = f"raised {kind}" if text == kind else f"raised {kind}: {text}"
    for frame in traceback.extract_tb(error.__traceback__):
        path = Path(frame.filename)
        if not (frame.filename.startswith("<frozen") or path.is_relative_to(_PACKAGE)):
            return f"{description} ({path.name}, line {frame.lineno})"
    return description
