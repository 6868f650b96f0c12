"""Olikh's fitness: the summed squares of the relative error of the implicit equation."""

from ivtlab.analysis.curve.fit_range.line import Line
from ivtlab.analysis.kernel import kernel, smaller
from ivtlab.analysis.model.exponential import fast_exp
from ivtlab.core.curve import Floats


@kernel
def relative_squares(voltage: Floats, current: Floats, diode: Line, scratch: Floats) -> float:
    """Σ(1 − I_model/I)², with the measured I inside the model. `scratch` is as long as I."""
    log_saturation, slope_voltage, series = diode
    saturation, rate = fast_exp(log_saturation), 1.0 / slope_voltage
    # The sum has a loop of its own: its fixed order would keep this one from vectorising.
    for point in range(len(voltage)):
        exponent = log_saturation + (voltage[point] - current[point] * series) * rate
        scratch[point] = (
            1.0 - (fast_exp(smaller(exponent, 200.0)) - saturation) / current[point]
        ) ** 2
    total = 0.0
    for point in range(len(voltage)):
        total += scratch[point]
    return total
