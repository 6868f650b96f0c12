"""A pyvisa-sim library whose instruments compute their replies and whose links can fail.

pyvisa-sim's own YAML cannot make one reply depend on another, and its timeouts take real time.
"""

import re
import time
import uuid
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any

from pyvisa.constants import InterfaceType, ResourceAttribute, StatusCode
from pyvisa.errors import VisaIOError
from pyvisa.util import LibraryPath
from pyvisa_sim.devices import Device, Devices
from pyvisa_sim.highlevel import SimVisaLibrary

from ivtlab.instruments.clock import SimulatedClock
from ivtlab.instruments.simulated.config import LinkFault

_QUERY = re.compile(r"\?|print\(|READ:DEV|READ:SYS|:GET$|^T[IV] ?\d")
_FRAME = (
    ResourceAttribute.asrl_baud_rate,
    ResourceAttribute.asrl_data_bits,
    ResourceAttribute.asrl_parity,
)


class Twin(ABC):
    """A simulated instrument."""

    ending = "\n"
    serial_ending = "\n"
    terminators = b"\n"
    """Each of these bytes ends a message, on a bus that does not mark the end itself."""
    port = 5025
    """Of a source's network socket."""
    serial_frame = (9600, 8, 0)
    """Baud rate, data bits and parity (1 is odd)."""

    @abstractmethod
    def respond(self, message: str) -> str | None: ...

    @abstractmethod
    def refuse(self, message: str) -> str | None:
        """Take a message as one that cannot be obeyed."""

    @abstractmethod
    def power_on(self) -> None: ...


class Cable(Device):
    """The way to one twin. `next_fault` is asked at each message what goes wrong with it."""

    def __init__(self, twin: Twin, next_fault: Callable[[str], LinkFault | None]) -> None:
        super().__init__(type(twin).__name__, b"")
        for interface in ("GPIB INSTR", "ASRL INSTR", "TCPIP SOCKET"):
            self.add_eom(interface, "\n", "\n")
        self._twin, self._next_fault = twin, next_fault
        self.replies = b""
        self._late = self._received = b""
        self.broken: LinkFault | None = None
        self.down_until = 0.0
        """The end of an outage, as the clock's `elapsed` [s]."""

    def receive(self, data: bytes, serial: bool, ends_message: bool) -> bool:
        """Take bytes, and deliver each message that they complete. False if that times out."""
        pending = self._received + data + b"\n" * ends_message
        *messages, self._received = re.split(b"[%s]" % self._twin.terminators, pending)
        texts = (message.decode("latin-1").strip() for message in messages)
        return all(self.carry(text, serial) for text in texts if text)

    def carry(self, message: str, serial: bool) -> bool:
        """Deliver a message. False if the sender sees it time out."""
        twin, fault = self._twin, self._next_fault(message)
        if fault in ("dropped link", "dead link", "stuck call") and self.broken != "dead link":
            self.broken = fault
        if self.broken == "stuck call":
            return True
        if self.broken:
            raise VisaIOError(StatusCode.error_connection_lost)
        if fault == "exception":
            raise RuntimeError("simulated failure of the VISA library")
        if fault == "power cut":
            twin.power_on()
        # A late reply outlives a device clear, as one does that a GPIB adapter holds.
        self.replies, self._late = self.replies + self._late, b""
        is_query = bool(_QUERY.search(message))
        if fault == "timeout":
            return is_query
        refused = fault == "rejected" or (fault == "garbage" and not is_query)
        reply = twin.refuse(message) if refused else twin.respond(message)
        if reply is None:
            return fault != "late reply"
        if fault == "garbage":
            reply = f"{reply[: len(reply) // 2]}\x00#{reply[len(reply) // 2 + 2 :]}"
        data = (reply + (twin.serial_ending if serial else twin.ending)).encode("latin-1")
        if fault == "late reply":
            self._late = data
        else:
            self.replies += data
        return True

    def suits(self, frame: tuple[int, ...]) -> bool:
        return frame == self._twin.serial_frame


class _Library(SimVisaLibrary):
    clock: SimulatedClock
    cables: tuple[Cable, ...]

    @property
    def can_hang(self) -> bool:
        """Whether the next call needs a deadline."""
        return any(cable.broken == "stuck call" for cable in self.cables)

    def _link(self, session: int) -> Any:
        link = self.sessions[session]
        if link.device.broken == "stuck call":
            while True:
                time.sleep(0.01)
        return link

    def _init(self) -> None:
        self.sessions: dict[int, Any] = {}
        self.devices = Devices()

    def open(self, *arguments: Any, **options: Any) -> tuple[int, StatusCode]:
        session, status = super().open(*arguments, **options)
        if status != StatusCode.success:
            raise VisaIOError(status)
        cable = self.sessions[session].device
        if (
            cable.broken in ("dropped link", "stuck call")
            and self.clock.elapsed >= cable.down_until
        ):
            cable.broken = None
        return session, status

    def _time_out(self, link: Any) -> VisaIOError:
        self.clock.sleep(link.get_attribute(ResourceAttribute.timeout_value)[0] / 1000)
        return VisaIOError(StatusCode.error_timeout)

    def write(self, session: int, data: bytes) -> tuple[int, StatusCode]:
        link = self._link(session)
        serial = link.session_type[0] == InterfaceType.asrl
        heard = data
        if serial and not link.device.suits(tuple(link.get_attribute(x)[0] for x in _FRAME)):
            # At the wrong baud rate the bytes arrive as others, with no end of line among them.
            heard = b"~" * len(data)
        if not link.device.receive(heard, serial, link.session_type[0] == InterfaceType.gpib):
            raise self._time_out(link)
        return len(data), StatusCode.success

    def read(self, session: int, count: int) -> tuple[bytes, StatusCode]:
        link = self._link(session)
        # GPIB marks the end of a message; on other buses the reader must know the character.
        end = b"\n" if link.session_type[0] == InterfaceType.gpib else b"\xff"
        if link.attrs.get(ResourceAttribute.termchar_enabled):
            end = bytes([link.attrs[ResourceAttribute.termchar]])
        reply, found, link.device.replies = link.device.replies.partition(end)
        if not found or link.device.broken:
            raise self._time_out(link)
        return reply + end, StatusCode.success

    def clear(self, session: int) -> StatusCode:
        self._link(session).device.replies = b""
        return StatusCode.success


def visa_library(cables: Mapping[str, Cable], clock: SimulatedClock) -> Any:
    """A VISA library with these cables at these addresses."""
    # PyVISA keeps one library for each path.
    library = _Library(LibraryPath(f"ivtlab-{uuid.uuid4()}"))
    library.clock, library.cables = clock, tuple(cables.values())
    for address, cable in cables.items():
        library.devices.add_device(address, cable)
    return library
