"""A worker process. It calls each function that arrives on standard input, and sends the answer.

It ends when its input closes, because the GUI has been closed or has died. A run is then asked
to stop, and waited for.
"""

import ctypes
import logging
import os
import pickle
import signal
import struct
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, BinaryIO

from ivtlab.core.advice import worded
from ivtlab.core.errors import IvtlabError
from ivtlab.core.leaving import leave_quickly
from ivtlab.gui.spelling import as_field

LENGTH = struct.Struct("<Q")
"""Stands before each message."""

on_leaving: list[Callable[[], None]] = []
"""Called when the GUI goes away, or a signal asks this process to end."""

_answers: list[int] = []


def encode(message: Any) -> bytes:
    body = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return LENGTH.pack(len(body)) + body


def report_progress(done: int, total: int) -> None:
    """Tell the GUI how far the present task has come."""
    _send("progress", (done, total))


def _send(kind: str, value: Any) -> None:
    for descriptor in _answers:
        with suppress(OSError), os.fdopen(descriptor, "wb", closefd=False) as pipe:
            pipe.write(encode((kind, value)))


class _Notices(logging.Handler):
    """Keeps what the storage has to tell, to follow the task's answer so that nothing covers it."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.waiting: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.waiting.append(record.getMessage())


def _answer(request: bytes) -> None:
    try:
        function, arguments = pickle.loads(request)
        _send("done", function(*arguments))
    except IvtlabError as error:
        _send("failed", worded(error.words, as_field))
    except OSError as error:
        _send("failed", str(error))
    except Exception as error:
        traceback.print_exc()
        _send("failed", f"Something unforeseen went wrong ({type(error).__name__}: {error}).")


def _leave(*_: object) -> None:
    for handler in on_leaving:
        handler()


def main() -> None:
    leave_quickly()
    # The pipes move off the standard streams: a library's print would corrupt the answers, and
    # Windows stalls the loading of libraries while a thread blocks on standard input.
    requests = os.fdopen(os.dup(0), "rb")
    _answers.append(os.dup(1))
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), _leave)
    with _guarding_console():
        _serve(requests)


def _serve(requests: BinaryIO) -> None:
    logging.getLogger("ivtlab.storage").addHandler(notices := _Notices())
    try:
        while len(header := requests.read(LENGTH.size)) == LENGTH.size:
            _answer(requests.read(LENGTH.unpack(header)[0]))
            while notices.waiting:
                _send("notice", notices.waiting.pop(0))
    finally:
        _leave()
        _wait_for_run()


def _wait_for_run() -> None:
    for thread in threading.enumerate():
        if not thread.daemon and thread is not threading.main_thread():
            thread.join()


@contextmanager
def _guarding_console() -> Iterator[None]:
    """When its console is closed, Windows ends a process as soon as this handler returns."""
    if sys.platform == "win32":

        def hold(event: int) -> bool:
            _leave()
            _wait_for_run()
            return False

        handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(hold)
        ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)
    yield
