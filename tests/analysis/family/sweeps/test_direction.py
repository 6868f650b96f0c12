"""Forward or reverse, for sweeps that all lie on one side of 0 V."""

import json

import numpy as np
import pytest
from click.testing import CliRunner
from scipy.special import wrightomega

import ivtlab
from ivtlab import Curve
from ivtlab.analysis.family.sweeps.branches import split_family, with_branches
from ivtlab.cli import main

K = 8.617333262e-5
T = (250, 280, 310, 340)


def forward(bias, kelvin, barrier=0.8, ideality=1.1, resistance=10.0):
    slope, saturation = ideality * K * kelvin, 0.1 * kelvin**2 * np.exp(-barrier / (K * kelvin))
    drop = saturation * resistance
    return (
        slope / resistance * wrightomega(np.log(drop / slope) + (bias + drop) / slope) - saturation
    )


def leak(bias, kelvin):
    return 1e-9 * np.exp((kelvin - 300) / 15) * np.sqrt(bias)


def avalanche(bias, kelvin, knee, softness, growth=1e-3):
    return 1e-3 * np.logaddexp(0, (bias - knee * (1 + growth * (kelvin - 300))) / softness)


def family(law, reach, sign=1, start=0.0, points=101, offset=0.0, temperatures=T):
    bias, random = np.linspace(start, reach, points), np.random.default_rng(0)
    return [
        ivtlab.Curve(sign * bias, sign * random.normal(law(bias, k) + offset, 1e-12), k)
        for k in temperatures
    ]


REVERSE = {
    "leakage": (leak, 5),
    "leakage that starts at 1 V": (leak, 5, 1.0),
    "a shunt up to 200 V": (lambda v, k: 1e-10 * v * k / 300, 200),
    "a sharp breakdown": (lambda v, k: avalanche(v, k, 9, 0.01, 0), 10, 8.0),
    "a soft avalanche": (lambda v, k: avalanche(v, k, 15, 0.2), 18),
    "tunnelling": (lambda v, k: 1e-4 * v**2 * np.exp(-30 / (v + 1e-9)), 10),
}
FORWARD = {
    "a Schottky diode": (forward, 1),
    "a low barrier": (lambda v, k: forward(v, k, 0.35), 1),
    "compliance": (lambda v, k: np.minimum(forward(v, k, 0.4), 1e-3), 2),
    "a shunt": (lambda v, k: forward(v, k) + 1e-6 * v, 1),
    "an LED": (lambda v, k: forward(v, k, 1.9, 2.0), 8),
    "a large resistance and an offset": (lambda v, k: forward(v, k, 0.7, 8, 1e5) + 4e-7, 8, 0.1),
    "a module": (lambda v, k: forward(v, k, 0.9, 30), 30),
    "a lit cell": (lambda v, k: forward(v, k, resistance=1) - 0.03, 0.8),
}


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("name", [*REVERSE, *FORWARD])
def test_sweeps_of_one_sign_are_told_by_their_shape_and_trend(name, sign):
    law, reach, *start = (REVERSE | FORWARD)[name]
    curves = family(law, reach, sign, *start)
    expected = "reverse" if name in REVERSE else "forward"
    assert [curve.branch for curve in with_branches(curves)] == [expected] * len(T)
    found = split_family(curves)
    assert (len(found.forward), len(found.reverse)) == ((0, 4) if name in REVERSE else (4, 0))
    assert all(sweep.voltage[-1] < 0 and sweep.current[-1] < 0 for sweep in found.reverse)


def test_a_knee_that_falls_on_warming_is_no_avalanche():
    curves = family(lambda v, k: avalanche(v, k, 15, 0.2, -1e-3), 18)
    assert with_branches(curves)[0].branch == "forward"


@pytest.mark.parametrize(("law", "branch"), [(leak, "forward"), (forward, "reverse")])
def test_a_given_branch_overrules(law, branch):
    given = [
        ivtlab.Curve(c.voltage, c.current, c.temperature, branch=branch) for c in family(law, 2)
    ]
    assert len(getattr(split_family(given), branch)) == len(T)


@pytest.mark.parametrize(("ahead", "back"), [(1, -1), (-1, 1), (1, 1)])
def test_forward_and_reverse_files_together(ahead, back):
    """Breakdown conducts better than the forward sweeps do."""
    curves = family(lambda v, k: forward(v, k, resistance=1e3), 1, ahead)
    curves += family(lambda v, k: leak(v, k) + 20 * avalanche(v, k, 9, 0.01), 10, back)
    found = split_family(curves)
    assert (found.voltage_sign, len(found.forward), len(found.reverse)) == (ahead, 4, 4)


def test_a_reverse_current_without_its_sign():
    curves = [ivtlab.Curve(-c.voltage, np.abs(c.current), c.temperature) for c in family(leak, 5)]
    assert all(sweep.current[-1] < 0 for sweep in split_family(curves).reverse)


def test_a_lit_curve_yields_to_a_dark_one_at_its_temperature():
    lit = family(lambda v, k: forward(v, k, resistance=1) - 0.03, 0.8)
    found = split_family(lit + family(forward, 0.8, temperatures=T[:1]))
    assert [sweep.current[0] < -0.01 for sweep in found.forward] == [False, True, True, True]


def test_leakage_is_not_the_noise_floor():
    bias = np.concatenate([np.linspace(-10, -0.25, 40), np.linspace(0, 1, 101)])
    random, curves = np.random.default_rng(0), []
    for kelvin in range(100, 401, 30):
        leaked = 1e-2 * np.exp(-0.25 / (K * kelvin)) * bias / (1 + np.abs(bias))
        current = forward(np.maximum(bias, 0), kelvin) + leaked
        curves.append(
            ivtlab.Curve(bias, random.normal(current, np.hypot(1e-12, 2e-3 * current)), kelvin)
        )
    found = split_family(curves)
    assert all(3e-13 < sweep.noise_floor < 3e-12 for sweep in found.forward + found.reverse)


@pytest.mark.parametrize(
    ("pattern", "branch"),
    [
        ("cases/curves/reverse_positive/*", "reverse"),
        ("cases/curves/offset_forward_*", "forward"),
        ("data/zener/*.csv", "reverse"),
        ("data/ihp-junctions/*nmos*rev*", "reverse"),
        ("data/ihp-junctions/*pmos*rev*", "reverse"),
        ("data/ihp-junctions/*nmos*fwd*", "forward"),
    ],
)
def test_files_of_one_branch(data, cases, pattern, branch):
    curves = [curve for path in data.parent.glob(pattern) for curve in ivtlab.read(path)]
    assert {curve.branch for curve in with_branches(curves)} == {branch}


def test_reverse_sweeps_alone_are_an_ordinary_run(tmp_path):
    for curve in family(lambda v, k: leak(v, k) + avalanche(v, k, 9, 0.01), 10, points=201):
        table = np.transpose([curve.voltage, curve.current])
        path = tmp_path / f"{curve.temperature:.0f}K.csv"
        np.savetxt(path, table, delimiter=",", header="Voltage (V),Current (A)", comments="")
    database, run = str(tmp_path / "run.db"), CliRunner().invoke
    files = map(str, tmp_path.glob("*.csv"))
    assert run(main, ["import", *files, "--db", database, "--junction", "pn"]).exit_code == 0
    found = json.loads(run(main, ["analyze", database, "--json"]).stdout)["temperature"]
    assert found["band_gap"]["status"] == "not_applicable"
    assert found["leakage"]["points"] == found["reverse_activation"]["points"] == len(T)
    coefficient = found["breakdown"]["parameters"]["temperature_coefficient"]["value"]
    assert coefficient == pytest.approx(9e-3, rel=0.05)
    refused = run(main, ["export", database, "--format", "spice", "-o", str(tmp_path / "a.lib")])
    assert refused.exit_code
    assert "all reverse sweeps" in refused.output


def test_a_module_is_judged_by_the_voltage_across_one_cell():
    voltage = np.linspace(18, 36, 91)
    curve = Curve(voltage, 1e-15 * np.exp(voltage / 54 / 0.029), 300)
    assert [with_branches([curve], cells)[0].branch for cells in (1, 54)] == ["reverse", "forward"]
