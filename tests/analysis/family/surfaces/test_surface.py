import json
import os
import pickle
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ivtlab
from ivtlab.analysis.family.surfaces import KINDS, surface_from_dict, surfaces_from_dict
from ivtlab.analysis.family.sweeps.branches import split_family
from ivtlab.core.errors import FitError, InputError
from ivtlab.pipeline.settings import AnalysisSettings
from ivtlab.pipeline.surfaces import fit_surfaces


@given(st.floats(1e-9, 50), st.floats(1, 2000))
def test_log_kinds_keep_the_sign_of_the_voltage_anywhere(surfaces, volts, kelvin):
    assert 0 < surfaces["log"].current(volts, kelvin, extrapolate=True) < np.inf
    assert -np.inf < surfaces["reverse-log"].current(-volts, kelvin, extrapolate=True) < 0


def test_scalars_give_numbers_and_arrays_broadcast(surfaces):
    surface = surfaces["log"]
    assert type(surface.current(0.3, 300)) is float
    assert surface.current(0, 300) == surface.voltage(0, 300) == 0
    assert surface.covers(0.3, 300) is True
    assert surface.current([0.2, 0.3, 0.4], [[250], [300]]).shape == (2, 3)
    assert surface.current([], 300).shape == surface.voltage([], 300).shape == (0,)
    assert surface.covers([0.3, np.nan, 2], 300).tolist() == [True, False, False]


def test_inverses_find_the_true_operating_point(surfaces, truth, detector):
    voltage, kelvin = np.array([0.05, 0.2, 0.4, 0.8]), np.array([[220.0], [301.0], [410.0]])
    current = truth(voltage, kelvin, **detector)
    assert surfaces["log"].voltage(current, kelvin) - voltage == pytest.approx(0, abs=2e-4)
    assert surfaces["log"].temperature(voltage, current) - kelvin == pytest.approx(0, abs=0.1)
    leakage = truth(-20, 333, **detector)
    assert surfaces["reverse-log"].temperature(-20, leakage) == pytest.approx(333, abs=0.02)


@pytest.mark.parametrize(
    ("kind", "volts"), [("log", 0.7), ("polynomial", 0.7), ("reverse", -9), ("reverse-log", -9)]
)
def test_each_kind_inverts_and_survives_json(surfaces, kind, volts):
    record = json.loads(json.dumps(surfaces[kind].to_dict(), allow_nan=False))
    surface = surface_from_dict(record)
    assert surface.to_dict() == surfaces[kind].to_dict() == record
    amperes = surface.current(volts, 410)
    assert amperes == surfaces[kind].current(volts, 410)
    assert surface.voltage(amperes, 410) == pytest.approx(volts, rel=1e-9)
    assert surface.temperature(volts, amperes) == pytest.approx(410, rel=1e-9)


@pytest.mark.parametrize(
    ("method", "arguments", "words"),
    [
        ("current", (0.3, 450), "450 K is outside .* 424.15 K"),
        ("current", ([0.3, 1.0], 300), "1 V at 300 K is outside"),
        ("voltage", (0.05, 300), "0.05 A is outside"),
        ("voltage", (1e-4, 190), "190 K is outside"),
        ("temperature", (0.4, 1e-7), "nowhere gives 1e-07 A at 0.4 V"),
    ],
)
def test_extrapolation_must_be_asked_for(surfaces, truth, detector, method, arguments, words):
    call = getattr(surfaces["log"], method)
    with pytest.raises(InputError, match=f"{words}.*extrapolate=True"):
        call(*arguments)
    first, second = map(np.array, arguments)
    answer = call(*arguments, extrapolate=True)
    volts, amperes, kelvin = {
        "current": (first, answer, second),
        "voltage": (answer, first, second),
        "temperature": (first, second, answer),
    }[method]
    assert amperes / truth(volts, kelvin, **detector) == pytest.approx(1, abs=0.3)


def test_the_domain_follows_compliance(family):
    surface = ivtlab.fit_surface(family(range(150, 401, 25), series=0.5))
    assert surface.covers(0.65, [150, 400]).tolist() == [True, False]
    assert surface.voltage(0.1, [150, 275, 400]).shape == (3,)


def test_two_answers_are_not_passed_off_as_one(truth):
    voltage = np.linspace(0, 1.2, 61)
    curves = [
        ivtlab.Curve(voltage, truth(voltage, kelvin, series=20 + (kelvin / 10 - 30) ** 2), kelvin)
        for kelvin in range(200, 401, 20)
    ]
    surface = ivtlab.fit_surface(curves)
    with pytest.raises(InputError, match="more than once"):
        surface.temperature(1.1, surface.current(1.1, 250))


def test_a_diode_that_conducts_at_negative_voltage(family, truth):
    surface = ivtlab.fit_surface(family([250, 300, 350], sign=-1))
    assert surface.current(-0.4, 320) == pytest.approx(-truth(0.4, 320), rel=0.01)
    assert surface.voltage(-truth(0.4, 320), 320) == pytest.approx(-0.4, abs=1e-3)
    assert not surface.covers(0.4, 320)


def test_repeats_count_as_one_temperature(family):
    curves = family([250, 250.05, 250.1, 300, 300.1, 350])
    surface = ivtlab.fit_surface(curves, "polynomial")
    assert surface.degrees == (6, 2)
    assert "not the published 6 × 3" in surface.notes[0]
    with pytest.raises(FitError, match="needs 4 temperatures, and there are 3"):
        ivtlab.fit_surface(curves, "polynomial", (6, 3))


def test_many_curves_are_sampled_but_all_are_judged(family, truth):
    curves = family([300.0], points=41) * 600 + family([250, 275, 325, 350], points=41)
    surface = ivtlab.fit_surface(curves)
    assert surface.errors.points == sum(map(len, curves))
    assert surface.current(0.4, 262) == pytest.approx(truth(0.4, 262), rel=0.01)


@pytest.mark.parametrize(
    ("kind", "degrees", "words"),
    [
        ("logg", None, "Did you mean 'log'"),
        ("log", "best", "two whole numbers"),
        ("log", 6, "two whole numbers"),
        ("log", (6.5, 2), "two whole numbers"),
        ("log", (99, 2), "at most 20"),
        ("reverse", (3, 2), "linear in voltage"),
    ],
)
def test_bad_requests(detector_curves, kind, degrees, words):
    with pytest.raises(InputError, match=words):
        ivtlab.fit_surface(detector_curves[:4], kind, degrees)


def test_bad_curves_and_arguments(surfaces, family):
    curves = family([250, 300])
    with pytest.raises(InputError, match="flat list"):
        ivtlab.fit_surface([curves])
    with pytest.raises(InputError, match="no temperature"):
        ivtlab.fit_surface([*curves, ivtlab.Curve([0, 1], [0, 1])])
    lit = [ivtlab.Curve(curve.voltage, curve.current - 0.02, curve.temperature) for curve in curves]
    with pytest.raises(FitError, match="dark curves"):
        ivtlab.fit_surface(lit)
    for arguments in [(np.nan, 300), (0.3, -20), ("high", 300), ([1, 2], [1, 2, 3])]:
        with pytest.raises(InputError):
            surfaces["log"].current(*arguments, extrapolate=True)
    with pytest.raises(InputError, match="not the record of a surface"):
        surface_from_dict({"kind": "log"})


def test_the_pipeline_records_what_it_cannot_fit(family):
    settings = AnalysisSettings(surface_degrees={"log": (4, 1), "polynomial": (6, 9)})
    surfaces = fit_surfaces(split_family(family([250, 300, 350])), settings)
    records = {kind: surface.to_dict() for kind, surface in surfaces.items()}
    assert tuple(records) == KINDS
    assert records["polynomial"]["codes"] == ["surface_degrees_too_high"]
    assert surfaces_from_dict(records)["reverse"] == surfaces["reverse"]
    assert surface_from_dict(records["log"]).degrees == (4, 1)
    with pytest.raises(FitError, match="needs 10 temperatures"):
        surface_from_dict(records["polynomial"])
    with pytest.raises(FitError, match="needs reverse currents"):
        surface_from_dict(records["reverse"])


numbers = st.sampled_from([0.0, 1e-12, -1e-12, 1e-3, -1e-3, 0.1, 0.3, -0.7, 2.0, np.nan])
curve_parts = st.tuples(
    st.lists(st.tuples(numbers, numbers), max_size=12), st.sampled_from([4.0, 300.0, 310.0, 500.0])
)


@given(st.lists(curve_parts, max_size=4))
def test_the_pipeline_never_raises(parts):
    curves = [ivtlab.Curve(*np.reshape(points, (-1, 2)).T, kelvin) for points, kelvin in parts]
    surfaces = fit_surfaces(split_family(curves), AnalysisSettings())
    records = [surface.to_dict() for surface in surfaces.values()]
    assert json.loads(json.dumps(records, allow_nan=False)) == records


@pytest.mark.parametrize("threads", ["1", "2"])
def test_the_result_does_not_depend_on_threads(surfaces, detector_curves, threads):
    script = (
        "import json, pickle, sys, ivtlab;"
        "print(json.dumps(ivtlab.fit_surface(pickle.load(sys.stdin.buffer)).to_dict()))"
    )
    environment = os.environ | {"OPENBLAS_NUM_THREADS": threads, "OMP_NUM_THREADS": threads}
    command, curves = [sys.executable, "-c", script], pickle.dumps(detector_curves)
    printed = subprocess.check_output(command, input=curves, env=environment)
    assert json.loads(printed) == surfaces["log"].to_dict()


@pytest.mark.parametrize("sign", [1, -1])
def test_reverse_sweeps_alone_need_no_mark(sign):
    bias = np.linspace(0, 50, 26)
    leaking = [ivtlab.Curve(-sign * bias, -sign * 1e-9 * k * bias, k) for k in (250, 300, 350)]
    surface = ivtlab.fit_surface(leaking, "reverse")
    assert surface.current(-sign * 10, 320) == pytest.approx(-sign * 3.2e-6)
    forward = sign * bias / 100, sign * 1e-12 * np.expm1(bias / 3)
    with pytest.raises(FitError, match="needs reverse currents"):
        ivtlab.fit_surface([ivtlab.Curve(*forward, k) for k in (250, 300)], "reverse")
