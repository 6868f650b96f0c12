"""The barrier corrected for the ideality, and its fall with temperature."""

import numpy as np

from ivtlab.analysis.family.codes import FamilyCode
from ivtlab.analysis.family.temperature.definition import Quantity, TemperatureAnalysis
from ivtlab.analysis.family.temperature.figures import Figure
from ivtlab.analysis.family.temperature.finding import Finding, measured
from ivtlab.analysis.family.temperature.regression import (
    SIGNIFICANT,
    fit_line,
    fit_model,
    fit_polynomial,
)
from ivtlab.analysis.family.temperature.series import BARRIER_TOLERANCE, IDEALITY_TOLERANCE, Series
from ivtlab.analysis.model.semiconductor import semiconductor_of
from ivtlab.core import axes
from ivtlab.core.chart import Axis
from ivtlab.core.curve import Floats
from ivtlab.core.device import Device
from ivtlab.core.errors import FitError

USUAL_IMAGE_FORCE_IDEALITY = 1.02
"""Image-force lowering alone gives n from 1.01 to 1.03 at usual dopings."""

LEAST_IDEALITY_SPAN = 8.0
"""In standard errors of n. Noise alone spreads n over about half of this, along a false line."""

LEAST_BAND_BENDING = 0.02
"""[V]. Below about kT the depletion approximation fails."""

CORRECTED_BARRIER_TOLERANCE = 2 * BARRIER_TOLERANCE
"""[eV]. The scatter of n adds to that of the barrier."""

LEAST_BARRIER_FALL = 1e-6
"""[eV/K]. A smaller slope is rounding: band gaps fall hundreds of times faster."""


def barrier_against_ideality(series: Series, device: Device) -> Finding:
    """Fit a line to the apparent barrier against n, and extend it to that of a uniform contact.

    Gives ``ideal_barrier`` [eV] at n = 1, ``homogeneous_barrier`` [eV] at ``image_force_ideality``,
    and the ``slope`` [eV].

    Patches of low barrier raise n and lower the apparent barrier together; see Mönch. A uniform
    contact has n = 1/(1 − Δφ/4U), with the image-force lowering Δφ [eV] at the band bending U [V].
    """
    series.require(3)
    barrier, error = series.barrier(device)
    if np.ptp(series.ideality) < max(
        2 * IDEALITY_TOLERANCE, LEAST_IDEALITY_SPAN * np.median(series.ideality_error)
    ):
        raise FitError(
            FamilyCode.TREND_ABSENT(
                "n varies too little with temperature to draw a line against it."
            )
        )
    covariance = -series.thermal_energy * series.covariance
    line = fit_line(series.ideality, barrier, series.ideality_error, error, covariance)
    if line.coefficients[1] >= 0:
        raise FitError(
            FamilyCode.TREND_ABSENT(
                "The barrier does not fall as n rises, as that of a patchy contact does."
            )
        )

    image_force = USUAL_IMAGE_FORCE_IDEALITY
    text = "The method is meant for many diodes at one temperature; this is one diode at many."
    messages = [FamilyCode.ONE_DIODE_MANY_TEMPERATURES(text)]
    semiconductor = semiconductor_of(device)
    depth = semiconductor.fermi_depth(series.temperature) if semiconductor else np.nan
    # The middle of a forward fit range leaves about half of the built-in voltage.
    bending = float(np.median(barrier - depth)) / 2
    if semiconductor and bending > LEAST_BAND_BENDING:
        image_force = semiconductor.image_force_ideality(bending)
    else:
        text = f"The image-force ideality is assumed to be {image_force}, a usual value."
        messages.append(FamilyCode.IMAGE_FORCE_ASSUMED(text))

    parameters = {}
    for name, ideality in (("ideal_barrier", 1.0), ("homogeneous_barrier", image_force)):
        at = np.array([1.0, ideality])
        parameters[name] = measured(at @ line.coefficients, np.sqrt(at @ line.covariance @ at))
    parameters["image_force_ideality"] = measured(image_force)
    parameters["slope"] = line.parameter(1)
    messages += line.misfit(CORRECTED_BARRIER_TOLERANCE, "the barrier", "eV")
    return Finding(parameters, len(series), messages, traces={"line": line.trace()})


def flat_band(series: Series, device: Device) -> Finding:
    """Fit a line in T to the flat-band barrier, φfb = n·φ − (n − 1)·ξ.

    Gives ``barrier_at_zero`` [eV] and ``temperature_coefficient`` [eV/K].

    φ [eV] is the apparent barrier, and ξ = kT·ln(Nc/N) [eV] the distance of the Fermi level from
    the band. The coefficient should be near that of the band gap, as found in Hardikar et al.
    """
    series.require(3)
    barrier, error = series.barrier(device)
    semiconductor = semiconductor_of(device)
    if semiconductor is None:
        raise FitError(
            FamilyCode.NEEDS_DOPING("It needs the Fermi level: give the material and the doping.")
        )
    ideality, depth = series.ideality, semiconductor.fermi_depth(series.temperature)
    built_in = barrier - depth
    variance = (ideality * error) ** 2 + (built_in * series.ideality_error) ** 2
    variance -= 2 * ideality * built_in * series.thermal_energy * series.covariance
    line = fit_polynomial(series.temperature, ideality * built_in + depth, np.sqrt(abs(variance)))
    messages = line.misfit(CORRECTED_BARRIER_TOLERANCE, "the flat-band barrier", "eV")
    if depth.min() < 0:
        text = "The doping is degenerate, where the formula for the Fermi level fails."
        messages.append(FamilyCode.DEGENERATE_DOPING(text))
    parameters = {
        "barrier_at_zero": line.parameter(0),
        "temperature_coefficient": line.parameter(1),
    }
    text = "The dopants are taken as fully ionised at every temperature."
    messages.append(FamilyCode.FULL_IONISATION_ASSUMED(text))
    return Finding(parameters, len(series), messages, traces={"line": line.trace()})


def varshni(series: Series, device: Device) -> Finding:
    """Fit Varshni's law of the band gap to the barrier: φ = φ0 − α·T²/(T + β).

    Gives ``barrier_at_zero`` φ0 [eV] and ``mean_slope`` [eV/K]; ``alpha`` [eV/K] and ``beta`` [K]
    if the range of temperature tells them apart.

    The barrier is taken to follow the gap, as given in Olikh (2015).
    """
    series.require(5)
    barrier, error = series.barrier(device)
    line = fit_polynomial(series.temperature, barrier, error)
    intercept, slope = line.coefficients
    if not slope < -max(SIGNIFICANT * line.error(1), LEAST_BARRIER_FALL):
        raise FitError(
            FamilyCode.TREND_ABSENT(
                "The barrier does not fall with temperature, as Varshni's law requires."
            )
        )

    # In α/(β + 300 K) and 1/(β + 300 K), a parabola (β = ∞) is a bound that the fit can reach.
    def model(kelvin: Floats, coefficients: Floats) -> Floats:
        at_zero, curvature, inverse = coefficients
        return at_zero - curvature * kelvin**2 / (1 + inverse * (kelvin - 300))

    start, lower = (intercept, -slope / 500, 1e-3), (-np.inf, 0, 1e-5)
    fit = fit_model(series.temperature, barrier, error, model, start, lower, (np.inf, 1, 1 / 300))
    _, curvature, inverse = fit.coefficients
    messages = fit.misfit(BARRIER_TOLERANCE, "the barrier", "eV")
    parameters = {"barrier_at_zero": fit.parameter(0)}
    if fit.error(2) < inverse / SIGNIFICANT:
        gradient = np.array([0, 1 / inverse, -curvature / inverse**2])
        stderr = np.sqrt(gradient @ fit.covariance @ gradient)
        parameters["alpha"] = measured(curvature / inverse, stderr)
        parameters["beta"] = measured(1 / inverse - 300, fit.error(2) / inverse**2)
    else:
        text = "This temperature range does not tell α from β, so neither is given."
        messages.append(FamilyCode.VARSHNI_UNDETERMINED(text))
    parameters["mean_slope"] = line.parameter(1)
    return Finding(parameters, len(series), messages, traces={"line": fit.trace()})


BARRIER_AGAINST_IDEALITY = TemperatureAnalysis(
    "barrier_against_ideality",
    "Barrier against ideality",
    lambda given: barrier_against_ideality(given.series, given.device),
    {
        "ideal_barrier": Quantity("barrier at n = 1", "eV"),
        "homogeneous_barrier": Quantity("barrier at the image-force n", "eV"),
        "image_force_ideality": Quantity("image-force n"),
        "slope": Quantity("slope", "eV"),
    },
    [
        Figure(
            "barrier-against-ideality-plot",
            "Apparent barrier against ideality, with the fitted line.",
            axes.IDEALITY,
            axes.BARRIER,
        )
    ],
    premise="uneven",
    described_as="a plot of the barrier against n",
    cites=("moench",),
)
FLAT_BAND = TemperatureAnalysis(
    "flat_band",
    "Flat-band barrier",
    lambda given: flat_band(given.series, given.device),
    {
        "barrier_at_zero": Quantity("barrier at 0 K", "eV"),
        "temperature_coefficient": Quantity("temperature coefficient", "eV/K"),
    },
    [
        Figure(
            "flat-band-plot",
            "Flat-band barrier, with the fitted line.",
            axes.TEMPERATURE,
            Axis(r"Flat-band barrier $\phi_\mathrm{fb}$ (eV)", "flat_band_barrier_eV"),
        )
    ],
    formula="φfb = nφ − (n − 1)·ξ",
    premise="uniform",
    cites=("hardikar",),
)
VARSHNI = TemperatureAnalysis(
    "varshni",
    "Varshni fit of the barrier",
    lambda given: varshni(given.series, given.device),
    {
        "barrier_at_zero": Quantity("barrier at 0 K", "eV", "Varshni barrier at 0 K"),
        "alpha": Quantity("α", "eV/K"),
        "beta": Quantity("β", "K"),
        "mean_slope": Quantity("mean slope", "eV/K"),
    },
    [
        Figure(
            "varshni-plot",
            "Barrier height, with Varshni's law fitted to it.",
            axes.TEMPERATURE,
            axes.BARRIER,
        )
    ],
    formula="φ = φ0 − αT²/(T + β)",
    described_as="Varshni's law for the barrier",
    premise="even",
    cites=("olikh2015",),
)
