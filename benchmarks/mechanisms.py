"""How often the conclusion is right, on families whose mechanism and barrier are known.

python benchmarks/mechanisms.py SEED [COUNT] runs another seeded set.
"""

import csv
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from generated.families import generate

import ivtlab
from ivtlab.analysis.family.mechanisms.fitting import fit_mechanisms
from ivtlab.analysis.family.sweeps.branches import split_family

CASES = Path(__file__).resolve().parents[2] / "shared" / "cases"

SEED, COUNT = 2718, 120
"""No threshold was chosen on this set. Use other seeds while changing the fit."""


def outcome(curves, device, mechanism: str, barrier: float) -> tuple[float, ...]:
    """Whether it is named wrongly, a candidate, the only one, and in the interval; the width."""

    def kind(name: str) -> str:
        return "uniform" if name == "ideal" else name

    found = fit_mechanisms(split_family(curves), [], device).conclusion
    candidates, truth = set(map(kind, found.candidates)), kind(mechanism)
    interval = found.barrier_height
    return (
        found.mechanism is not None and kind(found.mechanism) != truth,
        truth in candidates,
        candidates == {truth},
        interval is not None and interval.low <= barrier <= interval.high,
        interval.high - interval.low if interval else np.inf,
    )


def rows(title: str, outcomes: list[tuple[float, ...]]) -> list[tuple[str, float, str]]:
    table = np.array(outcomes, dtype=float)
    wrong, among, alone, held = 100 * table[:, :4].mean(axis=0)
    return [
        (f"{title}: a wrong mechanism is named [%]", wrong, "<= 5"),
        (f"{title}: the truth is a candidate [%]", among, ">= 90"),
        (f"{title}: the truth is the only candidate [%]", alone, ">= 60"),
        (f"{title}: the interval holds the true barrier [%]", held, ">= 90"),
        (f"{title}: median width of the interval [meV]", 1e3 * np.median(table[:, 4]), "<= 40"),
    ]


def seeded(seed: int, count: int) -> list[tuple[str, float, str]]:
    outcomes = []
    for number in range(count):
        made = generate(seed, number)
        device = ivtlab.Device(made.area, material=made.material, doping_cm3=made.doping)
        curves = [ivtlab.Curve(*curve) for curve in made.curves]
        outcomes.append(outcome(curves, device, made.mechanism, made.barrier))
    return rows(f"{count} seeded families", outcomes)


def outside() -> list[tuple[str, float, str]]:
    """The families of another generator, where they are present."""
    if not CASES.is_dir():
        return []
    doped, undoped = [], []
    for row in csv.DictReader((CASES / "families-truth.csv").read_text().splitlines()):
        curves = ivtlab.read(CASES / "families" / row["file"])
        device = ivtlab.Device(1e-3, material=row["material"], doping_cm3=float(row["doping_cm3"]))
        truth = row["mechanism"], float(row["barrier_eV"])
        doped.append(outcome(curves, device, *truth))
        undoped.append(outcome(curves, replace(device, doping_cm3=None), *truth))
    return [*rows("Outside families", doped), *rows("The same with no doping given", undoped)]


def growth() -> float:
    """The CPU time for 2,000 curves over that for 200."""
    made = generate(SEED, 2, plain=True)
    device = ivtlab.Device(made.area, material=made.material)
    seconds = []
    for count in (200, 2000):
        curves = [ivtlab.Curve(*made.curves[at % len(made.curves)]) for at in range(count)]
        start = time.process_time()
        fit_mechanisms(split_family(curves), [], device)
        seconds.append(time.process_time() - start)
    return seconds[1] / seconds[0]


def measure() -> list[tuple[str, float, str]]:
    scaling = ("The conclusion: time for 2,000 curves over that for 200", growth(), "<= 10")
    return [*outside(), *seeded(SEED, COUNT), scaling]


if __name__ == "__main__":
    for what, figure, target in seeded(int(sys.argv[1]), int((sys.argv[2:] or [COUNT])[0])):
        print(f"{what:70} {figure:6.3g}  {target}")
