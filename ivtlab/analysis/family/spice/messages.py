"""What to tell the user of a SPICE model: where it holds, and what it lacks."""

import math
from collections.abc import Callable

from ivtlab.analysis.family.codes import FamilyCode
from ivtlab.analysis.family.spice.selection import SpiceModel
from ivtlab.analysis.family.spice.validity import USEFUL, USEFUL_VOLTAGE, Validity
from ivtlab.core.messages import Message


def validity_messages(model: SpiceModel) -> list[Message]:
    """The ranges and errors of a model, and its limits."""
    messages = [_judged("forward", model.forward, FamilyCode.SPICE_POOR_MODEL)]
    if whole := model.all_forward:
        if whole.worst_error <= USEFUL:
            messages.append(
                FamilyCode.SPICE_RANGE(f"Up to the largest current: {_statement(whole)}")
            )
        else:
            text = f"Not valid over all forward currents: {_statement(whole)}"
            messages.append(FamilyCode.SPICE_PARTLY_VALID(text))
    if model.reverse:
        messages.append(_judged("reverse", model.reverse, FamilyCode.SPICE_REVERSE_INVALID))
        text = f"Leakage was checked down to -{model.reverse.bias_range[1]:.4g} V."
        messages.append(FamilyCode.SPICE_RANGE(text))
    else:
        text = "Leakage is unchecked: no reverse current large enough to judge was measured."
        messages.append(FamilyCode.SPICE_REVERSE_UNCHECKED(text))
    if model.breakdown:
        invalid = FamilyCode.SPICE_REVERSE_INVALID
        messages.append(_judged("voltage of breakdown", model.breakdown, invalid, USEFUL_VOLTAGE))
    missing = "Capacitance is" if model.breakdown else "Breakdown and capacitance are"
    messages.append(FamilyCode.SPICE_STATIC_ONLY(f"{missing} not modelled."))
    if model.zero_error:
        text = f"The currents are less the meter's zero error, of up to {model.zero_error:.1e} A."
        messages.append(FamilyCode.SPICE_ZERO_ERROR(text))
    if model.left_out:
        span = _kelvin(model.left_out[0], model.left_out[-1])
        text = f"Left out: {span}, which no circuit could follow along with the rest."
        messages.append(FamilyCode.SPICE_TEMPERATURES_LEFT_OUT(text))
    if model.voltage_sign < 0:
        text = "The diode conducted at negative voltage: the source drove its cathode."
        messages.append(FamilyCode.SPICE_CATHODE_DRIVEN(text))
    return messages


def _judged(what: str, validity: Validity, invalid: FamilyCode, limit: float = USEFUL) -> Message:
    if validity.worst_error <= limit:
        return FamilyCode.SPICE_RANGE(f"Valid range, {what}: {_statement(validity)}")
    return invalid(f"Not valid, {what}: {_statement(validity)}")


def _statement(validity: Validity) -> str:
    """Word a valid range, with its currents rounded inwards and its error up to stay true."""
    low, high = validity.current_range
    low, high = sorted([_rounded(low, math.ceil), _rounded(high, math.floor)])
    worst = math.ceil(1000 * validity.worst_error) / 10
    return (
        f"{_kelvin(*validity.temperature_range)}, {low:.2e} to {high:.2e} A; "
        f"worst error {worst:.1f} %, median {100 * validity.median_error:.1f} %."
    )


def _rounded(current: float, whole: Callable[[float], int]) -> float:
    digit = 10.0 ** (math.floor(math.log10(current)) - 2)
    return whole(round(current / digit, 9)) * digit


def _kelvin(cold: float, hot: float) -> str:
    return " to ".join(dict.fromkeys([f"{cold:.1f}", f"{hot:.1f}"])) + " K"
