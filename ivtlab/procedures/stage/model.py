"""How much warmer than its sensor the stage may be.

A sensor that has come loose reads low while the loop heats harder and harder, and no reading shows
how hot the stage is. So the heater's power drives a model of the stage, which errs on the warm
side. When the model gets too far ahead of the sensor, the readings must show anew that the sensor
is attached; if they do not, the run takes the power away until they do. A healthy stage only
loses a little time by that, so the model may be pessimistic: it never ends a run by itself.

Heat is counted in the kelvins that it would give the stage at room temperature.
"""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

from ivtlab.procedures.stage.model_fit import Observation, StageFit, fit_stage

FASTEST_GAIN = 2.6
"""Assumed until the gain has been measured: 100 W into 100 g of copper [K/s]."""
LEAST_RESPONSE = 0.5
"""Full power warms any stage by this much in the response time [K]."""
GAIN_LOSS = 4.0
"""A response that is this many times weaker than it was comes from a loose sensor."""
FAINT = 0.003
"""A faint response may be chance: beyond that, it lowers the gain by its ratio to this [K]."""
MOST_UNSEEN = 15.0
"""The most that the stage may be warmer than its lag explains, however far the limit is [K]."""
LEAST_UNSEEN = 2.0
"""And what is allowed however near the limit is [K]."""
WAY_TO_LIMIT = 0.55
"""The share of it that the stage may go unseen."""
SECOND_CHANCE = 1.6
"""After a test that could not tell, the next one gets this many times the heat."""
MOST_FOUND = 0.5
"""The most power that is believed to hold the stage still when the run begins."""
OVERPOWERED = 1.05
"""Cooling that would take more power than this, as in a refill, may end at any moment."""
EASED = 0.9
"""It goes on for as long as the stage, colder by then, takes more than this."""
SURGE = 0.4
"""Cooling that has grown by this share of full power, at much the same temperature, may end too."""
WARY = 600.0
"""Until this long after either, no fit may raise the power that is taken to hold the stage [s]."""
STILL_FALLING = 0.15
"""A sensor is still falling if it has lost this much in six readings [K]."""
QUICK_BELOW = 40.0
"""Below this a stage relaxes too quickly for its gain to be measured [K]."""
SLACK = 0.3
"""A sensor that is warmer than the model by more shows that less power holds the stage [K]."""
ADAPTING = 30.0
"""The time in which the model then follows [s]."""
WIDEST_BAND = 20.0
"""A heater that cannot be read is taken to be at full power this far behind [K]."""
NARROWEST_BAND = 2.0
"""But until its gain has been measured, at this [K]."""
RESET_TIME = 60.0
"""Of the integral term of its loop [s]."""
MOST_GUESSED = 60.0
"""In place of `MOST_UNSEEN`, since a slow oven needs more to move its sensor at all [K]."""
USUAL_RESPONSE = 60.0
"""A plan that gives its sensor longer than this also makes that first guess slower [s]."""
EVIDENCE = 0.5
"""Its sensor is believed as it rises by this much, since the power is only a guess [K]."""


def heat_capacity(kelvin: float) -> float:
    """Of a metal like copper, as a share of that when warm. It falls as T³ when cold."""
    return 1 / (1 + (75 / kelvin) ** 3)


class StageModel:
    """Follows a stage's heat. `response_time` is the longest lag of a healthy sensor [s]."""

    def __init__(self, response_time: float, reads_power: bool) -> None:
        self._response_time, self.reads_power = response_time, reads_power
        self._record: deque[Observation] = deque(maxlen=600)
        guessed = WIDEST_BAND / NARROWEST_BAND * min(USUAL_RESPONSE / response_time, 1.0)
        self._prior = FASTEST_GAIN * (1 if reads_power else guessed)
        self._gain, self._measured_gain, self._measured_power = self._prior, 0.0, 1.0
        self._lag = 0.0
        self.longest_lag = 0.0
        """That the last fit allows; 0 before the first [s]."""
        self._holding = 0.0
        """The power that holds the stage still, for each kelvin of its temperature."""
        self._is_overpowered = False
        """Whether the last fit found cooling that the heater cannot match."""
        self._found = (math.inf, 0.0)
        """The power that held the stage by the last fit, and the temperature then [K]."""
        self._wary_until = -math.inf
        self._is_falling = False
        """Whether the sensor has fallen ever since that fit: the stage is then no warmer."""
        self._arrived = 0.0
        """The power as the sensor has felt it so far."""
        self.unseen = 0.0
        """The heat that should have reached the sensor and has not."""
        self._sample_heat = 0.0
        """That the diode has shown since the sensor last proved to be attached."""
        self._integral = self._peak = 0.0
        self.undecided = False
        """Whether the last test could not tell."""
        self.fell_from = 0.0
        """If so, where the sensor began an unexplained fall, which the stage may not share [K]."""

    def add(self, time: float, kelvin: float, power: float | None, behind: float) -> None:
        """Take a reading [s, K] that is `behind` the loop's setpoint [K]."""
        last = self._record[-1] if self._record else None
        if last and time <= last.time:
            return
        if power is None:
            power = self._guess_power(behind, time - last.time if last else 0.0)
        self._record.append(now := Observation(time, kelvin, power))
        if last:
            self._advance(last, now)
        else:
            # A loop that is found heating hard may be doing so because its sensor is loose.
            self._arrived, self._peak = power, kelvin
            self._holding = min(power, MOST_FOUND) / kelvin

    def sample_warmed(self, kelvins: float) -> None:
        """The diode has shown heat that the sensor has not, as when the cooling eases unseen."""
        now, last = self._record[-1], self.latest[-2:][0]
        # Only the heater's heat can be taken away by a test, or be a loose sensor's fault.
        given = self._gain_at(now.power) * now.power * (now.time - last.time)
        self._sample_heat += min(kelvins * heat_capacity(now.kelvin), given)
        self.unseen = max(self.unseen, self._sample_heat)

    def _guess_power(self, behind: float, seconds: float) -> float:
        error = behind / WIDEST_BAND
        growth = error * seconds / RESET_TIME
        if error + self._integral >= 1 and seconds:
            # The true loop may still have power to add.
            self._holding = max(self._holding - growth / self._record[-1].kelvin, 0.0)
        elif error + self._integral > 0:
            self._integral = max(self._integral + growth, 0.0)
        return min(max(error + self._integral, 0.0), 1.0)

    def _advance(self, last: Observation, now: Observation) -> None:
        seconds, capacity = now.time - last.time, heat_capacity(now.kelvin)
        power, before = (now.power + last.power) / 2, self._arrived
        self._arrived += (power - before) * -math.expm1(-seconds / max(self._lag, 1e-3))
        felt = power - self._lag * (self._arrived - before) / seconds
        earlier = self._record[-min(len(self._record), 7)]
        self._is_falling &= now.kelvin < earlier.kelvin - STILL_FALLING
        if self._is_falling:
            return
        gained = self._warming(felt) * seconds - capacity * (now.kelvin - last.kelvin)
        # A sensor that falls hides no more heat than the heater gives.
        self.unseen += min(gained, self._gain_at(felt) * felt * seconds)
        # A warmer stage loses more, at least in proportion to its temperature.
        loss = self._gain * self._holding / heat_capacity(now.kelvin + MOST_UNSEEN)
        self.unseen *= math.exp(-loss * seconds)
        if (deficit := -SLACK * capacity - self.unseen) > 0:
            spare = deficit / (self._gain * max(ADAPTING + self._lag, seconds) * now.kelvin)
            self._holding, self.unseen = max(self._holding - spare, 0.0), -SLACK * capacity
        if not self.reads_power:
            risen = max(now.kelvin - SLACK / 3 - self._peak, 0.0)
            self._peak = min(self._peak + risen, now.kelvin + SLACK / 3)
            trust = -math.expm1(-risen / EVIDENCE)
            self.unseen *= 1 - trust
            holding = max(felt - capacity * risen / seconds / self._gain, 0.0)
            self._holding += trust * (holding / now.kelvin - self._holding)

    def _gain_at(self, power: float) -> float:
        """A controller may show the heater's current, whose square the warming follows."""
        scale = max(power / self._measured_power, 1.0) if self.reads_power else 1.0
        return min(self._gain * scale, max(self._gain, self._prior))

    def _warming(self, power: float) -> float:
        """The heat that the stage gains at a power [K/s]."""
        if self._is_falling:
            return 0.0
        spare = power - self._holding * self._record[-1].kelvin
        return min(self._gain_at(power) * spare, max(FASTEST_GAIN, self._measured_gain))

    def _allowance(self, limit: float, ramp: float) -> float:
        """The most heat that the stage may hold beyond what its sensor shows."""
        kelvin = max(self._record[-1].kelvin, self.fell_from)
        more = SECOND_CHANCE if self.undecided else 1.0
        room = more * max(WAY_TO_LIMIT * (limit - kelvin), LEAST_UNSEEN)
        most = more * (MOST_UNSEEN if self.reads_power else MOST_GUESSED)
        return min(room * heat_capacity(kelvin + room), most + self._lag * ramp / 60)

    @property
    def _on_its_way(self) -> float:
        """The heat that an attached sensor has yet to feel."""
        return self._lag * self._warming(self._arrived)

    def _spare_heat(self, limit: float, ramp: float) -> float:
        return self._allowance(limit, ramp) - self.unseen - self._on_its_way

    def seconds_left(self, limit: float, ramp: float) -> float:
        """How long the heater may go on as it is.

        `limit` is the warmest that the stage may be [K], and `ramp` is in K/min.
        """
        if not (power := self._record[-1].power):
            return math.inf
        return max(self._spare_heat(limit, ramp), 0.0) / max(self._warming(power), 1e-9)

    def is_only_ahead(self, limit: float, ramp: float) -> bool:
        """Whether the sensor's known lag explains most of the heat that it does not show."""
        return self.unseen < min(self._allowance(limit, ramp), self._on_its_way) / 2

    def has_room(self, limit: float, ramp: float) -> bool:
        return self._spare_heat(limit, ramp) > self._allowance(limit, ramp) / 5

    @property
    def latest(self) -> list[Observation]:
        """The last three readings, or as many as there are."""
        return list(self._record)[-3:]

    @property
    def is_wary(self) -> bool:
        """Whether the cooling has lately been found to be far stronger than it was."""
        return self._record[-1].time < self._wary_until

    @property
    def has_doubts(self) -> bool:
        """Whether a fit could clear up any heat."""
        return self.unseen > SLACK * heat_capacity(self._record[-1].kelvin)

    def fit(self, starts: Sequence[float], is_late: bool = False) -> StageFit | None:
        """To the readings since the first of these times [s] that fits well, or else the last."""
        least = LEAST_RESPONSE / self._response_time
        if (kelvin := self._record[-1].kelvin) > QUICK_BELOW:
            earlier = self._measured_gain
            if not self.reads_power:
                # The guess may have grown while the true power could not. So a weaker response
                # only prolongs a test, until it `is_late` enough for the lag to decide.
                share = min(self._measured_power / self._most_power(starts[-1]), 1.0)
                earlier *= 0.0 if is_late else share
            least = max(least, earlier / GAIN_LOSS) / heat_capacity(kelvin)
        fit, most = None, GAIN_LOSS * FASTEST_GAIN * (1 if self.reads_power else WIDEST_BAND)
        for fit in fit_stage(self._record, starts, self._response_time, least):
            if fit.lowest_gain * heat_capacity(kelvin) > most:
                # No stage is that fast: the fit has taken a change in the cooling for a response.
                return replace(fit, may_be_loose=True, may_be_attached=True, is_good=False)
            if fit.is_good:
                break
        return fit

    def _most_power(self, since: float) -> float:
        return max([1e-9, *(each.power for each in self._record if each.time >= since)])

    def accept(self, fit: StageFit) -> None:
        """Start anew from a fit that shows the sensor to be attached."""
        kelvin = self._record[-1].kelvin
        if kelvin > QUICK_BELOW:
            capacity = heat_capacity(kelvin)
            believable = max(self._prior, GAIN_LOSS * fit.lowest_gain * capacity)
            cautious = self._gain / max(GAIN_LOSS, fit.response / FAINT)
            self._gain = max(min(fit.highest_gain * capacity, believable), cautious)
            self._measured_gain = fit.lowest_gain * capacity
            self._measured_power = self._most_power(fit.since - fit.lag)
        self._lag, self.longest_lag = fit.lag, fit.longest_lag
        self.clear(fit.holding)
        self._arrived, before = self._record[0].power, self._record[0].time
        for time, _, power in self._record:
            self._arrived += (power - self._arrived) * -math.expm1((before - time) / fit.lag)
            before = time

    def clear(self, holding: float) -> None:
        """Take the sensor to be attached, and this power to hold the stage still."""
        time, kelvin, _ = self._record[-1]
        (before, found_at), self._found = self._found, (holding, kelvin)
        has_surged = holding > before + SURGE and kelvin < found_at + MOST_UNSEEN
        is_suspect = self._is_overpowered or has_surged
        # A power that is only guessed says nothing about the cooling.
        self._is_overpowered = self.reads_power and holding > (EASED if is_suspect else OVERPOWERED)
        self._is_falling = self._is_overpowered and holding > OVERPOWERED
        if self._is_overpowered or (has_surged and self.reads_power):
            self._wary_until = time + WARY
        # A sensor that came loose now would not show the cooling's end: count on the usual loss.
        most = self._holding if self.is_wary else math.inf
        self._holding = min(max(holding, 0.0) / kelvin, most)
        self.unseen, self.undecided, self.fell_from = 0.0, False, 0.0
        self._sample_heat = 0.0
