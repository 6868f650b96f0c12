"""The fits and the family of a diode share one cleaning of each curve."""

from dataclasses import replace

import numpy as np
import pytest

from ivtlab import Curve
from ivtlab.analysis.curve import cleaning
from ivtlab.analysis.curve.fitting import fit
from ivtlab.analysis.family.sweeps.branches import split_family
from ivtlab.pipeline.loose_curves import analyse_loose_curves, fit_loose_curves
from ivtlab.pipeline.settings import AnalysisSettings

SETTINGS = AnalysisSettings(methods=("auto", "cheung", "lm", "norde"))


def sweep(kelvin):
    thermal, current = 8.617e-5 * kelvin, np.geomspace(1e-10, 1e-2, 40)
    saturation = 0.1 * kelvin**2 * np.exp(-0.8 / thermal)
    return Curve(1.05 * thermal * np.log1p(current / saturation) + 10 * current, current, kelvin)


CURVES = [sweep(kelvin) for kelvin in (250, 300)]


@pytest.fixture
def cleanings(monkeypatch):
    seen, clean = [], cleaning._clean
    monkeypatch.setattr(cleaning, "_clean", lambda curve: seen.append(curve) or clean(curve))
    return seen


def test_loose_curves_are_cleaned_once_and_fit_as_they_do_alone(cleanings):
    found = fit_loose_curves(CURVES, SETTINGS)
    assert len(split_family(found.diodes[""]).forward) == len(cleanings) == len(CURVES)
    alone = [fit(curve, method) for curve in CURVES for method in SETTINGS.methods]
    assert [each.to_dict() for each in found.all_fits()] == [each.to_dict() for each in alone]


def test_stored_curves_are_cleaned_once(cleanings):
    analyse_loose_curves([replace(curve, branch="forward") for curve in CURVES], SETTINGS, "")
    assert len(cleanings) == len(CURVES)


def test_a_changed_copy_is_cleaned_anew():
    whole = cleaning.prepared(CURVES[0])
    assert len(cleaning.clean(whole).voltage) == 40
    assert len(cleaning.clean(replace(whole, flags=np.arange(40) < 5)).voltage) == 35
