"""Keep Windows from sleeping, logging off or restarting with an output on.

Windows sends no console event for a logoff or a restart to a process that has loaded user32, as
Python's ctypes does. It asks the process's windows instead, so a run keeps a hidden one.
"""

import ctypes
import sys
import threading
from collections.abc import Callable
from contextlib import suppress

# The numbers that Windows gives these messages.
WM_CLOSE = 0x10
WM_QUERYENDSESSION = 0x11
WM_ENDSESSION = 0x16
SHUTDOWN_WAIT = 120.0
"""The longest that Windows is kept waiting for the bench [s]."""
_ASKED_FIRST = 0x3FF
"""Before a virtual environment's launcher, whose end would kill this process."""


class SessionGuard:
    """Calls `stop` when the session is about to end, and delays that until `release`."""

    def __init__(self, stop: Callable[[], None]) -> None:
        self._stop = stop
        self._safe = threading.Event()
        self._close: Callable[[], object] = lambda: None

    def engage(self) -> None:
        """Begin to guard the session, on Windows only. Call this in the run's thread."""
        if sys.platform == "win32":
            continuous, system_required = 0x80000000, 1
            ctypes.windll.kernel32.SetThreadExecutionState(continuous | system_required)
            threading.Thread(target=self._keep_window, name="ivtlab session", daemon=True).start()

    def release(self) -> None:
        self._safe.set()
        self._close()

    def answer(self, message: int, really_ending: bool) -> int | None:
        """The reply to a window message; None leaves it to Windows."""
        if message == WM_QUERYENDSESSION:
            # A refusal would be overruled by an update's restart. Agree, and be safe in time.
            self._stop()
            return 1
        if message == WM_ENDSESSION and really_ending:
            self._stop()
            self._safe.wait(SHUTDOWN_WAIT)
            return 0
        return None

    def _keep_window(self) -> None:
        if sys.platform != "win32":
            return
        from ctypes import wintypes

        user32, result = ctypes.WinDLL("user32"), ctypes.c_ssize_t
        arguments = (wintypes.HWND, wintypes.UINT, wintypes.WPARAM, wintypes.LPARAM)
        user32.DefWindowProcW.argtypes, user32.DefWindowProcW.restype = arguments, result
        user32.CreateWindowExW.restype = wintypes.HWND

        @ctypes.WINFUNCTYPE(result, *arguments)
        def handle(window: int, message: int, first: int, second: int) -> int:
            if message == WM_CLOSE and self._safe.is_set():
                user32.PostQuitMessage(0)
            reply = self.answer(message, bool(first))
            return user32.DefWindowProcW(window, message, first, second) if reply is None else reply

        with suppress(OSError, AttributeError):
            ctypes.windll.kernel32.SetProcessShutdownParameters(_ASKED_FIRST, 0)
            # A top-level window that is never shown: a message-only one would not be asked.
            made = user32.CreateWindowExW(0, "STATIC", "ivtlab", 0, 0, 0, 0, 0, *[None] * 4)
            window, procedure_slot = wintypes.HWND(made), -4
            replace = getattr(user32, "SetWindowLongPtrW", None) or user32.SetWindowLongW
            replace(window, procedure_slot, handle)
            user32.ShutdownBlockReasonCreate(window, "ivtlab is switching the instruments off.")
            self._close = lambda: user32.PostMessageW(window, WM_CLOSE, 0, 0)
            message = ctypes.pointer(wintypes.MSG())
            while not self._safe.is_set() and user32.GetMessageW(message, None, 0, 0) > 0:
                user32.DispatchMessageW(message)
            user32.DestroyWindow(window)
