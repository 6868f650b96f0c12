"""Fit a surface to a family of curves."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from ivtlab.analysis.family.codes import FamilyCode
from ivtlab.analysis.family.surfaces.accuracy import measure_errors
from ivtlab.analysis.family.surfaces.domain import Domain
from ivtlab.analysis.family.surfaces.form import Degrees, Form
from ivtlab.analysis.family.surfaces.sizes import best_degrees, size_table, steady_degree
from ivtlab.analysis.family.surfaces.surface import Surface, find_form
from ivtlab.analysis.family.sweeps.branches import Family, split_family
from ivtlab.analysis.family.sweeps.direction import turns_on
from ivtlab.analysis.family.sweeps.points import above_noise, batches, require_dark, sample
from ivtlab.analysis.family.sweeps.sweep import CorrectedSweep, before_breakdown, temperature_groups
from ivtlab.core.curve import Curve
from ivtlab.core.errors import FitError, InputError
from ivtlab.core.messages import Message

FIT_SAMPLE = (240, 1000)
TABLE_SAMPLE = (32, 80)
"""The most sweeps, and points of a sweep, that the fit and the table of sizes use."""

LEAST_POINTS = 3
"""Fewer points in a sweep cannot show a bend."""

LARGEST_DEGREE = 20
"""A higher degree follows only the noise."""

FEW_TEMPERATURES = 5
"""Up to this many, leaving one out changes the problem too much to choose a default by it."""

CURRENT_MARGIN = 1.25
"""A sweep's last usable point lies up to a step below its compliance."""


def fit_surface(
    curves: Sequence[Curve], kind: str = "log", degrees: Sequence[int] | str | None = None
) -> Surface:
    """Fit one formula I(V, T) to the curves of one diode.

    Parameters
    ----------
    curves : sequence of Curve
        At two temperatures or more, in any order and either polarity. Repeats are welcome.
    kind : "log", "polynomial", "reverse" or "reverse-log"
        The first two describe forward bias. The log kinds have an even relative error across
        the decades; the other two are the published polynomials, fitted to the current itself.
    degrees : (int, int) or "auto", optional
        In bias and in temperature; "auto" chooses by cross-validation over temperatures. The
        default is (6, 3) for "polynomial", (1, 6) for "reverse" and "auto" for the log kinds.

    Raises
    ------
    FitError
        If the curves are too few for the surface.
    """
    curves = list(curves) if not isinstance(curves, Curve) else [curves]
    if not all(isinstance(curve, Curve) for curve in curves):
        raise InputError(
            "A surface needs a flat list of Curves; `read` gives a list for each file."
        )
    if unknown := [curve for curve in curves if curve.temperature is None]:
        raise InputError(f"{unknown[0]} has no temperature: a surface needs that of every curve.")
    family = split_family(curves)
    unmarked = not family.reverse and not any(curve.branch for curve in curves)
    if find_form(kind).branch == "reverse" and unmarked and not any(map(turns_on, curves)):
        # Asking for a reverse surface settles sweeps whose shape does not tell.
        family = split_family([replace(curve, branch="reverse") for curve in curves])
    return fit_to_family(family, kind, degrees)


def fit_to_family(family: Family, kind: str, degrees: Sequence[int] | str | None) -> Surface:
    """Fit one formula I(V, T) to curves that are already sorted into sweeps."""
    shape, wanted = find_form(kind), check_degrees(kind, degrees)
    sweeps, notes = _usable_sweeps(family, kind)
    domain, points = Domain.around(sweeps), sample(sweeps, *FIT_SAMPLE)
    used = points.resolved if shape.logarithmic else points.measured
    voltages = [len(np.unique(row[at])) for row, at in zip(points.voltage, used, strict=True)]
    temperatures = int(temperature_groups(points.temperature[:, 0])[-1]) + 1
    # Left to itself, a series keeps two points of a typical sweep for each degree.
    most_bias = max(1, int(np.median(voltages)) // 2)
    table = size_table(shape, sample(sweeps, *TABLE_SAMPLE), domain, most_bias)

    bias, order = shape.default_degrees
    if isinstance(wanted, tuple):
        _require_support(kind, wanted, max(voltages), temperatures)
        chosen = wanted
    elif wanted is None and not shape.logarithmic:
        chosen = min(bias, max(voltages) - 1), min(order, temperatures - 1)
        if chosen != shape.default_degrees:
            notes.append(
                FamilyCode.SURFACE_DEGREES_LOWERED(
                    f"The degrees are {chosen[0]} × {chosen[1]}, not the published {bias} × "
                    f"{order}: there are only {temperatures} temperatures and "
                    f"{max(voltages)} voltages."
                )
            )
    else:
        most_order = steady_degree(points.temperature[:, 0])
        chosen = min(bias, most_bias), min(order, most_order)
        if wanted == "auto" or temperatures > FEW_TEMPERATURES:
            steady = [size for size in table if size.degrees[1] <= most_order]
            chosen = best_degrees(shape, steady) or chosen

    form = shape.fit(points, domain, chosen[:1], chosen[1])[0]
    return Surface(
        kind=kind,
        degrees=chosen,
        form=form,
        domain=domain,
        current_range=_current_range(form, sweeps),
        voltage_sign=family.voltage_sign,
        current_sign=family.current_sign,
        errors=measure_errors(form, batches(sweeps)),
        sizes=table,
        notes=tuple(notes),
    )


def check_degrees(kind: str, degrees: Sequence[int] | str | None) -> Degrees | str | None:
    """Refuse degrees that no family could be fitted with."""
    shape = find_form(kind)
    if degrees is None or (isinstance(degrees, str) and degrees == "auto"):
        return degrees
    pair: tuple[Any, ...] = tuple(degrees) if np.iterable(degrees) else ()
    if len(pair) != 2 or not all(isinstance(degree, Integral) for degree in pair):
        raise InputError(
            f"The degrees are {degrees!r}: give 'auto', or two whole numbers for bias and "
            f"temperature, such as {shape.default_degrees}."
        )
    bias, order = map(int, pair)
    if not (1 <= bias <= LARGEST_DEGREE and 0 <= order <= LARGEST_DEGREE):
        raise InputError(
            f"The degrees are {bias} × {order}: that in bias must be from 1, that in temperature "
            f"from 0, and both at most {LARGEST_DEGREE}."
        )
    if shape.bias_degrees == (1,) and bias != 1:
        raise InputError(
            f"The {kind} surface is linear in voltage, not of degree {bias}: give the degrees "
            f"1 × {order}, or use the kind 'reverse-log'."
        )
    return bias, order


def _usable_sweeps(family: Family, kind: str) -> tuple[list[CorrectedSweep], list[Message]]:
    """The sweeps of the surface's branch that have something to fit, and a note on the rest."""
    shape = find_form(kind)
    notes = []
    if shape.branch == "forward":
        if shape.logarithmic:
            require_dark(family.forward, f"The {kind} surface")
        offered = list(family.forward)
    else:
        offered = [before_breakdown(sweep) for sweep in family.reverse]
        if any(cut is not whole for cut, whole in zip(offered, family.reverse, strict=True)):
            notes.append(
                FamilyCode.SURFACE_ENDS_AT_BREAKDOWN("The surface ends where breakdown begins.")
            )
    sweeps, silent = [], []
    for sweep in offered:
        if len(sweep.voltage) < LEAST_POINTS or sweep.voltage[0] == sweep.voltage[-1]:
            continue
        if shape.logarithmic and above_noise(sweep).sum() < LEAST_POINTS:
            silent.append(sweep.temperature)
        else:
            sweeps.append(sweep)
    kelvin = np.array([sweep.temperature for sweep in sweeps])
    count = temperature_groups(kelvin)[-1] + 1 if sweeps else 0
    if count < 2:
        above = " above the noise" if silent else ""
        raise FitError(
            FamilyCode.TOO_FEW_TEMPERATURES(
                f"The {kind} surface needs {shape.branch} currents{above} at 2 temperatures or "
                f"more, and has them at {count or 'none'}."
            )
        )
    if silent:
        where = " to ".join(dict.fromkeys(f"{kelvin:.1f}" for kelvin in (silent[0], silent[-1])))
        text = f"Left out {len(silent)} of the curves ({where} K), which have only noise."
        notes.append(FamilyCode.SURFACE_OMITS_NOISY_CURVES(text))
    return sweeps, notes


def _require_support(kind: str, degrees: Degrees, voltages: int, temperatures: int) -> None:
    for degree, count, name in zip(
        degrees, (voltages, temperatures), ("voltages", "temperatures"), strict=True
    ):
        if degree >= count:
            raise FitError(
                FamilyCode.SURFACE_DEGREES_TOO_HIGH(
                    f"A {kind} surface of degrees {degrees[0]} × {degrees[1]} needs {degree + 1} "
                    f"{name}, and there are {count}: lower that degree to {count - 1}, "
                    "or use 'auto'."
                )
            )


def _current_range(form: Form, sweeps: Sequence[CorrectedSweep]) -> tuple[float, float]:
    smallest, largest = np.inf, 0.0
    for points in batches(sweeps):
        size = np.abs(points.current)
        modelled = np.abs(form.current(points.voltage, points.temperature))
        smallest = min(smallest, size.min(initial=np.inf, where=points.resolved))
        largest = max(largest, size.max(), modelled.max())
    return float(min(smallest, largest) / CURRENT_MARGIN), float(largest * CURRENT_MARGIN)
