import numpy as np
import pytest
from scipy import constants

from ivtlab.analysis.curve.result import Covariance, Equation, FitResult, Parameter
from ivtlab.analysis.family.sweeps.branches import split_family
from ivtlab.analysis.family.temperature.physics import analyse_temperature
from ivtlab.analysis.family.temperature.series import series_of

K = constants.k / constants.e
NAMES = ("log_saturation_current", "ideality", "series_resistance")


@pytest.fixture(scope="session")
def fits_of():
    """Fits that scatter about a truth as real ones do, with ln Is and n strongly correlated."""

    def make(kelvin, log_saturation, ideality, resistance=10.0, *, noise=0.03, seed=0, errors=True):
        generator = np.random.default_rng(seed)
        fits = []
        for row in np.broadcast(kelvin, log_saturation, ideality, resistance):
            spread = noise * np.array([1, row[2] / 15, row[3]])
            matrix = np.outer(spread, spread) * [[1, 0.97, 0], [0.97, 1, 0], [0, 0, 1]]
            first, second, third = generator.normal(size=3)
            draw = [first, 0.97 * first + np.sqrt(1 - 0.97**2) * second, third]
            log, n, rs = (row[1:] + spread * draw).tolist()
            stderr = spread.tolist() if errors else [None] * 3
            fit = FitResult(
                f"{row[0]:g}K.csv",
                float(row[0]),
                "auto",
                "single",
                "ok",
                parameters={
                    "ideality": Parameter(n, stderr[1], ""),
                    "series_resistance": Parameter(rs, stderr[2], "ohm"),
                },
                covariance=Covariance(NAMES, matrix.tolist()) if errors else None,
                equation=Equation((log, n, rs, 0, 0, -np.inf, 2), K * row[0]),
            )
            fits.append(fit)
        return fits

    return make


@pytest.fixture(scope="session")
def physics():
    """The JSON of every analysis."""

    def analyse(fits, device, curves=(), span=None):
        return analyse_temperature(split_family(curves), fits, "auto", device, span).to_dict()

    return analyse


@pytest.fixture(scope="session")
def honest(fits_of):
    """Check over many noisy families that an analysis's errors are the size of its misses."""

    def check(analysis, truth, *family, trials=40, lowest=0.5, **options):
        pulls = {name: [] for name in truth}
        for seed in range(trials):
            found = analysis(series_of(fits_of(*family, seed=seed, **options))).parameters
            for name, value in truth.items():
                pulls[name].append((found[name].value - value) / found[name].stderr)
        for name, values in pulls.items():
            assert lowest < np.sqrt(np.mean(np.square(values))) < 1.35, name

    return check
