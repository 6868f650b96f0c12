"""A VISA library that hands each line straight to its instrument, in the caller's thread.

Over a socket, a message passes through three threads, which takes most of a simulated night's time.
"""

import itertools
from types import SimpleNamespace

from pyvisa.constants import StatusCode
from pyvisa.errors import VisaIOError
from pyvisa.highlevel import VisaLibraryBase

_NUMBERS = itertools.count(1)


class StraightLibrary(VisaLibraryBase):
    can_hang = False

    @classmethod
    def to(cls, instruments, replies):
        """`instruments` are by address, and `replies(instrument, line)` gives their bytes."""
        # PyVISA keeps one library for each path.
        library = cls(f"straight-{next(_NUMBERS)}")
        library._instruments, library._replies, library._links = instruments, replies, {}
        return library

    def open_default_resource_manager(self):
        return next(_NUMBERS), StatusCode.success

    def open(self, manager, address, *_):
        link = SimpleNamespace(instrument=self._instruments[address], replies=[], attributes={})
        self._links[session := next(_NUMBERS)] = link
        return session, StatusCode.success

    def close(self, session):
        self._links.pop(session, None)

    def set_attribute(self, session, attribute, value):
        self._links[session].attributes[attribute] = value

    def get_attribute(self, session, attribute):
        return self._links[session].attributes[attribute], StatusCode.success

    def disable_event(self, *_):
        """PyVISA calls this and the next as it closes a link."""

    discard_events = disable_event

    def write(self, session, data):
        link = self._links[session]
        *lines, rest = data.split(b"\n")
        assert not rest
        for line in lines:
            link.replies += self._replies(link.instrument, line)
        return len(data), StatusCode.success

    def read(self, session, count):
        if not (replies := self._links[session].replies):
            raise VisaIOError(StatusCode.error_timeout)
        return replies.pop(0), StatusCode.success
