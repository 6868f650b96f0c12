"""The fitted diode, rebuilt from the stored result."""

import json

import numpy as np
import pytest

from ivtlab import Curve
from ivtlab.analysis.family.mechanisms.result import Mechanisms
from ivtlab.core.errors import InputError

K = 8.617333e-5


def paths(junction, kelvin):
    main = 0.112 * kelvin**2 * np.exp(-0.8 / (K * kelvin)) * np.expm1(junction / (K * kelvin))
    return main, 1e-2 * np.exp(-0.38 / (K * kelvin)) * np.expm1(junction / (2 * K * kelvin))


@pytest.fixture(scope="module")
def stored(conclude):
    curves = []
    for kelvin in (120, 160, 200, 250, 300, 350):
        junction = np.arange(0.01, 0.8, 0.01)
        current = sum(paths(junction, kelvin))
        kept = (current > 1e-13) & (current < 5e-3)
        curves.append(Curve((junction + 15 * current)[kept], current[kept], kelvin))
    return json.loads(json.dumps(conclude(curves).to_dict(), allow_nan=False))


def test_it_gives_the_true_current_and_shares_between_the_curves(stored):
    model, junction = Mechanisms.from_dict(stored).model(), np.array([0.2, 0.4, 0.55])
    main, side = paths(junction, 225.0)
    voltage = junction + 15 * (main + side)
    assert model.current(voltage, 225) == pytest.approx(main + side, rel=0.02)
    shares = model.shares(voltage, 225)
    assert shares["main"] == pytest.approx(main / (main + side), abs=0.01)
    assert sum(shares.values()) == pytest.approx(1)
    assert isinstance(model.current(0.3, 300), float)
    assert model.current([[0.0], [-1.0]], [200, 300]) == pytest.approx(
        np.array([[0, 0], [np.nan, np.nan]]), nan_ok=True
    )


def test_the_paths_are_listed_for_each_temperature(stored):
    cold, *_, hot = stored["conclusion"]["paths"]
    assert (cold["temperature"], hot["temperature"]) == (120, 350)
    assert cold["shares"]["main"] < 0.5 < 0.95 < hot["shares"]["main"]
    assert 120 not in stored["conclusion"]["rests_on"]


def test_a_model_that_cannot_be_given_is_refused(stored):
    old = json.loads(json.dumps(stored))
    del old["mechanisms"]["uniform"]["model"], old["conclusion"]["paths"]
    with pytest.raises(InputError, match="again"):
        Mechanisms.from_dict(old).model()
    with pytest.raises(InputError, match="uniform"):
        Mechanisms.from_dict(stored).model("unifrom")
    with pytest.raises(InputError, match="above 0 K"):
        Mechanisms.from_dict(stored).model().current(0.3, -20)
