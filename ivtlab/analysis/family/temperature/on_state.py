"""The conducting diode: its on-resistance, its turn-on voltage, and its use as a thermometer."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ivtlab.analysis.curve.result import Parameter
from ivtlab.analysis.family.codes import FamilyCode
from ivtlab.analysis.family.sweeps.branches import Family
from ivtlab.analysis.family.sweeps.sweep import CorrectedSweep
from ivtlab.analysis.family.temperature.definition import Inputs, Quantity, TemperatureAnalysis
from ivtlab.analysis.family.temperature.figures import Figure, marks_of
from ivtlab.analysis.family.temperature.finding import Finding, Row, Trace, measured
from ivtlab.analysis.family.temperature.regression import Regression, fit_polynomial
from ivtlab.analysis.family.temperature.shapes import forward_sweeps, local_slopes, nearest_room
from ivtlab.core import axes
from ivtlab.core.chart import Axis, Chart
from ivtlab.core.constants import BOLTZMANN, ROOM_TEMPERATURE
from ivtlab.core.curve import Floats
from ivtlab.core.errors import FitError
from ivtlab.core.palette import BLACK, BLUE, VERMILION
from ivtlab.core.units import format_quantity

TOP_SHARE = 0.6
"""The on-state is a line through the currents above this share of the largest."""
TOP_POINTS = 3
"""The fewest points in that line: two to draw it, and one to give its error."""

LARGEST_JUNCTION_SHARE = 0.5
"""Where the junction's own nkT/I is more of dV/dI than this, the diode is not yet on."""

NOTABLE_JUNCTION_SHARE = 0.1
"""From this share on, dV/dI would be clearly lower at a higher current."""

KNEE_SLOPE = 5.0
"""In nkT. Where dV/d ln I first reaches this, the resistance has just taken over."""

HALF_WIDTH = 0.25
"""In ln I. That slope is taken over this much on each side, which a glitch cannot upset."""

LARGEST_SHIFT = 0.1
"""If the lines through that point and through the top meet I = 0 further apart than this share,
beyond what the junction explains, the resistance depends on the current."""

TURN_ON_DENSITY = 1.0
"""[A/cm²]. The other customary definition of the turn-on voltage is the bias at this density."""

SENSOR_CURRENT = 1e-5
"""[A]. Diode thermometers are customarily driven with this."""

LEAST_COVERED = 0.8
"""A current counts if this share of the sweeps that pass the commonest one pass it too."""

LARGEST_BEND = 0.03
"""Where a line misreads the temperature by this share of the range, one slope says too little."""


@dataclass(frozen=True)
class _OnState:
    """The line V = V0 + R·I through the top of a sweep."""

    sweep: CorrectedSweep
    voltage: Parameter
    resistance: Parameter
    current: float
    """The mean of its points [A]."""
    junction_share: float
    slope_voltage: float
    """nkT of all cells [V]."""


def on_resistance(given: Inputs) -> Finding:
    """Find the differential resistance dV/dI at the top of each forward sweep.

    Gives ``on_resistance`` [Ω], with the area ``specific_on_resistance`` [Ω cm²], and the
    ``current`` [A] at which they hold, at the ``temperature`` [K] nearest to 300 K; a table.

    It is the slope of a line through the points above 60 % of the largest current. As is customary,
    it includes the junction's own nkT/I, and the leads of a two-wire measurement. The area is that
    of the contact, with no allowance for the spreading of the current.
    """
    states, area = _on_states(given), given.device.area_cm2
    rows = []
    for state in states:
        found = state.resistance
        row = {"on_resistance": found, "current": measured(state.current)}
        if area:
            specific = measured(area * found.value, area * (found.stderr or 0.0))
            row = {"specific_on_resistance": specific, **row}
        rows.append(row)
    room = nearest_room([state.sweep.temperature for state in states])
    notes = []
    if (share := states[room].junction_share) > NOTABLE_JUNCTION_SHARE:
        text = f"The junction itself makes up {100 * share:.0f} % of dV/dI at this current."
        notes.append(FamilyCode.JUNCTION_IN_RESISTANCE(text))
    if _knee_states(states):
        text = "The resistance changes with the current, so it holds at this current only."
        notes.append(FamilyCode.RESISTANCE_NOT_OHMIC(text))
    shown = "specific_on_resistance" if area else "on_resistance"
    traces = {shown: _against_temperature(states, [row[shown] for row in rows])}
    parameters = rows[room] | {"temperature": measured(states[room].sweep.temperature)}
    return Finding(parameters, len(rows), notes, _table(states, rows, _RESISTANCES), traces=traces)


def turn_on(given: Inputs) -> Finding:
    """Find the turn-on voltage, where the line of the on-state meets I = 0.

    Gives ``turn_on_voltage`` [V] and, with the area, ``voltage_at_unit_density`` [V] at 1 A/cm², at
    the ``temperature`` [K] nearest to 300 K. From three temperatures, the first's
    ``temperature_coefficient`` [V/K], without a bend at the cold end. A table.

    The line is that of `on_resistance`. It meets the axis at a higher voltage when the sweep goes
    to a higher current, by nkT for each factor of e, so quote the ``current`` [A] with it.
    Where the resistance changes with the current, the line is drawn where dV/d ln I is 5·nkT.
    """
    states, area = _on_states(given), given.device.area_cm2
    rows, notes = [], []
    if at_knee := _knee_states(states):
        text = "The resistance changes with the current, so the line is drawn just above the knee."
        states, notes = at_knee, [FamilyCode.RESISTANCE_NOT_OHMIC(text)]
    for state in states:
        row = {"turn_on_voltage": state.voltage, "current": measured(state.current)}
        if area and np.isfinite(
            bias := _bias_at(state.sweep, np.array([TURN_ON_DENSITY * area]))[0]
        ):
            row["voltage_at_unit_density"] = measured(bias)
        rows.append(row)
    room = nearest_room([state.sweep.temperature for state in states])
    parameters = rows[room] | {"temperature": measured(states[room].sweep.temperature)}
    trace = _against_temperature(states, [state.voltage for state in states])
    if len(states) >= 3:
        line = _straight_part(trace.x, trace.y)
        parameters["temperature_coefficient"], drawn = line.parameter(1), line.trace()
        trace = replace(trace, line_x=drawn.line_x, line_y=drawn.line_y)
    return Finding(
        parameters, len(rows), notes, _table(states, rows, _VOLTAGES), traces={"line": trace}
    )


def thermometer(family: Family) -> Finding:
    """Find the sensitivity dV/dT of the forward voltage at a constant current.

    Gives the ``sensitivity`` [V/K] at the ``current`` [A] nearest to 10 µA, the line's
    ``voltage_at_room`` [V] at 300 K, and the ``largest_deviation`` [K] by which it misreads a
    temperature between ``coldest`` and ``hottest`` [K]. A table of each decade of current.

    For thermionic emission V = n·[φ − kT·ln(S·A*·T²/I)] + I·Rs, which is nearly straight in T, and
    steeper by n·k·ln 10 = 0.2·n mV/K for each decade less of current. Where it bends by more than
    3 % of the range, the coldest curves are left out.
    """
    sweeps = forward_sweeps(family)
    kelvin = np.array([sweep.temperature for sweep in sweeps])
    currents = np.array([float(f"1e{power}") for power in range(-12, 3)])
    grid = np.array([_bias_at(sweep, currents) for sweep in sweeps])
    covered = np.isfinite(grid).sum(axis=0)
    if covered.max() < 3:
        raise FitError(
            FamilyCode.TOO_FEW_TEMPERATURES(
                f"It needs 3 temperatures with a current in common, and has {covered.max()}."
            )
        )
    rows, lines = {}, {}
    for at in np.flatnonzero(covered >= max(3, LEAST_COVERED * covered.max())):
        known = np.isfinite(grid[:, at])
        line = _straight_part(kelvin[known], grid[known, at])
        rows[currents[at]] = {
            "current": measured(currents[at]),
            "sensitivity": line.parameter(1),
            "voltage_at_room": measured(
                line.coefficients[0] + ROOM_TEMPERATURE * line.coefficients[1]
            ),
            "largest_deviation": measured(_deviation(line)),
            "coldest": measured(line.x[0]),
            "hottest": measured(line.x[-1]),
        }
        lines[currents[at]] = line
    nearest = min(rows, key=lambda current: abs(np.log(current / SENSOR_CURRENT)))
    traces = {
        format_quantity(current, "A"): line.trace()
        for current, line in lines.items()
        if round(abs(np.log10(current / nearest))) in (0, 2)
    }
    chosen = rows[nearest]
    points = int(np.sum((kelvin >= chosen["coldest"].value) & (kelvin <= chosen["hottest"].value)))
    deviation, warnings = chosen["largest_deviation"].value, []
    if deviation > LARGEST_BEND * (chosen["hottest"].value - chosen["coldest"].value):
        text = (
            f"A straight line misreads the temperature by up to {deviation:.1f} K, so the "
            "sensitivity depends on the temperature range."
        )
        warnings.append(FamilyCode.SCATTER_ABOUT_MODEL(text))
    return Finding(chosen, points, warnings, list(rows.values()), traces=traces)


def _straight_part(kelvin: Floats, voltage: Floats) -> Regression:
    """A line through all points or, if that is bent, without up to half of them at the cold end."""
    lines = []
    for first in sorted({len(kelvin) * eighths // 8 for eighths in range(5)}):
        if len(kelvin) - first >= 3:
            lines.append(fit_polynomial(kelvin[first:], voltage[first:], 0 * kelvin[first:]))
            if _deviation(lines[-1]) <= LARGEST_BEND * np.ptp(kelvin[first:]):
                return lines[-1]
    return lines[0]


def _deviation(line: Regression) -> float:
    """The most by which the line misreads a temperature [K]."""
    return float(np.abs(line.residuals / line.coefficients[1]).max())


def _on_states(given: Inputs) -> list[_OnState]:
    series, found = given.series, []
    for sweep in forward_sweeps(given.family):
        kelvin = sweep.temperature
        ideality = np.interp(kelvin, series.temperature, series.ideality) if len(series) else 1.0
        slope_voltage = float(ideality * given.device.cells * BOLTZMANN * kelvin)
        if state := _line_up_to(len(sweep.current), sweep, slope_voltage):
            found.append(state)
    if not found:
        raise FitError(
            FamilyCode.NO_ON_STATE("No sweep turns on and goes on until its resistance limits it.")
        )
    return found


def _line_up_to(end: int, sweep: CorrectedSweep, slope_voltage: float) -> _OnState | None:
    """The line through the top of a sweep's first `end` points, if its resistance rules there."""
    current, voltage = sweep.current[:end], sweep.voltage[:end]
    count = max(TOP_POINTS, int(np.sum(current > TOP_SHARE * current.max())))
    current, voltage = current[-count:], voltage[-count:]
    if len(current) < TOP_POINTS or not current[-1] > current[0]:
        return None
    line = fit_polynomial(current, voltage, np.zeros(count))
    drop = slope_voltage * np.log(current[-1] / current[0])
    rise = line.coefficients[1] * (current[-1] - current[0])
    if not (drop < LARGEST_JUNCTION_SHARE * rise and line.coefficients[0] > 0):
        return None
    mean, share = float(current.mean()), float(drop / rise)
    return _OnState(sweep, line.parameter(0), line.parameter(1), mean, share, slope_voltage)


def _knee_states(states: Sequence[_OnState]) -> list[_OnState]:
    """Fit a line just above each knee; none if they typically agree with those at the top."""
    found, shifts = [], []
    for top in states:
        sweep = top.sweep
        slope = local_slopes(np.log(sweep.current), sweep.voltage, HALF_WIDTH).value
        # Beyond the steepest rise, since a shunt has such a slope below the knee too.
        steepest = int(np.argmin(np.nan_to_num(slope, nan=np.inf)))
        beyond = np.append(slope[steepest:] >= KNEE_SLOPE * top.slope_voltage, True)
        end = steepest + np.argmax(beyond) + 1
        knee = _line_up_to(int(end), sweep, top.slope_voltage) or top
        expected = knee.voltage.value + top.slope_voltage * np.log(top.current / knee.current)
        found.append(knee)
        shifts.append(abs(top.voltage.value / expected - 1))
    return found if np.median(shifts) > LARGEST_SHIFT else []


def _bias_at(sweep: CorrectedSweep, currents: Floats) -> Floats:
    """The voltage [V] at each current [A]; NaN outside the sweep."""
    level = np.log(np.maximum.accumulate(sweep.current))
    return np.interp(np.log(currents), level, sweep.voltage, left=np.nan, right=np.nan)


def _table(states: Sequence[_OnState], rows: Sequence[Row], columns: Iterable[str]) -> list[Row]:
    pairs = zip(states, rows, strict=True)
    return [
        {"temperature": state.sweep.temperature, **dict.fromkeys(columns), **row}
        for state, row in pairs
    ]


def _against_temperature(states: Sequence[_OnState], found: Sequence[Parameter]) -> Trace:
    values, errors = np.transpose([(each.value, each.stderr or 0.0) for each in found])
    return Trace(np.array([state.sweep.temperature for state in states]), values, errors)


def _resistance_chart(finding: Finding) -> list[Chart]:
    (shown,) = finding.traces
    axis = Axis(r"On-resistance $R_\mathrm{on}$ ($\Omega$)", "on_resistance_ohm")
    if shown == "specific_on_resistance":
        axis = Axis(r"$R_\mathrm{on,sp}$ ($\Omega$ cm$^2$)", "specific_on_resistance_ohm_cm2")
    caption = "Differential resistance at the top of each forward sweep."
    return Figure("on-resistance", caption, axes.TEMPERATURE, axis, shown)(finding)


def _thermometer_chart(finding: Finding) -> list[Chart]:
    marks, styles = [], ((BLUE, "o"), (BLACK, "s"), (VERMILION, "^"))
    for (name, trace), style in zip(finding.traces.items(), styles, strict=False):
        marks += marks_of(trace, name, *style)
    caption = "Forward voltage at constant currents. The slope is the sensitivity."
    return [Chart("thermometer", caption, axes.TEMPERATURE, axes.FORWARD, marks)]


_TEMPERATURE = {"temperature": Quantity("temperature", "K")}
_RESISTANCES = {
    "specific_on_resistance": Quantity("specific on-resistance", "ohm*cm2"),
    "on_resistance": Quantity("on-resistance", "ohm"),
    "current": Quantity("current", "A"),
}
_VOLTAGES = {
    "turn_on_voltage": Quantity("turn-on voltage", "V"),
    "current": Quantity("extrapolated from", "A"),
    "voltage_at_unit_density": Quantity("voltage at 1 A/cm²", "V"),
}
_SENSOR = {
    "current": Quantity("current", "A"),
    "sensitivity": Quantity("sensitivity", "V/K"),
    "voltage_at_room": Quantity("line at 300 K", "V"),
    "largest_deviation": Quantity("largest deviation", "K"),
    "coldest": Quantity("from", "K"),
    "hottest": Quantity("to", "K"),
}

ON_RESISTANCE = TemperatureAnalysis(
    "on_resistance",
    "On-resistance",
    on_resistance,
    _RESISTANCES | _TEMPERATURE,
    [_resistance_chart],
    formula="Ron,sp = S·dV/dI",
    columns=_TEMPERATURE | _RESISTANCES,
    junction=None,
    dark=True,
    uses_fits=False,
)
TURN_ON = TemperatureAnalysis(
    "turn_on",
    "Turn-on voltage",
    turn_on,
    _VOLTAGES
    | _TEMPERATURE
    | {"temperature_coefficient": Quantity("temperature coefficient", "V/K")},
    [
        Figure(
            "turn-on-voltage",
            "Voltage at which the straight part of each forward sweep extrapolates to no current.",
            axes.TEMPERATURE,
            Axis(r"Turn-on voltage $V_\mathrm{on}$ (V)", "turn_on_voltage_V"),
        )
    ],
    formula="V = Von + Ron·I",
    columns=_TEMPERATURE | _VOLTAGES,
    junction=None,
    dark=True,
    uses_fits=False,
)
THERMOMETER = TemperatureAnalysis(
    "thermometer",
    "The diode as a thermometer",
    lambda given: thermometer(given.family),
    _SENSOR,
    [_thermometer_chart],
    formula="dV/dT at a constant current",
    columns=_SENSOR,
    junction=None,
    dark=True,
    uses_fits=False,
)
