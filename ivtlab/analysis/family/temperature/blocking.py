"""How well the diode blocks: its rectification ratio and its breakdown voltage."""

from collections.abc import Sequence

import numpy as np

from ivtlab.analysis.family.codes import FamilyCode
from ivtlab.analysis.family.sweeps.branches import Family
from ivtlab.analysis.family.sweeps.points import above_noise
from ivtlab.analysis.family.sweeps.sweep import (
    BREAKDOWN_POWER,
    CorrectedSweep,
    breakdown_onset,
    partners,
    reach_of,
    relative_scatter,
)
from ivtlab.analysis.family.temperature.definition import Quantity, TemperatureAnalysis
from ivtlab.analysis.family.temperature.figures import Figure, marks_of
from ivtlab.analysis.family.temperature.finding import Finding, Row, Trace, measured
from ivtlab.analysis.family.temperature.leakage import furthest
from ivtlab.analysis.family.temperature.regression import SIGNIFICANT, fit_polynomial
from ivtlab.analysis.family.temperature.shapes import nearest_room
from ivtlab.core import axes
from ivtlab.core.chart import Axis, Chart, Marks
from ivtlab.core.constants import ROOM_TEMPERATURE
from ivtlab.core.curve import Floats
from ivtlab.core.errors import FitError

DETECTED = 3.0
"""In noise floors. From here on a current is told from zero."""
QUANTIFIED = 5.0
"""In noise floors. From here on a current is known to 20 %."""

ABOVE_ONSET = 5.0
"""A test current this many times the current at the onset is clear of the leakage."""

CLEAR_OF_LEAKAGE = 30.0
"""Where the sweeps share no current this many times their leakage, the voltage at a test current
would follow the leakage's rise with temperature, and not the breakdown's."""

BEFORE_KNEE = (0.8, 0.97)
"""The leakage is extrapolated from between these shares of the bias at the onset."""

KNEE_GAINS = (1.5, 4.0)
"""The line in breakdown runs between these multiples of the leakage: clear of the noise, and short
of the series resistance."""

APPROACH = 0.98
"""The steps from this share of the breakdown voltage on set its error."""


def rectification(family: Family) -> Finding:
    """Find I(+V)/|I(−V)| at the largest V that both sweeps reach at every temperature.

    Gives the ``ratio`` at the ``temperature`` [K] nearest to 300 K, its ``bias`` V [V], and a table
    of all temperatures. Where the reverse current is below the noise, ``least_ratio`` is a lower
    bound.
    """
    forward = [sweep for sweep in family.forward if len(sweep.voltage) > 1]
    reverse = furthest(family.reverse)
    paired = partners([sweep.temperature for sweep in reverse], forward)
    pairs = [
        (forward[at], back) for at, back in zip(paired, reverse, strict=True) if at is not None
    ]
    reach = min((min(ahead.voltage[-1], -back.voltage[-1]) for ahead, back in pairs), default=0.0)
    bias = np.floor(100 * reach) / 100

    rows = []
    for ahead, back in pairs:
        near = np.argsort(abs(ahead.voltage - bias), kind="stable")[:5]
        if bias <= 0 or len(near) < 5 or not above_noise(ahead, DETECTED)[near].all():
            continue
        local = fit_polynomial(
            ahead.voltage[near] - bias, np.log(ahead.current[near]), np.zeros(5), 2
        )
        passed = np.exp(local.coefficients[0])
        leaked, noise = np.interp(bias, -back.voltage, -back.current), back.noise_floor
        if leaked > QUANTIFIED * noise:
            own = max(noise / leaked, relative_scatter(-back.voltage, -back.current, bias))
            relative = np.hypot(own, local.error(0))
            rows.append((ahead.temperature, passed / leaked, relative * passed / leaked, False))
        elif noise:
            rows.append(
                (ahead.temperature, passed / (abs(leaked) + DETECTED * noise), np.nan, True)
            )
    if not rows:
        raise FitError(
            FamilyCode.SWEEPS_DO_NOT_OVERLAP(
                "No temperature has a forward and a reverse current at the same voltage."
            )
        )
    table: list[Row] = [
        {"temperature": kelvin, "ratio": measured(ratio, error), "lower_bound": bound}
        for kelvin, ratio, error, bound in rows
    ]
    kelvin, ratio, error, bound = min(rows, key=lambda row: abs(row[0] - ROOM_TEMPERATURE))
    parameters = {
        "least_ratio" if bound else "ratio": measured(ratio, error),
        "bias": measured(bias),
        "temperature": measured(kelvin),
    }
    columns = np.array(rows)
    bounded = columns[:, 3] == 1
    traces = {"ratio": Trace(*columns[~bounded, :3].T), "bound": Trace(*columns[bounded, :2].T)}
    note = FamilyCode.RATIO_IS_LOWER_BOUND(
        "Where the reverse current is below the noise, the ratio is a lower bound."
    )
    return Finding(parameters, len(rows), [note] if bounded.any() else [], table, traces=traces)


def breakdown(reverse: Sequence[CorrectedSweep]) -> Finding:
    """Find the breakdown voltage, at a current that lies on the steep rise of every sweep.

    Gives ``breakdown_voltage`` [V] at the ``test_current`` [A] and the ``temperature`` [K] nearest
    to 300 K, and a table of all temperatures. From two, ``temperature_coefficient`` [V/K].

    The error is the voltage step over √12. The voltage of avalanche rises with temperature, and
    that of tunnelling falls. The sweeps of an avalanche photodiode often end too soon for a test
    current far above the leakage. The voltage is then that of the knee in ln I.
    """
    broken = [
        (sweep, onset)
        for sweep in furthest(reverse)
        if (onset := breakdown_onset(sweep)) is not None
    ]
    if not broken:
        reach = max(reach_of(sweep)[0][-1] for sweep in reverse)
        raise FitError(
            FamilyCode.NO_BREAKDOWN(f"The diode does not break down up to {reach:.3g} V.")
        )

    rises = [(sweep, *_steep_rise(sweep, onset)) for sweep, onset in broken]
    test_current = min(current[-1] for _, _, current in rises)
    leaked = max(current[0] for _, _, current in rises)
    notes, parameters = [], {}
    if test_current > CLEAR_OF_LEAKAGE * leaked or not all(onset for _, onset in broken):
        decade = 10 ** np.floor(np.log10(1.02 * test_current))
        if decade > ABOVE_ONSET * leaked:
            test_current = min(decade, test_current)
        found = [
            (sweep, _at_current(bias, current, test_current))
            for sweep, bias, current in rises
            if current[0] < test_current
        ]
        if not found:
            raise FitError(
                FamilyCode.SWEEPS_DO_NOT_OVERLAP("The sweeps into breakdown share no current.")
            )
        parameters["test_current"] = measured(test_current)
    else:
        found = [(sweep, _knee(sweep, onset)) for sweep, onset in broken]
        text = "The sweeps end too near the leakage for a test current: this is the knee of ln I."
        notes.append(FamilyCode.BREAKDOWN_AT_KNEE(text))
    rows = [(sweep.temperature, bias, _step(sweep, bias) / 12**0.5) for sweep, bias in found]
    kelvin, voltage, error = rows[nearest_room([row[0] for row in rows])]
    parameters = {
        "breakdown_voltage": measured(voltage, error),
        **parameters,
        "temperature": measured(kelvin),
    }
    temperatures, voltages, errors = np.array(rows).T
    trace = Trace(temperatures, voltages, errors)
    if len(rows) >= 3:
        line = fit_polynomial(temperatures, voltages, errors)
        parameters["temperature_coefficient"], trace = line.parameter(1), line.trace()
    elif len(rows) == 2:
        change = np.array([voltages[1] - voltages[0], np.hypot(*errors)])
        parameters["temperature_coefficient"] = measured(*change / np.ptp(temperatures))
    slope = parameters.get("temperature_coefficient")
    if slope and slope.stderr and abs(slope.value) > SIGNIFICANT * slope.stderr:
        trend, cause = ("rises", "avalanche") if slope.value > 0 else ("falls", "tunnelling")
        text = f"The breakdown voltage {trend} with temperature, as that of {cause} does."
        notes.insert(0, FamilyCode.BREAKDOWN_TREND(text))
    table: list[Row] = [
        {"temperature": kelvin, "breakdown_voltage": measured(voltage, error)}
        for kelvin, voltage, error in rows
    ]
    return Finding(parameters, len(rows), notes, table, traces={"voltage": trace})


def _step(sweep: CorrectedSweep, voltage: float) -> float:
    """The largest step with which a sweep approaches and passes a bias [V].

    The nearest two points will not do: a sweep there and back, or into compliance, has pairs that
    differ only by the voltmeter's noise.
    """
    bias = reach_of(sweep)[0]
    start, end = np.searchsorted(bias, [APPROACH * voltage, voltage])
    return float(np.diff(bias[np.clip(start - 1, 0, len(bias) - 2) : max(end, 1) + 1]).max())


def _at_current(bias: Floats, current: Floats, test_current: float) -> float:
    """The bias at which a steep rise passes a current [V]."""
    below = np.flatnonzero(current < test_current)[-1]
    step = slice(below, below + 2)
    logarithms = np.log(np.maximum(current[step], 1e-30))
    return float(np.interp(np.log(test_current), logarithms, bias[step]))


def _knee(sweep: CorrectedSweep, onset: int) -> float:
    """Where the lines of ln I below and in breakdown meet [V]."""
    bias, current = reach_of(sweep)
    level = np.log(np.maximum(current, max(DETECTED * sweep.noise_floor, 1e-30)))
    below = (bias >= BEFORE_KNEE[0] * bias[onset]) & (bias <= BEFORE_KNEE[1] * bias[onset])
    leak = np.polyfit(bias[below], level[below], 1) if below.sum() > 2 else [0.0, level[onset]]
    bias, gain = bias[onset:], np.maximum.accumulate((level - np.polyval(leak, bias))[onset:])
    low, high = np.log(KNEE_GAINS)
    start, end = np.interp([low, high], gain, bias)
    return float(start - low * (end - start) / (high - low))


def _steep_rise(sweep: CorrectedSweep, onset: int) -> tuple[Floats, Floats]:
    """Bias and current from the onset of breakdown until a series resistance takes over."""
    bias, current = (column[onset:] for column in reach_of(sweep))
    excess = np.log(np.maximum(current, 1e-30)) - BREAKDOWN_POWER * np.log(bias)
    end = int(np.argmax(excess[1:])) + 2
    return bias[:end], current[:end]


def _rectification_chart(finding: Finding) -> list[Chart]:
    bound = finding.traces["bound"]
    marks = [
        *marks_of(finding.traces["ratio"]),
        Marks("lower bound", bound.x, bound.y, None, "bounds"),
    ]
    caption = f"Rectification ratio at ±{finding.parameters['bias'].value:g} V."
    caption += " Open symbols are lower bounds." * bool(len(bound.x))
    axis = Axis("Rectification ratio", "rectification_ratio", log=True)
    return [Chart("rectification", caption, axes.TEMPERATURE, axis, marks)] * (finding.points > 1)


_TEMPERATURE = Quantity("temperature", "K")
_RATIO = Quantity("ratio")
_VOLTAGE = Quantity("breakdown voltage", "V", "breakdown voltage")

RECTIFICATION = TemperatureAnalysis(
    "rectification",
    "Rectification ratio",
    lambda given: rectification(given.family),
    {
        "ratio": _RATIO,
        "least_ratio": Quantity("ratio, at least"),
        "bias": Quantity("bias", "V"),
        "temperature": _TEMPERATURE,
    },
    [_rectification_chart],
    columns={
        "temperature": _TEMPERATURE,
        "ratio": _RATIO,
        "lower_bound": Quantity("lower bound", words={True: "yes", False: "no"}),
    },
    junction=None,
    reverse=True,
)
BREAKDOWN = TemperatureAnalysis(
    "breakdown",
    "Breakdown",
    lambda given: breakdown(given.family.reverse),
    {
        "breakdown_voltage": _VOLTAGE,
        "test_current": Quantity("test current", "A"),
        "temperature": _TEMPERATURE,
        "temperature_coefficient": Quantity("temperature coefficient", "V/K"),
    },
    [
        Figure(
            "breakdown-voltage",
            "Breakdown voltage. The errors are those of the voltage step.",
            axes.TEMPERATURE,
            Axis(r"Breakdown voltage $V_\mathrm{BR}$ (V)", "breakdown_voltage_V"),
            "voltage",
        )
    ],
    columns={"temperature": _TEMPERATURE, "breakdown_voltage": _VOLTAGE},
    junction=None,
    reverse=True,
)
