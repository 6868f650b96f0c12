"""The split of the current into what flows through the area and what flows along the edge."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ivtlab.analysis.curve.result import Parameter
from ivtlab.analysis.diodes.codes import DiodesCode
from ivtlab.analysis.diodes.diode import FEWEST_DIODES, Diode, require_alike
from ivtlab.analysis.family.sweeps.points import above_noise
from ivtlab.analysis.family.sweeps.sweep import CorrectedSweep, before_breakdown
from ivtlab.analysis.family.temperature.finding import Finding, Row, Trace
from ivtlab.analysis.family.temperature.regression import SIGNIFICANT, Regression, fit_polynomial
from ivtlab.core.constants import BOLTZMANN
from ivtlab.core.curve import Floats
from ivtlab.core.errors import FitError
from ivtlab.core.messages import Message

LEAST_AREA_RATIO = 1.5
"""Below this, P/A differs by under a quarter, which is lost in the spread between diodes."""
NOISE_MARGIN = 10.0
"""In noise floors: a current this large is known to 10 %."""
LARGEST_DROP = 1.0
"""In kT/q. The drop over Rs is taken off; up to here, an Rs that is 5 % off moves I by 5 %."""
NEIGHBOURS = 6
"""Points around a bias: a parabola through them leaves three to show their scatter."""
MOST_BIASES = 5
"""Of each branch."""
LARGEST_SCATTER = 0.3
"""Of I/A about the line. Beyond it, the diodes differ in more than their size."""
TEMPERATURE_SPAN = 0.5
"""[K]. A diode's current grows by about 10 % per kelvin near room temperature."""


@dataclass(frozen=True)
class _Branch:
    """The usable points of one sweep: |V| over the junction [V], rising, and ln(|I| / 1 A)."""

    bias: Floats
    log_current: Floats

    def at(self, bias: float) -> tuple[float, float]:
        """|I| [A] and its relative standard error, from a parabola through the nearest points."""
        near = np.argsort(np.abs(self.bias - bias))[:NEIGHBOURS]
        x, y = self.bias[near] - bias, self.log_current[near]
        local = fit_polynomial(x, y, np.zeros(len(x)), 2)
        return math.exp(local.coefficients[0]), local.error(0)


def split_current(diodes: Sequence[Diode]) -> Finding:
    """Fit I = J_A·A + J_P·P over diodes of different sizes, at several biases.

    Returns
    -------
    Finding
        A row for each bias: `voltage` [V], negative in reverse; `area_current` J_A [A/cm²];
        `perimeter_current` J_P [A/cm]; and `equal_diameter` [cm], of the diode in which the two
        currents are equal, where both are significant.

    Notes
    -----
    I/A is a straight line in P/A, with the intercept J_A and the slope J_P. The contacts are taken
    to be round, so P = 2·√(πA). Forward voltages are those over the junction, V − I·Rs. Each point
    is weighted by its noise and its area's stated uncertainty, and the errors grow with the scatter
    about the line.
    """
    sized = [each for each in diodes if each.area and (each.forward or each.reverse)]
    _require_sizes(sized)
    rows, traces, poor = [], {}, []
    for sign in (1.0, -1.0):
        found = [(diode, branch) for diode in sized if (branch := _branch(diode, sign))]
        if len({diode.device.area_cm2 for diode, _ in found}) < 2 or len(found) < FEWEST_DIODES:
            continue
        low, high = max(each.bias[0] for _, each in found), min(each.bias[-1] for _, each in found)
        for bias in (_forward_biases if sign > 0 else _reverse_biases)(low, high):
            line = _line(found, bias)
            rows.append(_row(sign * bias, line))
            ends = np.array([0.0, line.x.max()])
            fitted = line.model(ends, line.coefficients)
            traces[f"{sign * bias:g}"] = Trace(line.x, line.y, line.stderr, ends, fitted)
            negative = any(line.coefficients[k] < -SIGNIFICANT * line.error(k) for k in (0, 1))
            if negative or line.scatter > LARGEST_SCATTER * np.median(line.y):
                poor.append(f"{sign * bias:g}")
    if not rows:
        text = "The diodes share no bias at which their currents can be compared."
        raise FitError(DiodesCode.NO_COMMON_BIAS(text))
    return Finding({}, len(sized), _messages(sized, poor), rows, traces=traces)


def _require_sizes(diodes: Sequence[Diode]) -> None:
    areas = [diode.device.area_cm2 or 0.0 for diode in diodes]
    if len(areas) < FEWEST_DIODES:
        text = f"It needs {FEWEST_DIODES} diodes of known area, and has {len(areas)}."
        raise FitError(DiodesCode.TOO_FEW_DIODES(text))
    require_alike(diodes)
    if max(areas) < LEAST_AREA_RATIO * min(areas):
        text = f"It needs areas that differ by a factor of {LEAST_AREA_RATIO:g} or more."
        raise FitError(DiodesCode.SIMILAR_SIZES(text))


def _branch(diode: Diode, sign: float) -> _Branch | None:
    sweep = diode.forward if sign > 0 else diode.reverse and before_breakdown(diode.reverse)
    if sweep is None or (diode.fit and "photocurrent" in diode.fit.parameters):
        return None
    bias, current = sign * sweep.voltage, sign * sweep.current
    usable = above_noise(sweep, NOISE_MARGIN)
    if sign > 0:
        drop = current * _resistance(diode, sweep)
        usable &= drop < LARGEST_DROP * BOLTZMANN * sweep.temperature
        bias = bias - drop
    if len(np.unique(bias[usable])) < NEIGHBOURS:
        return None
    order = np.argsort(bias[usable])
    return _Branch(bias[usable][order], np.log(current[usable][order]))


def _resistance(diode: Diode, sweep: CorrectedSweep) -> float:
    """Rs [Ω], or V/I at the top of the sweep, which it cannot exceed, where no fit gives it."""
    if diode.fit and (fitted := diode.fit.parameters.get("series_resistance")):
        return max(fitted.value, 0.0)
    top = sweep.current.max(initial=0.0)
    return float(sweep.voltage.max() / top) if top > 0 else 0.0


def _forward_biases(low: float, high: float) -> list[float]:
    for step in (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0):
        multiples = range(math.ceil(low / step), math.floor(high / step) + 1)
        if len(multiples) <= MOST_BIASES:
            break
    return [round(step * each, 2) for each in multiples[:MOST_BIASES]]


def _reverse_biases(low: float, high: float) -> list[float]:
    series = [round(digit * 10.0**power, 1) for power in range(-1, 4) for digit in (1, 2, 5)]
    # A source that is set to 5 V measures 4.999 V.
    return [bias for bias in series if 0.99 * low <= bias <= 1.01 * high][-MOST_BIASES:]


def _line(found: Sequence[tuple[Diode, _Branch]], bias: float) -> Regression:
    rows = []
    for diode, branch in found:
        (current, noise), device = branch.at(bias), diode.device
        density = current / (device.area_cm2 or math.nan)
        error = density * math.hypot(noise, device.area_uncertainty or 0.0)
        rows.append((4 / (diode.diameter or math.nan), density, error))
    x, y, errors = np.array(rows).T
    # The regression's floor on a variance is made for numbers near 1.
    scale = float(np.median(y))
    line = fit_polynomial(x, y / scale, errors / scale)
    fitted = scale * line.coefficients, scale**2 * line.covariance, scale * line.scatter
    return Regression(x, y, errors, line.model, *fitted)


def _row(voltage: float, line: Regression) -> Row:
    area, edge = map(float, line.coefficients)
    diameter = None
    if area > SIGNIFICANT * line.error(0) and edge > SIGNIFICANT * line.error(1):
        slopes = np.array([-4 * edge / area**2, 4 / area])
        diameter = Parameter(4 * edge / area, math.sqrt(slopes @ line.covariance @ slopes), "cm")
    return {
        "voltage": voltage,
        "area_current": Parameter(area, line.error(0), "A/cm2"),
        "perimeter_current": Parameter(edge, line.error(1), "A/cm"),
        "equal_diameter": diameter,
    }


def _messages(diodes: Sequence[Diode], poor: Sequence[str]) -> list[Message]:
    messages = [
        DiodesCode.ROUND_CONTACTS(
            "The contacts are taken to be round, and to differ in nothing but size."
        )
    ]
    if poor:
        text = (
            f"At {', '.join(poor)} V, size does not explain the currents: the diodes differ in "
            "something else too, or an area is wrong."
        )
        messages.append(DiodesCode.SIZE_DOES_NOT_EXPLAIN(text))
    sweeps = [sweep for diode in diodes for sweep in (diode.forward, diode.reverse) if sweep]
    if (span := np.ptp([sweep.temperature for sweep in sweeps])) > TEMPERATURE_SPAN:
        text = (
            f"The curves' temperatures differ by up to {span:.1f} K, and a current changes by "
            "about 10 % per kelvin."
        )
        messages.append(DiodesCode.TEMPERATURES_DIFFER(text))
    return messages
