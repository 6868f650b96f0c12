"""The report's methods paragraph, with its references."""

from collections.abc import Iterable, Iterator

from ivtlab.analysis.curve.methods import find_method
from ivtlab.analysis.family.codes import FamilyCode
from ivtlab.analysis.family.mechanisms.codes import MechanismCode
from ivtlab.analysis.family.mechanisms.laws.registry import LABELS, RIVALS, UNITS
from ivtlab.analysis.family.selection import name_temperatures
from ivtlab.analysis.model.models import MODELS
from ivtlab.analysis.model.parameters import PARAMETERS
from ivtlab.core.formatting import listed, number
from ivtlab.core.references import citation
from ivtlab.core.units import format_quantity
from ivtlab.report import treatment
from ivtlab.report.brief import CLASSICAL
from ivtlab.report.capacitance import error_causes
from ivtlab.report.reported_run import ReportedRun
from ivtlab.report.wording import common_range, kelvin_span

_EQUATIONS = {
    "single": "I = Is·[exp(Vd/nkT) − 1]",
    "shunt": "I = Is·[exp(Vd/nkT) − 1] + Vd/Rsh",
    "double": "I = Is·[exp(Vd/nkT) − 1] + Is2·[exp(Vd/n2kT) − 1] + Vd/Rsh",
}


class _Citations:
    """Numbers the sources in the order in which they are first cited."""

    def __init__(self) -> None:
        self.numbers: dict[str, int] = {}

    def of(self, keys: Iterable[str]) -> str:
        """Such as " [1, 2]"; empty if there are no keys."""
        numbers = sorted({self.numbers.setdefault(key, len(self.numbers) + 1) for key in keys})
        return f" {numbers}" if numbers else ""

    def method(self, name: str) -> str:
        return self.of(find_method(name).cites)


def methods_paragraph(reported: ReportedRun, details: bool = False) -> tuple[list[str], list[str]]:
    """How the numbers were obtained, in the words of a paper, and the sources that it cites.

    The text comes in a part for each step. It names the analyses across temperature that the
    report shows, with or without `details`.
    """
    cite = _Citations()
    parts = (
        [_measurement(reported), *_chosen_span(reported), *treatment.cleaning(reported)],
        _extraction(reported, cite),
        list(_mechanisms(reported, cite)),
        _physics(reported, cite, details),
        list(_capacitance(reported)),
    )
    return [" ".join(part) for part in parts if part], [f"{citation(key)}." for key in cite.numbers]


def _chosen_span(reported: ReportedRun) -> Iterator[str]:
    if span := reported.analysis.settings.temperature_range:
        yield f"We limited the analysis across temperature to the curves {kelvin_span(span)}."


def _mechanisms(reported: ReportedRun, cite: _Citations) -> Iterator[str]:
    if not (found := reported.mechanisms) or not found.rivals:
        return
    settings = reported.analysis.settings
    yield "Any zero error that the sweeps show together was subtracted before the joint fits."
    for branch in ("forward", "reverse"):
        names = [name for name, rival in found.rivals.items() if rival.branch == branch]
        models = [
            f"{found.rivals[name].title}{cite.of(RIVALS[name].cites)}"
            for name in RIVALS
            if name in names
        ]
        if models:
            kelvin = [curve.temperature for curve in found.curves[branch]]
            swept = len(getattr(reported.family, branch))
            count = f"All {swept}" if len(kelvin) == swept else f"{len(kelvin)} of the {swept}"
            yield (
                f"{count} {branch} curves, from {min(kelvin):.0f} to {max(kelvin):.0f} K, were "
                "fitted together, by robust least squares in ln I, with "
                f"{'each of these models' if models[1:] else 'one model'}: {'; '.join(models)}."
            )
            yield treatment.joint_points(reported, branch)
    if MechanismCode.PART_LEFT_OUT.among((*found.conclusion.messages, *found.conclusion.details)):
        yield "The highest currents of some curves, which no model describes, were left out."
    if chosen := settings.mechanisms.rivals:
        yield f"We restricted the choice to {listed([RIVALS[name].title for name in chosen])}."
    if fixed := settings.mechanisms.fixed:
        held = [
            f"{LABELS.get(name, name)} = {value:g} {UNITS[name]}".rstrip()
            for name, value in fixed.items()
        ]
        yield f"The fit of all curves held {listed(held)} fixed."
    if settings.windows or common_range(settings.options):
        yield "The fit ranges that were set by hand did not limit these joint fits."
    yield from treatment.uncertainties(found.conclusion, reported.device)


def _capacitance(reported: ReportedRun) -> Iterator[str]:
    if not (fits := [each for each in reported.analysis.cv_fits if each.parameters]):
        return
    hertz = sorted({each.frequency for each in fits if each.frequency})
    at = f" at {listed([format_quantity(each, 'Hz') for each in hertz])}" if hertz else ""
    sweeps = f"{len(fits)} C–V sweeps" if fits[1:] else "one C–V sweep"
    cables = ", after subtracting the capacitance of the cables"
    corrected = all("stray_capacitance" in each.derived for each in fits)
    barrier = (
        ", and the barrier at zero field by adding the Fermi level's distance from the band edge"
    )
    yield (
        "The doping N and the built-in voltage Vbi were obtained from a straight line through 1/C² "
        f"in {sweeps}{at}{cables * corrected}"
        f"{barrier * any(each.barrier_height for each in fits)}. Their standard errors include "
        f"the {listed(list(error_causes(fits).values()))}."
    )
    if any("bend_correction" in each.derived for each in fits):
        yield "Where 1/C² bends, the line's intercept was corrected for that."
    conclusion = reported.analysis.conclusion
    if not (opinion := conclusion and conclusion.cv):
        return
    if opinion.doping_used:
        yield "The joint fits took this doping."
    if opinion.agrees:
        yield (
            "The barrier quoted is the mean of those from C–V and from the curves, weighted by "
            "their inverse variances, with the image force counted once."
        )
    elif opinion.agrees is False:
        yield "The C–V barrier disagrees with that of the curves, and was not used."


def _measurement(reported: ReportedRun) -> str:
    instruments = [each["identity"] for each in reported.provenance.instruments]
    kelvin = sorted(
        {round(curve.setpoint or curve.temperature or 0) for curve in reported.curves} - {0}
    )
    simulated = reported.provenance.simulated
    sentence = f"Current–voltage characteristics were {'simulated' if simulated else 'recorded'}"
    if len(kelvin) > 1:
        sentence += f" at {len(kelvin)} temperatures from {kelvin[0]} to {kelvin[-1]} K"
    elif kelvin:
        sentence += f" at {kelvin[0]} K"
    if simulated:
        return f"{sentence}, on the simulated bench of ivtlab: no real diode was measured."
    # An identity is the maker, the model, the serial number and the firmware.
    models = [" ".join(map(str.strip, identity.split(",")[:2])) for identity in instruments]
    return sentence + (f" (instruments: {'; '.join(models)})." if models else ".")


def _extraction(reported: ReportedRun, cite: _Citations) -> list[str]:
    fits, device = [each.fit for each in reported.succeeded], reported.device
    if not fits:
        return ["No curve could be fitted."] if reported.fitted else ["All are reverse sweeps."]
    models = [fit.model for fit in fits]
    equations = [
        _equation(model)
        + f" ({models.count(model)} of {len(models)} curves)" * (len(set(models)) > 1)
        for model in sorted(set(models), key=lambda model: (-models.count(model), model))
    ]
    sentences = [
        f"The forward curves were described by {' or '.join(equations)}"
        f"{cite.method('ln-iv')}, where Vd = V − I·Rs and kT is in eV"
        + f" and multiplied by the {device.cells} cells in series"
        * (device.cells > 1)
        + f", using the method “{reported.method}”"
        f"{cite.method(reported.method)} of ivtlab "
        f"{reported.analysis.record.program_version}."
    ]
    sentences += treatment.fit_ranges(reported)
    if device.area_cm2 and device.log_emission(1.0) is not None and not reported.per_area:
        sentences.append(
            "The apparent barrier height is φ = kT·ln(S·A*·T²/Is), with the area "
            f"S = {number(device.area_cm2)} cm² and an assumed Richardson constant "
            f"A* = {device.richardson:g} A cm⁻² K⁻²."
        )
    others = [name for name in reported.analysis.settings.methods if name != reported.method]
    if others:
        named = f"{len(others)} other methods"
        if len(others) < 6:
            named = listed([f"“{name}”{cite.method(name)}" for name in others])
        sentences.append(f"The results were compared with those of {named}.")
    return sentences


def _equation(model: str) -> str:
    """A model's equation or, where none is written out, its name and its parameters."""
    if dark := _EQUATIONS.get(model.removesuffix("-lit")):
        return dark + " − Iph" * MODELS[model].lit
    symbols = [PARAMETERS[index].symbol for index in MODELS[model].free]
    return f"the model “{model}” with the parameters {listed(symbols)}"


def _physics(reported: ReportedRun, cite: _Citations, details: bool) -> list[str]:
    physics = reported.physics
    shown = [
        each
        for each, found in physics.applicable()
        if each.name in CLASSICAL or (details and not reported.set_aside(each, found))
    ]
    if not (any(each.described_as for each in shown) and physics.temperature_range):
        return ["The errors of single fits are statistical standard errors."] * bool(
            reported.succeeded
        )
    applied = [each.described_as + cite.of(each.cites) for each in shown if each.described_as]
    cold, hot = physics.temperature_range
    sentences = [
        f"The temperature dependence from {cold:.0f} to {hot:.0f} K was analysed with "
        f"{listed(applied)}."
    ]
    if rejected := [each for each in physics.left_out if each.reason != "outside_range"]:
        sentences.append(f"Failed or doubtful fits ({name_temperatures(rejected)}) were left out.")
    if FamilyCode.REPEATS_AVERAGED.among(physics.messages):
        sentences.append("Fits at the same temperature were averaged.")
    sentences.append(
        "These regressions were weighted by the inverse variance of each point, enlarged by a "
        "common term wherever the reduced χ² exceeded 1. Their uncertainties are standard "
        "errors, and leave out that of the thermometer"
        + (", and those of the area and A*." if reported.device.junction == "schottky" else ".")
    )
    return sentences
