"""How often the conclusion is right, on families whose mechanism and barrier are known.

python benchmarks/mechanisms.py SET [SET ...] scores only those sets; --help lists them.
The sets `tuning` and `untuned` need DEVSIM (pip install ".[benchmark]") and OpenBLAS.
"""

import argparse
import csv
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from generated import families as own_laws
from generated import independent
from generated.crystals import SILICON, K
from generated.drift_diffusion import Structure, sweeps
from generated.independent import ONE_BARRIER, Family
from scipy import constants as si

import ivtlab
from ivtlab.analysis.family.mechanisms.result import Conclusion

SHARED = Path(__file__).resolve().parents[2] / "shared"
"""Other people's measurements and families, which are not part of the project."""
PLATINUM = SHARED / "data" / "sic-pt-schottky"
OWN_SEED = 2718
OWN_COUNT = 120
STARTS = (100, 140, 180, 220)
"""The coldest curve [K] of each shortened Pt/SiC family."""

Row = tuple[str, float, str]
TARGETS = ("<= 3", ">= 90", ">= 55", ">= 90", "<= 70")
REFERENCE_TARGETS = ("<= 0", "", "", ">= 100", "")


@dataclass(frozen=True)
class Outcome:
    family: Family
    named: str | None
    candidates: tuple[str, ...]
    interval: tuple[float, float] | None
    """[eV]"""

    @property
    def figures(self) -> tuple[bool, bool, bool, bool, float]:
        """Named wrongly; a right candidate; only right ones; the interval holds; its width [eV]."""
        right, (lowest, highest) = set(self.family.right), self.family.truth
        return (
            self.named is not None and self.named not in right,
            not right.isdisjoint(self.candidates),
            bool(self.candidates) and right.issuperset(self.candidates),
            bool(self.interval) and self.interval[0] <= highest and lowest <= self.interval[1],
            self.interval[1] - self.interval[0] if self.interval else np.inf,
        )

    def __str__(self) -> str:
        wrong, among, alone, held, width = self.figures
        verdict = "WRONG" if wrong else "right" if alone else "open" if among else "MISSED"
        found = "{:.3f}-{:.3f}".format(*self.interval) if self.interval else "none"
        truth = "{:.3f}-{:.3f}".format(*self.family.truth)
        names = " ".join(f"[{each}]" if each == self.named else each for each in self.candidates)
        return (
            f"{self.family.name:26} {verdict:6} {found:11} {'holds' if held else 'FAILS'} {truth}"
            f" {1e3 * width:4.0f} meV  {names}  ({self.family.physics})"
        )


def judge(family: Family) -> Outcome:
    curves = [ivtlab.Curve(*curve) for curve in family.curves]
    return outcome_of(family, ivtlab.analyze(curves, ivtlab.Device(**family.device)).conclusion)


def outcome_of(family: Family, found: Conclusion) -> Outcome:
    interval = found.band_gap if family.device.get("junction") == "pn" else found.barrier_height
    ends = (interval.low, interval.high) if interval else None
    return Outcome(family, found.mechanism, tuple(found.candidates), ends)


def _right(mechanism: str) -> tuple[str, ...]:
    return ONE_BARRIER if mechanism in ONE_BARRIER else (mechanism,)


def _listed(folder: str) -> Iterator[tuple[str, dict[str, str], dict, list]]:
    """The name, the row of truth, the device and the curves of each family in a folder of cases."""
    table = SHARED / "cases" / f"{folder}-truth.csv"
    for row in csv.DictReader(table.read_text("utf-8").splitlines() if table.exists() else []):
        device = {"area_cm2": float(row.get("stated_area_cm2", 1e-3)), "material": row["material"]}
        device["doping_cm3"] = float(row["doping_cm3"])
        read = ivtlab.read(SHARED / "cases" / folder / row["file"])
        curves = [(curve.voltage, curve.current, curve.temperature) for curve in read]
        yield Path(row["file"]).stem, row, device, curves


def diodes() -> Iterator[Family]:
    for name, row, device, curves in _listed("diodes"):
        truth = float(row["truth_low_eV"]), float(row["truth_high_eV"])
        device["junction"] = row["junction"]
        yield Family(name, row["physics"], device, truth, tuple(row["right"].split()), curves)


def reference() -> Iterator[Family]:
    for name, row, device, curves in _listed("families"):
        truth = (float(row["barrier_eV"]),) * 2
        yield Family(name, row["mechanism"], device, truth, _right(row["mechanism"]), curves)


def undoped() -> Iterator[Family]:
    return (replace(each, device=each.device | {"doping_cm3": None}) for each in reference())


def own() -> Iterator[Family]:
    for number in range(OWN_COUNT):
        made = own_laws.generate(OWN_SEED, number)
        device = {"area_cm2": made.area, "material": made.material, "doping_cm3": made.doping}
        physics, truth = f"{made.material}, {made.parasitic}", (made.barrier,) * 2
        name = f"{made.mechanism}_{number}"
        yield Family(name, physics, device, truth, _right(made.mechanism), made.curves)


SETS = {
    "untuned": ("Untuned families", lambda: independent.families("untuned"), TARGETS),
    "tuning": ("Tuning families", lambda: independent.families("tuning"), TARGETS),
    "diodes": ("Outside diodes", diodes, TARGETS),
    "reference": ("Reference families", reference, REFERENCE_TARGETS),
    "undoped": ("The same with no doping given", undoped, REFERENCE_TARGETS),
    "own": ("Families of our own laws", own, ("",) * 5),
}


def score(name: str, each: bool = False, only: str = "") -> list[Row]:
    """The five figures of a set, or of its families with `only` in their names."""
    title, make, targets = SETS[name]
    table = []
    for outcome in (judge(family) for family in make() if only in family.name):
        table.append(outcome.figures)
        if each:
            print(outcome, flush=True)
    if not table:
        return []
    columns = np.array(table, dtype=float).T
    figures = {
        "a wrong mechanism is named [%]": 100 * columns[0].mean(),
        "the truth is a candidate [%]": 100 * columns[1].mean(),
        "only right ones are candidates [%]": 100 * columns[2].mean(),
        "the interval holds [%]": 100 * columns[3].mean(),
        "median width of the interval [meV]": 1e3 * np.median(columns[4]),
    }
    return [
        (f"{title} ({len(table)}): {what}", figure, target)
        for (what, figure), target in zip(figures.items(), targets, strict=True)
    ]


def platinum(each: bool = False) -> list[Row]:
    """The width of the Pt/SiC diode's interval, and how far fewer curves move its value."""
    if not PLATINUM.is_dir():
        return []
    curves = [ivtlab.read(path)[0] for path in PLATINUM.glob("*.csv")]
    curves.sort(key=lambda curve: curve.temperature)

    def barrier(title: str, kept: list[ivtlab.Curve]) -> tuple[float, float]:
        found = ivtlab.analyze(kept, ivtlab.Device(1.2566e-3, material="n-4H-SiC")).conclusion
        height = found.barrier_height
        if each:
            print(f"{title:16} {height}  {' '.join(found.candidates)}", flush=True)
        return (height.value, height.high - height.low) if height else (np.nan, np.inf)

    value, width = barrier("every curve", curves)
    without = [
        barrier(f"without {left.temperature:.0f} K", [c for c in curves if c is not left])[0]
        for left in curves
    ]
    later = [barrier(f"from {t} K", [c for c in curves if c.temperature >= t])[0] for t in STARTS]
    moves = [1e3 * np.abs(np.array(values) - value).max() for values in (without, later)]
    return [
        ("Pt/SiC: width of the interval [meV]", 1e3 * width, "<= 150"),
        ("Pt/SiC: largest move on leaving out one temperature [meV]", moves[0], "< 30"),
        ("Pt/SiC: largest move on starting at 100, 140, 180 or 220 K [meV]", moves[1], "< 30"),
    ]


def limits() -> list[Row]:
    """The drift-diffusion solver against the closed forms of its two limits, at 300 K."""
    thermal = K * 300
    mobile = Structure(replace(SILICON, mobilities=(1e6, 1)), 1e16, 3e-4, barrier=0.7)
    ((voltage, density),) = sweeps(mobile, [300], 0.3, np.inf)
    emission = SILICON.richardson * 300**2 * np.exp(-0.7 / thermal) * np.expm1(voltage / thermal)
    errors = {"pure emission": density / emission - 1}

    # With next to no recombination, minority carriers diffuse straight to the contacts.
    shallow = replace(SILICON, levels=(-1, -1))
    short = Structure(shallow, 1e16, 2e-3, lifetime=1.0, emitters=1e16)
    ((voltage, density),) = sweeps(short, [300], 0.45, np.inf)
    squared = SILICON.states(300).prod() * np.exp(-SILICON.gap(300) / thermal)
    built_in = thermal * np.log(1e32 / squared)
    depleted = SILICON.width(1e16 / 2, built_in - voltage) / 2
    mesh, (electrons, holes) = short.mesh(), short.diffusivities(300)
    speed = electrons / (-mesh[0] - depleted) + holes / (mesh[-1] - depleted)
    shockley = si.e * squared / 1e16 * speed * np.expm1(voltage / thermal)
    errors["Shockley's short diode"] = density / shockley - 1
    return [
        (f"The solver: largest difference from {name} [%]", 100 * np.abs(error).max(), "<= 3")
        for name, error in errors.items()
    ]


def growth() -> list[Row]:
    """How the conclusion's own time grows, apart from that for the fits of single curves."""
    from ivtlab.analysis.family.mechanisms.fitting import fit_mechanisms
    from ivtlab.analysis.family.sweeps.branches import split_family

    made = own_laws.generate(OWN_SEED, 2, plain=True)
    device = ivtlab.Device(made.area, material=made.material)
    seconds = []
    for count in (200, 2000):
        curves = [ivtlab.Curve(*made.curves[at % len(made.curves)]) for at in range(count)]
        start = time.process_time()
        fit_mechanisms(split_family(curves), [], device)
        seconds.append(time.process_time() - start)
    ratio = seconds[1] / seconds[0]
    return [("The conclusion: time for 2,000 curves over that for 200", ratio, "<= 10")]


def measure() -> list[Row]:
    if not find_spec("devsim"):
        return [('DEVSIM is installed: pip install ".[benchmark]"', 0, ">= 1")]
    return [*limits(), *(row for name in SETS for row in score(name)), *platinum(), *growth()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sets", nargs="+", choices=[*SETS, "platinum", "limits"])
    parser.add_argument("--each", action="store_true", help="print a line for each family")
    parser.add_argument("--only", default="", help="score the families with this in their names")
    asked = parser.parse_args()
    others = {"platinum": lambda: platinum(asked.each), "limits": limits}
    for name in asked.sets:
        rows = others[name]() if name in others else score(name, asked.each, asked.only)
        for what, figure, target in rows:
            print(f"{what:76} {figure:6.3g}  {target}")
        if not rows:
            print(f"{name}: no families were found.")


if __name__ == "__main__":
    main()
