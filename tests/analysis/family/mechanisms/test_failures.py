"""Numbers that cannot be solved give a reason, and a fault of the program stays one."""

from dataclasses import replace

import numpy as np
import pytest

from ivtlab import Curve
from ivtlab.analysis.family.mechanisms import fitting
from ivtlab.analysis.family.mechanisms.fit.problem import RivalProblem
from ivtlab.analysis.family.temperature.registry import ANALYSES


def test_a_law_that_gives_no_finite_current_is_a_failed_fit(conclude, diode, monkeypatch):
    residuals = RivalProblem.residuals_of_each
    monkeypatch.setattr(
        RivalProblem, "residuals_of_each", lambda *given: residuals(*given) * np.nan
    )
    assert [each.code for each in conclude(diode()).conclusion.messages] == ["family_fit_failed"]


@pytest.mark.parametrize("branch", ["forward", "reverse"])
def test_a_bug_in_a_fit_of_either_branch_is_raised(conclude, diode, monkeypatch, branch):
    def contest(rivals, *_):
        assert rivals[0].branch == branch
        return np.ones(2) + np.ones(3)

    bias = np.linspace(0.1, 5, 30)
    leaks = [Curve(-bias, -1e-9 * np.exp(bias), each.temperature) for each in diode()]
    monkeypatch.setattr(fitting, "hold_contest", contest)
    with pytest.raises(ValueError, match="broadcast"):
        conclude(diode() + leaks * (branch == "reverse"))


def test_a_bug_in_an_analysis_across_temperature_is_raised(monkeypatch):
    broken = replace(ANALYSES["richardson"], function=lambda _: np.ones(2) + np.ones(3))
    monkeypatch.setattr(type(broken), "_require_applicable", lambda *_: None)
    with pytest.raises(ValueError, match="broadcast"):
        broken.run(None)
