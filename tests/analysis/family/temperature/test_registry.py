"""One record is enough to show an analysis, and what is stored comes back typed."""

import json
import pickle

import numpy as np
import pytest

from ivtlab.analysis.curve.codes import FitCode
from ivtlab.analysis.family.codes import FamilyCode
from ivtlab.analysis.family.sweeps.branches import Family
from ivtlab.analysis.family.temperature.finding import Finding
from ivtlab.analysis.family.temperature.physics import Physics, analyse_temperature
from ivtlab.analysis.family.temperature.registry import ANALYSES
from ivtlab.core.device import Device
from ivtlab.core.messages import Catalogue, Entry

T = np.arange(150.0, 351, 20)
KT = 8.617333262e-5 * T


@pytest.fixture(scope="module")
def found(fits_of):
    fits = fits_of(T, np.log(1.12 * T**2) - (0.9 - 0.06**2 / (2 * KT)) / KT, 1 + 35 / T)
    device = Device(1e-2, material="n-Si")
    return analyse_temperature(Family((), (), 1, 1), fits, "auto", device, (160, 400))


def test_findings_come_back_from_json_and_from_a_worker_process(found):
    stored = json.loads(json.dumps(found.to_dict()))
    for copy in (Physics.from_dict(stored), pickle.loads(pickle.dumps(found))):
        assert copy == found
        assert copy.to_dict() == stored


def test_findings_stored_without_codes_or_a_later_analysis_keep_their_status(found):
    def uncoded(record):
        return {key: entry for key, entry in record.items() if key not in ("codes", "sato")}

    old = Physics.from_dict(json.loads(json.dumps(found.to_dict()), object_hook=uncoded))
    assert set(ANALYSES) - set(old.findings) == {"sato"}
    for name, finding in old.findings.items():
        assert finding == found.findings[name]
        assert finding.status == found.findings[name].status
    assert {finding.status for finding in old.findings.values()} == {
        "ok",
        "warning",
        "not_applicable",
    }
    assert not any(old.charts().values())


def test_every_result_has_figures_with_names_of_their_own(found):
    names = [chart.name for charts in found.charts().values() for chart in charts]
    assert all(found.charts().values())
    assert len(set(names)) == len(names)


def test_an_analysis_may_bring_its_own_codes():
    class Own(Catalogue):
        REMARK = Entry("note", "Something.", "Nothing.")

    finding = Finding(
        messages=[
            Own.REMARK("a"),
            FamilyCode.SCATTER_ABOUT_MODEL("b"),
            FamilyCode.E00_UNCHECKED("c"),
        ]
    )
    restored = Finding.from_dict(finding.to_dict(), Own)
    assert (restored.warnings, restored.notes) == (("b",), ("a", "c"))


def test_no_code_has_two_meanings():
    catalogues = {FitCode, FamilyCode, *(analysis.codes for analysis in ANALYSES.values())}
    codes = [member.code for catalogue in catalogues for member in catalogue]
    assert len(set(codes)) == len(codes)
