"""The exceptions. A message gives the value, the limit and the remedy."""

import difflib
from collections.abc import Iterable

from ivtlab.core.advice import Words, worded
from ivtlab.core.messages import UNCODED, Message


class IvtlabError(Exception):
    """Base of every error that ivtlab raises on purpose.

    Its `words` are the pieces of one sentence: texts, and each `Option` that would settle it.
    """

    def __init__(self, *words: Words) -> None:
        super().__init__(worded(words))
        self.words = words


class InputError(IvtlabError, ValueError):
    """An argument or quantity that cannot be used."""


class PlanError(InputError):
    """A measurement plan that is malformed or unsafe."""


class FormatError(InputError):
    """A file that cannot be read or written without guessing."""


class FitError(IvtlabError):
    """An analysis that does not apply to the data. `fit` turns it into a failed result."""

    @property
    def message(self) -> Message:
        """The reason, with its code if it was raised with a `Message`."""
        reason = self.words[0] if self.words else ""
        return reason if isinstance(reason, Message) else Message(str(self), UNCODED, "error")


class InstrumentError(IvtlabError):
    """An instrument that is absent, refuses a setting or reports a fault."""


class StorageError(IvtlabError):
    """A database that cannot be opened, read or written."""


def unknown_name(kind: str, name: object, known: Iterable[str]) -> str:
    """Word the refusal of a name, with the nearest known one or else all of them."""
    by_lower_case = {choice.lower(): choice for choice in known}
    close = difflib.get_close_matches(str(name).lower(), by_lower_case, n=1, cutoff=0.7)
    if close:
        return f"Unknown {kind} {name!r}. Did you mean {by_lower_case[close[0]]!r}?"
    return f"Unknown {kind} {name!r}. Choose from: {', '.join(by_lower_case.values())}."
