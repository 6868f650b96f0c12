"""A run's response to every trouble: shut down, or wait with the output off, skip, and end."""

from collections import defaultdict
from collections.abc import Callable, Sequence

from ivtlab.core.advice import Option
from ivtlab.core.formatting import temperature_list
from ivtlab.core.units import format_duration
from ivtlab.instruments.troubles import Fault, Response, Trouble
from ivtlab.procedures.plan import Plan
from ivtlab.procedures.run.journal import UPSET, Journal, Skipped
from ivtlab.storage.store import Store

LOOK_INTERVAL = 2.0
"""Between looks at the bench during an upset [s]."""
CALM = 20.0
"""An upset has passed after this long without it. That doubles each time that it returns [s]."""
_BARS = {Trouble.OUT_OF_REACH: 1, Trouble.PULLED_DOWN: 1, Trouble.COOLING_LOST: -1}
"""Whether an upset that lasts also bars the warmer temperatures (1), or the colder ones (−1)."""

Step = Callable[[], object]


class Upsets:
    """Carries out a run's work, and starts it again after each upset. It lets dangers through.

    Parameters
    ----------
    switch_off : callable
        Switches the output off, and confirms that.
    off_state : str
        What may be said of the output after that.
    watch : callable
        Reads and guards the stage.
    retest : callable
        Raises if a contact that had failed still does.
    hold : callable
        Waits while the run is paused, and keeps calling the function that it is given.
    """

    def __init__(
        self,
        plan: Plan,
        store: Store,
        journal: Journal,
        *,
        switch_off: Step,
        off_state: str,
        watch: Step,
        retest: Step,
        hold: Callable[[Step], bool],
    ) -> None:
        self._plan, self._store, self._journal, self._clock = plan, store, journal, journal.clock
        self._switch_off, self._watch, self._retest, self._hold = switch_off, watch, retest, hold
        self._off_state = off_state
        self._skipped: dict[object, tuple[str, list[float]]] = {}
        """By their cause: the words for it, and the setpoints [K]."""
        self.advice: tuple[Option, ...] = ()
        """That those words give."""
        self.start_afresh()

    def start_afresh(self) -> None:
        """Give the run its whole patience, as each complete curve does."""
        self._waited: dict[Trouble, float] = defaultdict(float)
        self._calm = CALM
        self._lasting: tuple[Fault, float] | None = None
        """The upset that a setpoint [K] was last given up for."""

    def outlast(self, work: Step) -> None:
        """Do something that can be repeated. Raises a danger, or an upset that does not pass."""
        while True:
            try:
                if self._journal.progress.output != "off":
                    self._switch_off()
                work()
            except Fault as fault:
                if fault.trouble.is_danger:
                    raise
                upset = fault
            else:
                return
            self._wait_out(upset)

    def visit(self, setpoint: float, work: Step) -> bool:
        """Do the work of one temperature [K]; return False if that had to be skipped."""
        if self._lasting:
            fault, given_up = self._lasting
            if _BARS.get(fault.trouble, 0) * (setpoint - given_up) > 0:
                self._skip(setpoint, fault.trouble, f", which lies beyond {given_up:g} K.")
                return False
        try:
            self.outlast(work)
        except Skipped as skip:
            self._skip(setpoint, skip.reason, f", {skip.reason}.", skip.detail, skip.advice)
            return False
        except Fault as fault:
            if not self._may_skip(fault.trouble):
                raise
            self._lasting = fault, setpoint
            self._skip(setpoint, fault.trouble, ".", str(fault), fault.advice)
            return False
        return True

    def _may_skip(self, trouble: Trouble) -> bool:
        if trouble is Trouble.CONTACT_FAILED:
            return self._plan.smu.if_contact_fails == "continue"
        skips = trouble.response in (Response.SKIP, Response.WAIT_THEN_SKIP)
        return skips and self._plan.temperature.if_unsettled != "stop"

    def _skip(
        self,
        setpoint: float,
        cause: object,
        clause: str,
        detail: str = "",
        advice: tuple[Option, ...] = (),
    ) -> None:
        if cause not in self._skipped:
            self.advice += tuple(each for each in advice if each not in self.advice)
        why = f"{clause} {detail}".rstrip()
        self._store.curves.abandon(self._journal.run_id)
        self._journal.note("warning", "skipped", f"Skipped {setpoint:g} K{why}")
        self._skipped.setdefault(cause, (why, []))[1].append(setpoint)

    def conclude(self) -> None:
        """After the last temperature: raise the upset that left nothing else to measure."""
        if self._lasting and (fault := self._lasting[0]).trouble in _BARS:
            waited = fault.trouble.response is not Response.SKIP
            if waited or not self._store.curves.complete(self._journal.run_id):
                raise Fault(self.summary(), trouble=fault.trouble, advice=self.advice)

    def summary(self) -> str:
        """What was skipped, and why; empty if nothing."""
        skips = self._skipped.values()
        return " ".join(f"It skipped {temperature_list(kelvins)}{why}" for why, kelvins in skips)

    def _wait_out(self, upset: Fault) -> None:
        """Return once the upset has passed, or else raise it."""
        journal, clock, patience = self._journal, self._clock, self._plan.bench.patience
        began = clock.now()
        # The output comes before the database, which may keep it waiting.
        unconfirmed = self._look([self._switch_off])
        self._store.curves.abandon(journal.run_id)
        if not self._is_awaited(upset.trouble):
            raise upset
        self._announce(upset, unconfirmed is None)
        calm, counted = 0.0, began
        while True:
            if self._hold(self._look):
                calm, counted = 0.0, clock.now()
            if journal.progress.phase != UPSET:
                journal.report(phase=UPSET, waiting_for="it to pass")
            journal.wait(LOOK_INTERVAL)
            journal.checkpoint()
            found = self._look()
            if not found and calm >= min(self._calm, patience):
                self._calm *= 2
                if not (found := self._look([self._retest])):
                    break
            seconds, counted = clock.now() - counted, clock.now()
            calm = 0.0 if found else calm + seconds
            # The first words about an upset say most about its cause.
            if found and found.trouble is not upset.trouble:
                upset = found
            self._waited[upset.trouble] += seconds
            if found and not self._is_awaited(upset.trouble):
                raise self._outlasted(upset)
            if not found and self._waited[upset.trouble] >= patience:
                calm = patience
        message = f"The upset has passed after {format_duration(clock.now() - began)}."
        journal.note("info", "upset passed", message)
        journal.notify("going on", message)

    def _is_awaited(self, trouble: Trouble) -> bool:
        waits = trouble.response in (Response.WAIT_THEN_END, Response.WAIT_THEN_SKIP)
        return waits and self._waited[trouble] < self._plan.bench.patience

    def _outlasted(self, upset: Fault) -> Fault:
        if not self._waited[upset.trouble] or upset.trouble.response is Response.SKIP:
            return upset
        waited = format_duration(self._plan.bench.patience)
        words = f" That did not pass within bench.patience, {waited}."
        advice = *upset.advice, Option("bench.patience")
        return Fault(*upset.words, words, trouble=upset.trouble, advice=advice)

    def _announce(self, upset: Fault, is_off: bool) -> None:
        left = format_duration(self._plan.bench.patience - self._waited[upset.trouble])
        output = f"The output is {self._off_state}" if is_off else "THE OUTPUT MAY STILL BE ON"
        if not is_off and self._journal.progress.output == "off":
            output = "The output was off when the source last answered"
        message = (
            f"{upset} {output}. The run waits up to {left} for this to pass, and then goes on by "
            "itself: pause it before you touch the sample."
        )
        self._journal.notify("upset", message)
        self._journal.note("warning", "upset", message)

    def _look(self, steps: Sequence[Step] = ()) -> Fault | None:
        """Take each step, whatever became of the others; return the first upset among them."""
        upsets = []
        for step in steps or (self._switch_off, self._watch):
            try:
                step()
            except Fault as fault:
                if fault.trouble.is_danger:
                    raise
                upsets.append(fault)
        return upsets[0] if upsets else None
