"""The report's methods paragraph, with its references."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ivtlab.analysis.curve.methods import find_method
from ivtlab.analysis.family.mechanisms.laws.registry import RIVALS
from ivtlab.analysis.family.selection import name_temperatures
from ivtlab.analysis.model.models import MODELS
from ivtlab.analysis.model.parameters import PARAMETERS
from ivtlab.core.formatting import number
from ivtlab.core.references import REFERENCES
from ivtlab.core.units import counted, format_quantity
from ivtlab.pipeline.corrections.editing import name_curves
from ivtlab.report.reported_run import ReportedRun
from ivtlab.report.wording import common_range, label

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


def methods_paragraph(reported: ReportedRun) -> tuple[str, list[str]]:
    """How the numbers were obtained, in the words of a paper, and the sources that it cites."""
    cite, leads = _Citations(), reported.provenance.lead_resistance
    sentences = [
        _measurement(reported),
        *([f"Voltages were corrected for a lead resistance of {leads:g} Ω."] if leads else ()),
        *_extraction(reported, cite),
        *_by_hand(reported),
        *_mechanisms(reported, cite),
        *_physics(reported, cite),
    ]
    return " ".join(sentences), [f"{REFERENCES[key]}." for key in cite.numbers]


def _by_hand(reported: ReportedRun) -> Iterator[str]:
    settings, records = reported.analysis.settings, reported.provenance.curves

    def named(ids: Iterable[int]) -> str:
        return name_curves([records[each] for each in sorted(ids)])

    if settings.excluded_curves:
        yield f"We excluded {named(settings.excluded_curves)} from the analysis."
    if points := settings.excluded_points:
        yield f"We excluded {counted(sum(map(len, points.values())), 'point')} of {named(points)}."
    if windows := settings.windows.keys() - settings.excluded_curves:
        yield f"The fit range of {named(windows)} was set by hand."
    for where, fixed in (
        ("each curve", settings.options.fixed),
        ("all curves", settings.mechanisms.fixed),
    ):
        if fixed:
            held = _listed([f"{label(name)} = {value:g}" for name, value in fixed.items()])
            yield f"The fit of {where} held {held} fixed."


def _mechanisms(reported: ReportedRun, cite: _Citations) -> Iterator[str]:
    if not (found := reported.mechanisms) or not found.rivals:
        return
    for branch in ("forward", "reverse"):
        names = [name for name, rival in found.rivals.items() if rival.branch == branch]
        models = [
            f"{found.rivals[name].title}{cite.of(RIVALS[name].cites)}"
            for name in RIVALS
            if name in names
        ]
        if models:
            kelvin = [curve.temperature for curve in found.curves[branch]]
            yield (
                f"The {branch} curves from {min(kelvin):.0f} to {max(kelvin):.0f} K were fitted "
                "all at once, by least squares in ln I, with each of these models: "
                f"{'; '.join(models)}."
            )
    settings = reported.analysis.settings
    if settings.windows or common_range(settings.options):
        yield "The fit ranges that were set by hand did not limit these joint fits."
    if found.conclusion.barrier_height or found.conclusion.band_gap:
        yield (
            "The 95 % interval of the result spans the models that the data allow, and includes "
            "their own error and the stated uncertainties."
        )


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
    windows = [each.fit.window for each in reported.succeeded if each.fit.window and not each.lit]
    if span := common_range(reported.analysis.settings.options):
        sentences.append(f"The fits of single curves used the points from {span}.")
    elif windows:
        ends = np.median([sorted((abs(each.i_min), abs(each.i_max))) for each in windows], axis=0)
        low, high = (format_quantity(end, "A", 1) for end in ends)
        sentences.append(
            f"The fit range was chosen for each curve, typically from {low} to {high}."
        )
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
            named = _listed([f"“{name}”{cite.method(name)}" for name in others])
        sentences.append(f"The results were compared with those of {named}.")
    return sentences


def _equation(model: str) -> str:
    """A model's equation or, where none is written out, its name and its parameters."""
    if dark := _EQUATIONS.get(model.removesuffix("-lit")):
        return dark + " − Iph" * MODELS[model].lit
    symbols = [PARAMETERS[index].symbol for index in MODELS[model].free]
    return f"the model “{model}” with the parameters {_listed(symbols)}"


def _physics(reported: ReportedRun, cite: _Citations) -> list[str]:
    physics = reported.physics
    shown = [each for each, found in physics.applicable() if not reported.set_aside(each, found)]
    if not (any(each.described_as for each in shown) and physics.temperature_range):
        return ["Uncertainties are statistical standard errors."] if reported.succeeded else []
    applied = [each.described_as + cite.of(each.cites) for each in shown if each.described_as]
    cold, hot = physics.temperature_range
    sentences = [
        f"The temperature dependence from {cold:.0f} to {hot:.0f} K was analysed with "
        f"{_listed(applied)}."
    ]
    if rejected := [each for each in physics.left_out if each.reason != "outside_range"]:
        sentences.append(f"Failed or doubtful fits ({name_temperatures(rejected)}) were left out.")
    sentences.append(
        "These regressions were weighted by the inverse variance of each point, enlarged by a "
        "common term wherever the reduced χ² exceeded 1. Their uncertainties are standard "
        "errors, and leave out those of the thermometer, the area and A*."
    )
    return sentences


def _listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
