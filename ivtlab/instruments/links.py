"""A VISA link with given settings, whatever the bus, on which every call has a deadline."""

import socket
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, TypeVar

import pyvisa
from pymeasure.adapters import Adapter
from pyvisa.constants import BufferOperation, Parity, StopBits
from pyvisa.resources import SerialInstrument, TCPIPSocket

from ivtlab.instruments.sockets import sever, take_over_socket
from ivtlab.instruments.worker import DriverThread, Overdue

Result = TypeVar("Result")

PROLOGIX_WAIT = 3.0
"""The longest that a Prologix adapter can wait for a reply [s]."""
GRACE = 2.0
"""A library gets this long beyond its own timeout, and this long to close a link [s]."""
OPENING = 20.0
"""A library gets this long to load and to open a link; pyvisa-py itself gives up after 10 [s]."""

_ENDINGS = {"LF": "\n", "CR": "\r", "CRLF": "\r\n", "NUL": "\0"}


def _can_hang(library: Any) -> bool:
    """Only the simulated library can vouch for itself. A thread would halve its speed."""
    return getattr(library, "can_hang", True)


def _release(resource: Any) -> bool:
    """Close a resource, from a thread of its own. False if that does not return."""
    if not _can_hang(resource.visalib):
        resource.close()
        return True
    worker = DriverThread("closing a link")
    try:
        with suppress(Exception):
            worker.call(resource.close, GRACE)
        return not worker.is_stuck
    finally:
        worker.abandon()
        # Or PyVISA would try again, with no deadline, in whichever thread drops the resource.
        resource.session = None


class PrologixAdapter:
    """The adapter in front of a GPIB bus. Its instruments share the one connection that it takes.

    pyvisa-py uses it for as long as it is open.
    """

    def __init__(self, address: str) -> None:
        self.address = address
        self.resource: Any = None
        self._socket: socket.socket | None = None

    def open(self) -> Any:
        """Its resource, opened if need be. This may hang, so only a `Link`'s thread calls it."""
        if not self.resource:
            self.resource = pyvisa.ResourceManager("@py").open_resource(self.address)
            self._socket = take_over_socket(self.resource)
            # pyvisa-py leaves 50 ms, which is less than one reading takes.
            self.resource.write_raw(f"++read_tmo_ms {1000 * PROLOGIX_WAIT:.0f}\n".encode())
        return self.resource

    def close(self, failed: bool = False) -> bool:
        """False if the library does not return from closing it."""
        resource, self.resource = self.resource, None
        if failed:
            sever(self._socket)
        return _release(resource) if resource else True


class Link(Adapter):
    """An open link to one instrument. `settings` are as a plan names them.

    A call that passes its deadline raises `Overdue`. It is then abandoned and its connection is
    closed, so that it cannot talk to the instrument later. `reopen` makes a new connection.
    """

    connection: Any = None

    def __init__(
        self,
        address: str,
        visa_library: Any,
        settings: Mapping[str, Any],
        prologix: PrologixAdapter | None = None,
    ) -> None:
        super().__init__()
        self._address, self._library, self._settings = address, visa_library, settings
        self._prologix = prologix if address.upper().startswith("GPIB") else None
        self.timeout: float = settings["timeout"]
        """For sending, and for the reply [s]."""
        self.usual_work = self.longest_work = 0.0
        """What the instrument may spend on a query before that timeout begins [s]."""
        self.heed_stop: Callable[[], object] = lambda: None
        """Called while a call is stuck. It may raise, which gives the call up."""
        self._worker: DriverThread | None = None
        self._socket: socket.socket | None = None
        self._shared: Any = None
        self._timeout_given = 0.0
        self._unsent: list[tuple[DriverThread, str]] = []
        self._open()

    @property
    def is_open(self) -> bool:
        return self.connection is not None

    @property
    def is_network(self) -> bool:
        """Whether the instrument itself is on the network, and not behind a GPIB gateway."""
        return self._address.upper().endswith("::SOCKET") or "hislip" in self._address.lower()

    @property
    def stuck_command(self) -> str | None:
        """One that could still arrive: its library neither returns nor closes the connection."""
        return next((command for worker, command in self._unsent if worker.is_stuck), None)

    def _call(
        self, function: Callable[[], Result], timeout: float, usual: float = 0.0, command: str = ""
    ) -> Result:
        if not _can_hang(self._library):
            return function()
        worker = self._worker = self._worker or DriverThread(self._address)
        try:
            return worker.call(function, timeout, self.heed_stop, usual)
        except BaseException as error:
            is_contained = self.drop() if worker.is_stuck or isinstance(error, Overdue) else True
            if not is_contained and command and "?" not in command:
                self._unsent.append((worker, command))
            if isinstance(error, Overdue):
                raise Overdue(f"the VISA library {error}") from None
            raise

    def _open(self) -> None:
        try:
            self._call(self._connect, OPENING)
        except BaseException:
            self.drop()
            raise

    def _connect(self) -> None:
        settings = dict(self._settings, timeout=1000 * self._settings["timeout"])
        for name in ("read_termination", "write_termination"):
            settings[name] = _ENDINGS[settings[name]]
        if "parity" in settings:
            settings["parity"] = Parity[settings["parity"]]
            settings["stop_bits"] = StopBits(10 * settings["stop_bits"])
        if self._prologix:
            settings = {"write_termination": settings["write_termination"]}
            try:
                self._prologix.open()
            finally:
                self._shared = self._prologix.resource
        manager = pyvisa.ResourceManager("@py" if self._prologix else self._library)
        self.connection, self._timeout_given = manager.open_resource(self._address, **settings), 0.0
        if isinstance(self.connection, TCPIPSocket):
            self._socket = take_over_socket(self.connection)

    def _ready(self) -> Any:
        """The open resource, with the present timeout."""
        if not self.is_open:
            raise ConnectionError("the link is closed")
        milliseconds = 1000 * (self.timeout + self.longest_work)
        # The other instrument behind an adapter has another timeout.
        if self._prologix or milliseconds != self._timeout_given:
            with suppress(Exception):
                (self._shared or self.connection).timeout = self._timeout_given = milliseconds
        return self.connection

    def write(self, command: str, **options: Any) -> None:
        if self._prologix and self._prologix.resource not in (None, self._shared):
            # The other instrument has made a new connection to the adapter.
            self.reopen()
        self._call(lambda: self._ready().write(command), self.timeout + GRACE, command=command)

    def read(self, **options: Any) -> str:
        deadline = self.timeout + self.longest_work + GRACE
        return str(self._call(lambda: self._ready().read(), deadline, self.usual_work))

    def _try(self, step: Callable[[Any], object]) -> None:
        """Take a step that not every bus and library has."""

        def quietly() -> None:
            with suppress(Exception):
                step(self._ready())

        with suppress(Overdue):
            self._call(quietly, self.timeout + GRACE)

    def end_half_line(self) -> None:
        """On a serial port, end whatever an attempt with other settings left in the instrument."""
        if isinstance(self.connection, SerialInstrument):
            self._try(lambda port: port.write_raw(b"\r\n"))

    def clear(self) -> None:
        """Discard what the instrument has queued, where its bus and library have a way to."""
        # A socket has no device clear.
        if not isinstance(self.connection, TCPIPSocket):
            self._try(lambda resource: resource.clear())
        if isinstance(self.connection, SerialInstrument):
            self._try(lambda port: port.flush(BufferOperation.discard_read_buffer))

    def reopen(self) -> None:
        """Give the connection up as failed, and make a new one."""
        self.drop()
        self._open()

    def drop(self) -> bool:
        """Close a failed connection, with the adapter's. False if the library does not return."""
        if self._worker:
            self._worker.abandon()
            self._worker = None
        sever(self._socket)
        adapter = self._prologix
        # A newer connection to the adapter is the other instrument's, and has not failed.
        released = not adapter or adapter.resource is not self._shared or adapter.close(failed=True)
        return self._let_go() and released

    def _let_go(self) -> bool:
        resource, self.connection, self._socket = self.connection, None, None
        return _release(resource) if resource else True

    def close(self) -> None:
        self._let_go()
        self._end_thread()

    def __del__(self) -> None:
        self._end_thread()

    def _end_thread(self) -> None:
        if self._worker:
            self._worker.stop()
            self._worker = None
