"""How often the C–V barrier is right, alone and with I–V, on diodes from a Poisson solver.

python benchmarks/capacitance.py PART [PART ...] scores only those parts; --help lists them.
The fit was tuned on the seeds of --tuning, and never on the others.
"""

import argparse
from importlib.util import find_spec

import numpy as np
from generated.cv_diodes import CVDiode, cv_diode, troubled
from generated.cv_pairs import needs_devsim, paired
from generated.cv_users import fitted

import ivtlab
from ivtlab.analysis.capacitance.result import CVResult
from ivtlab.analysis.family.mechanisms.fitting import fit_mechanisms
from ivtlab.analysis.family.sweeps.branches import split_family

UNTUNED = 120_000
"""The first seed that was not tuned on."""
COUNTS = {"alone": 1000, "troubled": 200, "joint": 96}

Row = tuple[str, float, str]


def _misses(made: CVDiode, result: CVResult, name: str) -> float:
    """By how many 95 % half-widths a value is off; NaN if it is not given."""
    truth, found = made.truth, result.parameters.get(name)
    if found is None:
        return np.nan
    if name == "barrier_height":
        return abs(found.value - truth.barrier) / (1.96 * found.stderr)
    # A doping is that of the fitted depths, which lie within the swept ones.
    nearest = np.clip(found.value, truth.dopings.min(), truth.dopings.max())
    return abs(found.value - nearest) / (1.96 * found.stderr)


def alone(seeds: range, each: bool = False) -> list[Row]:
    table = []
    for seed in seeds:
        made = cv_diode(seed)
        (result,) = fitted([made])
        barrier = result.barrier_height
        misses = [_misses(made, result, name) for name in ("barrier_height", "doping")]
        reach = 1.96e3 * barrier.stderr if barrier else np.inf
        table.append((*misses, reach, made.large_low_loss, made.truth.gradient))
        if each and not (misses[0] <= 1 and (reach <= 40 or not made.large_low_loss)):
            print(f"{seed} {misses[0]:.2f} ±{reach:.0f} meV {result.codes} {made.physics}")
    barrier, doping, reach, large, gradient = np.array(table).T
    given, large = np.isfinite(barrier), large.astype(bool)
    title = f"C–V alone ({len(table)})"
    return [
        (f"{title}: a barrier is given [%]", 100 * given.mean(), ""),
        (f"{title}: its interval holds [%]", 100 * np.mean(barrier[given] <= 1), ">= 90"),
        (f"{title}: the doping's interval holds [%]", 100 * np.mean(doping <= 1), ">= 90"),
        (
            f"Large and of low loss ({large.sum()}): it holds [%]",
            100 * np.mean(barrier[large] <= 1),
            ">= 90",
        ),
        ("Those: median half-width [meV]", np.median(reach[large]), "<= 40"),
        ("Those: within ±40 meV [%]", 100 * np.mean(reach[large] <= 40), ""),
        (
            "Those of uniform doping: within ±40 meV [%]",
            100 * np.mean(reach[large & (gradient == 0)] <= 40),
            "",
        ),
    ]


def with_trouble(seeds: range, each: bool = False) -> list[Row]:
    named, wrong = [], []
    for seed in seeds:
        made = troubled(seed)
        results = fitted(made.sweeps)
        words = made.trouble.replace("_", "-" if made.trouble != "high_loss" else " ")
        named.append(any(words in text.lower() for it in results for text in it.messages))
        for sweep, result in zip(made.sweeps, results, strict=True):
            wrong.append(_misses(sweep, result, "barrier_height") > 1)
            if each and (wrong[-1] or not named[-1]):
                print(seed, made.trouble, "WRONG" * wrong[-1], result, *result.codes, sweep.physics)
    return [
        (f"Troubled diodes ({len(named)}): the trouble is named [%]", 100 * np.mean(named), ""),
        (
            f"Their sweeps ({len(wrong)}): a barrier is given and misses [%]",
            100 * np.mean(wrong),
            "<= 10",
        ),
    ]


def joint(seeds: range, each: bool = False) -> list[Row]:
    table = []
    for seed in seeds:
        if needs_devsim(seed) and not find_spec("devsim"):
            continue
        made = paired(seed)
        family = split_family([ivtlab.Curve(*curve) for curve in made.family.curves])
        device = ivtlab.Device(**made.family.device)
        both, other = (
            fit_mechanisms(family, [], device, cv_fits=fitted([sweep])).conclusion
            for sweep in (made.sweep, made.other)
        )
        low, high = made.family.truth
        intervals = both.cv.iv_barrier_height, both.barrier_height
        holds = [bool(it) and it.low <= high and low <= it.high for it in intervals]
        widths = [1e3 * (it.high - it.low) if it else np.inf for it in intervals]
        table.append((*holds, *widths, both.cv.agrees, other.cv.agrees))
        if each:
            shown = intervals[0], both.cv.as_compared, intervals[1], both.cv.agrees, other.cv.agrees
            print(made.family.name, f"{low:.3f} to {high:.3f}", *shown, sep=" | ", flush=True)
    # Where a sweep gives no barrier, it neither agrees nor disagrees: None becomes NaN.
    own_holds, holds, own_width, width, agrees, other_agrees = np.array(table, float).T
    narrower, compared = width < own_width, np.isfinite(other_agrees)
    title = f"I–V with C–V ({len(table)})"
    return [
        (f"{title}: the interval of I–V alone holds [%]", 100 * own_holds.mean(), ""),
        (f"{title}: the joint interval holds [%]", 100 * holds.mean(), ">= 90"),
        (f"{title}: it is the narrower [%]", 100 * narrower.mean(), ""),
        (f"{title}: the same, where the two agree [%]", 100 * narrower[agrees == 1].mean(), ""),
        (f"{title}: median width of I–V alone [meV]", np.median(own_width), ""),
        (f"{title}: median width of both [meV]", np.median(width), ""),
        (f"{title}: the diode's own sweep disagrees [%]", 100 * np.mean(agrees == 0), "<= 10"),
        (f"{title}: another diode's disagrees [%]", 100 * np.mean(other_agrees == 0), ">= 90"),
        (
            f"{title}: the same, where it gives a barrier [%]",
            100 * np.mean(other_agrees[compared] == 0),
            "",
        ),
    ]


PARTS = {"alone": alone, "troubled": with_trouble, "joint": joint}


def measure() -> list[Row]:
    return [
        row for name, part in PARTS.items() for row in part(range(UNTUNED, UNTUNED + COUNTS[name]))
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="+", choices=list(PARTS))
    parser.add_argument("--tuning", action="store_true", help="use the seeds that were tuned on")
    parser.add_argument("--each", action="store_true", help="print the diodes that miss")
    parser.add_argument("--count", type=int, help="of diodes")
    asked = parser.parse_args()
    first = 0 if asked.tuning else UNTUNED
    for name in asked.parts:
        seeds = range(first, first + (asked.count or COUNTS[name]))
        for what, figure, target in PARTS[name](seeds, asked.each):
            print(f"{what:76} {figure:6.3g}  {target}")


if __name__ == "__main__":
    main()
