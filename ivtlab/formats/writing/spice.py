"""Write a family's SPICE model as a file that a deck can `.include`."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

from ivtlab.analysis.family.spice import Circuit, SpiceModel, fit_spice
from ivtlab.analysis.family.spice.circuit import LEAST_SATURATION, PARTS, Junction
from ivtlab.analysis.family.spice.messages import validity_messages
from ivtlab.analysis.family.spice.reverse import ReverseLaw
from ivtlab.analysis.family.spice.selection import EXTRAS
from ivtlab.core.constants import BOLTZMANN, ZERO_CELSIUS
from ivtlab.core.curve import Curve
from ivtlab.core.device import Device
from ivtlab.core.errors import InputError
from ivtlab.version import __version__

_PART_NAMES = {
    "drift": "an ideality that varies with temperature",
    "shunt": "a shunt",
    "second": "a second diode",
    "contact": "a non-ohmic contact",
}


def write_spice(
    curves: Sequence[Curve], device: Device, path: Path, name: str = "DUT", sample: str = ""
) -> str:
    """Fit one model to the curves and write it. Returns its form, valid range and worst error."""
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
        raise InputError(
            f"The model cannot be named {name!r}: begin with a letter, and use only letters, "
            "digits and _, as in D1N5819."
        )
    model = fit_spice(curves, device)
    summary = _summary(model, name)
    # !a leaves no line break in a sample's name that could begin a statement.
    title = f"Diode {sample[:200]!a}" if sample else "A diode"
    comments = [f"{title}, fitted by ivtlab {__version__}.", *summary]
    lines = [f"* {comment}" for comment in comments] + _body(model, name)
    Path(path).write_text("\n".join(lines) + "\n", encoding="ascii")
    return "\n".join(summary)


def _summary(model: SpiceModel, name: str) -> list[str]:
    law = model.reverse_law
    if model.circuit.is_card and not law:
        lines = [f"{name} is a .model card. Use: D1 anode cathode {name}"]
    else:
        parts = [_PART_NAMES[part] for part in EXTRAS if model.circuit.has(part)]
        parts += ["leakage"] * bool(law and law.leakage) + ["breakdown"] * bool(
            law and law.breakdown
        )
        needs = ", ".join(parts) or "a resistance that no card can follow"
        lines = [f"{name} is a subcircuit ({needs}). Use: X1 anode cathode {name}"]
    return [*lines, *validity_messages(model)]


def _body(model: SpiceModel, name: str) -> list[str]:
    circuit, law = model.circuit, model.reverse_law
    if circuit.is_card and not law:
        return _card(circuit, name)
    node = "forward" if law else "anode"
    if circuit.is_card:
        lines = [f"D1 {node} cathode {name}_1", *_card(circuit, f"{name}_1")]
    else:
        lines = _elements(circuit, name, node)
    if law:
        lines = [
            "* The forward circuit sees no reverse bias, so that GMIN adds nothing to the leakage",
            f"Bblock anode {node} V=min(v(anode,cathode),0)",
            *lines,
            *_reverse_sources(law),
        ]
    return [f".subckt {name} anode cathode", *lines, f".ends {name}"]


def _reverse_sources(law: ReverseLaw) -> list[str]:
    bias, kelvin = "max(v(cathode,anode),0)", f"(temper+{ZERO_CELSIUS})"
    lines = [
        "* A conductance in place of GMIN, so that no node floats",
        f"Bfloor cathode anode I={law.conductance:.3g}*{bias}",
    ]
    if leakage := law.leakage:
        softened = f"({bias}+{leakage.softening:.10g})"
        inside = "min(max(1/{},{:.10g}),{:.10g})".format(kelvin, *leakage.inverse_temperature)
        u = f"min(max((ln{softened}{-leakage.log_bias[0]:+.10g})/{leakage.log_bias[1]:.10g},-1),1)"
        x = "({}-{:.10g})/{:.10g}".format(inside, *leakage.coldness_scale)
        rows = [_horner([f"{each:.10g}" for each in row], "x") for row in leakage.coefficients]
        polynomial = _horner([f"\n+ ({row})" for row in rows], "u")
        lines += [
            "* Leakage: ln I is a polynomial in u (bias) and x (1/T) over the measured range",
            f".func level(u,x) {{{polynomial}}}",
            f"Bleakage cathode anode I={bias}/{softened}*exp(level(",
            f"+ {u},",
            f"+ {x})",
            f"+ +{leakage.energy / BOLTZMANN:.10g}*({inside}-1/{kelvin}))",
        ]
    if breakdown := law.breakdown:
        warmer = f"(temper{ZERO_CELSIUS - breakdown.reference:+.10g})"
        knee = _horner([f"{each:.10g}" for each in breakdown.knee], warmer)
        softness = f"{breakdown.softness:.10g}"
        lines += [
            "* Breakdown: exponential below its knee, and ohmic above it",
            ".func ramp(z) {max(z,0)+ln(1+exp(-abs(z)))}",
            f"Bbreakdown cathode anode I={breakdown.softness / breakdown.resistance:.10g}*(",
            f"+ ramp(({bias}-({knee}))/{softness})",
            f"+ -ramp(-({knee})/{softness}))",
        ]
    return lines


def _horner(coefficients: Sequence[str], variable: str) -> str:
    """A polynomial whose coefficients are by rising power."""
    first, *rest = coefficients
    return f"{first}+{variable}*({_horner(rest, variable)})" if rest else first


def _junction(junction: Junction, nominal: float, log_area: float = 0.0) -> dict[str, float]:
    """SPICE divides both EG and XTI by N."""
    return {
        "IS": math.exp(junction.log_saturation_at(nominal) - log_area),
        "N": junction.ideality,
        "EG": junction.ideality * junction.energy,
        "XTI": junction.ideality * junction.power,
        "TNOM": nominal - ZERO_CELSIUS,
    }


def _model(name: str, parameters: dict[str, float]) -> str:
    listed = " ".join(f"{key}={value:.10g}" for key, value in parameters.items())
    return f".model {name} D({listed})"


def _card(circuit: Circuit, name: str) -> list[str]:
    nominal = circuit.nominal_temperature()
    assert nominal is not None
    # The quadratic in T, expanded about TNOM.
    colder, series, warmer = (float(circuit.series_resistance(nominal + by)) for by in (-50, 0, 50))
    resistance = {
        "RS": series,
        "TRS": (warmer - colder) / (100 * series),
        "TRS2": (warmer + colder - 2 * series) / (5000 * series),
    }
    return [
        "* EG and XTI include the factor N. TNOM is such that IS stays above ngspice's 1e-28 A.",
        _model(name, _junction(circuit.junctions[0], nominal) | resistance),
    ]


def _elements(circuit: Circuit, name: str, anode: str) -> list[str]:
    values = circuit.values
    coldness = f"({circuit.reference:.10g}/(temper+{ZERO_CELSIUS})-1)"

    def law(level: float, slope: float, curvature: float = 0.0) -> str:
        factor = f"{slope:.10g}" + (f"{curvature:+.10g}*{coldness}" if curvature else "")
        return (f"{math.exp(level):.10g}*" if level else "") + f"exp({coldness}*({factor}))"

    def of(part: str) -> list[float]:
        return [values[parameter] for parameter in PARTS[part]]

    def diode(number: int, node: str) -> list[str]:
        junction = circuit.junctions[number - 1]
        log_area = min(0.0, junction.log_saturation - math.log(LEAST_SATURATION))
        area = f" area={math.exp(log_area):.10g}" if log_area else ""
        model = f"{name}_{number}"
        return [
            *(["* The area keeps IS above ngspice's floor of 1e-28 A."] if area else []),
            f"D{number} {node} cathode {model}{area}",
            _model(model, _junction(junction, circuit.reference, log_area)),
        ]

    drop = f"i(Vsense)*{law(values['log_series'], *of('series'))}"
    if circuit.has("contact"):
        log_voltage, *knee = of("contact")
        drop += f"\n+ +{math.exp(log_voltage):.10g}*asinh(i(Vsense)/({law(*knee)}))"
    lines = [
        "* Series resistance" + (" and contact" if circuit.has("contact") else ""),
        f"Vsense {anode} series 0",
        f"Bseries series junction V={drop}",
    ]
    if circuit.has("drift"):
        lines.append("* Ideality against temperature: D1 sees a share of the junction's voltage")
        lines.append(f"Bideality junction inner V=v(inner,cathode)*({law(0.0, *of('drift'))}-1)")
    lines += diode(1, "inner" if circuit.has("drift") else "junction")
    if circuit.has("second"):
        lines += diode(2, "junction")
    if circuit.has("shunt"):
        lines.append(f"Bshunt junction cathode I=v(junction,cathode)*{law(*of('shunt'))}")
    return lines
