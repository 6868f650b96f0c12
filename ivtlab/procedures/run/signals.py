"""Turn Ctrl-C, SIGTERM and a closed terminal into a request for a safe stop."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")


@contextmanager
def on_signals(stop: Callable[[int], object]) -> Iterator[None]:
    """Within the block, such a signal only calls `stop` with its number.

    Python gives signals to the main thread alone, so in another this does nothing.
    """
    with ExitStack() as undo:
        for name in _NAMES if threading.current_thread() is threading.main_thread() else ():
            number = getattr(signal, name, None)
            # Under nohup, the user has asked for the run to outlive the terminal.
            if number and (name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN):
                before = signal.signal(number, lambda number, frame: stop(number))
                undo.callback(signal.signal, number, signal.SIG_DFL if before is None else before)
        if sys.platform == "win32":
            import ctypes

            ended = threading.Event()

            # Windows ends the process as soon as the handler of a closing console returns.
            @ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)
            def on_console_event(event: int) -> bool:
                if event > signal.CTRL_BREAK_EVENT:
                    stop(signal.SIGTERM)
                    ended.wait()
                return False

            ctypes.windll.kernel32.SetConsoleCtrlHandler(on_console_event, True)
            undo.callback(ctypes.windll.kernel32.SetConsoleCtrlHandler, on_console_event, False)
            undo.callback(ended.set)
        yield
