"""The measured curves, and the fits laid over them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ivtlab.analysis.family.sweeps.points import above_noise
from ivtlab.core.axes import CURRENT, DENSITY, FORWARD, LEAKAGE, REVERSE
from ivtlab.core.chart import Axis, Chart, Marks, TemperatureKey, spread, thinned, thinning_note
from ivtlab.core.curve import Floats, is_reading
from ivtlab.core.errors import InputError
from ivtlab.report.charts.one_fit import fit_chart
from ivtlab.report.reported_run import Fitted, ReportedRun

WIDEST_REVERSE = 5.0
"""Times the forward reach. Beside more reverse bias, the forward curves would run together."""


def curve_charts(reported: ReportedRun) -> list[Chart]:
    dark = [each for each in reported.fitted if not each.lit]
    lit = [each for each in reported.fitted if each.lit]
    family = _family(reported, dark, log=True)
    charts = [family, *_close_up(family, dark), _residuals(reported, dark, lit=False)]
    charts += _density(family, reported)
    charts += [_family(reported, lit, log=False), _residuals(reported, lit, lit=True)]
    charts += [] if lit else [_reverse(reported), _both_branches(reported)]
    return [chart for chart in charts if any(len(marks.x) for marks in chart.marks)]


def example_charts(reported: ReportedRun) -> list[Chart]:
    """The example curve with its fit, if its method gives a model to draw."""
    with suppress(InputError):
        if example := reported.example:
            return [fit_chart(example.curve, example.fit)]
    return []


def _signs(reported: ReportedRun, each: Fitted) -> tuple[float, float]:
    source = each.fit.equation or reported.family
    return source.voltage_sign, source.current_sign


def _points(each: Fitted) -> tuple[Floats, Floats, np.ndarray]:
    """The unflagged points as measured, and which of them lie in the fit range."""
    curve, window = each.curve, each.fit.window
    usable = (curve.flags == 0) & is_reading(curve.voltage) & is_reading(curve.current)
    low, high = (window.v_min, window.v_max) if window else (np.inf, np.inf)
    inside = (curve.voltage >= low) & (curve.voltage <= high)
    chosen = np.concatenate([thinned(usable & inside), thinned(usable & ~inside)])
    return curve.voltage[chosen], curve.current[chosen], inside[chosen]


def _name(each: Fitted) -> str:
    return (
        f"{each.curve.temperature:.2f} K" if each.curve.temperature else f"curve {each.record.id}"
    )


def _family(reported: ReportedRun, curves: Sequence[Fitted], log: bool) -> Chart:
    shown = spread(curves)
    key = TemperatureKey([each.curve.temperature for each in shown])
    marks, lowest, turned = [], [], False
    for each in shown:
        voltage, current, inside = _points(each)
        voltage_sign, current_sign = _signs(reported, each)
        turned |= voltage_sign < 0
        # A lit cell is drawn with the current that it delivers upwards.
        current_sign *= 1 if log else -1
        x, y = voltage_sign * voltage, current_sign * current
        visible = (x > 0) & (y > 0) if log else np.ones(len(x), bool)
        colour, name = key.colour(each.curve.temperature), _name(each)
        used, unused = visible & inside, visible & ~inside
        legend = key.legend(each.curve.temperature)
        marks += [
            Marks(f"{name} outside the window", x[unused], y[unused], None, "faint", colour),
            Marks(f"{name} in the window", x[used], y[used], None, "dots", colour, legend),
        ]
        if each.fit.equation and used.any():
            grid = np.linspace(x[used].min(), x[used].max(), 80)
            line = current_sign * each.fit.equation.current(voltage_sign * grid)
            line = np.where(line > 0, line, np.nan) if log else line
            marks.append(Marks(f"{name} fit", grid, line, None, "line", colour))
            lowest.append(y[used].min())
    axis = replace(CURRENT, log=log)
    least = min((each.y.min() for each in marks if len(each.y)), default=0.0)
    if log and lowest and least < min(lowest) / 1e3:
        axis = replace(axis, limits=(min(lowest) / 1e3, None))
    caption = (
        f"{'Forward' if log else 'Illuminated'} characteristics. Lines: fits by the method "
        f"{reported.method}, over their fit ranges. Open symbols lie outside them."
        + " Forward bias was measured as negative." * turned
        + thinning_note(len(shown), len(curves))
    )
    name = "forward-curves" if log else "illuminated-curves"
    return Chart(name, caption, FORWARD, axis, marks, key.bar, zero_line=not log)


def _close_up(family: Chart, curves: Sequence[Fitted]) -> list[Chart]:
    """A close-up of the fit ranges, where they are a small part of the sweeps."""
    sound = [each.fit.window for each in curves if not each.fit.diode_in_doubt]
    ends = np.abs([(w.v_min, w.v_max, w.i_min, w.i_max) for w in sound if w]).reshape(-1, 4)
    reach = max((marks.x.max() for marks in family.marks if len(marks.x)), default=0.0)
    if not len(ends) or not 0 < np.ptp(ends[:, :2]) < reach / 2 or not ends[:, 2:].min():
        return []
    margin = np.ptp(ends[:, :2]) / 12
    x = replace(FORWARD, limits=(ends[:, :2].min() - margin, ends[:, :2].max() + margin))
    y = replace(CURRENT, limits=(ends[:, 2:].min() / 3, ends[:, 2:].max() * 3))
    caption = "Forward characteristics near the fit ranges. Lines: fits. Open symbols: not fitted."
    return [replace(family, name="forward-windows", caption=caption, x=x, y=y)]


def _residuals(reported: ReportedRun, curves: Sequence[Fitted], lit: bool) -> Chart:
    shown = spread(curves)
    key = TemperatureKey([each.curve.temperature for each in shown])
    marks = []
    for each in shown:
        voltage, current, inside = _points(each)
        if each.fit.equation is None:
            continue
        voltage_sign, current_sign = _signs(reported, each)
        if not lit:
            inside &= (voltage_sign * voltage > 0) & (current_sign * current > 0)
        voltage, current = voltage[inside], current[inside]
        miss = current - each.fit.equation.current(voltage)
        if lit:
            x, y = voltage_sign * voltage, -1e3 * current_sign * miss
        else:
            x, y = current_sign * current, 100 * miss / current
        kelvin = each.curve.temperature
        marks.append(Marks(_name(each), x, y, None, "dots", key.colour(kelvin), key.legend(kelvin)))
    caption = "Residuals of the fits within their ranges." + thinning_note(len(shown), len(curves))
    if lit:
        axis = Axis(r"$I - I_\mathrm{fit}$ (mA)", "residual_mA")
        return Chart(
            "illuminated-residuals", caption, FORWARD, axis, marks, key.bar, zero_line=True
        )
    axis = Axis(r"$(I - I_\mathrm{fit})/I$ (%)", "residual_percent")
    return without_extremes(Chart("residuals", caption, CURRENT, axis, marks, key.bar, True), 0.97)


def without_extremes(residuals: Chart, share: float) -> Chart:
    """End the axis at twice the size that this share of the points stays within, and say so."""
    dots = [each.y for each in residuals.marks if each.style == "dots"]
    sizes = np.abs(np.concatenate(dots or [np.empty(0)]))
    if not (len(sizes) and sizes.max() > (reach := 2 * float(np.quantile(sizes, share))) > 0):
        return residuals
    beyond = f" {np.sum(sizes > reach)} of {len(sizes)} points lie beyond the axis."
    axis = replace(residuals.y, limits=(-reach, reach))
    return replace(residuals, caption=residuals.caption + beyond, y=axis)


def _reverse(reported: ReportedRun) -> Chart:
    clear = [(sweep, above_noise(sweep, margin=3)) for sweep in reported.family.reverse]
    sweeps = [(sweep, above) for sweep, above in clear if above.mean() > 0.2]
    shown = spread(sweeps)
    key = TemperatureKey([sweep.temperature for sweep, _ in shown])
    marks = []
    for sweep, above in shown:
        at = thinned(above)
        kelvin = sweep.temperature
        points = (-sweep.voltage[at], -sweep.current[at], None)
        marks.append(
            Marks(f"{kelvin:.2f} K", *points, "dots", key.colour(kelvin), key.legend(kelvin))
        )
    caption = "Reverse characteristics, less the meter's zero error. Points within three times the "
    caption += "noise are not drawn."
    caption += thinning_note(len(shown), len(sweeps))
    return Chart("reverse-curves", caption, REVERSE, LEAKAGE, marks, key.bar)


def _density(family: Chart, reported: ReportedRun) -> list[Chart]:
    """The forward family as current densities."""
    if not (area := reported.device.area_cm2):
        return []
    marks = [replace(each, y=each.y / area) for each in family.marks]
    low = family.y.limits[0]
    axis = replace(DENSITY, limits=(low and low / area, None))
    caption = family.caption.replace("characteristics", "current density", 1)
    return [replace(family, name="current-density", caption=caption, y=axis, marks=marks)]


def _both_branches(reported: ReportedRun) -> Chart:
    family = reported.family
    forward, reverse = spread(family.forward), spread(family.reverse)
    key = TemperatureKey([sweep.temperature for sweep in forward])
    reach = WIDEST_REVERSE * max((sweep.voltage.max(initial=0) for sweep in forward), default=0)
    marks, cut = [], False
    for sweep, sign in (*((each, 1) for each in forward), *((each, -1) for each in reverse)):
        kelvin, clear = sweep.temperature, above_noise(sweep, margin=3)
        at = thinned(clear & (sweep.voltage >= -reach))
        cut |= bool((sweep.voltage < -reach).any())
        name = f"{kelvin:.2f} K {'forward' if sign > 0 else 'reverse'}"
        points = sweep.voltage[at], sign * sweep.current[at], None
        marks.append(Marks(name, *points, "dots", key.colour(kelvin), key.legend(kelvin)))
    caption = "Forward and reverse characteristics, where they exceed three times the noise."
    caption += f" Reverse bias is shown to {reach:.2g} V." * cut
    caption += thinning_note(len(forward), len(family.forward))
    both = forward and sum(len(each.x) for each in marks[len(forward) :]) > len(reverse)
    x, y = Axis("Bias $V$ (V)", "bias_V"), Axis("Current $|I|$ (A)", "current_A", log=True)
    return Chart("forward-and-reverse", caption, x, y, marks if both else [], key.bar)
