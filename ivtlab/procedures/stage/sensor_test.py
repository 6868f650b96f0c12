"""Decide from the model's fits whether the sensor is attached, with the heater on or held back."""

from ivtlab.instruments.controllers.controller import FULL_POWER
from ivtlab.procedures.stage.model import StageModel
from ivtlab.procedures.stage.model_fit import StageFit

PASSING_SPANS = (45.0, 120.0, 400.0)
"""Of the ordinary readings that are fitted [s]."""
LEADS = (5.0, 12.0, 30.0, 90.0)
"""Of the readings before a test that are fitted with it. The cooling may have changed there [s]."""
FIT_SPACING = 1.25
"""A test is fitted again each time that it has lasted this many times as long."""
SHORTEST_FAILURE = 4.0
"""No sensor is called loose sooner, in response times."""
LONGEST_TEST = 10.0
"""In response times."""
LAG_PRECISION = 6.0
"""A fit is good enough once its lag is known within a factor of 2 and this [s]."""
GAIN_PRECISION = 3.0
"""And its gain within this factor."""
DEEP = 3.0
"""Neither is waited for once the sensor has fallen this far [K]."""
FALL = 0.5
"""A poor fit may hold the moment at which the sensor came loose, so it also needs this fall [K]."""
SHARP, PROMPT = 1.5, 6.0
"""To fall below its course by this much [K] this soon [s] needs no fit."""


def _is_precise(fit: StageFit) -> bool:
    knows_gain = fit.highest_gain <= GAIN_PRECISION * fit.lowest_gain
    return knows_gain and fit.longest_lag <= 2 * fit.lag + LAG_PRECISION


def prove_in_passing(model: StageModel, time: float) -> None:
    """Let the loop's own changes of power stand in for a test, if they show enough."""
    fit = model.fit([time - span for span in PASSING_SPANS])
    if fit and fit.is_good and _is_precise(fit) and not fit.may_be_loose:
        model.accept(fit)


class SensorTest:
    """Follows the sensor from the time [s] at which the heater's power was taken away."""

    def __init__(self, model: StageModel, began: float, response_time: float) -> None:
        self._model, self._began, self._response_time = model, began, response_time
        self._next_fit, self._unseen = 2.0, model.unseen
        *earlier, self._start = model.latest
        slopes = ((self._start.kelvin - k) / (self._start.time - t) for t, k, _ in earlier)
        self._slope = min(slopes, default=0.0)
        self.finding = "the heat was too little to tell"
        self.unexplained_fall = 0.0
        """How far the sensor has fallen, if the loss of the heater does not account for it [K]."""
        self.was_pulled_down = False
        """Whether the run has taken that fall for an upset."""
        self.failed = False
        """Whether it has been shown to be loose, or two tests in a row could not tell."""

    def is_over(self, time: float) -> bool:
        """After each reading. A test that ends tells the model what it found."""
        model, seconds = self._model, time - self._began
        fallen = self._start.kelvin - model.latest[-1].kelvin
        below_course = fallen + min(self._slope, 0.0) * (time - self._start.time)
        if seconds <= PROMPT and below_course >= SHARP:
            # That slope took at most its share of the power, beside the fall without any.
            rising = max(self._slope, 0.0)
            holding = self._start.power * (1 - rising / (rising + below_course / PROMPT))
            if model.reads_power and self._slope < 0 and self._start.power >= FULL_POWER / 100:
                holding *= 1 - self._slope * (time - self._start.time) / below_course
            model.clear(holding)
            self.finding = "it responded at once"
            return True
        if seconds < self._next_fit:
            return False
        longest = LONGEST_TEST * self._response_time
        self._next_fit = min(FIT_SPACING * seconds, longest)
        is_late = seconds >= SHORTEST_FAILURE * self._response_time
        if not (fit := model.fit([self._began - lead for lead in LEADS], is_late)):
            return False
        self.unexplained_fall = 0.0 if fit.is_good else fallen
        # A lag longer than the test so far may be the sensor's coming loose, seen as a dead time.
        is_seen = (fit.is_good or fallen > FALL) and seconds >= fit.lag
        is_enough = is_late or fallen > DEEP or (is_seen and _is_precise(fit))
        if is_enough and not fit.may_be_loose:
            self.finding = f"it lags by {fit.lag:.0f} s"
            model.accept(fit)
            return True
        if not is_late or (seconds < longest and fit.may_be_attached):
            return False
        # A refill that ends in a test looks like a loose sensor, so it then takes two tests.
        is_shown = fit.is_good and not fit.may_be_attached and not self.was_pulled_down
        self.failed, model.undecided = is_shown or model.undecided, True
        model.fell_from = self._start.kelvin if self.was_pulled_down else 0.0
        # Too high a gain also cools the model too fast.
        model.unseen = max(model.unseen, self._unseen)
        return True
