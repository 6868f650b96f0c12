"""Each message of a fit, on a curve that just earns it and on one that just does not."""

import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.constants import e, k

import ivtlab
from ivtlab import Curve, Device
from ivtlab.analysis.curve.assessment import assess
from ivtlab.analysis.curve.cleaning import clean
from ivtlab.analysis.curve.codes import FitCode
from ivtlab.analysis.curve.methods.contract import Estimate, FitData, single_diode
from ivtlab.core.curve import CurveFlag
from ivtlab.pipeline.settings import AnalysisSettings
from ivtlab.pipeline.stored_fits import fit_stored

THERMAL = 300 * k / e
ZIGZAG = (-1.0) ** np.arange(200)
"""Noise of exactly one standard deviation."""


def diode(ideality=1.1, series=10.0, saturation=1e-12, currents=(1e-8, 1e-2), points=60):
    """Exact voltages for currents in equal ratios."""
    current = np.geomspace(*currents, points)
    return ideality * THERMAL * np.log1p(current / saturation) + series * current, current


def fit(points, method="auto", device=None, **options):
    return ivtlab.fit(Curve(*points, 300), method, device, **options)


def noisy(points, noise=0.01):
    voltage, current = points
    return voltage, current * (1 + noise * ZIGZAG[: len(current)])


def with_ideality(ideality):
    return fit(diode(ideality), device=Device(1e-2, 112))


def with_turn_on(volts):
    return fit(diode(2.0, saturation=1e-2 * np.exp(-volts / (2 * THERMAL))))


def with_barrier(barrier):
    device = Device(1e-2, 112, material="n-Si")
    return fit(diode(saturation=1.12 * 300**2 * np.exp(-barrier / THERMAL)), device=device)


def with_area(area):
    return fit(diode(), device=Device(area, 112))


def with_decades(decades):
    return fit(diode(currents=(1e-4 / 10**decades, 1e-4)))


def with_exponential_points(count):
    """The last three points lie where Rs has taken over."""
    current = np.append(np.geomspace(1e-8, 1e-3, count), [0.02, 0.04, 0.08])
    return fit((1.1 * THERMAL * np.log1p(current / 1e-12) + 10 * current, current), "lambert-ls")


def with_rectification(ratio):
    voltage, current = diode()
    return fit((np.r_[-voltage[::-1], 0, voltage], np.r_[-current[::-1] / ratio, 0, current]))


def with_steeper_top(factor):
    voltage, current = diode(2.0, series=0, currents=(1e-9, 1e-5))
    rise = 0.1 * np.arange(1, 41)
    voltage = np.append(voltage, voltage[-1] + 2 * THERMAL / factor * rise)
    return fit((voltage, np.append(current, 1e-5 * np.exp(rise))), window=(0, voltage[50]))


def with_ripple(rms, method="lm"):
    voltage, current = diode(series=0, points=120)
    ripple = rms * np.sqrt(2) * np.cos(np.linspace(0, 8 * np.pi, 120))
    return fit((voltage, current * np.exp(ripple)), method, window=(0, 1))


def with_ripple_under_auto(rms):
    return with_ripple(rms, "auto")


def lit_with_ripple(rms):
    voltage = np.linspace(0, 0.5, 120)
    ripple = rms * np.sqrt(2) * np.sin(np.linspace(0, 12 * np.pi, 120))
    current = 1e-3 * (np.exp((voltage - 0.5) / 0.035) - 1 + ripple)
    return fit((voltage, current), "lm", scale="linear")


def with_series(series, method="lm"):
    return fit(diode(series=series), method)


def with_series_by_lee(series):
    return with_series(series, "lee")


def with_series_in_noise(series):
    return fit(noisy(diode(series=series)), "lm")


def short_and_noisy(noise):
    return fit(
        noisy(diode(currents=(1e-6, 2e-5), points=8), noise), "lm", fixed={"series_resistance": 10}
    )


def stored_with(flags):
    record = SimpleNamespace(id=1, flags=flags)
    return fit_stored(record, Curve(*diode(), 300), AnalysisSettings())[0]


def faintly_lit(model):
    voltage, current = diode(saturation=1e-16, currents=(1e-15, 1e-3))
    return fit((voltage, current - 1e-9 + 1e-12 * ZIGZAG[:60]), "lm", model=model)


def bounded(highest):
    return fit(diode(), "lm", bounds={"ideality": (1, highest)})


def with_fixed_ideality(method):
    return fit(diode(), method, fixed={"ideality": 1.1})


def with_scale(scale):
    return fit(diode(), scale=scale)


def searched_with_fixed(ideality):
    return fit(diode(), "de", fixed={"ideality": ideality})


def with_resistance_over_the_top(ratio, method="auto"):
    """Rs is 10 ohm in the fit range; above it, dV/dI is `ratio` times less."""
    voltage, current = diode(currents=(1e-8, 1e-2))
    more = np.linspace(0.011, 0.1, 20)
    voltage = np.append(voltage, voltage[-1] + (more - 1e-2) * 10 / ratio)
    return fit((voltage, np.append(current, more)), method, window=(0, voltage[59]))


def with_resistance_over_the_top_by_cheung(ratio):
    return with_resistance_over_the_top(ratio, "cheung")


def with_less_leak_below(ratio, model="shunt"):
    """Below 0.2 V, where the fit range starts, the leak is `ratio` times less than above."""
    voltage = np.linspace(0, 0.7, 141)
    leak = 1e-7 * voltage if model == "shunt" else 1e-8 * np.expm1(voltage / (20 * THERMAL))
    current = 1e-14 * np.expm1(voltage / (1.1 * THERMAL)) + leak / np.where(voltage < 0.2, ratio, 1)
    fixed = {"shunt_resistance": np.inf} if model == "double" else {}
    points = voltage + 10 * current, current
    return fit(points, "lm", window=(0.203, 1), model=model, fixed=fixed)


def with_less_second_diode_below(ratio):
    return with_less_leak_below(ratio, "double")


def with_falling_resistance(share):
    """Rs falls by this share over the two decades of the curve."""
    voltage, current = diode(series=100, currents=(1e-5, 1e-3))
    return fit((voltage - 100 * share * current * np.sqrt(current / 1e-3), current), window=(0, 1))


def with_rising_ideality(share):
    voltage, current = diode(series=0)
    voltage += share * (voltage - voltage[0]) ** 2 / np.ptp(voltage)
    return fit((voltage, current), "ln-iv", window=(0, 2))


def with_false_bend(share):
    voltage, current = diode(series=100, currents=(1e-6, 1e-3))
    voltage -= 100 * share * current * np.sqrt(current / 1e-3)
    more = np.geomspace(0.0012, 1, 40)
    points = (
        np.append(voltage, voltage[-1] + 0.1 * np.log(more / 1e-3) + more / 2),
        np.append(current, more),
    )
    return fit(points, window=(0, voltage[-1]))


def with_current_density(density):
    return fit(diode(), device=Device(1e-2 / density))


def with_top_current(current):
    return fit(diode(series=0, currents=(1e-3, current)))


def with_kink_at_drop(drop):
    """Above 1 mA the curve leaves the model, where I·Rs is `drop` times n·kT/q."""
    voltage, current = diode(series=drop * 1.1 * THERMAL / 1e-3, currents=(1e-8, 1e-3), points=36)
    voltage = np.append(voltage, voltage[-1] + 0.1 * np.arange(1, 4))
    return fit((voltage, np.append(current, [1.5e-3, 2e-3, 2.5e-3])), model="single")


def with_high_last_voltage(volts):
    voltage, current = diode(points=30)
    voltage[-1] += volts
    return fit((voltage, current), model="single")


def two_diodes(ideality_2, shunt=0.0):
    junction = np.linspace(0.05, 0.65, 80)
    current = 1e-12 * np.expm1(junction / (1.1 * THERMAL)) + shunt * junction
    current += 1e-8 * np.expm1(junction / (ideality_2 * THERMAL))
    return junction + 10 * current, current


def with_second_ideality(ideality):
    return fit(two_diodes(ideality), "lm", model="double")


def with_shunt_beside_two_diodes(shunt):
    return fit(noisy(two_diodes(2.5, shunt), 0.003))


def bowed_line(bow):
    voltage = np.linspace(0.01, 0.1, 30)
    return fit((voltage, voltage / 50 * (1 + bow * voltage / 0.1)))


def sloping_noise(rise):
    voltage = np.linspace(0, 1, 40)
    return fit((voltage, 1e-12 * (ZIGZAG[:40] + rise * voltage)))


def power_law(power):
    voltage = np.linspace(0.5, 5, 30)
    return fit((voltage, 1e-9 * (voltage**power + 1)))


RULES = [
    ("high_ideality", with_ideality, 2.22, 2.18),
    ("low_ideality", with_ideality, 0.89, 0.91),
    ("apparent_barrier", with_ideality, 1.52, 1.48),
    ("high_turn_on", with_turn_on, 4.55, 4.45),
    ("barrier_above_gap", with_barrier, 1.19, 1.10),
    ("no_barrier", with_area, None, 1e-2),
    ("short_exponential", with_decades, 0.97, 1.03),
    ("sparse_exponential", with_exponential_points, 3, 4),
    ("not_rectifying", with_rectification, 2.9, 3.1),
    ("excess_current", with_steeper_top, 2.1, 1.9),
    ("poor_fit", with_ripple, 0.11, 0.095),
    ("poor_fit", lit_with_ripple, 0.036, 0.032),
    ("model_mismatch", with_ripple_under_auto, 0.022, 0.018),
    ("errors_widened", with_ripple_under_auto, 1e-7, 1e-9),
    ("term_vanished", with_series, -0.01, 0.01),
    ("negative_series_resistance", with_series_by_lee, -0.01, 0.01),
    ("undetermined", with_series_in_noise, 0.02, 0.025),
    ("undetermined", short_and_noisy, 0.3, 0.2),
    ("unsettled", stored_with, CurveFlag.UNSETTLED, CurveFlag.DRIFTED),
    ("drifted", stored_with, CurveFlag.DRIFTED, CurveFlag.UNSETTLED),
    ("current_offset", faintly_lit, "shunt", "shunt-lit"),
    ("at_bound", bounded, 1.099, 1.101),
    ("constraint_unused", with_fixed_ideality, "bohlin", "norde"),
    ("scale_unused", with_scale, "linear", "log"),
    ("search_edge", searched_with_fixed, 2.0, 1.7),
    ("series_resistance_ruled_out", with_resistance_over_the_top, 1.27, 1.23),
    ("series_resistance_ruled_out", with_resistance_over_the_top_by_cheung, 1.27, 1.23),
    ("leak_ruled_out", with_less_leak_below, 2.1, 1.9),
    ("leak_ruled_out", with_less_second_diode_below, 2.2, 1.9),
    ("range_dependent", with_falling_resistance, 0.205, 0.19),
    ("range_dependent", with_rising_ideality, 0.31, 0.285),
    ("range_dependent", with_false_bend, 0.21, 0.19),
    ("absurd_current", with_current_density, 1.02e5, 0.98e5),
    ("absurd_current", with_top_current, 1.02e4, 0.98e4),
    ("series_resistance_unseen", with_kink_at_drop, 0.11, 0.13),
    ("range_narrowed", with_high_last_voltage, 0.006, 0.0048),
    ("leakage_diode", with_second_ideality, 4.5, 4.3),
    ("added_term_undetermined", with_shunt_beside_two_diodes, 8e-10, 1e-9),
    ("resistor", bowed_line, 0.2, 0.35),
    ("only_noise", sloping_noise, 4, 6),
    ("reverse_bias", power_law, 0.9, 1.1),
]
each_rule = pytest.mark.parametrize(("code", "fitted", "triggering", "near_miss"), RULES)


@each_rule
def test_a_message_is_given(code, fitted, triggering, near_miss):
    result = fitted(triggering)
    assert code in result.codes, result.messages
    severities = {message.severity for message in result.messages}
    worst = "failed" if "error" in severities else "warning" if "warning" in severities else "ok"
    assert result.status == worst


@each_rule
def test_a_message_is_narrowly_not_given(code, fitted, triggering, near_miss):
    assert code not in fitted(near_miss).codes


@pytest.mark.parametrize(
    ("code", "points", "method", "options"),
    [
        ("constant_voltage", (np.full(20, 0.3), np.linspace(1e-6, 2e-6, 20)), "auto", {}),
        ("constant_current", (np.linspace(0, 1, 20), np.zeros(20)), "auto", {}),
        ("too_few_points", diode(), "cheung", {"window": (0.3, 0.32)}),
        ("no_extremum", diode(series=0), "norde", {}),
        ("no_exponential", (np.linspace(0.1, 0.5, 20), np.linspace(2e-5, 42e-5, 20)), "lee", {}),
        ("no_solution", np.repeat([[0.3, 0.4, 0.5], [1e-6, 1e-5, 1e-4]], 3, axis=1), "bohlin", {}),
        ("reverse_bias", diode(), "auto", {"branch": "reverse"}),
        ("too_few_points", diode(), "auto", {"current_window": (1, 2)}),
        ("wrong_model", diode(), "lee", {"model": "shunt"}),
        (
            "nothing_to_fit",
            diode(),
            "de",
            {"fixed": {"saturation_current": 1e-12, "ideality": 1.1, "series_resistance": 10}},
        ),
    ],
)
def test_a_failed_fit_says_why_by_a_code(code, points, method, options):
    result = fit(points, method, **options)
    assert (result.status, result.codes[0]) == ("failed", code)


@pytest.mark.parametrize(("factor", "undetermined"), [(10.5, True), (9.5, False)])
def test_a_saturation_current_must_be_known_to_a_factor_of_ten(factor, undetermined):
    curve = Curve(*diode(series=0, saturation=1e-4, currents=(1e-2, 1e2)), 300)
    points = FitData(curve.voltage.copy(), curve.current.copy(), THERMAL, None, clean(curve))
    covariance = np.diag([np.log(factor) ** 2, 1e-6, 0.0])
    estimate = Estimate(single_diode(np.log(1e-4), 1.1, 0.0), points, covariance=covariance)
    result = assess(estimate, curve, "lm", Device())
    assert ("undetermined" in result.codes) == undetermined == ("ideality" in result.doubtful)


def test_every_code_is_in_use():
    source = "".join(path.read_text("utf-8") for path in Path(ivtlab.__file__).parent.rglob("*.py"))
    only_stored = {"RESISTANCE_FALLS"}
    used = set(re.findall(r"FitCode\.([A-Z_]+)\(", source))
    assert used == set(FitCode.__members__) - only_stored
