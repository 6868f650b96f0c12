"""Everything that can stop a run, sorted into dangers and upsets. The manual's table is this one.

Raise `Fault("A sentence.", trouble=Trouble.ROW)`; `procedures/run/upsets.py` does the rest.
"""

from collections.abc import Iterable
from enum import Enum

from ivtlab.core.advice import Option, Words
from ivtlab.core.errors import InstrumentError


class Response(Enum):
    """What a run does about a trouble, in the manual's words."""

    SHUT_DOWN = "Danger: shuts down at once"
    WAIT_THEN_END = "Upset: waits, then ends"
    WAIT_THEN_SKIP = "Upset: waits, then skips the temperature"
    SKIP = "Upset: skips the temperature"
    END = "Upset: ends, as the plan asks"


class Trouble(Enum):
    """A reason to stop measuring: the run's `response` to it, and its `sign` in the manual."""

    LIMIT_PASSED = Response.SHUT_DOWN, "A sensor passes a temperature limit"
    RUNAWAY = Response.SHUT_DOWN, "The heater drives the stage `runaway` above its setpoint"
    SENSOR_FAULT = Response.SHUT_DOWN, "The controller reports a sensor fault for 3 s"
    SENSOR_LOOSE = Response.SHUT_DOWN, "The sensor [does not respond to the heater](#the-heater)"
    HEATER_FAULT = Response.SHUT_DOWN, "The controller reports a heater fault"
    HEATER_SWITCHED_OFF = Response.SHUT_DOWN, "A person or a cut-out switches the heater off"
    WRONG_VOLTAGE = Response.SHUT_DOWN, "The source gives a wrong voltage, or passes its compliance"
    OUTPUT_SWITCHED_OFF = Response.SHUT_DOWN, "The source's key or interlock switches it off"
    UNFORESEEN = Response.SHUT_DOWN, "Any error that is not in this table, such as a full disk"
    LINK_DOWN = Response.WAIT_THEN_END, "An instrument gives no usable answer"
    CONTACT_FAILED = Response.WAIT_THEN_END, "The [contact opens or shorts](#the-sample)"
    COOLING_LOST = Response.WAIT_THEN_SKIP, "The stage warms with no power in the heater"
    PULLED_DOWN = Response.WAIT_THEN_SKIP, "The cooling pulls the stage below its setpoint"
    OUT_OF_REACH = Response.SKIP, "Full power does not bring the stage to its setpoint"
    UNSETTLED = Response.END, 'A temperature does not settle, and `if_unsettled` is `"stop"`'

    def __init__(self, response: Response, sign: str) -> None:
        self.response, self.sign = response, sign

    @property
    def is_danger(self) -> bool:
        return self.response is Response.SHUT_DOWN


class Fault(InstrumentError):
    """An error at the bench that names its row of `Trouble`, itself or through its class.

    Its `advice` holds the keys of the plan, by their full names, that may help a resumed run.
    """

    trouble = Trouble.UNFORESEEN

    def __init__(
        self, *words: Words, trouble: Trouble | None = None, advice: Iterable[Option] = ()
    ) -> None:
        super().__init__(*words)
        self.trouble, self.advice = trouble or self.trouble, tuple(advice)


def trouble_of(error: BaseException) -> Trouble:
    """An error's row. One that names none is a danger, since nothing is known about it."""
    return error.trouble if isinstance(error, Fault) else Trouble.UNFORESEEN
