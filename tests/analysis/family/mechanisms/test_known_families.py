"""The conclusion on families with a known truth, and on real diodes."""

import csv
from dataclasses import replace

import numpy as np
import pytest

import ivtlab
from benchmarks.generated.families import MECHANISMS, generate
from ivtlab import Curve, Device


def codes(found):
    return {message.code for message in found.conclusion.messages}


def test_the_outside_families(cases, conclude):
    def kind(name):
        return "uniform" if name == "ideal" else name

    alone, widths = [], []
    rows = list(csv.DictReader((cases / "families-truth.csv").read_text().splitlines()))
    for number, row in enumerate(rows):
        doping = float(row["doping_cm3"]) if number % 4 else None
        device = Device(1e-3, material=row["material"], doping_cm3=doping)
        found = conclude(ivtlab.read(cases / "families" / row["file"]), device, ())
        candidates, barrier = found.conclusion.candidates, found.conclusion.barrier_height
        assert kind(row["mechanism"]) in map(kind, candidates), row
        assert barrier.low < float(row["barrier_eV"]) < barrier.high, row
        alone.append(found.conclusion.mechanism is not None)
        widths.append(barrier.high - barrier.low)
        if row["mechanism"] == "ideal":
            implied = found.rivals["ideal"].doping.value
            assert implied == pytest.approx(float(row["doping_cm3"]), rel=0.4), row
            assert ("doping_implied" in {each.code for each in found.conclusion.details}) != bool(
                doping
            )
            assert found.conclusion.reverse_candidates[0] == "image_force", row
        if "poole-frenkel" in row["file"]:
            assert found.conclusion.reverse_candidates == ("poole_frenkel",)
            assert found.rivals["poole_frenkel"].trap_depth.value == pytest.approx(0.55, abs=0.02)
    assert len(rows) == 24
    assert np.mean(alone) >= 0.6
    assert np.median(widths) <= 0.04


@pytest.mark.parametrize("number", range(6), ids=MECHANISMS)
def test_each_mechanism_with_a_barrier_that_falls_on_warming(conclude, number):
    made = generate(7, number, plain=True)
    device = Device(made.area, material=made.material, doping_cm3=made.doping)
    conclusion = conclude([Curve(*curve) for curve in made.curves[::2]], device, ()).conclusion
    assert conclusion.candidates[0] == made.mechanism
    assert conclusion.barrier_height.low < made.barrier < conclusion.barrier_height.high


@pytest.fixture(scope="module")
def platinum(data):
    curves = [ivtlab.read(path)[0] for path in sorted((data / "sic-pt-schottky").glob("*.csv"))]
    return curves, Device(1.2566e-3, material="n-4H-SiC")


@pytest.fixture(scope="module")
def all_of_platinum(platinum, conclude):
    curves, device = platinum
    return conclude(curves, device, (), fits=ivtlab.fit_many(curves, "auto", device))


def test_platinum_on_silicon_carbide(all_of_platinum):
    found = all_of_platinum
    conclusion, barrier = found.conclusion, found.conclusion.barrier_height
    assert conclusion.temperature_range == (20, 500)
    assert conclusion.misfit < 0.12
    assert found.rivals["uniform"].standing == "rejected"
    assert conclusion.mechanism is None
    assert 1.35 < barrier.low < 1.45 < barrier.high <= barrier.low + 0.15
    assert {"ideality_below_one", "deciding_measurement"} <= codes(found)


def test_a_stated_doping_does_not_stall_the_fit(platinum, conclude):
    curves, device = platinum
    found = conclude(curves, replace(device, doping_cm3=1e16), ("patches",))
    assert found.conclusion.misfit < 0.015


def test_the_barrier_hardly_moves_without_the_cold_curves(platinum, all_of_platinum, conclude):
    whole = all_of_platinum.conclusion.barrier_height.value
    others = [
        conclude(*platinum, (), span=(coldest, 500)).conclusion.barrier_height.value
        for coldest in (100, 220)
    ]
    assert others == pytest.approx([whole, whole], abs=0.03)


@pytest.mark.parametrize("name", ["nmos~Diode_area", "pmos~Diode_area", "pmos~Diode_perim"])
def test_silicon_junctions_give_the_gap(data, conclude, name):
    paths = (data / "ihp-junctions").glob(f"*{name}*.mdm")
    curves = [curve for path in paths for curve in ivtlab.read(path)]
    conclusion = conclude(curves, Device(junction="pn"), ()).conclusion
    assert (conclusion.mechanism, conclusion.barrier_height) == ("diffusion", None)
    assert 1.10 < conclusion.band_gap.value < 1.17
