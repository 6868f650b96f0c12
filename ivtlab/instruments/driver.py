"""Retries for every driver; paced messages and strict replies for those that use VISA."""

import re
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, Literal, TypeVar

from pymeasure.instruments import Instrument

from ivtlab.instruments.clock import Clock, RealClock
from ivtlab.instruments.links import Link
from ivtlab.instruments.trace import TraceFile
from ivtlab.instruments.troubles import Fault, Trouble

Result = TypeVar("Result")

RETRY_WAITS = (0.5, 2.0, 3.0, 5.0)
"""Before each new attempt [s]. They are short, since the output may be on and nothing watched."""
MOST_STALE_REPLIES = 12
OPTIONAL_TIMEOUT = 1.0
"""The wait for the reply to a query that an instrument may not know [s]."""

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_NUMBER = re.compile(NUMBER, re.ASCII)


class Stopped(Exception):
    """The user asked for the run to end."""


class ExchangeError(Fault):
    """A message that was lost or garbled, so that another attempt may succeed."""

    trouble = Trouble.LINK_DOWN
    remedy = "check the instrument and its cable"
    """If no attempt succeeds."""


class Refusal(ExchangeError):
    """An instrument answers, but has not done as it was told. A garbled command can cause that."""

    trouble = Trouble.UNFORESEEN
    remedy = "the link works, so check that the instrument's set-up and firmware allow this"


class Supervisor:
    """What a driver needs from whoever uses it. A run's waits can be stopped and its notes kept."""

    def __init__(self, clock: Clock | None = None) -> None:
        self.clock = clock or RealClock()
        self.retry_waits: tuple[float, ...] = RETRY_WAITS
        self.notes: list[tuple[Literal["info", "warning", "error"], str, str]] = []
        self.trace: TraceFile | None = None

    def record(self, instrument: str, direction: str, text: str) -> None:
        if self.trace:
            self.trace.add(self.clock.now(), instrument, direction, text)

    def end_trace(self) -> None:
        if self.trace:
            self.trace.close()

    def wait(self, seconds: float) -> None:
        self.clock.sleep(seconds)

    def heed_stop(self) -> None:
        """Raise `Stopped` if the user wants to stop."""
        self.wait(0)

    def note(self, level: Literal["info", "warning", "error"], kind: str, message: str) -> None:
        self.notes.append((level, kind, message))


class Recovering:
    """A connection to an instrument that is tried again after a fault."""

    name: str
    identity: str
    supervisor: Supervisor
    found: dict[str, Any]
    """What was read from the instrument about its set-up, for the run's record."""
    retrying = False
    """Whether the operation under way has failed before."""
    is_down = False
    """Whether the last operation was given up for want of an answer."""

    def reliably(self, operation: Callable[[], Result], switches_off: bool = False) -> Result:
        """Run an operation that is safe to repeat. After a fault, recover and try it again.

        An instrument that `is_down` gets one attempt, on a new connection, so that whoever waits
        for it can go on watching the other.
        """
        waits = () if self.is_down else self.supervisor.retry_waits
        attempt = 0
        while True:
            self.retrying = attempt > 0 or self.is_down
            if not switches_off:
                self.rule_out_late_call()
            try:
                if self.retrying:
                    self.recover(reconnect=attempt > 1 or self.is_down)
                result = operation()
            except ExchangeError as error:
                self.distrust_replies()
                if attempt == len(waits):
                    self.is_down = error.trouble is Trouble.LINK_DOWN
                    count = f"That was the last of {attempt + 1} attempts" if waits else ""
                    remedy = f"{count}: {error.remedy}" if count else error.remedy.capitalize()
                    raise Fault(f"{error} {remedy}.", trouble=error.trouble) from error
                action = "Reconnecting" if attempt else "Trying again"
                self.supervisor.note("warning", "retry", f"{error} {action}.")
                self.supervisor.wait(waits[attempt])
                attempt += 1
            else:
                self.is_down = False
                return result

    def rule_out_late_call(self, switched_off: bool = False) -> None:
        """Raise if a call that was given up could still change the instrument.

        Once that is `switched_off`, only a call that could switch it on matters.
        """

    def recover(self, reconnect: bool) -> None:
        """Make the connection fit for another attempt."""

    def distrust_replies(self) -> None:
        """Make the next query first read past any replies that are still on their way."""


class Driver(Instrument, Recovering):
    """A PyMeasure instrument on a VISA link, whose failures raise.

    `identity` is its reply to *IDN?. Only on a `Link` do its calls have deadlines.
    """

    MAKER: ClassVar[str]
    IDENTITY: ClassVar[str]
    """A pattern of the identity reply, whose first group is the model."""
    SERIAL: ClassVar[tuple[Mapping[str, Any], ...]] = ()
    """The settings that its serial port may have, likeliest first."""
    PACE: ClassVar[float] = 0.0
    """The silence that it needs after each message [s]."""
    TIMEOUT: ClassVar[float] = 10.0
    """The longest that a reply may take [s]."""
    SPARE_CLEAR: ClassVar[bool] = False
    """Whether a device clear may reset all its outputs, and so is sent only as a last resort."""

    # PyMeasure guards its dynamic properties at every attribute access, and these have none.
    __getattribute__ = object.__getattribute__
    __setattr__ = object.__setattr__

    def __init__(
        self,
        adapter: Any,
        identity: str,
        supervisor: Supervisor | None = None,
        pace: float | None = None,
        timeout: float | None = None,
    ) -> None:
        self.identity, self.model = identity, self.model_in(identity) or ""
        super().__init__(adapter, f"{self.MAKER} {self.model}", includeSCPI=False)
        self.supervisor = supervisor or Supervisor()
        self._link = adapter if isinstance(adapter, Link) else None
        if self._link:
            self._link.heed_stop = self.supervisor.heed_stop
        self._pace = self.PACE if pace is None else pace
        self._last_message = self.supervisor.clock.now()
        self._in_step = True
        self._last_sent = ""
        self._answered: set[str] = set()
        self._unanswered: set[str] = set()
        self._timeout, self._work = timeout or self.TIMEOUT, (0.0, 0.0)
        self._set_timeout(self._timeout)
        self.found = {}

    @property
    def id(self) -> str:
        return self.identity

    def check_errors(self) -> list[Any]:
        """The errors that the instrument has queued, if it has a queue."""
        return []

    def allow_time(self, usual: float, longest: float) -> None:
        """Add the time that a reading takes, as a rule and at most, to the link's timeout [s]."""
        self._work = usual, longest
        self._set_timeout(self._timeout, *self._work)

    def _set_timeout(self, timeout: float, usual: float = 0.0, longest: float = 0.0) -> None:
        if link := self._link:
            link.timeout, link.usual_work, link.longest_work = timeout, usual, longest

    @classmethod
    def model_in(cls, identity: str) -> str | None:
        """The model that an identity reply names, if it is one that this class drives."""
        match = re.search(cls.IDENTITY, identity, re.IGNORECASE)
        return match[1] if match else None

    # Each VISA backend and bus has exceptions of its own, with no common base.
    def write(self, command: str, **options: Any) -> None:
        clock = self.supervisor.clock
        clock.sleep(self._last_message + self._pace - clock.now())
        self._last_sent = command
        self.supervisor.record(self.name, ">", command)
        try:
            self.adapter.write(command, **options)
        except Stopped:
            raise
        except Exception as error:
            self.supervisor.record(self.name, "!", cause(error))
            message = f"{command!r} could not be sent to the {self.name}: {cause(error)}."
            raise ExchangeError(message) from error
        finally:
            self._last_message = clock.now()

    def read(self, **options: Any) -> str:
        try:
            reply = str(self.adapter.read(**options)).strip()
        except Stopped:
            raise
        except Exception as error:
            self.supervisor.record(self.name, "!", cause(error))
            message = f"{self.name} did not answer {self._last_sent!r}: {cause(error)}."
            raise ExchangeError(message) from error
        finally:
            self._last_message = self.supervisor.clock.now()
        self.supervisor.record(self.name, "<", reply)
        return reply

    def ask(self, command: str, query_delay: float | None = None) -> str:
        if not self._in_step:
            self._resynchronise()
        self._in_step = False
        self.write(command)
        reply = self.read()
        self._in_step = True
        return reply

    def numbers(self, query: str, count: int = 1) -> list[float]:
        """Ask for exactly so many numbers, separated by commas."""
        reply = self.ask(query)
        return self.parse(reply.split(","), count, query, reply)

    def number(self, query: str) -> float:
        return self.numbers(query)[0]

    def optional(self, query: str, what: str, ask: Callable[[str], Result]) -> Result | None:
        """`ask(query)`, where a run can do without the answer and some firmware may give none.

        A query that fails twice on a working link gets one warning, which says that `what` is not
        known, and is not sent again. One that has been answered before is like any other.
        """
        if query in self._unanswered:
            return None
        if query in self._answered:
            return ask(query)
        for _ in range(2):
            self._set_timeout(min(self._timeout, OPTIONAL_TIMEOUT))
            try:
                answer = ask(query)
                self._answered.add(query)
                return answer
            except ExchangeError:
                pass
            finally:
                self._set_timeout(self._timeout, *self._work)
            self._resynchronise()
        self._unanswered.add(query)
        message = f"The {self.name} gives no usable answer to {query!r}, so {what} is not known."
        self.supervisor.note("warning", "unanswered", message)
        return None

    def optional_number(self, query: str, what: str) -> float | None:
        return self.optional(query, what, self.number)

    def parse(self, fields: list[str], count: int, query: str, reply: str) -> list[float]:
        if len(fields) != count or not all(_NUMBER.fullmatch(each.strip()) for each in fields):
            raise self.garbled(query, reply)
        return [float(field) for field in fields]

    def garbled(self, query: str, reply: str) -> ExchangeError:
        return ExchangeError(f"{self.name} answered {query!r} with {reply[:80]!r}.")

    def distrust_replies(self) -> None:
        self._in_step = False

    def _resynchronise(self) -> None:
        # A device clear does not reach a reply that an adapter holds, or one yet to be sent.
        # Replies keep their order, so all before the identity are stale.
        self._in_step = False
        self.write("*IDN?")
        if not any(self.read() == self.identity for _ in range(MOST_STALE_REPLIES)):
            raise ExchangeError(f"{self.name} does not stop sending.")
        self._in_step = True

    def recover(self, reconnect: bool) -> None:
        if not (link := self._link):
            return
        if not reconnect and not self.SPARE_CLEAR:
            link.clear()
        if reconnect or not link.is_open:
            try:
                link.reopen()
            except Stopped:
                raise
            except Exception as error:
                raise ExchangeError(f"{self.name} cannot be reached: {cause(error)}.") from error
            link.clear()

    def rule_out_late_call(self, switched_off: bool = False) -> None:
        if command := self._link and self._link.stuck_command:
            raise Fault(
                f"{command!r} is stuck in the VISA library, and could still reach the "
                f"{self.name}. Restart ivtlab, and try the other bench.visa_library."
            )

    def close(self) -> None:
        self.adapter.close()


def cause(error: BaseException) -> str:
    """A backend's exception in one line."""
    text = getattr(error, "description", None) or str(error) or type(error).__name__
    return " ".join(str(text).split()).rstrip(".")
