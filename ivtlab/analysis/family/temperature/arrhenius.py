"""Activation energies of fitted parameters: the band gap from Is, and that of Rs."""

import numpy as np

from ivtlab.analysis.family.codes import FamilyCode
from ivtlab.analysis.family.temperature.definition import Quantity, TemperatureAnalysis
from ivtlab.analysis.family.temperature.figures import Figure
from ivtlab.analysis.family.temperature.finding import Finding, measured
from ivtlab.analysis.family.temperature.regression import SIGNIFICANT, fit_line, fit_polynomial
from ivtlab.analysis.family.temperature.series import LOG_TOLERANCE, Series
from ivtlab.core import axes
from ivtlab.core.chart import Axis
from ivtlab.core.errors import FitError

DIFFUSION_MARGIN = 0.15
"""Further than this from n = 1, recombination adds to diffusion, whose formula then fails."""
RECOMBINATION_MARGIN = 0.2
"""Further than this from n = 2, the current is not recombination alone."""

LEAST_RESISTANCE_FALL = 0.05
"""A smaller fall of ln Rs over the whole range can come from the leads or the fit range."""

LARGEST_CURRENT_RATIO = 30.0
"""Over a wider range of currents than this, a contact's resistance is seldom constant."""


def band_gap(series: Series) -> Finding:
    """Fit the band gap of a p-n junction to Is = C·T^(3/n)·exp(−Eg/nkT).

    Gives ``band_gap`` Eg [eV], extrapolated linearly to 0 K, and ``mean_ideality``.

    Is goes as the square of the intrinsic density for diffusion (n = 1), and as that density for
    recombination (n = 2). This is SPICE's law with XTI = 3, as given in MathWorks' manual.
    """
    series.require(3)
    ideality, power = series.ideality, 3 * np.log(series.temperature / 300) / series.ideality
    inverse = 1 / (ideality * series.thermal_energy)
    line = fit_line(
        inverse,
        series.log_saturation - power,
        inverse * series.ideality_error / ideality,
        series.log_saturation_error,
        -inverse * series.covariance / ideality,
    )
    if line.coefficients[1] >= 0:
        raise FitError(
            FamilyCode.TREND_ABSENT(
                "Is does not rise with temperature, so the slope is not a band gap."
            )
        )
    messages = line.misfit(LOG_TOLERANCE, "ln Is")
    diffusion = np.all(abs(ideality - 1) < DIFFUSION_MARGIN)
    if not (diffusion or np.all(abs(ideality - 2) < RECOMBINATION_MARGIN)):
        text = (
            f"n lies between {ideality.min():.2f} and {ideality.max():.2f}, not at 1 (diffusion) "
            "or 2 (recombination) throughout, so the gap is only an effective one."
        )
        messages.append(FamilyCode.EFFECTIVE_GAP(text))
    text = "This is the gap extrapolated linearly to 0 K, less any narrowing by heavy doping."
    messages.append(FamilyCode.GAP_EXTRAPOLATED(text))
    parameters = {
        "band_gap": line.parameter(1, -1),
        "mean_ideality": measured(ideality.mean(), ideality.std(ddof=1) / np.sqrt(len(series))),
    }
    return Finding(parameters, len(series), messages, traces={"line": line.trace()})


def resistance_activation(series: Series) -> Finding:
    """Fit Rs = R0·exp(Ea/kT) to the series resistances that are clearly above zero.

    Gives ``activation_energy`` Ea [eV] and ``resistance_prefactor`` R0 [Ω].

    Where the dopants freeze out, Ea is their activation energy, as given in Olikh (2015).
    """
    series = series[series.resistance_doubt == 0]
    series = series[series.resistance > SIGNIFICANT * series.resistance_error]
    if len(series) < 3:
        raise FitError(
            FamilyCode.TOO_FEW_TEMPERATURES(
                f"Rs is determined at {len(series)} temperatures, and 3 are needed."
            )
        )
    line = fit_polynomial(
        1 / series.thermal_energy,
        np.log(series.resistance),
        series.resistance_error / series.resistance,
    )
    messages = line.misfit(LOG_TOLERANCE, "ln Rs")
    least = max(SIGNIFICANT * line.error(1), LEAST_RESISTANCE_FALL / np.ptp(line.x))
    if line.coefficients[1] < least:
        text = "Rs does not clearly fall with temperature, so this is not an activation energy."
        messages.append(FamilyCode.RESISTANCE_NOT_ACTIVATED(text))
    if (ratio := series.top_current.max() / series.top_current.min()) > LARGEST_CURRENT_RATIO:
        text = (
            f"The fit ranges end at currents {np.log10(ratio):.1f} decades apart. An Rs that "
            "depends on the current would imitate activation."
        )
        messages.append(FamilyCode.RESISTANCE_AT_UNLIKE_CURRENTS(text))
    parameters = {
        "activation_energy": line.parameter(1),
        "resistance_prefactor": line.exponential(0),
    }
    return Finding(parameters, len(series), messages, traces={"line": line.trace()})


BAND_GAP = TemperatureAnalysis(
    "band_gap",
    "Band gap",
    lambda given: band_gap(given.series),
    {
        "band_gap": Quantity("band gap", "eV", "band gap at 0 K"),
        "mean_ideality": Quantity("mean ideality"),
    },
    [
        Figure(
            "band-gap-plot",
            "Saturation current without its power of T. The slope is the band gap.",
            Axis("$1/nkT$ (eV$^{-1}$)", "inverse_nkT_per_eV"),
            Axis(r"$\ln[I_\mathrm{s}\,(300\,\mathrm{K}/T)^{3/n}$ / A]", "ln_reduced_Is"),
        )
    ],
    formula="Is = C·T^(3/n)·exp(−Eg/nkT)",
    junction="pn",
    described_as="a fit of Is = C·T^(3/n)·exp(−Eg/nkT) for the band gap",
    cites=("shockley1949", "sah1957"),
)
SERIES_RESISTANCE = TemperatureAnalysis(
    "series_resistance",
    "Activation of the series resistance",
    lambda given: resistance_activation(given.series),
    {
        "activation_energy": Quantity("activation energy", "eV", "Ea of Rs"),
        "resistance_prefactor": Quantity("R0", "ohm"),
    },
    [
        Figure(
            "series-resistance-plot",
            "Arrhenius plot of the series resistance.",
            axes.INVERSE,
            Axis(r"$\ln(R_\mathrm{s}/\Omega)$", "ln_series_resistance"),
        )
    ],
    formula="Rs = R0·exp(Ea/kT)",
    junction=None,
    described_as="an Arrhenius plot of Rs",
    cites=("olikh2015",),
)
