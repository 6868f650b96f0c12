"""Tell someone who is not at the bench, through Apprise.

Its URLs hold passwords and tokens. So a process of its own reads them and sends, with its output
thrown away: they cannot reach a log or a traceback, and a slow server cannot hold up a run.
"""

import json
import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Literal

from ivtlab.core.errors import InputError
from ivtlab.pipeline.live.spawning import start_detached

VARIABLE = "IVTLAB_NOTIFY"
PATIENCE = 5.0
"""How long an ended run waits to hear whether its messages went out; they go on without it [s]."""
TRIAL_PATIENCE = 60.0
"""[s]"""

Urgency = Literal["info", "success", "warning", "failure"]

# Exit statuses of the process that sends a message.
_NOT_DELIVERED = 3
_NOT_A_URL = 4
_FAILURES = {
    _NOT_DELIVERED: "a service refused it or could not be reached",
    _NOT_A_URL: "one of the addresses is not an Apprise URL",
}


def configuration_file() -> Path:
    from platformdirs import user_config_path

    return user_config_path("ivtlab", appauthor=False) / "notify.txt"


def _urls() -> list[str]:
    """The user's Apprise URLs. The variable goes before the file, even if it is empty."""
    text = os.environ.get(VARIABLE)
    if text is None:
        try:
            text = configuration_file().read_text(encoding="utf-8-sig", errors="replace")
        except OSError:
            return []
    return [line for line in map(str.strip, text.splitlines()) if line and line[0] != "#"]


class Notifier:
    """Sends messages to the user's Apprise URLs, if there are any."""

    def __init__(self) -> None:
        self._sending: list[subprocess.Popen[bytes] | None] = []

    def send(self, title: str, text: str, urgency: Urgency = "info") -> None:
        """Send a message in the background. This never raises."""
        with suppress(Exception):
            if _urls():
                self._sending.append(None)
                message = json.dumps([title, text[:1500], urgency])
                self._sending[-1] = start_detached(__name__, [message], subprocess.DEVNULL)

    def failure(self, patience: float = PATIENCE, must_end: bool = False) -> str | None:
        """Why a message was not sent, if that is known within `patience` [s]."""
        deadline, reason = time.monotonic() + patience, None
        for process in self._sending:
            try:
                status = process.wait(max(deadline - time.monotonic(), 0.0)) if process else 1
            except subprocess.TimeoutExpired:
                reason = "a service did not answer in time" if must_end else reason
                continue
            reason = _FAILURES.get(status, "Apprise could not be run") if status else reason
        self._sending.clear()
        return reason


def send_trial() -> None:
    """Send one message, and raise `InputError` unless every service takes it."""
    places = f"the variable {VARIABLE}, or one a line in {configuration_file()}"
    if not _urls():
        raise InputError(f"There is nobody to notify: put Apprise URLs in {places}.")
    notifier = Notifier()
    notifier.send("ivtlab: a trial", "This is how ivtlab will tell you that a run has ended.")
    if reason := notifier.failure(TRIAL_PATIENCE, must_end=True):
        raise InputError(f"The trial was not sent: {reason}. Check the URLs in {places}.")


def _deliver(title: str, text: str, urgency: str) -> int:
    import apprise

    services = apprise.Apprise()
    understood = [services.add(line) for line in _urls()]
    delivered = services.notify(text, title, urgency, apprise.NotifyFormat.TEXT)
    return _NOT_A_URL if not all(understood) else 0 if delivered else _NOT_DELIVERED


if __name__ == "__main__":
    sys.exit(_deliver(*json.loads(sys.argv[1])))
