"""Call a user's code in its thread, and say in words what went wrong there."""

import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from ivtlab.instruments.driver import cause
from ivtlab.instruments.worker import DriverThread, Overdue

Result = TypeVar("Result")

_PACKAGE = Path(__file__).parents[2]
_MISTAKES = (ArithmeticError, AttributeError, ImportError, NameError, NotImplementedError)
"""These come from a driver's code and not from its link, so waiting does not mend them."""


class CallFailed(Exception):
    """Its text completes a sentence about the call, such as "raised OSError: port closed"."""

    def __init__(self, text: str, is_mistake: bool = False) -> None:
        super().__init__(text)
        self.is_mistake = is_mistake


def call_in(worker: DriverThread, function: Callable[[], Result], *waiting: Any) -> Result:
    """`DriverThread.call`, which raises `CallFailed` if the function raises or is overdue."""

    def guarded() -> Result:
        try:
            return function()
        except CallFailed:
            raise
        # Not even sys.exit() in a driver may end the run without its shutdown.
        except BaseException as error:
            raise CallFailed(_describe(error), isinstance(error, _MISTAKES)) from None

    try:
        return worker.call(guarded, *waiting)
    except Overdue as overdue:
        raise CallFailed(str(overdue)) from None


def _describe(error: BaseException) -> str:
    """With the line of the user's code that it came from."""
    kind, text = type(error).__name__, cause(error)[:300]
    description = f"raised {kind}" if text == kind else f"raised {kind}: {text}"
    for frame in traceback.extract_tb(error.__traceback__):
        path = Path(frame.filename)
        if not (frame.filename.startswith("<frozen") or path.is_relative_to(_PACKAGE)):
            return f"{description} ({path.name}, line {frame.lineno})"
    return description
