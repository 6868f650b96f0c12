"""A thread for code that is not ours, and that may raise anything or never return.

Every call to a VISA library or to a user's driver goes through one, and so has a deadline.
"""

import ctypes
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from typing import Any, TypeVar

from ivtlab.instruments.clock import TICK

Result = TypeVar("Result")

STOP_PATIENCE = 2.0
"""A call is left to end by itself for this long, even if the user wants to stop [s]."""


class Overdue(Exception):
    """A call that has passed its deadline. Its text completes a sentence about the call."""


class _Abandoned(BaseException):
    """Raised inside a call that nobody waits for. `except Exception` does not catch it."""


class _Call:
    """Lighter than a `Future`, since every message to an instrument needs one."""

    __slots__ = ("answer", "ended", "error", "function", "is_overdue")

    def __init__(self, function: Callable[[], Any]) -> None:
        self.function, self.is_overdue = function, False
        self.answer: Any = None
        self.error: BaseException | None = None
        self.ended = threading.Lock()
        self.ended.acquire()


class DriverThread:
    """Runs one call at a time, always in the same thread, which cannot keep the process alive."""

    def __init__(self, name: str) -> None:
        self._calls: SimpleQueue[_Call | None] = SimpleQueue()
        self._running: _Call | None = None
        self._is_behind = False
        self._turn = threading.Lock()
        self._thread = threading.Thread(target=self._serve, name=f"ivtlab: {name}", daemon=True)
        self._thread.start()

    @property
    def is_stuck(self) -> bool:
        """Whether it is still in a call that was waited for in vain."""
        return self._is_behind and self._running is not None

    def post(self, function: Callable[[], object]) -> None:
        """Run it after the calls before it, without waiting."""
        self._calls.put(_Call(function))

    def call(
        self,
        function: Callable[[], Result],
        timeout: float,
        heed_stop: Callable[[], object] = lambda: None,
        usual: float = 0.0,
    ) -> Result:
        """Return or raise what it does, or raise `Overdue` after `timeout` [s].

        Once it has taken `STOP_PATIENCE` more than is `usual` [s], `heed_stop` is called again
        and again, and may end the wait by raising.
        """
        call, began = _Call(function), time.monotonic()
        self._calls.put(call)
        try:
            # In slices, also because Windows does not interrupt a wait for Ctrl-C.
            while not call.ended.acquire(timeout=TICK):
                waited = time.monotonic() - began
                if waited >= timeout:
                    raise Overdue(f"did not return within {timeout:g} s")
                if waited >= usual + STOP_PATIENCE:
                    heed_stop()
        except BaseException:
            with self._turn:
                call.is_overdue = self._is_behind = True
            raise
        if call.error:
            raise call.error
        return call.answer

    def stop(self) -> None:
        """End the thread after the calls that it has been given."""
        self._calls.put(None)

    def abandon(self) -> None:
        """As `stop`, and a stuck call ends at its next line of Python.

        So one that spins ends at once, and one that is blocked does nothing more if it wakes.
        """
        with self._turn:
            if self.is_stuck and self._thread.ident:
                thread = ctypes.c_ulong(self._thread.ident)
                ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(_Abandoned))
        self.stop()

    def _serve(self) -> None:
        while call := self._calls.get():
            with suppress(_Abandoned):
                self._run(call)
            self._running = None
            call.ended.release()
            # Or this thread would keep the last driver that it called alive.
            del call

    def _run(self, call: _Call) -> None:
        with self._turn:
            if call.is_overdue:
                return
            self._running, self._is_behind = call, False
        try:
            call.answer = call.function()
        except BaseException as error:
            call.error = error
        with self._turn:
            self._running = None
