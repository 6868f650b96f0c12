"""What `fit` and `fit_many` promise whatever they are given."""

import json
import pickle
import signal
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ivtlab
from ivtlab import Curve, Device
from ivtlab.analysis.curve.methods import METHODS
from ivtlab.analysis.model.models import MODELS

VOLTAGE = np.arange(0, 1.0, 0.02)


@st.composite
def hostile_curves(draw):
    """Any floats at all, or a diode's curve mangled in a few ways."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    size = draw(st.sampled_from([0, 1, 2, 3, 4, 5, 7, 12, 30, 60]))
    voltage = np.linspace(draw(st.sampled_from([-1.0, 0.0, 0.3])), 0.8, size)
    current = 1e-9 * np.expm1(voltage / 0.05) - draw(st.sampled_from([0.0, 1e-3]))
    columns = [voltage, current]
    for _ in range(draw(st.integers(0, 3))):
        which = draw(st.integers(0, 1))
        column, odd = columns[which], draw(st.floats() | st.sampled_from([0.0, 1e29, 1e-310]))
        with np.errstate(all="ignore"):
            columns[which] = draw(
                st.sampled_from(
                    [
                        np.full(size, odd),
                        column * odd,
                        column + odd,
                        np.where(random.random(size) < 0.2, odd, column),
                        random.permutation(column),
                        np.repeat(column[::3], 3)[:size],
                        column * (1 + random.standard_normal(size)),
                        10.0 ** random.uniform(-300, 29, size),
                    ]
                )
            )
    return Curve(*columns, draw(st.sampled_from([300.0, 300.0, 4.0, 1e-3, 1e6])))


@settings(max_examples=120)
@given(
    hostile_curves(), st.sampled_from([None, None, *MODELS]), st.sampled_from([None, (0.1, 0.7)])
)
def test_hostile_arrays_get_a_result_from_every_method(curve, model, window):
    budget = {"iterations": 5, "population": 10}
    for method in METHODS:
        result = ivtlab.fit(curve, method, Device(0.01, 112), model=model, window=window, **budget)
        record = json.loads(json.dumps(result.to_dict(), allow_nan=False))
        assert record["status"] == "ok" or record["messages"]
        assert bool(record["parameters"]) == (record["status"] != "failed")
        assert all(item["value"] is not None for item in record["parameters"].values())


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"method": "chueng"}, "Did you mean 'cheung'"),
        ({"model": "triple"}, "Unknown model"),
        ({"windows": (0, 1)}, "Did you mean 'window'"),
        ({"window": 0.3}, "two numbers"),
        ({"fixed": {"n": 1}}, "Unknown parameter"),
        ({"fixed": {"ideality": -1}}, "must be positive"),
        ({"seed": -1}, "whole number"),
        ({"device": "n-Si"}, "Device"),
    ],
)
def test_a_wrong_argument_raises(known, arguments, words):
    with pytest.raises(ivtlab.IvtlabError, match=words):
        ivtlab.fit(known().exact(VOLTAGE), **arguments)


def test_no_temperature_is_assumed(known):
    result = ivtlab.fit(Curve(VOLTAGE, known().current(VOLTAGE)))
    assert result.status == "failed"
    assert "temperature" in result.messages[0]


def test_a_barrier_needs_a_schottky_contact_with_an_area(known, says):
    curve = known().exact(VOLTAGE)
    plain, junction = ivtlab.fit(curve), ivtlab.fit(curve, device=Device(1, 112, junction="pn"))
    assert "barrier_height" not in {*plain.parameters, *junction.parameters}
    assert says(plain, "No barrier height")


@pytest.fixture(scope="module")
def mixed(known):
    """Sound curves among ones that are reversed, lit, noisy at the foot, and empty."""
    curves = []
    for seed in range(25):
        voltage, current = known().measure(VOLTAGE[8:], seed=seed)
        curves += [
            Curve(voltage, current, 250, source=str(seed)),
            Curve(-voltage, -current, 250),
            known().curve(VOLTAGE, seed=seed, floor=1e-10, offset=1e-9),
            known(light=1e-3).curve(VOLTAGE, seed=seed),
            Curve(voltage, voltage / 50, 250),
            Curve(voltage, current, 250 if seed else None, flags=voltage > 0.1 * seed),
            Curve([], [], 250),
        ]
    return curves


@pytest.mark.parametrize("method", ["auto", "de"])
def test_many_fits_are_each_the_single_fit(known, mixed, method):
    options = {"iterations": 20}
    mixed = mixed[:35]
    expected = [ivtlab.fit(curve, method, known.device, **options) for curve in mixed]
    assert ivtlab.fit_many(iter(mixed), method, known.device, **options) == expected
    for workers in (1, 3):
        with ThreadPoolExecutor(workers) as pool:
            assert (
                ivtlab.fit_many(mixed, method, known.device, executor=pool, **options) == expected
            )


def test_many_fits_in_other_processes(mixed):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert ivtlab.fit_many(mixed[:7], "lee", executor=pool) == ivtlab.fit_many(mixed[:7], "lee")


def test_the_branch_overrules_the_shape():
    voltage = np.linspace(0.5, 5, 30)
    curve = Curve(voltage, 1e-9 * np.sqrt(voltage), 300)
    assert ivtlab.fit(curve).codes[0] == "reverse_bias"
    marked = Curve(curve.voltage, curve.current, 300, branch="forward")
    for result in (ivtlab.fit(marked), *ivtlab.fit_many([curve], branch="forward")):
        assert "reverse_bias" not in result.codes
        assert result.diode_in_doubt
    with pytest.raises(ivtlab.IvtlabError, match="'forward' or 'reverse'"):
        ivtlab.fit(curve, branch="up")


def test_a_fit_range_in_current(known):
    voltage, current = known().measure(np.arange(0, 1, 0.005))
    window = ivtlab.fit(Curve(-voltage, -current, 250), current_window=(1e-8, 1e-4)).window
    assert 1e-8 <= -window.i_max < 1.3e-8
    assert 0.8e-4 < -window.i_min <= 1e-4
    for options in ({"current_window": (0, 1)}, {"current_window": (1, 2), "window": (0, 1)}):
        with pytest.raises(ivtlab.IvtlabError, match="fit range"):
            ivtlab.fit(Curve(voltage, current, 250), **options)


def test_a_result_reads_well_in_a_notebook(known):
    points = known(series=1e-3).measure(np.arange(0, 0.5, 0.01), seed=1, relative=0.01)
    result = ivtlab.fit(Curve(*points, 250, source="<b>\x1b.csv"))
    assert float(result.ideality) == result.parameters["ideality"].value
    assert result.barrier_height is None
    assert not hasattr(result, "idealty")
    assert repr(result).startswith("FitResult(<b>?.csv, 250.0 K, auto, warning: n = 1.")
    assert repr(result).endswith("Rs = undetermined)")
    assert "&lt;b&gt;" in result._repr_html_()
    assert pickle.loads(pickle.dumps(result)) == result


@pytest.mark.parametrize("curves", [1, 40])
def test_ctrl_c_ends_a_search_that_would_take_days(known, curves):
    curve = known().curve(np.arange(0, 1, 0.01))
    ivtlab.fit(curve, "de")
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        threading.Timer(0.1, signal.raise_signal, [signal.SIGINT]).start()
        with pytest.raises(KeyboardInterrupt):
            budget = {"population": 10**5, "iterations": 10**7, "early_stop": False}
            ivtlab.fit_many([curve] * curves, "de", **budget)
    finally:
        signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("start", [0.4, 1.7, 5])
def test_a_poor_start_does_not_mislead_a_search(known, start):
    diode = known()
    curve = diode.curve(np.arange(0, 1, 0.01))
    diode.check(ivtlab.fit(curve, "de", diode.device, start={"ideality": start}))


def test_a_study_refuses_too_many_curves_at_once(cli):
    assert "100,000" in cli("study", "--repeats", "1000000", status=1).stderr
